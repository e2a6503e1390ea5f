"""Reads the numbers and units of a DCC, which are written in the Digital System of Units (D-SI)."""

import math
import re
from dataclasses import dataclass, replace
from functools import lru_cache
from xml.etree.ElementTree import Element

from calauto.errors import InputError
from calauto.files.cells import refuse_overload
from calauto.quantities import Quantity, canonical_unit, convert
from calauto.quantities.numbers import quoted

NAMESPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}

PREFIXES = {
    "femto": "f", "pico": "p", "nano": "n", "micro": "u", "milli": "m", "centi": "c", "deci": "d",
    "hecto": "h", "kilo": "k", "mega": "M", "giga": "G", "tera": "T",
}  # fmt: skip
UNITS = {
    "volt": "V", "ampere": "A", "ohm": "ohm", "hertz": "Hz", "watt": "W", "farad": "F", "henry": "H",
    "siemens": "S", "coulomb": "C", "tesla": "T", "weber": "Wb", "metre": "m", "gram": "g", "kilogram": "kg",
    "second": "s", "minute": "min", "hour": "h", "day": "day", "kelvin": "K", "degreecelsius": "degC",
    "mole": "mol", "candela": "cd", "lumen": "lm", "lux": "lx", "newton": "N", "joule": "J", "pascal": "Pa",
    "bar": "bar", "litre": "L", "radian": "rad", "steradian": "sr", "degree": "deg", "arcminute": "arcmin",
    "arcsecond": "arcsec", "percent": "%", "ppm": "ppm", "decibel": "dB", "one": "",
}  # fmt: skip
_REAL, _XML_LIST, _REAL_LIST, _LIST = _FORMS = tuple(
    f"{{{NAMESPACES['si']}}}{name}" for name in ("real", "realListXMLList", "realList", "list")
)
_POWER = re.compile(r"tothe\{([+-]?[0-9]{1,2}(?:\.[0-9]+)?)\}")
_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")


@lru_cache(maxsize=256)
def read_unit(text: str) -> str:
    """\\milli\\volt -> mV."""
    if text.startswith("|"):  # outside the SI
        return canonical_unit(text[1:].replace("_", " "))
    unknown = InputError(f"{quoted(text)} is not a D-SI unit that calauto knows")
    if text.lower() in UNITS:  # some programs leave the backslash out
        return canonical_unit(UNITS[text.lower()])
    first, *words = text.lower().split("\\")
    factors: list[tuple[str, float]] = []
    prefix, sign = "", 1.0
    for word in words:
        if word in UNITS:
            factors.append((prefix + UNITS[word], sign))
            prefix = ""
        elif prefix:
            raise unknown
        elif word in PREFIXES:
            prefix = PREFIXES[word]
        elif word == "per" and sign > 0:
            sign = -1.0
        elif factors and (power := _POWER.fullmatch(word)):
            factors[-1] = (factors[-1][0], sign * float(power[1]))
        else:
            raise unknown
    if first or prefix or not factors:
        raise unknown
    return canonical_unit("*".join(name if power == 1 else f"{name}**{power:g}" for name, power in factors if name))


@dataclass(frozen=True)
class Column:
    """One quantity's values. A list with a single entry stands for every row."""

    values: list[float]
    units: list[str]
    expanded: list[float]
    k: list[float]
    """Empty for a relative uncertainty, which has no place for it."""

    @property
    def lengths(self) -> set[int]:
        return {len(each) for each in (self.values, self.units, self.expanded, self.k) if each}

    def value(self, row: int) -> Quantity:
        return Quantity(self.values[row % len(self.values)], self.units[row % len(self.units)])

    def uncertainty(self, row: int) -> tuple[Quantity, float | None]:
        """U, which shares the value's unit, and k."""
        expanded = Quantity(self.expanded[row % len(self.expanded)], self.value(row).unit)
        return expanded, self.k[row % len(self.k)] if self.k else None


def read_column(quantity: Element) -> Column | None:
    """A quantity's values; None if it has no real numbers. Of several units, the first that can be read is taken."""
    holder = quantity.find("si:hybrid", NAMESPACES)
    forms = [each for each in (quantity if holder is None else holder) if each.tag in _FORMS]
    columns, refusals = [], []
    for form in forms:
        try:
            columns.append(_column(form) if form.tag in (_REAL, _XML_LIST) else _listed(form))
        except InputError as error:
            refusals.append(error)
    if refusals and not columns:
        raise refusals[0]
    column = max(columns, key=lambda column: bool(column.expanded), default=None)
    relative = quantity.find("dcc:relativeUncertainty/*", NAMESPACES)
    return (
        column if column is None or column.expanded or relative is None else _with_relative(column, _column(relative))
    )


def _with_relative(column: Column, shares: Column) -> Column:
    lengths = column.lengths | shares.lengths
    if len(lengths - {1}) > 1:
        raise InputError("its values and their relative uncertainties differ in number")
    if "degC" in column.units:
        raise InputError("a relative uncertainty of a Celsius temperature could be of the kelvins or of the degrees")
    rows = [(column.value(row), shares.value(row)) for row in range(max(lengths))]
    return replace(column, expanded=[abs(value.value) * convert(share.value, share.unit, "") for value, share in rows])


def _listed(form: Element) -> Column:
    """A list of single values, each with its own unit and uncertainty or else the list's."""
    while len(inner := [each for each in form if each.tag in _FORMS[1:]]) == 1:
        form = inner[0]
    if form.tag == _XML_LIST:
        return _column(form)
    if inner or form.find(_REAL) is None:
        raise InputError("a quantity's si:list is not one series of real numbers")
    shared = Element("")
    shared.extend(each for each in form if each.tag != _REAL)
    rows = [_column(each, shared) for each in form.findall(_REAL)]
    if len({bool(row.expanded) for row in rows}) > 1:
        raise InputError("only some values of a quantity have an uncertainty")
    return Column(
        *([each for row in rows for each in getattr(row, name)] for name in ("values", "units", "expanded", "k"))
    )


def _words(form: Element, *names: str) -> list[str]:
    for name in names:
        for tag in (name, f"{name}XMLList"):
            if (text := form.findtext(f".//si:{tag}", namespaces=NAMESPACES)) is not None:
                return text.split()
    return []


def _numbers(form: Element, *names: str) -> list[float]:
    words = _words(form, *names)
    for word in words:
        if not _NUMBER.fullmatch(word) or not math.isfinite(float(word)):
            raise InputError(f"{quoted(word)} is not a finite number")
        if abs(float(word)) > 1e37:
            refuse_overload(word, float(word))
    return [float(word) for word in words]


def _column(form: Element, shared: Element | None = None) -> Column:
    """`shared` has what a list states for all its values."""
    written = _words(form, "unit") or ([] if shared is None else _words(shared, "listUnit"))
    values, units = _numbers(form, "value"), [read_unit(word) for word in written]
    if not values or not units:
        raise InputError("a quantity has no value or no unit")
    expanded, k = _uncertainty(form)
    return Column(values, units, *((expanded, k) if expanded or shared is None else _uncertainty(shared)))


def _uncertainty(form: Element) -> tuple[list[float], list[float]]:
    # `uncertainty` is the form before D-SI 2.2.
    expanded, k = _numbers(form, "valueExpandedMU", "uncertainty"), _numbers(form, "coverageFactor")
    if expanded and not k:
        raise InputError("an expanded uncertainty has no coverage factor")
    if not expanded and (standard := _numbers(form, "valueStandardMU", "standardUnc")):
        expanded, k = standard, [1.0]
    return expanded, k if expanded else []
