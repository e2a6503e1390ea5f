"""What the person who starts a run may say about it."""

from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

from calauto.errors import InputError
from calauto.files.table_choices import TableChoices


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """The options of `calauto run`, as keywords.

    >>> RunOptions(simulate=True, only=("dcv:10 V",)).adjust
    False
    """

    simulate: bool = False
    """Use simulators in place of the bench's instruments."""
    seed: int = 0
    """Chooses the simulators' errors and noise."""
    readings: Path | None = None
    """A file to take the readings from. No instrument is touched and nothing is asked."""
    table: TableChoices = TableChoices()  # noqa: RUF009
    """How to read that file, where its headings do not say."""
    measured: datetime | None = None
    """When those readings were taken, with its time zone (`--date`). Left out, now."""
    adjust: bool = False
    """Adjust the UUT if its as-found results ask for it, then measure it again."""
    as_found: bool = True
    """False (`--no-as-found`), with `adjust`, after a repair: adjust first, and measure only as left."""
    only: tuple[str, ...] = ()
    """A subset of the points: `dcv`, or `dcv:10 V` for one range."""
    unattended: bool = False
    """Nobody is present, so the run stops at anything that needs a person."""
    temperature: float | None = None
    """In degC, where the bench has no sensor."""
    humidity: float | None = None
    """Relative humidity in %, where the bench has no sensor."""
    asset: str = ""
    """The UUT's id in the lab's list of assets."""
    serial: str = ""
    """The UUT's serial number, in place of the bench file's."""
    customer: str = ""
    customer_address: str = ""
    received: date | None = None
    """The day on which the UUT arrived."""
    condition: str = ""
    """The UUT's state on arrival."""

    def __post_init__(self) -> None:
        only: object = self.only
        if isinstance(only, str):
            object.__setattr__(self, "only", (only,) if only else ())
        for name, unit in (("temperature", "degC"), ("humidity", "%")):
            if isinstance(given := getattr(self, name), str):
                raise InputError(f"{name} is a number in {unit}, not the text {given!r}")
