"""Tables and lists for a terminal of any width."""

from collections.abc import Collection, Iterable, Sequence

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from calauto.controls import without_controls

Cell = str | Text


def print_table(
    console: Console,
    headings: Sequence[str],
    rows: Sequence[Sequence[Cell]],
    *,
    left: Collection[str],
    spare: Sequence[str] = (),
) -> None:
    """Prints a table. Columns with nothing in them are left out. Those not named in `left` are aligned on the right.

    A number is never broken, since its first half would read as another number. In a narrow terminal the `spare`
    columns are left out, in that order, and then cells are wrapped at their spaces.
    """
    # Before they are measured: a control character has no width until it is spelt out.
    rows = [[without_controls(cell) if isinstance(cell, str) else cell for cell in row] for row in rows]
    columns = {name: cells for index, name in enumerate(headings) if any(cells := [row[index] for row in rows])}
    if not columns:
        return
    texts = {name: [name, *map(str, cells)] for name, cells in columns.items()}
    widths = {name: max(map(cell_len, each)) for name, each in texts.items()}
    gap = 2 if sum(widths.values()) + 2 * (len(widths) - 1) <= console.width else 1

    def excess() -> int:
        return sum(widths.values()) + gap * (len(widths) - 1) - console.width

    hidden = []
    for name in spare:
        if name in widths and excess() > 0:
            hidden.append(name)
            del widths[name]
    least = {name: max(map(cell_len, " ".join(texts[name]).split())) for name in widths}
    while excess() > 0 and widths != least:
        widths[max(widths, key=lambda name: widths[name] - least[name])] -= 1

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, gap - 1, 0, 0), safe_box=True)
    for name, width in widths.items():
        table.add_column(name, justify="left" if name in left else "right", width=width)
    for row in zip(*(columns[name] for name in widths), strict=True):
        table.add_row(*row)
    table.width = console.width + excess()
    console.print(table, crop=False)
    if hidden:
        console.print(f"A wider window also shows: {', '.join(hidden)}.", style="dim")


def print_list(console: Console, heading: str, lines: Iterable[str]) -> None:
    listed = list(lines)
    if listed:
        console.print(f"\n{heading}:", style="bold")
    for line in listed:
        console.print(f"  - {line}", soft_wrap=True)
