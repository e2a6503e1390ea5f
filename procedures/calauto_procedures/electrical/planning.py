"""Turns electrical points into steps. The DMM's planner and the calibrator's choose the points and their limits."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Generic, TypeVar

from calauto.instruments.interfaces import Output, Request, Setting
from calauto.methods import Bench, Document, Drive, LeftOut, Plan, Point, Read, Specification, Step
from calauto_procedures.common.listed_points import term_details
from calauto_procedures.common.tolerances import ErrorBounds, ToleranceSpec
from calauto_procedures.electrical import circuit
from calauto_procedures.electrical.circuit import InstrumentRange
from calauto_procedures.electrical.points import ElectricalProcedure, PointSpec

READINGS = 5

P = TypeVar("P", bound=ElectricalProcedure)


class ElectricalPlanner(ABC, Generic[P]):
    """Makes one plan. `measured` is for readings that have been taken, and so show that no point tripped the source."""

    def __init__(self, procedure: P, bench: Bench, document: Document, *, measured: bool = False) -> None:
        self._procedure, self._bench, self._document, self._measured = procedure, bench, document, measured
        self._source = bench["calibrator"]
        self._steps: dict[str, Step] = {}
        self._points: list[Point] = []
        self._left_out: list[LeftOut] = []
        self._keys: Counter[str] = Counter()

    @abstractmethod
    def plan(self) -> Plan: ...

    @abstractmethod
    def _standard_points(self) -> Iterable[PointSpec]:
        """The points of a procedure that lists none."""

    @abstractmethod
    def _add(self, spec: PointSpec) -> LeftOut | None:
        """Adds a point and its steps, or says why it is left out."""

    def _plan_of_points(self) -> Plan:
        own = self._procedure.points
        for index, spec in enumerate(self._standard_points() if own is None else own):
            with self._document.at(*(() if own is None else ("points", index))):
                self._left_out += filter(None, [self._add(spec)])
        # The shorted zeros come first, as each must be read before its points.
        steps = circuit.fewest_lead_changes(sorted(self._steps.values(), key=lambda step: step.drive is not None))
        return Plan(steps=steps, points=tuple(self._points), left_out=tuple(self._left_out))

    def _tolerance(self, spec: PointSpec) -> ToleranceSpec | None:
        return self._procedure.tolerance if spec.tolerance is None else spec.tolerance

    def _step(
        self,
        spec: PointSpec,
        output: Output,
        span: float,
        source: InstrumentRange,
        meters: Sequence[InstrumentRange],
        count: int | None,
    ) -> Step:
        """Sources `output` and reads `meters`, of which a second is the reference. `span` is the UUT's range."""
        key = f"{output.function}:{span:.10g}:{output.value:.12g}"
        key += f":{output.frequency:.10g}" if output.frequency else ""
        self._keys[key] += 1
        settings = [Setting(output.function, output.unit, each.spec.range, output.frequency) for each in meters]
        settings[0] = replace(settings[0], options=tuple(sorted({**self._procedure.meter, **spec.meter}.items())))
        return Step(
            key=key if self._keys[key] == 1 else f"{key}#{self._keys[key]}",
            title=circuit.title(output, span),
            hookup=circuit.hookup(source, meters, output),
            drive=Drive(role=source.member.role, output=output),
            proof=circuit.wiring_check(self._bench, source, meters[0], settings[0], output),
            reads=tuple(
                meter_read(each, source.spec, setting, output.value, count, name)
                for each, setting, name in zip(meters, settings, ("point", "reference"), strict=False)
            ),
        )

    def _add_point(
        self,
        spec: PointSpec,
        step: Step,
        span: float,
        limits: ErrorBounds,
        details: dict[str, Any],
        *,
        zero: str = "",
        adjust_above: float | None = None,
    ) -> None:
        """`zero` is the key of the step that is subtracted from it."""
        output, self._steps[step.key] = spec.output, step
        self._points.append(
            Point(
                key=step.key,
                title=step.title,
                steps=(zero, step.key) if zero else (step.key,),
                function=output.function,
                nominal=output.value,
                unit=output.unit,
                range=span,
                frequency=output.frequency,
                lower=limits[0],
                upper=limits[1],
                adjust_above=adjust_above,
                details=term_details(spec.terms) | details,
            )
        )


def meter_read(
    meter: InstrumentRange, source: Specification | None, setting: Setting, value: float, count: int | None, name: str
) -> Read:
    """With no `count`, five readings, of which a person need type only one if the display is steady."""
    expected = circuit.expectation(meter, value, source)
    request = Request(count or READINGS, "reading", expected, steady_is_enough=count is None)
    return Read(role=meter.member.role, setting=setting, request=request, name=name)
