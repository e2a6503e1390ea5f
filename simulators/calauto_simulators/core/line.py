"""The bytes between a device and a client, and the faults that strike them on the way."""

import math
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Protocol

from calauto.instruments.port import PortKind
from calauto_simulators.core.faults import ClientKilled, Faults, FaultTarget

_TURN_ROUND = 0.002
_BUS_SECONDS_PER_BYTE = 1e-5
_BITS_PER_SERIAL_BYTE = 10
_LONGEST_MESSAGE = 1 << 16
_UNASKED = (b"DCL", b"Welcome", b"+1.23400000E-03")


@lru_cache(maxsize=8192)
def _one_line(data: bytes) -> tuple[bytes] | None:
    """The usual write, which needs no buffer."""
    found = re.fullmatch(rb"([^\r\n\x03]{1,1000})[\r\n]+", data)
    return (found[1],) if found else None


class LineOwner(FaultTarget, Protocol):
    """What a `Line` needs of its `Device`."""

    bus: PortKind
    baud_rate: int
    terminator: bytes
    faults: Faults
    lines: list["Line"]

    @property
    def takes_lines(self) -> bool: ...

    def split(self, buffer: bytearray) -> bytes | None: ...

    def accept(self, line: "Line", message: bytes) -> None: ...

    def owes(self, line: "Line") -> bool: ...

    def link_error(self, kind: str) -> None: ...


class Line:
    """One link between a device and a client: a cable, a bus address or a socket connection."""

    def __init__(self, device: LineOwner, kill_client: Callable[..., None]) -> None:
        self.device, self._kill_client = device, kill_client
        self._takes_lines, self._bus = device.takes_lines, device.bus
        self._faults, self._timeline = device.faults, device.timeline
        self._per_byte = _BITS_PER_SERIAL_BYTE / device.baud_rate if self._bus == "serial" else _BUS_SECONDS_PER_BYTE
        self.is_open = False
        self.dropped = False
        """The instrument's end has gone away: nothing more passes until the link is opened again."""
        self.arrived = bytearray()
        """What the client could read now."""
        self._typed = bytearray()
        self._in_flight: deque[tuple[float, bytes]] = deque()
        self._held = b""
        self.prompts_owed = 0
        self._prompts = 0

    def open(self) -> None:
        if self._bus == "serial":
            self.collect()
            self.arrived.clear()  # nobody was listening
        self.is_open, self.dropped = True, False

    def close(self) -> None:
        self.is_open = False
        if self._bus == "socket" and self in self.device.lines:
            self.device.lines.remove(self)

    def write(self, data: bytes) -> None:
        """Take bytes from the client."""
        device, faults = self.device, self._faults
        if self._held:
            self.put(self._held)
            self._held = b""
        messages: Iterable[bytes] | None = _one_line(data) if self._takes_lines and not self._typed else None
        for message in messages or self._split(data):
            faults.exchange(message)
            if self._bus == "gpib" and (self.arrived or self._in_flight):
                device.link_error("unread-reply")
            if faults.armed:
                message = self._strike_message(message)
            if message:
                device.accept(self, message)

    def _split(self, data: bytes) -> Iterator[bytes]:
        self._typed += data
        while self._typed and (message := self.device.split(self._typed)) is not None:
            yield message
        if len(self._typed) > _LONGEST_MESSAGE:
            self._typed.clear()
            self.device.link_error("input-overrun")

    def send(self, data: bytes, terminator: bytes = b"") -> None:
        """Send one reply, through whatever faults are armed."""
        if self._faults.armed:
            self._send_faulty(data, terminator)
        else:
            self.put(data + terminator)

    def put(self, data: bytes, delay: float = 0.0) -> None:
        """Send bytes as they are, behind any that are still on their way."""
        start = self._timeline.now + _TURN_ROUND + delay
        if self._in_flight:
            start = max(start, self._in_flight[-1][0])
        self._in_flight.append((start + len(data) * self._per_byte, data))

    def echo(self, message: bytes) -> None:
        """As in terminal mode: send the message back now, and a counting prompt once it has been dealt with."""
        self.put(message + self.device.terminator)
        self.prompts_owed += 1

    def restart_prompts(self) -> None:
        self._prompts = 0

    def finished(self) -> None:
        if self.prompts_owed:
            self.prompts_owed -= 1
            self._prompts += 1
            self.put(b"%d> " % self._prompts)

    def collect(self) -> float:
        """Move what has arrived by now into `arrived`, and return when more will."""
        flight, now = self._in_flight, self._timeline.now
        while flight and flight[0][0] <= now:
            data = flight.popleft()[1]
            if not self.dropped:
                self.arrived += data
        return flight[0][0] if flight else math.inf

    def lone_reply(self, terminator: bytes, timeout: float) -> bytes | None:
        """The usual read on a virtual clock: one whole line is on its way, and nothing happens before it arrives."""
        if len(self._in_flight) != 1 or self.arrived or self.dropped:
            return None
        due, data = self._in_flight[0]
        _, found, rest = data.partition(terminator)
        if rest or not found or not self._timeline.skip_to(due, timeout):
            return None
        self._in_flight.clear()
        return data

    @property
    def quiet(self) -> bool:
        return not (self.arrived or self._in_flight or self._held)

    def discard(self) -> None:
        """Lose everything that the instrument has yet to send, and the message that it was being sent."""
        self._typed.clear()
        self._in_flight.clear()
        self._held = b""
        self.prompts_owed = 0
        if self._bus == "gpib":
            self.arrived.clear()  # on a bus, an unread reply is still inside the instrument

    def _strike_message(self, message: bytes) -> bytes:
        device, take = self.device, self._faults.take
        if fault := take("client-killed"):
            self._kill_client(outright=not fault.once)
            raise ClientKilled
        if "refused" in self._faults.armed and (fault := take("refused")):
            self._drop()
            raise ConnectionRefusedError(f"nothing listens at the simulated {device.role}")
        if take("dropped"):
            self._drop()
            return b""
        if take("mute"):
            return b""
        if len(message) > 1 and "input-overrun" in self._faults.armed:
            kept = message[: self._faults.random.randrange(len(message))]
            if take("input-overrun", f"cut to {kept!r}"):
                device.link_error("input-overrun")
                return kept
        if "echo-and-prompt" not in device.state_faults and take("echo-and-prompt"):
            self.echo(message)
        return message

    def _drop(self) -> None:
        self.discard()
        self.dropped = True

    def _send_faulty(self, data: bytes, terminator: bytes) -> None:
        device, faults = self.device, self._faults
        take = faults.take
        if take("no-reply"):
            return
        if take("interrupted-query"):
            device.link_error("interrupted-query")
            return
        if data and "corrupt-bytes" in faults.armed:
            spoilt = bytearray(data)
            spoilt[faults.random.randrange(len(data))] ^= 1 << faults.random.randrange(8)
            if take("corrupt-bytes", f"{data!r} became {bytes(spoilt)!r}"):
                data = bytes(spoilt)
        if take("unasked-text"):
            self.put(faults.random.choice(_UNASKED) + terminator)
        if take("other-terminator"):
            terminator = b"\n" if terminator == b"\r" else b"\r"
        if "no-end-signal" not in device.state_faults and take("no-end-signal"):
            data, terminator = (data, b"") if terminator else (data[:-1], b"")
        self._send_in_time(data + terminator, terminator)

    def _send_in_time(self, whole: bytes, terminator: bytes) -> None:
        take = self._faults.take
        if fault := take("late-reply"):
            self._send_late(whole, fault.delay)
        elif fault := take("split-reply"):
            cut = self._faults.random.randrange(1, max(2, len(whole) - len(terminator)))
            self.put(whole[:cut])
            self._send_late(whole[cut:], fault.delay)
        elif take("empty-then-doubled"):
            self.put(terminator)
            self._held += whole
        elif fault := take("long-reply"):
            size = -(-len(whole) // 4) or 1
            for start in range(0, len(whole), size):
                self.put(whole[start : start + size], fault.delay_or(3.0) * (start + size) / len(whole))
        else:
            self.put(whole)

    def _send_late(self, data: bytes, delay: float | None) -> None:
        # With no delay given it comes at the worst moment, whatever the time-out: just as the client writes again.
        if delay is None:
            self._held += data
        else:
            self.put(data, delay)
