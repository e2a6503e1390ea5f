"""Keysight 34461A and 34465A, over LAN, USB or GPIB."""

from calauto.instruments.interfaces import DriverContext, Identity, Setting
from calauto.instruments.link import ScpiLink, driver_options, expected_models
from calauto_drivers.protocols.keysight_meter import KeysightMeter
from calauto_drivers.protocols.scpi_meter import MeterOptions, ReadBack, range_checks

_EMULATION = "If it is set to answer as another model, change that under Utility, System Setup, User Settings, SCPI ID"


class Keysight3446x(KeysightMeter):
    Options = MeterOptions
    impedance_command = "VOLT:DC:IMP:AUTO"

    def __init__(self, context: DriverContext) -> None:
        super().__init__(context, ScpiLink(context), driver_options(context, self.Options).terminals)

    def _identify(self) -> Identity:
        return self._link.identify(expected_models(self.context, ("34461A", "34465A")), advice=_EMULATION)

    def _reset_commands(self) -> tuple[str, ...]:
        return ("ABOR;*RST",)

    def _autozero_command(self, path: str) -> str:
        return f"{path}:ZERO:AUTO"

    def _range_checks(self, path: str, setting: Setting) -> list[ReadBack]:
        if setting.unit != "A":
            return range_checks(path, setting)
        # 10 A is a terminal of its own, not a range of the other. CONF selects it.
        if setting.range == 10:
            return [ReadBack.number("current terminal", f"{path}:TERM?", 10)]
        return [*range_checks(path, setting), ReadBack.number("current terminal", f"{path}:TERM?", 3)]
