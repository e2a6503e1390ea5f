"""Where a Modbus device keeps its inputs, as a YAML file says."""

import math
import struct
from collections.abc import Sequence
from functools import cached_property
from typing import Literal, Self

from pydantic import Field, model_validator

from calauto.errors import InputError
from calauto.files import Amount, FileModel
from calauto.instruments.models.datasheet import FUNCTION_UNITS
from calauto.quantities import canonical_unit, to_unit

WordOrder = Literal["high-first", "low-first"]
_FORMATS = {"int16": "h", "uint16": "H", "int32": "i", "uint32": "I", "float32": "f", "float64": "d"}
_ADDRESSES = 1 << 16


class Register(FileModel):
    """A value in one or more Modbus registers."""

    address: int = Field(
        ge=0,
        lt=_ADDRESSES,
        description="Its address as sent on the wire, counting from 0: register 40001 is holding register 0.",
    )
    type: Literal["int16", "uint16", "int32", "uint32", "float32", "float64"] = Field(
        "uint16", description="The type of its value."
    )
    table: Literal["holding", "input"] = Field(
        "holding", description="`holding` is read with Modbus function 3, and `input` with function 4."
    )

    @property
    def words(self) -> int:
        return struct.calcsize(f">{_FORMATS[self.type]}") // 2

    def decode(self, words: Sequence[int], order: WordOrder) -> float:
        ordered = words if order == "high-first" else words[::-1]
        return float(struct.unpack(f">{_FORMATS[self.type]}", struct.pack(f">{len(words)}H", *ordered))[0])

    def encode(self, value: float, order: WordOrder) -> list[int]:
        try:
            if not self.type.startswith("float") and not float(value).is_integer():
                raise OverflowError
            data = struct.pack(f">{_FORMATS[self.type]}", value if self.type.startswith("float") else int(value))
        except (struct.error, OverflowError):
            raise InputError(f"a register of type {self.type} cannot hold {value:g}") from None
        words = list(struct.unpack(f">{self.words}H", data))
        return words if order == "high-first" else words[::-1]


class _Fixed(Register):
    """A register whose value shows that this is the right device."""

    name: str = Field(description="Its name, for messages.")
    value: float = Field(description="The value that it must hold.")


class _Bank(Register):
    """One register for each channel. `address` is the first channel's."""

    stride: int | None = Field(
        None, ge=1, description="The step in address from one channel to the next. Left out, they follow without a gap."
    )

    def address_of(self, index: int) -> int:
        return self.address + index * (self.stride or self.words)


class _Inputs(_Bank):
    """The registers that hold the readings. `address` is the first channel's."""

    name: str = Field("{n}", description="Each channel's name, with `{n}` for its number.")
    first: int = Field(0, ge=0, description="The first channel's number.")
    count: int = Field(1, ge=1, le=256, description="The number of channels.")
    scale: float = Field(
        1.0,
        gt=0,
        description="A reading is the register's value times this. If the converter's step is coarser, give that as "
        "the procedure's `input.resolution`.",
    )


class _ChannelSetting(_Bank):
    """A setting with one holding register for each channel, which is written if it differs and read back."""

    default: float | None = Field(
        None,
        description="Its value unless the procedure's `input.options` give one. Left out, it is written only where "
        "they do.",
    )
    values: list[float] = Field([], description="The values that are allowed. Left out, any.")
    single_ended: float | None = Field(
        None,
        description="For a negative input: the value that means none. Any other must pair an even channel with the "
        "next.",
    )
    advice: str = Field("", description="Added to the message if the device refuses a value.")


class RegisterMap(FileModel):
    """A register map: where a Modbus device keeps its readings, settings and identity."""

    manufacturer: str = Field("", description="The device's maker.")
    model: str = Field("", description="The device's model.")
    function: str = Field(
        "code", description="What the readings are: `code`, `count`, `value`, or a meter's function such as `dcv`."
    )
    unit: str = Field("", description="The readings' unit, for the function `value`.")
    word_order: WordOrder = Field("high-first", description="The order of the registers in a value that takes several.")
    interval: Amount = Field(
        "0.1 s",
        description="The wait between scans. Make it no shorter than the device's update time, or one conversion is "
        "read several times and the scatter comes out too small.",
    )
    clips_at: float | None = Field(
        None, gt=0, description="The multiple of the range from which a reading counts as clipped."
    )
    identity: list[_Fixed] = Field([], description="Registers whose values show that it is the right device.")
    serial: Register | None = Field(None, description="The register that holds its serial number.")
    firmware: Register | None = Field(None, description="The register that holds its firmware's number.")
    inputs: _Inputs = Field(description="The registers that hold the readings.")
    settings: dict[str, _ChannelSetting] = Field(
        {},
        description="Its settings, by the names that the procedure's `input.options` use. The one named `range` "
        "takes `input.range`.",
    )

    @cached_property
    def channels(self) -> dict[str, int]:
        inputs = self.inputs
        return {inputs.name.replace("{n}", str(inputs.first + index)): index for index in range(inputs.count)}

    @cached_property
    def reading_unit(self) -> str:
        units = {"code": "", "count": "", "value": canonical_unit(self.unit), **FUNCTION_UNITS}
        if self.function not in units:
            raise InputError(f"unknown function {self.function!r}. Known: {', '.join(units)}")
        return units[self.function]

    @cached_property
    def seconds(self) -> float:
        seconds = to_unit(self.interval, "s")
        if not 0 <= seconds < math.inf:
            raise InputError("`interval` cannot be negative")
        return seconds

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        _ = self.reading_unit, self.seconds
        if len(self.channels) < self.inputs.count:
            raise InputError("the `name` of several inputs needs {n} in it")
        for bank in (self.inputs, *self.settings.values()):
            if bank.address_of(self.inputs.count - 1) + bank.words > _ADDRESSES:
                raise InputError(f"the registers from {bank.address} run past the last address, 65535")
            if (bank.stride or bank.words) < bank.words:
                raise InputError(f"the registers from {bank.address} overlap: a {bank.type} takes {bank.words}")
        if any(setting.table != "holding" for setting in self.settings.values()):
            raise InputError("a setting must be a holding register, as no other can be written")
        return self
