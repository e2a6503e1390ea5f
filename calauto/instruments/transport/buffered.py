"""What the hardware ports share: a buffer, and time-outs turned from bench seconds into real ones."""

import time
from abc import abstractmethod

from calauto.instruments.port import LinkSettings, Port, ReadAbandoned

# However fast simulators are served, a busy computer may take this long to pass their reply on.
REAL_FLOOR_SECONDS = 3.0
_MOST_BYTES = 1 << 22


class IncompleteReply(TimeoutError):
    """A time-out that keeps what did arrive, which may show a wrong terminator or baud rate."""

    def __init__(self, arrived: bytes) -> None:
        super().__init__(f"only {arrived[-60:]!r} arrived")
        self.arrived = arrived


class BufferedPort(Port):
    """A port that keeps what has arrived across a time-out, so the tail of a reply is never taken for a whole one."""

    def __init__(self, address: str, settings: LinkSettings, speed: float) -> None:
        self.address = address
        self._settings = settings
        self._speed = speed
        self._buffer = b""

    @abstractmethod
    def _receive(self, seconds: float, terminator: bytes | None, count: int) -> bytes:
        """Wait up to `seconds` for more bytes, and stop early at `terminator` or `count`. Empty means none yet.

        A port that loses bytes at a time-out raises `TimeoutError` instead.
        """

    def read_until(self, terminator: bytes, timeout: float) -> bytes:
        seconds = self._real(timeout)
        deadline = time.monotonic() + seconds
        while (end := self._buffer.find(terminator)) < 0:
            self._fill(seconds, terminator, 4096)
            seconds = deadline - time.monotonic()
        return self._take(end + 1)

    def read_exactly(self, count: int, timeout: float) -> bytes:
        seconds = self._real(timeout)
        deadline = time.monotonic() + seconds
        while len(self._buffer) < count:
            self._fill(seconds, None, count - len(self._buffer))
            seconds = deadline - time.monotonic()
        return self._take(count)

    def _real(self, timeout: float) -> float:
        return max(timeout / self._speed, min(timeout, REAL_FLOOR_SECONDS))

    def _fill(self, seconds: float, terminator: bytes | None, count: int) -> None:
        if len(self._buffer) > _MOST_BYTES:
            raise OSError("it sends without end")
        if self.abandon is not None and self.abandon():
            raise ReadAbandoned
        if seconds >= 0:
            try:
                self._buffer += self._receive(seconds, terminator, count)
                return
            except TimeoutError:
                pass
        raise IncompleteReply(self._buffer) if self._buffer else TimeoutError()

    def _take(self, count: int) -> bytes:
        data, self._buffer = self._buffer[:count], self._buffer[count:]
        return data
