"""What is overdue or falls due soon, as a list or as a calendar."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Any

from sqlalchemy import ColumnElement, or_, select, union_all

from calauto.errors import InputError
from calauto.lab.assets.register import asset_filters, count_rows, read_rows
from calauto.lab.assets.rows import COLUMNS, Asset, from_row
from calauto.lab.context import LabContext, lab_date
from calauto.records.fleet_schema import assets

USUAL_DAYS = 30
MOST_DAYS = 36_600


@dataclass(frozen=True)
class Due:
    """An asset that is overdue or falls due soon."""

    asset: Asset
    days_left: int | None
    """Negative once it is overdue. None for an asset that has an interval and has never been calibrated."""

    @property
    def overdue(self) -> bool:
        return self.days_left is None or self.days_left < 0

    @property
    def when(self) -> str:
        if self.days_left is None:
            return "no calibration on record"
        days = f"{abs(self.days_left)} day{'' if abs(self.days_left) == 1 else 's'}"
        return "today" if self.days_left == 0 else f"in {days}" if self.days_left > 0 else f"overdue by {days}"

    def to_json(self) -> dict[str, Any]:
        return self.asset.to_json() | {"days_left": self.days_left, "overdue": self.overdue}


def list_due(
    lab: LabContext,
    *,
    within: int = USUAL_DAYS,
    search: str = "",
    limit: int | None = None,
    offset: int = 0,
    today: date | None = None,
) -> list[Due]:
    """The assets due up to `within` days ahead, the most overdue first. Retired assets are never due."""
    today = today or lab_date(lab)
    query = _due(today, within, search, *COLUMNS, assets.c.id_key)
    query = query.order_by(query.selected_columns.due.nulls_first(), "id_key").limit(limit).offset(offset)
    found = map(from_row, read_rows(lab, query))
    return [Due(asset, None if asset.due is None else (asset.due - today).days) for asset in found]


def count_due(lab: LabContext, *, within: int = USUAL_DAYS, search: str = "", today: date | None = None) -> int:
    """How many assets `list_due` would list. `within=-1` counts only what is overdue."""
    return count_rows(lab, _due(today or lab_date(lab), within, search, assets.c.id))


def _due(today: date, within: int, search: str, *columns: ColumnElement[Any]) -> Any:
    """The query for them: a union, because with OR and an order SQLite reads every asset instead of the index."""
    if abs(within) > MOST_DAYS:
        raise InputError(f"{within} days is more than 100 years")
    undated = or_(assets.c.interval_count.is_not(None), assets.c.status == "needs-calibration")
    live = select(*columns).where(assets.c.status != "retired", *asset_filters(search, None))
    return union_all(live.where(assets.c.due.is_(None), undated), live.where(assets.c.due <= today + timedelta(within)))


def due_calendar(lab: LabContext, entries: Iterable[Due]) -> bytes:
    """iCalendar (RFC 5545), an all-day event each. An asset keeps its UID, so importing again moves its event."""
    from icalendar import Calendar, Event

    now, today = datetime.now(UTC).replace(microsecond=0), lab_date(lab)
    calendar = Calendar()
    calendar.add("prodid", "-//calauto//due dates//EN")
    calendar.add("version", "2.0")
    for asset in (entry.asset for entry in entries):
        day = asset.due or today
        facts = {
            "Description": asset.description,
            "Serial": asset.serial,
            "Owner": asset.owner,
            "Status": asset.status,
            "Last calibrated": asset.calibrated or "never",
            "Interval": asset.interval,
            "Procedure": asset.procedure,
        }
        identity = hashlib.sha256(f"{lab.settings.name}\n{asset.id}".encode()).hexdigest()[:32]
        event = Event()
        event.add("uid", f"{identity}@calauto")
        event.add("dtstamp", now)
        event.add("dtstart", day)
        event.add("duration", timedelta(days=1))
        event.add("summary", f"Calibration due: {asset.id} {asset.title}".strip())
        event.add("description", "\n".join(f"{name}: {value}" for name, value in facts.items() if value))
        event.add("transp", "TRANSPARENT")
        if asset.location:
            event.add("location", asset.location)
        calendar.add_component(event)
    return bytes(calendar.to_ical())
