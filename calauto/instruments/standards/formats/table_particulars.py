"""What holds for a whole certificate in a table: in a column, or in the title rows above the header."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from calauto.errors import InputError
from calauto.files import Table, parse_date
from calauto.files.dates import date_order, excel_date
from calauto.files.header import name_key
from calauto.files.meanings import verdict_of
from calauto.files.workbook import read_sheets
from calauto.instruments.standards.formats.marks import marked, refuse_fitted_correction
from calauto.instruments.standards.formats.origin import Reading, Standard, some
from calauto.instruments.standards.formats.source import CertificateSource
from calauto.instruments.standards.formats.table_columns import COLUMNS, is_ours
from calauto.instruments.standards.formats.words import heads_serial, phase_in, same_serial
from calauto.quantities.numbers import quoted

_PARTICULARS = ("number", "laboratory", "serial", "issued", "due")
# A bare "Date" or "Number" in a title could be of anything.
_LABELS = {name_key(each): name for name in (*_PARTICULARS, "model") for each in (name, *COLUMNS[name])}
del _LABELS["date"], _LABELS["number"]
_VERDICT_LABEL = re.compile(r"(?i)result|status|verdict|conform|condition|ergebnis|as left|as returned")


def read_particulars(table: Table, source: CertificateSource, standard: Standard, reading: Reading) -> list[str]:
    """Gives the places outside the rows that say that the item failed."""
    failed = _own_marks(table, reading)
    reading.keys |= _in_columns(table)
    models = {row.text("model") for row in table.rows} - {""}
    stated: dict[str, list[str]] = {"model": list(models)} if models else {}
    for label, value in _labelled(table.title_rows):
        if name := _LABELS.get(name_key(label)) or ("serial" if heads_serial(label) else None):
            stated.setdefault(name, []).append(value)
        elif _VERDICT_LABEL.search(label) and phase_in(label) != "as-found" and verdict_of(value, label) is False:
            failed.append(f"{quoted(label)} is {quoted(value)}")
    reading.model = stated["model"][0] if len(set(stated.get("model", ()))) == 1 else ""
    for name in (name for name in _PARTICULARS if name in stated and name not in reading.keys):
        # The laboratory may list its own standards too, each with a serial number and a due date.
        values = [each for each in stated[name] if name == "serial" and same_serial(each, standard.serial)][:1]
        values = values or list(dict.fromkeys(stated[name]))
        value: Any = values[0] if len(values) == 1 else None
        if value is not None and name in ("issued", "due"):
            value = _date(value, [*stated.get("issued", ()), *stated.get("due", ())])
        given = getattr(source, name)
        if value is None or (name in ("number", "issued") and given not in (None, value)):
            reading.unused.append(f"the title's `{name}`, {some(map(quoted, values))}")
        else:
            reading.keys[name] = value
            reading.notes.append(f"`{name}` from the title")
    return failed


def _labelled(rows: list[list[str]]) -> Iterator[tuple[str, str]]:
    """Each "Label: value" in one cell, and each cell with the next."""
    for row in rows:
        cells = [cell for cell in row if cell]
        for cell, following in zip(cells, [*cells[1:], ""], strict=False):
            label, _, value = cell.partition(":")
            value = value.strip() or ("" if following.endswith(":") else following)
            if value and len(label.split()) <= 4 and not any(map(str.isdigit, label)):
                yield label.strip(), value


def _date(cell: str, both: list[str]) -> Any:
    """None where it cannot be read without a guess."""
    with suppress(InputError):
        return excel_date(cell) or parse_date(cell, date_order(both))
    return None


def _in_columns(table: Table) -> dict[str, Any]:
    """In one row or in all."""
    keys: dict[str, Any] = {}
    order = table.date_order("issued", "due")
    for name in _PARTICULARS:
        for row in (row for row in table.rows if row.text(name)):
            value = row.date(name, order) if name in ("issued", "due") else row.text(name)
            if keys.setdefault(name, value) != value:
                choose = f"`rows: {{{table.headers[name]}: {row.text(name)}}}`"
                raise row.error(
                    name, f"an earlier row has {keys[name]}; a file holds one certificate. Choose, as in {choose}"
                )
    return keys


def _own_marks(table: Table, reading: Reading) -> list[str]:
    marks = {word for row in table.rows for word in re.findall(r"\w+", row.text("mark").casefold())}
    titles, statements = ({row.text(name) for row in table.rows} for name in ("title", "statement"))
    if table.sheet is not None and is_ours(table):  # our workbook has these on its first sheet
        front = [cells for _, cells in next(read_sheets(table.path.read_bytes(), None)).rows]
        titles.update(cells[0] for cells in front[:1])
        statements.update(*front)
    refuse_fitted_correction(statements)
    reading.keys |= marked(marks)
    return [quoted(title) for title in titles if "unfit" in title.casefold()]
