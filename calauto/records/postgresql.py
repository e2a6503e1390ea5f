"""A lab's records on a server, for several benches."""

import hashlib
import time
from contextlib import suppress
from typing import Any

from sqlalchemy import URL, Connection, create_engine, event, text
from sqlalchemy.exc import DBAPIError, OperationalError, SQLAlchemyError

from calauto.errors import StoreError
from calauto.records import database
from calauto.records.database import ConnectionLost, Database, Lock

# Both ends notice within a minute that the other has lost power; the server then frees a dead bench's locks.
_CLIENT_OPTIONS = {
    "connect_timeout": "10",
    "keepalives_idle": "20",
    "keepalives_interval": "10",
    "keepalives_count": "3",
    "tcp_user_timeout": "50000",
    "application_name": "calauto",
    "client_encoding": "utf8",
}
_SESSION = "SET tcp_keepalives_idle = 20; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 3"
_DURABLE = "SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'"
_GONE = ("08", "57P")  # how the SQLSTATE of a broken connection, or of a server that is shutting down, begins
_CAUSES = {
    "53100": "the server's disk is full",
    "25006": "the database is read-only",
    "55P03": "another program has kept the database locked for too long",
}


class PostgresqlDatabase(Database):
    def __init__(self, url: URL) -> None:
        self._url = url
        options = {name: value for name, value in _CLIENT_OPTIONS.items() if name not in url.query}
        try:
            self.engine = create_engine(url, connect_args=options, pool_pre_ping=True, max_overflow=-1)
        except ImportError:
            raise StoreError(f'{self}: the psycopg package is missing: pip install "calauto[postgresql]"') from None
        self.connections_made = 0
        event.listen(self.engine, "connect", self._prepare)

    def _prepare(self, connection: Any, _record: Any) -> None:
        self.connections_made += 1
        connection.execute(f"{_SESSION}; SET lock_timeout = {round(database.BUSY_SECONDS * 1000)}; {_DURABLE}")
        connection.commit()

    def __str__(self) -> str:
        port = f":{self._url.port}" if self._url.port else ""
        return f"PostgreSQL database {self._url.database or '(default)'} on {self._url.host or 'this machine'}{port}"

    def _begin(self, connection: Connection, *, write: bool) -> None:
        if write:
            # A suspended process must lose its locks, of rows too, before those that wait for them give up.
            _end_when_silent(connection, database.BUSY_SECONDS * 2 / 3)
        else:
            connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")

    def serialise(self, connection: Connection, name: str, *, slow: bool = False) -> None:
        if slow:
            _end_when_silent(connection, 0)
        connection.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _key(name)})

    def lock(self, name: str, wait: float = 0.0) -> Lock | None:
        lock = _SessionLock(self, _key(name))
        return lock if lock.take(wait) else None

    def triggers(self, connection: Connection) -> set[str]:
        query = "SELECT tgname FROM pg_trigger WHERE tgenabled IN ('O', 'A') AND pg_table_is_visible(tgrelid)"
        return set(connection.exec_driver_sql(query).scalars())

    def _explain(self, error: DBAPIError) -> StoreError:
        state = getattr(error.orig, "sqlstate", None)
        said = str(error.orig).strip().partition("\n")[0]
        is_gone = state.startswith(_GONE) if state else isinstance(error, OperationalError)
        if error.connection_invalidated or is_gone:
            return ConnectionLost(f"{self}: cannot connect ({said})")
        return StoreError(f"{self}: {_CAUSES[state]} ({said})" if state in _CAUSES else f"{self}: {said}")


class _SessionLock:
    """An advisory lock, on a connection of its own."""

    def __init__(self, owner: PostgresqlDatabase, key: int) -> None:
        self._database = owner
        self._key = {"key": key}
        self._connection: Connection | None = None
        self._checked_at = 0

    def take(self, wait: float) -> bool:
        deadline = time.monotonic() + wait
        with self._database.errors():
            connection = self._database.engine.connect()
            try:
                while not connection.scalar(text("SELECT pg_try_advisory_lock(:key)"), self._key):
                    if time.monotonic() >= deadline:
                        connection.close()
                        return False
                    time.sleep(0.05)
                connection.commit()
            except BaseException:
                connection.invalidate()
                connection.close()
                raise
        self._connection, self._checked_at = connection, self._database.connections_made
        return True

    def renew(self) -> bool:
        if self._connection is not None:
            # After a restart nothing works without a new connection, so until one is made the lock stands.
            made = self._database.connections_made
            with suppress(SQLAlchemyError):
                if made != self._checked_at:
                    self._connection.execute(text("SELECT 1"))
                    self._connection.commit()
                    self._checked_at = made
                return True
            self.release()
        return self.take(0.5)

    def release(self) -> None:
        connection, self._connection = self._connection, None
        if connection is not None:
            with connection:
                try:
                    connection.execute(text("SELECT pg_advisory_unlock(:key)"), self._key)
                    connection.commit()  # or closing would roll back, and could fail outside this `try`
                except SQLAlchemyError:
                    connection.invalidate()  # the lock ends with the session


def _end_when_silent(connection: Connection, seconds: float) -> None:
    """For this transaction only. 0 is never."""
    connection.exec_driver_sql(f"SET LOCAL idle_in_transaction_session_timeout = {round(seconds * 1000)}")


def _key(name: str) -> int:
    return int.from_bytes(hashlib.sha256(f"calauto {name}".encode()).digest()[:8], signed=True)
