"""Reads a datasheet, laying it over the one that it `extends`."""

import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from calauto.errors import InputError
from calauto.files import Document, read_yaml
from calauto.instruments.models.datasheet import (
    Datasheet,
    DatasheetKeys,
    DatasheetRow,
    RowError,
    Specification,
    refuse_mistyped,
    unit_of,
)
from calauto.plugins import find_file, shipped_files
from calauto.quantities import to_unit

_MOST_EXTENSIONS = 8
_MOST_ROWS_NAMED = 4
_Origins = dict[tuple[str, str, int], Document]
"""For each row of the merged datasheet, where it was last written."""


class _RowChange(DatasheetRow):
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
    return _read(read_yaml(path), None, []).model_copy(update={"extends": path.stem})


def datasheet_from(document: Document, usual_parent: str | None = None) -> Datasheet:
    """A lab's own datasheet. `usual_parent` is the one that it extends unless it says otherwise.

    In the result, `extends` is the shipped datasheet that it comes from, and `source` names the limits that differ.
    """
    parents: list[Path] = []
    sheet = _read(document, usual_parent, parents)
    names = {path: name for name, path in shipped_files("datasheets").items()}
    name = next((names[path] for path in parents if path in names), None) or shipped_name(sheet.model)
    if name is None:
        return sheet
    shipped = load_datasheet(name)
    if not parents and sheet.manufacturer and model_key(sheet.manufacturer) not in model_key(shipped.manufacturer):
        return sheet  # another maker's model of the same number
    changes = {"extends": name}
    if sheet.source == shipped.source and (changed := changed_rows(sheet, shipped)):
        changes["source"] = f"{_citation(changed, sheet)}; otherwise {sheet.source}"
    return sheet.model_copy(update=changes)


def shipped_name(model: str) -> str | None:
    """The name of a model's shipped datasheet, such as `fluke-87v` for 87V."""
    return next(
        (name for name in shipped_files("datasheets") if model_key(name.partition("-")[2]) == model_key(model)), None
    )


def shipped_original(sheet: Datasheet | None) -> Datasheet | None:
    """The shipped datasheet that this one is, or that it changes. None for one that is wholly the lab's."""
    name = sheet.extends if sheet else None
    return load_datasheet(name) if name and name in shipped_files("datasheets") else None


def changed_rows(sheet: Datasheet, original: Datasheet) -> list[Specification]:
    """The rows of `sheet` whose limits `original` does not have."""
    known = {_limits(spec) for specs in original.specs.values() for spec in specs}
    return [spec for specs in sheet.specs.values() for spec in specs if _limits(spec) not in known]


def _limits(spec: Specification) -> tuple[object, ...]:
    return spec.function, spec.range, spec.band, *(f"{spec.limit(each):.9g}" for each in (spec.minimum, spec.maximum))


def _citation(changed: list[Specification], sheet: Datasheet) -> str:
    sources = dict.fromkeys("the lab's own figure" if spec.source == sheet.source else spec.source for spec in changed)
    rows = dict.fromkeys(f"the {spec.title}" for spec in changed)
    if len(rows) > _MOST_ROWS_NAMED:
        rows = dict.fromkeys(f"ranges of {spec.function}" for spec in changed)
    return f"For {' and '.join(rows)}, {' and '.join(sources)}"


def model_key(model: str) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", model.casefold())


def _read(document: Document, usual_parent: str | None, parents: list[Path]) -> Datasheet:
    """Adds the files that it extends to `parents`, nearest first."""
    if document.part("extends").data is None and usual_parent is None:
        return document.validate(Datasheet)
    origins: _Origins = {}
    merged = _merged(document, usual_parent, origins, parents)
    try:
        return Datasheet.model_validate(merged)
    except ValidationError as failure:
        error = failure.errors()[0].get("ctx", {}).get("error")
        if isinstance(error, RowError) and origins[error.location].path not in shipped_files("datasheets").values():
            raise origins[error.location].error((), error.cause) from None
        raise document.error((), str(error or "the key 'model' is missing")) from None


def _merged(document: Document, usual_parent: str | None, origins: _Origins, parents: list[Path]) -> dict[str, Any]:
    own = document.validate(_Changes).model_dump(mode="json", exclude_unset=True)
    parent: dict[str, Any] = {}
    if name := own.pop("extends", usual_parent):
        if len(parents) > _MOST_EXTENSIONS:
            raise document.error(("extends",), "these datasheets extend each other in a circle")
        with document.at("extends"):
            path = find_file("datasheets", name, document.path.parent if document.path else Path())
        parents.append(path)
        parent = _merged(read_yaml(path), None, origins, parents)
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
