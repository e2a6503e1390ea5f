"""The measurement equation of the method `dmm`, with every term of its uncertainty budget.

    e = (Vx + dVx) - (V0 + dV0) - (Vs + C + dVs - L)

    e             the meter's error of indication
    Vx + dVx      `indication`: the mean of the meter's readings, and the effects on it
    V0 + dV0      `zero`: the meter's offset, read at 0 V or 0 ohm. Only DC voltage and two-wire resistance have one
    Vs + C + dVs  `standard`: the standard's value, its certificate's correction, and the effects on it
    L             `loading`: the voltage lost in the calibrator's output resistance, where that is known

This is the model of EA-4/02, S9, with the zero reading of EURAMET cg-15, and with loading. Each d is estimated as zero.
The inputs are taken as independent, and each sensitivity is 1 or -1. The engine adds the procedure's own `terms`, and
finds u and k as for any budget.

Below, each input has a function, and each term a comment: its name in the budget, its standard uncertainty, and the
clause of the GUM (JCGM 100) by which that is evaluated. "Our own" marks a term whose size no guide gives.
A maker's limit a gives a / sqrt(3) (GUM 4.3.7), or a / k where its datasheet states a confidence level (GUM 4.3.4).
"Edition 2" marks what a run of release 0.1 lacks: such a run is recalculated as it was first calculated.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from calauto.instruments.interfaces import Output
from calauto.methods import Bench, Message, Point, PointBudget, Series, Specification
from calauto.uncertainty import Budget, Component, Input
from calauto_procedures.common import standards, unsettled
from calauto_procedures.common.noise import noise_terms, single_reading
from calauto_procedures.dmm.planning import DmmProcedure
from calauto_procedures.dmm.zero_limits import beyond_as_shown, input_allowance
from calauto_procedures.electrical import circuit
from calauto_procedures.electrical.circuit import InstrumentRange
from calauto_procedures.electrical.leads import LEADS

_CALIBRATOR_AT_ZERO = Message("row.calibrator-at-zero", "calibrator at zero")
_CERTIFICATE_AT_ZERO = Message("row.certificate-at-zero", "certificate at zero")
_IGNORED_AT_ZERO = Message("row.ignored-correction-at-zero", "ignored correction at zero")
_UNCERTIFIED_ZERO = Message("row.uncertified-zero", "uncertified zero")
_LARGE_ZERO = Message("zero.large", "the zero reading, which was subtracted, is itself outside the meter's accuracy")
_EXACT_ZERO = Message(
    "zero.taken-as-exact", "the zero is taken as exact. To count the calibrator's, give its certificate a point at 0"
)
_UNTRACEABLE_ZERO = Message(
    "zero.untraceable", "the zero that was subtracted rests on a calibrator with no certificate"
)
_NOTABLE_TERM = 0.5  # of u: a term of this size would raise u by 12 %


@dataclass(frozen=True)
class Connection:
    """The instruments at one point, and the calibrator's `output`. A `reference` meter, if read, is the standard."""

    meter: InstrumentRange
    source: InstrumentRange
    reference: InstrumentRange | None
    output: Output

    @property
    def zero_is_a_short(self) -> bool:
        """Where a person works the calibrator, a voltage zero is a short, as in EURAMET cg-15."""
        return self.source.member.by_hand and self.source.spec.function == "dcv"


@dataclass(frozen=True)
class ZeroInput:
    """What was at the meter's input during its zero reading: a `value`, with its `terms`."""

    value: float = 0.0
    terms: Sequence[Component] = ()
    uncorrected: float = 0.0
    """A correction that was left out of `value`."""
    uncounted: float = 0.0
    """A standard uncertainty that edition 1 left out of `terms`."""
    is_traceable: bool = True


class Equation:
    """The budgets of a DMM's points and zeros."""

    def __init__(self, procedure: DmmProcedure, bench: Bench, edition: int) -> None:
        self._procedure, self._bench, self._edition = procedure, bench, edition
        self._standard_terms = lru_cache(maxsize=1024)(self._find_standard_terms)  # a rehearsal asks in every trial

    def point_budget(self, point: Point, connection: Connection, series: Series, at_zero: Series | None) -> PointBudget:
        """e, from the point's readings and, if it has one, its zero's."""
        meter, readings, leads = connection.meter, series.values(), self._procedure.leads
        drifts = unsettled.drifts(point, readings)
        indication, warnings = self._indication(point, connection, series, drifts=drifts, zeroed=at_zero is not None)
        standard, terms = self._standard(point, connection, series)
        loading = self._loading(point, connection, series)

        model, inputs, zero, uncorrected = "error = indication", {"indication": indication}, None, terms.uncorrected
        if at_zero is not None:
            shown, applied = self._zero(connection, at_zero)
            zero = replace(shown, value=shown.value - applied.value, components=(*shown.components, *applied.terms))
            model, inputs["zero"], uncorrected = f"{model} - zero", zero, uncorrected - applied.uncorrected
            warnings += self._zero_warnings(meter.spec, zero, applied, [*indication.components, *terms.components])
        inputs |= {"standard": standard, "loading": loading} if loading else {"standard": standard}
        model += " - (standard - loading)" if loading else " - standard"

        true_value, nonconforming = standard.value - (loading.value if loading else 0.0), ""
        if self._edition < 2:
            warnings += (
                [] if zero else circuit.uncorrected_leads(connection.output, math.hypot(indication.u, standard.u))
            )
            warnings += single_reading(meter.member, readings)
        elif zero and zero.value:
            allowance = input_allowance(leads, meter.spec, connection.output)
            nonconforming = beyond_as_shown(point, indication.value - true_value, zero.value, allowance)
        warnings += [unsettled.WARNING] if drifts else []
        return PointBudget(
            budget=Budget(model, inputs, {"error": point.unit}),
            reference=true_value,
            readings=readings,
            zero=zero.value if zero else None,
            # With `corrections: add-to-uncertainty`, C is left out of e, and U grows by |C| (GUM F.2.4.5).
            uncorrected=uncorrected,
            relies_on={"standard": terms.use},
            warnings=[*standards.unverified(meter.member, meter.spec), *terms.warnings, *warnings],
            nonconforming=nonconforming,
        )

    def _indication(
        self, point: Point, connection: Connection, series: Series, *, drifts: bool, zeroed: bool
    ) -> tuple[Input, list[str]]:
        """Vx + dVx, and any warning."""
        meter, readings = connection.meter, series.values()
        # temperature: a maker's limit, the meter's coefficient times the degrees that the room is outside its band.
        thermal, warnings = standards.temperature_term(
            meter.member, meter.spec, point.nominal, series.conditions.temperature
        )
        # resolution: d / sqrt(12) for a last digit d (GUM F.2.2.1).
        terms = [meter.resolution(series.settings.get("meter", {})), *thermal]
        if self._edition >= 2:
            # noise of one reading: a third of the fixed part of the meter's limit, for one reading over a bus. Our own.
            terms += noise_terms(meter.member, meter.spec, readings)
            # drift within the series: (the change seen + the change to come) / sqrt(3) (GUM 4.3.7). Our own.
            terms += [unsettled.term(readings)] if drifts else []
            if not zeroed or (connection.zero_is_a_short and not connection.reference):
                # leads: their resistance / sqrt(3), for two-wire resistance with no compensation (GUM 4.3.7).
                # thermal voltage: the procedure's `thermal_emf` / sqrt(3), for DC voltage, if it is stated (GUM 4.3.7).
                terms += self._procedure.leads.terms(connection.output)
        # readings: s / sqrt(n), with n - 1 degrees of freedom (GUM 4.2.3).
        return Input.from_readings(readings, meter.spec.unit, terms), warnings

    def _standard(self, point: Point, connection: Connection, series: Series) -> tuple[Input, standards.StandardTerms]:
        """Vs + C + dVs. C is zero unless the procedure's `corrections` is `apply`."""
        reference, standard = connection.reference, connection.reference or connection.source
        found = self._standard_terms(
            standard.member.role,
            standard.spec,
            connection.meter.spec,
            point.nominal,
            point.frequency,
            series.conditions.temperature,
        )
        terms = (
            # certificate: U / k, from the standard's certificate (GUM 4.3.3).
            found.certificate,
            # specification: its maker's limit, for drift, linearity, mains and the like (EA-4/02, S9).
            # That of a sourced resistance is for the meter's test current.
            *found.specification,
            # temperature: a maker's limit, its coefficient times the degrees that the room is outside its band.
            *found.temperature,
            # ignored correction: |C|, with `corrections: ignore`, if over a tenth of a digit. Our own; edition 2.
            *found.ignored_correction,
        )
        # Vs is the value that the calibrator reports, or else the mean of the reference meter's readings.
        read = _reading(reference, series, "reference") if reference else Input(_applied(point, series), point.unit)
        return Input(read.value + found.correction, point.unit, (*read.components, *terms)), found

    def _loading(self, point: Point, connection: Connection, series: Series) -> Input | None:
        """L = Vs Rs / (Rs + Rin), for an output resistance Rs. A reference meter sees what the UUT sees: no L."""
        if connection.reference:
            return None
        # source and input resistance: 0.2 L / sqrt(3) (GUM 4.3.7). Our own.
        meters = [(connection.meter, series.settings.get("meter", {}))]
        return circuit.loading(connection.source.spec, meters, _applied(point, series))

    def _zero(self, connection: Connection, series: Series) -> tuple[Input, ZeroInput]:
        """What the meter showed at zero, and what was at its input. V0 + dV0 is the first less the second."""
        meter = connection.meter
        # noise of one reading: as for the indication. Edition 2.
        noise = noise_terms(meter.member, meter.spec, series.values()) if self._edition >= 2 else []
        shown = _reading(meter, series, "point", noise)
        if ("reference", "") in series.readings:
            return shown, self._zero_by_reference(meter.spec, series)
        # A short is exact.
        return shown, ZeroInput() if connection.zero_is_a_short else self._zero_of_source(connection, series, shown)

    def _zero_of_source(self, connection: Connection, series: Series, shown: Input) -> ZeroInput:
        """The calibrator's own zero, which is subtracted along with the meter's."""
        source, meter, treatment = connection.source.member, connection.meter.spec, self._procedure.corrections
        function, certificate = connection.source.spec.function, source.certificate
        spec = source.sheet.find(function, 0.0)
        limit = standards.source_limit(spec, 0.0, meter.test_current) if spec else 0.0
        # calibrator at zero: its maker's limit there.
        terms = [standards.limit_term(_CALIBRATOR_AT_ZERO, spec, limit)] if spec and limit else []
        certified = spec and certificate and certificate.near(source.sheet, spec, 0.0, None)
        is_listed, correction, uncounted = bool(certificate and certificate.at(function, 0.0)), 0.0, 0.0
        if source.by_hand and not is_listed:
            if self._edition < 2:
                terms, uncounted = [], sum(term.u for term in terms)
        elif certified and (limit or is_listed):
            # certificate at zero: U / k (GUM 4.3.3).
            terms.append(Component.expanded(_CERTIFICATE_AT_ZERO, certified.expanded, certified.k, certified.dof))
            correction = certified.correction
        value = (series.applied or 0.0) + (correction if treatment == "apply" else 0.0)
        if self._edition >= 2 and treatment == "ignore":
            # ignored correction at zero: as for the standard.
            terms += standards.ignored_terms(_IGNORED_AT_ZERO, correction, meter.resolution)
        if self._edition >= 2 and certificate is None and shown.value != value:
            # uncertified zero: |V0| / sqrt(3) (GUM 4.3.7), as all of it may be the calibrator's. Our own.
            terms.append(Component.rectangular(_UNCERTIFIED_ZERO, abs(shown.value - value)))
        uncorrected = correction if treatment == "add-to-uncertainty" else 0.0
        return ZeroInput(value, terms, uncorrected, uncounted, is_traceable=certificate is not None)

    def _zero_by_reference(self, meter: Specification, series: Series) -> ZeroInput:
        """The calibrator's zero as the reference meter read it."""
        reference = InstrumentRange.of(self._bench["reference"], Output(meter.function, 0.0))
        found = standards.standard_terms(
            self._procedure,
            reference.member,
            reference.spec,
            0.0,
            None,
            None,
            edition=self._edition,
            count=meter.resolution,
        )
        read = _reading(reference, series, "reference", found.components)
        # reference's ... at zero: each of its terms as the standard, but for temperature.
        terms = [
            replace(each, name=Message("row.reference-at-zero", "reference's {term} at zero", term=each.name))
            for each in read.components
        ]
        return ZeroInput(read.value + found.correction, terms, found.uncorrected)

    def zero_budget(self, point: Point, connection: Connection, series: Series) -> PointBudget:
        """V0 + dV0 alone. Subtracting it hides the meter's offset from e, so it is judged too: see zero_limits.py."""
        (shown, applied), leads = self._zero(connection, series), self._procedure.leads
        # leads: their thermal voltage, or their resistance, / sqrt(3) (GUM 4.3.7). It cannot be told from an offset.
        added = leads.volts if point.unit == "V" else leads.in_series(connection.output)
        terms = (*applied.terms, *([Component.rectangular(LEADS, added)] if added else []))
        inputs = {"indication": shown, "standard": Input(applied.value, point.unit, terms)}
        return PointBudget(
            budget=Budget("error = indication - standard", inputs, {"error": point.unit}),
            reference=applied.value,
            readings=series.values(),
            uncorrected=applied.uncorrected,
        )

    def _zero_warnings(
        self, meter: Specification, zero: Input, applied: ZeroInput, others: Sequence[Component]
    ) -> list[str]:
        warnings: list[str] = []
        is_judged = self._edition >= 2 and self._procedure.decision != "none"
        leads = circuit.LEAD_OHMS if meter.unit == "ohm" else 0.0
        if not is_judged and abs(zero.value) > meter.limit(0.0) + (meter.resolution or 0.0) + leads:
            warnings.append(_LARGE_ZERO)
        if applied.uncounted and applied.uncounted > _NOTABLE_TERM * math.hypot(zero.u, *(each.u for each in others)):
            warnings.append(_EXACT_ZERO)
        return warnings if applied.is_traceable else [*warnings, _UNTRACEABLE_ZERO]

    def _find_standard_terms(
        self,
        role: str,
        spec: Specification,
        meter: Specification,
        nominal: float,
        frequency: float | None,
        temperature: float | None,
    ) -> standards.StandardTerms:
        return standards.standard_terms(
            self._procedure,
            self._bench[role],
            spec,
            nominal,
            frequency,
            temperature,
            edition=self._edition,
            test_current=meter.test_current,
            count=meter.resolution,
        )


def _reading(meter: InstrumentRange, series: Series, name: str, more: Sequence[Component] = ()) -> Input:
    """The mean of a meter's readings, with the terms `readings` and `resolution`, as for the indication."""
    resolution = meter.resolution(series.settings.get(meter.member.role, {}))
    return Input.from_readings(series.values(name), meter.spec.unit, (resolution, *more))


def _applied(point: Point, series: Series) -> float:
    return point.nominal if series.applied is None else series.applied
