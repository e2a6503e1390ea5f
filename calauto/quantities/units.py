"""Units, simple and compound, and conversion between them."""

import math
import re
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from calauto.errors import InputError
from calauto.quantities.dimension import DIMENSIONLESS, Dimension, join_factors
from calauto.quantities.numbers import SUPERSCRIPTS, plain_text, quoted, shift_point
from calauto.quantities.symbols import PARTS, Symbol, find_symbol, symbol_of

_Factors = list[tuple[str, float]]

_MAX_POWER = 24
_MAX_UNIT_LENGTH = 80
# All are plain numbers to SI, but 5 % is not 0.05 counts.
_OWN_SCALES = {"count": "count", "code": "count", "LSB": "count", "pH": "pH"}
_TOKEN = re.compile(
    r"""\ ?(?:\^|\*\*)\ ?(?:\((?P<bracketed>[+-]?[0-9]+(?:\.[0-9]+|/[1-9])?)\)|(?P<power>[+-]?[0-9]+(?:\.[0-9]+)?))
    |(?P<raised>[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)
    |(?<=[^\W\d])(?P<attached>-[1-4]|[23])(?![0-9])
    |\ ?(?P<operator>[*/·⋅×])\ ?
    |(?P<open>\()\ ?|\ ?(?P<close>\))
    |(?P<space>[ .-])
    |(?P<one>1)(?![0-9])
    |(?P<root>√)?(?P<name>(?:[^\W\d⁰¹²³⁴⁵⁶⁷⁸⁹]|H2O|[%‰°˚℃℉"″′]|(?<=H)2O)+)""",
    re.VERBOSE,
)
# Spellings whose space or missing sign would otherwise be read as a product.
_RESPELLINGS = [
    (r"(?i:\b(?:deg|degrees?)\.? ?|[°º˚] )(?i:(c|f)(?:elsius|ahrenheit)?|(С))\b", r"°\1\2"),
    (r"(?i)% ?r\.?h\b\.?|% ?r\.?f\b\.?", "%RH"),
    (r"\b([kKMG]|kilo|mega|milli|micro)[ -](?=(?i:ohms?|Ω|Ω)$)", r"\1"),
    (r"(?<=[VA]) \(?(?i:dc|ac|rms)\)?$", ""),
    (r"\b([mck]?N)m\b", r"\1*m"),
    (r"\b(?:r/min|rev/min|U/min|об/хв|об/мин)\b", "rpm"),
    (r"\bмлн(?:-1|⁻¹)", "ppm"),
]


@dataclass(frozen=True, slots=True)
class UnitInfo:
    """A unit's dimension and size: SI value = value * scale + offset."""

    scale: float
    offset: float
    dimension: Dimension


@lru_cache(maxsize=2048)
def factors_of(unit: str) -> tuple[tuple[str, float], ...]:
    """The canonical symbols of a unit with their powers, in the order written. uV/V keeps both."""
    text = plain_text(unit)
    if len(text) > _MAX_UNIT_LENGTH:
        raise InputError(f"{quoted(unit)} is too long for a unit")
    if text in ("", "1", "-"):
        return ()
    if text in PARTS:
        return ((text, 1.0),)
    for pattern, replacement in _RESPELLINGS:
        text = re.sub(pattern, replacement, text)
    tokens, position = [], 0
    while position < len(text):
        if not (token := _TOKEN.match(text, position)):
            raise _unreadable(unit)
        tokens.append(token)
        position = token.end()
    tokens.reverse()
    factors = _product(tokens, unit)
    if tokens or any(not 0.001 <= abs(power) <= _MAX_POWER for _, power in factors):
        raise _unreadable(unit)
    return tuple(factors)


def _unreadable(unit: str) -> InputError:
    return InputError(f"{quoted(unit)} is not a unit; write one like mV, N*m or m/s^2")


def _product(tokens: list[re.Match[str]], unit: str) -> _Factors:
    factors = [] if tokens and tokens[-1]["operator"] == "/" else _factor(tokens, unit)
    divided = False
    while tokens and not tokens[-1]["close"]:
        token = tokens.pop()
        if token["operator"] == "/":
            factors += [(name, -power) for name, power in _factor(tokens, unit)]
            divided = True
        elif not (token["operator"] or token["space"]):
            raise _unreadable(unit)
        elif divided and token["operator"] != "*":
            raise InputError(f"the unit {quoted(unit)} is ambiguous: put what is divided by in brackets, as in W/(m K)")
        else:
            factors += _factor(tokens, unit)
    return factors


def _factor(tokens: list[re.Match[str]], unit: str) -> _Factors:
    if not tokens:
        raise _unreadable(unit)
    token = tokens.pop()
    factors: _Factors = []
    if token["name"]:
        factors = [(find_symbol(token["name"]), 0.5 if token["root"] else 1.0)]
    elif token["open"]:
        factors = _product(tokens, unit)
        if not tokens:
            raise _unreadable(unit)
        tokens.pop()
    elif not (token["one"] and tokens and tokens[-1]["operator"] == "/"):
        raise _unreadable(unit)
    if tokens and tokens[-1].lastgroup in ("bracketed", "power", "raised", "attached"):
        token = tokens.pop()
        exponent = float(Fraction(token[token.lastgroup or 0].translate(SUPERSCRIPTS)))
        factors = [(name, power * exponent) for name, power in factors]
    return factors


@lru_cache(maxsize=2048)
def canonical_unit(text: str) -> str:
    """The ASCII spelling that records and JSON use: "kΩ" -> "kohm", "m/s²" -> "m/s**2"."""
    _exact(text)
    return join_factors(list(factors_of(text)))


@lru_cache(maxsize=2048)
def _exact(unit: str) -> Symbol:
    factors = factors_of(unit)
    scale, dimension = Fraction(1), DIMENSIONLESS
    for name, power in factors:
        symbol = symbol_of(name)
        assert symbol is not None
        if len(factors) == 1 and power == 1:
            return symbol  # only a temperature that stands alone has an offset
        if abs(math.log10(symbol.scale) * power + math.log10(scale)) > 100:
            raise InputError(f"the unit {quoted(unit)} is too large or too small")
        scale *= symbol.scale ** int(power) if power == int(power) else Fraction(float(symbol.scale) ** power)
        dimension *= symbol.dimension**power
    return Symbol(scale, dimension)


@lru_cache(maxsize=2048)
def unit_info(unit: str) -> UnitInfo:
    """The dimension and size of a unit, however it is spelt."""
    symbol = _exact(unit)
    return UnitInfo(float(symbol.scale), float(symbol.offset), symbol.dimension)


class _Conversion(NamedTuple):
    places: int | None  # where the ratio is a power of ten and there is no offset
    ratio: Fraction
    offset: Fraction


@lru_cache(maxsize=2048)
def _conversion(source: str, target: str, difference: bool) -> _Conversion:
    start, end = _exact(source), _exact(target)
    scales = {_OWN_SCALES.get(name, "ratio") for name in map(canonical_unit, (source, target)) if name}
    if start.dimension != end.dimension or len(scales) > 1:
        meant = {"C": "degC", "F": "degF", "deg": "degC"}.get(canonical_unit(source))
        hint = f"; for a temperature write {meant}" if meant and end.dimension == _exact("K").dimension else ""
        raise InputError(f"{_named(source)} cannot be converted to {_named(target)}{hint}")
    if {_turning(source), _turning(target)} == {"angle", "cycles"}:
        raise InputError(f"{source} and {target} differ by 2 pi radians a turn; write that factor out")
    ratio = start.scale / end.scale
    offset = Fraction(0) if difference else (start.offset - end.offset) / end.scale
    places = round(math.log10(ratio))
    return _Conversion(places if not offset and Fraction(10) ** places == ratio else None, ratio, offset)


def _named(unit: str) -> str:
    return canonical_unit(unit) or "a plain number"


def _turning(unit: str) -> str | None:
    """Whether a unit counts turns or measures their angle. SI gives both the same dimension."""
    bases = {PARTS.get(name, ("", name))[1] for name, _ in factors_of(unit)}
    if bases & {"Hz", "rpm", "rev"}:
        return "cycles"
    return "angle" if bases & {"rad", "deg", "arcmin", "arcsec"} else None


def convert(value: float, source: str, target: str, *, difference: bool = False) -> float:
    """The value in another unit, correctly rounded from its decimal digits: 100 mV is exactly 0.1 V.

    A `difference` of temperature ignores where the scales start.
    """
    places, ratio, offset = _conversion(source, target, difference)
    value = float(value)
    if places == 0 or not math.isfinite(value):
        return value
    try:
        result = float(Fraction(repr(value)) * ratio + offset) if places is None else shift_point(value, places)
    except OverflowError:
        result = math.inf
    if math.isinf(result):
        raise InputError(f"{value:g} {source} is too large to express in {_named(target)}")
    return result
