"""Intervals from the drift of one test point: a control chart's line, and the changes between adjustments."""

import math
from collections.abc import Callable, Sequence

from calauto.conformity import Tolerance, conformance_probability
from calauto.errors import InputError
from calauto.lab.intervals.methods.proposal import (
    DEFAULT_LIMITS,
    BandPoint,
    IntervalLimits,
    MethodFigure,
    Proposal,
    in_days,
    percent,
    propose,
    too_little_history,
)
from calauto.uncertainty.statistics import Estimate, fit_polynomial
from calauto.uncertainty.statistics.estimate import (
    check_not_negative,
    check_positive,
    check_probability,
    finite_numbers,
    student_factor,
)

_NEVER = 1e6  # days
_NO_SCATTER = "The results show no scatter, which may only mean that the display is too coarse to show it."


def drift_line(
    present_days: float,
    times: Sequence[float],
    errors: Sequence[float],
    tolerance: Tolerance,
    *,
    probability: float = 0.95,
    limits: IntervalLimits = DEFAULT_LIMITS,
) -> Proposal:
    """Due when the prediction band of a line through the errors meets a limit (ILAC G24, method 2).

    The times are in days from any origin, and there must have been no adjustment between the first and the last.
    """
    check_probability(probability, "the band's probability")
    days, found = finite_numbers(times, "times", at_least=0), finite_numbers(errors, "errors", at_least=0)
    if len(days) != len(found):
        raise InputError(f"there are {len(days)} times but {len(found)} errors")
    if (dates := len(set(days))) < 3:
        why = f"A drift line needs results from 3 dates with no adjustment in between; the history has {dates}."
        return too_little_history("drift", present_days, why)
    line, last = fit_polynomial(days, found), max(days)
    k, (intercept, slope) = student_factor(probability, line.dof), line.estimates

    def band_at(time: float) -> BandPoint:
        expected = line.predict(time, new_reading=True)
        return BandPoint(time, expected.value, expected.value - k * expected.u, expected.value + k * expected.u)

    def margin(elapsed: float) -> float:
        point, (lower, upper) = band_at(last + elapsed), tolerance.bounds
        return min(upper - point.high, point.low - lower)

    latest_is_out = any(time == last and not tolerance.contains(error) for time, error in zip(days, found, strict=True))
    interval = _first_crossing(margin) if margin(0) > 0 and not latest_is_out else None
    band = f"The band that should hold {percent(probability)} of future results"
    if latest_is_out:
        verdict = "The latest result is out of tolerance, so the data support no interval."
    elif interval is None:
        verdict = f"{band} already crosses a tolerance limit at the last calibration, so the data support no interval."
    elif interval == math.inf:
        verdict = f"{band} never reaches a tolerance limit."
    else:
        side = "upper" if _nearer_upper(band_at(last + interval).centre, tolerance) else "lower"
        verdict = f"{band} reaches the {side} tolerance limit {in_days(interval)} after the last calibration."
    reasoning = [
        f"A line through {len(days)} results over {in_days(last - min(days))} drifts by {slope.value * 365.25:.3g} a "
        f"year (standard uncertainty {slope.u * 365.25:.2g}), with a scatter of {line.s:.2g}.",
        verdict,
    ]
    if len(days) == 3 and interval is None and not latest_is_out:
        reasoning.append(f"Three results make a wide band (k = {k:.3g}); more history may narrow it.")
    ahead = min(interval or present_days, limits.longest)
    warnings = [_NO_SCATTER] if line.warnings else []
    if interval and ahead > last - min(days):
        warnings.append("The forecast reaches further ahead than the history reaches back.")
    figures: dict[str, MethodFigure] = {
        "intercept": intercept.value,
        "slope": slope.value,
        "u_slope": slope.u,
        "s": line.s,
        "k": k,
    }
    return propose(
        "drift",
        present_days,
        interval,
        limits,
        reasoning,
        warnings=warnings,
        figures=figures,
        band=map(band_at, _grid(min(days), last + 1.2 * ahead)),
        adjust_first=latest_is_out or not tolerance.contains(band_at(last).centre),
    )


def drift_between_adjustments(
    present_days: float,
    elapsed: Sequence[float],
    changes: Sequence[float],
    *,
    as_left: float = 0.0,
    u_as_left: float = 0.0,
    dof_as_left: float = math.inf,
    tolerance: Tolerance | None = None,
    probability: float = 0.95,
    target_uncertainty: float | None = None,
    limits: IntervalLimits = DEFAULT_LIMITS,
) -> Proposal:
    """Forecast from the last as-left value, by a line through the origin (NCSLI RP-1, variables data).

    `changes` run from each as-left result to the next as-found one, `elapsed` days later. The interval ends when the
    probability of being within `tolerance` falls to `probability`, or the forecast's standard uncertainty reaches
    `target_uncertainty`, whichever is given and comes first. The band's times count from the last calibration.
    """
    check_probability(probability, "the target probability")
    check_not_negative(u_as_left, "the as-left uncertainty")
    finite_numbers([as_left], "as-left values")
    student_factor(probability, dof_as_left)
    if tolerance is None and target_uncertainty is None:
        raise InputError("give a tolerance, a target uncertainty or both")
    times, steps = finite_numbers(elapsed, "elapsed times", at_least=0), finite_numbers(changes, "changes", at_least=0)
    if len(times) != len(steps):
        raise InputError(f"there are {len(times)} elapsed times but {len(steps)} changes")
    for time in times:
        check_positive(time, "the time between two calibrations")
    if len(times) < 2:
        why = f"This method needs 2 changes from an as-left to an as-found result; the history has {len(times)}."
        return too_little_history("rp1-drift", present_days, why)
    line = fit_polynomial(times, steps, through_origin=True)
    slope = line.estimates[1]

    def forecast(time: float) -> Estimate:
        u = math.hypot(u_as_left, time * slope.u)
        inverse_dof = (u_as_left / u) ** 4 / dof_as_left + (time * slope.u / u) ** 4 / slope.dof if u else 0.0
        return Estimate(as_left + slope.value * time, u, 1 / inverse_dof if inverse_dof else math.inf)

    def band_at(time: float) -> BandPoint:
        at = forecast(time)
        return BandPoint(time, at.value, at.value - at.expanded(probability), at.value + at.expanded(probability))

    reasoning = [
        f"{len(times)} changes between calibrations show a drift of {slope.value * 365.25:.3g} a year (standard "
        f"uncertainty {slope.u * 365.25:.2g}), with a scatter of {line.s:.2g}."
    ]
    figures: dict[str, MethodFigure] = {"slope": slope.value, "u_slope": slope.u, "s": line.s}
    ends: list[float] = []
    if tolerance is not None:

        def margin(time: float) -> float:
            at = forecast(time)
            return conformance_probability(at.value, at.u, tolerance, at.dof) - probability

        ends.append(_first_crossing(margin) if margin(0) > 0 else 0.0)
        figures["days_to_probability"] = ends[-1]
        subject = f"From the as-left value of {as_left:.3g}, the probability of being in tolerance"
        reasoning.append(_when(subject, "falls to", percent(probability), ends[-1]))
    if target_uncertainty is not None:
        check_positive(target_uncertainty, "the target uncertainty")
        room = math.sqrt(max(0.0, target_uncertainty**2 - u_as_left**2))
        ends.append(room / slope.u if room < slope.u * _NEVER else math.inf if room else 0.0)
        figures["days_to_uncertainty"] = ends[-1]
        reasoning.append(
            _when("The forecast's standard uncertainty", "rises to", f"{target_uncertainty:.3g}", ends[-1])
        )
    interval = min(ends) or None
    ahead = min(interval or present_days, limits.longest)
    warnings = ["This forecast follows the trend and leaves out the scatter, so it is less cautious than a drift line."]
    if line.warnings:
        warnings.append(_NO_SCATTER)
    if interval and ahead > 2 * max(times):
        warnings.append("The proposal is more than twice the longest interval that has been tried.")
    return propose(
        "rp1-drift",
        present_days,
        interval,
        limits,
        reasoning,
        warnings=warnings,
        figures=figures,
        band=map(band_at, _grid(0, 1.2 * ahead)),
        adjust_first=figures.get("days_to_probability") == 0,
    )


def _when(subject: str, verb: str, target: str, days: float) -> str:
    if days == 0:
        return f"{subject} has passed {target} from the start, so the data support no interval."
    return (
        f"{subject} never {verb} {target}." if days == math.inf else f"{subject} {verb} {target} after {in_days(days)}."
    )


def _first_crossing(margin: Callable[[float], float]) -> float:
    """The first time at which a margin that starts positive is used up."""
    from scipy.optimize import brentq

    before, after = 0.0, 1.0
    while margin(after) > 0:
        if after > _NEVER:
            return math.inf
        before, after = after, after * 1.5
    return float(brentq(margin, before, after, xtol=1e-9))


def _nearer_upper(value: float, tolerance: Tolerance) -> bool:
    lower, upper = tolerance.bounds
    return upper - value <= value - lower


def _grid(start: float, end: float) -> list[float]:
    return [start + (end - start) * step / 60 for step in range(61)]
