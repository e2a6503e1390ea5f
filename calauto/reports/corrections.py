"""A run's fitted corrections, as JSON and as a C header."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from calauto.errors import InputError
from calauto.results import RunResult

_UNSAFE_IN_COMMENT = re.compile(r"[^ -~]|[\\?]|(?<=\*)/|(?<=/)\*")
_PLAIN_IN_STRING = re.compile(rb"[A-Za-z0-9 _.,:+()%^-]")
_LONGEST_NAME = 24


def corrections_document(result: RunResult) -> dict[str, Any]:
    """A run's corrections as JSON. Each channel's `checked` is its worst as-left decision with the correction applied,
    or None if never tried.
    """
    if result.status != "finished":
        raise InputError(f"run {result.id} has not finished, so it has no corrections yet")
    corrections = result.details.get("corrections")
    if not corrections:
        raise InputError(f"run {result.id} has no fitted corrections. They come from the method adc-channel")
    channels = [{**each, "checked": _checked(result, each["channel"])} for each in corrections]
    return {
        "run": result.id,
        "finished": result.to_json(points=False)["finished"],
        "simulated": result.simulated,
        "item": {name: getattr(result.item, name) for name in ("manufacturer", "model", "serial", "asset")},
        "equation": "corrected = value + sum(coefficients[i] * value^i)",
        "channels": channels,
        "warnings": list(_warnings(result, channels)),
    }


def _checked(result: RunResult, channel: str) -> str | None:
    decisions = {point.decision for point in result.phase("as-left") if point.channel == channel}
    return next((decision for decision in ("fail", "pass") if decision in decisions), None)


def _warnings(result: RunResult, channels: list[dict[str, Any]]) -> Iterator[str]:
    if result.simulated:
        yield "SIMULATED run: these corrections belong to no real instrument"
    for each in channels:
        whose = f"channel {each['channel']}" if each["channel"] else "the channel"
        measured = sum(point.channel == each["channel"] for point in result.phase("as-found"))
        if each["points"] < measured:
            yield f"{whose} was clipped at {measured - each['points']} of its points, which were left out of the fit"
        if each["checked"] == "fail":
            yield f"{whose} FAILS even with its correction"
    for name in sorted({point.channel for point in result.points} - {each["channel"] for each in channels}):
        yield f"channel {name} has no correction: too few of its points could be fitted"


def c_header(document: Mapping[str, Any], prefix: str = "calauto") -> str:
    """The corrections as an ASCII header for C99 and C++.

    People's text reaches it only through `_comment`, `_string` and `_identifiers`.
    """
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,23}", prefix):
        raise InputError(f"the prefix {prefix!r} is not a C name: a letter, then up to 23 letters, digits or _")
    macro, item = prefix.upper(), " ".join(filter(None, document["item"].values()))
    lines = [
        *_comment(
            f"Corrections from calauto run {document['run']}, finished {document['finished']}.",
            *([f"For: {item}"] if item else []),
            document["equation"],
            "The covariance is that of the coefficients. A correction holds from its span's low end to its high end.",
            *document["warnings"],
        ),
        f"#ifndef {macro}_CORRECTIONS_H",
        f"#define {macro}_CORRECTIONS_H",
        "",
        f"#define {macro}_RUN {_string(document['run'])}",
        f"#define {macro}_SIMULATED {document['simulated']:d}",
        f"#define {macro}_CHANNELS {len(document['channels'])}",
    ]
    names = _identifiers(each["channel"] for each in document["channels"])
    for name, channel in zip(names, document["channels"], strict=True):
        lines += ["", *_channel(f"{prefix}_{name}", channel)]
    return "\n".join([*lines, "", "#endif", ""])


def _channel(name: str, channel: Mapping[str, Any]) -> Iterator[str]:
    macro, count, unit = name.upper(), len(channel["coefficients"]), channel["unit"]
    checked = {None: "Not judged on fresh readings.", "pass": "Passed on fresh readings.", "fail": "FAILED."}
    yield from _comment(
        f"Channel {channel['channel']}".strip() + f": {channel['quantity']}" + (f" in {unit}" if unit else ""),
        *channel["transfer"],
        *(f"{key} = {each['value']:.12g} {each['unit']}" for key, each in channel["constants"].items()),
        checked[channel["checked"]],
    )
    yield f"#define {macro}_NAME {_string(channel['channel'])}"
    yield f"#define {macro}_UNIT {_string(unit)}"
    yield f"#define {macro}_DEGREE {count - 1}"
    yield f"#define {macro}_SPAN_LOW ({_numbers(channel['span'][:1])})"
    yield f"#define {macro}_SPAN_HIGH ({_numbers(channel['span'][1:])})"
    yield f"#define {macro}_LARGEST_RESIDUAL ({_numbers([channel['largest_residual']])})"
    yield f"static const double {name}_coefficients[{count}] = {{{_numbers(channel['coefficients'])}}};"
    yield f"static const double {name}_covariance[{count}][{count}] = {{"
    yield from (f"    {{{_numbers(row)}}}," for row in channel["covariance"])
    yield "};"
    horner = f"{name}_coefficients[{count - 1}]"
    for power in reversed(range(count - 1)):
        horner = f"{name}_coefficients[{power}] + value * ({horner})"
    yield f"static inline double {name}_correct(double value) {{\n    return value + ({horner});\n}}"
    if line := channel["linear_transfer"]:
        value = f"{_numbers([line['offset']])} + {_numbers([line['slope']])} * reading"
        yield f"static inline double {name}_from_reading(double reading) {{\n    return {name}_correct({value});\n}}"


def _numbers(values: Iterable[float]) -> str:
    return ", ".join(repr(float(value)) for value in values)


def _comment(*lines: str) -> list[str]:
    """Text for a C comment, without what could end the comment, nest one, join two lines or make a trigraph."""
    return ["/*", *(f" * {_UNSAFE_IN_COMMENT.sub('_', line)}".rstrip() for line in lines), " */"]


def _string(text: str) -> str:
    """A C string in UTF-8, with octal escapes, which unlike hexadecimal ones end after three digits."""
    data = text.encode("utf-8", "replace")
    return '"' + "".join(chr(byte) if _PLAIN_IN_STRING.match(bytes([byte])) else f"\\{byte:03o}" for byte in data) + '"'


def _identifiers(channels: Iterable[str]) -> list[str]:
    names: list[str] = []
    for channel in channels:
        plain = unicodedata.normalize("NFKD", channel).encode("ascii", "ignore").decode().lower()
        stem = name = "_".join(re.findall(r"[a-z0-9]+", plain))[:_LONGEST_NAME].strip("_") or "channel"
        count = 1
        while name in names:
            count += 1
            name = f"{stem}_{count}"
        names.append(name)
    return names
