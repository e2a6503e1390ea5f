"""Runs, budgets and plans as a terminal shows them, with ASCII units and rounded as a certificate is."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

from rich.console import Console
from rich.text import Text

from calauto.dialogue import Hookup
from calauto.engine.preflight.preview import Preview
from calauto.methods.plan import Point
from calauto.quantities import convert, format_quantity, round_result
from calauto.reports.certificate.stated import Stated, limits_text, state, state_figure, stated_conformance, stated_tur
from calauto.reports.certificate.verdict import (
    failed_on_other_grounds,
    needs_adjusting,
    rests_on_correction,
    verdict_of,
)
from calauto.reports.terminal_layout import Cell, print_list, print_table
from calauto.reports.text import PHASE_TITLES, counted, duration, equipment_name, signed, span
from calauto.results import BudgetRow, Covered, Equipment, PointResult, RunResult
from calauto.uncertainty.components import RESOLUTION

_ASCII = str.maketrans({"±": "", "−": "-", "≤": "<=", "≥": ">=", "\u00a0": " "})
_UNDECIDED = "a sound unit's error there cannot be decided with this standard unless it is very small"
_STYLES = {"pass": "green", "adjust": "bold yellow", "undecided": "bold yellow", "fail": "bold red"}


def verdict(point: PointResult) -> Text:
    """The decision, and the conformity too where it says something more."""
    if point.void:
        return Text("fail (void)", _STYLES["fail"])
    if point.inconclusive:
        return Text("undecided", _STYLES["undecided"])
    words: str = point.decision or ""
    if point.decision == "adjust":
        words += " (conforms)" if point.conformity == "pass" else f" ({point.conformity})"
    elif point.conformity not in (None, point.decision):
        words += f" ({point.conformity})"
    return Text(words, _STYLES.get(point.decision or "", ""))


def error_and_U(point: PointResult) -> str:
    if point.void:
        return "no valid measurement"
    stated = state(point)
    return f"error {_signed(stated.error)} {stated.unit}, U {stated.U} {stated.unit}"


def print_run(console: Console, run: RunResult) -> None:
    console.print(f"Run {run.id}: {run.procedure}" + ("  [SIMULATED]" if run.simulated else ""), style="bold")
    console.print(f"Unit: {_equipment(run.item)}")
    for standard in run.standards:
        console.print(f"Standard: {_equipment(standard)}, certificate {standard.certificate or 'none'}")
    conditions = f"temperature {span(run.temperature, 'degC')}, humidity {span(run.humidity, '%')}".translate(_ASCII)
    console.print(f"{run.started.astimezone():%Y-%m-%d %H:%M}, by {run.operator}; {conditions}")
    for phase, points in groupby(run.points, key=lambda point: point.phase):
        console.print(f"\n{PHASE_TITLES[phase]}", style="bold")
        print_points(console, run, list(points))
        if zeros := [zero for zero in run.zeros if zero.phase == phase]:
            console.print(f"\nZero readings, {PHASE_TITLES[phase].lower()}", style="bold")
            print_points(console, run, zeros)
        for figure in (each for each in run.figures if each.phase == phase):
            value = " +- ".join(filter(None, state_figure(figure)))
            console.print(f"  {figure.channel + ': ' if figure.channel else ''}{figure.name}: {value} {figure.unit}")
    print_list(console, "Checks", (f"{'passed' if each.passed else 'FAILED'}: {each.title}" for each in run.checks))
    print_list(console, "Adjusted", run.adjustment.steps if run.adjustment else ())
    print_list(console, "Scope", _scope(run.scope))
    print_list(console, "Not tested", run.not_tested)
    print_list(console, "Left out", (f"{each.point}: {each.reason}" for each in run.left_out))
    print_list(console, "Deviations", run.deviations)
    print_list(console, "Warnings", run.warnings)
    console.print()
    console.print(outcome(run))


def outcome(run: RunResult) -> Text:
    if run.status == "running":
        return Text(f"Run {run.id} is going on.")
    if run.status == "stopped":
        return Text(f"STOPPED: {run.message.rstrip('.')}.\nGo on with: calauto resume {run.id}", "bold red")
    points = run.last_phase
    findings = ["undecided" if point.inconclusive else point.decision for point in points]
    tally = ", ".join(f"{findings.count(word)} {word}" for word in _STYLES if word in findings)
    limited = " Limited calibration." if run.limited else ""
    if run.decision is None:
        return Text(f"Finished, with no verdict.{limited}", "bold")
    after = (
        " with the correction applied" if rests_on_correction(run) else " after adjustment" if run.adjustment else ""
    )
    word = "undecided" if verdict_of(run).outcome == "undecided" else run.decision
    return Text(
        f"{word.upper()}{after}. Points: {tally or 'none judged'}.{''.join(_reasons(run))}{limited}", _STYLES[word]
    )


def _reasons(run: RunResult) -> Iterator[str]:
    """What the tally of points does not show, and what to do next."""
    judged = run.judged()
    zeros = judged[: len(judged) - len(run.last_phase)]
    if out := sum(zero.decision != "pass" and zero.conformity != "pass" for zero in zeros if zero.decision):
        yield f" {counted(out, 'zero reading')} out of limits."
    if near := sum(zero.decision == "adjust" and zero.conformity == "pass" for zero in zeros):
        yield f" {counted(near, 'zero reading')} near the limit."
    if void := sum(bool(point.void) for point in run.last_phase):
        yield f" No valid measurement at {counted(void, 'point')}."
    if failed := sum(not check.passed for check in run.checks):
        yield f" {counted(failed, 'check')} failed."
    if undecided := sum(each.inconclusive for each in run.last_phase):
        yield f" {counted(undecided, 'point')} cannot be decided with this standard."
    if any(map(needs_adjusting, judged)):
        yield " Run it again with --adjust."


def _scope(rows: Sequence[Covered]) -> Iterator[str]:
    """A line for each function and channel. `--json` has each range's own span."""
    for channel, function, unit in dict.fromkeys((row.channel, row.function, row.unit) for row in rows):
        own = [row for row in rows if (row.channel, row.function, row.unit) == (channel, function, unit)]
        hertz = [end for row in own for end in row.frequencies or ()]
        ranges = [format_quantity(size, unit) for size in sorted({row.range for row in own if row.range})]
        at = f" at {_between(hertz, 'Hz')}" if hertz else ""
        on = f" on the {', '.join(ranges)} range{'s' * (len(ranges) > 1)}" if ranges else ""
        values = _between([end for row in own for end in (row.lowest, row.highest)], unit)
        yield f"{channel} {function} {values}{at}{on}".lstrip()


def _between(values: Sequence[float], unit: str) -> str:
    return " to ".join(dict.fromkeys(format_quantity(end, unit) for end in (min(values), max(values))))


def print_budget(console: Console, point: PointResult, number: int, kind: str = "Point") -> None:
    stated = state(point)
    unit = stated.unit
    console.print(f"\n{kind} {number}, {point.phase}: {_title(point)}", style="bold")
    for series in point.superseded:
        console.print(f"  Doubted and measured again: {_readings(series, point.readings_unit)}")
    console.print(f"  Readings: {_readings(point.readings, point.readings_unit)}")
    if point.void:
        console.print(Text.assemble(f"  No value is given: {point.void}: ", verdict(point)))
        return
    if point.zero is not None:
        console.print(f"  Zero, subtracted: {_readings([point.zero], point.unit)}")
    for line in point.model:
        console.print(f"  {line}")
    words = ["input", "term", "distribution"]
    rows = [_budget_row(row, point.unit) for row in point.budget]
    print_table(
        console, [*words, "u", "dof", "sensitivity", "contribution", "share"], rows, left=words, spare=words[2:]
    )
    floor = " (the lab's CMC)" if point.computed_U < point.U else ""
    console.print(f"  u = {_brief(point.u, point.unit)}, dof = {_dof(point.dof)}, k = {stated.k}")
    console.print(f"  error = {_signed(stated.error)} {unit}, U = {stated.U} {unit}{floor}")
    if statement := _digit_kept_apart(point, unit):
        console.print(f"  with the digit kept apart: {statement}")
    if stated.monte_carlo:
        console.print(f"  Monte Carlo: {' to '.join(stated.monte_carlo)} {unit}")
    if failed_on_other_grounds(point):
        console.print(Text.assemble(f"  tolerance {_tolerance(stated)} {unit}: ", verdict(point)))
    elif point.conformance_probability is not None:
        chance = f"probability of conformance {stated_conformance(point.conformance_probability)} %"
        console.print(Text.assemble(f"  tolerance {_tolerance(stated)} {unit}, {chance}: ", verdict(point)))
    for warning in point.warnings:
        console.print(f"  Warning: {warning}")


def _budget_row(row: BudgetRow, unit: str) -> list[str]:
    figures = (_brief(row.u, row.unit), _dof(row.dof), f"{row.sensitivity:.4g}", _brief(row.contribution, unit))
    return [row.input, row.name, row.distribution, *figures, f"{100 * row.share:.1f} %"]


def _digit_kept_apart(point: PointResult, unit: str) -> str:
    """A coarse, steady display's result, uncorrected: U = (k u + |C|) + 1 digit, with u less the display's share."""
    display = [row for row in point.budget if row.input in ("indication", "zero") and row.name == RESOLUTION]
    rest = math.hypot(*(row.contribution for row in point.budget if row not in display))
    steady = len(set(point.readings)) == 1 and point.readings_unit == point.unit
    if point.unit not in ("V", "A", "ohm") or not (display and steady and 0 < rest < display[0].u):
        return ""
    if point.computed_U < point.U:
        return ""
    applied = sum(each.correction * each.sensitivity for each in point.relies_on)
    uncorrected = abs(applied) + point.computed_U - point.k * point.u
    error, expanded, digit = (
        convert(each, point.unit, unit, difference=True)
        for each in (point.error - applied, point.k * rest + uncorrected, display[0].u * math.sqrt(12))
    )
    places = max(0, -math.floor(math.log10(digit) + 1e-6))
    return f"error = {error:+z.{places}f} {unit}, U = {round_result(0.0, expanded)[1]} {unit} + 1 digit"


def print_runs(console: Console, runs: Sequence[RunResult]) -> None:
    if not runs:
        console.print("This lab has no runs yet.")
    rows = []
    for run in runs:
        status = Text(run.status + (", simulated" if run.simulated else ""))
        if run.source_may_be_live:
            status.append(", SOURCE MAY BE LIVE", "bold red")
        decision = Text(run.decision or "", _STYLES.get(run.decision or "", ""))
        started = f"{run.started.astimezone():%Y-%m-%d %H:%M}"
        rows.append((run.id, started, _equipment(run.item), run.procedure, status, decision))
    headings = ["run", "started", "unit", "procedure", "status", "decision"]
    print_table(console, headings, rows, left=headings)


def plan_stages(preview: Preview) -> Iterator[tuple[Hookup | None, list[tuple[Point, PointResult | None]]]]:
    """Each hook-up with its points, and their expected results where they have any."""
    plan, expected = preview.setup.plan, {point.key: point for point in preview.expected}
    for hookup, steps in groupby(plan.steps, key=lambda step: step.hookup):
        points = [(point, expected.get(point.key)) for step in steps for point in plan.points_ending_at[step.key]]
        if hookup or points:
            yield hookup, points


def print_plan(console: Console, preview: Preview) -> None:
    setup, plan = preview.setup, preview.setup.plan
    console.print(f"{setup.title}, on the bench {setup.bench.name}", style="bold")
    for hookup, points in plan_stages(preview):
        if hookup is not None:
            console.print(f"\nHook-up: {hookup.name}", style="bold")
            for lead in hookup.leads:
                console.print(f"  {lead.source} {lead.source_terminal} -> {lead.target} {lead.target_terminal}")
        rows = [_plan_row(point.title, expected) for point, expected in points]
        headings = ["point", "tolerance", "expected U", "unit", "TUR", "note"]
        print_table(console, headings, rows, left=("point", "unit", "note"))
    members = (setup.bench[role] for role in setup.roles)
    print_list(
        console,
        "The datasheets assume",
        (f"{m.model}: {m.sheet.notes}" for m in members if m.datasheet and m.sheet.notes),
    )
    print_list(console, "Checks", (step.check for step in plan.steps if step.check))
    print_list(console, "Left out", (f"{each.point}: {each.reason}" for each in plan.left_out))
    print_list(console, "Not tested, so this is a limited calibration", setup.not_tested)
    print_list(console, "Deviations", preview.deviations)
    print_list(console, "Warnings", preview.warnings)
    print_list(console, "Pre-flight would refuse this run", preview.problems)
    if undecided := sum(point.undecided for point in preview.expected):
        console.print(
            f"\n{counted(undecided, 'point')} may be left undecided: {_UNDECIDED}.", style=_STYLES["undecided"]
        )
    changes = max(len(plan.hookups) - 1, 0)
    console.print(f"\nPoints: {len(plan.points)}. Lead changes: {changes}. About {duration(preview.seconds)}.")


def _plan_row(title: str, expected: PointResult | None) -> list[str]:
    if expected is None:
        return [title, "", "", "", "", ""]
    stated = state(expected)
    return [
        title,
        _tolerance(stated),
        stated.U,
        stated.unit,
        stated_tur(expected.tur),
        "undecided" * expected.undecided,
    ]


def print_points(console: Console, run: RunResult, points: Sequence[PointResult]) -> None:
    """Prints some of a run's points, under their numbers in it. Zeros are numbered after the last point."""
    numbers = {id(point): number for number, point in enumerate((*run.points, *run.zeros), 1)}
    value, error = ("measured", "deviation") if all(point.kind == "size" for point in points) else ("reading", "error")
    rows: list[list[Cell]] = []
    for point in points:
        stated = state(point)
        reference = "" if point.kind == "size" else stated.reference
        figures = (reference, stated.value, _signed(stated.error), stated.U, _tolerance(stated), stated.unit)
        ratio = "" if point.void or numbers[id(point)] > len(run.points) else stated_tur(point.tur)
        rows.append([str(numbers[id(point)]), *_place(point), *figures, ratio, verdict(point)])
    headings = ["#", "point", "range", "nominal", "at", "reference", value, error, "U", "tolerance", "unit", "TUR"]
    print_table(
        console, [*headings, "decision"], rows, left=("point", "unit", "decision"), spare=("reference", value, "TUR")
    )


def _title(point: PointResult) -> str:
    name, range_, nominal, at = _place(point)
    return f"{name} {nominal}" + (f" at {at}" if at else "") + (f" on the {range_} range" if range_ else "")


def _place(point: PointResult) -> tuple[str, str, str, str]:
    return (
        " ".join(filter(None, (point.channel, point.label))) or point.function,
        "" if point.range is None else format_quantity(point.range, point.unit),
        format_quantity(point.nominal, point.unit),
        format_quantity(point.frequency, "Hz") if point.frequency else "",
    )


def _equipment(each: Equipment) -> str:
    name = equipment_name(each)
    return ", ".join(
        filter(None, (name, each.serial and f"serial {each.serial}", each.asset and f"asset {each.asset}"))
    )


def _signed(number: str) -> str:
    return signed(number).translate(_ASCII)


def _tolerance(stated: Stated) -> str:
    return limits_text(stated.tolerance).translate(_ASCII)


def _readings(values: Sequence[float], unit: str) -> str:
    return f"{', '.join(f'{value:.10g}' for value in values)} {unit}"


def _brief(value: float, unit: str) -> str:
    return format_quantity(float(f"{value:.3g}"), unit)


def _dof(dof: float | None) -> str:
    return "inf" if dof is None or dof > 1e4 else f"{dof:.3g}" if dof < 100 else f"{dof:.0f}"
