"""Options and output that the commands share."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from rich.console import Console

LabOption = Annotated[Path, typer.Option("--lab", envvar="CALAUTO_LAB", help="The lab's folder.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document; all else goes to standard error.")]
BenchOption = Annotated[str, typer.Option("--bench", "-b", help="A bench file, or the name of a shipped bench.")]
ProcedureArgument = Annotated[str, typer.Argument(help="A procedure file, or the name of a shipped procedure.")]
OnlyOption = Annotated[
    list[str] | None, typer.Option("--only", help="Only these points: dcv, or 'dcv:10 V' for a range. May be repeated.")
]

_PIPE_WIDTH = 160


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=1, allow_nan=False))


def console(*, stderr: bool = False) -> "Console":
    """A console on which users' text stays text: no control codes, markup, emoji codes or highlighting."""
    from calauto.cli.guarded_console import GuardedConsole

    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else _PIPE_WIDTH
    return GuardedConsole(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)
