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
    address: int = Field(ge=0, lt=_ADDRESSES, description="As sent on the wire, counting from 0.")
    type: Literal["int16", "uint16", "int32", "uint32", "float32", "float64"] = "uint16"
    table: Literal["holding", "input"] = Field("holding", description="Read with function 3, or with function 4.")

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

    name: str
    value: float


class _Bank(Register):
    """One register for each channel. `address` is the first channel's."""

    stride: int | None = Field(None, ge=1, description="From one channel to the next. Left out, they follow closely.")

    def address_of(self, index: int) -> int:
        return self.address + index * (self.stride or self.words)


class _Inputs(_Bank):
    name: str = Field("{n}", description="With {n} for the channel's number.")
    first: int = Field(0, ge=0, description="The first channel's number.")
    count: int = Field(1, ge=1, le=256)
    scale: float = Field(1.0, gt=0, description="The reading for a register value of 1.")


class _ChannelSetting(_Bank):
    """Written to each channel, and read back. The one named `range` takes the procedure's range."""

    default: float | None = Field(None, description="Left out, it is written only where the procedure gives it.")
    values: list[float] = Field([], description="Those allowed. Left out, any.")
    single_ended: float | None = Field(
        None, description="For a negative input: the value for none. Any other pairs an even channel with the next."
    )
    advice: str = Field("", description="Added to the message if the device refuses a value.")


class RegisterMap(FileModel):
    manufacturer: str = ""
    model: str = ""
    function: str = Field("code", description="`code`, `count`, `value`, or a meter's function such as `dcv`.")
    unit: str = Field("", description="Of a `value`.")
    word_order: WordOrder = "high-first"
    interval: Amount = Field("0.1 s", description="The longest that a register takes to get a new conversion.")
    clips_at: float | None = Field(None, gt=0, description="The multiple of the range from which it may be clipped.")
    identity: list[_Fixed] = []
    serial: Register | None = None
    firmware: Register | None = None
    inputs: _Inputs
    settings: dict[str, _ChannelSetting] = {}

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
