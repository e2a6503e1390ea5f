"""Numbers, tables and paragraphs for the reports of analyses and budgets. All ASCII, but for users' own names."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from decimal import Decimal

from calauto.analysis.sources import AnalysisResult
from calauto.quantities import round_result

_WIDTH = 100


def one_line(text: str) -> str:
    """Users' text, without line breaks or terminal control codes."""
    return " ".join("".join(character if character.isprintable() else " " for character in text).split())


def figure(number: float | None, unit: str = "", digits: int = 4) -> str:
    if number is None:
        return "-"
    text = f"{number + 0.0:.{digits}g}"
    return f"{f'{Decimal(text):f}' if 1e-6 <= abs(number) < 1e12 else text} {unit}".rstrip()


def beside(value: float | None, spread: float, unit: str = "") -> str:
    """A value with as many digits as reach the fourth of its uncertainty."""
    if not value or not spread:
        return figure(value, unit, 12)
    return figure(value, unit, min(15, max(2, 4 + math.floor(math.log10(abs(value))) - math.floor(math.log10(spread)))))


def percent(share: float | None, digits: int = 4) -> str:
    """A fraction in per cent, never rounded to a certainty."""
    if share is None:
        return "-"
    if 0 < share < 1e-6:
        return "< 0.0001 %"
    if share > 0.9999:
        return "> 99.99 %"
    return f"{figure(100 * share, digits=digits)} %"


def dof(number: float | None) -> str:
    return "inf" if number is None else figure(number)


def statement(estimate: AnalysisResult) -> str:
    """A result as it is stated: (15.806 +/- 0.035) V, k = 2.14, 95 %."""
    value, expanded = round_result(estimate["value"], estimate["U"])
    result = f"({value} +/- {expanded}) {estimate['unit']}" if estimate["unit"] else f"{value} +/- {expanded}"
    return f"{result}, k = {estimate['k']:.2f}, {figure(100 * estimate['probability'], '%', 6)}"


def table(rows: Iterable[Sequence[str]], alignment: str = "<") -> list[str]:
    """The lines of a table. Columns past the end of `alignment` take its last."""
    cells = [[one_line(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    sides = alignment.ljust(len(widths), alignment[-1])
    return [
        "  ".join(f"{cell:{side}{width}}" for cell, side, width in zip(row, sides, widths, strict=False)).rstrip()
        for row in cells
    ]


def estimates(heading: str, named: Iterable[tuple[str, AnalysisResult]]) -> list[str]:
    rows = [
        (name, beside(each["value"], each["u"]), figure(each["u"]), dof(each["dof"]), statement(each))
        for name, each in named
    ]
    return table([(heading, "Value", "u", "dof", "Result"), *rows], "<>>><") if rows else []


def paragraph(text: str) -> list[str]:
    return textwrap.wrap(one_line(text), _WIDTH, break_on_hyphens=False)


def report(findings: AnalysisResult, *sections: Sequence[str]) -> str:
    warnings = [line for warning in findings["warnings"] for line in paragraph(f"Warning: {warning}")]
    return "\n\n".join("\n".join(lines) for lines in (*sections, warnings) if lines)
