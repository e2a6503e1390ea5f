"""A table's cells and columns, and the record of what has been read from them."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from calauto.errors import InputError
from calauto.files import decimal_marks
from calauto.files.account import Remedies
from calauto.files.cells import (
    Grid,
    StoredNumber,
    is_summary,
)
from calauto.files.dates import DateOrder
from calauto.files.header import TableColumn, TwoColumns, headed_as, name_key
from calauto.files.meanings import is_unit_heading, meaning_of, words_in
from calauto.files.problems import closest_key
from calauto.files.unit_columns import own_units, title_unit
from calauto.quantities import DecimalMark, canonical_unit
from calauto.quantities.numbers import mark_shown, quoted

_THREE_DIGITS_AFTER_MARK = re.compile(r"[.,][0-9]{3}(?![0-9])")


class RowCells:
    """The cells of one row, and its place in the file."""

    __slots__ = ("_cells", "_table", "line")

    def __init__(self, table: "TableCells", line: int, cells: list[str]) -> None:
        self._table = table
        self._cells = cells
        self.line = line

    def error(self, column: str, cause: str) -> InputError:
        """The error to raise for a cell of this row, or with an empty `column` for the whole row."""
        return InputError(cause, file=self._table.path, place=self._place(column))

    def _place(self, column: str) -> str:
        name = self._table.headers.get(column, column)
        return place_of(self._table.sheet, self.line) + (f", column {quoted(name)}" if name else "")

    def _cell(self, column: TableColumn) -> str:
        return self._cells[column.index] if column.index < len(self._cells) else ""


class TableCells:
    """What a `Table` shares with its rows and with the rules for unused columns. Readers use `Table`."""

    rows: Sequence[RowCells]

    def __init__(
        self,
        path: Path,
        grid: Grid,
        columns: list[TableColumn],
        decimal: DecimalMark | None,
        remedies: Remedies,
        title_rows: Sequence[list[str]],
    ) -> None:
        self.path = path
        self.sheet = grid.sheet
        self.other_sheets = grid.other_sheets
        self.title_rows = [*title_rows, *([comment] for comment in grid.comments)]
        """The cells of the rows above the header, and the lines that start with "# "."""
        self.remedies = remedies
        self.order: DateOrder | None = None
        """The order of day and month in which dates were read."""
        self.title_unit = title_unit(self.title_rows)
        # Each of these goes by a column's index.
        self.used_indexes: set[int] = set()
        self.passed_over: set[int] = set()
        self.measured_indexes: set[int] = set()  # those that the title's unit is for
        self.units_read: dict[int, dict[str, None]] = {}
        self.assumed_units: dict[int, dict[int, str]] = {}  # by line, the unit that a bare number was taken in
        self.shared_units: dict[
            int, tuple[TableColumn, bool]
        ] = {}  # its column of units, and whether it is the main one there
        self._evidence: dict[int, set[str]] = {}
        self._delimiter = grid.delimiter
        self._decimal = decimal
        self._set_columns(columns)

    def forget_units(self) -> None:
        """Find each column's units anew, after `shared_units` has changed."""
        self._units.clear()
        self.__dict__.pop("unread_units", None)

    def _set_columns(self, columns: list[TableColumn]) -> None:
        self.every_column = columns
        self.columns = [column.name for column in columns if not column.ignored]
        self.headers = {column.name: column.header for column in columns if not column.ignored}
        self.ignored = [column.header for column in columns if column.ignored]
        self._found: dict[str, TableColumn | None] = {}
        self._units: dict[int, TableColumn | None] = {}
        self._word_counts: dict[int, Counter[str]] = {}

    def cells_of(self, column: TableColumn) -> list[str]:
        return [row._cell(column) for row in self.rows]

    def words_of(self, column: TableColumn) -> Counter[str]:
        if column.index not in self._word_counts:
            self._word_counts[column.index] = words_in(self.cells_of(column))
        return self._word_counts[column.index]

    def headed_column(self, heading: str) -> TableColumn:
        """The column that a user names. One with no heading goes by its number, as "column 3"."""
        if found := headed_as([each.header for each in self.every_column], heading):
            if len(found) > 1:
                first, second = (self.every_column[index] for index in found[:2])
                both = f"'column {first.index + 1}' or 'column {second.index + 1}'"
                raise InputError(f"two columns are headed {quoted(heading)}; name one as {both}", file=self.path)
            return self.every_column[found[0]]
        if numbered := re.fullmatch(r"column ([1-9][0-9]{0,3})", heading):
            index = int(numbered[1]) - 1
            return next((each for each in self.every_column if each.index == index), TableColumn("", index, ""))
        raise InputError(missing_columns([heading], list(self.headers.values())), file=self.path)

    def find_column(self, name: str) -> TableColumn | None:
        if name not in self._found:
            columns = [column for column in self.every_column if not column.ignored]
            same = [column for column in columns if name == column.name and column.wanted]
            same = same or [column for column in columns if name in (column.name, column.header)]
            # A column that the user gave another name no longer answers to its own.
            same = same or [c for c in columns if name_key(name) in (name_key(c.name), name_key(c.header))]
            same = [c for c in same if not c.named or name_key(name) == name_key(c.name)]
            if len(same) > 1:
                raise TwoColumns(name, same[0].header, same[1].header).at(self.path)
            self._found[name] = same[0] if same else None
        return self._found[name]

    def named_column(self, name: str) -> TableColumn:
        """One of `columns`, even where another has the same heading."""
        return next(
            (each for each in self.every_column if each.name == name and not each.ignored), None
        ) or self.need_column(name)

    def need_column(self, name: str) -> TableColumn:
        if found := self.find_column(name):
            return found
        raise InputError(missing_columns([name], self.columns), file=self.path)

    def header_unit(self, column: TableColumn) -> str:
        try:
            return canonical_unit(column.unit)
        except InputError as error:
            raise error.at(self.path, f"header {quoted(column.header)}") from None

    def units_of(self, column: TableColumn) -> TableColumn | None:
        """The column that holds this one's units."""
        if column.index not in self._units:
            units = own_units(column, self.every_column, self.words_of)
            if units is None and not column.unit and column.index in self.shared_units:
                units = self.shared_units[column.index][0]
            self._units[column.index] = units
        return self._units[column.index]

    @cached_property
    def unread_units(self) -> list[TableColumn]:
        """The columns of units that are headed "Unit" and that no reader has taken."""
        taken = self.passed_over | {units.index for units, _ in self.shared_units.values()}
        free = [each for each in self.every_column if not (each.wanted or each.ignored or each.index in taken)]
        headed = [each for each in free if is_unit_heading(each.header)]
        return [each for each in headed if meaning_of(each.header, self.words_of(each)) == "units"]

    @cached_property
    def summaries(self) -> dict[int, str]:
        """By line, the labels such as "Mean" that start a row, in a column that the reader did not ask for."""
        wanted = {column.index for column in self.every_column if column.wanted}
        labels = {}
        for row in self.rows:
            label = next(filter(None, row._cells), "")
            if label[:1].isalpha() and is_summary(label) and row._cells.index(label) not in wanted:
                labels[row.line] = label
        is_mode = len(labels) == len(self.rows)  # a meter's, such as "Average"
        are_initials = all(name_key(label) == "sd" for label in labels.values())
        return {} if is_mode or are_initials else labels

    def decimal_mark(self, cell: str, column: TableColumn) -> DecimalMark | None:
        if isinstance(cell, StoredNumber):
            return "."
        shown = None if self._decimal or not _THREE_DIGITS_AFTER_MARK.search(cell) else mark_shown(cell)
        if shown is None or not shown.startswith("?"):
            return self._decimal
        return decimal_marks.settle(cell, shown[1], self._marks_in(column), self._all_marks, self._delimiter)

    def _marks_in(self, column: TableColumn) -> set[str]:
        if column.index not in self._evidence:
            self._evidence[column.index] = decimal_marks.evidence(row._cell(column) for row in self.rows)
        return self._evidence[column.index]

    @cached_property
    def _all_marks(self) -> set[str]:
        return set().union(*map(self._marks_in, self.every_column))


def missing_columns(missing: list[str], present: list[str]) -> str:
    names = " or ".join(map(repr, missing))
    hints = [f"; should {quoted(close)} be {name!r}?" for name in missing if (close := closest_key(name, present))]
    return f"there is no column {names}; the columns are {', '.join(map(quoted, present[:30]))}{''.join(hints[:1])}"


def place_of(sheet: str | None, line: int) -> str:
    return f"line {line}" if sheet is None else f"sheet {quoted(sheet)}, row {line}"
