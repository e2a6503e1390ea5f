"""What SCPI bench meters have in common: functions, ranges and the trigger model."""

import math
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import Any, ClassVar

from calauto.instruments.bench import BenchInstrument
from calauto.instruments.interfaces import Setting
from calauto.instruments.models.datasheet import AC_FUNCTIONS
from calauto_simulators.core.device import TERMINATORS, BenchContext, Task
from calauto_simulators.core.faults import Fault
from calauto_simulators.core.line import Line
from calauto_simulators.dialects.scpi import Refused, ScpiDevice, Slow, boolean, choice, command, lookup, number, string
from calauto_simulators.physics.imperfections import ElectricalKeys, drift_problems
from calauto_simulators.physics.meter import READING_FAULTS, Meter, Ranges

LINE_FREQUENCY = 50.0
_INTEGRATING = {"VOLTage[:DC]": "dcv", "CURRent[:DC]": "dci", "RESistance": "ohm2", "FRESistance": "ohm4"}
ALTERNATING = {"VOLTage:AC": "acv", "CURRent:AC": "aci"}
FUNCTIONS = {**_INTEGRATING, **ALTERNATING}
SUFFIXES = {"dcv": "VDC", "acv": "VAC", "dci": "ADC", "aci": "AAC", "ohm2": "OHM", "ohm4": "OHM4W"}

_TIME_CONSTANTS_TO_SETTLE = 14


@cache
def _last_digit(span: float) -> float:
    return 10.0 ** math.floor(math.log10(span) - 7)


@lru_cache(maxsize=256)  # settings are read back again and again, and readings twice
def _nine_digits(value: float) -> str:
    return f"{value + 0.0:+.8E}"


class FunctionSettings:
    """What a meter remembers for each function. A `range` of None is autoranging."""

    def __init__(self, cycles: float, bandwidth: float) -> None:
        self.range: float | None = None
        self.cycles = cycles
        self.bandwidth = bandwidth
        self.autozero = True
        self.null = 0.0
        self.null_is_on = False
        self.averaged = 1
        self.extras: dict[str, Any] = {}


class ScpiMeter(ScpiDevice):
    """A SCPI bench meter. A subclass supplies `ranges` and `identity`."""

    Keys = ElectricalKeys
    check = staticmethod(drift_problems)
    placeholders: ClassVar[Mapping[str, Mapping[str, Any]]] = {"f": FUNCTIONS, "dc": _INTEGRATING, "ac": ALTERNATING}
    clears_on_control_c = True
    interloper = b"CONF:RES;:RES:RANG 1E4"
    own_faults = ScpiDevice.own_faults | READING_FAULTS | {"slow-reading", "suffixes", "too-few-values"}
    state_faults = ScpiDevice.state_faults | {"still-in-local", "settings-reset", "wrong-terminals"}

    ranges: Ranges
    function_names: ClassVar[Mapping[str, str]] = {
        "dcv": "VOLT",
        "acv": "VOLT:AC",
        "dci": "CURR",
        "aci": "CURR:AC",
        "ohm2": "RES",
        "ohm4": "FRES",
    }
    cycle_choices: ClassVar[tuple[float, ...]] = (0.02, 0.2, 1, 10, 100)
    default_cycles: ClassVar[float] = 10
    ac_delays: ClassVar[Mapping[float, float]] = {3: 7.0, 20: 1.0, 200: 0.6}
    """The automatic trigger delay for each AC filter, slowest first."""
    memory_size: ClassVar[int] = 512
    memory_error: ClassVar[int] = -222
    read_stores: ClassVar[bool] = True
    most_samples: ClassVar[int] = 50000
    overload_text: ClassVar[str] = "9.90000000E+37"

    def __init__(self, bench: BenchContext, member: BenchInstrument, keys: Any) -> None:
        super().__init__(bench, member, keys)
        self.meter = Meter(self, self.ranges)
        self.remote = False
        self.memory: list[float] = []
        self._triggers_left = 0.0
        self._acquisition: Task | None = None
        self._sampled_by = 0.0
        if self.bus == "serial":
            self.terminator = b"\r\n"
        if member.entry.link.read_terminator:
            self.terminator = TERMINATORS[member.entry.link.read_terminator]  # as the lab has set its panel

    def power_on(self) -> None:
        self.remote = False
        super().power_on()

    def reset(self) -> None:
        self._settings: dict[str, FunctionSettings] = {}
        self.function = "dcv" if "dcv" in self.ranges else next(iter(self.ranges))
        self.restore_defaults()

    def restore_defaults(self) -> None:
        """What CONFigure does to the settings that it does not name."""
        span = self.settings.range
        del self._settings[self.function]
        self.settings.range = span
        self.high_impedance = False
        self.samples, self.triggers = 1, 1.0
        self.trigger_source = "IMM"
        self.delay: float | None = None
        self.abort()
        self.apply()

    def settings_of(self, function: str) -> FunctionSettings:
        if function not in self._settings:
            if function not in self.ranges:
                raise Refused(-113)
            self._settings[function] = FunctionSettings(self.default_cycles, list(self.ac_delays)[1])
        return self._settings[function]

    @property
    def settings(self) -> FunctionSettings:
        return self._settings.get(self.function) or self.settings_of(self.function)

    def apply(self) -> None:
        """Hand the settings to the physics. Readings taken under the old ones are no longer to be fetched."""
        self.memory = []
        self.meter.select(self.function, self.settings.range, 10.0 if self.high_impedance else 0.0)

    def real(self, value: float) -> str:
        return _nine_digits(value)

    def reading_text(self, value: float) -> str:
        if math.isfinite(value):
            return _nine_digits(value)
        return "+9.91000000E+37" if math.isnan(value) else "+-"[value < 0] + self.overload_text

    def automatic_delay(self) -> float:
        if self.function in AC_FUNCTIONS:
            return self.ac_delays[self.settings.bandwidth]
        # Long enough for the leads' capacitance to charge through a large resistor.
        return 0.0015 + (min(self.meter.present_range * 5e-9, 5.0) if self.function[:3] == "ohm" else 0.0)

    def integration_time(self) -> float:
        settings = self.settings
        if self.function in AC_FUNCTIONS:
            return 0.02
        return settings.cycles / LINE_FREQUENCY * (2 if settings.autozero else 1)

    def reading_interval(self) -> float:
        return (self.automatic_delay() if self.delay is None else self.delay) + self.integration_time()

    def require_remote(self) -> None:
        """Raise where readings are refused in local."""

    def take_reading(self) -> float:
        settings = self.settings
        is_ac = self.function in AC_FUNCTIONS
        return self.meter.sample(
            cycles=settings.cycles * settings.averaged,
            time_constant=self.ac_delays[settings.bandwidth] / _TIME_CONSTANTS_TO_SETTLE if is_ac else 1e-4,
            step=_last_digit(self.meter.present_range),
            null=settings.null if settings.null_is_on else 0.0,
        )

    def display(self, setting: Setting) -> str:
        return self.meter.display(setting.unit)

    def cleared(self, line: Line) -> None:
        self.abort()

    def suffer(self, fault: Fault) -> None:
        if fault.kind == "still-in-local":
            self.remote = False
        elif fault.kind == "settings-reset":
            self.restore_defaults()
        elif fault.kind == "wrong-terminals":
            self.meter.switch_terminals(elsewhere=True)
        else:
            super().suffer(fault)

    def recover(self, kind: str) -> None:
        if kind == "wrong-terminals":
            self.meter.switch_terminals(elsewhere=False)

    # Functions and ranges

    def pick_range(self, function: str, text: str) -> float:
        """The lowest range that is not below the value sent."""
        ranges = self.ranges[function]
        most = max(ranges.values())
        wanted = abs(number(text, -most, most)) if not text[:1].isalpha() else number(text, 0.0, most)
        return next((span for span in ranges if wanted <= span * (1 + 1e-9)), max(ranges))

    def range_of(self, function: str) -> float:
        if function == self.function:
            return self.meter.present_range
        return self.settings_of(function).range or max(self.ranges[function])

    @command("CONFigure[:SCALar]:<f>")
    def configure(self, function: str, span: str = "DEF", resolution: str = "DEF") -> None:
        settings = self.settings_of(function)
        settings.range = None if span.upper() in ("DEF", "DEFAULT", "AUTO") else self.pick_range(function, span)
        self.function = function
        self.restore_defaults()
        if resolution.upper() not in ("DEF", "DEFAULT"):
            self.set_resolution(function, resolution)
            self.settings.autozero = self.settings.cycles >= 1

    def set_resolution(self, function: str, text: str) -> None:
        number(text, 0, math.inf)

    @command("MEASure[:SCALar]:<f>?")
    def measure(self, function: str, span: str = "DEF", resolution: str = "DEF") -> Slow:
        self.configure(function, span, resolution)
        return self.read()

    @command("[SENSe:]FUNCtion[:ON]")
    def _set_function(self, name: str) -> None:
        function = lookup(string(name), FUNCTIONS)
        self.settings_of(function)
        self.function = function
        self.apply()

    @command("[SENSe:]FUNCtion[:ON]?")
    def _get_function(self) -> str:
        return f'"{self.function_names[self.function]}"'

    @command("[SENSe:]<f>:RANGe[:UPPer]")
    def _set_range(self, function: str, text: str) -> None:
        self.settings_of(function).range = self.pick_range(function, text)
        self.apply()

    @command("[SENSe:]<f>:RANGe[:UPPer]?")
    def get_range(self, function: str, which: str = "") -> str:
        self.settings_of(function)
        return self.real(
            self.pick_range(function, choice(which, "MINimum", "MAXimum")) if which else self.range_of(function)
        )

    @command("[SENSe:]<f>:RANGe:AUTO")
    def _set_autorange(self, function: str, state: str) -> None:
        settings = self.settings_of(function)
        if state.upper() == "ONCE":
            settings.range = None
            self.apply()
        settings.range = None if state.upper() != "ONCE" and boolean(state) else self.range_of(function)
        self.apply()

    @command("[SENSe:]<f>:RANGe:AUTO?")
    def _get_autorange(self, function: str) -> str:
        return "01"[self.settings_of(function).range is None]

    @command("[SENSe:]<dc>:NPLCycles")
    def set_cycles(self, function: str, text: str) -> None:
        choices = self.cycle_choices
        wanted = number(text, choices[0], choices[-1], self.default_cycles)
        self.settings_of(function).cycles = next(each for each in choices if each >= wanted)

    @command("[SENSe:]<dc>:NPLCycles?")
    def get_cycles(self, function: str) -> str:
        return self.real(self.settings_of(function).cycles)

    def pick_bandwidth(self, text: str) -> float:
        """The fastest AC filter that suits the value sent, which is the lowest frequency expected."""
        wanted = number(text, 3, 300e3, list(self.ac_delays)[1])
        return max(each for each in self.ac_delays if each <= wanted)

    # Triggering

    @command("SAMPle:COUNt")
    def _set_samples(self, text: str) -> None:
        self.samples = round(number(text, 1, self.most_samples, 1))

    @command("SAMPle:COUNt?")
    def get_samples(self) -> str:
        return self.integer_format.format(self.samples)

    @command("TRIGger[:SEQuence]:COUNt")
    def _set_triggers(self, text: str) -> None:
        endless = text.upper() in ("INF", "INFINITE", "INFINITY")
        self.triggers = math.inf if endless else round(number(text, 1, self.most_samples, 1))

    @command("TRIGger[:SEQuence]:COUNt?")
    def get_triggers(self) -> str:
        return self.real(min(self.triggers, 9.9e37))

    @command("TRIGger[:SEQuence]:SOURce")
    def set_trigger_source(self, text: str) -> None:
        self.trigger_source = choice(text, "IMMediate", "BUS", "EXTernal")

    @command("TRIGger[:SEQuence]:SOURce?")
    def _get_trigger_source(self) -> str:
        return self.trigger_source

    @command("TRIGger[:SEQuence]:DELay")
    def _set_delay(self, text: str) -> None:
        self.delay = number(text, 0, 3600, 1)

    @command("TRIGger[:SEQuence]:DELay?")
    def _get_delay(self) -> str:
        return self.real(self.automatic_delay() if self.delay is None else self.delay)

    @command("TRIGger[:SEQuence]:DELay:AUTO")
    def _set_automatic_delay(self, state: str) -> None:
        self.delay = None if boolean(state) else self.automatic_delay() if self.delay is None else self.delay

    @command("TRIGger[:SEQuence]:DELay:AUTO?")
    def _get_automatic_delay(self) -> str:
        return "01"[self.delay is None]

    def abort(self) -> None:
        self._triggers_left = 0
        self._acquisition = None

    @command("INITiate[:IMMediate]")
    def initiate(self) -> None:
        self.require_remote()
        if self._triggers_left:
            raise Refused(-213)
        if self.samples * self.triggers > self.memory_size:
            raise Refused(self.memory_error)
        self.memory = []
        self._triggers_left = self.triggers
        if self.trigger_source == "IMM":
            self._acquire(self.triggers)

    @command("*TRG")
    def _trigger(self) -> Slow:
        yield from self.wait() or () if self._acquisition else ()
        if not self._triggers_left or self.trigger_source != "BUS":
            raise Refused(-211)
        self._acquire(1)
        return None

    def wait(self) -> Slow:
        while self._triggers_left:
            if self._acquisition is None:
                yield math.inf  # the trigger would have to pass this command in the queue
            yield max(self._sampled_by - self.now, 1e-6)
            if self._acquisition is None and self.trigger_source == "BUS":
                break
        return None

    @command("FETCh?")
    def fetch(self) -> Slow:
        while self._triggers_left:
            yield from self.wait()
        if not self.memory:
            raise Refused(-230)
        return self.readings_text(self.memory)

    @command("READ?")
    def read(self) -> Slow:
        self.require_remote()
        if self.trigger_source == "BUS":
            raise Refused(-214)
        if self.trigger_source != "IMM" or self.samples * self.triggers > 1e6:
            yield math.inf
        self.abort()
        self.memory = []
        yield from self._sample(self.triggers)
        values = self.memory
        if not self.read_stores:
            self.memory = []
        return self.readings_text(values)

    def readings_text(self, values: list[float]) -> str:
        suffix = ""
        if self.faults.armed:
            if len(values) > 1 and self.faults.take("too-few-values"):
                values = values[-1:]
            if "suffixes" in self.own_faults and self.faults.take("suffixes"):
                suffix = SUFFIXES[self.function]
        return ",".join([self.reading_text(value) + suffix for value in values])

    def _sample(self, triggers: float) -> Task:
        if self.faults.armed and (fault := self.faults.take("slow-reading")):
            self._sampled_by = self.now + fault.delay_or(3.0)
            yield fault.delay_or(3.0)
        seconds, count = self.reading_interval(), round(triggers) * self.samples
        self._sampled_by = self.now + count * seconds
        for _ in range(count):
            yield seconds
            value = self.take_reading()
            self.memory.append(value)

    def _acquire(self, triggers: float) -> None:
        """Sample in the background, while other commands are served."""
        task = self._acquisition = self._sample(triggers)

        def go_on() -> None:
            if self._acquisition is task:
                wait = next(task, None)
                if wait is None:
                    self._acquisition = None
                    self._triggers_left -= triggers
                else:
                    self.timeline.after(wait, go_on)

        go_on()
