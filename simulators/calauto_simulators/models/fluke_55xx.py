"""The Fluke 5520A and 5522A."""

from collections.abc import Mapping
from typing import ClassVar

from calauto_simulators.dialects.fluke_calibrator import Compensation, FlukeCalibrator, RefusalReason
from calauto_simulators.dialects.scpi import Refused, boolean, choice, command
from calauto_simulators.physics.wiring import Pair

# The codes are Fluke's and most texts ours. That 507 is what a value, a frequency or a terminal beyond its reach gets,
# and 1301 what REMOTE gets over GPIB, is our choice among them.
_NEGATIVE_FREQUENCY, _NEGATIVE_AC, _NEGATIVE_OHMS = 503, 504, 505
_UNAVAILABLE, _USER_LIMIT, _COMPENSATION = 507, 509, 539
_ERRORS = {
    0: "No Error",
    1: "Error queue overflow",
    319: "Zero cal needed every 7 days",
    320: "Ohms zero needed every 12 hours",
    _NEGATIVE_FREQUENCY: "Frequency cannot be negative",
    _NEGATIVE_AC: "AC amplitude cannot be negative",
    _NEGATIVE_OHMS: "Impedance cannot be negative",
    _UNAVAILABLE: "Value not available",
    _USER_LIMIT: "Output exceeds user limits",
    _COMPENSATION: "Compensation not available for this output",
    506: "Function not available",
    518: "Outside locked range",
    519: "Must specify an output unit",
    801: "Serial framing error",
    1300: "Bad syntax",
    1301: "Unknown command",
    1302: "Bad parameter count",
    1303: "Bad keyword",
    1305: "Bad parameter unit",
    1306: "Bad parameter value",
    1307: "488.2 I/O deadlock",
    1308: "488.2 interrupted query",
    1309: "488.2 unterminated command",
    1331: "OPER not allowed while error pending",
    1500: "Compliance voltage exceeded",
    1503: "Output current limit exceeded",
}
# unit: smallest AC amplitude, then (amplitude below which it holds, lowest and highest frequency)
_AC_LIMITS = {
    "V": (1e-3, ((3.3, 10, 500e3), (33, 10, 100e3), (330, 45, 100e3), (1021, 45, 10e3))),
    "A": (29e-6, ((0.33, 10, 30e3), (3, 10, 10e3), (21, 45, 5e3))),
}
_LARGEST = {"V": 1020.0, "A": 20.5, "OHM": 1.1e9}
_RANGES = {
    "V": {0.33: "330MV", 3.3: "3_3V", 33: "33V", 330: "330V", 1021: "1000V"},
    "A": {330e-6: "330UA_A", 3.3e-3: "3_3MA_A", 0.033: "33MA_A", 0.33: "330MA_A", 3: "3A_A", 21: "20A_2"},
    "OHM": {
        figure * 10**power: f"{figure * 10 ** (power % 3):g}{'KM'[power // 3 - 1] if power > 2 else ''}OHM"
        for power in range(9)
        for figure in (11, 33)
    },
}
_COMPENSATIONS: dict[str, Compensation] = {"NONE": "none", "WIRE2": "two-wire", "WIRE4": "four-wire"}
_COMPENSATED_BELOW = 110e3
_HIGH_CURRENT = 3.0


class Fluke5522A(FlukeCalibrator):
    model = "5522A"
    firmware = "1.1+1.3+1.8"
    threshold = 33.0
    factory_limits = (1020.0, 20.5)
    current_posts = ("AUX", "A20")
    error_texts = _ERRORS
    own_codes: ClassVar[Mapping[int, int]] = {
        **dict.fromkeys((-101, -102, -104), 1300),
        -113: 1301,
        -108: 1302,
        -109: 1302,
        -224: 1303,
        -131: 1305,
        -222: 1306,
        -410: 1308,
        -420: 1309,
    }
    refusals: ClassVar[Mapping[RefusalReason, int]] = {
        "unit": 1305,
        "no-unit": 519,
        "frequency-with-ohms": 506,
        "user-limit": _USER_LIMIT,
        "locked-range": 518,
        "polarity": 1306,
        "over-new-limit": _USER_LIMIT,
        "remote": 1301,
    }
    trip_errors: ClassVar[Mapping[str, int]] = {"V": 1503, "A": 1500}
    pending_error = 1331
    overrun_error = 801
    old_errors = (1301, 1300)
    zero_reminders: ClassVar[Mapping[str, int]] = {"all": 319, "ohms": 320}

    def reset(self) -> None:
        super().reset()
        self._earth = "OPEN"
        self._load_compensation = False

    def check_output(self, value: float, unit: str, frequency: float) -> None:
        if frequency < 0:
            raise Refused(_NEGATIVE_FREQUENCY)
        if value < 0 and (frequency or unit == "OHM"):
            raise Refused(_NEGATIVE_AC if frequency else _NEGATIVE_OHMS)
        if abs(value) > _LARGEST[unit]:
            raise Refused(_UNAVAILABLE)
        if frequency:
            smallest, bands = _AC_LIMITS[unit]
            if value < smallest or not next(low <= frequency <= high for below, low, high in bands if value < below):
                raise Refused(_UNAVAILABLE)

    def range_name(self, value: float, unit: str, frequency: float) -> str:
        name = next(name for below, name in _RANGES[unit].items() if abs(value) < below)
        if unit == "OHM":
            return f"R{name}"
        return ("AC33MV" if unit == "V" and value < 0.033 else f"AC{name}") if frequency else f"DC{name}"

    def settling_time(self) -> float:
        # The manual gives only "under 5 s".
        seconds = 2.5 if self.frequency or (self.unit == "OHM" and self.value >= 1e6) else 1.5
        return seconds + (1.5 if self.is_hazardous else 0.0)

    def stays_live(self, value: float, unit: str, frequency: float) -> bool:
        return unit == self.unit == "V" and max(abs(value), abs(self.value)) < self.threshold

    def output_changed(self, old_unit: str) -> None:
        if self.unit != "OHM" or self.value >= _COMPENSATED_BELOW:
            self.compensation = "none"
        if self._needs_other_post:
            self.source.standby()

    @property
    def _needs_other_post(self) -> bool:
        return self.unit == "A" and abs(self.value) >= _HIGH_CURRENT and self.current_post != "A20"

    def check_operate(self) -> None:
        if self._needs_other_post:
            raise Refused(_UNAVAILABLE)

    def terminals(self) -> Pair | None:
        sheet = self.member.datasheet
        if self.unit == "A" and self.current_post == "A20" and sheet and sheet.specs.get("dci"):
            return sheet.specs["dci"][-1].terminals
        return None

    def status_bits(self) -> int:
        return super().status_bits() | (self.unit == "V" and abs(self.value) > self.threshold) << 7

    @command("OUT?")
    def _get_output(self) -> str:
        frequency = f"{self.frequency:.6E}" if self.frequency else "0.00E+00"
        return f"{self.value:.7E},{self.unit},0E+00,0,{frequency}"

    @command("OPER?")
    def _is_operating(self) -> str:
        return "01"[self.is_live]

    @command("FUNC?")
    def _function(self) -> str:
        return "RES" if self.unit == "OHM" else self.output.function.upper()

    @command("RANGE?")
    def _range(self) -> str:
        return f"{self.locked_range or self.range_name(self.value, self.unit, self.frequency)},0"

    @command("ERR?")
    def _error(self) -> str:
        return '{},"{}"'.format(*self.next_error())

    @command("ZCOMP")
    def _set_compensation(self, name: str) -> None:
        compensation = _COMPENSATIONS[choice(name, *_COMPENSATIONS)]
        if compensation != "none" and (self.unit != "OHM" or self.value >= _COMPENSATED_BELOW):
            raise Refused(_COMPENSATION)
        self.compensation = compensation
        self.refresh()

    @command("ZCOMP?")
    def _get_compensation(self) -> str:
        return next(name for name, compensation in _COMPENSATIONS.items() if compensation == self.compensation)

    @command("LCOMP")
    def _set_load_compensation(self, state: str) -> None:
        self._load_compensation = boolean(state)

    @command("LCOMP?")
    def _get_load_compensation(self) -> str:
        return "ON" if self._load_compensation else "OFF"

    @command("EARTH")
    def _set_earth(self, state: str) -> None:
        self._earth = choice(state, "OPEN", "TIED")

    @command("EARTH?")
    def _get_earth(self) -> str:
        return self._earth

    @command("EXTGUARD?")
    def _get_guard(self) -> str:
        return "ON" if self.external_guard else "OFF"

    @command("UNCERT?")
    def _uncertainty(self) -> str:
        limit = self.source.limit(self.output)
        percent = 100 * limit / abs(self.value) if limit and self.value else 0.0
        return f"{percent:.3E},{percent:.3E},PCT,0E+00,0E+00,0"


class Fluke5520A(Fluke5522A):
    model = "5520A"
