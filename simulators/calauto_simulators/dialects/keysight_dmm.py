"""The commands that the 34401A gave to its successors."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import Field

from calauto.instruments.bench import BenchInstrument
from calauto.instruments.models.datasheet import AC_FUNCTIONS
from calauto_simulators.core.device import BenchContext
from calauto_simulators.dialects.scpi import SCPI_ERRORS, Refused, Slow, amount, boolean, command, number, string
from calauto_simulators.dialects.scpi_meter import ALTERNATING, ScpiMeter
from calauto_simulators.physics.imperfections import ElectricalKeys

_ZERO_ERRORS = {"dcv": 720, "dci": 721, "ohm2": 722, "ohm4": 723}
_TOP_RANGE_INPUTS: dict[tuple[str, float], tuple[float, float]] = {
    ("dcv", 1000): (900, 1050),
    ("acv", 750): (195, 770),
    ("dci", 3): (1, 3.03),
    ("aci", 3): (1, 3.03),
}
_LARGEST_CORRECTION = 0.02


class KeysightCommands(ScpiMeter):
    """A Keysight meter's measuring commands, without adjustment."""

    resolutions: ClassVar[Mapping[float, float]] = {0.02: 1e-4, 0.2: 1e-5, 1: 3e-6, 10: 1e-6, 100: 3e-7}
    """As a share of the range, for each integration time."""

    def reset(self) -> None:
        super().reset()
        self._display_is_on = self._beeps = True
        self._text = ""

    @command("CONFigure?")
    def _configuration(self) -> str:
        span = self.meter.present_range
        return f'"{self.function_names[self.function]} {span:+.6E},{self._resolution(self.function):+.6E}"'

    def _resolution(self, function: str) -> float:
        return self.range_of(function) * self.resolutions[self.settings_of(function).cycles]

    @command("[SENSe:]<f>:RESolution")
    def set_resolution(self, function: str, text: str) -> None:
        settings, span = self.settings_of(function), self.range_of(function)
        finest, coarsest = min(self.resolutions.values()), max(self.resolutions.values())
        wanted = number(text, finest * span, coarsest * span, 1e-6 * span) if text[:1].isalpha() else amount(text)[0]
        fitting = [cycles for cycles, share in self.resolutions.items() if share * span <= wanted * (1 + 1e-6)]
        if not fitting:
            raise Refused(532)
        settings.cycles = min(fitting)

    @command("[SENSe:]<f>:RESolution?")
    def _get_resolution(self, function: str) -> str:
        return self.real(self._resolution(function))

    @command("[SENSe:]DETector:BANDwidth")
    def _set_bandwidth(self, text: str) -> None:
        bandwidth = self.pick_bandwidth(text)
        for function in self.ranges.keys() & ALTERNATING.values():
            self.settings_of(function).bandwidth = bandwidth

    @command("[SENSe:]DETector:BANDwidth?")
    def _get_bandwidth(self) -> str:
        return self.real(self.settings_of(self.function if self.function in AC_FUNCTIONS else "acv").bandwidth)

    @command("[SENSe:]ZERO:AUTO")
    def _set_autozero(self, state: str) -> None:
        is_on = state.upper() != "ONCE" and boolean(state)
        for function in self.ranges:
            self.settings_of(function).autozero = is_on

    @command("[SENSe:]ZERO:AUTO?")
    def _get_autozero(self) -> str:
        return "01"[self.settings.autozero]

    @command("INPut:IMPedance:AUTO")
    def set_high_impedance(self, state: str) -> None:
        self.high_impedance = boolean(state)
        self.apply()

    @command("INPut:IMPedance:AUTO?")
    def get_high_impedance(self) -> str:
        return "01"[self.high_impedance]

    @command("ROUTe:TERMinals?")
    def _terminals(self) -> str:
        return "REAR" if self.meter.elsewhere else "FRON"

    @command("DATA:POINts?")
    def _stored(self) -> str:
        return f"{len(self.memory):+d}"

    @command("SYSTem:REMote", "SYSTem:RWLock")
    def go_remote(self) -> None:
        self.remote = True

    @command("SYSTem:LOCal")
    def go_local(self) -> None:
        self.remote = False

    @command("SYSTem:VERSion?")
    def _version(self) -> str:
        return "1991.0"

    @command("SYSTem:BEEPer[:IMMediate]")
    def _beep(self) -> None:
        pass

    @command("SYSTem:BEEPer:STATe")
    def _set_beeper(self, state: str) -> None:
        self._beeps = boolean(state)

    @command("SYSTem:BEEPer:STATe?")
    def _get_beeper(self) -> str:
        return "01"[self._beeps]

    @command("DISPlay[:WINDow][:STATe]")
    def _set_display(self, state: str) -> None:
        self._display_is_on = boolean(state)

    @command("DISPlay[:WINDow][:STATe]?")
    def _get_display(self) -> str:
        return "01"[self._display_is_on]

    @command("DISPlay[:WINDow]:TEXT[:DATA]")
    def _set_text(self, text: str) -> None:
        self._text = string(text)

    @command("DISPlay[:WINDow]:TEXT[:DATA]?")
    def _get_text(self) -> str:
        return _quoted(self._text)

    @command("DISPlay[:WINDow]:TEXT:CLEar")
    def _clear_text(self) -> None:
        self._text = ""

    @command("CALCulate:STATe")
    def _set_mathematics(self, state: str) -> None:
        if boolean(state):
            raise Refused(-221)  # only its absence is simulated

    @command("CALCulate:STATe?")
    def _get_mathematics(self) -> str:
        return "0"


class SecuredKeys(ElectricalKeys):
    """The `simulation:` keys of a meter that can be adjusted."""

    security_code: str | None = Field(None, description="Its security code, where that is not the factory's.")


class AdjustableKeysight(KeysightCommands):
    """A Keysight meter with closed-case adjustment (34401A Service Guide, chapter 4).

    The allowed inputs are from memory.
    """

    Keys = SecuredKeys
    own_faults = ScpiMeter.own_faults | {"adjustment-refused"}
    factory_code: ClassVar[str]
    zero_seconds: ClassVar[float] = 12.0
    error_texts: ClassVar[Mapping[int, str]] = {
        **SCPI_ERRORS,
        511: "RS-232 framing error",
        514: "Command allowed only with RS-232",
        521: "Input buffer overflow",
        531: "Insufficient memory",
        532: "Cannot achieve requested resolution",
        550: "Command not allowed in local",
        702: "Cal secured",
        703: "Invalid secure code",
        704: "Secure code too long",
        705: "Cal aborted",
        706: "Cal value out of range",
        707: "Cal signal measurement out of range",
        708: "Cal signal frequency out of range",
        709: "No cal for this function or range",
        710: "Full scale correction out of range",
        720: "Cal DCV offset out of range",
        721: "Cal DCI offset out of range",
        722: "Cal RES offset out of range",
        723: "Cal FRES offset out of range",
    }

    def __init__(self, bench: BenchContext, member: BenchInstrument, keys: Any) -> None:
        super().__init__(bench, member, keys)
        self.secured = True
        self.adjustment_count = 42
        self._code = (keys.security_code or self.factory_code).upper()
        self._label = ""
        self._value = 0.0

    def require_unsecured(self) -> None:
        if self.secured:
            raise Refused(702)

    @command("CALibration:SECure:STATe")
    def _secure(self, state: str, code: str = "") -> None:
        secured, code = boolean(state), code.strip("\"'").upper()
        if len(code) > 12:
            raise Refused(704)
        if code != self._code and (code or not secured):
            raise Refused(703)
        self.secured = secured

    @command("CALibration:SECure:STATe?")
    def _is_secured(self) -> str:
        return "01"[self.secured]

    @command("CALibration:SECure:CODE")
    def _set_code(self, code: str) -> None:
        self.require_unsecured()
        if len(code) > 12:
            raise Refused(704)
        self._code = code.upper()

    @command("CALibration:COUNt?")
    def _count(self) -> str:
        return f"{self.adjustment_count:+d}"

    @command("CALibration:STRing")
    def _set_label(self, text: str) -> None:
        self.require_unsecured()
        self._label = string(text)[:40]

    @command("CALibration:STRing?")
    def _get_label(self) -> str:
        return _quoted(self._label)

    @command("CALibration:VALue")
    def _set_value(self, text: str) -> None:
        self._value = amount(text)[0]

    @command("CALibration:VALue?")
    def _get_value(self) -> str:
        return self.real(self._value)

    @command("CALibration[:ALL]?")
    def _adjust(self) -> Slow:
        try:
            self.require_unsecured()
            yield self.zero_seconds if not self._value else 12.0 if self.function in AC_FUNCTIONS else 5.0
            if self.faults.armed and self.faults.take("adjustment-refused"):
                raise Refused(707)
            if self._value:
                self._adjust_gain(self._value)
            else:
                self._adjust_zero()
        except Refused as refusal:
            self.queue_error(refusal.code)
            return "+1"
        self.adjustment_count = (self.adjustment_count + 1) % 32768
        return "+0"

    def _adjust_zero(self) -> None:
        meter = self.meter
        if self.function in AC_FUNCTIONS:
            raise Refused(709)
        # With no operator to fit the short, as when served, it is taken to be there while nothing is sourced.
        taken_as_short = meter.circuit.hookup is None and meter.applied.source is None
        applied = 0.0 if taken_as_short else meter.applied.value
        if abs(applied) > 0.01 * min(self.ranges[self.function]) or not (
            taken_as_short or meter.shorted or meter.applied.source
        ):
            raise Refused(_ZERO_ERRORS[self.function])
        if not meter.elsewhere:  # the rear terminals have constants of their own
            for function in _ZERO_ERRORS:
                meter.adjust_zero(function, None, applied if function == self.function else 0.0)

    def _adjust_gain(self, value: float) -> None:
        meter, span, function = self.meter, self.meter.present_range, self.function
        if span >= 1e8 or self.settings.range is None:
            raise Refused(709)
        lowest, highest = _TOP_RANGE_INPUTS.get((function, span), (0.9 * span, 1.1 * span))
        is_extra_point = any(
            function == each and span == its_span and 0.9 <= value / nominal <= 1.1
            for each, its_span, nominal in (("dcv", 10, -10), ("dcv", 1000, 500), ("acv", 0.1, 0.01))
        )
        if not is_extra_point and not lowest * (1 - 1e-3) <= value <= highest * (1 + 1e-3):
            raise Refused(706)
        applied = meter.applied.value
        if not math.isclose(applied, value, rel_tol=0.1):
            raise Refused(707)
        is_flatness = function == "acv" and math.isclose(meter.frequency or 0.0, 50e3, rel_tol=0.1)
        if function in AC_FUNCTIONS and not is_flatness and not math.isclose(meter.frequency or 0.0, 1e3, rel_tol=0.1):
            raise Refused(708)
        if abs(applied / value - 1) > _LARGEST_CORRECTION:
            raise Refused(710)
        # The extra points set constants that the model has no term for: they are accepted and change nothing.
        if not (is_extra_point or is_flatness):
            meter.adjust_gain(value)


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
