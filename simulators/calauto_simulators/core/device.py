"""What every simulated instrument is: messages in, one at a time, and bytes out, in bench time."""

import math
import random
import re
import threading
from collections import deque
from collections.abc import Iterator
from typing import Any, ClassVar, Protocol, TypeVar

from pydantic import Field

from calauto.dialogue import Action
from calauto.errors import InputError
from calauto.files import FileModel
from calauto.instruments.bench import Bench, BenchInstrument
from calauto.instruments.clock import Clock
from calauto.instruments.defects import Defect
from calauto.instruments.interfaces import Setting
from calauto.instruments.port import PortKind
from calauto_simulators.core.faults import LINE_FAULTS, Fault, Faults
from calauto_simulators.core.line import Line
from calauto_simulators.core.memo import Memo
from calauto_simulators.core.timeline import Timeline
from calauto_simulators.core.witness import Witness

W = TypeVar("W")
Task = Iterator[float]
"""Work that takes time. It yields the seconds that it is busy; `math.inf` is until a device clear."""

TERMINATORS = {"LF": b"\n", "CR": b"\r", "CRLF": b"\r\n", "LFCR": b"\n\r"}
_MESSAGE_END = re.compile(rb"[\r\n\x03]")
_SERIAL_ADDRESS = re.compile(r"ASRL|COM\d|/dev/|\\\\\.\\", re.IGNORECASE)


class DeviceKeys(FileModel):
    """The `simulation:` keys of any instrument."""

    bus: PortKind | None = Field(
        None, description="The bus that it is on. Left out, it follows the `address`, else it is the model's usual one."
    )
    faults: list[Fault] = Field(
        [],
        description="Faults that it is to suffer. A kind that it cannot have is refused, with a list of those that "
        "it can.",
    )
    datasheet: str | dict[str, Any] | None = Field(
        None,
        description="The datasheet that it really follows, where that is not the `datasheet` that the budget uses.",
    )
    certificate: str | dict[str, Any] | None = Field(
        None,
        description="Its true corrections and their spread, where those differ from the `certificate` that the "
        "budget uses.",
    )


class BenchContext(Protocol):
    """What devices and worlds may use of the `SimulatedBench` that they stand on."""

    bench: Bench
    """The bench file, with each instrument's true datasheet and certificate."""
    seed: int
    clock: Clock
    timeline: Timeline
    recorder: Witness
    memo: Memo
    defects: dict[str, Defect]
    devices: dict[str, "Device"]
    lock: threading.RLock
    client_is_dead: bool

    def device(self, role: str) -> "Device": ...

    def world(self, kind: type[W]) -> W: ...

    def random(self, *names: object) -> random.Random: ...

    def bus_for(self, device: "Device", wanted: PortKind) -> PortKind: ...

    def kill_client(self, *, outright: bool) -> None: ...


class Device:
    """A simulated instrument. Subclasses implement `power_on` and `handle`, and override what else differs.

    Args:
        bench: The bench that it stands on.
        member: Its entry in the bench file, with its datasheet and certificate.
        keys: Its `simulation:` keys, as an instance of `Keys`.
    """

    Keys: ClassVar[type[DeviceKeys]] = DeviceKeys
    buses: ClassVar[tuple[PortKind, ...]] = ("gpib", "socket", "serial")
    """The first is the usual one. Empty for something that only a person can operate."""
    terminator = b"\r\n"
    baud_rate = 9600
    clears_on_control_c: ClassVar[bool] = False
    own_faults: frozenset[str] = frozenset()
    """The kinds that this class asks `faults.take` for."""
    state_faults: frozenset[str] = frozenset({"power-cycle"})
    """The kinds that `suffer` carries out, as soon as they are armed."""

    def __init__(self, bench: BenchContext, member: BenchInstrument, keys: Any) -> None:
        """Touch no other device here, and stay cheap: a rehearsal builds a bench for every trial."""
        self.bench = bench
        self.member = member
        self.role = member.role
        self.keys = keys
        self.timeline = bench.timeline
        self.witness = bench.recorder
        self.faults = Faults(self, bench.seed)
        self.bus = self._choose_bus()
        self.line = Line(self, bench.kill_client)
        """Where replies go: the link whose message is being handled, or was last."""
        self.lines: list[Line] = [] if self.bus == "socket" else [self.line]
        self._waiting: deque[tuple[Line, bytes]] = deque()
        self._task: Task | None = None

    @classmethod
    def check(cls, member: BenchInstrument, keys: Any) -> Iterator[tuple[tuple[str | int, ...], str]]:
        """What is wrong with keys that are sound in themselves, as (place under `simulation:`, cause)."""
        return iter(())

    def power_on(self) -> None:
        """Take the settings that the instrument has when switched on. Called once all devices are built."""

    def split(self, buffer: bytearray) -> bytes | None:
        """Take the first whole message out of `buffer`. Override this for a binary or unterminated protocol."""
        while end := _MESSAGE_END.search(buffer):
            stop = end.start()
            message, is_control_c = bytes(buffer[:stop]), buffer[stop] == 3
            del buffer[: stop + 1]
            if is_control_c and self.clears_on_control_c:
                return b"\x03"
            if message and not is_control_c:
                return message
        return None

    def handle(self, message: bytes) -> Task | None:
        """Act on a message, answering through `reply`. Write it as a generator if it takes time."""
        raise NotImplementedError

    def opened(self, line: Line) -> None:
        """A client has opened a link. An instrument that streams starts here, with `timeline.after`."""

    def addressed_to_talk(self) -> None:
        """A client reads on GPIB while nothing is on its way to it."""

    def cleared(self, line: Line) -> None:
        """A device clear has ended whatever was in progress."""

    def link_error(self, kind: str) -> None:
        """Queue the instrument's error for `input-overrun` or `interrupted-query`, if it has one."""

    def suffer(self, fault: Fault) -> None:
        """Carry out one of `state_faults`. For one that lasts, this is called again before every message."""
        if fault.kind == "power-cycle":
            self._abandon()
            for line in self.lines:
                line.discard()
            self.power_on()

    def recover(self, kind: str) -> None:
        """One of `state_faults` has come to the end of its duration."""

    def display(self, setting: Setting) -> str:
        raise InputError(f"the simulated {self.member.label} has no display to read")

    def perform(self, action: Action) -> None:
        """Carry out an operator's action that names this role and that no world has claimed."""
        raise InputError(f"the simulated {self.member.label} does not know the action {action['do']!r}")

    @property
    def now(self) -> float:
        return self.timeline.now

    @property
    def takes_lines(self) -> bool:
        return type(self).split is Device.split

    @property
    def busy(self) -> bool:
        return self._task is not None

    @property
    def fault_kinds(self) -> frozenset[str]:
        return self.own_faults.union(self.state_faults, LINE_FAULTS) if self.buses else frozenset()

    def owes(self, line: Line) -> bool:
        """Whether a message from that link has yet to be dealt with."""
        return (self.busy and self.line is line) or any(sender is line for sender, _ in self._waiting)

    def reply(self, text: str) -> None:
        self.line.send(text.encode("ascii", "replace"), self.terminator)

    def connect(self) -> Line:
        """Open a link. A socket client gets its own; a bus or cable is one, whose late replies outlive a client."""
        if self.faults.armed and self.faults.take("refused"):
            raise ConnectionRefusedError(f"nothing listens at the simulated {self.role}")
        line = Line(self, self.bench.kill_client) if self.bus == "socket" else self.lines[0]
        if self.bus == "socket":
            self.lines.append(line)
        if not self.busy:
            self.line = line
        line.open()
        self.opened(line)
        return line

    def accept(self, line: Line, message: bytes) -> None:
        if message == b"\x03" and self.clears_on_control_c:
            self.device_clear(line)
            return
        if self._task is not None:
            self._waiting.append((line, message))
            return
        self.line = line
        self._task = self.handle(message)
        if self._task is not None:
            self._work()
        elif line.prompts_owed:
            line.finished()

    def device_clear(self, line: Line) -> None:
        self._abandon()
        line.discard()
        self.line = line
        self.cleared(line)

    def start(self, task: Task) -> None:
        """Begin work that no message asked for, such as a reading on being addressed to talk."""
        self._task = task
        self._work()

    def _abandon(self) -> None:
        self._task = None
        self._waiting.clear()

    def _work(self) -> None:
        while True:
            task = self._task
            if task is not None:
                wait = next(task, None)
                if wait is not None:
                    if wait != math.inf:
                        self.timeline.after(wait, lambda: self._work() if self._task is task else None)  # noqa: B023
                    return
                self._task = None
                self.line.finished()
            if not self._waiting:
                return
            self.line, message = self._waiting.popleft()
            self._task = self.handle(message)
            if self._task is None:
                self.line.finished()

    def _choose_bus(self) -> PortKind:
        address = self.member.entry.address or ""
        bus: PortKind = self.buses[0] if self.buses else "gpib"
        if self.keys.bus:
            bus = self.keys.bus
        elif address.upper().endswith("::SOCKET"):
            bus = "socket"
        elif _SERIAL_ADDRESS.match(address):
            bus = "serial"
        elif "gpib" in self.buses and address:
            bus = "gpib"
        return self.bench.bus_for(self, bus)
