"""A port to a simulator in this process. Waiting on it lets bench time pass."""

from calauto.instruments.clock import VirtualClock
from calauto.instruments.port import Port
from calauto_simulators.core.device import Device
from calauto_simulators.core.line import Line


class SimulatedPort(Port):
    def __init__(self, device: Device) -> None:
        self.kind = device.bus
        self.address = device.member.entry.address or f"simulated {device.bus}"
        self._device = device
        self._bench = device.bench
        self._timeline = device.timeline
        self._line: Line | None = None
        self._is_virtual = type(self._timeline.clock) is VirtualClock

    def open(self) -> None:
        self.close()
        with self._bench.lock:
            self._require_client()
            self._timeline.catch_up()
            self._line = self._device.connect()

    def close(self) -> None:
        with self._bench.lock:
            if self._line is not None:
                self._line.close()
            self._line = None

    def write(self, data: bytes) -> None:
        with self._bench.lock:
            line = self._line
            if line is None or line.dropped or self._bench.client_is_dead:
                self._open_line()
                raise BrokenPipeError(f"the simulated {self._device.role} has closed the connection")
            self._timeline.catch_up()
            line.write(data if type(data) is bytes else bytes(data))

    def read_until(self, terminator: bytes, timeout: float) -> bytes:
        if self._is_virtual:
            with self._bench.lock:
                line = self._line
                if line is not None and not self._bench.client_is_dead:
                    reply = line.lone_reply(terminator, timeout)
                    if reply is not None:
                        return reply
        return self._read(terminator, 0, timeout)

    def read_exactly(self, count: int, timeout: float) -> bytes:
        return self._read(b"", count, timeout)

    def clear(self) -> None:
        with self._bench.lock:
            line = self._line
            if line is None or self._bench.client_is_dead:
                return
            self._timeline.catch_up()
            line.collect()
            line.arrived.clear()
            faults = self._device.faults
            if self.kind == "gpib" and not line.dropped and not ("mute" in faults.armed and faults.take("mute")):
                self._device.device_clear(line)

    def _read(self, terminator: bytes, count: int, timeout: float) -> bytes:
        timeline, lock = self._timeline, self._bench.lock
        with lock:
            line = self._open_line()
            arrived = line.arrived
            now = timeline.catch_up()
            deadline = now + timeout
            if self.kind == "gpib" and line.quiet and not self._device.busy:
                self._device.addressed_to_talk()
            while True:
                wake = line.collect()
                start = arrived.find(terminator) if terminator else count
                length = start + len(terminator)
                if start >= 0 and length <= len(arrived):
                    data = bytes(arrived[:length])
                    del arrived[:length]
                    return data
                if now >= deadline:
                    arrived.clear()  # as with VISA, the part that had come is lost
                    raise TimeoutError(f"no reply within {timeout:g} s")
                wake = min(wake, timeline.next_event, deadline)
                lock.release()  # on a real clock, another thread may need to put a source in standby meanwhile
                try:
                    timeline.clock.sleep(wake - now)
                finally:
                    lock.acquire()
                now = timeline.catch_up(wake)

    def _open_line(self) -> Line:
        if self._line is None or self._bench.client_is_dead:
            self._require_client()
            raise OSError(f"the port to the simulated {self._device.role} is closed")
        return self._line

    def _require_client(self) -> None:
        if self._bench.client_is_dead:
            raise ConnectionAbortedError("the simulation has killed this client")
