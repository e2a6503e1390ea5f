"""Columns of units, and the numbers that each is for."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise

from calauto.errors import InputError
from calauto.files.header import TableColumn, name_key, split_unit
from calauto.files.meanings import UNIT_WORD, holds_units, is_plainly_unit, is_unit_heading, unit_named
from calauto.quantities import convert

Words = Callable[[TableColumn], Counter[str]]


def owner_of(units: TableColumn, columns: Sequence[TableColumn]) -> TableColumn | None:
    """The column that a heading such as "Correction unit" names."""
    found = re.fullmatch(f"(.+?){UNIT_WORD}|{UNIT_WORD}(?:of)?(.+)", name_key(units.header))
    stem = found and (found[1] or found[2])
    named = (each for each in columns if stem in (name_key(split_unit(each.header)[0]), name_key(each.name)))
    return next(named, None) if stem else None


def own_units(column: TableColumn, columns: Sequence[TableColumn], words: Words) -> TableColumn | None:
    """The column of units for this one alone: one that names it, or the next if that has no heading."""
    free = [each for each in columns if not each.ignored and not each.wanted]
    if named := [each for each in free if owner_of(each, columns) is column and words(each)]:
        return named[0]
    following = next(
        (each for each in columns if each.index == column.index + 1), TableColumn("", column.index + 1, "")
    )
    is_unheaded = not following.header or (following.header.isdigit() and not following.ignored)
    return following if is_unheaded and holds_units("", words(following)) else None


def shared_units(
    column: TableColumn, columns: Sequence[TableColumn], words: Words, *, anywhere: bool
) -> TableColumn | None:
    """The column headed "Unit" right after this one, or with `anywhere` the only one that is so headed."""
    headed = [each for each in columns if is_unit_heading(each.header) and not (each.ignored or each.wanted)]
    following = [each for each in headed if each.index == column.index + 1]
    found = following or (headed if anywhere and len(headed) == 1 else [])
    return found[0] if found and holds_units(found[0].header, words(found[0])) else None


def title_unit(titles: Sequence[list[str]]) -> str:
    """The unit that a row above the header states, as "Unit: mV" does."""
    for cells in titles:
        parts = [part.strip() for cell in cells for part in re.split("[#:=,;\t]", cell) if part.strip()]
        for label, text in pairwise(parts):
            if is_unit_heading(label) and is_plainly_unit(text):
                return unit_named(text) or ""
    return ""


@lru_cache(maxsize=1024)
def size_of(unit: str, other: str) -> float | None:
    """One `unit` in the `other`, or None if they are not of one kind."""
    with suppress(InputError):
        return convert(1.0, unit, other) if unit else None
    return None
