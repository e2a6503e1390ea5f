"""The reduction method: calculate the results for each set of simultaneous readings, then average (GUM H.2.4)."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations

from calauto.errors import InputError
from calauto.uncertainty.statistics.estimate import Estimate, centred, finite_numbers
from calauto.uncertainty.statistics.series import summarize


@dataclass(frozen=True, slots=True)
class Reduction:
    """The result of `reduce_sets`. Its uncertainties are Type A only.

    - `outputs`, `correlations`: each result's mean, and the correlations between those that vary.
    - `values`: each result for every set.
    - `inputs`, `input_correlations`: the same of the readings.
    """

    outputs: dict[str, Estimate]
    values: dict[str, tuple[float, ...]]
    correlations: dict[tuple[str, str], float]
    inputs: dict[str, Estimate]
    input_correlations: dict[tuple[str, str], float]


def reduce_sets(
    model: Callable[[dict[str, float]], Mapping[str, float]], readings: Mapping[str, Iterable[float]]
) -> Reduction:
    """Calculates a model for each set of simultaneous readings, and averages the results (GUM H.2.4).

    - `model`: a function from one set of named inputs to named results.
    - `readings`: a column for each input, all as long.

    >>> reduce_sets(lambda x: {"R": x["V"] / x["I"]}, {"V": [9, 22], "I": [1, 2]}).outputs["R"].value
    10.0
    """
    columns = {name: finite_numbers(column, f"readings of {name}", at_least=2) for name, column in readings.items()}
    if len({len(column) for column in columns.values()}) != 1:
        sizes = ", ".join(f"{name} has {len(column)}" for name, column in columns.items())
        raise InputError(f"the reduction method needs complete sets of readings, but {sizes or 'there are none'}")
    results: dict[str, list[float]] = {}
    for position, values in enumerate(zip(*columns.values(), strict=True), 1):
        try:
            outputs = model(dict(zip(columns, values, strict=True)))
        except (ArithmeticError, ValueError) as error:
            raise InputError(f"the model fails for set {position}: {error}") from None
        for name, value in outputs.items():
            if isinstance(value, complex) or not math.isfinite(value):
                raise InputError(f"{name} is not a real number for set {position}")
            results.setdefault(name, []).append(float(value))
    return Reduction(
        outputs={name: summarize(column).estimate for name, column in results.items()},
        values={name: tuple(column) for name, column in results.items()},
        correlations=_correlations(results),
        inputs={name: summarize(column).estimate for name, column in columns.items()},
        input_correlations=_correlations(columns),
    )


def _correlations(columns: Mapping[str, list[float]]) -> dict[tuple[str, str], float]:
    """Between the columns that vary (GUM 5.2.3)."""
    directions = {}
    for name, column in columns.items():
        _, deviations = centred(column)
        if length := math.hypot(*deviations):
            directions[name] = [deviation / length for deviation in deviations]
    return {
        (a, b): max(-1.0, min(1.0, math.fsum(x * y for x, y in zip(directions[a], directions[b], strict=True))))
        for a, b in combinations(directions, 2)
    }
