"""Arguments that the commands about one run share."""

from pathlib import Path
from typing import Annotated

import typer

from calauto.errors import InputError
from calauto.lab.lab import Lab
from calauto.records.database import DATABASE_FILE, database_file
from calauto.settings import SETTINGS_FILE

RunArgument = Annotated[str, typer.Argument(metavar="RUN", help="A run's id, such as 2026-0001, or `last`.")]


def check_output(lab: Lab, output: Path | None) -> None:
    """Refuses to write over a lab's settings, its database, or a file that SQLite keeps beside that."""

    if output is None:
        return
    database = database_file(lab.folder, lab.settings.database)
    names = {DATABASE_FILE, database.name.lower() if database else DATABASE_FILE}
    own = {SETTINGS_FILE, *(name + ending for name in names for ending in ("", "-wal", "-shm", "-journal"))}
    if output.name.lower() in own:
        raise InputError("that is the name of one of the lab's own files; choose another", file=output)
