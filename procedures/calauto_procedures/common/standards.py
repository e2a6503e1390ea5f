"""A standard's part in a budget: its certificate, its maker's limit and its temperature coefficient."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from calauto.methods import (
    BenchInstrument,
    InputError,
    Message,
    Procedure,
    Specification,
    StandardUse,
    format_quantity,
    to_unit,
)
from calauto.uncertainty import Component

CERTIFICATE = Message("row.certificate", "certificate")
SPECIFICATION = Message("row.specification", "specification")
TEMPERATURE = Message("row.temperature", "temperature")
_IGNORED_CORRECTION = Message("row.ignored-correction", "ignored correction")


@dataclass(frozen=True)
class StandardTerms:
    """A standard's terms at one value. `correction` is added to that value; `uncorrected` is not, and widens U."""

    correction: float
    uncorrected: float
    use: StandardUse
    certificate: Component
    specification: Sequence[Component] = ()
    temperature: Sequence[Component] = ()
    ignored_correction: Sequence[Component] = ()
    warnings: Sequence[str] = ()

    @property
    def components(self) -> tuple[Component, ...]:
        return self.certificate, *self.specification, *self.temperature, *self.ignored_correction


def standard_terms(
    procedure: Procedure,
    member: BenchInstrument,
    spec: Specification,
    nominal: float,
    frequency: float | None,
    temperature: float | None,
    *,
    edition: int = 1,
    test_current: float | None = None,
    count: float | None = None,
) -> StandardTerms:
    """The terms of a calibrator or a reference meter on its datasheet row `spec` (EA-4/02, S9).

    `test_current` is what the unit under test drives through a sourced resistance, and `count` is its resolution.
    """
    certified = member.certificate.near(member.sheet, spec, nominal, frequency) if member.certificate else None
    if certified is None:
        raise InputError(member.not_certified_for(spec.function))
    limit, treatment = source_limit(spec, nominal, test_current), procedure.corrections
    if treatment == "ignore":
        require_ignorable(member, spec, nominal, certified.correction)
    thermal, warnings = temperature_term(member, spec, nominal, temperature)
    certificate = Component.expanded(CERTIFICATE, certified.expanded, certified.k, certified.dof)
    specification, ignored = limit_term(SPECIFICATION, spec, limit), []
    if treatment == "ignore" and edition >= 2:
        ignored = ignored_terms(_IGNORED_CORRECTION, certified.correction, count)
    elif treatment == "ignore" and abs(certified.correction) > math.hypot(
        *(each.u for each in (certificate, specification, *thermal))
    ):
        warnings.append(
            Message(
                "standard.large-ignored-correction",
                "the {instrument}'s correction is ignored and exceeds its u, so U may be too small",
                instrument=member.label,
            )
        )
    applied = certified.correction if treatment == "apply" else 0.0
    return StandardTerms(
        correction=applied,
        uncorrected=certified.correction if treatment == "add-to-uncertainty" else 0.0,
        certificate=certificate,
        specification=[specification],
        temperature=thermal,
        ignored_correction=ignored,
        use=StandardUse(member.role, spec.function, nominal, spec.unit, frequency, spec.range, applied, 0.0),
        warnings=(*filter(None, [certified.remark]), *unverified(member, spec), *warnings),
    )


def ignored_terms(name: str, correction: float, count: float | None) -> list[Component]:
    """The term for a correction that is ignored: its size, unless that is under a tenth of a count."""
    return [Component.standard(name, abs(correction))] if abs(correction) > 0.1 * (count or 0.0) else []


def require_ignorable(member: BenchInstrument, spec: Specification, nominal: float, correction: float) -> None:
    limit = spec.limit(nominal)
    if abs(correction) > limit:
        at, found, allowed = (format_quantity(each, spec.unit) for each in (nominal, correction, limit))
        raise InputError(
            f"the {member.label}'s correction at {at} is {found}, beyond its maker's limit of {allowed}, "
            "so `corrections: ignore` is not allowed"
        )


def limit_term(name: str, spec: Specification, limit: float) -> Component:
    """The term for a maker's limit: rectangular, unless the datasheet states a confidence level (GUM 4.3.4, 4.3.7)."""
    return Component.rectangular(name, limit) if spec.k is None else Component.expanded(name, limit, spec.k)


def rated_limit(spec: Specification, value: float, current: float | None) -> float:
    """The maker's limit, with a two-wire resistance's offset voltage over this test current.

    Where the meter's current is not known, the source's row says which to presume.
    """
    if not (spec.row.offset_voltage and current):
        return spec.limit(value)
    presumed = 1 / spec.test_current if spec.test_current else 0.0  # which `limit` has counted
    return spec.limit(value) + to_unit(spec.row.offset_voltage, "V") * (1 / current - presumed)


def low_current_limit(spec: Specification, current: float | None) -> float:
    """What a sourced resistance's limit gains below the row's least test current.

    5500A Service Manual, page 1-9; 5700A/5720A manual, table 1-12.
    """
    row = spec.row
    if not current or row.least_current is None or current >= (least := to_unit(row.least_current, "A")):
        return 0.0
    if row.low_current_voltage is None:
        return _floor(spec) * (least / current - 1)
    return to_unit(row.low_current_voltage, "V") * (1 / current - 1 / least)


def source_limit(spec: Specification, value: float, current: float | None) -> float:
    """The maker's limit, which for a sourced resistance depends on the meter's test current."""
    return rated_limit(spec, value, current) + low_current_limit(spec, current)


def is_better(standard: Specification, item: Specification, value: float, current: float | None = None) -> bool:
    """Whether the standard's limit is at most half the UUT's, so that a guard band can pass a sound UUT."""
    return source_limit(standard, value, current) <= item.limit(value) / 2


def unverified(member: BenchInstrument, spec: Specification) -> list[str]:
    """The warning for a datasheet row that has not been checked against its source."""
    if not spec.unverified:
        return []
    return [
        Message(
            "datasheet.unverified-figures",
            "the {model} datasheet's {function} figures are unverified here",
            model=member.model,
            function=spec.function,
        )
    ]


def temperature_term(
    member: BenchInstrument, spec: Specification, value: float, temperature: float | None
) -> tuple[list[Component], list[str]]:
    """The coefficient times the degrees by which the room is outside the datasheet's band, and any warning."""
    excess = _degrees_outside(member, temperature)
    if not excess:
        return [], []
    per_degree = spec.limit_per_degree(value)
    if per_degree is None:
        raise InputError(f"the temperature, {temperature:g} degC, is {_no_coefficient(member)}")
    warnings: list[str] = [
        Message(
            "temperature.coefficient-used",
            "the {model}'s temperature coefficient is in the budget, as the room is outside its band",
            model=member.model,
        )
    ]
    if spec.coefficient_unverified:
        warnings.append(
            Message(
                "datasheet.unverified-coefficient",
                "the {model} datasheet's temperature coefficient is unverified",
                model=member.model,
            )
        )
    return [limit_term(TEMPERATURE, spec, per_degree * excess)], warnings


def temperature_problem(
    procedure: Procedure, used: Iterable[tuple[BenchInstrument, Specification]], temperature: float
) -> str:
    """`Method.temperature_problem` for a method whose budgets take `temperature_term` of each of these rows."""
    low, high = procedure.environment.temperature_limits
    for member, spec in used:
        if spec.per_degree is None and _degrees_outside(member, temperature):
            return _no_coefficient(member)
    # No maker's coefficient holds far outside the room's limits.
    if low - 15 <= temperature <= high + 15:
        return ""
    return Message("temperature.far-outside", "far outside {low:g} to {high:g} degC", low=low, high=high)


def _floor(spec: Specification) -> float:
    return spec.accuracy.limit(0.0, range=spec.range, resolution=spec.resolution)


def _degrees_outside(member: BenchInstrument, temperature: float | None) -> float:
    low, high = member.sheet.temperature_band
    return 0.0 if temperature is None else max(low - temperature, temperature - high, 0.0)


def _no_coefficient(member: BenchInstrument) -> str:
    low, high = member.sheet.temperature_band
    return Message(
        "temperature.no-coefficient",
        "outside {low:g} to {high:g} degC, and the {instrument}'s datasheet has no temperature coefficient",
        low=low,
        high=high,
        instrument=member.label,
    )
