"""`calauto schema`."""

from pathlib import Path
from typing import Annotated

import typer

from calauto.lab.starting.schemas import write_schemas


def schema(folder: Annotated[Path, typer.Argument(help="Where to write them.")] = Path("schemas")) -> None:
    """Write a JSON Schema for each kind of YAML file, with the methods of any plug-ins."""
    for path in write_schemas(folder):
        print(path)
