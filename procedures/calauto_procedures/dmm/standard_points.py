"""The points of EURAMET cg-15 for a meter's datasheet."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from calauto.instruments.interfaces import Output
from calauto.methods import Datasheet
from calauto_procedures.electrical.circuit import AC_FUNCTIONS

# The guide's "50 Hz" and "1 kHz", with what may stand in for them. A fine meter avoids either mains frequency.
_LOW = (50.0, 60.0, 45.0, 40.0)
_LOW_FINE = (55.0, 45.0, 40.0)
_MIDDLE = (1000.0, 500.0, 400.0, 200.0)
_L, _M = 0.0, 1.0  # those two, in the tables below; the other entries are in Hz and apply where specified
_FURTHER_DC = {"dcv": (50,), "dci": (1, 50, -90)}
_Percents = dict[int, tuple[float, ...]]


def is_fine(meter: Datasheet) -> bool:
    """Whether the meter has 5 1/2 digits or more."""
    if meter.digits is not None:
        return meter.digits >= 5
    counts = [spec.range / spec.resolution for specs in meter.specs.values() for spec in specs if spec.resolution]
    return math.log10(max(counts, default=1)) >= 5


def standard_points(meter: Datasheet, source: Datasheet, function: str) -> Iterator[tuple[Output, float]]:
    """Each output, with the meter's range for it."""
    fine, ranges = is_fine(meter), meter.ranges(function)
    for index, span in enumerate(ranges):
        middle = index == (len(ranges) - 1) // 2
        if function in AC_FUNCTIONS:
            table = _acv(span, fine, middle) if function == "acv" else {90: (_L, _M)} | ({10: (_M,)} if fine else {})
            for percent, entries in sorted(table.items()):
                value = _share(meter, function, span, percent)
                for frequency in _frequencies(meter, Output(function, value), span, entries, fine):
                    yield Output(function, value, frequency), span
        elif function in ("dcv", "dci"):
            for percent in (_dcv if function == "dcv" else _dci)(span, fine, middle):
                yield Output(function, _share(meter, function, span, percent)), span
        # Four-wire is enough alone, so beside it two-wire is checked only where the leads hardly count.
        elif function == "ohm4" or "ohm4" not in meter.specs or span >= 10e3:
            percents = (10, 90) if fine else (0, 90) if index == 0 else (90,)
            for value in dict.fromkeys(_resistance(meter, source, function, span, percent) for percent in percents):
                yield Output(function, value), span


def further_points(
    meter: Datasheet, source: Datasheet, function: str, span: float, is_possible: Callable[[Output], bool]
) -> Iterator[Output]:
    """The points that show an offset, a bow, one bad polarity or a droop on any range; the guide samples a few.

    DC voltage and two-wire resistance need no point for an offset, as their zeros are judged.
    """
    if function in AC_FUNCTIONS:
        yield from _further_ac(meter, source, function, span, is_possible)
    elif function in ("dcv", "dci"):
        outputs = (Output(function, _share(meter, function, span, each)) for each in _FURTHER_DC[function])
        yield from filter(is_possible, outputs)
    elif function == "ohm4" or "ohm4" not in meter.specs:
        values = [*([0.0] if function == "ohm4" else []), _resistance(meter, source, function, span, 50)]
        yield from filter(is_possible, (Output(function, value) for value in values))


def _further_ac(
    meter: Datasheet, source: Datasheet, function: str, span: float, is_possible: Callable[[Output], bool]
) -> Iterator[Output]:
    for percents in ((3, 5, 10), (50,)):  # the lowest that the meter is specified for, and the middle
        values = (_share(meter, function, span, percent) for percent in percents)
        outputs = (Output(function, value, each) for value in values for each in _MIDDLE)
        yield from islice(filter(is_possible, outputs), 1)
    rows = [*(spec for spec in meter.specs[function] if spec.range == span), *source.specs.get(function, ())]
    tops = sorted({spec.band[1] for spec in rows if spec.band}, reverse=True)
    highest = (
        Output(function, _share(meter, function, span, percent), top) for top in tops for percent in (90, 50, 30, 10, 5)
    )
    yield from islice(filter(is_possible, highest), 1)


def _dcv(span: float, fine: bool, middle: bool) -> Sequence[int]:
    if middle:
        return (10, 50, 90, -50, -90)
    return (10, 50, 90, -90) if fine and span >= 200 else (10, 90, -90)


def _dci(span: float, fine: bool, middle: bool) -> Sequence[int]:
    return (*((10,) if fine else ()), *((50,) if span >= 1 else ()), 90, *((-90,) if middle else ()))


def _acv(span: float, fine: bool, middle: bool) -> _Percents:
    if not fine:
        if middle:
            return {10: (_L, _M), 90: (_L, _M, 20e3, 100e3)}
        return {10: (_L, _M), 90: (_L, _M)} if span < 0.5 else {90: (_L, _M, 20e3)}
    if middle:
        return {10: (_L, _M, 20e3), 50: (_M,), 90: (_L, _M, 20e3, 50e3, 100e3, 300e3)}
    if span >= 200:
        return {10: (_L, _M, 20e3), 50: (_M, 50e3), 90: (_L, _M, 30e3)}
    return {10: (_L, _M, 20e3), 90: (_L, _M, 20e3) if span < 0.5 else (_L, _M, 20e3, 50e3, 100e3)}


def _share(meter: Datasheet, function: str, span: float, percent: int) -> float:
    """A percentage of the range, or of the most that the meter is specified for where that is less."""
    top = min(span, max(spec.maximum for spec in meter.specs[function] if spec.range == span))
    return float(f"{top * percent / 100:.12g}")


def _frequencies(
    meter: Datasheet, output: Output, span: float, entries: Sequence[float], fine: bool
) -> Iterator[float]:
    for entry in entries:
        choices = {_L: _LOW_FINE if fine else _LOW, _M: _MIDDLE}.get(entry, (entry,))
        specified = [each for each in choices if meter.find(output.function, output.value, each, span)]
        # One that the guide requires is kept even if unspecified, so that the plan lists it as left out.
        yield from specified[:1] or (choices[:1] if entry in (_L, _M) else ())


def _resistance(meter: Datasheet, source: Datasheet, function: str, span: float, percent: int) -> float:
    """A calibrator with fixed resistors gives its nearest: up to 10 % of the range, or from 30 % up."""
    value = _share(meter, function, span, percent)
    if source.find(function, value):
        return value
    low, high = (0.3 * span, math.inf) if percent == 90 else (0.01 * span, value)
    fixed = [spec.range for spec in source.specs.get(function, ()) if spec.row.fixed and low <= spec.range <= high]
    # With room for the resistor's own departure from nominal.
    readable = [each for each in fixed if meter.find(function, each * 1.001, None, span)]
    return min(readable, key=lambda each: abs(each - value), default=value)
