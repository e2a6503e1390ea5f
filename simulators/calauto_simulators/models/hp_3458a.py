"""The HP or Keysight 3458A. Its queries answer in numeric codes, which are given here from memory."""

import math
import re
from collections.abc import Mapping
from typing import Any, ClassVar

from calauto.instruments.bench import BenchInstrument
from calauto.instruments.interfaces import Setting
from calauto.instruments.models.datasheet import AC_FUNCTIONS
from calauto_simulators.core.device import BenchContext, Task
from calauto_simulators.core.faults import Fault
from calauto_simulators.dialects.scpi import CommandDevice, Slow, amount, choice, command, number
from calauto_simulators.dialects.scpi_meter import LINE_FREQUENCY
from calauto_simulators.physics.imperfections import ElectricalKeys, drift_problems
from calauto_simulators.physics.meter import READING_FAULTS, Meter, over_range

_OHMS = over_range(10, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9)
_RANGES = {
    "dcv": over_range(0.1, 1, 10, 100, 1000, top=1050),
    "acv": over_range(0.01, 0.1, 1, 10, 100, 1000, top=1050),
    "dci": over_range(1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.1, 1, top=1.05),
    "aci": over_range(1e-4, 1e-3, 0.01, 0.1, 1, top=1.05),
    "ohm2": _OHMS,
    "ohm4": _OHMS,
}
_FUNCTIONS = {"DCV": "dcv", "ACV": "acv", "OHM": "ohm2", "OHMF": "ohm4", "DCI": "dci", "ACI": "aci"}
_FUNCTION_CODES = {"dcv": 1, "acv": 2, "ohm2": 4, "ohm4": 5, "dci": 6, "aci": 7}
_EVENTS = {"AUTO": 1, "EXT": 2, "SGL": 3, "HOLD": 4, "SYN": 5}
_ON_OFF = {"OFF": 0, "ON": 1}
# Settings that are one word: their words with the codes that a query gives. The first is the power-on one.
_SWITCHES: dict[str, dict[str, int]] = {
    "AZERO": {"ON": 1, "OFF": 0, "ONCE": 2},
    "FIXEDZ": _ON_OFF,
    "OCOMP": _ON_OFF,
    "LFILTER": _ON_OFF,
    "INBUF": _ON_OFF,
    "SETACV": {"ANA": 1, "RNDM": 2, "SYNC": 3},
    "END": {"OFF": 0, "ON": 1, "ALWAYS": 2},
    "OFORMAT": {"ASCII": 1},
    "MATH": {"OFF": 0},
    "MEM": {"OFF": 0},
    "QFORMAT": {"NORM": 1, "NUM": 0},
    "DISP": {"ON": 1, "OFF": 0},
    "BEEP": {"ON": 1, "OFF": 0, "ONCE": 2},
}
_SYNTAX, _UNDEFINED_PARAMETER, _OUT_OF_RANGE = 8, 32, 64
_ERROR_TEXTS = {
    _SYNTAX: '103,"SYNTAX ERROR"',
    _UNDEFINED_PARAMETER: '105,"UNDEFINED PARAMETER"',
    _OUT_OF_RANGE: '106,"PARAMETER OUT OF RANGE"',
}
_AUTOCALIBRATION_SECONDS = {"ALL": 960.0, "DCV": 165.0, "AC": 165.0, "OHMS": 660.0}
_FIXED_INPUT_OHMS = 1e7
_USUAL_RESOLUTION = 0.01  # per cent, in synchronous AC
_LEAST_SYNC_SHARE = 0.02  # of the range: our own figure
_COMMAND_END = re.compile(rb"[\r\n;]")


class HP3458A(CommandDevice):
    Keys = ElectricalKeys
    check = staticmethod(drift_problems)
    buses = ("gpib", "socket")
    placeholders: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "function": _FUNCTIONS,
        "switch": {name: name for name in _SWITCHES},
    }
    identity_query = "ID?"
    interloper = b"OHM 1E4"
    old_errors = (_SYNTAX,)
    own_faults = CommandDevice.own_faults | READING_FAULTS | {"slow-reading", "too-few-values"}
    state_faults = CommandDevice.state_faults | {"settings-reset", "wrong-terminals", "repeated-value"}

    def __init__(self, bench: BenchContext, member: BenchInstrument, keys: Any) -> None:
        super().__init__(bench, member, keys)
        self.meter = Meter(self, _RANGES)
        if self.bus == "gpib":
            self.state_faults = self.state_faults | {"no-end-signal"}

    def identity(self) -> str:
        return "HP3458A"

    def reset(self) -> None:
        self._function = "dcv"
        self._range: float | None = None
        self._arm = self._trigger = "AUTO"
        self._count = 1
        self._restore_defaults()
        self._switches["END"] = "OFF"

    def _restore_defaults(self) -> None:
        end = getattr(self, "_switches", {}).get("END", "OFF")
        self._switches: dict[str, str] = {name: next(iter(words)) for name, words in _SWITCHES.items()} | {"END": end}
        self._cycles, self._digits, self._delay = 10.0, 7, -1.0
        self._band = (20.0, 2e6)
        self._resolution, self._sync_mode = _USUAL_RESOLUTION, "AUTO"
        self._apply()

    def _apply(self) -> None:
        self.meter.select(self._function, self._range, 10.0 if self._switches["FIXEDZ"] == "OFF" else 1e-9)

    def split(self, buffer: bytearray) -> bytes | None:
        while end := _COMMAND_END.search(buffer):
            stop = end.start()
            message = bytes(buffer[:stop]).replace(b"\x03", b"").strip()
            del buffer[: stop + 1]
            if message:
                return message
        return None

    def reply(self, text: str) -> None:
        if self._arm == self._trigger == "AUTO":  # it free-runs, so a read gets a reading whatever was asked
            text = self._reading()
        self._send(text)

    def _send(self, text: str) -> None:
        # With no EOI a GPIB read waits for ever, as pyvisa-py ignores the terminator there.
        has_end = self._switches["END"] != "OFF" or self.bus != "gpib"
        self.line.send(text.encode(), self.terminator if has_end else b"\r")

    def queue_error(self, code: int) -> None:
        bit = code if code > 0 else {-222: _OUT_OF_RANGE, -224: _UNDEFINED_PARAMETER}.get(code, _SYNTAX)
        if bit not in self.errors:
            self.errors.append(bit)

    def link_error(self, kind: str) -> None:
        if kind == "input-overrun":
            self.queue_error(_SYNTAX)

    def addressed_to_talk(self) -> None:
        if {self._arm, self._trigger} <= {"AUTO", "SYN"}:
            self.start(self._measure())

    def suffer(self, fault: Fault) -> None:
        if fault.kind == "settings-reset":
            self._restore_defaults()
        elif fault.kind == "wrong-terminals":
            self.meter.switch_terminals(elsewhere=True)
        elif fault.kind == "repeated-value":
            self._arm = self._trigger = "AUTO"
        elif fault.kind == "no-end-signal":
            self._switches["END"] = "OFF"
        else:
            super().suffer(fault)

    def recover(self, kind: str) -> None:
        if kind == "wrong-terminals":
            self.meter.switch_terminals(elsewhere=False)

    def display(self, setting: Setting) -> str:
        return self.meter.display(setting.unit)

    def _reading_time(self) -> float:
        if self._function in AC_FUNCTIONS:
            is_sampled = self._function == "acv" and self._switches["SETACV"] != "ANA"
            settling = self._delay if self._delay >= 0 else 10 / self._band[0]
            sampling = 32.0 if self._resolution < 0.005 else 4.0  # User's Guide, page 289
            return settling + (sampling if is_sampled else self._cycles / LINE_FREQUENCY)
        passes = 2 if self._switches["AZERO"] == "ON" else 1
        delay = max(self._delay, 0.001)
        if self._function[:3] == "ohm":
            delay = max(delay, self.meter.present_range * 5e-9) if self._delay < 0 else delay
            if self._switches["OCOMP"] == "ON":  # the delay comes again at each switch of the current, every 10 cycles
                passes, delay = passes * 2, delay * 4 * math.ceil(self._cycles / 10)
        return delay + passes * self._cycles / LINE_FREQUENCY

    def _reading(self) -> str:
        is_ac = self._function in AC_FUNCTIONS
        value = self.meter.sample(cycles=max(self._cycles, 1e-4), time_constant=0.7 / self._band[0] if is_ac else 1e-4)
        if not math.isfinite(value):
            return "-1.00000000E+38" if value < 0 else " 1.00000000E+38"
        if self._function in ("ohm2", "ohm4") and self._switches["FIXEDZ"] == "ON":
            # The fixed input resistance stays across the terminals (User's Guide, chapter 6, FIXEDZ).
            value = value * _FIXED_INPUT_OHMS / (value + _FIXED_INPUT_OHMS)
        return f"{value: .8E}"

    def _waits_for_sync(self) -> bool:
        holds = (self._function, self._switches["SETACV"], self._sync_mode) == ("acv", "SYNC", "HOLD")
        return holds and abs(self.meter.applied.value) < _LEAST_SYNC_SHARE * self.meter.present_range

    def _measure(self) -> Task:
        count = self._count
        if self.faults.armed:
            if fault := self.faults.take("slow-reading"):
                yield fault.delay_or(3.0)
            if count > 1 and self.faults.take("too-few-values"):
                count = 1
        for _ in range(count):
            yield self._reading_time()
            if self._waits_for_sync():
                return
            self._send(self._reading())

    @command("ID?")
    def _identify(self) -> str:
        return self.identify()

    @command("REV?")
    def _revision(self) -> str:
        return "9,2"

    @command("OPT?", "AUXERR?")
    def _nothing(self) -> str:
        return "0"

    @command("CALNUM?")
    def _adjustment_count(self) -> str:
        return "12"

    @command("TEMP?")
    def _temperature(self) -> str:
        return "36.5"

    @command("CAL?")
    def _constant(self, which: str) -> str:
        """Only the inside temperatures at the last zero, voltage and resistance adjustments."""
        number(which, 58, 60)
        return f"{36.0: .8E}"

    @command("LFREQ?", "LINE?")
    def _line_frequency(self) -> str:
        return f"{LINE_FREQUENCY: .8E}"

    @command("TERM?")
    def _terminals(self) -> str:
        return "12"[self.meter.elsewhere]

    @command("ERR?")
    def _error_bits(self) -> str:
        bits = sum(self.errors)
        self.errors.clear()
        return str(bits)

    @command("ERRSTR?")
    def _error_text(self) -> str:
        code, text = self.next_error()
        return _ERROR_TEXTS[code] if code else f'0,"{text.upper()}"'

    @command("RESET")
    def _reset(self) -> None:
        self.reset()

    @command("PRESET")
    def _preset(self, name: str = "NORM") -> None:
        choice(name, "NORM")
        self.reset()
        self._trigger, self._cycles, self._digits = "SYN", 1.0, 6

    @command("ACAL")
    def _autocalibrate(self, part: str = "ALL", code: str = "") -> Slow:
        yield _AUTOCALIBRATION_SECONDS[choice(part, *_AUTOCALIBRATION_SECONDS)]
        return None

    @command("<function>")
    def _set_function(self, function: str, largest: str = "AUTO", resolution: str = "") -> None:
        span = None
        if largest.upper() != "AUTO" and amount(largest)[0] != -1:
            span = self.meter.range_for(function, number(largest, 0, max(_RANGES[function].values())))
        self._function, self._range = function, span
        self._resolution = number(resolution, 0, 100) if resolution else _USUAL_RESOLUTION
        self._apply()

    @command("FUNC")
    def _name_function(self, name: str = "DCV", largest: str = "AUTO", resolution: str = "") -> None:
        self._set_function(_FUNCTIONS[choice(name, *_FUNCTIONS)], largest)

    @command("FUNC?")
    def _get_function(self) -> str:
        return f"{_FUNCTION_CODES[self._function]},{self._get_range()}"

    @command("RANGE", "R")
    def _set_range(self, largest: str = "AUTO", resolution: str = "") -> None:
        self._set_function(self._function, largest)

    @command("RANGE?")
    def _get_range(self) -> str:
        return f"{self.meter.present_range: .8E}"

    @command("ARANGE")
    def _set_autorange(self, state: str = "ON") -> None:
        self._range = None if choice(state, "ON", "OFF", "ONCE") == "ON" else self.meter.present_range
        self._apply()

    @command("ARANGE?")
    def _get_autorange(self) -> str:
        return "01"[self._range is None]

    @command("<switch>")
    def _set_switch(self, name: str, word: str) -> None:
        words = _SWITCHES[name]
        word = next((each for each, code in words.items() if str(code) == word), word)
        self._switches[name] = choice(word, *words)
        self._apply()

    @command("<switch>?")
    def _get_switch(self, name: str) -> str:
        return str(_SWITCHES[name][self._switches[name]])

    @command("NPLC")
    def _set_cycles(self, text: str) -> None:
        self._cycles = number(text, 0, 1000)

    @command("NPLC?")
    def _get_cycles(self) -> str:
        return f"{self._cycles: .8E}"

    @command("RES")
    def _set_resolution(self, percent: str) -> None:
        self._resolution = number(percent, 0, 100)

    @command("RES?")
    def _get_resolution(self) -> str:
        return f"{self._resolution: .8E}"

    @command("SSRC")
    def _set_sync_source(self, source: str = "LEVEL", mode: str = "AUTO") -> None:
        choice(source, "LEVEL")
        self._sync_mode = choice(mode, "AUTO", "HOLD")

    @command("NDIG")
    def _set_digits(self, text: str) -> None:
        self._digits = round(number(text, 3, 8))

    @command("NDIG?")
    def _get_digits(self) -> str:
        return str(self._digits)

    @command("DELAY")
    def _set_delay(self, text: str = "-1") -> None:
        self._delay = number(text, -1, 6000)

    @command("DELAY?")
    def _get_delay(self) -> str:
        return f"{self._delay: .8E}"

    @command("ACBAND")
    def _set_band(self, low: str = "20", high: str = "2E6") -> None:
        self._band = (number(low, 1, 1e7), number(high, 1, 1e7))

    @command("ACBAND?")
    def _get_band(self) -> str:
        return ",".join(f"{edge: .8E}" for edge in self._band)

    @command("NRDGS")
    def _set_count(self, text: str, event: str = "AUTO") -> None:
        choice(event, "AUTO")
        self._count = round(number(text, 1, 16_777_215))

    @command("NRDGS?")
    def _get_count(self) -> str:
        return f"{self._count},1"

    @command("TARM")
    def _set_arm(self, event: str = "AUTO", times: str = "1") -> Slow:
        event, repeats = choice(event, *_EVENTS), round(number(times, 0, 2.1e9))
        self._arm = "HOLD" if event == "SGL" else event
        for _ in range(repeats if event == "SGL" and self._trigger in ("AUTO", "SYN") else 0):
            yield from self._measure()
        return None

    @command("TARM?")
    def _get_arm(self) -> str:
        return str(_EVENTS[self._arm])

    @command("TRIG", "T")
    def _set_trigger(self, event: str = "SGL") -> Slow:
        event = choice(event, *_EVENTS)
        self._trigger = "HOLD" if event == "SGL" else event
        if event == "SGL" and self._arm == "AUTO":
            yield from self._measure()
        return None

    @command("TRIG?")
    def _get_trigger(self) -> str:
        return str(_EVENTS[self._trigger])
