"""Tolerance limits, and the probability that one item lies within them (JCGM 106, clause 7)."""

import math
from dataclasses import dataclass

from calauto.errors import InputError
from calauto.uncertainty.student import upper_tail


@dataclass(frozen=True, slots=True)
class Tolerance:
    """An interval of permitted values, from `lower` to `upper`. None, or an infinity, leaves a side open.

    >>> Tolerance.symmetric(2, centre=10).tur(U=0.5)
    4.0
    """

    lower: float | None
    upper: float | None

    def __post_init__(self) -> None:
        if self.lower == -math.inf:
            object.__setattr__(self, "lower", None)
        if self.upper == math.inf:
            object.__setattr__(self, "upper", None)
        if self.lower is None and self.upper is None:
            raise InputError("a tolerance needs a lower limit, an upper limit or both")
        for limit in (self.lower, self.upper):
            if limit is not None and not math.isfinite(limit):
                raise InputError(f"{limit} is not a tolerance limit")
        if self.lower is not None and self.upper is not None and self.lower > self.upper:
            raise InputError(f"the lower limit, {self.lower:.12g}, is above the upper limit, {self.upper:.12g}")

    @classmethod
    def symmetric(cls, half_width: float, centre: float = 0.0) -> "Tolerance":
        """The tolerance of `half_width` on either side of `centre`."""
        if not 0 <= half_width < math.inf:
            raise InputError(f"a tolerance must be a finite amount that is not negative, not {half_width:.12g}")
        return cls(centre - half_width, centre + half_width)

    @property
    def bounds(self) -> tuple[float, float]:
        """Both limits, with an infinity for an open side."""
        return -math.inf if self.lower is None else self.lower, math.inf if self.upper is None else self.upper

    @property
    def half_width(self) -> float | None:
        """Half the distance between the limits; None if one-sided."""
        return None if self.lower is None or self.upper is None else (self.upper - self.lower) / 2

    @property
    def centre(self) -> float | None:
        """Midway between the limits; None if one-sided."""
        return None if self.lower is None or self.upper is None else (self.upper + self.lower) / 2

    def contains(self, value: float) -> bool:
        """Whether a value is within the limits, or on one."""
        lower, upper = self.bounds
        return math.isfinite(value) and lower <= value <= upper

    def tur(self, U: float) -> float | None:
        """The test uncertainty ratio (ANSI/NCSL Z540.3, 3.11). None if one-sided, or if U is zero."""
        half_width = self.half_width
        if half_width is None or not 0 < U < math.inf:
            return None
        ratio = half_width / U
        return ratio if ratio < math.inf else None

    def narrowed(self, guard_band: float) -> "Tolerance | None":
        """Each limit moved inward, or outward by a negative band. None where nothing is left."""
        lower, upper = self.bounds
        if not (guard_band < math.inf and lower + guard_band < upper - guard_band):
            return None
        return Tolerance(lower + guard_band, upper - guard_band)


def conformance_probability(value: float, u: float, tolerance: Tolerance, dof: float = math.inf) -> float:
    """The probability that the true value is in tolerance, knowing nothing but the measurement (JCGM 106, 7.4).

    `value` is the measured value, and `u` its standard uncertainty, with `dof` degrees of freedom.

    >>> round(conformance_probability(0.0, 1.0, Tolerance.symmetric(2)), 4)
    0.9545
    """
    if not math.isfinite(value):
        raise InputError(f"the value must be a finite number, not {value}")
    if not 0 <= u < math.inf:
        raise InputError(f"the standard uncertainty must be finite and not negative, not {u:.12g}")
    if not dof > 0:
        raise InputError(f"the degrees of freedom must be positive, not {dof:.12g}")
    if u == 0:
        return float(tolerance.contains(value))
    lower, upper = tolerance.bounds
    to_lower, to_upper = (value - lower) / u, (upper - value) / u
    # Subtracting small tails keeps the digits of a small probability.
    near, far = min(to_lower, to_upper), max(to_lower, to_upper)
    return max(0.0, upper_tail(-near, dof) - upper_tail(far, dof))
