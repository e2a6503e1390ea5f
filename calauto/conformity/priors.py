"""What is known of the true values among the items that come for calibration (JCGM 106, annex B)."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import TYPE_CHECKING, Literal, get_args

from calauto.conformity.tolerance import Tolerance
from calauto.errors import InputError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

PriorShape = Literal["normal", "rectangular", "gamma", "lognormal"]


@dataclass(frozen=True, slots=True)
class Prior:
    """The distribution of a population's true values, by its mean and sd. Gamma and log-normal ones start at zero."""

    distribution: PriorShape
    mean: float
    sd: float

    def __post_init__(self) -> None:
        if self.distribution not in get_args(PriorShape):
            raise InputError(f"unknown prior {self.distribution!r}; choose from {', '.join(get_args(PriorShape))}")
        if not math.isfinite(self.mean) or not 0 < self.sd < math.inf:
            raise InputError("a prior needs a finite mean and a positive standard deviation")
        if self.distribution in ("gamma", "lognormal"):
            if self.mean <= 0:
                raise InputError(f"a {self.distribution} prior needs a positive mean, not {self.mean:.12g}")
            if not 1e-100 < self.sd / self.mean < 1e100:
                raise InputError(f"a {self.distribution} prior cannot have a mean of {self.mean:g} and sd {self.sd:g}")

    @classmethod
    def normal(cls, mean: float, sd: float) -> "Prior":
        """A normal population with this mean and standard deviation."""
        return cls("normal", mean, sd)

    @classmethod
    def rectangular(cls, lower: float, upper: float) -> "Prior":
        """A population spread evenly from `lower` to `upper`."""
        return cls("rectangular", (lower + upper) / 2, (upper - lower) / math.sqrt(12))

    @classmethod
    def gamma(cls, shape: float, scale: float) -> "Prior":
        """A gamma population with this shape and scale."""
        if not (shape > 0 and scale > 0):
            raise InputError("a gamma prior needs a positive shape and scale")
        return cls("gamma", shape * scale, math.sqrt(shape) * scale)

    @classmethod
    def from_in_tolerance(cls, probability: float, tolerance: Tolerance, *, observed_with: float = 0.0) -> "Prior":
        """The normal population, centred in the tolerance, of which this share is in tolerance.

        A share counted from calibration records includes the measurement's own scatter: `observed_with` is the
        standard uncertainty to take out of it.
        """
        if not 0 < probability < 1:
            raise InputError(f"the in-tolerance probability must be between 0 and 1, not {probability:.12g}")
        if not tolerance.half_width or tolerance.centre is None:
            raise InputError("an in-tolerance probability describes a population only for a two-sided tolerance")
        if probability < 1e-9:
            raise InputError(f"an in-tolerance probability of {probability:.3g} leaves nothing to accept")
        sd = -tolerance.half_width / NormalDist().inv_cdf((1 - probability) / 2)
        if observed_with >= sd:
            raise InputError(
                f"with u = {observed_with:.4g}, even perfect items would be found in tolerance less often than "
                f"{100 * probability:.6g} %"
            )
        return cls("normal", tolerance.centre, sd * math.sqrt(1 - (observed_with / sd) ** 2))

    def cdf(self, x: "ArrayLike") -> "NDArray[np.float64]":
        """The share of the population at or below each `x`."""
        import numpy as np
        from scipy import special

        x = np.asarray(x, dtype=float)
        if self.distribution == "normal":
            return np.asarray(special.ndtr((x - self.mean) / self.sd))
        if self.distribution == "rectangular":
            return np.asarray(np.clip(0.5 + (x - self.mean) / (self.sd * math.sqrt(12)), 0, 1))
        relative, spread = np.maximum(x / self.mean, 0), (self.sd / self.mean) ** 2
        if self.distribution == "gamma":
            return np.asarray(special.gammainc(1 / spread, relative / spread))
        variance = math.log1p(spread)
        with np.errstate(divide="ignore"):
            return np.asarray(special.ndtr((np.log(relative) + variance / 2) / math.sqrt(variance)))

    def quantile(self, probability: "ArrayLike") -> "NDArray[np.float64]":
        """The value below which each share `probability` of the population lies."""
        import numpy as np
        from scipy import special

        p = np.asarray(probability, dtype=float)
        if self.distribution == "normal":
            return np.asarray(self.mean + self.sd * special.ndtri(p))
        if self.distribution == "rectangular":
            return np.asarray(self.mean + (p - 0.5) * self.sd * math.sqrt(12))
        spread = (self.sd / self.mean) ** 2
        if self.distribution == "gamma":
            return np.asarray(self.mean * spread * special.gammaincinv(1 / spread, p))
        variance = math.log1p(spread)
        return np.asarray(self.mean * np.exp(math.sqrt(variance) * special.ndtri(p) - variance / 2))
