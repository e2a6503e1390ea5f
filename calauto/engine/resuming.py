"""The setup that a stopped run goes on with: its bench as it is connected now, and today's rules."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from calauto.engine.identity import same_serial
from calauto.engine.preflight import doubts
from calauto.engine.record.history import Record
from calauto.engine.setup import Setup, make_method, make_setup
from calauto.errors import InputError
from calauto.files import read_yaml
from calauto.instruments.bench import Bench, BenchInstrument
from calauto.instruments.models.datasheet_file import load_datasheet
from calauto.methods.plan import EDITION, Plan, Step
from calauto.plugins import shipped_files


class Resumption(NamedTuple):
    """The setup to resume a run with, and the pre-flight problems that its present files raise."""

    setup: Setup
    problems: list[str]


def resumption(record: Record, present: Bench | None, folder: Path) -> Resumption:
    """`present` is the bench file as it is now, if there is one. `folder` is where else to look for the procedure's.

    A stopped run has no verdict to keep, so one that an earlier edition planned is brought to today's.
    """
    setup, problems = record.setup, list[str]()
    if present is not None and present.file.simulated != setup.bench.file.simulated:
        raise present.error(("simulated",), "a run cannot move between simulators and real instruments")
    if setup.plan.edition < EDITION and record.options.readings is None:
        setup, problems = _brought_up_to_date(record, present, folder)
    if present is None:
        return Resumption(setup, problems)
    return Resumption(setup.on_bench(setup.bench.reconnected(present)), [*sorted(_swapped(record, present)), *problems])


def planned_today(record: Record, accepted: Mapping[str, Mapping[str, str]] | None = None) -> Setup:
    """The recorded files, planned afresh with today's shipped datasheets, but with the run's own points and steps.

    `accepted` gives the `accept` of each role, and under "" the procedure's.
    """
    old, accepted = record.setup, accepted or {}
    document, bench = old.method.document, Bench.from_json(record.stored_setup["bench"])
    bench = replace(bench, members={role: _with_shipped_datasheet(each) for role, each in bench.members.items()})
    for role in bench.members.keys() & accepted.keys():
        bench = bench.with_entry(role, accept=dict(accepted[role]))
    if "" in accepted:
        document = replace(document, data={**document.data, "accept": dict(accepted[""])})
    new = make_setup(document, bench, only=record.options.only, cmc=old.cmc)
    return Setup(make_method(document, bench), _with_points_of(old.plan, new.plan), old.cmc)


def _brought_up_to_date(record: Record, present: Bench | None, folder: Path) -> Resumption:
    """Of the present files it takes only `accept`, as anything else would change what the stored readings mean."""
    old = record.setup
    accepted = {role: each.entry.accept for role, each in present.members.items()} if present else {}
    recorded = old.method.document.path
    path = next((each for each in (recorded, folder / recorded) if each.is_file()), None) if recorded else None
    hint = (
        "A mended figure serves only a new run. To go on with this one, `accept` is read from the present bench file, "
        f"and from the procedure at {path or recorded}"
    )
    try:
        accepted[""] = make_method(read_yaml(path), old.bench).procedure.accept if path else {}
    except InputError as error:
        hint = f"Its procedure's file cannot be read for `accept`: {error}"
    earlier = "the run began under an earlier release, and goes on under today's rules"
    try:
        setup = planned_today(record, {role: kinds for role, kinds in accepted.items() if kinds})
    except InputError as error:
        raise InputError(f"{earlier}, which refuse its files. Mend them and start a new run: {error}") from None
    return Resumption(setup, [f"{earlier}. {hint}"] if any(doubts.refusals(setup, datetime.now(UTC))) else [])


def _with_points_of(old: Plan, new: Plan) -> Plan:
    """Today's form of each old step and point, but where it would be measured otherwise than the stored readings."""
    same = {key: step for key, step in new.step.items() if key in old.step and _is_alike(step, old.step[key])}
    points = {each.key: each for each in new.points if same.keys() >= set(each.steps)}
    fewer = len(old.points) < len(new.points)
    return replace(
        new,
        steps=tuple(same.get(step.key, step) for step in old.steps),
        points=tuple(points.get(each.key, each) for each in old.points),
        zeros=tuple(each for each in new.zeros if each.steps[-1] in old.step),
        left_out=old.left_out,
        limited=old.is_limited or new.is_limited or fewer,
    )


def _is_alike(first: Step, second: Step) -> bool:
    leads = [step.hookup and step.hookup.leads for step in (first, second)]
    return leads[0] == leads[1] and first.drive == second.drive


def _with_shipped_datasheet(member: BenchInstrument) -> BenchInstrument:
    name = member.entry.datasheet or member.entry.driver
    shipped = isinstance(name, str) and name in shipped_files("datasheets")
    return replace(member, datasheet=load_datasheet(str(name))) if shipped else member


def _swapped(record: Record, present: Bench) -> Iterator[str]:
    setup, options = record.setup, record.options
    for role in setup.roles.keys() & present.members.keys():
        before, now = setup.bench[role].entry.serial, present[role].entry.serial
        # Where the run named its UUT, the file's serial number is only that of the bench's usual one.
        named = role == setup.item_role and (options.serial or options.asset)
        if before and now and not named and not same_serial(before, now):
            yield f"the run began with serial {before} as its {role}, and the bench file now has {now}"
