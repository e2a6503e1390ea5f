"""`calauto assets import`."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer

from calauto.cli import listing
from calauto.cli.common import JsonOption, LabOption, print_json
from calauto.cli.listing import By, one_line, person
from calauto.errors import InputError
from calauto.files import Account, collecting_accounts
from calauto.files.header import column_choices
from calauto.lab.assets.importing import ImportResult, import_assets, preview_import
from calauto.lab.assets.rows import changes_in_words
from calauto.lab.assets.sheet import CHOOSABLE, DateOrderNeeded, SheetOptions
from calauto.lab.lab import Lab

_PREVIEWED = 20


def import_list(
    file: Annotated[Path, typer.Argument(help="A CSV or xlsx file.")],
    column: Annotated[
        list[str] | None, typer.Option(help="FIELD=HEADING, for a heading that is not recognised. May be repeated.")
    ] = None,
    dates: Annotated[
        Literal["dmy", "mdy"] | None, typer.Option(help="Whether dates have the day or the month first.")
    ] = None,
    interval_unit: Annotated[
        Literal["days", "weeks", "months", "years"] | None,
        typer.Option(help="The unit of intervals that are bare numbers."),
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="The sheet to read. Default: the first that holds a list.")] = None,
    encoding: Annotated[str | None, typer.Option(help="A CSV file's encoding. Default: told from the file.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only show what would be done.")] = False,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Import without asking.")] = False,
    by: By = None,
    as_json: JsonOption = False,
    lab: LabOption = Path(),
    ignore_column: Annotated[
        list[str] | None, typer.Option(help="A column to keep as plain text, whatever it holds. May be repeated.")
    ] = None,
) -> None:
    """Show what a file would add and change, ask, and import all of it or nothing."""
    options = SheetOptions(
        columns=column_choices(column or (), CHOOSABLE, "id=Tag"),
        order=dates,
        interval_unit=interval_unit,
        sheet=sheet,
        encoding=encoding,
        ignore=ignore_column or (),
    )
    with Lab(lab) as opened, collecting_accounts() as accounts:
        try:
            plan = preview_import(opened, file, options)
        except DateOrderNeeded as needed:
            question = f"{needed.place}: {needed.cause.partition(':')[0]}. Is the day first (dmy) or the month (mdy)?"
            answer = None if yes else listing.ask(one_line(question))
            if answer not in ("dmy", "mdy", "d", "m", "day", "month"):
                raise
            options = replace(options, order="dmy" if answer.startswith("d") else "mdy")
            plan = preview_import(opened, file, options)
        with listing.to_stderr(as_json):
            _print_import(plan, accounts[-1])
            imported = not dry_run and (yes or not (plan.added or plan.changed) or _agrees())
            plan = import_assets(opened, file, options, person=person(by)) if imported else plan
            print(f"Added {len(plan.added)}, changed {len(plan.changed)}." if imported else "Nothing was imported.")
    if as_json:
        print_json(plan.to_json() | {"imported": imported})


def _agrees() -> bool:
    sys.stdout.flush()
    if (answer := listing.ask("Import? y or n:")) is None:
        raise InputError("nothing was imported, as nobody answered. Give --yes to import without asking")
    return answer in ("y", "yes")


def _print_import(plan: ImportResult, account: Account) -> None:
    print(one_line(str(replace(account, unused=(), ignored=()))))
    if plan.other_columns:
        print(one_line(f"Kept as the lab's own columns: {', '.join(plan.other_columns)}"))
    if "id" not in plan.columns:
        print('No column holds asset numbers, so serial numbers are used. --column "id=HEADING" names one.')
    print(f"{len(plan.added)} to add, {len(plan.changed)} to change, {plan.unchanged} unchanged.")
    if plan.added:
        listing.print_assets(plan.added[:_PREVIEWED], "  ")
    changes = [f"{asset.id}: {changes_in_words(changed)}" for asset, changed in plan.changed]
    for line in (*changes[:_PREVIEWED], *plan.kept[:_PREVIEWED]):
        print(f"  {one_line(line)}")
    if max(len(plan.added), len(changes), len(plan.kept)) > _PREVIEWED:
        print(f"  Only the first {_PREVIEWED} of each kind are shown; --dry-run --json gives all.")
    for warning in plan.warnings:
        print(f"Warning: {one_line(warning)}")
