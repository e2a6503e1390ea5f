"""A run's results: what `--json` prints, what is stored, and what every document is made from.

Numbers are unrounded and finite. An infinite number of degrees of freedom is None.
"""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cache
from typing import Any, Literal

from pydantic import TypeAdapter

from calauto.messages import Table

Phase = Literal["as-found", "as-left"]
Decision = Literal["pass", "adjust", "fail"]
LimitsFrom = Literal["", "datasheet", "procedure"]
Status = Literal["running", "stopped", "finished"]

_BULK = {"points", "zeros", "messages"}
_WORST_FIRST: tuple[Decision, ...] = ("fail", "adjust", "pass")


def worst_decision(decisions: Collection[Decision | None]) -> Decision | None:
    """The worst of some decisions; None if there is none.

    >>> worst_decision(["pass", None, "adjust"])
    'adjust'
    """
    return next((decision for decision in _WORST_FIRST if decision in decisions), None)


# This and PointResult are made for each point of a rehearsal, and would take several times as long if frozen.
@dataclass(unsafe_hash=True)
class BudgetRow:
    """One term of a point's uncertainty budget."""

    input: str
    """The input quantity of the model that it belongs to."""
    name: str
    u: float
    """Its standard uncertainty, in `unit`."""
    unit: str
    distribution: str
    dof: float | None
    sensitivity: float
    contribution: float
    """Its standard uncertainty in the point's unit."""
    share: float
    """Its part of the combined variance, from 0 to 1."""


@dataclass(frozen=True)
class StandardUse:
    """What a point took from a standard. With `correction` larger by d, its error would be sensitivity * d larger."""

    role: str
    function: str
    value: float
    unit: str
    frequency: float | None
    range: float | None
    correction: float
    sensitivity: float


@dataclass(kw_only=True)
class PointResult:
    """The result at one point. Its numbers are in `unit`, and error = value - reference.

    Of `kind` "indication", `value` is what the UUT showed or was set to, and `reference` is the true value. Of `kind`
    "size", `value` is an artefact's measured size and `reference` is its nominal one.
    """

    key: str
    """Names the point within its plan."""
    phase: Phase
    kind: Literal["indication", "size"] = "indication"
    label: str = ""
    function: str
    channel: str = ""
    range: float | None = None
    nominal: float
    frequency: float | None = None
    unit: str
    readings: list[float]
    """The series that the result rests on, in `readings_unit`."""
    readings_unit: str
    zero: float | None = None
    """The zero reading that was subtracted, if any."""
    superseded: list[list[float]] = field(default_factory=list)
    """Earlier complete series at this point, which were doubtful and measured again."""
    value: float
    reference: float
    error: float
    u: float
    """The combined standard uncertainty."""
    dof: float | None
    """The effective degrees of freedom; None if infinite."""
    k: float
    """The coverage factor."""
    U: float
    """The expanded uncertainty as reported and judged: never below `cmc`."""
    computed_U: float
    """The budget's own expanded uncertainty."""
    coverage_probability: float | None
    cmc: float | None = None
    """The lab's calibration and measurement capability here; None outside it."""
    tolerance: float | None = None
    """The tolerance's half-width, where there are two limits."""
    tolerance_lower: float | None = None
    tolerance_upper: float | None = None
    acceptance_lower: float | None = None
    """With `acceptance_upper`, the errors that the decision rule passes."""
    acceptance_upper: float | None = None
    tur: float | None = None
    """The test uncertainty ratio."""
    conformity: str | None = None
    """The rule's statement: `pass`, `conditional-pass`, `conditional-fail` or `fail`."""
    conformance_probability: float | None = None
    """The probability that the true error is within the tolerance."""
    decision: Decision | None = None
    """What to do: `pass`, `adjust` or `fail`. None where there is no tolerance."""
    undecided: bool = False
    """The error is within the tolerance, but the standard is too poor for the rule to give a pass."""
    void: str = ""
    """Why its readings are no measurement, such as clipped codes. It then fails, with or without a tolerance."""
    limits_from: LimitsFrom = ""
    """Whose tolerance it was judged by. Empty where it has none, and in results stored before 0.2.0."""
    model: list[str] = field(default_factory=list)
    """The measurement model's equations."""
    budget: list[BudgetRow] = field(default_factory=list)
    monte_carlo: dict[str, Any] | None = None
    relies_on: list[StandardUse] = field(default_factory=list)
    """What it took from each standard, for a recall."""
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)
    """Each role's configuration, as read back."""
    warnings: list[str] = field(default_factory=list)

    @property
    def correction(self) -> float:
        """What to add to the indication, or to the nominal size, to get the true value."""
        return self.error if self.kind == "size" else -self.error

    @property
    def uncertainty_ratio(self) -> float | None:
        """The TUR. For a one-sided limit, where Z540.3 has none, it is that limit over U."""
        if self.tolerance is not None or self.conformity is None:
            return self.tur
        room = -(self.tolerance_lower or 0.0) if self.tolerance_upper is None else self.tolerance_upper
        return max(room, 0.0) / self.U

    @property
    def excess(self) -> float | None:
        """How far its error is beyond the tolerance; not above zero where it is within. None with no tolerance."""
        lower, upper = self.tolerance_lower, self.tolerance_upper
        if lower is None and upper is None and self.tolerance is not None:
            lower, upper = -self.tolerance, self.tolerance
        sides = [] if lower is None else [lower - self.error]
        return max(sides if upper is None else [*sides, self.error - upper], default=None)

    @property
    def inconclusive(self) -> bool:
        """Whether the standard is too poor to show that the point conforms, or that it does not.

        Within the tolerance, that is `undecided`. The same holds of an error that is beyond the tolerance by less
        than U, where the rule has less than half of the tolerance left to pass: the standard may be what is off.
        """
        if self.undecided or self.conformity not in ("fail", "conditional-fail"):
            return self.undecided
        excess, lower, upper = self.excess, self.acceptance_lower, self.acceptance_upper
        if excess is None or excess >= self.U or self.conformance_probability is None or self.tolerance is None:
            return False
        if excess <= 0 and self.limits_from:  # the engine has ruled; only results of 0.1.x lack both fields
            return False
        from calauto.uncertainty.components import is_scatter  # here, so that listing assets loads no mathematics

        scatter = sum(row.share for row in self.budget if is_scatter(row.name))
        return scatter < 0.5 and (lower is None or upper is None or upper - lower < self.tolerance)

    @property
    def adjusting_would_help(self) -> bool:
        """Whether it wants adjusting, and not merely because its U leaves the rule no acceptance zone."""
        has_zone = (self.acceptance_lower, self.acceptance_upper) != (None, None)
        return self.decision == "adjust" and has_zone and not (self.limits_from and self.inconclusive)

    def to_json(self) -> dict[str, Any]:
        """The point as `--json` prints it."""
        return dict(adapter(PointResult).dump_python(self, mode="json"))


@dataclass(frozen=True, kw_only=True)
class Equipment:
    """The unit under test, a standard, or an aid such as a thermometer."""

    role: str
    manufacturer: str = ""
    model: str = ""
    serial: str = ""
    firmware: str = ""
    asset: str = ""
    specification: str = ""
    """The source of its datasheet's figures, and their interval."""
    specification_notes: str = ""
    """The conditions under which those figures hold."""
    certificate: str = ""
    certificate_laboratory: str = ""
    certificate_issued: date | None = None
    certificate_due: date | None = None
    certificate_run: str = ""


@dataclass(frozen=True)
class Check:
    """An inspection step, or a point at which the UUT gave no reading. One that failed fails the run."""

    phase: Phase
    title: str
    passed: bool


@dataclass(frozen=True)
class LeftOut:
    """A point that the plan does not measure, and why."""

    point: str
    reason: str


@dataclass(frozen=True, kw_only=True)
class Covered:
    """One range of one function and channel, and the span of the points that were measured on it."""

    function: str
    channel: str = ""
    range: float | None = None
    unit: str
    lowest: float
    highest: float
    frequencies: tuple[float, float] | None = None
    """The lowest and the highest, in Hz."""


@dataclass(frozen=True)
class Figure:
    """A result that belongs to no one point, such as a channel's gain error or hysteresis."""

    phase: Phase
    name: str
    value: float
    unit: str
    U: float | None = None
    channel: str = ""
    k: float | None = None
    """The coverage factor of U, for about 95 %."""


@dataclass(frozen=True, kw_only=True)
class AdjustmentResult:
    """What was done to adjust the UUT."""

    complete: bool
    """False if it was interrupted: the UUT is then partly adjusted."""
    steps: list[str]
    """Those confirmed done."""
    unconfirmed: list[str] = field(default_factory=list)
    """Those begun and never confirmed, which may or may not have changed the UUT."""
    details: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class RunResult:
    """A run's results, whether it has finished, has stopped or is going on. Its attributes are its JSON's keys."""

    id: str
    status: Status
    """`running`, `stopped` or `finished`."""
    simulated: bool
    decision: Decision | None = None
    """The worst as left, or as found if nothing was adjusted. None until it finishes, or with no tolerance."""
    message: str = ""
    """Why it stopped."""
    needs_operator: bool = False
    """It stopped at something that only a person may do."""
    source_may_be_live: bool = False
    """It stopped without confirming that its source is in standby."""
    warnings: list[str] = field(default_factory=list)
    method: str
    procedure: str
    revision: str = ""
    bench: str
    location: str = ""
    operator: str
    software: str
    """The release that made it, and any that brought it to later rules when it was resumed."""
    started: datetime
    finished: datetime | None = None
    asset: str = ""
    customer: str = ""
    customer_address: str = ""
    received: date | None = None
    condition: str = ""
    """The UUT's state on arrival."""
    item: Equipment
    """The unit under test (UUT)."""
    standards: list[Equipment] = field(default_factory=list)
    aids: list[Equipment] = field(default_factory=list)
    temperature: tuple[float, float] | None = None
    """Lowest and highest, in degC; None if not given."""
    humidity: tuple[float, float] | None = None
    """Lowest and highest, in %."""
    rule: str = ""
    """The decision rule in plain words; empty where no verdict was asked for."""
    limited: bool = False
    """True where the points cover less than the UUT's standard plan, or anything is `not_tested`."""
    scope: list[Covered] = field(default_factory=list)
    """What the last phase covered."""
    not_tested: list[str] = field(default_factory=list)
    """What the model has and the run did not cover: whole functions by name, then ranges and channels in words."""
    left_out: list[LeftOut] = field(default_factory=list)
    deviations: list[str] = field(default_factory=list)
    """Departures from the procedure, and the doubts that its files accept."""
    checks: list[Check] = field(default_factory=list)
    adjustment: AdjustmentResult | None = None
    figures: list[Figure] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)
    """The method's own results as plain JSON, such as fitted corrections."""
    points: list[PointResult] = field(default_factory=list)
    zeros: list[PointResult] = field(default_factory=list)
    """The zero readings that were subtracted from points, each judged against the UUT's limit at zero."""
    messages: Table = field(default_factory=dict, compare=False, repr=False)
    """The `code` and `arguments` of its wording, by the English. Empty in results stored before 0.2.0."""

    def phase(self, phase: Phase) -> list[PointResult]:
        """The points of `phase`: `as-found` or `as-left`."""
        return [point for point in self.points if point.phase == phase]

    @property
    def last_phase(self) -> list[PointResult]:
        """The points that describe the UUT as it was handed back."""
        return self.phase("as-left") or self.phase("as-found")

    def judged(self, phase: Phase | None = None) -> list[PointResult]:
        """The zeros and the points that a phase's verdict rests on; by default those of the last phase."""
        phase = phase or ("as-left" if self.phase("as-left") else "as-found")
        return [each for each in (*self.zeros, *self.points) if each.phase == phase]

    def to_json(self, *, points: bool = True) -> dict[str, Any]:
        """The run as `--json` prints it. `points=False` leaves out `points`, `zeros` and `messages`, as lists do."""
        return dict(adapter(RunResult).dump_python(self, mode="json", exclude=None if points else _BULK))

    @staticmethod
    def from_json(data: Any) -> "RunResult":
        """A result from `data`, as `to_json` gave it in this release or an earlier one."""
        result: RunResult = adapter(RunResult).validate_python(data)
        return result


@cache
def adapter(kind: Any) -> TypeAdapter[Any]:
    """Turns a dataclass into JSON and back."""
    return TypeAdapter(kind)
