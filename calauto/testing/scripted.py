"""A driver against a fixed exchange, such as one captured from hardware."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from calauto.instruments.clock import VirtualClock
from calauto.instruments.interfaces import DriverContext
from calauto.instruments.port import Port, PortKind
from calauto.plugins import load_plugin
from calauto.testing.case import bench_of
from calauto.testing.rig import ObligingOperator

Exchange = tuple[bytes, bytes | None]
"""What the driver must send, and what then arrives."""


class ScriptedPort(Port):
    address = "script"

    def __init__(self, script: Iterable[Exchange], kind: PortKind) -> None:
        self.kind = kind
        self.script = deque(script)
        self._arrived = b""

    def open(self) -> None:
        self._arrived = b""

    def close(self) -> None:
        pass

    def write(self, data: bytes) -> None:
        assert self.script, f"it sent {data!r} after the end of the script"
        expected, reply = self.script.popleft()
        assert data == expected, f"it sent {data!r}, not {expected!r}"
        self._arrived += reply or b""

    def read_until(self, terminator: bytes, timeout: float) -> bytes:
        if terminator not in self._arrived:
            raise TimeoutError
        return self.read_exactly(self._arrived.index(terminator) + 1, timeout)

    def read_exactly(self, count: int, timeout: float) -> bytes:
        if len(self._arrived) < count:
            raise TimeoutError
        data, self._arrived = self._arrived[:count], self._arrived[count:]
        return data

    def clear(self) -> None:
        self._arrived = b""


@contextmanager
def scripted_driver(
    entry: Mapping[str, Any],
    script: Iterable[Exchange],
    *,
    bus: PortKind = "serial",
    log: Callable[[str, bytes], None] = lambda direction, data: None,
    warn: Callable[[str], None] = lambda text: None,
) -> Iterator[Any]:
    """A driver whose port follows a script. It must send exactly what the script says, and all of it.

    `entry` is the instrument's keys in a bench file. `script` has pairs of the bytes that it must send and those that
    then arrive, or None. `bus` is the kind of port. `log` is told each direction and its bytes, and `warn`
    each warning.
    """
    member = bench_of({"instruments": {"instrument": entry}})["instrument"]
    port = ScriptedPort(script, bus)
    factory = load_plugin("drivers", member.entry.driver)
    yield factory(
        DriverContext(member, factory.kind, VirtualClock(), ObligingOperator(), lambda defaults: port, log, warn)
    )
    assert not port.script, f"it never sent {port.script[0][0]!r}"
