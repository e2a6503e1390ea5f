"""A standard's certificate as calauto understands it, with all that a run would doubt, for a person to check."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from math import isinf
from pathlib import Path
from typing import Any

from calauto.doubts import Doubt
from calauto.errors import InputError
from calauto.files import Document
from calauto.files.header import name_key
from calauto.instruments.models.datasheet import Datasheet
from calauto.instruments.models.datasheet_file import load_datasheet
from calauto.instruments.standards.certificate import Certificate, CertifiedPoint
from calauto.instruments.standards.certificate_file import NEEDED, from_yaml, read_file
from calauto.instruments.standards.doubts import point_doubts
from calauto.instruments.standards.formats.origin import ParsedCertificate, Standard
from calauto.instruments.standards.formats.source import CertificateSource
from calauto.instruments.standards.formats.words import same_serial
from calauto.plugins import shipped_files

# So that the points of a file which lacks these can be checked all the same.
_STAND_INS = {"number": "", "issued": date(1900, 1, 1), "due": date.max}


@dataclass(frozen=True)
class ReviewedPoint:
    """A certified point beside the maker's limit, with its doubts."""

    certified: CertifiedPoint
    limit: float | None
    """The maker's, at this value."""
    doubts: list[Doubt]

    @property
    def true(self) -> float:
        return float(Decimal(repr(self.certified.nominal)) + Decimal(repr(self.certified.correction)))

    @property
    def is_beyond_limit(self) -> bool:
        return self.limit is not None and abs(self.certified.correction) > self.limit

    def to_json(self) -> dict[str, Any]:
        point = self.certified
        named = ("function", "unit", "nominal", "frequency", "range", "correction")
        return {name: getattr(point, name) for name in named} | {
            "true": self.true,
            "U": point.expanded,
            "k": point.k,
            "dof": None if isinf(point.dof) else point.dof,
            "limit": self.limit,
            "beyond_limit": self.is_beyond_limit,
            "doubts": [doubt.kind for doubt in self.doubts],
        }


@dataclass(frozen=True)
class Review:
    """A certificate as `calauto standard` shows it.

    `particulars` are None where neither the file nor the user gives them. `parsed` is None for YAML.
    """

    path: Path
    particulars: dict[str, str | None]
    datasheet: Datasheet | None
    points: list[ReviewedPoint]
    doubts: list[Doubt]
    """Those of the points too."""
    parsed: ParsedCertificate | None

    @property
    def missing(self) -> list[str]:
        return [name for name in NEEDED if self.particulars[name] is None]

    @property
    def unused(self) -> list[str]:
        if self.parsed is None:
            return []
        account = self.parsed.account
        sheets = [f"sheet {name}" for name in account.other_sheets]
        return list(dict.fromkeys([*account.unused, *sheets, *self.parsed.unused]))

    def to_json(self) -> dict[str, Any]:
        return {
            "file": str(self.path),
            **self.particulars,
            "datasheet": self.datasheet.model if self.datasheet else None,
            "read": self.parsed.line if self.parsed else None,
            "unused": self.unused,
            "missing": self.missing,
            "doubts": [{"kind": each.kind, "text": each.text, "where": each.where} for each in self.doubts],
            "points": [point.to_json() for point in self.points],
        }


def review(path: Path, given: CertificateSource, standard: Standard, sheet: Datasheet | None, today: date) -> Review:
    """Read a certificate, and gather its doubts instead of refusing it for them.

    Without `sheet`, the limits are those of the shipped model that the file names, if it names one.
    """
    try:
        parsed = read_file(path, given, standard.with_datasheet(sheet))
        if sheet is None and parsed and (shipped := _shipped_datasheet(parsed.model)):
            return review(path, given, standard, shipped, today)
        if parsed is None:
            certificate = from_yaml(path, given)
        else:
            certificate = Document.from_data(_STAND_INS | parsed.keys, path).validate(Certificate)
        certificate = certificate.in_units_of(sheet) if sheet else certificate
    except InputError as error:
        raise error.at(path) from None
    stated = {name: getattr(certificate, name) for name in ("number", "laboratory", "serial", "issued", "due")}
    particulars = {name: None if value in _STAND_INS.values() else str(value) for name, value in stated.items()}
    particulars["model"] = parsed.model or None if parsed else None
    points = [_reviewed(point.certified, sheet) for point in certificate.points]
    doubts = [*(parsed.doubts if parsed else ()), *_doubts(certificate, standard, today)]
    return Review(
        path, particulars, sheet, points, doubts + [each for point in points for each in point.doubts], parsed
    )


def _shipped_datasheet(model: str) -> Datasheet | None:
    for name in shipped_files("datasheets"):
        if model and name_key(model) in (name_key(name), name_key(name.partition("-")[2])):
            return load_datasheet(name)
    return None


def _reviewed(point: CertifiedPoint, sheet: Datasheet | None) -> ReviewedPoint:
    specs = (sheet.find(point.function, point.nominal, point.frequency, on) for on in (point.range, None) if sheet)
    spec = next(filter(None, specs), None)
    return ReviewedPoint(point, spec.limit(point.nominal) or None if spec else None, list(point_doubts(point, sheet)))


def _doubts(certificate: Certificate, standard: Standard, today: date) -> Iterator[Doubt]:
    if today > certificate.due:
        yield Doubt("expired", f"has expired: it was due on {certificate.due}")
    if today < certificate.issued and not certificate.simulated:
        yield Doubt("date", f"is dated {certificate.issued}, which is still to come")
    if standard.serial and certificate.serial and not same_serial(standard.serial, certificate.serial):
        yield Doubt("serial", f"is for serial {certificate.serial}, not {standard.serial}")
    if certificate.simulated:
        yield Doubt("simulated", "comes from a simulated run, and serves only in those")
