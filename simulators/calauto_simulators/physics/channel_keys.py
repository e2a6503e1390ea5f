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
    """It rounds to the nearest of 2^bits codes, and stops at the first and the last."""

    bits: int = Field(10, ge=1, le=32)
    reference: Annotated[float, in_unit("V"), Field(gt=0)] = 5.0
    signed: bool = False


class _TimerKeys(FileModel):
    """It counts its clock over one period of the sensor's pulses."""

    clock: Annotated[float, in_unit("Hz"), Field(gt=0)]
    bits: int = Field(32, ge=1, le=53)


class ChannelKeys(FileModel):
    """Errors are shares of full scale, which is the largest that the sensor gives over `span`."""

    senses: str | None = Field(None, description="The stimulus's function. Left out, what the instrument measures.")
    span: tuple[Amount, Amount] | None = Field(None, description="Of the stimulus. Its unit is that of `x`.")
    sensor: str = Field("x", description="In plain numbers, the volts that `x` gives, or for a timer the hertz.")
    amplifier: float = Field(1.0, description="The gain between the sensor and the converter.")
    converter: ConverterKeys | None = None
    timer: _TimerKeys | None = None
    resolution: float | None = Field(None, gt=0, description="The step of readings that are neither codes nor counts.")
    resistance: Annotated[float, in_unit("ohm"), Field(gt=0)] | None = None
    accuracy: Share | None = Field(None, description="The limit that errors are drawn from, with no datasheet.")
    offset: Share = 0.0
    gain: Share = 0.0
    nonlinearity: Share = Field(0.0, description="The bow at the middle of the span.")
    hysteresis: Share = Field(0.0, description="Falling less rising, at the middle of the span.")
    noise: Share | None = Field(None, description="A standard deviation. Left out, a step and a half.")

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


class InstrumentKeys(DeviceKeys, ChannelKeys):
    """The channel keys hold for every channel, but for those that `channels` changes."""

    channels: dict[str, ChannelKeys] = {}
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
