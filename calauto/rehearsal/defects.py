"""Gives the simulated UUT one defect at a time, runs the procedure on it, and reports which defects would pass."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from calauto.engine.run.runner import software
from calauto.engine.setup import Setup
from calauto.errors import InputError
from calauto.instruments.defects import Defect, DefectKind
from calauto.rehearsal import catalogue
from calauto.rehearsal.pool import run_trials
from calauto.rehearsal.rehearsing import equipment_of, fingerprint_of, prepared
from calauto.rehearsal.scales import Scale, scales_of
from calauto.rehearsal.survey import survey
from calauto.rehearsal.trial import Stage
from calauto.reports.rehearsal.defect_model import DETECTED, TARGET, DefectRehearsal, Outcome, RehearsedDefect
from calauto.results import PointResult, RunResult

USUAL_TRIALS = 2
MOST_DEFECT_TRIALS = 1000


def rehearse_defects(
    setup: Setup,
    trials: int = USUAL_TRIALS,
    *,
    seed: int = 0,
    processes: int | None = 1,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> DefectRehearsal:
    """Find which defects of the UUT, each at twice its tolerance, the procedure would pass. Nothing is recorded.

    Each defect is tried against `trials` simulated standards. `seed` and `processes` are as for `rehearse`, and
    `progress` counts the UUT's ranges. Raises `PreflightError` where a run would be refused, and `InputError` where
    the simulated UUT cannot be given a defect.
    """
    if not 1 <= trials <= MOST_DEFECT_TRIALS:
        raise InputError(f"each defect takes from 1 to {MOST_DEFECT_TRIALS} trials, not {trials}")
    stage, seeds = prepared(setup, trials, seed, processes)
    item = setup.item
    contacts = survey(stage, seeds[0])
    if not contacts:
        raise InputError(
            f"the simulated {item.label} cannot be given a defect: no point's true error passes through it. "
            "Rehearse the procedure without --defects"
        )
    # A function with a point that the simulator cannot spoil would be reported as having no such point.
    reached = {each.point.key for each in contacts}
    beyond = {each.function for each in setup.plan.points if each.key not in reached}
    scales = [each for each in scales_of(setup, contacts) if each.function not in beyond]
    measured = [each for each in scales if each.measured]
    tried: list[list[RehearsedDefect]] = []

    def take(found: list[RehearsedDefect]) -> None:
        tried.append(found)
        progress(len(tried), len(measured))

    run_trials(_Campaign(stage, measured, seeds), range(len(measured)), processes, take)
    in_turn = iter(tried)
    defects = [defect for each in scales for defect in (next(in_turn) if each.measured else _unvisited(each, measured))]
    if not defects:
        raise InputError(f"the {item.label} has no tolerance to size a defect by: give a datasheet or a `tolerance`")
    return DefectRehearsal(
        procedure=setup.title,
        revision=setup.procedure.revision,
        method=setup.procedure.method.lower(),
        bench=setup.bench.name,
        software=software(),
        started=stage.started,
        fingerprint=fingerprint_of(setup),
        equipment=equipment_of(setup),
        rule=setup.rule.describe() if setup.rule else "",
        seed=seed,
        trials=trials,
        left_out=list(setup.plan.left_out),
        not_tried=list(_not_tried(setup, scales, beyond)),
        defects=defects,
    )


def _not_tried(setup: Setup, scales: Sequence[Scale], beyond: set[str]) -> Iterator[str]:
    sheet = setup.item.datasheet
    if sheet and sheet.other_functions:
        yield f"{', '.join(sheet.other_functions)}: the datasheet has no figures to size a defect by"
    if beyond:
        yield f"{', '.join(sorted(beyond))}: the simulated unit cannot be given a defect there"
    if sheet and sheet.specs and not any(scale.rows for scale in scales):
        yield "the datasheet's own ranges: the procedure's points are not on them"
    if open := {scale.function: None for scale in scales if "offset" not in catalogue.defects_of(scale)}:
        yield f"{', '.join(open)}, where there is no tolerance: all defects but a stuck or dead range"


class _Try(NamedTuple):
    outcome: Outcome
    words: str
    defect: Defect


@dataclass(frozen=True)
class _Campaign:
    """The work of a defect rehearsal. One of its trials is all the runs of one scale."""

    stage: Stage
    scales: Sequence[Scale]
    seeds: range

    def trial(self, number: int) -> list[RehearsedDefect]:
        scale = self.scales[number]
        kinds = catalogue.defects_of(scale)
        stage = replace(self.stage, setup=_part(self.stage.setup, {each.point.key for each in scale.measured}))
        if stage.problems():
            stage = self.stage  # what is in doubt about a part may not be so about the whole
        tries: dict[DefectKind, list[_Try]] = {kind: [] for kind in kinds}
        for seed in self.seeds if kinds else ():
            sound = stage.run(stage.simulation(seed, catalogue.sound(scale)), seed)
            for kind, forms in kinds.items():
                for form in forms:
                    defect = replace(form, seed=f"{seed}/{number}/{form.seed}")
                    result = stage.run(stage.simulation(seed, defect), seed)
                    tries[kind].append(_Try(*_compared(stage.setup, scale, defect, sound, result), defect))
        return [_finding(scale, kind, each, len(each)) for kind, each in tries.items()]


def _unvisited(scale: Scale, measured: Sequence[Scale]) -> list[RehearsedDefect]:
    """The defects of a scale on which the plan has no point, so that nothing need be run."""
    reason, kinds = catalogue.why_unvisited(scale, measured), catalogue.defects_of(scale)
    return [_finding(scale, kind, [_Try("passed", reason, forms[0])], 0) for kind, forms in kinds.items()]


def _part(setup: Setup, keys: set[str]) -> Setup:
    """The points that a scale's defects can touch, with their zeros, and any step that belongs to no point."""
    plan = setup.plan
    points = tuple(point for point in plan.points if point.key in keys)
    others = {step for point in plan.points for step in point.steps} - {step for each in points for step in each.steps}
    steps = tuple(step for step in plan.steps if step.key not in others)
    zeros = tuple(zero for zero in plan.zeros if zero.steps[-1] not in others)
    return replace(setup.on_bench(setup.bench), plan=replace(plan, steps=steps, points=points, zeros=zeros))


def _compared(setup: Setup, scale: Scale, defect: Defect, sound: RunResult, result: RunResult) -> tuple[Outcome, str]:
    """What a defect did to a run, beside a sound UUT's with the same standard, room and noise."""
    if sound.status != "finished":
        return "masked", f"the run of a sound unit stops too: {sound.message}"
    if result.status != "finished":
        return "stopped", f"the run stops: {result.message}"

    def is_rejected(point: PointResult) -> bool:
        return point.decision == "fail" or not (point.conformity is None or setup.judge.accepts(point.conformity))

    passed = {each.key for each in sound.judged() if not is_rejected(each)}
    for point in result.judged():
        if point.key in passed and is_rejected(point):
            return "rejected", f"{setup.plan.titles[point.key]} does not pass"
    if setup.rule is None:
        return "passed", "the procedure gives no verdict"
    reason = catalogue.why_missed(scale, defect, passed)
    if any(map(is_rejected, result.judged())):
        return "masked", reason
    return "advised" if result.decision == "adjust" and sound.decision != "adjust" else "passed", reason


def _finding(scale: Scale, kind: DefectKind, tries: Sequence[_Try], runs: int) -> RehearsedDefect:
    caught = [each for each in tries if each.outcome in DETECTED]
    detected = len(caught) >= TARGET * len(tries)
    missed = [each for each in tries if each.outcome not in DETECTED]
    # The worst that happened stands for them all.
    outcome, words, defect = caught[0] if detected else min(missed, key=lambda each: each.outcome != "passed")
    at, size = scale.reported(defect.at, abs(defect.size))
    return RehearsedDefect(
        kind=kind,
        function=scale.function,
        range=scale.range,
        channel=scale.channel,
        unit=scale.unit,
        size=float(f"{size:.12g}") or None,
        at=None if kind == "dead" else float(f"{at:.12g}"),
        frequency=defect.frequency,
        limits_from="datasheet" if scale.rows else "procedure",
        detected=detected,
        outcome=outcome,
        reason=words,
        runs=runs,
        caught=len(caught),
    )
