"""The states of a job's runs, and how workers claim them. Everything here works inside the caller's transaction.

    queued -> running -> finished, failed, waiting (for an operator), or queued again for a retry

A claim is a token and a lease. A worker that lets its lease lapse loses the token, and with it the right to write.
"""

import uuid
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, Literal

from sqlalchemy import ColumnElement, Connection, func, select, true

from calauto.lab.queue import outbox
from calauto.records.database import Database
from calauto.records.fleet_schema import job_runs, jobs
from calauto.records.index import storable
from calauto.results import RunResult
from calauto.settings.scheduling import SchedulingSettings

JobRunState = Literal["queued", "running", "waiting", "finished", "failed", "skipped", "cancelled"]
OPEN = ("queued", "running", "waiting")
_UNCLAIMED = {"holds": None, "worker": None, "token": None, "lease_until": None}


@dataclass(frozen=True)
class Claim:
    """A worker's right to run one occasion of a job, for as long as `token` is the row's."""

    id: int
    job_id: int
    token: str
    run_id: str | None
    """The run to go on with, if one was begun."""
    failures: int


def time_of(connection: Connection) -> datetime:
    """The server's clock where there is one, so that benches whose own clocks differ agree on leases."""
    if connection.dialect.name == "sqlite":
        return datetime.now(UTC)
    time: datetime = connection.execute(select(func.clock_timestamp())).scalar_one()
    return time.astimezone(UTC)


def on_benches(column: ColumnElement[str], benches: Collection[str]) -> ColumnElement[bool]:
    return column.in_(benches) if benches else true()


def claim(
    connection: Connection,
    database: Database,
    worker: str,
    now: datetime,
    lease: timedelta,
    benches: Collection[str],
) -> Claim | None:
    """Claim the queued run that has waited longest for a bench that is free."""
    held = job_runs.alias("held")
    ready = select(job_runs).where(
        job_runs.c.state == "queued",
        job_runs.c.not_before <= now,
        on_benches(job_runs.c.bench_key, benches),
        job_runs.c.job_id.in_(select(jobs.c.id).where(jobs.c.state == "active")),
        job_runs.c.bench_key.not_in(select(held.c.holds).where(held.c.holds.is_not(None))),
    )
    ready = ready.order_by(job_runs.c.scheduled, job_runs.c.id).limit(1)
    ready = ready.with_for_update(skip_locked=True, key_share=True, of=job_runs)
    if connection.execute(ready).first() is None:
        return None
    # The row lock keeps two workers off one run. Claims of two runs for one bench take turns here, and look again.
    database.serialise(connection, "benches")
    row = connection.execute(ready).first()
    return None if row is None else _take(connection, row, worker, now + lease, row.failures)


def take_over(
    connection: Connection,
    worker: str,
    now: datetime,
    lease: timedelta,
    benches: Collection[str],
    *,
    has_died: Callable[[str], bool],
    is_running: Callable[[str], bool],
) -> Claim | None:
    """Claim a run whose worker has died or gone silent. It keeps its bench, so nothing else starts there first."""
    running = select(job_runs).where(job_runs.c.state == "running", on_benches(job_runs.c.bench_key, benches))
    for seen in connection.execute(running.order_by(job_runs.c.id)).all():
        is_own = seen.worker == worker
        is_dead = not is_own and has_died(seen.worker)
        if seen.lease_until > now and not (is_own or is_dead):
            continue
        unchanged = running.where(job_runs.c.id == seen.id, job_runs.c.lease_until == seen.lease_until)
        row = connection.execute(unchanged.with_for_update(skip_locked=True, key_share=True)).first()
        if row is None:
            continue
        if row.run_id and is_running(row.run_id):
            # Its process hangs on. It can write no more, and the run is taken once it lets go.
            connection.execute(job_runs.update().where(job_runs.c.id == row.id), {"token": None})
            continue
        # A worker that finds its own claim only lost touch with the database, which is no fault of the job's.
        # Nor is a lease that lapsed while the server was down.
        to_blame = is_dead or not (is_own or _restarted(connection, row.lease_until - lease))
        return _take(connection, row, worker, now + lease, row.failures + to_blame)
    return None


def _restarted(connection: Connection, since: datetime) -> bool:
    if connection.dialect.name == "sqlite":
        return False
    started: datetime = connection.execute(select(func.pg_postmaster_start_time())).scalar_one()
    return started > since


def _take(connection: Connection, row: Any, worker: str, until: datetime, failures: int) -> Claim:
    token = uuid.uuid4().hex
    values = {"state": "running", "holds": row.bench_key, "worker": worker, "token": token, "lease_until": until}
    connection.execute(job_runs.update().where(job_runs.c.id == row.id), values | {"failures": failures})
    return Claim(row.id, row.job_id, token, row.run_id, failures)


def update_claimed(connection: Connection, claim: Claim, values: Mapping[str, Any]) -> bool:
    """Change a claimed row, which then stays locked until the commit. False if the claim has been lost."""
    mine = job_runs.update().where(job_runs.c.id == claim.id, job_runs.c.token == claim.token)
    return connection.execute(mine, dict(values)).rowcount == 1


def release(connection: Connection, claim: Claim, state: JobRunState, message: str, **values: Any) -> bool:
    return update_claimed(connection, claim, _UNCLAIMED | {"state": state, "message": storable(message)} | values)


def finish(connection: Connection, settings: SchedulingSettings, result: RunResult, effect: str) -> None:
    """Close the job whose run this was, whether a worker or an operator finished it."""
    row = connection.execute(select(job_runs.c.id).where(job_runs.c.run_id == result.id)).first()
    if row is None:
        return
    now = time_of(connection)
    values = {"state": "finished", "decision": result.decision, "ended": now, "message": storable(effect)}
    connection.execute(job_runs.update().where(job_runs.c.id == row.id), _UNCLAIMED | values)
    announce(connection, settings, row.id, now, result)


def announce(
    connection: Connection,
    settings: SchedulingSettings,
    number: int,
    now: datetime,
    result: RunResult | None = None,
    *,
    live: bool = False,
) -> None:
    """Put how a job's run now stands in the outbox. `live` says that a source may be live."""
    if settings.email or settings.webhook:
        query = select(job_runs, jobs.c.name, jobs.c.asset, jobs.c.bench).join(jobs).where(job_runs.c.id == number)
        outbox.post(connection, settings, connection.execute(query).one(), now, result, live)
