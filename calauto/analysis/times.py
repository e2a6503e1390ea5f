"""A log's column of times, as seconds."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta

from calauto.analysis.sources import blaming, complete
from calauto.errors import InputError
from calauto.files import DateOrder, Table, date_order, parse_date
from calauto.files.dates import AmbiguousDate

# A 34972A puts a colon before the milliseconds. Without a day, 14:05 could be hours or minutes.
_STAMP = re.compile(
    r"(?:(?P<day>\S.{4,30}?),?[ T]+)?(?P<hour>\d\d?):(?P<minute>[0-5]\d)"
    r"(?::(?P<second>[0-5]\d)(?:(?:[.,]|:(?=\d{3}\b))(?P<fraction>\d+))?|(?(day)|(?!))) ?(?P<half>[AaPp][Mm])?"
)
_NO_DAY, _HALF_A_DAY = date(1900, 1, 1), timedelta(hours=12)


def elapsed(table: Table, column: str) -> list[float]:
    """A column of times as plain numbers. Clock times and timestamps become seconds from the first."""
    if ":" not in table.rows[0].text(column):
        return complete(table, column, table.unit(column))
    stamps = [_STAMP.fullmatch(row.text(column)) for row in table.rows]
    days = dict.fromkeys(stamp["day"] for stamp in stamps if stamp and stamp["day"])
    with blaming(place=f"column {table.headers[column]!r}"):
        table.order = (date_order(days) or _log_order(table, days)) if days else None
    moments: list[datetime] = []
    for row, stamp in zip(table.rows, stamps, strict=True):
        try:
            moment = _moment(row.text(column), stamp, table.order, is_one_day=len(days) == 1)
        except InputError as error:
            raise row.error(column, error.cause) from None
        while moments and moments[-1].year == moment.year == _NO_DAY.year and moments[-1] - moment > _HALF_A_DAY:
            moment += timedelta(days=1)  # past midnight
        moments.append(moment)
    return [(moment - moments[0]).total_seconds() for moment in moments]


def _log_order(table: Table, days: Iterable[str]) -> DateOrder | None:
    """The order that the instrument is known to write, where the dates' spelling does not give one."""
    return table.log.date_order if table.log and all(re.match(r"\d\d?/", day) for day in days) else None


def _moment(text: str, stamp: re.Match[str] | None, order: DateOrder | None, *, is_one_day: bool) -> datetime:
    if stamp is None or (stamp["day"] and not stamp["half"] and re.match(r"\d{4}-", text) and text.count(":") < 3):
        with suppress(ValueError):
            moment = datetime.fromisoformat(text)
            return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
    if stamp is None or int(stamp["hour"]) > (12 if stamp["half"] else 23):
        raise InputError(f"{text!r} is not a time like 14:05:09 or 2026-03-01 14:05:09")
    try:
        day = parse_date(stamp["day"], order) if stamp["day"] else _NO_DAY
    except AmbiguousDate:
        if not is_one_day:
            raise
        day = parse_date(stamp["day"], "dmy")  # within one day, the order changes no interval
    hour = int(stamp["hour"]) % 12 + 12 * (stamp["half"].lower() == "pm") if stamp["half"] else int(stamp["hour"])
    seconds = float(f"{stamp['second'] or 0}.{stamp['fraction'] or 0}")
    start = datetime(day.year, day.month, day.day, tzinfo=UTC)
    return start + timedelta(hours=hour, minutes=int(stamp["minute"]), seconds=seconds)
