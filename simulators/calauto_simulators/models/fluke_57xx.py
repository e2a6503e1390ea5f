"""The Fluke 5700A, 5720A and 5730A, without an amplifier."""

from collections.abc import Mapping
from typing import Any, ClassVar

from calauto.instruments.bench import BenchInstrument
from calauto_simulators.core.device import BenchContext
from calauto_simulators.core.faults import Fault
from calauto_simulators.dialects.fluke_calibrator import FlukeCalibrator, RefusalReason
from calauto_simulators.dialects.scpi import Refused, boolean, choice, command, number
from calauto_simulators.physics.wiring import Pair

_ERRORS = {
    0: "No errors",
    1: "Error queue is full",
    210: "Output tripped to standby",
    803: "Over limit of locked range",
    812: "Cannot have a frequency with ohms",
    813: "Bad units",
    814: "Wrong polarity for limit",
    815: "Outside entry limits",
    816: "Magnitude too large",
    817: "Magnitude too small",
    818: "Frequency too large",
    819: "Frequency too small",
    820: "Cannot source that value",
    828: "Cannot use external sense now",
    831: "Cannot use two-wire compensation now",
    835: "Cannot use external sense on this range",
    836: "Cannot use two-wire compensation on this range",
    840: "Cannot use that current terminal",
    856: "Present output exceeds the selected limit",
    1303: "DC zero is required",
    1819: "Compliance voltage exceeded",
    2200: "Unknown command",
    2201: "Invalid number of parameters",
    2203: "Invalid keyword",
    2206: "Invalid parameter unit",
    2207: "Invalid parameter value",
    2210: "488.2 interrupted query",
    2211: "Only allowed on the serial interface",
    2214: "Invalid syntax",
    2215: "488.2 unterminated command",
    2232: "Operate not allowed while a fault is pending",
}
_RESISTORS = (0.0, *(float(f"{figure}e{power}") for power in range(8) for figure in (1, 1.9)), 1e8)
_LARGEST = {"V": 1100.0, "A": 2.2}
_SMALLEST_AC = {"V": 220e-6, "A": 9e-6}
_RANGES = {
    "DCV": {0.22: "220MV", 2.2: "2_2V", 11: "11V", 22: "22V", 220: "220V", 1101: "1100V"},
    "ACV": {2.2e-3: "2_2MV", 0.022: "22MV", 0.22: "220MV", 2.2: "2_2V", 22: "22V", 220: "220V", 1101: "1100V"},
    "A": {220e-6: "220UA", 2.2e-3: "2_2MA", 0.022: "22MA", 0.22: "220MA", 3: "2_2A"},
}
_VOLT_HERTZ = 2.2e7
_USUAL_DEVIATION = 100e-6
_LARGEST_DEVIATION = 480e-6


class Fluke5700A(FlukeCalibrator):
    model = "5700A"
    firmware = "1.0+B+*"
    threshold = 22.0
    factory_limits = (1100.0, 2.2)
    current_posts = ("NORMAL", "AUX", "IB5725")
    error_texts = _ERRORS
    own_codes: ClassVar[Mapping[int, int]] = {
        **dict.fromkeys((-101, -102, -104), 2214),
        **dict.fromkeys((-108, -109), 2201),
        -113: 2200,
        -224: 2203,
        -131: 2206,
        -222: 2207,
        -410: 2210,
        -420: 2215,
    }
    refusals: ClassVar[Mapping[RefusalReason, int]] = {
        "unit": 813,
        "no-unit": 813,
        "frequency-with-ohms": 812,
        "user-limit": 815,
        "locked-range": 803,
        "polarity": 814,
        "over-new-limit": 856,
        "remote": 2211,
    }
    trip_errors: ClassVar[Mapping[str, int]] = {"V": 210, "A": 1819}
    pending_error: ClassVar[int | None] = None
    overrun_error = 2214
    old_errors = (2214, 2200)
    zero_reminders: ClassVar[Mapping[str, int]] = {"all": 1303, "ohms": 1303}  # it has only the one zero
    state_faults = FlukeCalibrator.state_faults | {"off-nominal-resistor"}

    def __init__(self, bench: BenchContext, member: BenchInstrument, keys: Any) -> None:
        super().__init__(bench, member, keys)
        stream = bench.random(self.role, "resistors")
        self._characterise([stream.uniform(-1, 1) * _USUAL_DEVIATION for _ in _RESISTORS])
        self._confidence = "CONF99"
        self._interval = 365

    def _characterise(self, deviations: list[float]) -> None:
        self.source.resistor_offsets = {
            nominal: float(f"{nominal * (1 + deviation):.7E}") - nominal
            for nominal, deviation in zip(_RESISTORS, deviations, strict=True)
        }

    def reset(self) -> None:
        post = getattr(self, "current_post", "NORMAL")  # it is kept through *RST and power-off
        super().reset()
        self.current_post = post
        self._senses_voltage = False

    def suffer(self, fault: Fault) -> None:
        if fault.kind != "off-nominal-resistor":
            super().suffer(fault)
            return
        before = self.source.resistor_offsets
        self._characterise([_LARGEST_DEVIATION] * len(_RESISTORS))
        if self.unit == "OHM" and before != self.source.resistor_offsets:
            self.refresh()

    def check_output(self, value: float, unit: str, frequency: float) -> None:
        if unit == "OHM":
            if value not in _RESISTORS:
                raise Refused(820)
            return
        if abs(value) > _LARGEST[unit]:
            raise Refused(816)
        if not frequency:
            return
        if value < _SMALLEST_AC[unit]:
            raise Refused(817)
        if unit == "A":
            lowest, highest = 20 if value >= 0.22 else 10, 10e3
        else:
            lowest, highest = (15 if value <= 250 else 50, 1e3) if value >= 220 else (10, 1.1999e6)
        if not lowest <= frequency <= highest:
            raise Refused(819 if frequency < lowest else 818)
        if unit == "V" and value * frequency > _VOLT_HERTZ:
            raise Refused(820)

    def range_name(self, value: float, unit: str, frequency: float) -> str:
        if unit == "OHM":
            power = 0 if value < 1e3 else 1 if value < 1e6 else 2
            return f"OHM{value / 1000**power:g}{('', 'K', 'M')[power]}".replace(".", "_")
        kind = "AC" if frequency else "DC"
        ranges = _RANGES[f"{kind}V" if unit == "V" else "A"]
        return kind + next(name for below, name in ranges.items() if abs(value) < below)

    def settling_time(self) -> float:
        if self.frequency:
            seconds = 7.0 if self.frequency < 120 else 5.0 if self.frequency <= 120e3 else 2.0
        elif self.unit == "V":
            seconds = 4.0
        else:
            seconds = 3.0 if self.unit == "A" and abs(self.value) >= 0.22 else 1.0
        return seconds + (1.0 if self.unit == "V" and abs(self.value) >= 220 else 0.0)

    def output_changed(self, old_unit: str) -> None:
        if self._why_no_sense() or self.unit != old_unit:
            self._senses_voltage = False
        refusal = self._why_no_compensation() if self.compensation == "two-wire" else self._why_no_sense()
        if refusal or self.unit != "OHM":
            self.compensation = "none"

    def _why_no_sense(self) -> int:
        if self.unit == "A":
            return 828
        return 835 if (self.value == 1e8 if self.unit == "OHM" else abs(self.value) < 0.22) else 0

    def _why_no_compensation(self) -> int:
        return 831 if self.unit != "OHM" else 836 if self.value > 19e3 else 0

    def check_operate(self) -> None:
        if self.unit == "A" and self.current_post == "IB5725":
            raise Refused(840)

    def terminals(self) -> Pair | None:
        return ("AUX CURRENT", "OUTPUT LO") if self.unit == "A" and self.current_post == "AUX" else None

    def status_bits(self) -> int:
        senses = self._senses_voltage or self.compensation == "four-wire"
        # The settled bit, 12, is set in standby too.
        own = self.external_guard << 1 | senses << 2 | (self.compensation == "two-wire") << 4
        return super().status_bits() | own | (self.locked_range is not None) << 5 | (not self.is_live) << 12

    @command("OUT?", "ADJOUT?")
    def _get_output(self) -> str:
        frequency = f"{self.frequency:.6E}" if self.frequency else "0"
        return f"{self.source.reported(self.output):.7E},{self.unit},{frequency}"

    @command("RANGE?")
    def _range(self) -> str:
        return self.locked_range or self.range_name(self.value, self.unit, self.frequency)

    @command("EXTSENSE")
    def _set_sense(self, state: str) -> None:
        is_on = boolean(state)
        if is_on and (refusal := self._why_no_sense()):
            raise Refused(refusal)
        self._senses_voltage = is_on and self.unit == "V"
        if self.unit == "OHM" and (is_on or self.compensation == "four-wire"):
            self.compensation = "four-wire" if is_on else "none"
            self.refresh()

    @command("RCOMP")
    def _set_compensation(self, state: str) -> None:
        is_on = boolean(state)
        if is_on and (refusal := self._why_no_compensation()):
            raise Refused(refusal)
        if is_on or self.compensation == "two-wire":
            self.compensation = "two-wire" if is_on else "none"
            self.refresh()

    @command("UNCERT?")
    def _uncertainty(self) -> str:
        """From the datasheet, whatever CAL_CONF and CAL_INTV say."""
        limit = self.source.limit(self.output)
        if limit is None:
            return f"-1.0,PPM,{self._interval}"
        figure, unit = (1e6 * limit / abs(self.value), "PPM") if self.value else (limit, self.unit)
        return f"{figure:.3E},{unit},{self._interval}"

    @command("CAL_CONF")
    def _set_confidence(self, level: str) -> None:
        self._confidence = choice(level, "CONF95", "CONF99")

    @command("CAL_CONF?")
    def _get_confidence(self) -> str:
        return self._confidence

    @command("CAL_INTV")
    def _set_interval(self, days: str) -> None:
        if number(days, 1, 365) not in (1, 90, 180, 365):
            raise Refused(-222)
        self._interval = round(number(days, 1, 365))

    @command("CAL_INTV?")
    def _get_interval(self) -> str:
        return str(self._interval)

    @command("CAL_DAYS?")
    def _days_since(self, event: str = "CAL") -> str:
        return "100" if choice(event, "CAL", "ZERO") == "CAL" else "3"


class Fluke5720A(Fluke5700A):
    model = "5720A"


class Fluke5730A(Fluke5700A):
    model = "5730A"
    pending_error = 2232
