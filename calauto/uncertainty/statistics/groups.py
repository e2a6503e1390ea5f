"""One quantity read in several groups, such as days: analysis of variance (GUM H.5) and the pooled deviation."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from calauto.errors import InputError
from calauto.uncertainty.statistics.estimate import (
    Estimate,
    centred,
    check_not_negative,
    check_positive,
    check_probability,
    finite_numbers,
)
from calauto.uncertainty.statistics.series import Summary, summarize

Group = Sequence[float] | Summary


@dataclass(frozen=True, slots=True)
class PooledDeviation:
    """A standard deviation `s` that was pooled from several series, with its degrees of freedom `dof`."""

    s: float
    dof: float

    def of_mean(self, n: int) -> float:
        """The standard uncertainty of the mean of n new readings (GUM 4.2.4)."""
        check_positive(n, "the number of readings")
        return self.s / math.sqrt(n)


@dataclass(frozen=True, slots=True)
class Anova:
    """The result of `anova`.

    - `between_variance`, `within_variance`, `total_variance`: the mean squares. The first two have `between_dof` and
      `within_dof` degrees of freedom.
    - `f`, `f_limit`, `p_value`, `significant`: the F test of whether the groups' means differ.
    - `between_deviation`: the standard deviation of the effect between groups.
    - `equal_scatter_p_value`: Bartlett's test of equal variances. None where it cannot be made.
    - `pooled`: the estimate that treats all readings as one series.
    - `from_means`: the estimate that treats the groups' means as the observations.
    """

    groups: tuple[Summary, ...]
    between_variance: float
    within_variance: float
    total_variance: float
    between_dof: int
    within_dof: int
    f: float
    f_limit: float
    p_value: float
    significant: bool
    between_deviation: float
    equal_scatter_p_value: float | None
    pooled: Estimate
    from_means: Estimate
    warnings: tuple[str, ...]

    @property
    def estimate(self) -> Estimate:
        """The result that the F test supports (GUM H.5.2.5 and H.5.2.6)."""
        return self.from_means if self.significant else self.pooled


def pool_deviations(deviations: Iterable[float], dofs: Iterable[float]) -> PooledDeviation:
    """Pools standard `deviations`, each weighted by its degrees of freedom in `dofs` (GUM H.3.6, note).

    >>> pooled = pool_deviations([1, 7], [4, 4])
    >>> round(pooled.s, 6), pooled.dof
    (5.0, 8.0)
    """
    spreads, weights = finite_numbers(deviations, "standard deviations"), finite_numbers(dofs, "degrees of freedom")
    if len(spreads) != len(weights):
        raise InputError(f"there are {len(spreads)} standard deviations but {len(weights)} degrees of freedom")
    for s, dof in zip(spreads, weights, strict=True):
        check_not_negative(s, "a standard deviation")
        check_not_negative(dof, "the degrees of freedom")
    total = math.fsum(weights)
    if total == 0:
        raise InputError("at least one group needs two or more readings")
    return PooledDeviation(
        math.hypot(*(s * math.sqrt(w / total) for s, w in zip(spreads, weights, strict=True))), total
    )


def pooled_deviation(groups: Iterable[Group]) -> PooledDeviation:
    """The scatter within `groups`, whose means may differ. Each group is its readings, or their `Summary`.

    >>> round(pooled_deviation([[1, 2, 3], [11, 12, 13]]).s, 6)
    1.0
    """
    summaries = _summaries(groups)
    return pool_deviations([group.s for group in summaries], [group.n - 1 for group in summaries])


def anova(groups: Iterable[Group], *, alpha: float = 0.05) -> Anova:
    """One-way analysis of variance (GUM H.5).

    - `groups`: each is its readings, or their `Summary`. Sizes may differ.
    - `alpha`: the significance level.

    >>> days = anova([[1, 2, 3], [5, 6, 7]])
    >>> round(days.f, 6), days.significant
    (24.0, True)
    """
    from scipy import special

    check_probability(alpha, "the significance level")
    summaries = _summaries(groups)
    count, total = len(summaries), sum(group.n for group in summaries)
    if count < 2:
        raise InputError(f"an analysis of variance needs at least 2 groups, not {count}")
    within = pooled_deviation(summaries).s ** 2
    between_dof, within_dof = count - 1, total - count
    centre, offsets = centred([group.mean for group in summaries])
    shift = math.fsum(group.n * offset for group, offset in zip(summaries, offsets, strict=True)) / total
    between = math.fsum(g.n * (offset - shift) ** 2 for g, offset in zip(summaries, offsets, strict=True)) / between_dof
    overall = (between * between_dof + within * within_dof) / (total - 1)
    f = between / within if within else (math.inf if between else 0.0)
    f_limit = float(special.fdtri(between_dof, within_dof, 1 - alpha))
    p_value = float(special.fdtrc(between_dof, within_dof, f))
    # The effective size of a group, where sizes differ (ISO 5725-2, 7.4.5.2).
    size = (total - sum(group.n**2 for group in summaries) / total) / between_dof
    equal_scatter = _bartlett(summaries, within)

    warnings = []
    if overall == 0:
        warnings.append("The readings show no scatter: use the resolution as the uncertainty (GUM F.2.2.1).")
    elif 1 - p_value < alpha:
        warnings.append("The groups' means agree better than their scatter allows: check how the data were collected.")
    if equal_scatter is not None and equal_scatter < alpha:
        warnings.append(
            f"The groups scatter unequally (Bartlett p = {equal_scatter:.1g}), so the F test is only a guide."
        )
    return Anova(
        groups=tuple(summaries),
        between_variance=between,
        within_variance=within,
        total_variance=overall,
        between_dof=between_dof,
        within_dof=within_dof,
        f=f,
        f_limit=f_limit,
        p_value=p_value,
        significant=f >= f_limit,
        between_deviation=math.sqrt(max(0.0, between - within) / size),
        equal_scatter_p_value=equal_scatter,
        pooled=Estimate(centre + shift, math.sqrt(overall / total), total - 1),
        from_means=summarize(group.mean for group in summaries).estimate,
        warnings=tuple(warnings),
    )


def _summaries(groups: Iterable[Group]) -> list[Summary]:
    summaries = []
    for position, group in enumerate(groups, 1):
        if isinstance(group, Summary):
            if group.n < 1 or group.n != int(group.n):
                raise InputError(f"group {position} must have a whole number of readings, not {group.n:g}")
            finite_numbers([group.mean], f"mean of group {position}")
            check_not_negative(group.s, f"the standard deviation of group {position}")
            summaries.append(group)
        else:
            values = finite_numbers(group, f"readings in group {position}")
            summaries.append(summarize(values) if len(values) > 1 else Summary(1, values[0], 0.0))
    return summaries


def _bartlett(summaries: list[Summary], within: float) -> float | None:
    """Bartlett's test of equal variances. None where a group has no scatter, whose logarithm it would need."""
    from scipy.special import chdtrc

    groups = [group for group in summaries if group.n > 1]
    if len(groups) < 2 or any(group.s**2 == 0 for group in groups):
        return None
    statistic = math.fsum((group.n - 1) * math.log(within / group.s**2) for group in groups)
    dofs = [group.n - 1 for group in groups]
    correction = 1 + (sum(1 / dof for dof in dofs) - 1 / sum(dofs)) / (3 * (len(groups) - 1))
    return float(chdtrc(len(groups) - 1, max(0.0, statistic) / correction))
