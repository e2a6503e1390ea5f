"""The converter or timer that gives the readings, and the terms that arise in it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from calauto.instruments.interfaces import Setting
from calauto.methods import (
    FUNCTION_UNITS,
    BenchInstrument,
    Document,
    InputError,
    Message,
    Series,
    Specification,
    canonical_unit,
    convert,
    format_quantity,
    is_temperature,
    same_value,
    to_amount,
    to_unit,
    unit_info,
)
from calauto.uncertainty import Component, Input
from calauto_procedures.adc_channel.equations import Relation
from calauto_procedures.adc_channel.procedure import AdcProcedure, Converter, Timer
from calauto_procedures.common import standards
from calauto_procedures.common.noise import may_hide_noise, noise_terms, of_mean

QUANTISATION = Message("row.quantisation", "quantisation")
COUNTS = Message("row.timer-counts", "timer counts")
DEAD_ZONE = Message("row.dead-zone", "dead zone")
_DELAY = Message("row.comparator-delay", "comparator delay")
_OFFSET_DRIFT = Message("row.offset-drift", "offset drift")
# By the procedure's key.
_SCALE_ROWS = {
    "reference_tolerance": Message("row.reference-tolerance", "reference tolerance"),
    "reference_drift": Message("row.reference-drift", "reference drift"),
    "clock_tolerance": Message("row.clock-tolerance", "clock tolerance"),
    "clock_drift": Message("row.clock-drift", "clock drift"),
}
_HALVINGS = 60


def positive(amount: str | float, unit: str) -> float:
    value = to_unit(amount, unit, difference=True)
    if value <= 0:
        raise InputError(f"it must be above zero, not {amount}")
    return value


def _quantisation(form: str, step: float) -> Component:
    """One ideal conversion (GUM F.2.2.1); a triangle of the same width; or the difference of two conversions."""
    if form == "rectangular":
        return Component.resolution(QUANTISATION, step)
    return Component.triangular(QUANTISATION, step / 2 if form == "triangular" else step)


class FrontEnd:
    """The converter or timer. Its terms are on the reading, so reach the measurand through the transfer equation."""

    def __init__(
        self,
        procedure: AdcProcedure,
        member: BenchInstrument,
        document: Document,
        stimulus: str,
        frequency: float | None,
        edition: int,
    ) -> None:
        self._procedure, self._document, self._member = procedure, document, member
        self._frequency, self._edition = frequency, edition
        keys = procedure.input
        own = "code" if procedure.converter else "count" if procedure.timer else None
        self.function = (keys.function or own or (stimulus if stimulus in FUNCTION_UNITS else "value")).lower()
        with document.at("input", "function"):
            self.unit = self._unit(own)
        with document.at("input", "range"):
            is_signed = edition >= 2 and is_temperature(self.unit)
            self.range = None if keys.range is None else (to_unit if is_signed else positive)(keys.range, self.unit)
        self._makers_rows = self._datasheet_rows(stimulus, edition)
        is_needed = procedure.tolerance is None or keys.resolution is None
        self._rows = [row for row in self._makers_rows if is_needed or row.function == self.function]
        self._rows_unit = (self._rows and self.unit and edition >= 2 and self._rows[0].unit) or self.unit
        self._rows_used: Sequence[Specification] = ()
        self.limits = (-math.inf, math.inf)
        self.derived: list[str] = []
        self.constants: dict[str, Input] = {}
        self._offset = "input_offset"
        self._offset_unit = "K" if unit_info(self.unit).offset else self.unit
        self._offsets: list[Component] = []
        self._scale_errors: list[Component] = []
        if procedure.converter:
            self._take_converter(procedure.converter)
        if procedure.timer:
            self._take_timer(procedure.timer)
        self._take_input()

    def setting(self, channels: Sequence[str]) -> Setting:
        options = tuple(self._procedure.input.options.items())
        frequency = self._frequency if self.function.startswith("ac") else None
        return Setting(self.function, self.unit, self.range, frequency, tuple(filter(None, channels)), options)

    @property
    def is_specified(self) -> bool:
        """Whether the UUT's datasheet has rows for these readings."""
        return bool(self._rows)

    def fix_range(self, readings: Sequence[float]) -> None:
        """Chooses one range for all the expected `readings`. Autoranging would put another gain under each point."""
        if not self._rows:
            return
        # The rows of a temperature, or of a measurand that firmware has scaled, are bands of accuracy and not gains.
        if self.range is None and (self._rows[0].signed or self._rows[0].function != self.function):
            self._rows_used = list(filter(None, map(self.row, readings)))
            return
        if self.range is None and (spec := self.row(max(map(abs, readings)))):
            self.range = convert(spec.range, self._rows_unit, self.unit)
        self._rows_used = [row for row in self._rows if same_value(row.range, self._in_rows_unit(self.range))]
        if not self._rows_used:
            known = ", ".join(dict.fromkeys(format_quantity(row.range, self._rows_unit) for row in self._rows))
            cause = f"the {self._member.label} has no such {self.function} range for these points, only {known}"
            raise self._document.error(("input", "range"), cause)

    def range_for(self, readings: Sequence[float]) -> float | None:
        """The instrument's range: the one that it is set to, or else its datasheet's lowest that takes `readings`."""
        if self.range or self._edition < 2:
            return self.range
        for row in self._makers_rows:
            values = [convert(each, self.unit, row.unit) for each in readings]
            top = max(values if row.signed else map(abs, values))
            # A band that ends at 0 degC or below is no range that a share could be taken of.
            is_positive = not row.signed or convert(row.range, row.unit, "degC") > 1e-9
            if is_positive and (top <= row.maximum or same_value(top, row.maximum)):
                return convert(row.range, row.unit, self.unit)
        return None

    def row(self, reading: float) -> Specification | None:
        if not self._rows:
            return None
        value, span = convert(reading, self.unit, self._rows_unit), self._in_rows_unit(self.range)
        return self._member.sheet.find(self._rows[0].function, value, self._frequency, span)

    def limit(self, reading: float) -> float | None:
        """The maker's limit of error, in the readings' unit."""
        row = self.row(reading)
        return None if row is None else self._size(row.limit(convert(reading, self.unit, self._rows_unit)))

    def makers_terms(self, reading: float, series: Series, count: int) -> tuple[list[Component], list[str]]:
        """Its temperature coefficient, the noise that `count` readings may hide, and any warning."""
        row, value = self.row(reading), convert(reading, self.unit, self._rows_unit)
        if row is None:
            return [], []
        terms, warnings = standards.temperature_term(self._member, row, value, series.conditions.temperature)
        if may_hide_noise(self._member, count):
            terms += of_mean(noise_terms(self._member, row, [value]), count)
        return [replace(each, u=self._size(each.u)) for each in terms], warnings

    def step(self) -> float:
        if self._resolution is not None:
            return self._resolution
        if self.function in ("code", "count"):
            return 1.0
        if step := max((row.resolution or 0.0 for row in self._rows_used), default=0.0):
            return self._size(step)
        cause = f"no datasheet gives the step of the {self._member.label}'s readings, so give it as `resolution`"
        raise self._document.error(("input",), cause)

    def is_clipped(self, readings: Sequence[float]) -> bool:
        return min(readings) <= self.limits[0] or max(readings) >= self.limits[1]

    def reading(
        self,
        readings: Sequence[float],
        resolution: float | None,
        more: Sequence[Component] = (),
        *,
        is_judged: bool = False,
    ) -> tuple[str, dict[str, Input]]:
        """The equation that gives `reading`, and its inputs. `resolution` is the driver's, where it gave one."""
        form, timer = self._procedure.input.quantisation, self._procedure.timer
        if form == "triangular" and is_judged and max(readings) - min(readings) < 1.5 * self.step():
            form = "rectangular"  # only noise of a code or more averages the rounding down
        if timer is not None and form is None:
            grain = Component.rectangular(COUNTS, timer.counts)
        else:
            grain = _quantisation(form or "rectangular", max(self.step(), resolution or 0.0))
        inputs, text = {"raw": Input.from_readings(readings, self.unit, [grain, *more])}, "raw"
        if self._offsets:
            inputs |= {"input_offset": Input(0.0, self._offset_unit, self._offsets), **self.constants}
            text = f"raw + {self._offset}"
        if self._scale_errors:
            inputs["scale_error"] = Input(0.0, "", self._scale_errors)
            text = f"({text}) * (1 + scale_error)" if self._offsets else "raw * (1 + scale_error)"
        return f"reading = {text}", inputs

    def reading_for(self, transfer: Relation, value: float) -> float | None:
        """The reading at which the transfer equation gives `value`; one within the limits if there is one."""
        misses, failure = [], None
        for reading in self._grid():
            try:
                misses.append((reading, transfer(reading) - value))
            except InputError as error:
                failure = error
        if failure is not None and not misses:
            raise failure
        low, high = self.limits
        brackets = [(a, b) for a, b in pairwise(misses) if min(a[1], b[1]) <= 0 <= max(a[1], b[1]) and a[1] != b[1]]
        brackets.sort(key=lambda ends: (ends[1][0] <= low or ends[0][0] >= high, ends[1][0] <= 0))
        if not brackets:
            return None
        (left, miss), (right, _) = brackets[0]
        for _ in range(_HALVINGS if miss else 0):
            middle = (left + right) / 2
            left, right = (middle, right) if (transfer(middle) - value) * miss > 0 else (left, middle)
        return float(f"{left:.12g}")

    def _datasheet_rows(self, stimulus: str, edition: int) -> Sequence[Specification]:
        """The rows of the input's function. A `value` may also stand under the name of what is measured."""
        procedure, specs = self._procedure, self._member.datasheet.specs if self._member.datasheet else {}
        if self.function in specs or self.function != "value" or edition < 2:
            return specs.get(self.function, ())
        named = (specs.get(name, ()) for name in (procedure.quantity, stimulus))
        dimension = unit_info(self.unit).dimension
        return next((rows for rows in named if rows and unit_info(rows[0].unit).dimension == dimension), ())

    def _in_rows_unit(self, value: float | None) -> float | None:
        return None if value is None else convert(value, self.unit, self._rows_unit)

    def _size(self, difference: float) -> float:
        return convert(difference, self._rows_unit, self.unit, difference=True)

    def _grid(self) -> list[float]:
        low, high = self.limits
        if self._procedure.timer is not None:
            return [4.0**power for power in range(34)]
        if math.isfinite(high - low):
            return [low + (high - low) * index / 16 for index in range(-8, 25)]
        sizes = [10.0**power for power in range(-12, 13)]
        return [*(-size for size in reversed(sizes)), 0.0, *sizes]

    def _unit(self, own: str | None) -> str:
        keys = self._procedure.input
        if own is not None and self.function != own:
            raise InputError(f"with a {'converter' if own == 'code' else 'timer'}, the function is `{own}`")
        if self.function == "value":
            unit = self._procedure.unit if keys.unit is None else keys.unit
            if unit is None:
                raise InputError("give the procedure a `unit`, or the input a `converter`, a `timer` or a `function`")
            return canonical_unit(unit)
        units = {"code": "", "count": "", **FUNCTION_UNITS}
        if self.function not in units:
            raise InputError(f"unknown function {self.function!r}. Known: value, {', '.join(units)}")
        if keys.unit is not None:
            raise InputError("`unit` goes only with the function `value`")
        return units[self.function]

    def _take_converter(self, converter: Converter) -> None:
        codes = 2**converter.bits
        with self._document.at("converter", "reference"):
            reference = positive(converter.reference, "V")
        with self._document.at("converter", "step"):
            step = reference * (1 + converter.signed) / (codes - (converter.divisor != "2^bits"))
            step = step if converter.step is None else positive(converter.step, "V")
        self.limits = (-codes // 2, codes // 2 - 1) if converter.signed else (0, codes - 1)
        self.constants, self.derived = {"step": Input(step, "V")}, ["voltage = reading * step"]
        self._offset, self._offset_unit = "input_offset / step", "V"
        self._take_scale("converter", "reference", converter.reference_tolerance, converter.reference_drift, reference)

    def _take_timer(self, timer: Timer) -> None:
        with self._document.at("timer", "clock"):
            clock = positive(timer.clock, "Hz")
        self.limits = (0, 2**timer.bits - 1)
        self.constants, self.derived = {"clock": Input(clock, "Hz")}, ["period = reading / clock"]
        self._offset, self._offset_unit = "input_offset * clock", "s"
        if timer.delay is not None:
            with self._document.at("timer", "delay"):
                self._offsets.append(Component.rectangular(_DELAY, positive(timer.delay, "s")))
        self._take_scale("timer", "clock", timer.clock_tolerance, timer.clock_drift, clock)

    def _take_scale(self, key: str, name: str, limit: str | float | None, drift: str | None, size: float) -> None:
        if limit is not None:
            with self._document.at(key, f"{name}_tolerance"):
                share = to_amount(limit, "V" if key == "converter" else "Hz", size) / size
                self._scale_errors.append(Component.rectangular(_SCALE_ROWS[f"{name}_tolerance"], share))
        if drift is not None:
            with self._document.at(key, f"{name}_drift"):
                self._scale_errors.append(Component.rectangular(_SCALE_ROWS[f"{name}_drift"], self._drifted(drift, "")))

    def _take_input(self) -> None:
        keys, unit = self._procedure.input, self._offset_unit
        with self._document.at("input", "resolution"):
            self._resolution = None if keys.resolution is None else positive(keys.resolution, self.unit)
        if keys.limits is not None:
            with self._document.at("input", "limits"):
                low, high = (to_unit(each, self.unit) for each in keys.limits)
                if low >= high:
                    raise InputError("the lower limit must come first")
                self.limits = (max(low, self.limits[0]), min(high, self.limits[1]))
        if keys.dead_zone is not None:
            with self._document.at("input", "dead_zone"):
                self._offsets.append(Component.resolution(DEAD_ZONE, positive(keys.dead_zone, unit)))
        if keys.offset_drift is not None:
            with self._document.at("input", "offset_drift"):
                drift = keys.gain * self._drifted(keys.offset_drift, unit)
                self._offsets.append(Component.rectangular(_OFFSET_DRIFT, drift))
        for index, term in enumerate(keys.terms):
            with self._document.at("input", "terms", index):
                if term.to_component(0.0, unit) != term.to_component(1.0, unit):
                    raise InputError("an offset is an amount. Put a share on a constant, or in the procedure's `terms`")
                self._offsets.append(term.to_component(0.0, unit))

    def _drifted(self, coefficient: str, unit: str) -> float:
        change = self._procedure.temperature_change
        if change is None:
            raise InputError("a drift needs the procedure's `temperature_change`, such as 5 K")
        with self._document.at("temperature_change"):
            kelvin = positive(change, "K")
        return positive(coefficient, f"{unit or 1}/K") * kelvin
