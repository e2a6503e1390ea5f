"""Error and uncertainty against tolerance, as SVG for the PDF, the HTML certificate and the browser console."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from calauto.quantities import convert, display_unit, unit_symbol
from calauto.reports.certificate.stated import amount, group_points, tolerance_limits
from calauto.reports.certificate.verdict import failed_on_other_grounds, outcome_of
from calauto.reports.svg import (
    DOUBT,
    FAIL,
    LEFT,
    LETTER_WIDTH,
    PASS,
    RIGHT,
    Axes,
    Plot,
    diamond,
    svg_limit,
    svg_line,
    svg_plot,
    svg_shape,
    svg_text,
    svg_zone,
)
from calauto.results import PointResult

_HEIGHT, _BOTTOM = 252, 230
_FURTHEST = 300.0  # % of the tolerance. A gross error is shown as an arrow, so that it does not flatten the others.


@dataclass(frozen=True)
class _Mark:
    """One point, in the unit of the plot's axis."""

    point: PointResult
    error: float
    U: float
    tolerance: tuple[float | None, float | None]
    acceptance: tuple[float | None, float | None]


def error_plots(points: Sequence[PointResult]) -> list[Plot]:
    """The plots of one phase's points.

    Points with two limits share a plot, in % of their tolerance. The rest get one for each unit.
    """
    points = [point for point in points if not point.void]
    bounded = [point for point in points if _half_width(point)]
    plots = []
    if bounded:
        origin = ", from the centre of it" if any(map(_centre, bounded)) else ""
        caption = (
            f"Each error with its uncertainty U, in % of its tolerance{origin}. Dashed lines are the tolerance limits."
        )
        plots.append(_plot(bounded, None, caption))
    rest = [point for point in points if not _half_width(point)]
    for unit in dict.fromkeys(point.unit for point in rest):
        alike = [point for point in rest if point.unit == unit]
        shown = display_unit(max(abs(point.error) + point.U for point in alike), unit)
        limited = any(tolerance_limits(point) != (None, None) for point in alike)
        caption = "Each error with its uncertainty U." + (" Dashes are the tolerance limits." if limited else "")
        plots.append(_plot(alike, shown, caption))
    return plots


def _half_width(point: PointResult) -> float:
    lower, upper = tolerance_limits(point)
    return 0.0 if lower is None or upper is None else (upper - lower) / 2


def _centre(point: PointResult) -> float:
    lower, upper = tolerance_limits(point)
    return ((lower or 0.0) + (upper or 0.0)) / 2


def _mark(point: PointResult, unit: str | None) -> _Mark:
    if unit is None:
        origin, scale = _centre(point), 100 / _half_width(point)
    else:
        origin, scale = 0.0, convert(1.0, point.unit, unit, difference=True)

    def scaled(lower: float | None, upper: float | None) -> tuple[float | None, float | None]:
        return None if lower is None else (lower - origin) * scale, None if upper is None else (upper - origin) * scale

    tolerance, acceptance = scaled(*tolerance_limits(point)), scaled(point.acceptance_lower, point.acceptance_upper)
    return _Mark(point, (point.error - origin) * scale, point.U * scale, tolerance, acceptance)


def _plot(points: Sequence[PointResult], unit: str | None, caption: str) -> Plot:
    groups = group_points(points)
    marks = [_mark(point, unit) for group in groups for point in group.points]
    furthest = max(max(abs(mark.error) + mark.U, *(abs(limit or 0) for limit in mark.tolerance)) for mark in marks)
    reach = min(max(furthest * 1.06, 120), _FURTHEST) if unit is None else furthest * 1.1 or 1.0
    axes = Axes(-reach, reach, len(marks), _BOTTOM)
    zone = _zone(marks, axes)
    if zone:
        unless = ", unless its note says otherwise" if any(map(failed_on_other_grounds, points)) else ""
        caption += f" A result passes within the shaded band{unless}."
    if any(outcome_of(mark.point) not in (None, "pass") for mark in marks):
        caption += " Diamonds mark results that did not pass outright."
    if any(abs(mark.error) > reach for mark in marks):
        caption += " An arrow is off the scale."
    word = "Deviation" if all(point.kind == "size" for point in points) else "Error"
    label = f"{word}, % of tolerance" if unit is None else f"{word}, {unit_symbol(unit)}".rstrip(", ")
    parts = [
        zone,
        *axes.frame(label, most_ticks=7),
        *axes.bands((group.function, group.channel, len(group.points)) for group in groups),
        _limits(marks, axes, relative=unit is None),
        *_points(marks, axes),
        *_point_labels(marks, axes),
    ]
    return svg_plot(parts, caption, _HEIGHT)


def _zone(marks: Sequence[_Mark], axes: Axes) -> str:
    path = ""
    for index, mark in enumerate(marks):
        lower, upper = mark.acceptance
        if lower is not None or upper is not None:
            top, bottom = axes.y(math.inf if upper is None else upper), axes.y(-math.inf if lower is None else lower)
            path += f"M{axes.x(index)} {top}H{axes.x(index + 1)}V{bottom}H{axes.x(index)}Z"
    return svg_zone(path)


def _limits(marks: Sequence[_Mark], axes: Axes, *, relative: bool) -> str:
    if relative:
        path = "".join(f"M{LEFT} {axes.y(limit)}H{RIGHT}" for limit in (-100, 100))
    else:
        path = "".join(
            f"M{axes.x(index)} {axes.y(limit)}H{axes.x(index + 1)}"
            for index, mark in enumerate(marks)
            for limit in mark.tolerance
            if limit is not None
        )
    return svg_limit(path)


def _points(marks: Sequence[_Mark], axes: Axes) -> Iterator[str]:
    cap = round(min(3.0, axes.step * 0.3), 2)
    bars = dict.fromkeys((PASS, DOUBT, FAIL), "")
    shapes = dict(bars)
    for index, mark in enumerate(marks):
        outcome = outcome_of(mark.point)
        colour = PASS if outcome in (None, "pass") else DOUBT if outcome in ("conditional-pass", "undecided") else FAIL
        x, y = axes.x(index + 0.5), axes.y(mark.error)
        ends = mark.error - mark.U, mark.error + mark.U
        bars[colour] += f"M{x} {axes.y(ends[0])}V{axes.y(ends[1])}"
        if cap > 1:
            bars[colour] += "".join(f"M{x - cap:.2f} {axes.y(end)}h{2 * cap}" for end in ends if abs(end) < axes.high)
        if abs(mark.error) > axes.high:
            shapes[colour] += f"M{x} {y}l-4 {math.copysign(8, mark.error)}h8Z"
        else:
            shapes[colour] += axes.dot(x, y) if colour == PASS else diamond(x, y)
    for colour, path in bars.items():
        yield svg_line(path, colour, axes.bar_width)
        yield svg_shape(shapes[colour], colour)


def _point_labels(marks: Sequence[_Mark], axes: Axes) -> Iterator[str]:
    labels = [amount(mark.point.nominal, mark.point) for mark in marks] if len(marks) <= 30 else []
    if labels and (max(map(len, labels)) + 1) * LETTER_WIDTH <= axes.step:
        for index, label in enumerate(labels):
            yield svg_text(axes.x(index + 0.5), _BOTTOM + 15, label)
    else:
        yield svg_text((LEFT + RIGHT) / 2, _BOTTOM + 15, f"{len(marks)} points, in the order of the tables")
