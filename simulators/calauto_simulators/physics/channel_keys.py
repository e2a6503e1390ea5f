"""The `simulation:` keys that describe what a measuring channel is really made of."""

from functools import cached_property
from typing import Annotated, Self

from pydantic import Field, model_validator

from calauto.errors import InputError
from calauto.files import Amount, FileModel
from calauto.instruments.models.datasheet import FUNCTION_UNITS
from calauto.quantities import parse_quantity, to_unit
from calauto.uncertainty import Model
from calauto_simulators.core.device import DeviceKeys
from calauto_simulators.core.keys import Share, in_unit


class ConverterKeys(FileModel):
    """An analogue-to-digital converter. It rounds to the nearest code, and clips at the first and the last."""

    bits: int = Field(10, ge=1, le=32, description="Its number of bits. Its step is its span over 2^bits.")
    reference: Annotated[float, in_unit("V"), Field(gt=0)] = Field(5.0, description="Its full scale, in V.")
    signed: bool = Field(False, description="Whether it spans minus to plus `reference`, and not zero to `reference`.")


class _TimerKeys(FileModel):
    """A timer that counts its clock over one period of the sensor's pulses."""

    clock: Annotated[float, in_unit("Hz"), Field(gt=0)] = Field(description="The frequency that it counts, in Hz.")
    bits: int = Field(32, ge=1, le=53, description="The counter's number of bits.")


class ChannelKeys(FileModel):
    """What one measuring channel is really made of.

    It is never taken from the procedure, so a wrong transfer equation shows as an error. Full scale is the most that
    the sensor gives over `span`.
    """

    senses: str | None = Field(
        None,
        description="The stimulus's function, such as `mass`. Left out, what the instrument measures: the "
        "calibrator's output goes straight in.",
    )
    span: tuple[Amount, Amount] | None = Field(
        None, description="The stimulus's lowest and highest value. Their unit is that of `x` in `sensor`."
    )
    sensor: str = Field(
        "x",
        description="A formula in `x` and plain numbers: the volts that the sensor gives, or for a timer the hertz.",
    )
    amplifier: float = Field(1.0, description="The gain between the sensor and the converter.")
    converter: ConverterKeys | None = Field(
        None,
        description="The converter, for readings that are codes. Left out, 10 bits for a stream and 12 for Modbus "
        "codes, at 5 V.",
    )
    timer: _TimerKeys | None = Field(
        None, description="In place of `converter`: the timer, for readings that are counts. It needs a `span`."
    )
    resolution: float | None = Field(None, gt=0, description="The step of readings that are neither codes nor counts.")
    resistance: Annotated[float, in_unit("ohm"), Field(gt=0)] | None = Field(
        None, description="The load that it puts on the calibrator, in ohms."
    )
    accuracy: Share | None = Field(
        None, description="Each seed adds small errors within this limit. Left out, the datasheet's limit, else 0.1 %."
    )
    offset: Share = Field(0.0, description="Its offset, as a share of full scale.")
    gain: Share = Field(0.0, description="Its gain error.")
    nonlinearity: Share = Field(
        0.0, description="Its bow at the middle of the span, as a share of full scale. It is zero at the ends."
    )
    hysteresis: Share = Field(
        0.0,
        description="Falling less rising at the middle of the span, as a share of full scale. It is zero at the ends.",
    )
    noise: Share | None = Field(
        None,
        description="A standard deviation, as a share of full scale. Left out, a step and a half; for a timer, only "
        "the count's own.",
    )

    @cached_property
    def unit(self) -> str | None:
        units = [parse_quantity(end).unit for end in self.span or () if isinstance(end, str)]
        return next(filter(None, reversed(units)), None) or FUNCTION_UNITS.get(self.senses or "")

    @cached_property
    def _model(self) -> Model:
        return Model(self.sensor if "=" in self.sensor else f"output = {self.sensor}")

    def amplified(self, x: float) -> float:
        if self.sensor == "x":
            return self.amplifier * x
        return self.amplifier * self._model.evaluate({"x": x})[self._model.results[-1]]

    @cached_property
    def output_span(self) -> tuple[float, float] | None:
        if self.span is None:
            return None
        low, high = (self.amplified(to_unit(end, self.unit or "")) for end in self.span)
        if low == high:
            raise InputError("the sensor gives the same at both ends of `span`")
        return low, high

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self._model.inputs != ("x",):
            raise InputError("`sensor` is a formula in x and plain numbers, such as 0.002 * x")
        if self.converter and self.timer:
            raise InputError("give `converter` or `timer`, not both")
        if self.output_span is None and self.timer:
            raise InputError("a timer needs the stimulus's `span`")
        if min(self.noise or 0.0, self.accuracy or 0.0) < 0:
            raise InputError("`noise` and `accuracy` cannot be negative")
        return self


class MultichannelKeys(DeviceKeys, ChannelKeys):
    """The `simulation:` keys of an ADC instrument. They hold for each channel, unless `channels` changes them."""

    channels: dict[str, ChannelKeys] = Field(
        {}, description="By channel name, changes to the channel keys for that channel alone."
    )
    in_tolerance_probability: Annotated[Share, Field(gt=0, lt=1)] | None = Field(
        None, description="Draw it from a normal population of which this share is within the limit at each point."
    )

    @cached_property
    def _merged(self) -> dict[str, ChannelKeys]:
        shared = {name: getattr(self, name) for name in ChannelKeys.model_fields}
        return {
            channel: ChannelKeys(**shared | {name: getattr(own, name) for name in own.model_fields_set})
            for channel, own in self.channels.items()
        }

    def of(self, channel: str) -> ChannelKeys:
        return self._merged.get(channel, self)

    @model_validator(mode="after")
    def _channels_are_consistent(self) -> Self:
        _ = self._merged
        return self
