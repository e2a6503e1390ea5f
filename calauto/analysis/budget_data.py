"""The data behind an input of a budget: a column of readings, groups of them, or a fitted line."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal, NamedTuple, Self

from pydantic import Field, model_validator

from calauto.analysis import sources
from calauto.errors import InputError
from calauto.files import Amount, FileModel, Remedies, Table
from calauto.quantities import to_unit
from calauto.uncertainty import Component
from calauto.uncertainty.components import DataOrigin

_KEYS = Remedies(
    ignore="give `ignore_columns: [{heading}]` beside `file`",
    sheet="give `sheet: {sheet}` or the other beside `file`",
    units="give `unit_column: {heading}`",
    rows="keep some rows with `where: {{{heading}: {text}}}`",
)


class TypeAEstimate(NamedTuple):
    """An estimate, its type A component, and how they were arrived at."""

    value: float
    component: Component
    note: str
    warnings: tuple[str, ...]


class _TableSpec(FileModel):
    file: str | None = Field(None, description="A CSV or xlsx file, relative to this one.")
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    unit_column: str | None = Field(None, description="The column that gives the numbers' units.")
    ignore_columns: list[str] = Field([], description="Columns that do not matter, whatever they seem to hold.")
    where: dict[str, str] = Field({}, description="Read only the rows with this text in that column.")

    def table(self, base: Path | None, measured: Sequence[str], *others: str) -> Table:
        """`measured` are the columns in the input's unit. The reader ends with `Table.account`."""
        options = self.model_dump(include={"sheet", "encoding", "decimal", "unit_column", "where"})
        path = (base or Path()) / (self.file or "")
        source = sources.DataFile(path, ignore=self.ignore_columns, remedies=_KEYS, **options)
        table = source.table([*measured, *others])
        if measured:
            source.measured(table, *measured)
        return table


class ColumnSpec(_TableSpec):
    file: str = Field(description="A CSV or xlsx file, relative to this one.")
    column: str

    def read(self, base: Path | None, unit: str, *, complete: bool = False) -> list[float]:
        """`complete` refuses an empty cell, which would put readings taken in sets out of step."""
        read = sources.complete if complete else sources.filled
        values = read(table := self.table(base, [self.column]), self.column, unit)
        table.averaged(self.column)
        table.account()
        return values


class GroupsFileSpec(_TableSpec):
    """Either a `column` of readings with their group's name in the column `by`, or one of `columns` for each group."""

    file: str = Field(description="A CSV or xlsx file, relative to this one.")
    column: str | None = None
    by: str | None = None
    columns: list[str] | None = None

    @model_validator(mode="after")
    def _one_layout(self) -> Self:
        if (bool(self.column), bool(self.by), bool(self.columns)) not in ((True, True, False), (False, False, True)):
            raise InputError("give column and by, or columns")
        return self

    def read(self, base: Path | None, unit: str) -> list[list[float]]:
        if self.column and self.by:
            table = self.table(base, [self.column], self.by)
            groups = list(sources.grouped(table, self.column, self.by, unit).values())
        else:
            table = self.table(base, self.columns or ())
            groups = [sources.filled(table, column, unit) for column in self.columns or ()]
        table.account()
        return groups


def from_groups(groups: list[list[float]], effect: str) -> TypeAEstimate:
    """GUM H.5. `effect` is `test`, or says whether a between-group effect is taken to exist."""
    from calauto.uncertainty.statistics import anova

    found = anova(groups)
    between = found.significant if effect == "test" else effect == "present"
    estimate = found.from_means if between else found.pooled
    note = (
        f"{len(groups)} groups, F = {found.f:.4g} against {found.f_limit:.4g} at 95 %; "
        f"{'the means of the groups are the observations' if between else 'all readings are pooled'}"
    )
    warnings = found.warnings
    if found.significant and not between:
        warnings += ("the groups differ significantly, so pooling them understates the uncertainty",)
    name = "group means" if between else "pooled readings"
    return TypeAEstimate(estimate.value, Component.standard(name, estimate.u, estimate.dof), note, warnings)


class FitSpec(_TableSpec):
    """A least-squares line or polynomial, y = c0 + c1 (x - origin) + ... The input is its value `at` some x, or one
    `coefficient`. Inputs taken from the same data are correlated, and share its degrees of freedom."""

    x: list[float] | str = Field(description="Plain numbers, or a column of the file.")
    y: list[Amount] | str
    u: list[Amount] | str | None = Field(None, description="The standard uncertainty of each y; else from residuals.")
    degree: int = Field(1, ge=0)
    origin: float = 0.0
    at: float | None = None
    coefficient: Literal["intercept", "slope"] | int | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.at is None) == (self.coefficient is None):
            raise InputError("a fit gives either its value `at` some x, or one `coefficient`")
        if any(isinstance(data, str) for data in (self.x, self.y, self.u)) != (self.file is not None):
            raise InputError("give x and y as lists of numbers, or as the names of columns together with a file")
        if self.at is None and not 0 <= self._order <= self.degree:
            raise InputError(f"a fit of degree {self.degree} has no coefficient {self.coefficient}")
        return self

    @property
    def _order(self) -> int:
        return self.coefficient if isinstance(self.coefficient, int) else int(self.coefficient == "slope")

    def evaluate(self, base: Path | None, unit: str) -> TypeAEstimate:
        from calauto.uncertainty.statistics import fit_polynomial

        measured = [data for data in (self.y, self.u) if isinstance(data, str)]
        table = self.table(base, measured, *[self.x] if isinstance(self.x, str) else []) if self.file else None
        rows = table.rows if table else []

        def amounts(data: list[str | float] | str, *, difference: bool = False) -> list[float]:
            if isinstance(data, str):
                return [row.amount(data, unit, difference=difference) for row in rows]
            return [to_unit(amount, unit, difference=difference) for amount in data]

        x = [row.number(self.x) for row in rows] if isinstance(self.x, str) else self.x
        y, u = amounts(self.y), None if self.u is None else amounts(self.u, difference=True)
        if table:
            table.account()
        fit = fit_polynomial(x, y, self.degree, origin=self.origin, u=u)
        warnings = fit.warnings
        if self.at is None:
            estimate, gains = fit.estimates[self._order], fit.gains[self._order]
        else:
            estimate, gains = fit.predict(self.at), fit.sensitivities(self.at)
            if not fit.span[0] <= self.at <= fit.span[1]:
                warnings += (f"{self.at:g} is outside the fitted range, {fit.span[0]:g} to {fit.span[1]:g}",)
        loadings = tuple((gains if u is None else gains * u).tolist())
        origin = DataOrigin(repr((self.file, self.sheet, self.x, self.y, *sorted(self.where.items()))), loadings)
        note = f"least squares of degree {self.degree} through {len(x)} points"
        if fit.s is not None:
            note += f", residual standard deviation {fit.s:.4g}"
        return TypeAEstimate(estimate.value, Component("fit", estimate.u, estimate.dof, origin=origin), note, warnings)
