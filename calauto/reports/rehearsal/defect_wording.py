"""What the terminal and the report say of a rehearsal with defects. It is plain ASCII but for users' own text."""

import math
from collections import Counter
from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple, get_args

from calauto.instruments.defects import DefectKind
from calauto.quantities import format_quantity
from calauto.reports.rehearsal.defect_model import TARGET, DefectRehearsal, Outcome, RehearsedDefect

KINDS: dict[DefectKind, str] = {
    "offset": "the same error at every value, sized at zero or the bottom of the range; an artefact too large or small",
    "gain": "an error in proportion to the value, sized at full scale",
    "polarity": "a gain error at one polarity alone",
    "nonlinearity": "a bow that is nothing at either end of the range, sized at its middle",
    "flatness": "a gain error that grows as the frequency squared, sized at the highest specified frequency",
    "noise": "normal noise whose standard deviation is twice the tolerance at full scale",
    "stuck": "the range stays at the value of its largest point, whatever is applied or set",
    "dead": "the range shows or gives nothing",
}
OUTCOMES: dict[Outcome, str] = {
    "rejected": "rejected",
    "stopped": "run stops",
    "passed": "passes",
    "advised": "conforms, adjustment advised",
    "masked": "fails as a sound unit does",
}


class Miss(NamedTuple):
    """The defects of one place that are missed for one reason."""

    place: str
    defects: str
    outcome: str
    reason: str


def place(defect: RehearsedDefect) -> str:
    span = format_quantity(defect.range, defect.unit) if defect.range is not None else ""
    return " ".join(filter(None, (defect.function, span))) + (f", channel {defect.channel}" if defect.channel else "")


def size(defect: RehearsedDefect) -> str:
    if defect.size is None:
        return ""
    return format_quantity(float(f"{defect.size:.3g}"), defect.unit)


def by_place(defects: Iterable[RehearsedDefect]) -> list[tuple[str, list[RehearsedDefect]]]:
    return [(name, list(each)) for name, each in groupby(defects, key=place)]


def misses(rehearsal: DefectRehearsal) -> list[Miss]:
    """The missed defects, by place and reason. Channels that have no point share a row, as there may be hundreds."""
    rows: list[Miss] = []
    idle: dict[Miss, list[str]] = {}
    for name, defects in by_place(rehearsal.missed):
        first = defects[0]
        if not first.runs:
            row = Miss(name, f"all {len(defects)}", OUTCOMES["passed"], first.reason)
            if first.channel:
                idle.setdefault(row._replace(place=name.removesuffix(f"channel {first.channel}")), []).append(
                    first.channel
                )
            else:
                rows.append(row)
            continue
        alike: dict[tuple[str, str], list[str]] = {}
        for each in defects:
            alike.setdefault((OUTCOMES[each.outcome], each.reason), []).append(f"{each.kind} {size(each)}".strip())
        rows += [Miss(name, ", ".join(kinds), *why) for why, kinds in alike.items()]
    for row, names in idle.items():
        channels = f"channel {names[0]}" if len(names) == 1 else f"{len(names)} channels"
        rows.append(row._replace(place=row.place + channels))
    return rows


def by_kind(rehearsal: DefectRehearsal) -> list[tuple[str, str, str, str]]:
    """Each kind, with how many there are, how many were detected, and how many of those by stopping the run."""
    rows = []
    for kind in get_args(DefectKind):
        if defects := [each for each in rehearsal.defects if each.kind == kind]:
            stops = sum(each.outcome == "stopped" for each in defects)
            rows.append((kind, str(len(defects)), str(sum(each.detected for each in defects)), str(stops or "")))
    return rows


def share(count: int, of: int, what: str = "") -> str:
    """The share detected, rounded down, so that one below the target never reads as the target."""
    return f"{count} of {of}{what} ({math.floor(1000 * count / of) / 10:g} %)"


def headline(rehearsal: DefectRehearsal) -> str:
    total = len(rehearsal.defects)
    return f"The procedure detects {share(total - len(rehearsal.missed), total, ' defects')}"


def findings(rehearsal: DefectRehearsal) -> list[str]:
    counts = Counter(each.outcome for each in rehearsal.defects)
    sentences = [f"It is flagged, as that is below {100 * TARGET:g} %."] if rehearsal.flagged else []
    if passing := counts["passed"] + counts["advised"]:
        sentences.append(f"With {passing} of them, the unit could be certified as conforming.")
    if counts["masked"]:
        sentences.append(f"With {counts['masked']} of them, the unit fails only where a sound one does too.")
    if counts["stopped"]:
        sentences.append(f"{counts['stopped']} are detected by the run stopping on a gross error, with no verdict.")
    tried = [each for each in rehearsal.defects if each.runs]
    if 0 < len(tried) < len(rehearsal.defects):
        detected = share(sum(each.detected for each in tried), len(tried))
        sentences.append(f"On the ranges and channels that it has points on, it detects {detected}.")
    return sentences
