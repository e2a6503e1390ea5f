"""Doubts about a procedure: its tolerances and its coverage factors."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from calauto.doubts import Doubt
from calauto.engine.evaluation.scope import has_makers_limits, makers_limit
from calauto.engine.setup import Setup
from calauto.errors import InputError
from calauto.instruments.models.datasheet import is_bare
from calauto.methods.plan import Point
from calauto.quantities import format_quantity, to_unit
from calauto.quantities.scales import is_temperature
from calauto.uncertainty.coverage import is_too_large

_ABSURD = 0.25  # of the largest value tested
_WIDE_IF_BARE = 0.05
_DEGREES = 100.0  # stands for the size of a temperature, which has none
_NEAR_MAKERS = 2.0
_PREFIX_SLIP = 300.0  # times the maker's limit: V for mV is 1,000
_LEAST_K, _LEAST_PROBABILITY = 1.6, 0.9
_MOST_K = 7.0


def tolerance_doubts(setup: Setup) -> Iterator[Doubt]:
    if setup.rule is None:
        return
    sheet, sizes = setup.bench[setup.item_role].datasheet, _sizes(setup.plan.points)
    written = list(dict.fromkeys(_amounts(_under("tolerance", setup.method.document.data))))
    for point in setup.plan.points:
        limits = [each for each in (point.lower, point.upper) if each is not None]
        if not limits:
            continue
        widest, size = max(map(abs, limits)), sizes[point.function, point.channel, point.range]
        shown = format_quantity(float(f"{widest:.4g}"), point.unit)
        if has_makers_limits(point, sheet):
            if point.range and not is_temperature(point.unit) and widest > 2 * _ABSURD * max(point.range, size):
                text = "the datasheet's tolerance is over half of the range"
                yield Doubt("tolerance", text, "Check the unit of its `accuracy`", where=point.title)
            continue
        makers = makers_limit(point, sheet)
        if makers and widest <= _NEAR_MAKERS * makers:
            continue
        forms = [each for each in written if _is(each, widest, point.unit)] if len(written) < 1000 else []
        if _are_readings(point, limits):
            text = "the tolerance's limits lie about the nominal value, and `lower` and `upper` limit the error"
            remedy = "For limits on the reading, write `tolerance: {reads: [LOWEST, HIGHEST]}`"
            yield Doubt("tolerance", text, remedy, where=point.title)
        elif any(map(is_bare, forms)) and (makers or (size and widest > _WIDE_IF_BARE * size)):
            wide = "wider than the maker's" if makers else "wide beside the values tested"
            text = f"the tolerance has no unit, and taken as {shown} it is {wide}"
            yield Doubt("tolerance", text, "Give it its unit, or % or ppm", where=point.title)
        elif size and widest > _ABSURD * size:
            text = "the tolerance is more than a quarter of the values tested"
            remedy = (
                "Check its unit. It limits the error; for limits on the reading, write `{reads: [LOWEST, HIGHEST]}`"
            )
            yield Doubt("tolerance", text, remedy, where=point.title)
        elif forms and makers and widest > _PREFIX_SLIP * makers:
            text = f"the tolerance of {shown} is hundreds of times the maker's"
            yield Doubt("tolerance", text, "Check its prefix", where=point.title)


def coverage_doubts(setup: Setup) -> Iterator[Doubt]:
    coverage, judged = setup.procedure.coverage, setup.rule is not None
    usual = "95 % is `k: 2`, or `probability: 95 %`"
    if coverage is not None:
        asked = coverage.to_coverage()
        # With no verdict, a standard uncertainty (k = 1) is a fair thing to ask for.
        if asked.k is not None and not (_LEAST_K if judged else 1.0) <= asked.k <= _MOST_K:
            yield Doubt("coverage", f"the procedure's coverage factor is {asked.k:g}", usual)
        if asked.probability is not None and asked.probability < (_LEAST_PROBABILITY if judged else 0.5):
            yield Doubt("coverage", f"the procedure's coverage probability is {100 * asked.probability:g} %", usual)
    for term in _mappings(setup.method.document.data):
        k, dof = term.get("k"), term.get("dof")
        if (
            "expanded" in term
            and isinstance(k, int | float)
            and is_too_large(k, dof if isinstance(dof, int | float) else math.inf)
        ):
            yield Doubt(
                "coverage", f"the procedure divides an expanded uncertainty by a coverage factor of {k:g}", usual
            )


def _are_readings(point: Point, limits: list[float]) -> bool:
    """Limits on both sides of the nominal value, or one that is close to it, and none near an error of zero."""
    if len(limits) == 2:
        return limits[0] <= point.nominal <= limits[1] and not limits[0] <= 0 <= limits[1]
    return abs(limits[0] - point.nominal) < _ABSURD * abs(point.nominal)


def _sizes(points: tuple[Point, ...]) -> dict[tuple[str, str, float | None], float]:
    """The largest value tested on each range, beside which a tolerance there is judged."""
    sizes: dict[tuple[str, str, float | None], float] = {}
    for point in points:
        key = (point.function, point.channel, point.range)
        sizes[key] = max(sizes.get(key, 0.0), _DEGREES if is_temperature(point.unit) else abs(point.nominal))
    return {key: size or key[2] or 0.0 for key, size in sizes.items()}


def _is(amount: str | float, limit: float, unit: str) -> bool:
    """Whether a limit is this very amount, and so was written with no share in it."""
    with suppress(InputError):
        return math.isclose(abs(to_unit(amount, unit, difference=True)), limit, rel_tol=1e-9)
    return False


def _mappings(data: Any) -> Iterator[Mapping[str, Any]]:
    """Every mapping in a file, so that a plug-in's keys are looked at too."""
    if isinstance(data, Mapping):
        yield {str(key).lower(): value for key, value in data.items()}
    for child in data.values() if isinstance(data, Mapping) else data if isinstance(data, list) else ():
        yield from _mappings(child)


def _under(key: str, data: Any) -> Iterator[Any]:
    return (each[key] for each in _mappings(data) if key in each)


def _amounts(tolerances: Iterator[Any]) -> Iterator[str | float]:
    for each in tolerances:
        sides = each.values() if isinstance(each, Mapping) else (each,)
        yield from (side for side in sides if isinstance(side, str | int | float))
