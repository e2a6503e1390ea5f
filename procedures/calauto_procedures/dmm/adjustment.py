"""Which of a meter's adjustment steps to make, and what the bench applies for each."""

from collections.abc import Sequence
from dataclasses import replace

from calauto.instruments.interfaces import AdjustmentStep, Meter, Output, Setting
from calauto.methods import (
    Adjustment,
    Bench,
    Drive,
    Plan,
    PlannedAdjustment,
    Point,
    PointResult,
    Specification,
    format_quantity,
    same_value,
)
from calauto_procedures.dmm.planning import DmmProcedure
from calauto_procedures.electrical import circuit as electrical
from calauto_procedures.electrical.circuit import Wired

_NEGLIGIBLE = 0.1  # of the meter's limit
_LEAST_SHARE = 0.3  # of the usual value: a gain that is set lower down is too coarse for the top of the range


class Adjuster:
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
                    warnings.append(f"the adjustment step {each.title} is left out: {trim}")
                else:
                    trims.append(trim)
        names = ", ".join(f"{each.function} {format_quantity(each.range or 0.0, each.unit)}" for each in ranges)
        description = f"These ranges want adjusting: {names}. It takes {len(trims)} steps, and cannot be undone."
        return Adjustment(role="meter", trims=trims, description=description, warnings=warnings)

    def _sourceable(self, step: AdjustmentStep, points: Sequence[Point]) -> AdjustmentStep:
        """A person can trim at any value. Where the source lacks the usual one, take the range's highest point."""
        setting, output = step.setting, step.output
        if not self._meter.by_hand or setting is None or output is None or output.frequency:
            return step
        values = [p.nominal for p in points if p.function == output.function and same_value(p.range, setting.range)]
        value = max(values, default=0.0)
        if value < _LEAST_SHARE * output.value or self._source.sheet.find(output.function, output.value):
            return step
        output = replace(output, value=value)
        return replace(step, title=f"{output.function} at {output}", output=output)

    def _with_zero(
        self, step: AdjustmentStep, zeros: Sequence[PointResult]
    ) -> list[tuple[AdjustmentStep, float | None]]:
        """A driver's steps include the maker's zero. A person is asked to trim it where it is off, before the gain.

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
        count = electrical.meter_row(self._meter, output, setting.range).resolution or 0.0
        if not any(zero.adjusting_would_help for zero in own) and abs(worst.error) <= 1.5 * count + leads:
            return [(step, worst.error)]
        title = f"{setting.function} zero on the {format_quantity(setting.range or 0.0, setting.unit)} range"
        return [(AdjustmentStep(title, setting, nothing), 0.0), (step, 0.0)]

    def _trim(self, step: AdjustmentStep, offset: float | None) -> PlannedAdjustment | str:
        if step.output is None or step.setting is None:
            return PlannedAdjustment(step=step)
        row = electrical.source_row(self._bench, self._source, step.output)
        if isinstance(row, str):
            return row
        output, span = self._compensated(step.output, row), step.setting.range
        rows = (each for each in self._meter.sheet.specs[output.function] if same_value(each.range, span))
        source = Wired(self._source, row)
        meter = Wired(self._meter, electrical.meter_row(self._meter, output, span) if output.value else next(rows))
        if reason := electrical.overload(source, [meter], output, self._procedure.leads):
            return reason
        proof = electrical.proof(self._bench, source, meter, step.setting, output)
        if output.hazardous and proof is None:
            return "its wiring cannot be proved at a harmless level"
        # The meter is told the true value whatever `corrections:` says, which is about how results are stated.
        certificate = self._source.certificate
        certified = certificate and certificate.at(output.function, output.value, output.frequency, row.range)
        correction = certified.correction if certified and output.value else 0.0
        if leads := self._procedure.leads.in_series(output):
            if offset is None and leads > _NEGLIGIBLE * meter.spec.limit(output.value):
                return f"the {self._source.label} cannot compensate the leads, which would go into the meter's gain"
            correction += min(max(offset or 0.0, 0.0), leads)
        return PlannedAdjustment(
            step=step,
            hookup=electrical.hookup(source, [meter], output),
            drive=Drive(role="calibrator", output=output),
            proof=proof,
            correction=correction,
        )

    @staticmethod
    def _compensated(output: Output, row: Specification) -> Output:
        """Wherever the source can, as no zero is subtracted from an adjustment."""
        if output.function == "ohm2" and "two-wire" in row.row.compensation:
            return replace(output, compensation="two-wire")
        return electrical.compensated(output, row)
