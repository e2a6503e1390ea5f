"""The Keithley 2000, with firmware A17."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

from calauto.instruments.bench import BenchInstrument
from calauto.instruments.models.datasheet import AC_FUNCTIONS
from calauto_simulators.core.device import BenchContext
from calauto_simulators.core.faults import Fault
from calauto_simulators.core.line import Line
from calauto_simulators.dialects.scpi import Refused, Slow, boolean, choice, command, number
from calauto_simulators.dialects.scpi_meter import LINE_FREQUENCY, SUFFIXES, ScpiMeter
from calauto_simulators.models.keithley_adjustment import KeithleyAdjustment
from calauto_simulators.models.keysight_34401a import RANGES

# The top ranges read back as their full scale.
_FULL_SCALES = {("dcv", 1000): 1010.0, ("acv", 750): 757.5, ("dci", 3): 3.1, ("aci", 3): 3.1}
_FULL_SCALES.update({("ohm2", 100_000_000): 1.2e8, ("ohm4", 100_000_000): 1.2e8})
_RANGES = {
    function: {span: _FULL_SCALES.get((function, round(span)), most) for span, most in ranges.items()}
    for function, ranges in RANGES.items()
}


class Keithley2000(KeithleyAdjustment):
    ranges = _RANGES
    baud_rate = 4800
    function_names: ClassVar[Mapping[str, str]] = {**ScpiMeter.function_names, "dcv": "VOLT:DC", "dci": "CURR:DC"}
    ac_delays: ClassVar[Mapping[float, float]] = {3: 2.0, 30: 0.6, 300: 0.4}
    error_format = '{:d},"{}"'
    integer_format = "{:d}"
    queue_depth = 10
    default_cycles = 1
    memory_size = most_samples = 1024
    overload_text = "9.9E37"
    own_faults = ScpiMeter.own_faults - {"suffixes"} | {"adjustment-refused"}
    state_faults = ScpiMeter.state_faults | {"suffixes", "repeated-value"}

    def __init__(self, bench: BenchContext, member: BenchInstrument, keys: Any) -> None:
        super().__init__(bench, member, keys)
        if self.bus == "serial" and not member.entry.link.read_terminator:
            self.terminator = b"\r"

    def identity(self) -> str:
        return f"KEITHLEY INSTRUMENTS INC.,MODEL 2000,{self.member.entry.serial or '0000001'},A17  /A02  "

    def power_on(self) -> None:
        super().power_on()
        self._free_running = True

    def reset(self) -> None:
        super().reset()
        self._elements = ["READ"]
        self._switches = {"display": True, "beeper": True}
        self._timer = 0.1

    def restore_defaults(self) -> None:
        super().restore_defaults()
        self._free_running = False
        self._stale: float | None = None
        self._autozero = True

    def apply(self) -> None:
        self.high_impedance = True
        super().apply()

    def cleared(self, line: Line) -> None:
        super().cleared(line)
        if self.bus == "serial":
            self.reply("DCL")

    def suffer(self, fault: Fault) -> None:
        if fault.kind == "suffixes":
            self._elements = ["READ", "CHAN", "UNIT"]
        elif fault.kind == "repeated-value":
            self._free_running, self._stale = True, self.meter.last
        else:
            super().suffer(fault)

    def integration_time(self) -> float:
        settings = self.settings
        if self.function in AC_FUNCTIONS:
            return 0.04
        return 0.005 + settings.averaged * settings.cycles / LINE_FREQUENCY * (3.1 if self._autozero else 1.1)

    def reading_text(self, value: float) -> str:
        text = super().reading_text(value) + (SUFFIXES[self.function] if "UNIT" in self._elements else "")
        return text + (",00" + "INTCHAN" * ("UNIT" in self._elements) if "CHAN" in self._elements else "")

    def real(self, value: float) -> str:
        return f"{value:.3f}" if value < 1e30 else "+9.9E37"

    def get_range(self, function: str, which: str = "") -> str:
        span = self.pick_range(function, choice(which, "MINimum", "MAXimum")) if which else self.range_of(function)
        decimals = 1 if function[:3] == "ohm" else 4 if function[-1] == "i" else 6
        return f"{_FULL_SCALES.get((function, round(span)), span):.{decimals}f}"

    def configure(self, function: str) -> None:  # type: ignore[override]
        super().configure(function)

    def measure(self, function: str) -> Slow:  # type: ignore[override]
        self.configure(function)
        return self.read()

    @command("[SENSe:]<f>:NPLCycles")
    def set_cycles(self, function: str, text: str) -> None:
        self.settings_of(function).cycles = number(text, 0.01, 10, 1)

    @command("[SENSe:]<f>:NPLCycles?")
    def get_cycles(self, function: str) -> str:
        return f"{self.settings_of(function).cycles:.2f}"

    def set_trigger_source(self, text: str) -> None:
        self.trigger_source = choice(text, "IMMediate", "BUS", "EXTernal", "TIMer", "MANual")

    def initiate(self) -> None:
        if self._free_running:
            raise Refused(-213)
        super().initiate()

    def read(self) -> Slow:
        if not self._free_running:
            return super().read()
        self.queue_error(-213)
        return self.fetch()

    @command("[SENSe:]DATA[:LATest]?", "[SENSe:]DATA:FRESh?")
    def fetch(self) -> Slow:
        if not self._free_running or self.trigger_source != "IMM":
            return (yield from super().fetch())
        yield self.integration_time()
        value, self._stale = self.take_reading() if self._stale is None else self._stale, None
        return self.readings_text([value])

    @command("CONFigure?")
    def _configuration(self) -> str:
        return f'"{self.function_names[self.function]}"'

    @command("ABORt")
    def _abort(self) -> None:
        self.abort()

    @command("INITiate:CONTinuous")
    def _set_free_running(self, state: str) -> None:
        if boolean(state) and self.samples > 1:
            raise Refused(-221)
        self._free_running = boolean(state)

    @command("INITiate:CONTinuous?")
    def _get_free_running(self) -> str:
        return "01"[self._free_running]

    @command("TRIGger[:SEQuence]:TIMer")
    def _set_timer(self, text: str) -> None:
        self._timer = number(text, 0.001, 999999.999)

    @command("TRIGger[:SEQuence]:TIMer?")
    def _get_timer(self) -> str:
        return self.real(self._timer)

    def get_triggers(self) -> str:
        return "+9.9E37" if self.triggers == math.inf else f"{self.triggers:.0f}"

    @command("[SENSe:]<ac>:DETector:BANDwidth")
    def _set_bandwidth(self, function: str, text: str) -> None:
        self.settings_of(function).bandwidth = self.pick_bandwidth(text)

    @command("[SENSe:]<ac>:DETector:BANDwidth?")
    def _get_bandwidth(self, function: str) -> str:
        return f"{self.settings_of(function).bandwidth:.6E}"

    @command("[SENSe:]<f>:DIGits")
    def _set_digits(self, function: str, text: str) -> None:
        self.settings_of(function).extras["digits"] = round(number(text, 3.5, 7, 7) + 1e-9)

    @command("[SENSe:]<f>:DIGits?")
    def _get_digits(self, function: str) -> str:
        return str(self.settings_of(function).extras.get("digits", 6 if function in AC_FUNCTIONS else 7))

    @command("[SENSe:]<f>:AVERage:STATe")
    def _set_filter(self, function: str, state: str) -> None:
        self._change_filter(function, filter=boolean(state))

    @command("[SENSe:]<f>:AVERage:STATe?")
    def _get_filter(self, function: str) -> str:
        return "1" if self.settings_of(function).extras.get("filter") else "0"

    @command("[SENSe:]<f>:AVERage:COUNt")
    def _set_filter_count(self, function: str, text: str) -> None:
        self._change_filter(function, count=round(number(text, 1, 100, 10)))

    @command("[SENSe:]<f>:AVERage:COUNt?")
    def _get_filter_count(self, function: str) -> str:
        return str(self.settings_of(function).extras.get("count", 10))

    @command("[SENSe:]<f>:AVERage:TCONtrol")
    def _set_filter_kind(self, function: str, text: str) -> None:
        self._change_filter(function, kind=choice(text, "REPeat", "MOVing"))

    @command("[SENSe:]<f>:AVERage:TCONtrol?")
    def _get_filter_kind(self, function: str) -> str:
        return str(self.settings_of(function).extras.get("kind", "REP"))

    def _change_filter(self, function: str, **changes: object) -> None:
        settings = self.settings_of(function)
        settings.extras.update(changes)
        settings.averaged = settings.extras.get("count", 10) if settings.extras.get("filter") else 1

    @command("[SENSe:]<f>:REFerence")
    def _set_null(self, function: str, text: str) -> None:
        most = max(self.ranges[function].values())
        self.settings_of(function).null = number(text, -most, most, 0)

    @command("[SENSe:]<f>:REFerence?")
    def _get_null(self, function: str) -> str:
        return f"{self.settings_of(function).null:.6E}"

    @command("[SENSe:]<f>:REFerence:STATe")
    def _switch_null(self, function: str, state: str) -> None:
        self.settings_of(function).null_is_on = boolean(state)

    @command("[SENSe:]<f>:REFerence:STATe?")
    def _null_is_on(self, function: str) -> str:
        return "01"[self.settings_of(function).null_is_on]

    @command("[SENSe:]<f>:REFerence:ACQuire")
    def _acquire_null(self, function: str) -> None:
        if function != self.function or not math.isfinite(value := self.meter.sample()):
            raise Refused(-221)
        self.settings.null = value

    @command("SYSTem:AZERo[:STATe]")
    def _set_autozero(self, state: str) -> None:
        self._autozero = boolean(state)

    @command("SYSTem:AZERo[:STATe]?")
    def _get_autozero(self) -> str:
        return "01"[self._autozero]

    @command("SYSTem:FRSWitch?")
    def _is_front(self) -> str:
        return "10"[self.meter.elsewhere]

    @command("SYSTem:LFRequency?")
    def _line_frequency(self) -> str:
        return f"{LINE_FREQUENCY:.0f}"

    @command("SYSTem:REMote", "SYSTem:RWLock", "SYSTem:LOCal")
    def _lock_panel(self) -> None:
        pass

    @command("SYSTem:PRESet")
    def _preset(self) -> None:
        self.reset()
        self._free_running = True

    @command("STATus:QUEue:CLEar", "SYSTem:CLEar")
    def _clear_errors(self) -> None:
        self.errors.clear()

    @command("SYSTem:BEEPer:STATe")
    def _set_beeper(self, state: str) -> None:
        self._switches["beeper"] = boolean(state)

    @command("SYSTem:BEEPer:STATe?")
    def _get_beeper(self) -> str:
        return "01"[self._switches["beeper"]]

    @command("DISPlay:ENABle")
    def _set_display(self, state: str) -> None:
        self._switches["display"] = boolean(state)

    @command("DISPlay:ENABle?")
    def _get_display(self) -> str:
        return "01"[self._switches["display"]]

    @command("FORMat[:DATA]")
    def _set_format(self, name: str) -> None:
        choice(name, "ASCii")

    @command("FORMat[:DATA]?")
    def _get_format(self) -> str:
        return "ASC"

    @command("FORMat:ELEMents")
    def _set_elements(self, first: str, *others: str) -> None:
        self._elements = [choice(name, "READing", "CHANnel", "UNITs") for name in (first, *others)]

    @command("FORMat:ELEMents?")
    def _get_elements(self) -> str:
        return ",".join(self._elements)

    @command("TRACe:CLEar")
    def _clear_buffer(self) -> None:
        self.memory = []
