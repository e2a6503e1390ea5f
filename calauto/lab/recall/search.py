"""Finds the calibrations that relied on a bad standard, and recalculates each with the corrections now found."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from heapq import heappop, heappush
from pathlib import Path
from typing import Any

from sqlalchemy import ColumnElement, Connection, or_, select

from calauto.errors import InputError
from calauto.instruments.standards.certificate import Certificate
from calauto.instruments.standards.certificate_file import load_certificate
from calauto.instruments.standards.formats.origin import Standard
from calauto.lab.assets.effects import apply_pending_runs
from calauto.lab.assets.identity import id_key, same_model, serial_key, serials_differ
from calauto.lab.assets.rows import Asset, find_asset, matching_assets, require_asset, unknown_asset
from calauto.lab.context import LabContext, lab_date
from calauto.lab.recall.corrections import Corrections, TypedCorrections
from calauto.lab.recall.recalculation import BadStandard, RecalledRun, recalculate_run
from calauto.lab.recall.window import Checkpoint, RecallWindow, certificate_window, checkpoints, day_checkpoint, window
from calauto.lab.runs.listing import run_named
from calauto.lab.stored.runs import result_so_far, with_void_points
from calauto.records.index import storable
from calauto.records.schema import run_standards, runs
from calauto.results import Equipment, RunResult


@dataclass(frozen=True)
class Recall:
    """The runs that relied on a bad standard between two dates."""

    standard: str
    since: date | None
    until: date | None
    finding: str
    """Where the corrections now found come from; empty if there are none."""
    runs: list[RecalledRun] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    read: str = ""
    """What was taken from a certificate that came as a DCC or a table."""

    def to_json(self) -> dict[str, Any]:
        days = {name: day and day.isoformat() for name, day in (("since", self.since), ("until", self.until))}
        return {**vars(self), **days, "runs": [run.to_json() for run in self.runs]}


def recall(
    lab: LabContext,
    standard: str,
    *,
    since: date | None = None,
    run: str | None = None,
    certificate: Path | None = None,
    corrections: Sequence[str] = (),
) -> Recall:
    """Find and recalculate the runs that relied on `standard`, an asset's number or a serial number.

    What was found is the as-found results of `run`, a `certificate`, or typed `corrections`. With none of them it is
    the standard's own last run that found it out of tolerance.
    """
    if (run is not None) + (certificate is not None) + bool(corrections) > 1:
        raise InputError("give only one of --run, --certificate and --correction")
    asset = _standard(lab, storable(standard))
    stated = None if certificate is None else _as_found(lab, asset, certificate)
    finding, source, span = _finding(lab, asset, run and run_named(lab, run), stated, corrections)
    if since is not None:
        if since > lab_date(lab):
            raise InputError(f"a standard cannot have been last known good on {since}, which is in the future")
        span = span.starting(day_checkpoint(lab, since, left_good=True, found_out=False))
    index = _Uses(lab)
    uses = index.of(asset)
    earlier = {use.id for use in uses if span.since and use.finished and use.finished < span.since.earliest}
    later = {use.id for use in uses if span.until and use.started > span.until.latest}
    warnings = []
    if earlier:
        warnings.append(f"Runs that used it before that date ({len(earlier)}) are left out; --since takes them in.")
    if later:
        warnings.append(
            f"Runs that used it after it was put right ({len(later)}) are left out. "
            "If it has gone wrong again, give that day with --since."
        )
    found = _follow(lab, index, [use for use in uses if use.id not in earlier and use.id not in later], finding)
    if finding is None:
        warnings.append(
            "Its error is not known, so nothing is worked again. Give --correction, --certificate or --run."
        )
    if isinstance(finding, TypedCorrections) and found:
        warnings += [f"The correction {text!r} applies to none of these points." for text in finding.unused]
    if asset.status == "in-service" and span.until is None:
        warnings.append(f"Nothing stops its further use: `calauto assets set {asset.id} --status out-of-service` does.")
    day_of = lab.settings.scheduling.day_of
    days = [None if each is None else day_of(each.earliest) for each in (span.since, span.until)]
    read = stated.origin.account if stated and stated.origin else ""
    return Recall(asset.id, days[0], days[1], source, found, warnings, read)


def _standard(lab: LabContext, name: str) -> Asset:
    """The standard's asset. One that is not listed is known by the serial or asset number that its runs give."""
    if not lab.has_records:
        raise unknown_asset(name, [])
    apply_pending_runs(lab)

    def read(connection: Connection) -> Asset:
        if asset := find_asset(connection, name):
            return asset
        used = run_standards.c
        rows = connection.execute(
            select(used.model, used.serial).where((used.serial == name) | (used.asset == name)).distinct()
        ).all()
        if not rows or not name:
            return require_asset(connection, name)
        if len({row.model for row in rows}) > 1:
            raise InputError(f"{name} is the serial number of several models; add the one that you mean as an asset")
        listed = matching_assets(connection, *rows[0])
        return listed[0] if listed else Asset(id=name, model=rows[0].model, serial=rows[0].serial, status="retired")

    return lab.store.database.read(read)


def _as_found(lab: LabContext, asset: Asset, path: Path) -> Certificate:
    """A certificate's as-found results, even if it failed or has expired: neither has a bearing on a recall."""
    standard = Standard(serial=asset.serial, accept=("failed", "serial"), folders=(lab.folder,))
    keys = {"file": str(path), "phase": "as-found", "due": date.max}
    stated = load_certificate(keys, Path("bench"), standard=standard)
    if serials_differ(stated.serial, asset.serial):
        raise InputError(f"it is for serial {stated.serial}, and {asset.id} is {asset.serial}", file=path)
    for doubt in stated.origin.doubts if stated.origin else ():
        if doubt.kind == "serial":
            raise InputError(f"it {doubt.text}. Give its corrections with --correction", file=path)
    return stated


def _finding(
    lab: LabContext, asset: Asset, run: str | None, stated: Certificate | None, corrections: Sequence[str]
) -> tuple[Corrections | None, str, RecallWindow]:
    history = checkpoints(lab, asset)
    last_bad = next((each for each in reversed(history) if each.found_out), None)
    if stated is not None:
        issued = day_checkpoint(lab, stated.issued, left_good=False, found_out=True)
        return Corrections.of_certificate(stated), f"certificate {stated.number}", certificate_window(history, issued)
    if run is None:
        # An old failure that was put right is not what a new finding, or a standard taken out since, is about.
        calibrated_since = last_bad is not None and last_bad is not history[-1]
        put_right = calibrated_since or (last_bad is not None and last_bad.left_good)
        if (corrections and calibrated_since) or (
            put_right and asset.status in ("out-of-service", "needs-calibration")
        ):
            last_bad = None
        if corrections:
            return TypedCorrections(corrections), "the corrections given", window(history, last_bad)
        if last_bad is None or last_bad.run is None:
            return None, "", window(history, last_bad)
        run = last_bad.run
    result = with_void_points(lab.store, result_so_far(lab.store, run))
    if not _is_same(asset, result.item) or not result.phase("as-found"):
        raise InputError(f"run {run} has no as-found results of {asset.id}")
    time = result.finished or next((each.latest for each in history if each.run == run), result.started)
    source = f"the as-found results of {'simulated ' if result.simulated else ''}run {run}"
    return (
        Corrections.of_points(result.phase("as-found")),
        source,
        window(history, Checkpoint(time, time, False, True, run)),
    )


def _is_same(asset: Asset, equipment: Any) -> bool:
    if equipment.asset and id_key(equipment.asset) == id_key(asset.id):
        return True
    serial = serial_key(asset.serial)
    models = not (asset.model and equipment.model) or same_model(asset.model, equipment.model)
    return bool(serial) and serial == serial_key(equipment.serial) and models


class _Uses:
    """Looks up the runs in which an instrument served as a standard or an aid."""

    def __init__(self, lab: LabContext) -> None:
        self._read = lab.store.database.read
        query = select(run_standards.c.asset, run_standards.c.model, run_standards.c.serial).distinct()
        self._spellings = self._read(lambda connection: connection.execute(query).all())

    def of(self, asset: Asset) -> list[Any]:
        """The uses of an asset. Runs from before it was listed know it only by its serial number, however spelt."""
        used, own = run_standards.c, [each for each in self._spellings if _is_same(asset, each)]
        each = [(used.serial == row.serial) & (used.model == row.model) & (used.asset == row.asset) for row in own]
        return self.where(or_(*each)) if own else []

    def where(self, condition: ColumnElement[bool]) -> list[Any]:
        query = select(runs.c.id, runs.c.started, runs.c.finished, runs.c.summary, *run_standards.c)
        return self._read(lambda connection: list(connection.execute(query.join(run_standards).where(condition))))


def _follow(lab: LabContext, index: _Uses, uses: Iterable[Any], finding: Corrections | None) -> list[RecalledRun]:
    """Recalculate the runs in the order in which they were made, so a standard comes before those that rest on it."""
    queue: list[tuple[datetime, str]] = []
    causes: dict[str, dict[str, BadStandard]] = {}
    summaries: dict[str, str] = {}

    def add(use: Any, cause: BadStandard) -> None:
        if use.id not in causes:
            heappush(queue, (use.started, use.id))
            summaries[use.id] = use.summary
        causes.setdefault(use.id, {}).setdefault(cause.role, cause)

    for use in uses:
        add(use, BadStandard(use.role, finding))
    found = []
    while queue:
        _, run_id = heappop(queue)
        summary = RunResult.from_json(json.loads(summaries[run_id]))
        recalled, moved = recalculate_run(lab, summary, causes[run_id])
        found.append(recalled)
        for use in _resting_on(lab, index, summary, recalled.certificates):
            add(use, BadStandard(use.role, moved, (*recalled.through, run_id)))
    return found


def _resting_on(lab: LabContext, index: _Uses, result: RunResult, certificates: Sequence[str]) -> list[Any]:
    """The runs that took this one as a standard's certificate: by its id, by its number, or retyped."""
    item, finished = result.item, result.finished
    if finished is None:
        return []
    linked = index.where(run_standards.c.certificate_run == result.id)
    standard = Asset(id=item.asset, model=item.model, serial=item.serial)
    if not (others := index.of(standard)):
        return linked
    day = lab.settings.scheduling.day_of(finished)

    def rests_on_it(use: Any) -> bool:
        if use.certificate_run or use.started < finished:
            return False
        summary = RunResult.from_json(json.loads(use.summary))
        used: Equipment = next(each for each in (*summary.standards, *summary.aids) if each.role == use.role)
        if used.certificate in certificates:
            return True
        # Its paper is of this calibration if it is dated from this one to before the next.
        issued = used.certificate_issued or lab.settings.scheduling.day_of(use.started)
        return summary.simulated == result.simulated and day <= issued and (following is None or issued < following)

    following = _next_calibration(lab, standard, finished, day)
    return linked + [use for use in others if rests_on_it(use)]


def _next_calibration(lab: LabContext, standard: Asset, after: datetime, day: date) -> date | None:
    later = (each for each in checkpoints(lab, standard) if each.left_good and each.earliest > after)
    return next((on for each in later if (on := lab.settings.scheduling.day_of(each.earliest)) > day), None)
