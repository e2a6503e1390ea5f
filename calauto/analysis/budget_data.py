"""The data behind an input of a budget: a column of readings, groups of them, or a fitted line."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal, NamedTuple, Self

from pydantic import Field, model_validator

from calauto.analysis import sources
from calauto.errors import InputError
from calauto.files import Amount, FileModel, Remedies, Table
from calauto.messages import Message
from calauto.quantities import to_unit
from calauto.uncertainty import Component
from calauto.uncertainty.components import DataOrigin

_FIT = Message("input.fit", "fit")
_GROUP_MEANS = Message("input.group-means", "group means")
_POOLED = Message("input.pooled-readings", "pooled readings")
_GROUPS_DIFFER = Message(
    "input.groups-differ", "the groups differ significantly, so pooling them understates the uncertainty"
)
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
    file: str | None = Field(None, description="A CSV or xlsx file, relative to the file that names it.")
    sheet: str | None = Field(
        None, description="The workbook's sheet. Default: the first visible one that has the columns."
    )
    encoding: str | None = Field(
        None, description="The file's encoding, such as cp1251, where it cannot be told from the file."
    )
    decimal: Literal[".", ","] | None = Field(
        None, description="The file's decimal mark, where it cannot be told from the file."
    )
    unit_column: str | None = Field(None, description="The heading of the column that gives the numbers' units.")
    ignore_columns: list[str] = Field(
        [], description="The headings of columns that do not matter, whatever they seem to hold."
    )
    where: dict[str, str] = Field(
        {}, description="Read only the rows that have this text under this heading: `{Phase: As left}`."
    )

    def table(self, base: Path | None, measured: Sequence[str], *others: str) -> Table:
        """Open the file. `measured` are the columns in the input's unit. The reader ends with `Table.account`."""
        options = self.model_dump(include={"sheet", "encoding", "decimal", "unit_column", "where"})
        path = (base or Path()) / (self.file or "")
        source = sources.DataFile(path, ignore=self.ignore_columns, remedies=_KEYS, **options)
        table = source.table([*measured, *others])
        if measured:
            source.measured(table, *measured)
        return table


class ColumnSpec(_TableSpec):
    """Repeated readings in one column of a file."""

    file: str = Field(description="A CSV or xlsx file, relative to the file that names it.")
    column: str = Field(description="The heading of the readings.")

    def read(self, base: Path | None, unit: str, *, complete: bool = False) -> list[float]:
        """The readings in `unit`. `complete` refuses an empty cell, which would put sets of readings out of step."""
        read = sources.complete if complete else sources.filled
        values = read(table := self.table(base, [self.column]), self.column, unit)
        table.averaged(self.column)
        table.account()
        return values


class GroupsFileSpec(_TableSpec):
    """Groups of readings in a file: give `column` and `by`, or `columns`."""

    file: str = Field(description="A CSV or xlsx file, relative to the file that names it.")
    column: str | None = Field(None, description="The heading of the readings, one in each row.")
    by: str | None = Field(None, description="The heading of the column that names each reading's group.")
    columns: list[str] | None = Field(None, description="The headings of columns that each hold one group.")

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
    """The estimate from groups of readings, by analysis of variance (GUM H.5). `effect` is as `group_effect`."""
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
        warnings += (_GROUPS_DIFFER,)
    name = _GROUP_MEANS if between else _POOLED
    return TypeAEstimate(estimate.value, Component.standard(name, estimate.u, estimate.dof), note, warnings)


class FitSpec(_TableSpec):
    """A least-squares line or polynomial, y = c0 + c1 (x - origin) + ...

    The input is its value `at` some x, or one `coefficient`. Inputs fitted to the same data are correlated, and share
    the fit's degrees of freedom.
    """

    x: list[float] | str = Field(description="Plain numbers, or the heading of a column of `file`.")
    y: list[Amount] | str = Field(description="Amounts in the input's unit, or the heading of a column of `file`.")
    u: list[Amount] | str | None = Field(
        None,
        description="The standard uncertainty of each y, as a list or a heading. Without it, the residuals give the "
        "scatter.",
    )
    degree: int = Field(1, ge=0, description="The polynomial's degree; 1 is a line.")
    origin: float = Field(0.0, description="The x from which the powers are counted.")
    at: float | None = Field(None, description="The x at which the curve's value is the input.")
    coefficient: Literal["intercept", "slope"] | int | None = Field(
        None,
        description="In place of `at`, for a model whose x is uncertain: `intercept`, `slope` or an order. For a "
        "slope, the input's `unit` is that of y over x, and y is in plain numbers.",
    )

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
                template = "{x:g} is outside the fitted range, {low:g} to {high:g}"
                warnings += (Message("input.outside-fit", template, x=self.at, low=fit.span[0], high=fit.span[1]),)
        loadings = tuple((gains if u is None else gains * u).tolist())
        origin = DataOrigin(repr((self.file, self.sheet, self.x, self.y, *sorted(self.where.items()))), loadings)
        note = f"least squares of degree {self.degree} through {len(x)} points"
        if fit.s is not None:
            note += f", residual standard deviation {fit.s:.4g}"
        return TypeAEstimate(estimate.value, Component(_FIT, estimate.u, estimate.dof, origin=origin), note, warnings)
