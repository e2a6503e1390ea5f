"""Adds, finds and controls jobs. A job is a procedure on a bench, and when to run it."""

import uuid
from typing import Any

from sqlalchemy import ColumnElement, Connection, func, select

from calauto.errors import InputError
from calauto.lab.assets.register import count_rows, read_rows
from calauto.lab.context import LabContext
from calauto.lab.jobs import cron
from calauto.lab.jobs.request import JobCheck, JobRequest, check_job
from calauto.lab.jobs.rows import Job, JobRun, JobState, job_from_row, job_run_from_row
from calauto.lab.jobs.schedule import enqueue
from calauto.lab.queue import claims
from calauto.records.fleet_schema import job_runs, jobs
from calauto.records.index import has_words, storable


def add_job(lab: LabContext, request: JobRequest | JobCheck) -> Job:
    """Check and add a job, and return it. A worker runs it when it falls due.

    Args:
        lab: The `Lab`.
        request: What to run, on which bench, and when.
    """
    checked = request if isinstance(request, JobCheck) else check_job(lab, request)
    with lab.store.transaction() as connection:
        number = connection.execute(jobs.insert().returning(jobs.c.id), dict(checked.row)).scalar_one()
    return get_job(lab, number)


def get_job(lab: LabContext, job: int | str) -> Job:
    """The job of that number, or of a name that only one job has."""
    by_number = str(job).isascii() and str(job).isdigit() and len(str(job)) < 10
    by_name = (jobs.c.name == storable(str(job))) & (jobs.c.state != "removed")
    found = _jobs(lab, select(jobs).where(jobs.c.id == int(job) if by_number else by_name))
    if len(found) > 1:
        raise InputError(f"jobs {', '.join(str(each.id) for each in found)} are all named {job!r}; give the number")
    if not found:
        raise InputError(f"this lab has no job {job}; `calauto jobs list` shows them")
    return found[0]


def list_jobs(lab: LabContext, *, search: str = "", limit: int | None = None, offset: int = 0) -> list[Job]:
    return _jobs(lab, select(jobs).where(*_filters(search)).order_by(jobs.c.id).limit(limit).offset(offset))


def count_jobs(lab: LabContext, *, search: str = "") -> int:
    return count_rows(lab, select(jobs.c.id).where(*_filters(search)))


def _filters(search: str) -> list[ColumnElement[bool]]:
    return [jobs.c.state != "removed", *has_words(jobs.c.search_text, search)]


def _jobs(lab: LabContext, query: Any) -> list[Job]:
    rows = read_rows(lab, query)
    if not rows:
        return []
    of_these = job_runs.c.job_id.in_(select(query.subquery().c.id))
    latest = select(func.max(job_runs.c.id)).where(of_these).group_by(job_runs.c.job_id)
    wanted = select(job_runs).where(job_runs.c.id.in_(latest) | (of_these & job_runs.c.state.in_(claims.OPEN)))
    found = sorted(map(job_run_from_row, read_rows(lab, wanted)), key=lambda each: each.state in claims.OPEN)
    last = {each.job: each for each in found}
    return [job_from_row(row, last.get(row.id)) for row in rows]


def list_job_runs(
    lab: LabContext, *, job: int | None = None, state: str | None = None, limit: int | None = None, offset: int = 0
) -> list[JobRun]:
    """The jobs' runs, newest first. `state="waiting"` gives those that wait for an operator."""
    query = select(job_runs).order_by(job_runs.c.id.desc()).limit(limit).offset(offset)
    query = query if job is None else query.where(job_runs.c.job_id == job)
    query = query if state is None else query.where(job_runs.c.state == storable(state))
    return [job_run_from_row(row) for row in read_rows(lab, query)]


def set_job_state(lab: LabContext, job: int | str, state: JobState) -> Job:
    """Pause, resume or remove a job.

    A pause holds back what is queued, and its cron times are not made up. Removing cancels what is not running.
    """
    found = _not_removed(lab, job)
    with lab.store.transaction() as connection:
        now, values = claims.time_of(connection), dict[str, Any](state=state)
        if state == "active" and found.state == "paused" and found.cron:
            values["next_time"] = cron.next_time(found.cron, found.time_zone, now)
        connection.execute(jobs.update().where(jobs.c.id == found.id), values)
        if state == "removed":
            _cancel(connection, found.id, "the job was removed")
    return get_job(lab, found.id)


def cancel_job_run(lab: LabContext, job: int | str) -> Job:
    """Give up the run that is queued or waiting. The job's later times stand."""
    found = get_job(lab, job)
    with lab.store.transaction() as connection:
        if not _cancel(connection, found.id, "cancelled by hand"):
            raise InputError(f"job {found.id} has nothing queued or waiting")
    return get_job(lab, found.id)


def _cancel(connection: Connection, job: int, why: str) -> int:
    idle = job_runs.update().where(job_runs.c.job_id == job, job_runs.c.state.in_(("queued", "waiting")))
    values = {"state": "cancelled", "message": why, "ended": claims.time_of(connection)}
    return connection.execute(idle, values).rowcount


def queue_job(lab: LabContext, job: int | str) -> Job:
    """Have the next worker run it now. A run that failed or is waiting is gone on with, not begun again."""
    found = _not_removed(lab, job)
    with lab.store.transaction() as connection:
        row = connection.execute(select(jobs).where(jobs.c.id == found.id).with_for_update(key_share=True)).one()
        now, last = claims.time_of(connection), found.last
        if row.state == "paused":
            raise InputError(f"job {found.id} is paused; `calauto jobs resume {found.id}` first")
        if last and last.state in ("queued", "waiting", "failed"):
            again = job_runs.update().where(job_runs.c.id == last.id, job_runs.c.state == last.state)
            connection.execute(again, {"state": "queued", "not_before": now, "failures": 0, "ended": None})
        elif not enqueue(connection, row, f"by hand {uuid.uuid4().hex}", now):
            raise InputError(f"job {found.id} is running now")
    return get_job(lab, found.id)


def _not_removed(lab: LabContext, job: int | str) -> Job:
    if (found := get_job(lab, job)).state == "removed":
        raise InputError(f"job {found.id} has been removed")
    return found
