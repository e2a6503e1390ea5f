"""Classical confidence limits of error (GOST 8.207), and their conversion to and from uncertainty (RMG 43-2001)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from calauto.errors import InputError
from calauto.uncertainty.statistics.estimate import check_not_negative, check_positive, finite_numbers, student_factor

_ROOT_3 = math.sqrt(3)


@dataclass(frozen=True, slots=True)
class ErrorLimits:
    """A result's classical error characteristics at one `probability` (GOST 8.207). `error_limits` makes one.

    - `s`: the standard deviation of the result's random error, from `n` readings.
    - `theta`: the joint limit of the uncorrected systematic errors: `factor` (K) times the root sum of their squares.
    """

    s: float
    n: int | None
    theta: float
    factor: float
    probability: float

    def __post_init__(self) -> None:
        check_not_negative(self.s, "the standard deviation S")
        check_not_negative(self.theta, "the systematic limit")
        check_positive(self.factor, "the factor K")
        student_factor(self.probability)
        if self.s > 0 and (self.n is None or self.n < 2):
            raise InputError("a random error needs the number of readings it came from, which is at least 2")

    @property
    def s_theta(self) -> float:
        """The standard deviation of the systematic errors."""
        return self.theta / (self.factor * _ROOT_3)

    @property
    def s_total(self) -> float:
        """The standard deviation of the whole error."""
        return math.hypot(self.s, self.s_theta)

    @property
    def random_limit(self) -> float:
        """The confidence limit of the random error."""
        return self.s * student_factor(self.probability, self.n - 1) if self.s and self.n else 0.0

    @property
    def delta(self) -> float:
        """The confidence limit of the whole error."""
        return self.s_total * (self.random_limit + self.theta) / (self.s + self.s_theta) if self.s_total else 0.0

    def to_uncertainty(self) -> "ConvertedUncertainty":
        """The same result as an uncertainty (RMG 43, scheme 1)."""
        share = (self.s / self.s_total) ** 4 if self.s else 0.0
        dof = (self.n - 1) / share if share and self.n else math.inf
        k = student_factor(self.probability, dof)
        return ConvertedUncertainty(self.s, self.s_theta, self.s_total, dof, k, k * self.s_total, self.probability)


@dataclass(frozen=True, slots=True)
class ConvertedUncertainty:
    """An uncertainty that was converted from error limits.

    - `u_a`, `u_b`: its Type A and Type B parts. None where only the whole error's limit was known.
    - `u`, `dof`: the combined standard uncertainty and its degrees of freedom.
    - `U`, `k`, `probability`: the expanded uncertainty and its coverage.
    """

    u_a: float | None
    u_b: float | None
    u: float
    dof: float
    k: float
    U: float
    probability: float


def systematic_factor(probability: float, terms: int | None = None) -> float:
    """The factor K that combines systematic limits at this `probability`.

    It is the customary one at 0.90, 0.95 and 0.99, where it also depends on the number of `terms`. At any other
    probability it is that of a normal sum: z / sqrt(3).

    >>> systematic_factor(0.95), systematic_factor(0.99, terms=3)
    (1.1, 1.3)
    """
    if math.isclose(probability, 0.99):
        return {2: 1.2, 3: 1.3}.get(terms or 0, 1.4)
    for customary, factor in ((0.90, 0.95), (0.95, 1.1)):
        if math.isclose(probability, customary):
            return factor
    return student_factor(probability) / _ROOT_3


def worst_case_limit(limits: Iterable[float], sensitivities: Iterable[float] | None = None) -> float:
    """The arithmetic sum of `limits`, each times the size of its one of `sensitivities` (by default 1).

    >>> worst_case_limit([1, 2], [3, -1])
    5.0
    """
    return math.fsum(_contributions(limits, sensitivities))


def error_limits(
    s: float,
    n: int | None,
    limits: Iterable[float],
    *,
    sensitivities: Iterable[float] | None = None,
    probability: float = 0.95,
    factor: float | None = None,
) -> ErrorLimits:
    """Combine a random error with the limits of uncorrected systematic errors. Theta never exceeds their plain sum.

    - `s`, `n`: the standard deviation of the result's random error, and the number of readings.
    - `limits`, `sensitivities`: of each systematic error. The sensitivities are 1 by default.
    - `probability`: the confidence level.
    - `factor`: K, by default the `systematic_factor`.

    >>> round(error_limits(0.5, 10, [3, 4]).theta, 6)
    5.5
    """
    terms = [term for term in _contributions(limits, sensitivities) if term]
    factor = systematic_factor(probability, len(terms)) if factor is None else factor
    check_positive(factor, "the factor K")
    root_sum = math.hypot(*terms)
    if terms:
        factor = min(factor, math.fsum(terms) / root_sum)
    return ErrorLimits(s, n, factor * root_sum, factor, probability)


def uncertainty_from_limit(delta: float, probability: float = 0.95) -> ConvertedUncertainty:
    """The uncertainty of a result of which only the whole error's limit is known (RMG 43, scheme 2).

    - `delta`, `probability`: that limit and its confidence level. The error is taken as normal.

    >>> round(uncertainty_from_limit(1.96).u, 3)
    1.0
    """
    check_not_negative(delta, "the error limit")
    k = student_factor(probability)
    return ConvertedUncertainty(None, None, delta / k, math.inf, k, delta, probability)


def limits_from_uncertainty(
    U: float, k: float, dof: float, n: int | None, *, probability: float = 0.95, factor: float | None = None
) -> ErrorLimits:
    """Error limits from an expanded uncertainty: the reverse of RMG 43, scheme 1.

    - `U`, `k`, `dof`: the uncertainty, its coverage factor and its effective degrees of freedom.
    - `n`: the number of readings, which are taken to be the only term of finite degrees of freedom.
    - `probability`, `factor`: as for `error_limits`.

    >>> limits_from_uncertainty(2.0, k=2, dof=9, n=10).s
    1.0
    """
    check_not_negative(U, "the expanded uncertainty")
    check_positive(k, "the coverage factor")
    factor = systematic_factor(probability) if factor is None else factor
    random_share = 0.0
    if dof != math.inf:
        if n is None or n < 2:
            raise InputError("finite degrees of freedom need the number of readings, which is at least 2")
        if not dof >= (n - 1) * (1 - 1e-12):
            raise InputError(f"{n} readings give at least {n - 1} effective degrees of freedom, not {dof:g}")
        random_share = min(1.0, math.sqrt((n - 1) / dof))
    u = U / k
    return ErrorLimits(
        u * math.sqrt(random_share), n, factor * u * math.sqrt(3 * (1 - random_share)), factor, probability
    )


def _contributions(limits: Iterable[float], sensitivities: Iterable[float] | None) -> list[float]:
    bounds = finite_numbers(limits, "limits", at_least=0)
    gains = [1.0] * len(bounds) if sensitivities is None else finite_numbers(sensitivities, "sensitivities", at_least=0)
    if len(gains) != len(bounds):
        raise InputError(f"there are {len(bounds)} limits but {len(gains)} sensitivities")
    for bound in bounds:
        check_not_negative(bound, "a limit of error")
    return [abs(gain) * bound for gain, bound in zip(gains, bounds, strict=True)]
