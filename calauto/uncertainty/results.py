"""What evaluating a budget gives. Every number is unrounded."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple


def _json_dof(dof: float) -> float | None:
    return None if dof == math.inf else dof


class Row(NamedTuple):
    """A row of the budget table: what one component adds to one result's uncertainty.

    - `input`, `name`: the input's name and the component's.
    - `u`, `unit`, `distribution`, `dof`: the component's. `u` is in the input's unit.
    - `sensitivity`: the result's derivative by the input.
    - `contribution`: |sensitivity| times u, in the result's unit.
    - `share`: its fraction of the result's variance.
    """

    input: str
    name: str
    u: float
    unit: str
    distribution: str
    dof: float
    sensitivity: float
    contribution: float
    share: float

    def to_json(self) -> dict[str, Any]:
        return {
            "input": self.input,
            "name": self.name,
            "u": self.u,
            "unit": self.unit,
            "distribution": self.distribution,
            "dof": _json_dof(self.dof),
            "sensitivity": self.sensitivity,
            "contribution": self.contribution,
            "share": self.share,
        }


class Validation(NamedTuple):
    """JCGM 101, 8.2: how far the ends of the law of propagation's interval lie from Monte Carlo's.

    `agrees` is None where there were too few trials to tell.
    """

    low: float
    high: float
    d_low: float
    d_high: float
    tolerance: float
    agrees: bool | None


@dataclass(frozen=True, slots=True)
class MonteCarloOutput:
    """One result as Monte Carlo finds it (JCGM 101).

    - `mean`, `u`: the mean and the standard deviation of the trials, in `unit`.
    - `low`, `high`: the ends of the probabilistically symmetric interval that holds `probability`.
    - `shortest_low`, `shortest_high`: those of the shortest such interval.
    - `U`: the estimate +- U holds `probability` too.
    - `interval_error`: the standard error of `low` or `high`, whichever is greater.
    - `edges`, `density`: a histogram of the trials.
    - `validation`: the test of the law of propagation against the symmetric interval.
    """

    mean: float
    u: float
    low: float
    high: float
    shortest_low: float
    shortest_high: float
    U: float
    unit: str
    probability: float
    trials: int
    seed: int
    interval_error: float
    edges: tuple[float, ...] = field(repr=False)
    density: tuple[float, ...] = field(repr=False)
    validation: Validation | None = None

    def to_json(self) -> dict[str, Any]:
        keys = ("mean", "u", "low", "high", "shortest_low", "shortest_high", "probability", "trials", "seed")
        document = {key: getattr(self, key) for key in keys}
        return document | {"validation": self.validation._asdict() if self.validation else None}


@dataclass(frozen=True, slots=True)
class MonteCarloResult:
    """What `Budget.monte_carlo` returns. `result["y"]` is short for `result.outputs["y"]`.

    - `outputs`: each result, by its name.
    - `correlations`: `(result, result, r)`.
    - `trials`, `seed`: what was used, and what would give the same numbers again.
    """

    outputs: Mapping[str, MonteCarloOutput]
    correlations: Sequence[tuple[str, str, float]]
    trials: int
    seed: int
    warnings: Sequence[str]

    def __getitem__(self, name: str) -> MonteCarloOutput:
        return self.outputs[name]


@dataclass(frozen=True, slots=True)
class OutputResult:
    """One result of a budget, with its uncertainty.

    - `value`, `u`, `U`: the estimate, and its combined standard and expanded uncertainty, in `unit`.
    - `dof`: the effective degrees of freedom.
    - `k`, `probability`: the coverage factor and what it stands for. A fixed k's probability is that of Student's
      distribution at `dof`.
    - `k_method`: where k came from: `fixed`, `student`, `rectangular`, `trapezoidal` or `monte-carlo`.
    - `budget`: its rows. Their shares and `correlation_share` add up to 1.
    - `monte_carlo`: the same result by Monte Carlo, where that was run.
    """

    value: float
    unit: str
    u: float
    dof: float
    k: float
    U: float
    probability: float
    k_method: str
    budget: Sequence[Row]
    correlation_share: float = 0.0
    monte_carlo: MonteCarloOutput | None = None

    def to_json(self) -> dict[str, Any]:
        document = {
            "value": self.value,
            "unit": self.unit,
            "u": self.u,
            "dof": _json_dof(self.dof),
            "k": self.k,
            "U": self.U,
            "probability": self.probability,
            "k_method": self.k_method,
            "correlation_share": self.correlation_share,
            "budget": [row.to_json() for row in self.budget],
        }
        if self.monte_carlo:
            document["monte_carlo"] = self.monte_carlo.to_json()
        return document


@dataclass(frozen=True)
class BudgetResult:
    """What `Budget.evaluate` returns. `result["y"]` is short for `result.outputs["y"]`.

    - `outputs`: each result, by its name.
    - `correlations`: `(result, result, r)`.
    """

    outputs: Mapping[str, OutputResult]
    correlations: Sequence[tuple[str, str, float]]
    _find_warnings: Callable[[], list[str]] = field(repr=False, compare=False)

    def __getitem__(self, name: str) -> OutputResult:
        return self.outputs[name]

    @cached_property
    def warnings(self) -> list[str]:
        """Why the results may mislead. Found on first use, as probing for curvature costs more than the budget."""
        return self._find_warnings()

    def to_json(self) -> dict[str, Any]:
        return {
            "outputs": {name: output.to_json() for name, output in self.outputs.items()},
            "correlations": [list(row) for row in self.correlations],
            "warnings": list(self.warnings),
        }
