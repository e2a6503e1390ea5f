"""The keys that every procedure file may have. A method adds its own, such as `points`."""

from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from calauto.analysis.budget_file import ComponentSpec, CoverageSpec
from calauto.analysis.decision_file import DecisionSpec
from calauto.errors import InputError
from calauto.files import Amount, FileModel
from calauto.instruments.bench import Accepted
from calauto.quantities import to_unit
from calauto.uncertainty.faults import MAX_TRIALS

ReadingCount = Annotated[int, Field(ge=1, le=100_000)]
"""The type of a procedure's key that says how many readings to take."""


def seconds(amount: str | float) -> float:
    """A time from a file, such as `30 min`, in seconds."""
    value = to_unit(amount, "s")
    if value < 0:
        raise InputError(f"a time cannot be negative: {amount}")
    return value


class Environment(FileModel):
    """The conditions that the room must meet."""

    temperature: tuple[Amount, Amount] = Field(("18 degC", "28 degC"), description="The lowest and the highest.")
    humidity: Amount = Field(
        "70 %", description="The highest relative humidity. Above it the run does not start, or pauses."
    )
    outside: Literal["budget", "pause"] = Field(
        "budget",
        description="Beyond `temperature`. `budget` records a deviation, and uses the datasheets' temperature "
        "coefficients up to 15 degC beyond the limits. With `pause`, or with no coefficient, the run does "
        "not start, or pauses in standby. A procedure that states `temperature` and not this gets "
        "`pause`.",
    )
    wait: Amount = Field("30 min", description="The longest pause before the run stops.")

    @cached_property
    def temperature_limits(self) -> tuple[float, float]:
        return to_unit(self.temperature[0], "degC"), to_unit(self.temperature[1], "degC")

    @cached_property
    def humidity_limit(self) -> float:
        return to_unit(self.humidity, "%")

    @model_validator(mode="after")
    def _has_sound_figures(self) -> Self:
        if self.temperature_limits[0] > self.temperature_limits[1]:
            raise InputError("the lower temperature must come first")
        _ = self.humidity_limit, seconds(self.wait)
        return self


class MonteCarlo(FileModel):
    """A check of every budget by Monte Carlo (JCGM 101)."""

    trials: int = Field(200_000, ge=10_000, le=MAX_TRIALS, description="Draws for each point.")
    seed: int = Field(0, ge=0, description="The same seed gives the same draws.")


class Procedure(FileModel):
    """The keys that every procedure has. A method subclasses it to add its own, such as `points`."""

    title: str = Field("", description="Printed on the certificate.")
    revision: str = Field("", description="Printed on the certificate.")
    method: str = Field(
        description="`dmm`, `calibrator`, `adc-channel`, `comparator`, `gauge-block`, `caliper`, `custom`, or a "
        "plug-in's."
    )
    readings: ReadingCount | None = Field(
        None, description="At each point; at most 1,000,000 in a run. Left out, the method's usual number."
    )
    settling: Amount | None = Field(
        None, description="The wait between the source settling and the first reading, in place of the driver's."
    )
    corrections: Literal["apply", "add-to-uncertainty", "ignore"] = Field(
        "apply",
        description="What is done with the standard's certified correction C. `add-to-uncertainty` reports the error "
        "against the uncorrected value, with U + |C|. `ignore` is allowed only within the maker's limit, "
        "at zero too, and C then enters the budget as a term.",
    )
    coverage: CoverageSpec | None = Field(
        None,
        description="As in a budget file. Left out, 95.45 %, with Student's k at the Welch-Satterthwaite degrees of "
        "freedom.",
    )
    monte_carlo: MonteCarlo | None = Field(None, description="Checks every budget by Monte Carlo.")
    terms: list[ComponentSpec] = Field(
        [],
        description="Components, as in a budget file, added to every point's budget. A share is of the nominal value.",
    )
    decision: DecisionSpec | Literal["none"] | None = Field(
        None,
        description="A decision rule, or `none` for values with no verdict. Left out, the method's own: `guard-band`, "
        "but `simple` for `caliper`.",
    )
    accept_conditional_pass: bool = Field(
        False,
        description="Whether a four-state rule's conditional pass counts as conforming. Below the rule's `min_tur` it "
        "is a fail.",
    )
    min_tur: float | None = Field(
        None,
        gt=0,
        description="Refuse to start if a point's test uncertainty ratio (TUR) would be lower. For a one-sided limit "
        "that is the limit over U. Left out, a ratio under 3 is a warning.",
    )
    repeat_beyond: float = Field(2.0, ge=1, description="An error over this many tolerances is measured again.")
    environment: Environment = Field(Environment(), description="The conditions that the room must meet.")
    accept: Accepted = Field(
        {}, description="The kinds of doubt that are no slips, each with the reason. They print as deviations."
    )

    @model_validator(mode="after")
    def _settles_for_a_time(self) -> Self:
        if self.settling is not None:
            seconds(self.settling)
        return self
