"""The 34970A and the DAQ970A, with a 20-channel multiplexer in every slot."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from calauto.instruments.bench import BenchInstrument
from calauto_simulators.core.device import BenchContext
from calauto_simulators.core.faults import Fault
from calauto_simulators.dialects.scpi import Refused, ScpiDevice, Slow, boolean, choice, command, number
from calauto_simulators.physics.channel import Channels
from calauto_simulators.physics.channel_keys import MultichannelKeys

_VOLTS, _AMPERES = (0.1, 1.0, 10.0, 100.0, 300.0), (0.01, 0.1, 1.0)
_RANGES = {"dcv": _VOLTS, "acv": _VOLTS, "dci": _AMPERES, "aci": _AMPERES}
_NAMES = {"dcv": "VOLT", "acv": "VOLT:AC", "dci": "CURR", "aci": "CURR:AC"}
_SUFFIXES = {"dcv": "VDC", "acv": "VAC", "dci": "ADC", "aci": "AAC"}
_CYCLES = (0.02, 0.2, 1.0, 2.0, 10.0, 20.0, 100.0, 200.0)
_AC_DELAYS = {3.0: 7.0, 20.0: 1.0, 200.0: 0.12}
_RELAY_SECONDS = 0.016


@dataclass
class _ChannelSettings:
    function: str = "dcv"
    range: float = 10.0
    cycles: float = 1.0
    bandwidth: float = 20.0
    autozero: bool = True
    high_impedance: bool = False


class Keysight34970A(ScpiDevice):
    Keys = MultichannelKeys
    baud_rate = 57600
    clears_on_control_c = True
    interloper = b"CONF:VOLT:AC 300,(@101)"
    placeholders = {
        "f": {"VOLTage[:DC]": "dcv", "VOLTage:AC": "acv", "CURRent[:DC]": "dci", "CURRent:AC": "aci"},
        "dc": {"VOLTage[:DC]": "dcv", "CURRent[:DC]": "dci"},
        "ac": {"VOLTage:AC": "acv", "CURRent:AC": "aci"},
        "field": {"UNIT": "unit", "CHANnel": "channel"},
    }
    own_faults = ScpiDevice.own_faults | {"overload", "not-a-number", "slow-reading", "suffixes", "too-few-values"}
    state_faults = ScpiDevice.state_faults | {"settings-reset"}

    def __init__(self, bench: BenchContext, member: BenchInstrument, keys: Any) -> None:
        super().__init__(bench, member, keys)
        self.inputs = Channels(self)
        if self.bus == "serial":
            self.terminator = b"\r\n"

    def identity(self) -> str:
        return "HEWLETT-PACKARD,34970A,0,13-2-2"

    def reset(self) -> None:
        self._setups: dict[str, _ChannelSettings] = {}
        self._scan_list: list[str] = []
        self._fields: set[str] = set()
        self._sweeps = 1
        self._memory: list[tuple[str, float]] = []

    def suffer(self, fault: Fault) -> None:
        if fault.kind == "settings-reset":
            self.reset()
        else:
            super().suffer(fault)

    @command("SYSTem:REMote", "SYSTem:LOCal")
    def _remote(self) -> None:
        if self.bus == "gpib":
            raise Refused(514)

    @command("INSTrument:DMM:INSTalled?")
    def _has_meter(self) -> str:
        return "1"

    @command("SYSTem:CTYPe?")
    def _card(self, slot: str) -> str:
        number(slot, 100, 300)
        return "HEWLETT-PACKARD,34901A,0,2.3"

    @command("CONFigure:<f>")
    def _configure(self, function: str, span: str, *rest: str) -> None:
        if not rest:
            raise Refused(-221)  # autoranging is not simulated
        wanted = number(span, 0.0, _RANGES[function][-1])
        channels = _channels(rest[-1], function)
        for name in channels:
            self._setups[name] = _ChannelSettings(function, next(each for each in _RANGES[function] if wanted <= each))
            self._switch(name)
        self._scan_list, self._fields, self._sweeps = channels, set(), 1

    @command("[SENSe:]FUNCtion?")
    def _function(self, listed: str) -> str:
        return ",".join(f'"{_NAMES[setup.function]}"' for setup in self._of(listed))

    @command("[SENSe:]<f>:RANGe?")
    def _range(self, function: str, listed: str) -> str:
        return ",".join(f"{setup.range:+.8E}" for setup in self._of(listed, function))

    @command("[SENSe:]<dc>:NPLCycles")
    def _set_cycles(self, function: str, cycles: str, listed: str) -> None:
        wanted = number(cycles, _CYCLES[0], _CYCLES[-1])
        for setup in self._of(listed, function):
            setup.cycles = next(each for each in _CYCLES if wanted <= each)

    @command("[SENSe:]<dc>:NPLCycles?")
    def _cycles(self, function: str, listed: str) -> str:
        return ",".join(f"{setup.cycles:+.8E}" for setup in self._of(listed, function))

    @command("[SENSe:]<ac>:BANDwidth")
    def _set_bandwidth(self, function: str, hertz: str, listed: str) -> None:
        wanted = number(hertz, 3, 300e3)
        for setup in self._of(listed, function):
            setup.bandwidth = max(each for each in _AC_DELAYS if each <= wanted)

    @command("[SENSe:]<ac>:BANDwidth?")
    def _bandwidth(self, function: str, listed: str) -> str:
        return ",".join(f"{setup.bandwidth:+.8E}" for setup in self._of(listed, function))

    @command("[SENSe:]ZERO:AUTO")
    def _set_autozero(self, state: str, listed: str) -> None:
        for setup in self._of(listed):
            setup.autozero = boolean(state)

    @command("[SENSe:]ZERO:AUTO?")
    def _autozero(self, listed: str) -> str:
        return ",".join(f"{setup.autozero:d}" for setup in self._of(listed))

    @command("INPut:IMPedance:AUTO")
    def _set_impedance(self, state: str, listed: str) -> None:
        for setup in self._of(listed, "dcv"):
            setup.high_impedance = boolean(state)

    @command("INPut:IMPedance:AUTO?")
    def _impedance(self, listed: str) -> str:
        return ",".join(f"{setup.high_impedance:d}" for setup in self._of(listed, "dcv"))

    @command("ROUTe:SCAN")
    def _set_scan(self, listed: str) -> None:
        self._scan_list = _channels(listed)

    @command("ROUTe:SCAN?")
    def _scan(self) -> str:
        body = f"(@{','.join(self._scan_list)})"
        return f"#{len(str(len(body)))}{len(body)}{body}"

    @command("FORMat:READing:<field>")
    def _set_field(self, field: str, state: str) -> None:
        self._fields = self._fields | {field} if boolean(state) else self._fields - {field}

    @command("TRIGger:SOURce")
    def _set_trigger(self, source: str) -> None:
        choice(source, "IMMediate")

    @command("TRIGger:COUNt")
    def _set_sweeps(self, count: str) -> None:
        self._sweeps = round(number(count, 1, 50_000))

    @command("INITiate")
    def _initiate(self) -> Slow:
        if not self._scan_list:
            raise Refused(-221)
        self._memory = []
        if self.faults.armed and (fault := self.faults.take("slow-reading")):
            yield fault.delay_or(3.0)
        for name in self._scan_list * self._sweeps:
            setup = self._setups.setdefault(name, _ChannelSettings())
            is_ac = setup.function.startswith("ac")
            yield _RELAY_SECONDS + (_AC_DELAYS[setup.bandwidth] if is_ac else setup.cycles / 50 * (1 + setup.autozero))
            self._memory.append((name, self._measure(name, setup)))
        return None

    @command("FETCh?")
    def _fetch(self) -> str:
        if not self._memory:
            raise Refused(-230)
        stored, has_unit = self._memory, "unit" in self._fields
        if self.faults.armed:
            stored = stored[1:] if len(stored) > 1 and self.faults.take("too-few-values") else stored
            has_unit = has_unit or self.faults.take("suffixes") is not None
        return ",".join(
            f"{value:+.8E}"
            + f" {_SUFFIXES[self._setups[name].function]}" * has_unit
            + f",{name}" * ("channel" in self._fields)
            for name, value in stored
        )

    @command("READ?")
    def _read(self) -> Slow:
        yield from self._initiate()
        reply, self._memory = self._fetch(), []
        return reply

    def _of(self, listed: str, function: str | None = None) -> Iterator[_ChannelSettings]:
        setups = [self._setups.setdefault(name, _ChannelSettings()) for name in _channels(listed)]
        if function is not None and any(setup.function != function for setup in setups):
            raise Refused(-221)
        return iter(setups)

    def _switch(self, name: str) -> None:
        self.inputs[name].select(self._setups[name].function, self._setups[name].range)

    def _measure(self, name: str, setup: _ChannelSettings) -> float:
        """The DMM loads only the channel whose relay is closed."""
        if self.faults.armed:
            for kind, value in (("overload", 9.9e37), ("not-a-number", 9.91e37)):
                if self.faults.take(kind):
                    return value
        channel = self.inputs[name]
        is_high = setup.high_impedance and setup.range <= 10
        own = channel.resistance
        if channel.keys.span is None:
            channel.resistance = min(own, 1e6 if setup.function == "acv" else 1e11 if is_high else 1e7)
        self._switch(name)
        value, channel.resistance = channel.sample(), own
        return value if abs(value) <= 1.2 * setup.range else math.copysign(9.9e37, value)


class KeysightDaq970A(Keysight34970A):
    buses = ("socket", "gpib")

    def identity(self) -> str:
        serial = self.member.entry.serial or "MY00000001"
        return f"Keysight Technologies,DAQ970A,{serial},A.02.04-00.16-11.29-00.02-02-01"


def _channels(listed: str, function: str | None = None) -> list[str]:
    """The listed channels, ascending. One unfit for the function is refused if named, and skipped inside a range."""
    found = re.fullmatch(r"\(@((?:\d{3}(?::\d{3})?,?)*)\)", listed.replace(" ", ""))
    if found is None:
        raise Refused(-102)
    fit = range(1, 23) if function is None else range(21, 23) if function.endswith("i") else range(1, 21)
    chosen: set[int] = set()
    for item in filter(None, found[1].split(",")):
        ends = [int(end) for end in item.split(":")]
        if not all(1 <= end // 100 <= 3 and end % 100 in fit for end in ends):
            raise Refused(-222)
        chosen |= {each for each in range(min(ends), max(ends) + 1) if each % 100 in fit}
    return [str(each) for each in sorted(chosen)]
