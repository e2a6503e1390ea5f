"""Options and plain tables for the commands that list the fleet. They stay quick with many thousand rows."""

import getpass
import json
import sys
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext, redirect_stdout
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from calauto.lab.assets.rows import Asset

Search = Annotated[str, typer.Option("--search", "-s", help="Only those that have all these words.")]
Limit = Annotated[int | None, typer.Option(min=0, max=10**9, help="At most this many.")]
Offset = Annotated[int, typer.Option(min=0, max=10**9, help="Pass over this many first.")]
By = Annotated[str | None, typer.Option("--by", help="Who, for the history. Default: the login name.")]

_WIDEST = 44


def one_line(text: object) -> str:
    """Text with a space for each control character, so that no file's cell can work the terminal."""
    plain = "" if text is None else str(text)
    return plain if plain.isprintable() else "".join(each if each.isprintable() else " " for each in plain)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], *, indent: str = "") -> None:
    """Print a plain table, less its empty columns. The first and the last are never cut short."""
    lines = [[one_line(cell) for cell in row] for row in rows]
    used = [index for index in range(len(header)) if any(line[index] for line in lines)]
    lines.insert(0, list(header))
    for index in used[1:-1]:
        for line in lines:
            if len(line[index]) > _WIDEST:
                line[index] = line[index][: _WIDEST - 3] + "..."
    widths = {index: max(len(line[index]) for line in lines) for index in used}
    text = (indent + "  ".join(line[index].ljust(widths[index]) for index in used).rstrip() for line in lines)
    print("\n".join(text))


def print_json_list(documents: Iterable[object]) -> None:
    """Print a JSON list with an object to a line, which is several times quicker than indented JSON."""
    encode = json.JSONEncoder(allow_nan=False).encode
    print("[" + ",\n ".join(map(encode, documents)) + "]")


def print_facts(facts: Iterable[tuple[str, object]]) -> None:
    filled = [(one_line(name), one_line(value)) for name, value in facts if value]
    width = max(len(name) for name, _ in filled) + 1
    print("\n".join(f"{name + ':':{width}} {value}" for name, value in filled))


def warn(text: str) -> None:
    print(f"Warning: {one_line(text)}", file=sys.stderr)


def person(by: str | None) -> str:
    """The name given with `--by`, else the login name."""
    try:
        return by if by is not None else getpass.getuser()
    except (OSError, KeyError, ImportError):
        return ""


def ask(question: str) -> str | None:
    """Put a question on standard error, and give the answer in lower case; None where there is nobody to answer."""
    print(question, end=" ", file=sys.stderr, flush=True)
    try:
        line = sys.stdin.readline() if sys.stdin else ""
    except (OSError, UnicodeDecodeError):
        line = ""
    if not line or not sys.stdin.isatty():
        print(file=sys.stderr)
    return line.strip().lower() if line else None


def to_stderr(wanted: bool) -> AbstractContextManager[object]:
    """Send what is printed to standard error if `wanted`, so that with --json standard output has only the document."""
    return redirect_stdout(sys.stderr) if wanted else nullcontext()


def remarks(asset: "Asset") -> str:
    marks = {"standard": asset.standard, "simulated": asset.simulated, "limited calibration": asset.limited}
    return ", ".join(mark for mark, applies in marks.items() if applies)


def print_assets(listed: Iterable["Asset"], indent: str = "") -> None:
    header = ("Asset", "Instrument", "Serial", "Owner", "Status", "Interval", "Calibrated", "Due", "Remarks")
    rows = ((a.id, a.title, a.serial, a.owner, a.status, a.interval, a.calibrated, a.due, remarks(a)) for a in listed)
    print_table(header, rows, indent=indent)
