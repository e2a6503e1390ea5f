"""What is now known of a standard's corrections, and what that gives at the values where it was used."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from calauto.errors import InputError
from calauto.instruments.models.datasheet import same_value
from calauto.instruments.standards.certificate import Certificate
from calauto.lab.stored.locations import close, is_temperature
from calauto.quantities import convert, parse_quantity, to_amount, to_unit, unit_info
from calauto.results import PointResult, StandardUse

_SAME_CIRCUIT = {"ohm2": "ohm4"}


@dataclass(frozen=True)
class KnownCorrection:
    """A standard's correction at one value."""

    function: str
    value: float
    frequency: float | None
    range: float | None
    correction: float
    unit: str = ""
    """Empty where the figures are bare, and so in the unit of whatever asks."""

    def in_unit(self, unit: str) -> "KnownCorrection | None":
        """The same in another unit; None where `unit` is of another kind."""
        if self.unit in ("", unit):
            return self
        if unit_info(self.unit).dimension != unit_info(unit).dimension:
            return None
        return replace(
            self,
            unit=unit,
            value=convert(self.value, self.unit, unit),
            range=None if self.range is None else convert(self.range, self.unit, unit),
            correction=convert(self.correction, self.unit, unit, difference=True),
        )


@dataclass(frozen=True)
class CorrectionEstimate:
    """A correction where a standard was used. Unless `exact`, it is interpolated or extrapolated."""

    correction: float
    exact: bool


class Corrections:
    """A standard's corrections at some values. The true value is the nominal, or the reading, plus the correction."""

    def __init__(self, known: Iterable[KnownCorrection] = ()) -> None:
        self._known = list(known)

    @classmethod
    def of_points(cls, points: Iterable[PointResult]) -> "Corrections":
        return cls(known_at(point, point.correction) for point in points if not point.void)

    @classmethod
    def of_certificate(cls, certificate: Certificate) -> "Corrections":
        points = (point.certified for point in certificate.points)
        return cls(
            KnownCorrection(each.function, each.nominal, each.frequency, each.range, each.correction, each.unit)
            for each in points
        )

    def at(self, use: StandardUse) -> CorrectionEstimate | None:
        """The correction where the standard was used; None for an unknown function.

        Between known values it follows a straight line; beyond them it is in proportion, or level for a temperature.
        """
        known = [each for each in self._known if each.function == use.function]
        known = known or [each for each in self._known if each.function == _SAME_CIRCUIT.get(use.function)]
        known = [converted for each in known if (converted := each.in_unit(use.unit))]
        if not known:
            return None
        nearest = min(known, key=lambda each: abs((each.frequency or 0.0) - (use.frequency or 0.0))).frequency
        known = [each for each in known if same_value(each.frequency, nearest)]
        known = [each for each in known if use.range and same_value(each.range, use.range)] or known
        if hits := [each for each in known if close(each.value, use.value)]:
            worst = max(hits, key=lambda each: abs(each.correction - use.correction))
            on_range = worst.range is None or use.range is None or same_value(worst.range, use.range)
            return CorrectionEstimate(worst.correction, on_range and same_value(nearest, use.frequency))
        below = max((each for each in known if each.value < use.value), key=lambda each: each.value, default=None)
        above = min((each for each in known if each.value > use.value), key=lambda each: each.value, default=None)
        if below and above:
            share = (use.value - below.value) / (above.value - below.value)
            return CorrectionEstimate(below.correction + share * (above.correction - below.correction), False)
        edge = min(known, key=lambda each: abs(each.value - use.value))
        scale = use.value / edge.value if edge.value and not is_temperature(use.unit) else 1.0
        return CorrectionEstimate(edge.correction * scale, False)


def known_at(point: PointResult, correction: float) -> KnownCorrection:
    nominal = point.reference if point.kind == "size" else point.nominal
    return KnownCorrection(point.function, nominal, point.frequency, point.range, correction, point.unit)


@dataclass(frozen=True)
class _TypedCorrection:
    text: str
    function: str
    nominal: str
    frequency: str
    amount: str


class TypedCorrections(Corrections):
    """Typed corrections: `50 ppm` everywhere, `dcv: 50 ppm` for a function, `acv 1 V at 1 kHz: -40 uV` at a point."""

    def __init__(self, texts: Sequence[str]) -> None:
        self._statements = [_statement(text) for text in texts]
        self._used: set[_TypedCorrection] = set()

    def at(self, use: StandardUse) -> CorrectionEstimate | None:
        own = [each for each in self._statements if each.function == use.function]
        if points := [each for each in own if each.nominal]:
            estimate = Corrections(self._known_from(each, use.unit) for each in points).at(use)
            if estimate and (estimate.exact or len(points) == len(own)):
                return estimate
        general = [each for each in own if not each.nominal] or [each for each in self._statements if not each.function]
        return CorrectionEstimate(self._amount(general[-1], use.unit, use.value), True) if general else None

    @property
    def unused(self) -> list[str]:
        return [each.text for each in self._statements if each not in self._used]

    def _known_from(self, statement: _TypedCorrection, unit: str) -> KnownCorrection:
        try:
            value = to_unit(statement.nominal, unit)
            frequency = to_unit(statement.frequency, "Hz") if statement.frequency else None
        except InputError as error:
            raise error.at(place=f"the correction {statement.text!r}") from None
        return KnownCorrection(statement.function, value, frequency, None, self._amount(statement, unit, value))

    def _amount(self, statement: _TypedCorrection, unit: str, value: float) -> float:
        self._used.add(statement)
        try:
            amount = to_amount(statement.amount, unit, value)
        except InputError as error:
            cause = f"{error.cause}. Name the function that it is for, as in 'dcv: {statement.amount}'"
            raise InputError(cause, place=f"the correction {statement.text!r}") from None
        # A relative correction follows the value's sign, as on a certificate.
        return -amount if value < 0 and to_amount(statement.amount, unit, 0.0) == 0 else amount


def _statement(text: str) -> _TypedCorrection:
    where, _, amount = text.rpartition(":")
    function, _, point = where.strip().partition(" ")
    nominal, _, frequency = point.partition(" at ")
    try:
        if not parse_quantity(amount.strip()).unit:
            raise InputError("it needs a unit, such as uV, ppm or %")
    except InputError as error:
        raise error.at(place=f"the correction {text!r}") from None
    return _TypedCorrection(text, function.lower(), nominal.strip(), frequency.strip(), amount.strip())
