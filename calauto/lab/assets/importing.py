"""Brings a file of assets into the lab, if every row is sound. An old file never undoes the lab's later work."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from sqlalchemy import Connection, bindparam, select

from calauto.errors import InputError, StoreError
from calauto.files.dates import AmbiguousDate
from calauto.lab.assets.effects import apply_pending_runs
from calauto.lab.assets.identity import id_key
from calauto.lab.assets.register import calibration_date_of, check_past, trouble_since, with_due_date
from calauto.lab.assets.rows import (
    COLUMNS,
    Asset,
    EventKind,
    changes_in_words,
    check_asset,
    differences,
    event_row,
    from_row,
    save_asset,
    to_row,
)
from calauto.lab.assets.sheet import AssetSheet, DateOrderNeeded, SheetOptions
from calauto.lab.context import LabContext, lab_date
from calauto.records.fleet_schema import asset_events, assets
from calauto.records.index import storable

_SCHEDULE = ("calibrated", "due", "interval", "status")
_PROBLEMS_SHOWN = 20
_ROWS_AT_A_TIME = 500
_USUAL = SheetOptions()
_NOTHING = "nothing was imported, because of these rows:"
_PRESENT = select(*COLUMNS, assets.c.imported, assets.c.id_key)


@dataclass
class ImportResult:
    """What importing a file does. `kept` says where the lab's records went before the file."""

    columns: Mapping[str, str]
    other_columns: list[str]
    order: str | None
    added: list[Asset] = field(default_factory=list)
    changed: list[tuple[Asset, dict[str, tuple[Any, Any]]]] = field(default_factory=list)
    unchanged: int = 0
    kept: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def to_json(self) -> dict[str, Any]:
        return {
            "columns": dict(self.columns),
            "other_columns": self.other_columns,
            "date_order": self.order,
            "added": [asset.to_json() for asset in self.added],
            "changed": [{"id": asset.id, "changes": changes} for asset, changes in self.changed],
            "unchanged": self.unchanged,
            "kept": self.kept,
            "warnings": self.warnings,
        }


class _Entry(NamedTuple):
    """One asset as the file gives it."""

    row: Any
    number: str
    values: dict[str, Any]


def preview_import(lab: LabContext, path: Path, options: SheetOptions = _USUAL) -> ImportResult:
    """What importing a file would do. Raises `DateOrderNeeded`, or one `InputError` with all its faults."""
    return _checked(lab, AssetSheet(path, options))[0]


def import_assets(lab: LabContext, path: Path, options: SheetOptions = _USUAL, *, person: str = "") -> ImportResult:
    """Add a file's assets, and update those that the lab has. An empty cell changes nothing, and none is removed.

    The whole file is checked first. It is then written 500 rows at a time, so that no bench waits long to store a
    reading. If that is cut short, importing the file again adds the rest.
    """
    sheet, today, database = AssetSheet(path, options), lab_date(lab), lab.store.database
    _, entries = _checked(lab, sheet)
    plan, done = ImportResult(sheet.headings, sheet.others, sheet.order), 0
    for batch in database.in_turns(entries, _ROWS_AT_A_TIME):
        rest = f"Only the first {done} of the file's {len(entries)} assets were imported; import it again for the rest"
        try:
            with database.transaction() as connection:
                database.serialise(connection, "assets")
                # Compared afresh, as a run may have changed an asset since the check.
                keys = [id_key(entry.number) for entry in batch]
                found = connection.execute(_PRESENT.where(assets.c.id_key.in_(keys)).with_for_update(key_share=True))
                part, seen, problems = _compare(sheet, batch, connection, {row.id_key: row for row in found})
                _refuse(sheet, problems, f"{rest}. These rows clash with changes made meanwhile:" if done else _NOTHING)
                _write(connection, part, seen, f"Imported from {path.name}", today, person)
        except StoreError as error:
            raise (type(error)(f"{error}. {rest}") if done else error) from None
        done += len(batch)
        plan.added += part.added
        plan.changed += part.changed
        plan.unchanged += part.unchanged
        plan.kept += part.kept
    plan.warnings = list(_warnings(sheet, plan))
    return plan


def _checked(lab: LabContext, sheet: AssetSheet) -> tuple[ImportResult, list[_Entry]]:
    """The whole file against the lab as it stands, under no lock."""
    entries, unread = _read(sheet, lab_date(lab))
    if lab.has_records:
        apply_pending_runs(lab)
        plan, _, problems = lab.store.database.read(
            lambda connection: _compare(
                sheet, entries, connection, {row.id_key: row for row in connection.execute(_PRESENT)}
            )
        )
    else:
        plan, _, problems = _compare(sheet, entries, None, {})
    _refuse(sheet, unread | problems, _NOTHING)
    plan.warnings = list(_warnings(sheet, plan))
    return plan, entries


def _read(sheet: AssetSheet, today: date) -> tuple[list[_Entry], dict[int, InputError]]:
    """Each asset once, and the rows' faults by line."""
    entries: dict[str, _Entry] = {}
    problems = {}
    for row in sheet.rows:
        try:
            entry = _Entry(row, sheet.number(row), sheet.values(row))
            first = entries.setdefault(id_key(entry.number), entry)
            if first.values != entry.values:
                raise InputError(f"{entry.number} is also in row {first.row.line}, with other details")
            check_past(entry.values.get("calibrated"), today)
        except AmbiguousDate as error:
            cause = f"{error.cause.partition('; write')[0]}. Give --dates dmy or --dates mdy"
            raise DateOrderNeeded(cause, file=error.file, place=error.place) from None
        except InputError as error:
            problems[row.line] = error if error.place else row.error("", error.cause)
    return [entry for entry in entries.values() if entry.row.line not in problems], problems


def _compare(
    sheet: AssetSheet, entries: Sequence[_Entry], connection: Connection | None, present: Mapping[str, Any]
) -> tuple[ImportResult, dict[str, str], dict[int, InputError]]:
    """What these entries would do; by asset, their dates and status where not the last import's; and their faults."""
    plan = ImportResult(sheet.headings, sheet.others, sheet.order)
    seen: dict[str, str] = {}
    problems = {}
    for row, number, values in entries:
        try:
            given = {name: str(values[name]) for name in _SCHEDULE if name in values}
            stored = present.get(id_key(number))
            if connection is None or stored is None:
                asset = Asset(id=number, **values)
                plan.added.append(check_asset(replace(asset, due=asset.due or asset.due_after(asset.calibrated))))
                seen[number] = json.dumps(given)
                continue
            before, last = from_row(stored), json.loads(stored.imported)
            after = check_asset(_merged(connection, before, values, last, plan.kept))
            if changes := differences(before, after):
                plan.changed.append((after, changes))
            else:
                plan.unchanged += 1
            if last | given != last:
                seen[before.id] = json.dumps(last | given)
        except InputError as error:
            problems[row.line] = error if error.place else row.error("", error.cause)
    return plan, seen, problems


def _refuse(sheet: AssetSheet, problems: Mapping[int, InputError], heading: str) -> None:
    if problems:
        lines = [f"  {problems[line].place}: {problems[line].cause}" for line in sorted(problems)[:_PROBLEMS_SHOWN]]
        lines += [f"  and {len(problems) - len(lines)} more"] if len(problems) > len(lines) else []
        raise InputError("\n".join([heading, *lines]), file=sheet.table.path)


def _write(
    connection: Connection, plan: ImportResult, seen: dict[str, str], source: str, today: date, person: str
) -> None:
    events = []
    if plan.added:
        rows = [to_row(asset) | {"imported": seen.pop(asset.id)} for asset in plan.added]
        connection.execute(assets.insert(), rows)
    for asset in plan.added:
        events.append(event_row(asset.id, "added", today, f"{source}.", **calibration_date_of(asset)))
    for asset, changes in plan.changed:
        save_asset(connection, asset)
        kind: EventKind = "status" if "status" in changes else "changed"
        facts: dict[str, Any] = (calibration_date_of(asset) if "calibrated" in changes else {}) | {"changes": changes}
        events.append(event_row(asset.id, kind, today, f"{source}. {changes_in_words(changes)}", **facts))
    if events:
        connection.execute(asset_events.insert(), [event | {"person": storable(person)} for event in events])
    if seen:
        remember = assets.update().where(assets.c.id == bindparam("number"))
        connection.execute(remember, [{"number": number, "imported": text} for number, text in seen.items()])


def _warnings(sheet: AssetSheet, plan: ImportResult) -> Iterator[str]:
    if sheet.total is not None:
        yield f"Row {sheet.total.line} is a total, and is passed over."
    if undated := [asset.id for asset in plan.added if not (asset.due or asset.interval or asset.status == "retired")]:
        named = ", ".join(undated[:3]) + (f" and {len(undated) - 3} more" if len(undated) > 3 else "")
        unread = [f'--column "{name}=HEADING"' for name in ("due", "interval") if name not in sheet.headings]
        hint = f" If the file has them, give {' or '.join(unread)}." if unread and sheet.others else ""
        yield f"With no due date or interval, {named} will never be listed as due.{hint}"


def _merged(
    connection: Connection, before: Asset, values: Mapping[str, Any], last: Mapping[str, str], kept: list[str]
) -> Asset:
    """The asset with a row's values. Dates, interval and status count only if new since the last import."""
    if values.get("simulated", before.simulated) != before.simulated:
        raise InputError(f"{before.id} cannot change between simulated and real")
    differing = {name for name in _SCHEDULE if name in values and values[name] != getattr(before, name)}
    stale = {name for name in differing if last.get(name) == str(values[name])}
    calibrated = values.get("calibrated")
    if before.calibrated and (calibrated or values.get("due") or before.calibrated) < before.calibrated:
        stale |= differing & {"calibrated", "due"}
    trouble = trouble_since(connection, before) if differing else None
    if trouble and not (calibrated and calibrated > trouble):
        stale |= differing & {"status"} if values.get("status") == "in-service" else set()
        stale |= differing & {"calibrated", "due"} if before.status == "needs-calibration" else set()
    elif trouble and "calibrated" in differing - stale:
        stale -= {"status"}  # the same word as last time, but now of a calibration since the trouble
    if stale:
        facts = ", ".join(f"{name} {getattr(before, name) or 'none'}" for name in _SCHEDULE if name in stale)
        kept.append(f"{before.id} keeps what the lab has recorded since: {facts}")
    news = {name: value for name, value in values.items() if name not in stale}
    news["extra"] = {**before.extra, **values["extra"]}
    after = replace(before, **news)
    after = replace(after, faults=()) if after.status == "in-service" else after
    # A due date that was left as it stood follows a new interval or calibration.
    repeated = "due" not in news or (news["due"] == before.due and last.get("due") == str(before.due))
    return with_due_date(before, after) if repeated else after
