"""Words, signs and names as every report writes them."""

import re
from decimal import Decimal
from typing import Any

from calauto.quantities import unit_symbol
from calauto.results import Equipment, Phase

NOT_GIVEN = "not given"
PHASE_TITLES: dict[Phase, str] = {"as-found": "As found", "as-left": "As left"}
_FUNCTION_TITLES = {
    "dcv": "DC voltage",
    "acv": "AC voltage",
    "dci": "DC current",
    "aci": "AC current",
    "ohm2": "Resistance, two-wire",
    "ohm4": "Resistance, four-wire",
}
_FUNCTION_WORDS = _FUNCTION_TITLES | {"ohm2": "two-wire resistance", "ohm4": "four-wire resistance"}
# What XML 1.0 forbids, and other control characters, which no font can draw, or which can reverse a number.
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(" ", text.replace("\r\n", "\n"))


def all_printable(data: Any) -> Any:
    if isinstance(data, str):
        return data if data.isprintable() else printable(data)
    if isinstance(data, dict):
        return {key: all_printable(value) for key, value in data.items()}
    return [all_printable(each) for each in data] if isinstance(data, list) else data


def sentence_case(text: str) -> str:
    """A capital first letter, except in a word such as pH that has its own capitals."""
    first = text.split(" ", 1)[0]
    return text[:1].upper() + text[1:] if first.islower() else text


def function_title(function: str, channel: str = "") -> str:
    title = _FUNCTION_TITLES.get(function) or sentence_case(function)
    return f"{title}, channel {channel}" if channel else title


def in_words(text: str) -> str:
    """The engine's message as a customer should read it, with "ohm2 9 kohm" as "two-wire resistance 9 kΩ"."""
    text = re.sub(rf"\b({'|'.join(_FUNCTION_WORDS)})\b", lambda found: _FUNCTION_WORDS[found[0]], text.strip())
    text = re.sub(r"(?<=\d )([mkMG]?)ohm\b", r"\1Ω", text)
    return sentence_case(re.sub(r"(?<=\d) (?=[mkMG]?(?:V|A|Ω|Hz)\b)", "\u00a0", text))


def sentence(text: str) -> str:
    text = in_words(text)
    return text if text.endswith((".", "!", "?")) else f"{text}."


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"


def equipment_name(equipment: Equipment) -> str:
    if equipment.model.lower().startswith(equipment.manufacturer.lower()):
        return equipment.model or equipment.role
    return f"{equipment.manufacturer} {equipment.model}".strip()


def symbol(unit: str) -> str:
    """A unit's symbol, or the text itself where a method has words of its own, such as "% of span"."""
    try:
        return unit_symbol(unit)
    except ValueError:
        return unit


def plain(number: float) -> str:
    """A set value, such as a range, in as few digits as it takes and with no exponent."""
    return f"{Decimal(f'{number + 0.0:.12g}'):f}"


def minus(number: str) -> str:
    return number.replace("-", "−")


def signed(number: str) -> str:
    return minus(number) if number.startswith("-") or not float(number or 0) else f"+{number}"


def duration(seconds: float) -> str:
    minutes = round(seconds / 60)
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{minutes} min" if minutes < 100 else f"{minutes // 60} h {minutes % 60:02d} min"


def span(limits: tuple[float, float] | None, unit: str, decimals: int = 1) -> str:
    """A condition's lowest and highest value, or the one where both round alike."""
    if limits is None:
        return NOT_GIVEN
    return " to ".join(dict.fromkeys(f"{minus(f'{limit:z.{decimals}f}')}\u00a0{unit}" for limit in limits))
