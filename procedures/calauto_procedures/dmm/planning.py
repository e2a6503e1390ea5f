"""Turns a DMM procedure's points into steps."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby, islice

from pydantic import Field

from calauto.instruments.interfaces import Output, Setting
from calauto.methods import (
    Bench,
    Document,
    Drive,
    LeftOut,
    Message,
    Plan,
    Read,
    Specification,
    Step,
)
from calauto_procedures.common import standards
from calauto_procedures.common.tolerances import ErrorBounds
from calauto_procedures.dmm.standard_points import further_points, is_fine, standard_points
from calauto_procedures.dmm.zero_limits import limits_at_zero, zero_point, zero_title
from calauto_procedures.electrical import circuit
from calauto_procedures.electrical.circuit import FUNCTIONS, InstrumentRange
from calauto_procedures.electrical.planning import ElectricalPlanner, meter_read
from calauto_procedures.electrical.points import ElectricalProcedure, PointSpec, error_limits

_LOWER_SHARES = (0.5, 0.3, 0.1)  # of the range
_ZEROED = ("dcv", "ohm2")
_OTHER_FUNCTION = Message("left-out.other-function", "this method's functions are {names}", names=", ".join(FUNCTIONS))


class DmmProcedure(ElectricalProcedure):
    """A procedure for the method `dmm`: a multimeter against a calibrator."""

    zero: bool = Field(True, description="Subtract a zero reading from DC voltage and two-wire resistance.")
    compensation: bool = Field(True, description="Use the calibrator's two-wire lead compensation below 10 kohm.")
    adjust_above: float | None = Field(
        None,
        gt=0,
        le=1,
        description="The share of the tolerance beyond which the meter wants adjusting. "
        "Left out, 0.7, or 0.5 from 5 1/2 digits.",
    )


class DmmPlanner(ElectricalPlanner[DmmProcedure]):
    def __init__(self, procedure: DmmProcedure, bench: Bench, document: Document, *, measured: bool = False) -> None:
        self._meter = bench["meter"]
        super().__init__(procedure, bench, document, measured=measured)
        self._zeros: dict[str, tuple[Specification, list[ErrorBounds]]] = {}
        self._wanted: set[tuple[str, float | None, float]] = set()
        usual = 0.5 if is_fine(self._meter.sheet) else 0.7
        self._adjust_above = (procedure.adjust_above or usual) if self._meter.sheet.adjustable else None

    def plan(self) -> Plan:
        plan = self._plan_of_points()
        sheet = self._meter.sheet
        covered = {(point.function, point.range) for point in self._points}
        # A range that is checked four-wire need not be checked two-wire as well.
        covered |= {("ohm2", span) for function, span in covered if function == "ohm4"}
        whole = all((function, span) in covered for function in FUNCTIONS for span in sheet.ranges(function))
        # Leaving out one frequency of a value is a deviation. Leaving out the value itself limits the calibration.
        whole = whole and self._wanted == {(point.function, point.range, point.nominal) for point in self._points}
        whole = whole and all(name in FUNCTIONS for name in sheet.specs)
        leads, corrected = self._procedure.leads, self._procedure.corrections == "apply"
        zeros = tuple(
            zero_point(self._steps[key], row, asked, self._bench, leads, corrected=corrected)
            for key, (row, asked) in self._zeros.items()
        )
        return replace(plan, zeros=zeros, limited=not whole)

    def _standard_points(self) -> Iterator[PointSpec]:
        sheet = self._meter.sheet
        for name in () if self._procedure.functions else sheet.specs:
            if name not in FUNCTIONS:
                self._left_out.append(LeftOut(name, _OTHER_FUNCTION))
        for function in self._procedure.functions or FUNCTIONS:
            if self._procedure.functions and function not in sheet.specs:
                raise self._document.error(("functions",), circuit.no_function(self._meter, function))
            for output, span in self._outputs(function):
                if sheet.find(function, output.value, output.frequency, span):
                    yield PointSpec(function=function, range=span, nominal=output.value, frequency=output.frequency)
                else:
                    reason = Message(
                        "left-out.not-specified",
                        "the {instrument} is not specified there",
                        instrument=self._meter.label,
                    )
                    self._left_out.append(LeftOut(circuit.title(output, span), reason))

    def _outputs(self, function: str) -> Iterator[tuple[Output, float]]:
        """Range by range: the guide's points, then what stands in for any that overloads, then the further ones."""
        meter, source = self._meter.sheet, self._source.sheet
        for span, group in groupby(standard_points(meter, source, function), key=lambda each: each[1]):
            outputs = [output for output, _ in group]
            is_possible = partial(self._is_possible, span=span)
            for output in [
                each for each in outputs if each.frequency and not self._measured and self._overload(each, span)
            ]:
                lower = (replace(output, value=float(f"{share * span:.12g}")) for share in _LOWER_SHARES)
                outputs += islice(filter(is_possible, lower), 1)
            if self._procedure.thorough:
                outputs += further_points(meter, source, function, span, is_possible)
            yield from ((output, span) for output in dict.fromkeys(outputs))

    def _is_possible(self, output: Output, span: float) -> bool:
        """Whether the bench can measure a further point, with a standard that is good enough to decide it."""
        if self._overload(output, span) != "":
            return False
        meter, reference = circuit.row_for(self._meter, output, span), self._reference(output)
        row = reference.spec if isinstance(reference, InstrumentRange) else circuit.row_for(self._source, output, None)
        return standards.is_better(row, meter, output.value, meter.test_current)

    def _overload(self, output: Output, span: float) -> str | None:
        """As `circuit.overload`; None where the bench cannot measure this output anyway."""
        meter = self._meter.sheet.find(output.function, output.value, output.frequency, span)
        row, reference = circuit.source_row(self._bench, self._source, output), self._reference(output)
        if meter is None or isinstance(row, str) or isinstance(reference, str):
            return None
        meters = [InstrumentRange(self._meter, meter), *filter(None, [reference])]
        return circuit.overload(InstrumentRange(self._source, row), meters, output, self._procedure.leads)

    def _add(self, spec: PointSpec) -> LeftOut | None:
        output, procedure, tolerance = spec.output, self._procedure, self._tolerance(spec)
        meter = InstrumentRange.of(self._meter, output, spec.span)
        span, limits = meter.spec.range, error_limits(tolerance, meter.spec, output.value)
        self._wanted.add((output.function, span, output.value))
        row, reference = circuit.source_row(self._bench, self._source, output), self._reference(output)
        if isinstance(row, str):
            return LeftOut(circuit.title(output, span), row)
        if isinstance(reference, str):
            return LeftOut(circuit.title(output, span), reference)
        output = circuit.compensated(output, row, wanted=procedure.compensation)
        source, meters = InstrumentRange(self._source, row), [meter, *filter(None, [reference])]
        if not self._measured and (reason := circuit.overload(source, meters, output, procedure.leads)):
            return LeftOut(circuit.title(output, span), reason)
        count, zero = spec.readings or procedure.readings, ""
        step = self._step(spec, output, span, source, meters, count)
        if procedure.zero and output.function in _ZEROED and output.value != 0:
            zero = self._zero(step, meter, output, count)
            self._zeros.setdefault(zero, (meter.spec, []))[1].append(limits_at_zero(tolerance, meter.spec, limits))
        details = {"resolution": meter.spec.resolution}
        self._add_point(spec, step, span, limits, details, zero=zero, adjust_above=self._adjust_above)
        return None

    def _reference(self, output: Output) -> InstrumentRange | str | None:
        """The reference meter's row; None where the calibrator is the standard; or why there is no standard."""
        member = self._bench.members.get("reference")
        if member is None:
            return None
        # Two ohmmeters cannot read one resistor at once.
        spec = None if output.unit == "ohm" else member.sheet.find(output.function, output.value, output.frequency)
        if spec is not None:
            return InstrumentRange(member, spec)
        if self._source.certificate is not None:
            return None
        return Message(
            "left-out.no-standard",
            "the {instrument} cannot read it beside the meter, and the calibrator has no certificate",
            instrument=member.label,
        )

    def _zero(self, step: Step, meter: InstrumentRange, output: Output, count: int | None) -> str:
        """The key of the zero for this step. One serves all a range's points that share their leads and settings.

        Where a person works the calibrator, a voltage zero is a short, as in EURAMET cg-15.
        """
        setting, span = step.reads[0].setting, meter.spec.range
        variant = "".join(f":{name}={value}" for name, value in setting.options)
        key = f"{output.function}:{span:.10g}:zero:{step.hookup and step.hookup.name}{variant}"
        if key in self._steps:
            return key
        zero = replace(output, value=0.0)
        count = None if count == 1 else count  # the noise of a single zero reading would go into every point
        row = self._source.sheet.find(zero.function, 0.0)
        read = meter_read(meter, row, setting, 0.0, 1 if meter.member.by_hand else count, "point")
        read = replace(read, request=replace(read.request, label="zero reading"))
        proof = None if meter.member.by_hand else step.proof
        step = replace(step, key=key, title=zero_title(setting), proof=proof, reads=(read,))
        if self._source.by_hand and output.function == "dcv":
            self._steps[key] = replace(step, hookup=circuit.shorted(meter), drive=None, proof=None)
        else:
            self._require_ignorable(zero)
            reads = (read, *self._reference_at_zero(zero, count))
            self._steps[key] = replace(step, drive=Drive(role=self._source.role, output=zero), reads=reads)
        return key

    def _require_ignorable(self, zero: Output) -> None:
        """Refuses to ignore a large correction at zero, which would go into every point of the range."""
        certificate, row = self._source.certificate, self._source.sheet.find(zero.function, 0.0)
        certified = certificate and certificate.at(zero.function, 0.0)
        if self._procedure.corrections == "ignore" and certified and row:
            standards.require_ignorable(self._source, row, 0.0, certified.correction)

    def _reference_at_zero(self, zero: Output, count: int | None) -> list[Read]:
        """The reference meter's reading of an uncertified calibrator's zero, which would pass for the UUT's."""
        reference = self._reference(zero) if self._source.certificate is None else None
        if not isinstance(reference, InstrumentRange):
            return []
        setting = Setting(zero.function, zero.unit, reference.spec.range)
        source = self._source.sheet.find(zero.function, 0.0)
        return [meter_read(reference, source, setting, 0.0, 1 if reference.member.by_hand else count, "reference")]
