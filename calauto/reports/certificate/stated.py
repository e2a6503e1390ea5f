"""Results as they are stated: rounded once, here, so that certificates, the terminal and the console agree."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import ROUND_DOWN, ROUND_HALF_EVEN, Context, Decimal

from calauto.quantities import convert, display_unit, format_quantity, round_result
from calauto.reports.text import PHASE_TITLES, function_title, minus, plain, signed, symbol
from calauto.results import Figure, Phase, PointResult
from calauto.uncertainty.student import student_probability

_EVERY_DIGIT = Context(prec=700)


@dataclass(frozen=True)
class Stated:
    """One point's figures in `unit`, each ending at the place of U's second digit (ILAC P14, 5.3)."""

    unit: str
    reference: str
    value: str
    error: str
    U: str
    k: str
    tolerance: tuple[str | None, str | None]
    acceptance: tuple[str | None, str | None]
    monte_carlo: tuple[str, ...]
    """The ends of its interval for the error, if there is one."""


@dataclass(frozen=True)
class Group:
    """The points that share a table."""

    phase: Phase
    function: str
    channel: str
    kind: str
    unit: str
    points: list[PointResult]

    @property
    def title(self) -> str:
        return function_title(self.function, self.channel)

    @property
    def title_with_phase(self) -> str:
        return f"{self.title}, {PHASE_TITLES[self.phase].lower()}"


def group_points(points: Iterable[PointResult]) -> list[Group]:
    """Points by table, in the order first measured. A function measured at two hook-ups still makes one table."""
    groups: dict[tuple[Phase, str, str, str, str], Group] = {}
    for point in points:
        key = (point.phase, point.function, point.channel, point.kind, point.unit)
        if key not in groups:
            groups[key] = Group(*key, [])
        groups[key].points.append(point)
    return list(groups.values())


def readable_unit(point: PointResult) -> str:
    """The prefix that suits the point's range, as the instrument's own display would have it."""
    size = point.range or point.nominal
    unit = display_unit(size, point.unit)
    # Meters have a 1000 V range, and none of them shows kilovolts on it.
    return "V" if unit == "kV" and abs(convert(size, point.unit, "V")) <= 2000 else unit


def state(point: PointResult, unit: str | None = None) -> Stated:
    """A point's rounded figures, in `unit` or else its `readable_unit`. A void point has no value, error, U or k."""
    shown = readable_unit(point) if unit is None else unit

    def scaled(number: float) -> float:
        return convert(number, point.unit, shown, difference=True)

    def rounded(number: float) -> str:
        return round_result(scaled(number), expanded, floor=floor)[0]

    def limits(lower: float | None, upper: float | None) -> tuple[str | None, str | None]:
        low, high = (None if limit is None else _limit(scaled(limit), stated_U) for limit in (lower, upper))
        return low, high

    expanded, floor = scaled(point.U), None if point.cmc is None else scaled(point.cmc)
    error, stated_U = round_result(scaled(point.error), expanded, floor=floor)
    stated = Stated(
        unit=shown,
        reference=rounded(point.reference),
        value=rounded(point.value),
        error=error,
        U=stated_U,
        k=f"{point.k:.2f}",
        tolerance=limits(*tolerance_limits(point)),
        acceptance=limits(point.acceptance_lower, point.acceptance_upper),
        monte_carlo=tuple(rounded(point.monte_carlo[end]) for end in ("low", "high")) if point.monte_carlo else (),
    )
    return replace(stated, value="", error="", U="", k="", monte_carlo=()) if point.void else stated


def state_figure(figure: Figure) -> tuple[str, str | None]:
    """The value and U; three significant digits where there is no U."""
    return round_result(figure.value, figure.U) if figure.U else (significant(figure.value, 3), None)


def tolerance_limits(point: PointResult) -> tuple[float | None, float | None]:
    if point.tolerance_lower is None and point.tolerance_upper is None and point.tolerance is not None:
        return -point.tolerance, point.tolerance
    return point.tolerance_lower, point.tolerance_upper


def _limit(limit: float, stated_U: str) -> str:
    """A limit, to U's last place, or to two digits of its own where that would leave too little of it."""
    if not limit:
        return "0"
    exact = Decimal(f"{limit:.12g}")
    place = min(Decimal(stated_U).adjusted(), exact.adjusted()) - 1 if float(stated_U) else exact.adjusted() - 5
    return f"{exact.quantize(Decimal(1).scaleb(place), ROUND_HALF_EVEN, _EVERY_DIGIT):f}"


def limits_text(limits: tuple[str | None, str | None]) -> str:
    lower, upper = limits
    if lower is None or upper is None:
        return f"≤\u00a0{signed(upper)}" if upper else f"≥\u00a0{signed(lower)}" if lower else ""
    return f"±{upper}" if lower == f"-{upper}" else f"{signed(lower)} to {signed(upper)}"


def stated_tur(tur: float | None) -> str:
    """The TUR to two digits, or as a whole number, rounded down: 3.96 must not be taken for 4."""
    if tur is None:
        return ""
    exact = Decimal(f"{tur:.12g}")  # a ratio of exactly 4 may come out of a division as 3.9999999999999996
    return _rounded_down(exact, min(exact.adjusted() - 1, 0))


def stated_conformance(probability: float) -> str:
    """The conformance probability in %, rounded down, and never a certainty."""
    return _rounded_down(Decimal(f"{min(100 * probability, 99.99):.12g}"), -2)


def _rounded_down(number: Decimal, place: int) -> str:
    return f"{number.quantize(Decimal(1).scaleb(place), ROUND_DOWN, _EVERY_DIGIT):f}"


def significant(number: float, digits: int) -> str:
    """A number to some significant digits, with no exponent, and keeping trailing zeros."""
    return f"{Decimal(f'{number:.{digits - 1}e}'):f}" if number else "0"


def coverage_probability(point: PointResult) -> float:
    """A point's coverage probability. For a fixed k, that at the effective degrees of freedom (GUM G.3)."""
    if point.coverage_probability is not None:
        return point.coverage_probability
    return student_probability(point.k, math.inf if point.dof is None else point.dof)


def stated_percent(probability: float) -> str:
    """A coverage probability in %: 0.9545 is "95", and 0.9973 is "99.7"."""
    percent = 100 * probability
    if percent < 99.25:
        return f"{percent:.0f}"
    return f"{percent:.1f}" if percent < 99.95 else "99.99" if percent >= 99.99 else f"{percent:.2f}"


def amount(value: float, point: PointResult) -> str:
    """A set value of this point, such as its range, with its unit."""
    unit = readable_unit(point)
    return minus(f"{plain(convert(value, point.unit, unit))}\u00a0{symbol(unit)}".rstrip())


def frequency(point: PointResult) -> str:
    return format_quantity(point.frequency, "Hz", symbols=True).replace(" ", "\u00a0") if point.frequency else ""


def point_title(point: PointResult) -> str:
    parts = [
        function_title(point.function, point.channel),
        amount(point.nominal, point) + (f" at {frequency(point)}" if point.frequency else ""),
        f"{amount(point.range, point)} range" if point.range else "",
        point.label,
    ]
    return ", ".join(filter(None, parts))
