"""What looks like a slip in one point of a standard's certificate. Each doubt's text follows the certificate's name."""

import math
from collections.abc import Iterator

from calauto.doubts import Doubt
from calauto.instruments.models.datasheet import Datasheet, Specification, same_value
from calauto.instruments.standards.certificate import Certificate, CertifiedPoint
from calauto.messages import Message
from calauto.quantities import format_quantity, unit_info
from calauto.quantities.scales import size_of
from calauto.uncertainty.coverage import is_too_large

_BEYOND_LIMIT = 3.0  # a standard may be found outside its maker's limit, but hardly by this many times
_BEYOND_UNCERTAINTY = 500.0  # where there is no limit: a wrong prefix makes a usual correction 1,000 times its U
_BEYOND_UNCERTAINTY_IF_SUSPECT = 30.0
_MUCH_OF_TOLERANCE, _LITTLE_OF_TOLERANCE = 1 / 3, 0.1
_RESISTORS_MADE_TO = 0.001
_OVERRANGE = 1.25
_NEAR_VALUE, _NEAR_FREQUENCY = 0.001, 0.02

_NO_SUCH_RANGE = Message(
    "certificate.no-such-range", "names a range that the datasheet lacks, so the correction there would not be used"
)
_BEYOND_RANGE = Message(
    "certificate.beyond-range", "names a range that cannot hold the value, so the correction there would not be used"
)
_BEYOND_MAKERS = Message("certificate.correction-beyond-limit", "has a correction far beyond the maker's limit")
_HUNDREDS_OF_U = Message("certificate.correction-hundreds-of-u", "has a correction hundreds of times its uncertainty")
_OTHER_PREFIX = Message(
    "certificate.correction-other-prefix", "has a correction many times its uncertainty, and with another prefix"
)
_DECIDES = Message(
    "certificate.correction-decides", "has a correction that is large beside both its uncertainty and the tolerance"
)
_NEAR_MISS = Message(
    "certificate.near-miss", "has a point that just misses one of this run's, so its correction would not be used"
)


def point_doubts(point: CertifiedPoint, sheet: Datasheet | None, tolerance: float | None = None) -> Iterator[Doubt]:
    """The doubts about one point. `sheet` is the standard's datasheet, and `tolerance` the one that it serves."""
    at = _title(point)
    if is_too_large(point.k, point.dof):
        text = Message("certificate.coverage-factor", "has a coverage factor of {k:g}", k=point.k)
        yield Doubt("coverage", text, "95 % is `k: 2`", where=at)
    spec = sheet.find(point.function, point.nominal, point.frequency, point.range) if sheet else None
    if sheet and spec is None and point.range is not None and (ranges := sheet.ranges(point.function)):
        tops = [each.maximum for each in sheet.specs[point.function] if same_value(each.range, point.range)]
        spec = sheet.find(point.function, point.nominal, point.frequency)
        if not tops or (spec and abs(point.nominal) > _OVERRANGE * max(tops)):
            remedy = f"Write one of {', '.join(_shown(each, point) for each in ranges)}, or leave the range out"
            yield Doubt("certificate-range", _BEYOND_RANGE if tops else _NO_SUCH_RANGE, remedy, where=_on_range(point))
    size, remedy = abs(point.correction), "Check its unit and prefix, and that it is not the true value itself"
    figures = {"point": at, "correction": _shown(point.correction, point)}
    if spec and (limit := spec.limit(point.nominal)):
        if size > _BEYOND_LIMIT * limit + point.expanded:
            rounded = _shown(float(f"{limit:.2g}"), point)
            where = Message("certificate.with-limit", "{point}: {correction}, limit {limit}", **figures, limit=rounded)
            yield Doubt("correction", _BEYOND_MAKERS, remedy, where=where)
    elif size > _BEYOND_UNCERTAINTY_IF_SUSPECT * point.expanded and not _is_usual_for_resistor(point):
        where = Message(
            "certificate.with-u", "{point}: {correction}, U {U}", **figures, U=_shown(point.expanded, point)
        )
        if size > _BEYOND_UNCERTAINTY * point.expanded:
            yield Doubt("correction", _HUNDREDS_OF_U, remedy, where=where)
        elif point.mixed_prefixes and size > _LITTLE_OF_TOLERANCE * (tolerance or 0.0):
            yield Doubt("correction", _OTHER_PREFIX, remedy, where=where)
        elif tolerance is not None and size > _MUCH_OF_TOLERANCE * tolerance:
            yield Doubt("correction", _DECIDES, remedy, where=where)


def _is_usual_for_resistor(point: CertifiedPoint) -> bool:
    """A standard resistor is known far more closely than it is made, so its correction is often many times its U."""
    is_resistor = unit_info(point.unit).dimension == unit_info("ohm").dimension
    return is_resistor and not point.mixed_prefixes and abs(point.correction) <= _RESISTORS_MADE_TO * point.nominal


def near_misses(
    certificate: Certificate,
    sheet: Datasheet,
    spec: Specification,
    value: float,
    frequency: float | None,
    tolerance: float,
) -> Iterator[Doubt]:
    """The points that were probably meant for an uncertified value on the row `spec`, and whose corrections matter."""
    if certificate.at(spec.function, value, frequency, spec.range):
        return
    own = certificate.certified_points(spec.function)
    reach = _NEAR_VALUE * size_of(value, spec.unit)
    for point in (each.certified for each in certificate.points):
        matters = abs(point.correction) > max(point.expanded, _LITTLE_OF_TOLERANCE * tolerance)
        if not (matters and point.unit == spec.unit and abs(point.nominal - value) <= reach):
            continue
        if not _is_near_frequency(point, frequency, sheet):
            continue
        is_here = point in own and (point.range is None or same_value(point.range, spec.range))
        is_unknown = point.function not in (*sheet.specs, *sheet.other_functions)
        # A certificate may well have one value on two ranges, or in two-wire too, but then it has this range as well.
        is_elsewhere = value and (point in own or (point.function, spec.function) == ("ohm2", "ohm4"))
        if is_here or is_unknown or (is_elsewhere and not certificate.points_on(sheet, spec)):
            used = CertifiedPoint(spec.function, spec.unit, value, frequency, spec.range, 0.0, 0.0, 1.0, math.inf)
            where = Message("certificate.for", "{point}, for {used}", point=_on_range(point), used=_on_range(used))
            remedy = "Give the point the run's function, value, frequency and range, or measure at the point itself"
            yield Doubt("certificate-point", _NEAR_MISS, remedy, where=where)


def _is_near_frequency(point: CertifiedPoint, frequency: float | None, sheet: Datasheet) -> bool:
    """A hair off, or off by a prefix to where the standard has no row."""
    if point.frequency is None or frequency is None:
        return point.frequency is frequency
    ratio = max(point.frequency / frequency, frequency / point.frequency)
    is_slip = same_value(ratio, 1000.0) and not sheet.find(point.function, point.nominal, point.frequency)
    return ratio <= 1 + _NEAR_FREQUENCY or is_slip


def _shown(value: float, point: CertifiedPoint, digits: int = 7) -> str:
    return format_quantity(float(f"{value:.{digits}g}"), point.unit)


def _title(point: CertifiedPoint) -> str:
    value = f"{point.function} {_shown(point.nominal, point, 9)}"
    if not point.frequency:
        return value
    hertz = format_quantity(point.frequency, "Hz")
    return Message("certificate.at-frequency", "{value} at {frequency}", value=value, frequency=hertz)


def _on_range(point: CertifiedPoint) -> str:
    if point.range is None:
        return _title(point)
    return Message("certificate.on-range", "{point} on {range}", point=_title(point), range=_shown(point.range, point))
