"""`calauto due`."""

import gc
from pathlib import Path
from typing import Annotated

import typer

from calauto.cli.common import JsonOption, LabOption
from calauto.cli.listing import Limit, Offset, Search, print_json_list, print_table, remarks, to_stderr, warn
from calauto.errors import InputError
from calauto.lab.assets.due import MOST_DAYS, USUAL_DAYS, count_due, due_calendar, list_due
from calauto.lab.assets.periods import Period
from calauto.lab.lab import Lab


def due(
    within: Annotated[str, typer.Option(help="How far to look ahead: days, or such as '6 months'.")] = str(USUAL_DAYS),
    every: Annotated[bool, typer.Option("--all", help="Every asset that has a due date.")] = False,
    search: Search = "",
    limit: Limit = None,
    offset: Offset = 0,
    ics: Annotated[Path | None, typer.Option("--ics", "--ical", help="Write them to this iCalendar file.")] = None,
    as_json: JsonOption = False,
    lab: LabOption = Path(),
) -> None:
    """List what is overdue or due, the most overdue first."""
    days = MOST_DAYS if every else 0 if within.strip() == "0" else round(Period.parse(within, "days").days)
    gc.freeze()  # what start-up made is not garbage, and searching it is a tenth of this command's time
    if not lab.exists():
        raise InputError("there is no such lab", file=lab)
    with Lab(lab) as opened:
        if not opened.has_records:
            warn(f"there are no records in {lab.resolve()}. Is --lab right?")
        listed = list_due(opened, within=days, search=search, limit=limit, offset=offset)
        total = len(listed) if limit is None and not offset else count_due(opened, within=days, search=search)
        if ics is not None:
            ics.write_bytes(due_calendar(opened, listed))
            with to_stderr(as_json):
                print(f"Wrote {len(listed)} due dates to {ics}.")
    if as_json:
        print_json_list(entry.to_json() for entry in listed)
    elif ics is None and not total:
        print("Nothing has a due date." if every else f"Nothing is overdue, or due within {days} days.")
    elif ics is None:
        header = ("Asset", "Instrument", "Serial", "Owner", "Due", "When", "Status", "Remarks")
        pairs = ((entry.asset, entry.when) for entry in listed)
        print_table(
            header, ((a.id, a.title, a.serial, a.owner, a.due, when, a.status, remarks(a)) for a, when in pairs)
        )
        if len(listed) < total:
            print(f"{len(listed)} of {total}.")
