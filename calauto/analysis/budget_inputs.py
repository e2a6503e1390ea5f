"""An input as a budget file or a procedure writes it."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from calauto.analysis.budget_components import ComponentSpec, Dof
from calauto.analysis.budget_data import ColumnSpec, FitSpec, GroupsFileSpec, TypeAEstimate, from_groups
from calauto.errors import InputError
from calauto.files import Amount, FileModel, ShortFormModel
from calauto.files.cells import refuse_overload
from calauto.messages import Message
from calauto.quantities import canonical_unit, parse_quantity, to_amount, to_unit
from calauto.uncertainty import Component, Input
from calauto.uncertainty.faults import BudgetError, listed

Unit = Annotated[str, AfterValidator(canonical_unit)]
_SOURCES = ("value", "readings", "groups", "fit")
_POOLED = Message("input.pooled-deviation", "pooled deviation")
_NO_SCATTER = Message(
    "input.no-scatter", "the readings show no scatter and nothing else is given; add their resolution"
)
_ONE_READING = Message(
    "input.one-reading", "one reading shows no scatter, so there is no type A term; `pooled` can supply one"
)
_LIST_OR_FILE = Discriminator(lambda given: "[file]" if isinstance(given, dict | FileModel) else "[list]")


class RejectedReading(NamedTuple):
    """A reading that an outlier test rejected.

    `position` counts from 1. `test` is `simultaneous` for a reading that went with an outlier of its set.
    """

    position: int
    value: float
    test: str


@dataclass
class ResolvedInput:
    """An input, with what was found while its data were read."""

    input: Input
    rejected: list[RejectedReading] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def _reading(written: str | float, unit: str) -> float:
    refuse_overload(str(written), value := to_unit(written, unit))
    return value


class PooledSpec(FileModel):
    """The standard deviation of one reading, known from earlier work: stated, or pooled from earlier `groups`."""

    standard: Amount | None = Field(None, description="The standard deviation of one reading (GUM 4.2.4).")
    dof: Dof = Field(None, description="The degrees of freedom of `standard`. Default infinite.")
    groups: list[list[Amount]] | None = Field(
        None, description="Earlier series of readings to pool it from, in place of `standard` and `dof`."
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.standard is None) == (self.groups is None) or (self.groups and self.dof is not None):
            raise InputError("a pooled deviation takes either standard and dof, or groups")
        return self

    def of_mean(self, count: int, mean: float, unit: str) -> Component:
        """The type A term of a mean of `count` readings (GUM 4.2.4)."""
        if self.standard is not None:
            s, dof = to_amount(self.standard, unit, mean), math.inf if self.dof is None else self.dof
        else:
            from calauto.uncertainty.statistics import pooled_deviation

            found = pooled_deviation([_reading(x, unit) for x in group] for group in self.groups or ())
            s, dof = found.s, found.dof
        return Component.standard(_POOLED, s / math.sqrt(count), dof)


class InputSpec(ShortFormModel):
    """One input of a budget. Its estimate comes from just one of `value`, `readings`, `groups` and `fit`."""

    unit: Unit = Field("", description="The unit of the bare numbers under this input. Default dimensionless.")
    description: str | None = Field(None, description="A note on what the input is.")
    value: Amount | None = Field(None, description="The estimate itself, with no type A term.")
    readings: (
        Annotated[Annotated[list[Amount], Tag("[list]")] | Annotated[ColumnSpec, Tag("[file]")], _LIST_OR_FILE] | None
    ) = Field(
        None,
        description="Repeated readings, as a list or as `{file: log.csv, column: volts}`. The estimate is their mean, "
        "with s/√n and n - 1 degrees of freedom.",
    )
    outliers: Literal["none", "grubbs", "three-sigma"] = Field(
        "none",
        description="The test that rejects blunders among `readings`. Grubbs' is two-sided at 5 %, and repeated. The "
        "report lists what it rejects.",
    )
    pooled: PooledSpec | None = Field(
        None, description="A deviation known from earlier work, used in place of the scatter of `readings`."
    )
    groups: (
        Annotated[
            Annotated[list[list[Amount]], Tag("[list]")] | Annotated[GroupsFileSpec, Tag("[file]")], _LIST_OR_FILE
        ]
        | None
    ) = Field(None, description="Groups of readings, as lists or in a file, for an analysis of variance (GUM H.5).")
    group_effect: Literal["test", "present", "absent"] = Field(
        "test",
        description="Whether `groups` differ. If `present`, their means are the observations; if `absent`, all "
        "readings are pooled. With `test`, an F test at 95 % decides.",
    )
    fit: FitSpec | None = Field(
        None,
        description="A least-squares line or polynomial (GUM H.3), whose value at some x, or one coefficient, is the "
        "estimate.",
    )
    components: list[ComponentSpec] = Field(
        [], description="Further terms of uncertainty. They are independent, and each is one row of the budget."
    )

    @classmethod
    def written_out(cls, bare: str | float) -> dict[str, Any]:
        """`g: 9.81 m/s^2` is short for a constant."""
        return {"value": bare, "unit": parse_quantity(bare).unit} if isinstance(bare, str) else {"value": bare}

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        given = [key for key in _SOURCES if getattr(self, key) is not None]
        if len(given) != 1:
            raise InputError(f"an input takes one of {listed(_SOURCES)}, but this has {listed(given) or 'none'}")
        if self.readings is None and (self.outliers != "none" or self.pooled):
            raise InputError(f"{'pooled' if self.pooled else 'outliers'} goes with readings, not with {given[0]}")
        if self.groups is None and self.group_effect != "test":
            raise InputError("group_effect goes with groups")
        return self

    def to_input(self, base: Path | None = None) -> Input:
        """The input for a `Budget`. `base` is the folder that file names are relative to."""
        return self.resolve(base).input

    def resolve(self, base: Path | None = None, *, dropped: Collection[int] | None = None) -> ResolvedInput:
        """As `to_input`, with what was found on the way. `dropped` has the positions lost by a simultaneous set."""
        try:
            resolved = self._estimate(base, dropped)
        except InputError as error:
            source = next(key for key in _SOURCES if getattr(self, key) is not None)
            hint = "; give this input its `unit`" if not self.unit and "plain number" in error.cause else ""
            raise BudgetError(f"{error}{hint}", source) from None
        found = resolved.input
        components = list(found.components)
        for position, spec in enumerate(self.components):
            try:
                components.append(spec.to_component(found.value, self.unit))
                resolved.warnings += spec.warnings(found.value, self.unit)
            except InputError as error:
                raise BudgetError(error.cause, "components", position) from None
        resolved.input = Input(found.value, self.unit, components, found.readings)
        if found.readings and not resolved.input.u:
            resolved.warnings.append(_NO_SCATTER)
        return resolved

    def _estimate(self, base: Path | None, dropped: Collection[int] | None) -> ResolvedInput:
        unit = self.unit
        if self.value is not None:
            return ResolvedInput(Input(to_unit(self.value, unit), unit))
        if isinstance(self.readings, ColumnSpec):
            return self._from_readings(self.readings.read(base, unit, complete=dropped is not None), dropped or ())
        if self.readings is not None:
            return self._from_readings([_reading(reading, unit) for reading in self.readings], dropped or ())
        found: TypeAEstimate
        if self.fit:
            found = self.fit.evaluate(base, unit)
        elif isinstance(self.groups, GroupsFileSpec):
            found = from_groups(self.groups.read(base, unit), self.group_effect)
        else:
            found = from_groups([[_reading(x, unit) for x in group] for group in self.groups or ()], self.group_effect)
        return ResolvedInput(Input(found.value, unit, [found.component]), [], [found.note], list(found.warnings))

    def _from_readings(self, readings: Sequence[float], dropped: Collection[int]) -> ResolvedInput:
        tests = dict.fromkeys(dropped, "simultaneous")
        warnings: list[str] = []
        if self.outliers != "none":
            from calauto.uncertainty.statistics import reject_outliers

            screening = reject_outliers(readings, self.outliers)
            tests |= {outlier.index + 1: self.outliers for outlier in screening.rejected}
            warnings += screening.warnings
        numbered = list(enumerate(readings, 1))
        found = Input.from_readings([reading for position, reading in numbered if position not in tests], self.unit)
        if self.pooled:
            scatter = self.pooled.of_mean(len(found.readings), found.value, self.unit)
            found = Input(found.value, self.unit, [scatter])
        elif len(found.readings) == 1:
            warnings.append(_ONE_READING)
        rejected = [
            RejectedReading(position, reading, tests[position]) for position, reading in numbered if position in tests
        ]
        return ResolvedInput(found, rejected, [], warnings)
