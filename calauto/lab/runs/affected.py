"""Finds the stored runs that a fault of an earlier release may have touched.

A stored run keeps its verdict. Here its readings are calculated again as a new run's would be, with today's shipped
datasheets, and whatever comes out worse is a reason to look at it again.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from calauto.engine.evaluation.judging import is_wild
from calauto.engine.preflight import doubts
from calauto.engine.record.evaluator import Evaluator
from calauto.engine.record.history import Record, read_record
from calauto.engine.resuming import planned_today
from calauto.engine.setup import Setup
from calauto.errors import CalautoError, InputError
from calauto.lab.runs.replacements import withdrawn_in_error
from calauto.lab.runs.wrongly_counted import wrongly_counted
from calauto.messages import name_some
from calauto.methods.plan import EDITION
from calauto.plugins import is_shipped
from calauto.records.journal import Event
from calauto.records.store import Store
from calauto.results import PointResult, RunResult

_NOTABLE = 0.1  # of U: a change that would show in its second digit

Reason = tuple[str, str]
"""A kind of fault, and how it shows in one run."""


@dataclass(frozen=True)
class Affected:
    """One reason to look at a run again. docs/upgrading.md explains each `kind`."""

    run: str
    kind: str
    message: str
    simulated: bool


def affected_runs(store: Store, run_id: str | None = None) -> list[Affected]:
    """The reasons to look at runs again, oldest first. A damaged run is left out, as `verify` reports it."""
    found = []
    with suppress(CalautoError):
        for listed in reversed(store.runs()) if run_id is None else [store.result(run_id)]:
            if listed.software.startswith(("calauto 0.1.0", "calauto 0.1.1")):
                with suppress(CalautoError):
                    result = store.result(listed.id)
                    causes = dict.fromkeys(
                        [
                            *_causes(result, store.events(listed.id)),
                            *wrongly_counted(store, result),
                            *_withdrawal(store, result),
                        ]
                    )
                    found += [Affected(listed.id, kind, text, listed.simulated) for kind, text in causes]
    return found


def _causes(stored: RunResult, events: list[Event]) -> Iterator[Reason]:
    if not stored.points:
        return
    yield from _instrument_causes(stored)
    try:
        record = read_record(events)
        if record.setup.plan.edition == EDITION:
            return  # it was resumed under today's rules
        setup = planned_today(record)
        today = _calculated(stored.id, setup, record, events)
        raised = doubts.doubts_of(setup, stored.started)
    except InputError as error:
        yield "refused", f"its files or readings would be refused: {error}"
        return
    except Exception as error:  # a lab's own method may raise anything, and the other runs must still be looked at
        yield "unchecked", f"it could not be calculated again: {str(error) or type(error).__name__}"
        return
    if record.options.simulate and not all(
        is_shipped("drivers", setup.bench[role].entry.driver) for role in setup.roles
    ):
        yield "instrument", "it was simulated with a plug-in driver, which may have worked the real instrument"
    yield from (("doubt", doubts.found(doubt)) for doubt in raised)
    yield from (("deviation", each) for each in today.deviations if each not in stored.deviations)
    yield from _changes(stored, today, setup)
    if today.not_tested and not stored.limited:
        yield "scope", f"it is not marked as limited, and did not test {name_some(today.not_tested)}"
    least = setup.procedure.min_tur or 0.0
    if any(each.tur is None and (each.uncertainty_ratio or 0.0) < least for each in stored.points if each.conformity):
        yield "doubt", "`min_tur` was not applied to its one-sided limits"
    if any(each.limits_from == "procedure" for each in today.points) and stored.item.specification:
        yield "wording", "its tolerance is the procedure's, and a certificate issued for it cites the datasheet"


def _withdrawal(store: Store, stored: RunResult) -> Iterator[Reason]:
    for issued in store.issues(stored.id)[-1:]:
        if withdrawn_in_error(store, stored, issued):
            yield "withdrawn", f"its certificate {issued.number} was replaced by another item's, {issued.replaced_by}"


def _instrument_causes(stored: RunResult) -> Iterator[Reason]:
    """Faults in what was sent to an instrument or heard from it, which no calculation can show."""
    settings = [each for point in stored.points for each in point.settings.values()]
    models = {each.model for each in (stored.item, *stored.standards)}
    if "3458A" in models and any(each.get("method") == "synchronous" for each in settings):
        yield "instrument", "the 3458A read AC at its default resolution, which adds 0.01 % to its accuracy"
    compensated = [
        each for each in stored.points if any(role.get("offset_compensation") for role in each.settings.values())
    ]
    if "3458A" in models and any(each.nominal > 1e3 for each in compensated):
        yield "instrument", "the 3458A read 10 kohm or more with offset compensation and no delay"
    # These releases kept a calibrator's code only at the end of their own fixed sentence.
    if any(each.endswith(("(319)", "(1303)")) for each in stored.warnings):
        yield "instrument", "the calibrator said that its zero was overdue"
    sourced = {each.model for each in stored.standards} & {"5520A", "5522A"}
    if sourced and not stored.simulated and any(each.unit == "ohm" and each.nominal < 1e3 for each in stored.points):
        yield "instrument", "an overdue ohms zero would have gone unnoticed. Look for error 320 in its wire log"


def _calculated(run_id: str, setup: Setup, stored: Record, events: Sequence[Event]) -> RunResult:
    record = Record(stored.started, setup)
    for event in events[1:]:
        record.apply(event)
    return Evaluator(run_id, record).result()


def _changes(stored: RunResult, today: RunResult, setup: Setup) -> Iterator[Reason]:
    titles, places = setup.plan.titles, dict[Reason, dict[str, None]]()
    before = {(each.phase, each.key): each for each in stored.points}
    for zero in today.zeros:
        if zero.conformity == "fail":
            cause = ("zero", "a zero reading that was subtracted is outside its limits")
            places.setdefault(cause, {})[titles[zero.key]] = None
    for point in today.points:
        if (old := before.get((point.phase, point.key))) and (changed := _change(old, point)):
            places.setdefault(changed, {})[titles[point.key]] = None
    return ((kind, f"{text}: {name_some(list(where))}") for (kind, text), where in places.items())


def _change(old: PointResult, new: PointResult) -> Reason | None:
    if new.void and old.decision != "fail":
        return "void", f"a point is void ({new.void})"
    if old.conformity == "pass" and new.conformity != "pass":
        return "verdict", "a point passed on wild readings" if is_wild(new) else "a point that passed would not"
    if new.undecided:
        return "undecided", "a point that was reported as not conforming cannot be decided with its standard"
    if new.U > (1 + _NOTABLE) * old.U:
        return "uncertainty", "U is understated"
    if abs(new.error - old.error) > _NOTABLE * old.U:
        return "error", "the error would come out differently"
    if old.cmc is not None and new.cmc is None:
        return "capability", "a point outside the lab's CMC was reported as within it"
    return None
