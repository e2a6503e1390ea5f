"""A job and its runs, as they are read from their rows."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from sqlalchemy import Connection, select

from calauto.engine.options import RunOptions
from calauto.lab.queue import claims
from calauto.records.fleet_schema import job_runs
from calauto.records.index import indexed

Trigger = Literal["cron", "once", "when-due"]
Missed = Literal["once", "skip"]
JobState = Literal["active", "paused", "removed"]


@dataclass(frozen=True, kw_only=True)
class JobRun:
    """One occasion on which a job runs. `run` is the calibration run, once one has begun."""

    id: int
    job: int
    state: claims.JobRunState
    scheduled: datetime
    failures: int
    next_try: datetime | None
    run: str | None
    decision: str | None
    message: str
    worker: str | None
    ended: datetime | None

    def to_json(self) -> dict[str, Any]:
        return _plain(vars(self))


@dataclass(frozen=True, kw_only=True)
class Job:
    """A procedure on a bench, and when to run it."""

    id: int
    name: str
    state: JobState
    procedure: str
    bench: str
    asset: str | None
    trigger: Trigger
    cron: str | None
    time_zone: str
    days_before: int
    next_time: datetime | None
    missed: Missed
    retries: int
    retry_seconds: float
    options: Mapping[str, Any]
    needs_operator: list[str]
    """Why it cannot run unattended, as its files stood when it was added."""
    last: JobRun | None = None
    """The one that is still open, else the latest."""

    @property
    def schedule(self) -> str:
        if self.trigger == "when-due":
            return f"{self.days_before} days before due" if self.days_before else "when due"
        return f"{self.cron} ({self.time_zone})" if self.cron else "once"

    @property
    def run_options(self) -> RunOptions:
        options = {**self.options, "only": tuple(self.options["only"])}
        return RunOptions(unattended=True, asset=self.asset or "", **options)

    def to_json(self) -> dict[str, Any]:
        return _plain(vars(self)) | {"last": self.last and self.last.to_json()}


def job_from_row(row: Any, last: JobRun | None = None) -> Job:
    return Job(**{name: getattr(row, name) for name in Job.__dataclass_fields__ if name != "last"}, last=last)


def job_run(connection: Connection, number: int) -> JobRun:
    return job_run_from_row(connection.execute(select(job_runs).where(job_runs.c.id == number)).one())


def job_run_from_row(row: Any) -> JobRun:
    same = ("id", "state", "scheduled", "failures", "decision", "message", "worker", "ended")
    next_try = row.not_before if row.state == "queued" else None
    return JobRun(job=row.job_id, run=row.run_id, next_try=next_try, **{name: getattr(row, name) for name in same})


def bench_key(name: str) -> str:
    """The key under which a bench is held. Bench files of one name are one bench."""
    return indexed(name.casefold())


def _plain(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value.isoformat() if isinstance(value, datetime) else value for name, value in values.items()}
