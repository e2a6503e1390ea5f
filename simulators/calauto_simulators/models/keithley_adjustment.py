"""The Keithley 2000's adjustment, with the steps of firmware up to A19. Nothing is kept until SAVE."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

from calauto.instruments.bench import BenchInstrument
from calauto_simulators.core.device import BenchContext
from calauto_simulators.dialects.keysight_dmm import SecuredKeys
from calauto_simulators.dialects.scpi import SCPI_ERRORS, Refused, Slow, amount, command, number, string
from calauto_simulators.dialects.scpi_meter import ScpiMeter

# step: function, range, nominal input, and the ranges that take their gain from it. The AC inputs are from memory.
_DC_STEPS: dict[int, tuple[str, float, float, tuple[float, ...]]] = {
    3: ("dcv", 10, 10, (0.1, 1)),
    4: ("dcv", 10, -10, ()),
    5: ("dcv", 100, 100, (1000,)),
    6: ("ohm4", 1e3, 1e3, (1e2,)),
    7: ("ohm4", 1e4, 1e4, ()),
    8: ("ohm4", 1e5, 1e5, ()),
    9: ("ohm4", 1e6, 1e6, (1e7, 1e8)),
    10: ("dci", 0.01, 0.01, ()),
    11: ("dci", 0.1, 0.1, ()),
    12: ("dci", 1, 1, (3,)),
}
_AC_STEPS = (
    *(("acv", 0.1, 0.01, 1e3), ("acv", 0.1, 0.1, 1e3), ("acv", 0.1, 0.1, 50e3)),
    *(("acv", span, span, frequency) for span in (1, 10, 100) for frequency in (1e3, 50e3)),
    *(("acv", 750, 700, 1e3), ("aci", 1, 0.1, 1e3), ("aci", 1, 1, 1e3), ("aci", 3, 2, 1e3)),
)
_STEP_FAILED = 400


class KeithleyAdjustment(ScpiMeter):
    Keys = SecuredKeys
    placeholders: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        **ScpiMeter.placeholders,
        "dcstep": {f"STEP{step}": step for step in range(1, 13)},
        "acstep": {f"STEP{step}": step for step in range(1, 14)},
        "date": {"DATE": "date", "NDUE": "due"},
    }
    error_texts: ClassVar[Mapping[int, str]] = {
        **SCPI_ERRORS,
        -203: "Command protected",
        _STEP_FAILED: "Calibration step failed",
    }

    def __init__(self, bench: BenchContext, member: BenchInstrument, keys: Any) -> None:
        super().__init__(bench, member, keys)
        self.adjustment_count = 6
        self._code = (keys.security_code or "KI002000").upper()
        self._dates = {"date": "2008,06,20", "due": "2009,06,20"}
        self._stored_constants = dict(self.meter.trims), dict(self.meter.zeros)

    def power_on(self) -> None:
        super().power_on()
        self.meter.restore(*self._stored_constants)
        self._unlocked = self._adjusting = False

    @command("CALibration:PROTected:CODE")
    def _unlock(self, text: str) -> None:
        code = string(text).upper()
        if code != self._code and not self._unlocked:
            raise Refused(-224)
        self._code, self._unlocked = code, True  # sent while unlocked, it changes the code

    @command("CALibration:PROTected:LOCK")
    def _lock(self) -> None:
        self._unlocked = self._adjusting = False

    @command("CALibration:PROTected:LOCK?")
    def _is_unlocked(self) -> str:
        return "01"[self._unlocked]

    @command("CALibration:PROTected:COUNt?")
    def _count(self) -> str:
        return str(self.adjustment_count)

    @command("CALibration:PROTected:INITiate")
    def _begin(self) -> None:
        if not self._unlocked:
            raise Refused(-203)
        self._adjusting = True

    @command("CALibration:PROTected:<date>")
    def _set_date(self, which: str, year: str, month: str, day: str) -> None:
        self._require_adjusting()
        self._dates[which] = f"{number(year, 1994, 2093):.0f},{number(month, 1, 12):02.0f},{number(day, 1, 31):02.0f}"

    @command("CALibration:PROTected:<date>?")
    def _get_date(self, which: str) -> str:
        return self._dates[which]

    @command("CALibration:PROTected:SAVE")
    def _save(self) -> None:
        self._require_adjusting()
        self._stored_constants = dict(self.meter.trims), dict(self.meter.zeros)
        self.adjustment_count += 1

    @command("CALibration:PROTected:DC:<dcstep>")
    def _adjust_dc(self, step: int, text: str = "") -> Slow:
        self._require_adjusting()
        if bool(text) != (step in _DC_STEPS):
            raise Refused(-108 if text else -109)
        if step not in _DC_STEPS:
            yield 60.0
            self._require_success(step == 2 or self.meter.shorted or not self.witness.live)
            for function in ("dcv", "ohm2", "ohm4") if step == 1 else ("dci",):
                self.meter.adjust_zero(function)
            return None
        function, span, nominal, others = _DC_STEPS[step]
        value = amount(text)[0]
        if not 0.9 <= value / nominal <= 1.1:
            raise Refused(-222)
        yield from self._adjust(function, span, value, None, others, sets_gain=value > 0)
        return None

    @command("CALibration:PROTected:AC:<acstep>")
    def _adjust_ac(self, step: int) -> Slow:
        self._require_adjusting()
        function, span, value, frequency = _AC_STEPS[step - 1]
        yield from self._adjust(function, span, value, frequency, (), sets_gain=frequency == 1e3 and value > span / 2)
        return None

    def _adjust(
        self, function: str, span: float, value: float, hertz: float | None, others: tuple[float, ...], sets_gain: bool
    ) -> Slow:
        meter = self.meter
        self.function = function
        self.settings.range = span
        self.apply()
        yield 10.0
        is_right = math.isclose(meter.applied.value, value, rel_tol=0.02)
        self._require_success(is_right and math.isclose(meter.frequency or 0, hertz or 0, rel_tol=0.1))
        if sets_gain:
            meter.adjust_gain(value)
            for other in others:
                meter.transfer_gain(other)
        return None

    def _require_adjusting(self) -> None:
        if not self._adjusting:
            raise Refused(-221 if self._unlocked else -203)

    def _require_success(self, is_right: bool) -> None:
        if not is_right or (self.faults.armed and self.faults.take("adjustment-refused")):
            raise Refused(_STEP_FAILED)
