"""The physics of a meter, whatever protocol it speaks."""

import math
from collections.abc import Callable, Mapping

from calauto.instruments.bench import BenchInstrument
from calauto.instruments.defects import Where
from calauto.instruments.interfaces import Setting
from calauto.instruments.models.datasheet import AC_FUNCTIONS
from calauto.quantities import convert, display_unit
from calauto_simulators.core.device import Device
from calauto_simulators.core.witness import Adjustment, TrueReading
from calauto_simulators.physics.circuit import Circuit, Input, Signal
from calauto_simulators.physics.imperfections import Imperfections, family

Ranges = Mapping[str, Mapping[float, float]]
"""For each function, its ranges from the lowest, each with the most that it reads."""

READING_FAULTS = frozenset({"overload", "not-a-number"})
"""The kinds that `Meter.sample` carries out."""

_HIGH_IMPEDANCE = 1e11
_USUAL_IMPEDANCE = {"dcv": 1e7, "acv": 1e6}
_STRAY_CAPACITANCE = 3e-10
# Standard deviations at 10 power-line cycles, as shares of the limit's range term.
_DC_NOISE = 0.04
_AC_NOISE = 0.005


def ranges_of(member: BenchInstrument) -> Ranges:
    """The ranges in an instrument's datasheet."""
    ranges: dict[str, dict[float, float]] = {}
    for function, specs in member.datasheet.specs.items() if member.datasheet else ():
        for spec in specs:
            maxima = ranges.setdefault(function, {})
            maxima[spec.range] = max(spec.maximum, -spec.minimum, maxima.get(spec.range, 0.0))
    return ranges


def over_range(*ranges: float, top: float | None = None) -> dict[float, float]:
    """Ranges that read to 120 %, but for the last one where `top` is given.

    >>> over_range(10, 1000, top=1000)
    {10.0: 12.0, 1000.0: 1000}
    """
    maxima = {float(span): float(f"{span * 1.2:.6g}") for span in ranges}
    return maxima if top is None else {**maxima, float(ranges[-1]): top}


class Meter(Input):
    """A meter's measuring circuits, with the errors and noise that its datasheet and certificate give."""

    def __init__(self, device: Device, ranges: Ranges) -> None:
        super().__init__(device.role)
        self.ranges = ranges
        self.autorange = True
        self.trims: dict[tuple[str, float], float] = {}
        """What adjustment has stored: a gain for each range of a family of functions..."""
        self.zeros: dict[tuple[str, float], float] = {}
        """...and an offset for each range of a function."""
        self.last: float | None = None
        self.circuit = device.bench.world(Circuit)
        self.circuit.inputs.append(self)
        self._device = device
        self._errors = Imperfections(device.bench, device.member, device.keys, -1)
        self._high_impedance_to = 0.0
        self._selected: tuple[object, ...] = ()
        self._span = 0.0
        self._known: tuple[Signal, float, float, Callable[[], float]] | None = None
        self._time_constant: float = device.keys.time_constant

    def select(self, function: str, range: float | None, high_impedance_to: float = 0.0) -> None:
        """Set the function and range (None is autoranging). DC volts is over 10 Gohm up to `high_impedance_to`."""
        if (function, range, high_impedance_to) == self._selected:
            return
        self._selected = (function, range, high_impedance_to)
        self.function, self.range, self.autorange = function, range, range is None
        self._high_impedance_to = high_impedance_to
        self.limit = math.inf if range is None else self.ranges[function][range]
        self._enter_range(max(self.ranges[function]) if range is None else range)

    def deselect(self) -> None:
        self.function, self._selected = "", ()
        self.circuit.input_changed(self)

    def range_for(self, function: str, magnitude: float) -> float:
        """The lowest range that reads this much, else the highest."""
        ranges = self.ranges.get(function) or {0.0: 0.0}
        return next((span for span, most in ranges.items() if magnitude <= most), max(ranges))

    def nearest_range(self, function: str, wanted: float) -> float:
        return min(self.ranges[function], key=lambda span: abs(span - wanted))

    @property
    def present_range(self) -> float:
        if self.autorange:
            span = self.range_for(self.function, abs(self.circuit.signal(self).value))
            if span != self._span:
                self._enter_range(span)
        return self._span

    @property
    def applied(self) -> Signal:
        return self.circuit.signal(self)

    @property
    def frequency(self) -> float | None:
        source = self.applied.source
        return source.output.frequency if source and source.output else None

    def resolution(self) -> float | None:
        figures = self._errors.figures(self.function, self.present_range, self.frequency)
        return figures.spec.resolution if figures else None

    def indication(self, function: str, range: float, value: float, frequency: float | None, nominal: float) -> float:
        """What it shows: settled, noise-free and unrounded. `nominal` is the setting that `value` comes from."""
        raw = self._raw(function, range, value, frequency, nominal)
        if not self.trims and not self.zeros:
            return raw
        return (raw - self.zeros.get((function, range), 0.0)) * self.trims.get((family(function), range), 1.0)

    def true_error(self, setting: Setting, value: float, *, zeroed: bool) -> float:
        span = self.range_for(setting.function, abs(value)) if setting.range is None else setting.range
        shown = self.indication(setting.function, span, value, setting.frequency, value)
        if zeroed:
            shown -= self.indication(setting.function, span, 0.0, setting.frequency, 0.0)
        return shown - value

    def sample(
        self, *, cycles: float = 10.0, time_constant: float = 0.0, step: float = 0.0, null: float = 0.0
    ) -> float:
        """A reading that ends now, rounded to `step` and to nine digits. An overload is infinite."""
        device, span = self._device, self.present_range
        if device.faults.armed:
            if device.faults.take("overload"):
                return math.inf
            if device.faults.take("not-a-number"):
                return math.nan
        signal = self.circuit.signal(self)
        value = applied = signal.value
        unsettled, now = 0.0, device.timeline.now
        if value != math.inf:
            if time_constant and self.function[:3] == "ohm":
                time_constant += value * _STRAY_CAPACITANCE
            unsettled = signal.unsettled(now, max(time_constant, self._time_constant))
            value, noise = self._settled(signal, span)
            wander = signal.source.noise() if signal.source else 0.0
            value, applied = value + unsettled + wander, applied + wander
            if defect := device.bench.defects.get(self.role):
                value += defect.noise(Where(self.function, span))
            if self.function in AC_FUNCTIONS:
                value = abs(value + noise())
            else:
                value += noise() * math.sqrt(10 / cycles)
        # A meter shows a little beyond its stated maximum, or its own error would overload it at full scale.
        if abs(value) > self.ranges[self.function][span] * 1.01:
            value = math.copysign(math.inf, value)
        else:
            value -= null
            value = float(f"{round(value / step) * step if step else value:.8e}")
        output = signal.source.output if signal.source else None
        device.witness.readings.append(
            TrueReading(now, self.role, value, self.function, span, applied, output, unsettled)
        )
        self.last = value
        return value

    def display(self, unit: str) -> str:
        """A reading as the display shows it: in the range's own prefix, to the last digit."""
        step = self.resolution() or 0.0
        value, span = self.sample(step=step), self.present_range
        if not math.isfinite(value):
            return "OL"
        prefixed = unit if span in (0, 1000) and unit == "V" else display_unit(span, unit)
        number = convert(value, unit, prefixed)
        if not step:
            return f"{number:.9g} {prefixed}".strip()
        digit = f"{convert(step, unit, prefixed, difference=True):.12f}".rstrip("0")
        return f"{number:.{len(digit.partition('.')[2])}f} {prefixed}".strip()

    def switch_terminals(self, *, elsewhere: bool) -> None:
        if elsewhere != self.elsewhere:
            self.elsewhere = elsewhere
            self.circuit.input_changed(self)

    def adjust_gain(self, true_value: float) -> None:
        """Make the present range show `true_value` for what is applied now, settled or not."""
        span, signal = self.present_range, self.applied
        shown = self._settled(signal, span)[0] + signal.unsettled(self._device.now, self._time_constant)
        key = (family(self.function), span)
        self.trims[key] = self.trims.get(key, 1.0) * true_value / shown
        self._adjusted(self.function, span, true_value)

    def transfer_gain(self, range: float) -> None:
        """Give another range of this function the gain of the present one, as a meter does through its dividers."""
        function, span = self.function, self.present_range
        wanted, found = (self.indication(function, each, each, None, each) / each for each in (span, range))
        key = (family(function), range)
        self.trims[key] = self.trims.get(key, 1.0) * wanted / found
        self._adjusted(function, range, range)

    def adjust_zero(self, function: str, range: float | None = None, applied: float = 0.0) -> None:
        """Make one range, or all of a function's, show zero for `applied`."""
        for span in self.ranges[function] if range is None else (range,):
            self.zeros[function, span] = self._raw(function, span, applied, None, 0.0)
        self._adjusted(function, range, 0.0)

    def restore(self, trims: dict[tuple[str, float], float], zeros: dict[tuple[str, float], float]) -> None:
        """Go back to stored constants."""
        self.trims, self.zeros, self._known = dict(trims), dict(zeros), None

    def _adjusted(self, function: str, range: float | None, value: float) -> None:
        self._known = None
        self._device.witness.adjustments.append(Adjustment(self._device.now, self.role, function, range, value))

    def _raw(self, function: str, range: float, value: float, frequency: float | None, nominal: float) -> float:
        figures = self._errors.figures(function, range, frequency)
        return value if figures is None else value + self._errors.error(figures, value, frequency, nominal)

    def _settled(self, signal: Signal, span: float) -> tuple[float, Callable[[], float]]:
        # A burst of readings shares one indication, unless it lasts long enough for the room to change.
        known, now = self._known, self._device.timeline.now
        if known is None or known[0] is not signal or now > known[1]:
            output = signal.source.output if signal.source else None
            frequency, nominal = (output.frequency, output.value) if output else (None, 0.0)
            shown = self.indication(self.function, span, signal.value, frequency, nominal)
            figures = self._errors.figures(self.function, span, frequency)
            share = _AC_NOISE if self.function in AC_FUNCTIONS else _DC_NOISE
            noise = self._errors.noise(figures, share * figures.range_term) if figures else float
            known = self._known = (signal, now + 30.0, shown, noise)
        return known[2], known[3]

    def _enter_range(self, span: float) -> None:
        self._span = span
        figures = self._errors.figures(self.function, span, None)
        self.resistance = (figures and figures.spec.impedance) or _USUAL_IMPEDANCE.get(self.function, math.inf)
        if self.function == "dcv" and self._high_impedance_to:
            self.resistance = _HIGH_IMPEDANCE if span <= self._high_impedance_to else _USUAL_IMPEDANCE["dcv"]
        if figures is not None:
            self.terminals, self.sense = figures.spec.terminals, self._device.member.sheet.terminal_pair("sense")
        self.circuit.input_changed(self)
