"""Temperatures in a lab's own equations, where a figure in K may be a temperature or a difference."""

from dataclasses import replace

from calauto.methods import InputError, Point, convert, unit_info
from calauto.uncertainty import Input

_SCALE_SLIP = 100.0  # K. Mixing the scales makes an error of 255 K or more


def as_temperature(value: Input, result_unit: str) -> Input:
    """An input that is known to be a temperature, in a unit that cannot be taken for a difference.

    Only a result in degC or degF needs this: `t - T`, with T in K, would come out 273.15 K too low.
    """
    if value.unit != "K" or not unit_info(result_unit).offset:
        return value
    readings = tuple(convert(each, "K", "degC") for each in value.readings)
    return replace(value, value=convert(value.value, "K", "degC"), unit="degC", readings=readings)


def require_one_scale(point: Point, perfect_error: float) -> None:
    """Refuses equations that mix temperature scales. `perfect_error` is what they give for a UUT with no error."""
    if abs(convert(perfect_error, point.unit, "K", difference=True)) > _SCALE_SLIP:
        raise InputError(
            f"at {point.title} a perfect unit's error comes to {perfect_error:.5g} {point.unit}, so the equations mix "
            "temperatures with differences. Write temperatures in degC or degF, and corrections and differences in K"
        )
