"""The hash chains. Stored labs depend on this recipe, which docs/reference/records.md gives: it cannot change."""

import hashlib
import json
from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, select

from calauto.errors import StoreError
from calauto.records.database import Database
from calauto.records.schema import ledger


class Head(NamedTuple):
    """Where a chain ends."""

    length: int
    hash: str


EMPTY = Head(0, "0" * 64)


def _link(previous: str, run_id: str, position: int, time: str, kind: str, data: str) -> str:
    text = f"{previous}\n{run_id}\n{position}\n{time}\n{kind}\n{data}"
    return hashlib.sha256(text.encode("utf-8", "surrogatepass")).hexdigest()


def follows(previous: str, row: Any) -> bool:
    """Whether a row of `events` or `ledger` is as it was written after the hash `previous`."""
    return bool(row.hash == _link(previous, row.run_id, row.position, row.time, row.kind, row.data))


def next_row(head: Head, run_id: str, time: datetime, kind: str, data: Mapping[str, Any]) -> dict[str, Any]:
    """The row of `events` or `ledger` that follows `head`."""
    position, stamp, text = head.length + 1, time.isoformat(), encode(data)
    digest = _link(head.hash, run_id, position, stamp, kind, text)
    return {"run_id": run_id, "position": position, "time": stamp, "kind": kind, "data": text, "hash": digest}


def _as_dict(value: Any) -> dict[Any, Any]:
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"a {type(value).__name__} is not plain JSON")


# ASCII, so that any text at all survives any database.
_ENCODER = json.JSONEncoder(separators=(",", ":"), allow_nan=False, default=_as_dict)


def encode(data: Mapping[str, Any]) -> str:
    try:
        return _ENCODER.encode(data)
    except (TypeError, ValueError) as error:
        raise StoreError(f"this cannot be put on record: {error}") from error


def _ledger_head(connection: Connection) -> Head:
    last = connection.execute(select(ledger.c.position, ledger.c.hash).order_by(ledger.c.position.desc()).limit(1))
    row = last.first()
    return EMPTY if row is None else Head(*row)


def enter(database: Database, connection: Connection, run_id: str, time: datetime, kind: str, data: Any) -> Head:
    """Add to the ledger, which stays locked until the transaction ends."""
    database.serialise(connection, "ledger")
    row = next_row(_ledger_head(connection), run_id, time, kind, data)
    connection.execute(ledger.insert(), row)
    return Head(row["position"], row["hash"])
