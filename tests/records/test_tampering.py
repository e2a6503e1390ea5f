"""Each way of spoiling the records, by someone who can switch the triggers off, must be found."""

import hashlib
from contextlib import contextmanager

import pytest
from sqlalchemy import select, text

from calauto.errors import InputError, StoreError
from calauto.records import schema
from calauto.records.audit import audit
from made_up_runs import START, issue, reading, record

FIRST, SECOND, BROKEN_OFF = "2026-0001", "2026-0002", "2026-0003"


@pytest.fixture
def filled(store):
    """Two finished runs of five events, the first with a certificate, and one whose process died."""
    issue(store, record(store), prefix="C-")
    record(store)
    journal = store.start_run(START)
    journal.append(reading(7.0))
    journal.append(reading(8.0))
    journal.close()
    return store


@contextmanager
def unguarded(store):
    """A transaction without triggers or foreign keys, which is rolled back."""
    with store.engine.connect() as connection:
        if store.engine.name == "postgresql":
            connection.execute(text("SET LOCAL session_replication_role = replica"))
        else:
            connection.execute(text("PRAGMA foreign_keys = OFF"))
            connection.execute(text("BEGIN"))
            for name in store.database.triggers(connection):
                connection.execute(text(f"DROP TRIGGER {name}"))
                connection.execute(text(f"CREATE TRIGGER {name} BEFORE DELETE ON points BEGIN SELECT 1; END"))
        yield connection


def event(position, run_id=FIRST):
    return f"WHERE run_id = '{run_id}' AND position = {position}"


def move(position, to):
    return f"UPDATE events SET position = {to} {event(position)}"


def delete_run(run_id):
    tables = ("events", "points", "run_standards", "run_heads")
    return [
        *(f"DELETE FROM {each} WHERE run_id = '{run_id}'" for each in tables),
        f"DELETE FROM runs WHERE id = '{run_id}'",
    ]


COPY = f"INSERT INTO events SELECT run_id, {{}}, time, kind, data, hash FROM events {event(2)}"
SPOILINGS = [
    ([f"UPDATE events SET data = replace(data, '2.5', '2.6') {event(3)}"], "0001: event 3 (reading"),
    ([f"UPDATE events SET time = '2026-03-01T09:30:00+00:00' {event(2)}"], "0001: event 2 (reading"),
    ([f"UPDATE events SET kind = 'warning' {event(2)}"], "0001: event 2 (warning"),
    ([f"UPDATE events SET data = 'rubbish' {event(5)}"], "0001: event 5 (result"),
    ([f"DELETE FROM events {event(3)}"], "0001: event 3 is missing"),
    ([f"DELETE FROM events {event(3)}", move(4, 3), move(5, 4)], "0001: event 3 (reading"),
    ([move(2, 9), move(3, 2), move(9, 3)], "0001: event 2 (reading"),
    ([move(5, 6), COPY.format(5)], "0001: event 5 (reading"),
    ([COPY.format(0)], "0001: event 0 has been inserted"),
    ([f"DELETE FROM events {event(5)}"], "0001: its record has been cut off"),
    ([f"DELETE FROM events {event(2, BROKEN_OFF)}"], "0003: its record has been cut off"),
    (delete_run(SECOND), "0002: it is in the ledger, but its record has been deleted"),
    ([*delete_run(SECOND), f"DELETE FROM ledger WHERE run_id = '{SECOND}'"], "ledger entry 5 is missing, and 2 after"),
    (["DELETE FROM ledger WHERE position = 8"], "0003: the ledger has no entries for its start"),
    ([*delete_run(BROKEN_OFF), "DELETE FROM ledger WHERE position > 6"], "0002: its record is not the one"),
    (["UPDATE ledger SET data = '[' WHERE position = 3"], "ledger entry 3 (report"),
    ([f"UPDATE runs SET decision = 'fail' WHERE id = '{SECOND}'"], "runs differs from the record in: decision"),
    (["UPDATE runs SET summary = replace(summary, 'MY1', 'MY2')"], "table runs differs from the record in: summary"),
    (["UPDATE runs SET result_position = 1"], "in: result_position"),
    ([f"DELETE FROM runs WHERE id = '{SECOND}'"], "0002: table runs has 0 rows"),
    (["INSERT INTO runs (id, year, number, position) VALUES ('2026-0009', 2026, 9, 99)"], "0009: the ledger has no"),
    (["UPDATE points SET error = error * 1.0000001"], "table points differs from the record in: error"),
    (["DELETE FROM run_standards"], "table run_standards has 0 rows"),
    (["UPDATE issued_files SET content = substr(content, 2)"], "pdf file of certificate C-2026-0001 has been changed"),
    (["DELETE FROM issued_files WHERE format = 'csv'"], "csv file of certificate C-2026-0001 has been deleted"),
    (["UPDATE issues SET authorised_by = 'Another'"], "C-2026-0001 has been changed in: authorised_by"),
    (["DELETE FROM issued_files", "DELETE FROM issues"], "C-2026-0001 has been deleted"),
    (["DELETE FROM ledger WHERE kind = 'issue'"], "C-2026-0001 is not in the ledger"),
]  # fmt: skip


def found(store, connection, *arguments, **options):
    return "\n".join(map(str, audit(store.database, connection, *arguments, **options).findings))


def test_every_spoiling_is_found(filled):
    for statements, expected in [([], ""), *SPOILINGS]:
        with unguarded(filled) as connection:
            for statement in statements:
                connection.execute(text(statement))
            findings = found(filled, connection)
        assert expected in findings and bool(findings) == bool(expected), (statements, findings)


def test_one_run_is_checked_alone(filled):
    with unguarded(filled) as connection:
        connection.execute(text(f"DELETE FROM events {event(3)}"))
        assert found(filled, connection, FIRST) == f"run {FIRST}: event 3 is missing"
        assert found(filled, connection, SECOND) == ""
        with pytest.raises(InputError, match="no run 2026-0050"):
            found(filled, connection, "2026-0050")


def documented_hash(previous, row):
    """As docs/reference/records.md gives it."""
    lines = (previous, row.run_id, str(row.position), row.time, row.kind, row.data)
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()


def rehash(connection, table, previous, *conditions):
    for row in connection.execute(select(table).where(*conditions).order_by(table.c.position)).all():
        previous = documented_hash(previous, row)
        connection.execute(table.update().filter_by(run_id=row.run_id, position=row.position).values(hash=previous))
    return previous


def test_a_forger_who_redoes_the_hashes_is_caught_by_the_ledger_and_then_by_a_noted_head(filled):
    events, ledger = schema.events, schema.ledger
    with unguarded(filled) as connection:
        noted = audit(filled.database, connection).head
        assert rehash(connection, ledger, "0" * 64) == noted

        seed = connection.scalar(select(ledger.c.hash).filter_by(run_id=SECOND, kind="start"))
        old = connection.scalar(select(events.c.hash).filter_by(run_id=SECOND, position=5))
        connection.execute(text(f"UPDATE events SET data = replace(data, '2.5', '2.6') {event(3, SECOND)}"))
        new = rehash(connection, events, seed, events.c.run_id == SECOND)
        connection.execute(text(f"UPDATE run_heads SET hash = '{new}' WHERE run_id = '{SECOND}'"))
        assert "not the one that the ledger sealed" in found(filled, connection)

        for statement in (*delete_run(BROKEN_OFF), "DELETE FROM ledger WHERE position = 8"):
            connection.execute(text(statement))
        connection.execute(text(f"UPDATE ledger SET data = replace(data, '{old}', '{new}')"))
        rehash(connection, ledger, "0" * 64)
        assert found(filled, connection) == ""  # which is why the head is noted elsewhere
        assert "is not in the ledger" in found(filled, connection, noted_head=noted)
        assert found(filled, connection, noted_head=seed[:16]) == ""


def test_a_reading_added_after_the_finish_is_found(filled):
    filled.journal(SECOND).append(reading(4.5))
    with filled.snapshot() as connection:
        assert found(filled, connection) == f"run {SECOND}: events from 6 on were added after it had finished"


def test_a_dropped_trigger_is_found(filled):
    with filled.transaction() as connection:
        is_sqlite = filled.engine.name == "sqlite"
        connection.execute(text(f"{'DROP' if is_sqlite else 'ALTER TABLE events DISABLE'} TRIGGER events_no_update"))
        assert found(filled, connection).endswith("are gone: events_no_update")


def test_the_store_hands_out_nothing_that_was_changed(filled):
    with unguarded(filled) as connection:
        connection.execute(text(f"UPDATE events SET data = replace(data, '10.0003', '10.0001') {event(5)}"))
        connection.execute(text("UPDATE issued_files SET content = substr(content, 2)"))
        connection.commit()
    for use in (filled.events, filled.result, filled.journal, lambda _: filled.issued_file("C-2026-0001", "pdf")):
        with pytest.raises(StoreError, match="changed or damaged"):
            use(FIRST)
