"""Where 0.1.x let a run put its asset back in service, or move its due date, and the run did not show enough."""

from collections.abc import Iterator

from sqlalchemy import Connection, select

from calauto.lab.assets.calibration_scope import missed_points, serves_as_standard
from calauto.lab.assets.failures import failures_in, since_in_service, uncovered
from calauto.lab.assets.rows import require_asset
from calauto.lab.stored.runs import abridged, request_of
from calauto.records.fleet_schema import asset_events
from calauto.records.store import Store
from calauto.results import RunResult


def wrongly_counted(store: Store, result: RunResult) -> list[tuple[str, str]]:
    """How a run was wrongly counted: each kind of fault, and its text. The asset is left for the lab to judge."""

    def causes(connection: Connection) -> Iterator[tuple[str, str]]:
        own = asset_events.c
        event = connection.execute(select(asset_events).where(own.run_id == result.id, own.kind == "run")).first()
        if event is None or not event.data.get("counted") or "whole" in event.data:
            return
        asset = require_asset(connection, event.asset)
        failures = failures_in(store, connection, since_in_service(connection, asset.id, before=event.id))
        if left := uncovered(store, connection, failures, result):
            yield "service", f"it put {asset.id} back in service, and did not cover its failure at {abridged(left)}"
        request = request_of(connection, result)
        if request.standard_plan or request.is_named(asset.procedure):
            return
        earlier = select(asset_events).where(own.asset == asset.id, own.id < event.id).order_by(own.id.desc())
        rows = connection.execute(earlier).all()
        last = next((row for row in rows if row.data.get("counted") or "calibrated" in row.data), None)
        if last is not None and last.run_id and (missed := missed_points(connection, last.run_id, result)):
            yield (
                "due",
                f"it moved the due date of {asset.id}, and left out {abridged(missed)}, which {last.run_id} covered",
            )
        elif last is not None and not last.run_id and result.limited and serves_as_standard(connection, asset):
            yield "due", f"it was limited, and moved the due date of the standard {asset.id}"

    return store.database.read(lambda connection: list(causes(connection)))
