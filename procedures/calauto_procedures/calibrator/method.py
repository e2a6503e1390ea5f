"""A calibrator against a reference meter, such as a 3458A. The error is the setting less the true output."""

from collections.abc import Mapping
from typing import Any

from calauto.methods import Message, PhaseReadings, Point, PointBudget, Role
from calauto.uncertainty import Budget, Input
from calauto_procedures.calibrator.planning import CalibratorPlanner, standard_role
from calauto_procedures.common import standards, unsettled
from calauto_procedures.common.noise import noise_terms, single_reading
from calauto_procedures.electrical import circuit
from calauto_procedures.electrical.circuit import InstrumentRange
from calauto_procedures.electrical.method import ElectricalMethod, output_of
from calauto_procedures.electrical.points import ElectricalProcedure

_TEST_CURRENT = Message("row.test-current", "test current")


class CalibratorMethod(ElectricalMethod[ElectricalProcedure]):
    """The method `calibrator`."""

    procedure_model = ElectricalProcedure
    planner = CalibratorPlanner

    def roles(self) -> Mapping[str, Role]:
        return {"calibrator": Role("calibrator", "item"), standard_role(self.bench): Role("meter", "standard")}

    def budget(self, point: Point, taken: PhaseReadings) -> PointBudget:
        series, (source, meter) = taken.series[point.key], self._ranges_in_budget(point)
        readings, output = series.values(), circuit.compensated(output_of(point), source.spec)
        temperature, settings = series.conditions.temperature, series.settings.get(meter.member.role, {})
        terms = standards.standard_terms(
            self.procedure, meter.member, meter.spec, point.nominal, point.frequency, temperature, edition=self.edition
        )
        of_source, warnings = standards.temperature_term(source.member, source.spec, point.nominal, temperature)
        # The tolerance is for the currents that the maker allows. What a smaller one adds is no fault.
        if low := standards.low_current_limit(source.spec, meter.spec.test_current):
            of_source.append(standards.limit_term(_TEST_CURRENT, source.spec, low))
        of_meter = [meter.resolution(settings), *terms.components]
        if self.edition >= 2:
            of_meter += [*noise_terms(meter.member, source.spec, readings), *self.procedure.leads.terms(output)]
            if unsettled.drifts(point, readings):
                of_meter.append(unsettled.term(readings))
                warnings.append(unsettled.WARNING)
        read = Input.from_readings(readings, meter.spec.unit, of_meter)
        inputs = {
            "setting": Input(point.nominal if series.applied is None else series.applied, point.unit, of_source),
            "standard": Input(read.value + terms.correction, point.unit, read.components),
        }
        if self.edition < 2:
            warnings += [*single_reading(meter.member, readings), *circuit.uncorrected_leads(output, read.u)]
        if drop := circuit.loading(source.spec, [(meter, settings)], point.nominal):
            inputs["loading"] = drop
        return PointBudget(
            budget=Budget(
                f"error = setting - {'(standard + loading)' if drop else 'standard'}", inputs, {"error": point.unit}
            ),
            reference=inputs["standard"].value + (drop.value if drop else 0.0),
            readings=readings,
            uncorrected=terms.uncorrected,
            relies_on={"standard": terms.use},
            warnings=[*standards.unverified(source.member, source.spec), *terms.warnings, *warnings],
        )

    def truth(self, point: Point, taken: PhaseReadings) -> Mapping[str, Any]:
        return {"of": "source-error", "role": "calibrator", "output": output_of(point)}

    def _ranges_in_budget(self, point: Point) -> list[InstrumentRange]:
        roles = ("calibrator", standard_role(self.bench))
        return [InstrumentRange.of(self.bench[role], output_of(point)) for role in roles]
