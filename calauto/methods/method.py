"""What a calibration method gives the engine: roles, steps, and a model for each point.

The engine owns settling, repeats, safety, recording, resuming and the decision. A method touches no instrument and no
clock, and everything that it works out is a function of the procedure, the bench and the readings.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Generic, Literal, TypeVar

from calauto.conformity import Rule
from calauto.dialogue import Hookup
from calauto.doubts import Doubt
from calauto.errors import InputError
from calauto.files import Document
from calauto.instruments.bench import Bench
from calauto.instruments.interfaces import AdjustmentStep, Conditions, Instrument, Kind
from calauto.methods.plan import EDITION, Drive, Plan, Point, Step, WiringCheck
from calauto.methods.procedure import Procedure
from calauto.results import Figure, Phase, PointResult, StandardUse
from calauto.uncertainty import Budget

P = TypeVar("P", bound=Procedure)


@dataclass(frozen=True)
class Role:
    """A part that the bench must fill. With no `kind` it is an artefact, such as a gauge block, and has no driver.

    Exactly one role is the `item` under test. A `standard` needs a certificate that is in date and covers `functions`.
    """

    kind: Kind | None
    part: Literal["item", "standard", "aid"]
    functions: tuple[str, ...] = ()


@dataclass
class Series:
    """What one complete attempt at a step gave. `readings` is keyed by the read's name and the channel."""

    readings: dict[tuple[str, str], list[float]] = field(default_factory=dict)
    clipped: set[tuple[str, str]] = field(default_factory=set)
    applied: float | None = None
    """The value that the source reported; None where the readings came from a file."""
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)
    conditions: Conditions = field(default_factory=Conditions)

    def values(self, name: str = "point", channel: str = "") -> list[float]:
        return self.readings[name, channel]


@dataclass(slots=True)
class PhaseReadings:
    """One phase's series by step. `adjustment` is the method's own `Adjustment.details`, in the as-left phase."""

    phase: Phase
    series: Mapping[str, Series]
    adjustment: Mapping[str, Any] | None = None


@dataclass(slots=True, kw_only=True)
class PointBudget:
    """One point's budget, whose only output is the error in the point's unit.

    The engine adds the procedure's terms and coverage, so the budget's own coverage is the method's default.
    `relies_on` maps an input of the budget to the standard's value that it holds; the engine fills in the sensitivity.
    """

    budget: Budget
    reference: float
    readings: Sequence[float]
    readings_unit: str | None = None
    kind: Literal["indication", "size"] = "indication"
    zero: float | None = None
    uncorrected: float = 0.0
    """A known correction that was left out of the error. Its magnitude is added to U (GUM F.2.4.5)."""
    relies_on: Mapping[str, StandardUse] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    invalid: str = ""
    """Why this point cannot pass whatever its figures, such as clipped codes."""
    nonconforming: str = ""
    """Why the unit is out of tolerance here although this error is not, as where a zero was subtracted."""


@dataclass(frozen=True)
class PhaseSummary:
    figures: Sequence[Figure] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    warnings: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class PlannedAdjustment:
    """One of a meter's adjustment steps, with what the bench must do for it."""

    step: AdjustmentStep
    hookup: Hookup | None = None
    drive: Drive | None = None
    proof: WiringCheck | None = None
    correction: float = 0.0
    """Added to the value that the source reports, to give the true one."""


@dataclass(frozen=True, kw_only=True)
class Adjustment:
    """`trims` change the meter in `role`. `details` is plain JSON, such as a correction to apply to later readings."""

    role: str = ""
    trims: Sequence[PlannedAdjustment] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    description: str = ""
    warnings: Sequence[str] = ()


class Method(ABC, Generic[P]):
    procedure_model: ClassVar[type[Procedure]]
    default_rule: ClassVar[Rule] = Rule("guard-band")
    linear: ClassVar[bool] = False
    """True spares each point the test of whether first-order propagation misleads."""
    adjusts_from_as_found: ClassVar[bool] = False
    """True where the adjustment is worked out from the as-found points, so that they cannot be left out."""
    edition: int = EDITION
    """That of the run's plan. The engine sets it, so that a method can work a stored run as it was worked."""
    planned: Plan | None = None
    """The run's plan, which may be a subset of `plan()`. The engine sets it once there is one."""

    def __init__(self, procedure: P, bench: Bench, document: Document) -> None:
        """`document` is the procedure's file, for errors that name its line."""
        self.procedure = procedure
        self.bench = bench
        self.document = document

    def __init_subclass__(cls, **keys: Any) -> None:
        """`budget` was once named `measurand`. A subclass may define, override or call either."""
        super().__init_subclass__(**keys)
        names = ("budget", "measurand")
        defined = next(vars(base)[name] for base in cls.__mro__ for name in names if name in vars(base))
        for name in names:
            setattr(cls, name, defined)

    @abstractmethod
    def roles(self) -> Mapping[str, Role]: ...

    @abstractmethod
    def plan(self) -> Plan:
        """A point that cannot be measured is listed as left out, or refused with an `InputError`."""

    @abstractmethod
    def budget(self, point: Point, taken: PhaseReadings) -> PointBudget:
        """The uncertainty budget of one point, or zero, from the readings of its steps in `taken`.

        Raises `InputError` where the datasheets or certificates do not support a result.
        """

    def read_file(self, path: Path, plan: Plan) -> Mapping[Phase, Mapping[str, Series | bool]]:
        """The readings in a file, for `--readings`: each phase's series by step, with True or False for a check.

        No row may go unused; `ReadingsFile` sees to that. By default a file is refused.
        """
        raise InputError(f"the method {self.procedure.method} cannot take its readings from a file", file=path)

    def truth(self, point: Point, taken: PhaseReadings) -> Mapping[str, Any]:
        """The query that makes a simulated bench give this point's true error. By default a rehearsal is refused."""
        raise InputError(
            f"the method {self.procedure.method} cannot be rehearsed, as it does not tell a simulation "
            "what a point's true error is"
        )

    def shorter_plan(self) -> Plan | None:
        """One that a file of readings may follow in place of `plan()`, as a file made for an earlier release does."""
        return None

    def doubts(self, plan: Plan) -> Iterable[Doubt]:
        """What only this method can tell is implausible. The engine looks at tolerances, coverage and standards."""
        return ()

    def ideal(self, step: Step) -> Series:
        """What a perfect unit would give. `plan` works out the expected uncertainty from it."""
        series = Series()
        for read in step.reads:
            value = read.request.expected.value if read.request.expected else 0.0
            for channel in read.setting.channels or ("",):
                series.readings.setdefault((read.name, channel), []).extend([value] * min(read.request.count, 3))
        return series

    def temperature_problem(self, temperature: float) -> str:
        """Why the budgets do not hold at this temperature; empty if they do, as where they have coefficients for it."""
        low, high = self.procedure.environment.temperature_limits
        return "" if low <= temperature <= high else f"outside {low:g} to {high:g} degC"

    def summarize(self, plan: Plan, taken: PhaseReadings, points: Sequence[PointResult]) -> PhaseSummary:
        """What a complete phase shows beyond its points. A later phase's details are laid over an earlier one's."""
        return PhaseSummary()

    def adjustment(
        self, plan: Plan, found: PhaseReadings, points: Sequence[PointResult], drivers: Mapping[str, Instrument]
    ) -> Adjustment | None:
        """How to adjust, given the as-found points and then zeros; there are none after a repair.

        None if it cannot be done.
        """
        return None
