"""Draws a budget's inputs from their distributions (JCGM 101, 6.4)."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from calauto.uncertainty.components import Component, Input
from calauto.uncertainty.covariance import Dependence, connected, matrix_root

Array = NDArray[np.float64]


def _cosines(rng: Generator, count: int) -> NDArray[np.float32]:
    # Single precision is several times quicker, and its error is 1e-7 of a deviation, never of an estimate.
    angles = rng.random(count, dtype=np.float32)
    angles *= np.float32(2 * math.pi)
    return np.cos(angles, out=angles)


def _student(rng: Generator, count: int, dof: float) -> Array:
    """Bailey's polar method, which at infinite dof is Box and Muller's. Neither rejects a draw, so both vectorise."""
    radii = rng.random(count)
    np.log(np.subtract(1, radii, out=radii), out=radii)
    if dof == math.inf:
        radii *= -2
    else:
        radii *= -2 / dof
        np.expm1(radii, out=radii)
        radii *= dof
    np.sqrt(radii, out=radii)
    radii *= _cosines(rng, count)
    return radii


def _trapezoid(component: Component) -> tuple[float, float]:
    """The half-width and beta."""
    beta = component.shape[0] if component.shape else 0.0
    return component.u * math.sqrt(6 / (1 + beta * beta)), beta


def draw(component: Component, rng: Generator, count: int) -> Array:
    """Deviations from the estimate."""
    if component.distribution == "normal":
        deviations = _student(rng, count, component.dof)
        deviations *= component.u
    elif component.distribution == "rectangular":
        deviations = rng.random(count)
        deviations -= 0.5
        deviations *= component.u * math.sqrt(12)
    elif component.distribution == "arcsine":
        deviations = np.multiply(_cosines(rng, count), component.u * math.sqrt(2), dtype=np.float64)
    elif component.distribution in ("triangular", "trapezoidal"):
        half_width, beta = _trapezoid(component)
        deviations = ((1 + beta) * rng.random(count) + (1 - beta) * rng.random(count) - 1) * half_width
    else:
        return quantile(component, rng.random(count))
    if component.offset:
        deviations += component.offset
    return deviations


def quantile(component: Component, p: Array) -> Array:
    """The deviation below which the distribution has probability `p`."""
    deviations: Any
    if component.distribution == "normal":
        from scipy.special import ndtri, stdtrit

        deviations = component.u * (ndtri(p) if component.dof == math.inf else stdtrit(component.dof, p))
    elif component.distribution == "rectangular":
        deviations = component.u * math.sqrt(12) * (p - 0.5)
    elif component.distribution == "arcsine":
        deviations = -component.u * math.sqrt(2) * np.cos(math.pi * p)
    elif component.distribution == "exponential":
        rate, mean, width = component.shape
        deviations = width * (-np.log1p((p if width > 0 else 1 - p) * math.expm1(-rate)) / rate - mean)
    elif component.distribution == "pareto":
        minimum, shape = component.shape
        deviations = minimum * ((1 - p) ** (-1 / shape) - shape / (shape - 1))
    else:
        half_width, beta = _trapezoid(component)
        tail = np.minimum(p, 1 - p)
        on_slope = tail < (1 - beta) / (2 * (1 + beta))
        distance = np.where(on_slope, 1 - np.sqrt(2 * tail * (1 - beta * beta)), (0.5 - tail) * (1 + beta))
        deviations = np.copysign(distance * half_width, p - 0.5)
    return np.asarray(deviations + component.offset)


class _Joint(NamedTuple):
    """Inputs drawn together. `mixing` turns independent normal draws into correlated ones."""

    inputs: Sequence[int]
    mixing: Array
    dof: float = math.inf


class Sampler:
    """Draws all the inputs of a budget, with their correlations.

    Stated correlations become a Gaussian copula. Components that share their data share one estimate of its scatter
    too, so they follow a multivariate t distribution. It has the components' own degrees of freedom, so that each is
    drawn as it would be alone; JCGM 102, 5.3.2 takes n - N for N quantities, which is wider.
    """

    def __init__(self, inputs: Sequence[Input], dependence: Dependence | None) -> None:
        self.inputs = inputs
        self.copulas: list[_Joint] = []
        self.sets: list[_Joint] = []
        joint: set[tuple[int, int]] = set()
        if dependence:
            stated = {i for pair in dependence.stated for i in pair}
            for group in connected(dependence.pairs):
                if stated.intersection(group):
                    self.copulas.append(_Joint(group, matrix_root(dependence.matrix(group))))
                    joint.update((i, j) for i in group for j in range(len(inputs[i].components)))
            for shared in dependence.sets:
                if joint.isdisjoint(member[:2] for member in shared.members):
                    u = np.array([[inputs[i].components[j].u] for i, j, _ in shared.members])
                    directions = np.array([member.loadings for member in shared.members]) / u
                    mixing = u * matrix_root(directions @ directions.T)
                    self.sets.append(_Joint([member.input for member in shared.members], mixing, shared.dof))
                    joint.update(member[:2] for member in shared.members)
        self.independent = [
            (i, component)
            for i, item in enumerate(inputs)
            for j, component in enumerate(item.components)
            if component.u and (i, j) not in joint
        ]

    def sample(self, rng: Generator, count: int) -> list[Any]:
        """An array for each uncertain input, and a number for each constant."""
        drawn: dict[int, Array] = {}

        def add(position: int, deviations: Array) -> None:
            if position in drawn:
                drawn[position] += deviations
            else:
                drawn[position] = deviations

        for i, component in self.independent:
            add(i, draw(component, rng, count))
        for shared in self.sets:
            rows = _correlated(shared, rng, count)
            if shared.dof != math.inf:
                rows *= np.sqrt(shared.dof / rng.chisquare(shared.dof, count))
            for i, row in zip(shared.inputs, rows, strict=True):
                add(i, row)
        for copula in self.copulas:
            for i, row in zip(copula.inputs, _correlated(copula, rng, count), strict=True):
                add(i, _with_marginal(row, self.inputs[i], rng))
        for i, deviations in drawn.items():
            if self.inputs[i].value:
                deviations += self.inputs[i].value
        return [drawn[i] if i in drawn else np.float64(item.value) for i, item in enumerate(self.inputs)]


def _correlated(joint: _Joint, rng: Generator, count: int) -> Array:
    # einsum rather than BLAS, whose sums may depend on how many threads it uses.
    rows: Array = np.einsum("ij,jk->ik", joint.mixing, rng.standard_normal((len(joint.inputs), count)))
    return rows


def _with_marginal(normal: Array, item: Input, rng: Generator) -> Array:
    """Deviations that have the input's own distribution and rise and fall with `normal`."""
    components = [component for component in item.components if component.u]
    if all(term.distribution == "normal" and term.dof == math.inf for term in components):
        return normal * item.u
    if len(components) == 1:
        from scipy.special import ndtr

        return quantile(components[0], np.clip(ndtr(normal), 1e-16, 1 - 1e-16))
    # A sum of unlike components has no quantile function, so independent draws of it are put in the same rank order.
    deviations = np.empty_like(normal)
    deviations[np.argsort(normal)] = np.sort(sum(draw(term, rng, len(normal)) for term in components))
    return deviations
