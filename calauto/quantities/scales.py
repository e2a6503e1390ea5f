"""Temperature scales. Their zeros are arbitrary, so a temperature has a sign and no magnitude (VIM 1.27)."""

from calauto.quantities.quantity import parse_quantity
from calauto.quantities.units import convert, unit_info


def is_temperature(unit: str) -> bool:
    """Whether a unit is one of temperature."""
    return unit_info(unit).dimension == unit_info("K").dimension


def scale_zero(written: str | float, unit: str) -> float:
    """The zero of the scale that an amount is written on, in `unit`. A share of a reading counts from there.

    >>> scale_zero("300 K", "degC")
    -273.15
    """
    own = parse_quantity(written).unit if isinstance(written, str) else ""
    return convert(0.0, own, unit) if own else 0.0


def size_of(value: float, unit: str) -> float:
    """What a share of a value is taken of. A temperature has no size, so 100 degrees stand for it."""
    return 100.0 if is_temperature(unit) else abs(value)


def is_near(value: float, nominal: float, unit: str, share: float = 0.01) -> bool:
    """Whether a value is within a share of the nominal one. A zero has no size, so anything is near it."""
    size = size_of(nominal, unit)
    return not size or abs(value - nominal) <= share * size
