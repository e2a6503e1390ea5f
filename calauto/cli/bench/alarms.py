"""`calauto alarms`."""

from pathlib import Path
from typing import Annotated

import typer

from calauto.cli.common import JsonOption, LabOption, console, print_json
from calauto.cli.listing import person
from calauto.errors import InputError
from calauto.lab.lab import Lab
from calauto.lab.runs.alarms import acknowledge_alarm, standing_alarms


def alarms(
    acknowledge: Annotated[
        str | None, typer.Option(metavar="ID", help="Say that you have seen that alarm's source in standby.")
    ] = None,
    by: Annotated[str | None, typer.Option(help="Who has seen it. Default: the login name.")] = None,
    as_json: JsonOption = False,
    lab: LabOption = Path(),
) -> None:
    """List the sources that may be live. Each holds up the next run on it. Exit status 3 means that there are some."""
    if not lab.is_dir():
        raise InputError("there is no such lab", file=lab)
    if by is not None and acknowledge is None:
        raise InputError("--by needs --acknowledge")
    with Lab(lab) as opened:
        if acknowledge is not None:
            seen = acknowledge_alarm(opened, acknowledge, person(by))
            console(stderr=True).print(f"Alarm {seen.id} is acknowledged by {person(by)}.")
        standing = standing_alarms(opened)
    if as_json:
        print_json(
            [{"id": each.id, "run": each.run or None, "time": each.time, "text": str(each)} for each in standing]
        )
    else:
        for alarm in standing:
            console().print(f"{alarm.id}  {alarm}", style="bold red", soft_wrap=True)
        advice = "Once you have seen a source in standby: calauto alarms --acknowledge ID"
        console().print(advice if standing else "No alarm is standing.")
    if standing:
        raise typer.Exit(3)
