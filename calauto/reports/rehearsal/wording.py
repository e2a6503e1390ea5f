"""The sentences and figures that the terminal and the report share. They are plain ASCII but for users' own text."""

import math

from calauto.quantities import convert, format_quantity
from calauto.reports.rehearsal.model import CONFIDENCE, POWER, Rate, Rehearsal, RehearsedPoint
from calauto.reports.text import duration

INTERVAL = f"{100 * CONFIDENCE:g} % interval"
SCOPE = (
    "This proves the procedure against the simulated physics only. No real instrument took part, and an effect that "
    "the simulators lack, or a wrong datasheet or certificate, cannot show here."
)


def percent(rate: Rate, places: int = 1) -> str:
    """A rate in per cent, never 0 or 100 unless it is exactly that."""
    if rate.value is None:
        return ""
    while 0 < rate.count < rate.of and round(100 * rate.value, places) in (0, 100):
        places += 1
    return f"{100 * rate.value:.{places}f}"


def interval(rate: Rate, places: int = 1) -> str:
    """A rate's confidence interval in %, rounded outwards."""
    if not rate.of:
        return ""
    scale = 10**places
    low, high = math.floor(100 * rate.low * scale) / scale, math.ceil(100 * rate.high * scale) / scale
    return f"{low:.{places}f} to {high:.{places}f}"


def cell(rate: Rate, dash: str) -> str:
    """A rate for a narrow column: 96.7 (82.7-100.0)."""
    return f"{percent(rate)} ({interval(rate).replace(' to ', dash)})" if rate.of else ""


def overall(rehearsal: Rehearsal) -> list[tuple[str, Rate, int]]:
    """The rates that have any results, each with its name and its decimal places."""
    rates = [
        ("Coverage: error +- U held the true error", rehearsal.coverage, 2),
        ("Truly out of tolerance", rehearsal.out_of_tolerance, 2),
        ("False accept: accepted and truly out, of all results", rehearsal.false_accept, 3),
        ("False accept, of the accepted results", rehearsal.false_accept_of_accepted, 3),
        ("False reject: rejected and truly in, of all results", rehearsal.false_reject, 2),
        ("Units passed with a point truly out, of all units", rehearsal.unit_false_accept, 2),
    ]
    unusual = [
        ("Undecided: the standard is too poor for the rule", rehearsal.undecided, 2),
        ("Void: the readings were no measurement", rehearsal.void, 2),
    ]
    return [*(row for row in rates if row[1].of), *(row for row in unusual if row[1].count)]


def headline(rehearsal: Rehearsal) -> str:
    if rehearsal.flagged:
        return "The procedure is flagged"
    return "Too few trials to judge the points" if rehearsal.detectable is None else "No fault found"


def findings(rehearsal: Rehearsal) -> list[str]:
    if rehearsal.flagged:
        return [f"{flag[0].upper()}{flag[1:]}." for flag in rehearsal.flags]
    below = f"Coverage is not significantly below {100 * rehearsal.target:g} %, at any point or over all of them."
    sentences = [below, sensitivity(rehearsal)]
    if rehearsal.out_of_tolerance.of and not rehearsal.out_of_tolerance.count:
        sentences.append("No unit was truly out of tolerance, so false accepts were not put to the test.")
    return sentences


def sensitivity(rehearsal: Rehearsal) -> str:
    if rehearsal.detectable is None:
        return "With so few results at a point, not even one that never covered could be flagged."
    return (
        f"With these trials, a point that truly covered {math.floor(100 * rehearsal.detectable)} % or less would be "
        f"flagged at least {10 * POWER:g} times in 10."
    )


def trials(rehearsal: Rehearsal) -> str:
    counts = {"finished": rehearsal.finished}
    for each in rehearsal.unfinished:
        counts[each.status] = counts.get(each.status, 0) + each.trials
    adjusted = f"; {rehearsal.adjusted} adjusted" if rehearsal.adjust else ""
    return ", ".join(f"{count} {status}" for status, count in counts.items()) + adjusted


def unfinished(rehearsal: Rehearsal) -> list[str]:
    return [f"{each.trials} {each.status}: {each.message}" for each in rehearsal.unfinished]


def population(rehearsal: Rehearsal) -> str:
    if rehearsal.in_tolerance_probability is not None:
        share = f"{100 * rehearsal.in_tolerance_probability:g} %"
        return f"from a normal population of which {share} is within its limit of error at each point"
    return "as the simulator draws them from the bench's `simulation:` keys"


def bench_time(rehearsal: Rehearsal) -> str:
    if rehearsal.bench_seconds is None or rehearsal.bench_seconds_range is None:
        return "not known, as no trial finished"
    shortest, longest = map(duration, rehearsal.bench_seconds_range)
    spread = "" if shortest == longest else f" ({shortest} to {longest})"
    return f"{duration(rehearsal.bench_seconds)} a trial{spread}, without the operator's time"


def mean_U(point: RehearsedPoint, *, symbols: bool = False) -> str:
    if point.U is None:
        return ""
    unit = "um" if point.unit == "mm" and point.U < 1 else point.unit
    return format_quantity(float(f"{convert(point.U, point.unit, unit, difference=True):.2g}"), unit, symbols=symbols)


def bias_in_U(point: RehearsedPoint) -> str:
    return "" if point.bias is None or not point.U else f"{point.bias / point.U:+z.2f}"


def result(point: RehearsedPoint) -> str:
    return "FLAGGED" if point.flagged else "" if point.coverage.of else "no result"


def undecided(point: RehearsedPoint) -> str:
    return percent(point.undecided) if point.undecided.count else ""
