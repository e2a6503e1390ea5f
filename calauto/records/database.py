"""What the store needs of a database: transactions, snapshots, locks, and failures in plain words."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol, TypeVar

from sqlalchemy import Connection, Engine
from sqlalchemy.exc import DBAPIError, IntegrityError
from sqlalchemy.exc import TimeoutError as PoolTimeout

from calauto.errors import StoreError

DATABASE_FILE = "calauto.db"
BUSY_SECONDS = 30.0
"""How long to wait for another writer."""
RECONNECT_SECONDS = 15.0
"""How long a server that was there may be away, as in a restart."""
_TURN_SECONDS = 0.2

T = TypeVar("T")


class ConnectionLost(StoreError):
    """The server cannot be reached. Trying again later may help."""


class Lock(Protocol):
    """A named lock, which is held until it is released or its process dies."""

    def renew(self) -> bool:
        """Take it again if a restart of the server dropped it. False if another has it now. Usually costs nothing."""

    def release(self) -> None: ...


class Database(ABC):
    """The SQLite file or PostgreSQL server that holds a lab's records. `str()` names it without any password."""

    engine: Engine
    _pause_seconds = 0.0
    """How long the database must be free for a waiting writer to be sure of getting in."""

    @abstractmethod
    def lock(self, name: str, wait: float = 0.0) -> Lock | None:
        """A lab-wide lock that blocks no reader or writer; None if another still has it after `wait` seconds."""

    @abstractmethod
    def serialise(self, connection: Connection, name: str, *, slow: bool = False) -> None:
        """Wait for the other transactions that gave this name, and keep them out until this one ends.

        `slow` is for one that is long by nature, which a server must not end when its process seems silent.
        """

    @abstractmethod
    def triggers(self, connection: Connection) -> set[str]:
        """The names of the triggers in force."""

    def faults(self, connection: Connection) -> list[str]:
        """What the database's own check of its storage finds, where it has one."""
        return []

    @abstractmethod
    def _begin(self, connection: Connection, *, write: bool) -> None: ...

    @abstractmethod
    def _explain(self, error: DBAPIError) -> StoreError: ...

    @contextmanager
    def errors(self) -> Iterator[None]:
        """Turns the database's failures into StoreError."""
        try:
            yield
        except DBAPIError as error:
            raise self._explain(error) from (error if isinstance(error, IntegrityError) else None)
        except PoolTimeout:
            raise StoreError(f"{self}: every connection stayed in use") from None

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        """For writing: all or nothing, and durable once the block ends.

        Keep it short, as a bench may be waiting to store a reading: split long work with `in_turns`. A server ends the
        transaction of a process that falls silent.
        """
        with self.errors(), self.engine.connect() as connection:
            self._begin(connection, write=True)
            yield connection
            try:
                connection.commit()
            except BaseException:
                connection.invalidate()  # or it would go back to the pool with its transaction still open
                raise

    def in_turns(self, work: Sequence[T], size: int) -> Iterator[Sequence[T]]:
        """Long work in batches of `size`, each for a transaction of its own, with pauses that let other writers in."""
        since = time.monotonic()
        for start in range(0, len(work), size):
            if time.monotonic() - since > _TURN_SECONDS:
                time.sleep(self._pause_seconds)
                since = time.monotonic()
            yield work[start : start + size]

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """For reading: every query sees the lab as it stood at the first, and no writer waits."""
        with self.errors(), self.engine.connect() as connection:
            self._begin(connection, write=False)
            yield connection

    def read(self, query: Callable[[Connection], T]) -> T:
        def attempt() -> T:
            with self.snapshot() as connection:
                return query(connection)

        return with_retries(attempt)

    def close(self) -> None:
        self.engine.dispose()


def with_retries(attempt: Callable[[], T]) -> T:
    """Repeats `attempt` while the server restarts. It must be safe to repeat: a lost commit may have taken effect."""
    deadline = None
    while True:
        try:
            return attempt()
        except ConnectionLost:
            deadline = deadline or time.monotonic() + RECONNECT_SECONDS
            if time.monotonic() >= deadline:
                raise
            time.sleep(0.2)


def database_file(folder: Path, url: str | None) -> Path | None:
    """The lab's SQLite file; None if its records are on a server."""
    if url is None:
        return folder / DATABASE_FILE
    return folder / url.removeprefix("sqlite:///") if url.startswith("sqlite:///") else None
