"""What a calibration covered and what it did not, in words."""

from calauto.quantities import format_quantity
from calauto.quantities.scales import is_near
from calauto.reports.certificate.stated import amount, group_points
from calauto.reports.text import function_title, in_words
from calauto.results import PointResult, RunResult


def covered(result: RunResult) -> list[str]:
    """A line for each function and channel, with its span and ranges. A void point covers nothing."""
    lines = []
    for group in group_points(point for point in result.last_phase if not point.void):
        ranges = {point.range: point for point in group.points if point.range}
        ends = sorted(((_place(point, result), point) for point in group.points), key=lambda end: end[0])
        span = " to ".join(dict.fromkeys(amount(*end) for end in (ends[0], ends[-1])))
        named = ", ".join(amount(size, ranges[size]) for size in sorted(ranges))
        on = f" on the {named} range{'s' if len(ranges) > 1 else ''}" if ranges else ""
        if hertz := sorted(point.frequency for point in group.points if point.frequency):
            edges = (format_quantity(edge, "Hz", symbols=True).replace(" ", "\u00a0") for edge in (hertz[0], hertz[-1]))
            on += ", at " + " to ".join(dict.fromkeys(edges))
        lines.append(f"{group.title}: {span}{on}.")
    return lines


def _place(point: PointResult, result: RunResult) -> float:
    """Where a point counts in `result.scope`: as measured, if that is far from nominal. Old results have no scope."""
    if not result.scope or is_near(point.reference, point.nominal, point.unit):
        return point.nominal
    return float(f"{point.reference:.4g}")


def functions(result: RunResult) -> str:
    """The functions covered, in a line."""
    return "; ".join(dict.fromkeys(function_title(point.function) for point in result.last_phase if not point.void))


def not_tested(result: RunResult, most: int | None = None, opening: str = "") -> str:
    """One sentence, or none. It names no more than `most` things, and counts the rest."""
    names = result.not_tested
    if most is not None and len(names) > most + 1:
        names = [*names[:most], f"and {len(names) - most} more"]
    return in_words(f"{opening}{'; '.join(names)}.") if names else ""
