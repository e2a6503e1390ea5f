"""A table that has been read, and which of its columns are used."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from calauto.errors import InputError
from calauto.files.account import Account, Remedies, collect
from calauto.files.cells import (
    Grid,
    is_counter,
    is_numeric,
    is_overload,
)
from calauto.files.dates import DateOrder, date_order
from calauto.files.header import TableColumn, TwoColumns, headed_as, heading_of
from calauto.files.logs import LogFormat
from calauto.files.meanings import Meaning, meaning_of
from calauto.files.row import TableRow
from calauto.files.series import AveragedRows, refuse_mixed_series
from calauto.files.table_cells import TableCells
from calauto.files.unit_columns import shared_units
from calauto.files.unused import refuse_other_sheets, refuse_unused
from calauto.quantities import DecimalMark
from calauto.quantities.numbers import quoted

_DATE_OR_TIME = re.compile(r"[0-9]+(?::[0-9]|[-/.]\w+[-/.][0-9])")


class Table(TableCells):
    """The rows under a header, with what a reader needs to choose its columns and to account for the rest.

    `columns` has our name for each wanted column and the file's for the others; `headers` has them as written. A
    column counts as used once a `TableRow` has given one of its cells. A reader ends by calling `account`.
    """

    rows: list[TableRow]

    def __init__(
        self,
        path: Path,
        grid: Grid,
        columns: list[TableColumn],
        decimal: DecimalMark | None,
        remedies: Remedies,
        log: LogFormat | None = None,
        title_rows: Sequence[list[str]] = (),
    ) -> None:
        super().__init__(path, grid, columns, decimal, remedies, title_rows)
        self.rows = [TableRow(self, line, cells) for line, cells in grid.rows]
        self.log = log
        """The instrument's own format that this is, if it is one."""
        self.notes: list[str] = []
        """What the account says besides the columns, such as which rows were left out."""
        self._averaged: list[AveragedRows] = []
        self.passed_over.update(each.index for each in columns if log and each.header in log.remarks)

    def __contains__(self, column: str) -> bool:
        return self.find_column(column) is not None

    @property
    def others(self) -> list[str]:
        """The columns that the reader has no name for."""
        return [each.name for each in self.every_column if not (each.wanted or each.ignored)]

    @property
    def unused(self) -> list[str]:
        """The columns of which no cell has been read yet."""
        return [each.name for each in self.every_column if each.index not in self.used_indexes and not each.ignored]

    def cells(self, column: str) -> list[str]:
        """A look at a column's cells, which does not count as using it."""
        return self.cells_of(self.named_column(column))

    def holds_numbers(self, column: str) -> bool:
        """Whether most of a column's cells are numbers, and do not merely count the rows."""
        cells = [cell for cell in self.cells(column)[:1000] if cell]
        cells = [cell for cell in cells if not is_overload(cell)]
        numbers = [cell for cell in cells if is_numeric(cell) and not _DATE_OR_TIME.match(cell)]
        return 2 * len(numbers) > len(cells) and not is_counter(cells)

    def columns_like(self, meaning: Meaning) -> list[str]:
        """The columns, of those that no name fits, whose cells look like units, verdicts, phases or statuses."""
        free = [each for each in self.every_column if not (each.wanted or each.ignored)]
        return [each.name for each in free if meaning_of(each.header, self.words_of(each)) == meaning]

    def adopt(self, name: str, meaning: Meaning) -> None:
        """Where no heading gave the column `name`, take the one whose cells have this meaning. Two are refused."""
        if any(each.wanted and each.name == name for each in self.every_column):
            return
        found = self.columns_like(meaning)
        if len(found) > 1:
            raise TwoColumns(name, self.headers[found[0]], self.headers[found[1]], self.remedies.choose).at(self.path)
        if found:
            self.rename(found[0], name)

    def rename(self, column: str, name: str) -> None:
        """Read a column under one of the reader's names."""
        found = self.named_column(column)
        self._set_columns(
            [replace(each, name=name, wanted=True) if each is found else each for each in self.every_column]
        )

    def rivals(self, name: str) -> list[str]:
        """The other columns whose headings also fit `name`, and which have other cells."""
        found = self.find_column(name)
        others = [each for each in self.every_column if each.could_be == name and self.words_of(each)]
        return [each.name for each in others if found and self.cells_of(each) != self.cells_of(found)]

    def refuse_rivals(self, *names: str) -> None:
        """Ask which is meant where a second column could be one of these. A heading that is the name itself wins."""
        for name in (name for name in names if self.rivals(name)):
            found = self.need_column(name)
            is_count = is_counter(self.cells_of(found))
            for rival in self.rivals(name) if is_count or not headed_as([found.header], name) else ():
                if is_count or self.holds_numbers(rival) == self.holds_numbers(name):
                    raise TwoColumns(name, found.header, self.headers[rival], self.remedies.choose).at(self.path)

    def share_units(self, main: str, *others: str, heading: str | None = None, anywhere: bool = True) -> None:
        """Give these columns' bare numbers the units in the column `heading`, or else in the one headed "Unit".

        That is the one right after `main`, or with `anywhere` the only one.
        """
        first = self.need_column(main)
        self.measured_indexes.update(each.index for each in map(self.find_column, (main, *others)) if each)
        if heading is not None:
            units: TableColumn | None = self.headed_column(heading)
            self._set_columns([replace(each, unit="") if each is first else each for each in self.every_column])
        elif first.unit or all(cell[-1:].isalpha() for cell in self.cells_of(first) if cell):
            return
        else:
            units = shared_units(first, self.every_column, self.words_of, anywhere=False)
            if (
                units is None
                and anywhere
                and (units := shared_units(first, self.every_column, self.words_of, anywhere=True))
            ):
                before = next((each.name for each in self.every_column if each.index == units.index - 1), "")
                if before not in ("", main, *others) and self.holds_numbers(before):
                    return  # it may be that column's
        if units is None:
            return
        for found in filter(None, map(self.find_column, (main, *others))):
            self.shared_units[found.index] = units, found.index == first.index
        self.forget_units()

    def keep_rows(self, heading: str, text: str) -> None:
        """Leave out the rows that do not have this text in that column."""
        column, count = self.headed_column(heading), len(self.rows)
        there = ", ".join(map(quoted, list(self.words_of(column))[:10]))
        self.rows = [row for row in self.rows if row._cell(column).casefold() == text.casefold()]
        if not self.rows:
            raise InputError(
                f"no row has {quoted(text)} under {quoted(column.header)}: there are {there}", file=self.path
            )
        self.used_indexes.add(column.index)
        self._word_counts.clear()
        self.notes.append(f"the {len(self.rows)} of {count} rows with {quoted(text)} under {quoted(column.header)}")

    def use(self, *columns: str) -> None:
        """Count these columns as used, for a reader that gives its account before it reads the rows."""
        self.used_indexes.update(self.named_column(column).index for column in columns)

    def averaged(self, column: str, rows: Sequence[TableRow] | None = None, *, strict: bool = False) -> None:
        """Say that these rows of a column, or all, are one series, which no unused column may split.

        `strict` is for a series on whose mean a verdict rests. See `splits_series`.
        """
        found = self.need_column(column)
        filled = [row for row in (self.rows if rows is None else rows) if row._cell(found)]
        self._averaged.append(AveragedRows(column, filled, strict))

    def pass_over(self, *columns: str) -> None:
        """For a reader that has seen for itself that these columns change nothing. They are reported as unused."""
        self.passed_over.update(self.named_column(column).index for column in columns)

    def account(self, *, one_sheet: bool = True) -> Account:
        """What was taken. Refuses an unused column that could change the result, and a second sheet like this one."""
        headed = {each.index for each in self.every_column}
        width = max((len(row._cells) for row in self.rows), default=0)
        unheaded = [TableColumn("", index, "") for index in range(width) if index not in headed]
        columns = sorted([*self.every_column, *filter(self.words_of, unheaded)], key=lambda each: each.index)
        unused = [each for each in columns if each.index not in self.used_indexes and not each.ignored]
        unchecked = [each for each in unused if each.index not in self.passed_over]
        refuse_unused(self, unchecked)
        refuse_mixed_series(self, self._averaged, unchecked)
        if one_sheet:
            refuse_other_sheets(self, [each for each in self.every_column if each.index in self.used_indexes])
        account = Account(
            self.path,
            self.sheet,
            {heading_of(each): self._read_as(each) for each in columns if each.index in self.used_indexes},
            [heading_of(each) for each in unused],
            [each.header for each in columns if each.ignored and each.index not in self.used_indexes],
            list(self.other_sheets),
            self.order,
            self.notes,
        )
        collect(account)
        return account

    def unit(self, column: str) -> str:
        """The unit in the column's header, else the first one in its cells, else ""."""
        found = self.need_column(column)
        if found.unit:
            return self.header_unit(found)
        plain = "" if self.units_of(found) else "0123456789.,-"
        worded = (row for row in self.rows if row.text(column).strip(plain))
        return next((unit for row in worded if (unit := row.quantity(column).unit)), "")

    def numbers(self, column: str, unit: str | None = None) -> list[float]:
        """The column's numbers in `unit`, or else in its own. It may end early, but a gap in it is refused."""
        self.need_column(column)
        last = max((index for index, row in enumerate(self.rows, 1) if row.text(column)), default=0)
        unit = self.unit(column) if unit is None else unit
        return [row.amount(column, unit) for row in self.rows[:last]]

    def date_order(self, *columns: str) -> DateOrder | None:
        """The order of day and month that some date in these columns proves, to pass to `TableRow.date`."""
        try:
            return date_order(dict.fromkeys(row.text(column) for column in columns for row in self.rows))
        except InputError as error:
            raise error.at(self.path) from None

    def allow_summaries(self) -> None:
        """For a reader that takes each row by itself, to which a row named "Total" or "Mean" is one like any other."""
        self.summaries = {}

    def _read_as(self, column: TableColumn) -> str:
        if any(units and units.index == column.index for units in self._units.values()):
            return "as units"
        name = "" if not column.wanted or headed_as([column.header], column.name) else f"as {column.name}"
        units = [unit for unit in self.units_read.get(column.index, ()) if unit]
        return f"{name} in {' and '.join(units)}".strip() if units else name
