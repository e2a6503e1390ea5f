"""The Heidenhain ND 281 B display unit, over RS-232."""

import re

from calauto.instruments.interfaces import DriverContext, Identity
from calauto.instruments.link import driver_options
from calauto.instruments.port import LinkSettings
from calauto_drivers.protocols.length_readout import Frame, ReadoutOptions, SerialReadout, frame_of

_DEFAULTS = LinkSettings(baud_rate=9600, data_bits=7, parity="even", stop_bits=2, flow_control="xon-xoff")
_STX = "\x02"
# ND 281 B manual, "Measured value output": sign, ten places, a space, unit, sorting result, series mode.
_FRAME = re.compile(r'(?=.{15}$)([-+ ]) *(\d*\.\d+) ([ "?])[ <=>?]([ SAGD])', re.ASCII)
_HELD = {"S": "minimum", "G": "maximum", "D": "difference"}


class HeidenhainND281B(SerialReadout):
    Options = ReadoutOptions
    sends_unit = True

    def __init__(self, context: DriverContext) -> None:
        super().__init__(context, _DEFAULTS, driver_options(context, self.Options))

    def connect(self) -> Identity:
        self.link.open()
        model, software = self.twice_alike(self._identity)
        if model.replace("-", " ") != "ND 281 B":
            raise self.link.fault(f"{self.link.port.address} answers as {model!a}, not an ND 281 B", transient=False)
        return Identity("Heidenhain", "ND 281 B", "", software)

    def frame(self) -> Frame:
        self.send(_STX.encode())
        found = _FRAME.fullmatch(line := self.line())
        if found is None:
            raise self.link.bad_reply(line, "that is not a whole measured value")
        sign, digits, mark, series = found.groups()
        if mark == "?":
            raise self.error("it marks its value as faulty. Read its error message, and clear it with CL")
        if series in _HELD:
            raise self.error(f"it shows the {_HELD[series]} of a series, not the position. End the series")
        unit = "in" if mark == '"' else "mm"
        if self.unit not in ("", unit):
            raise self.error(f"it is set to {unit}, and the bench says {self.unit}")
        return frame_of(sign, digits, unit)

    def _identity(self) -> tuple[str, str]:
        self.send(b"\x1bA0000\r")
        model = self.line()
        if not model.startswith(_STX):
            raise self.link.bad_reply(model, "that is not an identity")
        software, _date = self.line(), self.line()
        return model[1:].strip(), software.strip()
