"""Findings from specifications: accuracy classes with their influences, and error limits."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import asdict

from calauto.analysis.sources import AnalysisResult, blaming, finite_or_none
from calauto.errors import InputError
from calauto.quantities import Accuracy, parse_number, parse_quantity, to_amount, to_unit
from calauto.uncertainty.statistics import (
    AccuracyClass,
    ConvertedUncertainty,
    ErrorLimits,
    influence_from_coefficient,
    influence_limit,
    itemised_uncertainty,
    round_limit,
)
from calauto.uncertainty.statistics.rounding import RoundingRule

_INFLUENCE = re.compile(r"(?P<name>[^:]+):(?P<share>.+?)(?: per (?P<step>.+?) at (?P<departure>.+))?")
_COEFFICIENT = re.compile(r"(?P<name>[^:]+):(?P<slope>.+?) from (?P<low>.+?) to (?P<high>.+?) ref (?P<reference>.+)")


def class_findings(
    marking: str,
    readings: Sequence[float],
    unit: str,
    *,
    range: float | None,
    resolution: float | None,
    influences: Sequence[str],
    coefficients: Sequence[str],
    random: str | None,
    hysteresis: str | None,
) -> AnalysisResult:
    """`marking` is a class, or a datasheet's expression such as "0.5 % + 1 digit"."""
    basic_limit, meaning = _basic_limit(marking, unit, range, resolution)
    with blaming(place="--influence"):
        shares = [_influence(text) for text in influences]
    points = []
    for reading in readings:
        basic = basic_limit(reading)
        terms = [_limit_term("basic error", basic), *(_limit_term(name, basic * share) for name, share in shares)]
        with blaming(place="--coefficient"):
            terms += [_coefficient_term(text, unit, reading) for text in coefficients]
        if random is not None:
            u = itemised_uncertainty(0, random_deviation=to_amount(random, unit, reading))
            terms.append({"name": "random error", "limit": None, "bias": 0.0, "u": u})
        if hysteresis is not None:
            u = itemised_uncertainty(0, hysteresis=to_amount(hysteresis, unit, reading))
            terms.append({"name": "hysteresis", "limit": u * math.sqrt(3), "bias": 0.0, "u": u})
        limits = [term["limit"] for term in terms if term["limit"] is not None]
        points.append(
            {
                "reading": reading,
                "limit": basic,
                "relative_limit": basic / abs(reading) if reading else None,
                "terms": terms,
                "combined_limit": math.hypot(*limits),
                "worst_case": math.fsum(limits),
                "bias": math.fsum(term["bias"] for term in terms),
                "u": math.hypot(*(term["u"] for term in terms)),
            }
        )
    return {"class": marking, "meaning": meaning, "range": range, "unit": unit, "points": points, "warnings": []}


def limit_findings(
    limits: ErrorLimits | None, converted: ConvertedUncertainty, unit: str, rounding: RoundingRule, mean: float | None
) -> AnalysisResult:
    """With no `limits`, only the whole error's limit is known, and that is U."""
    parts = dict.fromkeys(("s", "n", "random_limit", "theta", "factor", "s_theta", "s_total"))
    delta = limits.delta if limits else converted.U
    warnings = (
        [] if limits else ["From the whole error's limit alone, the type A and type B parts cannot be separated."]
    )
    return {
        "value": mean,
        "unit": unit,
        "probability": converted.probability,
        "limits": {name: getattr(limits, name, None) for name in parts} | {"delta": delta},
        "uncertainty": asdict(converted) | {"dof": finite_or_none(converted.dof)},
        "rounded": {
            "rule": rounding,
            "delta": f"{round_limit(delta, rounding):f}",
            "U": f"{round_limit(converted.U, rounding):f}",
        },
        "warnings": warnings,
    }


def _basic_limit(
    marking: str, unit: str, range: float | None, resolution: float | None
) -> tuple[Callable[[float], float], str]:
    if not re.search(r"[^\d\s.,/()]", re.sub("(?i)class|relative", "", marking)):
        found = AccuracyClass.parse(marking)
        meaning = {
            "reduced": f"{found.c:g} % of range",
            "relative": f"{found.c:g} % of reading",
            "two-term": f"{found.c - found.d:g} % of reading + {found.d:g} % of range",
        }[found.form]
        return lambda reading: found.limit(reading, range=range), meaning
    accuracy = Accuracy.parse(marking, unit)
    return lambda reading: accuracy.limit(reading, range=range, resolution=resolution), accuracy.text


def _influence(text: str) -> tuple[str, float]:
    found = _INFLUENCE.fullmatch(text)
    if not found or (not found["step"] and " per " in text):
        raise InputError(f'write "field: 0.5" or "temperature: 0.6 per 10 K at 15 K", not {text!r}')
    share = parse_number(found["share"].strip())
    if not found["step"]:
        return found["name"].strip(), influence_limit(1, share)
    step = parse_quantity(found["step"])
    departure = to_unit(found["departure"], step.unit, difference=True)
    return found["name"].strip(), influence_limit(1, share, departure, step.value)


def _limit_term(name: str, limit: float) -> AnalysisResult:
    return {"name": name, "limit": limit, "bias": 0.0, "u": limit / math.sqrt(3)}


def _coefficient_term(text: str, unit: str, reading: float) -> AnalysisResult:
    found = _COEFFICIENT.fullmatch(text)
    if not found:
        raise InputError(f'write "temperature: 0.05 % from -10 to 40 ref 20", not {text!r}')
    slope = found["slope"].strip()
    # A share is a change of gain, which moves a negative reading the other way.
    is_share = to_amount(slope, unit, 0.0) == 0
    coefficient = to_amount(slope, unit, reading) * (-1 if is_share and reading < 0 else 1)
    error = influence_from_coefficient(coefficient, *(parse_number(found[key]) for key in ("low", "high", "reference")))
    return {"name": found["name"].strip(), "limit": error.worst_case, "bias": error.bias, "u": error.u}
