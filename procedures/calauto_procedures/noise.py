"""The noise of a single reading, where no datasheet bounds it."""

from calauto.engine.plan import Point
from calauto.uncertainty import Component


def noise_within_tolerance(point: Point, sensitivity: float) -> list[Component]:
    """A sound unit's noise lies within its tolerance, which is therefore taken as three standard deviations.

    `sensitivity` is the point's error for one unit of the reading. The term is in the reading's unit.
    """
    lower, upper = point.lower, point.upper
    limit = abs(upper or lower or 0.0) if lower is None or upper is None else (upper - lower) / 2
    return [Component.expanded("noise of one reading", limit / abs(sensitivity), 3.0)] if limit and sensitivity else []
