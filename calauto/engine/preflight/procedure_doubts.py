"""Doubts about a run's tolerances, whether the procedure or the UUT's datasheet gives them, and its coverage factors.

A tolerance within twice the maker's limit is never doubted. Any other is doubted if it is much of the values tested, or
too many times its yardstick for the way in which it is written (`_FORMS`). The yardstick is the maker's limit, or where
there is none the expected U.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import Any

from calauto.doubts import Doubt
from calauto.engine.evaluation.scope import has_makers_limits, makers_limit, makers_row, rows_tested
from calauto.engine.setup import Setup
from calauto.errors import InputError
from calauto.instruments.models.datasheet import lacks_unit
from calauto.instruments.models.datasheet_file import shipped_original
from calauto.messages import Message
from calauto.methods.plan import Point
from calauto.quantities import Accuracy, convert, format_quantity
from calauto.quantities.scales import is_temperature, size_of
from calauto.uncertainty.coverage import is_too_large

_NEAR_MAKERS = 2.0
_BARE_IF_NOT_ELECTRICAL = 5.0  # there a bare number is seldom meant as per cent, and a prefix is out by far more
_ABSURD, _WIDE_IF_BARE = 0.25, 0.05  # of the largest value tested
_DWARFS = 10.0  # times the rest of a sum
_LEAST_K, _LEAST_PROBABILITY = 1.6, 0.9
_MOST_K = 7.0
_MOST_TOLERANCES = 1000  # each is tried at each point


@dataclass(frozen=True)
class _Form:
    """A way to write a tolerance, and how many times each yardstick it may then be."""

    times_makers: float
    times_uncertainty: float
    remedy: str


_FORMS = {
    "bare": _Form(_NEAR_MAKERS, 300, "Give it its unit, or % or ppm"),
    "sum": _Form(10, 300, "Check the prefix of each term"),  # one amount dwarfs the rest, as in 35 ppm + 50 mV
    "amount": _Form(300, 5000, "Check its prefix"),  # V for mV is 1,000
    "share": _Form(3000, 20_000, "Check its units"),  # % for ppm is 10,000
}
_READS = "{reads: [LOWEST, HIGHEST]}"
_ARE_READINGS = Message(
    "tolerance.limits-are-readings",
    "the tolerance's limits lie about the nominal value, and `lower` and `upper` limit the error",
)
_OVER_A_QUARTER = Message("tolerance.over-a-quarter", "the tolerance is more than a quarter of the values tested")
_OVER_HALF_OF_RANGE = Message("tolerance.over-half-of-range", "the datasheet's tolerance is over half of the range")


def tolerance_doubts(setup: Setup) -> Iterator[Doubt]:
    if setup.rule is None:
        return
    sheet, sizes = setup.bench[setup.item_role].datasheet, _sizes(setup.plan.points)
    original = shipped_original(sheet)
    written = _plain_amounts(_under("tolerance", setup.method.document.data), {each.unit for each in setup.plan.points})
    expected = {each.key: each.U for each in setup.expected}
    for point in setup.plan.points:
        limits = [each for each in (point.lower, point.upper) if each is not None]
        if not limits:
            continue
        U, is_datasheets = expected.get(point.key), has_makers_limits(point, sheet)
        if sheet is not original and (is_datasheets or not makers_row(point, sheet)):
            yield from _accuracy_doubts(setup, point, U if is_datasheets else None)
        widest, size = max(map(abs, limits)), sizes[point.function, point.channel, point.range]
        makers = makers_limit(point, original) or makers_limit(point, sheet)
        if is_datasheets or (makers and widest <= _NEAR_MAKERS * makers):
            continue
        form = _form(written[point.unit], widest, abs(point.nominal), max(size, point.range or 0.0))
        if _are_readings(point, limits):
            text, remedy = _ARE_READINGS, f"For limits on the reading, write `tolerance: {_READS}`"
        elif form == "bare" and size and not makers and widest > _WIDE_IF_BARE * size:
            template = "the tolerance has no unit, and taken as {limit} it is wide beside the values tested"
            text = Message("tolerance.bare-and-wide", template, limit=_shown(widest, point.unit))
            remedy = _FORMS[form].remedy
        elif form != "bare" and size and widest > _ABSURD * size:
            text = _OVER_A_QUARTER
            remedy = f"Check its unit. It limits the error; for limits on the reading, write `{_READS}`"
        elif found := _beyond_yardstick(form, widest, point.unit, makers, U):
            text, remedy = found, _FORMS[form].remedy
        else:
            continue
        yield Doubt("tolerance", text, remedy, where=point.title)


def _accuracy_doubts(setup: Setup, point: Point, U: float | None) -> Iterator[Doubt]:
    """The same rules for a row that the lab wrote or changed. They are accepted under the UUT, in the bench."""
    role = setup.item_role
    sheet = setup.bench[role].sheet
    original = shipped_original(sheet)
    for spec, value in rows_tested(setup.plan, point, role, sheet):
        frequency = point.frequency or (spec.band and spec.band[0])
        theirs = original.find(spec.function, value, frequency, spec.range) if original else None
        limit, makers = spec.limit(value), theirs.limit(value) if theirs and theirs.unit == spec.unit else None
        if makers and limit <= _NEAR_MAKERS * makers:
            continue
        form = _form([spec.accuracy], limit, abs(value), spec.range)
        in_unit = U and convert(U, point.unit, spec.unit, difference=True)
        if found := _beyond_yardstick(form, limit, spec.unit, makers, in_unit):
            text = Message("tolerance.in-datasheet", "in the {role}'s datasheet, {fault}", role=role, fault=found)
            yield Doubt("accuracy", text, f"Check the units of its `accuracy`, {spec.row.accuracy}", role, point.title)
        elif not is_temperature(spec.unit) and limit > 2 * _ABSURD * spec.range > 0:
            yield Doubt("accuracy", _OVER_HALF_OF_RANGE, "Check the unit of its `accuracy`", role, point.title)


def _form(written: Iterable[Accuracy], limit: float, value: float, top: float) -> str:
    """How a limit at a value is written, as a key of `_FORMS`. A sum's terms are compared at `top`."""
    forms = set()
    for each in written:
        if not (each.of_reading or each.of_range or each.digits):
            if math.isclose(each.absolute, limit, rel_tol=1e-9):
                forms.add("bare" if lacks_unit(each.text) else "amount")
        elif each.absolute <= limit * (1 + 1e-9):
            rest = limit - each.absolute + each.of_reading * (top - value)
            forms.add("sum" if each.absolute > _DWARFS * rest else "share")
    return next((form for form in _FORMS if form in forms), "share")


def _beyond_yardstick(form: str, limit: float, unit: str, makers: float | None, U: float | None) -> Message | None:
    yardstick, bound = (makers, _FORMS[form].times_makers) if makers else (U, _FORMS[form].times_uncertainty)
    if form == "bare" and makers and unit not in ("V", "A", "ohm"):
        bound = _BARE_IF_NOT_ELECTRICAL
    if not yardstick or limit <= bound * yardstick:
        return None
    if form == "bare" and makers:
        template = "the tolerance has no unit, and taken as {limit} it is wider than the maker's"
        return Message("tolerance.bare-beyond-makers", template, limit=_shown(limit, unit))
    if form == "bare":
        template = "the tolerance has no unit, and taken as {limit} it is hundreds of times the uncertainty"
        return Message("tolerance.bare-beyond-u", template, limit=_shown(limit, unit))
    if makers:
        return Message("tolerance.beyond-makers", "the tolerance is over {times:,.0f} times the maker's", times=bound)
    return Message("tolerance.beyond-u", "the tolerance is over {times:,.0f} times the uncertainty", times=bound)


def _shown(limit: float, unit: str) -> str:
    return format_quantity(float(f"{limit:.4g}"), unit)


def coverage_doubts(setup: Setup) -> Iterator[Doubt]:
    coverage, judged = setup.procedure.coverage, setup.rule is not None
    usual = "95 % is `k: 2`, or `probability: 95 %`"
    if coverage is not None:
        asked = coverage.to_coverage()
        # With no verdict, a standard uncertainty (k = 1) is a fair thing to ask for.
        if asked.k is not None and not (_LEAST_K if judged else 1.0) <= asked.k <= _MOST_K:
            text = Message("coverage.factor", "the procedure's coverage factor is {k:g}", k=asked.k)
            yield Doubt("coverage", text, usual)
        if asked.probability is not None and asked.probability < (_LEAST_PROBABILITY if judged else 0.5):
            template = "the procedure's coverage probability is {percent:g} %"
            yield Doubt("coverage", Message("coverage.probability", template, percent=100 * asked.probability), usual)
    for term in _mappings(setup.method.document.data):
        k, dof = term.get("k"), term.get("dof")
        dof = dof if isinstance(dof, int | float) else math.inf
        if "expanded" in term and isinstance(k, int | float) and is_too_large(k, dof):
            template = "the procedure divides an expanded uncertainty by a coverage factor of {k:g}"
            yield Doubt("coverage", Message("coverage.factor-of-term", template, k=k), usual)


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
        sizes[key] = max(sizes.get(key, 0.0), size_of(point.nominal, point.unit))
    return {key: size or key[2] or 0.0 for key, size in sizes.items()}


def _mappings(data: Any) -> Iterator[Mapping[str, Any]]:
    """Every mapping in a file, so that a plug-in's keys are looked at too."""
    if isinstance(data, Mapping):
        yield {str(key).lower(): value for key, value in data.items()}
    for child in data.values() if isinstance(data, Mapping) else data if isinstance(data, list) else ():
        yield from _mappings(child)


def _under(key: str, data: Any) -> Iterator[Any]:
    return (each[key] for each in _mappings(data) if key in each)


def _plain_amounts(tolerances: Iterable[Any], units: Iterable[str]) -> dict[str, list[Accuracy]]:
    """For each unit, the tolerances and their sides that can be read in it and have an amount, not only shares."""
    sides = (side for each in tolerances for side in (each.values() if isinstance(each, Mapping) else (each,)))
    texts = {str(side).strip().lstrip("-\u2212") for side in sides if isinstance(side, str | int | float)}
    found: dict[str, list[Accuracy]] = {unit: [] for unit in units}
    for unit, text in product(found, texts if len(texts) < _MOST_TOLERANCES else ()):
        with suppress(InputError):
            if (accuracy := Accuracy.parse(text, unit)).absolute:
                found[unit].append(accuracy)
    return found
