"""One test point's errors against time, with its tolerance and forecast, as SVG or as text."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

from calauto.quantities import convert, display_unit, unit_symbol
from calauto.reports.svg import FAIL, GRID, INK, AxisScale, svg_picture, svg_text, svg_title, svg_upright, ticks
from calauto.results import Phase

_WIDTH, _HEIGHT = 760, 420
_LEFT, _RIGHT, _TOP, _BOTTOM = 72, 740, 44, 348
_AS_FOUND, _AS_LEFT, _BAND = "#0b5cad", "#1b7f4b", "#dbe8f6"


@dataclass(frozen=True)
class DriftResult:
    """The point's result in one phase of one run."""

    time: datetime
    run: str
    phase: Phase
    error: float
    U: float


@dataclass(frozen=True)
class Forecast:
    """The error that is predicted for a time, with its band."""

    time: datetime
    centre: float
    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class DriftChart:
    """What a drift chart shows. `lower` and `upper` are the tolerance limits of the error."""

    title: str
    unit: str
    results: Sequence[DriftResult]
    lower: float | None = None
    upper: float | None = None
    forecast: Sequence[Forecast] = ()
    due: date | None = None
    """The proposed due date."""


class _Axes:
    def __init__(self, chart: DriftChart) -> None:
        times = [each.time for each in chart.results] + [each.time for each in chart.forecast]
        times += [_noon(chart.due)] if chart.due else []
        margin = max((max(times) - min(times)) * 0.04, timedelta(days=2))
        self.start, self.end = min(times) - margin, max(times) + margin
        values = [result.error + side * result.U for result in chart.results for side in (-1, 1)]
        values += [0.0, *(limit for limit in (chart.lower, chart.upper) if limit is not None)]
        room = (max(values) - min(values)) * 0.12 or 1.0
        self.low, self.high = min(values) - room, max(values) + room

    def x(self, time: datetime) -> float:
        return round(_LEFT + (time - self.start) / (self.end - self.start) * (_RIGHT - _LEFT), 1)

    def y(self, value: float) -> float:
        """A forecast that leaves the frame is held at its edge."""
        return AxisScale(self.low, self.high, _BOTTOM, _TOP).at(value)


def drift_svg(chart: DriftChart) -> str:
    body = _plot(chart) if chart.results else [_text(_WIDTH / 2, _HEIGHT / 2, "No results yet", "middle")]
    heading = _text(_LEFT, 24, chart.title, more=' font-size="15" font-weight="bold"')
    return svg_picture([heading, *body], chart.title, _WIDTH, _HEIGHT, font_size=12, font="sans-serif")


def drift_text(chart: DriftChart, width: int = 49) -> list[str]:
    """The chart for a terminal: a line for each result, with time running down and `|` at the limits."""
    limits = [limit for limit in (chart.lower, chart.upper) if limit is not None]
    values = [0.0, *limits, *(result.error for result in chart.results)]
    low, span = min(values), max(values) - min(values) or 1.0
    unit = display_unit(max(map(abs, values)), chart.unit)
    scale = convert(1.0, chart.unit, unit, difference=True)
    bounds = " and ".join(f"{limit * scale:+.4g}" for limit in limits)
    lines = [chart.title + (f", limits {bounds} {unit}" if limits else "")]
    for result in chart.results:
        cells = [" "] * width
        for value, mark in ((0.0, "."), *((limit, "|") for limit in limits), (result.error, "o")):
            cells[round((value - low) / span * (width - 1))] = mark
        error = f"{result.error * scale:+.3g} {unit}"
        lines.append(f"  {result.time:%Y-%m-%d}  {result.phase:8}  {''.join(cells)}  {error}".rstrip())
    return lines


def _plot(chart: DriftChart) -> Iterable[str]:
    axes = _Axes(chart)
    unit = display_unit(max(-axes.low, axes.high), chart.unit)
    scale, symbol = convert(1.0, chart.unit, unit, difference=True), unit_symbol(unit)
    if chart.forecast:
        edge = [(each.time, each.high) for each in chart.forecast]
        edge += [(each.time, each.low) for each in reversed(chart.forecast)]
        yield f'<polygon points="{_points(axes, edge)}" fill="{_BAND}"/>'
    for tick in ticks(axes.low * scale, axes.high * scale, 8):
        y = axes.y(tick / scale)
        yield _line(_LEFT, y, _RIGHT, y, "#999" if tick == 0 else GRID)
        yield _text(_LEFT - 6, y + 4, f"{tick:.6g}", "end")
    for time, label in _date_ticks(axes.start, axes.end):
        yield _line(axes.x(time), _TOP, axes.x(time), _BOTTOM, GRID)
        yield _text(axes.x(time), _BOTTOM + 17, label, "middle")
    yield f'<path d="M{_LEFT} {_TOP}V{_BOTTOM}H{_RIGHT}" fill="none" stroke="{INK}"/>'
    yield svg_upright(18, (_TOP + _BOTTOM) / 2, f"Error, {symbol}" if symbol else "Error")
    for limit in (chart.lower, chart.upper):
        if limit is not None:
            yield _line(_LEFT, axes.y(limit), _RIGHT, axes.y(limit), FAIL, "7 4")
    if centre := [(each.time, each.centre) for each in chart.forecast if axes.low <= each.centre <= axes.high]:
        yield f'<polyline points="{_points(axes, centre)}" fill="none" stroke="{_AS_FOUND}"/>'
    if chart.due:
        x = axes.x(_noon(chart.due))
        yield _line(x, _TOP, x, _BOTTOM, INK, "2 3")
        yield _text(x - 5, _BOTTOM - 7, f"proposed due date {chart.due}", "end")
    for result in chart.results:
        x, colour = axes.x(result.time), _AS_FOUND if result.phase == "as-found" else _AS_LEFT
        figures = f"{result.error * scale:.4g} {symbol}, U = {result.U * scale:.2g} {symbol}"
        yield "<g>" + svg_title(f"{result.time:%Y-%m-%d}, run {result.run}, {result.phase}: {figures}")
        yield _line(x, axes.y(result.error - result.U), x, axes.y(result.error + result.U), colour)
        yield _marker(x, axes.y(result.error), result.phase) + "</g>"
    yield from _legend(chart)


def _legend(chart: DriftChart) -> Iterable[str]:
    x, y = _LEFT + 8, _HEIGHT - 24
    for phase in sorted({result.phase for result in chart.results}):
        yield _marker(x, y, phase) + _text(x + 12, y + 4, f"{phase.replace('-', ' ')}, with U")
        x += 140
    if chart.lower is not None or chart.upper is not None:
        yield _line(x - 8, y, x + 12, y, FAIL, "7 4") + _text(x + 18, y + 4, "tolerance")
        x += 115
    if chart.forecast:
        yield f'<rect x="{x - 8}" y="{y - 7}" width="20" height="14" fill="{_BAND}"/>'
        yield _line(x - 8, y, x + 12, y, _AS_FOUND) + _text(x + 18, y + 4, "forecast and its band")


def _date_ticks(start: datetime, end: datetime) -> list[tuple[datetime, str]]:
    days = (end - start).days
    if days < 100:
        return [
            (time, f"{time:%Y-%m-%d}")
            for time in (_noon(start.date() + timedelta(each)) for each in range(1, days, days // 6 + 1))
        ]
    step = next((months for months in (1, 2, 3, 6, 12, 24, 60) if days / 30.4 / months <= 8), 240)
    months = range(start.year * 12 + start.month, end.year * 12 + end.month)
    firsts = (datetime(month // 12, month % 12 + 1, 1, tzinfo=UTC) for month in months if month % step == 0)
    return [(time, f"{time:%Y}" if step >= 12 else f"{time:%Y-%m}") for time in firsts]


def _noon(day: date) -> datetime:
    return datetime(day.year, day.month, day.day, 12, tzinfo=UTC)


def _marker(x: float, y: float, phase: Phase) -> str:
    if phase == "as-found":
        return f'<circle cx="{x}" cy="{y}" r="4" fill="{_AS_FOUND}"/>'
    return f'<path d="M{x} {y}m-4 -4h8v8h-8z" fill="#fff" stroke="{_AS_LEFT}" stroke-width="2"/>'


def _line(x1: float, y1: float, x2: float, y2: float, colour: str, dashes: str = "none") -> str:
    return f'<line x1="{x1}" y1="{y1}" x2="{x2}" y2="{y2}" stroke="{colour}" stroke-dasharray="{dashes}"/>'


def _points(axes: _Axes, values: Iterable[tuple[datetime, float]]) -> str:
    return " ".join(f"{axes.x(time)},{axes.y(value)}" for time, value in values)


def _text(x: float, y: float, text: str, anchor: str = "start", more: str = "") -> str:
    return svg_text(x, y, text, anchor, INK, more)
