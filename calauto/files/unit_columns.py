"""Columns of units, and the numbers that each is for."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache

from calauto.errors import InputError
from calauto.files.header import Column, name_key, split_unit
from calauto.files.meanings import unit_named
from calauto.quantities import convert

_UNIT = "(?:units?|uom|unitofmeasure|einheit|unité|одиниц[яі]|едизм)"
Words = Callable[[Column], Counter[str]]


def is_unit_heading(heading: str) -> bool:
    """Whether a heading says "unit" and not of what."""
    return bool(re.fullmatch(_UNIT, name_key(heading)))


def owner_of(units: Column, columns: Sequence[Column]) -> Column | None:
    """The column that a heading such as "Correction unit" names."""
    found = re.fullmatch(f"(.+?){_UNIT}|{_UNIT}(?:of)?(.+)", name_key(units.header))
    stem = found and (found[1] or found[2])
    named = (each for each in columns if stem in (name_key(split_unit(each.header)[0]), name_key(each.name)))
    return next(named, None) if stem else None


def own_units(column: Column, columns: Sequence[Column], words: Words) -> Column | None:
    """The column of units for this one alone: one that names it, or the next if that has no heading."""
    free = [each for each in columns if not each.ignored and not each.wanted]
    if named := [each for each in free if owner_of(each, columns) is column and words(each)]:
        return named[0]
    following = next((each for each in columns if each.index == column.index + 1), Column("", column.index + 1, ""))
    return following if not following.header and holds_units(words(following)) else None


def shared_units(column: Column, columns: Sequence[Column], words: Words, *, anywhere: bool) -> Column | None:
    """The column headed "Unit" right after this one, or with `anywhere` the only one that is so headed."""
    headed = [each for each in columns if is_unit_heading(each.header) and not (each.ignored or each.wanted)]
    following = [each for each in headed if each.index == column.index + 1]
    found = following or (headed if anywhere and len(headed) == 1 else [])
    return found[0] if found and holds_units(words(found[0])) else None


def holds_units(words: Counter[str]) -> bool:
    return bool(words) and all(map(unit_named, words))


@lru_cache(maxsize=1024)
def size_of(unit: str, other: str) -> float | None:
    """One `unit` in the `other`, or None if they are not of one kind."""
    with suppress(InputError):
        return convert(1.0, unit, other) if unit and other else None
    return None
