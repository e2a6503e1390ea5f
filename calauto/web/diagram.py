"""Lays out a connection diagram: the first instrument on the left, the rest on the right, and numbered leads."""

import re
from dataclasses import dataclass

from calauto.dialogue import Hookup, Lead
from calauto.instruments.bench import Bench

_WIDTH, _BOX_WIDTH = 760, 240
_HEADING, _ROW, _GAP = 58, 42, 20
_LOW = re.compile(r"\b(LO|LOW|COM|GND|GUARD)\b|[-−]$", re.IGNORECASE)


@dataclass(frozen=True)
class Jack:
    name: str
    x: float
    y: float
    used: bool


@dataclass(frozen=True)
class Box:
    role: str
    model: str
    x: float
    y: float
    height: float
    jacks: list[Jack]


@dataclass(frozen=True)
class Wire:
    """A lead as it is drawn. `x` and `y` place its number. `low` is a return lead, which is black at a bench."""

    lead: Lead
    path: str
    x: float
    y: float
    low: bool


@dataclass(frozen=True)
class Diagram:
    height: float
    boxes: list[Box]
    wires: list[Wire]
    width: float = _WIDTH
    box_width: float = _BOX_WIDTH


def draw(hookup: Hookup, bench: Bench) -> Diagram:
    """Lay out a hook-up. Empty terminals are shown too, since a lead left in one from the last is a common slip."""
    used: dict[str, list[str]] = {}
    for lead in hookup.leads:
        used.setdefault(lead.source, []).append(lead.source_terminal)
        used.setdefault(lead.target, []).append(lead.target_terminal)
    boxes: list[Box] = []
    for role, terminals in used.items():
        top = boxes[-1].y + boxes[-1].height + _GAP if len(boxes) > 1 else 2
        boxes.append(_box(role, terminals, bench, top, on_left=not boxes))
    jacks = {(box.role, jack.name): jack for box in boxes for jack in box.jacks}
    ends = [
        (jacks[lead.source, lead.source_terminal], jacks[lead.target, lead.target_terminal]) for lead in hookup.leads
    ]
    wires = [_wire(lead, *pair, ends) for lead, pair in zip(hookup.leads, ends, strict=True)]
    return Diagram(max((box.y + box.height for box in boxes), default=0) + 2, boxes, wires)


def _box(role: str, used: list[str], bench: Bench, top: float, *, on_left: bool) -> Box:
    member = bench.members.get(role)
    pairs = member.datasheet.terminals.values() if member and member.datasheet else ()
    # In the datasheet's order, so that a terminal keeps its place from one hook-up to the next.
    names = list(dict.fromkeys([*(name for pair in pairs for name in pair), *used]))
    left = 2 if on_left else _WIDTH - _BOX_WIDTH - 2
    x = left + _BOX_WIDTH - 24 if on_left else left + 24
    jacks = [Jack(name, x, top + _HEADING + (row + 0.5) * _ROW, name in used) for row, name in enumerate(names)]
    return Box(role, member.model if member else "", left, top, _HEADING + len(names) * _ROW + 6, jacks)


def _wire(lead: Lead, start: Jack, end: Jack, ends: list[tuple[Jack, Jack]]) -> Wire:
    if start.x == end.x:
        first = second = start.x + (150 if start.x < _WIDTH / 2 else -150)
        share = 0.5
    else:
        first = second = _WIDTH / 2
        # Its number goes at the end that it shares with fewer leads, where there is no doubt whose it is.
        crowded_start = sum(start in pair for pair in ends) > sum(end in pair for pair in ends)
        share = 0.86 if crowded_start else 0.14

    def along(*controls: float) -> float:
        weights = ((1 - share) ** 3, 3 * (1 - share) ** 2 * share, 3 * (1 - share) * share**2, share**3)
        return round(sum(weight * control for weight, control in zip(weights, controls, strict=True)), 1)

    path = f"M{start.x} {start.y}C{first} {start.y} {second} {end.y} {end.x} {end.y}"
    low = bool(_LOW.search(lead.source_terminal) or _LOW.search(lead.target_terminal))
    return Wire(lead, path, along(start.x, first, second, end.x), along(start.y, start.y, end.y, end.y), low)
