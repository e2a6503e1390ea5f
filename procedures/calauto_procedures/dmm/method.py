"""The method `dmm`. Its model and every term of its budget are in equation.py."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from calauto.instruments.interfaces import Instrument, Meter, Output, Setting
from calauto.methods import Adjustment, PhaseReadings, Plan, Point, PointBudget, PointResult, Role
from calauto_procedures.dmm.adjustment import Adjuster
from calauto_procedures.dmm.equation import Connection, Equation
from calauto_procedures.dmm.planning import DmmPlanner, DmmProcedure
from calauto_procedures.electrical.circuit import InstrumentRange
from calauto_procedures.electrical.method import ElectricalMethod, output_of


class DmmMethod(ElectricalMethod[DmmProcedure]):
    """A multimeter against a calibrator.

    With a `reference` on the bench, that meter is read beside the UUT and is the standard wherever it can be.
    """

    procedure_model = DmmProcedure
    planner = DmmPlanner

    def roles(self) -> Mapping[str, Role]:
        roles = {"calibrator": Role("calibrator", "standard"), "meter": Role("meter", "item")}
        if "reference" in self.bench.members:
            roles["reference"] = Role("meter", "standard")
            if self.bench["calibrator"].certificate is None:
                roles["calibrator"] = Role("calibrator", "aid")
        return roles

    def budget(self, point: Point, taken: PhaseReadings) -> PointBudget:
        series = taken.series[point.steps[-1]]
        if resting := self._plan.points_resting_on.get(point.key):
            # A zero takes the rows of its first point: a meter's row need not reach down to 0.
            return self._equation.zero_budget(point, self._connection(point, resting[0]), series)
        at_zero = taken.series[point.steps[0]] if len(point.steps) > 1 else None
        return self._equation.point_budget(point, self._connection(point, point), series, at_zero)

    def truth(self, point: Point, taken: PhaseReadings) -> Mapping[str, Any]:
        setting = Setting(point.function, point.unit, point.range, point.frequency)
        zeroed = len(point.steps) > 1
        return {"of": "meter-error", "role": "meter", "setting": setting, "value": point.nominal, "zeroed": zeroed}

    def adjustment(
        self, plan: Plan, found: PhaseReadings, points: Sequence[PointResult], drivers: Mapping[str, Instrument]
    ) -> Adjustment | None:
        meter = drivers.get("meter")
        if not isinstance(meter, Meter) or self.bench["calibrator"].certificate is None:
            return None
        return Adjuster(self.procedure, self.bench, meter).adjustment(plan, points)

    def _ranges_in_budget(self, point: Point) -> list[InstrumentRange]:
        connection = self._connection(point, point)
        return [connection.meter, connection.reference or connection.source]

    def _connection(self, point: Point, rows_of: Point) -> Connection:
        if point.key not in self._connections:
            bench, output, step = self.bench, output_of(rows_of), self._plan.step[point.key]
            has_reference = rows_of is point and len(step.reads) > 1
            self._connections[point.key] = Connection(
                meter=InstrumentRange.of(bench["meter"], output, rows_of.range),
                source=InstrumentRange.of(bench["calibrator"], output),
                reference=InstrumentRange.of(bench["reference"], output) if has_reference else None,
                output=step.drive.output if step.drive else Output(point.function, 0.0),
            )
        return self._connections[point.key]

    @cached_property
    def _connections(self) -> dict[str, Connection]:
        """By point. A rehearsal judges the same points in every trial."""
        return {}

    @cached_property
    def _equation(self) -> Equation:
        return Equation(self.procedure, self.bench, self.edition)
