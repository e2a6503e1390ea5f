"""Analogue inputs read over Modbus TCP or RTU, wherever a register map says that they are."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import Field

from calauto.errors import InputError, InstrumentError
from calauto.files import Document, load_yaml
from calauto.instruments.bench import BenchInstrument
from calauto.instruments.interfaces import AdcChannel, DriverContext, Identity, Reading, Request, Setting
from calauto.instruments.link import DriverOptions, driver_options
from calauto_drivers.protocols.modbus_link import Framing, ModbusLink
from calauto_drivers.protocols.register_map import Register, RegisterMap

_MAPS = Path(__file__).parents[1] / "register_maps"
_MOST_ASKINGS = 4


class _Options(DriverOptions):
    """The `options:` of a Modbus device."""

    map: str | dict[str, Any] | None = Field(
        None, description="The register map: a path from the bench file, or the map's keys. `labjack-t7` has its own."
    )
    unit: int = Field(1, ge=0, le=255, description="The device's address on the bus.")
    framing: Framing | None = Field(
        None, description="The framing. Left out, `rtu` on a serial port (9600 8N1) and `tcp` on a socket."
    )
    channels: list[str] = Field([], description="The channels that are wired, for procedures that name none.")


@cache
def _shipped_map(driver: str) -> RegisterMap | None:
    path = _MAPS / f"{driver}.yaml"
    return load_yaml(path, RegisterMap) if path.is_file() else None


def _register_map(member: BenchInstrument, given: str | dict[str, Any] | None) -> RegisterMap:
    if isinstance(given, dict):
        return Document.from_data({"map": given}).part("map").validate(RegisterMap)
    found = load_yaml(member.base / given, RegisterMap) if given else _shipped_map(member.entry.driver)
    if found is None:
        raise InputError("it needs its register map: `options: {map: FILE}`")
    return found


class ModbusInput(AdcChannel):
    """The drivers `modbus` and `labjack-t7`."""

    Options = _Options

    def __init__(self, context: DriverContext) -> None:
        super().__init__(context)
        options = driver_options(context, self.Options)
        self._map = _register_map(context.member, options.map)
        for channel in options.channels:
            self._index(channel)
        self._bus = ModbusLink(context, options.unit, options.framing)
        self._setting: Setting | None = None

    @classmethod
    def channel_names(cls, member: BenchInstrument) -> Sequence[str]:
        given = member.entry.options.get("map")
        try:
            return list(_register_map(member, given if isinstance(given, str | dict) else None).channels)
        except InputError:  # building the driver reports it, with its place in the bench file
            return ()

    def connect(self) -> Identity:
        self._setting = None
        described = self._map
        first = described.identity[0] if described.identity else described.inputs
        self._bus.open(first.table, first.address, first.words)
        for fixed in described.identity:
            found = self._steady(fixed)
            if not math.isclose(found, fixed.value, rel_tol=1e-6 if fixed.type == "float32" else 0.0):
                cause = f"its {fixed.name} register holds {found:.10g}, not {fixed.value:.10g}"
                raise self._bus.link.fault(f"{cause}. Check `address`, and the map's `word_order`", transient=False)
        if not described.identity:
            self._value(first, first.address)
        serial, firmware = (self._text(each) if each else "" for each in (described.serial, described.firmware))
        return Identity(described.manufacturer, described.model, serial, firmware)

    def close(self) -> None:
        self._setting = None
        self._bus.link.close()

    def configure(self, setting: Setting) -> Mapping[str, Any]:
        self._setting = None
        try:
            wanted = self._wanted(setting)
        except InputError as error:
            raise self.error(error.cause, transient=False) from None
        for what, address, words, advice in self._registers(setting):
            # Some modules keep their settings in flash, so only what differs is written.
            if self._bus.read("holding", address, len(words)) != words:
                try:
                    self._bus.write(address, words)
                    self._confirm(what, address, words)
                except InstrumentError as error:
                    if not advice:
                        raise
                    raise self.error(f"{error.cause}. {advice}", transient=error.transient) from None
        self._setting = setting
        inputs = self._map.inputs
        step = {} if inputs.type.startswith("float") else {"resolution": inputs.scale}
        return {"function": setting.function, **wanted, **step}

    def read(self, request: Request) -> Iterator[Reading]:
        setting, inputs = self._configured(), self._map.inputs
        limit = setting.range * self._map.clips_at if setting.range and self._map.clips_at else math.inf
        for _ in range(request.count):
            self.context.pause(self._map.seconds)
            for channel in setting.channels or ("",):
                value = self._value(inputs, inputs.address_of(self._index(channel))) * inputs.scale
                if not math.isfinite(value):
                    raise self.error(f"channel {channel or 'register'} holds {value} in place of a reading")
                # A scale such as 0.001 must not give a whole number of millivolts a tail of digits.
                yield Reading(
                    value if inputs.scale == 1 else float(f"{value:.15g}"), channel, clipped=abs(value) >= limit
                )

    def confirm_setting(self) -> None:
        for what, address, words, _ in self._registers(self._configured()):
            self._confirm(what, address, words)

    def settling_time(self, setting: Setting) -> float:
        return 0.5 + self._map.seconds

    def reading_time(self, setting: Setting) -> float:
        try:
            self._wanted(setting)
        except InputError as error:
            raise InputError(f"{self.name}: {error.cause}") from None
        return self._map.seconds + 0.02 * max(len(setting.channels), 1)

    def _configured(self) -> Setting:
        if self._setting is None:
            raise self.error("it has not been configured since it was connected")
        return self._setting

    def _index(self, channel: str) -> int:
        channels = self._map.channels
        if not channel and len(channels) == 1:
            return 0
        if channel not in channels:
            names = list(channels)
            known = names[0] if len(names) == 1 else f"{names[0]} to {names[-1]}"
            raise InputError(f"it has no channel {channel!r}, only {known}" if channel else f"name channels of {known}")
        return channels[channel]

    def _wanted(self, setting: Setting) -> dict[str, float]:
        """The value of each of the map's settings that is to be written."""
        described = self._map
        if (setting.function, setting.unit) != (described.function, described.reading_unit):
            has, asked = (
                f"{function} in {unit}" if unit else function
                for function, unit in ((described.function, described.reading_unit), (setting.function, setting.unit))
            )
            raise InputError(f"its register map gives {has}, and the procedure asks for {asked}")
        for channel in setting.channels or ("",):
            self._index(channel)
        wanted = {name: each.default for name, each in described.settings.items() if each.default is not None}
        ranged = [("range", setting.range)] if setting.range and "range" in described.settings else []
        for name, value in (*setting.options, *ranged):
            if name not in described.settings or (name == "range" and value != setting.range):
                known = ", ".join(each for each in described.settings if each != "range") or "none"
                raise InputError(f"its register map has no option {name!r}. Known: {known}")
            allowed = described.settings[name].values
            if isinstance(value, str) or (allowed and value not in allowed):
                choices = f"one of {', '.join(f'{each:g}' for each in allowed)}" if allowed else "a number"
                raise InputError(f"{name} must be {choices}, not {value}")
            wanted[name] = float(value)
        for name, value in wanted.items():
            described.settings[name].encode(value, described.word_order)
            if (alone := described.settings[name].single_ended) not in (None, value):
                for channel in setting.channels or ("",):
                    number = described.inputs.first + self._index(channel)
                    if number % 2 or value != number + 1:
                        raise InputError(
                            f"{name} {value:g} does not go with channel {channel or number}: a differential pair is "
                            f"an even channel and the next, and {alone:g} is single-ended"
                        )
        return wanted

    def _registers(self, setting: Setting) -> Iterator[tuple[str, int, list[int], str]]:
        for name, value in self._wanted(setting).items():
            bank = self._map.settings[name]
            for channel in setting.channels or ("",):
                address = bank.address_of(self._index(channel))
                yield (
                    f"{name} {value:g} on channel {channel}".strip(),
                    address,
                    bank.encode(value, self._map.word_order),
                    bank.advice,
                )

    def _confirm(self, what: str, address: int, words: list[int]) -> None:
        if self._bus.read("holding", address, len(words)) != words:
            raise self.error(f"it does not hold {what}")

    def _value(self, register: Register, address: int) -> float:
        return register.decode(self._bus.read(register.table, address, register.words), self._map.word_order)

    def _steady(self, register: Register) -> float:
        """A register's value, once two reads agree: Modbus TCP has no checksum of its own."""
        previous = None
        for _ in range(_MOST_ASKINGS):
            value = self._value(register, register.address)
            if value == previous:
                return value
            previous = value
        raise self.error(f"no two reads of its register {register.address} agree")

    def _text(self, register: Register) -> str:
        return f"{self._steady(register):.{6 if register.type == 'float32' else 15}g}"
