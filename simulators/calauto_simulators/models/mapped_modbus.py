"""A Modbus device whose registers are where a lab's register map says."""

import struct
from collections.abc import Callable, Mapping
from typing import Any

from calauto.errors import InputError
from calauto.files import read_yaml
from calauto_simulators.dialects.modbus import Cell, ModbusDevice
from calauto_simulators.physics.channel import Channels
from calauto_simulators.physics.channel_keys import ConverterKeys

_LAYOUTS = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f", "float64": ">d"}


class MappedDevice(ModbusDevice):
    """A device laid out by the bench's own register map. It tries the link, but cannot show a wrong map."""

    own_faults = ModbusDevice.own_faults - {"not-a-number"}

    def power_on(self) -> None:
        self._cells_by_place: dict[tuple[bool, int], Cell] = {}
        self._stored: dict[tuple[str, int], float] = {}

    def cell(self, is_input_table: bool, address: int) -> Cell | None:
        # Not before the first request, by when a driver has said what is wrong with a faulty map.
        if not self._cells_by_place:
            try:
                self._lay_out(self.bench.memo.call(self.role, self._register_map))
            except (InputError, AttributeError, KeyError, TypeError, ValueError):
                self._cells_by_place = {}
        return self._cells_by_place.get((is_input_table, address))

    def _register_map(self) -> Any:
        given = self.member.entry.options.get("map")
        return read_yaml(self.member.base / given).data if isinstance(given, str) else given

    def _lay_out(self, described: Mapping[str, Any]) -> None:
        self.low_word_first = described.get("word_order") == "low-first"
        inputs, function = described["inputs"], described.get("function", "code")
        if function == "code" and not self.inputs:
            self.inputs = Channels(self, ConverterKeys(bits=12))
        for fixed in described.get("identity", ()):
            self._place(fixed, 0, lambda fixed=fixed: self.identifying(float(fixed["value"])))
        for name, text in (("serial", self.member.entry.serial), ("firmware", "1")):
            if described.get(name):
                self._place(described[name], 0, lambda text=text: int(text) if text.isdecimal() else 1)
        for index in range(int(inputs.get("count", 1))):
            name = inputs.get("name", "{n}").replace("{n}", str(int(inputs.get("first", 0)) + index))
            if inputs.get("count", 1) == 1:
                self.inputs[name].is_alone = True
                self.inputs[name].select("dcv", None)
            self._place(inputs, index, lambda i=index, n=name: self._sample(i, n, function) / inputs.get("scale", 1))
            for setting, bank in described.get("settings", {}).items():
                slot = (setting, index)
                self._place(bank, index, lambda slot=slot: self._stored.get(slot, 0.0), slot)

    def _place(
        self, register: Mapping[str, Any], index: int, read: Callable[..., float], slot: tuple[str, int] | None = None
    ) -> None:
        layout = _LAYOUTS[register.get("type", "uint16")]
        address = int(register["address"]) + index * int(register.get("stride") or struct.calcsize(layout) // 2)
        write = None if slot is None else lambda value: self._stored.update({slot: value})
        self._cells_by_place[register.get("table") == "input", address] = Cell(layout, read, write)

    def _sample(self, index: int, name: str, function: str) -> float:
        channel, span = self.inputs[name], round(self._stored.get(("range", index), 0.0), 6) or None
        if function not in ("code", "count", "value") and (channel.measures, channel.range) != (function, span):
            channel.select(function, span)
        return channel.sample()
