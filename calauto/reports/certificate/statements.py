"""The sentences that ISO/IEC 17025, 7.8, and ILAC P14 ask for. The pages and the DCC use the same words."""

from calauto.reports.certificate.model import Certificate
from calauto.reports.certificate.verdict import conformity_of
from calauto.reports.text import equipment_name, sentence
from calauto.results import PointResult, RunResult

OUTSIDE_SCOPE = "†"
_ONLY_THIS_ITEM = "The results relate only to the item calibrated, at the time and in the conditions stated."
_NO_PARTIAL_COPIES = "This document may not be reproduced other than in full without the laboratory's written approval."
BUDGETS = (
    "Each table gives a point's model and the terms of its uncertainty: the standard uncertainty u of each, its "
    "contribution to the result, its degrees of freedom (dof) and its share of the variance."
)
ZEROS = (
    "Each zero is judged by its error alone, with no guard band. Its limits are those of its points at zero, with any "
    "allowance that the method makes for the standard, the leads and the display's last digit."
)
_LENGTH_METHODS = ("comparator", "gauge-block", "caliper")


def general(certificate: Certificate) -> list[str]:
    settings = certificate.lab.certificates
    return [_ONLY_THIS_ITEM, *([_NO_PARTIAL_COPIES] if settings.no_partial_copies else []), *settings.statements]


def accreditation(certificate: Certificate) -> str:
    accredited = certificate.lab.accreditation
    if accredited is None:
        return ""
    claim = f"The laboratory is accredited by {accredited.body}, number {accredited.number}."
    outside = [certificate.outside_scope(point) for point in certificate.result.points]
    if all(outside):
        return f"{claim} None of these results is within its accredited scope."
    return f"{claim} Results marked {OUTSIDE_SCOPE} are outside its accredited scope." if any(outside) else claim


def accreditation_mark(certificate: Certificate) -> str:
    """The letterhead's accreditation, given only where some results are within its scope."""
    accredited = certificate.lab.accreditation
    if accredited is None or all(map(certificate.outside_scope, certificate.result.points)):
        return ""
    return f"Accredited by {accredited.body}, number {accredited.number}"


def traceability(certificate: Certificate) -> str:
    result = certificate.result
    if result.simulated:
        return "The standards were simulated, so these results are not traceable."
    if not result.standards:
        return "No standard is on record for this calibration, so no traceability is claimed."
    if not all(standard.certificate for standard in result.standards):
        return "Not every standard used has a calibration certificate on record, so no traceability is claimed."
    claim = certificate.lab.certificates.traceability or (
        "The results are traceable to the International System of Units (SI) through the standards listed, by way of "
        "the calibration certificates named beside them."
    )
    overdue = [
        f"The certificate of the {equipment_name(standard)} had expired on {standard.certificate_due}."
        for standard in result.standards
        if standard.certificate_due and standard.certificate_due < certificate.last_day
    ]
    return " ".join([claim, *overdue])


def uncertainty(certificate: Certificate) -> str:
    probabilities = certificate.probabilities
    probability = f"a coverage probability of about {min(probabilities)} %" if len(probabilities) == 1 else ""
    return (
        "Each expanded uncertainty U is the combined standard uncertainty multiplied by the coverage factor k shown, "
        f"which gives {probability or 'the coverage probability p shown'}. It was evaluated as the GUM (JCGM 100) "
        "sets out. It includes what the item added during the calibration, but not its later drift. "
        "Figures are rounded only for printing: errors and decisions come from the unrounded values."
    )


def measurand(certificate: Certificate) -> str:
    points = certificate.result.points
    kinds = {point.kind for point in points}
    parts = []
    if "indication" in kinds:
        parts.append("Error is the item's indication minus the reference value; subtract it to correct a reading.")
    if "size" in kinds:
        parts.append("Deviation is the measured size minus the nominal size.")
    if certificate.result.method in _LENGTH_METHODS:
        parts.append("Lengths are stated at the reference temperature of 20\u00a0°C (ISO 1).")
    if any(point.zero is not None for point in points):
        parts.append("Where a zero reading was taken, it has been subtracted: the error is that of a nulled reading.")
    if any(point.readings_unit != point.unit for point in points):
        parts.append("Errors and uncertainties are in the unit of the measured quantity, not that of the raw readings.")
    if any(point.tur is not None for point in points):
        parts.append("TUR, the test uncertainty ratio, is the tolerance's half-width divided by U.")
    return " ".join(parts)


def specification(certificate: Certificate) -> str:
    """Whose tolerances were applied. The datasheet is cited only for the points that were judged by its limits."""
    source = certificate.result.item.specification or "The item's datasheet"
    origins = certificate.origins_of_limits
    if origins == {"datasheet"}:
        return f"{source}. The tolerances applied are given with the results."
    if origins == {"procedure"}:
        return "The tolerances set by the procedure, as given with the results."
    if origins == {"datasheet", "procedure"}:
        return f"{source}, except at the points that are noted as having a tolerance set by the procedure."
    return "As given with the results."


def record(certificate: Certificate) -> str:
    result, release = certificate.result, certificate.release
    named = f"Run {result.id}, {result.software}"
    if release is None or release.recalculated:
        return named
    return (
        f"{named}. The results are those stored at the run. The record was found intact at issue, but they were not "
        f"recalculated, as the method {result.method} was not installed."
    )


def procedure(certificate: Certificate) -> str:
    result = certificate.result
    return f"{result.procedure}, revision {result.revision}" if result.revision else result.procedure


def origin(certificate: Certificate) -> str:
    """What is said of data that came from elsewhere (7.8.2.1 p, 7.8.2.2)."""
    if not certificate.readings_file:
        return ""
    taken = f"The readings were taken beforehand and entered from the file {certificate.readings_file}"
    if certificate.entered:
        return f"{taken} on {certificate.day(certificate.entered)}."
    return f"{taken}. The date of calibration given is that of their entry."


def location(certificate: Certificate) -> str:
    return certificate.result.location or "At the laboratory"


def deviations(result: RunResult) -> list[str]:
    """Additions to, changes in and exclusions from the method (7.8.2.1 n)."""
    by_reason: dict[str, list[str]] = {}
    for left_out in result.left_out:
        by_reason.setdefault(left_out.reason, []).append(left_out.point)
    omitted = [sentence(f"Not calibrated: {'; '.join(points)} — {reason}") for reason, points in by_reason.items()]
    return [*map(sentence, dict.fromkeys(result.deviations)), *omitted]


def remarks(certificate: Certificate) -> list[str]:
    """The run's warnings, less those that stand beside their points or among the deviations."""
    result = certificate.result
    at_points = tuple({f"{warning.rstrip('.')}: " for point in result.points for warning in point.warnings})
    warnings = dict.fromkeys(result.warnings)
    return [sentence(each) for each in warnings if each not in result.deviations and not each.startswith(at_points)]


def change(certificate: Certificate) -> str:
    """What an amendment or a replacement must say of the document before it (7.8.8.2, 7.8.8.3)."""
    release = certificate.release
    if release is None or not release.replaces:
        return ""
    if release.change == "substituted":
        return f"This document replaces {release.replaces}, which is withdrawn."
    return f"Amendment to {release.replaces}. This document is complete, and replaces it."


def due(certificate: Certificate) -> str:
    release = certificate.release
    return f"{release.due}, as agreed with the customer" if release and release.due else ""


def point_notes(point: PointResult, certificate: Certificate | None = None) -> list[str]:
    if point.void:
        return [sentence(f"No value is given: {point.void}")]
    notes = []
    if point.inconclusive:
        error = "Beyond the tolerance by less than U" if (point.excess or 0.0) > 0 else "Within the tolerance"
        notes.append(f"{error}. It cannot be decided with this standard: U is too large beside the tolerance.")
    if point.adjusting_would_help and conformity_of(point) in ("pass", "conditional-pass"):
        notes.append("The error takes up enough of the tolerance for adjustment to be advised.")
    if certificate and point.limits_from == "procedure" and len(certificate.origins_of_limits) > 1:
        notes.append("Its tolerance is set by the procedure.")
    if point.cmc is not None and point.computed_U < point.cmc:
        notes.append("U is the laboratory's calibration and measurement capability, which exceeds the U computed.")
    if point.computed_U > point.k * point.u * (1 + 1e-6):
        notes.append("U includes the size of a known correction that was not applied (GUM F.2.4.5).")
    if point.superseded:
        notes.append("Measured again after a doubtful result. Every series is kept in the record.")
    return notes + [sentence(warning) for warning in point.warnings]
