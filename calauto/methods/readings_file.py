"""Gathers the rows of a readings file into each step's series. A method says which step a row belongs to."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from calauto.errors import InputError
from calauto.files import Remedies, Table, TableRow, read_table
from calauto.files.header import column_choices
from calauto.files.meanings import phase_named
from calauto.files.table_choices import table_choices
from calauto.instruments.interfaces import Conditions, Output
from calauto.messages import name_some
from calauto.methods.method import Series
from calauto.methods.plan import Plan, Step
from calauto.methods.procedure import Procedure
from calauto.quantities import format_quantity
from calauto.results import Phase
from calauto.spelling import closest

_REMEDIES = Remedies(
    ignore='give --ignore-column "{heading}"',
    choose='say which with --column "{name}=HEADING"',
    rename='give --column "{name}={heading}"',
    sheet='give --sheet "{sheet}" or the other',
    units='give --column "unit={heading}"',
    rows="take out the rows that do not count, or mark each as-found or as-left in a column `phase`",
)
_ALIASES = {"reading": ["readings", "value", "indication"], "humidity": ["rh", "relative humidity"]}


class ReadingsFile:
    """Gathers the rows of a CSV or xlsx file into each step's readings, for `Method.read_file`.

    `required` and `optional` name the method's own columns, and `column` that of the readings. Where there are several
    of those, pass an empty `column`, list them in `required` and name them in `add`. Every file may also have the
    columns `phase`, `temperature` and `humidity`.

    Go through `rows`, `add` each to its step, and return `complete()`.
    """

    def __init__(
        self,
        path: Path,
        procedure: Procedure,
        plan: Plan,
        *,
        required: Iterable[str] = (),
        optional: Iterable[str] = (),
        column: str = "reading",
    ) -> None:
        self._mid_temperature = sum(procedure.environment.temperature_limits) / 2
        self._path = path
        self._plan = plan
        self._column = column
        self._phases: dict[Phase, dict[str, Series | bool]] = {}
        self._previous: dict[tuple[Phase, str], Step] = {}
        self._averaged: dict[tuple[str, Phase, str, str, str], list[TableRow]] = {}
        columns = [*required, *filter(None, [column])]
        others = [*optional, "phase", "temperature", "humidity"]
        aliases = {name: known for name, known in _ALIASES.items() if name in (*columns, *others)}
        self.table = _read(path, columns, others, aliases)
        self.rows = self.table.rows

    def choose(self, row: TableRow, steps: Sequence[Step], name: str = "point") -> Step:
        """The one of `steps` that a row belongs to, where the plan has one point several times.

        Their series must come in the plan's order. `name` is that of the read.
        """
        phase = self.phase_of(row)
        previous = self._previous.get((phase, name))
        if len(steps) > 1 and (previous not in steps or self._is_full(phase, previous, name)):
            previous = next((step for step in steps if not self._count(phase, step, name)), steps[-1])
        chosen = self._previous[phase, name] = previous if previous in steps and previous else steps[0]
        return chosen

    def add(
        self, row: TableRow, step: Step, name: str = "point", channel: str = "", column: str | None = None
    ) -> Series:
        """Add a row's reading to the read `name` of `step`, and return that step's series.

        `channel` is for a UUT that has several, and `column` for a file with several columns of readings.
        """
        column = column or self._column
        read = next((read for read in step.reads if read.name == name), None)
        if read is None:
            raise row.error(column, f"{step.title} takes no {name} reading")
        value = row.amount(column, read.setting.unit)
        series = self._phases.setdefault(self.phase_of(row), {}).setdefault(step.key, Series())
        assert isinstance(series, Series)
        series.readings.setdefault((name, channel), []).append(value)
        self._averaged.setdefault((column, self.phase_of(row), step.key, name, channel), []).append(row)
        series.conditions = self._conditions(row, series.conditions)
        return series

    def check(self, step: Step, passed: bool) -> None:
        """Record the answer to a step that is a check, such as a visual inspection."""
        self._phases.setdefault("as-found", {})[step.key] = passed

    def complete(self) -> Mapping[Phase, Mapping[str, Series | bool]]:
        """Each phase's series by step, as `Method.read_file` returns them.

        Refuses a phase that lacks a reading of some step, and an unused column that could change the result.
        """
        for (column, *_), rows in self._averaged.items():
            self.table.averaged(column, rows, strict=True)
        self.table.account()
        if not any(isinstance(each, Series) for phase in self._phases.values() for each in phase.values()):
            raise InputError("it has no readings", file=self._path)
        for phase, taken in self._phases.items():
            if any(isinstance(each, Series) for each in taken.values()):
                missing = [step.title for step in self._plan.steps if not _has_all(step, taken.get(step.key))]
                if missing:
                    raise InputError(f"it lacks the {phase} readings of {name_some(missing)}", file=self._path)
        return self._phases

    @staticmethod
    def enter_applied(row: TableRow, series: Series, output: Output, span: float | None, *, required: bool) -> None:
        """Put the row's `applied` value into `series`. It must be within 1 % of `output`, or for a zero of `span`.

        `required` refuses a row that lacks it, as for a fixed resistor.
        """
        if not row.text("applied"):
            if required and series.applied is None:
                raise row.error("applied", "this is a fixed resistor: give the value that the calibrator showed for it")
            return
        applied = row.amount("applied", output.unit)
        if abs(applied - output.value) > 0.01 * (abs(output.value) or span or 0.0):
            raise row.error(
                "applied", f"{format_quantity(applied, output.unit)} is more than 1 % from the nominal value"
            )
        if series.applied is not None and not math.isclose(applied, series.applied, rel_tol=1e-12):
            raise row.error(
                "applied", f"an earlier row of this point has {format_quantity(series.applied, output.unit)}"
            )
        series.applied = applied

    @staticmethod
    def phase_of(row: TableRow) -> Phase:
        """The row's phase, from the column `phase`. Without one it is as found."""
        written = row.text("phase")
        if (phase := phase_named(written)) is None and any(map(str.isalnum, written)):
            raise row.error("phase", f"{written!r} is neither as-found nor as-left")
        return phase or "as-found"

    def _count(self, phase: Phase, step: Step, name: str) -> int:
        series = self._phases.get(phase, {}).get(step.key)
        return len(series.readings.get((name, ""), ())) if isinstance(series, Series) else 0

    def _is_full(self, phase: Phase, step: Step | None, name: str) -> bool:
        wanted = sum(read.request.count for read in step.reads if read.name == name) if step else 0
        return step is None or self._count(phase, step, name) >= wanted

    def _conditions(self, row: TableRow, so_far: Conditions) -> Conditions:
        """A series' worst: the temperature furthest from the middle of its limits, and the highest humidity."""
        temperature = row.amount("temperature", "degC") if row.text("temperature") else None
        humidity = row.amount("humidity", "%") if row.text("humidity") else None
        if humidity is not None and not 0 <= humidity <= 100:
            raise row.error("humidity", f"{row.text('humidity')} is not between 0 and 100 %")
        temperatures = [each for each in (temperature, so_far.temperature) if each is not None]
        humidities = [each for each in (humidity, so_far.humidity) if each is not None]
        return Conditions(
            max(temperatures, key=lambda each: abs(each - self._mid_temperature), default=None),
            max(humidities, default=None),
        )


def _read(path: Path, required: list[str], optional: list[str], aliases: Mapping[str, list[str]]) -> Table:
    said = table_choices()
    chosen = column_choices(said.columns, [*required, *optional, "unit"], "reading=Shown")
    units = chosen.pop("unit", None)
    table = read_table(
        path,
        required=required,
        optional=optional,
        aliases=aliases,
        sheet=said.sheet,
        columns=chosen,
        ignore=said.ignore_columns,
        remedies=_REMEDIES,
    )
    absent = [name for name in optional if name not in table.columns]
    for name in table.columns:
        if name not in (*required, *optional) and (close := closest(name, absent, 0.8)):
            raise InputError(f"should the column {name!r} be {close!r}? {_REMEDIES.for_slip(close, name)}", file=path)
    table.refuse_rivals(*aliases)
    phased = table.columns_like("phases")
    if all(phase_named(cell) for name in phased for cell in table.cells(name)):
        table.adopt("phase", "phases")
    readings = [name for name in ("reading", "a", "b") if name in required]
    if readings and (units or _are_like_nominal(table, readings[0])):
        table.share_units(*readings, "nominal", "range", "applied", heading=units)
    elif readings:
        table.share_units(*reversed(readings), anywhere=False)
    return table


def _are_like_nominal(table: Table, readings: str) -> bool:
    """Whether the bare readings are close to the bare nominal values, and so in the same unit."""
    if "nominal" not in table:
        return False
    close = []
    for pair in zip(table.cells("nominal")[:1000], table.cells(readings), strict=False):
        with suppress(ValueError):
            nominal, reading = (float(cell.replace(",", ".")) for cell in pair)
            if nominal and abs(reading) < 1e37:  # an overload is refused in its turn
                close.append(math.isclose(nominal, reading, rel_tol=0.1))
    return bool(close) and all(close)


def _has_all(step: Step, series: Series | bool | None) -> bool:
    wanted = {(read.name, channel) for read in step.reads for channel in read.setting.channels or ("",)}
    return not wanted or (isinstance(series, Series) and wanted <= series.readings.keys())
