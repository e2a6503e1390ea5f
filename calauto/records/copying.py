"""Copies every table of a lab from one database to another."""

from importlib import import_module

from sqlalchemy import Connection, Table, func, literal, select

from calauto.errors import InputError, StoreError
from calauto.records.audit import Verification, audit
from calauto.records.database import Database
from calauto.records.migrations import migrate
from calauto.records.schema import issued_files, metadata

_BATCH_ROWS = 500


def all_tables() -> list[Table]:
    """Every table, each after those that it refers to."""
    import_module("calauto.records.fleet_schema")
    return list(metadata.sorted_tables)


def copy_tables(source: Connection, target: Connection) -> dict[str, int]:
    """Copies every table, and returns the number of rows in each."""
    counts = {}
    for table in all_tables():
        # A certificate must follow the one that it replaces.
        order = [table.c.position] if table.name == "issues" else list(table.primary_key)
        batch = 1 if table is issued_files else _BATCH_ROWS
        counts[table.name] = 0
        with source.execute(select(table).order_by(*order).execution_options(yield_per=batch)) as found:
            for rows in found.mappings().partitions(batch):
                target.execute(table.insert(), [dict(row) for row in rows])
                counts[table.name] += len(rows)
        if target.dialect.name == "postgresql" and (serial := table.autoincrement_column) is not None:
            sequence = func.pg_get_serial_sequence(table.name, serial.name)
            target.execute(select(func.setval(sequence, func.max(serial))))
    return counts


def copy_lab(source: Database, target: Database) -> tuple[dict[str, int], Verification]:
    """Copies a lab's records into an empty database. The copy is audited there, and kept only if it is intact."""
    migrate(target)
    with source.snapshot() as reader, target.transaction() as writer:
        target.serialise(writer, "ledger", slow=True)
        for table in all_tables():
            if writer.scalar(select(literal(1)).select_from(table).limit(1)):
                raise InputError(f"{target} already holds a lab's records; a lab is copied only into an empty database")
        original = audit(source, reader)
        if not original.ok:
            return {}, original
        counts = copy_tables(reader, writer)
        copied = audit(target, writer)
        if copied != original:
            raise StoreError(f"{target}: the copy did not verify, so it was not kept: {[*copied.findings, ''][0]}")
    return counts, copied
