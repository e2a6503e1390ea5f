"""Turns a DMM procedure's points into steps."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby, islice

from pydantic import Field

from calauto.instruments.interfaces import Output, Request, Setting
from calauto.methods import Bench, Document, Drive, LeftOut, Plan, Point, Read, Specification, Step, format_quantity
from calauto_procedures.common import standards
from calauto_procedures.common.tolerances import ErrorLimits
from calauto_procedures.dmm.standard_points import further_points, is_fine, standard_points
from calauto_procedures.dmm.zero_limits import limits_at_zero, zero_point
from calauto_procedures.electrical import circuit as electrical
from calauto_procedures.electrical.circuit import FUNCTIONS, Wired
from calauto_procedures.electrical.points import ElectricalProcedure, Keys, PointSpec, error_limits

_READINGS = 5
_LOWER_SHARES = (0.5, 0.3, 0.1)  # of the range
_ZEROED = ("dcv", "ohm2")


class DmmProcedure(ElectricalProcedure):
    zero: bool = Field(True, description="Subtract a zero reading from DC voltage and two-wire resistance.")
    compensation: bool = Field(True, description="Use the calibrator's two-wire lead compensation below 10 kohm.")
    adjust_above: float | None = Field(
        None, gt=0, le=1, description="The share of the tolerance beyond which the meter wants adjusting."
    )


class Planner:
    def __init__(self, procedure: DmmProcedure, bench: Bench, document: Document, *, measured: bool = False) -> None:
        """`measured` is for readings that have been taken, and so show that no point tripped the source."""
        self._measured = measured
        self._procedure = procedure
        self._bench = bench
        self._document = document
        self._meter, self._source = bench["meter"], bench["calibrator"]
        self._keys = Keys()
        self._steps: dict[str, Step] = {}
        self._points: list[Point] = []
        self._zeros: dict[str, tuple[Specification, list[ErrorLimits]]] = {}
        self._left_out: list[LeftOut] = []
        self._wanted: set[tuple[str, float | None, float]] = set()
        usual = 0.5 if is_fine(self._meter.sheet) else 0.7
        self._adjust_above = (procedure.adjust_above or usual) if self._meter.sheet.adjustable else None

    def plan(self) -> Plan:
        own = self._procedure.points
        for index, spec in enumerate(self._standard() if own is None else own):
            with self._document.at(*(() if own is None else ("points", index))):
                self._add(spec)
        sheet = self._meter.sheet
        covered = {(point.function, point.range) for point in self._points}
        # A range that is checked four-wire need not be checked two-wire as well.
        covered |= {("ohm2", span) for function, span in covered if function == "ohm4"}
        whole = all((function, span) in covered for function in FUNCTIONS for span in sheet.ranges(function))
        # Leaving out one frequency of a value is a deviation. Leaving out the value itself limits the calibration.
        whole = whole and self._wanted == {(point.function, point.range, point.nominal) for point in self._points}
        whole = whole and all(name in FUNCTIONS for name in sheet.specs)
        # The shorted zeros come first, as each must be read before its points.
        steps = electrical.fewest_lead_changes(sorted(self._steps.values(), key=lambda step: step.drive is not None))
        leads, corrected = self._procedure.leads, self._procedure.corrections == "apply"
        zeros = tuple(
            zero_point(self._steps[key], row, asked, self._bench, leads, corrected=corrected)
            for key, (row, asked) in self._zeros.items()
        )
        return Plan(
            steps=steps, points=tuple(self._points), zeros=zeros, left_out=tuple(self._left_out), limited=not whole
        )

    def _standard(self) -> Iterator[PointSpec]:
        sheet = self._meter.sheet
        for name in () if self._procedure.functions else sheet.specs:
            if name not in FUNCTIONS:
                self._left_out.append(LeftOut(name, f"this method's functions are {', '.join(FUNCTIONS)}"))
        for function in self._procedure.functions or FUNCTIONS:
            if self._procedure.functions and function not in sheet.specs:
                raise self._document.error(("functions",), f"the {self._meter.label}'s datasheet has no {function}")
            for output, span in self._outputs(function):
                if sheet.find(function, output.value, output.frequency, span):
                    yield PointSpec(function=function, range=span, nominal=output.value, frequency=output.frequency)
                else:
                    title = electrical.title(function, output.value, output.unit, output.frequency, span)
                    self._left_out.append(LeftOut(title, f"the {self._meter.label} is not specified there"))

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
        """A point beyond the guide's is worth adding only where the standard is good enough to decide it."""
        if self._overload(output, span) != "":
            return False
        meter, reference = electrical.meter_row(self._meter, output, span), self._reference(output)
        row = reference.spec if isinstance(reference, Wired) else electrical.meter_row(self._source, output, None)
        return standards.is_better(row, meter, output.value, meter.test_current)

    def _overload(self, output: Output, span: float) -> str | None:
        """As `electrical.overload`; None where the bench cannot measure this output anyway."""
        meter = self._meter.sheet.find(output.function, output.value, output.frequency, span)
        row, reference = electrical.source_row(self._bench, self._source, output), self._reference(output)
        if meter is None or isinstance(row, str) or isinstance(reference, str):
            return None
        meters = [Wired(self._meter, meter), *filter(None, [reference])]
        return electrical.overload(Wired(self._source, row), meters, output, self._procedure.leads)

    def _add(self, spec: PointSpec) -> None:
        output, procedure = spec.output, self._procedure
        meter = Wired(self._meter, electrical.meter_row(self._meter, output, spec.span))
        span = meter.spec.range
        title = electrical.title(output.function, output.value, output.unit, output.frequency, span)
        tolerance = procedure.tolerance if spec.tolerance is None else spec.tolerance
        lower, upper = error_limits(tolerance, meter.spec, output.value)
        self._wanted.add((output.function, span, output.value))
        row = electrical.source_row(self._bench, self._source, output)
        reference = self._reference(output)
        if isinstance(row, str) or isinstance(reference, str):
            self._left_out.append(LeftOut(title, row if isinstance(row, str) else str(reference)))
            return
        output = electrical.compensated(output, row, wanted=procedure.compensation)
        source, meters = Wired(self._source, row), [meter, *filter(None, [reference])]
        if not self._measured and (reason := electrical.overload(source, meters, output, procedure.leads)):
            self._left_out.append(LeftOut(title, reason))
            return
        options = tuple(sorted({**procedure.meter, **spec.meter}.items()))
        settings = [Setting(output.function, output.unit, each.spec.range, output.frequency) for each in meters]
        settings[0] = replace(settings[0], options=options)
        count = spec.readings or procedure.readings
        step = Step(
            key=self._keys.next(output, span),
            title=title,
            hookup=electrical.hookup(source, meters, output),
            drive=Drive(role=self._source.role, output=output),
            proof=electrical.proof(self._bench, source, meter, settings[0], output),
            reads=tuple(
                _read(each, row, setting, output.value, count, name)
                for each, setting, name in zip(meters, settings, ("point", "reference"), strict=False)
            ),
        )
        zeroed = procedure.zero and output.function in _ZEROED and output.value != 0
        zero = self._zero(step, meter, output, count) if zeroed else None
        if zero:
            asked = self._zeros.setdefault(zero, (meter.spec, []))[1]
            asked.append(limits_at_zero(tolerance, meter.spec, (lower, upper)))
        self._steps[step.key] = step
        self._points.append(
            Point(
                key=step.key,
                title=title,
                steps=(zero, step.key) if zero else (step.key,),
                function=output.function,
                nominal=output.value,
                unit=output.unit,
                range=span,
                frequency=output.frequency,
                lower=lower,
                upper=upper,
                adjust_above=self._adjust_above,
                details={**spec.details, "resolution": meter.spec.resolution},
            )
        )

    def _reference(self, output: Output) -> Wired | str | None:
        """The reference meter's row; None where the calibrator is the standard; or why there is no standard."""
        member = self._bench.members.get("reference")
        if member is None:
            return None
        # Two ohmmeters cannot read one resistor at once.
        spec = None if output.unit == "ohm" else member.sheet.find(output.function, output.value, output.frequency)
        if spec is not None:
            return Wired(member, spec)
        if self._source.certificate is not None:
            return None
        return f"the {member.label} cannot read it beside the meter, and the calibrator has no certificate"

    def _zero(self, step: Step, meter: Wired, output: Output, count: int | None) -> str:
        """One zero serves all the points of a range that share their leads and their settings.

        Where a person works the calibrator, a voltage zero is a short, as in EURAMET cg-15.
        """
        setting, span = step.reads[0].setting, meter.spec.range
        variant = "".join(f":{name}={value}" for name, value in setting.options)
        key = f"{output.function}:{span:.10g}:zero:{step.hookup and step.hookup.name}{variant}"
        if key in self._steps:
            return key
        zero = replace(output, value=0.0)
        count = None if count == 1 else count  # the noise of a single zero reading would go into every point
        read = _read(
            meter,
            self._source.sheet.find(zero.function, 0.0),
            setting,
            0.0,
            1 if meter.member.by_hand else count,
            "point",
        )
        read = replace(read, request=replace(read.request, label="zero reading"))
        title = f"{output.function} zero on the {format_quantity(span, output.unit)} range"
        proof = None if meter.member.by_hand else step.proof
        step = replace(step, key=key, title=title, proof=proof, reads=(read,))
        if self._source.by_hand and output.function == "dcv":
            self._steps[key] = replace(step, hookup=electrical.shorted(meter), drive=None, proof=None)
        else:
            self._require_ignorable(zero)
            reads = (read, *self._reference_at_zero(zero, count))
            self._steps[key] = replace(step, drive=Drive(role=self._source.role, output=zero), reads=reads)
        return key

    def _require_ignorable(self, zero: Output) -> None:
        """A correction at zero that is left out goes into every point of the range."""
        certificate, row = self._source.certificate, self._source.sheet.find(zero.function, 0.0)
        certified = certificate and certificate.at(zero.function, 0.0)
        if self._procedure.corrections == "ignore" and certified and row:
            standards.require_ignorable(self._source, row, 0.0, certified.correction)

    def _reference_at_zero(self, zero: Output, count: int | None) -> list[Read]:
        """An uncertified calibrator's zero may be anything, and would be subtracted as if it were the meter's."""
        reference = self._reference(zero) if self._source.certificate is None else None
        if not isinstance(reference, Wired):
            return []
        setting = Setting(zero.function, zero.unit, reference.spec.range)
        source = self._source.sheet.find(zero.function, 0.0)
        return [_read(reference, source, setting, 0.0, 1 if reference.member.by_hand else count, "reference")]


def _read(
    meter: Wired, source: Specification | None, setting: Setting, value: float, count: int | None, name: str
) -> Read:
    request = Request(
        count or _READINGS, "reading", electrical.expectation(meter, value, source), steady_is_enough=count is None
    )
    return Read(role=meter.member.role, setting=setting, request=request, name=name)
