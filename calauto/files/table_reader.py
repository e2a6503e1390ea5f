"""From a CSV, TSV or xlsx file to a Table."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from types import MappingProxyType

from calauto.errors import InputError
from calauto.files import limits
from calauto.files.account import Remedies
from calauto.files.cells import Grid, is_numeric
from calauto.files.delimited import check_length, read_delimited
from calauto.files.header import TableColumn, WantedColumns, find_header, headed_as, with_units
from calauto.files.logs import find_log
from calauto.files.table import Table
from calauto.files.table_cells import missing_columns, place_of
from calauto.files.text import OLD_OFFICE_SIGNATURE, ZIP_SIGNATURE, FilePath, decode, read_bytes
from calauto.files.workbook import read_sheets
from calauto.quantities import DecimalMark


def read_table(
    path: FilePath,
    *,
    required: Iterable[str] = (),
    optional: Iterable[str] = (),
    aliases: Mapping[str, Iterable[str]] = MappingProxyType({}),
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
    remark: re.Pattern[str] | None = None,
    columns: Mapping[str, str] | None = None,
    ignore: Iterable[str] = (),
    remedies: Remedies | None = None,
) -> Table:
    """Read a table, whose kind is told from its content.

    The header is the row that has the most of the `required` and `optional` names, or of their `aliases`. A single
    column of numbers needs none, and takes the first of those names, or "value". Without `sheet`, a workbook's first
    visible sheet that has the required columns is read. What `remark` matches in a header is neither name nor unit.

    `columns` gives the heading that the user chose for a name, and `ignore` the headings that the user wants left
    unused. `remedies` says how they do that, for the refusals. End with `Table.account`.
    """
    wanted = WantedColumns(required, optional, aliases, remark, columns, ignore)
    remedies = remedies or Remedies()
    try:
        content = read_bytes(path, limits.TABLE_BYTES)
        if content.startswith(OLD_OFFICE_SIGNATURE):
            raise InputError("this is an old .xls workbook, or one with a password; save it as plain .xlsx or CSV")
        if not content.startswith(ZIP_SIGNATURE):
            text = decode(content, encoding)
            del content
            return _table(Path(path), read_delimited(text, wanted, decimal), wanted, decimal, remedies)
        refusals = []
        for grid in read_sheets(content, sheet, with_others=True):
            if grid.rows:
                try:
                    return _table(Path(path), grid, wanted, decimal, remedies)
                except MissingColumns as refusal:
                    refusals.append(refusal)
        raise min(refusals, key=lambda refusal: len(refusal.missing)) if refusals else InputError("the sheet is empty")
    except MissingColumns as error:
        error.file = path
        raise
    except InputError as error:
        raise error.at(path) from None


class MissingColumns(InputError):
    """The table lacks a column that is required, or that the user named."""

    missing: Sequence[str] = ()
    has_header = True
    starts_with_data = False
    """There is no header, or the row that was taken for it is like the others."""


def _table(path: Path, grid: Grid, wanted: WantedColumns, decimal: DecimalMark | None, remedies: Remedies) -> Table:
    if not grid.rows:
        raise InputError("the file is empty")
    log, index = find_log(grid.rows) or (None, find_header(grid.rows, wanted))
    if log and index is not None:
        grid.rows = log.table(grid.rows, index)
    line, header = grid.rows[index or 0]
    try:
        columns = _numbered(grid, wanted) if index is None else wanted.columns(header, remedies)
    except InputError as error:
        raise error.at(place=place_of(grid.sheet, line)) from None
    names = [column.name for column in columns]
    if missing := [name for name in wanted.required if name not in names]:
        refusal = MissingColumns(_lack(grid, index, columns, wanted, missing), place=place_of(grid.sheet, line))
        refusal.missing, refusal.has_header = missing, index is not None
        refusal.starts_with_data = index is None or _is_like_the_rest(grid, index)
        raise refusal
    titles = [cells for _, cells in grid.rows[: index or 0]]
    headings = [column.header for column in columns]
    numbered = [int(each[7:]) - 1 for each in wanted.ignored if re.fullmatch("column [1-9][0-9]{0,3}", each)]
    if absent := [each for each in wanted.ignored if not headed_as(headings, each) and not each.startswith("column ")]:
        raise MissingColumns(missing_columns(absent, headings), place=place_of(grid.sheet, line))
    if index is None:
        header = ["?" if any(column.index == i for column in columns) else "" for i in range(columns[-1].index + 1)]
        start = next((i for i, row in enumerate(grid.rows) if any(map(is_numeric, row[1]))), 0)
        titles, grid.rows = [cells for _, cells in grid.rows[:start]], grid.rows[start:]
    else:
        grid.rows = [row for row in grid.rows[index + 1 :] if row[1] != header]  # repeated where files were joined
        if len(grid.rows) > 1 and (under := with_units(columns, grid.rows[0][1], grid.rows[1][1])):
            columns, grid.rows = under, grid.rows[1:]
    if grid.delimiter:
        regular = len(header) if all(header) else -1
        for line, cells in grid.rows:
            if len(cells) != regular:
                try:
                    check_length(cells, header, grid.delimiter)
                except InputError as error:
                    raise error.at(place=f"line {line}") from None
    unheaded = set(numbered) - {column.index for column in columns}
    columns += [TableColumn("", index, f"column {index + 1}", ignored=True) for index in unheaded]
    return Table(path, grid, columns, decimal, remedies, log, titles)


def _lack(grid: Grid, index: int | None, columns: list[TableColumn], wanted: WantedColumns, missing: list[str]) -> str:
    """Why the required columns are not there."""
    needed = ", ".join(wanted.chosen.get(name, name) for name in wanted.required)
    if index is None:
        return f"there is no header row; it must name the columns {needed}"
    others = [each.name for each in columns if not each.wanted] + [each.header for each in columns if each.wanted]
    cause = missing_columns([wanted.chosen.get(name, name) for name in missing], others)
    if _is_like_the_rest(grid, index):
        return f"the header row seems to be missing, as the first row is like the others: {cause}"
    return cause


def _is_like_the_rest(grid: Grid, index: int) -> bool:
    header, below = grid.rows[index][1], [cells for _, cells in grid.rows[index + 1 : index + 20]]

    def is_data(position: int, cell: str) -> bool:
        shapes = {re.sub("[0-9]+", "0", row[position]) for row in below if position < len(row)}
        return bool(cell) and re.sub("[0-9]+", "0", cell) in shapes

    return any(is_data(position, cell) for position, cell in enumerate(header))


def _numbered(grid: Grid, wanted: WantedColumns) -> list[TableColumn]:
    """The columns of a table that has no header."""
    used = sorted({index for _, cells in grid.rows for index, cell in enumerate(cells) if cell})
    names = [*wanted.names, "value"][:1] if len(used) == 1 else [str(n) for n in range(1, len(used) + 1)]
    named = {heading: name for name, heading in wanted.chosen.items()}
    return [
        TableColumn(named.get(name, name), index, name, ignored=name in wanted.ignored)
        for name, index in zip(names, used, strict=True)
    ]
