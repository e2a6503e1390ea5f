"""Numbers and units for people to read."""

import math
import re
from decimal import ROUND_CEILING, ROUND_HALF_EVEN, ROUND_HALF_UP, Context, Decimal
from functools import lru_cache

from calauto.errors import InputError
from calauto.quantities.symbols import PARTS, PREFIXES
from calauto.quantities.units import canonical_unit, convert, unit_info

# The prefixes in everyday use for each unit, smallest first. Others are shown in the unit they were given in.
_USUAL_PREFIXES = {
    "V": ("n", "u", "m", "", "k"),
    "A": ("p", "n", "u", "m", "", "k"),
    "ohm": ("u", "m", "", "k", "M", "G", "T"),
    "Hz": ("u", "m", "", "k", "M", "G"),
    "W": ("n", "u", "m", "", "k"),
    "F": ("p", "n", "u", "m", ""),
    "H": ("n", "u", "m", ""),
    "S": ("n", "u", "m", ""),
    "s": ("p", "n", "u", "m", ""),
    "N": ("m", "", "k"),
    "Pa": ("", "k", "M"),
}
_SIGNS = {"degC": "°C", "degF": "°F", "deg": "°", "permille": "‰", "arcmin": "′", "arcsec": "″"}
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_EVERY_DIGIT = Context(prec=700)  # from the largest float down to the smallest


def round_result(value: float, expanded: float, *, floor: float | None = None) -> tuple[str, str]:
    """A result as a certificate states it (ILAC P14, 5.3 and 5.5; GUM 7.2.6).

    U has two significant digits and is never below `floor`, and the value ends at the same place.

    >>> round_result(1.23456, 0.00996)
    ('1.235', '0.010')
    """
    if not all(map(math.isfinite, (value, expanded, floor or 0))) or expanded < 0:
        raise InputError(f"{value} with an uncertainty of {expanded} is not a result that can be stated")
    # Fifteen digits drop binary noise, which would otherwise push a floor of 4.0000000000000003e-05 up a step.
    least = Decimal(f"{floor or 0:.15g}")
    uncertainty = max(Decimal(f"{expanded:.15g}"), least)
    if not uncertainty:
        return _positional(Decimal(f"{value:.15g}")), "0"
    rounded = _two_digits(uncertainty, ROUND_HALF_UP)
    if rounded < least:
        rounded = _two_digits(least, ROUND_CEILING)
    stated = Decimal(repr(float(value))).quantize(rounded, ROUND_HALF_EVEN, _EVERY_DIGIT)
    return _positional(stated), _positional(rounded)


def _two_digits(number: Decimal, rounding: str) -> Decimal:
    rounded = Context(prec=2, rounding=rounding).plus(number)
    return rounded.quantize(Decimal((0, (1,), rounded.adjusted() - 1)), context=_EVERY_DIGIT)


def _positional(number: Decimal) -> str:
    return f"{number if number else number.copy_abs():f}"


def display_unit(magnitude: float, unit: str) -> str:
    """The unit with the prefix that suits a value of this size: 0.1, "V" -> "mV"."""
    ladder = _ladder(unit)
    if not ladder or not magnitude or not math.isfinite(magnitude):
        return canonical_unit(unit)
    size = abs(magnitude) * (1 + 1e-12)
    for smallest, name in ladder:
        if size >= smallest:
            return name
    return ladder[-1][1]


@lru_cache(maxsize=512)
def _ladder(unit: str) -> tuple[tuple[float, str], ...]:
    base = PARTS.get(canonical_unit(unit), ("", ""))[1]
    scale = unit_info(unit).scale
    return tuple((10.0 ** PREFIXES.get(p, 0) / scale, p + base) for p in reversed(_USUAL_PREFIXES.get(base, ())))


def format_quantity(value: float, unit: str, *, symbols: bool = False) -> str:
    """A value as text, such as "100 mV", to twelve significant digits. It is ASCII unless `symbols`, and reads back."""
    shown = display_unit(value, unit)
    number = f"{convert(value, unit, shown) + 0.0:.12g}"
    if "e-0" in number:
        number = f"{Decimal(number):f}"
    if not shown:
        return number
    return f"{number} {unit_symbol(shown) if symbols else shown}"


@lru_cache(maxsize=512)
def unit_symbol(unit: str) -> str:
    """The unit as it is printed: "kohm" -> "kΩ", "m/s**2" -> "m/s²"."""

    def sign(found: re.Match[str]) -> str:
        prefix, base = PARTS.get(found[0], ("", found[0]))
        if prefix + base != found[0] or found[0] == "mdeg":
            return found[0]  # "megavolt" stays, because MV would not be read back
        return prefix.replace("u", "µ") + ("Ω" if base == "ohm" else _SIGNS.get(base, base))

    text = re.sub(r"[A-Za-z_%]+", sign, canonical_unit(unit))
    text = re.sub(r"\*\*([0-9]+)(?![0-9.])", lambda found: found[1].translate(_RAISED), text)
    return text.replace("**", "^").replace("*", "·")
