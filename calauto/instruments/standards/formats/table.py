"""Reads a standard's certificate from a CSV file or a workbook, one point in each row."""

from dataclasses import replace
from pathlib import Path

from calauto.errors import InputError
from calauto.files import Account, Table
from calauto.files.meanings import phase_in
from calauto.files.workbook import read_sheets
from calauto.instruments.standards.formats.marks import doubt_failed
from calauto.instruments.standards.formats.origin import ParsedCertificate, Standard, some
from calauto.instruments.standards.formats.points import StatedPoint, certificate_points
from calauto.instruments.standards.formats.source import CertificateSource
from calauto.instruments.standards.formats.table_columns import is_ours, open_table, settle_columns, unnamed_columns
from calauto.instruments.standards.formats.table_particulars import Covers, read_particulars
from calauto.instruments.standards.formats.table_points import is_total_row, table_points
from calauto.instruments.standards.formats.table_verdicts import failures, keep_rows, refuse_distinctions
from calauto.quantities.numbers import quoted


def read_certificate_table(path: Path, source: CertificateSource, standard: Standard) -> ParsedCertificate:
    if source.nominal is not None:
        raise InputError("`nominal` is for a DCC. A table needs a column of them")
    table, parsed = open_table(path, source), ParsedCertificate(Account(path))
    try:
        points = _read(table, source, standard, parsed, _cover_sheets(table, source))
    except InputError as error:
        # Whatever is lacking may well be there, under a heading that we do not know.
        known = [*table.columns_like("verdicts"), *table.columns_like("phases")]
        unnamed = [] if is_ours(table) else [name for name in unnamed_columns(table) if name not in known]
        if unknown := some(quoted(table.headers[name]) for name in unnamed):
            cause = f"{error.cause.rstrip('.')}. Columns whose headings are not known: {unknown}"
            raise InputError(cause, file=path, place=error.place) from None
        raise
    if is_ours(table):
        table.pass_over(*table.unused)
        parsed.account = replace(table.account(one_sheet=False), unused=(), other_sheets=())
        parsed.notes.append("the rest is what calauto writes beside its results")
    else:
        parsed.account = table.account(one_sheet=False)
        if source.sheet is None and phase_in(table.sheet or "") != (source.phase or "as-left"):
            _refuse_other_sheets(table, points, source, standard)
    parsed.keys["points"] = certificate_points(points, source.channel, parsed)
    if not is_ours(table) and not any(doubt.kind not in standard.accept for doubt in parsed.doubts):
        refuse_distinctions(table, points, parsed)
    return parsed


def _cover_sheets(table: Table, source: CertificateSource) -> Covers:
    """A workbook's other visible sheets that hold no results, and so may speak of the whole certificate."""
    covers = {}
    if table.other_sheets and not is_ours(table):
        for grid in read_sheets(table.path.read_bytes(), None):
            if (name := grid.sheet or "") != table.sheet and phase_in(name) != "as-found":
                try:
                    open_table(table.path, source.model_copy(update={"sheet": name, "ignore": []}))
                except InputError:
                    covers[name] = [cells for _, cells in grid.rows]
    return covers


def _read(
    table: Table, source: CertificateSource, standard: Standard, parsed: ParsedCertificate, covers: Covers
) -> list[StatedPoint]:
    settle_columns(table, source)
    totals = list(filter(is_total_row, table.rows))
    table.rows = [row for row in table.rows if row not in totals]
    parsed.unused += [f"the row {quoted(row.label)}" for row in totals]
    not_replaced = keep_rows(table, source, standard, parsed)
    failed = read_particulars(table, covers, source, standard, parsed)
    doubt_failed(parsed, [*failed, *failures(table, [*table.rows, *not_replaced, *totals], source)])
    return table_points(table, source, standard, parsed)


def _refuse_other_sheets(
    table: Table, points: list[StatedPoint], source: CertificateSource, standard: Standard
) -> None:
    """The first sheet may hold the results as found, and another those as left, or a failure of another function."""
    keys = {point.key for point in points}
    for name in table.other_sheets:
        other, parsed = source.model_copy(update={"sheet": name}), ParsedCertificate(Account(table.path))
        try:
            others = _read(open_table(table.path, other), other, standard, parsed, {})
        except InputError:
            if phase_in(name) != "as-left":
                continue
            others = None
        if others is None:
            cause = f"the sheet {quoted(name)} seems to hold the results as left"
        elif any(point.key in keys for point in set(others) - set(points)):
            cause = f"the sheets {quoted(table.sheet)} and {quoted(name)} have different results for the same point"
        elif parsed.doubts and set(others) != set(points) and phase_in(name) != "as-found":
            cause = f"the sheet {quoted(name)} {parsed.doubts[0].text} ({parsed.doubts[0].where})"
        else:
            continue
        raise InputError(f"{cause}; give the one to read as `sheet`")
