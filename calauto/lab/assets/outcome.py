"""What a finished run means for its asset: its status, its open failures and its due date."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from sqlalchemy import Connection, select

from calauto.lab.assets.calibration_scope import (
    follows_own_procedure,
    needs_whole,
    serves_as_standard,
    why_only_a_check,
)
from calauto.lab.assets.failures import (
    Failures,
    failures_in,
    failures_of,
    held_to_makers_limits,
    since_in_service,
    uncovered,
)
from calauto.lab.assets.rows import Asset, AssetStatus
from calauto.lab.context import LabContext
from calauto.lab.stored.runs import abridged, asset_events_of, failed_points, point_name, request_of
from calauto.records.fleet_schema import asset_events
from calauto.records.schema import runs
from calauto.reports.certificate.verdict import rests_on_correction
from calauto.results import RunResult

Outcome = tuple[Asset, str, dict[str, Any]]


def outcome(lab: LabContext, connection: Connection, asset: Asset, result: RunResult, day: date) -> Outcome:
    """The asset after the run, that in words, and the facts that its history keeps.

    | fact | true where |
    |---|---|
    | failed, found_out | the run left it, or found it, not conforming |
    | makers_limits | it is a standard, and failed by its datasheet's limits where the run's own passed it |
    | adjusted | the run adjusted it |
    | whole | it passed, and covered all that the asset's calibration does |
    | counted | it moved the due date. `calibration` names the run that gave the date, if that is an earlier one |
    | restored | it left the asset in service |
    | needs_whole | covering its faults will not be enough to put the asset back in service |
    """
    facts = dict.fromkeys(("counted", "failed", "found_out", "adjusted"), False)
    if asset.simulated != result.simulated:
        return asset, f"A {'simulated' if result.simulated else 'real'} run, which changes nothing for it.", facts
    as_judged = result
    if _must_meet_makers_limits(lab, connection, asset, result):
        result = held_to_makers_limits(connection, result)
    if by_makers_limits := result != as_judged:
        facts["makers_limits"] = True
    own = failures_of(lab.store, connection, result)
    faults = list(own)
    failed = bool(faults) or _failed_otherwise(result)
    found_out = failed or bool(failed_points(lab.store, result, "as-found"))
    facts |= {"failed": failed, "found_out": found_out, "adjusted": result.adjustment is not None}
    if asset.status == "retired":
        return asset, "It is retired, so nothing changes.", facts
    if asset.calibrated and day < asset.calibrated:
        if not (missed := _missed_since(lab, connection, asset, own)):
            return asset, f"It has been calibrated since, on {asset.calibrated}, so nothing changes.", facts
        changed = replace(asset, status="out-of-service", faults=tuple(dict.fromkeys([*asset.faults, *missed])))
        text = f"It failed at {abridged(missed)}, which its calibration on {asset.calibrated} did not cover."
        facts["needs_whole"] = asset.status != "in-service" and not asset.faults
        return changed, f"{text} Taken out of service.", facts
    history = since_in_service(connection, asset.id) if asset.status != "in-service" else []
    trouble = _later_trouble(lab, connection, asset, result) if asset.status != "in-service" else ""
    known = failures_in(lab.store, connection, history)
    failures = {name: known.get(name, []) for name in asset.faults}
    remaining = asset.faults if trouble else uncovered(lab.store, connection, failures, result)
    if failed:
        changed = replace(asset, status="out-of-service", faults=tuple(dict.fromkeys([*remaining, *faults])))
        verdict = "It does not conform" if result.decision == "adjust" else "It failed"
        if by_makers_limits:
            verdict = "It is a standard, and is beyond its datasheet's limit"
        # Out of service with no fault named, it is so for a reason that no one point answers.
        facts["needs_whole"] = not faults or (asset.status != "in-service" and not asset.faults)
        return changed, f"{verdict}{' at ' if faults else ''}{abridged(faults)}. Taken out of service.", facts
    if trouble:
        return asset, f"Not counted as its calibration: it began before {trouble}. The due date stays.", facts
    changed, text, more = _after_pass(lab, connection, asset, remaining, result, day, history)
    return changed, text, facts | more | {"restored": changed.status == "in-service"}


def without_run(lab: LabContext, connection: Connection, asset: Asset, event: Any, today: date) -> Asset:
    """The asset as it stands without the run of `event`, which proved to be of another UUT. Its failures stay."""
    # Earlier releases did not keep the asset's state before a run.
    was = event.data.get("before") or {"status": "needs-calibration", "faults": [], "due": today.isoformat()}
    later = [each for each in asset_events_of(connection, asset.id) if each.id > event.id]
    dates = (each.data for each in later if each.data.get("calibration") != event.run_id)
    if any(data.get("counted") or "calibrated" in data for data in dates):
        known = failures_in(lab.store, connection, since_in_service(connection, asset.id, before=event.id))
        reopened = _missed_since(lab, connection, asset, {name: known.get(name, []) for name in was["faults"]})
        status: AssetStatus = "out-of-service" if reopened else "in-service"
    else:
        reopened, status = was["faults"], was["status"]
        if event.data.get("counted") or any(each.data.get("counted") for each in later):
            calibrated, due = (was.get(name) and date.fromisoformat(was[name]) for name in ("calibrated", "due"))
            asset = replace(asset, calibrated=calibrated, due=due, limited=was.get("limited", asset.limited))
    faults = tuple(dict.fromkeys([*reopened, *asset.faults]))
    return replace(asset, status=status if asset.status == "in-service" else asset.status, faults=faults)


def _must_meet_makers_limits(lab: LabContext, connection: Connection, asset: Asset, result: RunResult) -> bool:
    """Whether it is a standard, and was not judged by limits that the lab set in its own procedure."""
    if not serves_as_standard(connection, asset):
        return False
    own_limits = all(point.conformity for point in result.last_phase)
    return not (
        own_limits and follows_own_procedure(connection, lab.folder, asset, result, request_of(connection, result))
    )


def _missed_since(lab: LabContext, connection: Connection, asset: Asset, failures: Failures) -> tuple[str, ...]:
    """Of failures that are entered late, those that the asset's last calibration, if made here, did not cover."""
    events = (each for each in asset_events_of(connection, asset.id) if each.day == asset.calibrated)
    counted = [event.run_id for event in events if event.run_id and event.data.get("counted")]
    return uncovered(lab.store, connection, failures, lab.store.result(counted[-1])) if counted and failures else ()


def _failed_otherwise(result: RunResult) -> bool:
    """Whether it failed at no one point, as where its adjustment broke off. Undecided points are no failure."""
    undecided = any(point.inconclusive and point.decision == "fail" for point in result.judged())
    return result.decision == "fail" and not (undecided and (result.adjustment is None or result.adjustment.complete))


def _after_pass(
    lab: LabContext,
    connection: Connection,
    asset: Asset,
    remaining: tuple[str, ...],
    result: RunResult,
    day: date,
    history: Sequence[Any],
) -> Outcome:
    reason = _why_not_counted(lab, connection, asset, result, day, history)
    covered = [name for name in asset.faults if name not in remaining]
    words = [f"It passed at {abridged(covered)}, where it had failed." if covered else ""]
    stays = [f"Not counted as its calibration: {reason}." if reason else "", "The due date stays."]
    facts: dict[str, Any] = {"whole": not reason, "limited": result.limited}
    if remaining:
        unfit = f"It stays out of service until it passes, to a tolerance no looser, at {abridged(remaining)}."
        return replace(asset, faults=remaining), _joined(*words, unfit, *stays), facts
    limited = result.limited
    if not reason:
        words = [
            "Calibrated, with no verdict." if result.decision is None else "Passed.",
            "It conforms, but adjustment is advised." if result.decision == "adjust" else "",
            "The results hold only with the fitted correction applied." if rests_on_correction(result) else "",
            "A limited calibration." if limited else "",
        ]
    elif covered and (earlier := _whole_since_trouble(history)):
        day, limited, facts["calibration"] = earlier.day, earlier.data["limited"], earlier.run_id
        words.append(f"That completes its calibration in run {earlier.run_id}.")
    elif covered and not any(map(needs_whole, history)):
        return replace(asset, status="in-service", faults=()), _joined(*words, "Back in service.", *stays), facts
    else:
        unfit = "It needs its whole calibration before it is used." if asset.status != "in-service" else ""
        return replace(asset, faults=()), _joined(*words, *stays, unfit), facts
    due = asset.due_after(day)
    words.append("Back in service." if asset.status != "in-service" else "")
    words.append(f"Next due on {due}." if due else "It has no interval, and so no due date.")
    renewed = replace(asset, status="in-service", calibrated=day, due=due, limited=limited, faults=())
    return renewed, _joined(*words), facts | {"counted": True}


def _why_not_counted(
    lab: LabContext, connection: Connection, asset: Asset, result: RunResult, day: date, history: Sequence[Any]
) -> str:
    if undecided := [point_name(point) for point in result.judged() if point.inconclusive]:
        return f"the standard was too poor to show whether it conforms at {abridged(undecided)}"
    # Void readings with no tolerance are the one failure that a run with no verdict can cover.
    if result.decision is None and asset.status == "out-of-service" and not asset.faults:
        return "it gave no verdict, and the asset is out of service until one is given"
    return why_only_a_check(connection, lab.folder, asset, result, day, history)


def _whole_since_trouble(history: Sequence[Any]) -> Any:
    """The event of a whole calibration that lacked only the open failures, if nothing has gone wrong since."""
    for event in reversed(history):
        if event.data.get("whole"):
            return event
        if event.data.get("failed") or needs_whole(event):
            break
    return None


def _later_trouble(lab: LabContext, connection: Connection, asset: Asset, result: RunResult) -> str:
    """What has happened to the asset since the run began, and so is not cleared by its passing."""
    began_on = lab.settings.scheduling.day_of(result.started)
    query = select(asset_events, runs.c.started).outerjoin(runs).where(asset_events.c.asset == asset.id)
    for event in connection.execute(query.where(asset_events.c.day >= began_on)).all():
        if event.run_id == result.id or result.started >= (event.started or event.time):
            continue
        if event.kind == "repair":
            return "the repair"
        if event.data.get("failed"):
            return f"the failure on {event.day}"
        if event.kind == "status" and event.run_id:
            return f"the adjustment in run {event.run_id}"
        if event.kind == "status" and asset.status == "out-of-service":
            return f"it was taken out of service on {event.day}"
    return ""


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))
