"""A microcontroller board that prints its readings, a line at a time, whether or not anybody listens."""

from typing import Any

from pydantic import Field

from calauto.instruments.bench import BenchInstrument
from calauto.instruments.clock import VirtualClock
from calauto_simulators.core.device import BenchContext, Device
from calauto_simulators.core.faults import Fault
from calauto_simulators.core.keys import Seconds
from calauto_simulators.core.line import Line
from calauto_simulators.physics.channel import Channels
from calauto_simulators.physics.channel_keys import ConverterKeys, MultichannelKeys

_JUNK = bytes.fromhex("AA65D1B9F1")
_HOST_BUFFER = 256
_SHORTEST_REAL_INTERVAL = 0.004  # served faster than this, a stream would keep a core busy


class _StreamKeys(MultichannelKeys):
    """The `simulation:` keys of a board that prints its readings."""

    interval: Seconds = Field(0.1, gt=0, description="The time from one line to the next.")
    startup: Seconds = Field(1.5, description="The silence after a restart, which opening the port causes.")
    banner: str = Field("ADC ready", pattern=r"^[ -~]*$", description="The line that it prints after a restart.")
    separator: str = Field(
        ",", pattern=r"^[,; \t]+$", description="What it prints between columns: commas, semicolons, spaces or tabs."
    )
    labelled: bool = Field(False, description="Whether it prints `name:value`.")


class StreamingBoard(Device):
    """A board that prints its readings unasked.

    Old lines wait in the host's buffer, and a flush cuts the line that is on its way, as it does on a real port.

    It is sent no messages, so for its faults each line that it prints counts as an exchange.
    """

    Keys = _StreamKeys
    buses = ("serial", "socket")
    own_faults = frozenset({"overload", "not-a-number", "too-few-values", "slow-reading"})
    keys: _StreamKeys

    def __init__(self, bench: BenchContext, member: BenchInstrument, keys: Any) -> None:
        super().__init__(bench, member, keys)
        self.inputs = Channels(self, ConverterKeys())
        self._life = 0
        self._is_served = not isinstance(bench.clock, VirtualClock)
        self._interval = max(keys.interval, _SHORTEST_REAL_INTERVAL * bench.clock.speed)

    @property
    def fault_kinds(self) -> frozenset[str]:
        need_a_command = {"echo-and-prompt", "input-overrun", "interrupted-query", "client-killed"}
        return super().fault_kinds - need_a_command

    def power_on(self) -> None:
        wired = self.member.entry.options.get("channels")
        for name in wired if isinstance(wired, list) and wired else self.keys.channels or [""]:
            self.inputs[str(name)].select("dcv", None)

    def handle(self, message: bytes) -> None:
        pass

    def opened(self, line: Line) -> None:
        self._restart()

    def suffer(self, fault: Fault) -> None:
        self._restart()

    def _restart(self) -> None:
        self._life += 1
        life = self._life
        self.line.discard()
        self.timeline.after(self.keys.startup, lambda: self._greet(life))

    def _greet(self, life: int) -> None:
        if life == self._life:
            self.line.put(_JUNK + self.keys.banner.encode() + self.terminator)
            self._tick(life, b"")

    def _tick(self, life: int, tail: bytes) -> None:
        """Each tick ends one line and begins the next, so there is always half a line for a flush to cut."""
        line = self.line
        if life != self._life or not line.is_open:
            return
        line.collect()
        wait = self._interval
        # When served, what waits here is beyond the reach of the client's flush.
        if len(line.arrived) <= (0 if self._is_served else _HOST_BUFFER):
            self.faults.exchange(b"")
            if life != self._life:
                return
            if self.faults.armed and (fault := self.faults.take("slow-reading")):
                wait += fault.delay_or(3.0)
            tail = self._print(line, tail)
        self.timeline.after(wait, lambda: self._tick(life, tail))

    def _print(self, line: Line, tail: bytes) -> bytes:
        take = self.faults.take
        if self.faults.armed and take("dropped"):
            line.dropped = True
        if self.faults.armed and take("mute"):
            return tail
        fields = [f"{name or 1}:" * self.keys.labelled + f"{each.sample():.12g}" for name, each in self.inputs.items()]
        if not self.faults.armed:
            whole = self._joined(fields) + self.terminator
            line.put(tail + whole[:2])
            return whole[2:]
        for kind, word in (("overload", "ovf"), ("not-a-number", "nan")):  # as Arduino's print() spells them
            fields[-1] = word if take(kind) else fields[-1]
        if take("too-few-values"):
            fields.pop()
        line.put(tail)
        line.send(self._joined(fields), self.terminator)
        return b""

    def _joined(self, fields: list[str]) -> bytes:
        text, parity = self.keys.separator.join(fields).encode("ascii", "replace"), 0
        for byte in text:
            parity ^= byte
        return text + f"*{parity:02X}".encode() if self.member.entry.options.get("checksum") else text
