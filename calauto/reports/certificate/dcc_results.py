"""The measurement results of a DCC. Figures are rounded as on the printed certificate, in each point's own unit."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element

from calauto.reports.certificate import statements
from calauto.reports.certificate.dcc_elements import add, add_column, add_named, add_real, add_words
from calauto.reports.certificate.model import Certificate
from calauto.reports.certificate.stated import (
    Group,
    Stated,
    coverage_probability,
    group_points,
    point_title,
    significant,
    state,
    state_figure,
    tolerance_limits,
)
from calauto.reports.certificate.verdict import conformity_of, outcome_of
from calauto.reports.text import PHASE_TITLES, plain, printable
from calauto.results import Phase, PointResult

IN_SCOPE_ID = "accreditedScope"
_CONFORMITY = {"conditional-pass": "conditionalPass", "conditional-fail": "conditionalFail", "undecided": "noPass"}
_OF_A_ZERO = {
    "basic_nominalValue": "calauto_zeroNominal",
    "basic_referenceValue": "calauto_zeroReference",
    "basic_measuredValue": "calauto_zeroReading",
    "basic_measurementError": "calauto_zeroError",
}


def add_conditions(parent: Element, certificate: Certificate) -> None:
    result = certificate.result
    conditions = add(parent, "influenceConditions")
    for name, ref, limits, unit, scale in (
        ("Ambient temperature", "basic_temperature", result.temperature, "degC", 1),
        ("Relative humidity", "basic_humidityRelative", result.humidity, "", 0.01),
    ):
        data = add(add_named(conditions, "influenceCondition", name, ref=ref), "data")
        if limits is None:
            add_words(data, "text", "Not given.")
            continue
        for word, end, limit in zip(("Lowest", "Highest"), ("Min", "Max"), limits, strict=True):
            add_real(data, word, ref + end, plain(round(limit, 2) * scale), unit)
    for phase, title in PHASE_TITLES.items():
        if zeros := certificate.zeros(phase):
            # Apart from the results and under names of their own, or a reader would take them for points.
            condition = add_named(
                conditions, "influenceCondition", f"Zero readings, {title.lower()}", ref="calauto_zeros"
            )
            if any(zero.conformity for zero in zeros):
                add_words(condition, "description", statements.ZEROS)
            data = add(condition, "data")
            for group in group_points(zeros):
                _add_group(data, certificate, group)
            for quantity in data.iter("dcc:quantity"):
                if (ref := quantity.get("refType", "")) in _OF_A_ZERO:
                    quantity.set("refType", _OF_A_ZERO[ref])
    if _last_phase(certificate) == "as-left" and _has_results(certificate, "as-found"):
        # As in PTB's good-practice example, so that `results` holds only what describes the UUT now.
        before = add_named(conditions, "influenceCondition", "Results as found", ref="basic_adjustment")
        add(before, "status", "beforeAdjustment")
        data = add(before, "data")
        for group in certificate.groups.get("as-found", ()):
            _add_group(data, certificate, group)
        _add_figures(data, certificate, "as-found")
        _add_checks(data, certificate, "as-found")


def add_results(parent: Element, certificate: Certificate) -> None:
    phase, result = _last_phase(certificate), certificate.result
    results = add(parent, "results")
    for group in certificate.groups.get(phase, ()):
        element = add_named(results, "result", group.title_with_phase, ref=_function_ref(group))
        _add_group(add(element, "data"), certificate, group)
    if any(figure.phase == phase for figure in result.figures):
        _add_figures(
            add(add_named(results, "result", "Characteristics", ref="calauto_figures"), "data"), certificate, phase
        )
    if any(check.phase == phase for check in result.checks):
        _add_checks(add(add_named(results, "result", "Checks", ref="calauto_checks"), "data"), certificate, phase)
    if not len(results):
        add_words(add(add_named(results, "result", "Results"), "data"), "text", "No point has been measured.")


def _has_results(certificate: Certificate, phase: Phase) -> bool:
    return phase in certificate.groups or any(check.phase == phase for check in certificate.result.checks)


def _last_phase(certificate: Certificate) -> Phase:
    return "as-left" if _has_results(certificate, "as-left") else "as-found"


def _function_ref(group: Group) -> str:
    return "calauto_function_" + "_".join(printable(group.function).split())


def _add_group(data: Element, certificate: Certificate, group: Group) -> None:
    """Adds a table of points. A column can have no gaps, so points that lack different things go in different lists."""
    alike: dict[tuple[bool, ...], list[PointResult]] = {}
    for point in group.points:
        if point.void:
            _add_worded(data, point_title(point), "calauto_void", " ".join(statements.point_notes(point)), passed=False)
            continue
        optional = (point.range, point.frequency, conformity_of(point), *tolerance_limits(point))
        shape = tuple(each is None for each in (*optional, point.acceptance_lower, point.acceptance_upper))
        alike.setdefault((*shape, not point.label), []).append(point)
    for points in alike.values():
        table = add_named(data, "list", group.title_with_phase, ref=f"calauto_{group.kind} {_function_ref(group)}")
        _add_table(table, certificate, points)


def _add_table(table: Element, certificate: Certificate, points: Sequence[PointResult]) -> None:
    first, unit = points[0], points[0].unit
    rows = [state(point, unit) for point in points]
    if notes := [
        f"{point_title(point)}: {note}" for point in points for note in statements.point_notes(point, certificate)
    ]:
        add_words(table, "description", *notes)
    if first.label:
        labels = add_named(table, "quantity", "Point", ref="calauto_label")
        add(labels, "charsXMLList", " ".join("\u00a0".join(point.label.split()) or "-" for point in points))
    if first.range is not None:
        add_column(table, "Range", "calauto_range", [plain(point.range or 0) for point in points], unit)
    if first.frequency is not None:
        add_column(table, "Frequency", "calauto_frequency", [plain(point.frequency or 0) for point in points], "Hz")
    size = first.kind == "size"
    nominals = [plain(point.reference if size else point.nominal) for point in points]
    add_column(table, "Nominal value", "basic_nominalValue", nominals, unit)
    if not size:
        add_column(table, "Reference value", "basic_referenceValue", [row.reference for row in rows], unit)
    add_column(table, "Measured size" if size else "Indication", "basic_measuredValue", [r.value for r in rows], unit)

    # A difference of two Celsius temperatures is in kelvin.
    difference_unit = "K" if unit == "degC" else unit
    name = "Deviation from the nominal size" if size else "Error"
    error, column = add_column(table, name, "basic_measurementError", [row.error for row in rows], difference_unit)
    _add_uncertainty(add(column, "si:measurementUncertaintyUnivariateXMLList"), points, rows)

    metadata = add(error, "measurementMetaData")
    _add_conformity(metadata, points, rows, difference_unit)
    if certificate.lab.accreditation is not None:
        scope = add_named(metadata, "metaData", "Within the accredited scope", ref="basic_isInCMC")
        scope.set("refId", IN_SCOPE_ID)
        add(scope, "validXMLList", " ".join("false" if certificate.outside_scope(each) else "true" for each in points))
    if not len(metadata):
        error.remove(metadata)


def _add_uncertainty(parent: Element, points: Sequence[PointResult], rows: Sequence[Stated]) -> None:
    if any(float(row.k) < 1 for row in rows):
        # D-SI allows no coverage factor below 1.
        standard = " ".join(significant(point.U / point.k, 2) for point in points)
        add(add(parent, "si:standardMUXMLList"), "si:valueStandardMUXMLList", standard)
        return
    expanded = add(parent, "si:expandedMUXMLList")
    add(expanded, "si:valueExpandedMUXMLList", " ".join(row.U for row in rows))
    add(expanded, "si:coverageFactorXMLList", " ".join(row.k for row in rows))
    probabilities = (plain(min(round(coverage_probability(point), 4), 0.9999)) for point in points)
    add(expanded, "si:coverageProbabilityXMLList", " ".join(probabilities))


def _add_conformity(metadata: Element, points: Sequence[PointResult], rows: Sequence[Stated], unit: str) -> None:
    limits = [
        (f"{side} {kind} limit", f"basic_{kind}Limit{side}", [getattr(row, kind)[index] for row in rows])
        for kind in ("tolerance", "acceptance")
        for index, side in enumerate(("Lower", "Upper"))
        if getattr(rows[0], kind)[index] is not None
    ]
    words = [word for point in points if (word := outcome_of(point))]
    if not words and not limits:
        return
    element = add_named(
        metadata, "metaData", "Conformity" if words else "Limits", ref="basic_conformity" if words else ""
    )
    if words:
        add(element, "conformityXMLList", " ".join(_CONFORMITY.get(word, word) for word in words))
    if limits:
        data = add(element, "data")
        for name, ref, values in limits:
            add_column(data, name, ref, values, unit)


def _add_figures(data: Element, certificate: Certificate, phase: Phase) -> None:
    for figure in certificate.result.figures:
        if figure.phase == phase:
            value, expanded = state_figure(figure)
            name = f"Channel {figure.channel}: {figure.name}" if figure.channel else figure.name
            # A figure has no coverage probability on record, which D-SI needs beside a U.
            factor = f", k = {figure.k:.2f}" if figure.k else ""
            name += f" (U = {expanded} {figure.unit}".rstrip() + f"{factor})" if expanded else ""
            add_real(data, name, "calauto_figure", value, figure.unit)


def _add_checks(data: Element, certificate: Certificate, phase: Phase) -> None:
    for check in certificate.result.checks:
        if check.phase == phase:
            _add_worded(data, check.title, "calauto_check", "Pass" if check.passed else "Fail", passed=check.passed)


def _add_worded(data: Element, name: str, ref: str, words: str, *, passed: bool) -> None:
    """A result that has a verdict and no number."""
    quantity = add_named(data, "quantity", name, ref=ref)
    add_words(quantity, "noQuantity", words)
    verdict = add(add(quantity, "measurementMetaData"), "metaData", ref="basic_conformity")
    add(verdict, "conformity", "pass" if passed else "fail")


def add_methods(parent: Element, certificate: Certificate) -> None:
    methods = add(parent, "usedMethods")
    procedure = add_named(methods, "usedMethod", statements.procedure(certificate))
    if measurand := statements.measurand(certificate):
        add_words(procedure, "description", measurand)
    uncertainty = add_named(methods, "usedMethod", "Expanded uncertainty", ref="basic_uncertainty")
    add_words(uncertainty, "description", statements.uncertainty(certificate))
    add(uncertainty, "norm", "JCGM 100:2008")
