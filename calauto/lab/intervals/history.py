"""What the interval methods need of an asset's past: each test point through its calibrations, and their outcomes."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from itertools import groupby, pairwise
from typing import Any

from sqlalchemy import Connection, select

from calauto.conformity import Tolerance
from calauto.lab.assets.identity import model_key
from calauto.lab.assets.periods import Period
from calauto.lab.assets.register import runs_of
from calauto.lab.assets.rows import Asset
from calauto.lab.context import LabContext
from calauto.lab.stored.runs import asset_events_of, point_name, with_void_points, withdrawn_runs
from calauto.records.fleet_schema import asset_events, assets
from calauto.records.schema import points, runs
from calauto.reports.certificate.verdict import rests_on_correction
from calauto.reports.drift import DriftResult
from calauto.results import RunResult

_DAY = timedelta(days=1)


@dataclass
class PointInRun:
    """A test point's results in one run. `disturbed` is set if it was repaired or adjusted since the run before."""

    run: str
    time: datetime
    disturbed: bool
    found: Any = None
    left: Any = None

    @property
    def last(self) -> Any:
        return self.left or self.found


@dataclass
class PointHistory:
    """One test point through an asset's calibrations, oldest first."""

    name: str
    unit: str
    visits: list[PointInRun] = field(default_factory=list)

    @property
    def tolerance(self) -> Tolerance | None:
        last = self.visits[-1].last
        limits = (last.tolerance_lower, last.tolerance_upper)
        return None if limits == (None, None) else Tolerance(*limits)

    def ratio(self, run: str | None) -> float | None:
        """Its as-found error in a run, as a share of the way from the tolerance's middle, or from zero, to a limit."""
        found, tolerance = next(visit.found for visit in self.visits if visit.run == run), self.tolerance
        if found is None or tolerance is None:
            return None
        if tolerance.half_width and tolerance.centre is not None:
            return float(abs(found.error - tolerance.centre) / tolerance.half_width)
        limit = tolerance.upper or tolerance.lower
        if limit and tolerance.contains(0.0):
            return float(max(0.0, found.error / limit))
        return 1.0 if tolerance.contains(found.error) else 2.0

    def since_adjustment(self) -> list[tuple[datetime, float]]:
        """The errors from the last adjustment or repair on."""
        errors: list[tuple[datetime, float]] = []
        for visit in self.visits:
            errors = [] if visit.disturbed or visit.left else errors
            errors.append((visit.time, visit.last.error))
        return errors

    def changes(self) -> list[tuple[float, float]]:
        """The days from each as-left result to the next as-found one, and the change. A same-day repeat is none."""
        return [
            (days, after.found.error - before.last.error)
            for before, after in pairwise(self.visits)
            if after.found and not after.disturbed and (days := (after.time - before.time) / _DAY) >= 1
        ]

    def results(self) -> list[DriftResult]:
        return [
            DriftResult(visit.time, visit.run, row.phase, row.error, row.expanded)
            for visit in self.visits
            for row in (visit.found, visit.left)
            if row is not None
        ]


@dataclass(frozen=True)
class CalibrationHistory:
    """An asset's past, as the interval methods need it."""

    points: dict[str, PointHistory]
    runs: list[str]
    """Oldest first. Those of the other kind, simulated or real, are only counted, in `ignored`."""
    latest: str | None
    """The last run that was a calibration or a failure, and not just a look at some points."""
    ignored: int
    withdrawn: list[str]
    trouble: date | None
    """When it last failed, was found not to conform or was repaired."""
    undisturbed_days: float
    """How long it had gone without trouble or adjustment when `latest` found it good. 0 if trouble came since."""
    interval_served: Period | None
    """The interval before one that was accepted since the last run. Stepping from that would count a result twice."""
    days_at_interval: float
    """How long it had served the last interval to be accepted before `latest`. Infinite where there is none."""

    @property
    def present_points(self) -> list[PointHistory]:
        return [point for point in self.points.values() if any(visit.run == self.latest for visit in point.visits)]


def point_history(lab: LabContext, asset: Asset) -> CalibrationHistory:
    def read(connection: Connection) -> CalibrationHistory:
        made = select(runs.c.id, runs.c.finished, runs.c.simulated).where(runs.c.id.in_(runs_of(asset.id)))
        finished = connection.execute(made.order_by(runs.c.finished, runs.c.position)).all()
        finished = [run for run in finished if run.finished is not None]
        own_kind, withdrawn = [run for run in finished if run.simulated == asset.simulated], withdrawn_runs(connection)
        used = {run.id: run.finished for run in own_kind if run.id not in withdrawn}
        events = asset_events_of(connection, asset.id)
        rows: dict[str, list[Any]] = {run: [] for run in used}
        for row in connection.execute(select(points).where(points.c.run_id.in_(used)).order_by(points.c.position)):
            rows[row.run_id].append(row)
        summaries = connection.execute(select(runs.c.id, runs.c.summary).where(runs.c.id.in_(used))).all()
        results = {row.id: RunResult.from_json(json.loads(row.summary)) for row in summaries}
        corrected = {run for run, result in results.items() if rests_on_correction(result)}
        rows = {run: _measurements(lab, results[run], own_rows) for run, own_rows in rows.items()}
        # What a withdrawn run did to the instrument stands, though its results do not.
        changes = [event for event in events if _is_change(event) and event.run_id not in corrected]
        events = [event for event in events if event.run_id not in withdrawn]
        whole = {event.run_id for event in events if _is_calibration(event)}
        latest = next((run for run in reversed(used) if run in whole), next(reversed(used), None))
        times = {run.id: run.finished for run in own_kind}
        troubles = [event for event in events if event.kind == "repair" or event.data.get("found_out")]
        return CalibrationHistory(
            points=_by_point(lab, used, rows, [_moment(lab, event, times) for event in changes]),
            runs=list(used),
            latest=latest,
            ignored=len(finished) - len(own_kind),
            withdrawn=[run.id for run in own_kind if run.id in withdrawn],
            trouble=max((event.day for event in troubles), default=None),
            undisturbed_days=_undisturbed_days(lab, used, latest, events, changes, troubles),
            interval_served=_interval_served(events, latest),
            days_at_interval=_days_at_interval(events, latest),
        )

    return lab.store.database.read(read)


def _measurements(lab: LabContext, summary: RunResult, rows: list[Any]) -> list[Any]:
    """A run's points, less void ones and as-left results that only a fitted correction gives."""
    if rests_on_correction(summary):
        rows = [row for row in rows if row.phase == "as-found"]
    if not (summary.warnings and any(row.decision in ("fail", None) for row in rows)):
        return rows
    result = with_void_points(lab.store, lab.store.result(summary.id))
    return [row for row in rows if not result.points[row.position - 1].void]


def _undisturbed_days(
    lab: LabContext,
    times: dict[str, datetime],
    latest: str | None,
    events: list[Any],
    changes: list[Any],
    troubles: list[Any],
) -> float:
    if latest is None:
        return 0.0
    day_of = lab.settings.scheduling.day_of
    end = day_of(times[latest]), times[latest]
    if any(_moment(lab, event, times) >= end for event in troubles):
        return 0.0
    known = [day_of(time) for time in times.values()] + [event.day for event in events if event.data.get("counted")]
    known += [date.fromisoformat(event.data["calibrated"]) for event in events if "calibrated" in event.data]
    starts = [event.day for event in (*changes, *troubles) if _moment(lab, event, times) < end]
    return float((end[0] - max([min(known), *starts])).days)


def _is_change(event: Any) -> bool:
    """Whether an event changed the instrument. Only a run that stopped in mid-adjustment enters a status."""
    return bool(event.kind == "repair" or event.data.get("adjusted") or (event.kind == "status" and event.run_id))


def _moment(lab: LabContext, event: Any, times: dict[str, datetime]) -> tuple[date, datetime]:
    """An event's place in time. Of two on one day, the order in which they were entered decides."""
    if event.run_id in times:
        return lab.settings.scheduling.day_of(times[event.run_id]), times[event.run_id]
    return event.day, event.time


def outcomes_of_model(lab: LabContext, asset: Asset) -> list[tuple[float, bool]]:
    """For each calibration of its model that followed a good one: the days between, and whether it conformed."""
    events = asset_events.c
    like = assets.c.model_key == model_key(asset.model) if asset.model else assets.c.id == asset.id
    query = select(events.asset, events.day, events.kind, events.run_id, events.data).join(assets)
    query = query.where(like, assets.c.simulated == asset.simulated).order_by(events.asset, events.day, events.id)
    rows = lab.store.database.read(lambda connection: connection.execute(query).all())
    withdrawn = lab.store.database.read(withdrawn_runs)
    rows = [row for row in rows if row.kind == "repair" or (_is_calibration(row) and row.run_id not in withdrawn)]
    rows = [row for row in rows if "unfinished" not in row.data]
    return [
        (float(days), not after.data["found_out"])
        for _, own in groupby(rows, key=lambda row: row.asset)
        for before, after in pairwise(own)
        if before.data.get("counted") and after.kind != "repair" and (days := (after.day - before.day).days) > 0
    ]


def _is_calibration(event: Any) -> bool:
    return bool(event.data.get("counted") or event.data.get("found_out"))


def _interval_served(events: Sequence[Any], latest: str | None) -> Period | None:
    served = None
    for event in events:
        if event.kind == "interval":
            served = served or Period.parse(event.data["before"])
        elif (event.run_id and event.run_id == latest) or "interval" in event.data.get("changes", ()):
            served = None
    return served


def _days_at_interval(events: Sequence[Any], latest: str | None) -> float:
    """The days from the calibration before the last accepted interval to the run `latest`."""
    calibrated = start = None
    for event in events:
        if event.kind == "run" and event.run_id == latest:
            return (event.day - start).days if start else math.inf
        if event.data.get("counted"):
            calibrated = event.day
        elif event.kind == "interval" and event.data["before"] != event.data["after"]:
            start = calibrated or event.day
    return math.inf


def _by_point(
    lab: LabContext, times: dict[str, datetime], rows: dict[str, list[Any]], changes: list[tuple[date, datetime]]
) -> dict[str, PointHistory]:
    day_of = lab.settings.scheduling.day_of
    histories: dict[str, PointHistory] = {}
    for run, time in times.items():
        seen: dict[tuple[str, str], int] = {}
        for row in rows[run]:
            name = point_name(row)
            # A point may come twice in a run, as on the way up and down.
            count = seen[name, row.phase] = seen.get((name, row.phase), 0) + 1
            name += f" ({count})" if count > 1 else ""
            visits = histories.setdefault(name, PointHistory(name, row.unit)).visits
            if not visits or visits[-1].run != run:
                before = visits[-1].time if visits else time
                disturbed = any((day_of(before), before) < change < (day_of(time), time) for change in changes)
                visits.append(PointInRun(run, time, disturbed))
            setattr(visits[-1], "found" if row.phase == "as-found" else "left", row)
    return histories
