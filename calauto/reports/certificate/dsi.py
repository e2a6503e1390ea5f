"""Units as the Digital System of Units (D-SI) spells them: mV is \\milli\\volt."""

from calauto.errors import InputError
from calauto.instruments.dsi import PREFIXES, UNITS
from calauto.quantities.symbols import PARTS
from calauto.quantities.units import factors_of
from calauto.reports.text import printable

_PREFIXES = {symbol: word for word, symbol in PREFIXES.items()}
# The bar is read, but is written as a unit outside the SI.
_UNITS = {symbol: word for word, symbol in UNITS.items() if symbol not in ("bar", "")}
_UNITS |= {"%RH": "percent", "count": "one", "code": "one"}


def dsi_unit(unit: str) -> str:
    """A unit in D-SI. A unit outside the SI starts with a vertical bar, and the DCC must then declare it."""
    outside = "|" + "_".join(printable(unit).split())
    try:
        factors = factors_of(unit)
    except InputError:
        return outside
    spelt = ""
    for name, power in factors:
        prefix, base = PARTS.get(name, ("", name))
        if base not in _UNITS:
            return outside
        if name == "kg":
            spelt += "\\kilogram"
        else:
            spelt += (f"\\{_PREFIXES[prefix]}" if prefix else "") + f"\\{_UNITS[base]}"
        if power != 1:
            spelt += f"\\tothe{{{power:g}}}"
    return spelt or "\\one"
