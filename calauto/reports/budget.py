"""A budget as plain text: the table of terms, the rounded statement, Monte Carlo and warnings."""

import math
import textwrap
from collections.abc import Sequence
from decimal import Decimal

from calauto.analysis.budget_file import BudgetFile
from calauto.quantities import convert, display_unit, round_result, unit_info, unit_symbol
from calauto.reports.analysis_text import one_line, table
from calauto.uncertainty import Budget, BudgetResult, Model, MonteCarloOutput, OutputResult, Row

_WIDTH = 110
_HEADINGS = ("Input", "Estimate", "Component", "Distribution", "u", "dof", "Sensitivity", "Contribution", "Share")
_ALIGNMENT = "<><<>>>>>"
# Units in which a small uncertainty reads better, beyond those that `display_unit` knows.
_LADDERS = (("m", "mm", "um", "nm"), ("kg", "g", "mg", "ug"), ("K", "mK", "uK"))
_BASIS = {
    "rectangular": "a dominant rectangular term",
    "trapezoidal": "a dominant trapezoidal distribution",
    "monte-carlo": "Monte Carlo",
}


def percent(probability: float) -> str:
    """A probability in per cent, never rounded up to 100 %."""
    return f"{100 * probability:.4g} %" if probability < 0.9999 else f"{min(100 * probability, 99.9999):.6g} %"


def finer_unit(u: float, unit: str) -> tuple[float, str]:
    """A factor and a unit for an uncertainty that would start with many zeros: 3e-5 mm reads as 30 nm."""
    finer = unit
    if 0 < u < 0.1:
        finer = display_unit(u, unit)
        for ladder in _LADDERS:
            if unit in ladder:
                finer = next((step for step in ladder if convert(u, unit, step) >= 1), ladder[-1])
    return convert(1, unit, finer, difference=True), finer


def _figure(number: float, digits: int = 4) -> str:
    text = f"{number + 0.0:.{digits}g}"
    return f"{Decimal(text):f}" if 1e-4 <= abs(number) < 1e6 or (digits > 4 and 1 <= abs(number) < 1e15) else text


def _dof(dof: float) -> str:
    return "inf" if dof == math.inf else _figure(dof, 3)


def _indented(lines: Sequence[str]) -> list[str]:
    return [f"  {line}" for line in lines]


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(one_line(text), _WIDTH, subsequent_indent="  ", break_on_hyphens=False)


class _Writer:
    def __init__(self, budget: Budget, symbols: bool) -> None:
        self.budget = budget
        self.symbols = symbols

    def unit(self, unit: str) -> str:
        return f" {unit_symbol(unit) if self.symbols else unit}".rstrip()

    def small(self, u: float, unit: str, digits: int = 4, *, like: float = 0.0) -> str:
        """An uncertainty in the unit that suits `like`, so that figures which are read together share one."""
        factor, finer = finer_unit(like or u, unit)
        return _figure(u * factor, digits) + self.unit(finer)

    def estimate(self, name: str) -> str:
        item = self.budget.inputs[name]
        # Digits far below the uncertainty are only the noise of a mean.
        digits = 3 + math.ceil(math.log10(abs(item.value)) - math.log10(item.u)) if item.value and item.u else 12
        typed = float(f"{item.value:.10g}") == item.value
        return _figure(item.value, 10 if typed else min(max(digits, 3), 15)) + self.unit(item.unit)

    def sensitivity(self, row: Row, output: OutputResult) -> str:
        """A sensitivity coefficient. Between like quantities it is a plain ratio, whatever their prefixes."""
        own, other = unit_info(row.unit), unit_info(output.unit)
        alike = own.dimension == other.dimension and not own.dimension.dimensionless
        if alike or row.unit == output.unit or not row.sensitivity:
            return _figure(row.sensitivity * other.scale / own.scale)
        factor, unit = finer_unit(output.u, output.unit)
        row = row._replace(sensitivity=row.sensitivity * factor)
        below = self.unit(row.unit).strip()
        if not below:
            return _figure(row.sensitivity) + self.unit(unit)
        below = f"({below})" if any(sign in below for sign in "/*·") else below
        return f"{_figure(row.sensitivity)}{self.unit(unit) or ' 1'}/{below}"

    def terms(self, output: OutputResult) -> list[str]:
        factor, finer = finer_unit(output.u, output.unit)
        unit = self.unit(finer)
        rows: list[Sequence[str]] = [_HEADINGS]
        previous = None
        for row in output.budget:
            known = row.input in self.budget.inputs
            first = row.input != previous
            previous = row.input
            student = row.distribution == "normal" and row.dof != math.inf
            rows.append(
                (
                    row.input if first else "",
                    self.estimate(row.input) if first and known else "",
                    row.name,
                    "Student" if student else row.distribution,
                    self.small(row.u, row.unit, like=self.budget.inputs[row.input].u) if known else "",
                    _dof(row.dof),
                    self.sensitivity(row, output) if known else "",
                    _figure(row.contribution * factor) + unit,
                    f"{100 * row.share:.1f} %",
                )
            )
        if output.correlation_share:
            rows.append(("", "", "correlations", "", "", "", "", "", f"{100 * output.correlation_share:.1f} %"))
        rows.append(("", "", "combined", "", "", _dof(output.dof), "", _figure(output.u * factor) + unit, ""))
        lines = table(rows, _ALIGNMENT)
        rule = "-" * len(lines[0])
        return [lines[0], rule, *lines[1:-1], rule, lines[-1]]

    def rounded(self, value: float, expanded: float, unit: str) -> str:
        exponent = ""
        if expanded and not 1e-9 <= expanded < 1e9:
            power = 3 * math.floor(math.log10(max(abs(value), expanded)) / 3)
            value, expanded = (float(Decimal(repr(number)).scaleb(-power)) for number in (value, expanded))
            exponent = f"e{power}" if power else ""
        value_text, expanded_text = round_result(value, expanded)
        statement = f"{value_text} {'±' if self.symbols else '+-'} {expanded_text}"
        return f"({statement}){exponent}{self.unit(unit)}" if unit or exponent else statement

    def statement(self, name: str, output: OutputResult) -> list[str]:
        """The result as it is to be reported (GUM 7.2.3 and 7.2.4)."""
        basis = _BASIS.get(output.k_method) or (
            "a normal distribution"
            if output.dof == math.inf
            else f"Student's distribution with {_dof(output.dof)} effective degrees of freedom"
        )
        link = " if the result follows" if output.k_method == "fixed" else ", k from"
        factor, finer = finer_unit(output.u, output.unit)
        unit, k = self.unit(finer), f"{output.k:{'g' if output.k_method == 'fixed' else '.3f'}}"
        figures = f"u = {_figure(output.u * factor)}{unit}, k = {k}, U = {_figure(output.U * factor)}{unit}"
        return [
            f"{name} = {self.rounded(output.value, output.U, output.unit)}",
            f"  {figures}",
            f"  coverage probability {percent(output.probability)}{link} {basis}",
        ]

    def trials(self, found: MonteCarloOutput) -> list[str]:
        unit = self.unit(found.unit)

        def placed(number: float) -> str:
            # To the third digit of the scatter; the interval stands in where u does not settle.
            step = min(found.u, found.U) / 10
            rounded = round_result(number, step)[0]
            return f"{Decimal(rounded):e}" if step and not 1e-10 <= step < 1e9 and float(rounded) else rounded

        def interval(low: float, high: float) -> str:
            return f"[{placed(low)}, {placed(high)}]{unit}"

        share = percent(found.probability)
        rows = [
            ("mean", placed(found.mean) + unit),
            ("u", self.small(found.u, found.unit, 3)),
            (f"{share} symmetric interval", interval(found.low, found.high)),
            (f"{share} shortest interval", interval(found.shortest_low, found.shortest_high)),
        ]
        if check := found.validation:
            verdict = {True: "validated", False: "not validated", None: "too few trials to tell"}[check.agrees]
            gap, tolerance = (
                self.small(x, found.unit, 2, like=found.u) for x in (max(check.d_low, check.d_high), check.tolerance)
            )
            rows += [
                ("law of propagation", interval(check.low, check.high)),
                ("test (JCGM 101, 8)", f"{verdict}: an end differs by {gap}, the tolerance is {tolerance}"),
            ]
        return [f"Monte Carlo, {found.trials} trials, seed {found.seed}", *_indented(table(rows))]


def _can_print(text: str, encoding: str | None) -> bool:
    try:
        text.encode(encoding or "ascii")
    except (UnicodeError, LookupError):
        return False
    return True


def budget_report(source: BudgetFile, result: BudgetResult, *, encoding: str | None = "utf-8") -> str:
    """A budget's report. Unit symbols are used where `encoding` can print them."""
    budget = source.budget
    writer = _Writer(budget, _can_print("Ω±µ²⁴·", encoding))
    sections = [[one_line(source.title)]] if source.title else []
    head = [f"Model: {one_line(equation)}" for equation in Model(budget.model).equations]
    if constants := [
        f"{name} = {writer.estimate(name)}" for name, item in budget.inputs.items() if not item.components
    ]:
        head += _wrapped(f"Constants: {', '.join(constants)}")
    if budget.correlations:
        head += _wrapped("Correlations: " + ", ".join(f"r({a}, {b}) = {r:.4g}" for a, b, r in budget.correlations))
    head += [f"Read in sets: {', '.join(names)}" for names in budget.simultaneous]
    sections.append(head + [line for note in source.notes for line in _wrapped(note)])
    for name, output in result.outputs.items():
        heading = [f"Budget of {name}"] if len(result.outputs) > 1 else []
        if output.budget:
            sections.append(heading + writer.terms(output))
        sections.append(writer.statement(name, output))
        if output.monte_carlo:
            sections.append(writer.trials(output.monte_carlo))
    if result.correlations:
        rows = [(f"r({a}, {b})", f"{r:.4f}") for a, b, r in result.correlations]
        sections.append(["Correlations between the results", *_indented(table(rows, "<>"))])
    if warnings := source.warnings(result):
        sections.append([line for warning in warnings for line in _wrapped(f"Warning: {warning.rstrip('.')}.")])
    return "\n\n".join("\n".join(lines) for lines in sections)
