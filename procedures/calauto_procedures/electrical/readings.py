"""The readings of electrical points, from a file."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from calauto.instruments.interfaces import Output
from calauto.methods import (
    FUNCTION_UNITS,
    Phase,
    Plan,
    Procedure,
    ReadingsFile,
    Series,
    Step,
    TableRow,
    convert,
    display_unit,
    same_value,
)
from calauto_procedures.electrical.circuit import FUNCTIONS

# Each `kind` of row: whether it belongs to a zero, and the read that it gives.
_KINDS = {
    "point": (False, "point"),
    "zero": (True, "point"),
    "reference": (False, "reference"),
    "reference-zero": (True, "reference"),
}


@dataclass(frozen=True)
class _Target:
    step: Step
    span: float | None
    is_zero: bool


def read_electrical_file(
    path: Path, procedure: Procedure, plan: Plan, needs_applied: set[str]
) -> Mapping[Phase, Mapping[str, Series | bool]]:
    """Columns: function, range, nominal, frequency, kind, reading, applied."""
    # A zero that was read on a short needs no reading of the reference meter.
    steps = [step if plan.points_ending_at[step.key] else replace(step, reads=step.reads[:1]) for step in plan.steps]
    needed = replace(plan, steps=tuple(steps))
    optional = ("range", "frequency", "kind", "applied")
    file = ReadingsFile(path, procedure, needed, required=("function", "nominal"), optional=optional)
    targets: dict[tuple[str, float], list[_Target]] = {}
    for step in plan.steps:
        output = _output(step)
        points = plan.points_ending_at[step.key]
        target = _Target(step, points[0].range if points else step.reads[0].setting.range, not points)
        targets.setdefault((output.function, _rounded(output.value)), []).append(target)
    for row in file.rows:
        function, kind = row.text("function").lower(), row.text("kind").lower() or "point"
        if function not in FUNCTIONS:
            raise row.error("function", f"{row.text('function')!r} is not one of {', '.join(FUNCTIONS)}")
        if kind not in _KINDS:
            raise row.error("kind", f"{row.text('kind')!r} is not point, zero or reference, nor reference-zero")
        unit, (is_zero, name) = FUNCTION_UNITS[function], _KINDS[kind]
        nominal = 0.0 if is_zero and not row.text("nominal") else row.amount("nominal", unit)
        steps = _matching(row, targets.get((function, _rounded(nominal)), []), unit, is_zero=is_zero)
        # One zero in the file serves every hook-up of its range.
        for step in steps if is_zero else [file.choose(row, steps, name)]:
            series = file.add(row, step, name)
            _check_bare_reading(file, row, step, unit)
            file.enter_applied(
                row, series, _output(step), step.reads[0].setting.range, required=step.key in needs_applied
            )
    return file.complete()


def _check_bare_reading(file: ReadingsFile, row: TableRow, step: Step, unit: str) -> None:
    """A bare number is in the base unit. One copied from a display that shows mV must not pass for a gross error."""
    read, written = step.reads[0], row.quantity("reading")
    shown, expected = display_unit(read.setting.range or 0.0, unit), read.request.expected
    if written.unit or shown == unit or expected is None:
        return
    misses = [abs(value - expected.value) for value in (written.value, convert(written.value, shown, unit))]
    if misses[0] > expected.margin and misses[1] < misses[0]:
        file.table.account()  # which names the column that has the unit, if there is one
        raise row.error(
            "reading", f"{row.text('reading')} has no unit, so is in {unit}, but looks like {shown}: say which"
        )


def _output(step: Step) -> Output:
    """What the meter sees. With nothing driven, that is a short."""
    return step.drive.output if step.drive else Output(step.reads[0].setting.function, 0.0)


def _rounded(value: float) -> float:
    return float(f"{value:.9e}")


def _matching(row: TableRow, targets: list[_Target], unit: str, *, is_zero: bool) -> list[Step]:
    span = row.amount("range", unit) if row.text("range") else None
    frequency = (row.amount("frequency", "Hz") or None) if row.text("frequency") else None
    found = [
        each
        for each in targets
        if each.is_zero == is_zero
        and (span is None or same_value(each.span, span))
        and same_value(_output(each.step).frequency, frequency)
    ]
    if not found:
        what = (
            "takes no such zero reading" if is_zero else "has no point with this function, range, nominal and frequency"
        )
        raise row.error("nominal", f"the procedure {what}. `calauto plan` lists its points")
    if len({each.span for each in found}) > 1:
        raise row.error("range", "the procedure has this value on several ranges: say which")
    return [each.step for each in found]
