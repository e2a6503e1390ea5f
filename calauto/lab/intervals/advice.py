"""Proposes an asset's next interval from its history. Nothing changes until a person accepts it."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from calauto.errors import InputError
from calauto.lab.assets.periods import Period
from calauto.lab.assets.register import changing, get_asset, with_due_date
from calauto.lab.assets.rows import Asset, add_event, save_asset
from calauto.lab.context import LabContext, lab_date
from calauto.lab.intervals.adviser import Adviser, Uncertainties
from calauto.lab.intervals.history import CalibrationHistory, PointHistory, point_history
from calauto.lab.intervals.methods import Proposal
from calauto.reports.drift import DriftChart

METHODS = ("auto", "staircase", "drift", "rp1-drift", "rp1-a3", "rp1-s2", "uncertainty")


@dataclass(frozen=True)
class IntervalAdvice:
    """A proposed interval with its due date and drift chart. `interval` is None where the history supports none."""

    asset: Asset
    proposal: Proposal
    interval: Period | None
    due: date | None
    runs: list[str]
    points: list[str]
    chart: DriftChart | None

    def to_json(self) -> dict[str, Any]:
        return {
            "asset": self.asset.id,
            "present": self.asset.interval and str(self.asset.interval),
            "interval": self.interval and str(self.interval),
            "due": self.due and self.due.isoformat(),
            "runs": self.runs,
            "points": self.points,
            **self.proposal.to_json(),
        }


def propose_interval(
    lab: LabContext, number: str, *, method: str = "auto", point: str = "", uncertainties: Uncertainties | None = None
) -> IntervalAdvice:
    """Propose an asset's next interval by one of `METHODS`. `point` chooses only what is plotted."""
    if method not in METHODS:
        raise InputError(f"there is no method {method!r}; choose from {', '.join(METHODS)}")
    if uncertainties not in (None, Uncertainties()) and method != "uncertainty":
        raise InputError("figures of uncertainty are for --method uncertainty")
    asset = get_asset(lab, number)
    if asset.interval is None:
        raise InputError(f"{asset.id} has no interval yet: `calauto assets set {asset.id} --interval ...` gives it one")
    history = point_history(lab, asset)
    adviser = Adviser(lab, asset, history, asset.interval)
    given = uncertainties or Uncertainties()
    proposal, deciding = adviser.propose(method, given)
    proposal = adviser.guarded(replace(proposal, warnings=(*proposal.warnings, *adviser.cautions())), given)
    if not proposal.enough_history:
        interval: Period | None = asset.interval
    elif proposal.action == "keep":
        interval = adviser.present
    else:
        interval = None if proposal.days is None else Period.at_most(proposal.days)
    due = with_due_date(asset, replace(asset, interval=interval)).due if interval else None
    plotted = _point_named(history, point) if point else deciding or adviser.worst_point()
    chart = adviser.chart(plotted, proposal.method, due) if plotted else None
    return IntervalAdvice(asset, proposal, interval, due, history.runs, list(history.points), chart)


def accept_interval(lab: LabContext, advice: IntervalAdvice, *, person: str) -> Asset:
    """Set the interval and move the due date. The history keeps who accepted it, and the reasoning."""
    if not person.strip():
        raise InputError("say who accepts the interval")
    if advice.interval is None or advice.proposal.adjust_first:
        raise InputError(f"there is no interval to accept: {advice.asset.id} needs adjusting, or more history, first")
    with changing(lab, advice.asset.id) as (connection, before):
        if before != advice.asset:
            raise InputError(f"{before.id} has changed since that proposal was made; look at it again")
        after = with_due_date(before, replace(before, interval=advice.interval))
        save_asset(connection, after)
        text = f"Interval {before.interval} -> {after.interval}, by the {advice.proposal.method} method."
        text += f" Next due on {after.due}." if after.due else ""
        data = {"before": str(before.interval), "after": str(after.interval), "reasoning": advice.proposal.reasoning}
        add_event(connection, after.id, "interval", lab_date(lab), text, person=person, **data)
    return after


def _point_named(history: CalibrationHistory, text: str) -> PointHistory:
    wanted = "".join(text.casefold().split())
    names = {"".join(name.casefold().split()): point for name, point in history.points.items()}
    found = [names[wanted]] if wanted in names else [point for name, point in names.items() if name.startswith(wanted)]
    if len(found) != 1:
        raise InputError(f"{text!r} is not one point; choose from: {'; '.join(history.points) or 'none yet'}")
    return found[0]
