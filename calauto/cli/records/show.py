"""`calauto runs` and `calauto show`."""

from pathlib import Path
from typing import Annotated

import typer

from calauto.cli.common import JsonOption, LabOption, console, print_json
from calauto.cli.listing import warn
from calauto.cli.records.arguments import RunArgument
from calauto.errors import InputError
from calauto.lab.lab import Lab
from calauto.reports.terminal import print_budget, print_run, print_runs

_BUDGETS_UNASKED = 12


def runs(
    asset: Annotated[str | None, typer.Option(help="Only this asset's runs.")] = None,
    limit: Annotated[int | None, typer.Option(min=1, max=10**9, help="At most this many, the newest.")] = None,
    as_json: JsonOption = False,
    lab: LabOption = Path(),
) -> None:
    """List the lab's runs, newest first."""
    with Lab(lab) as opened:
        listed = opened.runs(asset=asset, limit=limit)
        if not opened.has_records:
            warn(f"there are no records in {lab.resolve()}. Is --lab right?")
    if as_json:
        print_json([result.to_json(points=False) for result in listed])
    else:
        print_runs(console(), listed)


def show(
    run: RunArgument,
    point: Annotated[
        list[int] | None, typer.Option("--point", "-p", help="Only this point's or zero's budget, by its #.")
    ] = None,
    budgets: Annotated[bool, typer.Option("--budgets", help="Every point's budget, however many there are.")] = False,
    as_json: JsonOption = False,
    lab: LabOption = Path(),
) -> None:
    """Show a run's results and budgets."""
    with Lab(lab) as opened:
        result = opened.result(opened.run_id(run))
    if as_json:
        print_json(result.to_json())
        return
    out, count, numbered = console(), len(result.points), [*result.points, *result.zeros]
    if wrong := [number for number in point or () if not 1 <= number <= len(numbered)]:
        zeros = f", and its zeros go on to {len(numbered)}" if result.zeros else ""
        raise InputError(f"run {result.id} has no point {wrong[0]}: it has {count}{zeros}")
    if not point:
        print_run(out, result)
    if not point and not budgets and count > _BUDGETS_UNASKED:
        out.print(f"A point's budget: calauto show {result.id} --point 1. All of them: --budgets")
        return
    for number in point or range(1, (len(numbered) if budgets else count) + 1):
        print_budget(out, numbered[number - 1], number, "Point" if number <= count else "Zero")
