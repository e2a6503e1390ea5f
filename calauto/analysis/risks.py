"""Findings on a population: its global risks, and the guard band that holds one to a target."""

from dataclasses import asdict

from calauto.analysis.measurement import Measurement
from calauto.analysis.sources import AnalysisResult, DataFile, blaming, unit_of
from calauto.conformity import Prior, Tolerance, global_risk, worst_case_false_accept
from calauto.quantities import convert
from calauto.uncertainty.statistics import summarize

_NO_ZONE = "There is no acceptance zone: with this uncertainty, every item is rejected."
_HARDLY_ANY = 0.01


def population_from_file(
    source: DataFile, column: str | None, unit: str | None, *, of_errors: bool
) -> tuple[float, float, str]:
    """The mean and standard deviation of past results, and their unit."""
    table, column = source.readings(column)
    unit = unit_of(table, column, unit)
    own = table.unit(column) or unit
    with blaming(source):
        summary = summarize(table.numbers(column, own))
        return (
            convert(summary.mean, own, unit, difference=of_errors),
            convert(summary.s, own, unit, difference=True),
            unit,
        )


def risk_findings(
    measured: Measurement, prior: Prior, acceptance: Tolerance | None, description: str, notes: tuple[str, ...] = ()
) -> AnalysisResult:
    tolerance, u = measured.tolerance, measured.u
    worst = worst_case_false_accept(u, tolerance, acceptance) if tolerance.half_width and acceptance else None
    risk = global_risk(prior, u, tolerance, acceptance)
    warnings = list(notes)
    if acceptance is None:
        warnings.append(_NO_ZONE)
    elif acceptance.bounds[0] < tolerance.bounds[0] or acceptance.bounds[1] > tolerance.bounds[1]:
        warnings.append(
            "The acceptance limits are outside the tolerance: items measured as out of tolerance will pass."
        )
    if risk.in_tolerance < _HARDLY_ANY:
        warnings.append(
            "Hardly any of this population is in tolerance, so its risks say little: check its mean against the limits."
        )
    return {
        **measured.to_json(),
        "tur": tolerance.tur(measured.U),
        "prior": asdict(prior),
        "description": description,
        **_acceptance_json(acceptance),
        **asdict(risk),
        "worst_case": worst and {"false_accept": worst[0], "in_tolerance": worst[1]},
        "unguarded": asdict(global_risk(prior, u, tolerance, tolerance)),
        "warnings": warnings,
    }


def guard_band_findings(
    measured: Measurement, prior: Prior | None, band: float | None, target: float, description: str
) -> AnalysisResult:
    acceptance = None if band is None else measured.tolerance.narrowed(band)
    if band == 0:
        description += " None is needed: the tolerance itself meets the target."
    if prior is not None:
        found = risk_findings(measured, prior, acceptance, description)
    else:
        found = measured.to_json() | {"tur": measured.tolerance.tur(measured.U), "description": description}
        found |= _acceptance_json(acceptance) | {"warnings": [] if acceptance else [_NO_ZONE]}
    return {"guard_band": band, "target": target, **found}


def _acceptance_json(acceptance: Tolerance | None) -> AnalysisResult:
    return {
        "has_acceptance_zone": acceptance is not None,
        "acceptance_lower": acceptance and acceptance.lower,
        "acceptance_upper": acceptance and acceptance.upper,
    }
