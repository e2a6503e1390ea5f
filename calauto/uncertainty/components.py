"""The inputs of a budget and the components of their uncertainty."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from math import inf
from typing import Literal, NamedTuple

from calauto.errors import InputError
from calauto.messages import Message, code_of
from calauto.uncertainty.student import check_probability, student_factor

Distribution = Literal["normal", "rectangular", "triangular", "arcsine", "trapezoidal", "exponential", "pareto"]

# The names of the rows that calauto itself puts in a budget.
READINGS = Message("row.readings", "readings")
RESOLUTION = Message("row.resolution", "resolution")
SECOND_ORDER = Message("row.second-order", "second order")

_SQRT3 = math.sqrt(3)
_SHAPE_COUNTS = {
    "normal": 0,
    "rectangular": 0,
    "triangular": 0,
    "arcsine": 0,
    "trapezoidal": 1,
    "exponential": 3,
    "pareto": 2,
}


def is_scatter(name: str) -> bool:
    """Whether a budget row of this name is the scatter of an input's readings (Type A, GUM 4.2).

    A name read back from the store, or from a budget file, has no code: only the English, which is fixed.
    """
    return code_of(name) == READINGS.code if code_of(name) else name == READINGS


class DataOrigin(NamedTuple):
    """Marks components that were estimated from one set of data, such as the coefficients of a fit.

    Components with equal `data` are one Welch-Satterthwaite term. Their correlation is the cosine of the angle
    between their `loadings`.
    """

    data: Hashable
    loadings: tuple[float, ...]


def _amount(name: str, what: str, amount: float) -> float:
    if not 0 <= amount < inf:
        fault = "negative" if amount < 0 else "not a finite number"
        raise InputError(f"{name or 'a component'}: the {what} is {fault} ({amount:g})")
    return amount


@dataclass(frozen=True, slots=True)
class Component:
    """One row of a budget: a standard uncertainty `u` in its input's unit. Make one with the class methods.

    A normal component with finite `dof` stands for a scaled Student's distribution (JCGM 101, 6.4.9).
    """

    name: str
    u: float
    dof: float = inf
    distribution: Distribution = "normal"
    shape: tuple[float, ...] = ()
    offset: float = 0.0  # of the distribution's mean from the estimate; only unequal bounds have one
    origin: DataOrigin | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.u < inf:
            _amount(self.name, "standard uncertainty", self.u)
        if not self.dof >= 1:
            raise InputError(f"{self.name or 'a component'}: dof must be at least 1, not {self.dof:g}")
        if _SHAPE_COUNTS.get(self.distribution) != len(self.shape):
            raise InputError(f"{self.name or 'a component'}: {self.distribution} is unknown or lacks its parameters")

    @classmethod
    def standard(cls, name: str, u: float, dof: float = inf) -> "Component":
        return cls(name, u, dof)

    @classmethod
    def expanded(
        cls, name: str, U: float, k: float | None = None, dof: float = inf, *, probability: float | None = None
    ) -> "Component":
        """From a certificate, which states either k (GUM 4.3.3) or a probability (4.3.4)."""
        if k is None and probability is not None:
            check_probability(probability)
            k = student_factor(probability, max(dof, 1))
        elif k is None or probability is not None:
            raise InputError(f"{name or 'a component'}: an expanded uncertainty needs either k or a probability")
        if not 0 < k < inf:
            raise InputError(f"{name or 'a component'}: k must be above zero, not {k:g}")
        return cls(name, _amount(name, "expanded uncertainty", U) / k, dof)

    @classmethod
    def rectangular(cls, name: str, half_width: float, dof: float = inf) -> "Component":
        """GUM 4.3.7."""
        return cls(name, _amount(name, "half-width", half_width) / _SQRT3, dof, "rectangular")

    @classmethod
    def triangular(cls, name: str, half_width: float, dof: float = inf) -> "Component":
        """GUM 4.3.9."""
        return cls(name, _amount(name, "half-width", half_width) / math.sqrt(6), dof, "triangular")

    @classmethod
    def arcsine(cls, name: str, half_width: float, dof: float = inf) -> "Component":
        """JCGM 101, 6.4.6."""
        return cls(name, _amount(name, "half-width", half_width) / math.sqrt(2), dof, "arcsine")

    @classmethod
    def trapezoidal(cls, name: str, half_width: float, beta: float, dof: float = inf) -> "Component":
        """GUM 4.3.9; `beta` is the top's width over the base's."""
        if not 0 <= beta <= 1:
            raise InputError(f"{name or 'a component'}: beta must lie between 0 and 1, not {beta:g}")
        u = _amount(name, "half-width", half_width) * math.sqrt((1 + beta * beta) / 6)
        return cls(name, u, dof, "trapezoidal", (beta,))

    @classmethod
    def resolution(cls, name: str, step: float, dof: float = inf) -> "Component":
        """GUM F.2.2.1."""
        return cls(name, _amount(name, "resolution", step) / math.sqrt(12), dof, "rectangular")

    @classmethod
    def exponential(cls, name: str, below: float, above: float, dof: float = inf) -> "Component":
        """The density of greatest entropy whose mean is the estimate, between unequal bounds (GUM 4.3.8, note 2)."""
        width = _amount(name, "lower bound", below) + _amount(name, "upper bound", above)
        if math.isclose(below, above, rel_tol=1e-9):
            return cls.rectangular(name, width / 2, dof)
        near = min(below, above) / width
        if near < 1e-12:
            raise InputError(f"{name or 'a component'}: an exponential density needs the estimate inside its bounds")
        rate = _entropy_rate(near)
        # The series avoids the cancellation of two large terms when the estimate is nearly centred.
        variance = 1 / 12 - rate**2 / 240 if rate < 0.01 else 1 / rate**2 - math.exp(-rate) / math.expm1(-rate) ** 2
        signed_width = width if below < above else -width
        return cls(name, width * math.sqrt(variance), dof, "exponential", (rate, near, signed_width))

    @classmethod
    def pareto(cls, name: str, minimum: float, shape: float, dof: float = inf) -> "Component":
        """The scatter of a Pareto quantity about its mean, which is `minimum * shape / (shape - 1)`."""
        if not 2 < shape < inf:
            raise InputError(f"{name or 'a component'}: a Pareto shape of {shape:g} has no variance; it must exceed 2")
        u = _amount(name, "minimum", minimum) * math.sqrt(shape / (shape - 2)) / (shape - 1)
        return cls(name, u, dof, "pareto", (minimum, shape))


def _entropy_rate(mean: float) -> float:
    """The L at which exp(-L x) on [0, 1] has this mean, which is under 1/2. The mean falls as L grows."""
    low, high = 0.0, 1 / mean
    for _ in range(100):
        rate = (low + high) / 2
        found = 0.5 - rate / 12 + rate**3 / 720 if rate < 0.01 else 1 / rate + math.exp(-rate) / math.expm1(-rate)
        low, high = (rate, high) if found > mean else (low, rate)
    return rate


def mean_and_deviations(readings: Sequence[float]) -> tuple[float, list[float]]:
    """Measured from the first reading, so that equal readings have that mean and a spread of exactly zero."""
    first = readings[0]
    steps = [reading - first for reading in readings]
    shift = sum(steps) / len(steps)
    return first + shift, [step - shift for step in steps]


def effective_dof(u: float, terms: Iterable[tuple[float, float]]) -> float:
    """Welch-Satterthwaite (GUM G.4.1) for `(contribution, dof)` terms, in ratios so that nothing underflows."""
    total = sum((part / u) ** 4 / dof for part, dof in terms if dof != inf) if u else 0.0
    return 1 / total if total > 1e-300 else inf


@dataclass(frozen=True, slots=True)
class Input:
    """An estimate in `unit`, and the independent components of its uncertainty. With none it is a constant."""

    value: float
    unit: str = ""
    components: Sequence[Component] = ()
    readings: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if not -inf < self.value < inf:
            raise InputError(f"an input's value must be a finite number, not {self.value}")
        if type(self.components) is not tuple:
            object.__setattr__(self, "components", tuple(self.components))

    @classmethod
    def from_readings(cls, readings: Iterable[float], unit: str = "", components: Sequence[Component] = ()) -> "Input":
        """The mean, with s / sqrt(n) and n - 1 degrees of freedom as a first row (GUM 4.2)."""
        values = tuple(map(float, readings))
        count = len(values)
        if not count:
            raise InputError("there are no readings")
        if not all(map(math.isfinite, values)):
            raise InputError("every reading must be a finite number")
        mean, deviations = mean_and_deviations(values)
        if count > 1:
            scatter = Component(READINGS, math.hypot(*deviations) / math.sqrt(count * (count - 1)), count - 1)
            components = (scatter, *components)
        return cls(mean, unit, components, values)

    @property
    def u(self) -> float:
        return math.hypot(*[component.u for component in self.components])

    @property
    def dof(self) -> float:
        return effective_dof(self.u, ((component.u, component.dof) for component in self.components))
