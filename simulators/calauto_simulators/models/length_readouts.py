"""Length readouts on a serial cable: the Heidenhain ND 281 B, Sylvac, TESA and Mitutoyo."""

import math
import re
from collections.abc import Iterator
from typing import Any, ClassVar, Literal

from pydantic import Field

from calauto.errors import InputError
from calauto.instruments.bench import BenchInstrument
from calauto.instruments.interfaces import Setting
from calauto.quantities import canonical_unit, convert
from calauto_simulators.core.device import BenchContext, Device, Task
from calauto_simulators.core.faults import Fault
from calauto_simulators.physics.length import Probe, ProbeKeys

_OTHER_SYSTEM = {"mm": "in", "in": "mm", "um": "mil", "mil": "um"}


class _ReadoutKeys(ProbeKeys):
    """The `simulation:` keys of a length readout on a serial cable."""

    unit: str | None = Field(None, description="The unit that it is really set to. Left out, what the bench says.")
    peak: bool = Field(False, description="Whether it was left holding a maximum.")


class _Readout(Device):
    """A length readout on a serial cable.

    `settings-reset` presses the mm/inch key, `power-cycle` loses the zero, and `repeated-value` freezes the display.
    """

    Keys: ClassVar[type[_ReadoutKeys]] = _ReadoutKeys
    buses = ("serial",)
    units: ClassVar[tuple[str, ...]] = ("mm", "in")
    usual_step: ClassVar[float] = 0.001
    own_faults = frozenset({"overload", "not-a-number", "repeated-value", "slow-reading"})
    state_faults = Device.state_faults | {"settings-reset"}

    def __init__(self, bench: BenchContext, member: BenchInstrument, keys: Any) -> None:
        super().__init__(bench, member, keys)
        self.probe = Probe(self, self.usual_step)
        self.holds_peak: bool = keys.peak
        self.usual_unit = self.unit = _unit_named(keys.unit or member.entry.options.get("unit")) or self.units[0]
        self._last: float | None = None

    @classmethod
    def check(cls, member: BenchInstrument, keys: Any) -> Iterator[tuple[tuple[str | int, ...], str]]:
        if keys.unit is not None and _unit_named(keys.unit) not in cls.units:
            yield ("unit",), f"its unit is {' or '.join(cls.units)}, not {keys.unit}"

    def suffer(self, fault: Fault) -> None:
        if fault.kind == "settings-reset":
            self.unit = self.other_unit()
        else:
            super().suffer(fault)
            self.probe.zero()
            self.restarted()

    def recover(self, kind: str) -> None:
        self.unit = self.usual_unit

    def other_unit(self) -> str:
        return _OTHER_SYSTEM[self.usual_unit]

    def restarted(self) -> None:
        """Say whatever it says when the power comes back."""

    def display(self, setting: Setting) -> str:
        return f"{self.look():.{self.decimals}f} {self.unit}"

    @property
    def decimals(self) -> int:
        step = convert(self.probe.step, "mm", self.unit)
        return max(1, math.ceil(-math.log10(step) - 1e-6))

    def look(self) -> float:
        """Infinite out of range, and NaN with a sensor fault."""
        if self.faults.armed:
            if self.faults.take("overload"):
                return math.inf
            if self.faults.take("not-a-number"):
                return math.nan
            if self._last is not None and self.faults.take("repeated-value"):
                return self._last
        digit = 10.0**-self.decimals
        step = max(1, round(convert(self.probe.step, "mm", self.unit) / digit)) * digit
        value = self.probe.shown(self.unit, step)
        self._last = max(value, self._last) if self.holds_peak and self._last is not None else value
        return self._last

    def send_value(self) -> Task:
        fault = self.faults.take("slow-reading") if self.faults.armed else None
        yield fault.delay_or(8.0) if fault else 0.03
        if text := self.wording(self.look()):
            self.reply(text)

    def wording(self, value: float) -> str:
        raise NotImplementedError


def _unit_named(text: object) -> str:
    try:
        return canonical_unit(str(text or ""))
    except InputError:
        return ""


class HeidenhainND281B(_Readout):
    usual_step = 0.0001
    own_faults = _Readout.own_faults | {"wrong-instrument"}

    def split(self, buffer: bytearray) -> bytes | None:
        """Ctrl-B stands alone; the rest run from ESC to CR. Anything else is passed over."""
        found = re.search(rb"\x02|\x1b[^\x02\x1b\r]*\r", buffer)
        if found is None:
            return None
        message = bytes(found[0])
        del buffer[: found.end()]
        return message

    def handle(self, message: bytes) -> Task | None:
        if message == b"\x02":
            return self.send_value()
        code = message[1:-1]
        if code == b"A0000":
            model = "ND-287" if self.faults.armed and self.faults.take("wrong-instrument") else "ND-281 B"
            self.reply("\x02" + "\r\n".join(f"{line:<10}" for line in (model, "349797-04", "2001-05-04")))
        elif code == b"A0400":
            self.reply(f"\x02{'349797-04':<10}")
        else:
            is_key = re.fullmatch(rb"T000\d|T010[0124]|F0000|S000[012]", code)
            self.line.send(b"\x06" if is_key else b"\x15")
        return None

    def wording(self, value: float) -> str:
        number = f"{abs(value):10.{self.decimals}f}"
        mark = '"' if self.unit == "in" else " "
        if not math.isfinite(value) or len(number) > 10:
            number, mark = f"{0:10.{self.decimals}f}", "?"
        return f"{'-' if value < 0 else '+'}{number} {mark} {'G' if self.holds_peak else ' '}"

    def reply(self, text: str) -> None:
        # After a value comes the one blank line that the manual's sample program reads.
        blank_line = b"" if text.startswith("\x02") else b"\n"
        self.line.send(text.encode("ascii"), b"\r\n" + blank_line)


class Sylvac(_Readout):
    terminator = b"\r"
    baud_rate = 4800
    usual_step = 0.01

    def restarted(self) -> None:
        self.reply("SY233.1")

    def handle(self, message: bytes) -> Task | None:
        command = message.strip().upper()
        if command == b"?":
            return self.send_value()
        if command == b"MOD?":
            self.reply("MAX" if self.holds_peak else "NOR")
        elif command == b"BAT?":
            self.reply("BAT1")
        elif command == b"NOR":
            self.holds_peak = False
        elif command not in (b"STO0", b"STO1"):
            self.reply("ERR1")
        return None

    def wording(self, value: float) -> str:
        if not math.isfinite(value):
            return "ERR0" if math.isnan(value) else "ERR3"
        whole = 3 if self.unit == "mm" else 2
        return f"{value:+0{whole + self.decimals + 2}.{self.decimals}f}"


class _TesaKeys(_ReadoutKeys):
    """The `simulation:` keys of a TESA readout."""

    model: Literal["TT80", "TT90"] = Field("TT90", description="The model that it really is.")


class Tesa(_Readout):
    """A TT80 or TT90. Whether it reports an error on the wire is not known; here it stays silent."""

    Keys = _TesaKeys
    baud_rate = 4800
    units = ("um", "mil", "in")
    usual_step = 0.00001

    def __init__(self, bench: BenchContext, member: BenchInstrument, keys: Any) -> None:
        super().__init__(bench, member, keys)
        self._is_tt80 = keys.model == "TT80" or self.unit == "in"
        self._inch_unit = "in" if self._is_tt80 else "mil"
        self.usual_unit = self.unit = "um" if self.unit in ("mm", "um") else self._inch_unit

    def other_unit(self) -> str:
        return self._inch_unit if self.usual_unit == "um" else "um"

    @property
    def decimals(self) -> int:
        return {"um": 2 if self._is_tt80 else 3, "mil": 4, "in": 6}[self.unit]

    def handle(self, message: bytes) -> Task | None:
        command = message.replace(b" ", b"").upper()
        if command == b"?":
            return self.send_value()
        if command == b"UNI?":
            self.reply("mm" if self._is_tt80 and self.unit == "um" else self.unit)
        elif command in (b"MM", b"IN"):
            self.unit = "um" if command == b"MM" else self._inch_unit
        elif command in (b"MEM0", b"MEM1"):
            self.holds_peak = command == b"MEM1"
        elif command == b"PRZ":
            self.probe.zero()
        return None

    def wording(self, value: float) -> str:
        largest_um = 5e3 if self._is_tt80 else 1e3
        if not math.isfinite(value) or abs(convert(value, self.unit, "um")) >= largest_um:
            return ""
        if self.unit == "in":
            return f"{value:+.6f}".replace("0.", ".", 1)
        return f"{value:+.4f}" if self.unit == "mil" else f"{value:+08.{self.decimals}f}"


class Mitutoyo(_Readout):
    """A Mitutoyo interface with one gauge, on the protocol and channel that the bench names."""

    terminator = b"\r"
    usual_step = 0.01

    def __init__(self, bench: BenchContext, member: BenchInstrument, keys: Any) -> None:
        super().__init__(bench, member, keys)
        self._is_indicator = member.entry.options.get("protocol") == "id-h"
        channel = str(member.entry.options.get("channel", 0 if self._is_indicator else 1))
        self._address = channel.zfill(2) if self._is_indicator else channel
        if self._is_indicator:
            self.terminator = b"\r\n"

    def handle(self, message: bytes) -> Task | None:
        text = message.decode("latin-1")
        if text == ("GA" if self._is_indicator else "") + self._address:
            return self.send_value()
        if not self._is_indicator:
            if re.fullmatch("[1-9]", text):
                self.reply(f"9{text}1")
        elif text in (f"CN{self._address}", f"CX{self._address}"):
            self.holds_peak = text[1] == "X"
            self.reply(f"CH{self._address}")
        elif text == f"CR{self._address}":
            self.probe.zero()
            self.reply(f"CH{self._address}")
        return None

    def wording(self, value: float) -> str:
        width = 10 if self._is_indicator else 9
        number = f"{value:+0{width}.{self.decimals}f}"
        if not math.isfinite(value) or len(number) > width:
            return "" if self._is_indicator else f"9{self._address}{1 if math.isnan(value) else 2}"
        if self._is_indicator:
            return f"G{'X' if self.holds_peak else 'N'}{self._address},{number}"
        return f"0{self._address}A{number}"
