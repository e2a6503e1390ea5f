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
    """One component of an input's uncertainty, which becomes one row of the budget. Make one with the class methods.

    - `name`: the row's name, such as "certificate".
    - `u`: the standard uncertainty, in its input's unit.
    - `dof`: its degrees of freedom, at least 1. A normal component with finite `dof` stands for a scaled Student's
      distribution (JCGM 101, 6.4.9).
    - `distribution`, `shape`, `offset`: what Monte Carlo draws from.
    - `origin`: marks components that were estimated from the same data.

    >>> Component.expanded("certificate", 0.5, k=2).u
    0.25
    >>> round(Component.rectangular("specification", 0.3).u, 4)
    0.1732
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
        """A normal component, from its standard uncertainty `u`."""
        return cls(name, u, dof)

    @classmethod
    def expanded(
        cls, name: str, U: float, k: float | None = None, dof: float = inf, *, probability: float | None = None
    ) -> "Component":
        """A normal component, from an expanded uncertainty `U` and its `k` (GUM 4.3.3) or `probability` (4.3.4)."""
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
        """A value that lies anywhere within +- `half_width`: u = half_width / sqrt(3) (GUM 4.3.7)."""
        return cls(name, _amount(name, "half-width", half_width) / _SQRT3, dof, "rectangular")

    @classmethod
    def triangular(cls, name: str, half_width: float, dof: float = inf) -> "Component":
        """A value within +- `half_width`, likeliest at the centre: u = half_width / sqrt(6) (GUM 4.3.9)."""
        return cls(name, _amount(name, "half-width", half_width) / math.sqrt(6), dof, "triangular")

    @classmethod
    def arcsine(cls, name: str, half_width: float, dof: float = inf) -> "Component":
        """A value that cycles between +- `half_width`: u = half_width / sqrt(2) (JCGM 101, 6.4.6)."""
        return cls(name, _amount(name, "half-width", half_width) / math.sqrt(2), dof, "arcsine")

    @classmethod
    def trapezoidal(cls, name: str, half_width: float, beta: float, dof: float = inf) -> "Component":
        """A trapezoid over +- `half_width`, where `beta` is the top's width over the base's (GUM 4.3.9)."""
        if not 0 <= beta <= 1:
            raise InputError(f"{name or 'a component'}: beta must lie between 0 and 1, not {beta:g}")
        u = _amount(name, "half-width", half_width) * math.sqrt((1 + beta * beta) / 6)
        return cls(name, u, dof, "trapezoidal", (beta,))

    @classmethod
    def resolution(cls, name: str, step: float, dof: float = inf) -> "Component":
        """The rounding of a display whose last digit is `step`: u = step / sqrt(12) (GUM F.2.2.1)."""
        return cls(name, _amount(name, "resolution", step) / math.sqrt(12), dof, "rectangular")

    @classmethod
    def exponential(cls, name: str, below: float, above: float, dof: float = inf) -> "Component":
        """A value with unequal bounds, `below` and `above` the estimate (GUM 4.3.8, note 2).

        Its density is that of greatest entropy whose mean is the estimate.
        """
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
    """The mean of readings, and their deviations from it. Equal readings give deviations of exactly zero."""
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
    """An input quantity of a budget: its estimate and the components of its uncertainty.

    - `value`, `unit`: the estimate. The unit is empty for a pure number.
    - `components`: independent of each other, and in the same unit. With none, the input is a constant.
    - `readings`: those that `from_readings` took the mean of.

    >>> Input(10, "V", [Component.standard("noise", 3), Component.standard("drift", 4)]).u
    5.0
    """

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
        """The mean of `readings`, with a first component of s / sqrt(n) and n - 1 degrees of freedom (GUM 4.2).

        - `unit`: that of the readings.
        - `components`: any further ones. A single reading has only these.

        >>> voltage = Input.from_readings([9.0, 11.0], "V")
        >>> voltage.value, round(voltage.u, 6), voltage.dof
        (10.0, 1.0, 1.0)
        """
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
        """The standard uncertainty: the root sum of the components' squares."""
        return math.hypot(*[component.u for component in self.components])

    @property
    def dof(self) -> float:
        """The effective degrees of freedom of `u`."""
        return effective_dof(self.u, ((component.u, component.dof) for component in self.components))
