"""Repeated readings, groups of readings and simultaneous sets, from a file to their findings."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace

from calauto.analysis.sources import (
    READING_NAMES,
    AnalysisResult,
    DataFile,
    complete,
    estimate_json,
    filled,
    finite_or_none,
    grouped,
    listed,
    readings_in,
    unit_of,
)
from calauto.errors import InputError
from calauto.files import Remedies, Table
from calauto.files.cells import is_counter
from calauto.uncertainty import Budget, Input, Model
from calauto.uncertainty.statistics import Estimate, SeriesAnalysis, Summary, anova, reduce_sets
from calauto.uncertainty.statistics.groups import Group

_GROUP_COLUMNS = {
    "group": ("day", "date", "series", "run", "operator", "batch", "lab", "laboratory"),
    "value": READING_NAMES,
    "mean": ("average",),
    "s": ("sd", "std", "stdev", "standard deviation"),
    "n": ("count",),
}


def series_findings(result: SeriesAnalysis, unit: str, probability: float, test: str, *, timed: bool) -> AnalysisResult:
    summary, screening = result.summary, result.screening
    rejected = [
        {"position": each.index + 1, "value": each.value, "statistic": each.statistic, "limit": each.limit}
        for each in screening.rejected
    ]
    return {
        "n": summary.n,
        "s": summary.s,
        "min": min(screening.kept),
        "max": max(screening.kept),
        **estimate_json(summary.estimate, probability, unit),
        "outliers": {"test": test, "rejected": rejected, "statistic": screening.statistic, "limit": screening.limit},
        "normality": result.normality and asdict(result.normality),
        "drift": result.drift and asdict(result.drift) | {"per": "time" if timed else "reading"},
        "autocorrelation": result.autocorrelation and asdict(result.autocorrelation),
        "warnings": list(result.warnings),
    }


def read_groups(
    source: DataFile, *, by: str | None, column: str | None, columns: Sequence[str], unit: str | None
) -> tuple[dict[str, Group], str]:
    """Groups of readings, and their unit.

    The file has a row for each reading with its group's name; or a row for each group with mean, s and n; or a column
    for each group.
    """
    if columns:
        if by or column:
            raise InputError("give --columns, or --by and --column, not both")
        return _by_column(source, source.table(columns), columns, unit)
    if by:
        table, column = source.readings(column, by)
        return _by_name(table, by, column, unit)
    table = source.table([column], aliases={name: others for name, others in _GROUP_COLUMNS.items() if name != column})
    if not column and {"mean", "s", "n"} <= {*table.columns}:
        source.measured(table, "mean", "s")
        return _by_summary(table, unit_of(table, "mean", unit))
    others = [name for name in table.columns if name != "group"]
    if "group" in table.columns and (column or "value" in others or len(others) == 1):
        table.refuse_rivals("group")
        source.measured(table, column := column or readings_in(table, others))
        return _by_name(table, "group", column, unit)
    if column:
        raise InputError(f"name the column of groups with --by; the columns are {listed(table.columns)}")
    table = source.table()
    if len(table.columns) > 2 and [table.rows[0].text(name) for name in table.columns] == table.columns:
        del table.rows[0]  # headings 1, 2, 3 ... look like readings to the reader
    for name in table.columns:
        cells = [row.text(name) for row in table.rows]
        if is_counter(cells) or cells[0][:1].isalpha():
            raise InputError(
                f"the column {name!r} looks like labels, not readings. Name the groups' columns with --columns, or "
                "the column of labels with --by"
            )
    return _by_column(source, table, table.columns, unit)


def group_findings(groups: Mapping[str, Group], unit: str, alpha: float, probability: float) -> AnalysisResult:
    result = anova(groups.values(), alpha=alpha)
    return {
        **estimate_json(result.estimate, probability, unit),
        "groups": [{"name": name, **asdict(group)} for name, group in zip(groups, result.groups, strict=True)],
        "between": {"variance": result.between_variance, "dof": result.between_dof, "s": result.between_deviation},
        "within": {"variance": result.within_variance, "dof": result.within_dof, "s": result.within_variance**0.5},
        "total_variance": result.total_variance,
        "f": finite_or_none(result.f),
        "f_limit": result.f_limit,
        "alpha": alpha,
        "p_value": result.p_value,
        "significant": result.significant,
        "equal_scatter_p_value": result.equal_scatter_p_value,
        "pooled": estimate_json(result.pooled, probability, unit),
        "from_means": estimate_json(result.from_means, probability, unit),
        "warnings": list(result.warnings),
    }


def reduction_findings(
    source: DataFile, equations: Sequence[str], units: Mapping[str, str], probability: float
) -> AnalysisResult:
    """The results of the reduction method.

    `units` names the results to report, and may give the unit of a column whose header has none.
    """
    model = Model(equations)
    if unknown := [name for name in units if name not in (*model.inputs, *model.results)]:
        raise InputError(f"a unit is given for {listed(unknown)}, which is not in the model")
    if source.unit_column:
        raise InputError("the inputs each have their own unit: give it in the heading, not with --unit-column")
    table = source.table(model.inputs)
    table.remedies = replace(table.remedies, units=Remedies.units)
    input_units = {name: unit_of(table, name, units.get(name)) for name in model.inputs}
    output_units = {name: unit for name, unit in units.items() if name in model.results}
    if not output_units:
        if any(input_units.values()):
            raise InputError(f"the readings have units, so give each result's, as in --unit {model.results[-1]}=ohm")
        output_units = dict.fromkeys(model.results, "")
    columns = {name: complete(table, name, unit) for name, unit in input_units.items()}
    result = reduce_sets(lambda values: model.evaluate(values, input_units | output_units), columns)
    inputs = {name: Input.from_readings(column, input_units[name]) for name, column in columns.items()}
    sets = [list(inputs)] if len(inputs) > 1 else []
    try:
        budget = Budget(equations, inputs, output_units, simultaneous=sets).evaluate()
        propagated = {name: Estimate(output.value, output.u, output.dof) for name, output in budget.outputs.items()}
        warnings = [f"{warning}." for warning in budget.warnings]
    except InputError as error:
        # The model may hold for every set and still fail at their mean.
        propagated = {}
        warnings = [f"There is no propagated result to compare with: {error.cause}."]
    return {
        "n": len(table.rows),
        "outputs": {
            name: estimate_json(estimate, probability, output_units[name]) | {"values": result.values[name]}
            for name, estimate in result.outputs.items()
        },
        "correlations": [[*pair, r] for pair, r in result.correlations.items()],
        "inputs": {name: estimate_json(mean, probability, input_units[name]) for name, mean in result.inputs.items()},
        "input_correlations": [[*pair, r] for pair, r in result.input_correlations.items()],
        "propagation": {
            name: estimate_json(each, probability, output_units[name]) for name, each in propagated.items()
        },
        "warnings": warnings,
    }


def _by_column(
    source: DataFile, table: Table, columns: Sequence[str], unit: str | None
) -> tuple[dict[str, Group], str]:
    if len({*columns}) < len(columns):
        raise InputError("two groups' columns have the same name")
    source.measured(table, *columns)
    unit = unit_of(table, columns[0], unit)
    return {name: filled(table, name, unit) for name in columns}, unit


def _by_name(table: Table, by: str, column: str, unit: str | None) -> tuple[dict[str, Group], str]:
    unit = unit_of(table, column, unit)
    return dict(grouped(table, column, by, unit)), unit


def _by_summary(table: Table, unit: str) -> tuple[dict[str, Group], str]:
    groups: dict[str, Group] = {}
    for position, row in enumerate(table.rows, 1):
        name, n = row.text("group") or str(position), row.number("n")
        if n < 1 or n != int(n):
            raise row.error("n", f"the number of readings must be a whole number, not {n:g}")
        if name in groups:
            raise row.error("group", f"the group {name!r} is given twice")
        groups[name] = Summary(int(n), row.amount("mean", unit), row.amount("s", unit, difference=True))
    return groups, unit
