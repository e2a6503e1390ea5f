"""A calibrator against a reference meter, such as a 3458A. The error is the setting less the true output."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from calauto.instruments.interfaces import Output, Request, Setting
from calauto.methods import (
    BenchInstrument,
    Doubt,
    Drive,
    InputError,
    LeftOut,
    Method,
    Phase,
    PhaseReadings,
    Plan,
    Point,
    PointBudget,
    Read,
    Role,
    Series,
    Specification,
    Step,
)
from calauto.uncertainty import Budget, Input
from calauto_procedures.common import standards, unsettled
from calauto_procedures.common.tolerances import ErrorLimits, Limits
from calauto_procedures.electrical import circuit as electrical
from calauto_procedures.electrical.circuit import Wired
from calauto_procedures.electrical.meter_settings import setting_doubts
from calauto_procedures.electrical.points import (
    ElectricalProcedure,
    Keys,
    PointSpec,
    error_limits,
    without_further_points,
)
from calauto_procedures.electrical.readings import read_electrical_file

_READINGS = 5


class CalibratorMethod(Method[ElectricalProcedure]):
    procedure_model = ElectricalProcedure
    linear = True

    @property
    def _standard(self) -> BenchInstrument:
        return self.bench[self._standard_role]

    @property
    def _standard_role(self) -> str:
        return "meter" if "reference" not in self.bench.members and "meter" in self.bench.members else "reference"

    def roles(self) -> Mapping[str, Role]:
        return {"calibrator": Role("calibrator", "item"), self._standard_role: Role("meter", "standard")}

    def plan(self) -> Plan:
        keys, steps, points, left_out = Keys(), [], [], []
        own, item = self.procedure.points, self.bench["calibrator"]
        for function in self.procedure.functions or ():
            if function not in item.sheet.specs:
                left_out.append(LeftOut(function, f"the {item.label}'s datasheet has no {function}"))
        for index, spec in enumerate(self._standard_points() if own is None else own):
            with self.document.at(*(() if own is None else ("points", index))):
                planned = self._planned(spec, keys)
            if isinstance(planned, LeftOut):
                left_out.append(planned)
            else:
                steps.append(planned[0])
                points.append(planned[1])
        limited = own is not None or self.procedure.functions is not None or bool(left_out)
        return Plan(
            steps=electrical.fewest_lead_changes(steps), points=tuple(points), left_out=tuple(left_out), limited=limited
        )

    def shorter_plan(self) -> Plan:
        method = CalibratorMethod(self.procedure.model_copy(update={"thorough": False}), self.bench, self.document)
        return without_further_points(method.plan(), self.procedure)

    def budget(self, point: Point, taken: PhaseReadings) -> PointBudget:
        series = taken.series[point.key]
        output = Output(point.function, point.nominal, point.frequency)
        source, meter = self._rows(output)
        temperature, settings = series.conditions.temperature, series.settings.get(meter.member.role, {})
        terms = standards.standard_terms(
            self.procedure, meter.member, meter.spec, point.nominal, point.frequency, temperature, edition=self.edition
        )
        of_source, warnings = standards.temperature_term(source.member, source.spec, point.nominal, temperature)
        readings, of_meter, output = (
            series.values(),
            list(terms.components),
            electrical.compensated(output, source.spec),
        )
        # The tolerance is for the currents that the maker allows. What a smaller one adds is no fault.
        if low := standards.low_current_limit(source.spec, meter.spec.test_current):
            of_source.append(standards.limit_term("test current", source.spec, low))
        if self.edition >= 2:
            of_meter += [
                *standards.noise_terms(meter.member, source.spec, readings),
                *self.procedure.leads.terms(output),
            ]
            if unsettled.drifts(point, readings):
                of_meter.append(unsettled.term(readings))
                warnings.append(unsettled.WARNING)
        read = electrical.indication(meter, readings, settings, of_meter)
        inputs = {
            "setting": Input(point.nominal if series.applied is None else series.applied, point.unit, of_source),
            "standard": Input(read.value + terms.correction, point.unit, read.components),
        }
        if self.edition < 2:
            warnings += [
                *standards.single_reading(meter.member, readings),
                *electrical.uncorrected_leads(output, read.u),
            ]
        if drop := electrical.loading(source.spec, [(meter, settings)], point.nominal):
            inputs["loading"] = drop
        return PointBudget(
            budget=Budget(
                f"error = setting - {'(standard + loading)' if drop else 'standard'}", inputs, {"error": point.unit}
            ),
            reference=inputs["standard"].value + (drop.value if drop else 0.0),
            readings=readings,
            uncorrected=terms.uncorrected,
            relies_on={"standard": terms.reliance},
            warnings=[*standards.unverified(source.member, source.spec), *terms.warnings, *warnings],
        )

    def doubts(self, plan: Plan) -> Iterable[Doubt]:
        return setting_doubts(plan, self.bench)

    def temperature_problem(self, temperature: float) -> str:
        outputs = (
            Output(point.function, point.nominal, point.frequency) for point in (self.planned or self.plan()).points
        )
        used = [(each.member, each.spec) for output in outputs for each in self._rows(output)]
        return standards.temperature_problem(self.procedure, used, temperature)

    def read_file(self, path: Path, plan: Plan) -> Mapping[Phase, Mapping[str, Series | bool]]:
        sheet = self.bench["calibrator"].sheet
        rows = {
            point.key: sheet.find(point.function, point.nominal, point.frequency)
            for point in plan.points
            if point.nominal
        }
        fixed = {key for key, spec in rows.items() if spec and spec.row.fixed}
        return read_electrical_file(path, self.procedure, plan, fixed)

    def truth(self, point: Point, taken: PhaseReadings) -> Mapping[str, Any]:
        return {
            "of": "source-error",
            "role": "calibrator",
            "output": Output(point.function, point.nominal, point.frequency),
        }

    def _usual_functions(self) -> list[electrical.Function]:
        """A meter's two-wire figures hide a calibrator's, so resistance is tested four-wire where both have that."""
        four_wire = all("ohm4" in each.sheet.specs for each in (self.bench["calibrator"], self._standard))
        return [function for function in electrical.FUNCTIONS if function != "ohm2" or not four_wire]

    def _standard_points(self) -> Iterator[PointSpec]:
        """90 % of every range: both polarities of DC, and AC at 1 kHz. A fixed resistor at its own value."""
        sheet = self.bench["calibrator"].sheet
        for function in self.procedure.functions or self._usual_functions():
            frequency = 1000.0 if function.startswith("ac") else None
            rows = {spec.range: spec for spec in sheet.specs.get(function, ()) if spec.covers_frequency(frequency)}
            for span, spec in rows.items():
                value = span if spec.row.fixed else float(f"{0.9 * span:.1g}" if span < 1000 else f"{0.9 * span:.2g}")
                value = value if spec.covers(value, frequency) else float(f"{0.9 * span:.3g}")
                outputs = [
                    Output(function, sign * value, frequency)
                    for sign in ((1, -1) if function.startswith("dc") else (1,))
                ]
                if self.procedure.thorough and not spec.row.fixed:
                    outputs += self._further_outputs(spec, outputs[0])
                for output in dict.fromkeys(outputs):
                    yield PointSpec(function=function, nominal=output.value, frequency=output.frequency)

    def _further_outputs(self, row: Specification, top: Output) -> Iterator[Output]:
        """The bottom and the middle of a range, for an offset and a bow, and for AC its highest frequency."""
        sheet = self.bench["calibrator"].sheet
        bottom = max([row.minimum, *(span for span in sheet.ranges(row.function) if span < row.range)])
        bottom, middle = (float(f"{value:.2g}") for value in (1.05 * bottom, max(bottom, row.range / 2)))
        rows = [spec for spec in sheet.specs[row.function] if spec.range == row.range]
        edges = sorted({spec.band[1] for spec in rows if spec.band}, reverse=True)
        highest = [replace(top, value=value, frequency=edge) for edge in edges for value in (top.value, middle, bottom)]
        for choices in ([replace(top, value=bottom)], [replace(top, value=middle)], highest):
            yield from islice((each for each in choices if self._is_possible(each, row.range)), 1)

    def _is_possible(self, output: Output, span: float) -> bool:
        row = electrical.source_row(self.bench, self.bench["calibrator"], output)
        if (
            isinstance(row, str)
            or row.range != span
            or not self._standard.sheet.find(output.function, output.value, output.frequency)
        ):
            return False
        source, meter = self._rows(output)
        is_decisive = standards.is_better(meter.spec, row, output.value)
        return is_decisive and not electrical.overload(source, [meter], output, self.procedure.leads)

    def _planned(self, spec: PointSpec, keys: Keys) -> tuple[Step, Point] | LeftOut:
        output, calibrator = spec.output, self.bench["calibrator"]
        row = electrical.meter_row(calibrator, output, None)
        if spec.span is not None and row is not electrical.meter_row(calibrator, output, spec.span):
            raise InputError(f"the calibrator chooses its own range, and for {output} that is the {row}")
        title = electrical.title(output.function, output.value, output.unit, output.frequency, row.range)
        if isinstance(reason := electrical.source_row(self.bench, calibrator, output), str):
            return LeftOut(title, reason)
        if self._standard.sheet.find(output.function, output.value, output.frequency) is None:
            return LeftOut(title, f"the {self._standard.label}'s datasheet has no row for it")
        source, meter = self._rows(output)
        if reason := electrical.overload(source, [meter], output, self.procedure.leads):
            return LeftOut(title, reason)
        output = electrical.compensated(output, row)
        options = tuple(sorted({**self.procedure.meter, **spec.meter}.items()))
        setting = Setting(output.function, output.unit, meter.spec.range, output.frequency, options=options)
        request = Request(
            spec.readings or self.procedure.readings or _READINGS,
            "reading",
            electrical.expectation(meter, output.value, row),
        )
        step = Step(
            key=keys.next(output, row.range),
            title=title,
            hookup=electrical.hookup(source, [meter], output),
            drive=Drive(role="calibrator", output=output),
            proof=electrical.proof(self.bench, source, meter, setting, output),
            reads=(Read(role=meter.member.role, setting=setting, request=request),),
        )
        lower, upper = self._limits(spec, row, meter.spec)
        is_makers = output.function == "ohm2" and spec.tolerance is None and self.procedure.tolerance is None
        return step, Point(
            key=step.key,
            title=title,
            steps=(step.key,),
            function=output.function,
            nominal=output.value,
            unit=output.unit,
            range=row.range,
            frequency=output.frequency,
            lower=lower,
            upper=upper,
            details={
                **spec.details,
                "resolution": meter.spec.resolution,
                **({"limits_from": "datasheet"} if is_makers else {}),
            },
        )

    def _limits(self, spec: PointSpec, row: Specification, meter: Specification) -> ErrorLimits:
        tolerance, value = self.procedure.tolerance if spec.tolerance is None else spec.tolerance, spec.output.value
        if tolerance is None:
            limit = standards.rated_limit(row, value, meter.test_current)
            return -limit, limit
        lower, upper = error_limits(tolerance, row, value)
        if isinstance(tolerance, Limits) and tolerance.reads:  # the error is the setting less what the meter reads
            return None if upper is None else -upper, None if lower is None else -lower
        return lower, upper

    def _rows(self, output: Output) -> tuple[Wired, Wired]:
        source, meter = (
            Wired(each, electrical.meter_row(each, output, None)) for each in (self.bench["calibrator"], self._standard)
        )
        return source, meter
