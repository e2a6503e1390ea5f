"""A tolerance and an uncertainty as options or the columns of a file give them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from calauto.analysis.sources import AnalysisResult, blaming, finite_or_none
from calauto.conformity import Tolerance
from calauto.errors import InputError
from calauto.quantities import parse_number, parse_quantity, to_amount, to_unit

# A result's figures as they were written, by the names of their options and columns.
Written = Mapping[str, str | None]

INFINITE_DOF = ("inf", "∞")


@dataclass(frozen=True)
class Measurement:
    """A tolerance, and the uncertainty with which it is tested.

    `of_errors` says that the limits are on an error, so that 1 degC beside them is 1 K and not 274.15 K.
    """

    tolerance: Tolerance
    U: float
    u: float
    dof: float
    unit: str
    of_errors: bool

    @classmethod
    def read(cls, written: Written, unit: str) -> "Measurement":
        """U and u follow from each other by k, which is 2 unless given."""
        tolerance = _tolerance(written, unit)
        k = _number(written, "k")
        dof = None if written.get("dof") in INFINITE_DOF else _number(written, "dof")
        if k is not None and k <= 0:
            raise InputError(f"the coverage factor must be positive, not {k:g}")
        size = "value" if written.get("nominal") is None else "nominal"
        expanded, u = (_amount(written, key, unit, size) for key in ("U", "u"))
        if (tur := _number(written, "tur")) is not None:
            if tur <= 0 or not tolerance.half_width or expanded is not None or u is not None:
                raise InputError("a TUR must be positive, needs a two-sided tolerance, and takes the place of U and u")
            expanded = tolerance.half_width / tur
        if expanded is None:
            if u is None:
                raise InputError("give the expanded uncertainty U, or the standard uncertainty u")
            expanded = u * (k or 2)
        elif u is None:
            u = expanded / (k or 2)
        elif expanded < u or (k and not math.isclose(expanded, k * u, rel_tol=0.1)):
            raise InputError(f"U = {expanded:g} is not the coverage factor times u = {u:g}")
        return cls(tolerance, expanded, u, math.inf if dof is None else dof, unit, is_of_errors(written))

    def to_json(self) -> AnalysisResult:
        return {
            "unit": self.unit,
            "lower": self.tolerance.lower,
            "upper": self.tolerance.upper,
            "U": self.U,
            "u": self.u,
            "dof": finite_or_none(self.dof),
        }


def is_of_errors(written: Written) -> bool:
    """With no result at all, as for a risk, a tolerance about zero is one on errors."""
    given = {key for key, text in written.items() if text is not None}
    return "error" in given or given & {"value", "nominal", "tolerance"} == {"tolerance"}


def signed_amount(text: str, unit: str, name: str, *, difference: bool) -> float:
    """A limit or a mean. Even as a difference it may not start with ±, which would stand for two limits."""
    with blaming(place=name):
        parse_quantity(text)
        return to_unit(text, unit, difference=difference)


def _tolerance(written: Written, unit: str) -> Tolerance:
    of_errors = is_of_errors(written)
    lower, upper = (_converted(written, key, unit, difference=of_errors) for key in ("lower", "upper"))
    half_width = _amount(written, "tolerance", unit, "nominal")
    if half_width is None:
        if lower is None and upper is None:
            raise InputError("give a tolerance, or a lower limit, an upper limit or both")
        return Tolerance(lower, upper)
    if lower is not None or upper is not None:
        raise InputError("give a tolerance or limits, not both")
    centre = None if of_errors else _converted(written, "nominal", unit)
    return Tolerance.symmetric(half_width, centre or 0.0)


def _number(written: Written, key: str) -> float | None:
    text = written.get(key)
    with blaming(place=key):
        return None if text is None else parse_number(text)


def _converted(written: Written, key: str, unit: str, *, difference: bool = False) -> float | None:
    text = written.get(key)
    return None if text is None else signed_amount(text, unit, key, difference=difference)


def _amount(written: Written, key: str, unit: str, share_of: str) -> float | None:
    text = written.get(key)
    if text is None:
        return None
    with blaming(place=key):
        amount = to_amount(text, unit, 1.0)
        if amount < 0:
            raise InputError(f"{text!r} must not be negative")
        if amount == to_amount(text, unit, 0.0):
            return amount
        if (size := _converted(written, share_of, unit)) is None:
            raise InputError(f"{text!r} is a share, so the nominal value is needed")
        if size != _converted(written, share_of, unit, difference=True):
            raise InputError(
                f"{text!r} of {written[share_of]} depends on the temperature scale; give it as an amount in {unit}"
            )
        return to_amount(text, unit, size)
