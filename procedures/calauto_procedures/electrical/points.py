"""Electrical points as a procedure writes them."""

from functools import cached_property
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from calauto.instruments.interfaces import Output
from calauto.methods import (
    FUNCTION_UNITS,
    Accuracy,
    Amount,
    ComponentSpec,
    FileModel,
    InputError,
    Procedure,
    ReadingCount,
    Specification,
    display_unit,
    lacks_unit,
    to_unit,
)
from calauto_procedures.common.tolerances import ErrorBounds, ToleranceLimits, ToleranceSpec, limits_of
from calauto_procedures.electrical.circuit import AC_FUNCTIONS, Function
from calauto_procedures.electrical.leads import Leads

_AnyCaseFunction = Annotated[Function, BeforeValidator(lambda name: name.lower() if isinstance(name, str) else name)]
MeterOptions = dict[str, bool | float | str]


def error_limits(tolerance: ToleranceSpec | None, spec: Specification, nominal: float) -> ErrorBounds:
    """The limits at a nominal value: from the procedure's tolerance if it gives one, else the datasheet's."""
    shown = display_unit(min(spec.range, 999.0) if spec.unit == "V" else spec.range, spec.unit)
    written = (
        (tolerance.lower, tolerance.upper, *(tolerance.reads or ()))
        if isinstance(tolerance, ToleranceLimits)
        else (tolerance,)
    )
    for amount in written:
        if shown != spec.unit and lacks_unit(amount):
            raise InputError(f"on the {spec}, a tolerance of {amount} could be in {shown} or {spec.unit}; say which")
    if tolerance is None:
        return -spec.limit(nominal), spec.limit(nominal)
    # A bare share comes to nothing at the standard plan's 0 ohm. That is a warning at one point, not a refusal.
    if isinstance(tolerance, str) and not nominal and not floor_of(tolerance, spec):
        return 0.0, 0.0
    return limits_of(tolerance, nominal, spec.unit, spec.range, spec.resolution)


def floor_of(accuracy: str, spec: Specification) -> float:
    """An accuracy's limit at zero on this row."""
    return Accuracy.parse(accuracy, spec.unit).limit(0.0, range=spec.range, resolution=spec.resolution)


class PointSpec(FileModel):
    """One electrical point to measure."""

    function: _AnyCaseFunction = Field(description="`ohm2` and `ohm4` are two-wire and four-wire resistance.")
    range: Amount | None = Field(None, description="The UUT's range. Left out, the lowest that covers the value.")
    nominal: Amount = Field(description="The value to source. A bare number is in V, A or ohm.")
    frequency: Amount | None = Field(None, description="For `acv` and `aci`, which need it.")
    tolerance: ToleranceSpec | None = Field(None, description="In place of the procedure's, or the datasheet's.")
    readings: ReadingCount | None = Field(None, description="At this point, in place of the procedure's.")
    meter: MeterOptions = Field({}, description="The meter driver's options at this point, such as `nplc`.")
    terms: list[ComponentSpec] = Field([], description="Components, as in a budget file, added to this point's budget.")

    @cached_property
    def output(self) -> Output:
        frequency = None if self.frequency is None else to_unit(self.frequency, "Hz") or None
        if (self.function in AC_FUNCTIONS) != (frequency is not None):
            raise InputError(
                f"{self.function} takes no frequency" if frequency else f"{self.function} needs a frequency"
            )
        return Output(self.function, to_unit(self.nominal, FUNCTION_UNITS[self.function]) + 0.0, frequency)

    @cached_property
    def span(self) -> float | None:
        return None if self.range is None else to_unit(self.range, FUNCTION_UNITS[self.function])

    @model_validator(mode="after")
    def _has_sound_figures(self) -> Self:
        _ = self.output, self.span
        return self


class ElectricalProcedure(Procedure):
    """A procedure for the method `calibrator`. The method `dmm` has these keys too."""

    points: list[PointSpec] | None = Field(None, description="Left out, the standard plan for the UUT's datasheet.")
    functions: list[_AnyCaseFunction] | None = Field(
        None, description="The standard plan for these functions only. It does not go with `points`."
    )
    thorough: bool = Field(
        False,
        description="Add points to the standard plan, so that no one fault of a range can hide. "
        "The shipped procedures set it.",
    )
    tolerance: ToleranceSpec | None = Field(
        None,
        description="For every point, in place of the datasheet's: an accuracy such as `0.1 % + 2 digits`, or two "
        "limits. A bare number is in V, A or ohm, so write `0.1 %` for a share.",
    )
    meter: MeterOptions = Field({}, description="The meter driver's options at every point, such as `{nplc: 100}`.")
    leads: Leads = Field(Leads(), description="The most that the test leads add to a reading.")

    @model_validator(mode="after")
    def _chooses_points_one_way(self) -> Self:
        if self.points is not None and self.functions is not None:
            raise InputError("give `points` or `functions`, not both")
        return self
