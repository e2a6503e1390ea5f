"""What the list of assets says before a run starts: which unit it is, and whether its standards may serve."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime
from typing import TYPE_CHECKING

from sqlalchemy import Connection, select

from calauto.engine.options import RunOptions
from calauto.instruments.bench import Bench, BenchInstrument
from calauto.instruments.interfaces import Identity
from calauto.lab.assets import rows as asset_rows
from calauto.lab.assets.rows import Asset
from calauto.lab.assets.settling import catch_up
from calauto.lab.runs.stored import was_only_a_check
from calauto.records.fleet_schema import asset_events, assets

if TYPE_CHECKING:
    from calauto.lab.lab import Lab


def with_asset(
    lab: "Lab", options: RunOptions, bench: Bench, item_role: str, standard_roles: Sequence[str]
) -> tuple[RunOptions, Bench, list[str]]:
    """The options and bench with what the list of assets adds to them, and its reasons to refuse the run."""
    if not lab.has_records:
        if options.asset:
            raise asset_rows.unknown(options.asset, [])
        return options, bench, []
    catch_up(lab)
    simulated, day = _kind_and_day(lab, options, bench)

    def look_up(connection: Connection) -> tuple[RunOptions, Bench, list[str]]:
        filled, placed, problems = _with_item(connection, options, bench, item_role, simulated)
        for role in standard_roles:
            member = bench[role]
            serial = _stated_serial(member)
            named = asset_rows.find(connection, member.entry.asset) if member.entry.asset else None
            # Where the list has it twice, either entry may be the one that says it is unfit.
            listed = [named] if named else asset_rows.matching(connection, member.model, serial, simulated=simulated)
            for standard in listed:
                problems += _mismatches(standard, member, serial, simulated)
                problems += _unfit(connection, standard, member, day)
            if not listed and (serial or member.by_hand or options.readings):
                problems += _mistaken_for(connection, member, serial, simulated, day)
            if len(listed) == 1 and member.entry.asset != listed[0].id:
                placed = placed.with_entry(role, asset=listed[0].id)
        return filled, placed, problems

    return lab.store.database.read(look_up)


def identified_standards_problems(
    lab: "Lab", options: RunOptions, bench: Bench, standard_roles: Sequence[str], identities: Mapping[str, Identity]
) -> list[str]:
    """The reasons to refuse standards whose serial numbers the files leave out, once they have given them."""
    unnamed = [role for role in standard_roles if role in identities and not _stated_serial(bench[role])]
    if not (unnamed and lab.has_records):
        return []
    simulated, day = _kind_and_day(lab, options, bench)

    def look_up(connection: Connection) -> list[str]:
        problems = []
        for role in unnamed:
            member, serial = bench[role], identities[role].serial
            named = asset_rows.find(connection, member.entry.asset) if member.entry.asset else None
            if named and not simulated:  # a simulator's serial number is invented
                problems += _mismatches(named, member, serial, simulated)
            listed = asset_rows.matching(connection, member.model, serial, simulated=simulated)
            for standard in listed:
                problems += _unfit(connection, standard, member, day)
            if not (named or listed):
                problems += _mistaken_for(connection, member, serial, simulated, day)
        return problems

    return lab.store.database.read(look_up)


def _kind_and_day(lab: "Lab", options: RunOptions, bench: Bench) -> tuple[bool, date | None]:
    """Whether the run is simulated, and the day of its readings. A simulated run has none, as no date limits it."""
    if options.simulate or bench.file.simulated:
        return True, None
    return False, lab.settings.scheduling.day_of(options.measured or datetime.now(UTC))


def _stated_serial(standard: BenchInstrument) -> str:
    return standard.entry.serial or (standard.certificate.serial if standard.certificate else "")


def _with_item(
    connection: Connection, options: RunOptions, bench: Bench, role: str, simulated: bool
) -> tuple[RunOptions, Bench, list[str]]:
    member = bench[role]
    entry, serial = member.entry, options.serial or member.entry.serial
    asset = asset_rows.need(connection, options.asset) if options.asset else None
    if asset is None and entry.asset:
        asset = asset_rows.find(connection, entry.asset)
        if asset is None and connection.scalar(select(assets.c.id).limit(1)) is not None:
            raise bench.error(("instruments", role, "asset"), asset_rows.unknown(entry.asset, []).cause)
        if asset and options.serial and asset_rows.serials_differ(options.serial, asset.serial or entry.serial):
            asset, bench = None, bench.with_entry(role, asset="")  # today's unit is not the bench's usual one
    asset = asset or asset_rows.only_match(connection, member.model, serial, simulated)
    if asset is None:
        return options, bench, []
    if options.asset:
        # The bench file describes its usual unit, which the one named takes the place of.
        usual = not entry.asset or asset_rows.id_key(entry.asset) == asset_rows.id_key(asset.id)
        serial = options.serial or asset.serial or (entry.serial if usual else "")
        bench = bench.with_entry(role, asset=asset.id, serial=serial)
    problems = _mismatches(asset, member, serial, simulated)
    if asset.status == "retired":
        problems.append(f"{asset.id} is retired")
    filled = replace(options, asset=asset.id, serial=serial or asset.serial, customer=options.customer or asset.owner)
    return filled, bench, problems


def _mismatches(asset: Asset, member: BenchInstrument, serial: str, simulated: bool) -> list[str]:
    problems = []
    if asset.model and member.model and not asset_rows.same_model(asset.model, member.model):
        problems.append(f"{asset.id} is a {asset.model}, and the bench's {member.role} is a {member.model}")
    if asset_rows.serials_differ(asset.serial, serial):
        problems.append(f"{asset.id} has the serial number {asset.serial}, and the {member.label} has {serial}")
    if asset.simulated and not simulated:
        problems.append(f"{asset.id} is a simulated asset, so it takes part only in simulated runs")
    return problems


def _unfit(connection: Connection, standard: Asset, member: BenchInstrument, day: date | None) -> list[str]:
    name, certificate = f"the {member.label}, asset {standard.id},", member.certificate
    if standard.status == "needs-calibration":
        return [f"{name} must be calibrated before it is used as a standard"]
    if standard.status != "in-service":
        return [f"{name} is {standard.status.replace('-', ' ')}"]
    if day is None:
        return []
    run = certificate and _adjusted_between(connection, standard, certificate.issued, day)
    if certificate and run and run != certificate.run:
        return [f"{name} was adjusted in run {run}, so its earlier certificate {certificate.number} no longer holds"]
    if standard.due is None or day <= standard.due:
        return []
    checked = certificate and certificate.run and was_only_a_check(connection, certificate.run)
    if certificate and certificate.issued > (standard.calibrated or standard.due) and not checked:
        return []  # the bench knows of a later calibration than the list does
    return [f"{name} was due on {standard.due}. If it has been calibrated, enter that with `calauto assets calibrated`"]


def _mistaken_for(
    connection: Connection, member: BenchInstrument, serial: str, simulated: bool, day: date | None
) -> list[str]:
    """A standard need not be on the list. But a slip in its `asset` must not hide a listed one that may not serve."""
    if not member.entry.asset:
        return []
    unknown = f"this lab has no asset {member.entry.asset!r}, which the bench gives for the {member.label}"
    return [
        f"{unknown}. If it is {standard.id}: {problem}"
        for standard in asset_rows.resembling(connection, member.entry.asset, member.model)
        if standard.status != "retired" and not _mismatches(standard, member, serial, simulated)
        for problem in _unfit(connection, standard, member, day)
    ]


def _adjusted_between(connection: Connection, standard: Asset, after: date, until: date) -> str | None:
    """The last run to adjust it. An adjustment made elsewhere is not used: its date may be only when it was entered."""
    events = asset_events.c
    query = select(events.run_id, events.data).where(events.asset == standard.id, events.kind == "run")
    rows = connection.execute(query.where(events.day > after, events.day <= until).order_by(events.id.desc())).all()
    return next((row.run_id for row in rows if row.data.get("adjusted")), None)
