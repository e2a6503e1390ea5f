"""Results and raw readings as CSV and xlsx. Each row names its document, so that a row taken out still says so."""

import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from calauto.files import write_csv
from calauto.reports.certificate import statements
from calauto.reports.certificate.layout import lay_out
from calauto.reports.certificate.model import Certificate
from calauto.reports.certificate.stated import coverage_probability, state, tolerance_limits
from calauto.reports.certificate.verdict import conformity_of
from calauto.reports.text import equipment_name, printable
from calauto.results import PointResult

if TYPE_CHECKING:
    from calauto.engine.record.history import RawReading

_Row = Sequence[Any]
_HEADING_FILL, _ACCENT = "EDF2F7", "1F4E79"
_MEASURED = {"value", "error", "U", "k", "coverage_probability", "tur", "u", "dof"}
_MOST_ROWS = 1_000_000  # Excel opens no sheet much longer


@dataclass(frozen=True)
class _Sheet:
    header: _Row
    rows: list[_Row]

    def beside(self, other: "_Sheet") -> "_Sheet":
        return _Sheet((*self.header, *other.header), [(*a, *b) for a, b in zip(self.rows, other.rows, strict=True)])

    def with_each_row(self, cells: dict[str, Any]) -> "_Sheet":
        return self.beside(_Sheet(list(cells), [list(cells.values())] * len(self.rows)))


def write_results_csv(certificate: Certificate) -> bytes:
    verdict = certificate.verdict
    front_page = {
        "grounds": " ".join(verdict.sentences),
        "specification": statements.specification(certificate) if certificate.origins_of_limits else "",
        "scope": verdict.covered.replace("\n", " "),
        "not_tested": verdict.not_tested,
        "deviations": " ".join(statements.deviations(certificate.result)),
        "record": statements.record(certificate),
    }
    sheet = _with_particulars(certificate, _results(certificate)).beside(_findings(certificate))
    return _csv(certificate, sheet.with_each_row(front_page))


def write_readings_csv(certificate: Certificate, readings: Iterable["RawReading"]) -> bytes:
    return _csv(certificate, _with_particulars(certificate, _readings(readings)))


def _with_particulars(certificate: Certificate, sheet: _Sheet) -> _Sheet:
    """A sheet with the certificate's particulars after the figures on every row, as a CSV file has no front page."""
    result, release = certificate.result, certificate.release
    particulars = {
        "title": certificate.title,
        "statement": certificate.verdict.headline,
        "replaces": release.replaces if release else "",
        "run": result.id,
        "date": certificate.last_day,
        "laboratory": certificate.lab.name,
        "customer": result.customer,
        "item": equipment_name(result.item),
        "serial": result.item.serial,
        "asset": result.asset,
    }
    return sheet.with_each_row(particulars)


def _csv(certificate: Certificate, sheet: _Sheet) -> bytes:
    rows = ([certificate.identifier, certificate.mark, *map(_positional, row)] for row in sheet.rows)
    with TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        write_csv(path, ["document", "mark", *sheet.header], rows)
        return path.read_bytes()


def _positional(value: Any) -> Any:
    return f"{value:f}" if isinstance(value, Decimal) else value


def _results(certificate: Certificate) -> _Sheet:
    header = (
        "phase function channel label kind range nominal frequency unit reference value error U k coverage_probability "
        "tolerance_lower tolerance_upper acceptance_lower acceptance_upper tur conformity decision accredited "
        "stated_value stated_error stated_U u dof cmc readings readings_unit zero notes"
    )
    rows: list[_Row] = []
    for point in certificate.result.points:
        stated = state(point, point.unit)
        accredited = certificate.lab.accreditation is not None and not certificate.outside_scope(point)
        rows.append(
            (
                *(point.phase, point.function, point.channel, point.label, point.kind),
                *(point.range, point.nominal, point.frequency, point.unit),
                *(point.reference, point.value, point.error, point.U, point.k, coverage_probability(point)),
                *(*tolerance_limits(point), point.acceptance_lower, point.acceptance_upper, point.tur),
                *(conformity_of(point), point.decision, "yes" if accredited else "no"),
                *(Decimal(text) if text else None for text in (stated.value, stated.error, stated.U)),
                *(point.u, point.dof, point.cmc, _series(point.readings), point.readings_unit, point.zero),
                " ".join(statements.point_notes(point, certificate)),
            )
        )
        if point.void:
            rows[-1] = [
                None if name in _MEASURED else cell for name, cell in zip(header.split(), rows[-1], strict=True)
            ]
    return _Sheet(header.split(), rows)


def _findings(certificate: Certificate) -> _Sheet:
    """What a point's verdict rests on besides its figures. Of several zeros on its range, a failed one is given."""

    def place(each: PointResult) -> tuple[Any, ...]:
        return each.phase, each.function, each.channel, each.range

    ranked = sorted(certificate.result.zeros, key=lambda zero: (conformity_of(zero) == "fail", abs(zero.error)))
    zeros = {place(zero): zero for zero in ranked}
    rows: list[_Row] = []
    for point in certificate.result.points:
        of_zero: _Row = (None,) * 4
        if zero := zeros.get(place(point)):
            of_zero = (None if zero.void else zero.error, *tolerance_limits(zero), conformity_of(zero))
        rows.append(("yes" if point.inconclusive else "no", point.void, point.limits_from, *of_zero))
    header = ("undecided", "void", "limits_from", "zero_error", "zero_lower", "zero_upper", "zero_conformity")
    return _Sheet(header, rows)


def _dated_results(certificate: Certificate) -> _Sheet:
    """The results, with the dates that a bench needs to take the sheet as a standard's certificate."""
    item, verdict = certificate.result.item, certificate.verdict
    particulars = {"date": certificate.last_day, "serial": item.serial, "statement": verdict.headline}
    return _results(certificate).with_each_row(particulars).beside(_findings(certificate))


def _series(readings: Sequence[float]) -> str:
    """Readings in brackets, since a spreadsheet takes a cell that starts with a minus for a formula."""
    return f"[{', '.join(map(repr, readings))}]" if len(readings) <= 1000 else f"{len(readings)} readings"


def _readings(readings: Iterable["RawReading"]) -> _Sheet:
    header = ("phase", "step", "title", "attempt", "role", "name", "channel", "value", "unit", "outcome", "note")
    rows: list[_Row] = [(each.time.isoformat(), *(getattr(each, name) for name in header)) for each in readings]
    return _Sheet(("time", *header), rows)


def _budgets(certificate: Certificate) -> _Sheet:
    of_row = ("input", "name", "u", "unit", "distribution", "dof", "sensitivity", "contribution", "share")
    of_point = ("phase", "function", "channel", "label", "range", "nominal", "frequency")
    rows: list[_Row] = [
        (*(getattr(point, name) for name in of_point), point.unit, *(getattr(row, name) for name in of_row))
        for point in certificate.result.points
        if not point.void
        for row in point.budget
    ]
    return _Sheet((*of_point, "point_unit", *of_row), rows)


def _front(certificate: Certificate) -> Iterator[tuple[bool, _Row]]:
    """All that the pages say outside the tables of points; each row with whether it is a heading."""
    pages = lay_out(certificate, points=False)
    yield True, (pages["title"], pages["identifier"])
    if certificate.mark:
        yield True, (certificate.mark, " ".join(pages["mark_sentences"]))
    yield False, ("Laboratory", "\n".join(filter(None, pages["laboratory"].values())))
    if change := pages["change"]:
        yield False, ("Change", "\n".join([change["text"], f"Reason: {change['reason']}", *change["differences"]]))
    yield True, (pages["verdict"]["headline"], pages["verdict"]["text"])
    yield from ((False, person) for person in pages["people"])
    yield False, ("Statements", "\n".join(pages["statements"]))
    for section in (*pages["particulars"], *pages["sections"]):
        yield False, ()
        yield True, (section["title"],)
        for block in section["blocks"]:
            yield from ((False, row) for row in _block_rows(block))


def _block_rows(block: dict[str, Any]) -> Iterator[_Row]:
    if block["kind"] == "facts":
        yield from block["facts"]
    elif block["kind"] == "table":
        headings = [column["heading"] for column in block["columns"]]
        for row in block["rows"]:
            pairs = zip(headings, row["cells"], strict=True)
            yield block["title"], " | ".join(f"{heading}: {cell}" for heading, cell in pairs if cell)
        yield from (("", note) for note in block["notes"])
    else:
        yield from (("", text) for text in block.get("entries", [block.get("text")]))


def write_workbook(certificate: Certificate, readings: Iterable["RawReading"]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    bold, fill = Font(bold=True, color=_ACCENT), PatternFill("solid", fgColor=_HEADING_FILL)
    wrapped = Alignment(wrap_text=True, vertical="top")

    page = _new_sheet(book, "Certificate", certificate)
    page.column_dimensions["A"].width, page.column_dimensions["B"].width = 34, 100
    for is_heading, row in _front(certificate):
        style = {"font": bold} if is_heading else {}
        page.append([_cell(page, value, alignment=wrapped, **style) for value in row])

    sheets = {"Results": _dated_results(certificate), "Readings": _readings(readings)}
    if certificate.budgets:
        sheets["Budgets"] = _budgets(certificate)
    for name, sheet in sheets.items():
        header = ["document", "mark", *sheet.header]
        rows = [[certificate.identifier, certificate.mark, *row] for row in sheet.rows]
        for number, start in enumerate(range(0, len(rows) or 1, _MOST_ROWS), 1):
            page = _new_sheet(book, name if number == 1 else f"{name} {number}", certificate)
            page.freeze_panes, page.print_title_rows = "A2", "1:1"
            for index, column in enumerate(zip(header, *rows[:50], strict=True), 1):
                widest = max(12 if isinstance(value, float) else len(str(value or "")) for value in column)
                page.column_dimensions[get_column_letter(index)].width = min(widest + 2, 40)
            page.append([_cell(page, heading, font=bold, fill=fill) for heading in header])
            for row in rows[start : start + _MOST_ROWS]:
                page.append([_cell(page, value) for value in row])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _new_sheet(book: Any, name: str, certificate: Certificate) -> Any:
    page = book.create_sheet(name)
    page.page_setup.orientation, page.page_setup.fitToHeight = "landscape", 0
    page.sheet_properties.pageSetUpPr.fitToPage = True
    page.oddHeader.center.text = certificate.mark or certificate.title
    page.oddFooter.left.text = printable(certificate.identifier).replace("&", "&&")
    page.oddFooter.right.text = "Page &P of &N"
    return page


def _cell(page: Any, value: Any, **style: Any) -> Any:
    """A plain value where that will do, as it is far quicker. Text is never stored as a formula or an error."""
    if isinstance(value, str):
        value = (value if value.isprintable() else printable(value)) or None
    like_code = isinstance(value, str) and value[0] in "=#"
    if not (style or like_code or isinstance(value, Decimal)):
        return value
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(page, value)
    if like_code:
        cell.data_type = "s"
    if isinstance(value, Decimal):
        decimals = f"{value:f}".partition(".")[2]
        cell.number_format = "0." + "0" * len(decimals) if decimals else "0"
    for name, setting in style.items():
        setattr(cell, name, setting)
    return cell
