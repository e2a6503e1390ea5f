"""What the list of assets needs to know of a stored run, whichever release stored it."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath
from typing import Any

from sqlalchemy import Connection, case, func, select

from calauto.errors import InputError
from calauto.files import read_yaml
from calauto.quantities import format_quantity
from calauto.records.fleet_schema import asset_events
from calauto.records.schema import events, issues, runs
from calauto.records.store import Store
from calauto.results import Phase, PointResult, RunResult


@dataclass(frozen=True)
class RunRequest:
    """What a run was asked to do. Reading it needs no plug-in."""

    only: list[str]
    title: str
    path: str
    """Its procedure's file, as the run named it."""
    content: Any
    """What that file held."""
    standard_plan: bool
    """Whether the method chose every point from the model's datasheet."""
    points: list[dict[str, Any]]
    has_datasheet: bool
    """Without one, nothing says how much of the UUT the run left out."""

    def is_named(self, procedure: str) -> bool:
        """Whether `procedure` is its title, its file's bare name, or the end of its file's path."""
        # The run may have been made on another system, whose paths have other separators.
        own, named = PureWindowsPath(self.path.casefold()), PureWindowsPath(procedure.casefold()).parts
        by_name = procedure.casefold() in (self.title.casefold(), own.stem)
        return bool(named) and (by_name or own.parts[-len(named) :] == named)

    def is_file(self, path: Path) -> bool:
        """Whether it followed this file, or a copy of it."""
        with suppress(InputError, OSError):
            return Path(self.path).resolve() == path.resolve() or read_yaml(path).data == self.content
        return False


def request_of(connection: Connection, result: RunResult) -> RunRequest:
    started = next(iter(event_data(connection, result.id, "started")), {})
    setup, only = setup_data(connection, result.id), started.get("options", {}).get("only", [])
    procedure, plan = setup.get("procedure", {}), setup.get("plan", {})
    chosen = any(value for key, value in procedure.get("data", {}).items() if key.lower() in ("points", "functions"))
    # Only a method that has a standard plan says whether a plan falls short of it.
    standard_plan = "limited" in plan and not (chosen or only)
    has_datasheet = not setup or result.item.role in setup["bench"]["datasheets"]
    path, content = procedure.get("path") or "", procedure.get("data")
    return RunRequest(only, result.procedure, path, content, standard_plan, plan.get("points", []), has_datasheet)


def setup_data(connection: Connection, run_id: str) -> dict[str, Any]:
    """The stored procedure, bench and plan, as JSON. A run that was planned afresh on resuming has a later one."""
    sittings = (data for kind in ("started", "resumed") for data in event_data(connection, run_id, kind))
    return next(reversed([data["setup"] for data in sittings if data.get("setup")]), {})


def event_data(connection: Connection, run_id: str, kind: str) -> list[dict[str, Any]]:
    query = select(events.c.data).where(events.c.run_id == run_id, events.c.kind == kind)
    return [json.loads(data) for data in connection.scalars(query.order_by(events.c.position))]


def withdrawn_runs(connection: Connection) -> set[str]:
    """The runs whose every certificate has been replaced, so that the lab no longer stands by their results."""
    successors = issues.alias()
    replaced = select(issues.c.run_id).join(successors, successors.c.replaces == issues.c.number)
    valid = func.sum(case((successors.c.number.is_(None), 1), else_=0))
    query = select(issues.c.run_id).outerjoin(successors, successors.c.replaces == issues.c.number)
    return set(
        connection.scalars(query.where(issues.c.run_id.in_(replaced)).group_by(issues.c.run_id).having(valid == 0))
    )


def was_only_a_check(connection: Connection, run_id: str) -> bool:
    """Whether a run passed, and covered less than its asset's calibration does."""
    query = select(asset_events.c.data).where(asset_events.c.run_id == run_id, asset_events.c.kind == "run")
    return any(data.get("whole") is False for data in connection.scalars(query).all())


def result_so_far(store: Store, run_id: str) -> RunResult:
    """A run's results. Those of one that is running, or was killed, are calculated from its stored readings."""
    result = store.result(run_id)
    if result.status != "running":
        return result
    from calauto.engine.record.evaluator import evaluate

    return evaluate(run_id, store.events(run_id))


def asset_events_of(connection: Connection, number: str) -> list[Any]:
    """An asset's events in the order entered, each with its run's `started` and `finished`.

    What was entered of a run while it was unfinished gives way to its outcome, and a pass that was undone is left out.
    """
    query = select(asset_events, runs.c.started, runs.c.finished).outerjoin(runs).where(asset_events.c.asset == number)
    rows = connection.execute(query.order_by(asset_events.c.id)).all()
    undone = {row.run_id for row in rows if row.data.get("undone")}
    return [
        row
        for row in rows
        if (row.run_id not in undone or row.data.get("failed")) and not (row.finished and "unfinished" in row.data)
    ]


def with_void_points(store: Store, result: RunResult) -> RunResult:
    """The result with its void points marked. 0.1.x only warned of them, so they are found from the readings."""
    suspects = [each for each in result.points if each.warnings and each.conformance_probability is None]
    if not (suspects and result.software.startswith("calauto 0.1.")):
        return result
    from calauto.engine.record.history import read_record

    try:
        record = read_record(store.events(result.id))
        planned = {point.key: point for point in record.setup.plan.points}
        void = {}
        for each in suspects:
            point = planned[each.key]
            taken = record.taken_for(point, record.complete(each.phase, point.steps[-1])[-1])
            void[each.phase, each.key] = record.setup.method.budget(point, taken).invalid
    except InputError:
        return result  # its method's plug-in is missing
    return replace(result, points=[replace(each, void=void.get((each.phase, each.key), "")) for each in result.points])


def failed_points(store: Store, result: RunResult, phase: Phase | None = None) -> list[PointResult]:
    """The zeros and points that are void or do not conform, by default in the last phase. Undecided ones are neither.

    A conditional pass conforms only where the run's procedure says so.
    """
    failed = [
        point
        for point in result.judged(phase)
        if point.void
        or (point.conformity not in (None, "pass") and point.decision != "pass" and not point.inconclusive)
    ]
    if any(point.conformity == "conditional-pass" for point in failed):
        from calauto.engine.record.history import read_record

        if read_record(store.events(result.id)).setup.procedure.accept_conditional_pass:
            return [point for point in failed if point.conformity != "conditional-pass"]
    return failed


def point_name(point: Any) -> str:
    """A point's name, which is the same under any procedure: `dcv 10 V on 10 V`."""
    words = [point.channel, point.function, format_quantity(point.nominal, point.unit)]
    words += [f"at {format_quantity(point.frequency, 'Hz')}"] if point.frequency else []
    words += [f"on {format_quantity(point.range, point.unit)}"] if point.range else []
    return " ".join(filter(None, words))


def abridged(names: Sequence[str]) -> str:
    """A list of names in words, of which a long one gives the first three."""
    return ", ".join(names) if len(names) <= 4 else f"{', '.join(names[:3])} and {len(names) - 3} more"
