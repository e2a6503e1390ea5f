"""The byte stream to one instrument: VISA, a serial port, or a simulator in this process."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Literal

from pydantic import Field

from calauto.files import FileModel

PortKind = Literal["gpib", "socket", "serial"]
"""`gpib` stands for every message bus with a device clear of its own: GPIB, USBTMC, VXI-11, HiSLIP."""


class LinkSettings(FileModel):
    """The settings of an instrument's port: a bench's `link:` key. What it leaves out is the driver's default."""

    baud_rate: int | None = Field(None, gt=0, description="A serial port's speed.")
    data_bits: Literal[7, 8] | None = Field(None, description="A serial port's data bits.")
    parity: Literal["none", "even", "odd"] | None = Field(None, description="A serial port's parity.")
    stop_bits: Literal[1, 2] | None = Field(None, description="A serial port's stop bits.")
    flow_control: Literal["none", "xon-xoff", "rts-cts", "dtr-dsr"] | None = Field(
        None, description="A serial port's handshake."
    )
    dtr: bool | None = Field(None, description="The level of the DTR line, which is held true by default.")
    rts: bool | None = Field(None, description="The level of the RTS line, which is held true by default.")
    read_terminator: Literal["LF", "CR", "CRLF", "LFCR"] | None = Field(
        None, description="What ends a reply. Left out, it is found by trial, which can take one time-out."
    )
    write_terminator: Literal["LF", "CR", "CRLF"] | None = Field(None, description="What ends a command.")
    timeout: float | None = Field(
        None,
        gt=0,
        description="Seconds to wait for a plain reply, 5 by default. The time that readings take is added to it.",
    )
    visa_library: str | None = Field(
        None, description="`@py` (pyvisa-py, the default), `@ivi` (the installed vendor's VISA), or a library's path."
    )

    def over(self, defaults: "LinkSettings") -> "LinkSettings":
        """These settings, with `defaults` for whatever they leave out."""
        return defaults.model_copy(update=self.model_dump(exclude_none=True))


class ReadAbandoned(OSError):
    """A read was given up before its time-out, so that a source could be put in standby."""


class Port(ABC):
    """The byte stream to one instrument.

    Made closed. Every failure is an `OSError`, and silence is a `TimeoutError`. Time-outs are in bench seconds.
    """

    kind: PortKind
    address: str
    abandon: Callable[[], bool] | None = None
    """Set on a source's port. A read asks it a few times a second if it can, and raises `ReadAbandoned` if true."""

    @abstractmethod
    def open(self) -> None: ...

    @abstractmethod
    def close(self) -> None:
        """Never raises. The port may be opened again."""

    @abstractmethod
    def write(self, data: bytes) -> None: ...

    @abstractmethod
    def read_until(self, terminator: bytes, timeout: float) -> bytes:
        """Bytes up to and including the one-byte `terminator`. On a time-out, what had arrived may be lost."""

    @abstractmethod
    def read_exactly(self, count: int, timeout: float) -> bytes: ...

    @abstractmethod
    def clear(self) -> None:
        """Discard what has arrived unread; on `gpib` also send a device clear. It always returns."""
