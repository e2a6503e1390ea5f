"""CSV and its relatives."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from calauto.errors import InputError
from calauto.files import limits
from calauto.files.cells import Grid, NumberedCells, is_numeric
from calauto.files.header import WantedColumns, find_header, is_unit, split_unit
from calauto.files.spaced import split_at_spaces
from calauto.quantities import DecimalMark
from calauto.quantities.numbers import quoted

_ONE_COLUMN = "\0"  # never in the text
_DELIMITERS = ("\t", ";", "|", ",")
_ONE_NUMBER = re.compile(r"[-+−]?[0-9][0-9. \u00a0\u202f']*(?:,[0-9]+)?(?:[eE][-+]?[0-9]+)?(?: ?[^\d\s,;]+)?")
_WHOLE_PART = re.compile(r"(?:^|[-+−± ])[0-9]+$")
_OTHER_PART = re.compile(r"[0-9]+(?![0-9.])|[0-9]{3}\.")


def read_delimited(text: str, wanted: WantedColumns, decimal: DecimalMark | None) -> Grid:
    if stated := re.match(r'"?sep=([^\w"\n])"?[,;\t ]*(?=\n|$)', text, re.IGNORECASE):
        delimiter, text = stated[1], text[stated.end() :]
    else:
        delimiter = _find_delimiter(text[:200_000], wanted, decimal)
    if text.count(delimiter) + text.count("\n") >= limits.TABLE_CELLS:
        _count_cells(text, delimiter)
    rows: list[NumberedCells] = []
    comments: list[str] = []
    for row in _rows(text, delimiter, strict=True, comments=comments):
        rows.append(row)
        if len(row[1]) > limits.TABLE_COLUMNS:
            raise _too_large(row[0])
    if delimiter == _ONE_COLUMN and (spaced := split_at_spaces(rows)):
        return Grid(spaced, " ", comments=comments)
    if rows and delimiter == _ONE_COLUMN and is_numeric(rows[0][1][0]):
        rows[:0] = _commented_header(text, rows[0][0], wanted)
    return Grid(rows, delimiter, comments=comments)


def _too_large(line: int) -> InputError:
    cause = f"the table is past the limit of {limits.TABLE_COLUMNS} columns or {limits.TABLE_CELLS} cells"
    return InputError(cause, place=f"line {line}")


def _count_cells(text: str, delimiter: str) -> None:
    """Refuse too many before any is kept."""
    cells = 0
    for line, row in _records(text, delimiter, strict=False):
        cells += len(row) if any(row) else 0
        if cells > limits.TABLE_CELLS:
            raise _too_large(line)


def _commented_header(text: str, first_line: int, wanted: WantedColumns) -> list[NumberedCells]:
    """Over a bare column of numbers, "# reading (mV)" is the header, as its unit must not be lost."""
    above = enumerate(map(str.strip, text.split("\n", first_line - 1)[:-1]), 1)
    with_units = [(line, comment) for line, comment in above if is_unit(split_unit(comment)[1])]
    named = [(line, comment) for line, comment in with_units if wanted.match(comment)]
    candidates = named if named or wanted.required else with_units
    return [(line, [comment]) for line, comment in candidates[-1:]]


def _rows(text: str, delimiter: str, *, strict: bool, comments: list[str] | None = None) -> Iterator[NumberedCells]:
    if strict and '" ' in text:  # csv's strict mode, which finds unclosed quotes, also refuses a space after one
        text = re.sub(f'(?m)(?<=[^"{re.escape(delimiter)}\n])" +(?={re.escape(delimiter)}|$)', '"', text)
    has_apostrophes = "'" in text
    for line, row in _records(text, delimiter, strict=strict):
        cells = [cell.strip() for cell in row]
        if cells and cells[0].startswith("# ") and not any(cells[1:]):
            if comments is not None:
                comments.append(cells[0][2:].strip())
        elif any(cells):
            if has_apostrophes:
                cells = [re.sub(r"^'(?='*[-=+@])", "", cell) for cell in cells]  # as write_csv guards them
            yield line, cells


def _records(text: str, delimiter: str, *, strict: bool) -> Iterator[NumberedCells]:
    line, length = 1, 0

    def lines() -> Iterator[str]:
        """Without a copy of the text, and without letting csv build one endless row."""
        nonlocal length
        for found in re.finditer(r"[^\n]+\n?|\n", text):
            length += found.end() - found.start()
            if length > limits.ROW_CHARACTERS:
                cause = f"this row is past the limit of {limits.ROW_CHARACTERS} characters"
                raise InputError(cause, place=f"line {line}")
            yield found[0]

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=delimiter != " ", strict=strict)
    try:
        for row in reader:
            yield line, row
            line, length = reader.line_num + 1, 0
    except csv.Error:
        if strict:
            cause = "a quote is not closed, has text after it, or the cell is over 131072 characters long"
            raise InputError(cause, place=f"line {line}") from None


def _find_delimiter(text: str, wanted: WantedColumns, decimal: DecimalMark | None) -> str:
    """The one that shows the most wanted names, and then the one that gives the rows the header's length."""
    best, best_score = _ONE_COLUMN, (-1, -1.0)
    samples = {}
    for delimiter in (*_DELIMITERS, _ONE_COLUMN):
        if delimiter in text or delimiter == _ONE_COLUMN:
            rows = samples[delimiter] = list(islice(_rows(text, delimiter, strict=False), 2 * limits.TITLE_ROWS))
            index = find_header(rows, wanted)
            table = [cells for _, cells in rows[index or 0 :]]
            if not table or (len(table[0]) == 1) != (delimiter == _ONE_COLUMN):
                continue
            even = sum(len(cells) == len(table[0]) for cells in table) / len(table)
            named = 0 if index is None else wanted.count(table[0])
            score = (named, 0.0 if delimiter == _ONE_COLUMN else even + (index is not None))
            if score > best_score:
                best, best_score = delimiter, score
    if best == "," and _is_one_column(samples[","], samples[_ONE_COLUMN], wanted, decimal):
        return _ONE_COLUMN
    return best


def _is_one_column(
    split: list[NumberedCells], whole: list[NumberedCells], wanted: WantedColumns, decimal: DecimalMark | None
) -> bool:
    """Whether the commas are decimal commas, under no header or under one like "reading, mV"."""
    index = find_header(split, wanted)
    start = next((i for i, (_, cells) in enumerate(whole) if is_numeric(cells[0])), len(whole))
    values = [cells[0] for _, cells in whole[start:]]
    if not values or not all(len(value) < 100 and _ONE_NUMBER.fullmatch(value) for value in values):
        return False
    if any(re.search(r"\.[0-9]*,", value) and not re.search(r"\.[0-9]{3},", value) for value in values):
        return False
    if index is not None:
        header = split[index][1]
        if len(header) != 2 or not is_unit(header[1]) or wanted.count(header[1:]):
            return False
        if not wanted.names and len(header[0]) <= 2:
            return False  # two symbols, such as t,V
        if ", " in whole[start - 1][1][0] or not any("," in value for value in values):
            return True
    if decimal:
        return decimal == ","
    firsts = [value.partition(",")[0] for value in values]
    numbered = len(values) > 1 and firsts in ([str(i + first) for i in range(len(values))] for first in (0, 1))
    if numbered or index is not None:
        raise InputError(
            f"{quoted(values[0])} is ambiguous: it could be two cells or one number with a decimal comma; "
            "give each column a header, with any unit in brackets",
            place=f"line {whole[start][0]}",
        )
    return True


def check_length(cells: list[str], header: list[str], delimiter: str) -> None:
    """Refuse a row whose cells may have slipped into the wrong columns."""
    named = max(index for index, name in enumerate(header, 1) if name)
    cuts = [
        index
        for index in range(1, len(cells) if delimiter == "," else 0)
        if _OTHER_PART.match(cells[index]) and _WHOLE_PART.search(cells[index - 1])
    ]
    spilled = len(cells) > len(header) or any(cells[named:])
    if cuts and (spilled or any(not header[index] for index in cuts)):
        number = quoted(f"{cells[cuts[-1] - 1]},{cells[cuts[-1]]}")
        raise InputError(
            f"this row has more cells than the header has names; if {number} is one number, write it with a "
            "decimal point, put it in quotes, or separate the cells with semicolons"
        )
    if len(cells) < named or any(cells[len(header) :]):
        hint = f"; put text that holds {quoted(delimiter)} in quotes" if len(cells) > named else ""
        raise InputError(f"this row has {len(cells)} cell{'s' * (len(cells) != 1)}, but the header has {named}{hint}")
