"""Columns with only spaces between them, which must be told from numbers with spaces between their thousands."""

import re

from calauto.errors import InputError
from calauto.files.cells import NumberedCells, is_counter, is_numeric
from calauto.files.header import is_unit
from calauto.files.meanings import is_unit_heading
from calauto.quantities.numbers import quoted

_CELL = re.compile(r"\S+(?: +(?![-+−.,]?[0-9]|(?i:ol|ovld|overload|nan)\b)\S+)*")  # a number keeps its unit
_GROUPED = re.compile(r"[-+−]?[0-9]{1,3}(?: [0-9]{3})*(?:[.,](?:[0-9]{3} )*[0-9]+)?(?: ?[^\d\s.,].*)?")
_NUMBER = re.compile(r"[-+−]?[0-9.,]+(?:[eE][-+]?[0-9]+)?")
_HEADING = re.compile(r"\S+(?: [(\[][^)\]]*[)\]])?")


def split_at_spaces(rows: list[NumberedCells]) -> list[NumberedCells] | None:
    """The rows of a one-column table split into cells, if each is the same count of numbers."""
    start = next((index for index, (_, cells) in enumerate(rows) if is_numeric(cells[0])), len(rows))
    if start == len(rows) or " " not in rows[start][1][0]:
        return None
    whole = [cells[0] for _, cells in rows[start:]]
    split = [_CELL.findall(cell) for cell in whole]
    width = len(split[0])
    if width < 2 or not all(len(cells) == width and all(map(is_numeric, cells)) for cells in split):
        return None
    if any(not _NUMBER.fullmatch(cell) for cells in split for cell in cells[:-1]):
        return None  # as "4 March 2026" and "1 x 10^-3"
    names = _HEADING.findall(rows[start - 1][1][0]) if start else []
    if names and len(names) == width + 1 and is_unit_heading(names[-1]):
        names.pop()  # each cell has kept its unit
    if all(map(_GROUPED.fullmatch, whole)):
        is_headed = len(names) == width and not any(map(is_unit, names[1:]))
        firsts = [cells[0] for cells in split]
        is_numbered = len(names) > 1 and not is_unit(names[-1]) and is_counter(firsts)
        is_padded = any(re.match("0[0-9]", cell) for cells in split for cell in cells[1:])
        if (
            is_padded
            or (start and not is_headed and not is_numbered)
            or not all(first.lstrip("-+−").isdigit() for first in firsts)
        ):
            return None
        if len(set(firsts)) < min(3, len(firsts)) or len(firsts) == 1:
            return None  # repeated readings share their thousands
        if not (is_headed and is_counter(firsts)):
            cause = f"{quoted(whole[0])} is ambiguous: it could be {width} cells or one number"
            remedy = "separate cells with commas or tabs, or take the spaces out of the numbers"
            raise InputError(f"{cause}; {remedy}", place=f"line {rows[start][0]}")
    elif (start and len(names) != width) or any(":" in cell for cell in whole):
        return None
    header = [(rows[start - 1][0], names)] if start else []
    return [*header, *((line, cells) for (line, _), cells in zip(rows[start:], split, strict=True))]
