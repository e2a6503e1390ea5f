"""Faults of the wire itself, laid over any simulator, so that a plug-in's simulator need have none of its own."""

import re
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from calauto.instruments.port import Port

READ_FAULTS = ("lost reply", "late reply", "split reply", "empty reply", "corrupt byte", "dropped connection")
CHANGED_DIGIT = "changed digit"
LOST_COMMAND = "lost command"
DEAF = "every reply lost"

_MOST_OPERATIONS = 20_000


@dataclass
class Wire:
    """The state of one cable, which outlives the ports opened on it. `fault` strikes at read or write number `at`."""

    fault: str = ""
    at: int = 0
    reads: int = 0
    opens: int = 0
    written: list[bytes] = field(default_factory=list)
    delayed: list[bytes] = field(default_factory=list)
    """Held back until the client has sent something else: no close or clear can reach these."""
    arrived: deque[bytes] = field(default_factory=deque)
    dropped: bool = False


class FaultyPort(Port):
    """A simulator's port behind a `Wire`."""

    def __init__(self, port: Port, wire: Wire) -> None:
        self.kind, self.address = port.kind, port.address
        self._port, self._wire = port, wire

    def open(self) -> None:
        self._wire.opens += 1
        self._wire.dropped = False
        self._wire.arrived.clear()
        if self.kind == "socket":
            self._wire.delayed.clear()
        self._port.open()

    def close(self) -> None:
        self._port.close()

    def write(self, data: bytes) -> None:
        wire = self._usable()
        wire.written.append(data)
        wire.arrived.extend(wire.delayed)
        wire.delayed.clear()
        if (wire.fault, wire.at) != (LOST_COMMAND, len(wire.written)):
            self._port.write(data)

    def read_until(self, terminator: bytes, timeout: float) -> bytes:
        return self._read(lambda: self._port.read_until(terminator, timeout), terminator)

    def read_exactly(self, count: int, timeout: float) -> bytes:
        arrived = self._wire.arrived
        if not arrived:
            return self._read(lambda: self._port.read_exactly(count, timeout), b"")
        data = b"".join(arrived)
        arrived.clear()
        if len(data) > count:
            arrived.append(data[count:])
        return data[:count] if len(data) >= count else data + self._port.read_exactly(count - len(data), timeout)

    def clear(self) -> None:
        self._wire.arrived.clear()
        self._port.clear()

    def _usable(self) -> Wire:
        wire = self._wire
        assert wire.reads + len(wire.written) < _MOST_OPERATIONS, "the driver never gives up"
        if wire.dropped:
            raise ConnectionResetError("the other end closed the connection")
        return wire

    def _read(self, read: Callable[[], bytes], terminator: bytes) -> bytes:
        wire = self._usable()
        if wire.arrived:
            return wire.arrived.popleft()
        data = read()
        wire.reads += 1
        if wire.fault == DEAF:
            raise TimeoutError
        if wire.reads != wire.at or wire.fault in ("", LOST_COMMAND):
            return data
        return self._strike(data, terminator)

    def _strike(self, data: bytes, terminator: bytes) -> bytes:
        wire = self._wire
        middle = len(data.rstrip()) // 2
        if wire.fault == "corrupt byte":
            # In a binary frame every byte is a valid one, so that is a changed digit.
            return data[:middle] + bytes([data[middle] | 0x80]) + data[middle + 1 :] if terminator else data
        if wire.fault == CHANGED_DIGIT:
            digit = re.search(rb"(?<=\.\d)\d", data) or re.search(rb"\d", data)
            if digit is None:
                return data
            return data[: digit.start()] + b"%d" % ((int(digit[0]) + 4) % 10) + data[digit.end() :]
        if wire.fault == "dropped connection":
            wire.dropped = True
            raise ConnectionResetError("the other end closed the connection")
        if wire.fault != "lost reply":
            wire.delayed.append(data[middle:] if wire.fault == "split reply" else data)
        if wire.fault == "empty reply" and terminator:
            return terminator
        raise TimeoutError
