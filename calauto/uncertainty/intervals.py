"""Coverage intervals from Monte Carlo trials, and the test of the law of propagation against them."""

import math

import numpy as np

from calauto.uncertainty.results import MonteCarloOutput, OutputResult, Validation
from calauto.uncertainty.sampling import Array

_BINS = 120
_CHUNK = 1 << 18
_SAMPLE = 1 << 13
# Sampling noise is allowed for up to this many standard errors before the two methods are said to disagree.
_NOISE = 3


def numerical_tolerance(u: float, digits: int) -> float:
    """Half a unit in the last of `digits` significant digits of u (JCGM 101, 7.9.2)."""
    if not u:
        return 0.0
    exponent = int(f"{u:.{digits - 1}e}".partition("e")[2])
    return float(f"5e{exponent - digits}")


def _ranks(trials: int, probability: float) -> tuple[int, int]:
    """JCGM 101, 7.7: the place of the symmetric interval's lower end, from 0, and how many places it spans."""
    span = min(int(probability * trials + 0.5), trials - 1)
    return (trials - span + 1) // 2 - 1, span


def _tails(values: Array, count: int) -> tuple[Array, Array]:
    """The `count` least and the `count` greatest values, each in rising order. It may reorder `values`.

    Sorting takes longer than the trials, so a sample says where to cut and only what lies beyond is sorted.
    """
    share = count / len(values)
    if len(values) > 2 * _SAMPLE and share < 0.2:
        sample = np.sort(values[:_SAMPLE])
        place = int(share * _SAMPLE + 5 * math.sqrt(share * _SAMPLE)) + 5
        lows, highs = values[values < sample[place]], values[values > sample[-1 - place]]
        if min(len(lows), len(highs)) >= count:
            lows.sort()
            highs.sort()
            return lows[:count], highs[-count:]
    values.sort()
    return values[:count], values[-count:]


def symmetric_interval(values: Array, probability: float) -> tuple[float, float]:
    first, span = _ranks(len(values), probability)
    lows, highs = _tails(values, len(values) - span)
    return float(lows[first]), float(highs[first])


def _shortest_and_centred(lows: Array, highs: Array) -> tuple[int, float]:
    """Of the intervals from `lows[i]` to `highs[i]`: which is shortest, and the least reach of any from zero."""
    best, reach = (math.inf, 0), math.inf
    for start in range(0, len(lows), _CHUNK):
        low, high = lows[start : start + _CHUNK], highs[start : start + _CHUNK]
        place = int(np.argmin(high - low))
        best = min(best, (high[place] - low[place], start + place))
        reach = min(reach, float(np.maximum(-low, high).min()))
    return best[1], abs(reach)


def _histogram(sample: Array, low: float, high: float) -> tuple[Array, Array]:
    margin = (high - low) / 2
    start, end = max(sample.min(), low - margin), min(sample.max(), high + margin)
    edges, width = np.linspace(start, end, _BINS + 1), (end - start) / _BINS
    if not width > 1e-300:
        return edges, np.zeros(_BINS)
    bins = np.clip((sample - start) / width + 1, 0, _BINS + 1).astype(np.intp)
    return edges, np.bincount(bins, minlength=_BINS + 2)[1:-1] / len(sample) / width


def summarise(
    deviations: Array, estimate: OutputResult, shift: float, u: float, probability: float, seed: int
) -> MonteCarloOutput:
    """The intervals and the histogram of one result's trials.

    `deviations` are from `estimate.value`, with mean `shift`. They may be reordered.
    """
    trials, value = len(deviations), estimate.value
    sample = deviations[:_CHUNK].copy()
    first, span = _ranks(trials, probability)
    lows, highs = _tails(deviations, trials - span)
    low, high = float(lows[first]), float(highs[first])
    shortest, reach = _shortest_and_centred(lows, highs)
    # The rank of a quantile is binomial, so the values one standard deviation of rank away give its error.
    ranks = math.ceil(math.sqrt(trials * (1 - probability * probability)) / 2)
    error = max(tail[min(first + ranks, len(tail) - 1)] - tail[max(first - ranks, 0)] for tail in (lows, highs))
    edges, density = _histogram(sample, low, high)
    return MonteCarloOutput(
        mean=value + shift,
        u=u,
        low=value + low,
        high=value + high,
        shortest_low=value + float(lows[shortest]),
        shortest_high=value + float(highs[shortest]),
        U=reach,
        unit=estimate.unit,
        probability=probability,
        trials=trials,
        seed=seed,
        interval_error=float(error) / 2,
        edges=tuple((edges + value).tolist()),
        density=tuple(density.tolist()),
    )


def validate(found: MonteCarloOutput, expected: OutputResult, digits: int) -> Validation:
    """Tests the law of propagation against Monte Carlo (JCGM 101, 8.2). Too few trials leave the question open."""
    low, high = expected.value - expected.U, expected.value + expected.U
    d_low, d_high = abs(low - found.low), abs(high - found.high)
    u = expected.u if expected.u > 1e-9 * found.U else found.u
    tolerance = max(numerical_tolerance(u, digits), 4 * math.ulp(expected.value))
    agrees = None
    # The trials that JCGM 101 asks for settle the ends to a fifth of the tolerance, and then the test is strict.
    noise = _NOISE * found.interval_error if 2 * found.interval_error > tolerance / 5 else 0.0
    if max(d_low, d_high) > tolerance + noise:
        agrees = False
    elif max(d_low, d_high) <= tolerance and found.interval_error <= tolerance:
        agrees = True
    return Validation(low, high, d_low, d_high, tolerance, agrees)
