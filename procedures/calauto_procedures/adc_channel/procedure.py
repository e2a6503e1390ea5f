"""The keys of an `adc-channel` procedure."""

from typing import Literal, Self

from pydantic import Field, model_validator

from calauto.methods import Amount, ComponentSpec, FileModel, InputError, InputSpec, Procedure
from calauto_procedures.common.tolerances import ToleranceSpec
from calauto_procedures.electrical.leads import Leads
from calauto_procedures.electrical.points import MeterOptions

Equations = str | list[str]
_MOST_POINTS = 1000


class Converter(FileModel):
    bits: int = Field(ge=1, le=32)
    reference: Amount = Field(description="The voltage at full scale.")
    signed: bool = Field(False, description="Two's complement codes, from minus the reference to plus it.")
    step: Amount | None = Field(None, description="One code, in volts. Left out, the span over `divisor`.")
    divisor: Literal["2^bits", "2^bits-1"] = "2^bits"
    reference_tolerance: Amount | None = Field(None, description="A half-width: a voltage, or a share.")
    reference_drift: str | None = Field(None, description="Such as 10 ppm/K.")


class Timer(FileModel):
    clock: Amount
    bits: int = Field(32, ge=1, le=64)
    counts: float = Field(1.0, gt=0, description="The count is right to plus or minus this many.")
    delay: Amount | None = Field(None, description="The most by which the comparator can change a period.")
    clock_tolerance: Amount | None = Field(None, description="A half-width: a frequency, or a share.")
    clock_drift: str | None = Field(None, description="Such as 0.1 ppm/K.")


class ChannelInput(FileModel):
    """What the driver reads, and the terms that arise there."""

    function: str | None = Field(None, description="`code`, `count`, `value`, or a meter's function such as `dcv`.")
    unit: str | None = Field(None, description="Of a `value`. Left out, the procedure's `unit`.")
    range: Amount | None = None
    resolution: Amount | None = Field(None, description="The readings' step. Left out, one code or the datasheet's.")
    limits: tuple[Amount, Amount] | None = Field(None, description="A reading at or beyond either is clipped.")
    resistance: Amount | None = Field(None, description="Each channel's, where it loads the calibrator.")
    options: MeterOptions = Field({}, description="For the driver, such as `nplc`.")
    quantisation: Literal["rectangular", "triangular", "difference"] | None = None
    dead_zone: Amount | None = Field(None, description="Its full width at the converter's input.")
    offset_drift: str | None = Field(None, description="At the amplifier's input, such as 3 uV/K.")
    gain: float = Field(1.0, gt=0, description="Of the amplifier, by which `offset_drift` is multiplied.")
    terms: list[ComponentSpec] = Field([], description="Further offsets at the converter's input.")


class StimulusKeys(FileModel):
    function: str = Field("dcv", description="A calibrator's function, or one on the standard's certificate.")
    by: Literal["calibrator", "operator"] | None = Field(None, description="Left out, it follows from `function`.")
    frequency: Amount | None = Field(None, description="For `acv` and `aci`.")
    level: Amount | None = Field(None, description="The AC voltage at which a calibrator gives `frequency` points.")
    proof: Amount = Field("20 V", description="The harmless voltage that proves the wiring before a hazardous one.")
    model: Equations | None = Field(None, description="From `standard` to the measurand, such as a mass to a torque.")
    instruction: str = Field("", description="For the operator, with {value} where the value is to stand.")
    terms: list[ComponentSpec] = Field([], description="Added to the standard's value, such as its drift.")


class Span(FileModel):
    lowest: Amount
    highest: Amount
    count: int = Field(5, ge=2, le=_MOST_POINTS)


class ChannelKeys(FileModel):
    """What differs for one channel."""

    transfer: Equations | None = None
    constants: dict[str, InputSpec] = {}
    tolerance: ToleranceSpec | None = None


class AdcProcedure(Procedure):
    quantity: str = Field("", description="The measurand's name. Left out, the stimulus's function.")
    unit: str | None = Field(None, description="Of the results. Left out, the stimulus's.")
    range: Amount | None = Field(None, description="What `of range` means. Left out, the input's or the largest point.")
    channels: list[str] | dict[str, ChannelKeys | None] | None = Field(
        None, description="As the driver names them. Left out, the bench's `options: {channels: ...}`."
    )
    one_at_a_time: bool = Field(False, description="Step through the points once for each channel.")
    stimulus: StimulusKeys = StimulusKeys()
    span: Span | None = Field(None, description="Evenly spaced values of the stimulus.")
    points: list[Amount | list[Amount]] | None = Field(
        None, min_length=1, max_length=_MOST_POINTS, description="Values of the stimulus. A list is weights together."
    )
    sweep: Literal["up-down", "up"] = "up-down"
    leads: Leads = Field(Leads(), description="Those from an electrical standard to the channels.")
    input: ChannelInput = ChannelInput()
    converter: Converter | None = None
    timer: Timer | None = None
    temperature_change: Amount | None = Field(None, description="The largest that the drifts are to allow for.")
    transfer: Equations | None = Field(None, description="From `reading`, `voltage` or `period` to the measurand.")
    constants: dict[str, InputSpec] = Field({}, description="For `transfer` and the stimulus's `model`.")
    tolerance: ToleranceSpec | None = None
    adjust_above: float = Field(0.7, gt=0, le=1, description="The share of the tolerance that wants a correction.")
    degree: int | None = Field(None, ge=0, le=5, description="Of the correction. Left out, a line.")

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if (self.span is None) == (self.points is None):
            raise InputError("give either `span` or `points`")
        if self.converter is not None and self.timer is not None:
            raise InputError("give `converter` or `timer`, not both")
        return self
