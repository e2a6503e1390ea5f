"""The noise that one or two readings over a bus cannot show."""

import math
from collections.abc import Sequence
from dataclasses import replace

from calauto.methods import BenchInstrument, Message, Point, Specification
from calauto.uncertainty import Component

_ONE_READING = Message("row.noise-of-one-reading", "noise of one reading")
_NO_SCATTER = Message("readings.single", "one reading shows no scatter, so U leaves out the noise")


def single_reading(reader: BenchInstrument, readings: Sequence[float]) -> list[str]:
    """The warning for one reading over a bus. A person who reads a display sees whether it is steady."""
    return [] if len(readings) > 1 or reader.by_hand else [_NO_SCATTER]


def noise_terms(reader: BenchInstrument, item: Specification, readings: Sequence[float]) -> list[Component]:
    """The noise of one reading over a bus, which shows no scatter. `item` is the UUT's datasheet row.

    The part of its limit that does not grow with the value must hold its noise, so is taken as three deviations.
    """
    if len(readings) > 1 or reader.by_hand:
        return []
    accuracy = item.accuracy
    floor = accuracy.of_range * item.range + accuracy.digits * (item.resolution or 0.0) or accuracy.absolute
    return [Component.expanded(_ONE_READING, floor or item.limit(readings[0]), 3.0)]


def may_hide_noise(reader: BenchInstrument, count: int) -> bool:
    """Whether so few readings over a bus may agree by chance, and so make U too small."""
    return count <= 2 and not reader.by_hand


def noise_within_tolerance(point: Point, sensitivity: float) -> list[Component]:
    """The noise of one reading, as a third of the tolerance, within which a sound UUT's noise must lie.

    `sensitivity` is the point's error for one unit of the reading. The term is in the reading's unit.
    """
    lower, upper = point.lower, point.upper
    limit = abs(upper or lower or 0.0) if lower is None or upper is None else (upper - lower) / 2
    return [Component.expanded(_ONE_READING, limit / abs(sensitivity), 3.0)] if limit and sensitivity else []


def of_mean(noise: list[Component], count: int) -> list[Component]:
    """From the noise of one reading, that of the mean of `count`."""
    if count == 1:
        return noise
    name = Message("row.noise-of-mean", "noise of {count} readings", count=count)
    return [replace(each, name=name, u=each.u / math.sqrt(count)) for each in noise]
