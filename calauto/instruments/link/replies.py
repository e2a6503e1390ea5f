"""Parsers for what instruments send. Each raises `ValueError`, which `Link.ask` reports with the exchange."""

import math
import re
from functools import lru_cache

SCPI_READING = re.compile(r"[+-]\d\.\d{8}E[+-]\d\d", re.ASCII)
"""A reading in full. The tail of one that was cut, such as `0000E-03`, is a number too, but does not match."""

# Python's float() also takes "nan", "1_0" and digits of other scripts.
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[Ee][+-]?\d{1,3})?", re.ASCII)
_NAME = re.compile(r"""(["']?)([A-Za-z][\w:]*)\1""", re.ASCII)
# SCPI-99 volume 1, 7.2.1.4 and 7.2.1.5
_INFINITY = 9.9e37
_NOT_A_NUMBER = 9.91e37


def parse_number(text: str) -> float:
    """A finite number in an instrument's reply.

    >>> parse_number("+1.50000E+00")
    1.5
    """
    text = text.strip()
    if not _NUMBER.fullmatch(text) or not math.isfinite(value := float(text)):
        raise ValueError("expected a number")
    return value


@lru_cache(maxsize=256)  # a status register is polled again and again
def parse_integer(text: str) -> int:
    """A whole number in a reply. `+0`, `0` and `0.00000E+00` are all the same."""
    value = parse_number(text)
    if not value.is_integer():
        raise ValueError("expected a whole number")
    return int(value)


def parse_name(text: str) -> str:
    """A keyword, in capitals and without its quotes."""
    found = _NAME.fullmatch(text.strip())
    if found is None:
        raise ValueError("expected a name")
    return found[2].upper()


def parse_reading(text: str, form: re.Pattern[str] = SCPI_READING) -> float:
    """A reading in the instrument's full format. An overload, however it is spelt, comes back as an infinity."""
    text = text.strip()
    whole = form.fullmatch(text)
    value = float(text) if whole and form is SCPI_READING else parse_number(text)
    if abs(value) == _NOT_A_NUMBER:
        raise ValueError("that is the code for not a number")
    if abs(value) >= _INFINITY:
        return math.copysign(math.inf, value)
    if not whole:
        raise ValueError("that is not a whole reading")
    return value
