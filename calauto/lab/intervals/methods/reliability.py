"""Intervals for a group of like instruments, from how many were found in tolerance (NCSLI RP-1, A3 and S2)."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Literal, get_args

import numpy as np

from calauto.errors import InputError
from calauto.lab.intervals.methods.proposal import (
    DEFAULT_LIMITS,
    IntervalLimits,
    MethodFigure,
    Proposal,
    in_days,
    percent,
    propose,
    too_little_history,
)
from calauto.uncertainty.statistics.estimate import check_positive, check_probability
from calauto.uncertainty.statistics.linear import Array

CurveName = Literal["exponential", "weibull", "mixed-exponential", "log-normal"]


@dataclass(frozen=True, slots=True)
class Bin:
    """Of `total` instruments calibrated about `days` after their last calibration, `good` were in tolerance."""

    days: float
    good: int
    total: int

    def __post_init__(self) -> None:
        check_positive(self.days, "the time since calibration")
        _check_counts(self.good, self.total)
        check_positive(self.total, "the number of calibrations in a bin")


@dataclass(frozen=True, slots=True)
class ReliabilityCurve:
    """The probability of being in tolerance against time, fitted by maximum likelihood, with its lack of fit."""

    name: CurveName
    a: float
    b: float | None
    log_likelihood: float
    f: float
    f_limit: float

    @property
    def rejected(self) -> bool:
        return not self.f <= self.f_limit

    def reliability(self, days: float) -> float:
        return float(np.exp(_log_reliability(self.name, np.array(self.a * days), self.b or 1.0)))

    def days_to(self, reliability: float) -> float:
        from scipy.special import ndtri

        b = self.b or 1.0
        with np.errstate(over="ignore"):
            if self.name == "mixed-exponential":
                return float(np.expm1(-math.log(reliability) / b)) / self.a
            if self.name == "log-normal":
                return float(np.exp(-b * ndtri(reliability))) / self.a
            return float(np.power(-math.log(reliability), 1 / b)) / self.a


def interval_test(
    present_days: float,
    good: int,
    total: int,
    *,
    reliability: float = 0.95,
    confidence: float = 0.5,
    limits: IntervalLimits = DEFAULT_LIMITS,
) -> Proposal:
    """Method A3: `good` of `total` calibrations, made at about the present interval, were in tolerance."""
    from scipy.special import bdtr, bdtrc

    check_probability(reliability, "the target reliability")
    check_probability(confidence, "the confidence")
    _check_counts(good, total)
    if total == 0:
        return too_little_history("rp1-a3", present_days, "No calibration has been made at about the present interval.")
    good, total = int(good), int(total)
    observed = good / total
    tail = float(bdtr(good, total, reliability) if observed <= reliability else bdtrc(good - 1, total, reliability))
    significance = min(1.0, tail if good in (0, total) else 2 * tail)
    rejection, surplus = 1 - significance, observed - reliability
    if surplus <= 0:
        step = max(0.5, 10 ** (surplus * rejection))
    else:
        # The exponent overflows as the doubt vanishes, so the limit of doubling is applied to it.
        step = 2.0 if surplus >= math.log10(2) * significance else 10 ** (surplus / significance)
    candidate, adopted = present_days * step, rejection > confidence
    reasoning = [
        f"{good} of {total} calibrations ({percent(observed)}) were in tolerance, against a target of "
        f"{percent(reliability)}.",
        f"The confidence that {in_days(present_days)} is the wrong interval is {percent(rejection)}, "
        + (
            f"above the {percent(confidence)} needed, so it becomes {in_days(candidate)}."
            if adopted
            else f"not above the {percent(confidence)} needed, so it is kept."
        ),
    ]
    figures = {"observed_reliability": observed, "rejection_confidence": rejection, "candidate_days": candidate}
    return propose("rp1-a3", present_days, candidate if adopted else present_days, limits, reasoning, figures=figures)


def bin_by_time(results: Iterable[tuple[float, bool]], bins: int = 6) -> list[Bin]:
    """Sort (days since the last calibration, in tolerance) into bins of about equal size. Equal times stay together."""
    check_positive(bins, "the number of bins")
    ordered = sorted(results)
    groups: dict[int, list[tuple[float, bool]]] = {}
    seen = 0
    for _, tied in groupby(ordered, key=lambda result: result[0]):
        members = list(tied)
        groups.setdefault(seen * bins // len(ordered), []).extend(members)
        seen += len(members)
    return [
        Bin(math.fsum(days for days, _ in group) / len(group), sum(good for _, good in group), len(group))
        for group in groups.values()
    ]


def fit_reliability(bins: Sequence[Bin], name: CurveName) -> ReliabilityCurve:
    from scipy.optimize import minimize
    from scipy.special import fdtri

    if name not in get_args(CurveName):
        raise InputError(f"unknown reliability curve {name!r}; choose from {', '.join(get_args(CurveName))}")
    if why := _cannot_fit(bins):
        raise InputError(why)
    days, good, total = np.array([(entry.days, entry.good, entry.total) for entry in bins], dtype=float).T
    typical = float(np.average(days, weights=total))

    def log_curve(logs: Array) -> Array:
        return _log_reliability(name, math.exp(logs[0]) * days / typical, math.exp(logs[1]) if len(logs) > 1 else 1.0)

    def cost(logs: Array) -> float:
        log_good = np.clip(log_curve(logs), -1e6, -1e-300)
        return -float(good @ log_good + (total - good) @ np.log(-np.expm1(log_good)))

    count = 1 if name == "exponential" else 2
    start = [math.log(-math.log(good.sum() / total.sum())), 0.0][:count]
    best = minimize(
        cost,
        start,
        method="Nelder-Mead",
        bounds=[(-30, 30), (-5, 12 if name == "mixed-exponential" else 4)][:count],
        options={
            "xatol": 1e-8,
            "fatol": 1e-11,
            "maxfev": 2000,
            "initial_simplex": np.array(start) + np.vstack([np.zeros(count), np.eye(count) / 2]),
        },
    )
    observed, spare, within = good / total, len(bins) - count, total.sum() - len(bins)
    lack_of_fit = total @ (observed - np.exp(log_curve(best.x))) ** 2 / spare
    f = float(lack_of_fit / (total @ (observed * (1 - observed)) / within))
    b = math.exp(best.x[1]) if count > 1 else None
    return ReliabilityCurve(
        name, math.exp(best.x[0]) / typical, b, -float(best.fun), f, float(fdtri(spare, within, 0.95))
    )


def binomial_method(
    present_days: float,
    bins: Sequence[Bin],
    *,
    reliability: float = 0.95,
    curve: CurveName | None = None,
    limits: IntervalLimits = DEFAULT_LIMITS,
) -> Proposal:
    """Method S2: when a fitted reliability curve falls to the target. With no `curve`, the one of least F is used."""
    check_probability(reliability, "the target reliability")
    if why := _cannot_fit(bins):
        return too_little_history("rp1-s2", present_days, why)
    curves = [fit_reliability(bins, name) for name in ([curve] if curve else get_args(CurveName))]
    figures: dict[str, MethodFigure] = {f"days_{fitted.name}": fitted.days_to(reliability) for fitted in curves}
    good, total = sum(entry.good for entry in bins), sum(entry.total for entry in bins)
    accepted = sorted((fitted for fitted in curves if not fitted.rejected), key=lambda fitted: fitted.f)
    if not accepted:
        why = f"No reliability curve that was tried fits the {total} calibrations: each fails the F test."
        return too_little_history("rp1-s2", present_days, why, figures)
    best, days = accepted[0], accepted[0].days_to(reliability)
    figures |= {"curve": best.name, "a": best.a, "b": best.b, "log_likelihood": best.log_likelihood}
    figures |= {"f": best.f, "f_limit": best.f_limit}
    reasoning = [
        f"{good} of {total} calibrations, in {len(bins)} bins of time, were in tolerance.",
        f"The {best.name} curve fits them (F = {best.f:.2f}, limit {best.f_limit:.2f}) and falls to "
        f"{percent(reliability)} after {in_days(days)}.",
    ]
    if others := [f"{fitted.name} {in_days(fitted.days_to(reliability))}" for fitted in accepted[1:]]:
        reasoning.append(f"Other curves that fit less closely give: {', '.join(others)}.")
    warnings = []
    if not min(entry.days for entry in bins) <= days <= max(entry.days for entry in bins):
        warnings.append("The curve meets the target outside the times observed, so its shape decides the answer.")
    return propose("rp1-s2", present_days, days, limits, reasoning, warnings=warnings, figures=figures)


def _log_reliability(name: CurveName, scaled_time: Array, b: float) -> Array:
    from scipy.special import log_ndtr

    with np.errstate(over="ignore", divide="ignore"):
        if name == "mixed-exponential":
            return np.asarray(-b * np.log1p(scaled_time))
        if name == "log-normal":
            return np.asarray(log_ndtr(-np.log(scaled_time) / b))
        return np.asarray(-(scaled_time**b))


def _cannot_fit(bins: Sequence[Bin]) -> str | None:
    if (times := len({entry.days for entry in bins})) < 3:
        return f"A reliability curve needs calibrations at 3 different intervals; the history has {times}."
    if all(entry.good == entry.total for entry in bins):
        return "No instrument has been found out of tolerance, so nothing shows how reliability falls."
    if all(entry.good in (0, entry.total) for entry in bins):
        return "No bin holds both good and bad results, so a curve's fit cannot be tested."
    return None


def _check_counts(good: int, total: int) -> None:
    if not (0 <= good <= total < 1e9 and good == int(good) and total == int(total)):
        raise InputError(f"{good:g} in tolerance of {total:g} is not possible: both are whole counts")
