"""Compares asset numbers, serial numbers and models, however each was spelt."""

import re

from calauto.records.index import storable

_PLACEHOLDER = re.compile(
    r"0*|x+|(?:serial|sn)?(?:na|nan|nd|nk|ns|nsn|sn|nn|none|nil|null|blank|empty|missing|unk|unknown|tb[acd]|illegible"
    r"|un(?:marked|numbered|readable|available)|not(?:applicable|available|given|known|marked|stated|found)"
    r"|(?:no|without)(?:sn|serial|id|tag|asset)?(?:number|no)?|ohne|keine?|unbekannt|ka|sans|бн|немає|нема|нет)"
)


def id_key(number: str) -> str:
    return " ".join(storable(number).casefold().split())


def serial_key(serial: str) -> str:
    """A serial number as it is compared: without leading zeros, which spreadsheets drop and instruments add."""
    return id_key(serial).lstrip("0")


def is_placeholder(number: str) -> bool:
    """Whether a serial or asset number only says that there is none, as "n/a", "-" and "0" do."""
    return _PLACEHOLDER.fullmatch(model_key(number)) is not None


def serials_differ(first: str, second: str) -> bool:
    """Whether both serial numbers are known, and differ."""
    return bool(first and second) and serial_key(first) != serial_key(second)


def model_key(model: str) -> str:
    return re.sub(r"[\W_]+", "", model.casefold())


def same_model(first: str, second: str) -> bool:
    """Whether two names are of one model: `Fluke 87-V` is an `87V`, and a `287` is not an `87`."""

    def endings(model: str) -> set[str]:
        words = model.split()
        return {model_key("".join(words[start:])) for start in range(len(words))}

    return model_key(first) in endings(second) or model_key(second) in endings(first)
