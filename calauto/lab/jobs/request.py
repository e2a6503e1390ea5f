"""A job as it is asked for, and the checks that it must pass to be added."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from calauto.engine.options import RunOptions
from calauto.errors import InputError
from calauto.lab.assets.register import get_asset
from calauto.lab.assets.rows import Asset
from calauto.lab.context import LabContext
from calauto.lab.jobs import cron
from calauto.lab.jobs.rows import Missed, bench_key
from calauto.records.index import storable
from calauto.settings.scheduling import find_zone

_MOST_RETRIES = 100


@dataclass(frozen=True, kw_only=True)
class JobRequest:
    """A job as it is asked for, with the options of `calauto jobs add`.

    Give exactly one of `cron`, `at` and `when_due`. An `at` without a zone of its own is in `time_zone`.

    >>> JobRequest(procedure="dmm", bench="rack.yaml", cron="30 2 * * mon").retries
    2
    """

    bench: str
    procedure: str = ""
    """Left out, it is the asset's."""
    asset: str = ""
    name: str = ""
    cron: str | None = None
    at: datetime | None = None
    when_due: bool = False
    days_before: int = 0
    time_zone: str | None = None
    missed: Missed = "once"
    retries: int = 2
    retry_seconds: float = 300.0
    simulate: bool = False
    seed: int = 0
    only: tuple[str, ...] = ()


@dataclass(frozen=True)
class JobCheck:
    """A checked request, ready to add. `problems` would refuse its run today, and may be mended by then."""

    needs_operator: list[str]
    problems: list[str]
    row: Mapping[str, Any] = field(repr=False)


def check_job(lab: LabContext, request: JobRequest) -> JobCheck:
    """Check a request against its asset, procedure and bench. Nothing is added."""
    from calauto.lab.runs.running import preview_run  # listing jobs needs no engine

    asset = get_asset(lab, request.asset) if request.asset else None
    timing = _timing(lab, request, asset)
    procedure = request.procedure or (asset.procedure if asset else "")
    if not procedure:
        raise InputError("name a procedure, or an asset that has one")
    if not 0 <= request.retries <= _MOST_RETRIES or not 0 <= request.retry_seconds <= 86_400 * 7:
        raise InputError(f"a job has from 0 to {_MOST_RETRIES} retries, at most a week apart")
    options: dict[str, Any] = {"simulate": request.simulate, "seed": request.seed, "only": request.only}
    preview = preview_run(lab, procedure, request.bench, RunOptions(unattended=True, asset=request.asset, **options))
    texts = {
        "name": request.name or " ".join(filter(None, (asset.id if asset else "", preview.setup.title))),
        "procedure": _from_lab(lab, procedure),
        "bench": _from_lab(lab, request.bench),
    }
    row = {name: storable(text) for name, text in texts.items()} | timing
    row |= {"asset": asset and asset.id, "bench_key": bench_key(preview.setup.bench.name), "state": "active"}
    row |= {"retries": request.retries, "retry_seconds": request.retry_seconds, "missed": request.missed}
    row |= {"options": options, "needs_operator": preview.needs_operator, "added": datetime.now(UTC)}
    row["search_text"] = storable("\n".join([*texts.values(), request.asset])).casefold()
    return JobCheck(preview.needs_operator, preview.problems, row)


def _timing(lab: LabContext, request: JobRequest, asset: Asset | None) -> dict[str, Any]:
    if (request.cron is not None) + (request.at is not None) + request.when_due != 1:
        raise InputError("say when, with one of --cron, --at and --when-due")
    if request.missed not in ("once", "skip") or (request.missed == "skip" and request.when_due):
        raise InputError("--missed is once or skip, and a job that runs when due is never skipped")
    zone = find_zone(request.time_zone or lab.settings.scheduling.time_zone or "UTC")
    timing = {"time_zone": zone.key, "cron": request.cron, "days_before": request.days_before, "next_time": None}
    if request.when_due:
        if asset is None:
            raise InputError("--when-due needs --asset")
        if asset.interval is None and asset.due is None:
            raise InputError(f"{asset.id} has no interval and no due date, so it would never fall due")
        if not 0 <= request.days_before < (asset.interval.days if asset.interval else 366):
            raise InputError(f"--days-before must be from 0 to less than the interval, not {request.days_before}")
        return timing | {"trigger": "when-due"}
    if request.days_before:
        raise InputError("--days-before needs --when-due")
    if request.at is not None:
        at = request.at if request.at.tzinfo else request.at.replace(tzinfo=zone)
        if request.at.tzinfo is None and at.utcoffset() != at.replace(fold=1).utcoffset():
            raise InputError(f"the clocks change at {at:%Y-%m-%d %H:%M} in {zone.key}; add the offset, as in +01:00")
        return timing | {"trigger": "once", "next_time": at}
    if (first := cron.next_time(request.cron or "", zone.key, datetime.now(UTC))) is None:
        raise InputError(f"the schedule {request.cron!r} never comes")
    return timing | {"trigger": "cron", "next_time": first}


def _from_lab(lab: LabContext, name: str) -> str:
    """A file's name from the lab's folder, so that it serves in any working folder and on any machine."""
    if not Path(name).is_file():
        return name
    path, folder = Path(os.path.abspath(name)), os.path.abspath(lab.folder)  # noqa: PTH100 (links stay links)
    return path.relative_to(folder).as_posix() if path.is_relative_to(folder) else str(path)


def in_lab(lab: LabContext, name: str) -> str | Path:
    return lab.folder / name if (lab.folder / name).is_file() else name
