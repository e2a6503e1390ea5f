"""The formats that a certificate can be written in. A writer is imported only when it is used."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from calauto.errors import InputError

if TYPE_CHECKING:
    from calauto.engine.record.history import RawReading
    from calauto.reports.certificate.model import Certificate


@dataclass(frozen=True)
class Format:
    suffix: str
    media_type: str


FORMATS = {
    "pdf": Format(".pdf", "application/pdf"),
    "html": Format(".html", "text/html; charset=utf-8"),
    "dcc": Format(".xml", "application/xml"),
    "xlsx": Format(".xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
    "csv": Format(".csv", "text/csv; charset=utf-8"),
    "readings": Format(".readings.csv", "text/csv; charset=utf-8"),
}


def check_format(format: str) -> str:
    name = {"xml": "dcc", "htm": "html"}.get(format.lower(), format.lower())
    if name not in FORMATS:
        raise InputError(f"there is no certificate format {format!r}; choose from {', '.join(FORMATS)}")
    return name


def write(certificate: "Certificate", format: str, readings: Callable[[], Iterable["RawReading"]] = tuple) -> bytes:
    """A certificate's file in one format. `readings` is called only for a format that lists them."""
    format = check_format(format)
    if format == "pdf":
        from calauto.reports.certificate.pdf import write_pdf

        return write_pdf(certificate)
    if format == "html":
        from calauto.reports.certificate.html import write_html

        return write_html(certificate)
    if format == "dcc":
        from calauto.reports.certificate.dcc import write_dcc

        return write_dcc(certificate)
    from calauto.reports.certificate import spreadsheets

    if format == "xlsx":
        return spreadsheets.write_workbook(certificate, readings())
    if format == "readings":
        return spreadsheets.write_readings_csv(certificate, readings())
    return spreadsheets.write_results_csv(certificate)
