"""A certificate as pages: a front page and sections of blocks. This is the data that templates are given."""

from collections.abc import Iterator
from typing import Any

from calauto.reports.certificate import scope, statements, tables
from calauto.reports.certificate.blocks import (
    Block,
    Section,
    TableColumn,
    bullets,
    facts,
    paragraph,
    plot,
    section,
    table,
)
from calauto.reports.certificate.configuration import adjustment_facts, configuration_table
from calauto.reports.certificate.model import Certificate
from calauto.reports.certificate.plot import error_plots
from calauto.reports.text import NOT_GIVEN, PHASE_TITLES, all_printable, equipment_name, sentence_case, span
from calauto.results import Equipment, Phase
from calauto.settings import LabSettings

_FEW_POINTS = 20
_FEW_FUNCTIONS = 2


def lay_out(certificate: Certificate, *, points: bool = True) -> dict[str, Any]:
    """A certificate as the data that a template is given.

    Its keys are a promise to labs' own templates; docs/how-to/certificates.md lists them.

    Without `points` it leaves out their tables, plots and budgets.
    """
    lab, release, verdict = certificate.lab, certificate.release, certificate.verdict
    plots = {phase: _plots(certificate, phase) for phase in certificate.groups if points}
    last = list(plots.values())[-1] if plots else []
    overview = last.pop(0) if last else None
    document = {
        "title": certificate.title,
        "identifier": certificate.identifier,
        "mark": certificate.mark,
        "mark_sentences": list(certificate.marks.values()),
        "paper": lab.certificates.paper,
        "laboratory": letterhead(lab, statements.accreditation_mark(certificate)),
        "change": _change(certificate),
        "verdict": {
            # Labs' own templates look the outcome up in a table, so it takes no new value.
            "outcome": "none" if verdict.outcome == "undecided" else verdict.outcome,
            "undecided": verdict.outcome == "undecided",
            "headline": verdict.headline,
            "text": " ".join(verdict.sentences),
        },
        "particulars": _particulars(certificate),
        "overview": overview,
        "people": [
            ["Calibrated by", certificate.result.operator or NOT_GIVEN],
            ["Authorised by", release.authorised_by if release else "not yet authorised"],
            ["Date of issue", str(certificate.day(release.issued)) if release else "not issued"],
        ],
        "statements": list(filter(None, [statements.accreditation(certificate), *statements.general(certificate)])),
        "sections": [each for each in _sections(certificate, plots, points) if each["blocks"]],
    }
    cleaned: dict[str, Any] = all_printable(document)
    return cleaned


def letterhead(lab: LabSettings, accreditation: str = "") -> dict[str, str]:
    return {
        "name": lab.name or f"Laboratory {NOT_GIVEN}",
        "address": lab.address,
        "contact": " · ".join(filter(None, (lab.phone, lab.email))),
        "accreditation": accreditation,
    }


def _change(certificate: Certificate) -> dict[str, Any] | None:
    release = certificate.release
    if release is None or not release.replaces:
        return None
    return {"text": statements.change(certificate), "reason": release.reason, "differences": release.differences}


def _particulars(certificate: Certificate) -> list[Section]:
    result, item = certificate.result, certificate.result.item
    days = " to ".join(dict.fromkeys(map(str, (certificate.first_day, certificate.last_day))))
    of_item = [
        ("Manufacturer", item.manufacturer),
        ("Model", item.model or NOT_GIVEN),
        ("Serial number", item.serial or NOT_GIVEN),
        ("Asset number", result.asset or item.asset),
        ("Firmware", item.firmware),
        ("Received", str(result.received or "")),
        ("Condition", result.condition),
    ]
    of_calibration = [
        ("Date", days),
        ("Place", statements.location(certificate)),
        ("Procedure", statements.procedure(certificate)),
        ("Temperature", span(result.temperature, "°C")),
        ("Humidity", span(result.humidity, "%\u00a0RH", 0)),
        ("Next due", statements.due(certificate)),
    ]
    sections = [
        section("Item", facts(of_item)),
        section("Calibration", facts(of_calibration)),
        section("Customer", facts([("Name", result.customer or NOT_GIVEN), ("Address", result.customer_address)])),
    ]
    verdict = certificate.verdict
    if result.limited and (verdict.covered or verdict.not_tested):
        covers = verdict.covered if _scope_is_in_front(certificate) else f"{scope.functions(result)}. See Scope."
        extent = [("Covers only", covers), ("Not tested", verdict.not_tested)]
        sections.append(section("Limited calibration", facts(extent)))
    return sections


def _scope_is_in_front(certificate: Certificate) -> bool:
    """Whether the scope is short enough for the first page, where a longer one would push the plot off."""
    return certificate.result.limited and len(certificate.extent.splitlines()) <= _FEW_FUNCTIONS


def _plots(certificate: Certificate, phase: Phase) -> list[Block]:
    return [
        plot(each.svg, f"{PHASE_TITLES[phase]}. {each.caption}")
        for each in error_plots(certificate.result.phase(phase))
    ]


def _sections(certificate: Certificate, plots: dict[Phase, list[Block]], points: bool) -> Iterator[Section]:
    result, release = certificate.result, certificate.release
    method = [
        ("Procedure", statements.procedure(certificate)),
        ("Bench", result.bench),
        ("Readings", statements.origin(certificate)),
        ("Scope", "" if _scope_is_in_front(certificate) else certificate.extent),
        ("Record", statements.record(certificate)),
    ]
    yield section("Method", facts(method), configuration_table(certificate))
    yield section(
        "Standards and traceability", paragraph(statements.traceability(certificate)), _equipment(certificate)
    )
    if certificate.probabilities:
        yield section("Uncertainty", paragraph(statements.uncertainty(certificate)))
    if result.rule and any(point.conformity for point in result.points):
        rule = [("Specification", statements.specification(certificate)), ("Decision rule", result.rule)]
        yield section("Specification and decision rule", facts(rule))
    deviations = statements.deviations(result)
    yield section("Deviations from the procedure", bullets(deviations) if deviations else paragraph("None."))
    if remarks := statements.remarks(certificate):
        yield section("Remarks", bullets(remarks))
    if release and release.opinion:
        yield section("Opinions and interpretations", paragraph(release.opinion))

    explanation = statements.measurand(certificate)
    for phase in PHASE_TITLES:
        if phase == "as-left" and result.adjustment is not None:
            yield section("Adjustment", facts(adjustment_facts(result.adjustment)))
        blocks = [*plots.get(phase, ()), *_results(certificate, phase, points)]
        first = phase in certificate.groups and bool(explanation)
        if first:
            blocks.insert(0, paragraph(explanation))
            explanation = ""
        yield section(_results_title(certificate, phase), *blocks, new_page=first and len(result.points) > _FEW_POINTS)
    if certificate.budgets and points:
        budgets = (tables.budget_table(point) for point in result.points if point.budget and not point.void)
        yield section("Annex: uncertainty budgets", paragraph(statements.BUDGETS), *budgets, new_page=True)


def _results_title(certificate: Certificate, phase: Phase) -> str:
    result = certificate.result
    if result.adjustment is not None or "as-left" in certificate.groups or result.status != "finished":
        return f"Results {PHASE_TITLES[phase].lower()}"
    if all(point.kind == "size" for point in result.points):
        return "Results"
    return "Results as found and as left (not adjusted)"


def _results(certificate: Certificate, phase: Phase, points: bool) -> Iterator[Block]:
    result = certificate.result
    if checks := [check for check in result.checks if check.phase == phase]:
        yield tables.checks_table(checks)
    for group in certificate.groups.get(phase, ()) if points else ():
        yield tables.results_table(certificate, group)
    if zeros := certificate.zeros(phase):
        yield tables.zeros_table(zeros)
    if figures := [figure for figure in result.figures if figure.phase == phase]:
        yield tables.figures_table(certificate, figures)


def _equipment(certificate: Certificate) -> Block | None:
    used: list[Equipment] = [*certificate.result.standards, *certificate.result.aids]
    if not used:
        return None
    columns = [
        TableColumn("Used as", [sentence_case(each.role.replace("_", " ")) for each in used]),
        TableColumn("Instrument", [equipment_name(each) for each in used]),
        TableColumn("Serial", [each.serial for each in used], optional=True),
        TableColumn("Asset", [each.asset for each in used], optional=True),
        TableColumn("Certificate", [each.certificate or "none" for each in used]),
        TableColumn("Issued by", [each.certificate_laboratory for each in used], optional=True),
        TableColumn("Issued", [str(each.certificate_issued or "") for each in used], optional=True),
        TableColumn("Valid until", [str(each.certificate_due or "") for each in used], optional=True),
    ]
    return table("", columns)
