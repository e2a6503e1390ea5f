"""The measuring functions that calauto knows. Any other name is a lab's own function."""

import re

from calauto.spelling import similarity

FUNCTION_UNITS = {
    "dcv": "V",
    "acv": "V",
    "dci": "A",
    "aci": "A",
    "ohm2": "ohm",
    "ohm4": "ohm",
    "length": "mm",
    "frequency": "Hz",
    "temperature": "degC",
    "humidity": "%",
}
AC_FUNCTIONS = ("acv", "aci")

_SPELLINGS = {
    "dcv": ("DC voltage", "voltage DC", "DC volts", "volts DC", "VDC"),
    "acv": ("AC voltage", "voltage AC", "AC volts", "volts AC", "VAC"),
    "dci": ("DC current", "current DC", "DCA", "IDC"),
    "aci": ("AC current", "current AC", "ACA", "IAC"),
    "ohm2": ("resistance, two-wire", "resistance, 2-wire", "2-wire resistance", "2W resistance", "2-wire ohms"),
    "ohm4": ("resistance, four-wire", "resistance, 4-wire", "4-wire resistance", "4W resistance", "4-wire ohms"),
}


def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


_BY_SPELLING = {_key(each): name for name in FUNCTION_UNITS for each in (name, *_SPELLINGS.get(name, ()))}


def function_name(written: str) -> str:
    """A function's name as it is stored: a known one in small letters, and a lab's own as written."""
    return written.lower() if written.lower() in FUNCTION_UNITS else written


def function_titled(title: str) -> str:
    """The function that a certificate's table calls "DC voltage" or the like, or else the title itself."""
    return _BY_SPELLING.get(_key(title), title)


def function_mistyped(written: str) -> str | None:
    """The known function that a lab's own name seems meant for, as "dvc", "temprature" and "DC voltage" do."""
    if written in FUNCTION_UNITS:
        return None
    key = _key(written)
    reordered = (name for name in FUNCTION_UNITS if sorted(name) == sorted(key))
    slipped = (name for spelling, name in _BY_SPELLING.items() if _is_slip(key, spelling))
    return _BY_SPELLING.get(key) or next(reordered, None) or next(slipped, None)


def _is_slip(key: str, spelling: str) -> bool:
    """In a word, letters swapped, dropped or added. With more at either end, as in "length2", it is another name."""
    if len(spelling) < 6 or not spelling.isalpha() or spelling in key:
        return False
    return sorted(key) == sorted(spelling) or similarity(key, spelling) > 0.9
