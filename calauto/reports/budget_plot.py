"""A picture of a budget: for each result, the rows' shares of the variance, and the distribution."""

import math
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from calauto.quantities import round_result, unit_symbol
from calauto.reports.analysis_text import one_line
from calauto.reports.budget import finer_unit, percent
from calauto.reports.svg import (
    GREY,
    INK,
    AxisScale,
    svg_line,
    svg_picture,
    svg_shape,
    svg_text,
    svg_upright,
    ticks,
)
from calauto.reports.text import minus
from calauto.uncertainty import BudgetResult, OutputResult

_WIDTH, _TITLE_HEIGHT, _PANEL_HEIGHT = 1000, 30, 340
_TOP, _BOTTOM = 34, 264
_SHARES_RIGHT, _CURVE_LEFT, _CURVE_RIGHT = 480, 530, 980
_LETTER_WIDTH = 7.0
_MOST_BARS = 12
_BLUE, _PALE, _ORANGE = "#2b6ca3", "#a9c9e4", "#c8551b"
_DASHED = ' stroke-dasharray="6 4"'
_HEADING = ' font-size="15"'
_TYPST_PAGE = b"#set page(width: auto, height: auto, margin: 0pt)\n#image(bytes(sys.inputs.svg), width: 11in)"


def plot_budget(result: BudgetResult, path: Path, *, title: str = "") -> None:
    """Writes SVG, PNG or PDF, by the file's suffix."""
    parts = [svg_text(_WIDTH / 2, 22, _shortened(title, 110), colour=INK, more=' font-size="17"')] if title else []
    top = _TITLE_HEIGHT if title else 0
    for name, output in result.outputs.items():
        parts += [f'<g transform="translate(0 {top})">', *_shares(name, output), *_distribution(name, output), "</g>"]
        top += _PANEL_HEIGHT
    svg = svg_picture(parts, one_line(title) or "Uncertainty budget", _WIDTH, top, font_size=13)
    suffix = path.suffix.lower()
    path.write_bytes(svg.encode() if suffix == ".svg" else _rendered(svg, as_png=suffix == ".png"))


def _rendered(svg: str, *, as_png: bool) -> bytes:
    import typst

    # The computer's own fonts supply the letters that typst's lack.
    compiler = typst.Compiler(_TYPST_PAGE, font_paths=typst.Fonts(True, True), sys_inputs={"svg": svg})
    picture = compiler.compile(format="png", ppi=130) if as_png else compiler.compile(format="pdf")
    assert isinstance(picture, bytes)
    return picture


def _shortened(text: str, most: int) -> str:
    text = one_line(text)
    return text if len(text) <= most else f"{text[: most - 1]}…"


def _x_axis(x: AxisScale, label: str) -> Iterator[str]:
    yield svg_line(f"M{x.start} {_TOP}V{_BOTTOM}H{x.end}", GREY, 1)
    for tick in ticks(x.low, x.high, 8):
        yield svg_line(f"M{x.at(tick)} {_BOTTOM}v4", GREY, 1)
        yield svg_text(x.at(tick), _BOTTOM + 18, minus(f"{tick:.6g}"))
    yield svg_text((x.start + x.end) / 2, _BOTTOM + 36, label, colour=INK)


def _shares(name: str, output: OutputResult) -> Iterator[str]:
    bars = [(_shortened(f"{row.input}: {row.name}", 40), 100 * row.share) for row in output.budget]
    bars.sort(key=lambda bar: -abs(bar[1]))
    if len(bars) > _MOST_BARS:
        rest = bars[_MOST_BARS - 1 :]
        bars = [*bars[: _MOST_BARS - 1], (f"{len(rest)} other terms", sum(share for _, share in rest))]
    if output.correlation_share:
        bars.append(("correlations", 100 * output.correlation_share))
    left = 16 + _LETTER_WIDTH * max([4, *(len(label) for label, _ in bars)])
    least, most = min([0.0, *(share for _, share in bars)]), max([1.0, *(share for _, share in bars)])
    x = AxisScale(least, most + 0.35 * (most - least), left, _SHARES_RIGHT)  # with room for the longest bar's figure
    step = (_BOTTOM - _TOP) / max(len(bars), 4)
    heading = f"Shares of the variance of {_shortened(name, 20)}"
    yield svg_text((left + _SHARES_RIGHT) / 2, _TOP - 12, heading, colour=INK, more=_HEADING)
    for index, (label, share) in enumerate(bars):
        y = _TOP + (index + 0.5) * step
        bar = f"M{x.at(0)} {y - 0.4 * step:.1f}H{x.at(share)}v{0.8 * step:.1f}H{x.at(0)}Z"
        yield svg_shape(bar, _BLUE if share >= 0 else _ORANGE)
        yield svg_text(left - 6, y + 4, label, "end", INK)
        yield svg_text(x.at(max(share, 0)) + 4, y + 4, minus(f"{share:.1f} %"), "start", INK)
    yield from _x_axis(x, "%")


def _distribution(name: str, output: OutputResult) -> Iterator[str]:
    """A result's distribution, in deviations from the estimate, whose own digits would swamp the axis."""
    unit, middle = f" {unit_symbol(output.unit)}".rstrip(), (_CURVE_LEFT + _CURVE_RIGHT) / 2
    value, expanded = round_result(output.value, output.U)
    heading = f"{_shortened(name, 20)} = {value}{unit} ± {expanded}{unit}"
    yield svg_text(middle, _TOP - 12, heading, colour=INK, more=_HEADING)
    trials = output.monte_carlo if output.monte_carlo and any(output.monte_carlo.density) else None
    edges = [edge - output.value for edge in trials.edges] if trials else []
    reach = 2 * max(output.U, 2 * output.u)
    low, high = min([-reach, *edges]), max([reach, *edges])
    if not high - low > 1e-300:
        yield svg_text(middle, (_TOP + _BOTTOM) / 2, "no uncertainty")
        return
    factor, finer = finer_unit(max(output.U, trials.U if trials else 0), output.unit)
    x = AxisScale(low, high, _CURVE_LEFT, _CURVE_RIGHT)
    deviations = [reach * step / 300 for step in range(-300, 301)] if output.u > 1e-300 else []
    curve = [(each, _student_density(each / output.u, output.dof) / output.u) for each in deviations]
    peak = max([*(density for _, density in curve), *(trials.density if trials else ())], default=1.0)
    y = AxisScale(0, 1.05 * peak, _BOTTOM, _TOP)
    keys = []
    if trials:
        steps = zip(pairwise(edges), trials.density, strict=True)
        outline = "".join(f"V{y.at(density)}H{x.at(end)}" for (_, end), density in steps)
        ends = "".join(f"M{x.at(end - output.value)} {_TOP}V{_BOTTOM}" for end in (trials.low, trials.high))
        yield svg_shape(f"M{x.at(edges[0])} {_BOTTOM}{outline}V{_BOTTOM}Z", _PALE)
        yield svg_line(ends, _BLUE, 1.5)
        keys += [("Monte Carlo", _PALE, 9, ""), (f"Monte Carlo, {percent(trials.probability)}", _BLUE, 1.5, "")]
    if curve:
        yield svg_line("M" + "L".join(f"{x.at(each)} {y.at(density)}" for each, density in curve), _ORANGE, 1.5)
        yield svg_line(
            "".join(f"M{x.at(end)} {_TOP}V{_BOTTOM}" for end in (-output.U, output.U)), _ORANGE, 1.5, _DASHED
        )
        shape = "normal" if output.dof > 1e4 else f"Student, {output.dof:.3g} dof"
        keys += [(shape, _ORANGE, 1.5, ""), (f"± U, k = {output.k:.3g}", _ORANGE, 1.5, _DASHED)]
    label = f"deviation from the estimate, {unit_symbol(finer)}".rstrip(", ")
    yield from _x_axis(AxisScale(low * factor, high * factor, _CURVE_LEFT, _CURVE_RIGHT), label)
    yield svg_upright(_CURVE_LEFT - 9, (_TOP + _BOTTOM) / 2, "probability density")
    start: float = _CURVE_RIGHT
    for text, colour, width, more in reversed(keys):
        start -= 34 + _LETTER_WIDTH * len(text)
        yield svg_line(f"M{start} {_BOTTOM + 55}h22", colour, width, more)
        yield svg_text(start + 27, _BOTTOM + 59, text, "start", INK)


def _student_density(z: float, dof: float) -> float:
    dof = min(dof, 1e6)
    peak = math.exp(math.lgamma((dof + 1) / 2) - math.lgamma(dof / 2)) / math.sqrt(dof * math.pi)
    return peak * math.pow(1 + z * z / dof, -(dof + 1) / 2)
