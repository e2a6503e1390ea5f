"""The statement of conformity for a whole run (ISO/IEC 17025, 7.8.6.2). In doubt, it does not say "conforms"."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from calauto.reports.certificate import scope
from calauto.reports.certificate.stated import limits_text, point_title, state
from calauto.reports.text import counted, signed, symbol
from calauto.results import PointResult, RunResult

Outcome = Literal["conforms", "conditional", "undecided", "unfit", "none", "incomplete"]
_MOST_NAMED = 3
_MOST_UNTESTED = 6


@dataclass(frozen=True)
class Verdict:
    """A run's statement of conformity. `covered` and `not_tested` say what it applies to, and what it does not."""

    outcome: Outcome
    headline: str
    sentences: list[str]
    covered: str = ""
    not_tested: str = ""


def conformity_of(point: PointResult) -> str | None:
    """The rule's statement, except that a point which failed on other grounds, such as clipping, is never a pass."""
    return "fail" if point.decision == "fail" and point.conformity in (None, "pass") else point.conformity


def outcome_of(point: PointResult) -> str | None:
    """What a document says of a point: `void`, `undecided`, or else its conformity."""
    return "void" if point.void else "undecided" if point.inconclusive else conformity_of(point)


def rests_on_correction(result: RunResult) -> bool:
    """Whether the adjustment was a fitted correction, which the owner must apply to the unchanged UUT."""
    return result.adjustment is not None and "coefficients" in result.adjustment.details


def verdict_of(result: RunResult) -> Verdict:
    return replace(_verdict(result), covered="\n".join(scope.covered(result)), not_tested=scope.not_tested(result))


def _verdict(result: RunResult) -> Verdict:
    if result.status != "finished":
        sentences = ["The calibration has not finished, so no statement of conformity is made."]
        if result.message:
            sentences.append(f"It stopped: {result.message.rstrip('.')}.")
        return Verdict("incomplete", "Not finished", sentences + _adjustment(result))

    points = result.last_phase
    judged = [point for point in points if outcome_of(point)]
    zeros = [zero for zero in result.zeros if points and zero.phase == points[0].phase]
    unjudged = len(points) - len(judged) if any(point.conformity for point in judged) else 0
    rest = _adjustment(result) + _as_found(result) + _extent(result, unjudged)
    undecided = _undecided(judged)
    wants_adjusting = any(map(needs_adjusting, (*points, *zeros)))
    if grounds := _grounds(result, judged, zeros):
        opening = (
            "Calibration could not show that the item meets its specification, so it is not passed as fit for use."
            if _only_in_doubt(result, [*judged, *zeros])
            else "Calibration found the item unfit for use to its specification."
        )
        advice = ["It needs adjusting and calibrating again."] * wants_adjusting
        return Verdict("unfit", "Does not conform", [opening, *grounds, *advice, *undecided, *rest])
    # A CSV file carries only the headline, and the readers of standards' certificates look for these words.
    corrected = " with the correction applied" if rests_on_correction(result) else ""
    results_corrected = f"; results{corrected}" if corrected else ""
    if not judged:
        sentence = (
            "The results are given with their uncertainties. Whether they suit its use is for the owner to judge."
        )
        return Verdict("none", f"No statement of conformity{results_corrected}", [sentence, *rest])

    if wants_adjusting:
        rest.insert(0, "Adjustment is advised: some errors take up much of their tolerance.")
    conditional = []
    if count := _count(judged, "conditional-pass"):
        conditional = [
            f"{_share(count, len(judged))} passed only conditionally: within the tolerance, but too near a "
            "limit to pass outright under the decision rule."
        ]
    if undecided:
        passed = [f"{_share(count, len(judged))} passed."] if (count := _count(judged, "pass")) else []
        sentences = [*undecided, *passed, *conditional, "No fault of the item was shown.", *rest]
        return Verdict("undecided", f"Cannot be decided with this standard{results_corrected}", sentences)
    where = " at the points calibrated" if result.limited or unjudged else ""
    if conditional:
        headline = f"Conforms conditionally{where}{corrected}"
        return Verdict("conditional", headline, [*conditional, "No result failed.", *rest])
    every = {1: "The result", 2: "Both results"}.get(len(judged), f"All {len(judged)} results")
    phase = " as left" if result.phase("as-left") else ""
    sentence = f"{every}{phase} met {_requirement(judged)} under the decision rule."
    return Verdict("conforms", f"Conforms{where}{corrected}", [sentence, *rest])


def _requirement(judged: Sequence[PointResult]) -> str:
    origins = {point.limits_from for point in judged}
    if "procedure" not in origins:
        return "the specification"
    return "the procedure's tolerances" if len(origins) == 1 else "the tolerances, some of them the procedure's own,"


def _share(part: int, whole: int) -> str:
    return "The result" if whole == 1 else f"{part} of {whole} results"


def _count(points: Sequence[PointResult], *findings: str) -> int:
    return sum(outcome_of(point) in findings for point in points)


def _some(names: Sequence[str]) -> str:
    more = f"; and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return "; ".join(names[:_MOST_NAMED]) + more


def _undecided(judged: Sequence[PointResult]) -> list[str]:
    if not (undecided := [point for point in judged if outcome_of(point) == "undecided"]):
        return []
    beyond = sum((each.excess or 0.0) > 0 for each in undecided)
    errors = (
        f"At {beyond} of them the error is beyond the tolerance, but by less than that uncertainty."
        if beyond
        else "There the error is within the tolerance."
    )
    return [
        f"{_share(len(undecided), len(judged))} cannot be decided with this standard, as the uncertainty is too large "
        "beside the tolerance.",
        errors,
    ]


def _in_guard_band(point: PointResult) -> bool:
    """Whether a point failed for its uncertainty alone: within tolerance, but outside its acceptance limits."""
    excess = point.excess
    if outcome_of(point) != "fail" or excess is None or excess > 0:
        return False
    lower, upper = point.acceptance_lower, point.acceptance_upper
    if lower is None and upper is None:
        return True
    return (lower is not None and point.error < lower) or (upper is not None and point.error > upper)


def failed_on_other_grounds(point: PointResult) -> bool:
    """Whether a point failed inside its acceptance limits, as by clipping. The reason is among its warnings."""
    return outcome_of(point) == "fail" and (point.excess or 0.0) < 0 and not _in_guard_band(point)


def needs_adjusting(point: PointResult) -> bool:
    """Whether adjusting would help a point, and the standard is good enough to show it."""
    return point.adjusting_would_help and not point.inconclusive


def _only_in_doubt(result: RunResult, judged: Sequence[PointResult]) -> bool:
    sound = all(check.passed for check in result.checks) and (result.adjustment is None or result.adjustment.complete)
    failed = [point for point in judged if outcome_of(point) in ("fail", "conditional-fail", "void")]
    doubtful = (point.void or _in_guard_band(point) for point in failed)
    return sound and bool(failed) and all(doubtful)


def _zero_in_words(zero: PointResult) -> str:
    if zero.void:
        return f"{point_title(zero)}: no valid reading"
    stated = state(zero)
    unit = f"\u00a0{symbol(stated.unit)}".rstrip()
    return f"{point_title(zero)}: error {signed(stated.error)}{unit}, limit {limits_text(stated.tolerance)}{unit}"


def _faults(result: RunResult, judged: Sequence[PointResult], zeros: Sequence[PointResult]) -> Iterator[str]:
    if bad := [_zero_in_words(zero) for zero in zeros if conformity_of(zero) not in (None, "pass")]:
        which = "The zero reading is outside its" if len(bad) == 1 else f"{len(bad)} zero readings are outside their"
        yield f"{which} limits ({_some(bad)})."
    if void := _count(judged, "void"):
        yield f"At {counted(void, 'point')} the readings are no valid measurement, so no value is given."
    if failures := _count(judged, "fail", "conditional-fail"):
        yield f"{_share(failures, len(judged))} did not pass under the decision rule."
    if others := sum(map(failed_on_other_grounds, judged)):
        yield f"At {counted(others, 'point')} the reason is not the error shown, but the note beside it."
    if doubtful := sum(map(_in_guard_band, judged)):
        yield (
            f"At {counted(doubtful, 'point')} the error is within the tolerance, but not by enough for its uncertainty."
        )
    if titles := [check.title.rstrip(".?") for check in result.checks if not check.passed]:
        yield f"It failed {counted(len(titles), 'check')}: {_some(titles)}."
    if result.adjustment is not None and not result.adjustment.complete and not result.phase("as-left"):
        yield "It was not measured again after its adjustment was begun."


def _grounds(result: RunResult, judged: Sequence[PointResult], zeros: Sequence[PointResult]) -> list[str]:
    grounds = list(_faults(result, judged, zeros))
    failed = [point for point in judged if point.decision == "fail"]
    if grounds or result.decision != "fail" or (failed and all(each.inconclusive for each in failed)):
        return grounds
    if count := _count(judged, "conditional-pass"):
        return [f"{_share(count, len(judged))} passed only conditionally, which the procedure does not accept."]
    return ["It did not meet the procedure's requirements."]


def _adjustment(result: RunResult) -> list[str]:
    if result.adjustment is None:
        return []
    if not result.adjustment.complete:
        return [
            "The adjustment was interrupted, so the item may be partly adjusted: the as-found results no longer "
            "describe it."
        ]
    if rests_on_correction(result):
        return [
            "Nothing in the item was changed: the as-left results hold only if the correction given under Adjustment "
            "is applied to its readings."
        ]
    if not result.phase("as-found"):
        return ["The item was adjusted first, so there are no as-found results."]
    return ["The item was adjusted after the as-found results were taken."]


def _as_found(result: RunResult) -> list[str]:
    judged = [point for point in result.phase("as-found") if outcome_of(point)]
    if not judged or not result.phase("as-left"):
        return []
    faults = []
    if short := len(judged) - _count(judged, "pass", "undecided"):
        faults.append(f"{_share(short, len(judged)).replace('The', 'the')} did not pass")
    if zeros := sum(zero.phase == "as-found" and conformity_of(zero) not in (None, "pass") for zero in result.zeros):
        faults.append(f"{counted(zeros, 'zero reading')} did not pass")
    sentences = [f"As found, {' and '.join(faults)}: measurements made with it before may be affected."] * bool(faults)
    if undecided := _count(judged, "undecided"):
        sentences.append(f"As found, {_share(undecided, len(judged)).replace('The', 'the')} could not be decided.")
    if checks := sum(not check.passed for check in result.checks if check.phase == "as-found"):
        sentences.append(f"As found, it failed {counted(checks, 'check')}.")
    return sentences or ["As found, every result passed."]


def _extent(result: RunResult, unjudged: int) -> list[str]:
    sentences = []
    if unjudged:
        sentences.append(f"The statement does not cover {counted(unjudged, 'result')} with no tolerance.")
    if result.limited:
        sentences.append("This is a limited calibration, which says nothing of what was not tested.")
    if untested := scope.not_tested(result, _MOST_UNTESTED, "Not tested: "):
        sentences.append(untested)
    if result.deviations:
        sentences.append("There were deviations from the procedure: see Deviations.")
    if result.left_out:
        sentences.append("What was left out of the plan is listed under Deviations.")
    return sentences
