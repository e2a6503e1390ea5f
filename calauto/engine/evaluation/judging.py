"""From one point's readings to its error, its uncertainty and what to do about it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from calauto.analysis.budget_file import ComponentSpec
from calauto.conformity import Judgement, Rule, Tolerance
from calauto.engine.evaluation.scope import has_makers_limits
from calauto.errors import InputError
from calauto.instruments.models.datasheet import Datasheet
from calauto.messages import Message
from calauto.methods.method import Method, PhaseReadings, PointBudget, Series
from calauto.methods.plan import Plan, Point
from calauto.methods.procedure import Procedure
from calauto.results import BudgetRow, Decision, LimitsFrom, PointResult, StandardUse, adapter
from calauto.settings.capability import Capability, capability_at
from calauto.uncertainty import Budget, Input
from calauto.uncertainty.components import is_scatter, mean_and_deviations

_FURTHER_TERMS = "further_terms"
_ERROR_WITH_TERMS = "error_with_further_terms"
SCATTER = "scatter"
"""The kind of doubt under which a procedure accepts wild readings."""
_WILD = Message(
    "scatter.wild",
    "the readings differ by more than the whole tolerance, so their mean cannot pass. If the tolerance is for a mean, "
    "give the procedure `accept: {{scatter: WHY}}`",
)
_NO_GUARD_BAND = Rule("simple")


class Judge:
    """Calculates and judges the points of one plan. `datasheet` is that of the unit under test."""

    def __init__(
        self, method: Method[Any], rule: Rule | None, cmc: Sequence[Capability], plan: Plan, datasheet: Datasheet | None
    ) -> None:
        self._method = method
        self._procedure: Procedure = method.procedure
        self._rule = rule
        self._cmc = cmc
        self._edition = plan.edition
        self._zeros = {zero.key for zero in plan.zeros}
        self._plan = plan
        self._datasheet = datasheet
        self._forecasts: dict[str, PointResult] = {}
        self._limits_from: dict[str, LimitsFrom] = {}
        self._coverage = self._procedure.coverage.to_coverage() if self._procedure.coverage else None

    def point(self, point: Point, taken: PhaseReadings, *, quick: bool = False) -> PointResult:
        """A point's result from its readings. `quick` leaves out Monte Carlo that is there only as a check."""
        measurand = self._method.budget(point, taken)
        result = self._calculated(point, taken, measurand, quick=quick)
        if self._edition < 2 or result.conformity is None or result.void or point.key in self._zeros:
            return result
        if is_wild(result) and SCATTER not in self._procedure.accept:
            result.warnings.append(_WILD)
            result.conformity, result.decision, result.conformance_probability = "fail", "fail", None
        elif not self.accepts(result.conformity) and not measurand.nonconforming:
            inside = Tolerance(point.lower, point.upper).contains(result.error)
            result.undecided = inside and self.forecast(point).undecided
        return result

    def forecast(self, point: Point) -> PointResult:
        """A perfect UUT's result. It is `undecided` where a sound UUT's may be: the rule passes too little."""
        if point.key not in self._forecasts:
            taken = PhaseReadings("as-found", self._ideal)
            result = self._calculated(point, taken, self._method.budget(point, taken), quick=True)
            result.undecided = result.conformity is not None and _has_little_room(result, self._procedure)
            self._forecasts[point.key] = result
        return self._forecasts[point.key]

    @cached_property
    def _ideal(self) -> dict[str, Series]:
        return {step.key: self._method.ideal(step) for step in self._plan.steps}

    def _calculated(self, point: Point, taken: PhaseReadings, measurand: PointBudget, *, quick: bool) -> PointResult:
        budget = self._with_procedure(measurand.budget, point)
        check = None if quick else self._procedure.monte_carlo
        result = budget.evaluate(budget.monte_carlo(check.trials, check.seed) if check else None)
        (output,) = result.outputs.values()
        computed = output.U + abs(measurand.uncorrected)
        if not (math.isfinite(output.value) and 0 < computed < math.inf):
            raise InputError(f"{point.title}: its budget gives no finite, non-zero uncertainty")
        cmc, is_current = None, self._edition >= 2
        if self._cmc:
            where = (point.function, point.nominal, point.unit, point.frequency)
            cmc = capability_at(
                self._cmc, *where, measured=measurand.reference if is_current else None, signed=is_current
            )
        expanded = max(computed, cmc or 0.0)
        warnings = [*measurand.warnings, *(() if self._method.linear and not output.monte_carlo else result.warnings)]
        sensitivities = {row.input: row.sensitivity for row in output.budget}
        return PointResult(
            key=point.key,
            phase=taken.phase,
            kind=measurand.kind,
            label=point.label,
            function=point.function,
            channel=point.channel,
            range=point.range,
            nominal=point.nominal,
            frequency=point.frequency,
            unit=point.unit,
            readings=list(measurand.readings),
            readings_unit=point.unit if measurand.readings_unit is None else measurand.readings_unit,
            zero=measurand.zero,
            value=measurand.reference + output.value,
            reference=measurand.reference,
            error=output.value,
            u=output.u,
            dof=_finite(output.dof),
            k=output.k,
            U=expanded,
            computed_U=computed,
            coverage_probability=output.probability,
            cmc=cmc,
            model=[budget.model] if isinstance(budget.model, str) else list(budget.model),
            budget=[
                BudgetRow(input, name, u, unit, distribution, _finite(dof), sensitivity, contribution, share)
                for input, name, u, unit, distribution, dof, sensitivity, contribution, share in output.budget
            ],
            monte_carlo=output.monte_carlo.to_json() if output.monte_carlo else None,
            relies_on=[
                _with_sensitivity(reliance, sensitivities[name]) if name in sensitivities else reliance
                for name, reliance in measurand.relies_on.items()
            ],
            settings=taken.series[point.steps[-1]].settings,
            warnings=warnings,
            void=measurand.invalid,
            # A U that was widened must widen the probabilities that rest on it too.
            **self._verdict(point, taken, measurand, output.value, expanded, expanded / output.k, output.dof, warnings),
        )

    def accepts(self, conformity: str) -> bool:
        return conformity == "pass" or (conformity == "conditional-pass" and self._procedure.accept_conditional_pass)

    def needs_repeat(self, result: PointResult) -> bool:
        """Whether a result is so far out, or so scattered, that it is measured again before it is believed."""
        lower, upper = result.tolerance_lower, result.tolerance_upper
        if result.conformity in (None, "pass"):
            return False
        if self._edition >= 2 and is_wild(result):
            return True
        width = result.tolerance or abs(upper or lower or 0.0)
        beyond = max(
            -math.inf if lower is None else lower - result.error, -math.inf if upper is None else result.error - upper
        )
        scatter = sum(row.share for row in result.budget if is_scatter(row.name))
        return beyond > (self._procedure.repeat_beyond - 1) * width or (width < result.U and scatter > 0.9)

    def _with_procedure(self, budget: Budget, point: Point) -> Budget:
        if self._coverage is not None:
            budget = replace(budget, coverage=self._coverage)
        own_terms = point.details.get("terms")
        terms = [
            *self._procedure.terms,
            *(adapter(list[ComponentSpec]).validate_python(own_terms) if own_terms else ()),
        ]
        if not terms:
            return budget
        digit = point.details.get("resolution")
        try:
            components = [
                term.to_component(point.nominal, point.unit, range=point.range, resolution=digit) for term in terms
            ]
        except InputError as error:
            raise self._method.document.error(("terms",), f"at {point.function} points: {error.cause}") from None
        ((error_name, unit),) = budget.units.items()
        lines = [budget.model] if isinstance(budget.model, str) else budget.model
        return replace(
            budget,
            model=[*lines, f"{_ERROR_WITH_TERMS} = {error_name} + {_FURTHER_TERMS}"],
            inputs={**budget.inputs, _FURTHER_TERMS: Input(0.0, unit, components)},
            units={_ERROR_WITH_TERMS: unit},
        )

    def _verdict(
        self,
        point: Point,
        taken: PhaseReadings,
        measurand: PointBudget,
        error: float,
        expanded: float,
        u: float,
        dof: float,
        warnings: list[str],
    ) -> dict[str, Any]:
        if measurand.invalid:
            warnings.append(measurand.invalid)
        if self._rule is None or (point.lower is None and point.upper is None):
            return {"decision": "fail"} if measurand.invalid and self._edition >= 2 else {}
        tolerance = Tolerance(point.lower, point.upper)
        if point.key in self._zeros:
            judgement = _NO_GUARD_BAND.judge(error, expanded, tolerance, u=u, dof=dof, magnitude=point.range or 0.0)
        else:
            judgement = self.apply_rule(error, expanded, tolerance, u=u, dof=dof, magnitude=abs(measurand.reference))
        warnings.extend(filter(None, (*judgement.notes, measurand.nonconforming)))
        conformity = "fail" if measurand.invalid or measurand.nonconforming else judgement.conformity
        return {
            "limits_from": self._origin(point),
            "tolerance": tolerance.half_width,
            "tolerance_lower": point.lower,
            "tolerance_upper": point.upper,
            "acceptance_lower": judgement.acceptance_lower,
            "acceptance_upper": judgement.acceptance_upper,
            "tur": judgement.tur,
            "conformity": conformity,
            "conformance_probability": None if measurand.invalid else judgement.probability,
            "decision": "fail" if measurand.invalid else self.decide(point, taken, error, conformity),
        }

    def _origin(self, point: Point) -> LimitsFrom:
        if point.key not in self._limits_from:
            # A zero's limits are its points' own at zero, with allowances.
            resting = self._plan.points_resting_on.get(point.steps[-1], [])
            like = resting if point.key in self._zeros and "limits_from" not in point.details else [point]
            own = all(has_makers_limits(each, self._datasheet) for each in like)
            self._limits_from[point.key] = "datasheet" if own else "procedure"
        return self._limits_from[point.key]

    def apply_rule(
        self, error: float, U: float, tolerance: Tolerance, *, u: float, dof: float | None, magnitude: float
    ) -> Judgement:
        """As `Rule.judge`. Nothing passes below `min_tur`, so nor does a conditional pass that would count as one."""
        rule = self._rule
        assert rule is not None
        judgement = rule.judge(error, U, tolerance, u=u, dof=dof, magnitude=magnitude)
        too_uncertain = judgement.guard_band is None and (judgement.tur or 0.0) < (rule.min_tur or 0.0)
        if too_uncertain and self.accepts(judgement.conformity) and self._edition >= 1:
            return replace(judgement, conformity="fail")
        return judgement

    def decide(self, point: Point, taken: PhaseReadings, error: float, conformity: str) -> Decision:
        """What to do about a valid point with this error, given the rule's statement."""
        conforms = self.accepts(conformity)
        if point.adjust_above is None or taken.phase == "as-left":
            return "pass" if conforms else "fail"
        # Adjusting aims at no error, so the share is of the limit on the error's side, if there is one.
        limit = point.upper if error > 0 else point.lower
        used = error / limit if limit and limit * error > 0 else 0.0
        return "pass" if conforms and used <= point.adjust_above * (1 + 1e-9) else "adjust"


def is_wild(result: PointResult) -> bool:
    """Whether the UUT's readings or a standard's scatter by more than the whole tolerance, wherever their mean lies.

    A guard band of U already allows for the scatter of the mean. There it takes a standard deviation that is as wide.
    """
    lower, upper = result.tolerance_lower, result.tolerance_upper
    limit = lower if upper is None else upper
    if limit is None:
        return False
    room = result.tolerance or max(abs(limit), abs(limit - result.error))
    accepted = result.acceptance_lower if upper is None else result.acceptance_upper
    guarded = accepted is not None and abs(limit - accepted) >= 0.99 * result.U
    return any(
        spread > 2 * room * (1 + 1e-6) and (not guarded or deviation > room) for spread, deviation in _scatters(result)
    )


def _scatters(result: PointResult) -> Iterator[tuple[float, float]]:
    """The spread and the standard deviation of each series of readings, as they bear on the error."""
    readings, own = result.readings, None
    if len(readings) > 1 and (spread := max(readings) - min(readings)):
        deviation = math.hypot(*mean_and_deviations(readings)[1]) / math.sqrt(len(readings) - 1)
        of_mean = deviation / math.sqrt(len(readings))
        own = next((row for row in result.budget if math.isclose(row.u, of_mean, rel_tol=1e-6)), None)
        # Readings in another unit, such as an ADC's codes, are scaled as the budget scales them.
        scale = 1.0 if result.readings_unit == result.unit else abs(own.contribution) / of_mean if own else 0.0
        yield scale * spread, scale * deviation
    for row in result.budget:
        if is_scatter(row.name) and row.dof and row is not own:
            # A result keeps only their scatter. One stray reading among n spreads them by sqrt(n) deviations.
            root = math.sqrt(row.dof + 1)
            deviation = abs(row.contribution) * root
            yield deviation * min(root, 3.0), deviation


def _has_little_room(result: PointResult, procedure: Procedure) -> bool:
    """Whether the rule passes less than half of the tolerance, as a guard band of U does below a TUR of 2."""
    lower, upper = result.acceptance_lower, result.acceptance_upper
    if lower is None and upper is None:
        return not (procedure.accept_conditional_pass and result.conformity == "conditional-pass")
    if procedure.accept_conditional_pass:
        return False
    if lower is not None and upper is not None:
        return upper - lower < (result.tolerance or 0.0)
    accepted, limit = (upper, result.tolerance_upper) if lower is None else (lower, result.tolerance_lower)
    return bool(limit) and (accepted or 0.0) / (limit or 1.0) < 0.5


def _with_sensitivity(of: StandardUse, sensitivity: float) -> StandardUse:
    return StandardUse(of.role, of.function, of.value, of.unit, of.frequency, of.range, of.correction, sensitivity)


def _finite(dof: float) -> float | None:
    return dof if dof < math.inf else None
