"""One budget at many points at once, in arrays."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from calauto.errors import InputError
from calauto.uncertainty.components import Component, Input
from calauto.uncertainty.coverage import DEFAULT_PROBABILITY, Coverage
from calauto.uncertainty.faults import suggestion
from calauto.uncertainty.program import Program, arrays
from calauto.uncertainty.results import OutputResult
from calauto.uncertainty.student import SERIES_DOF, SERIES_PROBABILITY, series_factor

Array = NDArray[np.float64]
ComponentKey = str | tuple[str, str]


@dataclass(frozen=True)
class PointResults:
    """An output at every point. `contributions` has a row for each `(input, component name)` of `terms`.

    `warnings` are the model's about its units, which hold at every point.
    """

    unit: str
    value: Array
    u: Array
    dof: Array
    k: Array
    U: Array
    terms: tuple[tuple[str, str], ...]
    contributions: Array
    warnings: tuple[str, ...] = ()


class PointArrays:
    """A budget's inputs with arrays in place of some numbers, and the results as they are filled in."""

    def __init__(
        self,
        inputs: Mapping[str, Input],
        units: Mapping[str, str],
        values: Mapping[str, ArrayLike],
        u: Mapping[ComponentKey, ArrayLike],
        dof: Mapping[ComponentKey, ArrayLike],
    ) -> None:
        self.inputs = inputs
        self.terms = [(name, term) for name, item in inputs.items() for term in item.components]
        self.keys = tuple((name, term.name) for name, term in self.terms)
        for name in values:
            if name not in self.inputs:
                raise InputError(f"{name} is not an input{suggestion(name, self.inputs)}")
        self.values = {name: _array(f"the value of {name}", given, -math.inf) for name, given in values.items()}
        self.u = {self.row(key): _array(f"u of {key}", given, 0) for key, given in u.items()}
        self.dof = {self.row(key): _array(f"dof of {key}", given, 1, finite=False) for key, given in dof.items()}
        lengths = {len(given) for part in (self.values, self.u, self.dof) for given in part.values() if given.ndim}
        if len(lengths) > 1:
            raise InputError(f"the arrays differ in length: {', '.join(map(str, sorted(lengths)))}")
        self.count = lengths.pop() if lengths else 1
        self.varied = {*values, *(self.keys[row][0] for row in self.u)}
        self.notes: dict[str, None] = {}
        self._results: dict[str, PointResults] = {}
        for name, unit in units.items():
            value, total, degrees, k, expanded = np.empty((5, self.count))
            contributions = np.empty((len(self.terms), self.count))
            self._results[name] = PointResults(unit, value, total, degrees, k, expanded, self.keys, contributions)

    def row(self, key: ComponentKey) -> int:
        rows = [row for row, own in enumerate(self.keys) if key in (own, own[0])]
        if len(rows) != 1:
            raise InputError(f"{key!r} must name one component, as (input, component name), but it names {len(rows)}")
        return rows[0]

    def evaluate_together(self, program: Program, coverage: Coverage) -> list[int]:
        """Fills in every point, for independent inputs and Student's k. Returns those that must be evaluated alone."""
        values = [self.values.get(name, np.float64(item.value)) for name, item in self.inputs.items()]
        self.notes |= dict.fromkeys(program.notes)
        with np.errstate(all="ignore"):
            doubtful = self._propagate(program, coverage, values)
        return [int(point) for point in np.flatnonzero(doubtful)]

    def _propagate(self, program: Program, coverage: Coverage, values: list[Any]) -> NDArray[np.bool_]:
        slots = program.run(values, arrays())
        doubtful = ~np.isfinite(sum(slots, np.zeros(self.count)))
        positions = {name: position for position, name in enumerate(program.inputs)}
        for output in program.outputs:
            slopes, result = program.gradient(output, slots, arrays()), self._results[output.name]
            parts = result.contributions
            for row, (name, term) in enumerate(self.terms):
                parts[row] = np.abs(slopes[positions[name]] * self.u.get(row, term.u))
            largest = parts.max(axis=0, initial=0.0)
            squares = np.square(parts / np.where(largest > 0, largest, 1))
            total = squares.sum(axis=0)
            spread = np.zeros(self.count)
            for row, (_, term) in enumerate(self.terms):
                if row in self.dof or term.dof != math.inf:
                    spread += np.square(squares[row]) / self.dof.get(row, term.dof)
            result.value[:] = slots[output.slot]
            result.u[:] = largest * np.sqrt(total)
            result.dof[:] = np.where(spread > 1e-300, total * total / spread, math.inf)
            result.k[:] = coverage.k or _factors(coverage.probability or DEFAULT_PROBABILITY, result.dof)
            result.U[:] = result.k * result.u
            doubtful |= ~np.isfinite(result.U)
            if output.zero_kelvin is not None:
                doubtful |= result.value < output.zero_kelvin
        return doubtful

    def inputs_at(self, point: int) -> dict[str, Input]:
        def at(given: Mapping[Any, Array], key: str | int, default: float) -> float:
            return default if key not in given else float(given[key][point] if given[key].ndim else given[key])

        components: dict[str, list[Component]] = {name: [] for name in self.inputs}
        for row, (name, term) in enumerate(self.terms):
            components[name].append(_resized(term, at(self.u, row, term.u), at(self.dof, row, term.dof)))
        return {
            name: replace(item, value=at(self.values, name, item.value), components=components[name])
            for name, item in self.inputs.items()
        }

    def fill(self, point: int, inputs: Mapping[str, Input], outputs: Mapping[str, OutputResult]) -> None:
        """Fills in a point that was evaluated alone."""
        for name, found in outputs.items():
            result = self._results[name]
            for field in ("value", "u", "dof", "k", "U"):
                getattr(result, field)[point] = getattr(found, field)
            slopes = {row.input: row.sensitivity for row in found.budget}
            parts = [abs(slopes.get(name, 0.0) * term.u) for name, item in inputs.items() for term in item.components]
            result.contributions[:, point] = parts

    def results(self) -> dict[str, PointResults]:
        return {name: replace(result, warnings=tuple(self.notes)) for name, result in self._results.items()}


def _resized(term: Component, u: float, dof: float) -> Component:
    ratio, shape = u / term.u if term.u else 1.0, term.shape
    if term.distribution == "exponential":
        shape = (shape[0], shape[1], shape[2] * ratio)
    elif term.distribution == "pareto":
        shape = (shape[0] * ratio, shape[1])
    return replace(term, u=u, dof=dof, shape=shape, offset=term.offset * ratio)


def _array(what: str, given: ArrayLike, least: float, *, finite: bool = True) -> Array:
    array = np.asarray(given, dtype=np.float64)
    if array.ndim > 1:
        raise InputError(f"{what} must be a number or a list of numbers")
    good = (array >= least) & (np.isfinite(array) | (not finite))
    if not good.all():
        point = int(np.argmin(good))
        wanted = "a finite number" if least == -math.inf else f"a number of at least {least:g}"
        raise InputError(f"{what} must be {wanted}, not {array.flat[point]:g}", place=f"point {point}")
    return array


def _factors(probability: float, dof: Array) -> Array:
    k: Array = series_factor(probability, dof)
    few = dof < (SERIES_DOF if probability <= SERIES_PROBABILITY else math.inf)
    if few.any():
        from scipy.special import stdtrit

        k[few] = -stdtrit(dof[few], (1 - probability) / 2)
    return k
