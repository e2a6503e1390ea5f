"""The law of propagation of uncertainty (GUM 5), with the effective degrees of freedom and k."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations

from calauto.messages import Message
from calauto.uncertainty.components import SECOND_ORDER, Input, effective_dof
from calauto.uncertainty.covariance import Dependence
from calauto.uncertainty.coverage import DEFAULT_PROBABILITY, DOMINANCE, Coverage, dominant_shape, trapezoid_factor
from calauto.uncertainty.curvature import curvature_warnings, secant_slope
from calauto.uncertainty.faults import MAX_COMPONENTS, BudgetError, listed
from calauto.uncertainty.program import FLOATS, CompiledOutput, Program
from calauto.uncertainty.results import OutputResult, Row
from calauto.uncertainty.student import student_factor, student_probability

_LARGEST_CORRECTION = 50  # degrees
_NOTHING_TIED: frozenset[tuple[int, int]] = frozenset()


class Propagation:
    """One evaluation of a budget at its estimates."""

    def __init__(
        self, program: Program, inputs: Mapping[str, Input], dependence: Dependence | None, second_order: bool
    ) -> None:
        self.program = program
        self.inputs = list(inputs.values())
        self.dependence = dependence
        self.second_order = second_order
        self.terms = [(i, term) for i, item in enumerate(self.inputs) for term in item.components]
        if len(self.terms) > MAX_COMPONENTS:
            raise BudgetError(f"there are more components than the limit of {MAX_COMPONENTS}", "inputs")
        self.values = [float(item.value) for item in self.inputs]
        self.slots = program.run_checked(self.values)
        self.sensitivities: dict[str, list[float]] = {}
        self.first_order: dict[str, float] = {}
        self.notes: list[str] = []

    def result(self, output: CompiledOutput, coverage: Coverage) -> OutputResult:
        slopes = self.sensitivities[output.name] = self._slopes(output)
        parts = [abs(slopes[i] * term.u) for i, term in self.terms]
        u = independent = math.hypot(*parts)
        if not u < 1e300:
            raise BudgetError(f"the uncertainty of {output.name} is too large for a number", "units", output.name)
        tied = _NOTHING_TIED
        if self.dependence:
            u, dof, tied, notes = self.dependence.combine(slopes)
            self.notes += notes
        else:
            dof = effective_dof(u, zip(parts, [term.dof for _, term in self.terms], strict=True))
        self.first_order[output.name] = first = u
        higher: Sequence[Row] = ()
        if self.second_order and output.curved:
            u, dof, higher = self._with_second_order(output, u, dof)

        names, inputs, reach, kept = self.program.inputs, self.inputs, 1 / u if u > 1e-300 else 0.0, set(output.inputs)
        rows = [
            Row(names[i], t.name, t.u, inputs[i].unit, t.distribution, t.dof, slopes[i], part, (part * reach) ** 2)
            for (i, t), part in zip(self.terms, parts, strict=True)
            if i in kept
        ]
        rows += higher
        k, probability, method = self._factor(output, coverage, u, dof, parts, tied)
        value = self.slots[output.slot] + 0.0
        if output.zero_kelvin is not None:
            self._check_temperature(output, value, output.zero_kelvin)
        cross = (first * reach) ** 2 - (independent * reach) ** 2 if tied else 0.0
        return OutputResult(value, output.unit, u, dof, k, k * u, probability, method, rows, cross)

    def _slopes(self, output: CompiledOutput) -> list[float]:
        slopes = self.program.gradient(output, self.slots, FLOATS)[: len(self.inputs)]
        if not math.isfinite(sum(slopes)):
            for i, item in enumerate(self.inputs):
                if not math.isfinite(slopes[i]):
                    slopes[i] = secant_slope(self.program, output, self.values, i, item.u) if item.u else 0.0
                    if item.u and slopes[i]:
                        note = Message(
                            "budget.no-derivative",
                            "{output} has no derivative by {input} at the estimate, so its sensitivity is the change "
                            "over one standard uncertainty (GUM 5.1.4); use Monte Carlo",
                            output=output.name,
                            input=self.program.inputs[i],
                        )
                        self.notes.append(note)
        return slopes

    def _with_second_order(self, output: CompiledOutput, u: float, dof: float) -> tuple[float, float, list[Row]]:
        from calauto.uncertainty.second_order import second_order_terms

        terms = second_order_terms(self.program, output, self.inputs, self.dependence)
        variance = u * u + math.fsum(term.variance for term in terms)
        if not terms:
            return u, dof, []
        if not 0 < variance < math.inf:
            raise BudgetError(
                f"the second-order terms of {output.name} give no usable variance, because the model is too far from "
                "linear; use Monte Carlo",
                "second_order",
            )
        rows = []
        for label, part, part_dof in terms:
            size = math.sqrt(abs(part))
            rows.append(Row(label, SECOND_ORDER, size, output.unit, "", part_dof, 1.0, size, part / variance))
        total = math.sqrt(variance)
        return total, max(effective_dof(total, [(u, dof), *((row.u, row.dof) for row in rows)]), 1.0), rows

    def _factor(
        self,
        output: CompiledOutput,
        coverage: Coverage,
        u: float,
        dof: float,
        parts: Sequence[float],
        tied: frozenset[tuple[int, int]],
    ) -> tuple[float, float, str]:
        if coverage.k is not None:
            return coverage.k, student_probability(coverage.k, dof), "fixed"
        probability = coverage.probability or DEFAULT_PROBABILITY
        if coverage.method not in ("student", "monte-carlo"):
            places = [(i, j) for i, item in enumerate(self.inputs) for j in range(len(item.components))]
            free = [(x, t) for x, (_, t), place in zip(parts, self.terms, places, strict=True) if place not in tied]
            if shape := dominant_shape(coverage.method, u, free):
                if shape.rest > DOMINANCE:
                    note = Message(
                        "budget.not-dominant",
                        "k for {output} is that of a {shape} distribution, but the other terms are {rest:.2f} of it "
                        "and should be at most {most}; U may be too small",
                        output=output.name,
                        shape=shape.name,
                        rest=shape.rest,
                        most=DOMINANCE,
                    )
                    self.notes.append(note)
                return trapezoid_factor(probability, shape.beta), probability, shape.name
        return student_factor(probability, dof), probability, "student"

    def _check_temperature(self, output: CompiledOutput, value: float, zero: float) -> None:
        # Units cannot tell `t - T` with T in kelvin from `t - correction`; the size of what is taken off can.
        slopes = self.sensitivities[output.name]
        taken_off = [
            -slope * item.value
            for slope, item in zip(slopes, self.inputs, strict=True)
            if item.unit == "K" and slope < 0
        ]
        if value < zero or max(taken_off, default=0) > _LARGEST_CORRECTION:
            cause = Message(
                "budget.taken-as-temperature",
                "{output} is taken as a temperature, and comes to {value:.6g} {unit}; if it is a difference, ask for "
                "it in K",
                output=output.name,
                value=value,
                unit=output.unit,
            )
            if value < zero:
                raise BudgetError(cause, "units", output.name)
            self.notes.append(cause)

    def correlations(self) -> list[tuple[str, str, float]]:
        """The results' correlations, to first order (GUM H.9). A result with u = 0 is correlated with nothing."""
        if len(self.sensitivities) < 2:
            return []
        spreads = [item.u for item in self.inputs]
        scaled = {
            name: [slope * spread / u if u else 0.0 for slope, spread in zip(slopes, spreads, strict=True)]
            for (name, slopes), u in zip(self.sensitivities.items(), self.first_order.values(), strict=True)
        }
        rows = []
        for (first, a), (second, b) in combinations(scaled.items(), 2):
            r = self.dependence.covariance(a, b) if self.dependence else math.fsum(map(float.__mul__, a, b))
            rows.append((first, second, max(-1.0, min(1.0, r))))
        return rows

    def warnings(self) -> list[str]:
        names = self.program.inputs
        found = [*self.program.notes, *self.notes]
        used = {i for output in self.program.outputs for i in output.inputs}
        if unused := [names[i] for i, item in enumerate(self.inputs) if item.components and i not in used]:
            found.append(
                Message(
                    "budget.unused-input",
                    "no reported result uses {inputs}, so that uncertainty is not counted",
                    inputs=listed(unused),
                )
            )
        found += [
            Message(
                "budget.unequal-bounds",
                "the bounds of {input} ({component}) are centred {offset} from its estimate, which is left as it is "
                "(GUM 4.3.8); consider correcting it",
                input=names[i],
                component=term.name,
                offset=f"{term.offset:+.3g} {self.inputs[i].unit}".rstrip(),
            )
            for i, term in self.terms
            if term.offset
        ]
        for output in self.program.outputs:
            if output.curved:
                found += curvature_warnings(
                    self.program,
                    output,
                    self.inputs,
                    self.sensitivities[output.name],
                    self.first_order[output.name],
                    included=self.second_order,
                )
        return list(dict.fromkeys(found))
