"""From the rows of a certificate's table to its points."""

import math
import re
from dataclasses import replace

from calauto.errors import InputError
from calauto.files import Table, TableRow
from calauto.files.cells import is_total
from calauto.files.meanings import is_direction, unit_named, words_in
from calauto.files.unit_columns import size_of
from calauto.instruments.standards.formats.origin import ParsedCertificate, Standard, some
from calauto.instruments.standards.formats.points import (
    StatedPoint,
    checked_correction,
    correction_of,
    offset_in,
    set_point,
)
from calauto.instruments.standards.formats.source import CertificateSource, ErrorMeans, function_of
from calauto.instruments.standards.formats.table_columns import EXPANDED, K_IN_HEADER, is_ours, unnamed_columns
from calauto.instruments.standards.formats.table_units import RATIO, BareNumbers, unit_in_title
from calauto.instruments.standards.formats.words import functions_titled
from calauto.quantities import Quantity, canonical_unit, convert, parse_number
from calauto.quantities.functions import AC_FUNCTIONS, FUNCTION_UNITS, function_mistyped, function_name
from calauto.quantities.numbers import quoted
from calauto.spelling import did_you_mean

# The `kind` column of calauto's own tables says which way their errors go.
_KINDS: dict[str, ErrorMeans] = {"indication": "indication-minus-true", "size": "true-minus-nominal"}
_NOTHING = ("", "-", "\u2013", "\u2014", "n/a", "dc", "inf", "\u221e")

_COUPLING = re.compile("(?i)[ad]c")


def is_total_row(row: TableRow) -> bool:
    """Whether a row sums up others. A three-phase meter's channel "Total" is a point like any other."""
    if not is_total(row.label):
        return False
    is_name = row.label in map(row.text, ("function", "channel", "laboratory"))
    return not (is_name and (_has(row, "nominal") or _has(row, "indication")) and any(_has(row, U) for U in EXPANDED))


def table_points(
    table: Table, source: CertificateSource, standard: Standard, parsed: ParsedCertificate
) -> list[StatedPoint]:
    uncertainty = next(name for name in EXPANDED if name in table.columns)
    if found := K_IN_HEADER.search(table.headers[uncertainty]):
        k = parse_number(found["k"])
        if source.k not in (None, k):
            raise InputError(f"its header says k = {k:g}, but `k` is given as {source.k:g}")
        source = source.model_copy(update={"k": k})
    if source.unit is None and (unit := unit_in_title(table)):
        source = source.model_copy(update={"unit": unit})
    if "k" not in table.columns and source.k is None:
        raise InputError("there is no column 'k'; name it in `columns`, or give the coverage factor as `k`")
    rows, points, titles = table.rows, [], _titles(table, source, standard, parsed)
    _check_units(table, source)
    bare = BareNumbers(table, source)
    for row in rows:
        # A title may be written once for several rows, as in merged cells.
        if row.text("function") and source.function is None:
            titles[""] = titles[row.text("function")]
        try:
            points.append(_point(row, uncertainty, source, titles, bare))
        except InputError as error:
            raise (error if error.file else row.error("", error.cause)) from None
    if not points:
        raise InputError("the table has no rows")
    _check_functions(rows, points)
    directions = (words_in(table.cells(column)) for column in unnamed_columns(table))
    if any(len(words) > 1 and all(map(is_direction, words)) for words in directions):
        return [replace(point, is_hysteresis=True) for point in points]
    return points


def _titles(
    table: Table, source: CertificateSource, standard: Standard, parsed: ParsedCertificate
) -> dict[str, str | None]:
    """The function that each title stands for. None where that depends on the row."""
    written = [title for title in dict.fromkeys(row.text("function") for row in table.rows) if title]
    titles: dict[str, str | None] = {}
    for title in written:
        possible = () if title in standard.functions or is_ours(table) else functions_titled(title)
        if title in (source.results or {}):
            titles[title] = (source.results or {})[title]
        elif possible == ("ohm4", "ohm2"):
            titles[title] = _resistance(table, title, written, source, standard)
        else:
            titles[title] = None if len(possible) > 1 else next(iter(possible), function_name(title))
    if renamed := [f"{quoted(title)} as {name}" for title, name in titles.items() if name not in (None, title)]:
        parsed.notes.append(some(renamed))
    return titles


def _resistance(table: Table, title: str, titles: list[str], source: CertificateSource, standard: Standard) -> str:
    """A source's resistance is its four-wire value, which serves for two wires too. A meter's two are separate."""
    known = [name for name in ("ohm4", "ohm2") if name in standard.functions]
    others = {functions_titled(each) for each in titles}
    if source.function in ("ohm2", "ohm4"):
        return str(source.function)
    if ("ohm4",) in others or ("indication" in table.columns and len(known) != 1 and ("ohm2",) not in others):
        raise InputError(f"is {quoted(title)} two-wire or four-wire? Give `results: {{{title}: ohm4}}`, or ohm2")
    return known[0] if len(known) == 1 else "ohm4"


def _check_units(table: Table, source: CertificateSource) -> None:
    """A unit may be written once for several rows, as in merged cells. The others are not then in the base unit."""
    units = {row.text("unit") for row in table.rows}
    if (
        source.unit
        or source.units.keys() & {"nominal", "indication"}
        or is_ours(table)
        or all(_is_base(unit) for unit in units)
    ):
        return
    first = "nominal" if "nominal" in table.columns else "indication"
    for row in table.rows:
        if not row.text("unit") and _has(row, first) and not row.quantity(first).unit:
            raise row.error("unit", "the cell is empty, where other rows have their unit")


def _is_base(unit: str) -> bool:
    return not unit or any(size_of(unit_named(unit) or unit, base) == 1 for base in FUNCTION_UNITS.values())


def _check_functions(rows: list[TableRow], points: list[StatedPoint]) -> None:
    """A point under the wrong function is passed over in a run, and its correction with it."""
    functions, above = {point.function for point in points}, None
    for row, point in zip(rows, points, strict=True):
        if (meant := function_mistyped(point.function)) in functions:
            raise row.error("function", f"unknown function {quoted(point.function)}{did_you_mean(meant)}")
        if row.text("function"):
            above = point
        elif above and above.function != point.function and above.unit == point.unit and not point.frequency:
            raise row.error("function", f"the cell is empty, and could be {above.function} or {point.function}")


def _has(row: TableRow, column: str) -> bool:
    return row.text(column).casefold() not in _NOTHING


def _unit(row: TableRow, source: CertificateSource) -> str:
    """The unit of the row's bare numbers."""
    try:
        return canonical_unit(unit_named(row.text("unit")) or row.text("unit") or source.unit or "")
    except InputError as error:
        raise (row.error("unit", error.cause) if row.text("unit") else error) from None


def _function(
    row: TableRow, unit: str, frequency: float | None, source: CertificateSource, titles: dict[str, str | None]
) -> str:
    title = row.text("function")
    coupling = _COUPLING.search(row.text("unit"))
    in_unit = functions_titled(f"{coupling[0]} {unit[-1:]}") if coupling else ()
    function = titles.get(title)
    if not title and not _could_be(function, unit, frequency):
        function = None
    if function is None and title:  # "Voltage" or "Current"
        alternating, possible = bool(frequency), functions_titled(title)
        function = (
            possible[1]
            if alternating
            else next((each for each in (*in_unit, source.function) if each in possible), None)
        )
        if function is None:
            raise row.error(
                "function", f"is {quoted(title)} {' or '.join(possible)}? Give `results: {{{title}: {possible[0]}}}`"
            )
    function = function or (in_unit[0] if in_unit else function_of(unit, source.function, frequency))
    if in_unit and function in FUNCTION_UNITS and function not in in_unit:
        raise row.error("unit", f"{quoted(row.text('unit'))} is no unit for {function}")
    return function


def _could_be(function: str | None, unit: str, frequency: float | None) -> bool:
    """Whether a row with no title can be of the function above it."""
    is_of_kind = function in FUNCTION_UNITS and size_of(unit, FUNCTION_UNITS[function]) is not None
    return is_of_kind and (function in AC_FUNCTIONS) == bool(frequency)


def _point(
    row: TableRow, uncertainty: str, source: CertificateSource, titles: dict[str, str | None], bare: BareNumbers
) -> StatedPoint:
    frequency = row.amount("frequency", "Hz") if _has(row, "frequency") else None
    usual = _unit(row, source)
    first = "nominal" if _has(row, "nominal") or not _has(row, "indication") else "indication"
    written = row.quantity(first).unit or bare.unit(first, usual, "")
    function = _function(row, written, frequency, source, titles)
    unit = FUNCTION_UNITS.get(function, written)

    def cell(column: str) -> Quantity:
        quantity = row.quantity(column, difference=column in EXPANDED)
        if quantity.unit or not quantity.value:
            return Quantity(quantity.value, quantity.unit or usual or unit)
        own = bare.unit(column, usual, unit)
        if own != usual:
            if own == RATIO:
                return Quantity(row.amount(column, "") * 100, "%")
            return Quantity(row.amount(column, own, difference=column in EXPANDED), own)
        if not unit:
            return Quantity(quantity.value, usual)
        if not usual and written not in ("", unit):
            remedy = (
                f"Give the unit in the header, or `units: {{{'expanded' if column in EXPANDED else column}: UNIT}}`"
            )
            raise row.error(column, f"is {row.text(column)} in {written} or in {unit}? {remedy}")
        # This tells the table what is assumed, which an unused column of units may contradict.
        return Quantity(row.amount(column, usual or unit, difference=column in EXPANDED), usual or unit)

    def value(column: str) -> float | None:
        return convert(cell(column).value, cell(column).unit, unit) if _has(row, column) else None

    stated = convert(cell(first).value, cell(first).unit, unit)
    shown, true = value("indication") if _has(row, "indication") else stated, value("true")
    nominal = stated if first == "nominal" or true is None else set_point(stated, true)
    if not written and unit in ("V", "A", "ohm") and abs(nominal) > 10 * (value("range") or math.inf):
        raise row.error(first, f"is {row.text(first)} in {unit}, on the range {row.text('range')}? Give its unit")
    means = _KINDS.get(row.text("kind"), source.error_means)
    if row.text("kind") in _KINDS and _has(row, "error"):
        true = None
    if cell(uncertainty).value <= 0:
        raise row.error(uncertainty, "the uncertainty must be above zero")
    expanded = abs(offset_in(unit, cell(uncertainty), nominal))
    if _has(row, "correction"):
        correction = checked_correction(offset_in(unit, cell("correction"), nominal), shown, true, expanded)
    else:
        error = offset_in(unit, cell("error"), nominal) if _has(row, "error") else None
        correction = correction_of(shown=shown, true=true, error=error, expanded=expanded, error_means=means)
    return StatedPoint(
        function=function,
        unit=unit,
        nominal=nominal,
        correction=correction,
        expanded=expanded,
        k=source.k if source.k is not None and not _has(row, "k") else row.number("k"),
        dof=row.number("dof") if _has(row, "dof") else None,
        range=value("range"),
        frequency=frequency or source.frequency_of(function),
        channel=row.text("channel"),
        is_hysteresis=row.text("kind") in _KINDS,
    )
