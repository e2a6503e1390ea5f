"""The hand-held Fluke 287 and 289, over their infrared serial cable."""

import math
from typing import Any, ClassVar

from calauto.dialogue import Action
from calauto.errors import InputError
from calauto.instruments.bench import BenchInstrument
from calauto.instruments.interfaces import Setting
from calauto_simulators.core.device import BenchContext, Device
from calauto_simulators.core.faults import Fault
from calauto_simulators.physics.imperfections import ElectricalKeys, drift_problems, family
from calauto_simulators.physics.meter import READING_FAULTS, Meter, ranges_of

_UNITS = {"dcv": "VDC", "acv": "VAC", "dci": "ADC", "aci": "AAC", "ohm2": "OHM"}
_UPDATE_SECONDS = 0.25
_DONE, _SYNTAX_ERROR, _EXECUTION_ERROR = "0", "1", "2"


class Fluke289(Device):
    """A 289, with its datasheet's ranges. Until a `dial` action arrives, the dial follows whatever is sourced."""

    model: ClassVar[str] = "289"
    Keys = ElectricalKeys
    check = staticmethod(drift_problems)
    buses = ("serial",)
    terminator = b"\r"
    baud_rate = 115200
    own_faults = READING_FAULTS | {"wrong-instrument", "other-language", "repeated-value"}
    state_faults = Device.state_faults | {"wrong-terminals", "settings-reset"}

    def __init__(self, bench: BenchContext, member: BenchInstrument, keys: Any) -> None:
        super().__init__(bench, member, keys)
        self.meter = Meter(self, {name: ranges for name, ranges in ranges_of(member).items() if name in _UNITS})
        self._function = next(iter(self.meter.ranges))
        self._range: float | None = None
        self._is_dialled = self._is_misdialled = False
        self._switched_on = bench.clock.now().timestamp()
        self._update = -1
        self._showing = (0.0, 1.0, 0.0)

    def power_on(self) -> None:
        self._range = None
        self._turn()

    def perform(self, action: Action) -> None:
        if action["do"] != "dial":
            super().perform(action)
            return
        setting: Setting = action["setting"]
        if setting.function not in self.meter.ranges:
            raise InputError(f"the dial of the simulated {self.member.label} has no {setting.function}")
        self._function, self._is_dialled, self._is_misdialled = setting.function, True, False
        self._range = setting.range and self.meter.nearest_range(setting.function, setting.range)
        self._turn()

    def suffer(self, fault: Fault) -> None:
        if fault.kind == "wrong-terminals":
            self._is_misdialled = True
            self._turn()
        elif fault.kind == "settings-reset":
            self.power_on()
        else:
            super().suffer(fault)

    def recover(self, kind: str) -> None:
        if kind == "wrong-terminals":
            self._is_misdialled = False
            self._turn()

    def display(self, setting: Setting) -> str:
        self._turn(reading=True)
        text = self.meter.display(setting.unit)
        self._turn()
        return text

    def handle(self, message: bytes) -> None:
        name = message.strip().upper()
        if name == b"ID":
            is_other = self.faults.armed and self.faults.take("wrong-instrument")
            self._answer(f"FLUKE {'189' if is_other else self.model},V1.00,{self.member.entry.serial or '10000001'}")
        elif self.faults.armed and self.faults.take("other-language"):
            self.reply(_EXECUTION_ERROR)
        elif name == b"QM":
            self._answer(self._measurement())
        elif name == b"QDDA":
            self._answer(self._display_data())
        elif name in (b"DS", b"RI", b"RMP"):
            self.power_on()
            self.reply(_DONE)
        else:
            self.reply(_SYNTAX_ERROR)

    def _answer(self, data: str) -> None:
        self.reply(f"{_DONE}\r{data}")

    @property
    def _dial(self) -> tuple[str, float | None]:
        if self._is_misdialled:
            return next((name for name in self.meter.ranges if name != self._function), self._function), None
        return self._function, self._range

    def _turn(self, *, reading: bool = False) -> None:
        if not self._is_dialled:
            sourced = {family(output.function) for output in self.witness.live.values()}
            self._function = next((name for name in self.meter.ranges if family(name) in sourced), self._function)
        if self._is_dialled or reading:
            self.meter.select(*self._dial)
        else:
            self.meter.deselect()
        if not reading and self._is_dialled:
            self._update = -1

    def _look(self) -> tuple[float, float, float]:
        """The value on the display, with its range and last digit. A poll triggers nothing."""
        update = int(self.now / _UPDATE_SECONDS)
        if update != self._update and not (self._update >= 0 and self.faults.take("repeated-value")):
            self._turn(reading=True)
            step = self.meter.resolution() or self.meter.present_range / 50000
            self._update, self._showing = update, (self.meter.sample(step=step), self.meter.present_range, step)
            if not self._is_dialled:
                self._turn()
        return self._showing

    def _measurement(self) -> str:
        value, span, step = self._look()
        power, decimals = _layout(span, step)
        text = f"{value / 10**power:.{decimals}f}E{power}" if math.isfinite(value) else "+9.99999999E+37"
        return f"{text},{_UNITS[self._dial[0]]},{_state(value)},NONE"

    def _display_data(self) -> str:
        """The names of the dial's positions are from memory."""
        value, span, step = self._look()
        (function, held), (power, decimals) = self._dial, _layout(span, step)
        unit = _UNITS[function]
        prefix = "" if span >= 1 else "U" if span <= 0.005 and unit[0] == "A" else "M"
        position = "OHMS" if unit == "OHM" else f"{prefix}{unit[0]}_{unit[1:]}"
        hazard = "ON" if unit[0] == "V" and abs(value) >= 30 else "OFF"
        text = f"{value:.{max(decimals - power, 0)}f}" if math.isfinite(value) else "9.99999999e+37"
        stamp = self._switched_on + self._update * _UPDATE_SECONDS
        fields = f"{text},{unit},{power},{decimals},5,{_state(value)},NONE,{stamp:.3f}"
        ranging = f"{'AUTO' if held is None else 'MANUAL'},{unit},{span / 10**power:g},{power}"
        return f"{position},NONE,{ranging},{hazard},0.000,0,2,LIVE,{fields},PRIMARY,{fields}"


class Fluke287(Fluke289):
    model = "287"


def _layout(span: float, step: float) -> tuple[int, int]:
    """The power of ten of the display's prefix, and its decimals."""
    power = 3 * math.floor(math.log10(span / 1.001 if span == 1000 else span) / 3)
    return power, max(0, power - math.floor(math.log10(step) + 1e-9))


def _state(value: float) -> str:
    return "NORMAL" if math.isfinite(value) else "INVALID" if math.isnan(value) else "OL" if value > 0 else "OL_MINUS"
