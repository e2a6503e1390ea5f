"""Global risks of false acceptance and rejection, and the guard bands that hold a risk to a target (JCGM 106, 9)."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from calauto.conformity.priors import Prior
from calauto.conformity.tolerance import Tolerance, conformance_probability
from calauto.errors import InputError
from calauto.uncertainty.student import upper_tail

_Bounds = tuple[float, float]
# Given acceptance limits: the shares of the population that are accepted, and that are both good and accepted.
_Shares = Callable[[float, float], tuple[float, float]]

_SMALLEST_RISK = 1e-9
_ROUNDING = 1e-15


@dataclass(frozen=True, slots=True)
class Risk:
    """Global risks, as shares of all the items measured. `conditional_false_accept` is a share of those accepted."""

    false_accept: float
    false_reject: float
    conditional_false_accept: float | None
    in_tolerance: float
    accepted: float


def global_risk(prior: Prior, u: float, tolerance: Tolerance, acceptance: Tolerance | None) -> Risk:
    """The risks of measuring a population with normal errors (JCGM 106, 9.5.2).

    `u` is the measurement's standard uncertainty. `acceptance` is the values that pass; None accepts nothing.
    The resistors of JCGM 106, 9.5.3, have a consumer's risk of 1 % and a producer's risk of 7 %:

    >>> risk = global_risk(Prior.normal(1500, 0.12), 0.04, Tolerance(1499.8, 1500.2), Tolerance(1499.82, 1500.18))
    >>> round(risk.false_accept, 2), round(risk.false_reject, 2)
    (0.01, 0.07)
    """
    _check_uncertainty(u)
    in_tolerance = _share_within(prior, *tolerance.bounds)
    if acceptance is None:
        return Risk(0.0, in_tolerance, None, in_tolerance, 0.0)
    accepted, good = _shares(prior, u, tolerance.bounds)(*acceptance.bounds)
    false_accept = max(0.0, accepted - good)
    conditional = min(1.0, false_accept / accepted) if accepted > 1000 * _ROUNDING else None
    return Risk(false_accept, max(0.0, in_tolerance - good), conditional, in_tolerance, accepted)


def guard_band_for_global_risk(
    prior: Prior,
    u: float,
    tolerance: Tolerance,
    risk: float = 0.02,
    *,
    conditional: bool = False,
    widen: bool = False,
) -> float | None:
    """The least guard band, the same on each side, that holds the global false-accept risk to `risk`.

    The band is zero where the tolerance itself is safe enough, unless `widen` lets it go negative. None means that
    no acceptance zone is safe enough.
    """
    check_risk(risk)
    _check_uncertainty(u)
    lower, upper = tolerance.bounds
    shares = _shares(prior, u, (lower, upper))

    def excess(band: float) -> float:
        accepted, good = shares(lower + band, upper - band)
        if not conditional:
            return accepted - good - risk
        return (accepted - good) / accepted - risk if accepted > 1000 * _ROUNDING else 1.0

    if excess(0.0) <= 0:
        if not widen:
            return 0.0
        if 1 - _share_within(prior, lower, upper) <= risk * (1 + 1e-9):
            raise InputError("so few items are out of tolerance that accepting all of them would meet the target")
        step = max(u, prior.sd * 1e-3)
        while excess(-step) <= 0:
            step *= 2
        return _root(excess, -step, 0.0)
    half_width = tolerance.half_width
    widest = math.inf if half_width is None else half_width * (1 - 1e-9)
    # Walk inward, since the conditional risk can rise again as a lopsided population's zone closes.
    inner, outer = 0.0, min(u / 2, widest / 8)
    for _ in range(100):
        if excess(outer) <= 0:
            return _root(excess, inner, outer)
        if outer >= widest:
            break
        inner, outer = outer, min(1.5 * outer, widest)
    return None


def guard_band_for_specific_risk(
    u: float, tolerance: Tolerance, risk: float = 0.02, dof: float = math.inf
) -> float | None:
    """The guard band at whose limit an item is out of tolerance with probability `risk`, counting both tails.

    `u` is the standard uncertainty, with `dof` degrees of freedom. None means that even an item measured at the centre
    is too likely to be out.

    >>> round(guard_band_for_specific_risk(1.0, Tolerance(None, 10), risk=0.025), 2)
    1.96
    """
    check_risk(risk)
    conformance_probability(0.0, u, tolerance, dof)  # refuses a bad u or dof
    if u == 0:
        return 0.0
    half_width = math.inf if tolerance.half_width is None else tolerance.half_width / u

    def excess(band: float) -> float:
        return upper_tail(band, dof) + upper_tail(2 * half_width - band, dof) - risk

    inner, outer = 0.0, min(2.0, half_width)
    while excess(outer) >= 0:
        if outer >= min(half_width, 1e100):
            return None
        inner, outer = outer, min(2 * outer, half_width)
    return u * _root(excess, inner, outer)


def worst_case_false_accept(u: float, tolerance: Tolerance, acceptance: Tolerance | None) -> tuple[float, float]:
    """The largest global false-accept risk of any centred normal population, and its share in tolerance."""
    from scipy.optimize import minimize_scalar

    def negative_risk(share: float) -> float:
        return -global_risk(Prior.from_in_tolerance(share, tolerance), u, tolerance, acceptance).false_accept

    found = minimize_scalar(negative_risk, bounds=(1e-4, 1 - 1e-4), method="bounded", options={"xatol": 1e-7})
    return float(-found.fun), float(found.x)


def check_risk(risk: float) -> None:
    if not _SMALLEST_RISK <= risk <= 0.5:
        raise InputError(f"a target risk must be from {_SMALLEST_RISK:g} to 0.5 (2 % is 0.02), not {risk:.12g}")


def _check_uncertainty(u: float) -> None:
    if not 0 <= u < math.inf:
        raise InputError(f"the standard uncertainty must be finite and not negative, not {u:.12g}")


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq

    return float(brentq(function, low, high, xtol=1e-13 * (high - low)))


def _share_within(prior: Prior, lower: float, upper: float) -> float:
    below, up_to = prior.cdf([lower, upper])
    return max(0.0, float(up_to - below))


def _shares(prior: Prior, u: float, tolerance: _Bounds) -> _Shares:
    if u <= prior.sd * 1e-15:
        return lambda low, high: (
            _share_within(prior, low, high),
            _share_within(prior, max(low, tolerance[0]), min(high, tolerance[1])),
        )
    return (_normal_shares if prior.distribution == "normal" else _integrated_shares)(prior, u, tolerance)


def _normal_shares(prior: Prior, u: float, tolerance: _Bounds) -> _Shares:
    """True and measured values are jointly normal, so the risks are exact in Owen's T function (Owen, 1956)."""
    from scipy.special import owens_t

    mean, sd = prior.mean, prior.sd
    measured_sd, ratio = math.hypot(sd, u), u / sd
    lower, upper = tolerance

    def both_below(true: float, measured: float) -> float:
        # Owen's formula divides by each argument; a nudge too small to matter gives its limit at zero.
        x, y = (true - mean) / sd or 1e-100, (measured - mean) / sd or 1e-100
        h, k = x, y * sd / measured_sd
        if math.isinf(h) or math.isinf(k):
            return upper_tail(-min(h, k))
        # The slopes are written with y - x, which keeps its digits when u is tiny and the correlation nears 1.
        slope_h, slope_k = (y - x) / (ratio * x), (x - y) / (ratio * y) + ratio * x / y
        halves = (upper_tail(-h) + upper_tail(-k)) / 2 - (0.5 if (x < 0) != (y < 0) else 0.0)
        return halves - float(owens_t(h, slope_h)) - float(owens_t(k, slope_k))

    def shares(low: float, high: float) -> tuple[float, float]:
        accepted = upper_tail((low - mean) / measured_sd) - upper_tail((high - mean) / measured_sd)
        good = both_below(upper, high) - both_below(lower, high) - both_below(upper, low) + both_below(lower, low)
        return accepted, good

    return shares


def _integrated_shares(prior: Prior, u: float, tolerance: _Bounds) -> _Shares:
    """Integrate over the measurement's error, not the true value: then no peak can hide, however high the TUR."""
    import numpy as np

    nodes, weights = np.polynomial.legendre.leggauss(12)
    tails = 10.0 ** -np.arange(1, 13)
    landmarks = np.concatenate([prior.quantile([0, *tails, 0.3, 0.5, 0.7, *(1 - tails), 1]), tolerance])
    if prior.distribution != "rectangular":
        # A distribution function that starts as a power of x needs panels that shrink toward its start.
        landmarks = np.concatenate([landmarks, u * 0.25 ** np.arange(16)])
    landmarks = landmarks[np.isfinite(landmarks)]

    def shares(low: float, high: float) -> tuple[float, float]:
        edges = np.concatenate([np.arange(-9.0, 10.0), (low - landmarks) / u, (high - landmarks) / u])
        edges = np.unique(np.clip(edges, -9, 9))
        half = np.diff(edges)[:, None] / 2
        z = edges[:-1, None] + half * (1 + nodes)
        density = half * weights * np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        below, up_to = prior.cdf(low - u * z), prior.cdf(high - u * z)
        good_from, good_to = prior.cdf(tolerance)
        good = np.maximum(np.minimum(up_to, good_to) - np.maximum(below, good_from), 0)
        return float(np.sum(density * (up_to - below))), float(np.sum(density * good))

    return shares
