"""Mitutoyo gauges on a serial interface: the `01A` frame, or the two-letter commands of the ID-H."""

import re
from typing import Literal

from pydantic import Field

from calauto.errors import InputError
from calauto.instruments.interfaces import DriverContext, Identity
from calauto.instruments.link import driver_options
from calauto.instruments.port import LinkSettings
from calauto_drivers.protocols.length_readout import Frame, ReadoutOptions, SerialReadout, frame_of

_DEFAULTS = LinkSettings(baud_rate=9600, data_bits=8, parity="none", stop_bits=1, flow_control="none")
# QM-Height manual 99MAF600B, 6.2.2: eight characters, with a floating point.
_FRAME = re.compile(r"0(\d)A([-+])(?=.{8}$)(\d*\.\d+)", re.ASCII)
_ERROR = re.compile(r"9\d([12])", re.ASCII)
_ERRORS = {"1": "the gauge sends no data: switch it on, and check its cable", "2": "the gauge's data are malformed"}
# ID-H manual 99MAH016B, 4.2.4
_TWO_LETTER = re.compile(r"G([NXMW])(\d\d),([-+])(?=.{9}$)(\d*\.\d+)", re.ASCII)
_HELD = {"X": "maximum", "M": "minimum", "W": "run-out"}


class _MitutoyoOptions(ReadoutOptions):
    """The `options:` of a Mitutoyo gauge."""

    protocol: Literal["01A", "id-h"] = Field(
        "01A", description="The `01A` frame, or the two-letter commands of the ID-H."
    )
    channel: int | None = Field(
        None, ge=0, le=99, description="A multiplexer's input, 1 to 9 (left out, 1), or an ID-H's number (left out, 0)."
    )


class Mitutoyo(SerialReadout):
    Options = _MitutoyoOptions

    def __init__(self, context: DriverContext) -> None:
        options = driver_options(context, self.Options)
        super().__init__(context, _DEFAULTS, options)
        self._two_letter = options.protocol == "id-h"
        self._channel = int(not self._two_letter) if options.channel is None else options.channel
        if not self._two_letter and not 1 <= self._channel <= 9:
            raise InputError(f"the 01A frame has the channels 1 to 9, not {self._channel}")

    def connect(self) -> Identity:
        self.link.open()
        self.check_link()
        return Identity()

    def frame(self) -> Frame:
        self.send(b"GA%02d\r\n" % self._channel if self._two_letter else b"%d\r" % self._channel)
        line = self.line()
        if error := _ERROR.fullmatch(line):
            raise self.link.bad_reply(line, _ERRORS[error[1]])
        found = (_TWO_LETTER if self._two_letter else _FRAME).fullmatch(line)
        if found is None:
            raise self.link.bad_reply(line, "that is not a whole value")
        channel, sign, digits = found.groups()[-3:]
        if int(channel) != self._channel:
            raise self.link.bad_reply(line, f"that is not channel {self._channel}")
        if found[1] in _HELD:
            raise self.error(f"it is in {_HELD[found[1]]} mode, which holds a peak. Put it back to normal")
        return frame_of(sign, digits, self.unit)
