"""A lab's records in one file, for the threads and processes of one machine."""

import os
import sqlite3
import time
from contextlib import suppress
from pathlib import Path

from sqlalchemy import URL, Connection, create_engine
from sqlalchemy.exc import DBAPIError

from calauto.errors import StoreError
from calauto.records import database
from calauto.records.database import Database, Lock

_DAMAGED = "the file is damaged, or is not a calauto database. Keep it as it is, and restore a backup to another folder"
_CAUSES = {
    sqlite3.SQLITE_FULL: "the disk is full. What was stored before is safe; free some space and try again",
    sqlite3.SQLITE_IOERR: "the disk could not be read or written. It may be full, failing or disconnected",
    sqlite3.SQLITE_READONLY: "the file or its folder is read-only",
    sqlite3.SQLITE_CANTOPEN: "the file cannot be opened. Check that you may write to it and to its folder",
    sqlite3.SQLITE_BUSY: "another program has kept the database locked for too long",
    sqlite3.SQLITE_CORRUPT: _DAMAGED,
    sqlite3.SQLITE_NOTADB: _DAMAGED,
}


class SqliteDatabase(Database):
    _pause_seconds = 0.12  # writers do not queue: one that has waited a while looks again every 0.1 s

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise StoreError(f"{self.path.parent}: the lab's folder cannot be made: {error.strerror}") from None
        url = URL.create("sqlite", database=str(self.path))
        self.engine = create_engine(url, creator=self._connect, max_overflow=-1)

    def __str__(self) -> str:
        return str(self.path)

    def _connect(self) -> sqlite3.Connection:
        if self._is_archived():
            return sqlite3.connect(f"{self.path.as_uri()}?mode=ro&immutable=1", uri=True, check_same_thread=False)
        connection = sqlite3.connect(self.path, timeout=database.BUSY_SECONDS, check_same_thread=False)
        try:
            _use_write_ahead_log(connection)
            connection.execute("PRAGMA synchronous = FULL")
            connection.execute("PRAGMA fullfsync = ON")  # on macOS, fsync alone leaves the data in the drive's cache
            connection.execute("PRAGMA foreign_keys = ON")
        except sqlite3.Error:
            connection.close()
            raise
        return connection

    def _is_archived(self) -> bool:
        """A closed lab that we may not write to. SQLite would want to make its log's files even to read it."""
        # Asked first: a file that another process is just making would look unwritable, and then be there.
        if not self.path.is_file():
            return False
        writable = os.access(self.path, os.W_OK) and os.access(self.path.parent, os.W_OK)
        return not writable and not Path(f"{self.path}-wal").exists()

    def _begin(self, connection: Connection, *, write: bool) -> None:
        # A transaction that reads and then asks to write is refused at once, without the busy time-out.
        connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")

    def serialise(self, connection: Connection, name: str, *, slow: bool = False) -> None:
        """SQLite has one writer at a time."""

    def lock(self, name: str, wait: float = 0.0) -> Lock | None:
        try:
            return _FileLock(Path(f"{self.path}-locks") / f"{name}.lock", wait)
        except TimeoutError:
            return None
        except OSError as error:
            raise StoreError(f"{self}: its folder cannot be written to: {error.strerror}") from None

    def triggers(self, connection: Connection) -> set[str]:
        return set(connection.exec_driver_sql("SELECT name FROM sqlite_master WHERE type = 'trigger'").scalars())

    def faults(self, connection: Connection) -> list[str]:
        answers = connection.exec_driver_sql("PRAGMA integrity_check(5)").scalars()
        return [f"the file is damaged: {answer}" for answer in answers if answer != "ok"]

    def _explain(self, error: DBAPIError) -> StoreError:
        cause = _CAUSES.get(_code(error.orig))
        return StoreError(f"{self}: {cause} ({error.orig})" if cause else f"{self}: {error.orig}")


class _FileLock:
    def __init__(self, path: Path, wait: float) -> None:
        from filelock import FileLock

        path.parent.mkdir(exist_ok=True)
        self._lock = FileLock(path, thread_local=False)
        self._lock.acquire(timeout=wait, poll_interval=0.02)

    def renew(self) -> bool:
        return True

    def release(self) -> None:
        with suppress(OSError):
            self._lock.release()


def _code(error: BaseException | None) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def _use_write_ahead_log(connection: sqlite3.Connection) -> None:
    """The change of mode ignores the busy time-out, so processes that make a lab at once must take turns here."""
    deadline = time.monotonic() + database.BUSY_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL").fetchall()
        except sqlite3.OperationalError as error:
            if _code(error) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.01)
        else:
            return
