"""What a calibration method gives the engine: roles, steps, and a model for each point.

The engine owns settling, repeats, safety, recording, resuming and the decision. A method touches no instrument and no
clock, and everything that it calculates is a function of the procedure, the bench and the readings.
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
from calauto.messages import Message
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
    """The readings of one step, by the read's name and the channel, with each role's `settings` and the room's state.

    >>> Series({("point", ""): [1.0, 1.2]}).values()
    [1.0, 1.2]
    """

    readings: dict[tuple[str, str], list[float]] = field(default_factory=dict)
    clipped: set[tuple[str, str]] = field(default_factory=set)
    applied: float | None = None
    """The value that the source reported; None where the readings came from a file."""
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)
    conditions: Conditions = field(default_factory=Conditions)

    def values(self, name: str = "point", channel: str = "") -> list[float]:
        """The readings of the reads of this `name`, in their setting's unit."""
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

    `reference` is the value that the error counts from, and `readings` are those to show, in `readings_unit` if that
    is not the point's. `kind` is `size` for an artefact's value. `zero` is a zero reading that was subtracted.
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
    """Why the UUT is out of tolerance here although this error is not, as where a zero was subtracted."""


@dataclass(frozen=True)
class PhaseSummary:
    """What a phase shows beyond its points: `figures` for the certificate, `details` as plain JSON, and `warnings`."""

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
    """How to adjust the UUT, with a `description` for the operator.

    `trims` change the meter in `role`. `details` is plain JSON, such as a correction to apply to later readings.
    """

    role: str = ""
    trims: Sequence[PlannedAdjustment] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    description: str = ""
    warnings: Sequence[str] = ()


class Method(ABC, Generic[P]):
    """A calibration method. A subclass sets `procedure_model`, and defines `roles`, `plan` and `budget`.

    It touches no instrument and no clock. All that it gives must follow from `self.procedure`, `self.bench` and the
    readings, as a stored run is recalculated from those. `self.document` is the procedure's file: an `InputError`
    raised within `with self.document.at("points", index):` names that key's line.
    """

    procedure_model: ClassVar[type[Procedure]] = Procedure
    """The keys of its procedure files."""
    default_rule: ClassVar[Rule] = Rule("guard-band")
    """The decision rule of a procedure that states none."""
    linear: ClassVar[bool] = False
    """True spares each point the test of whether first-order propagation misleads."""
    adjusts_from_as_found: ClassVar[bool] = False
    """True where the adjustment is calculated from the as-found points, so that they cannot be left out."""
    edition: int = EDITION
    """The edition of calauto's calculations that the run was planned under. The engine sets it."""
    planned: Plan | None = None
    """The run's plan, which may be a subset of `plan()`. The engine sets it once there is one."""

    def __init__(self, procedure: P, bench: Bench, document: Document) -> None:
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
    def roles(self) -> Mapping[str, Role]:
        """The parts that the bench must fill, by their names under its `instruments`."""

    @abstractmethod
    def plan(self) -> Plan:
        """The steps and the points. One that cannot be measured is listed as left out, or raises `InputError`."""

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
        """A second plan that a file of readings may follow, such as that of an earlier release."""
        return None

    def doubts(self, plan: Plan) -> Iterable[Doubt]:
        """What only this method can tell is implausible. The engine looks at tolerances, coverage and standards."""
        return ()

    def ideal(self, step: Step) -> Series:
        """The readings that a perfect UUT would give. `calauto plan` forecasts the uncertainty from them."""
        series = Series()
        for read in step.reads:
            value = read.request.expected.value if read.request.expected else 0.0
            for channel in read.setting.channels or ("",):
                series.readings.setdefault((read.name, channel), []).extend([value] * min(read.request.count, 3))
        return series

    def temperature_problem(self, temperature: float) -> str:
        """Why the budgets do not hold at this temperature; empty if they do, as where they have coefficients for it."""
        low, high = self.procedure.environment.temperature_limits
        if low <= temperature <= high:
            return ""
        return Message("temperature.outside-limits", "outside {low:g} to {high:g} degC", low=low, high=high)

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
