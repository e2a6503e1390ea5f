"""The tables of results, figures, checks and budgets."""

from collections.abc import Sequence

from calauto.quantities import convert, display_unit
from calauto.reports.certificate.blocks import Block, TableColumn, Tone, table
from calauto.reports.certificate.model import Certificate
from calauto.reports.certificate.stated import (
    Group,
    amount,
    coverage_probability,
    frequency,
    limits_text,
    point_title,
    significant,
    state,
    state_figure,
    stated_percent,
    stated_tur,
)
from calauto.reports.certificate.statements import OUTSIDE_SCOPE, ZEROS, point_notes
from calauto.reports.certificate.verdict import outcome_of
from calauto.reports.text import PHASE_TITLES, function_title, minus, sentence_case, signed, symbol
from calauto.results import BudgetRow, Check, Figure, PointResult

_RESULTS: dict[str | None, tuple[str, Tone]] = {
    "pass": ("Pass", "good"),
    "conditional-pass": ("Cond. pass", "doubt"),
    "conditional-fail": ("Cond. fail", "bad"),
    "fail": ("Fail", "bad"),
    "undecided": ("Undecided", "doubt"),
    "void": ("No result", "bad"),
    None: ("Not judged", ""),
}


def results_table(certificate: Certificate, group: Group) -> Block:
    points = group.points
    rows = [state(point) for point in points]
    units = [symbol(row.unit) for row in rows]
    one_unit = len(set(units)) == 1
    suffix = f"\n{units[0]}" if one_unit and units[0] else ""
    judged = any(map(outcome_of, points))
    results = [_RESULTS[outcome_of(point)] for point in points]
    markers, notes = _notes(certificate, points)
    guarded = judged and any(row.acceptance != row.tolerance for row in rows)
    acceptance = [limits_text(row.acceptance) or ("none" if any(row.tolerance) else "") for row in rows]
    reference, value, error = (
        ("Nominal", "Measured", "Deviation") if group.kind == "size" else ("Reference", "Indication", "Error")
    )
    raw_unit = next((point.readings_unit for point in points if point.readings_unit != point.unit), "")
    with_probability = len(certificate.probabilities) > 1
    probabilities = [
        stated_percent(coverage_probability(point)) if with_probability and not point.void else "" for point in points
    ]
    columns = [
        TableColumn("Point", [point.label for point in points], optional=True),
        TableColumn("Range", [amount(point.range, point) if point.range else "" for point in points], "right", True),
        TableColumn("Frequency", [frequency(point) for point in points], "right", True),
        TableColumn("Unit", [""] * len(units) if one_unit else units, "center", True),
        TableColumn(reference + suffix, [minus(row.reference) for row in rows], "decimal"),
        TableColumn(
            f"Reading\n{symbol(raw_unit) or 'raw'}", [_mean_raw_reading(point) for point in points], "decimal", True
        ),
        TableColumn(value + suffix, [minus(row.value) for row in rows], "decimal"),
        TableColumn(error + suffix, [signed(row.error) for row in rows], "decimal"),
        TableColumn("U" + suffix, [row.U for row in rows], "decimal"),
        TableColumn("k", [row.k for row in rows], "decimal"),
        TableColumn("p\n%", probabilities, "decimal", True),
        _limits_column("Tolerance" + suffix, [limits_text(row.tolerance) for row in rows]),
        _limits_column("Acceptance" + suffix, acceptance if guarded else [""] * len(rows)),
        TableColumn("TUR", ["" if point.void else stated_tur(point.tur) for point in points], "decimal", True),
        TableColumn("Result", [word if judged else "" for word, _ in results], optional=True),
        TableColumn("Note", markers, optional=True),
    ]
    return table(group.title_with_phase, columns, tones=[tone for _, tone in results], notes=notes)


def zeros_table(zeros: Sequence[PointResult]) -> Block:
    """The zero readings of one phase, which were subtracted from its points."""
    rows = [state(zero) for zero in zeros]
    results = [_RESULTS[outcome_of(zero)] for zero in zeros]
    columns = [
        TableColumn("Function", [function_title(zero.function, zero.channel) for zero in zeros]),
        TableColumn("Zero", [zero.label for zero in zeros], optional=True),
        TableColumn("Range", [amount(zero.range, zero) if zero.range else "" for zero in zeros], "right", True),
        TableColumn("Unit", [symbol(row.unit) for row in rows], "center", True),
        TableColumn("Error", [signed(row.error) for row in rows], "decimal"),
        TableColumn("U", [row.U for row in rows], "decimal"),
        TableColumn("k", [row.k for row in rows], "decimal"),
        _limits_column("Limits", [limits_text(row.tolerance) for row in rows]),
        TableColumn("Result", [word for word, _ in results]),
    ]
    notes = [ZEROS] if any(zero.conformity for zero in zeros) else []
    notes += [f"{point_title(zero)}: {note}" for zero in zeros for note in point_notes(zero)]
    title = f"Zero readings, {PHASE_TITLES[zeros[0].phase].lower()}"
    return table(title, columns, tones=[tone for _, tone in results], notes=notes)


def _notes(certificate: Certificate, points: Sequence[PointResult]) -> tuple[list[str], list[str]]:
    """Each point's markers, and the notes that they lead to."""
    numbers: dict[str, int] = {}
    markers = []
    for point in points:
        own = map(str, sorted(numbers.setdefault(note, len(numbers) + 1) for note in point_notes(point, certificate)))
        markers.append(", ".join([OUTSIDE_SCOPE, *own] if certificate.outside_scope(point) else own))
    notes = [f"{number}. {note}" for note, number in numbers.items()]
    if any(map(certificate.outside_scope, points)):
        notes.insert(0, f"{OUTSIDE_SCOPE} Outside the laboratory's accredited scope.")
    return markers, notes


def _mean_raw_reading(point: PointResult) -> str:
    """The mean raw reading, where the UUT reads in another quantity, as an ADC does in codes."""
    if point.readings_unit == point.unit or not point.readings or point.void:
        return ""
    mean = sum(point.readings) / len(point.readings)
    whole = all(float(reading).is_integer() for reading in point.readings)
    return minus(f"{mean:.1f}" if whole else significant(mean, 7))


def _limits_column(heading: str, cells: list[str]) -> TableColumn:
    return TableColumn(heading, cells, "decimal" if all(cell[:1] in ("", "±") for cell in cells) else "right", True)


def figures_table(certificate: Certificate, figures: Sequence[Figure]) -> Block:
    stated = [state_figure(figure) for figure in figures]
    columns = [
        TableColumn("Channel", [figure.channel for figure in figures], optional=True),
        TableColumn("Characteristic", [sentence_case(figure.name) for figure in figures]),
        TableColumn("Value", [minus(value) for value, _ in stated], "decimal"),
        TableColumn("U", [expanded or "" for _, expanded in stated], "decimal", True),
        TableColumn("k", [f"{figure.k:.2f}" if figure.k and figure.U else "" for figure in figures], "decimal", True),
        TableColumn("Unit", [symbol(figure.unit) for figure in figures], optional=True),
    ]
    notes = ["These are worked out from the points, and are not judged."]
    if not all(expanded for _, expanded in stated):
        notes.append("A value with no U is for information.")
    if certificate.lab.cmc and any(figure.U for figure in figures):
        # ILAC P14, 5.5: a U that no CMC bounds must not pass for an accredited one.
        scope = ", and they are outside its accredited scope" if certificate.lab.accreditation else ""
        notes.append(f"The laboratory's calibration and measurement capability does not apply to their U{scope}.")
    return table(f"Characteristics, {PHASE_TITLES[figures[0].phase].lower()}", columns, notes=[" ".join(notes)])


def checks_table(checks: Sequence[Check]) -> Block:
    columns = [
        TableColumn("Check", [sentence_case(check.title) for check in checks]),
        TableColumn("Result", ["Pass" if check.passed else "Fail" for check in checks]),
    ]
    tones: list[Tone] = ["good" if check.passed else "bad" for check in checks]
    return table(f"Checks, {PHASE_TITLES[checks[0].phase].lower()}", columns, tones=tones)


def budget_table(point: PointResult) -> Block:
    stated = state(point)
    unit = symbol(stated.unit)

    fine = _fine_unit(point.u, point.unit)
    combined = significant(convert(point.u, point.unit, fine, difference=True), 3)

    def in_unit(number: float) -> str:
        return f"{convert(abs(number), point.unit, fine, difference=True):.{len(combined.partition('.')[2])}f}"

    def sensitivity(row: BudgetRow) -> str:
        per = "" if row.unit == point.unit else f" {symbol(point.unit) or 1}{_per(row.unit)}"
        return minus(f"{row.sensitivity:.4g}") + per

    rows = point.budget
    columns = [
        TableColumn("Input", [*(row.input for row in rows), ""]),
        TableColumn("Source", [*(row.name for row in rows), "Combined standard uncertainty"]),
        TableColumn("Distribution", [*(row.distribution for row in rows), ""]),
        TableColumn("u", [*(_quantity(row.u, row.unit) for row in rows), ""], "right"),
        TableColumn("Sensitivity", [*map(sensitivity, rows), ""], "right"),
        TableColumn(
            f"Contribution\n{symbol(fine)}", [*(in_unit(row.contribution) for row in rows), in_unit(point.u)], "decimal"
        ),
        TableColumn("dof", [*(_dof(row.dof) for row in rows), _dof(point.dof)], "right"),
        TableColumn("Share\n%", [*(minus(f"{100 * row.share:.1f}") for row in rows), ""], "decimal"),
    ]
    outcome = (
        f"Result: ({signed(stated.error)} ± {stated.U}) {unit}".rstrip()
        + f", k = {stated.k}, p ≈ {stated_percent(coverage_probability(point))} %."
    )
    tones: list[Tone] = [""] * len(rows)
    return table(
        f"{point_title(point)}, {PHASE_TITLES[point.phase].lower()}",
        columns,
        tones=[*tones, "total"],
        notes=[" ".join(point_notes(point) if point.void else [outcome, *point_notes(point)])],
        subtitle="; ".join(point.model).replace(" - ", " − "),
    )


def _fine_unit(number: float, unit: str) -> str:
    """The unit for an uncertainty. That of a size in millimetres is read in micrometres or nanometres."""
    if unit == "mm" and 0 < abs(number) < 0.1:
        return "nm" if abs(number) < 1e-3 else "um"
    return display_unit(number, unit)


def _per(unit: str) -> str:
    text = symbol(unit)
    return "" if not text else f"/({text})" if "/" in text or "·" in text else f"/{text}"


def _quantity(number: float, unit: str) -> str:
    try:
        shown = _fine_unit(number, unit)
    except ValueError:
        return f"{significant(number, 3)} {unit}"
    return f"{significant(convert(number, unit, shown, difference=True), 3)}\u00a0{symbol(shown)}".rstrip()


def _dof(dof: float | None) -> str:
    return "∞" if dof is None else ">\u00a09999" if dof > 9999 else f"{dof:.3g}" if dof < 100 else f"{dof:.0f}"
