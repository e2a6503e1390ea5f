"""A component of uncertainty as a budget file or a procedure writes it."""

import math
import re
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from calauto.analysis.budget_dynamic import DynamicSpec
from calauto.errors import InputError
from calauto.files import Amount, FileModel
from calauto.messages import Message
from calauto.quantities import Accuracy, parse_quantity, to_amount, to_unit
from calauto.uncertainty import Component
from calauto.uncertainty.components import Distribution
from calauto.uncertainty.faults import listed

_SYNONYMS = {"uniform": "rectangular", "gaussian": "normal", "u-shaped": "arcsine", "trapezoid": "trapezoidal"}
_BOUNDED = ("rectangular", "triangular", "arcsine", "trapezoidal")
_LIMIT_KEYS = ("distribution", "beta", "k", "probability", "influence")
# The key that gives each form, and the other keys that the form takes.
_FORMS = {
    "standard": ("distribution", "beta", "mean_of"),
    "expanded": ("distribution", "k", "probability"),
    "half_width": _LIMIT_KEYS,
    "accuracy": (*_LIMIT_KEYS, "range", "digit"),
    "accuracy_class": (*_LIMIT_KEYS, "range"),
    "below": ("above", "distribution", "beta"),
    "minimum": ("shape", "distribution"),
    "resolution": ("distribution",),
    "hysteresis": (),
    "division": (),
    "reproducibility_limit": ("repeatability_limit", "mean_of"),
    "repeatability_limit": ("mean_of",),
    "dynamic": (),
}
_KEYS = tuple(dict.fromkeys([*_FORMS, *(key for keys in _FORMS.values() for key in keys)]))
_DISTRIBUTIONS = {
    "standard": ("normal", *_BOUNDED),
    "expanded": ("normal",),
    "below": (*_BOUNDED, "exponential"),
    "minimum": ("pareto",),
    "resolution": ("rectangular", "triangular"),
}
# ISO 5725-6, 4.1: 95 % of the differences between two results lie within 2.8 standard deviations.
_LIMIT_FACTOR = 2.8


def _fraction(given: Any) -> Any:
    return to_unit(given, "") if isinstance(given, str) else given


def _distribution(given: Any) -> Any:
    return _SYNONYMS.get(given.lower(), given.lower()) if isinstance(given, str) else given


def _finite_dof(given: Any) -> Any:
    infinite = given == math.inf or (isinstance(given, str) and given.lower() in ("inf", ".inf", "infinite", "∞"))
    return None if infinite else given


Probability = Annotated[float, BeforeValidator(_fraction, json_schema_input_type=float | str)]
Dof = Annotated[float | None, BeforeValidator(_finite_dof, json_schema_input_type=float | Literal["inf"] | None)]


class InfluenceSpec(FileModel):
    """An additional error, specified as `factor` times the basic one for each `per` of `departure`."""

    factor: float = Field(
        1.0,
        ge=0,
        description="The additional error for each `per`, as a multiple of the basic limit: 0.5 for half of it.",
    )
    departure: Amount = Field(1.0, description="How far the influence is from its reference conditions, such as 6 K.")
    per: Amount = Field(
        1.0, description="The step for which `factor` is specified, such as 10 K. It has a unit if `departure` has."
    )

    def applied_to(self, basic: float) -> float:
        from calauto.uncertainty.statistics import influence_limit

        units = [
            parse_quantity(amount).unit if isinstance(amount, str) else "" for amount in (self.departure, self.per)
        ]
        if bool(units[0]) != bool(units[1]):
            raise InputError("give an influence's departure and per both with a unit, or both without")
        departure, step = (to_unit(amount, units[1], difference=True) for amount in (self.departure, self.per))
        return influence_limit(basic, self.factor, departure, step)


class ComponentSpec(FileModel):
    """One row of a budget: a term of uncertainty in one of several forms.

    An amount is a bare number in the input's unit, a quantity (`50 uV`), or a share of the estimate's magnitude (`0.07
    %`, `12 ppm`). Where the input's own unit is `%` or `ppm`, it is a quantity. The forms `half_width`, `accuracy` and
    `accuracy_class` give a limit a.
    """

    name: str | None = Field(None, description="The row's name in the budget. Default: that of its form.")
    dof: Dof = Field(None, description="The degrees of freedom. Default infinite.")
    distribution: Annotated[Distribution | None, BeforeValidator(_distribution)] = Field(
        None,
        description="The shape. A limit a is `rectangular` (a/√3) unless it is `triangular` (a/√6), `arcsine` (a/√2), "
        "`trapezoidal` with `beta`, or `normal` with `k` or `probability`. `exponential` goes with "
        "`below` and `above`, and is the density of greatest entropy whose mean is the estimate. `pareto` "
        "goes with `minimum`.",
    )
    standard: Amount | None = Field(None, description="A standard uncertainty s.")
    mean_of: int | None = Field(
        None,
        ge=1,
        description="The result is a mean of n values, each with that scatter: s/√n. It goes with `standard` and the "
        "two limits of ISO 5725.",
    )
    expanded: Amount | None = Field(None, description="An expanded uncertainty U, with either `k` or `probability`.")
    k: float | None = Field(
        None, description="The coverage factor of `expanded`, or of a limit, which it makes normal."
    )
    probability: Probability | None = Field(
        None, description="In place of `k`. The divisor is then the normal quantile, or Student's where `dof` is given."
    )
    half_width: Amount | None = Field(None, description="A limit a, either side of the estimate.")
    beta: float | None = Field(None, description="A trapezoid's top over its base: u = a √((1 + β²)/6).")
    accuracy: str | None = Field(
        None,
        description="A limit as a datasheet gives it, such as `0.01 % + 2 digits + 5 ppm of range`. Give `digit` and "
        "`range` where it needs them.",
    )
    accuracy_class: str | None = Field(
        None,
        description="A limit as an accuracy class: `0.5` is of the range, `(0.5)` is of the reading, and `0.02/0.01` "
        "has two terms.",
    )
    range: Amount | None = Field(None, description="The range, for `accuracy` or `accuracy_class`.")
    digit: Amount | None = Field(None, description="The size of one digit, for `accuracy`.")
    influence: InfluenceSpec | None = Field(
        None,
        description="Makes the limit an additional error, such as half the basic error per 10 K. A signed coefficient "
        "causes a bias, and belongs in the model instead.",
    )
    below: Amount | None = Field(
        None,
        description="How far the lower bound lies below the estimate, with `above`. The half-width is their mean (GUM "
        "4.3.8). Unequal bounds leave the estimate where it is, with a warning.",
    )
    above: Amount | None = Field(None, description="How far the upper bound lies above the estimate, with `below`.")
    minimum: Amount | None = Field(
        None,
        description="The minimum m of a Pareto distribution with `shape` k: u = m √(k/(k - 2))/(k - 1). The input's "
        "value is the mean.",
    )
    shape: float | None = Field(None, description="The shape k of a Pareto distribution.")
    resolution: Amount | None = Field(
        None, description="A display's step d, or a rounded constant's last digit: d/√12, or d/√24 if `triangular`."
    )
    hysteresis: Amount | None = Field(None, description="The gap d between rising and falling readings: d/√12.")
    division: Amount | None = Field(
        None, description="The division C of an analogue scale that is read to ±C/4: C/(4√3)."
    )
    repeatability_limit: Amount | None = Field(None, description="A repeatability limit r of ISO 5725: r/2.8.")
    reproducibility_limit: Amount | None = Field(
        None,
        description="A reproducibility limit R of ISO 5725: R/2.8. With `repeatability_limit` r and `mean_of` n, it "
        "is √(R² - r²(1 - 1/n))/2.8.",
    )
    dynamic: DynamicSpec | None = Field(None, description="The RMS error of a sensor that follows a changing input.")

    @property
    def _form(self) -> str:
        return next((key for key in _FORMS if getattr(self, key) is not None), "")

    @field_validator("half_width", "expanded", "standard", mode="before")
    @classmethod
    def _single_amount(cls, given: Any) -> Any:
        if isinstance(given, str) and re.search(r"\S ?(?<![0-9.][eE])\+", given):
            raise InputError("this takes one amount; write a sum of terms as `accuracy`")
        return given

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        form = self._form
        if not form:
            raise InputError(f"a component needs one of {', '.join(_FORMS)}")
        if extra := [key for key in _KEYS if getattr(self, key) is not None and key not in (form, *_FORMS[form])]:
            hint = "; make it a component of its own" if extra[0] in _FORMS else ""
            if form == "accuracy" and "resolution" in extra:
                hint = "; the size of a digit is `digit`, and resolution is a component of its own"
            raise InputError(f"{listed(extra)} cannot go with {form}{hint}")
        allowed = _DISTRIBUTIONS.get(form, ("normal", *_BOUNDED))
        if self.distribution and self.distribution not in allowed:
            raise InputError(f"with {form}, the distribution is {' or '.join(allowed)}, not {self.distribution}")
        for key, partner in (("below", "above"), ("minimum", "shape")):
            if form == key and getattr(self, partner) is None:
                raise InputError(f"{key} needs {partner} too")
        if (self.distribution == "trapezoidal") != (self.beta is not None):
            raise InputError("beta and the trapezoidal distribution go together")
        stated = (self.k is not None) + (self.probability is not None)
        if form == "expanded" or (form != "standard" and self.distribution == "normal"):
            if stated != 1:
                raise InputError(f"{form} needs either k or probability{', not both' if stated else ''}")
        elif stated and self.distribution:
            raise InputError(f"k and probability belong to a normal distribution, not a {self.distribution} one")
        return self

    def to_component(
        self, estimate: float, unit: str, *, range: float | None = None, resolution: float | None = None
    ) -> Component:
        """The term for an input whose `estimate` is in `unit`.

        `range` and `resolution` serve where the file gives none.
        """
        form = self._form
        name = self.name or (self.distribution if form == "half_width" else None) or form.replace("_", " ")
        dof = math.inf if self.dof is None else self.dof

        size = partial(self._size, estimate=estimate, unit=unit)
        count = self.mean_of or 1
        if form == "standard":
            u = size(form) / math.sqrt(count)
            if self.distribution in _BOUNDED:
                return replace(self._bounded(name, 1.0, dof), u=u)
            return Component.standard(name, u, dof)
        if form == "below":
            below, above = size("below"), size("above")
            if self.distribution == "exponential":
                return Component.exponential(name, below, above, dof)
            return replace(self._bounded(name, (below + above) / 2, dof), offset=(above - below) / 2)
        if form == "minimum":
            return Component.pareto(name, size(form), self.shape or 0.0, dof)
        if form in ("resolution", "hysteresis", "division"):
            return self._bounded(name, size(form) / (4 if form == "division" else 2), dof)
        if form == "repeatability_limit":
            return Component.standard(name, size(form) / _LIMIT_FACTOR / math.sqrt(count), dof)
        if form == "reproducibility_limit":
            return Component.standard(name, self._reproducibility(size(form), unit, estimate, count), dof)
        if self.dynamic:
            return Component.standard(name, self.dynamic.evaluate(estimate, unit).u, dof)
        limit = self._limit(estimate, unit, range, resolution)
        if self.k is None and self.probability is None:
            return self._bounded(name, limit, dof)
        return Component.expanded(name, limit, self.k, dof, probability=self.probability)

    def _size(self, key: str, estimate: float, unit: str) -> float:
        written = getattr(self, key)
        if unit == "dBm" and isinstance(written, str) and written.rstrip().endswith("dB"):
            written += "m"  # a difference of levels is written in dB
        amount = to_amount(written, unit, estimate)
        # A share of a zero estimate is zero, and a negative one is still a mistake.
        if amount < 0 or to_amount(written, unit, 1.0) < 0:
            raise InputError(f"{key} must not be negative, as {written} is")
        return amount + 0.0

    def _limit(self, estimate: float, unit: str, range: float | None, resolution: float | None) -> float:
        """The limit of the forms `accuracy`, `accuracy_class`, `half_width` and `expanded`."""
        if self.range is not None:
            range = to_unit(self.range, unit, difference=True)
        if self.accuracy is not None:
            digit = resolution if self.digit is None else self._size("digit", estimate, unit)
            accuracy = Accuracy.parse(self.accuracy, unit)
            if accuracy.digits and digit is None:
                raise InputError(f"the accuracy '{self.accuracy}' counts digits, so give the size of one as `digit`")
            limit = accuracy.limit(estimate, range=range, resolution=digit)
        elif self.accuracy_class is not None:
            from calauto.uncertainty.statistics import AccuracyClass

            limit = AccuracyClass.parse(self.accuracy_class).limit(estimate, range=range)
        else:
            limit = self._size(self._form, estimate, unit)
        return self.influence.applied_to(limit) if self.influence else limit

    def _bounded(self, name: str, half_width: float, dof: float) -> Component:
        if self.beta is not None:
            return Component.trapezoidal(name, half_width, self.beta, dof)
        shapes = {"triangular": Component.triangular, "arcsine": Component.arcsine}
        return shapes.get(self.distribution or "", Component.rectangular)(name, half_width, dof)

    def _reproducibility(self, limit: float, unit: str, estimate: float, count: int) -> float:
        """Averaging within one laboratory shrinks only the repeatability part (ISO 21748)."""
        if self.repeatability_limit is None and count > 1:
            raise InputError("the reproducibility of a mean needs repeatability_limit too")
        within = to_amount(self.repeatability_limit or 0.0, unit, estimate)
        if not 0 <= within <= limit:
            raise InputError("repeatability_limit must lie between zero and reproducibility_limit")
        return math.sqrt(limit**2 - within**2 * (1 - 1 / count)) / _LIMIT_FACTOR

    def warnings(self, estimate: float, unit: str) -> list[str]:
        """What a reader of the budget should know about this row."""
        if self.dynamic:
            return list(self.dynamic.evaluate(estimate, unit).warnings)
        written = getattr(self, self._form)
        if estimate or not isinstance(written, str) or self.to_component(0, unit, range=1, resolution=1).u:
            return []
        if not self.to_component(1, unit, range=1, resolution=1).u:
            return []
        template = "{share} is a share of an estimate of zero, so it adds nothing; give it as an amount"
        return [Message("input.share-of-zero", template, share=written)]
