"""Temperature scales. Their zeros are arbitrary, so a temperature has a sign and no magnitude (VIM 1.27)."""

from calauto.quantities.quantity import parse_quantity
from calauto.quantities.units import convert, unit_info


def is_temperature(unit: str) -> bool:
    return unit_info(unit).dimension == unit_info("K").dimension


def scale_zero(written: str | float, unit: str) -> float:
    """The zero of the scale that an amount is written on, in `unit`. A share of a reading counts from there.

    >>> scale_zero("300 K", "degC")
    -273.15
    """
    own = parse_quantity(written).unit if isinstance(written, str) else ""
    return convert(0.0, own, unit) if own else 0.0
