"""The zero reading that the DMM method subtracts, less what was really at the meter's input."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from calauto.methods import Procedure, Series, Specification
from calauto.uncertainty import Component, Input
from calauto_procedures.common import standards
from calauto_procedures.electrical import circuit as electrical
from calauto_procedures.electrical.circuit import Wired

_NOTABLE_TERM = 0.5  # of u: a term of this size would raise u by 12 %


@dataclass(frozen=True)
class Zero:
    """What the meter showed, and what was `applied`, with the `terms` of that.

    `uncorrected` is a correction that was left out of `applied`, and `uncounted` a standard uncertainty.
    """

    shown: Input
    applied: float = 0.0
    terms: tuple[Component, ...] = ()
    uncorrected: float = 0.0
    uncounted: float = 0.0
    is_traceable: bool = True

    @property
    def reading(self) -> Input:
        """The meter's offset."""
        return replace(
            self.shown, value=self.shown.value - self.applied, components=(*self.shown.components, *self.terms)
        )

    def warnings(self, meter: Specification, other_terms: Sequence[Component], *, is_judged: bool) -> list[str]:
        warnings, reading = [], self.reading
        leads = electrical.LEAD_OHMS if meter.unit == "ohm" else 0.0
        if not is_judged and abs(reading.value) > meter.limit(0.0) + (meter.resolution or 0.0) + leads:
            warnings.append("the zero reading, which was subtracted, is itself outside the meter's accuracy")
        if self.uncounted and self.uncounted > _NOTABLE_TERM * math.hypot(reading.u, *(t.u for t in other_terms)):
            warnings.append("the zero is taken as exact. To count the calibrator's, give its certificate a point at 0")
        if not self.is_traceable:
            warnings.append("the zero that was subtracted rests on a calibrator with no certificate")
        return warnings


def is_shorted(source: Wired) -> bool:
    """Where a person works the calibrator, a voltage zero is a short, as in EURAMET cg-15."""
    return source.member.by_hand and source.spec.function == "dcv"


def zero_from_source(procedure: Procedure, meter: Wired, source: Wired, series: Series, edition: int) -> Zero:
    """A short is exact. Where the calibrator gives the zero, its own is subtracted with the meter's, and counts."""
    shown = _shown(meter, series, edition)
    if is_shorted(source):
        return Zero(shown)
    sheet, certificate = source.member.sheet, source.member.certificate
    spec = sheet.find(source.spec.function, 0.0)
    floor = standards.source_limit(spec, 0.0, meter.spec.test_current) if spec else 0.0
    terms = [standards.limit_term("calibrator at zero", spec, floor)] if spec and floor else []
    certified = spec and certificate and certificate.near(sheet, spec, 0.0, None)
    correction = uncounted = 0.0
    listed = bool(certificate and certificate.at(source.spec.function, 0.0))
    if source.member.by_hand and not listed:
        if edition < 2:
            terms, uncounted = [], sum(term.u for term in terms)
    elif certified and (floor or listed):
        terms.append(Component.expanded("certificate at zero", certified.expanded, certified.k, certified.dof))
        correction = certified.correction
    treatment = procedure.corrections
    applied = (series.applied or 0.0) + (correction if treatment == "apply" else 0.0)
    left_out = correction if treatment == "add-to-uncertainty" else 0.0
    if edition >= 2 and treatment == "ignore":
        terms += standards.ignored_terms("ignored correction at zero", correction, meter.spec.resolution)
    if edition >= 2 and certificate is None and shown.value != applied:
        # Nothing shows whose offset this is: all of it may be the calibrator's.
        terms.append(Component.rectangular("uncertified zero", abs(shown.value - applied)))
    return Zero(shown, applied, tuple(terms), left_out, uncounted, is_traceable=certificate is not None)


def zero_against_reference(procedure: Procedure, meter: Wired, reference: Wired, series: Series, edition: int) -> Zero:
    """Where the reference meter was read beside the unit at zero too."""
    terms = standards.standard_terms(
        procedure, reference.member, reference.spec, 0.0, None, None, edition=edition, count=meter.spec.resolution
    )
    settings = series.settings.get("reference", {})
    read = electrical.indication(reference, series.values("reference"), settings, terms.components)
    named = tuple(replace(each, name=f"reference's {each.name} at zero") for each in read.components)
    return Zero(_shown(meter, series, edition), read.value + terms.correction, named, terms.uncorrected)


def _shown(meter: Wired, series: Series, edition: int) -> Input:
    noise = standards.noise_terms(meter.member, meter.spec, series.values()) if edition >= 2 else []
    return electrical.indication(meter, series.values(), series.settings.get("meter", {}), noise)
