"""Curves and combined measurements by least squares, from a file to their findings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from calauto.analysis.sources import (
    READING_NAMES,
    AnalysisResult,
    DataFile,
    blaming,
    complete,
    estimate_json,
    listed,
    unit_of,
)
from calauto.errors import InputError
from calauto.files import Table
from calauto.quantities import to_unit
from calauto.uncertainty import Model
from calauto.uncertainty.statistics import Fit, Weighting, fit_polynomial, least_squares


@dataclass(frozen=True)
class Weights:
    """The observations' standard uncertainties, as a column, or their covariance, as a file of its own."""

    column: str | None = None
    covariance: DataFile | None = None
    weighting: Weighting = "absolute"

    def read(self, table: Table, unit: str) -> tuple[list[float] | None, list[list[float]] | None]:
        if self.weighting != "absolute" and not (self.column or self.covariance):
            raise InputError("--weighting has no effect without --u or --covariance")
        u = complete(table, self.column, unit, difference=True) if self.column else None
        if self.covariance is None:
            return u, None
        matrix = self.covariance.table()
        return u, [[row.number(name) for name in matrix.columns] for row in matrix.rows]


def curve_findings(
    source: DataFile,
    *,
    x: str | None,
    y: str | None,
    weights: Weights,
    degree: int,
    origin: str,
    through_origin: bool,
    at: Sequence[str],
    invert: Sequence[str],
    probability: float,
) -> AnalysisResult:
    table = source.table([x, y, weights.column], [name for name, given in (("x", x), ("y", y)) if not given])
    x, y = _axes(table, x, y, weights.column)
    source.measured(table, y, *filter(None, [weights.column]))
    x_unit, unit = table.unit(x), table.unit(y)
    xs, ys = complete(table, x, x_unit), complete(table, y, unit)
    u, covariance = weights.read(table, unit)
    with blaming(place="--origin"):
        start = to_unit(origin, x_unit)
    fit = fit_polynomial(
        xs,
        ys,
        degree,
        origin=start,
        u=u,
        covariance=covariance,
        weighting=weights.weighting,
        through_origin=through_origin,
    )
    with blaming(place="--at"):
        predictions = [(value, fit.predict(value)) for value in (to_unit(text, x_unit) for text in at)]
    with blaming(place="--invert"):
        inversions = [(value, fit.invert(value)) for value in (to_unit(text, unit) for text in invert)]
    findings = _fit_json(fit, unit, ys, [{"x": value} for value in xs])
    if "u" in table.columns and "u" not in (x, y) and not (weights.column or weights.covariance):
        findings["warnings"].append("The fit is not weighted. To weight it by the column u, give --u u.")
    low, high = fit.span
    for value in [value for value, _ in predictions] + [estimate.value for _, estimate in inversions]:
        if not low <= value <= high:
            findings["warnings"].append(
                f"{value:.8g} is outside the fitted range, {low:.8g} to {high:.8g}: the uncertainty there holds only "
                "if the curve does."
            )
    return {
        "x": {"name": x, "unit": x_unit, "origin": start, "min": low, "max": high},
        "y": {"name": y, "unit": unit},
        "degree": degree,
        "coefficients": [
            {"name": f"c{order}", **estimate_json(estimate, probability, _per(unit, x_unit, order))}
            for order, estimate in enumerate(fit.estimates)
        ],
        "predictions": [{"x": value, **estimate_json(each, probability, unit)} for value, each in predictions],
        "inversions": [{"y": value, **estimate_json(each, probability, x_unit)} for value, each in inversions],
        **findings,
    }


def combined_findings(
    source: DataFile,
    *,
    column: str | None,
    unit: str | None,
    weights: Weights,
    constraints: Sequence[str],
    at: Sequence[str],
    probability: float,
) -> AnalysisResult:
    """Each row is an observation of a sum of unknowns: written out, or as a coefficient in each unknown's column."""
    aliases = {"combination": ("equation", "sum", "expression"), **({} if column else {"value": READING_NAMES})}
    table = source.table([column, weights.column], aliases=aliases)
    column = column or "value"
    table.refuse_rivals(column, "combination")
    source.measured(table, column, *filter(None, [weights.column]))
    table.allow_summaries()
    unit = unit_of(table, column, unit)
    observed = complete(table, column, unit)
    if "combination" in table.columns:
        sums, labels = [], [row.text("combination") for row in table.rows]
        for row, label in zip(table.rows, labels, strict=True):
            try:
                sums.append(_linear_terms(label))
            except InputError as error:
                raise row.error("combination", error.cause) from None
    else:
        unknowns = [name for name in table.columns if name not in (column, weights.column)]
        sums = [{name: row.number(name) for name in unknowns if row.text(name)} for row in table.rows]
        labels = [" ".join(f"{c:+g} {name}" for name, c in terms.items() if c) for terms in sums]
    names = list(dict.fromkeys(name for terms in sums for name in terms))
    if not names:
        raise InputError("there must be a column 'combination', such as m1 + m2, or a column for each unknown")

    def row_of(text: str) -> list[float]:
        terms = _linear_terms(text)
        if strangers := [name for name in terms if name not in names]:
            raise InputError(f"{listed(strangers)} is not among the unknowns, which are {listed(names)}")
        return [terms.get(name, 0.0) for name in names]

    with blaming(place="--constraint"):
        if any(text.count("=") != 1 for text in constraints):
            raise InputError('write a constraint as a sum and its exact value, such as "a + b + c = 180"')
        exact = [(row_of(left), to_unit(right, unit)) for left, right in (text.split("=") for text in constraints)]
    u, covariance = weights.read(table, unit)
    design = [[terms.get(name, 0.0) for name in names] for terms in sums]
    fit = least_squares(design, observed, u=u, covariance=covariance, weighting=weights.weighting, constraints=exact)
    with blaming(place="--at"):
        predictions = [{"name": text, **estimate_json(fit.combination(row_of(text)), probability, unit)} for text in at]
    return {
        "coefficients": [
            {"name": name, **estimate_json(estimate, probability, unit)}
            for name, estimate in zip(names, fit.estimates, strict=True)
        ],
        "predictions": predictions,
        **_fit_json(fit, unit, observed, [{"combination": label} for label in labels]),
    }


def _linear_terms(text: str) -> dict[str, float]:
    """The coefficient of each name in a sum such as "m1 + 2 * m2 - m3"."""
    if not text.strip() or "=" in text:
        raise InputError(f"{text!r} is not a sum of unknowns, such as m1 + m2")
    refusal = InputError(f"{text!r} is not a sum of unknowns with constant factors, such as m1 + 2 * m2 - m3")
    try:
        model = Model([f"combination_ = {text}"])
        zero = dict.fromkeys(model.inputs, 0.0)
        terms = {name: model.evaluate(zero | {name: 1.0})["combination_"] for name in zero}
        for sign in (1, -1):
            probe = {name: sign * (math.pi + index) for index, name in enumerate(terms)}
            expected = math.fsum(terms[name] * value for name, value in probe.items())
            if not math.isclose(model.evaluate(probe)["combination_"], expected, rel_tol=1e-9, abs_tol=1e-12):
                raise refusal
        if not terms or model.evaluate(zero)["combination_"]:
            raise refusal
    except InputError:
        raise refusal from None
    return terms


def _axes(table: Table, x: str | None, y: str | None, u: str | None) -> tuple[str, str]:
    """The columns named, else those called x and y, else the only two, in order."""
    x, y = x or ("x" if "x" in table.columns else None), y or ("y" if "y" in table.columns else None)
    rest = [name for name in table.columns if name not in (x, y, u)]
    if not (x and y) and len(rest) != (x is None) + (y is None):
        raise InputError(f"choose the columns with --x and --y; there are {listed(table.columns)}")
    return x or rest[0], y or rest[-1]


def _per(unit: str, x_unit: str, order: int) -> str:
    if order == 0 or not x_unit:
        return unit
    divisor = x_unit if x_unit.isalpha() else f"({x_unit})"
    return f"{unit or 1}/{divisor}" + (f"**{order}" if order > 1 else "")


def _fit_json(fit: Fit, unit: str, observed: Sequence[float], labels: Sequence[AnalysisResult]) -> AnalysisResult:
    points = zip(labels, observed, fit.residuals.tolist(), strict=True)
    return {
        "unit": unit,
        "n": len(observed),
        "s": fit.s,
        "residual_dof": fit.residual_dof,
        "chi_squared": fit.chi_squared,
        "p_value": fit.p_value,
        "covariance": fit.covariance.tolist(),
        "correlation": fit.correlation.tolist(),
        "points": [{**label, "value": value, "residual": residual} for label, value, residual in points],
        "warnings": list(fit.warnings),
    }
