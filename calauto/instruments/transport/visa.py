"""VISA resources through pyvisa: GPIB, USB, VXI-11, HiSLIP, sockets, and serial ports under a vendor's library."""

import os
import select
import socket
import warnings
from contextlib import suppress
from typing import Any

import pyvisa
from pyvisa import constants
from pyvisa.constants import ResourceAttribute, StatusCode

from calauto.instruments.port import LinkSettings
from calauto.instruments.transport.buffered import REAL_FLOOR_SECONDS, BufferedPort

_OPEN_MILLISECONDS = 5000
_MOST_DISCARDS = 256
_SLICE_SECONDS = 0.25
_FLOW_CONTROL = {
    "none": constants.ControlFlow.none,
    "xon-xoff": constants.ControlFlow.xon_xoff,
    "rts-cts": constants.ControlFlow.rts_cts,
    "dtr-dsr": constants.ControlFlow.dtr_dsr,
}


def _as_os_error(error: Exception) -> OSError:
    """pyvisa-py's back ends raise anything, down to a bare `Exception`."""
    if isinstance(error, OSError):
        return error
    if isinstance(error, pyvisa.VisaIOError) and error.error_code == StatusCode.error_timeout:
        return TimeoutError()
    return OSError(" ".join(str(error).split()) or type(error).__name__)


class VisaPort(BufferedPort):
    def __init__(self, address: str, settings: LinkSettings, speed: float) -> None:
        super().__init__(address, settings, speed)
        name = address.upper()
        self.kind = "socket" if name.endswith("::SOCKET") else "serial" if name.startswith("ASRL") else "gpib"
        # On USBTMC and HiSLIP a time-out aborts the transfer, and the reply may go with it.
        self._outlasts_time_out = not (name.startswith("USB") or "::HISLIP" in name)
        self._resource: Any = None
        self._milliseconds = 0
        self._terminator: bytes | None = None

    def open(self) -> None:
        self.close()
        try:
            # The manager is shared by every port of this library, so it is never closed here.
            manager = pyvisa.ResourceManager(self._settings.visa_library or "@py")
            with warnings.catch_warnings(action="ignore"):
                self._resource = manager.open_resource(self.address, open_timeout=_OPEN_MILLISECONDS)
            self._milliseconds, self._terminator = 0, None
            self._set_up(self._resource)
        except Exception as error:
            self.close()
            raise _as_os_error(error) from error

    def close(self) -> None:
        resource, self._resource, self._buffer = self._resource, None, b""
        if resource is not None:
            with suppress(Exception):
                resource.close()

    def write(self, data: bytes) -> None:
        resource = self._opened()
        try:
            if self._milliseconds < REAL_FLOOR_SECONDS * 1000:
                self._set_timeout(REAL_FLOOR_SECONDS)
            resource.write_raw(data)
        except Exception as error:
            raise _as_os_error(error) from error

    def clear(self) -> None:
        resource, self._buffer = self._opened(), b""
        if self.kind != "gpib":
            # Not viClear: on a serial port it may send a break, and on a dead socket it may never return.
            with suppress(TimeoutError):
                for _ in range(_MOST_DISCARDS):
                    self._read(0.001, None, 4096)
            return
        try:
            self._set_timeout(REAL_FLOOR_SECONDS)
            resource.clear()
        except Exception as error:
            # pyvisa-py has no device clear for USBTMC. Getting in step does not depend on one.
            unsupported = getattr(error, "error_code", None) == StatusCode.error_nonsupported_operation
            if not unsupported and not isinstance(error, NotImplementedError):
                raise _as_os_error(error) from error

    def _set_up(self, resource: Any) -> None:
        settings = self._settings
        if self.kind != "serial":
            return
        resource.baud_rate = settings.baud_rate or 9600
        resource.data_bits = settings.data_bits or 8
        resource.parity = constants.Parity[settings.parity or "none"]
        resource.stop_bits = constants.StopBits.two if settings.stop_bits == 2 else constants.StopBits.one
        resource.flow_control = _FLOW_CONTROL[settings.flow_control or "none"]
        for line, state in (
            (constants.VI_ATTR_ASRL_DTR_STATE, settings.dtr),
            (constants.VI_ATTR_ASRL_RTS_STATE, settings.rts),
        ):
            if state is not None:
                resource.set_visa_attribute(line, int(state))

    def _receive(self, seconds: float, terminator: bytes | None, count: int) -> bytes:
        """A read in a VISA library cannot be broken off, and its time-out loses what had arrived.

        So a source's reply is waited for in short reads of its first byte, which have nothing to lose.
        """
        if self.abandon is None or not self._outlasts_time_out or (self._buffer and self.kind == "gpib"):
            return self._read(seconds, terminator, count)
        try:
            return self._read(min(seconds, _SLICE_SECONDS), terminator, 1)
        except TimeoutError:
            return b""

    def _read(self, seconds: float, terminator: bytes | None, count: int) -> bytes:
        resource = self._opened()
        try:
            self._set_timeout(seconds)
            self._set_terminator(terminator)
            with resource.ignore_warning(StatusCode.success_max_count_read, StatusCode.success_device_not_present):
                data, status = resource.visalib.read(resource.session, count)
        except Exception as error:
            # A time-out too, even an early one: pyvisa has dropped what had arrived, so more would be only a tail.
            raise _as_os_error(error) from error
        # On a message bus EOI ends a reply, with or without a terminator.
        ended = self.kind == "gpib" and data and status == StatusCode.success and len(data) < count
        return bytes(data) + (terminator if terminator and ended and terminator not in data else b"")

    def _set_timeout(self, seconds: float) -> None:
        milliseconds = max(round(seconds * 1000), 1)
        if milliseconds != self._milliseconds:
            self._resource.timeout = self._milliseconds = milliseconds

    def _set_terminator(self, terminator: bytes | None) -> None:
        if terminator == self._terminator and terminator is not None:
            return
        if terminator:
            self._resource.set_visa_attribute(ResourceAttribute.termchar, terminator[0])
        self._resource.set_visa_attribute(ResourceAttribute.termchar_enabled, bool(terminator))
        if self.kind == "serial":
            ending = constants.SerialTermination
            self._resource.end_input = ending.termination_char if terminator else ending.none
        self._terminator = terminator

    def _opened(self) -> Any:
        if self._resource is None:
            raise OSError("the port is closed")
        return self._resource


class PySocketPort(VisaPort):
    """A pyvisa-py socket, used through its session.

    One level up, as of pyvisa-py 0.8.1, a refused connection opens without complaint, a time-out throws away the part
    of a line that had arrived, a closed peer looks like silence, `clear` then spins for ever, and Nagle's algorithm
    cannot be turned off, which costs 40 ms for each command that is followed by a query.
    """

    _POLL_SECONDS = 0.1

    def _set_up(self, resource: Any) -> None:
        self._session = resource.visalib.sessions[resource.session]
        self._socket: socket.socket = self._session.interface
        if code := self._socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
            raise OSError(code, os.strerror(code))
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._set_timeout(self._POLL_SECONDS)

    def close(self) -> None:
        # Closing on unread data resets the connection, which can destroy the command that was sent last.
        if self._resource is not None:
            with suppress(Exception):
                self.clear()
        super().close()

    def write(self, data: bytes) -> None:
        self._opened()
        if not select.select([], [self._socket], [], REAL_FLOOR_SECONDS)[1]:
            raise OSError("it has stopped taking commands")
        if self._session.write(data)[1] != StatusCode.success:
            raise OSError("the command was sent only in part")

    def clear(self) -> None:
        self._opened()
        self._buffer = b""
        self._session.flush(constants.BufferOperation.discard_read_buffer_no_io)
        for _ in range(_MOST_DISCARDS):
            if not self._readable():
                break
            self._socket.recv(65536)

    def _receive(self, seconds: float, terminator: bytes | None, count: int) -> bytes:
        self._opened()
        self._set_terminator(terminator)
        data: bytes = self._session.read(count)[0]
        if not data:
            self._readable()
        return data

    def _readable(self) -> bool:
        if not select.select([self._socket], [], [], 0)[0]:
            return False
        if not self._socket.recv(1, socket.MSG_PEEK):
            raise ConnectionResetError("the other end closed the connection")
        return True
