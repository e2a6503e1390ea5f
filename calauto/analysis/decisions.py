"""Findings on the conformity of single results."""

from calauto.analysis.measurement import INFINITE_DOF, Measurement, Written
from calauto.analysis.sources import READING_NAMES, AnalysisResult, DataFile, blaming, listed
from calauto.conformity import Rule
from calauto.errors import InputError
from calauto.files import Table, TableRow
from calauto.files.header import TwoColumns
from calauto.files.meanings import verdict_of
from calauto.quantities import canonical_unit, parse_quantity, to_unit
from calauto.quantities.quantity import without_plus_minus

_COLUMNS = {
    "value": READING_NAMES,
    "error": ("deviation",),
    "name": ("point", "label", "id"),
    "U": ("expanded uncertainty", "expanded"),
    "u": ("standard uncertainty",),
    "k": ("coverage factor",),
    "dof": ("degrees of freedom",),
    "tolerance": ("mpe",),
    "lower": ("lower limit",),
    "upper": ("upper limit",),
    "nominal": (),
}
_AMOUNTS = ("U", "u", "tolerance", "lower", "upper", "nominal")
# A row that has one of a group takes none of that group from the options.
_GROUPS = (("U", "u"), ("tolerance", "lower", "upper"), ("k",), ("dof",), ("nominal",))
_ORDER = ("pass", "conditional-pass", "conditional-fail", "fail")


def read_results(source: DataFile) -> Table:
    """Open a table with a result in each row. Where there is a column `error`, that is what is judged."""
    table = source.table(aliases=_COLUMNS)
    if "value" not in table.columns and "error" not in table.columns:
        raise InputError(
            f"there is no column 'value' or 'error'; the columns are {listed(table.columns)}", file=table.path
        )
    table.allow_summaries()
    result = "error" if "error" in table.columns else "value"
    for rival in filter(table.holds_numbers, table.rivals(result)):
        raise TwoColumns(result, table.headers[result], table.headers[rival], table.remedies.choose).at(table.path)
    source.measured(table, result, *_AMOUNTS)
    table.pass_over(*table.columns_like("phases"))  # each row is judged by itself
    return table


def judge_one(rule: Rule, written: Written, unit: str) -> AnalysisResult:
    return _findings(rule, [_point(rule, written, unit)])


def judge_table(rule: Rule, table: Table, defaults: Written, unit: str | None) -> AnalysisResult:
    """The options stand in for a row's uncertainty or tolerance where it has none of its own."""
    result = "error" if "error" in table.columns else "value"
    figures = [key for group in _GROUPS for key in group if key in table.columns]
    if {"value", "error"} <= {*table.columns} and any(
        key in figures or defaults.get(key) for key in ("lower", "upper")
    ):
        raise InputError("the limits could be on the value or on the error: keep one of those columns", file=table.path)
    points = []
    for row in table.rows:
        written = {key: _cell(row, key) for key in (result, *filter(row.text, figures))}
        for group in _GROUPS:
            if not any(key in written for key in group):
                written |= {key: text for key in group if (text := defaults.get(key)) is not None}
        # A certificate's rows may each have a unit of their own.
        own = row.quantity(result).unit if unit is None else canonical_unit(unit)
        try:
            points.append(_point(rule, written, own, row.text("name")))
        except InputError as error:
            raise row.error(error.place or "", error.cause) from None
    if len(units := {point["unit"] for point in points}) > 1:
        for key in _AMOUNTS:
            if (text := defaults.get(key)) and not parse_quantity(without_plus_minus(text)).unit:
                raise InputError(f"the rows are in {listed(sorted(units))}, so --{key} needs a unit", file=table.path)
    findings = _findings(rule, points)
    if unit is not None and (bare := _bare_columns(table, result, canonical_unit(unit))):
        findings["warnings"].append(f"Bare numbers in {listed(bare)} were taken in {unit}, not in the {result}'s unit.")
    for name in table.columns_like("verdicts"):
        # The file's own verdicts change nothing, unless a result that it failed would pass here.
        said = zip(table.cells(name), points, strict=True)
        if all(verdict_of(cell, name) is not False or point["conformity"] != "pass" for cell, point in said):
            table.pass_over(name)
    if unread := [name for name in table.unused if name not in _COLUMNS]:
        findings["warnings"].append(f"These columns were not used: {listed(unread)}.")
    return findings


def _point(rule: Rule, written: Written, unit: str, name: str = "") -> AnalysisResult:
    """A `value` has its tolerance about the nominal value, and an `error` about zero."""
    key = "value" if written.get("error") is None else "error"
    with blaming(place=key):
        value = to_unit(written.get(key) or "", unit, difference=key == "error")
    measured = Measurement.read(written, unit)
    judgement = rule.judge(value, measured.U, measured.tolerance, u=measured.u, dof=measured.dof)
    return {"name": name, "value": value, **measured.to_json(), **judgement.to_json()}


def _findings(rule: Rule, points: list[AnalysisResult]) -> AnalysisResult:
    warnings = [
        (f"Point {point['name'] or position}: " if len(points) > 1 else "") + note
        for position, point in enumerate(points, 1)
        for note in point["notes"]
    ]
    return {
        "rule": rule.name,
        "description": rule.describe(),
        "conformity": max((point["conformity"] for point in points), key=_ORDER.index),
        "points": points,
        "warnings": warnings,
    }


def _cell(row: TableRow, key: str) -> str:
    """As an option would give it. It keeps its own unit: it may be a share, or the volts beside an error in ppm."""
    if key in ("k", "dof"):
        return row.text(key) if row.text(key) in INFINITE_DOF else repr(row.number(key))
    quantity = row.quantity(key, difference=key in ("U", "u", "tolerance"))
    return f"{quantity.value!r} {quantity.unit}".rstrip()


def _bare_columns(table: Table, result: str, unit: str) -> list[str]:
    """Those with a number that has no unit, beside a result that is written in another unit than `unit`."""
    rows = [row for row in table.rows if row.quantity(result).unit not in ("", unit)]
    return [
        key
        for key in _AMOUNTS
        if key in table.columns and any(row.text(key) and not row.quantity(key, difference=True).unit for row in rows)
    ]
