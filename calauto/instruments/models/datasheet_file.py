"""Reads a datasheet, laying it over the one that it `extends`."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from calauto.errors import InputError
from calauto.files import Document, read_yaml
from calauto.instruments.models.datasheet import Datasheet, DatasheetKeys, Row, RowError, refuse_mistyped, unit_of
from calauto.plugins import find_file, shipped_files
from calauto.quantities import to_unit

_MOST_EXTENSIONS = 8
_Origins = dict[tuple[str, str, int], Document]
"""For each row of the merged datasheet, where it was last written."""


class _RowChange(Row):
    accuracy: str = ""


class _Changes(DatasheetKeys):
    model: str = ""
    functions: dict[str, list[_RowChange] | None] = {}


def load_datasheet(name: str | Path, base: Path = Path()) -> Datasheet:
    """A datasheet by its path from `base`, or a shipped one by its name."""
    path = find_file("datasheets", name, base)
    return _shipped(path) if path in shipped_files("datasheets").values() else datasheet_from(read_yaml(path))


@cache
def _shipped(path: Path) -> Datasheet:
    return datasheet_from(read_yaml(path))


def datasheet_from(document: Document, usual_parent: str | None = None) -> Datasheet:
    """`usual_parent` is the datasheet that it extends unless it says otherwise."""
    if document.part("extends").data is None and usual_parent is None:
        return document.validate(Datasheet)
    origins: _Origins = {}
    merged = _merged(document, usual_parent, origins, 0)
    try:
        return Datasheet.model_validate(merged)
    except ValidationError as failure:
        error = failure.errors()[0].get("ctx", {}).get("error")
        if isinstance(error, RowError) and origins[error.location].path not in shipped_files("datasheets").values():
            raise origins[error.location].error((), error.cause) from None
        raise document.error((), str(error or "the key 'model' is missing")) from None


def _merged(document: Document, usual_parent: str | None, origins: _Origins, depth: int) -> dict[str, Any]:
    own = document.validate(_Changes).model_dump(mode="json", exclude_unset=True)
    parent: dict[str, Any] = {}
    if name := own.pop("extends", usual_parent):
        if depth > _MOST_EXTENSIONS:
            raise document.error(("extends",), "these datasheets extend each other in a circle")
        with document.at("extends"):
            path = find_file("datasheets", name, document.path.parent if document.path else Path())
        parent = _merged(read_yaml(path), None, origins, depth + 1)
        source = own.get("source") or f"the lab's own figure ({document.path.name if document.path else 'bench file'})"
    functions = parent.get("functions", {})
    for function, changes in own.get("functions", {}).items():
        with document.at("functions", function):
            refuse_mistyped([*functions, function])
        if changes is None:
            functions.pop(function, None)
            continue
        rows = functions.setdefault(function, [])
        for number, change in enumerate(changes):
            with document.at("functions", function, number):
                if name and "accuracy" in change:
                    change.setdefault("source", source)
                changed = _change_rows(function, rows, change) if name else _add_row(rows, change)
            origins.update({("functions", function, i): document.part("functions", function, number) for i in changed})
    return _laid_over(parent, own) | {"functions": functions}


def _laid_over(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    restated = {"k", "confidence"} if {"k", "confidence"} & new.keys() else set()
    return {**{key: value for key, value in old.items() if key not in restated}, **new}


def _change_rows(function: str, rows: list[Any], change: dict[str, Any]) -> list[int]:
    """A change goes to the rows of its range, in its band if it names one, or else is added. Returns where it went."""
    unit = unit_of(function, change["range"])
    matches = [index for index, row in enumerate(rows) if _same_row(row, change, unit)]
    for index in matches:
        rows[index] = _laid_over(rows[index], change)
    # A narrower band beside the old one would be overruled wherever the old row is the tighter.
    if not matches and any(_same_range(row, change, unit) and _overlap(row, change) for row in rows):
        raise InputError(f"the band {change['frequency']} on {change['range']} cuts across an existing band")
    return matches or _add_row(rows, change)


def _add_row(rows: list[Any], row: dict[str, Any]) -> list[int]:
    if "accuracy" not in row:
        raise InputError(f"there is no such row on the range {row['range']} to change, and a new one needs `accuracy`")
    rows.append(row)
    return [len(rows) - 1]


def _same_range(row: Mapping[str, Any], change: Mapping[str, Any], unit: str) -> bool:
    return to_unit(row["range"], unit) == to_unit(change["range"], unit)


def _same_row(row: Mapping[str, Any], change: Mapping[str, Any], unit: str) -> bool:
    return _same_range(row, change, unit) and ("frequency" not in change or _band(row) == _band(change))


def _band(row: Mapping[str, Any]) -> list[float]:
    return [to_unit(edge, "Hz") for edge in row.get("frequency") or (0.0, 0.0)]


def _overlap(row: Mapping[str, Any], change: Mapping[str, Any]) -> bool:
    (low, high), (new_low, new_high) = _band(row), _band(change)
    return low < new_high and new_low < high
