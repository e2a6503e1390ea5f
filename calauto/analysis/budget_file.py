"""The budget file: its keys, and reading one into a `Budget`."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from calauto.analysis.budget_components import ComponentSpec, Probability
from calauto.analysis.budget_inputs import InputSpec, ResolvedInput, Unit
from calauto.errors import InputError
from calauto.files import Document, FileModel, read_yaml
from calauto.uncertainty import Budget, BudgetResult, Coverage, MonteCarloResult
from calauto.uncertainty.coverage import CoverageMethod
from calauto.uncertainty.faults import MAX_INPUTS, BudgetError

__all__ = ["BudgetFile", "BudgetSpec", "ComponentSpec", "CoverageSpec", "InputSpec", "load_budget"]

_REJECTED_BY = {
    "grubbs": "by Grubbs' test",
    "three-sigma": "by the three-sigma test",
    "simultaneous": "with the outlier in its set",
}


class CoverageSpec(FileModel):
    """A fixed k, or a probability and the method that finds k for it."""

    k: float | None = None
    probability: Probability | None = Field(None, description="Default 0.9545.")
    method: CoverageMethod = "student"
    trials: int | None = Field(None, description="For monte-carlo. By default it goes on until the result is stable.")
    seed: int = 0

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self.to_coverage()
        return self

    def to_coverage(self) -> Coverage:
        return Coverage(self.k, self.probability, self.method, self.trials, self.seed)


class BudgetSpec(FileModel):
    """What `calauto budget` reads."""

    title: str = ""
    model: str | list[str] = Field(description="One equation or several; later ones may use earlier results.")
    units: dict[str, Annotated[Unit, BeforeValidator(lambda unit: "" if unit is None else unit)]] = Field(
        description='The results to report, each with its unit; "" is dimensionless.'
    )
    inputs: dict[str, InputSpec]
    correlations: list[tuple[str, str, float]] = Field([], description="Rows of [input, input, r].")
    simultaneous: list[list[str]] = Field([], description="Each lists inputs whose readings were taken in sets.")
    coverage: CoverageSpec = CoverageSpec()
    second_order: bool = Field(False, description="Add the next terms of the Taylor series to u (GUM 5.1.2).")

    @model_validator(mode="before")
    @classmethod
    def _within_limits(cls, data: Any) -> Any:
        if isinstance(data, dict) and isinstance(data.get("inputs"), dict) and len(data["inputs"]) > MAX_INPUTS:
            raise InputError(f"there are more inputs than the limit of {MAX_INPUTS}")
        return data


@dataclass(frozen=True)
class BudgetFile:
    """A file's budget, with what reading its data showed. Its errors name the file and the line."""

    title: str
    budget: Budget
    inputs: Mapping[str, ResolvedInput]
    document: Document

    def evaluate(self, monte_carlo: MonteCarloResult | None = None) -> BudgetResult:
        with _located(self.document):
            return self.budget.evaluate(monte_carlo)

    def monte_carlo(self, trials: int | None = None, seed: int = 0, *, digits: int = 2) -> MonteCarloResult:
        with _located(self.document):
            return self.budget.monte_carlo(trials, seed, digits=digits)

    @property
    def notes(self) -> list[str]:
        """Rejected readings, and how estimates were calculated from data."""
        notes = []
        for name, resolved in self.inputs.items():
            unit = f" {resolved.input.unit}".rstrip()
            notes += [
                f"{name}: reading {position}, {value:.15g}{unit}, was rejected {_REJECTED_BY[test]}"
                for position, value, test in resolved.rejected
            ]
            notes += [f"{name}: {note}" for note in resolved.notes]
        return notes

    def warnings(self, result: BudgetResult) -> list[str]:
        own = [f"{name}: {warning}" for name, resolved in self.inputs.items() for warning in resolved.warnings]
        return [*own, *result.warnings]

    def to_json(self, result: BudgetResult) -> dict[str, Any]:
        inputs = {
            name: {
                "value": resolved.input.value,
                "unit": resolved.input.unit,
                "u": resolved.input.u,
                "rejected": [reading._asdict() for reading in resolved.rejected],
            }
            for name, resolved in self.inputs.items()
        }
        found = {"inputs": inputs, "notes": self.notes, "warnings": self.warnings(result)}
        return {"title": self.title} | result.to_json() | found


@contextmanager
def _located(document: Document, *prefix: str) -> Iterator[None]:
    try:
        yield
    except BudgetError as error:
        location = (*prefix, *error.location)
        if location[:1] == ("model",) and isinstance(document.data["model"], str):
            location = location[:1]
        raise document.error(location, error.cause) from None


def load_budget(path: str | Path, *, second_order: bool = False) -> BudgetFile:
    """`second_order` adds those terms even where the file does not ask for them."""
    document = read_yaml(Path(path))
    spec = document.validate(BudgetSpec)
    base = Path(path).parent

    def resolve(name: str, dropped: set[int] | None = None) -> ResolvedInput:
        with _located(document, "inputs", name):
            return spec.inputs[name].resolve(base, dropped=dropped)

    inputs = {name: resolve(name) for name in spec.inputs}
    for names in spec.simultaneous:
        # A set is whole or it is nothing, so an outlier takes the readings beside it along.
        members = [name for name in names if name in inputs]
        dropped = {reading.position for name in members for reading in inputs[name].rejected}
        inputs |= {name: resolve(name, dropped) for name in members}
    budget = Budget(
        spec.model,
        {name: resolved.input for name, resolved in inputs.items()},
        spec.units,
        spec.correlations,
        spec.coverage.to_coverage(),
        spec.simultaneous,
        spec.second_order or second_order,
    )
    return BudgetFile(spec.title, budget, inputs, document)
