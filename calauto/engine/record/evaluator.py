"""A run's results, as a pure function of its record."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from calauto.doubts import as_deviation
from calauto.engine.evaluation.judging import SCATTER, is_wild
from calauto.engine.evaluation.scope import not_tested, scope_of, tested_value
from calauto.engine.record.history import Attempt, Record, read_record
from calauto.engine.setup import Setup
from calauto.messages import Message, joined, name_some, table_of
from calauto.methods.plan import Plan, Point
from calauto.records.journal import Event
from calauto.results import AdjustmentResult, Decision, Equipment, Figure, Phase, PointResult, RunResult, worst_decision

_LEAST_TUR = 3.0
_UNDECIDED = Message(
    "point.undecided",
    "the uncertainty with this standard is too large for the rule, which leaves a sound unit undecided",
)
_LOW_TUR = Message("point.low-tur", "the test uncertainty ratio is below {least:g}", least=_LEAST_TUR)
_ZERO_OUTSIDE = Message("zero.outside-limits", "the zero reading is outside its limits")
_ONLY_LAST_PASSED = Message(
    "point.only-last-passed", "only the last of three series conformed, which is not enough to pass"
)
_INTERMITTENT = Message(
    "point.intermittent", "the first series was far out and its repeats were not: look for an intermittent fault"
)
_NOTHING_CERTAIN = Message("adjustment.nothing-certain", "nothing for certain")


def evaluate(run_id: str, events: Iterable[Event]) -> RunResult:
    """A run's results, calculated from its stored events."""
    return Evaluator(run_id, read_record(events)).result()


class Evaluator:
    """Calculates a run's results. It follows the record as it grows, and calculates each attempt at a point once."""

    def __init__(self, run_id: str, record: Record, *, with_messages: bool = True) -> None:
        self._with_messages = with_messages
        self._run_id = run_id
        self._record = record
        self._calculated: dict[tuple[str, int], PointResult] = {}

    @property
    def _setup(self) -> Setup:
        return self._record.setup

    def wants_repeat(self, phase: Phase, step: str) -> bool:
        """Whether a step is to be measured again.

        A doubtful series is repeated. If the repeat clears or passes a point that the first did not, a third follows.
        Raises `InputError` if the latest series gives no result.
        """
        attempts, doubts = self._record.complete(phase, step), self._setup.judge.needs_repeat
        if self._record.options.readings or not attempts:
            return False
        points = self._setup.plan.points_ending_at[step]
        latest = [self._calculate(point, attempts[-1]) for point in points]
        if len(attempts) != 2:
            return len(attempts) == 1 and any(map(doubts, latest))
        first = [self._calculate(point, attempts[0]) for point in points]
        return any(
            is_bad(before) and not is_bad(after)
            for before, after in zip(first, latest, strict=True)
            for is_bad in (doubts, self._rejected)
        )

    def point(self, phase: Phase, point: Point) -> PointResult | None:
        attempts = self._record.complete(phase, point.steps[-1])
        if not attempts:
            return None
        result = self._calculate(point, attempts[-1])
        if len(attempts) == 1:
            return result
        earlier = [self._calculate(point, attempt) for attempt in attempts[:-1]]
        warnings = list(result.warnings)
        only_last_passed = len(earlier) > 1 and all(map(self._rejected, earlier)) and not self._rejected(result)
        if only_last_passed and self._setup.plan.edition >= 1:
            warnings.append(_ONLY_LAST_PASSED)
            result = replace(
                result,
                conformity=earlier[-1].conformity,
                decision=earlier[-1].decision,
                undecided=all(each.undecided for each in earlier),
                conformance_probability=None,
            )
        elif not self._setup.judge.needs_repeat(result) and any(map(self._setup.judge.needs_repeat, earlier)):
            warnings.append(_INTERMITTENT)
        return replace(result, superseded=[each.readings for each in earlier], warnings=warnings)

    def points(self, phase: Phase) -> list[PointResult]:
        return [result for point in self._setup.plan.points if (result := self.point(phase, point)) is not None]

    def zeros(self, phase: Phase) -> list[PointResult]:
        """The judged zeros. One is read again on resuming; of the readings that points rest on, the worst stands."""
        record, results = self._record, []
        for zero in self._setup.plan.zeros:
            taken = record.complete(phase, zero.steps[-1])
            used = [self._calculate(zero, each) for each in record.relied_on(phase, zero.steps[-1]) or taken[-1:]]
            if used:
                worst = worst_decision({each.decision for each in used})
                results.append(max((each for each in used if each.decision == worst), key=lambda each: abs(each.error)))
        return results

    def result(self) -> RunResult:
        record, setup = self._record, self._setup
        options = record.options
        phases: dict[Phase, list[PointResult]] = {phase: self.points(phase) for phase in ("as-found", "as-left")}
        figures, details, remarks = self._summaries(phases)
        points = [*phases["as-found"], *phases["as-left"]]
        zeros = [*self.zeros("as-found"), *self.zeros("as-left")]
        judged = setup.rule is not None and any(point.conformity for point in points)
        missed = self._not_tested(phases["as-left"] or phases["as-found"])
        finished = record.status == "finished"
        warnings = [*record.warnings, *self._interruption(), *grouped_warnings(points, setup.plan, zeros), *remarks]
        result = RunResult(
            id=self._run_id,
            status=record.status,
            simulated=record.simulated,
            decision=self._decision(phases) if finished else None,
            message=record.stop.message,
            needs_operator=record.stop.needs_operator,
            source_may_be_live=record.stop.source_may_be_live,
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
        if self._with_messages:
            result.messages.update(sorted((record.messages | table_of(result)).items()))
        return result

    def _not_tested(self, last: list[PointResult]) -> list[str]:
        """A point counts where it was measured, which for a bath may be far from its nominal value."""
        setup = self._setup
        if setup.plan.edition < 2:
            return []
        if any(tested_value(point) != point.nominal for point in last):
            return not_tested(setup.plan, setup.item_role, setup.item.datasheet, last)
        return setup.not_tested

    def _deviations_met(self, points: list[PointResult]) -> Iterator[str]:
        """The deviations that only the readings could show."""
        procedure, plan = self._setup.procedure, self._setup.plan
        if plan.edition < 2:
            return
        low, high = procedure.environment.temperature_limits
        seen = _span(each.temperature for each in self._record.conditions) or ()
        if outside := [f"{each:g} degC" for each in dict.fromkeys(seen) if not low <= each <= high]:
            yield Message(
                "room.outside-limits",
                "The room was at {temperatures}, outside the procedure's {low:g} to {high:g} degC.",
                temperatures=joined(outside, " and "),
                low=low,
                high=high,
            )
        if SCATTER in procedure.accept and (wild := [plan.titles[each.key] for each in points if is_wild(each)]):
            found = Message(
                "deviation.scatter",
                "the readings differ by more than the whole tolerance ({points})",
                points=name_some(list(dict.fromkeys(wild))),
            )
            yield as_deviation(found, procedure.accept[SCATTER])

    def _rejected(self, result: PointResult) -> bool:
        return result.conformity is not None and not self._setup.judge.accepts(result.conformity)

    def _calculate(self, point: Point, attempt: Attempt) -> PointResult:
        key = (point.key, attempt.ordinal)
        if key not in self._calculated:
            self._calculated[key] = self._setup.judge.point(point, self._record.taken_for(point, attempt))
        return self._calculated[key]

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
        changed = joined(adjustment.done) or _NOTHING_CERTAIN
        if adjustment.unconfirmed:
            return [
                Message(
                    "adjustment.interrupted-in-a-step",
                    "the adjustment was interrupted, so the unit may be partly adjusted and its as-found results "
                    "no longer describe it. Changed: {changed}. Begun but not confirmed: {unconfirmed}.",
                    changed=changed,
                    unconfirmed=joined(adjustment.unconfirmed),
                )
            ]
        return [
            Message(
                "adjustment.interrupted",
                "the adjustment was interrupted, so the unit may be partly adjusted and its as-found results "
                "no longer describe it. Changed: {changed}.",
                changed=changed,
            )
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
            carriers.setdefault(_ZERO_OUTSIDE, {})[plan.titles[zero.key]] = None
    for point in points:
        ratio = point.uncertainty_ratio
        low = ratio is not None and ratio < _LEAST_TUR
        poor = [_UNDECIDED] if point.undecided else [_LOW_TUR] * low
        for warning in (*point.warnings, *poor):
            carriers.setdefault(warning, {})[plan.titles[point.key]] = None
    return [
        Message("warning.at-points", "{warning}: {points}", warning=_as_clause(warning), points=name_some(list(names)))
        for warning, names in carriers.items()
    ]


def _as_clause(text: str) -> str:
    """The text without its full stop, and still a message."""
    if isinstance(text, Message) and text.template.endswith("."):
        text = type(text)(text.code, text.template.rstrip("."), **text.arguments)
    return text.rstrip(".") if text.endswith(".") else text


def _span(values: Iterable[float | None]) -> tuple[float, float] | None:
    given = [value for value in values if value is not None]
    return (min(given), max(given)) if given else None
