"""Where an analysis gets its numbers: the columns of a CSV or xlsx file, or a list typed as an option."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from calauto.errors import InputError
from calauto.files import Account, Remedies, Table, TableRow, read_table
from calauto.files.cells import is_counter, refuse_overload
from calauto.files.header import unit_suffix
from calauto.files.meanings import is_plainly_unit, words_in
from calauto.quantities import DecimalMark, canonical_unit, parse_number

if TYPE_CHECKING:
    from calauto.uncertainty.statistics import Estimate

# What every analysis returns: the document that --json prints, and that the text report is written from.
AnalysisResult = dict[str, Any]

READING_NAMES = ("reading", "readings", "values", "measured", "result", "indication")
OPTIONS = Remedies(
    ignore='give --ignore-column "{heading}"',
    choose="leave one out with --ignore-column",
    sheet='give --sheet "{sheet}" or the other',
    units='give --unit-column "{heading}"',
    rows='keep some rows with --where "{heading}={text}"',
)
# What a log has beside its readings.
_BOOKKEEPING = re.compile(r"(?i)(.*\b)?(time(stamp)?|date|alarm|index|scan|sweep|no|nr|n|t)\b.*|.*[#№].*")


@dataclass(frozen=True)
class DataFile:
    """The file that an analysis reads, and what the user has said about reading it."""

    path: Path
    sheet: str | None = None
    encoding: str | None = None
    decimal: DecimalMark | None = None
    ignore: Sequence[str] = ()
    unit_column: str | None = None
    where: Mapping[str, str] = field(default_factory=dict)
    """By heading, the text that a row must have to be read."""
    remedies: Remedies = OPTIONS
    _read: list[Table] = field(default_factory=list, init=False, compare=False, repr=False)

    def table(
        self,
        required: Iterable[str | None] = (),
        optional: Iterable[str] = (),
        aliases: Mapping[str, Iterable[str]] | None = None,
    ) -> Table:
        """Open the file, and keep the rows that `where` asks for. `required` are headings that the user named."""
        table = read_table(
            self.path,
            columns={name: name for name in required if name},
            optional=optional,
            aliases=aliases or {},
            sheet=self.sheet,
            encoding=self.encoding,
            decimal=self.decimal,
            ignore=self.ignore,
            remedies=self.remedies,
        )
        if not table.rows:
            raise InputError("there are no rows under the header", file=self.path)
        for heading, text in self.where.items():
            table.keep_rows(heading, text)
        self._read[:] = [table]
        return table

    def measured(self, table: Table, main: str, *others: str) -> None:
        """Say which columns a column of units would be for."""
        table.share_units(main, *others, heading=self.unit_column)

    def readings(self, column: str | None, *others: str | None) -> tuple[Table, str]:
        """The table and its column of readings: the one named, else the only one that can be meant."""
        if column:
            table = self.table([column, *others])
        else:
            table = self.table(others, ["value"], {"value": READING_NAMES})
            column = readings_in(table, [name for name in table.columns if name not in others])
        self.measured(table, column)
        return table, column

    def account(self) -> Account | None:
        """What was taken from the table that was read last. Refuses it if the rest could change the result."""
        if not self._read:
            return None
        table = self._read[0]
        if table.log and "Channel" in table.unused and len(channels := words_in(table.cells("Channel"))) > 1:
            keep = self.remedies.rows.format(heading="Channel", text=next(iter(channels)))
            raise InputError(f"the log holds the channels {listed(channels)}; {keep}", file=self.path)
        return table.account()


def readings_in(table: Table, candidates: list[str]) -> str:
    """The one column with a usual name that holds numbers, else the only one that holds any."""
    if table.log and (found := [name for name in candidates if table.headers[name] == table.log.readings]):
        return found[0]
    named = ["value", *table.rivals("value")] if "value" in candidates else []
    numbers = [name for name in candidates if table.holds_numbers(name)]
    found = [name for name in named if name in numbers and not _BOOKKEEPING.fullmatch(table.headers[name])]
    if not found:
        found = [name for name in numbers if not _BOOKKEEPING.fullmatch(table.headers[name])]
        # Whole numbers in order may be the readings too, unless they come first.
        counts = [name for name in candidates if is_counter(table.cells(name))]
        doubtful = [name for name in counts if name in named or name != table.columns[0]]
        doubtful = [name for name in doubtful if not _BOOKKEEPING.fullmatch(table.headers[name])]
        found = [*doubtful, *found] if found else named[:1] or candidates
    if len(found) == 1:
        return found[0]
    headings = [table.headers[name] for name in found or candidates]
    which = "the columns are" if found == candidates or not found else "they could be"
    raise InputError(f"choose the readings with --column; {which} {listed(headings)}", file=table.path)


def listed(names: Iterable[str]) -> str:
    return ", ".join(map(repr, list(names)[:30]))


def unit_of(table: Table, column: str, unit: str | None = None) -> str:
    """The unit asked for, else the column's, which may end its heading as in "Voltage_mV"."""
    if unit is not None:
        return canonical_unit(unit)
    suffix = unit_suffix(table.headers.get(column, ""))
    return table.unit(column) or (canonical_unit(suffix) if is_plainly_unit(suffix) and suffix != "MV" else "")


def complete(table: Table, column: str, unit: str, *, difference: bool = False) -> list[float]:
    """A number from every row: an empty cell would put the columns out of step."""
    return [row.amount(column, unit, difference=difference) for row in table.rows]


def filled(table: Table, column: str, unit: str) -> list[float]:
    """The numbers in a column, passing over empty cells, as columns side by side may differ in length."""
    return [row.amount(column, unit) for row in table.rows if row.text(column)]


def grouped(table: Table, column: str, by: str, unit: str) -> dict[str, list[float]]:
    """The readings of each group that the column `by` names."""
    groups: dict[str, list[TableRow]] = {}
    for row in table.rows:
        if not row.text(by):
            raise row.error(by, "this reading belongs to no group")
        groups.setdefault(row.text(by), []).append(row)
    for rows in groups.values():
        table.averaged(column, rows)
    return {name: [row.amount(column, unit) for row in rows] for name, rows in groups.items()}


def number_list(text: str) -> list[float]:
    """Numbers with spaces, semicolons or commas between them. A comma inside a spaced list is a decimal one."""
    text = text.strip().strip("[]")
    if re.search(r"[\s;]", text):
        words = [word.removesuffix(",") for word in re.split(r"[\s;]+", text)]
    elif text.count(",") == 1 and "." not in text:
        raise InputError(f"{text!r} could be one number or two; use a decimal point, and spaces between numbers")
    else:
        words = text.split(",")
    return [_reading(word) for word in words if word]


def _reading(word: str) -> float:
    refuse_overload(word)
    refuse_overload(word, value := parse_number(word))
    return value


@contextmanager
def blaming(source: DataFile | None = None, place: str | None = None) -> Iterator[None]:
    """Name the file or the option in an error that does not yet say where it came from."""
    try:
        yield
    except InputError as error:
        if error.file:
            raise
        raise error.at(source.path if source else None, place) from None


def finite_or_none(number: float | None) -> float | None:
    return number if number is not None and math.isfinite(number) else None


def estimate_json(estimate: "Estimate", probability: float, unit: str) -> AnalysisResult:
    k = estimate.coverage_factor(probability)
    return {
        "value": estimate.value,
        "unit": unit,
        "u": estimate.u,
        "dof": finite_or_none(estimate.dof),
        "k": k,
        "U": k * estimate.u,
        "probability": probability,
    }
