"""`calauto rehearse`."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from calauto.cli.common import BenchOption, JsonOption, LabOption, OnlyOption, ProcedureArgument, console, print_json
from calauto.engine.options import RunOptions
from calauto.errors import InputError
from calauto.lab.lab import Lab
from calauto.rehearsal import rehearsing
from calauto.rehearsal.defects import USUAL_TRIALS, rehearse_defects
from calauto.reports.rehearsal.defect_model import DefectRehearsal
from calauto.reports.rehearsal.document import Report, report_format
from calauto.reports.rehearsal.model import Rehearsal
from calauto.reports.rehearsal.terminal import print_defect_summary, print_defects, print_rehearsal, print_summary

_FLAGGED = 11
_TRIALS = 200


def rehearse(
    procedure: ProcedureArgument,
    bench: BenchOption,
    trials: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=rehearsing.MOST_TRIALS,
            help=f"How many calibrations. Default: {_TRIALS}; with --defects, {USUAL_TRIALS} of each defect.",
        ),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same findings.")] = 0,
    only: OnlyOption = None,
    adjust: Annotated[bool, typer.Option("--adjust", help="Adjust the UUTs that need it, and measure again.")] = False,
    defects: Annotated[
        bool, typer.Option("--defects", help="Give the UUT one defect at a time, and list those that would pass.")
    ] = False,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write a validation report: a .pdf or .html file.")
    ] = None,
    processes: Annotated[
        int | None, typer.Option(min=1, help="How many processes to use. Default: one for each core.")
    ] = None,
    as_json: JsonOption = False,
    lab: LabOption = Path(),
) -> None:
    """Prove a procedure on many simulated calibrations, each with a new standard and a new UUT.

    It reports how often error +- U holds the true error, the false-accept and false-reject rates, and the bench time.
    With --defects, it reports which defects of the UUT, at twice its tolerance, the procedure would pass.
    Nothing is added to the lab's records. Exit status: 0 no fault found, 11 flagged, 2 refused.
    """
    if defects and adjust:
        raise InputError("--defects tries the verdict on the unit as found, so it cannot go with --adjust")
    format = report_format(output) if output else None
    if output is not None and (output.is_dir() or not output.parent.is_dir()):
        raise InputError("this is a folder" if output.is_dir() else f"there is no folder {output.parent}", file=output)
    with Lab(lab) as opened:
        setup = opened.setup(procedure, bench, RunOptions(only=tuple(only or ())))
    columns = ("Ranges" if defects else "Trials", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    found: Rehearsal | DefectRehearsal
    with Progress(*columns, console=console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
        task = bar.add_task("", total=None)

        def progress(done: int, total: int = trials or _TRIALS) -> None:
            bar.update(task, completed=done, total=total)

        if defects:
            found = rehearse_defects(setup, trials or USUAL_TRIALS, seed=seed, processes=processes, progress=progress)
        else:
            found = rehearsing.rehearse(
                setup, trials or _TRIALS, seed=seed, adjust=adjust, processes=processes, progress=progress
            )
    try:
        if as_json:
            print_json(found.to_json())
        if isinstance(found, DefectRehearsal):
            (print_defect_summary if as_json else print_defects)(console(stderr=as_json), found)
        else:
            (print_summary if as_json else print_rehearsal)(console(stderr=as_json), found)
    finally:  # even where the output is piped to a program that stops reading
        if output is not None and format is not None:
            output.write_bytes(Report(found, opened.settings, opened.folder).write(format))
            print(f"Wrote {output}.", file=sys.stderr)
    raise typer.Exit(_FLAGGED if found.flagged else 0)
