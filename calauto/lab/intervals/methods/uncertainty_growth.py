"""The uncertainty-based interval (Vasilevskyi, Practicum on measurement uncertainty, 2.18), and its guard.

As published, the method lengthens the interval as the instrument gets worse. `published_interval` is for comparing
with the literature; only `uncertainty_based`, which guards it, makes a proposal.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from calauto.errors import InputError
from calauto.lab.assets.periods import DAYS_PER_MONTH
from calauto.lab.intervals.methods.proposal import DEFAULT_LIMITS, IntervalLimits, MethodFigure, Proposal, propose
from calauto.uncertainty.statistics import Estimate, reject_outliers, summarize
from calauto.uncertainty.statistics.estimate import check_not_negative, check_positive, student_factor

_SERIES = (0.25, 0.5, *range(1, 13), 15, 18, 21, 24)
_ROUNDING = 1 + 1e-12


@dataclass(frozen=True, slots=True)
class PublishedInterval:
    """The texts' kN, kE, UN, UE, T1 and T2. `months` is from the preferred series; None if below it."""

    k_rated: float
    k_service: float
    expanded_rated: float
    expanded_service: float
    t1_years: float
    t2_years: float

    @property
    def exact_months(self) -> float:
        return 12 * min(self.t1_years, self.t2_years)

    @property
    def months(self) -> float | None:
        return preferred_months(self.exact_months)

    @classmethod
    def from_expanded(
        cls, u_a: float, expanded_rated: float, k_rated: float, expanded_service: float, k_service: float, years: float
    ) -> "PublishedInterval":
        check_not_negative(u_a, "the type A uncertainty")
        check_positive(years, "the time in service")
        for state, expanded, k in (("as built", expanded_rated, k_rated), ("in service", expanded_service, k_service)):
            check_positive(k, f"the coverage factor {state}")
            check_positive(expanded, f"the uncertainty {state}")
            # Each is checked alone: two such faults would cancel into a plausible interval.
            if expanded <= k * u_a * _ROUNDING:
                raise InputError(f"the uncertainty {state} must exceed its type A part, or the method has no answer")
        t1 = years
        if u_a > 0:
            t1 *= math.log(expanded_service / (k_service * u_a)) / math.log(expanded_rated / (k_rated * u_a))
        t2 = years * (expanded_service - k_service * u_a) / (expanded_rated - k_rated * u_a)
        return cls(k_rated, k_service, expanded_rated, expanded_service, t1, t2)


def largest_type_a(series: Iterable[Sequence[float]]) -> Estimate:
    """Of series read across the range, the mean that is least certain once outliers are removed."""
    estimates = [summarize(reject_outliers(readings).kept).estimate for readings in series]
    if not estimates:
        raise InputError("give at least one series of readings")
    return max(estimates, key=lambda estimate: estimate.u)


def calendar_years(operating_hours: float, hours_per_day: float, working_days: float = 250) -> float:
    check_positive(operating_hours, "the operating time")
    if not (0 < hours_per_day <= 24 and 0 < working_days <= 366):
        raise InputError("a day has at most 24 working hours and a year 366 working days, and both must be positive")
    return operating_hours / (hours_per_day * working_days)


def preferred_months(months: float) -> float | None:
    """The largest of 0.25, 0.5, 1, 2 ... 12, 15, 18, 21, 24, 30, 36 ... that is not above `months`."""
    months *= _ROUNDING
    if months >= 24:
        return 6.0 * math.floor(months / 6)
    return max((float(member) for member in _SERIES if member <= months), default=None)


def published_interval(
    u_a: float, u_rated: float, u_service: float, *, readings: int, years: float, probability: float = 0.95
) -> PublishedInterval:
    """The method as published, unguarded. Never set a due date from it.

    `u_rated` and `u_service` are the combined standard uncertainties as built and after `years` of service. Both
    include `u_a`, the type A uncertainty of that many `readings`.
    """
    if not 0.5 < probability < 1:
        raise InputError(f"the probability must be above 0.5 and below 1, not {probability:g}")
    if readings < 2:
        raise InputError(f"the type A uncertainty needs at least 2 readings, not {readings}")
    check_not_negative(u_a, "the type A uncertainty")
    check_positive(u_rated, "the uncertainty as built")
    check_positive(u_service, "the uncertainty in service")
    k_rated = _factor(probability, u_a, u_rated, readings)
    k_service = _factor(2 * probability - 1, u_a, u_service, readings)
    return PublishedInterval.from_expanded(u_a, k_rated * u_rated, k_rated, k_service * u_service, k_service, years)


def uncertainty_based(
    present_days: float,
    u_a: float,
    u_rated: float,
    u_service: float,
    *,
    readings: int,
    years: float,
    probability: float = 0.95,
    permitted: float | None = None,
    limits: IntervalLimits = DEFAULT_LIMITS,
) -> Proposal:
    """The published method, guarded so that getting worse never earns a longer interval.

    `permitted` is a limit on the expanded uncertainty. With it, the growth is extrapolated to that limit instead,
    and `years` must be the time actually served.
    """
    published = published_interval(u_a, u_rated, u_service, readings=readings, years=years, probability=probability)
    rated, k = published.expanded_rated, published.k_rated
    as_published = "less than its series allows" if published.months is None else f"{published.months:g} months"
    reasoning = [
        f"The standard uncertainty was {u_rated:.4g} as built and is {u_service:.4g} after {years:.3g} years.",
        f"As published, T1 = {published.t1_years:.3f} and T2 = {published.t2_years:.3f} years, giving {as_published}.",
    ]
    if u_a == 0:
        reasoning.append("The readings are identical, so T1 is taken at its limit, the time in service.")
    warnings = []
    if u_service > u_rated:
        warnings.append("The instrument has got worse. The published method rewards that, so its result is not used.")

    months: float | None = published.exact_months
    adjust_first = False
    if permitted is not None:
        check_positive(permitted, "the permitted uncertainty")
        months, why = _until_permitted(permitted, rated, k * u_service, 12 * years)
        reasoning.append(why)
        if adjust_first := k * u_service >= permitted / _ROUNDING:
            warnings.append(
                "The uncertainty has reached the permitted limit: restore the instrument before it is used."
            )
        elif months is not None and months * DAYS_PER_MONTH < limits.shortest:
            months, adjust_first = None, True
            reasoning.append("That is sooner than the laboratory's shortest interval ends, so restore it first.")
    elif published.expanded_service > rated:
        months, adjust_first = None, True
        reasoning.append(
            f"The expanded uncertainty in service, {published.expanded_service:.4g}, is above the rated {rated:.4g}. "
            "The instrument needs adjusting or re-rating, not an interval."
        )
    elif u_service > u_rated:
        unchanged = 12 * years * _factor(2 * probability - 1, u_a, u_rated, readings) / k
        months = min(published.exact_months, unchanged)
        reasoning.append(f"It gets no more than an unchanged instrument would: {unchanged:.1f} months.")

    figures: dict[str, MethodFigure] = {
        "t1_years": published.t1_years,
        "t2_years": published.t2_years,
        "published_months": published.months,
        "expanded_rated": rated,
        "expanded_service": published.expanded_service,
        "guarded_months": months,
    }
    if months is not None and months < math.inf:
        months = preferred_months(months)
        reasoning.append(
            "That is under a quarter of a month, so no interval fits."
            if months is None
            else f"Rounded down to the preferred series, the interval is {months:g} months."
        )
    days = None if months is None else months * DAYS_PER_MONTH
    return propose(
        "uncertainty",
        present_days,
        days,
        limits,
        reasoning,
        warnings=warnings,
        figures=figures,
        adjust_first=adjust_first,
    )


def _factor(probability: float, u_a: float, u: float, readings: int) -> float:
    share = min(1.0, u_a / u) ** 4
    return student_factor(probability, (readings - 1) / share if share else math.inf)


def _until_permitted(permitted: float, rated: float, now: float, served: float) -> tuple[float | None, str]:
    if permitted <= rated:
        return (
            None,
            f"Even as built, the expanded uncertainty of {rated:.4g} is not below the permitted {permitted:.4g}.",
        )
    if now <= rated:
        return (
            math.inf,
            f"The uncertainty has not grown, so it sets no date for reaching the permitted {permitted:.4g}.",
        )
    if now >= permitted / _ROUNDING:
        return None, f"The expanded uncertainty, now {now:.4g}, has reached the permitted {permitted:.4g}."
    # From the present value, since a calibration does not restore the instrument to its as-built state.
    months = served * (permitted - now) / (now - rated)
    return months, (
        f"Growing from {rated:.4g} to {now:.4g} in {served:.3g} months, the expanded uncertainty takes {months:.1f} "
        f"months more to reach the permitted {permitted:.4g}."
    )
