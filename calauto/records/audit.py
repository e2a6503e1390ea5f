"""Checks that the records are as they were written: the ledger, each run's chain, the index and the issued files."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

from sqlalchemy import Connection, Row, Table, select, union

from calauto.errors import InputError
from calauto.records import chain, index, schema
from calauto.records.chain import Head
from calauto.records.database import Database
from calauto.records.issues import fingerprint
from calauto.records.journal import Event
from calauto.records.stored_journal import RESULT, head_of

DiscrepancyKind = Literal["database", "ledger", "head", "record", "index", "issue", "result"]

_GUARDS = {
    *(f"{table}_no_update" for table in ("ledger", "events", "issues", "issued_files")),
    *(f"{table}_no_delete" for table in ("ledger", "events", "issues", "issued_files", "runs", "run_heads")),
}
_BY_RUN = (schema.run_heads, schema.events, schema.points, schema.run_standards, schema.issues)
_MOST_BREAKS = 10  # named for one chain


@dataclass(frozen=True)
class Discrepancy:
    """One way in which the records are not as they were written."""

    kind: DiscrepancyKind
    run: str | None
    message: str

    def __str__(self) -> str:
        return f"run {self.run}: {self.message}" if self.run else self.message


@dataclass
class Verification:
    """What an audit checked and found.

    `head` is the hash of the last of the ledger's `entries`. `reworked` counts the results that were recalculated.
    `notes` are worth knowing, and are not faults.
    """

    head: str = chain.EMPTY.hash
    entries: int = 0
    runs: int = 0
    events: int = 0
    issues: int = 0
    reworked: int = 0
    findings: list[Discrepancy] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        return not self.findings


Recalculate = Callable[[str, list[Event], Mapping[str, Any]], Iterable[str]]
"""Given a run's id, its events up to its last result and that result, says what comes out differently."""


def audit(
    database: Database,
    connection: Connection,
    run_id: str | None = None,
    *,
    noted_head: str | None = None,
    recalculate: Recalculate | None = None,
) -> Verification:
    """Check the ledger, and one run or all. `connection` must see one moment of the lab."""
    check = _Audit(connection, recalculate)
    for cause in database.faults(connection) if run_id is None else ():
        check.find("database", None, cause)
    if missing := _GUARDS - database.triggers(connection):
        check.find("database", None, f"the triggers that keep it append-only are gone: {', '.join(sorted(missing))}")
    check.ledger(noted_head)
    for each in check.run_ids(run_id):
        check.run(each)
    return check.outcome


class _Audit:
    def __init__(self, connection: Connection, recalculate: Recalculate | None) -> None:
        self.outcome = Verification()
        self._connection = connection
        self._recalculate = recalculate
        self._entries: dict[str, list[Row[Any]]] = defaultdict(list)

    def find(self, kind: DiscrepancyKind, run_id: str | None, message: str) -> None:
        self.outcome.findings.append(Discrepancy(kind, run_id, message))

    @contextmanager
    def _reading(self, kind: DiscrepancyKind, run_id: str, what: str) -> Iterator[None]:
        """Reports a row that cannot be decoded: a changed one may hold anything at all."""
        try:
            yield
        except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
            self.find(kind, run_id, f"{what} cannot be read ({type(error).__name__}: {error})")

    def _rows(self, table: Table, run_id: str) -> Sequence[Row[Any]]:
        return self._connection.execute(select(table).filter_by(run_id=run_id).order_by(table.c.position)).all()

    def ledger(self, noted_head: str | None) -> None:
        rows = self._connection.execute(select(schema.ledger).order_by(schema.ledger.c.position)).all()
        for cause in _breaks(rows, chain.EMPTY.hash, "ledger entry"):
            self.find("ledger", None, cause)
        for row in rows:
            self._entries[row.run_id].append(row)
        if rows:
            self.outcome.head, self.outcome.entries = str(rows[-1].hash), len(rows)
        if noted_head is None or chain.EMPTY.hash.startswith(noted_head):
            return
        if noted := next((row for row in rows if str(row.hash).startswith(noted_head)), None):
            self.outcome.notes.append(f"The noted head is ledger entry {noted.position} of {len(rows)}.")
        else:
            cause = "records have been removed or rewritten since, unless it is mistyped or another lab's"
            self.find("head", None, f"the noted head {noted_head} is not in the ledger: {cause}")

    def run_ids(self, wanted: str | None) -> list[str]:
        """Every run of which any table has a trace."""
        columns = [schema.runs.c.id, *(table.c.run_id for table in _BY_RUN)]
        queries = [select(column) if wanted is None else select(column).where(column == wanted) for column in columns]
        traced = set(self._connection.scalars(union(*queries)))
        if wanted is None:
            self._stray_files()
            return sorted(
                traced | set(self._entries), key=lambda run_id: (str(run_id)[:4], len(str(run_id)), str(run_id))
            )
        if not traced and wanted not in self._entries and self.outcome.ok:
            raise InputError(f"this lab has no run {wanted}")
        return [wanted]

    def run(self, run_id: str) -> None:
        self.outcome.runs += 1
        entries = self._entries[run_id]
        with self._reading("issue", run_id, "a certificate"):
            self._issues(run_id, [entry for entry in entries if entry.kind == "issue"])
        starts = [entry for entry in entries if entry.kind == "start"]
        if len(starts) != 1:
            self.find("record", run_id, f"the ledger has {len(starts) or 'no'} entries for its start")
            return
        rows, before = self._rows(schema.events, run_id), len(self.outcome.findings)
        self.outcome.events += len(rows)
        with self._reading("record", run_id, "its record"):
            for cause in _faults_of_record(rows, starts[0], entries, head_of(self._connection, run_id)):
                self.find("record", run_id, cause)
        if len(self.outcome.findings) > before:
            return  # the index and the result could be checked only against what has just been found false
        with self._reading("index", run_id, "its index"):
            last = next((row for row in reversed(rows) if row.kind == RESULT), None)
            result = None if last is None else json.loads(last.data)
            self._index(starts[0], last, result)
            self._result(run_id, rows, last, result)

    def _index(self, start: Row[Any], last: Row[Any] | None, result: Any) -> None:
        run_id = start.run_id
        year, number = map(int, run_id.split("-"))
        row = dict.fromkeys(schema.runs.c.keys()) | {"id": run_id, "year": year, "number": number}
        row |= {"position": start.position} | ({} if last is None else index.run_row(result, last.position))
        found = self._connection.execute(select(schema.runs).filter_by(id=run_id)).all()
        comparisons = [("runs", [row], found)]
        for table, make in ((schema.points, index.point_rows), (schema.run_standards, index.standard_rows)):
            comparisons.append((table.name, [] if last is None else make(result), self._rows(table, run_id)))
        for name, expected, found in comparisons:
            if len(found) != len(expected):
                self.find(
                    "index", run_id, f"table {name} has {len(found)} rows for it, and should have {len(expected)}"
                )
            elif changed := sorted({key for pair in zip(expected, found, strict=True) for key in _changed(*pair)}):
                self.find("index", run_id, f"table {name} differs from the record in: {', '.join(changed)}")

    def _result(self, run_id: str, rows: Sequence[Row[Any]], last: Row[Any] | None, result: Any) -> None:
        if last is None:
            self.outcome.notes.append(f"Run {run_id} has reported nothing: it ended, or is still, at its very start.")
            return
        if unsealed := len(rows) - last.position:
            self.outcome.notes.append(
                f"Run {run_id} is going on or was cut short. The head does not yet cover its last {unsealed} events."
            )
        if self._recalculate is not None:
            earlier = rows[: last.position - 1]
            events = [Event(datetime.fromisoformat(row.time), row.kind, json.loads(row.data)) for row in earlier]
            for difference in self._recalculate(run_id, events, result):
                self.find("result", run_id, difference)
            self.outcome.reworked += 1

    def _issues(self, run_id: str, entries: list[Row[Any]]) -> None:
        rows = {row.number: row for row in self._rows(schema.issues, run_id)}
        for entry in entries:
            self.outcome.issues += 1
            expected = json.loads(entry.data) | {"issued": entry.time, "position": entry.position}
            number, fingerprints = expected["number"], expected.pop("files")
            if (row := rows.pop(number, None)) is None:
                self.find("issue", run_id, f"certificate {number} has been deleted")
                continue
            if changed := _changed(expected, row):
                self.find("issue", run_id, f"certificate {number} has been changed in: {', '.join(changed)}")
            query = select(schema.issued_files).filter_by(number=number)
            files = {file.format: file.content for file in self._connection.execute(query)}
            for format in sorted({*files, *fingerprints}):
                if format not in files or format not in fingerprints:
                    fate = "deleted" if format in fingerprints else "added"
                    self.find("issue", run_id, f"the {format} file of certificate {number} has been {fate}")
                elif not isinstance(files[format], bytes) or fingerprint(files[format]) != fingerprints[format]:
                    self.find("issue", run_id, f"the {format} file of certificate {number} has been changed")
        for number in rows:
            self.find("issue", run_id, f"certificate {number} is not in the ledger")

    def _stray_files(self) -> None:
        numbers = schema.issued_files.c.number
        strays = select(numbers).distinct().where(numbers.not_in(select(schema.issues.c.number)))
        for number in self._connection.scalars(strays):
            self.find("issue", None, f"there are files of a certificate {number}, but no such certificate")


def _changed(expected: Mapping[str, Any], row: Row[Any]) -> list[str]:
    found = row._mapping
    return [name for name, value in expected.items() if found[name] != value]


def _breaks(rows: Sequence[Row[Any]], previous: str, noun: str) -> list[str]:
    """Where a chain is broken.

    Each row is checked against the stored hash before it, so that one break does not hide the next.
    """
    breaks, expected = [], 1
    for row in rows:
        if not isinstance(row.position, int) or row.position < expected:
            breaks.append(f"{noun} {row.position} has been inserted")
            continue
        if row.position > expected:
            more = f", and {row.position - expected - 1} after it" if row.position > expected + 1 else ""
            breaks.append(f"{noun} {expected} is missing{more}")
        elif not chain.follows(previous, row):
            breaks.append(f"{noun} {row.position} ({row.kind}, {row.time}) has been changed, moved or inserted")
        previous, expected = row.hash, row.position + 1
    if len(breaks) > _MOST_BREAKS:
        breaks[_MOST_BREAKS:] = [f"there are {len(breaks) - _MOST_BREAKS} more breaks in the same chain"]
    return breaks


def _faults_of_record(
    rows: Sequence[Row[Any]], start: Row[Any], entries: list[Row[Any]], head: Head | None
) -> Iterator[str]:
    seals = [json.loads(entry.data) for entry in entries if entry.kind == "report"]
    if head is None and not rows:
        yield "it is in the ledger, but its record has been deleted"
        return
    breaks = _breaks(rows, start.hash, "event")
    yield from breaks
    end = Head(rows[-1].position, rows[-1].hash) if rows else Head(0, start.hash)
    written = max([0 if head is None else head.length, *(seal["events"] for seal in seals)])
    if end.length < written:
        yield f"its record has been cut off: {written} events were written, and it ends at event {end.length}"
    elif breaks:
        return
    elif [(seal["events"], seal["hash"]) for seal in seals] != [
        (row.position, row.hash) for row in rows if row.kind == RESULT
    ]:
        yield "its record is not the one that the ledger sealed: one of the two has been rewritten or cut short"
    elif seals and seals[-1]["status"] == "finished" and end.length > seals[-1]["events"]:
        yield f"events from {seals[-1]['events'] + 1} on were added after it had finished"
    elif head != end:
        yield "its record does not end where its writer left it"
