"""The Keysight 34461A and 34465A."""

from collections.abc import Mapping
from typing import Any, ClassVar

from calauto.instruments.bench import BenchInstrument
from calauto_simulators.core.device import BenchContext
from calauto_simulators.dialects.keysight_dmm import AdjustableKeysight, KeysightCommands
from calauto_simulators.dialects.scpi import Refused, amount, boolean, choice, command, number
from calauto_simulators.dialects.scpi_meter import LINE_FREQUENCY, ScpiMeter
from calauto_simulators.models.keysight_34401a import RANGES as _34401A_RANGES
from calauto_simulators.physics.meter import over_range

_CURRENTS = {**over_range(1e-4, 1e-3, 0.01, 0.1, 1, 3, top=3), 10.0: 10.0}
_HIGH_CURRENT = 10.0


class PerFunctionCommands(KeysightCommands):
    """A Keysight meter with the later commands, in which each function has its own autozero, filter and null."""

    placeholders: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        **ScpiMeter.placeholders,
        "zeroed": {"VOLTage[:DC]": "dcv", "CURRent[:DC]": "dci", "RESistance": "ohm2"},
        "current": {"CURRent[:DC]": "dci", "CURRent:AC": "aci"},
    }

    @command("[SENSe:]<zeroed>:ZERO:AUTO")
    def _set_own_autozero(self, function: str, state: str) -> None:
        self.settings_of(function).autozero = state.upper() != "ONCE" and boolean(state)

    @command("[SENSe:]<zeroed>:ZERO:AUTO?")
    def _get_own_autozero(self, function: str) -> str:
        return "01"[self.settings_of(function).autozero]

    @command("[SENSe:]VOLTage[:DC]:IMPedance:AUTO")
    def _set_impedance(self, state: str) -> None:
        self.set_high_impedance(state)

    @command("[SENSe:]VOLTage[:DC]:IMPedance:AUTO?")
    def _get_impedance(self) -> str:
        return self.get_high_impedance()

    @command("[SENSe:]<ac>:BANDwidth")
    def _set_own_bandwidth(self, function: str, text: str) -> None:
        self.settings_of(function).bandwidth = self.pick_bandwidth(text)

    @command("[SENSe:]<ac>:BANDwidth?")
    def _get_own_bandwidth(self, function: str) -> str:
        return self.real(self.settings_of(function).bandwidth)

    @command("[SENSe:]<f>:NULL[:STATe]")
    def _set_null(self, function: str, state: str) -> None:
        self.settings_of(function).null_is_on = boolean(state)

    @command("[SENSe:]<f>:NULL[:STATe]?")
    def _get_null(self, function: str) -> str:
        return "01"[self.settings_of(function).null_is_on]

    @command("[SENSe:]<f>:NULL:VALue")
    def _set_null_value(self, function: str, text: str) -> None:
        self.settings_of(function).null = amount(text)[0]

    @command("[SENSe:]<f>:NULL:VALue?")
    def _get_null_value(self, function: str) -> str:
        return self.real(self.settings_of(function).null)

    @command("ABORt")
    def _abort(self) -> None:
        self.abort()

    @command("SYSTem:LFRequency?")
    def _line_frequency(self) -> str:
        return f"{LINE_FREQUENCY:+.0f}"


class Keysight34461A(PerFunctionCommands, AdjustableKeysight):
    model: ClassVar[str] = "34461A"
    buses = ("socket", "gpib")
    ranges = {**_34401A_RANGES, "dci": _CURRENTS, "aci": _CURRENTS}
    factory_code = "AT3446XA"
    memory_size = 10_000
    most_samples = 1_000_000

    def __init__(self, bench: BenchContext, member: BenchInstrument, keys: Any) -> None:
        super().__init__(bench, member, keys)
        self._stored_constants = dict(self.meter.trims), dict(self.meter.zeros)

    def identity(self) -> str:
        serial = self.member.entry.serial or "MY00000001"
        return f"Keysight Technologies,{self.model},{serial},A.03.00-02.40-03.00-00.52-02-01"

    def power_on(self) -> None:
        super().power_on()
        self.meter.restore(*self._stored_constants)

    def reset(self) -> None:
        super().reset()
        self._slope, self._timer = "NEG", 1.0

    @command("CALibration:STORe")
    def _store(self) -> None:
        self.require_unsecured()
        self._stored_constants = dict(self.meter.trims), dict(self.meter.zeros)

    @command("[SENSe:]<current>:TERMinals")
    def _set_current_terminal(self, function: str, text: str) -> None:
        terminal, settings = number(text, 3, _HIGH_CURRENT), self.settings_of(function)
        if terminal not in (3, _HIGH_CURRENT):
            raise Refused(-224)
        if terminal == _HIGH_CURRENT or settings.range == _HIGH_CURRENT:
            settings.range = terminal
            self.apply()

    @command("[SENSe:]<current>:TERMinals?")
    def _get_current_terminal(self, function: str) -> str:
        return "+10" if self.settings_of(function).range == _HIGH_CURRENT else "+3"

    @command("TRIGger:SLOPe")
    def _set_slope(self, text: str) -> None:
        self._slope = choice(text, "POSitive", "NEGative")

    @command("TRIGger:SLOPe?")
    def _get_slope(self) -> str:
        return self._slope

    @command("SAMPle:TIMer")
    def _set_timer(self, text: str) -> None:
        self._timer = number(text, 0, 3600, 1)

    @command("SAMPle:TIMer?")
    def _get_timer(self, which: str = "") -> str:
        return self.real(number(which, self.integration_time(), 3600, 1) if which else self._timer)

    @command("*OPT?")
    def _options(self) -> str:
        return "0,0,0"

    @command("SYSTem:LICense:CATalog?")
    def _licences(self) -> str:
        return '""'


class Keysight34465A(Keysight34461A):
    model = "34465A"
    ranges = {**Keysight34461A.ranges, "ohm2": {**_34401A_RANGES["ohm2"], 1e9: 1.2e9}}
    # From firmware A.03 the short integration times need no licence.
    resolutions: ClassVar[Mapping[float, float]] = {
        0.001: 3e-5,
        0.002: 1.5e-5,
        0.006: 6e-6,
        0.02: 3e-6,
        0.06: 1.5e-6,
        0.2: 7e-7,
        1: 3e-7,
        10: 1e-7,
        100: 3e-8,
    }
    cycle_choices = tuple(resolutions)
    memory_size = 50_000

    @command("[SENSe:]<dc>:APERture:ENABled")
    def _enable_aperture(self, function: str, state: str) -> None:
        self.settings_of(function).extras["by_aperture"] = boolean(state)

    @command("[SENSe:]<dc>:APERture:ENABled?")
    def _aperture_is_enabled(self, function: str) -> str:
        return "1" if self.settings_of(function).extras.get("by_aperture") else "0"

    @command("[SENSe:]<dc>:APERture")
    def _set_aperture(self, function: str, text: str) -> None:
        self.settings_of(function).extras.update(aperture=number(text, 2e-5, 1, 0.1), by_aperture=True)

    @command("[SENSe:]<dc>:APERture?")
    def _aperture(self, function: str) -> str:
        return self.real(self.settings_of(function).extras.get("aperture", 0.1))

    def set_cycles(self, function: str, text: str) -> None:
        super().set_cycles(function, text)
        self.settings_of(function).extras["by_aperture"] = False

    def integration_time(self) -> float:
        extras = self.settings.extras
        if not extras.get("by_aperture"):
            return super().integration_time()
        return float(extras.get("aperture", 0.1)) * (2 if self.settings.autozero else 1)

    def reading_interval(self) -> float:
        return max(super().reading_interval(), self._timer if self._sample_source == "TIM" else 0.0)

    def restore_defaults(self) -> None:
        super().restore_defaults()
        self._sample_source, self._level = "IMM", 0.0

    @command("SAMPle:SOURce")
    def _set_sample_source(self, text: str) -> None:
        self._sample_source = choice(text, "IMMediate", "TIMer")

    @command("SAMPle:SOURce?")
    def _get_sample_source(self) -> str:
        return self._sample_source

    @command("SAMPle:COUNt:PRETrigger")
    def _set_pretrigger(self, text: str) -> None:
        number(text, 0, 0, 0)  # sampling ahead of the trigger is not simulated

    @command("SAMPle:COUNt:PRETrigger?")
    def _get_pretrigger(self) -> str:
        return "+0"

    @command("TRIGger:LEVel")
    def _set_level(self, text: str) -> None:
        self._level = number(text, -1000, 1000, 0)

    @command("TRIGger:LEVel?")
    def _get_level(self) -> str:
        return self.real(self._level)
