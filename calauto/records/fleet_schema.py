"""The tables of assets and jobs. Every change here needs a migration in migrations/versions."""

from typing import Any

from sqlalchemy import JSON, Boolean, Column, Date, Double, ForeignKey, Index, Integer, Table, Text, UniqueConstraint

from calauto.records.schema import UtcDateTime, metadata


def _required(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind, nullable=False) for name in names]


assets = Table(
    "assets",
    metadata,
    Column("id", Text, primary_key=True),
    *_required(Text, "description", "manufacturer", "model", "serial", "owner", "location", "procedure", "notes"),
    *_required(Boolean, "standard", "simulated", "limited"),
    *_required(Text, "status"),
    Column("interval_count", Integer),
    Column("interval_unit", Text),
    Column("calibrated", Date),
    Column("due", Date),
    # JSON: the lab's own columns, what it last failed at, and the dates and status that the last import gave.
    *_required(Text, "extra", "faults", "imported"),
    # Folded here, because SQLite folds only ASCII.
    *_required(Text, "id_key", "serial_key", "model_key", "search_text"),
    UniqueConstraint("id_key"),
    Index(None, "serial_key"),
    Index(None, "model_key"),
    Index(None, "due"),
)

asset_events = Table(
    "asset_events",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("asset", Text, ForeignKey("assets.id"), nullable=False),
    Column("time", UtcDateTime, nullable=False),  # when it was entered
    Column("day", Date, nullable=False),  # when it happened
    Column("run_id", Text, ForeignKey("runs.id")),
    *_required(Text, "kind", "person", "text"),
    *_required(JSON, "data"),
    Index(None, "asset"),
    Index(None, "run_id"),
)

# What has had its effect on assets and jobs, by ledger position: a finished run's start, an unfinished one's report.
settled_runs = Table("settled_runs", metadata, Column("position", Integer, primary_key=True, autoincrement=False))

jobs = Table(
    "jobs",
    metadata,
    Column("id", Integer, primary_key=True),
    *_required(Text, "name", "procedure", "bench", "bench_key", "trigger", "time_zone", "missed", "state"),
    Column("asset", Text, ForeignKey("assets.id")),
    Column("cron", Text),
    Column("next_time", UtcDateTime),
    *_required(Integer, "days_before", "retries"),
    *_required(Double, "retry_seconds"),
    *_required(JSON, "options", "needs_operator"),
    *_required(UtcDateTime, "added"),
    *_required(Text, "search_text"),
    Index(None, "state", "next_time"),
    Index(None, "asset"),
)

# One row for each time that a job is to run. `occasion` says which time, so that no two workers can both add it.
job_runs = Table(
    "job_runs",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("job_id", Integer, ForeignKey("jobs.id"), nullable=False),
    *_required(Text, "occasion", "state", "bench_key", "message"),
    *_required(UtcDateTime, "scheduled", "not_before"),
    *_required(Integer, "failures"),
    Column("run_id", Text, ForeignKey("runs.id")),
    Column("decision", Text),
    Column("ended", UtcDateTime),
    # These four are set only while it is running. `holds` is its bench.
    Column("holds", Text),
    Column("worker", Text),
    Column("token", Text),
    Column("lease_until", UtcDateTime),
    UniqueConstraint("job_id", "occasion"),
    UniqueConstraint("holds"),
    Index(None, "state", "not_before"),
    Index(None, "run_id"),
)

# Messages still to be sent. Each is written in the transaction of what it reports, so a crash loses none.
outbox = Table(
    "outbox",
    metadata,
    Column("id", Integer, primary_key=True),
    *_required(Text, "channel", "problem"),
    *_required(JSON, "message"),
    *_required(Integer, "attempts"),
    Column("next_try", UtcDateTime),
)
