"""`calauto interval`."""

from pathlib import Path
from typing import Annotated

import typer

from calauto.cli.common import JsonOption, LabOption, print_json
from calauto.cli.listing import By, one_line, person, to_stderr
from calauto.errors import InputError
from calauto.lab.intervals.advice import METHODS, IntervalAdvice, accept_interval, propose_interval
from calauto.lab.intervals.adviser import Uncertainties
from calauto.lab.intervals.methods import calendar_years
from calauto.lab.lab import Lab
from calauto.reports.drift import drift_svg, drift_text
from calauto.reports.text import counted


def _figure(help: str, most: int | None = None) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(help=f"Uncertainty method: {help}", max=most)
    return option


def interval(
    asset: Annotated[str, typer.Argument(help="Its number in the lab's list.")],
    method: Annotated[str, typer.Option(help=f"One of {', '.join(METHODS)}.")] = "auto",
    plot: Annotated[Path | None, typer.Option(help="Write the drift plot to this .svg file.")] = None,
    point: Annotated[
        str, typer.Option(help="The point to plot, such as 'dcv 9 V'. Default: the one that decides.")
    ] = "",
    accept: Annotated[bool, typer.Option("--accept", help="Make it the asset's interval.")] = False,
    by: By = None,
    u_a: Annotated[float | None, _figure("the type A standard uncertainty.")] = None,
    u_rated: Annotated[float | None, _figure("the combined standard uncertainty as built.")] = None,
    u_service: Annotated[float | None, _figure("the combined standard uncertainty in service.")] = None,
    readings: Annotated[int | None, _figure("the number of readings behind --u-a.", 10**9)] = None,
    years: Annotated[float | None, _figure("the years in service.")] = None,
    operating_hours: Annotated[float | None, _figure("the hours of operation, in place of --years.")] = None,
    hours_per_day: Annotated[float, _figure("the hours in a working day, with --operating-hours.")] = 8,
    working_days: Annotated[float, _figure("the working days in a year, with --operating-hours.")] = 250,
    permitted: Annotated[float | None, _figure("a limit on the expanded uncertainty.")] = None,
    as_json: JsonOption = False,
    lab: LabOption = Path(),
) -> None:
    """Propose an asset's next calibration interval from its history. Nothing changes without --accept."""
    if plot is not None and plot.suffix.lower() != ".svg":
        raise InputError("the plot is written as SVG, so its name ends in .svg", file=plot)
    if operating_hours is not None:
        if years is not None:
            raise InputError("give --years or --operating-hours, not both")
        years = calendar_years(operating_hours, hours_per_day, working_days)
    given = Uncertainties(
        type_a=u_a, rated=u_rated, in_service=u_service, readings=readings, years=years, permitted=permitted
    )
    with Lab(lab) as opened, to_stderr(as_json):
        advice = propose_interval(opened, asset, method=method.lower(), point=point, uncertainties=given)
        _print(advice)
        if plot is not None and advice.chart is None:
            print("There are no results to plot.")
        elif plot is not None and advice.chart is not None:
            plot.write_text(drift_svg(advice.chart), encoding="utf-8")
            print(f"Drift plot: {plot}")
        if accept:
            accepted = accept_interval(opened, advice, person=person(by))
            print(f"Accepted: {accepted.interval}" + (f", due on {accepted.due}." if accepted.due else "."))
        elif advice.interval not in (None, advice.asset.interval) and not advice.proposal.adjust_first:
            print("Nothing has changed. To accept it, repeat this command with --accept.")
    if as_json:
        print_json(advice.to_json() | {"accepted": accept})


def _print(advice: IntervalAdvice) -> None:
    asset, proposal = advice.asset, advice.proposal
    print(
        one_line(f"{asset.id} {asset.title}: interval {asset.interval}, {counted(len(advice.runs), 'run')} on record")
    )
    if advice.chart is not None:
        print()
        print("\n".join(map(one_line, drift_text(advice.chart))))
    print(f"\nMethod: {proposal.method}")
    for line in proposal.reasoning:
        print(f"  {one_line(line)}")
    for line in proposal.warnings:
        print(f"  Warning: {one_line(line)}")
    print()
    if proposal.adjust_first:
        print("Proposal: adjust, repair or re-rate it before it is used again.")
    elif advice.interval is None:
        print("Proposal: none. The history supports no interval by this method.")
    else:
        verb = "keep" if advice.interval == asset.interval else "change to"
        print(f"Proposal: {verb} {advice.interval}" + (f", due on {advice.due}." if advice.due else "."))
