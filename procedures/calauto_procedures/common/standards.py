"""A standard's part in a budget: its certificate, its maker's limit and its temperature coefficient."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from calauto.methods import BenchInstrument, InputError, Procedure, Specification, StandardUse, format_quantity, to_unit
from calauto.uncertainty import Component


@dataclass(frozen=True)
class StandardTerms:
    """`correction` goes into the standard's value. `uncorrected` was left out of it, and widens U."""

    correction: float
    uncorrected: float
    components: tuple[Component, ...]
    reliance: StandardUse
    warnings: tuple[str, ...]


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
    """For a calibrator or a reference meter on its datasheet row `spec` (EA-4/02, S9).

    `test_current` is what the unit under test drives through a sourced resistance, and `count` is its resolution.
    """
    certified = member.certificate.near(member.sheet, spec, nominal, frequency) if member.certificate else None
    if certified is None:
        raise InputError(member.not_certified_for(spec.function))
    limit, treatment = source_limit(spec, nominal, test_current), procedure.corrections
    if treatment == "ignore":
        require_ignorable(member, spec, nominal, certified.correction)
    thermal, warnings = temperature_term(member, spec, nominal, temperature)
    components: tuple[Component, ...] = (
        Component.expanded("certificate", certified.expanded, certified.k, certified.dof),
        limit_term("specification", spec, limit),
        *thermal,
    )
    if treatment == "ignore" and edition >= 2:
        components += tuple(ignored_terms("ignored correction", certified.correction, count))
    elif treatment == "ignore" and abs(certified.correction) > math.hypot(*(each.u for each in components)):
        warnings.append(f"the {member.label}'s correction is ignored and exceeds its u, so U may be too small")
    applied = certified.correction if treatment == "apply" else 0.0
    return StandardTerms(
        correction=applied,
        uncorrected=certified.correction if treatment == "add-to-uncertainty" else 0.0,
        components=components,
        reliance=StandardUse(member.role, spec.function, nominal, spec.unit, frequency, spec.range, applied, 0.0),
        warnings=(*filter(None, [certified.remark]), *unverified(member, spec), *warnings),
    )


def ignored_terms(name: str, correction: float, count: float | None) -> list[Component]:
    """A known error that stays in the result adds its square to the variance. A tenth of a count cannot show."""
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
    """Rectangular, unless the datasheet states a confidence level (GUM 4.3.4, 4.3.7)."""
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
    """Whether the standard's limit is at most half the unit's, which leaves a guard band room to pass a sound one."""
    return source_limit(standard, value, current) <= item.limit(value) / 2


def unverified(member: BenchInstrument, spec: Specification) -> list[str]:
    return [f"the {member.model} datasheet's {spec.function} figures are unverified here"] if spec.unverified else []


def single_reading(member: BenchInstrument, readings: Sequence[float]) -> list[str]:
    """A person sees whether a display is steady. One reading over a bus does not show that."""
    return [] if len(readings) > 1 or member.by_hand else ["one reading shows no scatter, so U leaves out the noise"]


def noise_terms(reader: BenchInstrument, item: Specification, readings: Sequence[float]) -> list[Component]:
    """For one reading over a bus, which shows no scatter. `item` is the row of the unit under test.

    The part of its limit that does not grow with the value must hold its noise, so is taken as three deviations.
    """
    if len(readings) > 1 or reader.by_hand:
        return []
    accuracy = item.accuracy
    floor = accuracy.of_range * item.range + accuracy.digits * (item.resolution or 0.0) or accuracy.absolute
    return [Component.expanded("noise of one reading", floor or item.limit(readings[0]), 3.0)]


def temperature_term(
    member: BenchInstrument, spec: Specification, value: float, temperature: float | None
) -> tuple[list[Component], list[str]]:
    """The coefficient over the degrees by which the room is outside the datasheet's band, and any warning."""
    excess = _degrees_outside(member, temperature)
    if not excess:
        return [], []
    per_degree = spec.limit_per_degree(value)
    if per_degree is None:
        raise InputError(f"the temperature, {temperature:g} degC, is {_no_coefficient(member)}")
    warnings = [f"the {member.model}'s temperature coefficient is in the budget, as the room is outside its band"]
    if spec.coefficient_unverified:
        warnings.append(f"the {member.model} datasheet's temperature coefficient is unverified")
    return [limit_term("temperature", spec, per_degree * excess)], warnings


def temperature_problem(
    procedure: Procedure, used: Iterable[tuple[BenchInstrument, Specification]], temperature: float
) -> str:
    """`Method.temperature_problem` for a method whose budgets take `temperature_term` of each of these rows."""
    low, high = procedure.environment.temperature_limits
    for member, spec in used:
        if spec.per_degree is None and _degrees_outside(member, temperature):
            return _no_coefficient(member)
    # No maker's coefficient holds far outside the room's limits.
    return "" if low - 15 <= temperature <= high + 15 else f"far outside {low:g} to {high:g} degC"


def _floor(spec: Specification) -> float:
    return spec.accuracy.limit(0.0, range=spec.range, resolution=spec.resolution)


def _degrees_outside(member: BenchInstrument, temperature: float | None) -> float:
    low, high = member.sheet.temperature_band
    return 0.0 if temperature is None else max(low - temperature, temperature - high, 0.0)


def _no_coefficient(member: BenchInstrument) -> str:
    low, high = member.sheet.temperature_band
    return f"outside {low:g} to {high:g} degC, and the {member.label}'s datasheet has no temperature coefficient"
