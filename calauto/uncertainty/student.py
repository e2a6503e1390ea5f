"""Student's distribution. scipy is imported on first use, which spares `calauto plan` and normal budgets its cost."""

import math
from functools import lru_cache
from statistics import NormalDist
from typing import Any

from calauto.errors import InputError

# Above this the series in `series_factor` is good to 1e-10 relative, for any probability up to the second figure.
SERIES_DOF = 300.0
SERIES_PROBABILITY = 0.9999

_ROOT_HALF = math.sqrt(0.5)


def check_probability(probability: float) -> None:
    if not 0 < probability < 1:
        hint = f"; write {probability / 100:g} for {probability:g} %" if 1 < probability < 100 else ""
        raise InputError(f"a probability must lie between 0 and 1, not {probability:g}{hint}")


@lru_cache(maxsize=64)
def _series(probability: float) -> tuple[float, float, float, float, float]:
    z = -NormalDist().inv_cdf((1 - probability) / 2)
    s = z * z
    return (
        z,
        z * (s + 1) / 4,
        z * ((5 * s + 16) * s + 3) / 96,
        z * (((3 * s + 19) * s + 17) * s - 15) / 384,
        z * ((((79 * s + 776) * s + 1482) * s - 1920) * s - 945) / 92160,
    )


def series_factor(probability: float, dof: Any) -> Any:
    """Fisher's expansion in 1/dof (Abramowitz and Stegun 26.7.5), for a number or an array."""
    z, g1, g2, g3, g4 = _series(probability)
    r = 1 / dof
    return z + r * (g1 + r * (g2 + r * (g3 + r * g4)))


def student_factor(probability: float, dof: float = math.inf) -> float:
    """The k for which +-k holds `probability` of Student's distribution (GUM G.3)."""
    if dof == math.inf or (dof >= SERIES_DOF and probability <= SERIES_PROBABILITY):
        return float(series_factor(probability, dof))
    from scipy.special import stdtrit

    return -float(stdtrit(dof, (1 - probability) / 2))


def student_probability(k: float, dof: float = math.inf) -> float:
    """The probability that +-k holds: the inverse of `student_factor`."""
    if dof == math.inf:
        return math.erf(k / math.sqrt(2))
    return 1 - 2 * upper_tail(k, dof)


def upper_tail(t: float, dof: float = math.inf) -> float:
    """P(T > t), for any positive degrees of freedom."""
    if dof == math.inf:
        return math.erfc(t * _ROOT_HALF) / 2
    from scipy.special import stdtr

    return float(stdtr(dof, -t))
