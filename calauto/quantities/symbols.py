"""Single unit symbols: the table of them, and their other spellings."""

import math
import re
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, NamedTuple

from calauto.errors import InputError
from calauto.quantities.dimension import (
    BASE_UNITS,
    DIMENSIONLESS,
    FARAD,
    HENRY,
    JOULE,
    NEWTON,
    OHM,
    PASCAL,
    VOLT,
    WATT,
    Dimension,
)
from calauto.quantities.numbers import quoted
from calauto.spelling import closest, did_you_mean


class Symbol(NamedTuple):
    scale: Fraction
    dimension: Dimension
    offset: Fraction = Fraction(0)


PREFIXES = {"f": -15, "p": -12, "n": -9, "u": -6, "m": -3, "c": -2, "d": -1, "h": 2, "k": 3, "M": 6, "G": 9, "T": 12}
_PREFIX_WORDS = dict(zip(["pico", "nano", "micro", "milli", "centi", "kilo", "mega", "giga"], "pnumckMG", strict=True))
_CYRILLIC_PREFIXES = dict(zip(["п", "н", "мк", "м", "с", "д", "г", "к", "М", "Г"], "pnumcdhkMG", strict=True))

_LENGTH, _MASS, _TIME, _TEMPERATURE = Dimension.of(m=1), Dimension.of(kg=1), Dimension.of(s=1), Dimension.of(K=1)
_PI = Fraction(math.pi)
_INCH, _POUND, _GRAVITY = Fraction("0.0254"), Fraction("0.45359237"), Fraction("9.80665")  # NIST SP 811, B.8

# symbol: its prefixes, its size in SI, its dimension, its names, its Cyrillic symbol
_UNITS: dict[str, tuple[str, Fraction | int | str, Dimension, str, str]] = {
    "V": ("pnumkM", 1, VOLT, "volt", "В"),
    "A": ("fpnumkM", 1, Dimension.of(A=1), "ampere amp", "А"),
    "ohm": ("numkMGT", 1, OHM, "ohm", "Ом"),
    "Hz": ("umkMGT", 1, _TIME**-1, "hertz", "Гц"),
    "W": ("pnumkMG", 1, WATT, "watt", "Вт"),
    "VA": ("mk", 1, WATT, "", "ВА"),
    "F": ("fpnum", 1, FARAD, "farad", "Ф"),
    "H": ("num", 1, HENRY, "henry", "Гн"),
    "S": ("num", 1, OHM**-1, "siemens", "См"),
    "C": ("pnum", 1, Dimension.of(A=1, s=1), "coulomb", "Кл"),
    "T": ("num", 1, Dimension.of(kg=1, s=-2, A=-1), "tesla", "Тл"),
    "Wb": ("um", 1, VOLT * _TIME, "weber", "Вб"),
    "m": ("pnumcdk", 1, _LENGTH, "metre meter", "м"),
    "g": ("numk", "1e-3", _MASS, "gram", "г"),
    "s": ("pnum", 1, _TIME, "second sec", "с"),
    "K": ("um", 1, _TEMPERATURE, "kelvin", "К"),
    "mol": ("numk", 1, Dimension.of(mol=1), "mole", "моль"),
    "cd": ("m", 1, Dimension.of(cd=1), "candela", "кд"),
    "lm": ("", 1, Dimension.of(cd=1), "lumen", "лм"),
    "lx": ("k", 1, Dimension.of(cd=1, m=-2), "lux", "лк"),
    "N": ("umkM", 1, NEWTON, "newton", "Н"),
    "J": ("umkM", 1, JOULE, "joule", "Дж"),
    "Wh": ("k", 3600, JOULE, "", ""),
    "Pa": ("mhkMG", 1, PASCAL, "pascal", "Па"),
    "bar": ("m", 100_000, PASCAL, "bar", "бар"),
    "L": ("umd", "1e-3", _LENGTH**3, "litre liter", "л"),
    "rad": ("num", 1, DIMENSIONLESS, "radian", "рад"),
    "deg": ("m", _PI / 180, DIMENSIONLESS, "degree", "град"),
    "arcmin": ("", _PI / 10_800, DIMENSIONLESS, "arcminute", ""),
    "arcsec": ("", _PI / 648_000, DIMENSIONLESS, "arcsecond", ""),
    "sr": ("", 1, DIMENSIONLESS, "steradian", "ср"),
    # A revolution is counted, as a cycle is: 60 rpm is 1 Hz.
    "rpm": ("", Fraction(1, 60), _TIME**-1, "", ""),
    "rev": ("", 1, DIMENSIONLESS, "revolution", "об"),
    "min": ("", 60, _TIME, "minute min", "мин хв"),
    "h": ("", 3600, _TIME, "hour hr", "ч год"),
    "day": ("", 86_400, _TIME, "day", "сут доба"),
    "week": ("", 604_800, _TIME, "week", ""),
    "month": ("", 2_629_800, _TIME, "month", ""),
    "year": ("", 31_557_600, _TIME, "year yr", "рік"),
    "in": ("u", _INCH, _LENGTH, "inch inches", "дюйм"),
    "mil": ("", _INCH / 1000, _LENGTH, "thou mil", ""),
    "ft": ("", _INCH * 12, _LENGTH, "foot feet", ""),
    "t": ("", 1000, _MASS, "tonne", "т"),
    "lb": ("", _POUND, _MASS, "pound lb", ""),
    "lbf": ("", _POUND * _GRAVITY, NEWTON, "", ""),
    "kgf": ("", _GRAVITY, NEWTON, "", "кгс"),
    "psi": ("", _POUND * _GRAVITY / _INCH**2, PASCAL, "", ""),
    "%": ("", "1e-2", DIMENSIONLESS, "percent", ""),
    "%RH": ("", "1e-2", DIMENSIONLESS, "", ""),
    "permille": ("", "1e-3", DIMENSIONLESS, "", ""),
    "ppm": ("", "1e-6", DIMENSIONLESS, "", ""),
    "ppb": ("", "1e-9", DIMENSIONLESS, "", ""),
    "pH": ("", 1, DIMENSIONLESS, "", "рН"),
    "count": ("", 1, DIMENSIONLESS, "count ct", ""),
    "code": ("", 1, DIMENSIONLESS, "code", ""),
    "LSB": ("", 1, DIMENSIONLESS, "lsb", ""),
    "dB": ("", 1, Dimension.of(dB=1), "decibel", "дБ"),
    "dBm": ("", 1, Dimension.of(dBm=1), "", "дБм"),
}

SYMBOLS = {
    "degC": Symbol(Fraction(1), _TEMPERATURE, Fraction("273.15")),
    "degF": Symbol(Fraction(5, 9), _TEMPERATURE, Fraction("459.67") * 5 / 9),
}
PARTS: dict[str, tuple[str, str]] = {}  # "mV": ("m", "V")
_EXACT = {
    "°": "deg",
    "°C": "degC",
    "°С": "degC",
    "℃": "degC",
    "°F": "degF",
    "℉": "degF",
    "°K": "K",
    "‰": "permille",
    "l": "L",
    "ml": "mL",
    "ul": "uL",
    "d": "day",
    '"': "in",
    "″": "arcsec",
    "′": "arcmin",
}
_ANY_CASE: dict[str, set[str]] = {
    **{word: {"degC"} for word in ("degc", "°c", "°с", "celsius")},
    **{word: {"degF"} for word in ("degf", "°f", "fahrenheit")},
    **{word: {"um"} for word in ("micron", "microns")},
    **{word: {"Mohm"} for word in ("megohm", "megohms")},
    **{word: {"kohm"} for word in ("kilohm", "kilohms")},
}


def _add(base: str, prefix: str, symbol: Symbol, words: list[str], cyrillic: list[str]) -> None:
    written = prefix + base
    # MV is also how a file in capitals writes mV, so the megavolt and its like go by their full names.
    name = "mega" + words[0] if prefix == "M" and written.isupper() else written
    SYMBOLS[name], PARTS[name] = symbol, (prefix, base)
    starts = [start for start, latin in _CYRILLIC_PREFIXES.items() if latin == prefix] if prefix else [""]
    spellings = [start + end for start in starts for end in cyrillic]
    for spelling in spellings:
        if not (prefix == "M" and spelling.isupper()):
            _EXACT[spelling] = name
    spellings.append(written)
    for word in words:
        starts = [long for long, short in _PREFIX_WORDS.items() if short == prefix] if prefix else [""]
        starts += [prefix] if word in ("ohm", "sec", "volt", "amp", "inch") else []
        spellings += [start + word + plural for start in starts for plural in ("", "s")]
    for spelling in spellings:
        _ANY_CASE.setdefault(spelling.lower(), set()).add(name)


for _base, (_prefixes, _scale, _dimension, _words, _cyrillic) in _UNITS.items():
    for _prefix in ("", *_prefixes):
        _size = Fraction(_scale) * Fraction(10) ** PREFIXES.get(_prefix, 0)
        _add(_base, _prefix, Symbol(_size, _dimension), _words.split(), _cyrillic.split())

# Small letters leave the prefix in doubt where mega is the usual one.
_DOUBTFUL_IN_SMALL_LETTERS = {"mhz", "mpa", "мгц", "мом", "мпа"}
_LOOKALIKES = str.maketrans("АВКМНСТкмрс", "ABKMHCTkmpc")
# Both micro signs and their capital, both omegas and their small letter, the kelvin sign, and mock degree signs.
_GREEK = str.maketrans(
    dict.fromkeys("\u00b5\u03bc\u039c", "u")
    | {"\u03a9": "Ohm", "\u2126": "Ohm", "\u03c9": "ohm", "\u212a": "K", "º": "°", "˚": "°"}
)


def find_symbol(written: str) -> str:
    """The canonical name of one unit symbol, such as "kohm" for "KΩ"."""
    text = written.translate(_GREEK)
    if text in SYMBOLS:
        return text
    if text in _EXACT:
        return _EXACT[text]
    if text in ("k", "к", "M", "М", "u", "n", "p", "G", "c", "f"):
        raise InputError(f"{quoted(written)} is a prefix with no unit; write the unit too, as in kohm or mV")
    names = _ANY_CASE.get(text.lower())
    if names:
        return _choose(text, written, names)
    if coupled := re.fullmatch(r"(.?[VA])(?:dc|ac|rms)", text, re.IGNORECASE):
        return find_symbol(coupled[1])
    if re.search("[A-Za-z]", text) and (latin := text.translate(_LOOKALIKES)) != text and "B" not in latin:
        return find_symbol(latin)  # typed on two keyboards, as in кΩ
    if symbol_of(text) is None:
        raise InputError(f"unknown unit {quoted(written)}{_suggestion(text)}")
    return text


def _choose(text: str, written: str, names: set[str]) -> str:
    """Settle a spelling in the wrong letter case."""
    by_prefix = {PARTS.get(name, ("", ""))[0]: name for name in names}
    if text in ("Mm", "Mg", "Ms"):  # good SI, and likelier a word processor's capital
        raise InputError(f"the unit {quoted(written)} is ambiguous: it could be milli or mega; milli is {text.lower()}")
    if len(names) == 1:
        return next(iter(names))
    if by_prefix.keys() == {"m", "M"}:
        milli, mega = by_prefix["m"], by_prefix["M"]
        if text[0] in "mм" and text not in _DOUBTFUL_IN_SMALL_LETTERS:
            return milli
        if text[0] in "MМ" and not text.isupper() and len(text) > 2:
            return mega
        raise InputError(f"the unit {quoted(written)} is ambiguous: it could be milli or mega; write {milli} or {mega}")
    raise InputError(f"the unit {quoted(written)} is ambiguous in these letters; write {' or '.join(sorted(names))}")


@lru_cache(maxsize=256)  # a file may repeat one mistake in every row
def _suggestion(text: str) -> str:
    close = closest(text, _ANY_CASE, 0.75, str.lower)
    return did_you_mean(*sorted(_ANY_CASE[close]), quotes=False) if close else ""


def symbol_of(name: str) -> Symbol | None:
    return SYMBOLS.get(name) or _from_pint(name)


_PINT_BASES = dict(
    zip(("kilogram", "meter", "second", "ampere", "kelvin", "mole", "candela"), BASE_UNITS, strict=False)
)


def _from_pint(name: str) -> Symbol | None:
    """An uncommon unit, such as mmHg. pint sees one word, and its constants and unlikely prefixes are refused."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{2,30}|eV|Bq|Gy|Sv|oz|yd|hp|cP", name):
        return None
    registry = _registry()
    for prefix, unit, _ in registry.parse_unit_name(name)[:1]:
        if len(name) <= 4 and name.endswith("s"):
            return None  # pint reads "pts" as pints
        if prefix not in ("", "nano", "micro", "milli", "kilo") or "constant" in unit or "speed_of" in unit:
            return None
        if not registry.Quantity(1, unit)._is_multiplicative:
            return None  # a temperature scale or a level
        scale, base = registry.get_base_units(prefix + unit)
        powers = dict(registry.Quantity(1, base).unit_items())
        if powers and powers.keys() <= _PINT_BASES.keys() and scale > 0:
            dimension = Dimension.of(**{_PINT_BASES[key]: power for key, power in powers.items()})
            return Symbol(Fraction(repr(float(scale))), dimension)
    return None


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def is_common_symbol(written: str, *, any_case: bool = False) -> bool:
    """Whether the text is a symbol of the table above, without asking pint."""
    text = written.translate(_GREEK)
    return text.replace("Ohm", "ohm") in SYMBOLS or text in _EXACT or (any_case and text.lower() in _ANY_CASE)
