"""`calauto backup`, `restore` and `copy-lab`."""

import signal
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from calauto.cli.common import JsonOption, LabOption, print_json
from calauto.cli.records.verify import FOUND_SOMETHING, existing_store, print_verification, verification_json
from calauto.cli.signals import on_stop_signal
from calauto.cli.streams import tell
from calauto.errors import InputError
from calauto.records import copying
from calauto.records.backup import Backup, restore_backup, write_backup
from calauto.records.opening import connect
from calauto.reports.text import counted
from calauto.settings import SETTINGS_FILE, load_settings


def backup(
    file: Annotated[Path, typer.Argument(help="The ZIP archive to write.")],
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace an earlier backup of that name.")] = False,
    lab: LabOption = Path(),
    json: JsonOption = False,
) -> None:
    """Copy a lab's records and files into one archive, while it is in use.

    The copy's chains are checked. If anything is found the archive is still written, and the exit status is 11.
    """

    with on_stop_signal(_give_up), existing_store(lab) as store:
        made = write_backup(store.database, lab, file, overwrite=overwrite)
    _finish(made, file, lab, json, f"Wrote the records and {counted(len(made.files) - 1, 'file')} to {file}.")


def restore(
    file: Annotated[Path, typer.Argument(help="An archive that `calauto backup` wrote.")],
    folder: Annotated[Path | None, typer.Argument(help="A new or empty folder. Left out, it is the lab's.")] = None,
    lab: LabOption = Path(),
    json: JsonOption = False,
) -> None:
    """Make a lab from a backup, and check its chains. Its records are then in SQLite."""

    folder = folder or lab
    with on_stop_signal(_give_up):
        made = restore_backup(file, folder)
    summary = (
        f"Restored {folder} as the lab stood at {made.created:%Y-%m-%d %H:%M %z}.\n"
        "Run ids and certificate numbers given out since then are unknown to it, and would be given out again."
    )
    _finish(made, file, folder, json, summary)


def _give_up(number: int) -> None:
    """End by an exception, so that the half-made files are removed on the way out."""
    tell(f"calauto: interrupted by {signal.Signals(number).name}. Give the same command again.")
    raise SystemExit(128 + number)


def _finish(made: Backup, file: Path, lab: Path, json: bool, summary: str) -> None:
    if json:
        contents = {"created": made.created.isoformat(), "files": made.files, "left_out": made.left_out}
        print_json(
            {"file": str(file), "lab": str(lab), **contents, "verification": verification_json(made.verification)}
        )
    else:
        print(summary)
        for name, reason in made.left_out.items():
            print(f"Not in the backup: {name} ({reason})")
        print_verification(made.verification)
    raise typer.Exit(0 if made.verification.ok else FOUND_SOMETHING)


def copy_lab(
    url: Annotated[str, typer.Argument(help="An empty database: postgresql://USER@HOST/DATABASE")],
    lab: LabOption = Path(),
    json: JsonOption = False,
) -> None:
    """Copy all of a lab's records into an empty PostgreSQL database, and check them there.

    Stop the lab's runs and workers first. Nothing is copied from records that do not verify (exit status 11).
    """

    settings = load_settings(lab)
    with closing(connect(lab, url)) as target:
        # The settings may have been pointed at the new database first.
        is_named = False
        if settings.database is not None:
            with closing(connect(lab, settings.database)) as named:
                is_named = str(named) == str(target)
        with existing_store(lab, settings.model_copy(update={"database": None}) if is_named else settings) as store:
            for run in store.runs(status="running"):
                if store.is_running(run.id):
                    raise InputError(f"run {run.id} is going on, and the copy would miss the rest of it")
            rows, outcome = copying.copy_lab(store.database, target)
    if json:
        print_json(
            {"database": str(target), "copied": outcome.ok, "rows": rows, "verification": verification_json(outcome)}
        )
    else:
        print(f"Copied {counted(sum(rows.values()), 'row')} to the {target}." if outcome.ok else "Nothing was copied.")
        print_verification(outcome)
        if outcome.ok and not is_named:
            print(f"The lab still uses {store.database}. To move over, add `database: URL` to {lab / SETTINGS_FILE}.")
    raise typer.Exit(0 if outcome.ok else FOUND_SOMETHING)
