"""The picture of a budget, as SVG, PNG and PDF."""

import re
from xml.etree import ElementTree

import pytest
from pypdf import PdfReader

from calauto.reports.budget_plot import plot_budget
from calauto.uncertainty import Budget, Component, Coverage, Input

SVG = "{http://www.w3.org/2000/svg}"


def summed(*components, model="y = x", value=1.0, coverage=Coverage(k=2)):  # noqa: B008
    return Budget(model, {"x": Input(value, "", components)}, {"y": ""}, coverage=coverage)


def test_bars_and_limits_are_drawn_to_scale(tmp_path):
    plot_budget(summed(Component.standard("a", 3), Component.standard("b", 4)).evaluate(), tmp_path / "p.svg")
    picture = ElementTree.parse(tmp_path / "p.svg")
    texts = [(each.text, float(each.get("x"))) for each in picture.iter(f"{SVG}text")]
    bars = [re.match(r"M(\S+) \S+?H(\S+?)v", each.get("d")) for each in picture.iter(f"{SVG}path")]
    longer, shorter = (float(bar[2]) - float(bar[1]) for bar in bars if bar)
    assert longer / shorter == pytest.approx(16 / 9, rel=1e-3) and {"64.0 %", "36.0 %"} <= dict(texts).keys()
    dashed = next(each.get("d") for each in picture.iter(f"{SVG}path") if each.get("stroke-dasharray"))
    at = dict(texts)  # the distribution's ticks come last
    assert [float(x) for x in re.findall(r"M(\S+)", dashed)] == pytest.approx([at["−10"], at["10"]], abs=0.1)


def test_png_and_pdf_hold_the_picture_and_a_users_text_stays_text(tmp_path):
    result = summed(Component.standard('#panic() <b> "Ж" $x$', 1)).evaluate()
    plot_budget(result, tmp_path / "p.PNG", title="A & B")
    plot_budget(result, tmp_path / "p.pdf", title="A & B")
    assert (tmp_path / "p.PNG").read_bytes().startswith(b"\x89PNG")
    (page,) = PdfReader(tmp_path / "p.pdf").pages
    assert all(words in page.extract_text() for words in ("A & B", '#panic() <b> "Ж" $x$', "100.0 %"))


@pytest.mark.parametrize(
    ("budget", "words"),
    [
        (summed(), "no uncertainty"),
        (summed(Component.standard("tiny", 1e-200), value=0), "normal"),
        (summed(Component.standard("huge", 1e100, dof=1), coverage=Coverage()), "Student, 1 dof"),
        (summed(Component.standard("flat", 1), model="y = x^2", value=0), "Monte Carlo, 95.45 %"),
        (summed(*(Component.standard("n" * 99, 1) for _ in range(30))), "19 other terms"),
    ],
)
def test_unusual_budgets_are_drawn(tmp_path, budget, words):
    plot_budget(budget.evaluate(budget.monte_carlo(1000)), tmp_path / "p.svg")
    svg = (tmp_path / "p.svg").read_text(encoding="utf-8")
    assert words in svg and not re.search(r"\b(nan|inf)\b", svg)
