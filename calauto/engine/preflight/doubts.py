"""Settles a run's doubts: each is either refused by pre-flight, or accepted in the files and printed as a deviation."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import UTC, datetime
from weakref import WeakKeyDictionary

from calauto.doubts import Doubt, as_deviation
from calauto.engine.evaluation.judging import SCATTER
from calauto.engine.preflight.bench_doubts import age_doubts, instrument_doubts
from calauto.engine.preflight.procedure_doubts import coverage_doubts, tolerance_doubts
from calauto.engine.setup import Setup
from calauto.messages import Message, name_some

_lasting: WeakKeyDictionary[Setup, list[Doubt]] = WeakKeyDictionary()
"""The doubts that do not depend on the date, kept because a rehearsal asks in every trial."""


def doubts_of(setup: Setup, now: datetime) -> list[Doubt]:
    """A run's doubts, each once, with all the places that it concerns."""
    if setup not in _lasting:
        found = (tolerance_doubts(setup), coverage_doubts(setup), instrument_doubts(setup))
        _lasting[setup] = _merged(each for some in (*found, setup.method.doubts(setup.plan)) for each in some)
    return [*_lasting[setup], *age_doubts(setup, now.astimezone().date())]


def refusals(setup: Setup, now: datetime) -> Iterator[str]:
    """The pre-flight problem for each doubt that the files do not accept."""
    for doubt in () if setup.stored else doubts_of(setup, now):
        if not _reason(setup, doubt):
            place = f"the bench's {doubt.role}" if doubt.role else "the procedure"
            key = f"If it is meant, give {place} `accept: {{{doubt.kind}: WHY}}`, which prints as a deviation"
            yield ". ".join(filter(None, (found(doubt), doubt.remedy.rstrip("."), key)))


def deviations(setup: Setup, now: datetime | None = None) -> Iterator[str]:
    """The deviation for each doubt that the files accept."""
    for doubt in doubts_of(setup, now or datetime.now(UTC)):
        if reason := _reason(setup, doubt):
            yield as_deviation(found(doubt), reason)


def unused(setup: Setup, now: datetime) -> Iterator[str]:
    """A warning for each acceptance that nothing calls for today, as it would let a later slip through."""
    raised = {("", SCATTER), *((doubt.role, doubt.kind) for doubt in doubts_of(setup, now))}
    for role in ("", *setup.roles):
        for kind in _accepted(setup, role):
            if (role, kind) not in raised:
                yield f"the {role or 'procedure'} accepts {kind!r}, and there is no such doubt about it in this run"


def found(doubt: Doubt) -> str:
    """What a doubt found, and where."""
    return (
        Message("doubt.where", "{found} ({where})", found=doubt.text, where=doubt.where) if doubt.where else doubt.text
    )


def _accepted(setup: Setup, role: str) -> Mapping[str, str]:
    return setup.bench[role].entry.accept if role else setup.procedure.accept


def _reason(setup: Setup, doubt: Doubt) -> str:
    return _accepted(setup, doubt.role).get(doubt.kind, "").strip()


def _merged(doubts: Iterable[Doubt]) -> list[Doubt]:
    places: dict[Doubt, dict[str, None]] = {}
    for doubt in doubts:
        places.setdefault(replace(doubt, where=""), {})[doubt.where] = None
    return [replace(doubt, where=name_some(list(filter(None, where)))) for doubt, where in places.items()]
