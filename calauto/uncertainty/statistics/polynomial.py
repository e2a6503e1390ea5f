"""Calibration lines and polynomials, and predictions from them (GUM H.3)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from calauto.errors import InputError
from calauto.uncertainty.statistics.estimate import Estimate, check_not_negative, finite_numbers
from calauto.uncertainty.statistics.linear import Array, Fit, Weighting, least_squares

_MAX_DEGREE = 12


@dataclass(frozen=True, eq=False)
class PolynomialFit(Fit):
    """The curve y = c0 + c1 (x - origin) + c2 (x - origin)^2 + ..., as `fit_polynomial` returns it.

    It is a `Fit`, and `span` is the range of the fitted x. Predictions come from the same curve in a centred and scaled
    variable, which keeps its digits far from the origin.
    """

    origin: float
    span: tuple[float, float]
    _centre: float
    _scale: float
    _scaled: Fit

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    def predict(self, x: float, *, u_x: float = 0.0, new_reading: bool = False) -> Estimate:
        """The curve at x. `u_x` is x's own uncertainty; `new_reading` adds the scatter of one more observation."""
        check_not_negative(u_x, "the uncertainty of x")
        curve = self._scaled.combination(self._powers(x))
        if new_reading:
            if self.s is None or self.dof == math.inf:
                raise InputError("the scatter of a new reading is known only from a fit that takes it from residuals")
            curve = replace(curve, u=math.hypot(curve.u, self.s))
        return _widened(curve, self.slope(x) * u_x)

    def slope(self, x: float) -> float:
        """The curve's derivative at `x`."""
        orders = np.arange(1, self.degree + 1)
        return float(orders * self._scaled.coefficients[1:] @ self._powers(x)[:-1]) / self._scale

    def sensitivities(self, x: float) -> Array:
        """The derivative of the curve at x with respect to each fitted y."""
        return self._powers(x) @ self._scaled.gains

    def invert(self, y: float, *, u_y: float = 0.0) -> Estimate:
        """The x at which the curve gives y, whose own uncertainty is `u_y` (ISO/TS 28037, 11.1)."""
        finite_numbers([y], "values of y")
        check_not_negative(u_y, "the uncertainty of y")
        curve = np.polynomial.Polynomial(self._scaled.coefficients)
        shifted = (curve - y).trim(1e-14 * float(np.max(np.abs(curve.coef))))
        roots = [self._centre + self._scale * z.real for z in map(complex, shifted.roots()) if abs(z.imag) < 1e-9]
        low, high = self.span
        if sum(low <= root <= high for root in roots) > 1:
            raise InputError(f"the curve gives {y:.12g} at more than one x in the fitted range")
        if not roots:
            raise InputError(f"the curve gives {y:.12g} at no single x")
        x = min(roots, key=lambda root: max(low - root, root - high))
        slope = self.slope(x)
        if slope == 0:
            raise InputError(f"the curve is flat where it gives {y:.12g}")
        at_x = _widened(self.predict(x), u_y)
        return Estimate(x, at_x.u / abs(slope), at_x.dof)

    def _powers(self, x: float) -> Array:
        z = (x - self._centre) / self._scale
        if not abs(z) < 1e12:
            raise InputError(f"x = {x:g} is too far outside the fitted range")
        return np.asarray(z ** np.arange(self.degree + 1.0))


def fit_polynomial(
    x: Sequence[float] | Array,
    y: Sequence[float] | Array,
    degree: int = 1,
    *,
    origin: float = 0.0,
    u: Sequence[float] | Array | None = None,
    covariance: ArrayLike | None = None,
    weighting: Weighting = "absolute",
    through_origin: bool = False,
) -> PolynomialFit:
    """Fits a polynomial to `y` against an exact `x` (GUM H.3).

    - `degree`: 1 is a line, and 0 a mean. At most 12.
    - `origin`: the x about which the coefficients are given.
    - `u`, `covariance`, `weighting`: as for `least_squares`.
    - `through_origin`: hold c0 at zero.

    >>> line = fit_polynomial([0, 1, 2], [1.1, 2.8, 5.1])
    >>> line.coefficients.round(6).tolist(), round(line.predict(3).value, 6)
    ([1.0, 2.0], 7.0)
    """
    points = np.array(finite_numbers(x, "values of x"))
    finite_numbers([origin], "origin")
    if len(points) != len(y):
        raise InputError(f"there are {len(points)} values of x but {len(y)} of y")
    if not through_origin <= degree <= _MAX_DEGREE:
        raise InputError(f"the degree must be from {int(through_origin)} to {_MAX_DEGREE}, not {degree}")
    distinct = len(np.unique(points[points != origin] if through_origin else points))
    if distinct < (needed := degree + 1 - through_origin):
        raise InputError(f"a curve of degree {degree} needs at least {needed} different values of x, not {distinct}")
    low, high = float(points.min()), float(points.max())
    centre = origin if through_origin else (low + high) / 2
    scale = max(high - centre, centre - low) or 1.0
    orders = range(degree + 1)
    scaled = least_squares(
        np.vander((points - centre) / scale, degree + 1, increasing=True),
        y,
        u=u,
        covariance=covariance,
        weighting=weighting,
        constraints=[([float(order == 0) for order in orders], 0.0)] if through_origin else (),
    )
    # The binomial theorem turns powers of (x - centre) / scale into powers of x - origin.
    shift = (origin - centre) / scale
    try:
        change = np.array([[math.comb(j, i) * shift ** max(j - i, 0) / scale**i for j in orders] for i in orders])
    except ArithmeticError:
        raise InputError("the coefficients are too large to hold: give x in another unit, or move the origin") from None
    about_origin = replace(
        scaled, coefficients=change @ scaled.coefficients, root=change @ scaled.root, gains=change @ scaled.gains
    )
    return PolynomialFit(
        **vars(about_origin), origin=origin, span=(low, high), _centre=centre, _scale=scale, _scaled=scaled
    )


def _widened(estimate: Estimate, extra: float) -> Estimate:
    """Add an independent term of infinite degrees of freedom (GUM G.4.1)."""
    if extra == 0:
        return estimate
    u = math.hypot(estimate.u, extra)
    share = (estimate.u / u) ** 4
    return Estimate(estimate.value, u, estimate.dof / share if share else math.inf)
