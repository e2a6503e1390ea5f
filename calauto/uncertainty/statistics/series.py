"""Repeated readings of one quantity: their mean, outliers, normality and drift."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Literal, get_args

from calauto.errors import InputError
from calauto.uncertainty.statistics.estimate import Estimate, centred, check_probability, finite_numbers

OutlierTest = Literal["none", "grubbs", "three-sigma"]

# A difference of one display step must count as one step, though binary rounding may have enlarged it.
_ONE_STEP = 1.001


@dataclass(frozen=True, slots=True)
class Summary:
    """A series of `n` readings, by their `mean` and their experimental standard deviation `s` (GUM 4.2.2)."""

    n: int
    mean: float
    s: float

    @property
    def estimate(self) -> Estimate:
        """The mean and its type A uncertainty (GUM 4.2.3)."""
        return Estimate(self.mean, self.s / math.sqrt(self.n), self.n - 1)


@dataclass(frozen=True, slots=True)
class Outlier:
    """A rejected reading, whose test `statistic` exceeded the `limit`. `index` counts from 0 in the series as given."""

    index: int
    value: float
    statistic: float
    limit: float


@dataclass(frozen=True, slots=True)
class Screening:
    """The result of `reject_outliers`: the readings that were `kept`, and those `rejected`.

    `statistic` and `limit` are those of the furthest reading that was kept. They are None if no test was made.
    """

    kept: tuple[float, ...]
    rejected: tuple[Outlier, ...]
    statistic: float | None = None
    limit: float | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Drift:
    """The result of `series_drift`: a line through a series.

    - `slope`, `u`: per reading, or per unit of time, with its standard uncertainty.
    - `change`: along the line, from the first reading to the last.
    - `p_value`, `significant`: Student's test of the slope.
    """

    slope: float
    u: float
    change: float
    p_value: float
    significant: bool


@dataclass(frozen=True, slots=True)
class Normality:
    """The Shapiro-Wilk test. `rejected` is evidence against a normal law; its absence is not evidence for one."""

    statistic: float
    p_value: float
    rejected: bool


@dataclass(frozen=True, slots=True)
class Autocorrelation:
    """Von Neumann's (Abbe's) test that each reading is independent of the last."""

    coefficient: float
    p_value: float
    significant: bool


@dataclass(frozen=True, slots=True)
class SeriesAnalysis:
    """The result of `analyze_series`. A test is None where the readings that were kept do not allow it."""

    summary: Summary
    screening: Screening
    normality: Normality | None
    drift: Drift | None
    autocorrelation: Autocorrelation | None
    warnings: tuple[str, ...]


def summarize(readings: Iterable[float]) -> Summary:
    """The number, mean and standard deviation of two or more `readings`.

    >>> summary = summarize([9, 10, 11])
    >>> summary.mean, round(summary.s, 6), round(summary.estimate.u, 3)
    (10.0, 1.0, 0.577)
    """
    values = finite_numbers(readings, at_least=2)
    mean, deviations = centred(values)
    return Summary(len(values), mean, math.hypot(*deviations) / math.sqrt(len(values) - 1))


@lru_cache(maxsize=256)
def grubbs_limit(n: int, alpha: float = 0.05, *, two_sided: bool = True) -> float:
    """The critical value of max |x - mean| / s, for s with divisor n - 1 (Grubbs, Technometrics 11, 1969).

    - `n`: the number of readings, at least 3.
    - `alpha`, `two_sided`: the significance level, and whether both tails share it.

    >>> round(grubbs_limit(10), 2)
    2.29
    """
    from scipy.special import stdtrit

    check_probability(alpha, "the significance level")
    if n < 3:
        raise InputError(f"Grubbs' test needs at least 3 readings, not {n}")
    t = float(stdtrit(n - 2, alpha / (2 * n if two_sided else n)))
    return (n - 1) / math.sqrt(n * (1 + (n - 2) / (t * t)))


def reject_outliers(
    readings: Iterable[float],
    test: OutlierTest = "grubbs",
    *,
    alpha: float = 0.05,
    two_sided: bool = True,
    resolution: float | None = None,
) -> Screening:
    """Drops the furthest of `readings` while it fails the test, recalculating the mean and s each time.

    - `test`: `grubbs`, `three-sigma` or `none`.
    - `alpha`, `two_sided`: as for `grubbs_limit`.
    - `resolution`: the display's step. A reading within one step of the others' mean is kept: a flickering last digit
      is not a blunder, though it fails every test when the other readings agree.

    >>> reject_outliers([10.1, 9.9, 10.0, 10.2, 9.8, 15.0]).kept
    (10.1, 9.9, 10.0, 10.2, 9.8)
    """
    if test not in get_args(OutlierTest):
        raise InputError(f"unknown outlier test {test!r}; choose from {', '.join(get_args(OutlierTest))}")
    kept = finite_numbers(readings)
    if test == "none":
        return Screening(tuple(kept), ())
    values, count = kept, len(kept)
    # The furthest reading is always at one end of the sorted series, so a long log needs no pass for each rejection.
    order = deque(sorted(range(count), key=values.__getitem__))
    rejected: list[Outlier] = []
    statistic = limit = None
    origin = mean = squares = last_exact = 0.0
    while (n := len(order)) >= 3:
        if squares <= last_exact / 2:
            # Taking a blunder out of a sum of squares leaves few good digits, so it is summed afresh.
            origin = values[order[n // 2]]
            mean, deviations = centred([values[index] - origin for index in order])
            squares = last_exact = math.hypot(*deviations) ** 2
        below, above = mean - (values[order[0]] - origin), values[order[-1]] - origin - mean
        furthest = max(below, above)
        statistic = furthest / math.sqrt(squares / (n - 1)) if squares else 0.0
        limit = grubbs_limit(n, alpha, two_sided=two_sided) if test == "grubbs" else 3.0
        if statistic <= limit or (resolution and furthest * n / (n - 1) <= resolution * _ONE_STEP):
            break
        index = order.popleft() if below > above else order.pop()
        rejected.append(Outlier(index, values[index], statistic, limit))
        mean -= (values[index] - origin - mean) / (n - 1)
        squares -= furthest**2 * n / (n - 1)
        statistic = limit = None
    kept = [values[index] for index in sorted(order)]

    warnings = []
    if count < 3:
        warnings.append("Fewer than 3 readings cannot be tested for outliers.")
    elif test == "three-sigma" and count <= 10:
        warnings.append("The three-sigma test cannot reject any of 10 or fewer readings; Grubbs' test can.")
    if rejected and min(kept) == max(kept):
        warnings.append(
            "The readings left after rejection are identical, so the scatter is understated: what was rejected may be "
            "only the last digit flickering."
        )
    elif len(rejected) > max(1, count / 5):
        warnings.append(f"{len(rejected)} of {count} readings were rejected, which is too many to be blunders.")
    return Screening(tuple(kept), tuple(rejected), statistic, limit, tuple(warnings))


def series_drift(
    readings: Iterable[float],
    times: Iterable[float] | None = None,
    *,
    alpha: float = 0.01,
    resolution: float | None = None,
) -> Drift | None:
    """Student's test of the slope of a line through `readings`. None for fewer than 4, which cannot show one.

    - `times`: when each was taken. By default they are evenly spaced.
    - `alpha`: the significance level.
    - `resolution`: the display's step. Readings that span no more than one step never count as drifting.

    >>> series_drift([1.0, 2.1, 2.9, 4.0, 5.1]).significant
    True
    """
    from scipy.special import stdtr

    check_probability(alpha, "the significance level")
    values = finite_numbers(readings, at_least=0)
    n = len(values)
    moments = [float(i) for i in range(n)] if times is None else finite_numbers(times, "times", at_least=0)
    if len(moments) != n:
        raise InputError(f"there are {n} readings but {len(moments)} times")
    if n < 4:
        return None
    (_, dt), (_, dy) = centred(moments), centred(values)
    spread = math.hypot(*dt)
    if spread == 0:
        raise InputError("the readings' times are all the same")
    slope = math.fsum([t / spread * y for t, y in zip(dt, dy, strict=True)]) / spread
    u = math.hypot(*[y - slope * t for t, y in zip(dt, dy, strict=True)]) / math.sqrt(n - 2) / spread
    p_value = 2 * float(stdtr(n - 2, -abs(slope) / u)) if u else float(slope == 0)
    flicker = resolution is not None and max(values) - min(values) <= resolution * _ONE_STEP
    return Drift(slope, u, slope * (max(moments) - min(moments)), p_value, p_value < alpha and not flicker)


def normality(readings: Iterable[float], *, alpha: float = 0.05) -> Normality | None:
    """The Shapiro-Wilk test of whether `readings` are normal, at the significance level `alpha`.

    None for fewer than 3 readings, or identical ones. Of more than 5000, an evenly spaced sample is tested.

    >>> normality([1, 1, 1, 1, 1, 1, 2, 30]).rejected
    True
    """
    check_probability(alpha, "the significance level")
    values = finite_numbers(readings)
    values = values[:: math.ceil(len(values) / 5000)]  # the limit of Royston's approximation
    _, deviations = centred(values)
    scale = max(map(abs, deviations))
    if len(values) < 3 or scale == 0:
        return None
    from scipy.stats import shapiro

    statistic, p_value = shapiro([deviation / scale for deviation in deviations])
    return Normality(float(statistic), float(p_value), bool(p_value < alpha))


def autocorrelation(readings: Iterable[float], *, alpha: float = 0.01) -> Autocorrelation | None:
    """Tests whether readings follow their neighbours, which makes s / sqrt(n) too small. None for fewer than 10."""
    check_probability(alpha, "the significance level")
    values = finite_numbers(readings)
    n = len(values)
    _, deviations = centred(values)
    if n < 10 or not any(deviations):
        return None
    steps = [after - before for before, after in pairwise(values)]
    coefficient = 1 - (math.hypot(*steps) / math.hypot(*deviations)) ** 2 / 2
    # Von Neumann, Ann. Math. Statist. 12 (1941): the variance is (n - 2) / (n^2 - 1), and the law close to normal.
    p_value = math.erfc(coefficient / math.sqrt(2 * (n - 2) / (n * n - 1))) / 2
    return Autocorrelation(coefficient, p_value, p_value < alpha)


def analyze_series(
    readings: Iterable[float],
    times: Iterable[float] | None = None,
    *,
    outliers: OutlierTest = "grubbs",
    alpha: float = 0.05,
    two_sided: bool = True,
    resolution: float | None = None,
) -> SeriesAnalysis:
    """Reject outliers, then summarise what is left and test it for normality, drift and dependence.

    - `readings`, `times`: as for `series_drift`.
    - `outliers`: the test for `reject_outliers`, which also takes `alpha`, `two_sided` and `resolution`.

    >>> analysis = analyze_series([10.1, 9.9, 10.0, 10.2, 9.8, 15.0])
    >>> analysis.summary.n, round(analysis.summary.mean, 6)
    (5, 10.0)
    """
    values = finite_numbers(readings, at_least=2)
    moments = list(range(len(values))) if times is None else finite_numbers(times, "times")
    if len(moments) != len(values):
        raise InputError(f"there are {len(values)} readings but {len(moments)} times")
    screening = reject_outliers(values, outliers, alpha=alpha, two_sided=two_sided, resolution=resolution)
    dropped = {outlier.index for outlier in screening.rejected}
    kept_times = [moment for index, moment in enumerate(moments) if index not in dropped]
    summary = summarize(screening.kept)
    shape = normality(screening.kept, alpha=alpha)
    drift = series_drift(screening.kept, kept_times, resolution=resolution)
    dependence = autocorrelation(screening.kept)

    warnings = list(screening.warnings)
    if summary.s == 0:
        warnings.append("The readings show no scatter: use the resolution as the uncertainty (GUM F.2.2.1).")
    if drift is not None and drift.significant:
        warnings.append(
            f"The readings drift by {drift.change:.3g} from first to last (p = {drift.p_value:.2g}), so s / sqrt(n) "
            "does not describe their mean. Let the set-up settle, or allow for the drift."
        )
    elif dependence is not None and dependence.significant:
        warnings.append(
            f"Each reading follows the one before (r = {dependence.coefficient:.2f}), so s / sqrt(n) is too small "
            "(GUM 4.2.7). Look for a step or a slow cycle, or read less often."
        )
    if shape is not None and shape.rejected:
        coarse = " They take few different values, which is enough to cause this." if len({*values}) <= 5 else ""
        warnings.append(f"The readings do not look normal (Shapiro-Wilk p = {shape.p_value:.2g}).{coarse}")
    return SeriesAnalysis(summary, screening, shape, drift, dependence, tuple(warnings))
