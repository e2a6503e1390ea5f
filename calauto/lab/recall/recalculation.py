"""One run, recalculated with a standard's corrections as they are now known. Its record is not changed."""

from dataclasses import asdict, dataclass, replace
from datetime import date
from typing import Any

from sqlalchemy import select

from calauto.conformity import Rule, Tolerance
from calauto.engine.record.history import read_record
from calauto.engine.setup import Setup
from calauto.errors import InputError, StoreError
from calauto.lab.context import LabContext
from calauto.lab.recall.corrections import CorrectionEstimate, Corrections, known_at
from calauto.lab.runs.listing import run_result
from calauto.lab.stored.runs import point_name, with_void_points
from calauto.methods.method import PhaseReadings
from calauto.records.schema import issues
from calauto.results import Decision, PointResult, RunResult, StandardUse, worst_decision


@dataclass(frozen=True, kw_only=True)
class RecalledPoint:
    """A point as it was reported, and as it would be.

    The `new_` figures are None where nothing is known of the standard there. `estimated` is between known values.
    """

    point: str
    phase: str
    unit: str
    U: float
    tolerance: float | None
    error: float
    conformity: str | None
    decision: Decision | None
    new_error: float | None = None
    new_conformity: str | None = None
    new_decision: Decision | None = None
    estimated: bool = False
    zero: bool = False
    """A zero reading, which was subtracted from points."""
    void: bool = False
    """Its readings were no measurement, so no correction changes its verdict."""
    decided: bool = False
    """It was undecided, and would be out of tolerance by more than its U."""

    @property
    def moved(self) -> bool:
        """Its value moves by more than its U, so the reported result was wrong, whatever its verdict."""
        return self.new_error is not None and not self.void and abs(self.new_error - self.error) > self.U

    @property
    def changed(self) -> bool:
        now = (self.new_conformity, self.new_decision)
        return self.new_error is not None and (self.decided or now != (self.conformity, self.decision))


@dataclass(frozen=True, kw_only=True)
class RecalledRun:
    """A run that relied on the bad standard. `through` are the runs of the in-house standards that lead to it."""

    run: str
    day: date
    status: str
    simulated: bool
    asset: str
    item: str
    customer: str
    certificates: list[str]
    through: list[str]
    decision: Decision | None
    new_decision: Decision | None
    assessed: bool
    """Whether every point that relied on the standard could be recalculated."""
    points: list[RecalledPoint]
    note: str = ""

    @property
    def changed(self) -> bool:
        return any(point.changed for point in self.points)

    @property
    def moved(self) -> bool:
        return any(point.moved for point in self.points)

    def to_json(self) -> dict[str, Any]:
        points = [asdict(point) | {"changed": point.changed, "moved": point.moved} for point in self.points]
        flags = {"changed": self.changed, "moved": self.moved}
        return {**vars(self), "day": self.day.isoformat(), **flags, "points": points}


@dataclass(frozen=True)
class BadStandard:
    """How one role of a run was wrong: its corrections are now `finding`, or have moved by it if `through` a run."""

    role: str
    finding: Corrections | None
    through: tuple[str, ...] = ()

    def shift(self, use: StandardUse) -> CorrectionEstimate | None:
        estimate = self.finding.at(replace(use, correction=0.0) if self.through else use) if self.finding else None
        if estimate is None or self.through:
            return estimate
        return replace(estimate, correction=estimate.correction - use.correction)


def recalculate_run(
    lab: LabContext, summary: RunResult, causes: dict[str, BadStandard]
) -> tuple[RecalledRun, Corrections | None]:
    """The run recalculated, and how far that moves the corrections that it gave its own UUT."""
    note, recalculated, result = "", [], summary
    try:
        result = with_void_points(lab.store, run_result(lab, summary.id))
        setup = read_record(lab.store.events(summary.id)).setup
    except (InputError, StoreError) as error:
        note = f"It could not be worked again: {error}"
    else:
        recalculated = [(point, _recalculate_point(setup, point, causes)) for point in (*result.points, *result.zeros)]
    points = [recalled for point, recalled in recalculated if any(use.role in causes for use in point.relies_on)]
    note = note or ("" if points else "No point took a correction from the standard; judge its part by hand.")
    assessed = bool(points) and all(point.new_error is not None for point in points)
    phase = "as-left" if result.phase("as-left") else "as-found"
    last = [(point, recalled) for point, recalled in recalculated if point.phase == phase]
    moved = [
        known_at(point, replace(point, error=recalled.new_error).correction - point.correction)
        for point, recalled in last
        if points and recalled.new_error is not None and not (recalled.zero or recalled.void)
    ]
    decisions = {recalled.new_decision or point.decision for point, recalled in last}
    decision = worst_decision(decisions)
    by_points = any(point.decision == "fail" for point, _ in last) and all(check.passed for check in summary.checks)
    if summary.decision == "fail" and not by_points:
        decision = "fail"  # for an inspection, or a point that was never measured, which no standard changes
    known = summary.status == "finished" and (assessed or (bool(points) and decision != summary.decision == "pass"))
    numbers = select(issues.c.number).where(issues.c.run_id == summary.id).order_by(issues.c.position)
    item = summary.item
    recalled_run = RecalledRun(
        run=summary.id,
        day=lab.settings.scheduling.day_of(summary.finished or summary.started),
        status=summary.status,
        simulated=summary.simulated,
        asset=summary.asset or item.asset,
        item=" ".join(filter(None, (item.manufacturer, item.model, item.serial))),
        customer=summary.customer,
        certificates=lab.store.database.read(lambda connection: list(connection.scalars(numbers))),
        through=list(dict.fromkeys(run for cause in causes.values() for run in cause.through)),
        decision=summary.decision,
        new_decision=decision if known else None,
        assessed=assessed,
        points=points,
        note=note,
    )
    return recalled_run, Corrections(moved) if moved else None


def _recalculate_point(setup: Setup, point: PointResult, causes: dict[str, BadStandard]) -> RecalledPoint:
    """The point with its error moved. Its uncertainty, tolerance and decision rule stay the run's own."""
    relied = [use for use in point.relies_on if use.role in causes]
    same = {
        name: getattr(point, name) for name in ("phase", "unit", "U", "tolerance", "error", "conformity", "decision")
    }
    zero = any(each.key == point.key for each in setup.plan.zeros)
    name = point_name(point) + (" (zero)" if zero else "")
    recalled = RecalledPoint(point=name, zero=zero, void=bool(point.void), **same)
    shifts = [(use, shift) for use in relied if (shift := causes[use.role].shift(use))]
    if len(shifts) < len(relied):
        return recalled
    error = point.error + sum(use.sensitivity * shift.correction for use, shift in shifts)
    stored = (point.conformity, point.decision)
    # A verdict that its own error does not explain had other grounds, which no correction removes.
    explained = bool(shifts) and not point.void and _verdict(setup, point, point.error, zero) == stored
    conformity, decision = _verdict(setup, point, error, zero) if explained else stored
    decided = False
    if point.inconclusive:
        lower, upper = Tolerance(point.tolerance_lower, point.tolerance_upper).bounds
        decided = not lower - point.U < error < upper + point.U
    recalled = replace(recalled, decided=decided)
    estimated = not all(shift.exact for _, shift in shifts)
    return replace(recalled, new_error=error, new_conformity=conformity, new_decision=decision, estimated=estimated)


def _verdict(setup: Setup, point: PointResult, error: float, zero: bool) -> tuple[str | None, Decision | None]:
    """A point's verdict with another error. One with no conformance probability keeps the verdict that it had."""
    if setup.rule is None or point.conformance_probability is None:
        return point.conformity, point.decision
    tolerance, size = Tolerance(point.tolerance_lower, point.tolerance_upper), abs(point.reference)
    judge = Rule("simple").judge if zero else setup.judge.apply_rule  # a zero has no guard band
    judged = judge(error, point.U, tolerance, u=point.U / point.k, dof=point.dof, magnitude=size)
    planned = next(each for each in (*setup.plan.points, *setup.plan.zeros) if each.key == point.key)
    return judged.conformity, setup.judge.decide(planned, PhaseReadings(point.phase, {}), error, judged.conformity)
