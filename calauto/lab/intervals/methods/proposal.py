"""What every interval method returns, and the laboratory's limits on it. Times are in days."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal

from calauto.errors import InputError

Action = Literal["lengthen", "shorten", "keep", "none"]
MethodFigure = float | str | None


@dataclass(frozen=True, slots=True)
class IntervalLimits:
    """The shortest and the longest interval that the laboratory allows."""

    shortest: float = 30.0
    longest: float = 730.0

    def __post_init__(self) -> None:
        if not 0 < self.shortest <= self.longest < 1e6:
            raise InputError(
                f"the shortest interval must be positive and no more than the longest, not {self.shortest:g} and "
                f"{self.longest:g} days"
            )


DEFAULT_LIMITS = IntervalLimits()


@dataclass(frozen=True, slots=True)
class BandPoint:
    """The expected error at a time, and the edges of its band, for a drift plot."""

    time: float
    centre: float
    low: float
    high: float


@dataclass(frozen=True, slots=True)
class Proposal:
    """A proposed interval, for a person to accept.

    days: held within the limits; None where the data support no interval.
    unlimited_days: the method's own answer; None where it has none, or sets no end.
    adjust_first: the instrument should be adjusted, repaired or re-rated before it is used again.
    enough_history: false where the present interval is kept for want of data.
    """

    method: str
    present_days: float
    days: float | None
    unlimited_days: float | None
    reasoning: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    figures: Mapping[str, MethodFigure] = field(default_factory=dict)
    band: tuple[BandPoint, ...] = ()
    adjust_first: bool = False
    enough_history: bool = True

    @property
    def action(self) -> Action:
        if self.days is None:
            return "none"
        if abs(self.days - self.present_days) <= 0.5:  # so 24 months, which is 730.5 days, fits a limit of 730
            return "keep"
        return "lengthen" if self.days > self.present_days else "shorten"

    def to_json(self) -> dict[str, Any]:
        figures = {k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in self.figures.items()}
        return {**asdict(self), "action": self.action, "figures": figures}


def limiting_point(proposals: Mapping[str, Proposal]) -> str:
    """The name of the test point whose proposal is the shortest."""
    if not proposals:
        raise InputError("there are no test points to propose an interval from")

    def urgency(name: str) -> tuple[float, float]:
        proposal = proposals[name]
        unlimited = math.inf if proposal.unlimited_days is None else proposal.unlimited_days
        return -1.0 if proposal.days is None else proposal.days, unlimited

    return min(proposals, key=urgency)


def shortest_proposal(proposals: Mapping[str, Proposal]) -> Proposal:
    """The proposal that governs an instrument, from those of its named test points."""
    name = limiting_point(proposals)
    chosen = proposals[name]
    return replace(
        chosen,
        reasoning=(f"The test point that limits the interval is {name}, of {len(proposals)}.", *chosen.reasoning),
        adjust_first=any(proposal.adjust_first for proposal in proposals.values()),
    )


def propose(
    method: str,
    present: float,
    days: float | None,
    limits: IntervalLimits,
    reasoning: Iterable[str],
    *,
    warnings: Iterable[str] = (),
    figures: Mapping[str, MethodFigure] | None = None,
    band: Iterable[BandPoint] = (),
    adjust_first: bool = False,
) -> Proposal:
    """Hold a method's answer within the limits, and say what that did."""
    _check_days(present, "the present interval")
    reasons, cautions = list(reasoning), list(warnings)
    held = None if days is None else min(max(days, limits.shortest), limits.longest)
    if days is not None and days > limits.longest:
        reasons.append(f"It is held to the laboratory's longest interval, {in_days(limits.longest)}.")
    elif days is not None and days < limits.shortest:
        reasons.append(f"It is raised to the laboratory's shortest interval, {in_days(limits.shortest)}.")
        cautions.append(
            "The shortest interval allowed is longer than the data support: consider repair or wider limits."
        )
    unlimited = None if days == math.inf else days
    return Proposal(
        method,
        present,
        held,
        unlimited,
        tuple(reasons),
        tuple(cautions),
        dict(figures or {}),
        tuple(band),
        adjust_first,
    )


def too_little_history(
    method: str, present: float, why: str, figures: Mapping[str, MethodFigure] | None = None
) -> Proposal:
    _check_days(present, "the present interval")
    reasoning = (why, f"The present interval of {in_days(present)} is kept.")
    return Proposal(method, present, present, None, reasoning, figures=dict(figures or {}), enough_history=False)


def _check_days(days: float, what: str) -> None:
    if not 0 < days < 1e6:
        raise InputError(f"{what} must be a positive number of days, not {days:g}")


def in_days(days: float) -> str:
    return f"{days:.0f} days" if days >= 10 else f"{days:.2g} days"


def percent(share: float) -> str:
    return f"{100 * share:.4g} %"
