"""What one channel's points show together: its characteristics, and the curve that corrects it."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calauto.methods import Figure, Message, PointResult, coverage_factor
from calauto.uncertainty.statistics import fit_polynomial
from calauto_procedures.adc_channel.front_end import COUNTS, DEAD_ZONE, QUANTISATION

Array = NDArray[np.float64]

_OFFSET = Message("figure.offset", "offset")
_GAIN_ERROR = Message("figure.gain-error", "gain error")
_NONLINEARITY = Message("figure.nonlinearity", "nonlinearity")
_HYSTERESIS = Message("figure.hysteresis", "hysteresis")
_NOISE = Message("figure.noise", "noise")


class Sweep:
    """One channel's unclipped points in one phase, with the covariance of their errors.

    Only the scatter of the readings is new at each point. Quantisation and dead zone are the same whenever a value
    recurs. The standard's error recurs too, and nothing says how it is correlated between its n values. No correlation
    matrix exceeds n times the identity, so counting its variance n times over bounds them all, and it cannot average
    out. Every other term is one quantity that acts on all the points through its sensitivities.
    """

    def __init__(self, points: Sequence[PointResult]) -> None:
        self.points = points
        self.nominals = np.array([point.nominal for point in points])
        self.errors = np.array([point.error for point in points])
        self.levels = np.unique(self.nominals)
        count = len(points)
        self._scatter, self._dofs = np.zeros(count), np.full(count, math.inf)
        grain, standard = np.zeros(count), np.zeros(count)
        shared: dict[tuple[str, str, int], Array] = {}
        for index, point in enumerate(points):
            parts: dict[str, float] = {}
            repeats: dict[tuple[str, str], int] = {}
            for row in point.budget:
                signed = row.sensitivity * row.u
                if row.input == "raw" and row.dof is not None:  # only the scatter has degrees of freedom
                    self._scatter[index], self._dofs[index] = abs(signed), row.dof
                elif row.input in ("raw", "input_offset") and row.name in (QUANTISATION, COUNTS, DEAD_ZONE):
                    grain[index] = math.hypot(grain[index], signed)
                elif row.input in ("standard", "loading", "further_terms") or row.input.startswith("standard_"):
                    parts[row.input] = math.hypot(parts.get(row.input, 0.0), signed)
                else:
                    repeat = repeats[row.input, row.name] = repeats.get((row.input, row.name), 0) + 1
                    shared.setdefault((row.input, row.name, repeat), np.zeros(count))[index] = signed
            weights = sum(u for name, u in parts.items() if name.startswith("standard"))
            standard[index] = math.hypot(weights, parts.get("loading", 0.0), parts.get("further_terms", 0.0))
        recurs = self.nominals[:, None] == self.nominals
        self.covariance: Array = (
            np.diag(self._scatter**2)
            + recurs * (np.outer(grain, grain) + len(self.levels) * np.outer(standard, standard))
            + sum(np.outer(each, each) for each in shared.values())
        )
        self._grain = grain

    def figures(self) -> list[Figure]:
        """The channel's characteristics. Offset, gain and nonlinearity are about the line through the mean errors."""
        unit, figures = self.points[0].unit, []
        at_level = self.levels[:, None] == self.nominals
        means = at_level / at_level.sum(axis=1, keepdims=True)
        if len(self.levels) > 1:
            origin = float(np.clip(0.0, self.levels[0], self.levels[-1]))
            line = fit_polynomial(self.levels, means @ self.errors, 1, origin=origin, u=np.ones(len(self.levels)))
            offset, gain = line.gains @ means
            figures += [self._figure(_OFFSET, offset, unit), self._figure(_GAIN_ERROR, 100 * gain, "%")]
        if len(self.levels) > 2:
            departures = means - offset - np.outer(self.levels - origin, gain)
            figures.append(self._figure(_NONLINEARITY, self._largest(departures), unit))
        falling = np.array([1.0 if point.label == "falling" else -1.0 for point in self.points])
        gaps = (at_level * falling)[at_level.sum(axis=1) == 2]
        if len(gaps):
            gap = self._largest(gaps)
            # Two readings that differ were rounded separately.
            figures.append(self._figure(_HYSTERESIS, gap, unit, float(np.linalg.norm(gap * self._grain))))
        spare = np.where(np.isfinite(self._dofs), self._dofs, 0.0)
        if spare.any():
            noise = math.sqrt(float(spare @ (self._scatter**2 * (spare + 1)) / spare.sum()))
            figures.append(Figure(self.points[0].phase, _NOISE, noise, unit, None, self.points[0].channel))
        return figures

    def correction(self, degree: int) -> dict[str, Any] | None:
        """What to add to an indicated value, as a polynomial in it. Points weigh by their tolerances, if any."""
        values = np.array([point.value for point in self.points])
        # Counted in readings: a value is the reference plus the error, and rounding tells equal ones apart.
        distinct = len({math.fsum(point.readings) / len(point.readings) for point in self.points})
        if min(len(self.levels), distinct) <= degree or distinct == 1 < len(self.levels):
            return None
        widths = [point.tolerance or 0.0 for point in self.points]
        gains = fit_polynomial(values, -self.errors, degree, u=widths if all(widths) else [1.0] * len(widths)).gains
        coefficients = gains @ -self.errors
        residuals = self.errors + np.polynomial.polynomial.polyval(values, coefficients)
        covariance = gains @ self.covariance @ gains.T
        return {
            "coefficients": coefficients.tolist(),
            "u": np.sqrt(np.diag(covariance)).tolist(),
            "covariance": ((covariance + covariance.T) / 2).tolist(),
            "span": [float(values.min()), float(values.max())],
            "points": len(values),
            "largest_residual": float(np.abs(residuals).max()),
        }

    def _largest(self, rows: Array) -> Array:
        """The row whose sum of errors is the largest in size, signed to make that positive."""
        sums = rows @ self.errors
        index = int(np.abs(sums).argmax())
        return np.asarray(rows[index] * math.copysign(1.0, sums[index]))

    def _figure(self, name: str, weights: Array, unit: str, more: float = 0.0) -> Figure:
        first = self.points[0]
        u = math.hypot(math.sqrt(max(float(weights @ self.covariance @ weights), 0.0)), more)
        scatter = zip((weights * self._scatter).tolist(), self._dofs.tolist(), strict=True)
        k = coverage_factor(u, scatter, first.coverage_probability) if u else None
        return Figure(first.phase, name, float(weights @ self.errors), unit, k and k * u, first.channel, k=k)
