"""What a run does to its asset and its job. Each run takes effect once, even if its process dies first."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import date, datetime
from functools import partial

from sqlalchemy import Connection, exists, func, select

from calauto.errors import InputError, StoreError
from calauto.lab.assets.outcome import outcome, without_run
from calauto.lab.assets.rows import (
    Asset,
    add_event,
    changes_in_words,
    differences,
    find_asset,
    only_match,
    require_asset,
    save_asset,
)
from calauto.lab.context import LabContext, lab_date
from calauto.lab.queue import claims
from calauto.lab.stored.runs import result_so_far, with_void_points
from calauto.records.database import ConnectionLost, with_retries
from calauto.records.fleet_schema import asset_events, settled_runs
from calauto.records.schema import ledger, runs
from calauto.results import RunResult

_MOVED_BY_A_RUN = ("status", "faults", "calibrated", "due", "limited")


def after_run(lab: LabContext, result: RunResult) -> None:
    """Let a run take effect on its asset and its job, once. If the database is away, that is done later."""
    with suppress(StoreError):
        if result.status == "finished":
            apply_pending_runs(lab)
        elif result.adjustment is not None:
            with_retries(lambda: _stopped_after_adjusting(lab, result))
        else:
            with suppress(_UnreadableRun):
                with_retries(lambda: _failed_before_stopping(lab, result))


def apply_pending_runs(lab: LabContext) -> None:
    """Let every run that has not yet done so take effect; finished ones in the order in which they finished."""
    if lab.read_only:
        return
    for result in lab.store.database.read(_unrecorded_adjustments):
        if not lab.store.is_running(result.id):
            with_retries(partial(_stopped_after_adjusting, lab, result))
    for run_id, report in lab.store.database.read(_unexamined_stops):
        if not lab.store.is_running(run_id):
            with suppress(_UnreadableRun):
                with_retries(partial(_examine_stop, lab, run_id, report))
    unapplied = select(runs.c.position).where(
        runs.c.status == "finished", ~exists().where(settled_runs.c.position == runs.c.position)
    )

    def pending(connection: Connection) -> list[tuple[datetime, int, str]]:
        # In two steps, so that the usual empty answer comes from an index alone.
        columns = select(runs.c.finished, runs.c.position, runs.c.id)
        positions = connection.scalars(unapplied).all()
        return sorted(tuple(connection.execute(columns.where(runs.c.position == each)).one()) for each in positions)

    for _, position, run_id in lab.store.database.read(pending):
        with suppress(_UnreadableRun):
            with_retries(partial(_apply_finished, lab, run_id, position))


def undo_misidentified(lab: LabContext, run_id: str, successor: RunResult, person: str) -> None:
    """Take back what a run did for its asset, now that `successor` has replaced it as a run of another UUT."""
    apply_pending_runs(lab)
    with lab.store.transaction() as connection:
        query = select(asset_events).where(asset_events.c.run_id == run_id).order_by(asset_events.c.id)
        events = connection.execute(query).all()
        event = next((each for each in reversed(events) if each.kind == "run"), None)
        if event is None or any(each.data.get("undone") for each in events):
            return
        asset, true = require_asset(connection, event.asset, lock=True), _asset_of(connection, successor, lock=False)
        if (true and true.id == asset.id) or not (event.data.get("counted") or "before" in event.data):
            return
        changed = without_run(lab, connection, asset, event, today := lab_date(lab))
        save_asset(connection, changed)
        changes = changes_in_words(differences(asset, changed))
        text = f"Run {run_id} is withdrawn as misidentified, and no longer counts for it. {changes}".strip()
        add_event(connection, asset.id, "changed", today, text, person=person, run_id=run_id, undone=True)


def effect_of(lab: LabContext, run_id: str) -> str:
    """What a run did to its asset, in words; empty where it had none."""
    query = select(asset_events.c.asset, asset_events.c.text).where(asset_events.c.run_id == run_id)
    row = lab.store.database.read(lambda connection: connection.execute(query.order_by(-asset_events.c.id)).first())
    return f"{row.asset}: {row.text}" if row else ""


def _apply_finished(lab: LabContext, run_id: str, position: int) -> None:
    with _reading():
        result = with_void_points(lab.store, lab.store.result(run_id))
    with lab.store.transaction() as connection:
        if not _mark_applied(lab, connection, run_id, position):
            return
        effect = ""
        if asset := _asset_of(connection, result):
            day = lab.settings.scheduling.day_of(result.finished or result.started)
            with _reading():
                changed, text, facts = outcome(lab, connection, asset, result, day)
            save_asset(connection, changed)
            facts["before"] = {name: asset.to_json()[name] for name in _MOVED_BY_A_RUN}
            add_event(connection, asset.id, "run", day, text, person=result.operator, run_id=result.id, **facts)
            effect = f"{asset.id}: {text}"
        claims.finish(connection, lab.settings.scheduling, result, effect)


def _mark_applied(lab: LabContext, connection: Connection, run_id: str, position: int) -> bool:
    """Record that a run has taken effect. False if another process has done so."""
    lab.store.database.serialise(connection, f"settle {run_id}")
    if connection.scalar(select(settled_runs.c.position).where(settled_runs.c.position == position)) is not None:
        return False
    connection.execute(settled_runs.insert(), {"position": position})
    return True


def _unexamined_stops(connection: Connection) -> list[tuple[str, int]]:
    """The unfinished runs still to be examined, each with the ledger position of its last report."""
    report = select(func.max(ledger.c.position)).where(ledger.c.run_id == runs.c.id, ledger.c.kind == "report")
    stops = select(runs.c.id, report.scalar_subquery().label("report"))
    stops = stops.where(runs.c.status.in_(("running", "stopped")), ~runs.c.summary.contains('"software":"calauto 0.1.'))
    found = stops.subquery()
    query = select(found).where(~exists().where(settled_runs.c.position == found.c.report))
    return [(row.id, row.report) for row in connection.execute(query) if row.report is not None]


def _examine_stop(lab: LabContext, run_id: str, report: int) -> None:
    with _reading():
        result = result_so_far(lab.store, run_id)
    _failed_before_stopping(lab, result)
    with lab.store.transaction() as connection:
        _mark_applied(lab, connection, run_id, report)


def _failed_before_stopping(lab: LabContext, result: RunResult) -> None:
    """Take an asset out of service for an unfinished run's failures; once for each, however often it stops."""
    if result.adjustment is not None or not (result.judged() or result.checks):
        return
    with lab.store.transaction() as connection:
        asset, day = _asset_of(connection, result), lab.settings.scheduling.day_of(result.started)
        if asset is None:
            return
        with _reading():
            changed, text, facts = outcome(lab, connection, asset, result, day)
        earlier = connection.scalars(select(asset_events.c.data).where(asset_events.c.run_id == result.id)).all()
        noted = {name for data in earlier for name in data.get("unfinished", ())}
        if facts["failed"] and set(changed.faults) - set(asset.faults) - noted:
            save_asset(connection, changed)
            facts["unfinished"], text = changed.faults, f"The run has not finished. {text}"
            add_event(connection, asset.id, "run", day, text, person=result.operator, run_id=result.id, **facts)


def _asset_of(connection: Connection, result: RunResult, *, lock: bool = True) -> Asset | None:
    """The asset that a run names or, as a UUT may give its serial number only when connected, the one with that."""
    number = result.asset or result.item.asset
    if not number and (found := only_match(connection, result.item.model, result.item.serial, result.simulated)):
        number = found.id if found.simulated == result.simulated else ""
    return find_asset(connection, number, lock=lock) if number else None


def _unrecorded_adjustments(connection: Connection) -> list[RunResult]:
    """Unfinished runs that began to adjust an asset whose history does not say so, as when their process was killed."""
    query = select(runs.c.summary).where(
        runs.c.status.in_(("running", "stopped")),
        ~runs.c.summary.contains('"adjustment":null'),
        ~exists().where(asset_events.c.run_id == runs.c.id, asset_events.c.kind == "status"),
    )
    found = []
    for summary in connection.scalars(query).all():
        with suppress(ValueError):  # a damaged one is for `verify` to report
            result = RunResult.from_json(json.loads(summary))
            asset = _asset_of(connection, result, lock=False)
            found += [result] if result.adjustment and asset and asset.simulated == result.simulated else []
    return found


def _stopped_after_adjusting(lab: LabContext, result: RunResult) -> None:
    own = asset_events.c
    with lab.store.transaction() as connection:
        asset, day = _asset_of(connection, result), lab_date(lab)
        if asset is None or asset.simulated != result.simulated:
            return
        if asset.status == "in-service":
            due = max(min(day, asset.due or day), asset.calibrated or date.min)
            save_asset(connection, replace(asset, status="needs-calibration", due=due))
        elif connection.scalar(select(exists().where(own.run_id == result.id, own.kind == "status"))):
            return
        text = "The run stopped after adjustment had begun. It needs calibrating before it is used."
        add_event(connection, asset.id, "status", day, text, person=result.operator, run_id=result.id)


class _UnreadableRun(Exception):
    """A run's record is damaged, or needs a plug-in that this machine lacks. It must not stop the lab's other work."""


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except ConnectionLost:
        raise
    except (InputError, StoreError) as error:
        raise _UnreadableRun from error
