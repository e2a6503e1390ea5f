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
    """How the expanded uncertainty is found: a fixed `k`, or a `probability` and the `method` that finds k for it."""

    k: float | None = Field(
        None, description="A fixed coverage factor. The probability that is reported is Student's for it."
    )
    probability: Probability | None = Field(
        None, description="The coverage probability, as 0.95 or 95 %. Default 0.9545."
    )
    method: CoverageMethod = Field(
        "student",
        description="How k is found. `student`: at the untruncated effective degrees of freedom. `rectangular`: p√3, "
        "for one dominant rectangular term (EA-4/02, S9). `trapezoidal`: from the two largest rectangular "
        "terms (S10). Both ignore the shape of the other terms. `dominant`: one of those two where the "
        "other terms together are at most 0.3 of it, and otherwise Student's. `monte-carlo`: so that "
        "value ± U holds that share of the trials.",
    )
    trials: int | None = Field(
        None,
        description="The number of trials for `monte-carlo`, from 100 to 100 million. By default it goes on until the "
        "result is stable.",
    )
    seed: int = Field(0, description="The seed of the trials for `monte-carlo`.")

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self.to_coverage()
        return self

    def to_coverage(self) -> Coverage:
        return Coverage(self.k, self.probability, self.method, self.trials, self.seed)


class BudgetSpec(FileModel):
    """An uncertainty budget, as `calauto budget` reads it: a model, its inputs and the results to report."""

    title: str = Field("", description="A heading for the report.")
    model: str | list[str] = Field(
        description="One equation or a list; later ones may use earlier results. It may use `+ - * /`, `**` or `^`, "
        "`pi`, and `sqrt exp log log10 sin cos tan asin acos atan atan2 abs`. Every other name is an "
        "input or an earlier result. Its numbers have no unit, and it is never run as code. At most "
        "50,000 characters, nested 100 deep."
    )
    units: dict[str, Annotated[Unit, BeforeValidator(lambda unit: "" if unit is None else unit)]] = Field(
        description='The results to report, at most 100, each with its unit; "" is dimensionless.'
    )
    inputs: dict[str, InputSpec] = Field(
        description="The model's inputs by name: at most 1,000, with 10,000 components in all. `g: 9.81 m/s^2` is "
        "short for a constant."
    )
    correlations: list[tuple[str, str, float]] = Field(
        [],
        description="Rows of [input, input, r], which correlate two inputs' total uncertainties. Coefficients that no "
        "quantities could have are refused. Correlated inputs count as one term with the smallest of "
        "their degrees of freedom.",
    )
    simultaneous: list[list[str]] = Field(
        [],
        description="Lists of inputs whose readings were taken in sets (GUM H.2). Their covariance comes from the "
        "data, and together they keep n - 1 degrees of freedom. An outlier takes its whole set with it.",
    )
    coverage: CoverageSpec = Field(CoverageSpec(), description="How the coverage factor is found.")
    second_order: bool = Field(
        False,
        description="Add the next terms of the Taylor series to u (GUM 5.1.2, note). The formula assumes normal "
        "inputs.",
    )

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
        """The budget's results by the law of propagation, compared with `monte_carlo` if that is given."""
        with _located(self.document):
            return self.budget.evaluate(monte_carlo)

    def monte_carlo(self, trials: int | None = None, seed: int = 0, *, digits: int = 2) -> MonteCarloResult:
        """Propagate the distributions, in so many `trials` or until `digits` significant digits of u are stable."""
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
        """The warnings about the inputs' data, then those of `result`."""
        own = [f"{name}: {warning}" for name, resolved in self.inputs.items() for warning in resolved.warnings]
        return [*own, *result.warnings]

    def to_json(self, result: BudgetResult) -> dict[str, Any]:
        """The document that `calauto budget --json` prints."""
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
    """Read a budget file, and the data files that it names.

    `second_order` adds those terms even where the file does not ask for them. Bad input raises an `InputError` that
    names the line.
    """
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
