"""What the person who starts a run may say about it."""

from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

from calauto.errors import InputError
from calauto.files.table_choices import TableChoices


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    simulate: bool = False
    seed: int = 0
    readings: Path | None = None
    """A file to take the readings from. No instrument is touched and nothing is asked."""
    table: TableChoices = TableChoices()  # noqa: RUF009
    """How to read that file, where its headings do not say."""
    measured: datetime | None = None
    """When those readings were taken, with its time zone. Left out, now."""
    adjust: bool = False
    """Adjust the unit if its as-found results ask for it, then measure it again."""
    as_found: bool = True
    """False, with `adjust`, after a repair: adjust first, and measure only as left."""
    only: tuple[str, ...] = ()
    """A subset of the points: `dcv`, or `dcv:10 V` for one range."""
    unattended: bool = False
    temperature: float | None = None
    """In degC, where the bench has no sensor."""
    humidity: float | None = None
    asset: str = ""
    serial: str = ""
    customer: str = ""
    customer_address: str = ""
    received: date | None = None
    condition: str = ""

    def __post_init__(self) -> None:
        only: object = self.only
        if isinstance(only, str):
            object.__setattr__(self, "only", (only,) if only else ())
        for name, unit in (("temperature", "degC"), ("humidity", "%")):
            if isinstance(given := getattr(self, name), str):
                raise InputError(f"{name} is a number in {unit}, not the text {given!r}")
