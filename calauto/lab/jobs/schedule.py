"""Turns the times that have come, and the assets that have fallen due, into runs for workers to claim."""

from collections.abc import Callable, Collection, Iterator
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Connection, func, select

from calauto.lab.jobs import cron
from calauto.lab.queue import claims
from calauto.records.database import Database
from calauto.records.fleet_schema import asset_events, assets, job_runs, jobs
from calauto.settings.scheduling import SchedulingSettings

_GRACE = timedelta(hours=1)
"""How late a job may be and not count as missed, since `worker --once` may itself run only hourly."""
_DUE = "due "
_JOBS_AT_A_TIME = 10


def schedule(
    database: Database, settings: SchedulingSettings, clock: Callable[[Connection], datetime], benches: Collection[str]
) -> None:
    """Queue what is due. A job that another worker is scheduling is passed over, so no time is queued twice.

    The search takes no lock, and the jobs are held a few at a time, so a worker that freezes here holds up only those.
    """
    active = (jobs.c.state == "active", claims.on_benches(jobs.c.bench_key, benches))
    with database.snapshot() as connection:
        now = clock(connection)
        timed = connection.scalars(select(jobs.c.id).where(*active, jobs.c.next_time <= now)).all()
        numbers = sorted({*timed, *(number for number, *_ in _fallen_due(connection, settings, now, active))})
    for batch in database.in_turns(numbers, _JOBS_AT_A_TIME):
        with database.transaction() as connection:
            query = select(jobs).where(*active, jobs.c.id.in_(batch)).order_by(jobs.c.id)
            held = {job.id: job for job in connection.execute(query.with_for_update(skip_locked=True, key_share=True))}
            for job in held.values():
                if job.next_time is not None and job.next_time <= now:
                    _schedule_time(connection, settings, job, now)
            for number, occasion, stale in _fallen_due(connection, settings, now, [jobs.c.id.in_(held)]):
                _schedule_due(connection, held[number], occasion, stale, now)


def enqueue(connection: Connection, job: Any, occasion: str, scheduled: datetime, message: str = "") -> bool:
    """Queue a run of a job, whose row the caller holds. False if its last run is still open."""
    still_open = select(job_runs.c.id).where(job_runs.c.job_id == job.id, job_runs.c.state.in_(claims.OPEN))
    if connection.execute(still_open).first():
        return False
    _insert(connection, job, occasion, scheduled, "queued", message)
    return True


def _insert(connection: Connection, job: Any, occasion: str, time: datetime, state: str, message: str) -> int:
    row = {"job_id": job.id, "occasion": occasion, "state": state, "bench_key": job.bench_key, "message": message}
    row |= {"scheduled": time, "not_before": time, "failures": 0}
    number: int = connection.execute(job_runs.insert().returning(job_runs.c.id), row).scalar_one()
    return number


def _schedule_time(connection: Connection, settings: SchedulingSettings, job: Any, now: datetime) -> None:
    latest = cron.latest_time(job.cron, job.time_zone, job.next_time, now) if job.cron else job.next_time
    following = cron.next_time(job.cron, job.time_zone, now) if job.cron else None
    connection.execute(jobs.update().where(jobs.c.id == job.id), {"next_time": following})
    occasion, since = latest.isoformat(), f"{job.next_time:%Y-%m-%d %H:%M} UTC"
    if _has_had(connection, job.id, occasion):
        return  # the clock was set back
    if job.missed == "skip" and now - latest > _GRACE:
        number = _insert(connection, job, occasion, latest, "skipped", f"it was missed, from {since} on")
        claims.announce(connection, settings, number, now)
        return
    remark = f"stands for the times missed since {since}" if latest != job.next_time else ""
    if not enqueue(connection, job, occasion, latest, remark):
        _insert(connection, job, occasion, latest, "skipped", "its last run was still open")


def _fallen_due(
    connection: Connection, settings: SchedulingSettings, now: datetime, among: Any
) -> Iterator[tuple[int, str | None, Any]]:
    """Each when-due job that needs attention: its id, the occasion to queue if any, and its queued run if outdated.

    Once for each due date and each repair, so that a run which does not move the date is not repeated for ever.
    """
    today = settings.day_of(now)
    repairs = select(func.count()).where(asset_events.c.asset == assets.c.id, asset_events.c.kind == "repair")
    facts = (assets.c.due, assets.c.status, assets.c.calibrated, assets.c.interval_count)
    query = select(jobs.c.id, jobs.c.days_before, *facts, repairs.scalar_subquery().label("repairs")).join(assets)
    queued = select(job_runs).where(job_runs.c.state.in_(("queued", "waiting")), job_runs.c.occasion.startswith(_DUE))
    idle = {row.job_id: row for row in connection.execute(queued.join(jobs).where(*among))}
    for row in connection.execute(query.where(*among, jobs.c.trigger == "when-due").order_by(jobs.c.id)).all():
        occasion = f"{_DUE}{row.due or 'at once'}, repair {row.repairs}"
        is_due = _is_due(row, today)
        stale = idle.get(row.id)
        stale = stale if stale and (stale.occasion != occasion or not is_due) else None
        if stale and stale.run_id and row.status == "out-of-service" and _has_failed(connection, stale.run_id):
            continue  # the run that took the asset out of service goes on to its end
        is_new = is_due and not _has_had(connection, row.id, occasion)
        if stale or is_new:
            yield row.id, occasion if is_new else None, stale


def _schedule_due(connection: Connection, job: Any, occasion: str | None, stale: Any, now: datetime) -> None:
    if stale:
        # Renamed, so that the same due date is taken up again should the asset come back to it.
        why = {"state": "cancelled", "message": "the asset's due date or status changed", "ended": now}
        unclaimed = job_runs.update().where(job_runs.c.id == stale.id, job_runs.c.state == stale.state)
        connection.execute(unclaimed, why | {"occasion": f"was {stale.occasion} ({stale.id})"})
    if occasion:
        enqueue(connection, job, occasion, now)


def _is_due(asset: Any, today: Any) -> bool:
    if asset.status != "in-service":
        return bool(asset.status == "needs-calibration")
    if asset.due is None:
        return asset.interval_count is not None
    # An interval that has shrunk below `days_before` must not have it calibrated day after day.
    ahead = asset.days_before
    if asset.calibrated and ahead >= (asset.due - asset.calibrated).days:
        ahead = 0
    return bool((asset.due - today).days <= ahead)


def _has_failed(connection: Connection, run_id: str) -> bool:
    events = select(asset_events.c.data).where(asset_events.c.run_id == run_id)
    return any(data.get("failed") for data in connection.scalars(events).all())


def _has_had(connection: Connection, job: int, occasion: str) -> bool:
    query = select(job_runs.c.id).where(job_runs.c.job_id == job, job_runs.c.occasion == occasion)
    return connection.execute(query).first() is not None
