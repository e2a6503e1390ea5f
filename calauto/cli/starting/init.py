"""`calauto init`."""

from pathlib import Path
from typing import Annotated

import typer

from calauto.cli.common import LabOption
from calauto.lab.starting.folder import start_lab


def init(
    folder: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="The folder to make it in. Default: that of --lab.")
    ] = None,
    lab: LabOption = Path(),
) -> None:
    """Make an empty lab with commented files, and schemas so that an editor completes them."""
    folder = folder or lab
    for path in start_lab(folder):
        print(f"Wrote {path}")
    print(f"Edit them, then try this in {folder.resolve()}:")
    print("  calauto run procedure.yaml --bench bench.yaml --simulate --yes")
