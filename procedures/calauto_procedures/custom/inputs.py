"""A custom procedure's inputs as they stand at one point, checked against the bench."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from calauto.instruments.interfaces import Output
from calauto.methods import (
    FUNCTION_UNITS,
    Bench,
    BenchInstrument,
    CertifiedPoint,
    Document,
    InputError,
    Specification,
    convert,
    format_quantity,
    parse_quantity,
    same_value,
    to_unit,
    unit_info,
)
from calauto.uncertainty import Model
from calauto_procedures.custom.procedure import CustomInput, CustomPoint, CustomProcedure, Formula
from calauto_procedures.electrical import circuit
from calauto_procedures.electrical.circuit import AC_FUNCTIONS

NOMINAL = "nominal"
_RESERVED = (NOMINAL, "error", "proof", "further_terms")
_NOTHING_AT_ZERO = [unit_info(unit).dimension for unit in ("kg", "N", "m")]


@dataclass(frozen=True)
class InputQuantity:
    """One input at one point. `value` is what is sourced, stated or expected, in `unit`, perhaps by a `formula`."""

    name: str
    spec: CustomInput
    member: BenchInstrument | None
    part: str
    function: str
    unit: str
    value: float
    formula: str
    frequency: float | None
    range: float | None
    row: Specification | None

    @property
    def origin(self) -> str:
        return self.spec.origin

    @property
    def output(self) -> Output:
        return Output(self.function, self.value, self.frequency)

    @property
    def resolution(self) -> float:
        """The readings' step; zero where neither the procedure nor a datasheet gives one."""
        stated = to_unit(self.spec.resolution or 0.0, self.unit, difference=True)
        return max(stated, (self.row.resolution if self.row else None) or 0.0)

    @property
    def certified(self) -> list[CertifiedPoint]:
        """The points at this value on its role's certificate."""
        certificate = self.member.certificate if self.member else None
        points = certificate.certified_points(self.function) if certificate else []
        return [each for each in points if same_value(convert(each.nominal, each.unit, self.unit), self.value)]

    @property
    def is_uncertified_zero(self) -> bool:
        return not self.value and not self.certified

    @property
    def makers_row(self) -> tuple[Specification, float] | None:
        """For an artefact: its datasheet's row, and its value in that row's unit. An empty pan has none."""
        sheet = self.member.datasheet if self.member else None
        specs = sheet.specs.get(self.function) if sheet else None
        is_nothing = self.is_uncertified_zero and unit_info(self.unit).dimension in _NOTHING_AT_ZERO
        if sheet is None or not specs or is_nothing:
            return None
        value = convert(self.value, self.unit, specs[0].unit)
        frequency = self.certified[0].frequency if self.certified else None
        spec = sheet.find(self.function, value, frequency)
        return None if spec is None else (spec, value)

    def to_json(self) -> dict[str, Any]:
        keys = ("name", "origin", "part", "function", "unit", "value", "formula", "frequency", "range", "resolution")
        return {"role": self.spec.role} | {key: getattr(self, key) for key in keys}


def check_structure(procedure: CustomProcedure, document: Document) -> None:
    """Refuses roles, inputs and a model that do not fit together, whatever the bench and the point."""
    roles, inputs = procedure.roles, procedure.inputs
    parts = [role.part for role in roles.values()]
    if parts.count("item") != 1 or "standard" not in parts:
        raise document.error(("roles",), "exactly one role is the `item`, and at least one is a `standard`")
    if "environment" in roles:
        raise document.error(("roles", "environment"), "this name is kept for the room's sensor")
    with document.at("model"):
        model = Model(procedure.model)
        if "error" not in model.results:
            raise InputError("the model must give `error`, such as `error = indication - standard`")
        if unknown := [name for name in model.inputs if name not in inputs and name != NOMINAL]:
            raise InputError(f"{unknown[0]} is not among the `inputs`")
    for name, spec in inputs.items():
        with document.at("inputs", name):
            if name in _RESERVED or name in model.results:
                raise InputError("this name is taken")
            if spec.role:
                _check_role(spec, procedure)
            only_stimulates = spec.source and roles[spec.role].part == "aid"
            may_serve_a_formula = not spec.role and not spec.components
            if name not in model.inputs and not (only_stimulates or may_serve_a_formula):
                raise InputError("the model does not use it")
    if sum(bool(spec.source) for spec in inputs.values()) > 1:
        raise document.error(("inputs",), "only one input can be sourced")
    if not any(spec.read for spec in inputs.values()):
        raise document.error(("inputs",), "at least one input must be `read`")
    used = {spec.role for spec in inputs.values()}
    for name, role in roles.items():
        if name not in used and (role.part == "standard" or (role.part == "item" and role.kind)):
            raise document.error(("roles", name), f"no input comes from this {role.part}")


def require_used_constants(procedure: CustomProcedure, quantities: Iterable[InputQuantity], document: Document) -> None:
    """Refuses a constant that no equation, `value` or `expect` uses. `quantities` are those of all the points."""
    formulas = {f"_value = {quantity.formula}" for quantity in quantities if quantity.formula}
    used = {name for equations in (procedure.model, *formulas) for name in Model(equations).inputs}
    for name, spec in procedure.inputs.items():
        if not spec.role and name not in used:
            raise document.error(("inputs", name), "the model does not use it")


def _check_role(spec: CustomInput, procedure: CustomProcedure) -> None:
    role = procedure.roles.get(spec.role)
    if role is None:
        raise InputError(f"{spec.role} is not among the `roles`: {', '.join(procedure.roles)}")
    if spec.source and role.kind != "calibrator":
        raise InputError(f"to be a source, {spec.role} needs `kind: calibrator`")
    if spec.read and role.kind in (None, "calibrator"):
        raise InputError(f"to be read, {spec.role} needs the `kind` meter, length-readout or adc-channel")
    if spec.certificate and role.part != "standard":
        raise InputError(f"for its certificate to be used, {spec.role} must be a `standard`")


def quantities_at(procedure: CustomProcedure, bench: Bench, document: Document, index: int) -> dict[str, InputQuantity]:
    """The inputs at one point, in the file's order, but with those that are read last."""
    point = procedure.points[index]
    with document.at("points", index):
        known = {NOMINAL: (to_unit(point.nominal, procedure.unit), procedure.unit)}
        if unknown := point.inputs.keys() - procedure.inputs.keys():
            raise InputError(f"{min(unknown)} is not among the `inputs`")
    quantities: dict[str, InputQuantity] = {}
    for name in sorted(procedure.inputs, key=lambda name: bool(procedure.inputs[name].read)):
        place = ("points", index, "inputs", name) if name in point.inputs else ("inputs", name)
        with document.at(*place):
            quantity = quantities[name] = _quantity(
                name, _changed(procedure.inputs[name], point, name), procedure, bench, known, quantities
            )
        if quantity.origin != "read":
            known[name] = quantity.value, quantity.unit
    return quantities


def _changed(spec: CustomInput, point: CustomPoint, name: str) -> CustomInput:
    change = point.inputs.get(name)
    if change is None:
        return spec
    if isinstance(change, str | float | int):
        return spec.model_copy(update={"expect" if spec.read else "value": change})
    spec.refuse_foreign(change.model_fields_set)
    update = {key: getattr(change, key) for key in change.model_fields_set}
    return spec.model_copy(update=update | {"components": [*spec.components, *change.components]})


def _quantity(
    name: str,
    spec: CustomInput,
    procedure: CustomProcedure,
    bench: Bench,
    known: dict[str, tuple[float, str]],
    earlier: dict[str, InputQuantity],
) -> InputQuantity:
    member = bench[spec.role] if spec.role else None
    part = procedure.roles[spec.role].part if spec.role else ""
    function = (spec.function or procedure.function) if member else ""
    unit = _unit(spec, member, function, procedure)
    stated = spec.expect if spec.read else spec.value
    value, formula = _calculated(_usual(spec, unit, known, earlier) if stated is None else stated, unit, known)
    frequency = None if spec.frequency is None else to_unit(spec.frequency, "Hz") or None
    if frequency is None and spec.read and function in AC_FUNCTIONS:
        frequency = next((quantity.frequency for quantity in earlier.values() if quantity.origin == "source"), None)
    if (function in AC_FUNCTIONS) != (frequency is not None) and not spec.certificate:
        raise InputError(f"{function} takes no frequency" if frequency else f"{function} needs a `frequency`")
    span = None if spec.range is None else to_unit(spec.range, unit)
    row = None
    if member is not None and spec.source:
        row = _source_row(bench, member, function, Output(function, value, frequency))
    elif member is not None and spec.read:
        row = _reading_row(member, part, function, value, unit, frequency, span)
    return InputQuantity(
        name, spec, member, part, function, unit, value, formula, frequency, row.range if row else span, row
    )


def _unit(spec: CustomInput, member: BenchInstrument | None, function: str, procedure: CustomProcedure) -> str:
    """The input's unit, which must be the one that its driver, datasheet and certificate hold the function in."""
    if member is None:
        is_amount = spec.unit is None and isinstance(spec.value, str) and not spec.value.strip()[:1].isalpha()
        return parse_quantity(str(spec.value)).unit if is_amount else spec.unit or ""
    held = [FUNCTION_UNITS[function]] if function in FUNCTION_UNITS else []
    if member.datasheet and not spec.certificate:
        held += [row.unit for row in member.datasheet.specs.get(function, ())[:1]]
    if held and spec.unit not in (None, held[0]):
        raise InputError(f"{function} is held in {held[0]}. Leave `unit` out, and write any amount with its own")
    if held or spec.unit is not None:
        return held[0] if held else spec.unit or ""
    if function != procedure.function:
        raise InputError(f"give the `unit` of {function}")
    return procedure.unit


def _usual(
    spec: CustomInput, unit: str, known: dict[str, tuple[float, str]], earlier: dict[str, InputQuantity]
) -> Formula:
    """The value of an input that states none: that of the one like source or artefact, or else the nominal."""
    if not spec.role:
        if not spec.components:
            raise InputError("a constant needs a `value`, here or at every point")
        return 0.0
    dimension = unit_info(unit).dimension
    applied = (
        [name for name, quantity in earlier.items() if quantity.origin in ("source", "certificate")]
        if spec.read
        else []
    )
    alike = [name for name in applied if unit_info(known[name][1]).dimension == dimension]
    if len(alike) == 1:
        return alike[0]
    if unit_info(known[NOMINAL][1]).dimension != dimension:
        key = "expect" if spec.read else "value"
        raise InputError(f"it is not the points' kind of quantity, so give its `{key}`: an amount or a formula")
    return NOMINAL


def _calculated(stated: Formula, unit: str, known: dict[str, tuple[float, str]]) -> tuple[float, str]:
    try:
        model = Model(f"_value = {stated}") if isinstance(stated, str) and "=" not in stated else None
    except InputError:
        model = None
    if model is not None and model.inputs and known.keys() >= set(model.inputs):
        units = {name: known[name][1] for name in model.inputs} | {"_value": unit}
        value = model.evaluate({name: known[name][0] for name in model.inputs}, units)["_value"]
        return float(f"{value:.12g}") + 0.0, str(stated)
    try:
        return to_unit(stated, unit), ""
    except InputError as error:
        raise InputError(f"{error.cause}. A formula may use {', '.join(known)}, and no units") from None


def _source_row(bench: Bench, member: BenchInstrument, function: str, output: Output) -> Specification:
    if function not in circuit.FUNCTIONS:
        raise InputError(f"a source's `function` is one of {', '.join(circuit.FUNCTIONS)}, not {function}")
    row = circuit.source_row(bench, member, output)
    if isinstance(row, str):
        raise InputError(f"{output}: {row}")
    return row


def _reading_row(
    member: BenchInstrument,
    part: str,
    function: str,
    value: float,
    unit: str,
    frequency: float | None,
    span: float | None,
) -> Specification | None:
    sheet = member.datasheet
    if sheet is None or not sheet.specs:
        if part == "standard":
            raise InputError(f"the {member.label} is a standard, so the bench must give it a `datasheet`")
        return None
    row = sheet.find(function, value, frequency, span)
    if row is None:
        on = "" if span is None else f" on a {format_quantity(span, unit)} range"
        raise InputError(f"the {member.label}'s datasheet has no {function} row for {format_quantity(value, unit)}{on}")
    return row
