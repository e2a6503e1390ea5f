"""The lab's records: runs, their results, and the certificates issued for them."""

import json
import secrets
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self
from weakref import WeakValueDictionary

from sqlalchemy import ColumnElement, Connection, func, select

from calauto.errors import InputError, StoreError
from calauto.records import chain, schema
from calauto.records.chain import Head
from calauto.records.database import Database, with_retries
from calauto.records.index import has_words, indexed, storable
from calauto.records.issues import Issue, Render, find_issue, find_issues, issue_certificate, read_issued_file
from calauto.records.journal import Event
from calauto.records.migrations import migrate
from calauto.records.opening import connect
from calauto.records.stored_journal import StoredJournal, head_of
from calauto.results import RunResult

if TYPE_CHECKING:
    from calauto.settings import LabSettings

__all__ = ["Issue", "Store", "open_store"]

_runs, _events = schema.runs, schema.events


def open_store(folder: Path, settings: "LabSettings") -> "Store":
    """Open a lab's database, making it or bringing it up to this release as needed."""
    try:
        database = connect(folder, settings.database)
    except InputError as error:
        raise error.at(folder / "calauto.yaml", "database") from None
    try:
        migrate(database)
    except BaseException:
        database.close()
        raise
    return Store(database)


class Store:
    """A lab's records. It is safe to share between threads, and to open from several processes."""

    def __init__(self, database: Database) -> None:
        self.database = database
        self.engine = database.engine
        self.write_guard: Callable[[Connection, str], None] | None = None
        """Called with the run's id in each transaction that writes to a run. It raises StoreError to refuse."""
        self._journals: WeakValueDictionary[str, StoredJournal] = WeakValueDictionary()

    def close(self) -> None:
        for journal in list(self._journals.values()):
            journal.close()
        self.database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def transaction(self) -> AbstractContextManager[Connection]:
        """A connection for writing, committed as the block ends. Failures are StoreError."""
        return self.database.transaction()

    def snapshot(self) -> AbstractContextManager[Connection]:
        """A connection for reading that sees one moment of the lab. Failures are StoreError."""
        return self.database.snapshot()

    def _guard(self, connection: Connection, run_id: str) -> None:
        if self.write_guard is not None:
            self.write_guard(connection, run_id)

    def start_run(self, time: datetime) -> StoredJournal:
        """Take the year's next run id."""
        # It tells this start from every other, in this lab or elsewhere, even at the same time.
        mark = {"nonce": secrets.token_hex(16)}
        attempted: list[str] = []

        def register() -> tuple[str, Head]:
            with self.transaction() as connection:
                self.database.serialise(connection, "ledger")
                for run_id in attempted:  # its connection was lost, but it may have been stored
                    query = select(schema.ledger.c.hash).filter_by(run_id=run_id, data=chain.encode(mark))
                    if seed := connection.scalar(query):
                        return run_id, Head(0, seed)
                number = (connection.scalar(select(func.max(_runs.c.number)).where(_runs.c.year == time.year)) or 0) + 1
                run_id = f"{time.year}-{number:04d}"
                attempted.append(run_id)
                entry = chain.enter(self.database, connection, run_id, time, "start", mark)
                row = {"id": run_id, "year": time.year, "number": number, "position": entry.length}
                connection.execute(_runs.insert(), row)
                # The run's chain grows out of the ledger's, so it fits no other run and no other lab.
                connection.execute(schema.run_heads.insert(), {"run_id": run_id, "length": 0, "hash": entry.hash})
                self._guard(connection, run_id)
            return run_id, Head(0, entry.hash)

        return self._open_journal(*with_retries(register))

    def journal(self, run_id: str) -> StoredJournal:
        """The journal of a run to resume. Refused while another store is writing to it."""
        self.database.read(lambda connection: _run(connection, run_id))
        if (earlier := self._journals.get(run_id)) is not None:
            earlier.close()  # of the two, the first to write keeps the run
        return self._open_journal(run_id, None)

    def _open_journal(self, run_id: str, head: Head | None) -> StoredJournal:
        # The short wait outlasts a look by `is_running`.
        lock = with_retries(lambda: self.database.lock(f"run-{run_id}", 0.5))
        if lock is None:
            raise StoreError(f"run {run_id} is still going on in another process")
        events: list[Event] = []
        try:
            if head is None:
                events, head = self.database.read(lambda connection: _intact_events(connection, run_id))
        except BaseException:
            lock.release()
            raise
        journal = self._journals[run_id] = StoredJournal(self.database, run_id, events, head, lock, self._guard)
        return journal

    def is_running(self, run_id: str) -> bool:
        """Whether a live process is writing the run. One that died leaves the status "running" behind it."""
        if self.database.read(lambda connection: _run(connection, run_id)).status not in (None, "running"):
            return False
        lock = with_retries(lambda: self.database.lock(f"run-{run_id}"))
        if lock is not None:
            lock.release()
        return lock is None

    def events(self, run_id: str) -> list[Event]:
        """A run's events. Refused if their chain is broken."""
        return self.database.read(lambda connection: _intact_events(connection, run_id))[0]

    def result(self, run_id: str) -> RunResult:
        """A run's result, as last reported."""

        def read(connection: Connection) -> RunResult:
            position = _run(connection, run_id).result_position
            if position is None:
                raise InputError(f"run {run_id} has no result: it ended, or is still, at its very start")
            query = select(_events).where(
                _events.c.run_id == run_id, _events.c.position.between(position - 1, position)
            )
            rows = connection.execute(query.order_by(_events.c.position)).all()
            previous = rows[0].hash if len(rows) == 2 else _seed(connection, run_id)
            if not rows or rows[-1].position != position or not chain.follows(previous, rows[-1]):
                raise _damaged(run_id)
            with _decoding(run_id):
                return RunResult.from_json(json.loads(rows[-1].data))

        return self.database.read(read)

    def runs(
        self,
        *,
        asset: str | None = None,
        status: str | None = None,
        search: str | None = None,
        limit: int | None = None,
        offset: int = 0,
    ) -> list[RunResult]:
        """Newest first, without points. A run that never reported has nothing to list, and is left out.

        Each word of `search` must be somewhere in the id, asset, instrument, customer, procedure, bench or operator.
        """
        query = select(_runs.c.id, _runs.c.summary).where(*_filters(asset, status, search))
        query = query.order_by(_runs.c.position.desc()).limit(limit).offset(offset)
        results = []
        for run_id, summary in self.database.read(lambda connection: connection.execute(query).all()):
            with _decoding(run_id):
                results.append(RunResult.from_json(json.loads(summary)))
        return results

    def count_runs(self, *, asset: str | None = None, status: str | None = None, search: str | None = None) -> int:
        query = select(func.count()).select_from(_runs).where(*_filters(asset, status, search))
        return self.database.read(lambda connection: connection.execute(query).scalar_one())

    def issue(
        self,
        run_id: str,
        *,
        authorised_by: str,
        render: Render,
        replaces_reason: str | None = None,
        replaces: str | None = None,
        prefix: str = "",
        details: Mapping[str, Any] | None = None,
        time: datetime | None = None,
    ) -> Issue:
        """Number a finished run's certificate, and keep for good the files that `render` makes of it.

        A reason alone amends the run's valid certificate; `replaces` may name another run's. Each prefix and year has
        its own numbers, and none is used up if `render` fails.
        """
        self.events(run_id)  # nobody signs for a record that has been changed
        return issue_certificate(
            self.database,
            run_id,
            render,
            time=time or datetime.now().astimezone(),
            authorised_by=authorised_by,
            replaces=replaces,
            reason=replaces_reason,
            prefix=prefix,
            details=details or {},
        )

    def issues(self, run_id: str) -> list[Issue]:
        """The certificates issued for a run, oldest first."""
        return self.database.read(
            lambda connection: find_issues(connection, schema.issues.c.run_id == storable(run_id))
        )

    def find_issue(self, number: str) -> Issue:
        return self.database.read(lambda connection: find_issue(connection, number))

    def issued_file(self, number: str, format: str) -> bytes:
        """One file of an issued certificate. Refused if it is no longer the file that was issued."""
        return self.database.read(lambda connection: read_issued_file(connection, number, format))


def _run(connection: Connection, run_id: str) -> Any:
    columns = (_runs.c.status, _runs.c.result_position)
    row = connection.execute(select(*columns).where(_runs.c.id == storable(run_id))).first()
    if row is None:
        issues = schema.issues.c
        if certified := connection.scalar(select(issues.run_id).where(issues.number == storable(run_id))):
            raise InputError(f"{run_id} is a certificate. Name its run, {certified}")
        newest = connection.scalar(select(_runs.c.id).order_by(_runs.c.position.desc()).limit(1))
        raise InputError(
            f"this lab has no run {run_id}; " + (f"its newest is {newest}" if newest else "it has none yet")
        )
    return row


def _seed(connection: Connection, run_id: str) -> str:
    ledger = schema.ledger
    return connection.scalar(select(ledger.c.hash).where(ledger.c.run_id == run_id, ledger.c.kind == "start")) or ""


def _intact_events(connection: Connection, run_id: str) -> tuple[list[Event], Head]:
    _run(connection, run_id)
    events, previous = [], _seed(connection, run_id)
    rows = connection.execute(select(_events).where(_events.c.run_id == run_id).order_by(_events.c.position)).all()
    with _decoding(run_id):
        for row in rows:
            if not chain.follows(previous, row):
                raise _damaged(run_id)
            events.append(Event(datetime.fromisoformat(row.time), row.kind, json.loads(row.data)))
            previous = row.hash
    head = Head(len(events), previous)
    if head_of(connection, run_id) != head:
        raise _damaged(run_id)
    return events, head


def _filters(asset: str | None, status: str | None, search: str | None) -> list[ColumnElement[bool]]:
    filters = [_runs.c.status.is_not(None) if status is None else _runs.c.status == storable(status)]
    if asset is not None:
        filters.append(_runs.c.asset == indexed(asset))
    return filters + has_words(_runs.c.search_text, search or "")


def _damaged(run_id: str) -> StoreError:
    return StoreError(f"the record of run {run_id} has been changed or damaged; `calauto verify {run_id}` says where")


@contextmanager
def _decoding(run_id: str) -> Iterator[None]:
    try:
        yield
    except (TypeError, ValueError):
        raise _damaged(run_id) from None
