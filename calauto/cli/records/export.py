"""`calauto export`."""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from calauto.cli.common import LabOption, console
from calauto.cli.records.arguments import RunArgument, check_output
from calauto.errors import InputError
from calauto.lab.lab import Lab
from calauto.reports.corrections import c_header, corrections_document
from calauto.reports.text import counted


class ExportFormat(StrEnum):
    json = "json"
    c = "c"


def export(
    run: RunArgument,
    format: Annotated[
        ExportFormat | None,
        typer.Option("--format", "-f", case_sensitive=False, help="The format. Default: c for a .h file, else json."),
    ] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="The file. Default: standard output.")] = None,
    prefix: Annotated[str, typer.Option(help="Starts every name in the C header.")] = "calauto",
    lab: LabOption = Path(),
) -> None:
    """Write a run's correction coefficients, with their covariance, as JSON or a C header."""
    with Lab(lab) as opened:
        check_output(opened, output)
        document = corrections_document(opened.result(opened.run_id(run)))
    is_header = output is not None and output.suffix.lower() in (".h", ".hpp")
    if format is ExportFormat.c or (format is None and is_header):
        text = c_header(document, prefix)
    else:
        text = json.dumps(document, indent=1, allow_nan=False) + "\n"
    messages = console(stderr=True)
    for warning in document["warnings"]:
        messages.print(f"Warning: {warning}")
    if output is None:
        print(text, end="")
        return
    try:
        output.write_text(text, encoding="ascii", newline="\n")
    except OSError as error:
        raise InputError(f"it cannot be written: {error.strerror}", file=output) from None
    messages.print(f"Wrote the corrections of {counted(len(document['channels']), 'channel')} to {output}")
