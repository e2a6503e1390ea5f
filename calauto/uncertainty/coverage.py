"""How the coverage factor k is chosen."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

from calauto.errors import InputError
from calauto.uncertainty.components import Component, effective_dof
from calauto.uncertainty.faults import MAX_TRIALS, MIN_TRIALS, BudgetError
from calauto.uncertainty.student import check_probability, student_factor

CoverageMethod = Literal["student", "dominant", "rectangular", "trapezoidal", "monte-carlo"]
DEFAULT_PROBABILITY = 0.9545
# EA-4/02, S9.14: a term dominates where all the others together are at most 0.3 of it.
DOMINANCE = 0.3
_METHODS = get_args(CoverageMethod)


def check_trials(trials: int | None, seed: int) -> None:
    if trials is not None and not MIN_TRIALS <= trials <= MAX_TRIALS:
        raise InputError(f"Monte Carlo takes from {MIN_TRIALS} trials to the limit of {MAX_TRIALS}, not {trials}")
    if seed < 0:
        raise InputError(f"a seed must not be negative, as {seed} is")


def is_too_large(k: float, dof: float = math.inf) -> bool:
    """Whether a stated coverage factor is beyond any in use, such as 95 for 95 %. Dividing by it understates u."""
    return k > 3.5 and not (1 <= dof < math.inf and k <= 1.01 * student_factor(0.9973, dof))


@dataclass(frozen=True, slots=True)
class Coverage:
    """How a budget's coverage factor is chosen: a fixed `k`, or a `probability` (0.9545 by default) and a `method`.

    - `student`: Student's factor at the effective degrees of freedom (GUM G.4).
    - `rectangular`, `trapezoidal`: that of the largest rectangular term, or of the two largest (EA-4/02, S9, S10).
    - `dominant`: one of those two where such terms dominate, and otherwise Student's.
    - `monte-carlo`: such that value +- U holds `probability` of `trials` draws from `seed`; adaptive where `trials` is
      None.

    >>> from calauto.uncertainty import Budget, Component, Input
    >>> inputs = {"x": Input(0, "V", [Component.rectangular("limit", 1)])}
    >>> coverage = Coverage(probability=0.95, method="dominant")
    >>> round(Budget("y = x", inputs, {"y": "V"}, coverage=coverage).evaluate()["y"].k, 2)
    1.65
    """

    k: float | None = None
    probability: float | None = None
    method: CoverageMethod = "student"
    trials: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        if self.method not in _METHODS:
            raise InputError(f"the coverage method must be one of {', '.join(_METHODS)}, not {self.method}")
        if self.k is not None:
            if self.probability is not None or self.method != "student":
                raise InputError("coverage takes either k, or a probability and a method, but not both")
            if not 0 < self.k < math.inf:
                raise InputError(f"the coverage factor k must be above zero, not {self.k:g}")
        if self.probability is not None:
            check_probability(self.probability)
        if self.method != "monte-carlo" and (self.trials is not None or self.seed):
            raise InputError("trials and seed belong to the coverage method monte-carlo")
        check_trials(self.trials, self.seed)


def coverage_factor(u: float, terms: Iterable[tuple[float, float]], probability: float | None = None) -> float:
    """Student's k for a standard uncertainty that was combined outside a `Budget` (GUM G.4).

    `terms` are its parts, each as its contribution to `u` and its degrees of freedom.

    >>> round(coverage_factor(1.0, [(1.0, 4)], 0.95), 2)
    2.78
    """
    return student_factor(probability or DEFAULT_PROBABILITY, max(effective_dof(u, terms), 1.0))


def trapezoid_factor(probability: float, beta: float) -> float:
    """The k of a trapezoidal distribution (EA-4/02, S10). At beta = 1 it is the rectangle's p sqrt(3)."""
    spread = math.sqrt((1 + beta * beta) / 6)
    if beta > probability / (2 - probability):
        return probability * (1 + beta) / 2 / spread
    return (1 - math.sqrt((1 - probability) * (1 - beta * beta))) / spread


class Shape(NamedTuple):
    """The distribution of the largest terms, and all the others together as a fraction of them."""

    name: Literal["rectangular", "trapezoidal"]
    beta: float
    rest: float


def dominant_shape(method: str, u: float, terms: Sequence[tuple[float, Component]]) -> Shape | None:
    """The distribution of the dominant `terms`, which must be independent. None where Student's factor applies."""

    def rest(part: float) -> float:
        return math.sqrt(max((u / part) ** 2 - 1, 0))

    flat = sorted((part for part, term in terms if part and term.distribution == "rectangular"), reverse=True)
    shapes = [Shape("rectangular", 1.0, rest(flat[0]))] if flat else []
    if len(flat) > 1:
        shapes.append(Shape("trapezoidal", (flat[0] - flat[1]) / (flat[0] + flat[1]), rest(math.hypot(*flat[:2]))))
    for part, term in terms:
        if part and term.distribution in ("trapezoidal", "triangular"):
            shapes.append(Shape("trapezoidal", term.shape[0] if term.shape else 0.0, rest(part)))
    if method == "dominant":
        return next((shape for shape in shapes if shape.rest <= DOMINANCE), None)
    fitting = [shape for shape in shapes if shape.name == method]
    if not fitting and u:
        needs = "a rectangular term" if method == "rectangular" else "two rectangular terms or a trapezoidal one"
        raise BudgetError(f"the coverage method {method} needs {needs}, independent of the rest", "coverage")
    return min(fitting, key=lambda shape: shape.rest, default=None)
