"""Runs the jobs that are due, one at a time, with nobody present."""

import logging
import os
import socket
import threading
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Connection, select

from calauto.dialogue import Notice
from calauto.engine.operators import Nobody
from calauto.errors import CalautoError, InstrumentBusy, PreflightError, StoreError
from calauto.lab.assets.effects import apply_pending_runs
from calauto.lab.context import LabContext
from calauto.lab.jobs.lease import Lease
from calauto.lab.jobs.presence import has_died, present
from calauto.lab.jobs.request import in_lab
from calauto.lab.jobs.rows import Job, JobRun, bench_key, job_from_row, job_run
from calauto.lab.jobs.schedule import schedule
from calauto.lab.queue import claims, outbox
from calauto.lab.queue.claims import Claim
from calauto.lab.runs.running import resume_run, start_run
from calauto.lab.runs.setups import read_bench
from calauto.messages import Message
from calauto.records.database import ConnectionLost, with_retries
from calauto.records.fleet_schema import jobs
from calauto.records.schema import run_heads, runs
from calauto.results import RunResult

log = logging.getLogger("calauto.worker")
_LOG_LEVELS = {"started": logging.INFO, "warning": logging.WARNING, "alarm": logging.ERROR}
_BUSY_WAIT = timedelta(minutes=1)
_BREAKDOWNS = 3
"""So many different jobs in a row point to the worker, as when calauto was upgraded under it."""
_SHUT_DOWN = Message("stop.worker-shut-down", "the worker was shut down")


class _WorkerUnfit(CalautoError):
    exit_status = 3


class _Unattended(Nobody):
    alarm = ""
    """The last notice that a source may be live."""

    def notify(self, notice: Notice) -> None:
        if notice.kind == "alarm":
            self.alarm = notice.text
        if notice.kind in _LOG_LEVELS:
            log.log(_LOG_LEVELS[notice.kind], notice.text)


@dataclass(frozen=True)
class _Attempt:
    """How an attempt at a job ended. `blameless` is set where the worker or the database was at fault."""

    result: RunResult | None
    error: Exception | None
    alarm: str
    blameless: bool

    @property
    def broke_down(self) -> bool:
        return self.error is not None and not isinstance(self.error, CalautoError)

    @property
    def source_may_be_live(self) -> bool:
        if self.result is not None:
            return self.result.source_may_be_live
        return bool(self.alarm) or (isinstance(self.error, PreflightError) and self.error.source_may_be_live)

    @property
    def message(self) -> str:
        if self.result is not None:
            return self.result.message
        cause = repr(self.error) if self.broke_down else str(self.error or "its run's record cannot be read")
        return cause if self.alarm in cause else f"{cause.rstrip('.')}. {self.alarm}"


class Worker:
    """Claims and runs a lab's jobs. It needs a `Lab` to itself, as its lease guards every run written through that.

    `benches` are the files or names of those that this machine can reach; left out, it takes every job.
    """

    def __init__(
        self, lab: LabContext, *, benches: Sequence[str] = (), now: Callable[[], datetime] | None = None
    ) -> None:
        self._lab = lab
        self._settings = lab.settings.scheduling
        self._benches = {bench_key(read_bench(lab, bench).name) for bench in benches}
        self._clock: Callable[[Connection], datetime] = (lambda _: now()) if now else claims.time_of
        self._lease = timedelta(seconds=self._settings.lease_seconds)
        self._stopping = threading.Event()
        self._operator: Nobody | None = None
        self._broke_down: set[int] = set()
        self.name = f"{socket.gethostname()} {os.getpid()} {uuid.uuid4().hex[:8]}"

    def run_once(self) -> list[JobRun]:
        """Run what is due now, and send the messages that are waiting. Returns how each job's run was left."""
        if not self._lab.has_records:
            return []
        with present(self.name):
            return list(self._run_due_jobs())

    def run_forever(self, poll_seconds: float = 10.0) -> None:
        """Run jobs as they fall due, until `stop`. It outlasts a database that is away for any length of time."""
        trouble = ""
        with present(self.name):
            while not self._stopping.is_set():
                try:
                    worked, trouble = sum(1 for _ in self._run_due_jobs()), ""
                except StoreError as error:
                    if str(error) != trouble:
                        log.warning("%s. Trying again.", error)
                    worked, trouble = 0, str(error)
                self._stopping.wait(0 if worked else poll_seconds)

    def stop(self) -> None:
        """End the worker, from another thread. A run in hand goes to standby and back into the queue."""
        self._stopping.set()
        if operator := self._operator:
            operator.stop(_SHUT_DOWN)

    def _run_due_jobs(self) -> Iterator[JobRun]:
        """Run what is due. Scheduling comes once, so that this ends even where a job outlasts its own period."""
        apply_pending_runs(self._lab)
        with_retries(self._schedule)
        while not self._stopping.is_set() and (claimed := with_retries(self._claim)):
            outcome = self._attempt(*claimed)
            news = ". ".join(filter(None, (outcome.decision, outcome.message)))
            log.info("Job %s %s%s", outcome.job, outcome.state, f": {news}" if news else "")
            yield outcome
            self._deliver()
            if len(self._broke_down) >= _BREAKDOWNS:
                raise _WorkerUnfit(
                    f"{_BREAKDOWNS} different jobs in a row broke down, so this worker ends and leaves the rest in the "
                    f"queue. If calauto or a plug-in has been changed, start it again. The last: {outcome.message}"
                )
        self._deliver()

    def _deliver(self) -> None:
        for problem in outbox.deliver(self._lab, self._clock):
            log.warning("%s.", problem)

    def _schedule(self) -> None:
        schedule(self._lab.store.database, self._settings, self._clock, self._benches)

    def _claim(self) -> tuple[Claim, Job, float] | None:
        store, since = self._lab.store, time.monotonic()
        with store.transaction() as connection:
            terms = (self.name, self._clock(connection), self._lease, self._benches)
            claim = claims.take_over(connection, *terms, has_died=has_died, is_running=store.is_running)
            claim = claim or claims.claim(connection, store.database, *terms)
            if claim is None:
                return None
            return claim, job_from_row(connection.execute(select(jobs).where(jobs.c.id == claim.job_id)).one()), since

    def _attempt(self, claim: Claim, job: Job, since: float) -> JobRun:
        lab = self._lab
        operator = self._operator = _Unattended(f"job {job.id}, unattended")
        if self._stopping.is_set():
            operator.stop(_SHUT_DOWN)
        result: RunResult | None = None
        error: Exception | None = None
        with Lease(lab.store, claim, operator, self._lease, self._clock, since) as lease:
            try:
                result = self._run(claim, job, operator)
            except CalautoError as refusal:
                error = refusal
            except Exception as bug:  # one job's bug must not end the service, nor be tried without limit
                log.exception("Job %s broke down", job.id)
                error = bug
        self._operator = None
        blameless = lease.broken or lease.server_was_away or isinstance(error, ConnectionLost)
        attempt = _Attempt(result, error, operator.alarm, blameless or self._stopping.is_set())
        self._broke_down = self._broke_down | {job.id} if attempt.broke_down else set()
        apply_pending_runs(lab)  # a finished run closes its job here, if it has not already

        def conclude() -> JobRun:
            with lab.store.transaction() as connection:
                self._release(connection, claim, job, attempt)
                return job_run(connection, claim.id)

        return with_retries(conclude)

    def _run(self, claim: Claim, job: Job, operator: Nobody) -> RunResult | None:
        lab = self._lab
        state = select(runs.c.status, run_heads.c.length).join(run_heads).where(runs.c.id == claim.run_id)
        begun = lab.store.database.read(lambda connection: connection.execute(state).first()) if claim.run_id else None
        if begun and begun.status == "finished":
            return None
        if claim.failures > job.retries:
            if begun and not job.run_options.simulate:
                operator.notify(Notice("alarm", "No standby has been confirmed since, so a source MAY STILL BE LIVE."))
            raise CalautoError("its worker died in mid-run. Check that the bench is in standby")
        log.info("Job %s (%s) %s", job.id, job.name, f"resumes run {claim.run_id}" if begun else "starts")
        # A run that was numbered but has no first event holds nothing, and cannot be resumed.
        if begun and begun.length:
            return resume_run(lab, claim.run_id, operator, unattended=True, bench=in_lab(lab, job.bench))
        options = job.run_options
        options = replace(options, seed=options.seed + claim.id) if options.simulate else options
        return start_run(lab, in_lab(lab, job.procedure), in_lab(lab, job.bench), operator, options)

    def _release(self, connection: Connection, claim: Claim, job: Job, attempt: _Attempt) -> None:
        """Give up the claim, and set the job's next state. Does nothing if the run finished or the claim was lost."""
        now, live = self._clock(connection), attempt.source_may_be_live
        values: dict[str, Any] = {}
        state: claims.JobRunState = "queued"
        if attempt.result and attempt.result.needs_operator:
            state = "waiting"
        elif isinstance(attempt.error, InstrumentBusy):
            values = {"not_before": now + _BUSY_WAIT}
        elif not attempt.blameless:
            values = {"failures": min(claim.failures, job.retries) + 1}
            if claim.failures < job.retries:
                values["not_before"] = now + timedelta(seconds=job.retry_seconds)
            else:
                state, values["ended"] = "failed", now
        if state != "failed" and connection.scalar(select(jobs.c.state).where(jobs.c.id == job.id)) == "removed":
            state, values["ended"] = "cancelled", now
        released = claims.release(connection, claim, state, attempt.message, **values)
        if released and (live or state in ("waiting", "failed")):
            claims.announce(connection, self._settings, claim.id, now, attempt.result, live=live)
