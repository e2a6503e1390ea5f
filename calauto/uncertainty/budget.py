"""An uncertainty budget as a value: the same inputs always give the same result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from calauto.errors import InputError
from calauto.uncertainty.components import Input
from calauto.uncertainty.covariance import Dependence
from calauto.uncertainty.coverage import DEFAULT_PROBABILITY, Coverage
from calauto.uncertainty.model import compiled, parse
from calauto.uncertainty.program import Program
from calauto.uncertainty.propagation import Propagation
from calauto.uncertainty.results import BudgetResult, MonteCarloResult, OutputResult

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from calauto.uncertainty.points import ComponentKey, PointResults

_DEFAULT_COVERAGE = Coverage()


@dataclass(frozen=True)
class Budget:
    """An uncertainty budget: a measurement model, its inputs, and the results to report.

    - `model`: one equation or several, such as `P = V^2 / R`.
    - `inputs`: an `Input` for each name that the model uses.
    - `units`: the results to report, each with the unit to give it in.
    - `correlations`: `(input, input, r)`, on the inputs' total uncertainties.
    - `coverage`: how k is chosen.
    - `simultaneous`: lists of inputs whose readings were taken in sets. Their correlations follow from the readings.
    - `second_order`: whether to add the next terms of the Taylor series to u (GUM 5.1.2, note).

    >>> from calauto.uncertainty import Component
    >>> inputs = {"V": Input(10, "V", [Component.standard("meter", 0.05)]), "R": Input(100, "ohm")}
    >>> power = Budget("P = V^2 / R", inputs, {"P": "mW"}).evaluate()["P"]
    >>> round(power.value, 6), round(power.u, 6), round(power.k, 2)
    (1000.0, 10.0, 2.0)
    """

    model: str | Sequence[str]
    inputs: Mapping[str, Input]
    units: Mapping[str, str]
    correlations: Sequence[tuple[str, str, float]] = ()
    coverage: Coverage = _DEFAULT_COVERAGE
    simultaneous: Sequence[Sequence[str]] = ()
    second_order: bool = False

    def evaluate(self, monte_carlo: MonteCarloResult | None = None) -> BudgetResult:
        """Calculates each result and its uncertainty by the law of propagation (GUM 5).

        - `monte_carlo`: what this budget's `monte_carlo()` gave. The result then carries it and its warnings.
        """
        coverage = self.coverage
        if coverage.method == "monte-carlo" and monte_carlo is None:
            monte_carlo = self.monte_carlo(coverage.trials, coverage.seed)
        propagation = self._propagation()
        outputs = {output.name: propagation.result(output, coverage) for output in propagation.program.outputs}
        if monte_carlo is None:
            return BudgetResult(outputs, propagation.correlations(), propagation.warnings)
        for name, output in outputs.items():
            outputs[name] = output = replace(output, monte_carlo=monte_carlo[name])
            if coverage.method == "monte-carlo":
                outputs[name] = _expanded_by_trials(output, monte_carlo[name].U, monte_carlo[name].u)
        return BudgetResult(outputs, propagation.correlations(), partial(_warnings, propagation, monte_carlo))

    def monte_carlo(
        self, trials: int | None = None, seed: int = 0, *, digits: int = 2, threads: int | None = None
    ) -> MonteCarloResult:
        """Propagates the distributions (JCGM 101) and tests the law of propagation against them.

        - `trials`: how many. With None it goes on until the results are stable.
        - `seed`: a seed gives the same numbers on any number of threads.
        - `digits`: the significant digits of u, from 1 to 4, to which the results must be stable and are compared.
        - `threads`: by default one for each processor, up to six.

        >>> from calauto.uncertainty import Component
        >>> budget = Budget("y = x", {"x": Input(0, "V", [Component.rectangular("limit", 1)])}, {"y": "V"})
        >>> round(budget.monte_carlo(100_000)["y"].high, 1)
        1.0
        """
        from calauto.uncertainty.monte_carlo import simulate

        # A fixed k says nothing of a probability, so the two methods are compared at the default one.
        coverage = self.coverage if self.coverage.k is None else _DEFAULT_COVERAGE
        propagation = self._propagation()
        expected = {output.name: propagation.result(output, coverage) for output in propagation.program.outputs}
        probability = coverage.probability or DEFAULT_PROBABILITY
        reported = coverage.method != "monte-carlo"
        return simulate(propagation, expected, probability, trials, seed, digits, threads, warn=reported)

    def evaluate_points(
        self,
        values: "Mapping[str, ArrayLike] | None" = None,
        u: "Mapping[ComponentKey, ArrayLike] | None" = None,
        dof: "Mapping[ComponentKey, ArrayLike] | None" = None,
    ) -> "dict[str, PointResults]":
        """Evaluates this budget at many points at once, with arrays in place of some of its numbers.

        - `values`: estimates, keyed by input.
        - `u`, `dof`: standard uncertainties and degrees of freedom, keyed by `(input, component name)`, or by an input
          that has one component.

        >>> from calauto.uncertainty import Component
        >>> budget = Budget("y = x^2", {"x": Input(1, "", [Component.standard("meter", 0.25)])}, {"y": ""})
        >>> budget.evaluate_points({"x": [1, 2, 3]})["y"].u.tolist()
        [0.5, 1.0, 1.5]
        """
        from calauto.uncertainty.points import PointArrays

        points = PointArrays(self.inputs, self.units, values or {}, u or {}, dof or {})
        remaining: Sequence[int] = range(points.count)
        is_usual = self.coverage.method == "student" and not self.second_order
        if points.varied.isdisjoint(parse(self._model_key()).exponents) and is_usual and not self._dependence():
            remaining = points.evaluate_together(self._program(), self.coverage)
        for point in remaining:
            budget = replace(self, inputs=points.inputs_at(point))
            try:
                points.fill(point, budget.inputs, budget.evaluate().outputs)
            except InputError as error:
                raise error.at(place=f"point {point}") from None
            points.notes |= dict.fromkeys(budget._program().notes)
        return points.results()

    def _model_key(self) -> str | tuple[str, ...]:
        return self.model if isinstance(self.model, str) else tuple(self.model)

    def _program(self) -> Program:
        model, inputs = self._model_key(), self.inputs
        exact = [name for name in parse(model).exponents if name in inputs and not inputs[name].u]
        return compiled(
            model,
            tuple([(name, item.unit) for name, item in inputs.items()]),
            tuple(self.units.items()),
            tuple([(name, inputs[name].value) for name in exact]),
        )

    def _dependence(self) -> Dependence | None:
        origins = any(term.origin for item in self.inputs.values() for term in item.components)
        if self.correlations or self.simultaneous or origins:
            return Dependence(self.inputs, self.correlations, self.simultaneous)
        return None

    def _propagation(self) -> Propagation:
        return Propagation(self._program(), self.inputs, self._dependence(), self.second_order)


def _expanded_by_trials(output: OutputResult, expanded: float, deviation: float) -> OutputResult:
    # At a stationary point first order may give u = 0, or rounding noise, and no k turns that into U.
    u = output.u if output.u > 1e-9 * expanded else deviation
    return replace(output, u=u, k=expanded / u if u else output.k, U=expanded, k_method="monte-carlo")


def _warnings(propagation: Propagation, monte_carlo: MonteCarloResult) -> list[str]:
    return [*propagation.warnings(), *monte_carlo.warnings]
