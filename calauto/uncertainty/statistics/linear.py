"""Linear least squares, with the covariance of what is found (GUM H.3; ISO/TS 28037)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from calauto.errors import InputError
from calauto.uncertainty.statistics.estimate import Estimate, finite_numbers

Array = NDArray[np.float64]
Weighting = Literal["absolute", "relative", "none"]

_SINGULAR = 1e-12


@dataclass(frozen=True, eq=False)
class Fit:
    """A least-squares solution of A x = y, as `least_squares` returns it.

    - `coefficients`: the unknowns x.
    - `residuals`, `s`: y - A x, and its standard deviation. `s` is None with no spare equation.
    - `residual_dof`: the number of spare equations.
    - `dof`: of anything derived from the fit. All its terms share one s, so Welch-Satterthwaite does not apply.
    - `chi_squared`, `p_value`: whether the residuals agree with the stated uncertainties. None if none were stated.
    - `root`: a matrix whose product with its transpose is the covariance.
    - `gains`: the derivative of each unknown with respect to each y.
    """

    coefficients: Array
    root: Array
    gains: Array
    residuals: Array
    s: float | None
    dof: float
    residual_dof: int
    chi_squared: float | None
    p_value: float | None
    warnings: tuple[str, ...]

    @property
    def covariance(self) -> Array:
        """The covariance matrix of the unknowns."""
        return self.root @ self.root.T

    @property
    def u(self) -> Array:
        """The standard uncertainty of each unknown."""
        return np.asarray(np.linalg.norm(self.root, axis=1))

    @property
    def correlation(self) -> Array:
        """The correlation matrix of the unknowns. One that has no uncertainty is correlated with nothing."""
        directions = self.root / np.where(self.u > 0, self.u, 1)[:, None]
        matrix = np.clip(directions @ directions.T, -1, 1)
        np.fill_diagonal(matrix, 1)
        return np.asarray(matrix)

    @property
    def estimates(self) -> tuple[Estimate, ...]:
        """Each unknown with its uncertainty."""
        return tuple(Estimate(float(x), float(u), self.dof) for x, u in zip(self.coefficients, self.u, strict=True))

    def combination(self, weights: ArrayLike) -> Estimate:
        """A weighted sum of the unknowns, with their covariance counted."""
        row = _matrix(weights, "weights", 1)
        if row.shape != self.coefficients.shape:
            raise InputError(f"there are {len(self.coefficients)} unknowns but {len(row)} weights")
        u = float(np.linalg.norm(row @ self.root))
        exact = u <= 1e-14 * float(np.abs(row) @ self.u)  # a constrained sum, but for rounding
        return Estimate(float(row @ self.coefficients), 0.0 if exact else u, self.dof)


def least_squares(
    design: ArrayLike,
    y: Sequence[float] | Array,
    *,
    u: Sequence[float] | Array | None = None,
    covariance: ArrayLike | None = None,
    weighting: Weighting = "absolute",
    constraints: Sequence[tuple[Sequence[float], float]] = (),
) -> Fit:
    """Solves `design` x = `y` by linear least squares, taking the design as exact.

    - `design`, `y`: a row of coefficients for each observation, and the observations.
    - `u` or `covariance`: the observations'. With neither, the uncertainty comes from the residuals.
    - `weighting`: how those are used. "absolute": as weights, and as the true uncertainty. "relative": as weights only,
      scaled to the residuals. "none": the fit is unweighted and the uncertainty is propagated through it, which also
      serves a singular covariance.
    - `constraints`: each (c, d) holds c . x = d exactly.

    Two weights, weighed singly and together:

    >>> least_squares([[1, 0], [0, 1], [1, 1]], [1.0, 2.0, 3.3]).coefficients.round(6).tolist()
    [1.1, 2.1]
    """
    matrix, values = _matrix(design, "design", 2), np.array(finite_numbers(y, "observations"))
    count, unknowns = matrix.shape
    if count != len(values):
        raise InputError(f"there are {count} equations but {len(values)} observations")
    if weighting not in get_args(Weighting):
        raise InputError(f"unknown weighting {weighting!r}; choose from {', '.join(get_args(Weighting))}")
    spread = _spread(count, u, covariance, invertible=weighting != "none")
    particular, free = _eliminate(constraints, unknowns)
    spare = count - free.shape[1]
    from_residuals = spread is None or weighting == "relative"
    if spare < 0:
        raise InputError(f"{count} observations cannot determine {free.shape[1]} unknowns")
    if spare == 0 and from_residuals:
        raise InputError(
            f"{count} observations for {count} unknowns leave no residual to take the uncertainty from: "
            "add observations or state their uncertainties"
        )

    weights = None if weighting == "none" else spread
    inverse = free @ _pseudo_inverse(_whiten(weights, matrix @ free))
    gains = _whiten(None if weights is None else weights.T, inverse.T).T
    solution = particular + gains @ (values - matrix @ particular)
    # One refinement recovers the digits lost where y is large and the residuals are tiny.
    solution = solution + gains @ (values - matrix @ solution)
    residuals = values - matrix @ solution
    misfit = float(np.linalg.norm(_whiten(weights, residuals[:, None])))

    if from_residuals:
        root = inverse * (misfit / math.sqrt(spare))
    elif weights is None and spread is not None:
        root = gains * spread if spread.ndim == 1 else gains @ spread
    else:
        root = inverse
    chi_squared = p_value = None
    warnings = []
    if weights is not None and not from_residuals and spare:
        from scipy.special import chdtrc

        chi_squared, p_value = misfit**2, float(chdtrc(spare, misfit**2))
        if p_value < 0.05:
            warnings.append(
                f"The residuals are {misfit / math.sqrt(spare):.3g} times what the stated uncertainties allow "
                f"(chi-squared p = {p_value:.2g}): the model does not fit, or the uncertainties are too small."
            )
    if from_residuals and np.max(np.abs(residuals)) <= 1e-14 * np.max(np.abs(values)):
        warnings.append("The fit is exact, so its uncertainty is zero: allow for the resolution of the observations.")
    s = float(np.linalg.norm(residuals)) / math.sqrt(spare) if spare else None
    dof = spare if from_residuals else math.inf
    return Fit(solution, root, gains, residuals, s, dof, spare, chi_squared, p_value, tuple(warnings))


def _matrix(values: ArrayLike, what: str, dimensions: int) -> Array:
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        array = np.empty(0)
    if array.ndim != dimensions or array.size == 0:
        raise InputError(f"the {what} must be {'rows of numbers, all as long' if dimensions == 2 else 'numbers'}")
    if not np.all(np.abs(array) < 1e150):
        raise InputError(f"a number in the {what} is not finite, or is too large")
    return array


def _spread(
    count: int, u: Sequence[float] | Array | None, covariance: ArrayLike | None, *, invertible: bool
) -> Array | None:
    """The observations' standard uncertainties, or a square root of their covariance matrix."""
    if covariance is None:
        if u is None:
            return None
        deviations = np.array(finite_numbers(u, "uncertainties"))
        if len(deviations) != count:
            raise InputError(f"there are {count} observations but {len(deviations)} uncertainties")
        for position, deviation in enumerate(deviations, 1):
            if deviation < 0 or (invertible and deviation == 0):
                raise InputError(f"the uncertainty of observation {position} must be positive, not {deviation:g}")
        return deviations
    if u is not None:
        raise InputError("give the observations' uncertainties or their covariance, not both")
    matrix = _matrix(covariance, "covariance", 2)
    if matrix.shape != (count, count):
        rows, columns = matrix.shape
        raise InputError(f"the covariance of {count} observations must be {count} by {count}, not {rows} by {columns}")
    scale = np.sqrt(np.abs(np.diag(matrix)))
    scale[scale == 0] = scale.max() or 1.0
    correlation = matrix / np.outer(scale, scale)
    eigenvalues, vectors = np.linalg.eigh(correlation)
    if not np.allclose(correlation, correlation.T, rtol=0, atol=1e-9) or eigenvalues[0] < -1e-9 * count:
        raise InputError("the covariance matrix is impossible: it must be symmetric and positive semi-definite")
    if invertible and eigenvalues[0] <= 1e-14 * eigenvalues[-1]:
        raise InputError('the covariance matrix is singular, so it cannot give weights: use the weighting "none"')
    return np.asarray(scale[:, None] * vectors * np.sqrt(np.maximum(eigenvalues, 0)))


def _whiten(spread: Array | None, matrix: Array) -> Array:
    if spread is None:
        return matrix
    return np.asarray(matrix / spread[:, None] if spread.ndim == 1 else np.linalg.solve(spread, matrix), dtype=float)


def _eliminate(constraints: Sequence[tuple[Sequence[float], float]], unknowns: int) -> tuple[Array, Array]:
    """Every x that meets the constraints is the first result plus a combination of the second's columns."""
    if not constraints:
        return np.zeros(unknowns), np.eye(unknowns)
    rows = _matrix([row for row, _ in constraints], "constraints", 2)
    targets = np.array(finite_numbers([target for _, target in constraints], "constraints' values"))
    if rows.shape[1] != unknowns:
        raise InputError(f"each constraint needs a weight for each of the {unknowns} unknowns")
    if len(rows) >= unknowns:
        raise InputError("the constraints leave nothing to be measured")
    left, singular, right = np.linalg.svd(rows)
    if singular[-1] <= _SINGULAR * singular[0]:
        raise InputError("the constraints repeat or contradict each other")
    free = right[len(rows) :].T
    return right[: len(rows)].T @ (left.T @ targets / singular), np.where(np.abs(free) < 1e-15, 0, free)


def _pseudo_inverse(matrix: Array) -> Array:
    """By singular values, with the columns scaled alike so that the unknowns' units do not matter."""
    scale = np.max(np.abs(matrix), axis=0)
    scale[scale == 0] = 1
    left, singular, right = np.linalg.svd(matrix / scale, full_matrices=False)
    if singular[-1] <= _SINGULAR * singular[0]:
        raise InputError("the observations do not determine every unknown: add another combination, or a constraint")
    return np.asarray((right.T / singular / scale[:, None]) @ left.T)
