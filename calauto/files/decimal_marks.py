"""What 1,000 or 1.000 means in a table, judged from the cells around it."""

import re
from collections.abc import Iterable

from calauto.errors import InputError
from calauto.files.cells import StoredNumber
from calauto.files.header import is_unit
from calauto.quantities import DecimalMark
from calauto.quantities.numbers import mark_shown, quoted, split_number


def evidence(cells: Iterable[str]) -> set[str]:
    """The marks seen: "," for 0,5; "?," for 1,000; "grouped," for 1,234.5; and the same for the point."""
    seen: set[str] = set()
    for cell in set(cells):
        if ("," in cell or "." in cell) and not isinstance(cell, StoredNumber) and (mark := mark_shown(cell)):
            if mark in (".", ","):
                try:
                    rest = split_number(cell)[1]
                except InputError:
                    continue  # a date or a version number
                if rest and not is_unit(rest):
                    continue
                other = "," if mark == "." else "."
                if re.search(rf"[0-9][{other}][0-9]{{3}}", cell):
                    seen.add("grouped" + other)
            seen.add(mark)
    return seen


def settle(cell: str, sign: str, column: set[str], table: set[str], delimiter: str | None) -> DecimalMark | None:
    """The decimal mark for a cell whose only `sign` has three digits after it. None leaves it ambiguous."""
    other: DecimalMark = "," if sign == "." else "."
    own: DecimalMark = "." if sign == "." else ","
    for seen in (column, table):
        if own in seen and other not in seen:
            return own
        if other in seen:
            # A slip of the finger is likelier than a separator that the file uses nowhere else.
            if "grouped" + own in seen and own not in seen:
                return other
            if own == ",":
                return None
            if own not in seen:
                break
            return own
    else:
        if own == "," and (delimiter != ";" or "?." in column):
            return None
        if own == "," or "?," not in column:
            return own
    raise InputError(
        f"{quoted(cell)} is ambiguous: other cells have a decimal comma, so its point could separate thousands; "
        f"write {cell.replace('.', ',', 1)} or {cell.replace('.', '', 1)}"
    )
