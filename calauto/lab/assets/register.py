"""The lab's instruments and standards: finding them, changing them, and what has happened to each."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, func, select, union

from calauto.errors import InputError
from calauto.lab.assets.effects import apply_pending_runs
from calauto.lab.assets.rows import (
    COLUMNS,
    TEXTS,
    Asset,
    AssetStatus,
    EventKind,
    add_event,
    changes_in_words,
    check_asset,
    check_status,
    differences,
    find_asset,
    from_row,
    require_asset,
    save_asset,
    to_row,
    unknown_asset,
)
from calauto.lab.context import LabContext, lab_date
from calauto.records.fleet_schema import asset_events, assets, jobs
from calauto.records.index import has_words
from calauto.records.schema import run_standards, runs

_CHANGEABLE = (*TEXTS, "standard", "status", "calibrated", "due", "interval", "extra")


@dataclass(frozen=True)
class HistoryEntry:
    """One line of an asset's history. `day` is when it happened, and `entered` when it was recorded."""

    day: date
    entered: datetime
    kind: str
    text: str
    person: str
    run: str | None = None
    decision: str | None = None
    simulated: bool = False
    data: Mapping[str, Any] = field(default_factory=dict)

    def to_json(self) -> dict[str, Any]:
        return {**vars(self), "day": self.day.isoformat(), "entered": self.entered.isoformat()}


def get_asset(lab: LabContext, number: str) -> Asset:
    """The asset of that number, which may be typed in any case."""
    if not lab.has_records:
        raise unknown_asset(number, [])
    apply_pending_runs(lab)
    return lab.store.database.read(lambda connection: require_asset(connection, number))


def list_assets(
    lab: LabContext, *, search: str = "", status: str | None = None, limit: int | None = None, offset: int = 0
) -> list[Asset]:
    """The assets in the order of their numbers. Each word of `search` must be somewhere in an asset's text."""
    query = select(*COLUMNS).where(*asset_filters(search, status)).order_by(assets.c.id_key)
    return [from_row(row) for row in read_rows(lab, query.limit(limit).offset(offset))]


def count_assets(lab: LabContext, *, search: str = "", status: str | None = None) -> int:
    return count_rows(lab, select(assets.c.id).where(*asset_filters(search, status)))


def asset_filters(search: str, status: str | None) -> list[ColumnElement[bool]]:
    filters = has_words(assets.c.search_text, search)
    return filters if status is None else [*filters, assets.c.status == check_status(status)]


def read_rows(lab: LabContext, query: Select[*tuple[Any, ...]]) -> list[Any]:
    """The rows of a query, once pending runs have taken effect. A lab with no records gives none, and stays so."""
    if not lab.has_records:
        return []
    apply_pending_runs(lab)
    return lab.store.database.read(lambda connection: list(connection.execute(query).all()))


def count_rows(lab: LabContext, query: Any) -> int:
    rows = read_rows(lab, select(func.count()).select_from(query.subquery()))
    return int(rows[0][0]) if rows else 0


def add_asset(lab: LabContext, asset: Asset, *, person: str = "", day: date | None = None) -> Asset:
    """Add an asset to the list, and return it as stored.

    Args:
        lab: The `Lab`.
        asset: The asset. A due date that is left out follows from its last calibration and its interval.
        person: Who adds it, for its history.
        day: When it arrived; by default today.
    """
    today = lab_date(lab)
    asset = check_asset(replace(asset, due=asset.due or asset.due_after(asset.calibrated)))
    check_past(asset.calibrated, today)
    apply_pending_runs(lab)
    with lab.store.transaction() as connection:
        lab.store.database.serialise(connection, "assets")
        if twin := find_asset(connection, asset.id):
            raise InputError(f"there is already an asset {twin.id}. Change it with `calauto assets set`")
        connection.execute(assets.insert(), to_row(asset) | {"imported": "{}"})
        add_event(connection, asset.id, "added", day or today, "Added.", person=person, **calibration_date_of(asset))
    return asset


def calibration_date_of(asset: Asset) -> dict[str, Any]:
    """What an event keeps of a calibration that the lab only has the date of."""
    return {"calibrated": asset.calibrated.isoformat()} if asset.calibrated else {}


def check_past(day: date | None, today: date) -> None:
    if day is not None and day > today:
        raise InputError(f"{day} is still to come, so it cannot be the date of a calibration or repair")


@contextmanager
def changing(lab: LabContext, number: str) -> Iterator[tuple[Connection, Asset]]:
    """A transaction in which the asset is locked, and the asset as it then stands."""
    get_asset(lab, number)
    with lab.store.transaction() as connection:
        yield connection, require_asset(connection, number, lock=True)


def change_asset(
    lab: LabContext, number: str, changes: Mapping[str, Any], *, person: str = "", reason: str = ""
) -> Asset:
    """Change some fields. A new interval or calibration date moves the due date, unless that is given too."""
    if unknown := [name for name in changes if name not in _CHANGEABLE]:
        raise InputError(f"an asset's {unknown[0]} cannot be changed")
    today = lab_date(lab)
    check_past(changes.get("calibrated"), today)
    with changing(lab, number) as (connection, before):
        after = replace(before, **changes)
        if after.status == "in-service" and before.status != "in-service":
            if not reason.strip():
                raise InputError(f"give a reason for putting {before.id} back in service without a calibration")
            after = replace(after, faults=())
        if "due" not in changes:
            after = with_due_date(before, after)
        if changed := differences(before, after):
            save_asset(connection, after)
            text = ". ".join(filter(None, (changes_in_words(changed), reason.strip())))
            facts = calibration_date_of(after) if "calibrated" in changed else {}
            kind: EventKind = "status" if "status" in changed else "changed"
            add_event(connection, after.id, kind, today, text, person=person, changes=changed, **facts)
    return after


def with_due_date(before: Asset, after: Asset) -> Asset:
    """`after`, due as its interval and last calibration say if either is new. A repair's due date is not put off."""
    due = after.due_after(after.calibrated)
    if due is None or (before.interval, before.calibrated) == (after.interval, after.calibrated):
        return after
    if after.status == "needs-calibration" and after.due and before.calibrated == after.calibrated:
        due = min(due, after.due)
    return replace(after, due=due)


def record_repair(lab: LabContext, number: str, *, day: date | None = None, person: str = "", note: str = "") -> Asset:
    """Enter a repair. The asset is due at once, and is no standard until calibrated. A retired one stays so."""
    day = day or lab_date(lab)
    check_past(day, lab_date(lab))
    with changing(lab, number) as (connection, asset):
        text = " ".join(filter(None, ("Repaired.", note.strip())))
        if asset.status != "retired" and (asset.calibrated is None or day >= asset.calibrated):
            asset = replace(asset, status="needs-calibration", due=min(day, asset.due or day))
            save_asset(connection, asset)
        add_event(connection, asset.id, "repair", day, text, person=person)
    return asset


def record_calibration(
    lab: LabContext,
    number: str,
    *,
    day: date | None = None,
    due: date | None = None,
    certificate: str = "",
    found_out: bool = False,
    adjusted: bool = False,
    failed: bool = False,
    person: str = "",
    note: str = "",
) -> Asset:
    """Enter a calibration made elsewhere. `found_out` is out of tolerance as found, and `failed` as left."""
    day = day or lab_date(lab)
    check_past(day, lab_date(lab))
    with changing(lab, number) as (connection, asset):
        words = [
            f"Calibrated elsewhere, certificate {certificate}." if certificate else "Calibrated elsewhere.",
            "Found out of tolerance." if found_out else "",
            "Adjusted." if adjusted else "",
            "It failed." if failed else "",
            note.strip(),
        ]
        if asset.calibrated and day < asset.calibrated:
            words.append("A later calibration is on record, so its dates stay.")
        elif failed:
            asset = replace(asset, status="retired" if asset.status == "retired" else "out-of-service")
        else:
            asset = replace(asset, calibrated=day, due=due or asset.due_after(day), limited=False)
            asset = _status_after_calibration(connection, asset, day)
            words.append(f"Next due on {asset.due}." if asset.due else "")
        save_asset(connection, asset)
        data = {"certificate": certificate, "found_out": found_out or failed, "counted": not failed, "failed": failed}
        data |= {"adjusted": adjusted or (found_out and not failed), "restored": asset.status == "in-service"}
        add_event(connection, asset.id, "calibration", day, " ".join(filter(None, words)), person=person, **data)
    return asset


def _status_after_calibration(connection: Connection, asset: Asset, day: date) -> Asset:
    """A certificate from before the failure or the repair does not clear it."""
    trouble = trouble_since(connection, asset)
    if asset.status == "retired" or (trouble and day < trouble):
        return replace(asset, due=trouble) if asset.status == "needs-calibration" else asset
    return replace(asset, status="in-service", faults=())


def trouble_since(connection: Connection, asset: Asset) -> date | None:
    """When an asset that is not in service last failed, was repaired or was taken out."""
    if asset.status == "in-service":
        return None
    query = select(asset_events.c.day, asset_events.c.kind, asset_events.c.data).where(asset_events.c.asset == asset.id)
    rows = connection.execute(query.where(asset_events.c.kind.in_(("status", "repair", "run", "calibration"))))
    return max((row.day for row in rows if row.kind in ("status", "repair") or row.data.get("failed")), default=None)


def remove_asset(lab: LabContext, number: str) -> None:
    """Remove an asset that was entered by mistake. One with a history must be retired instead."""
    with changing(lab, number) as (connection, asset):
        events = select(asset_events.c.id).where(asset_events.c.asset == asset.id)
        uses = (
            events.where(asset_events.c.kind.not_in(("added", "changed", "status"))),
            select(runs.c.id).where(runs.c.asset == asset.id),
            select(run_standards.c.run_id).where(run_standards.c.asset == asset.id),
            select(jobs.c.id).where(jobs.c.asset == asset.id),
        )
        if any(connection.execute(use.limit(1)).first() for use in uses):
            raise InputError(f"{asset.id} has a history or a job, so it stays. Set its status to retired instead")
        connection.execute(asset_events.delete().where(asset_events.c.asset == asset.id))
        connection.execute(assets.delete().where(assets.c.id == asset.id))


def runs_of(number: str) -> Any:
    """A query for the ids of an asset's runs: those that named it, and those that found it by its serial number."""
    found = select(asset_events.c.run_id).where(asset_events.c.asset == number, asset_events.c.run_id.is_not(None))
    return union(select(runs.c.id).where(runs.c.asset == number), found)


def asset_history(lab: LabContext, number: str) -> list[HistoryEntry]:
    """An asset's history, oldest first, with the runs that have not finished."""
    asset = get_asset(lab, number)
    columns = (runs.c.id, runs.c.status, runs.c.decision, runs.c.simulated, runs.c.started, runs.c.operator)

    def read(connection: Connection) -> list[HistoryEntry]:
        made = {row.id: row for row in connection.execute(select(*columns).where(runs.c.id.in_(runs_of(asset.id))))}
        entries = []
        events = select(asset_events).where(asset_events.c.asset == asset.id).order_by(asset_events.c.id)
        for row in connection.execute(events):
            run = made.get(row.run_id)
            of_run: tuple[Any, Any, bool] = (run.id, run.decision, run.simulated) if run else (None, None, False)
            entries.append(HistoryEntry(row.day, row.time, row.kind, row.text, row.person, *of_run, data=row.data))
        told = {entry.run for entry in entries if entry.kind == "run"}
        for run in (each for each in made.values() if each.id not in told):
            text = "Made before the asset was listed." if run.status == "finished" else "Not finished, so not counted."
            day = lab.settings.scheduling.day_of(run.started)
            entries.append(
                HistoryEntry(day, run.started, "run", text, run.operator, run.id, run.decision, run.simulated)
            )
        return sorted(entries, key=lambda entry: (entry.day, entry.entered))

    return lab.store.database.read(read)


def status_named(text: str) -> AssetStatus:
    return check_status("-".join(text.casefold().split()))
