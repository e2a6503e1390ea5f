"""Modbus requests over a port. pymodbus builds and checks the frames; the port keeps the time-outs and the log."""

from typing import Literal

from pymodbus.exceptions import ModbusException
from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU, ModbusPDU
from pymodbus.pdu.register_message import (
    ReadHoldingRegistersRequest,
    ReadInputRegistersRequest,
    WriteMultipleRegistersRequest,
)

from calauto.errors import InstrumentError
from calauto.instruments.interfaces import DriverContext
from calauto.instruments.link import Link, NoReplyError
from calauto.instruments.port import LinkSettings

Framing = Literal["tcp", "rtu"]

_DEFAULTS = LinkSettings(baud_rate=9600, flow_control="none", timeout=2.0)
_WRITE, _REFUSAL = 16, 0x80
# Modbus Application Protocol V1.1b3, section 7
_EXCEPTIONS = {1: "illegal function", 2: "illegal address", 3: "illegal value", 4: "device failure", 6: "busy"}
_LONGEST_TCP_BODY = 254
_SILENT_CHARACTERS = 4  # an RTU frame needs 3.5 before it
_STRAGGLER_SECONDS = 0.3


class ModbusLink:
    """Reads and writes the registers of one Modbus device."""

    def __init__(self, context: DriverContext, unit: int, framing: Framing | None) -> None:
        self.link = Link(context, _DEFAULTS)
        self._context = context
        self._unit = unit
        self._framing = framing
        self._decoder = DecodePDU(is_server=False)
        self._transaction = 0

    @property
    def _is_rtu(self) -> bool:
        return self._framing == "rtu" or (self._framing is None and self.link.kind == "serial")

    def open(self, table: str, address: int, count: int) -> None:
        """Open the link. An RTU reply does not name its request, so one read is spent on letting late ones go by."""
        self.link.open()
        if self._is_rtu:
            self._send(self._read_request(table, address, count), "the first read")
            self._frame("the first read")
            self._context.clock.sleep(_STRAGGLER_SECONDS + self.link.transfer_time(_LONGEST_TCP_BODY))

    def read(self, table: str, address: int, count: int) -> list[int]:
        what = f"the read of {table} register {address}"
        registers = self._exchange(self._read_request(table, address, count), what).registers
        if len(registers) != count:
            raise self.link.fault(f"it answered {what} with {len(registers)} registers, not {count}")
        return list(registers)

    def write(self, address: int, words: list[int]) -> None:
        self._exchange(WriteMultipleRegistersRequest(address=address, registers=words), f"the write to {address}")

    def _read_request(self, table: str, address: int, count: int) -> ModbusPDU:
        kind = ReadHoldingRegistersRequest if table == "holding" else ReadInputRegistersRequest
        return kind(address=address, count=count)

    def _framer(self) -> FramerRTU | FramerSocket:
        return FramerRTU(self._decoder) if self._is_rtu else FramerSocket(self._decoder)

    def _send(self, request: ModbusPDU, what: str) -> None:
        if not self.link.in_step:
            raise self.link.fault(f"cannot send {what}: the link is out of step, or not open")
        if self._is_rtu:
            self._context.clock.sleep(self.link.transfer_time(_SILENT_CHARACTERS))
            self.link.discard()
        else:
            self._transaction = self._transaction % 65000 + 1
        request.dev_id, request.transaction_id = self._unit, self._transaction
        self.link.write_bytes(self._framer().buildFrame(request))

    def _exchange(self, request: ModbusPDU, what: str) -> ModbusPDU:
        self._send(request, what)
        frame = self._frame(what)
        _, unit, transaction, body = self._framer().decode(frame)
        if not body:
            raise self._bad_reply(frame, what, "its checksum or header is wrong")
        if (unit, transaction, body[0] & ~_REFUSAL) != (self._unit, self._transaction, request.function_code):
            raise self._bad_reply(frame, what, "that answers another request")
        if body[0] & _REFUSAL:
            code = body[-1]
            cause = f"it refused {what}: {_EXCEPTIONS.get(code, 'exception')} ({code}). Check the register map"
            raise InstrumentError(self._context.member.label, cause)
        try:
            reply = self._decoder.decode(body)
        except ModbusException:
            reply = None
        if reply is None or (body[0] != _WRITE and len(body) != 2 + 2 * len(reply.registers)):
            raise self._bad_reply(frame, what, "its length is wrong")
        return reply

    def _frame(self, what: str) -> bytes:
        if self._is_rtu:
            head = self._bytes(3, what)
            return head + self._bytes(2 if head[1] & _REFUSAL else 5 if head[1] == _WRITE else head[2] + 2, what)
        head = self._bytes(6, what)
        length = int.from_bytes(head[4:])
        if any(head[2:4]) or not 3 <= length <= _LONGEST_TCP_BODY:
            raise self._bad_reply(head, what, "that is not Modbus TCP. For a serial gateway, set `framing: rtu`")
        return head + self._bytes(length, what)

    def _bytes(self, count: int, what: str) -> bytes:
        try:
            return self.link.read_bytes(count)
        except NoReplyError:
            cause = (
                f"no whole reply to {what} from unit {self._unit} at {self.link.port.address}. Check that it is on, "
                "its `unit`, the `framing`, and on a serial line the baud rate and parity"
            )
            raise self.link.fault(cause, kind=NoReplyError) from None

    def _bad_reply(self, frame: bytes, what: str, why: str) -> InstrumentError:
        return self.link.fault(f"it answered {what} with {frame[:40].hex(' ')}: {why}")
