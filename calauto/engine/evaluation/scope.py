"""A run's scope: the functions, ranges and channels that it covers, out of all that the UUT's model has."""

import math
from collections.abc import Iterable, Iterator, Mapping

from calauto.instruments.models.datasheet import Datasheet, Specification
from calauto.messages import Message
from calauto.methods.plan import Plan, Point
from calauto.quantities import convert, format_quantity, unit_info
from calauto.quantities.scales import is_near
from calauto.results import Covered, PointResult

# EURAMET cg-15 takes the upper point of a range anywhere from 50 % of it, and for resistance from 30 %.
_LEAST_REACH = 0.5
_LEAST_REACH_OHMS = 0.3
_BIPOLAR = ("dcv", "dci")
_ELECTRICAL = ("V", "A", "ohm")  # cg-15 checks some of their ranges at one point

_Visits = dict[tuple[str, float], list[float]]
"""The values at which the UUT is tested, by function and range."""


def scope_of(points: Iterable[PointResult]) -> list[Covered]:
    """What the valid points cover, range by range."""
    groups: dict[tuple[str, str, float | None, str], list[PointResult]] = {}
    for point in points:
        if not point.void:
            groups.setdefault((point.function, point.channel, point.range, point.unit), []).append(point)
    scope = []
    for (function, channel, span, unit), group in groups.items():
        values, hertz = [tested_value(each) for each in group], [each.frequency for each in group if each.frequency]
        band = (min(hertz), max(hertz)) if hertz else None
        scope.append(
            Covered(
                function=function,
                channel=channel,
                range=span,
                unit=unit,
                lowest=min(values),
                highest=max(values),
                frequencies=band,
            )
        )
    return scope


def tested_value(point: PointResult) -> float:
    """A point's nominal value, or the measured one where that is elsewhere, as a bath's temperature may be."""
    return point.nominal if is_near(point.reference, point.nominal, point.unit) else point.reference


def not_tested(plan: Plan, role: str, sheet: Datasheet | None, results: Iterable[PointResult] = ()) -> list[str]:
    """What the UUT in `role` has and a plan misses: whole functions by name, then ranges, spans and channels in words.

    A point that is among `results` counts where it was measured.
    """
    if sheet is None:
        return list(plan.not_tested)
    visits = _visits(plan, role, sheet, {each.key: tested_value(each) for each in results})
    # A range that is checked four-wire need not be checked two-wire as well (EURAMET cg-15).
    for (function, span), values in list(visits.items()):
        if function == "ohm4" and _reads(plan, role):
            visits.setdefault(("ohm2", span), []).extend(values)
    visited = {function for function, _ in visits} | {point.function for point in plan.points}
    missed = [name for name in (*sheet.specs, *sheet.other_functions) if name not in visited]
    is_artefact = not _reads(plan, role) and not any(step.drive and step.drive.role == role for step in plan.steps)
    for function in sheet.specs:
        missed += _gaps(sheet, function, visits, is_artefact) if any(name == function for name, _ in visits) else ()
    channels = len({point.channel for point in plan.points})
    if channels < (sheet.channels or 0):
        total = sheet.channels or 0
        missed.append(
            Message("scope.channels", "{missed} of its {total} channels", missed=total - channels, total=total)
        )
    return list(dict.fromkeys([*missed, *plan.not_tested]))


def makers_row(point: Point, sheet: Datasheet | None) -> tuple[Specification, float] | None:
    """The datasheet's row for a point, and the point's value in that row's unit."""
    return _row(sheet, point.function, point.nominal, point.unit, point.frequency, point.range) if sheet else None


def makers_limit(point: Point, sheet: Datasheet | None) -> float | None:
    """The datasheet's limit of error at a point, in the point's unit."""
    if (found := makers_row(point, sheet)) is None:
        return None
    spec, value = found
    return convert(spec.limit(value), spec.unit, point.unit, difference=True)


def has_makers_limits(point: Point, sheet: Datasheet | None) -> bool:
    """Whether a point is judged by the limits of the UUT's datasheet."""
    if stated := point.details.get("limits_from"):
        return bool(stated == "datasheet")
    limit = makers_limit(point, sheet)
    if limit is None or point.lower is None or point.upper is None:
        return False
    return math.isclose(point.upper, limit, rel_tol=1e-9) and math.isclose(point.lower, -limit, rel_tol=1e-9)


def _row(
    sheet: Datasheet, function: str, value: float, unit: str, frequency: float | None, span: float | None
) -> tuple[Specification, float] | None:
    specs = sheet.specs.get(function)
    if not specs or unit_info(unit).dimension != unit_info(specs[0].unit).dimension:
        return None
    value, span = convert(value, unit, specs[0].unit), None if span is None else convert(span, unit, specs[0].unit)
    spec = sheet.find(function, value, frequency, span) or sheet.find(function, value, frequency)
    return (spec, value) if spec else None


def _reads(plan: Plan, role: str) -> bool:
    return any(read.role == role for step in plan.steps for read in step.reads)


def rows_tested(plan: Plan, point: Point, role: str, sheet: Datasheet) -> list[tuple[Specification, float]]:
    """The rows that a point tests on the UUT in `role`, each with the value there."""
    if found := makers_row(point, sheet):
        return [found]
    # The point is of another quantity, such as a force that the UUT reads as a voltage.
    step, rows = plan.step[point.steps[-1]], []
    for read in step.reads:
        setting, expected = read.setting, read.request.expected
        if read.role == role and expected is not None:
            rows.append(_row(sheet, setting.function, expected.value, setting.unit, setting.frequency, setting.range))
    if step.drive is not None and step.drive.role == role:
        output = step.drive.output
        rows.append(_row(sheet, output.function, output.value, output.unit, output.frequency, None))
    return list(filter(None, rows))


def _visits(plan: Plan, role: str, sheet: Datasheet, measured: Mapping[str, float]) -> _Visits:
    visits: _Visits = {}
    for point in plan.points:
        moved = measured.get(point.key, point.nominal) != point.nominal and makers_row(point, sheet)
        for spec, value in rows_tested(plan, point, role, sheet):
            at = convert(measured[point.key], point.unit, spec.unit) if moved else value
            visits.setdefault((spec.function, spec.range), []).append(at)
    return visits


def _gaps(sheet: Datasheet, function: str, visits: _Visits, is_artefact: bool) -> Iterator[str]:
    specs, ranges = sheet.specs[function], sheet.ranges(function)
    unit = specs[0].unit
    if unvisited := [format_quantity(span, unit) for span in ranges if (function, span) not in visits]:
        names = {"function": function, "ranges": ", ".join(unvisited)}
        if len(unvisited) == 1:
            yield Message("scope.range", "{function} on the {ranges} range", **names)
        else:
            yield Message("scope.ranges", "{function} on the {ranges} ranges", **names)
    for span in ranges:
        rows, values = [spec for spec in specs if spec.range == span], visits.get((function, span))
        if not values:
            continue
        gaps = []
        low, top = min(row.minimum for row in rows), min(span, max(row.maximum for row in rows))
        if rows[0].signed:
            low = low if "minimum" in rows[0].row.model_fields_set else rows[0].origin
        else:
            low, values = 0.0, [abs(value) for value in values]
        lowest, highest = min(values), max(values)
        if rows[0].signed or not (unit in _ELECTRICAL or is_artefact or rows[0].row.fixed):
            start = low if rows[0].signed else min(row.minimum for row in rows)
            is_alone = start < lowest == highest
            if is_alone or lowest - start > _LEAST_REACH * (top - start) or start < 0 < lowest:
                gaps.append(
                    Message(
                        "scope.below",
                        "{function} below {value}",
                        function=function,
                        value=format_quantity(lowest, unit),
                    )
                )
        if highest - low < (_LEAST_REACH_OHMS if unit == "ohm" else _LEAST_REACH) * (top - low) * (1 - 1e-9):
            gaps.append(
                Message(
                    "scope.above", "{function} above {value}", function=function, value=format_quantity(highest, unit)
                )
            )
        on = format_quantity(span, unit)
        for gap in gaps:
            yield (
                Message("scope.part-of-range", "{part} on the {range} range", part=gap, range=on) if ranges[1:] else gap
            )
    values = [value for (name, _), some in visits.items() if name == function for value in some]
    if function in _BIPOLAR and not min(values) < 0 < max(values):
        if min(values) >= 0:
            yield Message("scope.negative", "negative {function}", function=function)
        else:
            yield Message("scope.positive", "positive {function}", function=function)
