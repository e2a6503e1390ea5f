"""What ties a budget's inputs together: stated correlations, and components estimated from the same data."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import combinations
from typing import TYPE_CHECKING, NamedTuple

from calauto.messages import Message
from calauto.uncertainty.components import DataOrigin, Input, effective_dof, is_scatter, mean_and_deviations
from calauto.uncertainty.faults import BudgetError, listed, suggestion

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

# Rounding in a matrix that is singular by design, such as one with r = 1, leaves eigenvalues about this far below 0.
_ROUNDING = 1e-10


class SharedComponent(NamedTuple):
    """A component that was estimated from the same data as others. The length of `loadings` is its u."""

    input: int
    component: int
    loadings: tuple[float, ...]


class SharedData(NamedTuple):
    """The components that were estimated from one set of data."""

    members: tuple[SharedComponent, ...]
    dof: float


class Combined(NamedTuple):
    u: float
    dof: float
    tied: frozenset[tuple[int, int]]  # the (input, component) pairs that are not independent
    notes: tuple[str, ...]


def connected(pairs: Iterable[tuple[int, int]]) -> list[list[int]]:
    groups: dict[int, set[int]] = {}
    for a, b in pairs:
        if b not in (group := groups.setdefault(a, {a})):
            group |= groups.get(b, {b})
            groups.update(dict.fromkeys(group, group))
    return sorted(sorted(group) for first, group in groups.items() if first == min(group))


def matrix_root(matrix: "NDArray[np.float64]") -> "NDArray[np.float64]":
    """The symmetric square root, which unlike Cholesky's exists for a singular matrix and has no arbitrary signs."""
    import numpy as np

    values, vectors = np.linalg.eigh(matrix)
    root: NDArray[np.float64] = (vectors * np.sqrt(np.where(values > 1e-14, values, 0))) @ vectors.T
    return root


class Dependence:
    """The correlations among a budget's inputs, which are known here by their position in `inputs`."""

    def __init__(
        self,
        inputs: Mapping[str, Input],
        correlations: Iterable[tuple[str, str, float]],
        simultaneous: Iterable[Sequence[str]],
    ) -> None:
        self.names = list(inputs)
        self.inputs = list(inputs.values())
        self.u = [item.u for item in self.inputs]
        self._positions = {name: position for position, name in enumerate(inputs)}
        self.sets = self._sets(simultaneous)
        self.stated = self._stated(correlations)
        self.pairs = dict(self.stated)
        for shared in self.sets:
            for a, b in combinations(shared.members, 2):
                if a.input != b.input:
                    ua, ub = self.u[a.input], self.u[b.input]
                    r = sum(x / ua * (y / ub) for x, y in zip(a.loadings, b.loadings, strict=True))
                    self.pairs[a.input, b.input] = self.pairs.get((a.input, b.input), 0.0) + r
        if self.stated:
            self._check_possible()

    def _position(self, name: str, *location: str | int) -> int:
        if name not in self._positions:
            raise BudgetError(f"{location[0]}: {name} is not an input{suggestion(name, self.names)}", *location)
        return self._positions[name]

    def _sets(self, simultaneous: Iterable[Sequence[str]]) -> list[SharedData]:
        origins = {
            (i, j): component.origin
            for i, item in enumerate(self.inputs)
            for j, component in enumerate(item.components)
            if component.origin
        }
        for row, names in enumerate(simultaneous):
            if isinstance(names, str) or len(names) < 2:
                raise BudgetError("a simultaneous set is a list of two or more inputs", "simultaneous", row)
            positions = [self._position(name, "simultaneous", row) for name in names]
            for name, i in zip(names, positions, strict=True):
                item = self.inputs[i]
                if len(item.readings) < 2 or not item.components or not is_scatter(item.components[0].name):
                    raise BudgetError(f"{name} needs two or more readings to be simultaneous", "simultaneous", row)
                if (i, 0) in origins:
                    raise BudgetError(f"{name} is listed as simultaneous twice", "simultaneous", row)
                origins[i, 0] = DataOrigin(("simultaneous", row), tuple(mean_and_deviations(item.readings)[1]))
            if len({len(self.inputs[i].readings) for i in positions}) > 1:
                counts = listed(f"{self.names[i]} has {len(self.inputs[i].readings)}" for i in positions)
                raise BudgetError(f"simultaneous inputs need as many readings each, but {counts}", "simultaneous", row)
        members: dict[Hashable, list[SharedComponent]] = {}
        for (i, j), origin in sorted(origins.items()):
            u, length = self.inputs[i].components[j].u, math.hypot(*origin.loadings)
            if u and length:
                members.setdefault(origin.data, []).append(
                    SharedComponent(i, j, tuple(x / length * u for x in origin.loadings))
                )
        return [
            SharedData(tuple(group), min(self.inputs[i].components[j].dof for i, j, _ in group))
            for group in members.values()
            if len(group) > 1
        ]

    def _stated(self, correlations: Iterable[tuple[str, str, float]]) -> dict[tuple[int, int], float]:
        stated: dict[tuple[int, int], float] = {}
        sets = [{member.input for member in shared.members} for shared in self.sets]
        for row, (first, second, r) in enumerate(correlations):
            a, b = sorted(self._position(name, "correlations", row) for name in (first, second))
            fault = None
            if not -1 <= r <= 1:
                fault = f"is {r:g}, but must lie between -1 and 1"
            elif a == b:
                fault = "names the same input twice"
            elif stated.setdefault((a, b), r) != r:
                fault = f"is given as both {stated[a, b]:g} and {r:g}"
            elif any(a in members and b in members for members in sets):
                fault = "already follows from the data that they share"
            if fault:
                raise BudgetError(f"the correlation of {first} and {second} {fault}", "correlations", row)
        return {(a, b): r for (a, b), r in stated.items() if r and self.u[a] and self.u[b]}

    def matrix(self, group: Sequence[int]) -> "NDArray[np.float64]":
        """The correlation matrix of these inputs' total uncertainties."""
        import numpy as np

        rows = {position: row for row, position in enumerate(group)}
        matrix = np.eye(len(group))
        for (a, b), r in self.pairs.items():
            if a in rows and b in rows:
                matrix[rows[a], rows[b]] = matrix[rows[b], rows[a]] = r
        return matrix

    def _check_possible(self) -> None:
        for group in connected(self.pairs):
            if len(group) > 2:
                import numpy as np

                least = np.linalg.eigvalsh(self.matrix(group))[0]
                if least < -_ROUNDING:
                    raise BudgetError(
                        f"the correlations of {listed(self.names[i] for i in group)} cannot hold together: their "
                        f"matrix has a negative eigenvalue ({least:.2g}). A pair that is not listed counts as 0",
                        "correlations",
                    )

    def covariance(self, first: Sequence[float], second: Sequence[float]) -> float:
        """The covariance of two results, given their signed contributions from each input (GUM 5.2.2; equation H.9)."""
        parts = [x * y for x, y in zip(first, second, strict=True)]
        parts += [r * (first[a] * second[b] + first[b] * second[a]) for (a, b), r in self.pairs.items()]
        return math.fsum(parts)

    def combine(self, sensitivities: Sequence[float]) -> Combined:
        """Splits a result into independent terms for Welch-Satterthwaite, which holds only for those."""
        parts = [c * u if u else 0.0 for c, u in zip(sensitivities, self.u, strict=True)]
        terms: list[tuple[float, float]] = []
        tied: set[tuple[int, int]] = set()
        notes: list[str] = []
        stated = {i for a, b in self.stated if parts[a] and parts[b] for i in (a, b)}
        for group in connected((a, b) for a, b in self.pairs if parts[a] and parts[b]):
            if stated.isdisjoint(group):
                continue
            largest = max(abs(parts[i]) for i in group)
            scaled = [0.0] * len(parts)
            for i in group:
                scaled[i] = parts[i] / largest
                tied.update((i, j) for j in range(len(self.inputs[i].components)))
            dof = min(self.inputs[i].dof for i in group)
            terms.append((largest * math.sqrt(max(self.covariance(scaled, scaled), 0.0)), dof))
            if dof != math.inf:
                note = Message(
                    "budget.correlated-dof",
                    "Welch-Satterthwaite does not hold for the correlated inputs {inputs}; they count as one term with "
                    "the smallest of their degrees of freedom, {dof:.4g}",
                    inputs=listed(self.names[i] for i in group),
                    dof=dof,
                )
                notes.append(note)
        for shared in self.sets:
            members = [member for member in shared.members if parts[member.input] and member[:2] not in tied]
            columns = zip(*([sensitivities[i] * x for x in loadings] for i, _, loadings in members), strict=True)
            terms.append((math.hypot(*map(math.fsum, columns)), shared.dof))
            tied.update((i, j) for i, j, _ in members)
        for i, item in enumerate(self.inputs):
            if parts[i]:
                terms += [
                    (sensitivities[i] * component.u, component.dof)
                    for j, component in enumerate(item.components)
                    if (i, j) not in tied
                ]
        u = math.hypot(*(part for part, _ in terms))
        return Combined(u, effective_dof(u, terms), frozenset(tied), tuple(notes))
