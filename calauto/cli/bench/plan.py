"""`calauto plan`."""

from pathlib import Path

from calauto.cli.common import BenchOption, JsonOption, LabOption, OnlyOption, ProcedureArgument, console, print_json
from calauto.cli.listing import one_line
from calauto.cli.streams import tell
from calauto.engine.options import RunOptions
from calauto.lab.lab import Lab
from calauto.reports.terminal import print_plan


def plan(
    procedure: ProcedureArgument,
    bench: BenchOption,
    only: OnlyOption = None,
    as_json: JsonOption = False,
    lab: LabOption = Path(),
) -> None:
    """Show the points, lead changes, tolerance, expected U, TUR and duration. No instrument is touched."""
    with Lab(lab) as opened:
        preview = opened.preview(procedure, bench, RunOptions(only=tuple(only or ())))
    certificates = (preview.setup.bench[role].certificate for role in preview.setup.standard_roles)
    for origin in (each.origin for each in certificates if each and each.origin):
        tell(one_line(origin.account))
    if as_json:
        print_json(preview.to_json())
    else:
        print_plan(console(), preview)
