"""Chooses a calibrator's points and their limits."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from calauto.instruments.interfaces import Output
from calauto.methods import Bench, BenchInstrument, InputError, LeftOut, Message, Plan, Specification
from calauto_procedures.common import standards
from calauto_procedures.common.tolerances import ErrorBounds, ToleranceLimits
from calauto_procedures.electrical import circuit
from calauto_procedures.electrical.circuit import InstrumentRange
from calauto_procedures.electrical.planning import READINGS, ElectricalPlanner
from calauto_procedures.electrical.points import ElectricalProcedure, PointSpec, error_limits


def standard_role(bench: Bench) -> str:
    """`reference`, or `meter` on a bench that was written for calibrating a meter."""
    return "meter" if "reference" not in bench.members and "meter" in bench.members else "reference"


class CalibratorPlanner(ElectricalPlanner[ElectricalProcedure]):
    def plan(self) -> Plan:
        procedure, source = self._procedure, self._source
        absent = (name for name in procedure.functions or () if name not in source.sheet.specs)
        self._left_out += (LeftOut(name, circuit.no_function(source, name)) for name in absent)
        plan, is_chosen = self._plan_of_points(), procedure.points is not None or procedure.functions is not None
        return replace(plan, limited=is_chosen or bool(plan.left_out))

    @property
    def _meter(self) -> BenchInstrument:
        return self._bench[standard_role(self._bench)]

    def _usual_functions(self) -> list[circuit.Function]:
        """Leaves out two-wire resistance where both have four-wire: a meter's two-wire limits hide a calibrator's."""
        four_wire = all("ohm4" in each.sheet.specs for each in (self._source, self._meter))
        return [function for function in circuit.FUNCTIONS if function != "ohm2" or not four_wire]

    def _standard_points(self) -> Iterator[PointSpec]:
        """90 % of every range: both polarities of DC, and AC at 1 kHz. A fixed resistor at its own value."""
        sheet = self._source.sheet
        for function in self._procedure.functions or self._usual_functions():
            frequency = 1000.0 if function.startswith("ac") else None
            rows = {spec.range: spec for spec in sheet.specs.get(function, ()) if spec.covers_frequency(frequency)}
            for span, spec in rows.items():
                value = span if spec.row.fixed else float(f"{0.9 * span:.1g}" if span < 1000 else f"{0.9 * span:.2g}")
                value = value if spec.covers(value, frequency) else float(f"{0.9 * span:.3g}")
                outputs = [
                    Output(function, sign * value, frequency)
                    for sign in ((1, -1) if function.startswith("dc") else (1,))
                ]
                if self._procedure.thorough and not spec.row.fixed:
                    outputs += self._further_outputs(spec, outputs[0])
                for output in dict.fromkeys(outputs):
                    yield PointSpec(function=function, nominal=output.value, frequency=output.frequency)

    def _further_outputs(self, row: Specification, top: Output) -> Iterator[Output]:
        """The bottom and the middle of a range, for an offset and a bow, and for AC its highest frequency."""
        sheet = self._source.sheet
        bottom = max([row.minimum, *(span for span in sheet.ranges(row.function) if span < row.range)])
        bottom, middle = (float(f"{value:.2g}") for value in (1.05 * bottom, max(bottom, row.range / 2)))
        rows = [spec for spec in sheet.specs[row.function] if spec.range == row.range]
        edges = sorted({spec.band[1] for spec in rows if spec.band}, reverse=True)
        highest = [replace(top, value=value, frequency=edge) for edge in edges for value in (top.value, middle, bottom)]
        for choices in ([replace(top, value=bottom)], [replace(top, value=middle)], highest):
            yield from islice((each for each in choices if self._is_possible(each, row.range)), 1)

    def _is_possible(self, output: Output, span: float) -> bool:
        if isinstance(ranges := self._ranges(output), str):
            return False
        source, meter = ranges
        return source.spec.range == span and standards.is_better(meter.spec, source.spec, output.value)

    def _ranges(self, output: Output) -> tuple[InstrumentRange, InstrumentRange] | str:
        """The calibrator's and the meter's for this output, or why the bench cannot measure it."""
        if isinstance(row := circuit.source_row(self._bench, self._source, output), str):
            return row
        if (reading := self._meter.sheet.find(output.function, output.value, output.frequency)) is None:
            label = self._meter.label
            return Message("left-out.no-row", "the {instrument}'s datasheet has no row for it", instrument=label)
        source, meter = InstrumentRange(self._source, row), InstrumentRange(self._meter, reading)
        return circuit.overload(source, [meter], output, self._procedure.leads) or (source, meter)

    def _add(self, spec: PointSpec) -> LeftOut | None:
        output = spec.output
        row = circuit.row_for(self._source, output, None)
        if spec.span is not None and row is not circuit.row_for(self._source, output, spec.span):
            raise InputError(f"the calibrator chooses its own range, and for {output} that is the {row}")
        if isinstance(ranges := self._ranges(output), str):
            return LeftOut(circuit.title(output, row.range), ranges)
        (source, meter), count = ranges, spec.readings or self._procedure.readings or READINGS
        step = self._step(spec, circuit.compensated(output, row), row.range, source, [meter], count)
        is_makers = output.function == "ohm2" and self._tolerance(spec) is None
        details = {"resolution": meter.spec.resolution, **({"limits_from": "datasheet"} if is_makers else {})}
        self._add_point(spec, step, row.range, self._limits(spec, row, meter.spec), details)
        return None

    def _limits(self, spec: PointSpec, row: Specification, meter: Specification) -> ErrorBounds:
        tolerance, value = self._tolerance(spec), spec.output.value
        if tolerance is None:
            limit = standards.rated_limit(row, value, meter.test_current)
            return -limit, limit
        lower, upper = error_limits(tolerance, row, value)
        if (
            isinstance(tolerance, ToleranceLimits) and tolerance.reads
        ):  # the error is the setting less what the meter reads
            return None if upper is None else -upper, None if lower is None else -lower
        return lower, upper
