"""A value with its standard uncertainty, and the checks that the statistics share."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from calauto.errors import InputError
from calauto.uncertainty import student

# Squares and fourth powers of anything larger overflow.
_LARGEST = 1e70


@dataclass(frozen=True, slots=True)
class Estimate:
    """A `value` with its standard uncertainty `u`, and that uncertainty's degrees of freedom `dof`.

    >>> round(Estimate(10.0, 0.1, dof=4).expanded(0.95), 4)
    0.2776
    """

    value: float
    u: float
    dof: float = math.inf

    def coverage_factor(self, probability: float = 0.95) -> float:
        """Student's k for this coverage `probability`."""
        return student_factor(probability, self.dof)

    def expanded(self, probability: float = 0.95) -> float:
        """The expanded uncertainty U for this coverage `probability`."""
        return self.coverage_factor(probability) * self.u


def student_factor(probability: float, dof: float = math.inf) -> float:
    """Student's two-sided factor (GUM G.3), at degrees of freedom that need not be whole."""
    check_probability(probability, "the coverage probability")
    if not dof > 0:
        raise InputError(f"the degrees of freedom must be positive, not {dof:g}")
    return student.student_factor(probability, dof)


def check_probability(probability: float, what: str) -> None:
    if not 0 < probability < 1:
        raise InputError(f"{what} must be between 0 and 1 (95 % is 0.95), not {probability:g}")


def check_positive(value: float, what: str) -> None:
    if not 0 < value <= _LARGEST:
        raise InputError(f"{what} must be a positive finite number, not {value:g}")


def check_not_negative(value: float, what: str) -> None:
    if not 0 <= value <= _LARGEST:
        raise InputError(f"{what} must be finite and not negative, not {value:g}")


def finite_numbers(values: Iterable[float], what: str = "readings", *, at_least: int = 1) -> list[float]:
    try:
        numbers = [float(value) for value in values]
    except (TypeError, ValueError):
        raise InputError(f"the {what} must be a list of numbers") from None
    for position, number in enumerate(numbers, 1):
        if not abs(number) <= _LARGEST:
            raise InputError(f"number {position} of the {what} is {number:g}, which cannot be worked with")
    if len(numbers) < at_least:
        raise InputError(f"too few {what}: {len(numbers)} given, and at least {at_least} needed")
    return numbers


def centred(values: list[float]) -> tuple[float, list[float]]:
    """The mean and the deviations from it. Identical values give exact zeros, however large they are."""
    first = values[0]
    shifted = [value - first for value in values]
    shift = math.fsum(shifted) / len(values)
    return first + shift, [value - shift for value in shifted]
