"""Running totals over the trials. They take the same memory however many trials there are."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, replace

from calauto.rehearsal.inference import Clustered
from calauto.rehearsal.trial import Observation, Place, Trial
from calauto.reports.rehearsal.model import MISS_BIN, MISS_BINS, Unfinished

_NUMBER = re.compile(r"[-+]?\d[\d.]*(?:[eE][-+]?\d+)?")
_MOST_CAUSES = 20


@dataclass(slots=True)
class Counts:
    """How many results there were of each kind."""

    results: int = 0
    covered: int = 0
    judged: int = 0
    accepted: int = 0
    out_of_tolerance: int = 0
    false_accepts: int = 0
    false_rejects: int = 0
    undecided: int = 0
    void: int = 0

    def count(self, seen: Observation) -> None:
        """A void point states no error, so has no coverage. An undecided one is neither accepted nor rejected."""
        self.void += seen.void
        self.results += not seen.void
        self.covered += not seen.void and abs(seen.miss) <= seen.U
        if seen.accepted is not None:
            self.judged += 1
            self.accepted += seen.accepted
            self.out_of_tolerance += not seen.in_tolerance
            self.false_accepts += seen.accepted and not seen.in_tolerance
            self.false_rejects += seen.in_tolerance and not (seen.accepted or seen.undecided)
            self.undecided += seen.undecided


@dataclass(slots=True)
class PointTally(Counts):
    """The totals of one point in one phase."""

    total_U: float = 0.0
    total_seconds: float = 0.0
    bias: float = 0.0
    squares: float = 0.0

    def add(self, seen: Observation) -> None:
        self.count(seen)
        if seen.void:
            return
        self.total_U += seen.U
        self.total_seconds += seen.seconds
        step = seen.miss - self.bias  # Welford's method
        self.bias += step / self.results
        self.squares += step * (seen.miss - self.bias)


class Tally:
    """The totals of a whole rehearsal."""

    def __init__(self) -> None:
        self.points: defaultdict[Place, PointTally] = defaultdict(PointTally)
        self.coverage, self.out_of_tolerance = Clustered(), Clustered()
        self.false_accept, self.false_reject, self.false_accept_of_accepted = Clustered(), Clustered(), Clustered()
        self.undecided, self.void = Clustered(), Clustered()
        self.misses = [0] * MISS_BINS
        self.trials = self.finished = self.refused = self.adjusted = self.left_live = 0
        self.units_judged = self.units_falsely_passed = 0
        self.total_seconds, self.shortest, self.longest = 0.0, math.inf, 0.0
        self.unfinished: dict[tuple[str, str], Unfinished] = {}
        self.first_refusal: tuple[str, ...] = ()

    def add(self, trial: Trial) -> None:
        """The points that a trial measured count even if it then stopped."""
        counts = Counts()
        for seen in trial.observations:
            counts.count(seen)
            self.points[seen.place].add(seen)
            position = seen.miss / seen.U / MISS_BIN + MISS_BINS / 2
            self.misses[int(min(max(position, 0), MISS_BINS - 1))] += not seen.void
        self.coverage.add(counts.covered, counts.results)
        self.out_of_tolerance.add(counts.out_of_tolerance, counts.judged)
        self.false_accept.add(counts.false_accepts, counts.judged)
        self.false_reject.add(counts.false_rejects, counts.judged)
        self.false_accept_of_accepted.add(counts.false_accepts, counts.accepted)
        self.undecided.add(counts.undecided, counts.judged)
        self.void.add(counts.void, counts.void + counts.results)
        self.trials += 1
        self.adjusted += trial.adjusted
        self.left_live += trial.source_may_be_live
        if trial.status == "finished":
            self._add_finished(trial)
        else:
            self._add_unfinished(Unfinished(trial.status, trial.message, 1))
        if trial.status == "refused":
            self.refused += 1
            self.first_refusal = self.first_refusal or trial.problems

    def _add_finished(self, trial: Trial) -> None:
        self.finished += 1
        self.total_seconds += trial.seconds
        self.shortest, self.longest = min(self.shortest, trial.seconds), max(self.longest, trial.seconds)
        if trial.passed is not None:
            last = "as-left" if trial.adjusted else "as-found"
            self.units_judged += 1
            self.units_falsely_passed += trial.passed and not all(
                seen.in_tolerance for seen in trial.observations if seen.place[0] == last
            )

    def _add_unfinished(self, one: Unfinished) -> None:
        """Causes that differ only in their numbers are one."""
        key = (one.status, _NUMBER.sub("#", one.message))
        if key not in self.unfinished and len(self.unfinished) >= _MOST_CAUSES:
            key, one = (one.status, ""), replace(one, message="other causes")
        known = self.unfinished.get(key)
        self.unfinished[key] = one if known is None else replace(known, trials=known.trials + 1)
