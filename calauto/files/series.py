"""Whether the rows that are averaged as one series are of one thing, or a column tells them apart."""

import re
from collections.abc import Iterable, Sequence
from math import fsum

from calauto.files.cells import is_numeric
from calauto.files.header import name_key
from calauto.files.meanings import coupling_of, is_direction, is_person_heading, is_remark_heading

_NAMES_THE_MEASURAND = re.compile(r"(?i)(?:meas\w* )?(?:ch|chan(?:nel)?|kanal|канал|func(?:tion)?|funktion)(?:\W+\w*)?")
_MOST_LABELS = 40
# Ratios of the variance between the groups to that within them. Whole numbers often only count days or runs.
_APART_BY_WORDS, _APART_BY_NUMBERS = 8, 1000


def splits_series(heading: str, labels: Sequence[str], values: Iterable[float], *, strict: bool) -> bool:
    """Whether an unused column, whose cells are `labels`, parts the readings `values` into different series.

    A channel or a function always does. A few other labels do where their readings differ by more than they scatter,
    and with `strict`, where a verdict rests on the mean, whatever the readings.
    """
    written = set(labels)
    words = {name_key(label) for label in written if label}
    if len(written) < 2 or is_person_heading(heading) or all(map(is_direction, words)):
        return False
    if len(words) > 1 and _NAMES_THE_MEASURAND.fullmatch(heading):
        return True
    if len(written) > _MOST_LABELS or (is_remark_heading(heading) and "" in written):
        return False
    if not is_remark_heading(heading) and len(set(map(coupling_of, written)) - {""}) > 1:
        return True
    numbers = [label for label in written if is_numeric(label)]
    if not 1 < len(words) + ("" in written) <= max(2, len(labels) // 2) or not all(map(str.isdigit, numbers)):
        return False
    if strict and not numbers and not is_remark_heading(heading):
        return True
    groups: dict[str, list[float]] = {}
    for label, value in zip(labels, values, strict=True):
        groups.setdefault(name_key(label), []).append(value)
    return _are_apart(list(groups.values()), _APART_BY_NUMBERS if numbers else _APART_BY_WORDS)


def _are_apart(groups: list[list[float]], ratio: float) -> bool:
    """By the F statistic of a one-way analysis of variance. A single odd reading is left to the outlier tests."""
    count = sum(map(len, groups))
    if sum(len(group) > 1 for group in groups) < 2:
        return False
    means = [fsum(group) / len(group) for group in groups]
    grand = fsum(map(fsum, groups)) / count
    between = fsum(len(group) * (mean - grand) ** 2 for group, mean in zip(groups, means, strict=True))
    within = fsum((value - mean) ** 2 for group, mean in zip(groups, means, strict=True) for value in group)
    return between / (len(groups) - 1) > ratio * within / (count - len(groups)) + (1e-14 * grand) ** 2
