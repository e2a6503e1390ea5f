"""The analyses of measured data."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from calauto.cli.analyze import options as shared
from calauto.cli.analyze.options import CommonOptions, option, share
from calauto.errors import InputError

if TYPE_CHECKING:
    from calauto.analysis.fits import Weights

_Alpha = Annotated[str, option("The significance level.", metavar="P")]


@dataclass(frozen=True)
class _WeightOptions:
    u: Annotated[str | None, option("The column of standard uncertainties, for a weighted fit.", "--u")] = None
    covariance: Annotated[Path | None, option("A file that holds the observations' covariance matrix.")] = None
    weighting: Annotated[
        Literal["absolute", "relative", "none"],
        option("absolute: trust the uncertainties. relative: scale them to the residuals. none: only propagate them."),
    ] = "absolute"

    def read(self, common: CommonOptions) -> "Weights":
        from calauto.analysis.fits import Weights

        matrix = common.source(self.covariance, beside=True) if self.covariance else None
        return Weights(self.u, matrix, self.weighting)


def readings(
    *,
    file: shared.OptionalFile = None,
    values: Annotated[str | None, option('Readings in place of a file: "10.1 10.3 9.9".')] = None,
    column: shared.Column = None,
    time: Annotated[str | None, option("A column of times, if the readings were not evenly spaced.")] = None,
    unit: shared.Unit = None,
    outliers: Annotated[Literal["grubbs", "three-sigma", "none"], option("How to reject outliers.")] = "grubbs",
    one_sided: Annotated[bool, option("Use the one-sided limit of Grubbs' test.", "--one-sided")] = False,
    alpha: _Alpha = "0.05",
    resolution: Annotated[str | None, option("The display's step: one step is neither an outlier nor drift.")] = None,
    probability: shared.Probability = "0.95",
    common: CommonOptions,
) -> None:
    """Repeated readings: mean, outliers, normality and drift."""
    from calauto.analysis.readings import series_findings
    from calauto.analysis.sources import blaming, complete, number_list, unit_of
    from calauto.analysis.times import elapsed
    from calauto.reports.analysis import series_report
    from calauto.uncertainty.statistics import analyze_series

    if (file is None) == (values is None):
        raise InputError('give a file of readings, or --values "10.1 10.3 9.9"')
    level, coverage = share(alpha, "--alpha"), share(probability, "--probability")
    source, times = None, None
    if file is None:
        shared.refuse_unused("without a file", column=column, time=time)
        with blaming(place="--values"):
            numbers, unit = number_list(values or ""), shared.unit_from(unit)
    else:
        source = common.source(file)
        table, column = source.readings(column, time)
        table.averaged(column)
        unit = unit_of(table, column, unit)
        numbers = complete(table, column, unit) if time else table.numbers(column, unit)
        times = elapsed(table, time) if time else None
    step = None if resolution is None else shared.amount(resolution, unit, "--resolution")
    if step is not None and step < 0:
        raise InputError(f"{resolution!r} must not be negative", place="--resolution")
    with blaming(source):
        result = analyze_series(
            numbers, times, outliers=outliers, alpha=level, two_sided=not one_sided, resolution=step
        )
    common.show(series_findings(result, unit, coverage, outliers, timed=bool(time)), series_report)


def groups(
    *,
    file: shared.File,
    by: Annotated[str | None, option("The column that names each reading's group.")] = None,
    column: shared.Column = None,
    columns: Annotated[str | None, option('The columns that each hold a group: "Mon, Tue, Wed".')] = None,
    unit: shared.Unit = None,
    alpha: _Alpha = "0.05",
    probability: shared.Probability = "0.95",
    common: CommonOptions,
) -> None:
    """Groups of readings: analysis of variance.

    The file has a column for each group; or a row for each reading, with its group's name; or a row for each group,
    with its mean, s and n.
    """
    from calauto.analysis.readings import group_findings, read_groups
    from calauto.analysis.sources import blaming
    from calauto.reports.analysis import groups_report

    level, coverage = share(alpha, "--alpha"), share(probability, "--probability")
    names = [name.strip() for name in (columns or "").split(",") if name.strip()]
    source = common.source(file)
    with blaming(source):
        found = group_findings(*read_groups(source, by=by, column=column, columns=names, unit=unit), level, coverage)
    common.show(found, groups_report)


def reduction(
    *,
    file: shared.File,
    model: Annotated[list[str], option('An equation in the columns\' names: "Z = V / I". May be repeated.')],
    unit: Annotated[list[str] | None, option("A result to report and its unit: Z=ohm. May be repeated.")] = None,
    probability: shared.Probability = "0.95",
    common: CommonOptions,
) -> None:
    """Simultaneous readings: the reduction method.

    Each row is one set of readings. The model is evaluated for every set, and the results are averaged.
    """
    from calauto.analysis.readings import reduction_findings
    from calauto.reports.analysis import reduction_report

    units = {}
    for text in unit or ():
        name, equals, symbol = text.partition("=")
        if not equals:
            raise InputError(f"write a name and its unit, such as Z=ohm, not {text!r}", place="--unit")
        units[name.strip()] = shared.unit_from(symbol.strip())
    source = common.source(file)
    common.show(reduction_findings(source, model, units, share(probability, "--probability")), reduction_report)


def fit(
    *,
    file: shared.File,
    x: Annotated[str | None, option("The column of x, which is taken as exact.", "--x")] = None,
    y: Annotated[str | None, option("The column of y.", "--y")] = None,
    degree: Annotated[int, option("1 is a line.")] = 1,
    origin: Annotated[str, option("The x from which the powers are counted.")] = "0",
    through_origin: Annotated[bool, option("Hold the constant term at zero.", "--through-origin")] = False,
    weights: _WeightOptions,
    at: Annotated[list[str] | None, option("Predict the curve at this x. May be repeated.")] = None,
    invert: Annotated[list[str] | None, option("Find the x that gives this y. May be repeated.")] = None,
    probability: shared.Probability = "0.95",
    common: CommonOptions,
) -> None:
    """A line or polynomial by least squares, with predictions."""
    from calauto.analysis.fits import curve_findings
    from calauto.analysis.sources import blaming
    from calauto.reports.analysis import curve_report

    source, coverage = common.source(file), share(probability, "--probability")
    with blaming(source):
        found = curve_findings(
            source,
            x=x,
            y=y,
            weights=weights.read(common),
            degree=degree,
            origin=origin,
            through_origin=through_origin,
            at=at or (),
            invert=invert or (),
            probability=coverage,
        )
    common.show(found, curve_report)


def combined(
    *,
    file: shared.File,
    column: Annotated[str | None, option("The column of observations.")] = None,
    unit: shared.Unit = None,
    weights: _WeightOptions,
    constraint: Annotated[list[str] | None, option('An exact sum: "a + b + c = 180". May be repeated.')] = None,
    at: Annotated[list[str] | None, option('A sum to predict: "m1 + m2". May be repeated.')] = None,
    probability: shared.Probability = "0.95",
    common: CommonOptions,
) -> None:
    """Combined measurements, such as a set of weights.

    Each row has a `value` and its `combination`, such as m1 + m2; or a `value` and a factor in each unknown's column.
    """
    from calauto.analysis.fits import combined_findings
    from calauto.analysis.sources import blaming
    from calauto.reports.analysis import combined_report

    source, coverage = common.source(file), share(probability, "--probability")
    with blaming(source):
        found = combined_findings(
            source,
            column=column,
            unit=unit,
            weights=weights.read(common),
            constraints=constraint or (),
            at=at or (),
            probability=coverage,
        )
    common.show(found, combined_report)
