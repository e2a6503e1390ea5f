"""One row of a table, and the values in its cells."""

import datetime

from calauto.errors import InputError
from calauto.files.cells import (
    Uncomputed,
    refuse_overload,
)
from calauto.files.dates import DateOrder, excel_date, parse_date
from calauto.files.header import TableColumn, heading_of, name_key, unit_suffix
from calauto.files.meanings import is_plainly_unit, unit_named
from calauto.files.table_cells import RowCells
from calauto.files.unit_columns import size_of
from calauto.files.unused import is_for_unread, refuse_other_unit
from calauto.quantities import Quantity, canonical_unit, convert, parse_number, parse_quantity
from calauto.quantities.numbers import quoted
from calauto.quantities.quantity import without_plus_minus

_UNCOMPUTED = "the formula has no saved result; open the workbook in a spreadsheet and save it"


class TableRow(RowCells):
    """One row of a CSV or xlsx file, whose cells are read by the name of their column.

    `line` is its number in the file. A method that refuses a cell raises an `InputError` that names the file, the line
    and the column.
    """

    __slots__ = ()

    def text(self, column: str) -> str:
        """The cell as written, without its header's unit; "" if it is empty or there is no such column."""
        found = self._table.find_column(column)
        if found is None:
            return ""
        self._table.used_indexes.add(found.index)
        cell = self._cell(found)
        if isinstance(cell, Uncomputed):
            raise self.error(column, _UNCOMPUTED)
        return str(cell).replace("\u00a0", " ")

    @property
    def label(self) -> str:
        """The first cell that is not empty."""
        return next(filter(None, self._cells), "")

    @property
    def others(self) -> dict[str, str]:
        """By heading, the cells of the columns that the reader has no name for. This does not count as using them."""
        others: dict[str, str] = {}
        for each in (each for each in self._table.every_column if not each.wanted):
            others[each.name if each.header in others else each.header] = self._cell(each)
        for heading in (heading for heading, cell in others.items() if isinstance(cell, Uncomputed)):
            raise self.error(heading, _UNCOMPUTED)
        return {heading: str(cell).replace("\u00a0", " ") for heading, cell in others.items()}

    def number(self, column: str) -> float:
        """The cell's number, in its header's unit if there is one."""
        found, cell = self._number_cell(column)
        try:
            return self._no_overload(found, cell, parse_number(cell, decimal=self._table.decimal_mark(cell, found)))
        except InputError as error:
            if found.unit:
                return self.amount(column, self._table.header_unit(found))
            raise self._refusal(column, cell, error) from None

    def quantity(self, column: str, *, difference: bool = False) -> Quantity:
        """The cell's number with its own unit, else its column's, else "". A `difference` may start with ±."""
        found, quantity = self._quantity(column, difference, None)
        self._note(found, quantity.unit, is_bare=not quantity.unit and bool(quantity.value))
        return quantity

    def amount(self, column: str, unit: str, *, difference: bool = False) -> float:
        """The cell's value in `unit`. A number for which the file gives no unit is in `unit` already.

        `difference` is for an error or an uncertainty: it may start with ±, and 1 K is then 1 degC.
        """
        found, quantity = self._quantity(column, difference, unit)
        written = quantity.unit or (self._suffix(found, unit) if quantity.value else "")
        self._note(found, written or unit, is_bare=not written and bool(quantity.value))
        try:
            return convert(quantity.value, written or unit, unit, difference=difference)
        except InputError as error:
            raise self.error(column, f"{quoted(self.text(column))}: {error.cause}") from None

    def date(self, column: str, order: DateOrder | None = None) -> datetime.date:
        """The cell's date, which may be a spreadsheet's day number. `order`, `dmy` or `mdy`, settles 01/02/2026."""
        _, cell = self._filled(column, "a date")
        self._table.order = order or self._table.order
        try:
            return excel_date(cell) or parse_date(cell, order)
        except InputError as error:
            raise type(error)(error.cause, file=self._table.path, place=self._place(column)) from None

    def _quantity(self, column: str, difference: bool, wanted: str | None) -> tuple[TableColumn, Quantity]:
        found, cell = self._number_cell(column)
        try:
            mark = self._table.decimal_mark(cell, found)
            quantity = parse_quantity(without_plus_minus(cell) if difference else cell, decimal=mark)
            self._no_overload(found, cell, quantity.value)
            if not quantity.unit and (units := self._table.units_of(found)):
                quantity = Quantity(quantity.value, self._unit_in(units, found, wanted))
        except InputError as error:
            raise self._refusal(column, cell, error) from None
        if quantity.unit or not found.unit:
            return found, quantity
        return found, Quantity(quantity.value, self._table.header_unit(found))

    def _value(self, column: str) -> float:
        """The cell's number, on a scale that is the same for the whole column."""
        found, quantity = self._quantity(column, False, None)
        first_unit = next(iter(self._table.units_read.get(found.index, ())), "")
        return quantity.value * (size_of(quantity.unit, first_unit) or 1)

    def _unit_in(self, units: TableColumn, column: TableColumn, wanted: str | None) -> str:
        table, written = self._table, self._cell(units)
        table.used_indexes.add(units.index)
        if not written and not column.unit:
            sizes = {size_of(unit_named(word) or word, wanted) for word in table.words_of(units) if wanted}
            if sizes - {None, 1}:
                raise InputError(f"its unit is missing from {quoted(heading_of(units))}, where other rows have theirs")
        is_temperature = written in ("C", "F") and ("temp" in name_key(column.name) or wanted in ("degC", "degF"))
        unit = f"deg{written}" if is_temperature else canonical_unit(unit_named(written) or written)
        shared, is_main = table.shared_units.get(column.index, (None, False))
        if shared is units and (wanted == "" or (wanted and not is_main)) and size_of(unit, wanted) is None:
            return ""  # plain numbers are wanted, or it is a transmitter's input beside its output
        return unit

    def _suffix(self, column: TableColumn, unit: str) -> str:
        """The unit that ends a heading such as "Voltage_mV", else the title's, if it is of the kind that is wanted."""
        suffix = unit_suffix(column.header)
        if size_of(suffix, unit) is None and column.index in self._table.measured_indexes:
            suffix = self._table.title_unit
        if not unit or size_of(suffix, unit) in (None, 1):
            return ""
        if not is_plainly_unit(suffix):
            stem = column.header.removesuffix(suffix)[:-1]
            cause = f"is it in {suffix} or in {unit}? Head the column '{stem} ({suffix})' or '{column.header} ({unit})'"
            raise self.error(column.name, cause)
        return canonical_unit(suffix)

    def _note(self, column: TableColumn, unit: str, *, is_bare: bool) -> None:
        self._table.units_read.setdefault(column.index, {})[unit] = None
        if is_bare:
            assumed = self._table.assumed_units.setdefault(column.index, {})
            assumed[self.line] = unit = unit or assumed.get(self.line, "")
            for units in self._table.unread_units:  # at once, for a program that asks for no account
                if not is_for_unread(self._table, units):
                    refuse_other_unit(self._table, self, units, column, unit)

    def _no_overload(self, column: TableColumn, cell: str, value: float) -> float:
        if abs(value) > 1e37 and column.name != "dof":  # where 1E99 stands for infinity
            refuse_overload(cell, value)
        return value

    def _refusal(self, column: str, cell: str, error: InputError) -> InputError:
        try:
            refuse_overload(cell)
        except InputError as overload:
            error = overload
        return self.error(column, error.cause)

    def _filled(self, column: str, needed: str) -> tuple[TableColumn, str]:
        found = self._table.need_column(column)
        if not self.text(column):
            raise self.error(column, f"the cell is empty, and {needed} is needed")
        return found, self._cell(found)

    def _number_cell(self, column: str) -> tuple[TableColumn, str]:
        if label := self._table.summaries.get(self.line):
            raise self.error("", f"the row {quoted(label)} seems to sum up other rows; delete it, or else rename it")
        return self._filled(column, "a number")
