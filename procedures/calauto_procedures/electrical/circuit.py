"""A calibrator wired to meters: what it can drive, the hook-ups, the wiring checks, and a meter's terms."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from calauto.instruments.interfaces import Expectation, Output, Request, Setting
from calauto.methods import (
    RESOLUTION,
    Bench,
    BenchInstrument,
    Hookup,
    InputError,
    Lead,
    Message,
    Read,
    Specification,
    Step,
    WiringCheck,
    format_quantity,
    same_value,
    to_unit,
)
from calauto.uncertainty import Component, Input
from calauto_procedures.electrical.leads import Leads

Function = Literal["dcv", "acv", "dci", "aci", "ohm2", "ohm4"]
FUNCTIONS: tuple[Function, ...] = ("dcv", "acv", "ohm2", "ohm4", "dci", "aci")
AC_FUNCTIONS = ("acv", "aci")

_PROOF_VOLTS = 20.0  # under the 22 V at which a 57xx counts its output as hazardous
_UNCOMPENSATED_FROM_OHMS = 10e3  # EURAMET cg-15: plain two-wire from here up
_USUAL_LEAD_OHMS = 0.05  # of a pair of test leads
LEAD_OHMS = 2.0
_USUAL_INPUT_CAPACITANCE = "100 pF"
_LOADING = Message("row.source-and-input-resistance", "source and input resistance")
_UNCORRECTED_LEADS = Message(
    "leads.uncorrected", "the leads are neither compensated nor zeroed, so their resistance is in the error"
)


@dataclass(frozen=True)
class InstrumentRange:
    """An instrument on one range, with its datasheet's row for the value in hand."""

    member: BenchInstrument
    spec: Specification

    @classmethod
    def of(cls, member: BenchInstrument, output: Output, span: float | None = None) -> "InstrumentRange":
        """On the range `span`, or else on the lowest that takes `output`."""
        return cls(member, row_for(member, output, span))

    def resolution(self, settings: Mapping[str, Any]) -> Component:
        """The term for a meter's last digit: the datasheet's, or that of its `settings` where they make it coarser."""
        digit = max(self.spec.resolution or 0.0, settings.get("resolution") or 0.0)
        if not digit:
            raise InputError(f"the {self.member.label}'s datasheet gives no resolution for the {self.spec}")
        return Component.resolution(RESOLUTION, digit)


def no_function(member: BenchInstrument, function: str) -> str:
    return Message(
        "left-out.no-function",
        "the {instrument}'s datasheet has no {function}",
        instrument=member.label,
        function=function,
    )


def source_row(bench: Bench, source: BenchInstrument, output: Output) -> Specification | str:
    """The datasheet row that gives this output, or why the bench cannot give it."""
    if reason := bench.file.limits.exceeded_by(output.value, output.unit):
        return reason
    spec = source.sheet.find(output.function, output.value, output.frequency)
    if spec is None and output.function not in source.sheet.specs:
        return no_function(source, output.function)
    return spec or Message(
        "left-out.cannot-source", "the {instrument} cannot source {output}", instrument=source.label, output=str(output)
    )


def overload(source: InstrumentRange, meters: Sequence[InstrumentRange], output: Output, leads: Leads) -> str:
    """Why the source cannot drive these meters and their cables at this output; empty if it can."""
    if source.spec.row.load_current is None:
        return ""
    farads = sum(to_unit(each.spec.row.capacitance or _USUAL_INPUT_CAPACITANCE, "F") + leads.farads for each in meters)
    conductance = sum(1 / each.spec.impedance for each in meters if each.spec.impedance)
    current = abs(output.value) * math.hypot(conductance, 2 * math.pi * (output.frequency or 0.0) * farads)
    most = to_unit(source.spec.row.load_current, "A")
    if current <= most:
        return ""
    drawn, limit, label = format_quantity(float(f"{current:.3g}"), "A"), format_quantity(most, "A"), source.member.label
    if output.frequency:
        return Message(
            "load.ac",
            "{picofarads:.0f} pF of input and cable would draw {drawn}, "
            "and the {instrument} gives at most {limit} there",
            picofarads=farads * 1e12,
            drawn=drawn,
            instrument=label,
            limit=limit,
        )
    return Message(
        "load.dc",
        "the input would draw {drawn}, and the {instrument} gives at most {limit} there",
        drawn=drawn,
        instrument=label,
        limit=limit,
    )


def compensated(output: Output, spec: Specification, *, wanted: bool = True) -> Output:
    """The output with the lead compensation that suits it and that the source offers there."""
    if output.function == "ohm4" and "four-wire" in spec.row.compensation:
        return replace(output, compensation="four-wire")
    low = output.value < _UNCOMPENSATED_FROM_OHMS
    if output.function == "ohm2" and wanted and low and "two-wire" in spec.row.compensation:
        return replace(output, compensation="two-wire")
    return output


def uncorrected_leads(output: Output, u: float) -> list[str]:
    """Edition 1's warning for a resistance with no zero reading, whose standard uncertainty is about `u`."""
    if output.function != "ohm2" or output.compensation != "none" or u > _USUAL_LEAD_OHMS:
        return []
    return [_UNCORRECTED_LEADS]


def hookup(source: InstrumentRange, meters: Sequence[InstrumentRange], output: Output) -> Hookup:
    """The leads for this output. Meters share a voltage in parallel, and a current in series."""
    role, (high, low) = source.member.role, source.spec.terminals
    if output.unit == "A":
        stops = [
            (role, high),
            *((each.member.role, end) for each in meters for end in each.spec.terminals),
            (role, low),
        ]
        leads = [Lead(*stops[index], *stops[index + 1]) for index in range(0, len(stops) - 2, 2)]
        leads.append(Lead(role, low, *stops[-2]))
        jacks = {each.spec.row.terminals for each in (source, *meters)} - {None, "current"}
        return Hookup(" ".join(["current", *sorted(f"({jack})" for jack in jacks)]), tuple(leads))
    leads = [lead for meter in meters for lead in _pair(role, (high, low), meter.member.role, meter.spec.terminals)]
    meter = meters[0]
    sense = source.member.sheet.terminal_pair("sense")
    if output.compensation == "two-wire":
        leads += _pair(role, sense, meter.member.role, meter.spec.terminals)
        return Hookup("two-wire-compensated", tuple(leads))
    if output.function == "ohm4":
        sensed = output.compensation == "four-wire"
        leads += _pair(
            role, sense if sensed else (high, low), meter.member.role, meter.member.sheet.terminal_pair("sense")
        )
        return Hookup("four-wire" if sensed else "four-wire-at-output", tuple(leads))
    return Hookup("voltage", tuple(leads), "Use low-thermal copper leads, coaxial above 10 kHz.")


def shorted(meter: InstrumentRange) -> Hookup:
    role, (high, low) = meter.member.role, meter.spec.terminals
    return Hookup("shorted", (Lead(role, high, role, low),), "Take the leads off the calibrator and join their ends.")


def _pair(source: str, ends: tuple[str, str], target: str, inputs: tuple[str, str]) -> list[Lead]:
    return [Lead(source, end, target, terminal) for end, terminal in zip(ends, inputs, strict=True)]


def expectation(meter: InstrumentRange, value: float, source: Specification | None = None) -> Expectation:
    """What the meter should show. The margin is wide on a bus, to find wrong wiring, and narrow for typing slips."""
    spec = meter.spec
    limit, digits = spec.limit(value), 3 * (spec.resolution or 0.0)
    leads = LEAD_OHMS if spec.unit == "ohm" else 0.0
    if value == 0:
        gross = max(0.01 * spec.range, 5 * limit, digits, leads)
    else:
        gross = max(0.2 * abs(value), min(5 * limit, 0.6 * abs(value)), digits, leads)
    margin = min(gross, max(10 * limit, digits, leads)) if meter.member.by_hand else gross
    return Expectation(value, max(margin, 3 * source.limit(value)) if source else margin)


def wiring_check(
    bench: Bench, source: InstrumentRange, meter: InstrumentRange, setting: Setting, output: Output
) -> WiringCheck | None:
    """A harmless output on the same terminals. A person sees bad wiring, so needs one only before a hazard."""
    if meter.member.by_hand and not output.hazardous:
        return None
    size = abs(output.value) or meter.spec.range / 2
    levels = {"V": [min(size, _PROOF_VOLTS), 10.0], "A": [min(size, meter.spec.range / 10), size]}
    frequencies = [1000.0, output.frequency] if output.frequency else [None]
    for level in levels.get(output.unit, [size, meter.spec.range, meter.spec.range / 10]):
        for frequency in frequencies:
            trial = replace(output, value=level, frequency=frequency)
            spec = source_row(bench, source.member, trial)
            if isinstance(spec, str) or level > meter.spec.maximum or spec.terminals != source.spec.terminals:
                continue
            if trial.compensation == "none" or trial.compensation in spec.row.compensation:
                request = Request(1, "reading", expectation(meter, level, spec))
                read = Read(role=meter.member.role, setting=replace(setting, frequency=frequency), request=request)
                return WiringCheck(output=trial, read=read)
    return None


def fewest_lead_changes(steps: Iterable[Step]) -> tuple[Step, ...]:
    """The steps grouped by hook-up, in the order in which the hook-ups first come."""
    groups: dict[Any, list[Step]] = {}
    for step in steps:
        groups.setdefault(step.hookup and step.hookup.leads, []).append(step)
    return tuple(step for group in groups.values() for step in group)


def loading(
    source: Specification, inputs: Iterable[tuple[InstrumentRange, Mapping[str, Any]]], value: float
) -> Input | None:
    """What the meters' input resistance drops across the source's."""
    resistances = [settings.get("input_resistance") or meter.spec.impedance for meter, settings in inputs]
    return loading_drop(source, sum(1 / resistance for resistance in resistances if resistance), value)


def loading_drop(source: Specification, conductance: float, value: float) -> Input | None:
    """The voltage lost across the source's resistance. Neither resistance is known to better than about 20 %."""
    if source.unit != "V" or not source.impedance or not conductance or not value:
        return None
    drop = value * source.impedance * conductance / (1 + source.impedance * conductance)
    return Input(drop, "V", [Component.rectangular(_LOADING, 0.2 * abs(drop))])


def title(output: Output, span: float) -> str:
    value, range = format_quantity(output.value, output.unit), format_quantity(span, output.unit)
    words = {"function": output.function, "value": value, "range": range}
    if output.frequency:
        hertz = format_quantity(output.frequency, "Hz")
        return Message("title.ac", "{function} {value} at {frequency} on the {range} range", frequency=hertz, **words)
    return Message("title.dc", "{function} {value} on the {range} range", **words)


def row_for(member: BenchInstrument, output: Output, span: float | None) -> Specification:
    """The row that specifies this value on that range. Without one there is no tolerance, so no point."""
    spec = member.sheet.find(output.function, output.value, output.frequency, span)
    if spec is not None:
        return spec
    on = "" if span is None else f" on a {format_quantity(span, output.unit)} range"
    if rows := [each for each in member.sheet.specs.get(output.function, ()) if same_value(each.range, span)]:
        edges = [(min(each.minimum for each in rows), max(each.maximum for each in rows), output.unit)]
        if bands := [edge for each in rows for edge in each.band or ()]:
            edges.append((min(bands), max(bands), "Hz"))
        covers = " at ".join(
            f"{format_quantity(low, unit)} to {format_quantity(high, unit)}" for low, high, unit in edges
        )
        raise InputError(f"the {member.label}'s datasheet has no row for {output}{on}, which spans {covers}")
    ranges = ", ".join(format_quantity(each, output.unit) for each in member.sheet.ranges(output.function))
    known = f"Its {output.function} ranges are {ranges}" if ranges else f"It has no {output.function}"
    raise InputError(f"the {member.label}'s datasheet has no row for {output}{on}. {known}")
