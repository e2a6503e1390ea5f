"""An asset's open failures, and what covers them. Each stays open until a later run passes where it failed."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

from sqlalchemy import Connection

from calauto.errors import InputError, StoreError
from calauto.lab.stored.locations import Location
from calauto.lab.stored.runs import (
    asset_events_of,
    event_data,
    failed_points,
    point_name,
    request_of,
    result_so_far,
    setup_data,
    with_void_points,
)
from calauto.records.database import ConnectionLost
from calauto.records.store import Store
from calauto.results import PointResult, RunResult, adapter

Failures = dict[str, list[Location]]
"""By the name in `Asset.faults`, the points that must pass. An inspection has none, and must itself pass."""


def failures_of(store: Store, connection: Connection, result: RunResult) -> Failures:
    """What a run left wrong: zeros, points, inspections, and points at which the unit gave no reading."""
    failures: Failures = {}
    repeats = Counter(map(point_name, result.last_phase))
    for point in failed_points(store, result):
        name = point_name(point)
        # A label tells apart only points that share a value, as on the way up and down.
        failures.setdefault(name, []).append(
            replace(Location.of(point), label=point.label if repeats[name] > 1 else "")
        )
    if failed := [check.title for check in result.checks if not check.passed]:
        steps = {data["title"]: data["step"] for data in event_data(connection, result.id, "check")}
        planned = request_of(connection, result).points
        for title in failed:
            failures[title] = [_planned(point) for point in planned if steps.get(title) in point["steps"]]
    return failures


def held_to_makers_limits(connection: Connection, result: RunResult) -> RunResult:
    """The run with each point failed whose error is beyond the datasheet's limit by more than its U.

    Other runs' budgets rest on a standard's datasheet, whatever tolerance or rule the standard was judged by.
    """
    from calauto.engine.evaluation.scope import has_makers_limits, makers_limit
    from calauto.instruments.bench import Bench
    from calauto.methods.plan import Plan

    if not (setup := setup_data(connection, result.id)):
        return result
    plan = adapter(Plan).validate_python(setup["plan"])
    sheet = Bench.from_json(setup["bench"], signed=plan.edition >= 2)[result.item.role].datasheet
    planned = {each.key: each for each in (*plan.points, *plan.zeros)}

    def judged(point: PointResult) -> PointResult:
        own = planned[point.key]
        # The method's own figure has what the maker adds to the row, as for a two-wire reading.
        limit = own.upper if has_makers_limits(own, sheet) else makers_limit(own, sheet)
        if limit is None or abs(point.error) <= limit + point.U or point.conformity == "fail":
            return point
        point = replace(point, tolerance=limit, tolerance_lower=-limit, tolerance_upper=limit)
        return replace(point, conformity="fail", decision="fail", undecided=False)

    return replace(result, points=list(map(judged, result.points)), zeros=list(map(judged, result.zeros)))


def since_in_service(connection: Connection, number: str, *, before: int | None = None) -> list[Any]:
    """An asset's history since it was last put in service, in the order entered, up to the event `before`."""
    found = []
    for event in reversed(asset_events_of(connection, number)):
        if before is not None and event.id >= before:
            continue
        became = event.data.get("changes", {}).get("status", (None, None))[1]
        if became == "in-service" or event.data.get("restored", event.data.get("counted")):
            break
        found.append(event)
    return found[::-1]


def failures_in(store: Store, connection: Connection, history: Iterable[Any]) -> Failures:
    """The failures of the runs in a stretch of an asset's history. A run that cannot be read gives none."""
    failures: Failures = {}
    for event in (each for each in history if each.run_id and each.data.get("failed")):
        try:
            result = with_void_points(store, result_so_far(store, event.run_id))
            result = held_to_makers_limits(connection, result) if event.data.get("makers_limits") else result
            for name, locations in failures_of(store, connection, result).items():
                failures.setdefault(name, []).extend(locations)
        except ConnectionLost:
            raise
        except (InputError, StoreError):
            continue
    return failures


def uncovered(store: Store, connection: Connection, failures: Failures, result: RunResult) -> tuple[str, ...]:
    """The names of the failures that this run does not cover. One with no points is matched by its name."""
    if not failures:
        return ()
    standard_plan, failed = request_of(connection, result).standard_plan, failed_points(store, result)
    measured = [
        (Location.measured(each, result), each, each not in failed and _is_sound(each)) for each in result.judged()
    ]
    passed = {check.title for check in result.checks}
    passed |= {point_name(point) for _, point, sound in measured if sound and point.conformity}
    passed -= {check.title for check in result.checks if not check.passed}
    return tuple(
        name
        for name, locations in failures.items()
        if not (
            all(_covers(measured, location, standard_plan) for location in locations) if locations else name in passed
        )
    )


def _is_sound(point: PointResult) -> bool:
    """Decided, and within its tolerance: a rule with a negative guard band also passes errors that are not."""
    rounding = 1e-12 * (abs(point.reference) + abs(point.error))
    return not point.inconclusive and (point.excess or 0.0) <= rounding


def _covers(measured: Sequence[tuple[Location, PointResult, bool]], failure: Location, standard_plan: bool) -> bool:
    """Whether a run passed where the failure was. The standard plan has its own points, so its whole range must."""
    placed = [(location.in_unit(failure.unit), point, sound) for location, point, sound in measured]
    if here := [each for each in placed if failure.is_at(each[0]) and failure.label in ("", each[0].label)]:
        return all(sound and _as_strict(point, location, failure) for location, point, sound in here)
    around = [each for each in placed if failure.shares_range(each[0]) and each[0].nominal]
    if not (standard_plan and failure.nominal and failure.is_spanned_by([location for location, _, _ in around])):
        return False
    location, point, _ = min(around, key=lambda each: _distance(each[0], failure))
    return all(sound for _, _, sound in around) and _as_strict(point, location, failure)


def _distance(location: Location, other: Location) -> tuple[float, float]:
    return abs(math.log((location.frequency or 1.0) / (other.frequency or 1.0))), abs(location.nominal - other.nominal)


def _as_strict(point: PointResult, location: Location, failure: Location) -> bool:
    """Whether its tolerance is no looser than the one that was failed, or its error and U lie within that one."""
    if failure.lower is None and failure.upper is None:
        return True  # it was void, and this is a measurement
    if point.conformity is None:
        return False
    # A maker's limit grows no faster than the value.
    growth = max(1.0, abs(location.nominal / failure.nominal)) if failure.nominal else 1.0
    band = replace(Location.of(point), lower=point.error - point.U, upper=point.error + point.U).in_unit(failure.unit)
    return _within(location, failure, growth) or _within(band, failure, 1.0)


def _within(inner: Location, outer: Location, growth: float) -> bool:
    def inside(own: float | None, limit: float | None, side: int) -> bool:
        return limit is None or (own is not None and side * (own - limit * growth) <= 1e-9 * abs(limit))

    return inside(inner.lower, outer.lower, -1) and inside(inner.upper, outer.upper, 1)


def _planned(point: Mapping[str, Any]) -> Location:
    return Location(
        **{each.name: point[each.name] for each in fields(Location) if each.name in point and each.name != "label"}
    )
