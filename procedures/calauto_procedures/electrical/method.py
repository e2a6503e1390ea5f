"""The base of the methods `dmm` and `calibrator`."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

from calauto.instruments.interfaces import Output
from calauto.methods import BenchInstrument, Doubt, LeftOut, Message, Method, Phase, Plan, Point, Series, Specification
from calauto_procedures.common import standards
from calauto_procedures.electrical.circuit import InstrumentRange, row_for
from calauto_procedures.electrical.meter_settings import setting_doubts
from calauto_procedures.electrical.planning import ElectricalPlanner, P
from calauto_procedures.electrical.readings import read_electrical_file

_FURTHER_POINTS = LeftOut(
    Message("title.further-points", "the procedure's further points"),
    Message("left-out.not-in-file", "the file of readings has only those of the standard plan"),
)


class ElectricalMethod(Method[P]):
    """Compares a calibrator with a meter. Either may be the UUT."""

    linear = True
    planner: ClassVar[type[ElectricalPlanner[Any]]]

    def plan(self) -> Plan:
        return self.planner(self.procedure, self.bench, self.document).plan()

    def shorter_plan(self) -> Plan:
        procedure = self.procedure.model_copy(update={"thorough": False})
        plan = self.planner(procedure, self.bench, self.document, measured=True).plan()
        if not self.procedure.thorough or procedure.points is not None:
            return plan
        return replace(plan, left_out=(*plan.left_out, _FURTHER_POINTS), limited=plan.is_limited)

    def doubts(self, plan: Plan) -> Iterable[Doubt]:
        return setting_doubts(plan, self.bench)

    def temperature_problem(self, temperature: float) -> str:
        return standards.temperature_problem(self.procedure, self._rows_used, temperature)

    def read_file(self, path: Path, plan: Plan) -> Mapping[Phase, Mapping[str, Series | bool]]:
        source = self.bench["calibrator"]
        fixed = {each.key for each in plan.points if each.nominal and row_for(source, output_of(each), None).row.fixed}
        return read_electrical_file(path, self.procedure, plan, fixed)

    @abstractmethod
    def _ranges_in_budget(self, point: Point) -> Iterable[InstrumentRange]:
        """The UUT's and the standard's."""

    @cached_property
    def _plan(self) -> Plan:
        return self.planned or self.plan()

    @cached_property
    def _rows_used(self) -> list[tuple[BenchInstrument, Specification]]:
        used = (each for point in self._plan.points for each in self._ranges_in_budget(point))
        return list({id(each.spec): (each.member, each.spec) for each in used}.values())


def output_of(point: Point) -> Output:
    return Output(point.function, point.nominal, point.frequency)
