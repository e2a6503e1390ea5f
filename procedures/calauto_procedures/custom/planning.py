"""Turns a custom procedure's points into steps: prompts, leads, the proof of the wiring, and the reads."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, pairwise
from typing import Any

from calauto.instruments.interfaces import Expectation, Output, Request, Setting
from calauto.methods import (
    Bench,
    Document,
    Drive,
    Hookup,
    InputError,
    Plan,
    Point,
    Read,
    Step,
    WiringCheck,
    convert,
    format_quantity,
    is_temperature,
    to_amount,
    to_unit,
    unit_info,
)
from calauto_procedures.common.checklist import check_steps
from calauto_procedures.common.tolerances import ErrorBounds, limits_of
from calauto_procedures.custom.inputs import (
    NOMINAL,
    InputQuantity,
    check_structure,
    quantities_at,
    require_used_constants,
)
from calauto_procedures.custom.procedure import CustomPoint, CustomProcedure, lead_of
from calauto_procedures.custom.zeros import zero_inputs
from calauto_procedures.electrical import circuit
from calauto_procedures.electrical.circuit import InstrumentRange

_READINGS = 5
_GROSS_SHARE = 0.2
_GROSS_KELVIN = 10.0
MOVED = ", moved"
"""Ends the name of a reading that only shows that a length readout's display still moves."""


class CustomPlanner:
    def __init__(self, procedure: CustomProcedure, bench: Bench, document: Document, edition: int) -> None:
        check_structure(procedure, document)
        self._procedure = procedure
        self._bench = bench
        self._document = document
        self._edition = edition
        self.quantities = [quantities_at(procedure, bench, document, index) for index in range(len(procedure.points))]
        self._largest = {
            name: max(abs(quantities[name].value) for quantities in self.quantities) for name in procedure.inputs
        }

    def plan(self) -> Plan:
        procedure, steps = self._procedure, check_steps(self._procedure.checks)
        require_used_constants(
            procedure, (quantity for quantities in self.quantities for quantity in quantities.values()), self._document
        )
        self._require_known_steps()
        points: list[Point] = []
        zeros = zero_inputs(self.quantities)
        for index, (spec, quantities) in enumerate(zip(procedure.points, self.quantities, strict=True)):
            with self._document.at("points", index):
                _require_one_certified_value(quantities.values())
                nominal = to_unit(spec.nominal, procedure.unit)
                point = spec.to_point(
                    procedure.function, nominal, procedure.unit, self._limits(spec, nominal, quantities), points
                )
                steps.append(self._step(point.key, point.title, index))
            frequency = next(filter(None, (quantity.frequency for quantity in quantities.values())), None)
            details = {**point.details, "index": index}
            if pairs := _of_one_set(quantities.values()):
                details["of_one_set"] = pairs
            if zeros:
                with self._document.at("points", index):
                    details["zeros"] = {
                        "inputs": zeros,
                        "limits": list(self._zero_limits(spec, point, quantities, zeros)),
                    }
            points.append(replace(point, frequency=frequency, details=details, **self._place(quantities)))
        return Plan(steps=tuple(steps), points=tuple(points))

    def margin(self, quantity: InputQuantity) -> float | None:
        """How far a reading may be from its expected value. None for a null reading of which nothing more is known."""
        if quantity.spec.margin is not None:
            return abs(to_amount(quantity.spec.margin, quantity.unit, quantity.value))
        scale = 0.02 * (self._largest[quantity.name] or quantity.range or 0.0)
        slack = 5 * quantity.row.limit(quantity.value) + 3 * (quantity.row.resolution or 0.0) if quantity.row else 0.0
        leads = circuit.LEAD_OHMS if quantity.unit == "ohm" else 0.0
        # On a scale whose zero is arbitrary, such as degC, a share of the value means nothing.
        share = _GROSS_KELVIN if unit_info(quantity.unit).offset else _GROSS_SHARE * abs(quantity.value)
        if is_temperature(quantity.unit) and self._edition >= 2:
            degrees = convert(_GROSS_KELVIN, "K", quantity.unit, difference=True)
            share = degrees if unit_info(quantity.unit).offset else min(share, degrees)
        return max(share, scale, slack, leads) if share or scale else None

    def situation(self, index: int) -> dict[str, Any]:
        """A point as a simulation needs to know it."""
        point, quantities = self._procedure.points[index], self.quantities[index]
        direct = self.direct(index)
        nominal = {"name": NOMINAL, "origin": "constant", "unit": self._procedure.unit, "formula": "", "part": ""}
        inputs = [quantity.to_json() | {"direct": quantity in direct} for quantity in quantities.values()]
        return {"inputs": [nominal | {"value": to_unit(point.nominal, self._procedure.unit)}, *inputs]}

    def direct(self, index: int) -> list[InputQuantity]:
        """The readings of meters that are wired straight to the source."""
        quantities = self.quantities[index].values()
        functions = [quantity.function for quantity in quantities if quantity.origin == "source"]
        if self._procedure.points[index].leads or self._procedure.leads:
            return []
        return [
            quantity
            for quantity in quantities
            if quantity.origin == "read" and quantity.row and quantity.function in functions
        ]

    def _place(self, quantities: Mapping[str, InputQuantity]) -> dict[str, Any]:
        """The UUT's channel and range, where the procedure names them, so that the run's scope is no wider."""
        own = [quantity for quantity in quantities.values() if quantity.part == "item" and quantity.origin == "read"]
        channels = {quantity.spec.channel for quantity in own}
        alike = (
            quantity
            for quantity in own
            if (quantity.function, quantity.unit) == (self._procedure.function, self._procedure.unit)
        )
        spans = {quantity.range if quantity.spec.range is not None else None for quantity in alike if quantity.value}
        return {
            "channel": channels.pop() if len(channels) == 1 else "",
            "range": spans.pop() if len(spans) == 1 else None,
        }

    def _zero_limits(
        self, spec: CustomPoint, point: Point, quantities: Mapping[str, InputQuantity], zeros: Sequence[str]
    ) -> ErrorBounds:
        """The tolerance at a value of zero or, where it has none there, its size at the point."""
        if isinstance(spec.tolerance_or(self._procedure.tolerance), str):
            at_zero = {name: replace(quantity, value=0.0) for name, quantity in quantities.items() if name not in zeros}
            with suppress(InputError):
                if (limits := self._limits(spec, 0.0, at_zero))[1]:
                    return limits
        width = max(abs(point.lower or 0.0), abs(point.upper or 0.0))
        return None if point.lower is None else -width, None if point.upper is None else width

    def _require_known_steps(self) -> None:
        readouts = {name for name, role in self._procedure.roles.items() if role.kind == "length-readout"}
        for quantity in (
            quantity for quantities in self.quantities for quantity in quantities.values() if quantity.origin == "read"
        ):
            if abs(quantity.value) > 2 * (self.margin(quantity) or 0.0):
                readouts.discard(quantity.spec.role)
        for role in readouts & {spec.read for spec in self._procedure.inputs.values()}:
            cause = "none of its readings is expected far enough from zero to show that its unit is right"
            raise self._document.error(("roles", role), cause)

    def _limits(self, spec: CustomPoint, nominal: float, quantities: Mapping[str, InputQuantity]) -> ErrorBounds:
        tolerance, unit = spec.tolerance_or(self._procedure.tolerance), self._procedure.unit
        # A zero may come first in the file, and its limit is not the point's.
        items = sorted(
            (quantity for quantity in quantities.values() if quantity.part == "item" and quantity.row),
            key=lambda t: not t.value,
        )
        item = next(iter(items), None)
        if tolerance != "datasheet":
            if item is None or item.row is None or unit_info(item.unit).dimension != unit_info(unit).dimension:
                return limits_of(tolerance, nominal, unit)
            sizes = (item.row.range - item.row.origin, item.row.resolution)
            span, digit = (size and convert(size, item.unit, unit, difference=True) for size in sizes)
            return limits_of(tolerance, nominal, unit, span, digit)
        if item is None or item.row is None:
            raise InputError("`tolerance: datasheet` needs the item to be read or sourced, and to have a datasheet")
        limit = convert(item.row.limit(item.value), item.unit, unit, difference=True)
        return -limit, limit

    def _step(self, key: str, title: str, index: int) -> Step:
        procedure, point, quantities = self._procedure, self._procedure.points[index], self.quantities[index]
        situation = self.situation(index)
        words = {each["name"]: format_quantity(each["value"], each["unit"]) for each in situation["inputs"]}
        reads = [
            self._read(quantity, point, situation, words)
            for quantity in quantities.values()
            if quantity.origin == "read"
        ]
        source = next((quantity for quantity in quantities.values() if quantity.origin == "source"), None)
        prompt = point.prompt or procedure.prompt
        if not prompt and source is None and len(procedure.points) > 1 and not reads[0].instruction:
            prompt = "Set up the point {nominal}."
        step = Step(
            key=key,
            title=title,
            hookup=self._own_hookup(point),
            instruction=_filled(prompt, words),
            action=reads[0].action,
            reads=(*reads, *self._movements(index)),
        )
        return step if source is None else self._sourced(step, source, self.direct(index))

    def _read(
        self, quantity: InputQuantity, point: CustomPoint, situation: dict[str, Any], words: Mapping[str, str]
    ) -> Read:
        spec, margin = quantity.spec, self.margin(quantity)
        count = point.readings or spec.readings or self._procedure.readings
        expected = None if margin is None else Expectation(quantity.value, margin, "check the set-up, and the unit")
        return Read(
            role=spec.role,
            setting=self._setting(quantity),
            request=Request(count or _READINGS, f"{spec.role} reading", expected, steady_is_enough=count is None),
            name=quantity.name,
            instruction=_filled(spec.prompt, words),
            action={"do": "present", "read": quantity.name, **situation},
        )

    def _movements(self, index: int) -> Iterator[Read]:
        """Readings that show a readout on a port to move. A frozen one would pass for a second piece of one size."""
        before = [*(self.quantities[index - 1].values() if index else ()), *self.quantities[index].values()]
        for role, spec in self._procedure.roles.items():
            own = [quantity for quantity in before if quantity.spec.read == role]
            if spec.kind != "length-readout" or self._bench[role].by_hand:
                continue
            if any(abs(now.value - last.value) <= (self.margin(now) or 0.0) for last, now in pairwise(own)):
                yield Read(
                    role=role,
                    setting=self._setting(own[-1]),
                    request=Request(1, f"{role} reading"),
                    name=own[-1].name + MOVED,
                    instruction=f"To show that its display still moves, move the {role} to any other position.",
                    action={"do": "touch", "role": role, "sizes": [own[-1].value / 2 or 1.0]},
                )

    @staticmethod
    def _setting(quantity: InputQuantity) -> Setting:
        channels, options = (
            (quantity.spec.channel,) if quantity.spec.channel else (),
            tuple(sorted(quantity.spec.options.items())),
        )
        return Setting(quantity.function, quantity.unit, quantity.range, quantity.frequency, channels, options)

    def _own_hookup(self, point: CustomPoint) -> Hookup | None:
        leads = tuple(map(lead_of, point.leads or self._procedure.leads or ()))
        for role in {role for lead in leads for role in (lead.source, lead.target)} - self._procedure.roles.keys():
            raise InputError(f"a lead goes to {role}, which is not among the `roles`")
        others = list(dict.fromkeys(tuple(each.leads) for each in self._procedure.points if each.leads))
        suffix = f"-{others.index(tuple(point.leads)) + 2}" if point.leads else ""
        return Hookup(self._procedure.function + suffix, leads) if leads else None

    def _sourced(self, step: Step, source: InputQuantity, direct: Sequence[InputQuantity]) -> Step:
        assert source.member is not None and source.row is not None
        output, wired, hookup, proof = source.output, InstrumentRange(source.member, source.row), step.hookup, None
        if hookup is None:
            meters = list(
                {
                    each.spec.role: InstrumentRange(each.member, each.row)
                    for each in direct
                    if each.member and each.row
                }.values()
            )
            if not meters:
                raise InputError(f"no meter reads {source.function} straight from the source, so give the `leads`")
            output = circuit.compensated(output, source.row)
            hookup = circuit.hookup(wired, meters, output)
            read = next(
                read
                for read in reversed(step.reads)
                if read.role == meters[0].member.role and read.setting.function == source.function
            )
            proof = circuit.wiring_check(self._bench, wired, meters[0], read.setting, output)
        if source.spec.proof is not None:
            proof = self._own_wiring_check(source, output, step.reads[0])
        if output.hazardous and proof is None:
            raise InputError(
                f"{output} is hazardous, so the wiring must first be proved at a harmless level. Give the input "
                f"{source.name} a `proof`, such as {{value: 10 V, expect: 10 mV}}"
            )
        return replace(step, hookup=hookup, drive=Drive(role=source.spec.role, output=output), proof=proof)

    def _own_wiring_check(self, source: InputQuantity, output: Output, read: Read) -> WiringCheck:
        assert source.spec.proof is not None and source.member is not None and source.row is not None
        with self._document.at("inputs", source.name, "proof"):
            trial = replace(output, value=to_unit(source.spec.proof.value, source.unit))
            expected = to_unit(source.spec.proof.expect, read.setting.unit)
            if trial.hazardous or not trial.value or not expected:
                raise InputError("a proof needs a harmless output, and neither that nor its reading may be zero")
            row = circuit.source_row(self._bench, source.member, trial)
            if isinstance(row, str) or row.terminals != source.row.terminals:
                raise InputError(row if isinstance(row, str) else f"{trial} and {output} come from other terminals")
        request = Request(1, "reading", Expectation(expected, _GROSS_SHARE * abs(expected)))
        return WiringCheck(output=trial, read=Read(role=read.role, setting=read.setting, request=request))


def _of_one_set(quantities: Iterable[InputQuantity]) -> list[list[str]]:
    """The pairs of artefacts that are on one certificate."""
    artefacts = [
        quantity for quantity in quantities if quantity.origin == "certificate" and not quantity.is_uncertified_zero
    ]
    return [[one.name, other.name] for one, other in combinations(artefacts, 2) if one.spec.role == other.spec.role]


def _require_one_certified_value(quantities: Iterable[InputQuantity]) -> None:
    for quantity in quantities:
        if quantity.origin != "certificate" or quantity.member is None:
            continue
        what, count = f"{quantity.function} {format_quantity(quantity.value, quantity.unit)}", len(quantity.certified)
        if count > 1:
            raise InputError(f"the {quantity.member.label}'s certificate has {count} points at {what}; keep only one")
        # Zero needs no certificate where it means that nothing is applied, which 0 degC does not.
        if quantity.is_uncertified_zero and unit_info(quantity.unit).offset:
            raise InputError(f"the {quantity.member.label} has no certificate with the point {what}")


def _filled(prompt: str, words: Mapping[str, str]) -> str:
    return re.sub(r"\{(\w+)\}", lambda found: words.get(found[1], found[0]), prompt)
