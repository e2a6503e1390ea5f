"""Limits of error from an accuracy class (GOST 8.401, OIML R 34), and the errors that influence quantities add."""

import math
import re
from dataclasses import dataclass
from typing import Literal

from calauto.errors import InputError
from calauto.uncertainty.statistics.estimate import check_not_negative, check_positive, finite_numbers

_NUMBER = r"\s*(\d+(?:[.,]\d+)?|\.\d+)\s*"
_FORMS = {
    "reduced": re.compile(_NUMBER),
    "relative": re.compile(rf"\({_NUMBER}\)|{_NUMBER}(?:relative|of reading)"),
    "two-term": re.compile(rf"{_NUMBER}/{_NUMBER}"),
}


@dataclass(frozen=True, slots=True)
class AccuracyClass:
    """An instrument's accuracy class, as marked on it.

    - `form`: `reduced` (a share of the range), `relative` (of the reading) or `two-term`.
    - `c`, `d`: in per cent. Only a two-term class has a `d`.

    >>> AccuracyClass.parse("0.5").limit(40, range=100)
    0.5
    >>> AccuracyClass.parse("(0.5)").limit(40)
    0.2
    """

    form: Literal["reduced", "relative", "two-term"]
    c: float
    d: float = 0.0

    def __post_init__(self) -> None:
        if self.form not in _FORMS:
            raise InputError(f"unknown form of accuracy class {self.form!r}; choose from {', '.join(_FORMS)}")
        check_positive(self.c, "an accuracy class")
        check_not_negative(self.d, "an accuracy class")
        if self.d > self.c:
            raise InputError(
                f"in a class c/d, c is at least d; {self.c:g}/{self.d:g} may be written the wrong way round"
            )

    @classmethod
    def parse(cls, text: str | float) -> "AccuracyClass":
        """Reads a marking: `0.5` (of the range), `(0.5)` (a circled number: of the reading) or `0.02/0.01` (both)."""
        marking = text.strip().lower().removeprefix("class").strip() if isinstance(text, str) else f"{text:.12f}"
        for form in ("reduced", "relative", "two-term"):
            if match := _FORMS[form].fullmatch(marking):
                # No class reaches a thousand, so a comma can only be a decimal one.
                return cls(form, *(float(part.replace(",", ".")) for part in match.groups() if part))
        raise InputError(f"{text!r} is not an accuracy class; write 0.5 (of range), (0.5) (of reading) or 0.02/0.01")

    def limit(self, reading: float, *, range: float | None = None) -> float:
        """The basic error limit at `reading`. `range` is the full scale, or a reduced class's `normalising_value`."""
        finite_numbers([reading])
        if self.form == "relative":
            return self.c * abs(reading) / 100
        if range is None:
            raise InputError(f"class {self} needs the range")
        check_positive(abs(range), "the range")
        if self.form == "reduced":
            return self.c * abs(range) / 100
        # The usual c + d (range / reading - 1), multiplied out so that it holds at zero.
        return ((self.c - self.d) * abs(reading) + self.d * abs(range)) / 100

    def __str__(self) -> str:
        return {"reduced": f"{self.c:g}", "relative": f"({self.c:g})", "two-term": f"{self.c:g}/{self.d:g}"}[self.form]


@dataclass(frozen=True, slots=True)
class InfluenceError:
    """The error that an influence quantity, such as the temperature, adds. It is a result, not an exception.

    - `bias`: the known part, to be corrected.
    - `u`: the standard uncertainty that is left.
    - `worst_case`: the largest error if nothing is corrected.
    """

    bias: float
    u: float
    worst_case: float


def normalising_value(low: float, high: float, *, conventional_zero: bool = False) -> float:
    """The value that a reduced class is a share of, for a scale from `low` to `high`.

    That is the scale's larger end, or its span where it has a `conventional_zero`, as one in degC has.

    >>> normalising_value(-50, 150), normalising_value(-50, 150, conventional_zero=True)
    (150, 200)
    """
    if not -math.inf < low < high < math.inf:
        raise InputError(f"a scale must run from a lower value to a higher, not from {low:g} to {high:g}")
    return high - low if conventional_zero else max(abs(low), abs(high))


def influence_limit(basic: float, share: float, departure: float = 1.0, step: float = 1.0) -> float:
    """The limit of an additional error that is specified as a share of the basic error.

    - `basic`: the limit of basic error.
    - `share`: how much of it is added for each `step` of the influence quantity.
    - `departure`: how far that quantity is from reference conditions.

    >>> influence_limit(0.5, 0.5, departure=20, step=10)
    0.5
    """
    check_not_negative(basic, "the basic error")
    check_not_negative(share, "the share of the basic error")
    check_not_negative(abs(departure), "the departure from reference conditions")
    check_positive(step, "the influence quantity's step")
    return basic * share * abs(departure) / step


def influence_from_coefficient(coefficient: float, low: float, high: float, reference: float) -> InfluenceError:
    """The error that follows from an influence quantity's signed coefficient (GOST 8.009).

    - `coefficient`: the error for each unit of the influence quantity.
    - `low`, `high`: that quantity lies anywhere between these.
    - `reference`: its value in reference conditions.

    >>> error = influence_from_coefficient(0.5, low=25, high=35, reference=20)
    >>> error.bias, round(error.u, 3), error.worst_case
    (5.0, 1.443, 7.5)
    """
    finite_numbers([coefficient, low, high, reference], "influence's figures")
    if low > high:
        raise InputError(f"the influence quantity's lower bound, {low:g}, is above its upper bound, {high:g}")
    return InfluenceError(
        bias=coefficient * ((low + high) / 2 - reference),
        u=abs(coefficient) * (high - low) / math.sqrt(12),
        worst_case=abs(coefficient) * max(abs(low - reference), abs(high - reference)),
    )


def itemised_uncertainty(systematic_limit: float, random_deviation: float = 0.0, hysteresis: float = 0.0) -> float:
    """The standard uncertainty of a basic error that is specified in parts (GOST 8.009).

    - `systematic_limit`: the limit of its systematic part.
    - `random_deviation`: the standard deviation of its random part.
    - `hysteresis`: the full difference between rising and falling readings.

    >>> round(itemised_uncertainty(3, random_deviation=1), 6)
    2.0
    """
    check_not_negative(systematic_limit, "the systematic limit")
    check_not_negative(random_deviation, "the random error's standard deviation")
    check_not_negative(hysteresis, "the hysteresis")
    return math.hypot(systematic_limit / math.sqrt(3), random_deviation, hysteresis / math.sqrt(12))


def loading_error(source_resistance: float, input_resistance: float) -> float:
    """How far a voltmeter reads from the unloaded voltage, as a share of that voltage. It is negative.

    - `source_resistance`, `input_resistance`: the circuit's and the voltmeter's, in one unit.

    >>> loading_error(1e3, 999e3)
    -0.001
    """
    check_not_negative(source_resistance, "the source resistance")
    check_positive(input_resistance, "the input resistance")
    return -source_resistance / (source_resistance + input_resistance)
