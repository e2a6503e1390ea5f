"""Which of a meter's adjustment steps to make, and what the bench applies for each."""

from collections.abc import Sequence
from dataclasses import replace

from calauto.instruments.interfaces import AdjustmentStep, Meter, Output, Setting
from calauto.methods import (
    Adjustment,
    Bench,
    Drive,
    Message,
    Plan,
    PlannedAdjustment,
    Point,
    PointResult,
    Specification,
    format_quantity,
    joined,
    same_value,
)
from calauto_procedures.dmm.planning import DmmProcedure
from calauto_procedures.dmm.zero_limits import zero_title
from calauto_procedures.electrical import circuit
from calauto_procedures.electrical.circuit import InstrumentRange

_NEGLIGIBLE = 0.1  # of the meter's limit
_LEAST_SHARE = 0.3  # of the usual value: a gain that is set lower down is too coarse for the top of the range


class Adjuster:
    """Plans a meter's adjustment from its as-found results."""

    def __init__(self, procedure: DmmProcedure, bench: Bench, driver: Meter) -> None:
        self._procedure = procedure
        self._bench = bench
        self._driver = driver
        self._meter, self._source = bench["meter"], bench["calibrator"]

    def adjustment(self, plan: Plan, found: Sequence[PointResult]) -> Adjustment:
        """`found` has the as-found points and zeros. With none, as after a repair, every range is adjusted."""
        wanting = {result.key for result in found if result.adjusting_would_help}
        chosen = [p for p in plan.points if not found or p.key in wanting or wanting.intersection(p.steps[:-1])]
        ranges = dict.fromkeys(Setting(point.function, point.unit, point.range) for point in chosen)
        zero_keys = {zero.key for zero in plan.zeros}
        zeros = [result for result in found if result.key in zero_keys]
        trims, warnings = [], []
        for step in self._driver.adjustment_steps(list(ranges)):
            for each, offset in self._with_zero(self._sourceable(step, chosen), zeros):
                trim = self._trim(each, offset)
                if isinstance(trim, str):
                    warnings.append(
                        Message(
                            "adjustment.step-left-out",
                            "the adjustment step {step} is left out: {reason}",
                            step=each.title,
                            reason=trim,
                        )
                    )
                else:
                    trims.append(trim)
        names = joined(f"{each.function} {format_quantity(each.range or 0.0, each.unit)}" for each in ranges)
        description = Message(
            "adjustment.of-ranges",
            "These ranges want adjusting: {ranges}. It takes {count} steps, and cannot be undone.",
            ranges=names,
            count=len(trims),
        )
        return Adjustment(role="meter", trims=trims, description=description, warnings=warnings)

    def _sourceable(self, step: AdjustmentStep, points: Sequence[Point]) -> AdjustmentStep:
        """The step, moved to the range's highest point if the source lacks its value. A person can trim at any."""
        setting, output = step.setting, step.output
        if not self._meter.by_hand or setting is None or output is None or output.frequency:
            return step
        values = [p.nominal for p in points if p.function == output.function and same_value(p.range, setting.range)]
        value = max(values, default=0.0)
        if value < _LEAST_SHARE * output.value or self._source.sheet.find(output.function, output.value):
            return step
        output = replace(output, value=value)
        title = Message("title.adjustment-at", "{function} at {output}", function=output.function, output=str(output))
        return replace(step, title=title, output=output)

    def _with_zero(
        self, step: AdjustmentStep, zeros: Sequence[PointResult]
    ) -> list[tuple[AdjustmentStep, float | None]]:
        """The step, after one for the zero where that is off and a person trims. A driver has the maker's own.

        Beside each step is what the meter will then show for zero through the same leads, if that is known.
        """
        setting, output = step.setting, step.output
        if not self._meter.by_hand or setting is None or output is None or not output.value:
            return [(step, None)]
        own = [zero for zero in zeros if zero.function == setting.function and same_value(zero.range, setting.range)]
        if not own:
            return [(step, None)]
        worst, nothing = max(own, key=lambda zero: abs(zero.error)), replace(output, value=0.0)
        row = self._source.sheet.find(nothing.function, 0.0)
        leads = self._procedure.leads.in_series(self._compensated(nothing, row) if row else nothing)
        count = circuit.row_for(self._meter, output, setting.range).resolution or 0.0
        if not any(zero.adjusting_would_help for zero in own) and abs(worst.error) <= 1.5 * count + leads:
            return [(step, worst.error)]
        return [(AdjustmentStep(zero_title(setting), setting, nothing), 0.0), (step, 0.0)]

    def _trim(self, step: AdjustmentStep, offset: float | None) -> PlannedAdjustment | str:
        if step.output is None or step.setting is None:
            return PlannedAdjustment(step=step)
        row = circuit.source_row(self._bench, self._source, step.output)
        if isinstance(row, str):
            return row
        output, span = self._compensated(step.output, row), step.setting.range
        rows = (each for each in self._meter.sheet.specs[output.function] if same_value(each.range, span))
        source = InstrumentRange(self._source, row)
        meter = InstrumentRange(self._meter, circuit.row_for(self._meter, output, span) if output.value else next(rows))
        if reason := circuit.overload(source, [meter], output, self._procedure.leads):
            return reason
        proof = circuit.wiring_check(self._bench, source, meter, step.setting, output)
        if output.hazardous and proof is None:
            return Message("adjustment.no-wiring-check", "its wiring cannot be proved at a harmless level")
        # The meter is told the true value whatever `corrections:` says, which is about how results are stated.
        certificate = self._source.certificate
        certified = certificate and certificate.at(output.function, output.value, output.frequency, row.range)
        correction = certified.correction if certified and output.value else 0.0
        if leads := self._procedure.leads.in_series(output):
            if offset is None and leads > _NEGLIGIBLE * meter.spec.limit(output.value):
                return Message(
                    "adjustment.uncompensated-leads",
                    "the {instrument} cannot compensate the leads, which would go into the meter's gain",
                    instrument=self._source.label,
                )
            correction += min(max(offset or 0.0, 0.0), leads)
        return PlannedAdjustment(
            step=step,
            hookup=circuit.hookup(source, [meter], output),
            drive=Drive(role="calibrator", output=output),
            proof=proof,
            correction=correction,
        )

    @staticmethod
    def _compensated(output: Output, row: Specification) -> Output:
        """The output with lead compensation wherever the source has it, as an adjustment subtracts no zero."""
        if output.function == "ohm2" and "two-wire" in row.row.compensation:
            return replace(output, compensation="two-wire")
        return circuit.compensated(output, row)
