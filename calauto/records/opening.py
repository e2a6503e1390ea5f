"""Opens the database that a lab's settings name: its own SQLite file, or a PostgreSQL server."""

from pathlib import Path

from sqlalchemy import make_url
from sqlalchemy.exc import ArgumentError

from calauto.errors import InputError
from calauto.records.database import Database, database_file
from calauto.records.postgresql import PostgresqlDatabase
from calauto.records.sqlite import SqliteDatabase


def connect(folder: Path, url: str | None) -> Database:
    """The database at `url`, or with None the SQLite file in the lab's `folder`."""
    if (path := database_file(folder, url)) is not None:
        return SqliteDatabase(path)
    # No message quotes the URL: it may hold a password.
    form = "postgresql://USER:PASSWORD@HOST:PORT/DATABASE"
    try:
        parsed = make_url((url or "").strip())
    except (ArgumentError, ValueError):
        raise InputError(f"the database's URL cannot be read; write it as {form}") from None
    if parsed.drivername not in ("postgresql", "postgres", "postgresql+psycopg"):
        raise InputError(f"the database must be PostgreSQL; write its URL as {form}")
    if any("@" in str(part) for part in (parsed.host, parsed.database, *parsed.query)):
        raise InputError("the database's URL has more than one @; in a password, write @ as %40")
    return PostgresqlDatabase(parsed.set(drivername="postgresql+psycopg"))
