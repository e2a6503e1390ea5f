"""The budget of a custom procedure: the lab's model, with each standard's own terms added to its input."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from statistics import fmean
from typing import Any

from calauto.methods import (
    RESOLUTION,
    Doubt,
    InputError,
    Message,
    Method,
    Phase,
    PhaseReadings,
    Plan,
    Point,
    PointBudget,
    ReadingsFile,
    Role,
    Series,
    StandardUse,
    Step,
    convert,
    format_quantity,
    is_temperature,
    unit_info,
)
from calauto.uncertainty import Budget, Component, Input, Model
from calauto_procedures.common import standards
from calauto_procedures.common.checklist import enter_checks
from calauto_procedures.common.listed_points import point_of
from calauto_procedures.common.noise import may_hide_noise, noise_terms, noise_within_tolerance, of_mean, single_reading
from calauto_procedures.common.temperatures import as_temperature, require_one_scale
from calauto_procedures.custom.doubts import input_doubts, load_doubts
from calauto_procedures.custom.inputs import NOMINAL, InputQuantity
from calauto_procedures.custom.planning import MOVED, CustomPlanner
from calauto_procedures.custom.procedure import CustomProcedure
from calauto_procedures.custom.zeros import unexplained, zero_problem
from calauto_procedures.electrical import circuit
from calauto_procedures.electrical.leads import Leads
from calauto_procedures.electrical.meter_settings import setting_doubts

_LOADING = Message("row.loading", "loading")


@dataclass
class _InputNotes:
    """What a point's inputs bring besides their values."""

    relies_on: dict[str, StandardUse] = field(default_factory=dict)
    uncorrected: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    invalid: str = ""


class CustomMethod(Method[CustomProcedure]):
    """The method `custom`."""

    procedure_model = CustomProcedure

    def roles(self) -> Mapping[str, Role]:
        return {name: Role(role.kind, role.part) for name, role in self.procedure.roles.items()}

    def plan(self) -> Plan:
        plan = self._planner.plan()
        # Units that do not fit are the model's fault, and are best reported at its line.
        with self.document.at("model"):
            error = self._values(self._expected(plan.points[0]))[0]
            if is_temperature(self.procedure.unit):
                require_one_scale(plan.points[0], error)
        return plan

    def doubts(self, plan: Plan) -> Iterator[Doubt]:
        for point in plan.points:
            yield from input_doubts(point, self._quantities(point), partial(self._effect, self._expected(point)))
            yield from load_doubts(point, self._quantities(point), self._planner.direct(point.details["index"]))
        yield from setting_doubts(plan, self.bench)

    def ideal(self, step: Step) -> Series:
        series = Series()
        for read in _without_movements(step).reads:
            assert read.action is not None
            value = next(each["value"] for each in read.action["inputs"] if each["name"] == read.name)
            series.readings[read.name, "".join(read.setting.channels)] = [value] * min(read.request.count, 3)
        return series

    def budget(self, point: Point, taken: PhaseReadings) -> PointBudget:
        procedure, series, found = self.procedure, taken.series[point.key], _InputNotes()
        quantities, inputs = self._quantities(point), {}
        for name, quantity in quantities.items():
            if name in self._model.inputs:
                with self.document.at("inputs", name):
                    inputs[name] = self._input(quantity, point, series, found)
        inputs = self._used(inputs, point)
        for quantity in (
            quantity for quantity in quantities.values() if quantity.origin == "read" and quantity.name in inputs
        ):
            if noise := self._noise(quantity, point, series, inputs, found):
                inputs[quantity.name] = replace(
                    inputs[quantity.name], components=(*inputs[quantity.name].components, *noise)
                )
        error, reference = self._values(inputs)
        corrected = {
            name: replace(inputs[name], value=inputs[name].value + by) for name, by in found.uncorrected.items()
        }
        read = [quantity for quantity in quantities.values() if quantity.origin == "read"]
        zeros = [quantities[name] for name in point.details.get("zeros", {}).get("inputs", ())]
        shown = next((quantity for quantity in read if quantity.part == "item" and quantity not in zeros), read[0])
        return PointBudget(
            budget=Budget(
                procedure.model,
                inputs,
                {"error": procedure.unit},
                self._correlations(point, inputs, error),
                second_order=procedure.second_order,
            ),
            kind=procedure.result,
            reference=point.nominal if reference is None else reference,
            readings=series.values(shown.name, shown.spec.channel),
            readings_unit=shown.unit,
            uncorrected=self._values(inputs | corrected)[0] - error if corrected else 0.0,
            relies_on=found.relies_on,
            warnings=list(dict.fromkeys(found.warnings)),
            invalid=found.invalid or _frozen(series),
            zero=inputs[zeros[0].name].value if zeros and zeros[0].unit == point.unit else None,
            nonconforming=next(filter(None, (self._zero_problem(each, point, series, inputs) for each in zeros)), ""),
        )

    def temperature_problem(self, temperature: float) -> str:
        """A lab's model may hold only within its own limits, whatever coefficients the datasheets have."""
        chosen = map(self._quantities, self.planned.points) if self.planned else self._planner.quantities
        rows = []
        for quantity in (quantity for quantities in chosen for quantity in quantities.values()):
            artefact = quantity.makers_row if quantity.origin == "certificate" and self.edition >= 2 else None
            if quantity.member and (row := artefact[0] if artefact else quantity.row):
                rows.append((quantity.member, row))
        return super().temperature_problem(temperature) or standards.temperature_problem(
            self.procedure, rows, temperature
        )

    def read_file(self, path: Path, plan: Plan) -> Mapping[Phase, Mapping[str, Series | bool]]:
        """Columns: nominal, label, input, reading, applied, check. Only `reading` is always needed."""
        plan = replace(plan, steps=tuple(map(_without_movements, plan.steps)))
        file = ReadingsFile(path, self.procedure, plan, optional=("nominal", "label", "input", "applied", "check"))
        for row in enter_checks(file, plan, "reading"):
            point = point_of(row, plan)
            quantities = self._quantities(point)
            names = [name for name, quantity in quantities.items() if quantity.origin == "read"]
            name = row.text("input") or (names[0] if len(names) == 1 else "")
            if name not in names:
                raise row.error("input", f"say which input was read: {' or '.join(names)}")
            series = file.add(row, plan.step[point.key], name, quantities[name].spec.channel)
            source = next((quantity for quantity in quantities.values() if quantity.origin == "source"), None)
            if source is not None:
                is_fixed = bool(source.row and source.row.row.fixed and source.value)
                file.enter_applied(row, series, source.output, source.range, required=is_fixed)
            elif row.text("applied"):
                raise row.error("applied", "the procedure has no source")
        return file.complete()

    def truth(self, point: Point, taken: PhaseReadings) -> Mapping[str, Any]:
        situation = self._planner.situation(point.details["index"])
        return {"of": "model-error", "model": self._model.equations, "unit": self.procedure.unit, **situation}

    @cached_property
    def _planner(self) -> CustomPlanner:
        return CustomPlanner(self.procedure, self.bench, self.document, self.edition)

    @cached_property
    def _model(self) -> Model:
        return Model(self.procedure.model)

    def _used(self, inputs: Mapping[str, Input], point: Point) -> dict[str, Input]:
        known = {**inputs, NOMINAL: Input(point.nominal, point.unit)}
        for name, quantity in self._quantities(point).items():
            if self.edition >= 2 and name in known and quantity.function == self.procedure.function:
                known[name] = as_temperature(known[name], point.unit)
        return {name: each for name, each in known.items() if name in self._model.inputs}

    def _quantities(self, point: Point) -> Mapping[str, InputQuantity]:
        quantities: Mapping[str, InputQuantity] = self._planner.quantities[point.details["index"]]
        return quantities

    def _expected(self, point: Point) -> dict[str, Input]:
        return self._used(
            {name: Input(quantity.value, quantity.unit) for name, quantity in self._quantities(point).items()}, point
        )

    def _effect(self, inputs: Mapping[str, Input], name: str, by: float) -> float:
        """The change in the error when one input changes."""
        if name not in inputs:
            return 0.0
        changed = {**inputs, name: Input(inputs[name].value + by, inputs[name].unit)}
        return self._values(changed)[0] - self._values(inputs)[0]

    def _zero_problem(self, quantity: InputQuantity, point: Point, series: Series, inputs: Mapping[str, Input]) -> str:
        reading = fmean(series.values(quantity.name, quantity.spec.channel))
        hidden = self._effect(
            inputs, quantity.name, -unexplained(quantity, reading, self._resolution(quantity, series))
        )
        return zero_problem(quantity, reading, hidden, point.details["zeros"]["limits"])

    def _noise(
        self, quantity: InputQuantity, point: Point, series: Series, inputs: Mapping[str, Input], found: _InputNotes
    ) -> list[Component]:
        """The noise of one or two readings over a bus. A standard's or an aid's is within its limit, which is in U."""
        assert quantity.member is not None
        readings = series.values(quantity.name, quantity.spec.channel)
        if self.edition >= 2 and may_hide_noise(quantity.member, len(readings)):
            if quantity.row is not None:
                own = noise_terms(quantity.member, quantity.row, readings[:1]) if quantity.part == "item" else []
                return of_mean(own, len(readings))
            digit = self._resolution(quantity, series)
            if noise := noise_within_tolerance(point, self._effect(inputs, quantity.name, digit) / digit):
                return of_mean(noise, len(readings))
        found.warnings += single_reading(quantity.member, readings)
        return []

    def _values(self, inputs: Mapping[str, Input]) -> tuple[float, float | None]:
        """The model's `error`, and its `reference` if it has one."""
        unit, named = self.procedure.unit, inputs.get("reference")
        results = {name: unit for name in ("error", "reference") if name in self._model.results}
        units = {name: each.unit for name, each in inputs.items()}
        values = self._model.evaluate({name: each.value for name, each in inputs.items()}, units | results)
        if named is not None and unit_info(named.unit).dimension == unit_info(unit).dimension:
            return values["error"], convert(named.value, named.unit, unit)
        return values["error"], values.get("reference")

    def _correlations(self, point: Point, inputs: Mapping[str, Input], error: float) -> list[tuple[str, str, float]]:
        """Artefacts of one set share their reference, so their uncertainties add (OIML R 111, C.6.2).

        Two that act in opposite directions stay independent, since nothing says how much of their errors cancels.
        """

        def raises_error(name: str) -> bool:
            larger = replace(inputs[name], value=inputs[name].value + inputs[name].u)
            return self._values({**inputs, name: larger})[0] > error

        pairs = point.details.get("of_one_set", ())
        return [(one, other, 1.0) for one, other in pairs if raises_error(one) == raises_error(other)]

    def _input(self, quantity: InputQuantity, point: Point, series: Series, found: _InputNotes) -> Input:
        if quantity.origin == "read":
            base = self._read(quantity, series, found)
        elif quantity.origin == "certificate":
            base = self._certified(quantity, series, found)
        else:
            base = Input(
                series.applied if quantity.spec.source and series.applied is not None else quantity.value, quantity.unit
            )
        value, components = base.value, list(base.components)
        temperature, digit = series.conditions.temperature, self._resolution(quantity, series)
        direct = self._planner.direct(point.details["index"]) if quantity.spec.source and self.edition >= 2 else []
        components += _connection_terms(quantity, direct, series, zeroed="zeros" in point.details)
        if quantity.member is not None and quantity.row is not None and quantity.part == "standard":
            current = next((each.row.test_current for each in direct if each.row), None)
            standard = standards.standard_terms(
                self.procedure,
                quantity.member,
                quantity.row,
                quantity.value,
                quantity.frequency,
                temperature,
                edition=self.edition,
                test_current=current,
            )
            value += standard.correction
            components += standard.components
            found.relies_on[quantity.name], found.uncorrected[quantity.name] = standard.use, standard.uncorrected
            found.warnings += standard.warnings
        elif quantity.member is not None and quantity.row is not None:
            thermal, warnings = standards.temperature_term(quantity.member, quantity.row, quantity.value, temperature)
            if quantity.part == "aid":
                components.append(
                    standards.limit_term(standards.SPECIFICATION, quantity.row, quantity.row.limit(quantity.value))
                )
            components += thermal
            found.warnings += [*standards.unverified(quantity.member, quantity.row), *warnings]
        for each in quantity.spec.components:
            components.append(each.to_component(value, quantity.unit, range=quantity.range, resolution=digit or None))
        return Input(value, quantity.unit, components)

    def _resolution(self, quantity: InputQuantity, series: Series) -> float:
        # A role's settings are those of one read, so they say nothing where it has several.
        once = sum(spec.read == quantity.spec.role for spec in self.procedure.inputs.values()) == 1
        reported = series.settings.get(quantity.spec.role, {}).get("resolution") if once else None
        return max(quantity.resolution, reported or 0.0)

    def _read(self, quantity: InputQuantity, series: Series, found: _InputNotes) -> Input:
        assert quantity.member is not None
        readings, digit = series.values(quantity.name, quantity.spec.channel), self._resolution(quantity, series)
        if digit <= 0:
            raise InputError(f"give its `resolution`, as the bench's {quantity.member.label} has no datasheet with one")
        margin = self._planner.margin(quantity)
        if (quantity.name, quantity.spec.channel) in series.clipped:
            found.invalid = Message("void.input-clipped", "{input} is clipped", input=quantity.name)
        elif margin is not None and any(abs(each - quantity.value) > margin for each in readings):
            found.invalid = Message(
                "void.input-far-off",
                "{input} reads far from what is expected: check the set-up, and the unit",
                input=quantity.name,
            )
        return Input.from_readings(readings, quantity.unit, [Component.resolution(RESOLUTION, digit)])

    def _certified(self, quantity: InputQuantity, series: Series, found: _InputNotes) -> Input:
        assert quantity.member is not None
        limits = self._makers_terms(quantity, series, found) if self.edition >= 2 else []
        if quantity.is_uncertified_zero:
            return Input(0.0, quantity.unit, limits)  # an empty pan
        if not quantity.certified:
            what = f"{quantity.function} {format_quantity(quantity.value, quantity.unit)}"
            raise InputError(f"the {quantity.member.label} has no certificate with the point {what}")
        each, treatment = quantity.certified[0], self.procedure.corrections
        correction, expanded = (
            convert(x, each.unit, quantity.unit, difference=True) for x in (each.correction, each.expanded)
        )
        if treatment == "ignore" and correction:
            raise InputError("an artefact's correction cannot be ignored: apply it, or add it to the uncertainty")
        applied = correction if treatment == "apply" else 0.0
        found.uncorrected[quantity.name] = correction - applied
        found.relies_on[quantity.name] = StandardUse(
            quantity.member.role, quantity.function, quantity.value, quantity.unit, None, None, applied, 0.0
        )
        certificate = Component.expanded(standards.CERTIFICATE, expanded, each.k, each.dof)
        return Input(quantity.value + applied, quantity.unit, [certificate, *limits])

    def _makers_terms(self, quantity: InputQuantity, series: Series, found: _InputNotes) -> list[Component]:
        """An artefact's maker's limit, which bounds how far it has moved since it was certified."""
        if quantity.member is None or quantity.makers_row is None:
            return []
        row, value = quantity.makers_row
        thermal, warnings = standards.temperature_term(quantity.member, row, value, series.conditions.temperature)
        found.warnings += [*standards.unverified(quantity.member, row), *warnings]
        scale = convert(1.0, row.unit, quantity.unit, difference=True)
        limits = (standards.limit_term(standards.SPECIFICATION, row, row.limit(value)), *thermal)
        return [replace(each, u=each.u * scale) for each in limits]


def _connection_terms(
    source: InputQuantity, direct: Sequence[InputQuantity], series: Series, *, zeroed: bool
) -> list[Component]:
    """Loading and leads, for the meters that calauto itself wires to the source. The model cannot correct for them."""
    if source.row is None or not direct:
        return []
    meters = {
        each.spec.role: (circuit.InstrumentRange(each.member, each.row), series.settings.get(each.spec.role, {}))
        for each in direct
        if each.member and each.row
    }
    drop = circuit.loading(source.row, meters.values(), source.value)
    loading = [Component.standard(_LOADING, math.hypot(drop.value, drop.u))] if drop else []
    return [*loading, *([] if zeroed else Leads().terms(circuit.compensated(source.output, source.row)))]


def _without_movements(step: Step) -> Step:
    return replace(step, reads=tuple(read for read in step.reads if not read.name.endswith(MOVED)))


def _frozen(series: Series) -> str:
    for (name, channel), moved in series.readings.items():
        if name.endswith(MOVED) and moved[-1] == series.values(name.removesuffix(MOVED), channel)[-1]:
            return Message(
                "void.input-frozen",
                "{input} reads the same after the readout was moved, so its display has frozen",
                input=name.removesuffix(MOVED),
            )
    return ""
