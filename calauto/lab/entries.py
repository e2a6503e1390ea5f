"""Dates and amounts that a person has typed, in an option of a command or a field of a form."""

from datetime import date

from calauto.errors import InputError
from calauto.files import parse_date
from calauto.quantities import to_unit


def typed_date(place: str, text: str | None) -> date | None:
    """The date, or None where nothing was typed. `place` names the option or the field in an error."""
    try:
        return parse_date(text) if text else None
    except InputError as error:
        raise error.at(place=place) from None


def typed_amount(place: str, text: str | None, unit: str) -> float | None:
    """The amount in `unit`, which is also that of a bare number."""
    try:
        return None if text is None else to_unit(text, unit)
    except InputError as error:
        raise error.at(place=place) from None
