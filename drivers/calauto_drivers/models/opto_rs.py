"""Sylvac hand instruments and TESA's TT80 and TT90, over a two-way Opto-RS cable."""

import re

from calauto.errors import OverloadError
from calauto.instruments.interfaces import DriverContext, Identity
from calauto.instruments.link import driver_options
from calauto.instruments.port import LinkSettings
from calauto_drivers.protocols.length_readout import Frame, ReadoutOptions, SerialReadout, frame_of

# The two-way cable draws its power from DTR high and RTS low.
_DEFAULTS = LinkSettings(
    baud_rate=4800, data_bits=7, parity="even", stop_bits=2, flow_control="none", dtr=True, rts=False
)
# A value that has lost its head has lost its sign too, so the sign is never optional.
_VALUE = re.compile(r"([-+ ]) *(\d*\.\d+) ?[<=>]?", re.ASCII)
_SYLVAC_ERRORS = {"ERR0": "a sensor fault", "ERR1": "a command that it does not know", "ERR2": "a parity error"}


class _OptoRs(SerialReadout):
    Options = ReadoutOptions

    def __init__(self, context: DriverContext) -> None:
        super().__init__(context, _DEFAULTS, driver_options(context, self.Options))

    def _tell(self, command: str) -> None:
        self.send(command.encode() + b"\r")

    def _ask(self, query: str) -> str:
        self._tell(query)
        line = self.line()
        return self.line() if line == query else line  # some models echo

    def _value(self, line: str) -> Frame:
        found = _VALUE.fullmatch(line)
        if found is None:
            raise self.link.bad_reply(line, "that is not a whole value")
        return frame_of(found[1], found[2], self.unit)


class Sylvac(_OptoRs):
    def connect(self) -> Identity:
        self.link.open()
        self._tell("STO0")
        self.check_link()
        return Identity()

    def frame(self) -> Frame:
        line = self._ask("?")
        if line == "ERR3":
            raise OverloadError(self.name, "it is out of range")
        if line in _SYLVAC_ERRORS:
            raise self.link.bad_reply(line, f"it reports {_SYLVAC_ERRORS[line]}")
        if line.startswith("SY"):
            raise self.link.bad_reply(line, "it has just been switched on, so check its zero")
        return self._value(line)

    def check_state(self) -> None:
        mode = self._ask("MOD?").rstrip()
        if mode in ("MIN", "MAX", "DEL"):
            raise self.error(f"it is in {mode} mode, which holds a peak. Put it back to measuring")
        # A simplex instrument takes any command for a read, and a simple one has no modes.
        if mode not in ("NOR", "REF", "TOL1", "ERR1", "ERR3") and not _VALUE.fullmatch(mode):
            raise self.link.bad_reply(mode, "that is not a mode")


class Tesa(_OptoRs):
    units = ("um", "mm", "in", "mil")
    usual_flicker = 3e-5

    def connect(self) -> Identity:
        self.link.open()
        self.check_state()
        return Identity()

    def frame(self) -> Frame:
        line = self._ask("?")
        if line.startswith("ERR"):
            raise self.link.bad_reply(line, "it reports an error")
        return self._value(line)

    def layout(self, frame: Frame) -> object:
        # The TT90 varies the number of decimals of a mil.
        return None if self.unit == "mil" else super().layout(frame)

    def check_state(self) -> None:
        """Check the unit. `UNI?` tells only metric from inch: the TT80 answers mm, yet its digits fit um."""
        answer = self._ask("UNI?").rstrip()
        if _VALUE.fullmatch(answer):
            return  # the one-way cable takes anything for a read
        name = answer.strip().lower()
        if not re.fullmatch(r"in(ch)?|mil|.{1,2}m", name):
            raise self.link.bad_reply(answer, "that is not a unit")
        if name.endswith("m") != self.unit.endswith("m"):
            raise self.error(f"it is set to {name!a}, and the bench says {self.unit}")
        # No query tells of a held peak, so it is told to show live values.
        self._tell("MEM 0")
        self._tell("STO0")
