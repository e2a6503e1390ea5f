"""How the UUT was set up, and what its adjustment changed."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from calauto.quantities import format_quantity
from calauto.reports.certificate.blocks import Block, TableColumn, table
from calauto.reports.certificate.model import Certificate
from calauto.reports.certificate.stated import amount, frequency
from calauto.reports.text import function_title, in_words, sentence_case
from calauto.results import AdjustmentResult, PointResult

_SETTING_UNITS = {"input_resistance": "ohm", "filter": "Hz"}
_SETTING_NAMES = {"nplc": "NPLC"}


def configuration_table(certificate: Certificate) -> Block | None:
    """The UUT's settings as read back. Ranges that were set alike share a row."""
    role = certificate.result.item.role
    rows: dict[tuple[str, str], dict[str, list[PointResult]]] = {}
    for phase, groups in certificate.groups.items():
        for group in groups:
            for point in group.points:
                if settings := _settings(point, role):
                    rows.setdefault((function_title(group.function), settings), {}).setdefault(phase, []).append(point)
    if not rows:
        return None
    order = {title: index for index, title in enumerate(dict.fromkeys(title for title, _ in rows))}
    lines = []
    for title, keys in groupby(sorted(rows, key=lambda key: order[key[0]]), key=lambda key: key[0]):
        variants = list(keys)
        for key in variants:
            where = "" if len(variants) == 1 else _where(rows[key], len(certificate.groups))
            lines.append((title, where, key[1]))
    titles, places, settings_shown = zip(*lines, strict=True)
    used_at = [place or "every point" for place in places] if any(places) else places
    columns = [
        TableColumn("Function", titles),
        TableColumn("Used at", used_at, optional=True),
        TableColumn("Settings", settings_shown),
    ]
    return table("Configuration of the item", columns)


def _settings(point: PointResult, role: str) -> str:
    settings = point.settings.get(role, {})
    # The results tables give these already.
    shown = {name: value for name, value in settings.items() if name not in ("function", "range", "channels", "unit")}
    return "; ".join(_setting(name, value) for name, value in shown.items())


def _setting(name: str, value: object) -> str:
    text = _text(value)
    if name in _SETTING_UNITS and isinstance(value, int | float) and not isinstance(value, bool):
        text = format_quantity(value, _SETTING_UNITS[name], symbols=True).replace(" ", "\u00a0")
    return f"{_SETTING_NAMES.get(name, name.replace('_', ' '))}: {text}"


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, dict):
        return ", ".join(f"{name} {_text(each)}" for name, each in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value))
    return "not read" if value is None else str(value)


def _where(by_phase: dict[str, list[PointResult]], phases: int) -> str:
    points = [point for points in by_phase.values() for point in points]
    ranges = {point.range: amount(point.range, point) for point in points if point.range}
    frequencies = {point.frequency: frequency(point) for point in points if point.frequency}
    channels = dict.fromkeys(f"channel {point.channel}" for point in points if point.channel)
    parts = [
        ", ".join(channels),
        ", ".join(ranges[size] for size in sorted(ranges)),
        ", ".join(frequencies[size] for size in sorted(frequencies)),
        "" if len(by_phase) == phases else ", ".join(by_phase).replace("-", " "),
    ]
    return "; ".join(filter(None, parts))


def adjustment_facts(adjustment: AdjustmentResult) -> list[tuple[str, str]]:
    return [
        ("Outcome", "Completed" if adjustment.complete else "Interrupted: the item may be partly adjusted"),
        ("Steps done", in_words("; ".join(adjustment.steps))),
        ("Not confirmed", in_words("; ".join(adjustment.unconfirmed))),
        *_details(adjustment.details),
    ]


def _details(details: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for name, value in details.items():
        if isinstance(value, dict):
            nested = any(isinstance(each, dict | list) for each in value.values())
            parts = (f"{key}: {_text(each)}" for key, each in value.items() if each != "")
            text = ("\n" if nested else "; ").join(parts)
        else:
            text = "" if value is None else _text(value)
        yield sentence_case(name.replace("_", " ")), text
