"""Decision rules: from a value, its uncertainty and a tolerance to a statement of conformity (ILAC G8, JCGM 106)."""

import math
import sys
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

from calauto.conformity import wording
from calauto.conformity.priors import Prior
from calauto.conformity.risk import check_risk, guard_band_for_global_risk, guard_band_for_specific_risk
from calauto.conformity.tolerance import Tolerance, conformance_probability
from calauto.errors import InputError
from calauto.messages import joined

RuleName = Literal[
    "simple", "guard-band", "ilac-g8", "four-state", "rss", "managed", "z540.3", "specific-risk", "global-risk"
]
Conformity = Literal["pass", "conditional-pass", "conditional-fail", "fail"]

RULE_NAMES: tuple[str, ...] = get_args(RuleName)
_DEFAULT_RISK = 0.02

# Which rules each setting belongs to. A setting that a rule would ignore is refused: its author expects an effect.
_SETTINGS = {
    "factor": ("guard-band", "ilac-g8", "four-state"),
    "risk": ("specific-risk", "global-risk"),
    "in_tolerance": ("z540.3", "global-risk"),
    "prior": ("z540.3", "global-risk"),
    "conditional": ("z540.3", "global-risk"),
}
# 0.3 - 0.1 is below 0.2 in binary. A value this close to a limit, relatively, is on it.
_ROUNDING = 2 * sys.float_info.epsilon


@dataclass(frozen=True, slots=True)
class Judgement:
    """What a rule says of one value.

    An acceptance limit is None on an open side. Both are None, and `has_acceptance_zone` is false, where the rule
    lets nothing pass. `probability`, of conformance, is None only where the value or uncertainty is not a number.
    """

    conformity: Conformity
    acceptance_lower: float | None
    acceptance_upper: float | None
    probability: float | None
    tur: float | None
    guard_band: float | None = None
    notes: tuple[str, ...] = ()

    @property
    def has_acceptance_zone(self) -> bool:
        """Whether any value could have passed."""
        return self.acceptance_lower is not None or self.acceptance_upper is not None

    @property
    def specific_risk(self) -> float | None:
        """The probability that this statement is on the wrong side (JCGM 106, 9.3.2)."""
        if self.probability is None:
            return None
        return 1 - self.probability if self.conformity in ("pass", "conditional-pass") else self.probability

    def to_json(self) -> dict[str, Any]:
        """Its fields and properties as plain JSON."""
        return {
            "conformity": self.conformity,
            "has_acceptance_zone": self.has_acceptance_zone,
            "acceptance_lower": self.acceptance_lower,
            "acceptance_upper": self.acceptance_upper,
            "guard_band": self.guard_band,
            "probability": self.probability,
            "specific_risk": self.specific_risk,
            "tur": self.tur,
            "notes": list(self.notes),
        }


@dataclass(frozen=True, slots=True)
class Rule:
    """A decision rule.

    factor: the guard band as a multiple of U; 1 if not given.
    risk: the target false-accept probability; 0.02 if not given.
    in_tolerance, prior: the population, for a global risk. Give at most one.
    relative_prior: the prior's scale has the tolerance limits at -1 and +1, or a single limit at 1.
    conditional: the global risk is a share of the items accepted, not of all those measured.
    min_tur: nothing passes at a lower test uncertainty ratio.
    four_state: report values near a limit as conditional, with any rule's guard band.

    >>> Rule("guard-band").judge(0.8, 0.25, Tolerance.symmetric(1), u=0.125).conformity
    'fail'
    """

    name: RuleName = "guard-band"
    factor: float | None = None
    risk: float | None = None
    in_tolerance: float | None = None
    prior: Prior | None = None
    relative_prior: bool = False
    conditional: bool = False
    min_tur: float | None = None
    four_state: bool = False

    def __post_init__(self) -> None:
        if self.name not in RULE_NAMES:
            raise InputError(f"unknown decision rule {self.name!r}; choose from {', '.join(RULE_NAMES)}")
        for setting, rules in _SETTINGS.items():
            given = getattr(self, setting)
            if given is not None and given is not False and self.name not in rules:
                raise InputError(f"the rule {self.name} takes no {setting}; that belongs to {', '.join(rules)}")
        if self.name == "four-state":
            object.__setattr__(self, "four_state", True)
        if self.factor is not None and not math.isfinite(self.factor):
            raise InputError(f"the guard band's factor must be a finite number, not {self.factor}")
        if self.factor is not None and self.factor < 0 and (self.name != "ilac-g8" or self.four_state):
            raise InputError("a negative factor accepts values outside the tolerance; only binary ilac-g8 allows one")
        if self.risk is not None:
            check_risk(self.risk)
        if self.min_tur is not None and not 0 < self.min_tur < math.inf:
            raise InputError(f"the least TUR must be positive, not {self.min_tur:.12g}")
        if self.in_tolerance is not None:
            if self.prior is not None:
                raise InputError("give in_tolerance or a prior, not both")
            Prior.from_in_tolerance(self.in_tolerance, Tolerance.symmetric(1))
        elif self.prior is None and (self.name == "global-risk" or self.conditional):
            raise InputError("a global risk needs the population: give in_tolerance, such as 0.9, or a prior")

    def judge(
        self,
        value: float,
        U: float,
        tolerance: Tolerance,
        *,
        u: float,
        dof: float | None = math.inf,
        magnitude: float = 0.0,
    ) -> Judgement:
        """Judge an unrounded value, whose expanded uncertainty is U. A value on a limit is inside it.

        Where the value is a difference, such as reading less reference, give their size as `magnitude`, so that the
        subtraction's binary rounding cannot move a value off a limit.
        """
        dof = math.inf if dof is None else dof
        if not (math.isfinite(value) and math.isfinite(U) and math.isfinite(u)) or math.isnan(dof):
            return Judgement("fail", None, None, None, None, None, (wording.NOT_FINITE,))
        probability = conformance_probability(value, u, tolerance, dof)
        band, notes = self.guard_band(U, tolerance, u=u, dof=dof)
        zone = None if band is None else tolerance.narrowed(band)
        if zone is None:
            notes += (wording.NO_ZONE,)

        lower, upper = tolerance.bounds
        beyond = max(lower - value, value - upper)
        slack = _ROUNDING * (abs(value) + abs(band or 0.0) + (abs(magnitude) if math.isfinite(magnitude) else 0.0))
        conformity: Conformity = "fail"
        if zone is not None and band is not None and beyond <= slack - band:
            conformity = "pass"
        elif self.four_state and beyond <= slack:
            conformity = "conditional-pass"
        elif self.four_state and beyond <= slack + (U if band is None else band):
            conformity = "conditional-fail"
        low, high = (None, None) if zone is None else (zone.lower, zone.upper)
        return Judgement(conformity, low, high, probability, tolerance.tur(U), band, notes)

    def acceptance(self, U: float, tolerance: Tolerance, *, u: float, dof: float = math.inf) -> Tolerance | None:
        """The values that would pass; None if there are none."""
        band, _ = self.guard_band(U, tolerance, u=u, dof=dof)
        return None if band is None else tolerance.narrowed(band)

    def guard_band(
        self, U: float, tolerance: Tolerance, *, u: float, dof: float = math.inf
    ) -> tuple[float | None, tuple[str, ...]]:
        """How far each limit moves inward, with notes on how that was found. None where no band would do."""
        if not 0 <= U < math.inf:
            raise InputError(f"the expanded uncertainty must be finite and not negative, not {U:.12g}")
        half_width = tolerance.half_width
        if self.min_tur is not None:
            if half_width is None:
                return None, (wording.needs_tur(self.min_tur, None),)
            if not _reaches(tolerance, U, self.min_tur):
                return None, (wording.needs_tur(self.min_tur, half_width / U),)
        if self.name == "simple" or (U == 0 and u == 0):
            return 0.0, ()
        if self.name in _SETTINGS["factor"]:
            return U * self._factor, ()
        if self.name == "specific-risk":
            return guard_band_for_specific_risk(u, tolerance, self._risk, dof), ()
        if half_width == 0:
            return None, ()
        if self.name in ("z540.3", "global-risk"):
            return self._global_band(U, u, dof, tolerance)
        if half_width is None:
            return U, (wording.ONE_SIDED_USED_U,)
        if self.name == "managed":
            return _managed_band(half_width, U), ()
        if half_width <= U:
            return None, ()
        return U * U / (half_width + math.sqrt((half_width - U) * (half_width + U))), ()

    def describe(self) -> str:
        """The rule in plain words, for a certificate (ISO/IEC 17025, 7.8.6.2 c)."""
        least = [] if self.min_tur is None else [wording.least_tur(self.min_tur)]
        return joined(
            [self._acceptance_in_words(), *least, wording.FOUR_STATES if self.four_state else wording.BINARY], " "
        )

    @property
    def _factor(self) -> float:
        return 1.0 if self.factor is None else self.factor

    @property
    def _risk(self) -> float:
        return _DEFAULT_RISK if self.risk is None else self.risk

    def population(self, tolerance: Tolerance) -> Prior | None:
        """The rule's prior in the tolerance's own unit; None where it has none for this tolerance."""
        half_width, centre = tolerance.half_width, tolerance.centre
        if self.in_tolerance is not None:
            return Prior.from_in_tolerance(self.in_tolerance, tolerance) if half_width else None
        if self.prior is None or not self.relative_prior:
            return self.prior
        if half_width is None or centre is None:
            centre, scale = 0.0, tolerance.lower or tolerance.upper or 0.0
        else:
            scale = half_width
        starts_at_zero = self.prior.distribution in ("gamma", "lognormal")
        if scale == 0 or (starts_at_zero and (centre != 0 or scale < 0)):
            return None
        return replace(self.prior, mean=centre + scale * self.prior.mean, sd=abs(scale) * self.prior.sd)

    def _global_band(
        self, U: float, u: float, dof: float, tolerance: Tolerance
    ) -> tuple[float | None, tuple[str, ...]]:
        prior = self.population(tolerance)
        if prior is not None:
            return guard_band_for_global_risk(prior, u, tolerance, self._risk, conditional=self.conditional), ()
        half_width = tolerance.half_width
        if half_width is None or self.prior is not None:
            # An item out of tolerance is then accepted less often than the target, whatever the population.
            return guard_band_for_specific_risk(u, tolerance, self._risk, dof), (wording.no_population(self._risk),)
        # Z540.3, 5.3 b: where the risk cannot be estimated, a TUR of 4 stands in for it.
        return (0.0 if _reaches(tolerance, U, 4) else _managed_band(half_width, U)), ()

    def _acceptance_in_words(self) -> str:
        if self.name == "simple" or self.factor == 0:
            return wording.SIMPLE
        if self.name in _SETTINGS["factor"]:
            return wording.guard_band(self._factor, four_state=self.four_state)
        if self.name in ("rss", "managed"):
            return wording.RSS if self.name == "rss" else wording.MANAGED
        if self.name == "specific-risk":
            return wording.specific_risk(self._risk)
        if self.in_tolerance is None and self.prior is None:
            return wording.Z540_3
        population = wording.population(self.prior, self.in_tolerance or 0.0, relative=self.relative_prior)
        return wording.global_risk(self._risk, population, z540=self.name == "z540.3", conditional=self.conditional)


def managed_multiplier(tur: float) -> float:
    """Dobbert's M (NCSLI Measure 3(4), 2008). It is negative above a TUR of 4.59, where the rule uses no band."""
    return 1.04 - math.exp(-0.54) * math.pow(tur, 0.38)


def _managed_band(half_width: float, U: float) -> float:
    return U * max(0.0, managed_multiplier(half_width / U)) if U > 0 else 0.0


def _reaches(tolerance: Tolerance, U: float, tur: float) -> bool:
    """Whether the TUR is at least `tur`. Limits far from zero round the width: 10.1 - 9.9 is below 0.2 in binary."""
    lower, upper = tolerance.bounds
    return (upper - lower) / 2 + _ROUNDING * max(lower, -upper, 0.0) >= U * tur * (1 - 2 * _ROUNDING)
