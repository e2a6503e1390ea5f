"""Whether a run is an asset's calibration, which moves its due date, or only a check."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, exists, select

from calauto.errors import InputError
from calauto.lab.assets.rows import Asset
from calauto.lab.stored.locations import Location
from calauto.lab.stored.runs import RunRequest, abridged, asset_events_of, point_name, request_of
from calauto.plugins import find_file
from calauto.records.fleet_schema import job_runs, jobs
from calauto.records.schema import points, run_standards
from calauto.results import RunResult

_DUE_SOON = timedelta(days=30)


def why_only_a_check(
    connection: Connection, folder: Path, asset: Asset, result: RunResult, day: date, history: Sequence[Any]
) -> str:
    """Why a run is not the asset's whole calibration; empty if it is. `history` is since it was in service."""
    request = request_of(connection, result)
    if request.only:
        return f"only {', '.join(request.only)} was measured"
    own = follows_own_procedure(connection, folder, asset, result, request)
    if (own or request.standard_plan) and not result.left_out:
        return ""
    advice = f"If this is its whole calibration, name the procedure: `calauto assets set {asset.id} --procedure ...`"
    is_standard = serves_as_standard(connection, asset)
    if last := _last_calibration(connection, asset, is_standard):
        missed = missed_points(connection, last, result)
        reason = f"it left out {abridged(missed)}, which its last calibration, run {last}, covered"
        return "" if not missed else reason if own else f"{reason}. {advice}"
    one_point = len(set(map(point_name, result.last_phase))) == 1
    unproved = one_point and not request.has_datasheet and (is_standard or asset.status != "in-service")
    # A name that is no file here may be shared by another procedure, so it counts only with no run to compare with.
    named = request.is_named(asset.procedure) and _own_file(folder, asset) is None
    if own or named or request.standard_plan or not (result.limited or unproved):
        return ""
    short = "it was limited" if result.limited else "it measured one point"
    if asset.procedure:
        return f"{short}, and not by the asset's own procedure, {asset.procedure}"
    if any(event.kind == "calibration" and event.data.get("failed") for event in history):
        return f"{short}, and what failed elsewhere is not on record. {advice}"
    if _was_taken_out(asset, result, history, one_point):
        return f"{short}, and no earlier run shows what the asset's calibration covers. {advice}"
    # A repair makes an asset due though it may never have been calibrated.
    dated = asset.calibrated or (asset.due and asset.status != "needs-calibration")
    not_due = asset.status != "needs-calibration" and asset.due is not None and day < asset.due - _DUE_SOON
    if dated and (is_standard or not_due):
        return f"{short}, and the asset {'is a standard' if is_standard else 'is not yet due'}. {advice}"
    return ""


def needs_whole(event: Any) -> bool:
    """Whether an event is a repair, a broken-off adjustment, a failure elsewhere, or a decision to take it out."""
    failed_elsewhere = event.kind == "calibration" and event.data.get("failed")
    return bool(event.kind in ("repair", "status") or failed_elsewhere or event.data.get("needs_whole"))


def _was_taken_out(asset: Asset, result: RunResult, history: Sequence[Any], one_point: bool) -> bool:
    """Whether it is out of use for a reason that a limited run cannot answer."""
    reasons = list(filter(needs_whole, history))
    if not one_point:
        # Neither a repair before its first calibration nor this run's own interruption puts its scope in doubt.
        excused = () if asset.calibrated else ("repair",)
        reasons = [event for event in reasons if event.kind not in excused and event.run_id != result.id]
    return bool(reasons) or (asset.status == "out-of-service" and not asset.faults)


def serves_as_standard(connection: Connection, asset: Asset) -> bool:
    used = exists().where(run_standards.c.asset == asset.id, ~run_standards.c.aid)
    return asset.standard or bool(connection.scalar(select(used)))


def follows_own_procedure(
    connection: Connection, folder: Path, asset: Asset, result: RunResult, request: RunRequest
) -> bool:
    """Whether the run followed the file that the asset names or, where it names none, its when-due job."""
    if asset.procedure:
        path = _own_file(folder, asset)
        return path is not None and request.is_file(path)
    query = select(jobs.c.id).join(job_runs).where(job_runs.c.run_id == result.id, jobs.c.asset == asset.id)
    return connection.scalar(query.where(jobs.c.trigger == "when-due")) is not None


def _own_file(folder: Path, asset: Asset) -> Path | None:
    for name in (asset.procedure, f"{asset.procedure}.yaml") if asset.procedure else ():
        with suppress(InputError, OSError):
            return find_file("procedures", name, folder, Path())
    return None


def _last_calibration(connection: Connection, asset: Asset, is_standard: bool) -> str | None:
    """The run that shows what its calibration covers."""
    counted = [event for event in asset_events_of(connection, asset.id) if event.data.get("counted")]
    last = next((event for event in reversed(counted) if event.run_id), None)
    if last is None:
        return None
    # A standard's earlier runs here may be only checks: it has been calibrated elsewhere since, or 0.1.x counted them.
    if is_standard and (last.day < (asset.calibrated or last.day) or (asset.limited and "whole" not in last.data)):
        return None
    return str(last.data.get("calibration", last.run_id))


def missed_points(connection: Connection, usual: str, result: RunResult) -> list[str]:
    """The points of the run `usual` that lie beyond this one's span, or on a range where it took under half as many."""
    measured = [Location.measured(point, result) for point in result.last_phase]
    ranges: dict[tuple[Any, ...], dict[str, Location]] = {}
    for row in connection.execute(select(points).where(points.c.run_id == usual).order_by(points.c.position)):
        ranges.setdefault((row.function, row.channel, row.range, row.unit), {})[point_name(row)] = Location.of(row)
    missed = []
    for locations in ranges.values():
        first = next(iter(locations.values()))
        here = [each for location in measured if first.shares_range(each := location.in_unit(first.unit))]
        sparse = 2 * len({(each.nominal, each.frequency) for each in here}) < len(locations)
        missed += [
            name
            for name, location in locations.items()
            if not (any(map(location.is_at, here)) if sparse else location.is_spanned_by(here))
        ]
    return missed
