"""What looks like a slip in one point of a standard's certificate."""

from collections.abc import Iterator

from calauto.doubts import Doubt
from calauto.instruments.models.datasheet import Datasheet, same
from calauto.instruments.standards.certificate import Certified
from calauto.quantities import format_quantity
from calauto.uncertainty.coverage import is_too_large

_BEYOND_LIMIT = 3.0  # a standard may be found outside its maker's limit, but hardly by this many times
_BEYOND_UNCERTAINTY = 500.0  # where there is no limit: a wrong prefix makes a usual correction 1,000 times its U


def point_doubts(point: Certified, sheet: Datasheet | None) -> Iterator[Doubt]:
    """Each doubt's text is a predicate, to follow the certificate's name. `sheet` is the standard's datasheet."""

    def shown(value: float) -> str:
        return format_quantity(float(f"{value:.7g}"), point.unit)

    at = f"{point.function} {shown(point.nominal)}"
    at += f" at {format_quantity(point.frequency, 'Hz')}" if point.frequency else ""
    if is_too_large(point.k, point.dof):
        yield Doubt("coverage", f"has a coverage factor of {point.k:g}", "95 % is `k: 2`", where=at)
    ranges = sheet.ranges(point.function) if sheet else []
    spec = sheet and sheet.find(point.function, point.nominal, point.frequency, point.range)
    if ranges and point.range is not None and not any(same(point.range, each) for each in ranges):
        remedy = f"Write one of {', '.join(map(shown, ranges))}, or leave the range out"
        text = "names a range that the datasheet lacks, so the correction there would not be used"
        yield Doubt("certificate-range", text, remedy, where=f"{at} on {shown(point.range)}")
    spec = spec or (sheet and sheet.find(point.function, point.nominal, point.frequency))
    size, remedy = abs(point.correction), "Check its unit and prefix, and that it is not the true value itself"
    if spec and (limit := spec.limit(point.nominal)):
        if size > _BEYOND_LIMIT * limit + point.expanded:
            where = f"{at}: {shown(point.correction)}, limit {shown(float(f'{limit:.2g}'))}"
            yield Doubt("correction", "has a correction far beyond the maker's limit", remedy, where=where)
    elif size > _BEYOND_UNCERTAINTY * point.expanded:
        where = f"{at}: {shown(point.correction)}, U {shown(point.expanded)}"
        yield Doubt("correction", "has a correction hundreds of times its uncertainty", remedy, where=where)
