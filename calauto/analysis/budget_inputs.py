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
from calauto.quantities import canonical_unit, parse_quantity, to_amount, to_unit
from calauto.uncertainty import Component, Input
from calauto.uncertainty.faults import BudgetError, listed

Unit = Annotated[str, AfterValidator(canonical_unit)]
_SOURCES = ("value", "readings", "groups", "fit")
_LIST_OR_FILE = Discriminator(lambda given: "[file]" if isinstance(given, dict | FileModel) else "[list]")


class RejectedReading(NamedTuple):
    """`position` counts from 1. `test` is `simultaneous` for a reading that went with an outlier of its set."""

    position: int
    value: float
    test: str


@dataclass
class ResolvedInput:
    input: Input
    rejected: list[RejectedReading] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def _reading(written: str | float, unit: str) -> float:
    refuse_overload(str(written), value := to_unit(written, unit))
    return value


class PooledSpec(FileModel):
    """The standard deviation of one reading, known from earlier work: stated, or pooled from earlier `groups`."""

    standard: Amount | None = None
    dof: Dof = None
    groups: list[list[Amount]] | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.standard is None) == (self.groups is None) or (self.groups and self.dof is not None):
            raise InputError("a pooled deviation takes either standard and dof, or groups")
        return self

    def of_mean(self, count: int, mean: float, unit: str) -> Component:
        """GUM 4.2.4."""
        if self.standard is not None:
            s, dof = to_amount(self.standard, unit, mean), math.inf if self.dof is None else self.dof
        else:
            from calauto.uncertainty.statistics import pooled_deviation

            found = pooled_deviation([_reading(x, unit) for x in group] for group in self.groups or ())
            s, dof = found.s, found.dof
        return Component.standard("pooled deviation", s / math.sqrt(count), dof)


class InputSpec(ShortFormModel):
    """The estimate comes from one of `value`, `readings`, `groups` and `fit`."""

    unit: Unit = Field("", description="Of the bare numbers under this input. Default dimensionless.")
    description: str | None = None
    value: Amount | None = None
    readings: (
        Annotated[Annotated[list[Amount], Tag("[list]")] | Annotated[ColumnSpec, Tag("[file]")], _LIST_OR_FILE] | None
    ) = None
    outliers: Literal["none", "grubbs", "three-sigma"] = "none"
    pooled: PooledSpec | None = Field(None, description="Used in place of the readings' own scatter.")
    groups: (
        Annotated[
            Annotated[list[list[Amount]], Tag("[list]")] | Annotated[GroupsFileSpec, Tag("[file]")], _LIST_OR_FILE
        ]
        | None
    ) = None
    group_effect: Literal["test", "present", "absent"] = Field("test", description="By default an F test decides.")
    fit: FitSpec | None = None
    components: list[ComponentSpec] = Field([], description="Independent, and added to the input.")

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
        """`base` is the folder that file names are relative to."""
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
            resolved.warnings.append("the readings show no scatter and nothing else is given; add their resolution")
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
            warnings.append("one reading shows no scatter, so there is no type A term; `pooled` can supply one")
        rejected = [
            RejectedReading(position, reading, tests[position]) for position, reading in numbered if position in tests
        ]
        return ResolvedInput(found, rejected, [], warnings)
