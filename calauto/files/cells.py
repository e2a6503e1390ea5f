"""The cells of a table, before it is known which row is the header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from calauto.errors import InputError
from calauto.quantities.numbers import quoted


class StoredNumber(str):
    """A number that a spreadsheet holds as a number, so that its point is certainly a decimal point."""


class Uncomputed(str):
    """A formula that was saved without its result."""


NumberedCells = tuple[int, list[str]]


@dataclass
class Grid:
    """The rows that are not empty, each with its line number."""

    rows: list[NumberedCells]
    delimiter: str | None = None
    sheet: str | None = None
    other_sheets: dict[str, list[NumberedCells]] = field(default_factory=dict)
    """The first rows of each other sheet. One that is hidden, or that the user's choice rules out, has none."""
    comments: list[str] = field(default_factory=list)
    """The text of the lines that start with "# ", which are not among the rows."""


_OVERLOAD = r"(?i:[-+−]? ?(?:\.?o\.?l\.?|ovld|ovf|ovrflw|oflo|over ?(?:load|flow|range))(?:\s+\S{1,4}){0,2}$)"
_STARTS_AS_NUMBER = re.compile(rf"[-+−–±]? ?[.,]?[0-9]|(?i:[-+]?(?:nan|inf)$)|{_OVERLOAD}")
# SCPI's infinity is 9.9E37 and its not-a-number 9.91E37 (SCPI-99 volume 1, 7.2.1.4 and 7.2.1.5), and the 3458A gives
# 1E38. The limit is a little lower, for a value that has been through single precision.
_OVERLOAD_VALUE = 9.8999e37
_TOTAL = re.compile(r"(?i)((grand |sub-?)?totals?|sum|summe|gesamt|всього|усього|разом|итого|всего):?( \d+( \w+)?)?")
_STATISTIC = re.compile(
    r"(?i)(mean|average|avg|median|sd|st(d|andard)?\.? ?dev(iation)?|mittelwert|середнє|среднее)( value)?[.:]*"
)


def is_numeric(cell: str) -> bool:
    """Whether a cell is a value, good or bad, and so not the name of a column."""
    return isinstance(cell, Uncomputed) or bool(_STARTS_AS_NUMBER.match(cell))


def is_overload(cell: str) -> bool:
    """Whether a cell is a meter's word for an overload, such as OL."""
    return bool(re.match(_OVERLOAD, cell))


def refuse_overload(written: str, value: float = 0.0) -> None:
    """Refuse a meter's word or number for an overload."""
    if abs(value) >= _OVERLOAD_VALUE or is_overload(written):
        raise InputError(f"{quoted(written)} is a meter's sign for an overload, and an overload is not a reading")


def is_counter(cells: Sequence[str]) -> bool:
    """Whether cells number their rows: 1, 2, 3 ... or 1, 1, 2, 2 ..."""
    if len(cells) < 3 or not all(cell.isascii() and cell.isdigit() and len(cell) < 9 for cell in cells):
        return False
    numbers = list(map(int, cells))
    return numbers[0] <= 1 < numbers[-1] and all(after - before in (0, 1) for before, after in pairwise(numbers))


def is_total(cell: str) -> bool:
    return bool(_TOTAL.fullmatch(cell))


def is_summary(cell: str) -> bool:
    """Whether a cell labels its row as calculated from other rows: a total, a mean or the like."""
    return is_total(cell) or bool(_STATISTIC.fullmatch(cell))
