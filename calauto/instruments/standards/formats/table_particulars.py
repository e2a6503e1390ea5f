"""What holds for a whole certificate in a table: in a column, or in the title rows above the header."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from calauto.errors import InputError
from calauto.files import Table, parse_date
from calauto.files.dates import date_order, excel_date
from calauto.files.header import name_key
from calauto.files.meanings import mentions_failure, phase_in, verdict_of, yes_or_no
from calauto.files.workbook import read_sheets
from calauto.instruments.standards.formats.marks import doubt_serial, marked, refuse_fitted_correction
from calauto.instruments.standards.formats.origin import ParsedCertificate, Standard, some
from calauto.instruments.standards.formats.source import CertificateSource
from calauto.instruments.standards.formats.table_columns import COLUMNS, is_ours
from calauto.instruments.standards.formats.words import heads_serial, same_serial
from calauto.messages import Message
from calauto.quantities.numbers import quoted

_PARTICULARS = ("number", "laboratory", "serial", "issued", "due")
# A bare "Date" or "Number" in a title could be of anything.
_LABELS = {name_key(each): name for name in (*_PARTICULARS, "model") for each in (name, *COLUMNS[name])}
del _LABELS["date"], _LABELS["number"]
_VERDICT_LABEL = re.compile(r"(?i)result|status|verdict|conform|condition|ergebnis|as left|as returned")
_PLAIN_FAILURE = re.compile(r"(?i)fail(?:ed)?|out of (?:tolerance|spec\w*)|rejected|nicht bestanden")
_ON_ARRIVAL = re.compile(r"(?i)\b(?:received|incoming|arrival|receipt)\b")
_OF_THE_LABORATORY = re.compile(r"(?i)standards|equipment|traceab|normale|references")
Covers = Mapping[str, list[list[str]]]
"""By name, the rows of a workbook's sheets that hold no results."""


def read_particulars(
    table: Table, covers: Covers, source: CertificateSource, standard: Standard, parsed: ParsedCertificate
) -> list[str]:
    """Fill in the certificate's number, dates and the like. Gives the places outside the rows that state a failure."""
    failed = [*_own_marks(table, parsed), *_failures(table.title_rows)]
    parsed.keys |= _in_columns(table)
    models = {row.text("model") for row in table.rows} - {""}
    stated = _stated(table.title_rows)
    if models:
        stated["model"] = [*models, *stated.get("model", ())]
    places = dict.fromkeys(stated, "the title")
    for sheet, rows in covers.items():
        template = "sheet {sheet}: {place}"
        failed += [
            Message("certificate.failed-on-sheet", template, sheet=quoted(sheet), place=each)
            for each in _failures(rows)
        ]
        for name, values in () if _OF_THE_LABORATORY.search(sheet) else _stated(rows).items():
            stated.setdefault(name, values)
            places.setdefault(name, f"the sheet {quoted(sheet)}")
    parsed.model = stated["model"][0] if len(set(stated.get("model", ()))) == 1 else ""
    for name in (name for name in _PARTICULARS if name in stated and name not in parsed.keys):
        # The laboratory may list its own standards too, each with a serial number and a due date.
        values = [each for each in stated[name] if name == "serial" and same_serial(each, standard.serial)][:1]
        values = values or list(dict.fromkeys(stated[name]))
        value: Any = values[0] if len(values) == 1 else None
        if value is not None and name in ("issued", "due"):
            value = _date(value, [*stated.get("issued", ()), *stated.get("due", ())])
        given = getattr(source, name)
        if name == "serial" and value is None and standard.serial and given is None:
            doubt_serial(parsed, standard.serial, some(map(quoted, values)))
        if value is None or (name in ("number", "issued") and given not in (None, value)):
            parsed.unused.append(f"{places[name]}'s `{name}`, {some(map(quoted, values))}")
        else:
            parsed.keys[name] = value
            parsed.notes.append(f"`{name}` from {places[name]}")
    return failed


def _stated(rows: list[list[str]]) -> dict[str, list[str]]:
    """By our name, each value that these rows give a particular. A heading beside a heading is none."""
    stated: dict[str, list[str]] = {}
    for label, value in _labelled(rows):
        name = _LABELS.get(name_key(label)) or ("serial" if heads_serial(label) else None)
        if name and name_key(value) not in _LABELS and not _VERDICT_LABEL.fullmatch(value):
            stated.setdefault(name, []).append(value)
    return stated


def _failures(rows: list[list[str]]) -> Iterator[str]:
    """A failure under a label such as "Result", or a plain FAIL under any, unless it is of the state as found."""
    as_found: set[int] = set()  # the columns so headed
    for row in rows:
        phases = {index: phase_in(cell) for index, cell in enumerate(row)}
        filled = [cell for index, cell in enumerate(row) if cell and (index not in as_found or phases[index])]
        if "as-left" in phases.values():
            as_found |= {index for index, phase in phases.items() if phase == "as-found" and index}
        pairs = list(_labelled([filled]))
        if "as-found" not in phases.values():  # a summary's row for one function, or a stamp
            alone = [cell for cell in filled[1:] or filled if all(cell != value for _, value in pairs)]
            pairs += [(filled[0], cell) for cell in alone if _PLAIN_FAILURE.fullmatch(cell)]
        for label, value in dict.fromkeys(pairs):
            if _is_failure(label, value, filled):
                yield Message(
                    "certificate.failed-in-title", "{label} is {value}", label=quoted(label), value=quoted(value)
                )


def _is_failure(label: str, value: str, row: list[str]) -> bool:
    if phase_in(label) == "as-found" or (_ON_ARRIVAL.search(label) and phase_in(label) is None):
        return False
    if value.isdigit():  # as in "Points failed: 2"
        return mentions_failure(label) and value.strip("0") != ""
    if verdict_of(value, label) is not False:
        return False
    is_label = value in row[:-1] and (name_key(value) == "error" or row[row.index(value) + 1] == "0")
    is_heading = is_label or (verdict_of(label) is True and yes_or_no(value) is None)  # as in "Passed, Failed"
    is_plain = _PLAIN_FAILURE.fullmatch(value) or yes_or_no(value) is not None
    return bool(is_plain or _VERDICT_LABEL.search(label)) and not is_heading


def _labelled(rows: list[list[str]]) -> Iterator[tuple[str, str]]:
    """Each "Label: value" in one cell, and each cell with the next."""
    for row in rows:
        cells = [cell.removeprefix("#").strip() for cell in row if cell]
        for cell, following in zip(cells, [*cells[1:], ""], strict=False):
            label, _, value = cell.partition(":")
            value = value.strip() or ("" if following.endswith(":") else following)
            if value and len(label.split()) <= 4 and not any(map(str.isdigit, label)):
                yield label.strip(), value


def _date(cell: str, both: list[str]) -> Any:
    """A title's date, or None where it cannot be read without a guess."""
    with suppress(InputError):
        return excel_date(cell) or parse_date(cell, date_order(both))
    return None


def _in_columns(table: Table) -> dict[str, Any]:
    """The particulars that stand in a column, in one row or in all."""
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


def _own_marks(table: Table, parsed: ParsedCertificate) -> list[str]:
    marks = {word for row in table.rows for word in re.findall(r"\w+", row.text("mark").casefold())}
    titles, statements = ({row.text(name) for row in table.rows} for name in ("title", "statement"))
    if table.sheet is not None and is_ours(table):  # our workbook has these on its first sheet
        front = [cells for _, cells in next(read_sheets(table.path.read_bytes(), None)).rows]
        titles.update(cells[0] for cells in front[:1])
        statements.update(*front)
    refuse_fitted_correction(statements)
    parsed.keys |= marked(marks)
    return [quoted(title) for title in titles if "unfit" in title.casefold()]
