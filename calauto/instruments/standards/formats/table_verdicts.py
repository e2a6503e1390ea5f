"""Which rows of a certificate's table describe the item now, and whether any says that it failed."""

import re
from collections.abc import Iterator

from calauto.errors import InputError
from calauto.files import Table, TableRow
from calauto.files.account import examples
from calauto.files.cells import is_numeric
from calauto.files.header import TwoColumns, name_key
from calauto.files.meanings import (
    PhaseName,
    is_direction,
    is_person_heading,
    is_remark_heading,
    is_yes_or_no,
    meaning_of,
    mentions_failure,
    phase_in,
    phase_named,
    status_named,
    verdict_of,
    words_in,
    yes_or_no,
)
from calauto.instruments.standards.formats.origin import ParsedCertificate, Standard
from calauto.instruments.standards.formats.points import StatedPoint
from calauto.instruments.standards.formats.source import CertificateSource
from calauto.instruments.standards.formats.table_columns import is_ours, unnamed_columns
from calauto.instruments.standards.formats.words import heads_serial, same_serial
from calauto.messages import Message
from calauto.quantities.numbers import quoted

_VERDICT_HEADING = re.compile(
    r"(?i)(test |cal\w* )?(stat[uo][st]?|r[eéi]sulta[dt]\w*|conform\w+|compliance|assessment|evaluation|ergebnis"
    r"|bewertung|статус|результат|висновок)"
)
_NOT_FAILED = re.compile(r"(?i)(cond\w*\W*|possible )?pass(ed)?\W*|no ?fail|not (judged|tested|applicable)|adjust(ed)?")

_OF_TOLERANCE = re.compile(r"(?i)tol[eé]r|toll?eran|conform|допуск")
_IN_TOLERANCE = re.compile(r"(?i)\b(?:in|within|inside|meets?)\b.{0,20}(?:tol|spec)|^conforms?\b")
# Headings under which a yes or a no, or a few words, are no verdict.
_ROUTINE = re.compile(r"(?i)accredit|akkredit|adjusted|justiert|repaired|traceab|guard|distribution|polarity|material")


def keep_rows(table: Table, source: CertificateSource, standard: Standard, parsed: ParsedCertificate) -> list[TableRow]:
    """Leaves the table with the rows to read. Gives those as found that no row as left has replaced."""
    for heading, text in source.rows.items():
        if _says_failed(text, heading) is not None:
            raise InputError(f"`rows` cannot choose by a verdict such as {quoted(text)}, as that would hide a failure")
        table.keep_rows(heading, text)
    _keep_one_serial(table, standard)
    words = {row.text("phase") for row in table.rows}
    if words <= {""} or (len(words) == 1 and words <= set(source.rows.values())):
        return []
    phases: dict[PhaseName, list[TableRow]] = {}
    for row in table.rows:
        if (phase := phase_named(row.text("phase"))) is None:
            heading = table.headers["phase"]
            remedy = f"Give `rows: {{{heading}: TEXT}}` for the rows to read, or else `ignore: [{heading}]`"
            raise row.error("phase", f"{quoted(row.text('phase'))} is neither as-found nor as-left. {remedy}")
        phases.setdefault(phase, []).append(row)
    taken = source.phase if source.phase in phases else max(phases)
    table.rows = phases.pop(taken or "as-left")
    parsed.notes.append(f"the rows {str(taken).replace('-', ' ')}")
    parsed.unused += [f"the rows {phase.replace('-', ' ')}" for phase in phases]
    replaced = set(map(_point_named, table.rows))
    return [] if is_ours(table) else [row for row in phases.get("as-found", ()) if _point_named(row) not in replaced]


def _keep_one_serial(table: Table, standard: Standard) -> None:
    """Take the column of serial numbers, and of several items the standard's rows."""
    columns = (
        []
        if "serial" in table.columns or is_ours(table)
        else [column for column in unnamed_columns(table) if heads_serial(table.headers[column])]
    )
    for column in columns:
        own = [cell for cell in table.cells(column) if standard.serial and same_serial(cell, standard.serial)]
        if own and all(table.cells(column)) and len(set(table.cells(column))) > 1:
            table.keep_rows(table.headers[column], own[0])
    single = [column for column in columns if len(words_in(table.cells(column))) == 1]
    if len(single) > 1:
        raise TwoColumns("serial", table.headers[single[0]], table.headers[single[1]], table.remedies.choose)
    if single:
        table.rename(single[0], "serial")


def refuse_distinctions(table: Table, points: list[StatedPoint], parsed: ParsedCertificate) -> None:
    """Ask about an unused column that sets some points apart from others, whatever its words."""
    is_set = "serial" in parsed.keys or all(point.function == "length" for point in points)
    for column in (column for column in unnamed_columns(table) if column in table.unused and not phase_in(column)):
        heading, cells = table.headers[column], table.cells(column)
        words = words_in(cells)
        keep = f"`rows: {{{heading}: {next(iter(words), '')}}}`"
        if heads_serial(heading):
            # The pieces of a set, such as gauge blocks, each have a number of their own.
            cause = "" if is_set or len(words) < 2 else f"names several items. To read one, give {keep}"
        elif is_remark_heading(heading):
            cause = "speaks of a tolerance, and may say that it was missed" * any(map(_is_doubtful_remark, words))
        elif _sets_apart(heading, cells, points) and meaning_of(heading, words) is None:
            cause = f"sets some points apart, as a verdict or a phase would. To read only some, give {keep}"
        else:
            cause = ""
        if cause:
            raise InputError(
                f"the column {quoted(heading)} ({examples(words)}) is not used, but {cause}; "
                f"if it does not matter, give `ignore: [{heading}]`"
            )


def _is_doubtful_remark(cell: str) -> bool:
    return bool(_OF_TOLERANCE.search(cell)) and not (_IN_TOLERANCE.search(cell) or mentions_failure(cell))


def _sets_apart(heading: str, cells: list[str], points: list[StatedPoint]) -> bool:
    """Whether a column has two or three words, which do not merely follow the function or label the points."""
    words = words_in(cells)
    labels = [name_key(cell) if cell in words else "" for cell in cells]
    if not 1 < len(set(labels)) <= max(2, min(3, len(labels) // 2)) or is_person_heading(heading):
        return False
    if any(re.search("[0-9]", word) for word in words) or all(map(is_direction, words)) or _ROUTINE.search(heading):
        return False
    functions = [point.function for point in points]
    is_by_function = len(set(zip(functions, labels, strict=True))) == len(set(functions))
    return not is_by_function


def _point_named(row: TableRow) -> tuple[str, ...]:
    return tuple(row.text(name).casefold() for name in ("function", "nominal", "frequency", "channel"))


def failures(table: Table, rows: list[TableRow], source: CertificateSource) -> Iterator[str]:
    """Where these rows say that the item failed, under any heading. To ignore a column does not hide that."""
    named = [name for name in ("conformity", "decision", "zero_conformity") if name in table.columns]
    cells = {table.headers[name]: [row.text(name) for row in rows] for name in named}
    stated = set(cells)
    others = [] if is_ours(table) else [row.others for row in rows]
    remarks: dict[str, list[str]] = {}
    for heading in others[0] if others else ():
        column = [each[heading] for each in others]
        words = words_in(column)
        is_answered = is_yes_or_no(words) and not _ROUTINE.search(heading) and not all(map(yes_or_no, words))
        if is_remark_heading(heading):
            remarks[heading] = column
        elif (
            meaning_of(heading, words) in ("verdicts", "statuses")
            or _is_verdict_heading(heading, column)
            or is_answered
        ):
            cells[heading] = column
    read = {table.headers[name]: name for name in unnamed_columns(table)}
    is_adjusted = source.phase != "as-found" and any(phase_in(heading) == "as-left" for heading in cells)
    for heading, column in cells.items():
        if is_adjusted and phase_in(heading) == "as-found":
            table.pass_over(*filter(None, [read.get(heading)]))
            continue
        if heading in read:
            table.use(read[heading])
        said = {word: _says_failed(word, heading) for word in words_in(column)}
        failed = [(row, cell) for row, cell in zip(rows, column, strict=True) if said.get(cell)]
        yield from (_place(row, cell, heading) for row, cell in failed)
        unknown = [word for word, verdict in said.items() if verdict is None and not is_numeric(word)]
        if failed or not unknown:
            continue
        listed = ", ".join(map(quoted, unknown[:12]))
        if len(set(map(name_key, unknown))) > 1 and (heading in stated or _is_verdict_heading(heading, column)):
            yield Message(
                "certificate.verdicts-differ",
                "{words} under {heading}, which cannot all be passes",
                words=listed,
                heading=quoted(heading),
            )
        elif heading in stated or heading in read:
            asked = f"is {listed}" if len(unknown) == 1 else f"is each of {listed}"
            cause = f"{asked} under {quoted(heading)} a pass? If it is, or is no verdict, give `ignore: [{heading}]`"
            raise rows[column.index(unknown[0])].error("", cause)
    for heading, column in remarks.items():
        for row, cell in zip(rows, column, strict=True):
            if _says_failed(cell, heading) and not _is_of_earlier_state(cell, source):
                yield _place(row, cell, heading)
        if heading in read and meaning_of(heading, words_in(column)) in ("verdicts", "statuses"):
            table.pass_over(read[heading])


def _place(row: TableRow, cell: str, heading: str) -> str:
    template = "line {line}: {cell} under {heading}"
    return Message("certificate.failed-in-cell", template, line=row.line, cell=quoted(cell), heading=quoted(heading))


def _is_of_earlier_state(remark: str, source: CertificateSource) -> bool:
    """As "Out of tolerance as found, adjusted" is, on a row that gives the result as left."""
    is_adjusted = re.search(r"(?i)(?<!not )(?<!not be )\badjusted", remark)
    return source.phase != "as-found" and phase_in(remark) == "as-found" and bool(is_adjusted)


def _is_verdict_heading(heading: str, cells: list[str]) -> bool:
    """Under such a heading, a word that we do not know may be a failure in another language."""
    return bool(_VERDICT_HEADING.fullmatch(heading)) and not all(map(is_numeric, words_in(cells)))


def _says_failed(cell: str, heading: str) -> bool | None:
    if (verdict := verdict_of(cell, heading)) is not None:
        return not verdict
    if mentions_failure(cell):
        return True
    if status := status_named(cell):
        return status in ("out-of-service", "retired")
    return False if _NOT_FAILED.fullmatch(cell) else None
