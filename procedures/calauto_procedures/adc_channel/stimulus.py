"""What is applied to the channels: a calibrator's output, or a standard that the operator handles."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from calauto.instruments.interfaces import Output
from calauto.methods import (
    FUNCTION_UNITS,
    Bench,
    Document,
    Hookup,
    InputError,
    Lead,
    Role,
    Series,
    Specification,
    StandardUse,
    canonical_unit,
    convert,
    format_quantity,
    parse_quantity,
    same_value,
    to_unit,
    unit_info,
)
from calauto.uncertainty import Component, Input
from calauto_procedures.adc_channel.equations import Relation
from calauto_procedures.adc_channel.front_end import positive
from calauto_procedures.adc_channel.procedure import AdcProcedure
from calauto_procedures.common import standards
from calauto_procedures.electrical import circuit
from calauto_procedures.electrical.circuit import AC_FUNCTIONS

Level = tuple[float, ...]
"""One value of the stimulus, as the parts that add up to it."""


@dataclass(frozen=True)
class AppliedStandard:
    """The standard's share of a budget. `value` and `uncorrected` are in the stimulus's unit."""

    lines: list[str]
    inputs: dict[str, Input]
    correlations: list[tuple[str, str, float]]
    value: float
    uncorrected: float
    relies_on: dict[str, StandardUse]
    warnings: list[str]


class Stimulus:
    """The values that are applied, the standard that gives them, and that standard's terms."""

    def __init__(self, procedure: AdcProcedure, bench: Bench, document: Document, edition: int) -> None:
        self._procedure, self._bench, self._document, self._edition = procedure, bench, document, edition
        keys = self._keys = procedure.stimulus
        self.function = keys.function.lower() if keys.function.lower() in FUNCTION_UNITS else keys.function
        can_source = self.function in circuit.FUNCTIONS or (self.function == "frequency" and keys.level is not None)
        self.by_operator = keys.by == "operator" or (keys.by is None and not can_source)
        self.role = "standard" if self.by_operator else "calibrator"
        with document.at("stimulus"):
            if not (self.by_operator or can_source):
                functions = ", ".join(circuit.FUNCTIONS)
                raise InputError(f"a calibrator gives {functions}, or `frequency` at a `level`")
            if (self.function in AC_FUNCTIONS) != (keys.frequency is not None):
                raise InputError("`frequency` goes with acv and aci, and they need it")
            if keys.level is not None and (self.function != "frequency" or self.by_operator):
                raise InputError("`level` goes only with a calibrator's `frequency`")
            self.frequency = None if keys.frequency is None else positive(keys.frequency, "Hz")
            self._volts = 0.0 if keys.level is None else positive(keys.level, "V")
        with document.at("span" if procedure.span else "points"):
            self.unit = FUNCTION_UNITS.get(self.function) or self._written_unit()
            self.levels = self._levels()

    def as_role(self) -> Role:
        return Role(None if self.by_operator else "calibrator", "standard", (self.function,))

    def relation(self, unit: str, constants: Mapping[str, Input]) -> Relation:
        """The equations from the standard's value to the measurand."""
        with self._document.at("stimulus", "model"):
            if self._keys.model is None and unit_info(unit).dimension != unit_info(self.unit).dimension:
                raise InputError(f"the stimulus is in {self.unit} and the results in {unit}, so it needs a `model`")
            return Relation(self._keys.model or "standard", "applied", ("standard", self.unit), unit, constants)

    def describe(self, level: Level) -> str:
        return " + ".join(format_quantity(part, self.unit) for part in level)

    def instruction(self, level: Level, previous: Level | None, channel: str) -> str:
        text = (self._keys.instruction or "Apply {value}.").replace("{value}", self.describe(level))
        if self.describe(level) not in text:
            text += f" The value is {self.describe(level)}."
        if previous is not None:
            way = "up" if sum(level) > sum(previous) else "down"
            text += f" Come {way} from {self.describe(previous)} without overshooting."
        return f"Channel {channel}: {text}" if channel else text

    def output(self, value: float) -> Output:
        if self.function == "frequency":
            return Output("acv", self._volts, value)
        output = Output(self.function, value, self.frequency)
        return circuit.compensated(output, self._source_row(output))

    def proof_output(self, output: Output) -> Output:
        with self._document.at("stimulus", "proof"):
            harmless = replace(output, value=positive(self._keys.proof, "V") * (-1 if output.value < 0 else 1))
            if harmless.hazardous:
                raise InputError(f"{harmless} is itself hazardous")
            self._source_row(harmless)
        return harmless

    def meter_hookup(self, output: Output, meter: circuit.InstrumentRange) -> Hookup:
        return circuit.hookup(self.source(output), [meter], output)

    def source(self, output: Output) -> circuit.InstrumentRange:
        return circuit.InstrumentRange(self._bench[self.role], self._source_row(output))

    def hookup(self, output: Output, item: str, channels: Sequence[str]) -> Hookup:
        """The leads for this output. Channels share a voltage in parallel, and a current in series."""
        high, low = self._source_row(output).terminals
        pairs = [(f"{name} HI".strip(), f"{name} LO".strip()) for name in channels]
        if output.unit == "A":
            stops = [(self.role, high), *((item, end) for pair in pairs for end in pair)]
            leads = [Lead(*stops[index], *stops[index + 1]) for index in range(0, len(stops) - 1, 2)]
            note = "Inputs in series must be isolated from each other; if they are not, set `one_at_a_time`."
            return Hookup("current", (*leads, Lead(self.role, low, *stops[-1])), note if len(pairs) > 1 else "")
        leads = [Lead(self.role, end, item, to) for pair in pairs for end, to in zip((high, low), pair, strict=True)]
        if output.compensation == "two-wire":
            sense = self._bench[self.role].sheet.terminal_pair("sense")
            leads += [Lead(self.role, end, item, to) for end, to in zip(sense, pairs[0], strict=True)]
            return Hookup("two-wire-compensated", tuple(leads))
        if output.function == "ohm4":
            sensed = output.compensation == "four-wire"
            ends = self._bench[self.role].sheet.terminal_pair("sense") if sensed else (high, low)
            inputs = (f"{channels[0]} SENSE {side}".strip() for side in ("HI", "LO"))
            leads += [Lead(self.role, end, item, to) for end, to in zip(ends, inputs, strict=True)]
        return Hookup("four-wire" if output.function == "ohm4" else "voltage", tuple(leads))

    def row(self, value: float) -> Specification | None:
        """The standard's datasheet row. Weights and the like have no datasheet."""
        member = self._bench[self.role]
        if self.by_operator and member.datasheet is None:
            return None
        if not self.by_operator:
            sourced = self._source_row(self.output(value))
            if self.function != "frequency":
                return sourced
        rows = member.sheet.specs.get(self.function)
        spec = rows and member.sheet.find(self.function, convert(value, self.unit, rows[0].unit), self.frequency)
        if not spec:
            amount = format_quantity(value, self.unit)
            raise InputError(f"the {member.label}'s datasheet has no {self.function} row for {amount}")
        return spec

    def applied(self, level: Level, series: Series, conductance: float, current: float | None) -> AppliedStandard:
        """The standard's inputs. `conductance` is that of its load, and `current` the load's test current."""
        parts = [self._part(value, series, current) for value in level]
        row = self.row(level[0])
        drop = circuit.loading_drop(row, conductance, level[0]) if row else None
        single = len(parts) == 1 and drop is None
        names = ["standard"] if single else [f"standard_{index}" for index in range(1, len(parts) + 1)]
        inputs = {name: part for name, (part, _) in zip(names, parts, strict=True)}
        found = {name: terms for name, (_, terms) in zip(names, parts, strict=True) if terms}
        value = sum(convert(part.value, part.unit, self.unit) for part in inputs.values())
        uncorrected = sum(
            convert(terms.uncorrected, inputs[name].unit, self.unit, difference=True) for name, terms in found.items()
        )
        warnings = [warning for terms in found.values() for warning in terms.warnings]
        leads: list[Component] = []
        if self.function in ("ohm2", "dcv"):
            output = Output(self.function, value) if self.by_operator else self.output(level[0])
            if self._edition >= 2:
                leads = self._procedure.leads.terms(output)
            else:
                warnings += circuit.uncorrected_leads(output, sum(part.u for part in inputs.values()))
        inputs[names[0]] = replace(inputs[names[0]], components=(*inputs[names[0]].components, *leads))
        return AppliedStandard(
            lines=[] if single else [f"standard = {' + '.join(names)}{' - loading' if drop else ''}"],
            inputs=inputs | ({"loading": drop} if drop else {}),
            # Weights of one set were compared with the same reference, so their uncertainties add (OIML R 111, C.6.2).
            correlations=[(first, second, 1.0) for first, second in combinations(found, 2)],
            value=value - (drop.value if drop else 0.0),
            uncorrected=uncorrected,
            relies_on={name: terms.use for name, terms in found.items()},
            warnings=list(dict.fromkeys(warnings)),
        )

    def _part(
        self, value: float, series: Series, current: float | None
    ) -> tuple[Input, standards.StandardTerms | None]:
        spec = self.row(value)
        if spec is None:
            terms = self._certified_terms(value)
        else:
            member, nominal = self._bench[self.role], convert(value, self.unit, spec.unit)
            temperature = series.conditions.temperature
            terms = standards.standard_terms(
                self._procedure,
                member,
                spec,
                nominal,
                self.frequency,
                temperature,
                edition=self._edition,
                test_current=current,
            )
        if terms is None:
            return Input(0.0, self.unit), None
        unit, nominal = terms.use.unit, terms.use.value
        with self._document.at("stimulus", "terms"):
            more = [_in_unit(term.to_component(value, self.unit), self.unit, unit) for term in self._keys.terms]
        reported = nominal if series.applied is None or self.function == "frequency" else series.applied
        return Input(reported + terms.correction, unit, (*terms.components, *more)), terms

    def _certified_terms(self, value: float) -> standards.StandardTerms | None:
        """The terms of a standard with no datasheet, at a value on its certificate. None for an empty pan."""
        member, treatment = self._bench[self.role], self._procedure.corrections
        certificate = member.certificate
        points = certificate.certified_points(self.function) if certificate else []
        if certificate is None or not points:
            raise InputError(member.not_certified_for(self.function))
        for point in points:
            if same_value(convert(point.nominal, point.unit, self.unit), value) and same_value(
                point.frequency, self.frequency
            ):
                break
        else:
            if value == 0 and unit_info(self.unit).dimension in (unit_info(each).dimension for each in ("kg", "N")):
                return None
            known = ", ".join(format_quantity(each.nominal, each.unit) for each in points)
            amount = format_quantity(value, self.unit)
            raise InputError(f"the {member.label}'s certificate {certificate.number} has no {amount}, only {known}")
        if treatment == "ignore" and point.correction:
            raise InputError(f"`corrections: ignore` needs a maker's limit, and the {member.label} has no datasheet")
        applied = point.correction if treatment == "apply" else 0.0
        return standards.StandardTerms(
            correction=applied,
            uncorrected=point.correction - applied,
            certificate=Component.expanded(standards.CERTIFICATE, point.expanded, point.k, point.dof),
            use=StandardUse(self.role, self.function, point.nominal, point.unit, point.frequency, None, applied, 0.0),
        )

    def _source_row(self, output: Output) -> Specification:
        row = circuit.source_row(self._bench, self._bench[self.role], output)
        if isinstance(row, str):
            raise InputError(f"{output}: {row}")
        return row

    def _written(self) -> list[list[str | float]]:
        span = self._procedure.span
        points = [span.lowest, span.highest] if span else self._procedure.points or []
        return [point if isinstance(point, list) else [point] for point in points]

    def _written_unit(self) -> str:
        """The stimulus's unit: that of the last point, which is usually the largest."""
        amounts = [amount for point in self._written() for amount in point]
        units = [parse_quantity(amount).unit if isinstance(amount, str) else "" for amount in amounts]
        bare = [amount for amount, unit in zip(amounts, units, strict=True) if not unit and to_unit(amount, "")]
        if bare and any(units):
            raise InputError(f"give {bare[0]} its unit")
        if not any(units) and self._keys.model is None:
            return canonical_unit(self._procedure.unit or "")
        return next(filter(None, reversed(units)), "")

    def _levels(self) -> list[Level]:
        levels = [tuple(to_unit(amount, self.unit) for amount in point) for point in self._written()]
        if not all(levels):
            raise InputError("a point is empty")
        if any(len(level) > 1 for level in levels) and not self.by_operator:
            raise InputError("a calibrator gives one value at a time, so a point cannot be a list")
        if span := self._procedure.span:
            (low,), (high,) = levels
            if low >= high:
                raise InputError("`lowest` must be below `highest`")
            values = (low + (high - low) * index / (span.count - 1) for index in range(span.count))
            levels = [(0.0 if abs(value) < 1e-12 * (high - low) else float(f"{value:.12g}"),) for value in values]
        levels.sort(key=sum)
        for index in range(1, len(levels)):
            if same_value(sum(levels[index - 1]), sum(levels[index])):
                raise InputError(f"{self.describe(levels[index])} is there twice; `sweep` gives the way back")
        return levels


def _in_unit(component: Component, source: str, target: str) -> Component:
    scale = convert(1.0, source, target, difference=True)
    return replace(component, u=component.u * scale, offset=component.offset * scale)
