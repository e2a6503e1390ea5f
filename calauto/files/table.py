"""A table that has been read, and which of its columns are used."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from calauto.errors import InputError
from calauto.files import decimal_marks
from calauto.files.account import Account, Remedies, collect
from calauto.files.cells import (
    Grid,
    Stored,
    is_counter,
    is_numeric,
    is_overload,
    is_summary,
)
from calauto.files.dates import DateOrder, date_order
from calauto.files.header import Column, TwoColumns, closest, heading_of, name_key
from calauto.files.logs import Log
from calauto.files.meanings import Meaning, is_unit_heading, meaning_of, words_in
from calauto.files.row import Row as Row
from calauto.files.unit_columns import own_units, shared_units, title_unit
from calauto.files.unused import refuse_mixed_series, refuse_other_sheets, refuse_unused
from calauto.quantities import DecimalMark, canonical_unit
from calauto.quantities.numbers import mark_shown, quoted

_THREE_DIGITS_AFTER_MARK = re.compile(r"[.,][0-9]{3}(?![0-9])")
_DATE_OR_TIME = re.compile(r"[0-9]+(?::[0-9]|[-/.]\w+[-/.][0-9])")


class Table:
    """The rows under a header.

    `columns` has our name for each wanted column and the file's for the others; `headers` has them as written. A
    column counts as used once a `Row` has given one of its cells. A reader ends by calling `account`.
    """

    def __init__(
        self,
        path: Path,
        grid: Grid,
        columns: list[Column],
        decimal: DecimalMark | None,
        remedies: Remedies | None = None,
        log: Log | None = None,
        title_rows: Sequence[list[str]] = (),
    ) -> None:
        self.path = path
        self.sheet = grid.sheet
        self.other_sheets = grid.other_sheets
        self.title_rows = [*title_rows, *([comment] for comment in grid.comments)]
        """The cells of the rows above the header, and the lines that start with "# "."""
        self.log = log
        """The instrument's own format that this is, if it is one."""
        self.remedies = remedies or Remedies()
        self.notes: list[str] = []
        """What the account says besides the columns, such as which rows were left out."""
        self.order: DateOrder | None = None
        """The order of day and month in which dates were read."""
        self.rows = [Row(self, line, cells) for line, cells in grid.rows]
        self._delimiter = grid.delimiter
        self._decimal = decimal
        self._evidence: dict[int, set[str]] = {}
        self._used: set[int] = set()
        self._passed_over: set[int] = set()
        self._units_read: dict[int, dict[str, None]] = {}
        self._assumed: dict[int, dict[int, str]] = {}  # by column and line, the unit that a bare number was taken in
        self._title_unit = title_unit(self.title_rows)
        self._measured: set[int] = set()  # the columns that it is for
        self._shared: dict[int, tuple[Column, bool]] = {}
        self._series: list[tuple[str, Sequence[Row], bool]] = []
        self._set_columns(columns)
        self._passed_over.update(each.index for each in columns if log and each.header in log.remarks)

    def __contains__(self, column: str) -> bool:
        return self._find(column) is not None

    @property
    def others(self) -> list[str]:
        """The columns that the reader has no name for."""
        return [each.name for each in self._columns if not (each.wanted or each.ignored)]

    @property
    def unused(self) -> list[str]:
        """The columns of which no cell has been read yet."""
        return [each.name for each in self._columns if each.index not in self._used and not each.ignored]

    def cells(self, column: str) -> list[str]:
        """A look at a column's cells, which does not count as using it."""
        return self._cells(self._named(column))

    def holds_numbers(self, column: str) -> bool:
        """Whether most of a column's cells are numbers, and do not merely count the rows."""
        cells = [cell for cell in self.cells(column)[:1000] if cell]
        cells = [cell for cell in cells if not is_overload(cell)]
        numbers = [cell for cell in cells if is_numeric(cell) and not _DATE_OR_TIME.match(cell)]
        return 2 * len(numbers) > len(cells) and not is_counter(cells)

    def columns_like(self, meaning: Meaning) -> list[str]:
        """The columns, of those that no name fits, whose cells look like units, verdicts, phases or statuses."""
        free = [each for each in self._columns if not (each.wanted or each.ignored)]
        return [each.name for each in free if meaning_of(each.header, self._words(each)) == meaning]

    def adopt(self, name: str, meaning: Meaning) -> None:
        """Where no heading gave the column `name`, take the one whose cells have this meaning. Two are refused."""
        if any(each.wanted and each.name == name for each in self._columns):
            return
        found = self.columns_like(meaning)
        if len(found) > 1:
            raise TwoColumns(name, self.headers[found[0]], self.headers[found[1]], self.remedies.choose).at(self.path)
        if found:
            self.rename(found[0], name)

    def rename(self, column: str, name: str) -> None:
        """Read a column under one of the reader's names."""
        found = self._named(column)
        self._set_columns([replace(each, name=name, wanted=True) if each is found else each for each in self._columns])

    def rivals(self, name: str) -> list[str]:
        """The other columns whose headings also fit `name`, and which have other cells."""
        found = self._find(name)
        others = [each for each in self._columns if each.could_be == name and self._words(each)]
        return [each.name for each in others if found and self._cells(each) != self._cells(found)]

    def refuse_rivals(self, *names: str) -> None:
        """Ask which is meant where a second column could be one of these. A heading that is the name itself wins."""
        for name in (name for name in names if self.rivals(name)):
            found = self._need(name)
            is_count = is_counter(self._cells(found))
            for rival in self.rivals(name) if is_count or not closest([found.header], name) else ():
                if is_count or self.holds_numbers(rival) == self.holds_numbers(name):
                    raise TwoColumns(name, found.header, self.headers[rival], self.remedies.choose).at(self.path)

    def share_units(self, main: str, *others: str, heading: str | None = None, anywhere: bool = True) -> None:
        """Give these columns' bare numbers the units in the column `heading`, or else in the one headed "Unit".

        That is the one right after `main`, or with `anywhere` the only one.
        """
        first = self._need(main)
        self._measured.update(each.index for each in map(self._find, (main, *others)) if each)
        if heading is not None:
            units: Column | None = self._headed(heading)
            self._set_columns([replace(each, unit="") if each is first else each for each in self._columns])
        elif first.unit or all(cell[-1:].isalpha() for cell in self._cells(first) if cell):
            return
        else:
            units = shared_units(first, self._columns, self._words, anywhere=False)
            if units is None and anywhere and (units := shared_units(first, self._columns, self._words, anywhere=True)):
                before = next((each.name for each in self._columns if each.index == units.index - 1), "")
                if before not in ("", main, *others) and self.holds_numbers(before):
                    return  # it may be that column's
        if units is None:
            return
        for found in filter(None, map(self._find, (main, *others))):
            self._shared[found.index] = units, found.index == first.index
        self._units.clear()
        self.__dict__.pop("_unread_units", None)

    def keep_rows(self, heading: str, text: str) -> None:
        """Leave out the rows that do not have this text in that column."""
        column, count = self._headed(heading), len(self.rows)
        there = ", ".join(map(quoted, list(self._words(column))[:10]))
        self.rows = [row for row in self.rows if row._cell(column).casefold() == text.casefold()]
        if not self.rows:
            raise InputError(
                f"no row has {quoted(text)} under {quoted(column.header)}: there are {there}", file=self.path
            )
        self._used.add(column.index)
        self._word_counts.clear()
        self.notes.append(f"the {len(self.rows)} of {count} rows with {quoted(text)} under {quoted(column.header)}")

    def use(self, *columns: str) -> None:
        """Count these columns as used, for a reader that gives its account before it reads the rows."""
        self._used.update(self._named(column).index for column in columns)

    def averaged(self, column: str, rows: Sequence[Row] | None = None, *, strict: bool = False) -> None:
        """Say that these rows of a column, or all, are one series, which no unused column may split.

        `strict` is for a series on whose mean a verdict rests. See `splits_series`.
        """
        self._series.append((column, self.rows if rows is None else rows, strict))

    def pass_over(self, *columns: str) -> None:
        """For a reader that has seen for itself that these columns change nothing. They are reported as unused."""
        self._passed_over.update(self._named(column).index for column in columns)

    def account(self, *, one_sheet: bool = True) -> Account:
        """What was taken. Refuses an unused column that could change the result, and a second sheet like this one."""
        headed = {each.index for each in self._columns}
        width = max((len(row._cells) for row in self.rows), default=0)
        unheaded = [Column("", index, "") for index in range(width) if index not in headed]
        columns = sorted([*self._columns, *filter(self._words, unheaded)], key=lambda each: each.index)
        unused = [each for each in columns if each.index not in self._used and not each.ignored]
        unchecked = [each for each in unused if each.index not in self._passed_over]
        refuse_unused(self, unchecked)
        refuse_mixed_series(self, unchecked)
        if one_sheet:
            refuse_other_sheets(self, [each for each in self._columns if each.index in self._used])
        account = Account(
            self.path,
            self.sheet,
            {heading_of(each): self._read_as(each) for each in columns if each.index in self._used},
            [heading_of(each) for each in unused],
            [each.header for each in columns if each.ignored and each.index not in self._used],
            list(self.other_sheets),
            self.order,
            self.notes,
        )
        collect(account)
        return account

    def unit(self, column: str) -> str:
        """The unit in the column's header, else the first one in its cells, else ""."""
        found = self._need(column)
        if found.unit:
            return self._header_unit(found)
        plain = "" if self._units_of(found) else "0123456789.,-"
        worded = (row for row in self.rows if row.text(column).strip(plain))
        return next((unit for row in worded if (unit := row.quantity(column).unit)), "")

    def numbers(self, column: str, unit: str | None = None) -> list[float]:
        """The column's numbers in `unit`, or else in its own. It may end early, but a gap in it is refused."""
        self._need(column)
        last = max((index for index, row in enumerate(self.rows, 1) if row.text(column)), default=0)
        unit = self.unit(column) if unit is None else unit
        return [row.amount(column, unit) for row in self.rows[:last]]

    def date_order(self, *columns: str) -> DateOrder | None:
        """The order of day and month that some date in these columns proves, to pass to `Row.date`."""
        try:
            return date_order(dict.fromkeys(row.text(column) for column in columns for row in self.rows))
        except InputError as error:
            raise error.at(self.path) from None

    def allow_summaries(self) -> None:
        """For a reader that takes each row by itself, to which a row named "Total" or "Mean" is one like any other."""
        self._summaries = {}

    def _set_columns(self, columns: list[Column]) -> None:
        self._columns = columns
        self.columns = [column.name for column in columns if not column.ignored]
        self.headers = {column.name: column.header for column in columns if not column.ignored}
        self.ignored = [column.header for column in columns if column.ignored]
        self._found: dict[str, Column | None] = {}
        self._units: dict[int, Column | None] = {}
        self._word_counts: dict[int, Counter[str]] = {}

    def _cells(self, column: Column) -> list[str]:
        return [row._cell(column) for row in self.rows]

    def _words(self, column: Column) -> Counter[str]:
        if column.index not in self._word_counts:
            self._word_counts[column.index] = words_in(self._cells(column))
        return self._word_counts[column.index]

    def _read_as(self, column: Column) -> str:
        if any(units and units.index == column.index for units in self._units.values()):
            return "as units"
        name = "" if not column.wanted or closest([column.header], column.name) else f"as {column.name}"
        units = [unit for unit in self._units_read.get(column.index, ()) if unit]
        return f"{name} in {' and '.join(units)}".strip() if units else name

    def _headed(self, heading: str) -> Column:
        """The column that a user names. One with no heading goes by its number, as "column 3"."""
        if found := closest([each.header for each in self._columns], heading):
            if len(found) > 1:
                first, second = (self._columns[index] for index in found[:2])
                both = f"'column {first.index + 1}' or 'column {second.index + 1}'"
                raise InputError(f"two columns are headed {quoted(heading)}; name one as {both}", file=self.path)
            return self._columns[found[0]]
        if numbered := re.fullmatch(r"column ([1-9][0-9]{0,3})", heading):
            index = int(numbered[1]) - 1
            return next((each for each in self._columns if each.index == index), Column("", index, ""))
        raise InputError(missing_columns([heading], list(self.headers.values())), file=self.path)

    def _find(self, name: str) -> Column | None:
        if name not in self._found:
            columns = [column for column in self._columns if not column.ignored]
            same = [column for column in columns if name == column.name and column.wanted]
            same = same or [column for column in columns if name in (column.name, column.header)]
            # A column that the user gave another name no longer answers to its own.
            same = same or [c for c in columns if name_key(name) in (name_key(c.name), name_key(c.header))]
            same = [c for c in same if not c.named or name_key(name) == name_key(c.name)]
            if len(same) > 1:
                raise TwoColumns(name, same[0].header, same[1].header).at(self.path)
            self._found[name] = same[0] if same else None
        return self._found[name]

    def _named(self, name: str) -> Column:
        """One of `columns`, even where another has the same heading."""
        return next((each for each in self._columns if each.name == name and not each.ignored), None) or self._need(
            name
        )

    def _need(self, name: str) -> Column:
        if found := self._find(name):
            return found
        raise InputError(missing_columns([name], self.columns), file=self.path)

    def _header_unit(self, column: Column) -> str:
        try:
            return canonical_unit(column.unit)
        except InputError as error:
            raise error.at(self.path, f"header {quoted(column.header)}") from None

    def _units_of(self, column: Column) -> Column | None:
        """The column that holds this one's units."""
        if column.index not in self._units:
            units = own_units(column, self._columns, self._words)
            if units is None and not column.unit and column.index in self._shared:
                units = self._shared[column.index][0]
            self._units[column.index] = units
        return self._units[column.index]

    @cached_property
    def _unread_units(self) -> list[Column]:
        """The columns of units that are headed "Unit" and that no reader has taken."""
        taken = self._passed_over | {units.index for units, _ in self._shared.values()}
        free = [each for each in self._columns if not (each.wanted or each.ignored or each.index in taken)]
        headed = [each for each in free if is_unit_heading(each.header)]
        return [each for each in headed if meaning_of(each.header, self._words(each)) == "units"]

    @cached_property
    def _summaries(self) -> dict[int, str]:
        """By line, the labels such as "Mean" that start a row, in a column that the reader did not ask for."""
        wanted = {column.index for column in self._columns if column.wanted}
        labels = {}
        for row in self.rows:
            label = row.label
            if label[:1].isalpha() and is_summary(label) and row._cells.index(label) not in wanted:
                labels[row.line] = label
        is_mode = len(labels) == len(self.rows)  # a meter's, such as "Average"
        are_initials = all(name_key(label) == "sd" for label in labels.values())
        return {} if is_mode or are_initials else labels

    def _mark(self, cell: str, column: Column) -> DecimalMark | None:
        if isinstance(cell, Stored):
            return "."
        shown = None if self._decimal or not _THREE_DIGITS_AFTER_MARK.search(cell) else mark_shown(cell)
        if shown is None or not shown.startswith("?"):
            return self._decimal
        return decimal_marks.settle(cell, shown[1], self._marks_in(column), self._all_marks, self._delimiter)

    def _marks_in(self, column: Column) -> set[str]:
        if column.index not in self._evidence:
            self._evidence[column.index] = decimal_marks.evidence(row._cell(column) for row in self.rows)
        return self._evidence[column.index]

    @cached_property
    def _all_marks(self) -> set[str]:
        return set().union(*map(self._marks_in, self._columns))


def missing_columns(missing: list[str], present: list[str]) -> str:
    from calauto.files.problems import closest_key

    names = " or ".join(map(repr, missing))
    hints = [f"; should {quoted(close)} be {name!r}?" for name in missing if (close := closest_key(name, present))]
    return f"there is no column {names}; the columns are {', '.join(map(quoted, present[:30]))}{''.join(hints[:1])}"
