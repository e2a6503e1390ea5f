"""The byte stream to one instrument: VISA, a serial port, or a simulator in this process."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Literal

from pydantic import Field

from calauto.files import FileModel

PortKind = Literal["gpib", "socket", "serial"]
"""`gpib` stands for every message bus with a device clear of its own: GPIB, USBTMC, VXI-11, HiSLIP."""


class LinkSettings(FileModel):
    """A bench's `link:` key. What it leaves out is the driver's default."""

    baud_rate: int | None = Field(None, gt=0)
    data_bits: Literal[7, 8] | None = None
    parity: Literal["none", "even", "odd"] | None = None
    stop_bits: Literal[1, 2] | None = None
    flow_control: Literal["none", "xon-xoff", "rts-cts", "dtr-dsr"] | None = None
    dtr: bool | None = None
    rts: bool | None = None
    read_terminator: Literal["LF", "CR", "CRLF", "LFCR"] | None = None
    write_terminator: Literal["LF", "CR", "CRLF"] | None = None
    timeout: float | None = Field(None, gt=0, description="Seconds to wait for a plain reply.")
    visa_library: str | None = Field(None, description="`@py` (the default), `@ivi`, or a vendor library's path.")

    def over(self, defaults: "LinkSettings") -> "LinkSettings":
        return defaults.model_copy(update=self.model_dump(exclude_none=True))


class ReadAbandoned(OSError):
    """A read was given up before its time-out, so that a source could be put in standby."""


class Port(ABC):
    """Made closed. Every failure is an `OSError`, and silence is a `TimeoutError`. Time-outs are in bench seconds."""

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
