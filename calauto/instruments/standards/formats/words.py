"""What laboratories call serial numbers and functions."""

import re
import unicodedata

from calauto.quantities.functions import function_titled

# Without accents, so that one stem serves série, sériové and Seriennummer. A "series" is a family of models.
_SERIAL = re.compile(
    r"(?<!u)ser[iy](?!es\b)|\bs ?/?n\b|\bser n[or]|fabri[kc]\w* ?n|fabryczn|vyrobni|matricola|sarjan|gyari"
    r"|заводс|сер[иі]|製造番号|シリアル|序列号|出厂编号"
)
_KINDS = {
    "v": ("voltage", "volts", "volt", "v"),
    "i": ("current", "amps", "amp", "amperes", "ampere", "a", "i"),
    "ohm": ("resistance", "resistor", "ohms", "ohm", "ω"),
}
_KIND_OF = {word: kind for kind, words in _KINDS.items() for word in words}
_SORT_OF = {"dc": "dc", "direct": "dc", "ac": "ac", "alternating": "ac", "2": "2", "two": "2", "4": "4", "four": "4"}
_IDLE = {
    "output", "outputs", "source", "sourcing", "input", "measure", "measurement", "function", "mode", "accuracy",
    "test", "tests", "verification", "calibration", "wire", "w", "rms",
}  # fmt: skip


def names_serial(label: str) -> bool:
    letters = (each for each in unicodedata.normalize("NFKD", label.casefold()) if not unicodedata.combining(each))
    return bool(_SERIAL.search(re.sub(r"[\s._-]+", " ", "".join(letters))))


def heads_serial(heading: str) -> bool:
    """Whether a heading is for the standard's serial number, and not for one of the laboratory's own standards."""
    return names_serial(heading) and len(heading.split()) <= 4 and not re.search(r"(?i)ref|standard|std", heading)


def same_serial(first: str, second: str) -> bool:
    return first.strip().lstrip("0").casefold() == second.strip().lstrip("0").casefold()


def functions_titled(title: str) -> tuple[str, ...]:
    """The functions that a title can mean: one for "DC Voltage Output", two for "Voltage", none for "Ripple"."""
    if (known := function_titled(title)) != title:
        return (known,)
    spaced = re.sub(r"\b([ad]c)([vai])\b|\b([vai])([ad]c)\b", r"\1 \2 \3 \4", title.casefold().replace(".", ""))
    words = [word for word in re.findall(r"[0-9]+|[^\W\d_]+", spaced) if word not in _IDLE]
    kinds = {_KIND_OF[word] for word in words if word in _KIND_OF}
    sorts = {_SORT_OF[word] for word in words if word in _SORT_OF}
    if len(kinds) != 1 or any(word not in _KIND_OF and word not in _SORT_OF for word in words):
        return ()
    kind = kinds.pop()
    by_sort = {"4": "ohm4", "2": "ohm2"} if kind == "ohm" else {"dc": f"dc{kind}", "ac": f"ac{kind}"}
    sorts -= {"dc"} if kind == "ohm" else set()
    if len(sorts) > 1 or sorts - by_sort.keys():
        return ()
    return tuple(by_sort[sort] for sort in sorts or by_sort)
