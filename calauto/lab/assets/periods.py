"""Calibration intervals as labs write them: whole months, which follow the calendar, or whole days."""

import calendar
import re
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

from calauto.errors import InputError
from calauto.quantities import parse_number

DAYS_PER_MONTH = 365.25 / 12
_LONGEST_DAYS = 36_525

_SPELLINGS = {
    "days": "d day days tag tage jour jours дн день дні днів дня дней",
    "weeks": "w wk wks week weeks woche wochen",
    "months": "m mo mos mon mth mths month months monat monate mois міс місяць місяці місяців мес месяц месяца месяцев",
    "years": "y yr yrs year years a an ans jahr jahre рік роки років год года лет",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_NAMED = {
    "daily": "1 day",
    "weekly": "1 week",
    "monthly": "1 month",
    "quarterly": "3 months",
    "semiannual": "6 months",
    "semiannually": "6 months",
    "halfyearly": "6 months",
    "annual": "1 year",
    "annually": "1 year",
    "yearly": "1 year",
    "biennial": "2 years",
}
_AMOUNT = re.compile(r"(?:every\s+)?([\d.,]+(?:e\+?\d{1,2})?)[\s-]*([^\W\d]*)\.?")


@dataclass(frozen=True)
class Period:
    """A calibration interval, in whole days or whole months."""

    count: int
    unit: Literal["days", "months"]

    @classmethod
    def parse(cls, text: str, unit: str | None = None) -> "Period":
        """`12 months`, `90 d`, `1.5 years`, `annual`. A bare number is in `unit`, and is refused without one."""
        plain = text.strip().casefold()
        match = _AMOUNT.fullmatch(_NAMED.get(re.sub(r"[\s-]", "", plain), plain))
        if match and not (match[2] or unit):
            raise InputError(f"the interval {text!r} has no unit: write {match[1]} months or {match[1]} days")
        named = _UNITS.get(match[2] or unit or "") if match else None
        if match is None or named is None:
            raise InputError(f"{text!r} is not an interval: write it as 12 months, 2 years or 90 days")
        count = parse_number(match[1]) * {"weeks": 7, "years": 12}.get(named, 1)
        period = cls(round(count), "days" if named in ("days", "weeks") else "months")
        if abs(count - period.count) > 1e-9 or not 0 < period.days <= _LONGEST_DAYS:
            raise InputError(f"an interval is a whole number of days or months, up to 100 years, not {text!r}")
        return period

    @classmethod
    def at_most(cls, days: float) -> "Period":
        """Whole months where `days` is that, else whole days, rounded down."""
        months = days / DAYS_PER_MONTH
        if months >= 1 and abs(months - round(months)) < 1e-9:
            return cls(round(months), "months")
        return cls(max(1, int(days + 1e-9)), "days")

    @property
    def days(self) -> float:
        return self.count * DAYS_PER_MONTH if self.unit == "months" else float(self.count)

    def after(self, day: date) -> date:
        """The day on which the period ends. A short month ends it early: 31 January and a month is 28 February."""
        if day.year > 9000:
            raise InputError(f"{day} is too far ahead to be a calibration date")
        if self.unit == "days":
            return day + timedelta(days=self.count)
        year, month = divmod(day.year * 12 + day.month - 1 + self.count, 12)
        return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))

    def __str__(self) -> str:
        return f"{self.count} {self.unit.removesuffix('s') if self.count == 1 else self.unit}"


def unit_named_in(heading: str) -> str | None:
    """The unit in a column's heading, such as `Interval (months)`."""
    units = {_UNITS[word] for word in re.findall(r"[^\W\d_]+", heading.casefold()) if word in _UNITS and word != "a"}
    return units.pop() if len(units) == 1 else None
