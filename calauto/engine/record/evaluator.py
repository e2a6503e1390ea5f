"""A run's results, as a pure function of its record."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from calauto.doubts import as_deviation
from calauto.engine.evaluation.judging import SCATTER, is_wild
from calauto.engine.evaluation.scope import scope_of
from calauto.engine.record.history import Attempt, Record, read_record
from calauto.engine.setup import Setup
from calauto.messages import name_some
from calauto.methods.plan import Plan, Point
from calauto.records.journal import Event
from calauto.results import AdjustmentResult, Decision, Equipment, Figure, Phase, PointResult, RunResult, worst_decision

_LEAST_TUR = 3.0
_UNDECIDED = "the uncertainty with this standard is too large for the rule, which leaves a sound unit undecided"


def evaluate(run_id: str, events: Iterable[Event]) -> RunResult:
    return Evaluator(run_id, read_record(events)).result()


class Evaluator:
    """Follows a record as it grows, working each attempt at a point out once."""

    def __init__(self, run_id: str, record: Record) -> None:
        self._run_id = run_id
        self._record = record
        self._worked: dict[tuple[str, int], PointResult] = {}

    @property
    def _setup(self) -> Setup:
        return self._record.setup

    def wants_repeat(self, phase: Phase, step: str) -> bool:
        """A doubted series is repeated. If the repeat clears or passes a point that the first did not, a third follows.

        Raises `InputError` if the latest series gives no result.
        """
        attempts, doubts = self._record.complete(phase, step), self._setup.judge.needs_repeat
        if self._record.options.readings or not attempts:
            return False
        points = self._setup.plan.points_ending_at[step]
        latest = [self._work(point, attempts[-1]) for point in points]
        if len(attempts) != 2:
            return len(attempts) == 1 and any(map(doubts, latest))
        first = [self._work(point, attempts[0]) for point in points]
        return any(
            is_bad(before) and not is_bad(after)
            for before, after in zip(first, latest, strict=True)
            for is_bad in (doubts, self._rejected)
        )

    def point(self, phase: Phase, point: Point) -> PointResult | None:
        attempts = self._record.complete(phase, point.steps[-1])
        if not attempts:
            return None
        result = self._work(point, attempts[-1])
        if len(attempts) == 1:
            return result
        earlier = [self._work(point, attempt) for attempt in attempts[:-1]]
        warnings = list(result.warnings)
        only_last_passed = len(earlier) > 1 and all(map(self._rejected, earlier)) and not self._rejected(result)
        if only_last_passed and self._setup.plan.edition >= 1:
            warnings.append("only the last of three series conformed, which is not enough to pass")
            result = replace(
                result,
                conformity=earlier[-1].conformity,
                decision=earlier[-1].decision,
                undecided=all(each.undecided for each in earlier),
                conformance_probability=None,
            )
        elif not self._setup.judge.needs_repeat(result) and any(map(self._setup.judge.needs_repeat, earlier)):
            warnings.append("the first series was far out and its repeats were not: look for an intermittent fault")
        return replace(result, superseded=[each.readings for each in earlier], warnings=warnings)

    def points(self, phase: Phase) -> list[PointResult]:
        return [result for point in self._setup.plan.points if (result := self.point(phase, point)) is not None]

    def zeros(self, phase: Phase) -> list[PointResult]:
        """A zero is read again when a run is resumed. Of those that points rest on, the worst stands."""
        record, results = self._record, []
        for zero in self._setup.plan.zeros:
            taken = record.complete(phase, zero.steps[-1])
            used = [self._work(zero, each) for each in record.relied_on(phase, zero.steps[-1]) or taken[-1:]]
            if used:
                worst = worst_decision({each.decision for each in used})
                results.append(max((each for each in used if each.decision == worst), key=lambda each: abs(each.error)))
        return results

    def result(self) -> RunResult:
        record, setup = self._record, self._setup
        options, started = record.options, record.started.data
        phases: dict[Phase, list[PointResult]] = {phase: self.points(phase) for phase in ("as-found", "as-left")}
        figures, details, remarks = self._summaries(phases)
        points = [*phases["as-found"], *phases["as-left"]]
        zeros = [*self.zeros("as-found"), *self.zeros("as-left")]
        judged = setup.rule is not None and any(point.conformity for point in points)
        missed = setup.not_tested if setup.plan.edition >= 2 else []
        finished = record.status == "finished"
        warnings = [*record.warnings, *self._interruption(), *grouped_warnings(points, setup.plan, zeros), *remarks]
        return RunResult(
            id=self._run_id,
            status=record.status,
            simulated=started["simulated"],
            decision=self._decision(phases) if finished else None,
            message=record.stop.get("message", ""),
            needs_operator=record.stop.get("needs_operator", False),
            source_may_be_live=record.stop.get("source_may_be_live", False),
            warnings=list(dict.fromkeys(warnings)),
            method=setup.procedure.method.lower(),
            procedure=setup.title,
            revision=setup.procedure.revision,
            bench=setup.bench.name,
            location=setup.bench.file.location,
            operator=", ".join(dict.fromkeys(record.operators)),
            software=record.software,
            started=options.measured or record.started.time,
            finished=(options.measured or record.last.time) if finished else None,
            asset=options.asset,
            customer=options.customer,
            customer_address=options.customer_address,
            received=options.received,
            condition=options.condition,
            item=self._equipment(setup.item_role),
            standards=[self._equipment(role) for role in setup.standard_roles],
            aids=[self._equipment(name) for name, role in setup.roles.items() if role.part == "aid"],
            temperature=_span(each.temperature for each in record.conditions),
            humidity=_span(each.humidity for each in record.conditions),
            rule=setup.rule.describe() if setup.rule and judged else "",
            limited=setup.plan.is_limited or bool(missed),
            scope=scope_of(phases["as-left"] or phases["as-found"]),
            not_tested=list(missed),
            left_out=list(setup.plan.left_out),
            deviations=list(dict.fromkeys([*record.deviations, *self._deviations_met(points)])),
            checks=list(record.checks.values()),
            adjustment=self._adjustment(),
            figures=figures,
            details=details,
            points=points,
            zeros=zeros,
        )

    def _deviations_met(self, points: list[PointResult]) -> Iterator[str]:
        """Those that only the readings could show."""
        procedure, plan = self._setup.procedure, self._setup.plan
        if plan.edition < 2:
            return
        low, high = procedure.environment.temperature_limits
        seen = _span(each.temperature for each in self._record.conditions) or ()
        if outside := [f"{each:g} degC" for each in dict.fromkeys(seen) if not low <= each <= high]:
            yield f"The room was at {' and '.join(outside)}, outside the procedure's {low:g} to {high:g} degC."
        if SCATTER in procedure.accept and (wild := [plan.titles[each.key] for each in points if is_wild(each)]):
            found = f"the readings differ by more than the whole tolerance ({name_some(list(dict.fromkeys(wild)))})"
            yield as_deviation(found, procedure.accept[SCATTER])

    def _rejected(self, result: PointResult) -> bool:
        return result.conformity is not None and not self._setup.judge.accepts(result.conformity)

    def _work(self, point: Point, attempt: Attempt) -> PointResult:
        key = (point.key, attempt.ordinal)
        if key not in self._worked:
            self._worked[key] = self._setup.judge.point(point, self._record.taken_for(point, attempt))
        return self._worked[key]

    def _summaries(self, phases: dict[Phase, list[PointResult]]) -> tuple[list[Figure], dict[str, Any], list[str]]:
        figures: list[Figure] = []
        details: dict[str, Any] = {}
        warnings: list[str] = []
        for phase, points in phases.items():
            if points and len(points) == len(self._setup.plan.points):
                summary = self._setup.method.summarize(self._setup.plan, self._record.taken(phase), points)
                figures += summary.figures
                details |= summary.details
                warnings += summary.warnings
        return figures, details, warnings

    def _decision(self, phases: dict[Phase, list[PointResult]]) -> Decision | None:
        if not all(check.passed for check in self._record.checks.values()):
            return "fail"
        phase: Phase = "as-left" if self._record.adjustment else "as-found"
        last = phases[phase]
        if len(last) < len(self._setup.plan.points):
            return "fail"  # a point that was never measured has not passed
        return worst_decision({point.decision for point in (*last, *self.zeros(phase))})

    def _adjustment(self) -> AdjustmentResult | None:
        adjustment = self._record.adjustment
        if adjustment is None:
            return None
        states = {when: state for when, state in adjustment.states.items() if state}
        return AdjustmentResult(
            complete=adjustment.complete,
            steps=adjustment.done or ([adjustment.description] if adjustment.complete else []),
            unconfirmed=adjustment.unconfirmed,
            details={**adjustment.details, **states},
        )

    def _interruption(self) -> list[str]:
        adjustment = self._record.adjustment
        if adjustment is None or adjustment.complete:
            return []
        unconfirmed = (
            f" Begun but not confirmed: {', '.join(adjustment.unconfirmed)}." if adjustment.unconfirmed else ""
        )
        return [
            "the adjustment was interrupted, so the unit may be partly adjusted and its as-found results no longer "
            f"describe it. Changed: {', '.join(adjustment.done) or 'nothing for certain'}.{unconfirmed}"
        ]

    def _equipment(self, role: str) -> Equipment:
        member, options = self._setup.bench[role], self._record.options
        identity = self._record.identities.get(role)
        certificate, datasheet = member.certificate, member.datasheet
        is_item = role == self._setup.item_role
        return Equipment(
            role=role,
            manufacturer=member.manufacturer or (identity.manufacturer if identity else ""),
            model=member.model or (identity.model if identity else ""),
            serial=(is_item and options.serial) or member.entry.serial or (identity.serial if identity else ""),
            firmware=identity.firmware if identity else "",
            asset=(is_item and options.asset) or member.entry.asset,
            specification=", ".join(filter(None, (datasheet.source, datasheet.interval))) if datasheet else "",
            specification_notes=datasheet.notes if datasheet else "",
            certificate=certificate.number if certificate else "",
            certificate_laboratory=certificate.laboratory if certificate else "",
            certificate_issued=certificate.issued if certificate else None,
            certificate_due=certificate.due if certificate else None,
            certificate_run=certificate.run if certificate else "",
        )


def grouped_warnings(points: Iterable[PointResult], plan: Plan, zeros: Iterable[PointResult] = ()) -> list[str]:
    """Each of the points' warnings once, with the points that carry it."""
    carriers: dict[str, dict[str, None]] = {}
    for zero in zeros:
        if zero.conformity == "fail":
            carriers.setdefault("the zero reading is outside its limits", {})[plan.titles[zero.key]] = None
    for point in points:
        ratio = point.uncertainty_ratio
        low = ratio is not None and ratio < _LEAST_TUR
        poor = [_UNDECIDED] if point.undecided else [f"the test uncertainty ratio is below {_LEAST_TUR:g}"] * low
        for warning in (*point.warnings, *poor):
            carriers.setdefault(warning, {})[plan.titles[point.key]] = None
    return [f"{warning.rstrip('.')}: {name_some(list(names))}" for warning, names in carriers.items()]


def _span(values: Iterable[float | None]) -> tuple[float, float] | None:
    given = [value for value in values if value is not None]
    return (min(given), max(given)) if given else None
