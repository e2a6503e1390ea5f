"""A Modbus device on TCP or RTU, framed by hand from the specifications. A subclass supplies the registers."""

import struct
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from pydantic import Field

from calauto.instruments.bench import BenchInstrument
from calauto_simulators.core.device import BenchContext, Device, Task
from calauto_simulators.core.faults import Fault
from calauto_simulators.physics.channel import Channels
from calauto_simulators.physics.channel_keys import MultichannelKeys

_ILLEGAL_FUNCTION, _ILLEGAL_ADDRESS, ILLEGAL_VALUE = 1, 2, 3


class _ModbusKeys(MultichannelKeys):
    """The `simulation:` keys of a Modbus device."""

    framing: Literal["tcp", "rtu"] | None = Field(
        None, description="The framing that it really uses. Left out, what the bench says."
    )


class ModbusRefusal(Exception):
    """Raised to send an exception reply. Its argument is the exception code."""


class Cell(NamedTuple):
    """One value in one or more registers. With no `write` it is read-only."""

    layout: str
    read: Callable[[], float]
    write: Callable[[float], None] | None = None


def _crc(data: bytes) -> bytes:
    """Modbus over Serial Line V1.02, 6.2.2. The low byte goes first."""
    remainder = 0xFFFF
    for byte in data:
        remainder ^= byte
        for _ in range(8):
            remainder = remainder >> 1 ^ (0xA001 if remainder & 1 else 0)
    return remainder.to_bytes(2, "little")


class ModbusDevice(Device):
    Keys = _ModbusKeys
    buses = ("socket", "serial")
    own_faults = frozenset({"rejected-setting", "slow-reading", "too-few-values", "wrong-instrument", "not-a-number"})
    state_faults = Device.state_faults | {"settings-reset"}
    low_word_first = False

    def __init__(self, bench: BenchContext, member: BenchInstrument, keys: Any) -> None:
        super().__init__(bench, member, keys)
        self.inputs = Channels(self)
        framing = keys.framing or member.entry.options.get("framing")
        self._is_rtu = framing == "rtu" or (framing is None and self.bus == "serial")
        self._unit = member.entry.options.get("unit", 1)

    @property
    def fault_kinds(self) -> frozenset[str]:
        # TCP has checked its bytes, and Modbus TCP adds no check of its own.
        unlike = {"other-terminator", "echo-and-prompt", *(() if self._is_rtu else ("corrupt-bytes",))}
        return super().fault_kinds - unlike

    def cell(self, is_input_table: bool, address: int) -> Cell | None:
        raise NotImplementedError

    def identifying(self, value: float) -> float:
        return value + 1 if self.faults.armed and self.faults.take("wrong-instrument") else value

    def suffer(self, fault: Fault) -> None:
        if fault.kind == "settings-reset":
            self.power_on()
        else:
            super().suffer(fault)

    def split(self, buffer: bytearray) -> bytes | None:
        if len(buffer) < 8:
            return None
        rtu_length = 9 + buffer[6] if buffer[1] == 16 else 8
        length = rtu_length if self._is_rtu else 6 + int.from_bytes(buffer[4:6])
        if len(buffer) < length:
            return None
        frame = bytes(buffer[:length])
        del buffer[:length]
        return frame

    def handle(self, message: bytes) -> Task:
        if self._is_rtu:
            if len(message) < 8 or _crc(message[:-2]) != message[-2:] or message[0] != self._unit:
                return
            request = message[1:-2]
        elif len(message) < 8 or any(message[2:4]) or int.from_bytes(message[4:6]) != len(message) - 6:
            return
        else:
            request = message[7:]
        if self.faults.armed and (fault := self.faults.take("slow-reading")):
            yield fault.delay_or(3.0)
        try:
            answer = request[:1] + self._serve(request[0], request[1:])
        except ModbusRefusal as refusal:
            answer = bytes([request[0] | 0x80, refusal.args[0]])
        if self._is_rtu:
            self.line.send(message[:1] + answer + _crc(message[:1] + answer))
        else:
            self.line.send(message[:4] + (len(answer) + 1).to_bytes(2) + message[6:7] + answer)

    def _serve(self, function: int, data: bytes) -> bytes:
        if function not in (3, 4, 6, 16):
            raise ModbusRefusal(_ILLEGAL_FUNCTION)
        if len(data) < 4:
            raise ModbusRefusal(ILLEGAL_VALUE)
        address, count = struct.unpack(">HH", data[:4])
        if function == 6:
            self._write(address, data[2:4])
            return data[:4]
        if not 1 <= count <= 125 or (function == 16 and len(data) != 5 + 2 * count):
            raise ModbusRefusal(ILLEGAL_VALUE)
        if function == 16:
            self._write(address, data[5:])
            return data[:4]
        cells = self._cells(function == 4, address, 2 * count)
        body = b"".join(self._ordered(_packed(cell.layout, cell.read())) for cell in cells)
        body = body[:-2] if self.faults.armed and self.faults.take("too-few-values") else body
        return bytes([len(body)]) + body

    def _write(self, address: int, data: bytes) -> None:
        if self.faults.armed and self.faults.take("rejected-setting"):
            raise ModbusRefusal(ILLEGAL_VALUE)
        for cell in self._cells(False, address, len(data)):
            if cell.write is None:
                raise ModbusRefusal(_ILLEGAL_ADDRESS)
            size = struct.calcsize(cell.layout)
            cell.write(struct.unpack(cell.layout, self._ordered(data[:size]))[0])
            data = data[size:]

    def _cells(self, is_input_table: bool, address: int, size: int) -> list[Cell]:
        cells = []
        while size > 0:
            cell = self.cell(is_input_table, address)
            if cell is None or (own := struct.calcsize(cell.layout)) > size:
                raise ModbusRefusal(_ILLEGAL_ADDRESS)
            cells.append(cell)
            address, size = address + own // 2, size - own
        return cells

    def _ordered(self, data: bytes) -> bytes:
        words = [data[start : start + 2] for start in range(0, len(data), 2)]
        return b"".join(reversed(words) if self.low_word_first else words)


def _packed(layout: str, value: float) -> bytes:
    if layout in (">f", ">d"):
        return struct.pack(layout, value)
    codes = 256 ** struct.calcsize(layout)
    lowest = -codes // 2 if layout.islower() else 0
    return struct.pack(layout, min(max(round(value), lowest), lowest + codes - 1))
