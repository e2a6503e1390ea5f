"""The rule for what a reader leaves unused: it may be left only where it cannot change the result."""

from calauto.errors import InputError
from calauto.files.account import examples
from calauto.files.cells import is_numeric
from calauto.files.header import TableColumn, headed_as, heading_of, is_unit, split_unit
from calauto.files.meanings import (
    is_good_word,
    is_plainly_unit,
    is_unit_heading,
    meaning_of,
    phase_named,
    unit_named,
)
from calauto.files.table_cells import RowCells, TableCells
from calauto.files.unit_columns import owner_of, size_of
from calauto.quantities.numbers import quoted


def refuse_unused(table: TableCells, unused: list[TableColumn]) -> None:
    """Stop for units other than those assumed, for a second phase, and for a verdict or status that is not good."""
    for column in unused:
        words = table.words_of(column)
        meaning, heading = meaning_of(column.header, words), heading_of(column)
        if meaning == "units":
            if not is_for_unread(table, column):
                _check_units(table, column)
            continue
        if meaning == "phases":
            odd = _other_phases(table.cells_of(column))
            kept = odd[0] if odd else ""
        else:
            is_good = {word: is_good_word(word, column.header) for word in words} if meaning else {}
            odd = [word for word, good in is_good.items() if not good]
            kept = next((word for word, good in is_good.items() if good), "")
        if odd:
            row = next(row for row in table.rows if row._cell(column) == odd[0])
            use = table.remedies.rows.format(heading=heading, text=kept)
            cause = f"the column {quoted(heading)} is not used, but seems to hold {meaning} ({examples(words)})."
            raise unused_refusal(table, row, column, cause, use)


def _other_phases(cells: list[str]) -> list[str]:
    """The cells that name another phase than the first row's. An empty one is as found."""
    phases = {cell: phase_named(cell) or cell or "as-found" for cell in dict.fromkeys(cells)}
    return [cell for cell, phase in phases.items() if phase != phases[cells[0]]]


def refuse_other_sheets(table: TableCells, used: list[TableColumn]) -> None:
    """Stop where another sheet has the columns that were read, over other cells."""
    own = [row._cells for row in table.rows]
    for name, top in table.other_sheets.items():
        rows = [cells for _, cells in top]
        for index, cells in enumerate(rows[:-1]):
            is_header = bool(used) and all(headed_as(cells, split_unit(each.header)[0]) for each in used)
            if is_header and rows[index + 1 :] != own:
                remedy = table.remedies.sheet.format(sheet=table.sheet)
                both = f"the sheets {quoted(table.sheet)} and {quoted(name)} both have the columns that are needed"
                raise InputError(f"{both}. To say which is meant, {remedy}", file=table.path)


def refuse_other_unit(table: TableCells, row: RowCells, units: TableColumn, column: TableColumn, assumed: str) -> None:
    """Stop where a column of units says that a number is not in the unit that it was taken in."""
    written, words = row._cell(units), table.words_of(units)
    before = next((each for each in table.every_column if each.index == units.index - 1), column)
    if written not in words or written == assumed:
        return
    if before is not column and (before.name == "reading" or row._cell(before).endswith(written)):
        return  # it is for the column before it alone
    unit, usual = unit_named(written) or written, next(iter(words))
    size = size_of(unit, assumed or unit_named(usual) or usual)
    if size is None:
        is_plain = is_unit_heading(units.header) or any(map(is_plainly_unit, (written, *written.split())))
        read = {each for stated in table.units_read.values() for each in stated}
        is_anothers = any(each and size_of(unit, each) is not None for each in read) or _is_celsius(unit, assumed)
        is_anothers |= before.index not in table.used_indexes and is_numeric(row._cell(before))
        differs = is_plain and not is_anothers and (bool(assumed) or written != usual)
    if differs if size is None else size != 1:
        cause = (
            f"is {row._cell(column)} in {written}, as the column {quoted(heading_of(units))} says, "
            f"or in {assumed or usual}?"
        )
        raise unused_refusal(
            table, row, units, cause, table.remedies.units.format(heading=heading_of(units)), column.name
        )


def is_for_unread(table: TableCells, units: TableColumn) -> bool:
    """Whether units belong to numbers that are not read, as those of a source-meter's source do."""
    columns = table.every_column
    if owner := owner_of(units, columns):
        return owner.index not in table.units_read
    before = next((each for each in columns if each.index == units.index - 1), None)
    if before is None or before.index in table.used_indexes or before.unit:
        return False
    is_paired = not units.header or sum(is_unit_heading(each.header) for each in columns) > 1
    return is_paired and any(map(is_numeric, table.words_of(before)))


def _check_units(table: TableCells, units: TableColumn) -> None:
    for column in (each for each in table.every_column if each.index in table.units_read):
        assumed = table.assumed_units.get(column.index, {})
        # A heading's unit is as much in doubt, where the next column is headed "Unit" and says otherwise.
        is_contested = is_unit(column.unit) and column.index == units.index - 1 and is_unit_heading(units.header)
        for row in table.rows if assumed or is_contested else ():
            if is_contested or row.line in assumed:
                refuse_other_unit(table, row, units, column, assumed.get(row.line, column.unit))


def _is_celsius(unit: str, assumed: str) -> bool:
    return (unit, assumed) == ("C", "degC")


def unused_refusal(
    table: TableCells, row: RowCells, column: TableColumn, cause: str, use: str, at: str = ""
) -> InputError:
    ignore = table.remedies.ignore.format(heading=heading_of(column))
    return row.error(at, f"{cause} To heed it, {use}; if it does not matter, {ignore}")
