"""The certificate of a standard that this lab calibrated itself, so that nobody retypes its corrections."""

from datetime import date

from calauto.errors import InputError
from calauto.files import Document
from calauto.instruments.standards.certificate import Certificate
from calauto.instruments.standards.formats.points import StatedPoint, certificate_points
from calauto.lab.assets.rows import find_asset
from calauto.lab.stored.runs import abridged, failed_points, point_name, was_only_a_check, with_void_points
from calauto.records.store import Issue, Store
from calauto.reports.certificate.verdict import rests_on_correction
from calauto.results import PointResult, RunResult


def certificate_from_run(
    store: Store, run_id: str, *, due: date | str | None = None, channel: str | None = None
) -> Certificate:
    """A standard's certificate from its run's last phase, unrounded, under the issued number if it has one.

    The due date is `due`, else the issued certificate's, else the run's date plus its asset's interval. A run that was
    only a check lasts no longer than its asset's calibration.
    """
    result = with_void_points(store, store.result(run_id))
    if result.status != "finished":
        raise InputError(f"run {run_id} has not finished, so it cannot serve as a standard's certificate")
    if void := next((point for point in result.judged() if point.void), None):
        raise InputError(
            f"run {run_id} cannot serve as a standard's certificate, as it has no valid result at "
            f"{point_name(void)}: {void.void}"
        )
    undecided = [point_name(point) for point in result.judged() if point.inconclusive]
    sound = all(check.passed for check in result.checks) and not failed_points(store, result)
    if not sound or (result.decision == "fail" and not undecided):
        raise InputError(f"run {run_id} failed, and a standard that failed is not to be relied on")
    if undecided:
        raise InputError(
            f"run {run_id} could not decide whether the standard conforms at {abridged(undecided)}, so it is not to be "
            "relied on. Calibrate it against a better standard, or under a rule that can decide"
        )
    if rests_on_correction(result):
        raise InputError(
            f"the results of run {run_id} hold only with its fitted correction, which a standard's readings do not "
            "get. Put the correction into the channel, and calibrate it again"
        )
    if not result.last_phase:
        raise InputError(f"run {run_id} measured no points")
    issued = next(reversed(store.issues(run_id)), None)
    if issued is not None and issued.replaced_by:
        successor = store.find_issue(issued.replaced_by)
        raise InputError(
            f"the certificate of run {run_id}, {issued.number}, has been replaced by {successor.number} "
            f"of run {successor.run_id}"
        )
    day = (result.finished or result.started).astimezone().date()
    keys = {
        "number": issued.number if issued else f"run {run_id}",
        "issued": day,
        "due": due or _due(store, result, issued, day),
        "laboratory": (issued.details.get("laboratory") if issued else None) or "this laboratory",
        "serial": result.item.serial,
        "run": run_id,
        "simulated": result.simulated,
        "points": certificate_points(map(_stated, result.last_phase), channel),
    }
    return Document.from_data(keys).validate(Certificate)


def _due(store: Store, result: RunResult, issued: Issue | None, day: date) -> date:
    if issued is not None and issued.details.get("due"):
        return date.fromisoformat(issued.details["due"])
    if number := result.asset or result.item.asset:
        asset = store.database.read(lambda connection: find_asset(connection, number))
        if asset is not None and (due := asset.due_after(day)):
            checked = store.database.read(lambda connection: was_only_a_check(connection, result.id))
            return max(day, min(due, asset.due)) if checked and asset.due else due
    raise InputError(
        f"run {result.id} has no due date: none was issued with it, and its item is not an asset with an interval. "
        f"Give one in the bench file: certificate: {{run: {result.id}, due: ...}}"
    )


def _stated(point: PointResult) -> StatedPoint:
    return StatedPoint(
        function=point.function,
        unit=point.unit,
        nominal=point.reference if point.kind == "size" else point.nominal,
        correction=point.correction or 0.0,
        expanded=point.U,
        k=point.k,
        dof=None if point.dof is None else max(point.dof, 1.0),
        range=point.range,
        frequency=point.frequency,
        channel=point.channel,
    )
