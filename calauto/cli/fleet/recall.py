"""`calauto recall`."""

from pathlib import Path
from typing import Annotated

import typer

from calauto.cli.common import JsonOption, LabOption, print_json
from calauto.cli.listing import one_line, print_table, warn
from calauto.cli.streams import tell
from calauto.lab.entries import typed_date
from calauto.lab.lab import Lab
from calauto.lab.recall import search
from calauto.lab.recall.recalculation import RecalledPoint, RecalledRun
from calauto.quantities import convert, display_unit, round_result


def recall(
    standard: Annotated[str, typer.Argument(help="Its number in the lab's list, or its serial number.")],
    correction: Annotated[
        list[str] | None,
        typer.Option(
            help="Its correction as now found, where true = nominal or reading + correction: '50 ppm', "
            "'dcv: 50 ppm' or 'dcv 10 V: +200 uV'. May be repeated."
        ),
    ] = None,
    certificate: Annotated[Path | None, typer.Option(help="A file with its as-found corrections.")] = None,
    run: Annotated[str | None, typer.Option(help="A run that measured it. Default: the last to find it out.")] = None,
    since: Annotated[
        str | None, typer.Option(help="The first day to look at. Default: when it was last known good.")
    ] = None,
    points: Annotated[
        bool, typer.Option("--points", help="Show every point, not only those that change or move.")
    ] = False,
    as_json: JsonOption = False,
    lab: LabOption = Path(),
) -> None:
    """List the calibrations that relied on a bad standard, and recalculate each with the error now found."""
    with Lab(lab) as opened:
        start = typed_date("--since", since)
        found = search.recall(
            opened, standard, since=start, run=run, certificate=certificate, corrections=correction or ()
        )
    if found.read:
        tell(one_line(found.read))
    if as_json:
        print_json(found.to_json())
    else:
        _print(found, points)
    for warning in found.warnings:
        warn(warning)


def _print(found: search.Recall, every_point: bool) -> None:
    start = f"from {found.since}" if found.since else "from the first record, as it was never known good"
    print(
        one_line(f"Calibrations that relied on {found.standard}, {start}{f' to {found.until}' if found.until else ''}")
    )
    if found.finding:
        print(one_line(f"Worked again with {found.finding}."))
    if not found.runs:
        print("There are none.")
        return
    print()
    header = ("Run", "Date", "Asset", "Item", "Customer", "Certificate", "Through", "Was", "Would be", "Remarks")
    print_table(header, map(_row, found.runs))
    for run in found.runs:
        if shown := [point for point in run.points if every_point or point.changed or point.moved]:
            print(f"\nRun {run.run}, {one_line(run.asset or run.item)}:")
            columns = ("Point", "Phase", "Tolerance", "U", "Error", "Error now", "Was", "Would be")
            print_table(columns, map(_point_row, shown), indent="  ")
    changed, open_cases = sum(run.changed for run in found.runs), sum(not run.assessed for run in found.runs)
    print(
        f"\nRuns: {len(found.runs)}. With a verdict that would change: {changed}. Not fully assessed: {open_cases}. "
        f"With a value that moves by more than its U: {sum(run.moved for run in found.runs)}."
    )


def _row(run: RecalledRun) -> tuple[object, ...]:
    changes = sum(point.changed for point in run.points)
    moves = [
        abs(point.new_error - point.error) / point.U
        for point in run.points
        if point.moved and point.new_error is not None
    ]
    remarks = [
        f"CHANGES at {changes} of {len(run.points)} points" if changes else "",
        f"MOVES by up to {max(moves):.1f} U at {len(moves)} of {len(run.points)} points" if moves else "",
        run.note or ("" if run.assessed else "not fully assessed"),
        "estimated" if any(point.estimated for point in run.points) else "",
        "simulated" if run.simulated else "",
    ]
    was = run.decision or ("no verdict" if run.status == "finished" else "unfinished")
    who = (run.asset, run.item, run.customer, ", ".join(run.certificates), ", ".join(run.through))
    now = run.new_decision or ("unknown" if run.decision else "")
    return run.run, run.day, *who, was, now, ", ".join(filter(None, remarks))


def _point_row(point: RecalledPoint) -> tuple[object, ...]:
    unit = display_unit(point.tolerance or point.U, point.unit)
    expanded = convert(point.U, point.unit, unit, difference=True)

    def amount(value: float | None) -> str:
        if value is None:
            return ""
        return f"{round_result(convert(value, point.unit, unit, difference=True), expanded)[0]} {unit}".strip()

    def verdict(decision: str | None, conformity: str | None) -> str:
        return (decision or "") + (
            f" ({'conforms' if conformity == 'pass' else conformity})" if conformity != decision else ""
        )

    now = amount(point.new_error) + (" (estimated)" if point.estimated else "") or "unknown"
    verdicts = verdict(point.decision, point.conformity), verdict(point.new_decision, point.new_conformity)
    if point.decided:
        verdicts = "undecided", verdicts[1]
    figures = amount(point.tolerance), f"{round_result(0.0, expanded)[1]} {unit}", amount(point.error), now
    return point.point, point.phase, *figures, *verdicts
