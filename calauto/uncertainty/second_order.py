"""The next terms of the Taylor series (GUM 5.1.2, note), from exact second and third derivatives.

The gradient is calculated in truncated Taylor series, along every input at once. Its first coefficient is then the
Hessian, and its second the third derivatives that the formula needs.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from calauto.messages import Message
from calauto.uncertainty.components import Input
from calauto.uncertainty.covariance import Dependence, matrix_root
from calauto.uncertainty.program import OPERATORS, Arithmetic, CompiledOutput, Program

# Terms under this fraction of the largest would only lengthen the table, so they share one row.
_MINOR = 1e-4
_MOST_ROWS = 20


class SecondOrderTerm(NamedTuple):
    label: str
    variance: float
    dof: float


class _Series:
    """A value with its first and second derivatives along each of several directions."""

    __slots__ = ("first", "second", "value")
    __array_ufunc__ = None

    def __init__(self, value: Any, first: Any = 0.0, second: Any = 0.0) -> None:
        self.value, self.first, self.second = np.float64(value), first, second

    def through(self, value: Any, slope: Any, bend: Any) -> "_Series":
        """The chain rule, given a function's value and two derivatives here."""
        if not np.any(self.first) and not np.any(self.second):
            return _Series(value)
        return _Series(value, slope * self.first, slope * self.second + bend * self.first**2)

    def __add__(self, other: Any) -> "_Series":
        other = _series(other)
        return _Series(self.value + other.value, self.first + other.first, self.second + other.second)

    def __mul__(self, other: Any) -> "_Series":
        other = _series(other)
        return _Series(
            self.value * other.value,
            self.first * other.value + self.value * other.first,
            self.second * other.value + 2 * self.first * other.first + self.value * other.second,
        )

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "_Series":
        return self * -1.0

    def __sub__(self, other: Any) -> "_Series":
        return self + -_series(other)

    def __rsub__(self, other: Any) -> "_Series":
        return -self + _series(other)

    def __truediv__(self, other: Any) -> "_Series":
        return self * _power(other, -1.0)

    def __rtruediv__(self, other: Any) -> "_Series":
        return _power(self, -1.0) * _series(other)

    def __abs__(self) -> "_Series":
        return self.through(abs(self.value), self.value / abs(self.value), 0.0)


def _series(value: Any) -> _Series:
    return value if isinstance(value, _Series) else _Series(value)


def _power(base: Any, exponent: Any) -> _Series:
    base, exponent = _series(base), _series(exponent)
    if np.any(exponent.first) or np.any(exponent.second):
        return _series(_SERIES["exp"](exponent * _SERIES["log"](base)))
    x, n = base.value, exponent.value
    return _series(base).through(
        x**n, n * x ** (n - 1) if n else 0.0, n * (n - 1) * x ** (n - 2) if n * (n - 1) else 0.0
    )


def _atan2(y: Any, x: Any) -> _Series:
    """The angle at the estimates, plus the small angle from there."""
    y, x = _series(y), _series(x)
    turn = _SERIES["atan"]((y * x.value - x * y.value) / (x * x.value + y * y.value))
    return _series(turn + np.atan2(y.value, x.value))


def _function(derivatives: Callable[[Any], tuple[Any, Any, Any]]) -> Callable[[Any], _Series]:
    return lambda x: _series(x).through(*derivatives(_series(x).value))


_SERIES: Arithmetic = {
    **OPERATORS,
    "pow": _power,
    "atan2": _atan2,
    "sqrt": lambda x: _power(x, 0.5),
    "exp": _function(lambda x: (np.exp(x), np.exp(x), np.exp(x))),
    "log": _function(lambda x: (np.log(x), 1 / x, -1 / x**2)),
    "log10": lambda x: _SERIES["log"](x) * (1 / math.log(10)),
    "sin": _function(lambda x: (np.sin(x), np.cos(x), -np.sin(x))),
    "cos": _function(lambda x: (np.cos(x), -np.sin(x), -np.cos(x))),
    "tan": _function(lambda x: (np.tan(x), np.cos(x) ** -2, 2 * np.tan(x) * np.cos(x) ** -2)),
    "asin": _function(lambda x: (np.asin(x), (1 - x * x) ** -0.5, x * (1 - x * x) ** -1.5)),
    "acos": _function(lambda x: (np.acos(x), -((1 - x * x) ** -0.5), -x * (1 - x * x) ** -1.5)),
    "atan": _function(lambda x: (np.atan(x), 1 / (1 + x * x), -2 * x / (1 + x * x) ** 2)),
}


def second_order_terms(
    program: Program, output: CompiledOutput, inputs: Sequence[Input], dependence: Dependence | None
) -> list[SecondOrderTerm]:
    """One term for each pair of inputs, with the smaller of their degrees of freedom.

    The formula is for independent normal inputs. Correlated ones are written as sums of independent ones, and since
    those have no names, the terms then share one row.
    """
    active = [i for i in output.inputs if inputs[i].u]
    if not set(active) & set(output.curved):
        return []
    correlation = dependence.matrix(active) if dependence else np.eye(len(active))
    correlated = np.count_nonzero(correlation) > len(active)
    directions = np.array([[inputs[i].u] for i in active]) * (matrix_root(correlation) if correlated else correlation)
    values = [_Series(item.value) for item in inputs]
    for i, direction in zip(active, directions, strict=True):
        values[i].first = direction
    with np.errstate(all="ignore"):
        gradient = program.gradient(output, program.run(values, _SERIES), _SERIES)
        slopes = [_series(gradient[i]) for i in active]
        first = directions.T @ np.array([slope.value for slope in slopes])
        second = directions.T @ np.array([np.broadcast_to(slope.first, len(active)) for slope in slopes])
        third = directions.T @ np.array([np.broadcast_to(slope.second, len(active)) for slope in slopes])
        variances = second**2 / 2 + first[:, None] * third
    dofs = [inputs[i].dof for i in active]
    if correlated or not np.isfinite(variances).all():
        total = float(variances.sum())
        return [SecondOrderTerm(Message("row.all-inputs", "all inputs"), total, min(dofs))] if total else []
    pairs = np.triu(variances + variances.T, 1) + np.diag(np.diag(variances))
    sizes = np.sort(np.abs(pairs), axis=None)
    major = np.abs(pairs) > max(_MINOR * sizes[-1], sizes[-_MOST_ROWS] if len(sizes) > _MOST_ROWS else 0)
    names = [program.inputs[i] for i in active]
    terms = [
        SecondOrderTerm(f"{names[a]} * {names[b]}", float(pairs[a, b]), min(dofs[a], dofs[b]))
        for a, b in np.argwhere(major)
    ]
    if abs(minor := float(pairs[~major].sum())) > 1e-12 * sizes[-1]:
        terms.append(SecondOrderTerm(Message("row.other-pairs", "other pairs"), minor, min(dofs)))
    return terms
