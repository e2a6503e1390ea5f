"""`calauto verify`."""

from dataclasses import asdict
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from calauto.cli.common import JsonOption, LabOption, console, print_json
from calauto.cli.listing import one_line
from calauto.errors import InputError
from calauto.records.audit import Verification
from calauto.records.database import database_file
from calauto.records.store import Store, open_store
from calauto.reports.text import counted
from calauto.settings import LabSettings, load_settings

if TYPE_CHECKING:
    from calauto.lab.runs.affected import Affected

FOUND_SOMETHING = 11


def verify(
    run: Annotated[str | None, typer.Argument(help="A run's id, or `last`. Left out, the whole lab.")] = None,
    head: Annotated[str | None, typer.Option(help="A head noted earlier, which must still be in the ledger.")] = None,
    lab: LabOption = Path(),
    json: JsonOption = False,
) -> None:
    """Check the hash chains and the issued files, and recalculate every result from its raw readings.

    The exit status is 11 if anything is found. Runs that a fault of an earlier release may have touched are listed
    too, and do not change it.
    """
    # Imported here, as `backup` and `restore` use this module and need no engine.
    from calauto.lab.runs.affected import affected_runs
    from calauto.lab.runs.verify import verify as verify_records

    with existing_store(lab) as store:
        if run == "last":
            run = next((each.id for each in store.runs(limit=1)), run)
        outcome = verify_records(store, run, head=head)
        affected = affected_runs(store, run)
    if json:
        print_json(verification_json(outcome) | {"affected": [asdict(each) for each in affected]})
    else:
        _print_affected(affected)
        print_verification(outcome)
    raise typer.Exit(0 if outcome.ok else FOUND_SOMETHING)


def existing_store(lab: Path, settings: LabSettings | None = None) -> Store:
    """Open a lab's store, and refuse one that is not there: it must not be made, and then found sound."""

    settings = settings or load_settings(lab)
    path = database_file(lab, settings.database)
    if path is not None and not (path.is_file() and path.stat().st_size):
        raise InputError(
            f"there are no records here: {path.name} is missing or empty. Is --lab right?", file=lab.resolve()
        )
    return open_store(lab, settings)


def verification_json(outcome: Verification) -> dict[str, Any]:
    return {"ok": outcome.ok, **asdict(outcome)}


def _print_affected(affected: list["Affected"]) -> None:
    if not affected:
        return
    out, runs = console(), counted(len({each.run for each in affected}), "run")
    out.print(f"Look again at {runs}, which faults of an earlier release may have touched:", style="bold yellow")
    for run, reasons in groupby(affected, key=lambda each: f"{each.run}{' (simulated)' * each.simulated}"):
        out.print(f"  {run}")
        for each in reasons:
            out.print(f"    {each.kind}: {one_line(each.message)}", soft_wrap=True)
    out.print(
        "They keep their verdicts. Where one matters, measure again and replace its certificate.\n", soft_wrap=True
    )


def print_verification(outcome: Verification) -> None:
    out = console()
    for note in outcome.notes:
        out.print(note, soft_wrap=True)
    for finding in outcome.findings:
        out.print(f"FOUND  {one_line(finding)}", style="red", soft_wrap=True)
    checked = f"{counted(outcome.runs, 'run')}, {counted(outcome.events, 'event')}"
    reworked = f"; {counted(outcome.reworked, 'result')} worked again" if outcome.reworked else ""
    out.print(f"Checked {checked} and {counted(outcome.issues, 'certificate')}{reworked}.", soft_wrap=True)
    if not outcome.ok:
        out.print(f"The records do NOT verify: {counted(len(outcome.findings), 'finding')}.", style="bold red")
        return
    out.print("The records are intact.", style="bold green")
    if outcome.entries:
        out.print(f"Head of the ledger, at entry {outcome.entries}: {outcome.head}", soft_wrap=True)
        out.print("Note it outside the lab. `calauto verify --head HEAD` checks against it later.", soft_wrap=True)
