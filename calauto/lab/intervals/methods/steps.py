"""The staircase: step the interval up or down after each calibration (ILAC G24, method 1)."""

from collections.abc import Iterable

from calauto.errors import InputError
from calauto.lab.intervals.methods.proposal import (
    DEFAULT_LIMITS,
    IntervalLimits,
    Proposal,
    in_days,
    percent,
    propose,
    too_little_history,
)
from calauto.uncertainty.statistics.estimate import finite_numbers

# An error of 0.56 in a tolerance of 0.7 is on a threshold of 0.8, though the binary quotient is above it.
_ON_THE_LIMIT = 1 + 1e-12


def staircase(
    present_days: float,
    ratios: Iterable[float],
    *,
    threshold: float = 0.8,
    lengthen: float = 1.25,
    shorten: float = 0.5,
    limits: IntervalLimits = DEFAULT_LIMITS,
) -> Proposal:
    """Step the interval by the worst of `ratios`: error / tolerance at each point of the latest as-found results."""
    if not 0 < threshold <= 1:
        raise InputError(f"the threshold must be above 0 and at most 1, not {threshold:g}")
    if not 0 < shorten <= 1 <= lengthen <= 10:
        raise InputError(
            "the step that shortens must be above 0 and at most 1, and the step that lengthens from 1 to 10"
        )
    shares = finite_numbers(ratios, "ratios of error to tolerance", at_least=0)
    if not shares:
        return too_little_history("staircase", present_days, "There is no as-found result with a tolerance.")
    worst = max(map(abs, shares))
    found = f"The largest as-found error was {percent(worst)} of its tolerance"
    if worst <= threshold * _ON_THE_LIMIT:
        step, verdict = lengthen, f"{found}, within the threshold of {percent(threshold)}."
    elif worst > _ON_THE_LIMIT:
        step, verdict = shorten, f"{found}: the instrument was out of tolerance."
    else:
        step, verdict = 1.0, f"{found}: in tolerance, but above the threshold of {percent(threshold)}."
    days = present_days * step
    change = "is kept" if step == 1 else f"is multiplied by {step:g}, giving {in_days(days)}"
    reasoning = [verdict, f"So the interval of {in_days(present_days)} {change}."]
    return propose("staircase", present_days, days, limits, reasoning, figures={"ratio": worst, "step": step})
