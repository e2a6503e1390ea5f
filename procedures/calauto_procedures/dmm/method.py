"""The DMM method's model: e = (Vx + dVx) - (V0 + dV0) - (Vs + C + dVs), as in EA-4/02, S9."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from calauto.instruments.interfaces import Instrument, Meter, Output, Setting
from calauto.methods import (
    Adjustment,
    Bench,
    BenchInstrument,
    Document,
    Doubt,
    Method,
    Phase,
    PhaseReadings,
    Plan,
    Point,
    PointBudget,
    PointResult,
    Role,
    Series,
    Specification,
)
from calauto.uncertainty import Budget, Component, Input
from calauto_procedures.common import standards, unsettled
from calauto_procedures.dmm.adjustment import Adjuster
from calauto_procedures.dmm.planning import DmmProcedure, Planner
from calauto_procedures.dmm.zero import Zero, is_shorted, zero_against_reference, zero_from_source
from calauto_procedures.dmm.zero_limits import beyond_as_shown, input_allowance
from calauto_procedures.electrical import circuit as electrical
from calauto_procedures.electrical.circuit import Wired
from calauto_procedures.electrical.meter_settings import setting_doubts
from calauto_procedures.electrical.points import without_further_points
from calauto_procedures.electrical.readings import read_electrical_file


class DmmMethod(Method[DmmProcedure]):
    """With a `reference` on the bench, that meter is read beside the unit and is the standard wherever it can be."""

    procedure_model = DmmProcedure
    linear = True

    def __init__(self, procedure: DmmProcedure, bench: Bench, document: Document) -> None:
        super().__init__(procedure, bench, document)
        # A rehearsal judges the same points in every trial.
        self._row_cache: dict[tuple[str, bool], tuple[Wired, Wired, Wired | None]] = {}
        self._standard_terms = lru_cache(maxsize=1024)(self._find_standard_terms)

    def roles(self) -> Mapping[str, Role]:
        roles = {"calibrator": Role("calibrator", "standard"), "meter": Role("meter", "item")}
        if "reference" in self.bench.members:
            roles["reference"] = Role("meter", "standard")
            if self.bench["calibrator"].certificate is None:
                roles["calibrator"] = Role("calibrator", "aid")
        return roles

    def plan(self) -> Plan:
        return Planner(self.procedure, self.bench, self.document).plan()

    def shorter_plan(self) -> Plan:
        planner = Planner(
            self.procedure.model_copy(update={"thorough": False}), self.bench, self.document, measured=True
        )
        return without_further_points(planner.plan(), self.procedure)

    def budget(self, point: Point, taken: PhaseReadings) -> PointBudget:
        if point.key in self._zero_rows:
            return self._zero_measurand(point, taken.series[point.steps[0]])
        series, is_current = taken.series[point.steps[-1]], self.edition >= 2
        temperature, readings = series.conditions.temperature, series.values()
        meter, source, reference = self._rows(point, beside=("reference", "") in series.readings)
        settings, output = series.settings.get("meter", {}), self._output(point)
        more, warnings = standards.temperature_term(meter.member, meter.spec, point.nominal, temperature)
        drifts = unsettled.drifts(point, readings)
        if is_current:
            more += standards.noise_terms(meter.member, meter.spec, readings)
            more += [unsettled.term(readings)] if drifts else []
            if len(point.steps) == 1 or (is_shorted(source) and not reference):
                more += self.procedure.leads.terms(output)
        inputs = {"indication": electrical.indication(meter, readings, settings, more)}
        standard = reference or source
        terms = self._standard_terms(
            standard.member.role, standard.spec, meter.spec, point.nominal, point.frequency, temperature, self.edition
        )
        model, zero, uncorrected_zero = "error = indication", None, 0.0
        if len(point.steps) > 1:
            found = self._zero(meter, source, taken.series[point.steps[0]])
            inputs["zero"], uncorrected_zero = found.reading, found.uncorrected
            zero, model = inputs["zero"].value, f"{model} - zero"
            is_judged = is_current and self.procedure.decision != "none"
            others = [*inputs["indication"].components, *terms.components]
            warnings += found.warnings(meter.spec, others, is_judged=is_judged)
        if reference is None:
            applied = point.nominal if series.applied is None else series.applied
            inputs["standard"] = Input(applied + terms.correction, point.unit, terms.components)
            drop = electrical.loading(source.spec, [(meter, settings)], applied)
        else:
            read = electrical.indication(reference, series.values("reference"), series.settings.get("reference", {}))
            inputs["standard"] = Input(read.value + terms.correction, point.unit, (*read.components, *terms.components))
            drop = None
        if not is_current:
            if zero is None:
                u = math.hypot(inputs["indication"].u, inputs["standard"].u)
                warnings += electrical.uncorrected_leads(output, u)
            warnings += standards.single_reading(meter.member, readings)
        if drop is not None:
            inputs["loading"] = drop
        true_value, nonconforming = inputs["standard"].value - (drop.value if drop else 0.0), ""
        if zero and is_current:
            allowance = input_allowance(self.procedure.leads, meter.spec, output)
            nonconforming = beyond_as_shown(point, inputs["indication"].value - true_value, zero, allowance)
        return PointBudget(
            budget=Budget(f"{model} - {'(standard - loading)' if drop else 'standard'}", inputs, {"error": point.unit}),
            reference=true_value,
            readings=readings,
            zero=zero,
            uncorrected=terms.uncorrected - uncorrected_zero,
            relies_on={"standard": terms.reliance},
            warnings=[
                *standards.unverified(meter.member, meter.spec),
                *terms.warnings,
                *warnings,
                *([unsettled.WARNING] if drifts else []),
            ],
            nonconforming=nonconforming,
        )

    def _zero_measurand(self, point: Point, series: Series) -> PointBudget:
        """The meter's offset. What the leads add cannot be told from it, so is part of its uncertainty."""
        meter, source = self._zero_rows[point.key]
        zero, leads = self._zero(meter, source, series), self.procedure.leads
        added = leads.volts if point.unit == "V" else leads.in_series(self._output(point))
        terms = (*zero.terms, *([Component.rectangular("leads", added)] if added else []))
        inputs = {"indication": zero.shown, "standard": Input(zero.applied, point.unit, terms)}
        return PointBudget(
            budget=Budget("error = indication - standard", inputs, {"error": point.unit}),
            reference=zero.applied,
            readings=series.values(),
            uncorrected=zero.uncorrected,
        )

    def doubts(self, plan: Plan) -> Iterable[Doubt]:
        return setting_doubts(plan, self.bench)

    def temperature_problem(self, temperature: float) -> str:
        return standards.temperature_problem(self.procedure, self._rows_used, temperature)

    def read_file(self, path: Path, plan: Plan) -> Mapping[Phase, Mapping[str, Series | bool]]:
        fixed = {
            point.key for point in plan.points if self._rows(point, beside=False)[1].spec.row.fixed and point.nominal
        }
        return read_electrical_file(path, self.procedure, plan, fixed)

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

    def _zero(self, meter: Wired, source: Wired, series: Series) -> Zero:
        if ("reference", "") not in series.readings:
            return zero_from_source(self.procedure, meter, source, series, self.edition)
        reference = self._wired("reference", Output(meter.spec.function, 0.0), None)
        return zero_against_reference(self.procedure, meter, reference, series, self.edition)

    def _output(self, point: Point) -> Output:
        drive = self._plan.step[point.steps[-1]].drive
        return drive.output if drive else Output(point.function, 0.0)

    @property
    def _plan(self) -> Plan:
        return self.planned or self._whole_plan

    @cached_property
    def _whole_plan(self) -> Plan:
        return self.plan()

    @cached_property
    def _zero_rows(self) -> dict[str, tuple[Wired, Wired]]:
        """The meter and the source for each zero, as for its first point: a meter's row need not reach down to 0."""
        resting = self._plan.points_resting_on
        return {zero.key: self._rows(resting[zero.steps[0]][0], beside=False)[:2] for zero in self._plan.zeros}

    def _rows(self, point: Point, *, beside: bool) -> tuple[Wired, Wired, Wired | None]:
        key = (point.key, beside)
        if key not in self._row_cache:
            output = Output(point.function, point.nominal, point.frequency)
            meter, source = self._wired("meter", output, point.range), self._wired("calibrator", output, None)
            self._row_cache[key] = meter, source, self._wired("reference", output, None) if beside else None
        return self._row_cache[key]

    def _wired(self, role: str, output: Output, span: float | None) -> Wired:
        return Wired(self.bench[role], electrical.meter_row(self.bench[role], output, span))

    def _find_standard_terms(
        self,
        role: str,
        spec: Specification,
        meter: Specification,
        nominal: float,
        frequency: float | None,
        temperature: float | None,
        edition: int,
    ) -> standards.StandardTerms:
        return standards.standard_terms(
            self.procedure,
            self.bench[role],
            spec,
            nominal,
            frequency,
            temperature,
            edition=edition,
            test_current=meter.test_current,
            count=meter.resolution,
        )

    @cached_property
    def _rows_used(self) -> list[tuple[BenchInstrument, Specification]]:
        plan = self._plan
        rows = (self._rows(point, beside=len(plan.step[point.key].reads) > 1) for point in plan.points)
        return list(
            {
                id(each.spec): (each.member, each.spec)
                for meter, source, beside in rows
                for each in (meter, beside or source)
            }.values()
        )
