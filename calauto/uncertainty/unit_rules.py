"""What dimensions alone do not settle: temperatures against differences, turns against radians, and levels."""

import math
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from calauto.messages import Message
from calauto.quantities import DIMENSIONLESS, Dimension, UnitInfo, canonical_unit, unit_info
from calauto.quantities.dimension import BASE_UNITS


class Operand(NamedTuple):
    """Part of a model while it is compiled. In SI it is `slot * scale + offset`; only degC and degF give an offset."""

    slot: int
    dimension: Dimension = DIMENSIONLESS
    scale: float = 1.0
    offset: float = 0.0
    inputs: int = 0  # a bit for each input that it depends on
    curved: int = 0  # and for each in which it may not be linear
    # How many temperatures it adds up, of inputs with an offset and of inputs in kelvin: 1 for a temperature or a
    # mean, 0 for a difference, None where it is not a plain sum of them.
    celsius: float | None = None
    kelvin: float | None = None
    gross: float = 0.0  # as `celsius`, but with no regard to sign
    text: str = ""


class UnitRuling(NamedTuple):
    """What a rule on units says of a result: a refusal, a warning, or how its temperature scale is to be read."""

    refusal: str = ""
    note: str = ""
    offset: float = 0.0  # the SI value of the result's zero
    temperature: bool = False  # on a scale with an offset, and no difference


@lru_cache(maxsize=512)
def model_unit(unit: str) -> UnitInfo:
    """A unit as a model sees it: a level is a plain number, so 20 * log10(ratio) + loss and 10^(gain / 20) hold."""
    info = unit_info(unit)
    powers = zip(BASE_UNITS, info.dimension.powers, strict=True)
    return UnitInfo(info.scale, info.offset, Dimension.of(**{base: n for base, n in powers if base[:2] != "dB"}))


def missing_logarithm(name: str, unit: str, inputs: Mapping[str, str]) -> UnitRuling:
    """Refuses a level from a model that has only ratios and no logarithm."""
    if model_unit(unit) != unit_info(unit) and all(model_unit(own) == unit_info(own) for own in inputs.values()):
        return UnitRuling(f"{name} cannot be given in {unit}: nothing in its model is a level or a logarithm")
    return UnitRuling()


def scale_zero(name: str, unit: str, value: Operand, inputs: Mapping[str, str]) -> UnitRuling:
    """Decides whether a result is a temperature or a difference. `inputs` has the units that it depends on."""
    zero = unit_info(unit).offset
    shifted = [source for source, own in inputs.items() if unit_info(own).offset]
    count = None if value.celsius is None else round(value.celsius, 9)
    if count == -1 == -round(value.gross, 9) and (value.kelvin or value.curved):
        return UnitRuling()  # a thermodynamic temperature less one in degC
    if count not in (None, 0, 1):
        # Such as a reading plus a correction, both in degC. On one scale it does not matter which is which.
        if zero and math.isclose(value.offset, (value.celsius or 0) * zero):
            return UnitRuling(offset=value.offset)
        return UnitRuling(
            f"{name} is neither a temperature nor a difference, because a value in degC or degF is a temperature "
            f"({', '.join(shifted)}); give corrections and differences in K"
        )
    if not zero or count == 0 or (count is None and value.kelvin is not None and round(value.kelvin, 9) == 0):
        return UnitRuling()
    note = ""
    if value.kelvin is None and not shifted:
        note = Message(
            "budget.converted-from-kelvin",
            "{output} is worked out in kelvin and then converted to {unit}; if the equation gives a difference, "
            "ask for K, and if it gives {unit} directly, add an input of 0 {unit}",
            output=name,
            unit=unit,
        )
    return UnitRuling(note=note, offset=zero, temperature=True)


def _rotation(unit: str) -> str | None:
    symbol = canonical_unit(unit)
    if re.fullmatch(r"rpm|rev(/\w+)?|\w?Hz", symbol):
        return "turns"
    return "angle" if re.fullmatch(r"(\w?rad|deg|arcmin|arcsec)/\w+", symbol) else None


def missing_turn(name: str, unit: str, value: Operand, inputs: Mapping[str, str]) -> UnitRuling:
    """Finds a model without pi that mixes turns and radians. SI gives Hz and rad/s one dimension."""
    units = [unit, *inputs.values()]
    cause = Message(
        "budget.turns",
        "{output}: rpm and Hz count turns, and a turn is 2 pi radians; where the model needs that factor, write it",
        output=name,
    )
    if {"turns", "angle"} <= {_rotation(own) for own in units}:
        return UnitRuling(note=cause) if value.curved else UnitRuling(cause)
    if "rpm" in inputs.values() and sum("rpm" in own or _rotation(own) == "turns" for own in units) == 1:
        return UnitRuling(note=cause)
    return UnitRuling()
