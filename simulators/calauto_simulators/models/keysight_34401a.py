"""The HP, Agilent or Keysight 34401A."""

from calauto_simulators.dialects.keysight_dmm import AdjustableKeysight
from calauto_simulators.dialects.scpi import Refused
from calauto_simulators.physics.meter import over_range

_OHMS = over_range(1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8)
RANGES = {
    "dcv": over_range(0.1, 1, 10, 100, 1000, top=1000),
    "acv": over_range(0.1, 1, 10, 100, 750, top=750),
    "dci": over_range(0.01, 0.1, 1, 3, top=3),
    "aci": over_range(1, 3, top=3),
    "ohm2": _OHMS,
    "ohm4": _OHMS,
}


class Keysight34401A(AdjustableKeysight):
    """A 34401A. A socket stands for a gateway to either bus, so SYSTem:REMote is neither needed nor refused there."""

    ranges = RANGES
    factory_code = "HP034401"
    zero_seconds = 300.0  # from memory
    read_stores = False
    memory_error = 531
    overrun_error = 521

    def identity(self) -> str:
        return "HEWLETT-PACKARD,34401A,0,10-5-2"

    def require_remote(self) -> None:
        if self.bus == "serial" and not self.remote:
            raise Refused(550)

    def go_remote(self) -> None:
        self._require_serial()
        super().go_remote()

    def go_local(self) -> None:
        self._require_serial()
        super().go_local()

    def _require_serial(self) -> None:
        if self.bus == "gpib":
            raise Refused(514)
