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
    """An analogue-to-digital converter, whose readings are codes."""

    bits: int = Field(ge=1, le=32, description="Its width.")
    reference: Amount = Field(description="The voltage at full scale. Codes run from 0 V to it.")
    signed: bool = Field(False, description="Two's complement codes, from minus the reference to plus it.")
    step: Amount | None = Field(None, description="One code, in volts. Left out, the span over `divisor`.")
    divisor: Literal["2^bits", "2^bits-1"] = Field("2^bits", description="The step is the span over this.")
    reference_tolerance: Amount | None = Field(
        None, description="A limit either way: a voltage such as `20 mV`, or a share."
    )
    reference_drift: str | None = Field(None, description="Such as `10 ppm/K`. It needs `temperature_change`.")


class Timer(FileModel):
    """A timer, whose readings are counts of its clock."""

    clock: Amount = Field(description="Its frequency. `period` is the count over this.")
    bits: int = Field(32, ge=1, le=64, description="The counter's width.")
    counts: float = Field(
        1.0, gt=0, description="The count is right to plus or minus this many. `input.quantisation` replaces it."
    )
    delay: Amount | None = Field(None, description="The most by which the comparator can change a period.")
    clock_tolerance: Amount | None = Field(None, description="A limit either way: a frequency, or a share.")
    clock_drift: str | None = Field(None, description="Such as `0.1 ppm/K`. It needs `temperature_change`.")


class ChannelInput(FileModel):
    """What the driver reads, and the terms that arise there."""

    function: str | None = Field(
        None,
        description="With no converter or timer: a meter's function such as `dcv`, or `value` for a number that "
        "firmware has scaled.",
    )
    unit: str | None = Field(None, description="Of a `value`. Left out, the procedure's `unit`.")
    range: Amount | None = Field(
        None, description="The range to set the instrument to. Left out, the lowest that takes every point."
    )
    resolution: Amount | None = Field(None, description="The readings' step. Left out, one code or the datasheet's.")
    limits: tuple[Amount, Amount] | None = Field(
        None, description="Two readings, at or beyond which the channel clips."
    )
    resistance: Amount | None = Field(None, description="Each channel's, where it loads the calibrator.")
    options: MeterOptions = Field({}, description="For the driver, such as `nplc`.")
    quantisation: Literal["rectangular", "triangular", "difference"] | None = Field(
        None,
        description="For a step q: `rectangular` is q/sqrt(12), the default; `triangular` q/sqrt(24); and "
        "`difference`, of two conversions, q/sqrt(6). A judged point whose readings do not span two steps "
        "is taken as rectangular, not triangular.",
    )
    dead_zone: Amount | None = Field(
        None, description="Its full width D at the converter's input, which gives D/sqrt(12)."
    )
    offset_drift: str | None = Field(
        None, description="At the amplifier's input, such as `3 uV/K`. It needs `temperature_change`."
    )
    gain: float = Field(1.0, gt=0, description="Of the amplifier, by which `offset_drift` is multiplied.")
    terms: list[ComponentSpec] = Field(
        [], description="Further offsets at the converter's input, as components in a budget file."
    )


class StimulusKeys(FileModel):
    """What is applied to the channels."""

    function: str = Field(
        "dcv",
        description="A calibrator's: `dcv`, `acv`, `dci`, `aci`, `ohm2`, `ohm4` or `frequency`. Any other name on the "
        "standard's certificate, such as `mass`, is applied by the operator.",
    )
    by: Literal["calibrator", "operator"] | None = Field(
        None,
        description="`operator` for an electrical standard that is set by hand. Left out, it follows from `function`.",
    )
    frequency: Amount | None = Field(None, description="For `acv` and `aci`.")
    level: Amount | None = Field(
        None,
        description="The AC voltage at which a calibrator gives `frequency` points. Its datasheet and certificate "
        "need `frequency` rows, which the shipped ones lack.",
    )
    proof: Amount = Field("20 V", description="The harmless voltage that proves the wiring before a hazardous one.")
    model: Equations | None = Field(None, description="From `standard` to the measurand, such as a mass to a torque.")
    instruction: str = Field("", description="For the operator, with {value} where the value is to stand.")
    terms: list[ComponentSpec] = Field(
        [], description="Components added to the standard's value, such as its drift or buoyancy."
    )


class Span(FileModel):
    """Evenly spaced values of the stimulus."""

    lowest: Amount = Field(description="The first value.")
    highest: Amount = Field(description="The last value.")
    count: int = Field(5, ge=2, le=_MOST_POINTS, description="How many, with both ends.")


class ChannelKeys(FileModel):
    """What differs for one channel."""

    transfer: Equations | None = Field(None, description="In place of the procedure's.")
    constants: dict[str, InputSpec] = Field(
        {}, description="Beside the procedure's, or in place of those of the same name."
    )
    tolerance: ToleranceSpec | None = Field(None, description="In place of the procedure's.")


class AdcProcedure(Procedure):
    """A procedure for the method `adc-channel`: measuring channels that end in a converter or a timer."""

    quantity: str = Field("", description="The measurand's name. Left out, the stimulus's function.")
    unit: str | None = Field(None, description="Of the results. Left out, the stimulus's.")
    range: Amount | None = Field(
        None,
        description="What `of range` means. Left out, the instrument's range if there is no `transfer`, and else the "
        "largest point. For a temperature it is a width, and by default no more than the same range in "
        "degC.",
    )
    channels: list[str] | dict[str, ChannelKeys | None] | None = Field(
        None,
        description="As the driver names them. As a mapping, each may have keys of its own. Left out, the bench's "
        "`options: {channels: ...}`.",
    )
    one_at_a_time: bool = Field(
        False, description="Sweep each channel alone. A meter's channels, and resistance, are always taken so."
    )
    stimulus: StimulusKeys = Field(StimulusKeys(), description="What is applied to the channels.")
    span: Span | None = Field(None, description="Evenly spaced values of the stimulus, in place of `points`.")
    points: list[Amount | list[Amount]] | None = Field(
        None,
        min_length=1,
        max_length=_MOST_POINTS,
        description="Values of the stimulus. A list within it is weights used together.",
    )
    sweep: Literal["up-down", "up"] = Field(
        "up-down", description="`up-down` comes back down through the points, which shows hysteresis."
    )
    leads: Leads = Field(Leads(), description="The most that the leads from an electrical standard add.")
    input: ChannelInput = Field(ChannelInput(), description="What the driver reads, and the terms that arise there.")
    converter: Converter | None = Field(None, description="Where the readings are codes.")
    timer: Timer | None = Field(None, description="Where the readings are counts of a clock.")
    temperature_change: Amount | None = Field(
        None, description="The largest that the drifts are to allow for, such as `5 K`."
    )
    transfer: Equations | None = Field(
        None,
        description="Equations as in a budget file, from `reading`, `voltage` (with a converter) or `period` (with a "
        "timer). The last result is the measurand. Units are checked. Plain volts, periods and "
        "frequencies need none.",
    )
    constants: dict[str, InputSpec] = Field(
        {}, description="For `transfer` and the stimulus's `model`. Each is a quantity, or an input with `components`."
    )
    tolerance: ToleranceSpec | None = Field(
        None,
        description="Such as `0.1 % + 0.05 % of range + 1 digit`, or two limits. A digit is one code. Left out, the "
        "datasheet's, with its temperature coefficient, if there is no `transfer`; and else there is no "
        "verdict.",
    )
    adjust_above: float = Field(
        0.7, gt=0, le=1, description="The share of the tolerance beyond which the verdict is adjust."
    )
    degree: int | None = Field(None, ge=0, le=5, description="Of the fitted correction. Left out, 1: a line.")

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if (self.span is None) == (self.points is None):
            raise InputError("give either `span` or `points`")
        if self.converter is not None and self.timer is not None:
            raise InputError("give `converter` or `timer`, not both")
        return self
