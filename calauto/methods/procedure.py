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
    value = to_unit(amount, "s")
    if value < 0:
        raise InputError(f"a time cannot be negative: {amount}")
    return value


class Environment(FileModel):
    temperature: tuple[Amount, Amount] = ("18 degC", "28 degC")
    humidity: Amount = Field("70 %", description="The highest relative humidity.")
    outside: Literal["budget", "pause"] = Field(
        "budget", description="Beyond `temperature`: use the datasheets' coefficients where there are any, or wait."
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
    trials: int = Field(200_000, ge=10_000, le=MAX_TRIALS)
    seed: int = Field(0, ge=0)


class Procedure(FileModel):
    title: str = ""
    revision: str = ""
    method: str
    readings: ReadingCount | None = Field(None, description="At each point. The method has a default.")
    settling: Amount | None = Field(None, description="The wait before the first reading, in place of the driver's.")
    corrections: Literal["apply", "add-to-uncertainty", "ignore"] = "apply"
    coverage: CoverageSpec | None = None
    monte_carlo: MonteCarlo | None = None
    terms: list[ComponentSpec] = Field([], description="Added to the budget of every point.")
    decision: DecisionSpec | Literal["none"] | None = Field(
        None, description="`none` asks for values with no verdict. Left out, it is the method's usual rule."
    )
    accept_conditional_pass: bool = False
    min_tur: float | None = Field(None, gt=0, description="Refuse to start below it. Left out, under 3 is a warning.")
    repeat_beyond: float = Field(2.0, ge=1, description="An error over this many tolerances is measured again.")
    environment: Environment = Environment()
    accept: Accepted = Field({}, description="Doubts that are no slips, each with why. They print as deviations.")

    @model_validator(mode="after")
    def _settles_for_a_time(self) -> Self:
        if self.settling is not None:
            seconds(self.settling)
        return self
