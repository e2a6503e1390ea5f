"""The parts that every plot is drawn from.

The SVG is written directly: a few paths hold any number of points, and no plotting library has to be imported.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from html import escape
from typing import NamedTuple

from calauto.reports.text import function_title, minus, plain, printable

_WIDTH = 720
LEFT, RIGHT, TOP = 54, 716, 22
INK, GREY, GRID = "#1d2733", "#5b6673", "#d9dee4"
PASS, DOUBT, FAIL = "#1f4e79", "#9a6200", "#b3261e"
_ZONE = "#2e8b4f"
_SERIF = "Libertinus Serif, Georgia, serif"
LETTER_WIDTH = 5.6
_SHORT_NAMES = {"dcv": "V DC", "acv": "V AC", "dci": "I DC", "aci": "I AC", "ohm2": "Ω, 2-wire", "ohm4": "Ω, 4-wire"}


@dataclass(frozen=True)
class Plot:
    """A plot with its caption. `svg` has a viewBox, and no script or style sheet, so it suits any light page."""

    svg: str
    caption: str


class AxisScale(NamedTuple):
    """A linear axis, on which the values `low` and `high` lie at the coordinates `start` and `end`."""

    low: float
    high: float
    start: float
    end: float

    def at(self, value: float) -> float:
        """A value off the scale is held at its end."""
        share = max(0.0, min(1.0, (value - self.low) / (self.high - self.low)))
        return round(self.start + share * (self.end - self.start), 2)


def ticks(low: float, high: float, most: int) -> list[float]:
    """Round values that divide an axis into no more than `most` steps."""
    least = (high - low) / most
    decade = 10 ** math.floor(math.log10(least))
    step = next(decade * factor for factor in (1, 2, 5, 10, 20) if decade * factor >= least)
    return [index * step for index in range(math.ceil(low / step), math.floor(high / step) + 1)]


@dataclass(frozen=True)
class Axes:
    """A row of equal columns, over values from `low` to `high`. `bottom` is the frame's lower edge."""

    low: float
    high: float
    columns: int
    bottom: int

    @property
    def step(self) -> float:
        return (RIGHT - LEFT) / self.columns

    @property
    def bar_width(self) -> float:
        return max(0.3, min(1.0, self.step * 0.25))

    def x(self, position: float) -> float:
        return round(LEFT + position * self.step, 2)

    def y(self, value: float) -> float:
        return AxisScale(self.low, self.high, self.bottom, TOP).at(value)

    def frame(self, label: str, most_ticks: int) -> Iterator[str]:
        for tick in ticks(self.low, self.high, most_ticks):
            y = self.y(tick)
            yield svg_line(f"M{LEFT} {y}H{RIGHT}", GRID if tick else GREY, 0.6)
            yield svg_text(LEFT - 5, y + 3.5, minus(plain(tick)), "end")
        yield svg_line(f"M{LEFT} {TOP}H{RIGHT}V{self.bottom}H{LEFT}Z", GREY, 0.6)
        yield svg_upright(11, (TOP + self.bottom) / 2, label)

    def bands(self, groups: Iterable[tuple[str, str, int]]) -> Iterator[str]:
        """A heading over each function and channel, given with its number of columns."""
        start = 0
        for function, channel, columns in groups:
            if start:
                yield svg_line(f"M{self.x(start)} {TOP}V{self.bottom}", GREY, 0.6)
            names = (function_title(function, channel), channel or _SHORT_NAMES.get(function, function))
            if name := next((name for name in names if len(name) * LETTER_WIDTH <= columns * self.step + 4), None):
                yield svg_text(self.x(start + columns / 2), TOP - 7, name, colour=INK)
            start += columns

    def dot(self, x: float, y: float) -> str:
        radius = round(max(0.8, min(2.8, self.step * 0.3)), 2)
        arc = f"a{radius} {radius} 0 1 0"
        return f"M{x - radius:.2f} {y}{arc} {2 * radius} 0{arc} {-2 * radius} 0"


def diamond(x: float, y: float) -> str:
    return f"M{x - 4:.2f} {y}l4 -4l4 4l-4 4Z"


def svg_plot(parts: Iterable[str], caption: str, height: int) -> Plot:
    opening = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {height}" role="img" '
        f'aria-label="{escape(caption)}" font-family="{_SERIF}" font-size="11.5">'
    )
    return Plot("".join([opening, *parts, "</svg>"]), caption)


def svg_picture(parts: Iterable[str], title: str, width: int, height: int, font_size: int, font: str = _SERIF) -> str:
    """A picture on white. It has no script, style sheet or id, so it can be a file or stand several times in a page."""
    opening = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" role="img" '
        f'font-family="{font}" font-size="{font_size}">'
    )
    background = f'<rect width="{width}" height="{height}" fill="#fff"/>'
    return "\n".join([opening, svg_title(title), background, *parts, "</svg>\n"])


def svg_title(text: str) -> str:
    return f"<title>{escape(printable(text))}</title>"


def svg_line(path: str, colour: str, width: float, more: str = "") -> str:
    return f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width:.2f}"{more}/>' if path else ""


def svg_text(x: float, y: float, text: str, anchor: str = "middle", colour: str = GREY, more: str = "") -> str:
    shown = escape(printable(text))
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="{colour}"{more}>{shown}</text>'


def svg_upright(x: float, y: float, text: str) -> str:
    """The label of a vertical axis."""
    return f'<g transform="translate({x} {y}) rotate(-90)">{svg_text(0, 0, text, colour=INK)}</g>'


def svg_limit(path: str) -> str:
    return svg_line(path, FAIL, 1, ' stroke-dasharray="5 3"')


def svg_shape(path: str, colour: str) -> str:
    return f'<path d="{path}" fill="{colour}"/>' if path else ""


def svg_zone(path: str) -> str:
    return f'<path d="{path}" fill="{_ZONE}" fill-opacity="0.12"/>' if path else ""
