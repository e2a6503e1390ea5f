"""Why a stopped run may not go on: its UUT, or a standard, has been changed since the run began."""

import json
from collections.abc import Iterator
from datetime import datetime

from sqlalchemy import Connection, select

from calauto.lab.assets.identity import id_key, same_model, serial_key
from calauto.lab.assets.rows import find_asset, matching_assets
from calauto.lab.context import LabContext
from calauto.records.fleet_schema import asset_events
from calauto.records.schema import events, ledger, runs
from calauto.reports.certificate.verdict import rests_on_correction
from calauto.results import Equipment, RunResult


def changes_since_start(lab: LabContext, run_id: str) -> list[str]:
    """Each change as a pre-flight problem: readings from before and after it are not of one instrument."""

    def read(connection: Connection) -> list[str]:
        row = connection.execute(select(runs.c.position, runs.c.summary).where(runs.c.id == run_id)).one()
        if row.summary is None:
            return []
        stopped = RunResult.from_json(json.loads(row.summary))
        others = list(_adjustments_since(connection, stopped, row.position))
        problems = []
        for equipment in (stopped.item, *stopped.standards):
            changes = [f"adjusted in run {each.id}" for each in others if _is_same(each.item, equipment)]
            changes += _entered_changes(lab, connection, stopped, equipment)
            if changes:
                problems.append(
                    f"the {equipment.role} has been {' and '.join(changes)} since run {run_id} began, so that run "
                    "can no longer describe it as it was found. Start a new run"
                )
        return problems

    return lab.store.database.read(read)


def _adjustments_since(connection: Connection, stopped: RunResult, position: int) -> Iterator[RunResult]:
    """The other runs that have adjusted something since this one began.

    The ledger gives the order, as a simulation's clock runs ahead and a file's readings may be old.
    """
    active = select(ledger.c.run_id).where(ledger.c.position > position)
    query = select(runs.c.position, runs.c.summary).where(
        runs.c.id.in_(active),
        runs.c.id != stopped.id,
        runs.c.simulated == stopped.simulated,
        ~runs.c.summary.contains('"adjustment":null'),
    )
    for row in connection.execute(query).all():
        other = RunResult.from_json(json.loads(row.summary))
        if rests_on_correction(other):
            continue  # the instrument itself is as it was
        if row.position < position:
            if _last_adjusted(connection, other) >= stopped.started:
                yield other
        elif other.finished is None or other.finished.date() >= stopped.started.date() or stopped.simulated:
            yield other


def _last_adjusted(connection: Connection, result: RunResult) -> datetime:
    kinds = events.c.kind.in_(("adjustment-begun", "trim-begun"))
    times = connection.scalars(select(events.c.time).where(events.c.run_id == result.id, kinds))
    return max(map(datetime.fromisoformat, times), default=result.started)


def _is_same(first: Equipment, second: Equipment) -> bool:
    if first.asset and id_key(first.asset) == id_key(second.asset):
        return True
    serial = serial_key(first.serial)
    return bool(serial) and serial == serial_key(second.serial) and same_model(first.model, second.model)


def _entered_changes(lab: LabContext, connection: Connection, stopped: RunResult, equipment: Equipment) -> list[str]:
    """Repairs, and adjustments made elsewhere."""
    named = find_asset(connection, equipment.asset) if equipment.asset else None
    listed = [named] if named else matching_assets(connection, equipment.model, equipment.serial)
    own = asset_events.c
    query = select(asset_events).where(
        own.asset.in_([asset.id for asset in listed if asset.simulated == stopped.simulated]),
        own.kind.in_(("repair", "calibration")),
        own.day >= lab.settings.scheduling.day_of(stopped.started),
        own.time > stopped.started,
    )
    return [
        f"repaired on {event.day}" if event.kind == "repair" else f"adjusted elsewhere on {event.day}"
        for event in connection.execute(query.order_by(own.id))
        if event.kind == "repair" or event.data.get("adjusted")
    ]
