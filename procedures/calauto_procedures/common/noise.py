"""The noise that one or two readings over a bus cannot show."""

import math
from dataclasses import replace

from calauto.methods import BenchInstrument, Point
from calauto.uncertainty import Component


def may_hide_noise(reader: BenchInstrument, count: int) -> bool:
    """Two readings often agree by chance, and U then covers too little. A person sees whether a display is steady."""
    return count <= 2 and not reader.by_hand


def noise_within_tolerance(point: Point, sensitivity: float) -> list[Component]:
    """A sound unit's noise lies within its tolerance, which is therefore taken as three standard deviations.

    `sensitivity` is the point's error for one unit of the reading. The term is in the reading's unit.
    """
    lower, upper = point.lower, point.upper
    limit = abs(upper or lower or 0.0) if lower is None or upper is None else (upper - lower) / 2
    return [Component.expanded("noise of one reading", limit / abs(sensitivity), 3.0)] if limit and sensitivity else []


def of_mean(noise: list[Component], count: int) -> list[Component]:
    """From the noise of one reading, that of the mean of `count`."""
    if count == 1:
        return noise
    return [replace(each, name=f"noise of {count} readings", u=each.u / math.sqrt(count)) for each in noise]
