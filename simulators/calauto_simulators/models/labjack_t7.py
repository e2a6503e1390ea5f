"""The LabJack T7's analogue inputs, over Modbus TCP."""

import math
from collections.abc import Callable

from calauto_simulators.dialects.modbus import ILLEGAL_VALUE, Cell, ModbusDevice, ModbusRefusal


class LabJackT7(ModbusDevice):
    """A T7. Any Modbus function reaches any address. Beyond its range an input clips, with no error."""

    def power_on(self) -> None:
        self._stored: dict[int, float] = {}

    def cell(self, is_input_table: bool, address: int) -> Cell | None:
        serial = self.member.entry.serial
        fixed = {
            55100: Cell(">I", lambda: 0x00112233),
            60000: Cell(">f", lambda: self.identifying(7.0)),
            60004: Cell(">f", lambda: 1.0299),
            60028: Cell(">I", lambda: int(serial) if serial.isdecimal() else 470000001),
        }
        if address in range(0, 28, 2):
            return Cell(">f", lambda: self._volts(address // 2))
        if address in range(40000, 40028, 2):
            return self._setting(address, ">f", 10.0, lambda value: round(value, 6) in (0, 10, 1, 0.1, 0.01))
        if address in range(41000, 41014):
            partners = (199,) if address % 2 else (199, address - 41000 + 1)  # a pair is an even input and the next
            return self._setting(address, ">H", 199, lambda value: value in partners)
        if address in range(41500, 41514):
            return self._setting(address, ">H", 0, lambda value: value <= 8)  # it is no T7-Pro
        if address in range(42000, 42028, 2):
            return self._setting(address, ">f", 0.0, lambda value: 0 <= value <= 50_000)
        return fixed.get(address)

    def _setting(self, address: int, layout: str, default: float, allows: Callable[[float], bool]) -> Cell:
        def write(value: float) -> None:
            if not allows(value):
                raise ModbusRefusal(ILLEGAL_VALUE)
            self._stored[address] = value

        return Cell(layout, lambda: self._stored.get(address, default), write)

    def _volts(self, number: int) -> float:
        if self.faults.armed and self.faults.take("not-a-number"):
            return math.nan
        channel, span = self.inputs[f"AIN{number}"], round(self._stored.get(40000 + 2 * number, 0.0), 6) or 10.0
        if channel.range != span:
            channel.select("dcv", span)
        return min(max(channel.sample(), -1.06 * span), 1.01 * span)
