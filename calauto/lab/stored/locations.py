"""Where a point lies on an instrument, so that runs by different procedures can be compared."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from calauto.quantities import convert, unit_info
from calauto.results import PointResult, RunResult

_NEAR = 0.15
"""Of a value or a frequency. Standard plans stop at nine tenths of a range, and test its end all the same."""


@dataclass(frozen=True, kw_only=True)
class Location:
    """Where a test point lies (function, channel, range, value and frequency), and the limits of its error."""

    function: str
    nominal: float
    unit: str
    channel: str = ""
    range: float | None = None
    frequency: float | None = None
    label: str = ""
    is_artefact: bool = False
    lower: float | None = None
    upper: float | None = None

    @classmethod
    def of(cls, point: Any) -> "Location":
        """The location of a `PointResult`, or of a row of the points' index."""
        place = {
            name: getattr(point, name) for name in ("function", "nominal", "unit", "channel", "range", "frequency")
        }
        limits = {"lower": point.tolerance_lower, "upper": point.tolerance_upper}
        return cls(**place, **limits, label=getattr(point, "label", ""), is_artefact=point.kind == "size")

    @classmethod
    def measured(cls, point: PointResult, result: RunResult) -> "Location":
        """A location to compare with an earlier run's. An ADC channel's range is its procedure's, so matches any."""
        return replace(cls.of(point), range=None) if result.method == "adc-channel" else cls.of(point)

    def in_unit(self, unit: str) -> "Location":
        """The same location in another unit; unchanged where `unit` is of another kind."""
        if unit == self.unit or unit_info(unit).dimension != unit_info(self.unit).dimension:
            return self
        converted: dict[str, Any] = {
            name: convert(value, self.unit, unit, difference=name in ("lower", "upper"))
            for name in ("nominal", "range", "lower", "upper")
            if (value := getattr(self, name)) is not None
        }
        return replace(self, unit=unit, **converted)

    def shares_range(self, other: "Location") -> bool:
        ranges_agree = self.range is None or other.range is None or close(self.range, other.range)
        return (self.function, self.channel, self.unit) == (other.function, other.channel, other.unit) and ranges_agree

    def is_at(self, other: "Location") -> bool:
        values = ((self.nominal, other.nominal), (self.frequency or 0.0, other.frequency or 0.0))
        return self.shares_range(other) and all(close(*pair) for pair in values)

    def is_spanned_by(self, others: Sequence["Location"]) -> bool:
        """Whether points on its range lie at it, near it or on both sides of it. An artefact stands only for itself."""
        others = [each for each in others if self.shares_range(each)]
        if self.is_artefact or not others:
            return any(map(self.is_at, others))
        nominals, frequencies = [each.nominal for each in others], [each.frequency or 0.0 for each in others]
        slack = _NEAR * (max(nominals) - min(nominals) if is_temperature(self.unit) else abs(self.nominal))
        slack = max(slack, _NEAR * max(map(abs, nominals)) if self.range and not is_temperature(self.unit) else 0.0)
        frequency = self.frequency or 0.0
        in_span = min(nominals) - slack <= self.nominal <= max(nominals) + slack or any(map(self.is_at, others))
        return in_span and min(frequencies) * (1 - _NEAR) <= frequency <= max(frequencies) * (1 + _NEAR)


def close(first: float, second: float) -> bool:
    """Whether two numbers are equal, but for the rounding of a unit's conversion."""
    return math.isclose(first, second, rel_tol=1e-9, abs_tol=1e-12)


def is_temperature(unit: str) -> bool:
    """Whether a unit is a temperature's. Its zero is arbitrary, so a share of its value means nothing."""
    return unit_info(unit).dimension == unit_info("K").dimension
