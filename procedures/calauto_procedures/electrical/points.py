"""Electrical points as a procedure writes them."""

from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from calauto.instruments.interfaces import Output
from calauto.methods import (
    FUNCTION_UNITS,
    Accuracy,
    Amount,
    ComponentSpec,
    FileModel,
    InputError,
    LeftOut,
    Plan,
    Procedure,
    ReadingCount,
    Specification,
    display_unit,
    lacks_unit,
    to_unit,
)
from calauto_procedures.common.listed_points import term_details
from calauto_procedures.common.tolerances import ErrorLimits, Limits, ToleranceSpec, limits_of
from calauto_procedures.electrical.circuit import AC_FUNCTIONS, Function
from calauto_procedures.electrical.leads import Leads

_AnyCaseFunction = Annotated[Function, BeforeValidator(lambda name: name.lower() if isinstance(name, str) else name)]
MeterOptions = dict[str, bool | float | str]


def error_limits(tolerance: ToleranceSpec | None, spec: Specification, nominal: float) -> ErrorLimits:
    """From the procedure's tolerance if it gives one, else the datasheet's; worked out at the nominal value."""
    shown = display_unit(min(spec.range, 999.0) if spec.unit == "V" else spec.range, spec.unit)
    written = (
        (tolerance.lower, tolerance.upper, *(tolerance.reads or ())) if isinstance(tolerance, Limits) else (tolerance,)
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
    function: _AnyCaseFunction
    range: Amount | None = Field(None, description="Left out, the lowest that covers the value.")
    nominal: Amount
    frequency: Amount | None = None
    tolerance: ToleranceSpec | None = Field(None, description="In place of the datasheet's accuracy.")
    readings: ReadingCount | None = Field(None)
    meter: MeterOptions = Field({}, description="The meter's options at this point, such as `nplc`.")
    terms: list[ComponentSpec] = Field([], description="Added to this point's budget.")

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

    @property
    def details(self) -> dict[str, Any]:
        return term_details(self.terms)


class ElectricalProcedure(Procedure):
    points: list[PointSpec] | None = Field(None, description="Left out, the standard plan for the unit's datasheet.")
    functions: list[_AnyCaseFunction] | None = Field(None, description="The standard plan for these functions only.")
    thorough: bool = Field(False, description="Add to the standard plan, so that no one fault of a range can hide.")
    tolerance: ToleranceSpec | None = Field(None, description="For every point, in place of the datasheet's accuracy.")
    meter: MeterOptions = Field({}, description="The meter's options at every point, such as `nplc`.")
    leads: Leads = Field(Leads(), description="The most that the test leads add to a reading.")

    @model_validator(mode="after")
    def _chooses_points_one_way(self) -> Self:
        if self.points is not None and self.functions is not None:
            raise InputError("give `points` or `functions`, not both")
        return self


def without_further_points(plan: Plan, procedure: ElectricalProcedure) -> Plan:
    """Says so of a plan that was made without `thorough`, where the procedure asks for that."""
    if not procedure.thorough or procedure.points is not None:
        return plan
    further = LeftOut("the procedure's further points", "the file of readings has only those of the standard plan")
    return replace(plan, left_out=(*plan.left_out, further), limited=plan.is_limited)


class Keys:
    """Names steps after what they measure, numbering any that come twice."""

    def __init__(self) -> None:
        self._seen: dict[str, int] = {}

    def next(self, output: Output, span: float) -> str:
        key = f"{output.function}:{span:.10g}:{output.value:.12g}" + (
            f":{output.frequency:.10g}" if output.frequency else ""
        )
        count = self._seen[key] = self._seen.get(key, 0) + 1
        return key if count == 1 else f"{key}#{count}"
