"""A journal whose every event is chained and on disk before `append` returns."""

import threading
import weakref
from collections.abc import Callable
from datetime import datetime

from sqlalchemy import Connection, bindparam, select

from calauto.errors import StoreError
from calauto.records import chain, index, schema
from calauto.records.chain import Head
from calauto.records.database import Database, Lock, with_retries
from calauto.records.journal import Event, Journal
from calauto.results import RunResult

RESULT = "result"

_heads = schema.run_heads
_INSERT_EVENT = schema.events.insert()
_MOVE_HEAD = _heads.update().where(_heads.c.run_id == bindparam("run"), _heads.c.hash == bindparam("previous"))


def head_of(connection: Connection, run_id: str) -> Head | None:
    row = connection.execute(select(_heads.c.length, _heads.c.hash).where(_heads.c.run_id == run_id)).first()
    return None if row is None else Head(*row)


class StoredJournal(Journal):
    """A run's journal in the database.

    It holds the run's lock until it reports a stop or a finish, is closed or dropped, or its process dies.
    """

    def __init__(
        self,
        database: Database,
        run_id: str,
        events: list[Event],
        head: Head,
        lock: Lock,
        guard: Callable[[Connection, str], None],
    ) -> None:
        super().__init__(run_id, events)
        self._database = database
        self._head = head
        self._lock = lock
        self._guard = guard
        self._release = weakref.finalize(self, lock.release)
        self._writing = threading.RLock()
        # A write that failed or was interrupted around its commit may have been stored all the same.
        self._in_doubt: tuple[Event, Head] | None = None

    def append(self, event: Event) -> None:
        if event.kind == RESULT:
            raise ValueError("a result is put on record by report()")
        self._write(event)

    def report(self, time: datetime, result: RunResult) -> None:
        if result.id != self.run_id:
            raise ValueError(f"the result of {result.id} does not belong in the journal of {self.run_id}")
        self._write(Event(time, RESULT, result.to_json()))
        if result.status != "running":
            self.close()

    def close(self) -> None:
        """Let another process take the run."""
        self._release()

    def _write(self, event: Event) -> None:
        def attempt() -> None:
            if self._in_doubt is not None and self._settle() is event:
                return
            row = chain.next_row(self._head, self.run_id, event.time, event.kind, event.data)
            head = Head(row["position"], row["hash"])
            self._in_doubt = (event, head)
            with self._database.transaction() as connection:
                move = {"run": self.run_id, "previous": self._head.hash, "length": head.length, "hash": head.hash}
                is_ours = not self._release.alive or self._lock.renew()
                if not is_ours or connection.execute(_MOVE_HEAD, move).rowcount != 1:
                    self._in_doubt = None
                    raise self._taken_over()
                connection.execute(_INSERT_EVENT, row)
                if event.kind == RESULT:
                    index.refresh(connection, event.data, head.length)
                    seal = {"status": event.data["status"], "events": head.length, "hash": head.hash}
                    chain.enter(self._database, connection, self.run_id, event.time, "report", seal)
                self._guard(connection, self.run_id)
            self._accept(event, head)

        with self._writing:
            with_retries(attempt)

    def _settle(self) -> Event | None:
        """Finds out whether the last, unconfirmed write was stored. Returns its event if it was."""
        assert self._in_doubt is not None
        event, head = self._in_doubt
        with self._database.transaction() as connection:
            # This waits for the commit, should the server still be busy with it.
            connection.execute(_heads.update().where(_heads.c.run_id == self.run_id).values(length=_heads.c.length))
            stored = head_of(connection, self.run_id) == head
        if not stored:
            self._in_doubt = None
            return None
        self._accept(event, head)
        return event

    def _accept(self, event: Event, head: Head) -> None:
        self.events[head.length - 1 :] = [event]  # safe to repeat, should Ctrl-C land between these lines
        self._head = head
        self._in_doubt = None

    def _taken_over(self) -> StoreError:
        return StoreError(f"run {self.run_id} has been taken over by another writer, so this one must stop")
