"""Which rows of a certificate's table describe the item now, and whether any says that it failed."""

import re
from collections import Counter
from collections.abc import Iterator

from calauto.errors import InputError
from calauto.files import Row, Table
from calauto.files.cells import is_numeric
from calauto.files.meanings import PhaseName, meaning_of, phase_named, status_named, verdict_of, words_in
from calauto.instruments.standards.formats.origin import Reading
from calauto.instruments.standards.formats.source import CertificateSource
from calauto.instruments.standards.formats.table_columns import is_ours, unnamed_columns
from calauto.instruments.standards.formats.words import phase_in
from calauto.quantities.numbers import quoted

_VERDICT_HEADING = re.compile(
    r"(?i)(test |cal\w* )?(stat[uo][st]?|r[eéi]sulta[dt]\w*|conform\w+|compliance|assessment|evaluation|ergebnis"
    r"|bewertung|статус|результат|висновок)"
)
_NOT_FAILED = re.compile(r"(?i)(cond\w*\W*|possible )?pass(ed)?\W*|no ?fail|not (judged|tested|applicable)|adjust(ed)?")


def keep_rows(table: Table, source: CertificateSource, reading: Reading) -> list[Row]:
    """Leaves the table with the rows to read. Gives those as found that no row as left has replaced."""
    for heading, text in source.rows.items():
        if _says_failed(text, heading) is not None:
            raise InputError(f"`rows` cannot choose by a verdict such as {quoted(text)}, as that would hide a failure")
        table.keep_rows(heading, text)
    words = {row.text("phase") for row in table.rows}
    if words <= {""} or (len(words) == 1 and words <= set(source.rows.values())):
        return []
    phases: dict[PhaseName, list[Row]] = {}
    for row in table.rows:
        if (phase := phase_named(row.text("phase"))) is None:
            heading = table.headers["phase"]
            remedy = f"Give `rows: {{{heading}: TEXT}}` for the rows to read, or else `ignore: [{heading}]`"
            raise row.error("phase", f"{quoted(row.text('phase'))} is neither as-found nor as-left. {remedy}")
        phases.setdefault(phase, []).append(row)
    taken = source.phase if source.phase in phases else max(phases)
    table.rows = phases.pop(taken or "as-left")
    reading.notes.append(f"the rows {str(taken).replace('-', ' ')}")
    reading.unused += [f"the rows {phase.replace('-', ' ')}" for phase in phases]
    replaced = set(map(_point_named, table.rows))
    return [] if is_ours(table) else [row for row in phases.get("as-found", ()) if _point_named(row) not in replaced]


def _point_named(row: Row) -> tuple[str, ...]:
    return tuple(row.text(name).casefold() for name in ("function", "nominal", "frequency", "channel"))


def failures(table: Table, rows: list[Row], source: CertificateSource) -> Iterator[str]:
    """Where these rows say that the item failed, under any heading. To ignore a column does not hide that."""
    named = [name for name in ("conformity", "decision", "zero_conformity") if name in table.columns]
    cells = {table.headers[name]: [row.text(name) for row in rows] for name in named}
    stated = set(cells)
    others = [] if is_ours(table) else [row.others for row in rows]
    for heading in others[0] if others else ():
        column = [each[heading] for each in others]
        if meaning_of(heading, words_in(column)) in ("verdicts", "statuses") or _is_verdict_heading(heading, column):
            cells[heading] = column
    read = {table.headers[name]: name for name in unnamed_columns(table)}
    is_adjusted = source.phase != "as-found" and any(phase_in(heading) == "as-left" for heading in cells)
    for heading, column in cells.items():
        if is_adjusted and phase_in(heading) == "as-found":
            table.pass_over(*filter(None, [read.get(heading)]))
            continue
        words: Counter[str] = words_in(column)
        for row, cell in zip(rows, column, strict=True):
            failed = _says_failed(cell, heading) if cell in words else False
            if heading in read:
                row.text(read[heading])  # so the account has it among those read
            if failed:
                yield f"line {row.line}: {quoted(cell)} under {quoted(heading)}"
            elif failed is None and (heading in stated or heading in read) and not is_numeric(cell):
                cause = f"is {quoted(cell)} under {quoted(heading)} a pass? If it is, give `ignore: [{heading}]`"
                raise row.error("", cause)


def _is_verdict_heading(heading: str, cells: list[str]) -> bool:
    """Under such a heading, a word that we do not know may be a failure in another language."""
    return bool(_VERDICT_HEADING.fullmatch(heading)) and not all(map(is_numeric, words_in(cells)))


def _says_failed(cell: str, heading: str) -> bool | None:
    if (verdict := verdict_of(cell, heading)) is not None:
        return not verdict
    if status := status_named(cell):
        return status in ("out-of-service", "retired")
    return False if _NOT_FAILED.fullmatch(cell) else None
