"""A number with its unit."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache

from calauto.errors import InputError
from calauto.quantities.numbers import DecimalMark, quoted, split_number
from calauto.quantities.units import canonical_unit, convert, factors_of, unit_info

_SHARES = frozenset({"%", "permille", "ppm", "ppb"})
_PLUS_MINUS = re.compile(r"\s*(?:±|\+/?[-−])")


@dataclass(frozen=True, slots=True)
class Quantity:
    """A value with its canonical unit."""

    value: float
    unit: str


@lru_cache(maxsize=4096)
def parse_quantity(text: str, *, decimal: DecimalMark | None = None) -> Quantity:
    """A number and its canonical unit, which is "" for a bare number.

    >>> parse_quantity("4,7 kΩ")
    Quantity(value=4.7, unit='kohm')
    """
    value, unit = split_number(text, decimal)
    if unit in ("1", "-") or (unit.startswith("(") and not unit.strip("()0123456789")):
        raise InputError(f"{quoted(text)} is not a number with a unit")
    try:
        return Quantity(value, canonical_unit(unit))
    except InputError as error:
        raise InputError(f"{quoted(text)}: {error.cause}") from None


def to_unit(amount: str | float, unit: str, *, difference: bool = False, decimal: DecimalMark | None = None) -> float:
    """The amount in `unit`. A bare number is in that unit already. A difference may start with ±."""
    if not isinstance(amount, str):
        return _bare(amount)
    quantity = parse_quantity(without_plus_minus(amount) if difference else amount, decimal=decimal)
    if not quantity.unit:
        return quantity.value
    try:
        return convert(quantity.value, quantity.unit, unit, difference=difference)
    except InputError as error:
        raise InputError(f"{quoted(amount)}: {error.cause}") from None


def to_amount(amount: str | float, unit: str, of: float) -> float:
    """A difference in `unit`, where "0.07 %", "12 ppm" or "3 uV/V" is that share of the magnitude of `of`."""
    if isinstance(amount, str):
        quantity = parse_quantity(without_plus_minus(amount))
        if is_share(quantity.unit, unit):
            return _bare(convert(quantity.value, quantity.unit, "") * abs(of))
    return to_unit(amount, unit, difference=True)


@lru_cache(maxsize=1024)
def is_share(written: str, unit: str) -> bool:
    """Whether an amount in the canonical unit `written` is relative, beside a value in `unit`."""
    own = canonical_unit(unit)
    if own in _SHARES or own == "%RH":
        return False
    if written in _SHARES:
        return True
    # uV/V is a share of a voltage, but a quantity beside a ratio such as a bridge's mV/V.
    is_ratio = len(factors_of(written)) == 2 and unit_info(written).dimension.dimensionless
    return is_ratio and not unit_info(own).dimension.dimensionless


def without_plus_minus(text: str) -> str:
    found = _PLUS_MINUS.match(text)
    return text[found.end() :] if found else text


def _bare(number: float) -> float:
    try:
        if not isinstance(number, bool) and math.isfinite(number):
            return float(number)
    except (OverflowError, TypeError):
        pass
    raise InputError(f"{quoted(number)} is not a finite number")
