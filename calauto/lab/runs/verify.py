"""Checks a lab's records, and recalculates every result from its raw readings."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

from calauto.engine.record.evaluator import evaluate
from calauto.errors import InputError, StoreError
from calauto.records.audit import Discrepancy, Verification, audit
from calauto.records.database import ConnectionLost
from calauto.records.index import storable
from calauto.records.journal import Event
from calauto.records.store import Store

__all__ = ["Discrepancy", "Verification", "verify"]

_RELATIVE = 1e-9
_OF_UNCERTAINTY = 1e-6
_FITTED = (1e-6, 1e-12)  # relative and absolute: a fit's last digits depend on the machine's linear algebra library
_MEASURED = {"value", "reference", "error"}
_WORDING = {"warnings", "message", "rule", "deviations", "label", "reason", "title", "name", "specification"}
_METHOD_OWN = {"details", "figures", "monte_carlo"}
_MOST_DIFFERENCES = 8

_Keys = tuple[str | int, ...]
"""The way to one value in a result's JSON."""


def verify(store: Store, run_id: str | None = None, *, head: str | None = None) -> Verification:
    """Check one run, or the whole lab. `head` is a ledger head noted earlier, or its first 16 digits or more."""
    noted = None if head is None else "".join(head.lower().split())
    if noted is not None and not re.fullmatch(r"[0-9a-f]{16,64}", noted):
        raise InputError(f"{head!r} is not a head: that is 64 hexadecimal digits, of which the first 16 will do")
    wanted = None if run_id is None else storable(run_id)
    try:
        with store.snapshot() as connection:
            return audit(store.database, connection, wanted, noted_head=noted, recalculate=_recalculate)
    except ConnectionLost:
        raise
    except StoreError as error:
        return Verification(head="", findings=[Discrepancy("database", None, f"it cannot be read to its end: {error}")])


def _recalculate(run_id: str, events: list[Event], stored: Mapping[str, Any]) -> list[str]:
    try:
        again = evaluate(run_id, events).to_json()
    except Exception as error:  # a lab's own method may raise anything, and the other runs must still be checked
        return [f"it cannot be worked again: {str(error) or type(error).__name__}"]
    found = list(differences(stored, again))
    if len(found) > _MOST_DIFFERENCES:
        found[_MOST_DIFFERENCES:] = [f"{len(found) - _MOST_DIFFERENCES} more figures come out differently"]
    return found


def differences(stored: Mapping[str, Any], again: Mapping[str, Any]) -> Iterator[str]:
    """How two results differ, as JSON, but for their wording and for keys that a later release has added."""
    figures = {key: value for key, value in stored.items() if key != "messages"}
    for path, old, new in _compare(figures, again, (), stored):
        yield f"{_place(path, stored)} is on record as {_brief(old)}, and works out as {_brief(new)}"


def _compare(old: Any, new: Any, path: _Keys, run: Mapping[str, Any]) -> Iterator[tuple[_Keys, Any, Any]]:
    if old == new:
        return
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if not _is_wording((*path, key), value):
                yield from _compare(value, new.get(key), (*path, key), run)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for position, pair in enumerate(zip(old, new, strict=True)):
            yield from _compare(*pair, (*path, position), run)
    elif not (_is_number(old) and _is_number(new) and _agree(old, new, path, run)):
        yield path, old, new


def _is_wording(path: _Keys, value: Any) -> bool:
    is_text = isinstance(value, str) or (isinstance(value, list) and all(isinstance(each, str) for each in value))
    is_equation = path[0] == "points" and path[2:] == ("model",)
    is_sentence = path[0] == "details" and isinstance(value, str) and " " in value
    return is_text and (path[-1] in _WORDING or is_equation or is_sentence)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _agree(old: float, new: float, path: _Keys, run: Mapping[str, Any]) -> bool:
    if _METHOD_OWN.intersection(path):
        return math.isclose(old, new, rel_tol=_FITTED[0], abs_tol=_FITTED[1])
    if path[0] != "points" or path[2] in ("readings", "superseded"):
        return False  # copied from the record, not computed
    point = run["points"][path[1]]
    if path[2] in _MEASURED:
        return bool(abs(old - new) <= _OF_UNCERTAINTY * point["U"] + 4 * math.ulp(point["value"]))
    scale = 1.0 if path[-1] in ("conformance_probability", "share") else point["U"]
    return math.isclose(old, new, rel_tol=_RELATIVE, abs_tol=_RELATIVE * scale)


def _place(path: _Keys, run: Mapping[str, Any]) -> str:
    if path[0] != "points" or len(path) < 3:
        return ".".join(map(str, path))
    point = run["points"][path[1]]
    return f"{'.'.join(map(str, path[2:]))} at {point['label'] or point['key']} ({point['phase']})"


def _brief(value: Any) -> str:
    return f"a list of {len(value)}" if isinstance(value, list) else repr(value)[:80]
