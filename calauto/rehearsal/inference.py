"""Confidence intervals and tests for rates, where trials are independent and the points of one trial are not."""

from collections.abc import Sequence
from dataclasses import dataclass

from scipy.special import bdtr, betainc, betaincinv, stdtrit

from calauto.reports.rehearsal.model import CONFIDENCE, POWER, SIGNIFICANCE, Rate

_TAIL = (1 - CONFIDENCE) / 2


def exact_rate(count: int, of: int, effective: float | None = None) -> Rate:
    """Clopper and Pearson's interval, for `effective` independent results where those are fewer than `of`."""
    size = of if effective is None else effective
    hits = size * count / of if of else 0.0
    low = float(betaincinv(hits, size - hits + 1, _TAIL)) if count else 0.0
    high = float(betaincinv(hits + 1, size - hits, 1 - _TAIL)) if count < of else 1.0
    return Rate(count, of, low, high)


def chance_of_so_few(count: int, of: int, target: float, effective: float | None = None) -> float:
    """The one-sided binomial p-value: of `count` or fewer, were the true rate `target`."""
    if count == of:
        return 1.0
    size = of if effective is None else effective
    hits = size * count / of
    return float(betainc(size - hits, hits + 1, 1 - target))


def significant(chances: Sequence[float]) -> list[bool]:
    """Which p-values are significant, by Holm's method, which holds however the tests depend on each other."""
    verdicts = [False] * len(chances)
    for rank, index in enumerate(sorted(range(len(chances)), key=chances.__getitem__)):
        if chances[index] > SIGNIFICANCE / (len(chances) - rank):
            break
        verdicts[index] = True
    return verdicts


def detectable(trials: int, points: int, target: float) -> float | None:
    """The true coverage at which one bad point among sound ones is flagged with the probability `POWER`."""
    flagged, spared = -1, trials
    while spared - flagged > 1:
        middle = (flagged + spared) // 2
        if bdtr(middle, trials, target) <= SIGNIFICANCE / points:
            flagged = middle
        else:
            spared = middle
    return None if flagged < 0 else 1 - float(betaincinv(trials - flagged, flagged + 1, POWER))


@dataclass
class Clustered:
    """A rate over every point of every trial, after Korn and Graubard (Survey Methodology 24, 1998, pp. 193-201).

    The scatter between trials says how many independent results the correlated ones are worth.
    """

    trials: int = 0
    count: int = 0
    of: int = 0
    _count_squared: int = 0
    _product: int = 0
    _of_squared: int = 0

    def add(self, count: int, of: int) -> None:
        """One trial's results."""
        self.trials += of > 0
        self.count += count
        self.of += of
        self._count_squared += count * count
        self._product += count * of
        self._of_squared += of * of

    @property
    def design_effect(self) -> float | None:
        """How many results are worth one that is independent. None where the trials cannot tell."""
        count, of = self.count, self.of
        if self.trials < 2 or count in (0, of):
            return None
        # The sum of (count - rate * of)^2 over the trials, times self.of^2, so that it stays in whole numbers.
        squares = self._count_squared * of * of - 2 * self._product * count * of + self._of_squared * count * count
        ratio = squares * self.trials / ((self.trials - 1) * of * count * (of - count))
        few_trials = float(stdtrit(self.trials - 1, _TAIL) / stdtrit(of - 1, _TAIL)) ** 2
        return max(ratio, 1.0) * few_trials

    def effective(self, at_least: float | None = None) -> float:
        """How many independent results they are worth: at least one for each trial, and no more where nothing is known.

        A rare event says little of its own design effect, so `at_least` is that of a commoner one with the same cause.
        """
        effect = max(filter(None, (self.design_effect, at_least)), default=None)
        return self.trials if effect is None else max(self.of / effect, self.trials)

    def rate(self, at_least: float | None = None) -> Rate:
        return exact_rate(self.count, self.of, self.effective(at_least))
