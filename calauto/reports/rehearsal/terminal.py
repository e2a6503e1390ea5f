"""A rehearsal as a terminal shows it."""

from rich.console import Console
from rich.text import Text

from calauto.reports.rehearsal import defect_wording, wording
from calauto.reports.rehearsal.defect_model import DefectRehearsal
from calauto.reports.rehearsal.model import Rehearsal, RehearsedPoint
from calauto.reports.terminal_layout import print_list, print_table
from calauto.reports.text import PHASE_TITLES


def print_rehearsal(console: Console, rehearsal: Rehearsal) -> None:
    console.print(f"Rehearsal of {rehearsal.procedure}, on the bench {rehearsal.bench}  [SIMULATED]", style="bold")
    console.print(f"Trials: {wording.trials(rehearsal)}. Seed {rehearsal.seed}.")
    console.print(f"Units: {wording.population(rehearsal)}.")
    headings = ["point", "U", "bias/U", "coverage %", "false accept %", "false reject %", "undecided %", ""]
    for points in rehearsal.phases:
        console.print(f"\n{PHASE_TITLES[points[0].phase]}", style="bold")
        print_table(console, headings, [_row(point) for point in points], left=("point",))
    console.print(f"In brackets: the {wording.INTERVAL}.")
    print_list(console, "Left out", (f"{each.point}: {each.reason}" for each in rehearsal.left_out))
    print_summary(console, rehearsal)


def print_summary(console: Console, rehearsal: Rehearsal) -> None:
    print_list(console, "Trials that did not finish", wording.unfinished(rehearsal))
    rows = [
        (name, f"{rate.count} of {rate.of}", wording.percent(rate, places), wording.interval(rate, places))
        for name, rate, places in wording.overall(rehearsal)
    ]
    if rows:
        console.print()
        print_table(console, ["over all points", "count", "%", wording.INTERVAL], rows, left=("over all points",))
    console.print(f"\nBench time: {wording.bench_time(rehearsal)}.")
    style = "bold red" if rehearsal.flagged else "bold yellow" if rehearsal.detectable is None else "green"
    console.print(f"\n{wording.headline(rehearsal)}.", style=style)
    for sentence in (*wording.findings(rehearsal), wording.SCOPE):
        console.print(sentence, soft_wrap=True)


def print_defects(console: Console, rehearsal: DefectRehearsal) -> None:
    console.print(
        f"Defects that {rehearsal.procedure} detects, on the bench {rehearsal.bench}  [SIMULATED]", style="bold"
    )
    console.print(f"Each is alone, at twice the unit's tolerance. Trials: {rehearsal.trials}. Seed {rehearsal.seed}.\n")
    headings = ["kind", "defects", "detected", "by a stop"]
    print_table(console, headings, defect_wording.by_kind(rehearsal), left=("kind",))
    if misses := defect_wording.misses(rehearsal):
        console.print("\nNot detected", style="bold")
        headings = ["where", "defect", "the unit", "why"]
        print_table(console, headings, [[Text(cell) for cell in row] for row in misses], left=headings)
    print_defect_summary(console, rehearsal)


def print_defect_summary(console: Console, rehearsal: DefectRehearsal) -> None:
    print_list(console, "Not tried, and in no count", rehearsal.not_tried)
    style = "bold red" if rehearsal.flagged else "bold yellow" if rehearsal.missed else "green"
    console.print(f"\n{defect_wording.headline(rehearsal)}.", style=style)
    for sentence in (*defect_wording.findings(rehearsal), wording.SCOPE):
        console.print(sentence, soft_wrap=True)


def _row(point: RehearsedPoint) -> list[Text]:
    rates = (wording.cell(rate, "-") for rate in (point.coverage, point.false_accept, point.false_reject))
    cells = (
        point.title,
        wording.mean_U(point),
        wording.bias_in_U(point),
        *rates,
        wording.undecided(point),
        wording.result(point),
    )
    return [Text(cell, "bold red" if point.flagged else "") for cell in cells]
