"""The Fluke (Hart) 1620A DewK thermo-hygrometer."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar, Literal

from pydantic import Field

from calauto.instruments.bench import BenchInstrument
from calauto.instruments.interfaces import Setting
from calauto_simulators.core.device import BenchContext
from calauto_simulators.core.faults import Fault
from calauto_simulators.core.witness import TrueReading
from calauto_simulators.dialects.scpi import ScpiDevice, boolean, choice, command, number
from calauto_simulators.physics.imperfections import ElectricalKeys, Imperfections, drift_problems
from calauto_simulators.physics.room import Room

_NOISE = {"temperature": 0.003, "humidity": 0.02}
_DECIMALS = {"temperature": 3, "humidity": 2}


class _HygrometerKeys(ElectricalKeys):
    """The `simulation:` keys of the 1620A."""

    sensors: list[Literal[1, 2]] = Field([1, 2], description="The channels that have a sensor. The others read 0.")
    fahrenheit: bool = Field(False, description="Whether it is set to degrees Fahrenheit.")


class Fluke1620A(ScpiDevice):
    Keys = _HygrometerKeys
    check = staticmethod(drift_problems)
    buses = ("socket", "serial")
    terminator = b"\r"
    error_format = '{:d},"{}"'
    integer_format = "{:d}"
    placeholders: ClassVar[Mapping[str, Mapping[str, Any]]] = {"sensor": {"SENSor": 1, "SENSor1": 1, "SENSor2": 2}}
    interloper = b"UNIT:TEMP F"
    own_faults = ScpiDevice.own_faults | {"not-a-number", "repeated-value", "too-few-values"}
    state_faults = ScpiDevice.state_faults | {"suffixes"}

    def __init__(self, bench: BenchContext, member: BenchInstrument, keys: Any) -> None:
        super().__init__(bench, member, keys)
        self._errors = Imperfections(bench, member, keys, -1)
        self._latest: dict[int, tuple[int, float, float]] = {}

    def identity(self) -> str:
        return f"FLUKE,1620A,{self.member.entry.serial or 'A00001'},1.00"

    def reset(self) -> None:
        self._long_form = False
        self._unit = "F" if self.keys.fahrenheit else "C"

    def suffer(self, fault: Fault) -> None:
        if fault.kind == "suffixes":
            self._long_form = True
        else:
            super().suffer(fault)

    def display(self, setting: Setting) -> str:
        _, temperature, humidity = self._stored(1)
        return f"{humidity:.1f} %" if setting.function == "humidity" else f"{temperature:.2f} degC"

    def _stored(self, channel: int) -> tuple[bool, float, float]:
        """Whether the channel's values are new, and what they are. It measures once a second."""
        second, before = int(self.now), self._latest.get(channel)
        if before and (before[0] == second or (self.faults.armed and self.faults.take("repeated-value"))):
            return False, before[1], before[2]
        room = self.bench.world(Room)
        values = self._sense("temperature", room.temperature, channel), self._sense("humidity", room.humidity, channel)
        self._latest[channel] = (second, *values)
        return True, *values

    def _sense(self, function: str, true: float, channel: int) -> float:
        value = true
        if figures := self._errors.figures(function, 1.0, None):
            value += self._errors.error(figures, true, None) + self._errors.noise(figures, _NOISE[function])()
        value = round(value, _DECIMALS[function])
        self.witness.readings.append(
            TrueReading(self.now, self.role, value, function, None, true, channel=str(channel))
        )
        return value

    @command("MEASure?", "FETCh?", "READ?")
    def _measure(self, channel: str = "") -> str:
        fields: list[str] = []
        is_new = False
        for each in (round(number(channel, 1, 2)),) if channel else (1, 2):
            temperature = humidity = 0.0
            if each in self.keys.sensors:
                is_new, temperature, humidity = self._stored(each)
                temperature = temperature * 1.8 + 32 if self._unit == "F" else temperature
            if self.faults.armed and self.faults.take("not-a-number"):
                temperature = math.nan
            values = f"{temperature:.3f}", f"{humidity:.2f}"
            fields += [str(each), values[0], self._unit, values[1], "%"] if self._long_form else values
        if self._long_form:
            fields = ["01"[is_new], *fields, self._date(), self._time()]
        if self.faults.armed and self.faults.take("too-few-values"):
            fields = fields[:1]
        return ",".join(fields)

    @command("FORMat:TDSTamp:STATe")
    def _set_long_form(self, state: str) -> None:
        self._long_form = boolean(state)

    @command("FORMat:TDSTamp:STATe?")
    def _get_long_form(self) -> str:
        return "01"[self._long_form]

    @command("UNIT:TEMPerature")
    def _set_unit(self, name: str) -> None:
        self._unit = choice(name, "Cel", "Far")

    @command("UNIT:TEMPerature?")
    def _get_unit(self) -> str:
        return self._unit

    @command("<sensor>:IDENtification?")
    def _sensor_name(self, channel: int) -> str:
        return f'"SENSOR {channel}"' if channel in self.keys.sensors else '""'

    @command("SYSTem:DATE?")
    def _date(self) -> str:
        now = self.bench.clock.now()
        return f"{now.year},{now.month},{now.day}"

    @command("SYSTem:TIME?")
    def _time(self) -> str:
        now = self.bench.clock.now()
        return f"{now.hour},{now.minute},{now.second}"

    @command("STATus:ALARm[:EVENt]?")
    def _alarms(self) -> str:
        return "0"
