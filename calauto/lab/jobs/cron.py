"""Cron schedules in a named time zone.

As in Debian's cron, a job at a fixed time runs once in an hour that the clocks repeat, and at the end of one that they
skip. A job with `*` for its hour or minute keeps to real time.
"""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from cronsim import CronSim, CronSimError

from calauto.errors import InputError
from calauto.settings.scheduling import find_zone

_SHORTHANDS = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@midnight": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
    "@yearly": "0 0 1 1 *",
    "@annually": "0 0 1 1 *",
}


def _cron(expression: str, start: datetime) -> CronSim:
    fields = _SHORTHANDS.get(expression.strip().lower(), expression)
    try:
        if len(fields.split()) != 5:
            raise CronSimError("It takes five fields")
        return CronSim(fields, start)
    except CronSimError as error:
        raise InputError(
            f"{expression!r} is not a cron schedule. {error}. Write minute, hour, day, month and weekday, "
            'such as "30 2 * * mon"'
        ) from None


def times_after(expression: str, zone: str, after: datetime) -> Iterator[datetime]:
    """The schedule's times in UTC, each later than the one before."""
    last = after.astimezone(UTC)
    for local in _cron(expression, after.astimezone(find_zone(zone))):
        # Compared in UTC: from inside a repeated hour, cronsim offers that hour's first pass, which is in the past.
        if (time := local.astimezone(UTC)) > last:
            last = time
            yield time


def next_time(expression: str, zone: str, after: datetime) -> datetime | None:
    return next(times_after(expression, zone, after), None)


def latest_time(expression: str, zone: str, first: datetime, now: datetime) -> datetime:
    """The last time that has come, given that `first` has. A long gap costs no more than a short one."""
    span = timedelta(minutes=2)
    while True:
        start, latest = max(first, now - span), None
        for time in times_after(expression, zone, start):
            if time > now:
                break
            latest = time
        if latest is not None or start == first:
            return latest or first
        span *= 4


def in_words(expression: str) -> str:
    return str(_cron(expression, datetime.now(UTC)).explain())
