"""From one table of a DCC to its points."""

import re
from collections.abc import Iterator, Mapping
from xml.etree.ElementTree import Element

from calauto.errors import InputError
from calauto.instruments.dsi import Column, read_column
from calauto.instruments.standards.formats.dcc_tables import ResultTable, role_of
from calauto.instruments.standards.formats.dcc_xml import find, names, text
from calauto.instruments.standards.formats.points import (
    StatedPoint,
    checked_correction,
    correction_of,
    offset_in,
    set_point,
)
from calauto.instruments.standards.formats.source import CertificateSource, ErrorMeans, function_of
from calauto.quantities import Quantity, convert, parse_quantity, unit_info
from calauto.quantities.functions import FUNCTION_UNITS

_VALUES = ("nominal", "reference", "true", "measured", "indication")
_MAINS = re.compile(r"(?i)mains|\bline\b|supply|netz")
Columns = Mapping[str, Column]


def columns_of(
    table: ResultTable, roles: dict[str, Element], items: list[Element], *, is_dc: bool
) -> dict[str, Column]:
    """The values of each quantity in `roles`.

    Adds to `roles` a frequency that has no refType, and a nominal value that is given on the item.
    """
    on_items = [each for item in items for each in find(item, "itemQuantities/itemQuantity")]
    nominals = [each for each in on_items if role_of(each) == "nominal"]
    columns = {role: column for role, quantity in roles.items() if (column := _column(quantity, role))}
    values = [columns[role] for role in _VALUES if role in columns]
    if "nominal" not in columns and len(nominals) == 1 and all(len(each.values) == 1 for each in columns.values()):
        nominal = _column(nominals[0], "nominal")
        if nominal and len(values) < 2 and all(_kind(each) == _kind(nominal) for each in values):
            columns["nominal"], roles["nominal"] = nominal, nominals[0]
    hertz = unit_info("Hz").dimension
    # A condition of the whole measurement holds for its voltages and currents, unless they are named as DC.
    is_signal = not is_dc and any(
        _kind(each) in (unit_info("V").dimension, unit_info("A").dimension) for each in values
    )
    holders = [*reversed(table.around[1:] if is_signal else ()), table.holder]
    conditions = [each for holder in holders for each in find(holder, "influenceConditions/influenceCondition")]
    signals = [each for each in conditions if not any(map(_MAINS.search, names(each)))]
    others = [*(quantity for each in signals for quantity in find(each, "data/quantity")), *table.quantities]
    for quantity in () if "frequency" in columns or all(_kind(each) == hertz for each in columns.values()) else others:
        is_in_hertz = any("hertz" in (each.text or "") for each in quantity.iter() if each.tag.endswith(_UNIT_TAGS))
        if is_in_hertz and (column := read_column(quantity)) and _kind(column) == hertz:
            columns["frequency"], roles["frequency"] = column, quantity
    return columns


_UNIT_TAGS = ("}unit", "}unitXMLList", "}listUnit")


def _column(quantity: Element, role: str) -> Column | None:
    """A nominal value may be in words, as "1 kg"."""
    words = text(quantity, "noQuantity/content") if role == "nominal" else ""
    return _single(parse_quantity(words)) if words else read_column(quantity)


def _single(quantity: Quantity) -> Column:
    return Column([quantity.value], [quantity.unit], [], [])


def _kind(column: Column) -> object:
    return unit_info(column.units[0]).dimension


def points_of(
    columns: Columns, function: str | None, source: CertificateSource, *, is_own: bool, channel: str
) -> Iterator[StatedPoint]:
    """A point for each row. `is_own` is for a file that calauto wrote, whose `function` is beyond doubt."""
    if source.nominal is not None and "nominal" not in columns:
        nominal = parse_quantity(str(source.nominal))
        if not nominal.unit:
            raise InputError("`nominal` needs its unit")
        columns = {**columns, "nominal": _single(nominal)}
    values = [columns[role] for role in _VALUES if role in columns]
    if not values:
        raise InputError("it does not say at which values its errors were found")
    if len(set(map(_kind, values))) > 1:
        kinds = " and ".join(dict.fromkeys(column.units[0] or "plain numbers" for column in values))
        raise InputError(
            f"its values are of different kinds, {kinds}, as in a sensor's characteristic. That gives no corrections. "
            "If there are other results, name those to read in `results`"
        )
    if len(values) == 1 and not columns.keys() & {"error", "correction"}:
        raise InputError(
            "it gives one value, and nothing to compare it with. Give the artefact's `nominal` value, "
            "or name the other quantity in `columns`"
        )
    lengths = {length for column in columns.values() for length in column.lengths}
    if len(lengths - {1}) > 1:
        raise InputError(f"its columns differ in length: {' and '.join(map(str, sorted(lengths - {1})))} entries")
    carriers = _carriers(columns, source)
    for row in range(max(lengths)):
        try:
            yield _point(columns, row, carriers, function, source, is_own, channel)
        except InputError as error:
            raise error.at(place=f"row {row + 1}") from None


def _carriers(columns: Columns, source: CertificateSource) -> list[Column]:
    """The quantities whose uncertainty may be the result's."""
    # Beside a measured value, the reference's uncertainty is only a part of the result's.
    values = (
        ("true", "measured", "indication") if columns.keys() & {"measured", "indication"} else ("true", "reference")
    )
    offsets = [columns[role] for role in ("correction", "error") if role in columns and columns[role].expanded]
    stated = [each for each in offsets if each.k] + [columns[role] for role in values if role in columns]
    carriers = [each for each in stated if each.expanded]
    carriers = [each for each in carriers if each.k] or carriers
    if not carriers and offsets:
        raise InputError("its error has only a relative uncertainty, which could be of the error or of the value")
    if not carriers:
        raise InputError("it states no uncertainty for its results")
    if not carriers[0].k and source.k is None:
        raise InputError("its relative uncertainty has no coverage factor. Give the certificate's as `k`")
    return carriers


def _shown_and_true(
    value: dict[str, float], given: ErrorMeans | None, *, is_own: bool
) -> tuple[float | None, float | None, ErrorMeans | None]:
    """What the item showed or was set to, the true value, and which way an error then goes."""
    nominal, reference = value.get("nominal"), value.get("true", value.get("reference"))
    measured = value.get("indication", value.get("measured"))
    told = None if is_own else given
    if measured is None:
        return nominal, reference, given if reference is None else "indication-minus-true"
    if reference is not None:
        if told == "true-minus-nominal" and "true" not in value:  # a source's setting and its measured output
            return reference, measured, told
        return measured, reference, "indication-minus-true"
    if nominal is None or "indication" in value or told == "indication-minus-true":
        return measured, nominal, "indication-minus-true"
    return nominal, measured, "true-minus-nominal"  # an artefact's marked and measured sizes


def _point(
    columns: Columns,
    row: int,
    carriers: list[Column],
    given: str | None,
    source: CertificateSource,
    is_own: bool,
    channel: str,
) -> StatedPoint:
    cells = {role: column.value(row) for role, column in columns.items()}
    frequency = convert(cells["frequency"].value, cells["frequency"].unit, "Hz") if "frequency" in cells else None
    written = next(cells[role].unit for role in _VALUES if role in cells)
    function = given if is_own and given else function_of(written, given, frequency)
    unit = FUNCTION_UNITS.get(function, written)
    value = {role: convert(cells[role].value, cells[role].unit, unit) for role in (*_VALUES, "range") if role in cells}

    shown, true, means = _shown_and_true(value, source.error_means, is_own=is_own)
    stated = [each for each in (shown, true) if each is not None]
    nominal = value.get("nominal", set_point(stated[0], stated[-1]))

    # An error cannot be better known than the value that it comes from, so the larger U holds.
    uncertainties = (carrier.uncertainty(row) for carrier in carriers)
    uncertainty, k = max(uncertainties, key=lambda each: abs(offset_in(unit, each[0], nominal)))
    if uncertainty.value <= 0:
        raise InputError("the uncertainty must be above zero")
    expanded = abs(offset_in(unit, uncertainty, nominal))
    if "correction" in cells:
        correction = checked_correction(offset_in(unit, cells["correction"], nominal), shown, true, expanded)
    else:
        error = offset_in(unit, cells["error"], nominal) if "error" in cells else None
        correction = correction_of(shown=shown, true=true, error=error, expanded=expanded, error_means=means)
    return StatedPoint(
        function=function,
        unit=unit,
        nominal=nominal,
        correction=correction,
        expanded=expanded,
        k=(source.k or 0.0) if k is None else k,
        range=value.get("range"),
        frequency=frequency or source.frequency_of(function),
        channel=channel,
        is_hysteresis=is_own,
    )
