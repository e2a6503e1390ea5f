"""What the list of assets says before a run starts: which asset the UUT is, and whether its standards may serve."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime
from functools import partial

from sqlalchemy import Connection, select

from calauto.engine.lab_checks import LabChecks
from calauto.engine.options import RunOptions
from calauto.engine.setup import Setup
from calauto.instruments.bench import Bench, BenchInstrument
from calauto.instruments.interfaces import Identity
from calauto.lab.assets.effects import apply_pending_runs
from calauto.lab.assets.identity import id_key, same_model, serials_differ
from calauto.lab.assets.rows import (
    Asset,
    find_asset,
    matching_assets,
    only_match,
    require_asset,
    similar_assets,
    unknown_asset,
)
from calauto.lab.context import LabContext
from calauto.lab.stored.runs import was_only_a_check
from calauto.records.fleet_schema import asset_events, assets


class AssetChecks(LabChecks):
    """The list of assets' reasons to refuse a run. The UUT's asset is looked up once, as this is made.

    `setup` and `options` are the run's own, with the asset numbers, serial number and customer that the list adds.
    `problems` are the lab's other reasons, which are reported with these.
    """

    def __init__(self, lab: LabContext, setup: Setup, options: RunOptions, problems: Sequence[str] = ()) -> None:
        self.setup, self.options, self._problems = setup, options, list(problems)
        self._lab = lab
        self._simulated = options.simulate or setup.bench.file.simulated
        # No date limits a simulated run.
        self._day = None if self._simulated else lab.settings.scheduling.day_of(options.measured or datetime.now(UTC))
        if not lab.has_records:
            if options.asset:
                raise unknown_asset(options.asset, [])
            return
        apply_pending_runs(lab)
        asset, bench = lab.store.database.read(self._find_uut)
        bench = self._take_uut(asset, bench) if asset else bench
        for role in setup.standard_roles:
            listed, found = lab.store.database.read(partial(self._check_standard, bench[role]))
            self._problems += found
            if len(listed) == 1 and bench[role].entry.asset != listed[0].id:
                bench = bench.with_entry(role, asset=listed[0].id)
        self.setup = setup if bench is setup.bench else setup.on_bench(bench)

    def before_connecting(self) -> list[str]:
        return self._problems

    def once_identified(self, identities: Mapping[str, Identity]) -> list[str]:
        """The reasons to refuse standards whose serial numbers the files leave out, once they have given them."""
        standards = (self.setup.bench[role] for role in self.setup.standard_roles if role in identities)
        return [
            problem
            for each in standards
            if not _stated_serial(each) and self._lab.has_records
            for problem in self._lab.store.database.read(
                partial(self._check_serial, each, identities[each.role].serial)
            )
        ]

    def _find_uut(self, connection: Connection) -> tuple[Asset | None, Bench]:
        """The asset that the run names, else the bench's, else the only one with its model and serial number."""
        options, bench, role = self.options, self.setup.bench, self.setup.item_role
        entry = bench[role].entry
        if options.asset:
            return require_asset(connection, options.asset), bench
        if entry.asset:
            asset = find_asset(connection, entry.asset)
            if asset is None and connection.scalar(select(assets.c.id).limit(1)) is not None:
                raise bench.error(("instruments", role, "asset"), unknown_asset(entry.asset, []).cause)
            if asset and not serials_differ(options.serial, asset.serial or entry.serial):
                return asset, bench
            if asset:
                bench = bench.with_entry(role, asset="")  # today's UUT is not the bench's usual one
        return only_match(connection, bench[role].model, options.serial or entry.serial, self._simulated), bench

    def _take_uut(self, asset: Asset, bench: Bench) -> Bench:
        options, uut = self.options, bench[self.setup.item_role]
        serial = options.serial or uut.entry.serial
        if options.asset:
            # The bench file describes its usual UUT, which the one named takes the place of.
            usual = not uut.entry.asset or id_key(uut.entry.asset) == id_key(asset.id)
            serial = options.serial or asset.serial or (uut.entry.serial if usual else "")
            bench = bench.with_entry(uut.role, asset=asset.id, serial=serial)
        self._problems += _mismatches(asset, uut, serial, self._simulated)
        if asset.status == "retired":
            self._problems.append(f"{asset.id} is retired")
        customer = options.customer or asset.owner
        self.options = replace(options, asset=asset.id, serial=serial or asset.serial, customer=customer)
        return bench

    def _check_standard(self, member: BenchInstrument, connection: Connection) -> tuple[list[Asset], list[str]]:
        """The assets that it may be, and the problems."""
        serial, simulated, problems = _stated_serial(member), self._simulated, []
        named = find_asset(connection, member.entry.asset) if member.entry.asset else None
        # Where the list has it twice, either entry may be the one that says it is unfit.
        listed = [named] if named else matching_assets(connection, member.model, serial, simulated=simulated)
        for standard in listed:
            problems += _mismatches(standard, member, serial, simulated)
            problems += _unfit(connection, standard, member, self._day)
        if not listed and (serial or member.by_hand or self.options.readings):
            problems += _mistaken_for(connection, member, serial, simulated, self._day)
        return listed, problems

    def _check_serial(self, member: BenchInstrument, serial: str, connection: Connection) -> list[str]:
        simulated = self._simulated
        named = find_asset(connection, member.entry.asset) if member.entry.asset else None
        # A simulator's serial number is invented.
        problems = _mismatches(named, member, serial, simulated) if named and not simulated else []
        listed = matching_assets(connection, member.model, serial, simulated=simulated)
        for standard in listed:
            problems += _unfit(connection, standard, member, self._day)
        if not (named or listed):
            problems += _mistaken_for(connection, member, serial, simulated, self._day)
        return problems


def _stated_serial(standard: BenchInstrument) -> str:
    return standard.entry.serial or (standard.certificate.serial if standard.certificate else "")


def _mismatches(asset: Asset, member: BenchInstrument, serial: str, simulated: bool) -> list[str]:
    problems = []
    if asset.model and member.model and not same_model(asset.model, member.model):
        problems.append(f"{asset.id} is a {asset.model}, and the bench's {member.role} is a {member.model}")
    if serials_differ(asset.serial, serial):
        problems.append(f"{asset.id} has the serial number {asset.serial}, and the {member.label} has {serial}")
    if asset.simulated and not simulated:
        problems.append(f"{asset.id} is a simulated asset, so it takes part only in simulated runs")
    return problems


def _unfit(connection: Connection, standard: Asset, member: BenchInstrument, day: date | None) -> list[str]:
    """Why a listed standard may not serve on `day`: its status, a later adjustment, or its due date."""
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
    """The problems of listed standards that a mistyped `asset` may stand for. A standard need not be listed."""
    if not member.entry.asset:
        return []
    unknown = f"this lab has no asset {member.entry.asset!r}, which the bench gives for the {member.label}"
    return [
        f"{unknown}. If it is {standard.id}: {problem}"
        for standard in similar_assets(connection, member.entry.asset, member.model)
        if standard.status != "retired" and not _mismatches(standard, member, serial, simulated)
        for problem in _unfit(connection, standard, member, day)
    ]


def _adjusted_between(connection: Connection, standard: Asset, after: date, until: date) -> str | None:
    """The last run to adjust it. An adjustment made elsewhere is not used: its date may be only when it was entered."""
    events = asset_events.c
    query = select(events.run_id, events.data).where(events.asset == standard.id, events.kind == "run")
    rows = connection.execute(query.where(events.day > after, events.day <= until).order_by(events.id.desc())).all()
    return next((row.run_id for row in rows if row.data.get("adjusted")), None)
