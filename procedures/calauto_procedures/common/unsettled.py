"""A series whose readings were still moving."""

from collections.abc import Sequence

from calauto.methods import Message, Point
from calauto.uncertainty import Component

WARNING = Message("readings.unsettled", "the readings drift within the series, and may not have settled")
_DRIFT = Message("row.drift-within-series", "drift within the series")

_NOTABLE = 0.2  # of the tolerance, from a series' first reading to its last
_LEAST_SLOWING = 0.9  # a drift that does not slow has no end to calculate


def drifts(point: Point, readings: Sequence[float]) -> bool:
    """Whether four or more readings have a significant trend, of over a fifth of the tolerance."""
    width = abs(point.upper or point.lower or 0.0)
    if len(readings) < 4 or not 0 < _NOTABLE * width < abs(readings[-1] - readings[0]):
        return False
    from calauto.uncertainty.statistics import series_drift

    drift = series_drift(readings, resolution=point.details.get("resolution") or 0.0)
    return bool(drift and drift.significant)


def term(readings: Sequence[float]) -> Component:
    """The change that was seen, and the rest of a tail that goes on slowing as it did from one half to the next."""
    half = (len(readings) - 1) // 2
    earlier, later = readings[-1 - half] - readings[-1 - 2 * half], readings[-1] - readings[-1 - half]
    ratio = min(max(later / earlier, 0.0), _LEAST_SLOWING) if earlier else _LEAST_SLOWING
    to_come = abs(later) * ratio / (1 - ratio)
    return Component.rectangular(_DRIFT, abs(readings[-1] - readings[0]) + to_come)
