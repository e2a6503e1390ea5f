"""Messages about jobs, kept in the database until they are delivered. One may arrive twice; its `id` tells."""

import uuid
from collections.abc import Callable, Mapping
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Connection, select

from calauto.errors import CalautoError, InputError
from calauto.lab.context import LabContext
from calauto.records.fleet_schema import outbox
from calauto.records.index import storable
from calauto.results import RunResult
from calauto.settings.scheduling import SchedulingSettings

_MOST_ATTEMPTS = 10
_FIRST_WAIT = timedelta(minutes=2)
_STATES = {
    "queued": "stopped, and will be tried again",
    "waiting": "is waiting for an operator",
    "failed": "could not be run",
    "skipped": "was skipped",
    "cancelled": "stopped, and has been removed",
}


def post(
    connection: Connection, settings: SchedulingSettings, row: Any, now: datetime, result: RunResult | None, live: bool
) -> None:
    """Put a message about a job's run in the outbox. `row` is that run, with the job's name, asset and bench."""
    if row.state == "finished":
        outcome = f"finished: {row.decision or 'no verdict'}"
        topics = {"results"} if row.decision in (None, "pass") else {"results", "failures"}
    else:
        outcome, topics = _STATES[row.state], {"failures"}
    subject = f"{'A SOURCE MAY BE LIVE: ' if live else ''}Job {row.job_id} ({row.name}) {outcome}"
    subject += " (simulated)" if result and result.simulated else ""
    lines = [subject, "", row.message, "", f"Bench: {row.bench}", f"Scheduled: {row.scheduled:%Y-%m-%d %H:%M} UTC"]
    lines += [f"Asset: {row.asset}"] if row.asset else []
    if row.run_id:
        lines.append(f"Run: calauto {'show' if row.state == 'finished' else 'resume'} {row.run_id}")
    message = {
        "id": uuid.uuid4().hex,
        "event": "retrying" if row.state == "queued" else row.state,
        "time": now.isoformat(),
        "subject": subject,
        "text": "\n".join(lines) + "\n",
        "job": row.job_id,
        "name": row.name,
        "asset": row.asset,
        "bench": row.bench,
        "scheduled": row.scheduled.isoformat(),
        "message": row.message,
        "decision": row.decision,
        "source_may_be_live": live,
        "run": result and result.to_json(points=False),
    }
    for channel, target in (("email", settings.email), ("webhook", settings.webhook)):
        if target and (live or topics & set(target.send)):
            values = {"channel": channel, "message": message, "attempts": 0, "next_try": now, "problem": ""}
            connection.execute(outbox.insert(), values)


def deliver(lab: LabContext, clock: Callable[[Connection], datetime]) -> list[str]:
    """Send what is waiting, and return what went wrong. Each failure doubles the wait before the next attempt."""
    problems = []
    for channel in _channels(lab.settings.scheduling):
        while row := _next(lab, channel, clock):
            this = outbox.c.id == row.id
            try:
                _send(lab.settings.scheduling, channel, row.message)
            except CalautoError as error:
                last = row.attempts + 1 >= _MOST_ATTEMPTS
                problems.append(f"{error}. {'It is given up' if last else 'It will be tried again'}")
                with lab.store.transaction() as connection:
                    connection.execute(outbox.update().where(this), {"problem": storable(str(error))})
                break
            with lab.store.transaction() as connection:
                connection.execute(outbox.delete().where(this))
    return problems


def _next(lab: LabContext, channel: str, clock: Callable[[Connection], datetime]) -> Any:
    """The next message to send. Its next attempt is put off first, so that no other worker sends it too."""
    with lab.store.transaction() as connection:
        now = clock(connection)
        query = select(outbox).where(outbox.c.channel == channel, outbox.c.next_try <= now).order_by(outbox.c.id)
        row = connection.execute(query.limit(1).with_for_update(skip_locked=True)).first()
        if row is not None:
            again = now + _FIRST_WAIT * 2**row.attempts if row.attempts + 1 < _MOST_ATTEMPTS else None
            values = {"attempts": row.attempts + 1, "next_try": again}
            connection.execute(outbox.update().where(outbox.c.id == row.id), values)
        return row


def undelivered(lab: LabContext) -> list[dict[str, Any]]:
    """The messages that have failed at least once. `next_try` is None for one that has been given up."""
    query = select(outbox).where(outbox.c.problem != "").order_by(outbox.c.id)
    rows = lab.store.database.read(lambda connection: connection.execute(query).all()) if lab.has_records else []
    return [
        {"channel": row.channel, "subject": row.message["subject"], "attempts": row.attempts, "problem": row.problem}
        | {"next_try": row.next_try and row.next_try.isoformat()}
        for row in rows
    ]


def send_test(lab: LabContext) -> list[str]:
    """Send a message through each channel now, and return their names."""
    channels = _channels(lab.settings.scheduling)
    if not channels:
        raise InputError("there is no `email` or `webhook` under `scheduling`", file=lab.folder / "calauto.yaml")
    subject = "A test message from calauto"
    for channel in channels:
        message = {
            "id": uuid.uuid4().hex,
            "event": "test",
            "subject": subject,
            "text": "News of jobs will come here.\n",
        }
        _send(lab.settings.scheduling, channel, message)
    return channels


def _channels(settings: SchedulingSettings) -> list[str]:
    return [name for name in ("email", "webhook") if getattr(settings, name)]


def _send(settings: SchedulingSettings, channel: str, message: Mapping[str, Any]) -> None:
    from calauto.lab.queue import delivery

    if channel == "email" and settings.email:
        delivery.send_email(settings.email, message)
    elif settings.webhook:
        delivery.send_webhook(settings.webhook, message)
