"""The certificate as PTB's Digital Calibration Certificate, schema 3.3.0."""

import re
from xml.etree.ElementTree import Element, indent, tostring

from calauto.errors import InputError
from calauto.instruments.dsi import NAMESPACES
from calauto.quantities import unit_info
from calauto.reports.certificate import statements
from calauto.reports.certificate.configuration import adjustment_facts, configuration_table
from calauto.reports.certificate.dcc_elements import add, add_given, add_named, add_words, given
from calauto.reports.certificate.dcc_results import IN_SCOPE_ID, add_conditions, add_methods, add_results
from calauto.reports.certificate.model import Certificate
from calauto.reports.text import NOT_GIVEN, equipment_name
from calauto.results import Equipment

_UNKNOWN_COUNTRY = "ZZ"  # ISO 3166 leaves this code to its users
_CONFORMITY = {"conforms": "pass", "conditional": "conditionalPass", "undecided": "noPass", "unfit": "fail"}


def write_dcc(certificate: Certificate) -> bytes:
    root = Element("dcc:digitalCalibrationCertificate", {f"xmlns:{name}": uri for name, uri in NAMESPACES.items()})
    root.set("schemaVersion", "3.3.0")
    administrative = add(root, "administrativeData")
    _add_software(administrative, certificate)
    _add_core(administrative, certificate)
    _add_item(administrative, certificate)
    _add_parties(administrative, certificate)
    declared = _add_statements(administrative, certificate)

    measurement = add_named(add(root, "measurementResults"), "measurementResult", certificate.title)
    add_methods(measurement, certificate)
    _add_equipment(measurement, certificate)
    add_conditions(measurement, certificate)
    add_results(measurement, certificate)
    _declare_other_units(declared, measurement)
    indent(root)
    return b'<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, encoding="unicode").encode("utf-8") + b"\n"


def _add_software(parent: Element, certificate: Certificate) -> None:
    software = add_named(add(parent, "dccSoftware"), "software", "calauto")
    version = re.search(r"\d+\.\d+\.\d+", certificate.result.software)
    add(software, "release", f"v{version[0] if version else '0.0.0'}")


def _add_core(parent: Element, certificate: Certificate) -> None:
    result, release = certificate.result, certificate.release
    core = add(parent, "coreData")
    add(core, "countryCodeISO3166_1", certificate.lab.certificates.country or _UNKNOWN_COUNTRY)
    add(core, "usedLangCodeISO639_1", "en")
    add(core, "mandatoryLangCodeISO639_1", "en")
    add(core, "uniqueIdentifier", certificate.identifier)
    _add_identification(add(core, "identifications"), "calibrationLaboratory", result.id, "Run")
    add_given(core, "receiptDate", str(result.received or ""))
    add(core, "beginPerformanceDate", str(certificate.first_day))
    add(core, "endPerformanceDate", str(certificate.last_day))
    named = (part for part in (certificate.lab.name, certificate.lab.address) if part)
    at_the_lab = not result.location or any(part in result.location for part in named)
    add(core, "performanceLocation", "laboratory" if at_the_lab else "other")
    if release is not None:
        add(core, "issueDate", str(certificate.day(release.issued)))
        if release.replaces:
            change = add(core, "reportAmendedSubstituted")
            add(change, "typeOfChange", release.change or "amended")
            add(change, "replacedUniqueIdentifier", release.replaces)


def _add_identification(parent: Element, issuer: str, value: str, name: str, ref: str = "") -> None:
    identification = add(parent, "identification", ref=ref)
    add(identification, "issuer", issuer)
    add(identification, "value", value if given(value) else NOT_GIVEN)
    add_words(identification, "name", name)


def _add_identity(parent: Element, equipment: Equipment, asset: str, owner: str) -> None:
    if given(equipment.manufacturer):
        add_named(parent, "manufacturer", equipment.manufacturer)
    add_given(parent, "model", equipment.model)
    identifications = add(parent, "identifications")
    _add_identification(identifications, "manufacturer", equipment.serial, "Serial number", "basic_serialNumber")
    if given(asset):
        _add_identification(identifications, owner, asset, "Asset number")


def _add_item(parent: Element, certificate: Certificate) -> None:
    result = certificate.result
    item = add_named(add(parent, "items"), "item", equipment_name(result.item))
    known = (("Condition on arrival", result.condition), ("Firmware", result.item.firmware))
    if description := [f"{name}: {value}" for name, value in known if value]:
        add_words(item, "description", *description)
    _add_identity(item, result.item, result.asset or result.item.asset, "owner")


def _add_parties(parent: Element, certificate: Certificate) -> None:
    lab, result = certificate.lab, certificate.result
    contact = add_named(add(parent, "calibrationLaboratory"), "contact", lab.name or NOT_GIVEN)
    add_given(contact, "eMail", lab.email)
    add_given(contact, "phone", lab.phone)
    location = add(contact, "location")
    add_given(location, "countryCode", lab.certificates.country or "")
    add_words(location, "further", lab.address or NOT_GIVEN)

    people = add(parent, "respPersons")
    if certificate.release is not None:
        signer = add(people, "respPerson")
        add_named(signer, "person", certificate.release.authorised_by)
        add(signer, "role", "Authorised by")
        add(signer, "mainSigner", "true")
    operator = add(people, "respPerson")
    add_named(operator, "person", result.operator or NOT_GIVEN)
    add(operator, "role", "Calibrated by")

    customer = add_named(parent, "customer", result.customer or NOT_GIVEN)
    add_words(add(customer, "location"), "further", result.customer_address or NOT_GIVEN)


def _declare(parent: Element, name: str, *texts: str, ref: str = "") -> Element:
    statement = add_named(parent, "statement", name, ref=ref)
    add_words(statement, "declaration", *texts)
    return statement


def _add_statements(parent: Element, certificate: Certificate) -> Element:
    result, release, verdict = certificate.result, certificate.release, certificate.verdict
    declared = add(parent, "statements")
    for mark, sentence in certificate.marks.items():
        _declare(declared, mark, sentence, ref=f"calauto_{mark.lower()}")
    if release and release.replaces:
        _declare(declared, "Change", statements.change(certificate), f"Reason: {release.reason}", *release.differences)
    if verdict.outcome in _CONFORMITY:
        basis = [f"Specification: {statements.specification(certificate)}", f"Decision rule: {result.rule}"]
        words = [" ".join(verdict.sentences), *(basis if result.rule else ())]
        add(
            _declare(declared, verdict.headline, *words, ref="basic_conformity"),
            "conformity",
            _CONFORMITY[verdict.outcome],
        )
    else:
        _declare(declared, verdict.headline, " ".join(verdict.sentences))
    if release and release.due:
        add(
            _declare(declared, "Next due", statements.due(certificate), ref="basic_recalibration"),
            "date",
            str(release.due),
        )
    if accreditation := statements.accreditation(certificate):
        _declare(declared, "Accreditation", accreditation, ref="basic_isInCMC").set("id", IN_SCOPE_ID)

    configuration = configuration_table(certificate)
    settings = [": ".join(filter(None, row["cells"])) for row in configuration["rows"]] if configuration else []
    adjustment = adjustment_facts(result.adjustment) if result.adjustment else []
    others = {
        "Limited calibration: it covers only": [verdict.covered] if result.limited and verdict.covered else [],
        "Scope": [verdict.covered] if verdict.covered and not result.limited else [],
        "Not tested": list(filter(None, [verdict.not_tested])),
        "Record": [statements.record(certificate)] if release and not release.recalculated else [],
        "Place of calibration": [statements.location(certificate)],
        "Origin of the readings": list(filter(None, [statements.origin(certificate)])),
        "Traceability": [statements.traceability(certificate)],
        "Configuration of the item": settings,
        "Adjustment": [f"{name}: {value}" for name, value in adjustment if value],
        "Deviations from the procedure": statements.deviations(result),
        "Remarks": statements.remarks(certificate),
        "Opinions and interpretations": [release.opinion] if release and release.opinion else [],
        "Use of this document": statements.general(certificate),
    }
    for name, texts in others.items():
        if texts:
            _declare(declared, name, *texts)
    return declared


def _add_equipment(parent: Element, certificate: Certificate) -> None:
    result = certificate.result
    if not result.standards and not result.aids:
        return
    listed = add(parent, "measuringEquipments")
    for equipment in (*result.standards, *result.aids):
        ref = "basic_standardUsed" if equipment in result.standards else ""
        element = add_named(listed, "measuringEquipment", f"{equipment_name(equipment)} ({equipment.role})", ref=ref)
        if given(equipment.certificate):
            known = (
                ("by", equipment.certificate_laboratory),
                ("issued", equipment.certificate_issued),
                ("valid until", equipment.certificate_due),
            )
            parts = [f"Calibration certificate {equipment.certificate}", *(f"{a} {b}" for a, b in known if b)]
            # The schema's own `certificate` element needs a hash of that document, which is not on record.
            add_words(element, "description", ", ".join(parts))
        _add_identity(element, equipment, equipment.asset, "calibrationLaboratory")


def _declare_other_units(declared: Element, measurement: Element) -> None:
    units = {each.text or "" for each in measurement.iter() if each.tag in ("si:unit", "si:unitXMLList")}
    for unit in sorted(unit for unit in units if unit.startswith("|")):
        name = unit[1:].replace("_", " ")
        try:
            info = unit_info(name)
            definition = f"1 {name} = {info.scale:.12g} {'' if info.dimension.dimensionless else info.dimension}"
        except InputError:
            definition = name
        statement = add_named(declared, "statement", "A unit outside the SI")
        add(statement, "nonSIDefinition", definition)
        add(statement, "nonSIUnit", unit)
