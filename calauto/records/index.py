"""The rows by which a run is found. They are a function of its result's JSON, so `verify` can make them again."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection

from calauto.records.chain import encode
from calauto.records.schema import points, run_standards, runs

_LONGEST = 300  # characters: PostgreSQL refuses an index entry of more than about 2,700 bytes
_POINT_TEXTS = ("key", "phase", "kind", "function", "channel", "unit")
_POINT_VALUES = (
    *("range", "nominal", "frequency", "value", "reference", "error", "u", "k"),
    *("tolerance", "tolerance_lower", "tolerance_upper", "conformity", "decision"),
)
_STANDARD_TEXTS = ("role", "asset", "manufacturer", "model", "serial", "certificate", "certificate_run")


def storable(text: str) -> str:
    """The text without what a column refuses: NUL, and the lone surrogates of an undecodable argument."""
    return text.replace("\0", "\ufffd").encode("utf-8", "replace").decode()


def indexed(text: str) -> str:
    return storable(text[:_LONGEST])


def has_words(search_text: ColumnElement[str], search: str) -> list[ColumnElement[bool]]:
    """Conditions that each word of `search` is somewhere in a column of case-folded text."""
    return [search_text.contains(word, autoescape=True) for word in storable(search).casefold().split()]


def run_row(result: Mapping[str, Any], position: int) -> dict[str, Any]:
    item = result["item"]
    texts = {
        "asset": indexed(result["asset"] or item["asset"]),
        **{name: indexed(item[name]) for name in ("manufacturer", "model", "serial")},
        **{name: indexed(result[name]) for name in ("customer", "method", "procedure", "bench", "operator")},
    }
    return {
        "result_position": position,
        **{name: result[name] for name in ("status", "decision", "simulated")},
        **{name: result[name] and datetime.fromisoformat(result[name]) for name in ("started", "finished")},
        **texts,
        # Folded here, because SQLite folds only ASCII.
        "search_text": "\n".join([result["id"], *texts.values()]).casefold(),
        "summary": encode(
            {name: value for name, value in result.items() if name not in ("points", "zeros", "messages")}
        ),
    }


def point_rows(result: Mapping[str, Any]) -> list[dict[str, Any]]:
    return [
        {
            "run_id": result["id"],
            "position": position,
            **{name: indexed(point[name]) for name in _POINT_TEXTS},
            **{name: point[name] for name in _POINT_VALUES},
            "expanded": point["U"],
        }
        for position, point in enumerate(result["points"], 1)
    ]


def standard_rows(result: Mapping[str, Any]) -> list[dict[str, Any]]:
    used = [(each, False) for each in result["standards"]] + [(each, True) for each in result["aids"]]
    return [
        {"run_id": result["id"], "position": position, "aid": aid}
        | {name: indexed(equipment[name]) for name in _STANDARD_TEXTS}
        for position, (equipment, aid) in enumerate(used, 1)
    ]


def refresh(connection: Connection, result: Mapping[str, Any], position: int) -> None:
    """Rewrites a run's index rows. `position` is that of the event that holds the result."""
    connection.execute(runs.update().where(runs.c.id == result["id"]), run_row(result, position))
    for table, rows in ((points, point_rows(result)), (run_standards, standard_rows(result))):
        connection.execute(table.delete().where(table.c.run_id == result["id"]))
        if rows:
            connection.execute(table.insert(), rows)
