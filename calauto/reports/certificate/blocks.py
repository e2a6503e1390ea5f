"""The pieces that a page is made of. Templates get them as plain data, and show every string as text."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

Block = dict[str, Any]
Section = dict[str, Any]
Tone = Literal["", "good", "doubt", "bad", "total"]


@dataclass(frozen=True)
class TableColumn:
    """One column of a table.

    `decimal` lines numbers up on their point. An `optional` column is dropped where it has nothing to show.
    """

    heading: str
    cells: Sequence[str]
    align: Literal["left", "center", "right", "decimal"] = "left"
    optional: bool = False


def section(title: str, *blocks: Block | None, new_page: bool = False) -> Section:
    return {"title": title, "new_page": new_page, "blocks": [block for block in blocks if block]}


def paragraph(text: str) -> Block:
    return {"kind": "paragraph", "text": text}


def bullets(items: Iterable[str]) -> Block:
    return {"kind": "list", "entries": list(items)}


def facts(pairs: Iterable[tuple[str, str]]) -> Block:
    """A block of names and values. Pairs with no value are left out."""
    return {"kind": "facts", "facts": [[name, value] for name, value in pairs if value]}


def plot(svg: str, caption: str) -> Block:
    return {"kind": "plot", "svg": svg, "caption": caption}


def table(
    title: str,
    columns: Iterable[TableColumn],
    *,
    tones: Sequence[Tone] = (),
    notes: Iterable[str] = (),
    subtitle: str = "",
) -> Block:
    """A table block.

    `width` is a column's longest entry in characters. `pads` is the digits' widths to leave after each cell.
    """
    shown = [column for column in columns if not column.optional or any(column.cells)]
    pads = [_pads(column) for column in shown]
    rows = zip(zip(*(column.cells for column in shown), strict=True), zip(*pads, strict=True), strict=True)
    return {
        "kind": "table",
        "title": title,
        "subtitle": subtitle,
        "columns": [_described(column, pad) for column, pad in zip(shown, pads, strict=True)],
        "rows": [
            {"cells": list(cells), "pads": list(pad), "tone": tones[index] if tones else ""}
            for index, (cells, pad) in enumerate(rows)
        ],
        "notes": list(notes),
    }


def _pads(column: TableColumn) -> list[float]:
    if column.align != "decimal":
        return [0] * len(column.cells)
    # A decimal point is half as wide as a digit.
    tails = [len(cell) - cell.index(".") - 0.5 if "." in cell else 0 for cell in column.cells]
    longest = max(tails, default=0)
    return [longest - tail for tail in tails]


def _described(column: TableColumn, pads: Sequence[float]) -> dict[str, Any]:
    """A column as a template gets it. `pad` centres the heading over numbers that are lined up on their point."""
    cells = max(
        (max(map(len, cell.split("\n"))) + pad for cell, pad in zip(column.cells, pads, strict=True)), default=0
    )
    heading = max(map(len, column.heading.split()), default=1)
    pad = max(0.0, (cells - heading - 1) / 2) if column.align == "decimal" else 0
    return {"heading": column.heading, "align": column.align, "width": max(cells, heading), "pad": pad}
