"""Gives each interval method its figures from an asset's history, and guards what it proposes."""

import math
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

from calauto.conformity import Tolerance
from calauto.errors import InputError
from calauto.lab.assets.periods import Period
from calauto.lab.assets.rows import Asset
from calauto.lab.context import LabContext
from calauto.lab.intervals import methods
from calauto.lab.intervals.history import CalibrationHistory, PointHistory, outcomes_of_model
from calauto.lab.intervals.methods import IntervalLimits, Proposal
from calauto.lab.intervals.methods.proposal import in_days, limiting_point, too_little_history
from calauto.lab.stored.runs import point_name
from calauto.reports.drift import DriftChart, Forecast
from calauto.results import PointResult
from calauto.uncertainty.components import is_scatter

_ABOUT = 0.25
"""A calibration within this share of the present interval was made at about that interval."""
_FURTHEST = 2.0
"""No proposal reaches further than this many times the history, as RP-1's A3 at most doubles an interval."""


@dataclass(frozen=True, kw_only=True)
class Uncertainties:
    """The figures of the uncertainty-based method. Left out, the first four come from the first and latest runs."""

    type_a: float | None = None
    rated: float | None = None
    in_service: float | None = None
    readings: int | None = None
    years: float | None = None
    permitted: float | None = None


class Adviser:
    """Applies the interval methods to one asset. `present` is the interval that it last served, where they start."""

    def __init__(self, lab: LabContext, asset: Asset, history: CalibrationHistory, interval: Period) -> None:
        self._lab = lab
        self._asset = asset
        self._history = history
        self._settings = lab.settings.scheduling.intervals
        self._limits = IntervalLimits(self._settings.shortest_days, self._settings.longest_days)
        self._judged = [point for point in history.present_points if point.tolerance]
        self.present = history.interval_served or interval

    def propose(self, method: str, given: Uncertainties) -> tuple[Proposal, PointHistory | None]:
        if method == "auto":
            method, why = self._best_method()
            proposal, deciding = self.propose(method, given)
            return replace(proposal, reasoning=(why, *proposal.reasoning)), deciding
        if method == "uncertainty":
            return self._uncertainty(given), None
        if method in ("rp1-a3", "rp1-s2"):
            return self._group(method), None
        if not self._judged:
            return too_little_history(method, self.present.days, "There is no finished run with a tolerance."), None
        if method == "staircase":
            steps = self._settings.model_dump(include={"threshold", "lengthen", "shorten"})
            ratios = [ratio for point in self._judged if (ratio := point.ratio(self._history.latest)) is not None]
            return methods.staircase(self.present.days, ratios, limits=self._limits, **steps), None
        each = self._drift if method == "drift" else self._rp1_drift
        proposals = {point.name: each(point) for point in self._judged}
        chosen = methods.shortest_proposal(proposals)
        deciding = self._history.points[limiting_point(proposals)]
        first, *rest = chosen.reasoning
        first += f" Its figures are in {deciding.unit}." if deciding.unit and chosen.enough_history else ""
        return replace(chosen, reasoning=(first, *rest)), deciding

    def _best_method(self) -> tuple[str, str]:
        """The method for `auto`, and why. A drift band needs two degrees of freedom to say anything."""
        dates = [{time.date() for time, _ in point.since_adjustment()} for point in self._judged]
        if dates and min(map(len, dates)) >= 4:
            return "drift", "There are 4 or more results since the last adjustment, so a drift line is fitted."
        if self._judged and min(len(point.changes()) for point in self._judged) >= 3:
            return "rp1-drift", "It has been adjusted along the way, so the changes between calibrations are used."
        return "staircase", "The history is too short to show a drift, so only the latest calibration is used."

    def worst_point(self) -> PointHistory | None:
        points = self._judged or self._history.present_points
        return max(points, key=lambda point: point.ratio(self._history.latest) or 0.0, default=None)

    def _drift(self, point: PointHistory) -> Proposal:
        series = point.since_adjustment()
        # In whole days, so that repeats on one day are one date and not a history.
        days = [float((time.date() - series[0][0].date()).days) for time, _ in series]
        errors, tolerance = [error for _, error in series], point.tolerance or Tolerance.symmetric(0)
        probability = self._settings.probability
        return methods.drift_line(
            self.present.days, days, errors, tolerance, probability=probability, limits=self._limits
        )

    def _rp1_drift(self, point: PointHistory) -> Proposal:
        changes, last = point.changes(), point.visits[-1].last
        return methods.drift_between_adjustments(
            self.present.days,
            [days for days, _ in changes],
            [change for _, change in changes],
            as_left=last.error,
            u_as_left=last.u,
            tolerance=point.tolerance,
            probability=self._settings.probability,
            limits=self._limits,
        )

    def _group(self, method: str) -> Proposal:
        present, reliability = self.present.days, self._settings.probability
        outcomes = outcomes_of_model(self._lab, self._asset)
        if method == "rp1-s2":
            bins = methods.bin_by_time(outcomes)
            proposal = methods.binomial_method(present, bins, reliability=reliability, limits=self._limits)
        else:
            near = [good for days, good in outcomes if abs(days - present) <= _ABOUT * present]
            proposal = methods.interval_test(
                present, sum(near), len(near), reliability=reliability, limits=self._limits
            )
        group = (
            f"The group is every {self._asset.model} in the lab."
            if self._asset.model
            else "It has no model to group by."
        )
        return replace(proposal, reasoning=(group, *proposal.reasoning))

    def _uncertainty(self, given: Uncertainties) -> Proposal:
        u_a, rated, in_service, readings = figures = (given.type_a, given.rated, given.in_service, given.readings)
        if given.permitted is None and all(figure is None for figure in figures):
            return self._uncertainty_from_runs(given.years)
        if u_a is None or rated is None or in_service is None or readings is None or given.years is None:
            raise InputError("give all of --u-a, --u-rated, --u-service, --readings and --years, in one unit")
        return self._uncertainty_based(u_a, rated, in_service, readings, given.years, given.permitted)

    def _uncertainty_from_runs(self, years: float | None) -> Proposal:
        runs, latest = self._history.runs, self._history.latest
        first, last = (self._lab.store.result(run) for run in (runs[0], latest)) if latest else (None, None)
        if first is None or last is None or (served := (last.started - first.started) / timedelta(days=1)) < 1:
            why = "This method needs runs from two dates, or the figures --u-a, --u-rated and --u-service."
            return too_little_history("uncertainty", self.present.days, why)
        years = served / 365.25 if years is None else years
        built = {point_name(point): point for point in first.last_phase}
        proposals = {}
        for point in last.phase("as-found") or last.last_phase:
            if (then := built.get(name := point_name(point))) and not (point.void or then.void):
                u_a = _type_a(then)
                # The method keeps the first type A term, but a scatter that has grown must not go unseen.
                in_service = max(point.u, math.sqrt(max(point.u**2 - _type_a(point) ** 2, 0.0) + u_a**2))
                proposals[name] = self._uncertainty_based(u_a, then.u, in_service, max(len(then.readings), 2), years)
        if not proposals:
            why = f"Runs {first.id} and {last.id} share no point."
            return too_little_history("uncertainty", self.present.days, why)
        chosen = methods.shortest_proposal(proposals)
        source = f"The budgets of run {first.id} stand for it as built, and those of run {last.id} for it in service."
        blind = "Measured errors and drift do not enter this method at all. Compare it with the drift plot."
        return replace(chosen, reasoning=(source, *chosen.reasoning), warnings=(*chosen.warnings, blind))

    def _uncertainty_based(
        self, u_a: float, rated: float, in_service: float, readings: int, years: float, permitted: float | None = None
    ) -> Proposal:
        return methods.uncertainty_based(
            self.present.days,
            u_a,
            rated,
            in_service,
            readings=readings,
            years=years,
            probability=self._settings.probability,
            permitted=permitted,
            limits=self._limits,
        )

    def guarded(self, proposal: Proposal, given: Uncertainties) -> Proposal:
        """The proposal, held to what the asset has earned by its time in service, whatever the method gave."""
        history, present = self._history, self.present.days
        if proposal.days is None or not proposal.enough_history:
            return proposal
        served = (1 - _ABOUT) * present
        observed = self._observed_days(proposal.method, given)
        if any((point.ratio(history.latest) or 0.0) > 1 for point in self._judged) or (
            history.trouble and history.undisturbed_days < served
        ):
            most = min(present, self._asset.interval.days if self._asset.interval else present)
            when = f" on {history.trouble}" if history.trouble else ""
            why = (
                f"It was found out of tolerance or repaired{when}, and has not stayed in tolerance for an interval "
                "since. So its interval is not lengthened."
            )
        elif observed < served:
            most = present
            why = f"The history covers {in_days(observed)}, too little of the interval to lengthen it."
        elif history.days_at_interval < served:
            most = present
            why = f"It has served only {in_days(history.days_at_interval)} of this interval, too little to lengthen it."
        else:
            most = max(present, _FURTHEST * observed)
            why = f"It is held to {in_days(most)}, twice the time that the history covers."
        if proposal.days <= most + 0.5:
            return proposal
        return replace(proposal, days=most, reasoning=(*proposal.reasoning, why))

    def _observed_days(self, method: str, given: Uncertainties) -> float:
        """The longest time over which the method's data show how the instrument behaves."""
        history = self._history
        if method == "drift":
            series = [point.since_adjustment() for point in self._judged]
            return min((each[-1][0] - each[0][0]) / timedelta(days=1) for each in series)
        if method == "rp1-drift":
            return min(max((days for days, _ in point.changes()), default=0.0) for point in self._judged)
        if method in ("rp1-a3", "rp1-s2"):
            return max((days for days, _ in outcomes_of_model(self._lab, self._asset)), default=0.0)
        if method == "uncertainty" and given.type_a is not None:
            return 365.25 * (given.years or 0.0)
        if method == "uncertainty":
            times = [visit.time for point in history.present_points for visit in point.visits]
            return (max(times) - min(times)) / timedelta(days=1) if times else 0.0
        return history.undisturbed_days

    def cautions(self) -> list[str]:
        asset, history, cautions = self._asset, self._history, []
        if history.ignored:
            kind = "real" if asset.simulated else "simulated"
            cautions.append(f"Its {kind} runs ({history.ignored}) are not used.")
        if history.withdrawn:
            cautions.append(f"Runs whose certificates were replaced are not used: {', '.join(history.withdrawn)}.")
        if asset.status != "in-service":
            cautions.append(f"Its status is {asset.status}, which no interval changes.")
        if self.present != asset.interval:
            cautions.append(f"{asset.interval} was accepted after the last run. This starts again from {self.present}.")
        times = [point.visits[-1].time for point in history.points.values()]
        if times and asset.calibrated and asset.calibrated > self._lab.settings.scheduling.day_of(max(times)):
            cautions.append(f"Its last calibration, on {asset.calibrated}, has no results in this lab to go by.")
        return cautions

    def chart(self, point: PointHistory, method: str, due: date | None) -> DriftChart:
        forecast: list[Forecast] = []
        if point.tolerance and method in ("drift", "rp1-drift"):
            line = method == "drift"
            origin: datetime = point.since_adjustment()[0][0] if line else point.visits[-1].time
            band = (self._drift if line else self._rp1_drift)(point).band
            forecast = [Forecast(origin + timedelta(each.time), each.centre, each.low, each.high) for each in band]
        last = point.visits[-1].last
        return DriftChart(
            title=f"{self._asset.id}: {point.name}" + (" (simulated)" if self._asset.simulated else ""),
            unit=point.unit,
            results=point.results(),
            lower=last.tolerance_lower,
            upper=last.tolerance_upper,
            forecast=forecast,
            due=due,
        )


def _type_a(point: PointResult) -> float:
    return math.hypot(*(row.contribution for row in point.budget if is_scatter(row.name)))
