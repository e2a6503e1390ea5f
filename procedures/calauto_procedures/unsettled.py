"""A series whose readings were still moving."""

from collections.abc import Sequence

from calauto.engine.plan import Point
from calauto.uncertainty import Component

WARNING = "the readings drift within the series, and may not have settled"

_NOTABLE = 0.2  # of the tolerance, from a series' first reading to its last


def drifts(point: Point, readings: Sequence[float]) -> bool:
    width = abs(point.upper or point.lower or 0.0)
    if len(readings) < 4 or not 0 < _NOTABLE * width < abs(readings[-1] - readings[0]):
        return False
    from calauto.uncertainty.statistics import series_drift

    drift = series_drift(readings, resolution=point.details.get("resolution") or 0.0)
    return bool(drift and drift.significant)


def term(readings: Sequence[float]) -> Component:
    return Component.rectangular("drift within the series", abs(readings[-1] - readings[0]))
