"""Runs the trials, and calculates what they show."""

import hashlib
import json
import math
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime

from calauto.engine.options import RunOptions
from calauto.engine.run.runner import software
from calauto.engine.setup import Setup
from calauto.errors import InputError, PreflightError
from calauto.instruments.simulation import simulate
from calauto.messages import name_some
from calauto.methods.plan import Point
from calauto.rehearsal.inference import chance_of_so_few, detectable, exact_rate, significant
from calauto.rehearsal.pool import run_trials
from calauto.rehearsal.tally import PointTally, Tally
from calauto.rehearsal.trial import Stage, Trial
from calauto.reports.rehearsal.model import MOST_UNFINISHED, SIGNIFICANCE, Rehearsal, RehearsedPoint
from calauto.results import Equipment, Phase

MOST_TRIALS = 1_000_000
_TARGET = 0.95
_IN_TOLERANCE = 0.9
# With any of these `simulation:` keys, the bench says for itself how wrong its unit is.
_ERROR_KEYS = {
    *("errors", "in_tolerance_probability", "drift"),
    *("gain", "offset", "nonlinearity", "channels"),
    *("spread", "deviation", "scale_error"),
}


def rehearse(
    setup: Setup,
    trials: int,
    *,
    seed: int = 0,
    adjust: bool = False,
    processes: int | None = 1,
    progress: Callable[[int], None] = lambda done: None,
) -> Rehearsal:
    """Calibrate `trials` simulated units, each against a new simulated standard. Nothing is recorded.

    `setup` comes from `Lab.setup`. With `adjust`, units that want it are adjusted and measured again. `progress` is
    told how many trials are done. `processes=None` uses every core; a script then needs `if __name__ == "__main__":`.
    The findings depend on the `seed` and not on the processes. Raises `PreflightError` if every trial is refused.
    """
    if not 1 <= trials <= MOST_TRIALS:
        raise InputError(f"a rehearsal takes from 1 to {MOST_TRIALS} trials, not {trials}")
    as_given, seeds = prepared(setup, trials, seed, processes, adjust=adjust)
    populated = _with_population(setup)
    stage, tally = replace(as_given, setup=populated or setup), Tally()

    def take(trial: Trial) -> None:
        tally.add(trial)
        progress(tally.trials)

    run_trials(stage, seeds, processes, take)
    if tally.refused == trials:
        raise PreflightError(tally.first_refusal)
    if populated and not tally.out_of_tolerance.count and as_given.trial(seeds[0]) == stage.trial(seeds[0]):
        stage = as_given  # the simulator had no limit to scale the population by, so the report must not claim one
    return _findings(setup, stage, tally, seed)


def prepared(
    setup: Setup, trials: int, seed: int, processes: int | None, *, adjust: bool = False
) -> tuple[Stage, range]:
    """What the trials share, and their seeds, once the arguments and pre-flight have been checked."""
    if seed < 0 or (processes is not None and processes < 1):
        raise InputError("a rehearsal needs a seed of 0 or more, and at least one process")
    stage = Stage(setup, RunOptions(simulate=True, adjust=adjust), datetime.now(UTC))
    if problems := stage.problems():
        raise PreflightError(problems)
    return stage, range(seed * MOST_TRIALS, seed * MOST_TRIALS + trials)


def _with_population(setup: Setup) -> Setup | None:
    """The setup with a real share of UUTs out of tolerance, as a simulator's usual one is too good to be misjudged."""
    role = setup.item_role
    described = setup.bench[role].entry.simulation
    simulate(setup.bench, 0)  # so that a fault in the bench's own keys is reported as such
    if {key.lower() for key in described} & _ERROR_KEYS:
        return None
    bench = setup.bench.with_entry(role, simulation={**described, "in_tolerance_probability": _IN_TOLERANCE})
    try:
        simulate(bench, 0)
    except InputError:
        return None  # this simulator has no such population
    return setup.on_bench(bench)


def _findings(setup: Setup, stage: Stage, tally: Tally, seed: int) -> Rehearsal:
    target = _target(setup)
    points = _points(setup, tally, target)
    flags = _flags(points, tally, target)
    # A wrong decision comes of the measurement's error and the UUT's, and either may be shared within a trial.
    causes = (tally.coverage.design_effect, tally.out_of_tolerance.design_effect)
    shared = None if None in causes else max(filter(None, causes))
    own_keys = {role: setup.bench[role].entry.simulation for role in setup.roles}
    zeros = {zero.key for zero in setup.plan.zeros}
    fewest = min(point.coverage.of for point in points if point.phase == "as-found")
    return Rehearsal(
        coverage=tally.coverage.rate(),
        out_of_tolerance=tally.out_of_tolerance.rate(),
        false_accept=tally.false_accept.rate(shared),
        false_reject=tally.false_reject.rate(shared),
        undecided=tally.undecided.rate(),
        void=tally.void.rate(),
        false_accept_of_accepted=tally.false_accept_of_accepted.rate(shared),
        unit_false_accept=exact_rate(tally.units_falsely_passed, tally.units_judged),
        procedure=setup.title,
        revision=setup.procedure.revision,
        method=setup.procedure.method.lower(),
        bench=setup.bench.name,
        software=software(),
        started=stage.started,
        fingerprint=fingerprint_of(setup),
        equipment=equipment_of(setup),
        rule=setup.rule.describe() if setup.rule and tally.false_accept.of else "",
        seed=seed,
        adjust=stage.options.adjust,
        in_tolerance_probability=None if stage.setup is setup else _IN_TOLERANCE,
        simulation={name: keys for name, keys in {**own_keys, "bench": setup.bench.file.simulation}.items() if keys},
        trials=tally.trials,
        finished=tally.finished,
        unfinished=sorted(tally.unfinished.values(), key=lambda each: -each.trials),
        adjusted=tally.adjusted,
        target=target,
        detectable=detectable(fewest, len(points), target),
        flagged=bool(flags),
        flags=flags,
        bench_seconds=tally.total_seconds / tally.finished if tally.finished else None,
        bench_seconds_range=(tally.shortest, tally.longest) if tally.finished else None,
        misses=tally.misses,
        left_out=list(setup.plan.left_out),
        limited=setup.plan.is_limited or bool(setup.not_tested),
        points=[each for each in points if each.key not in zeros],
        zeros=[each for each in points if each.key in zeros],
    )


def _target(setup: Setup) -> float:
    """The coverage to hold a procedure to: 95 %, or its own claim if that is more than the usual 95.45 %."""
    coverage = setup.procedure.coverage
    claimed = (coverage.to_coverage().probability if coverage else None) or _TARGET
    return claimed if claimed > 0.96 else _TARGET


def _points(setup: Setup, tally: Tally, target: float) -> list[RehearsedPoint]:
    phases: tuple[Phase, ...] = ("as-found", "as-left") if tally.adjusted else ("as-found",)
    planned = (*setup.plan.points, *setup.plan.zeros)
    rows = [(phase, point, tally.points[phase, point.key]) for phase in phases for point in planned]
    verdicts = significant([chance_of_so_few(each.covered, each.results, target) for _, _, each in rows])
    return [_point(*row, flagged) for row, flagged in zip(rows, verdicts, strict=True)]


def _point(phase: Phase, point: Point, tally: PointTally, flagged: bool) -> RehearsedPoint:
    results = tally.results
    return RehearsedPoint(
        coverage=exact_rate(tally.covered, results),
        out_of_tolerance=exact_rate(tally.out_of_tolerance, tally.judged),
        false_accept=exact_rate(tally.false_accepts, tally.judged),
        false_reject=exact_rate(tally.false_rejects, tally.judged),
        undecided=exact_rate(tally.undecided, tally.judged),
        void=exact_rate(tally.void, tally.void + results),
        key=point.key,
        title=point.title,
        phase=phase,
        function=point.function,
        channel=point.channel,
        range=point.range,
        nominal=point.nominal,
        frequency=point.frequency,
        unit=point.unit,
        U=tally.total_U / results if results else None,
        bias=tally.bias if results else None,
        scatter=math.sqrt(tally.squares / (results - 1)) if results > 1 else None,
        bench_seconds=tally.total_seconds / results if results else None,
        flagged=flagged,
    )


def _flags(points: list[RehearsedPoint], tally: Tally, target: float) -> list[str]:
    def named(chosen: list[RehearsedPoint]) -> str:
        names = [each.title + (", as left" if each.phase == "as-left" else "") for each in chosen]
        return f"{len(names)} of {len(points)} points: {name_some(names)}"

    flags, overall, short = [], tally.coverage, f"significantly below {100 * target:g} %"
    if low := [point for point in points if point.flagged]:
        flags.append(f"the coverage is {short} at {named(low)}")
    if chance_of_so_few(overall.count, overall.of, target, overall.effective()) <= SIGNIFICANCE:
        flags.append(f"the coverage over all points is {short}")
    if tally.trials - tally.finished > MOST_UNFINISHED * tally.trials:
        flags.append(f"{tally.trials - tally.finished} of {tally.trials} trials did not finish")
    if unproved := [point for point in points if not point.coverage.of]:
        flags.append(f"no trial gave a result at {named(unproved)}")
    if tally.left_live:
        flags.append(f"{tally.left_live} of {tally.trials} trials ended with a source that may have been live")
    return flags


def equipment_of(setup: Setup) -> list[Equipment]:
    return [_equipment(setup, role) for role in (setup.item_role, *setup.standard_roles)]


def _equipment(setup: Setup, role: str) -> Equipment:
    member = setup.bench[role]
    sheet, certificate = member.datasheet, member.certificate
    return Equipment(
        role=role,
        manufacturer=member.manufacturer,
        model=member.model,
        specification=", ".join(filter(None, (sheet.source, sheet.interval))) if sheet else "",
        certificate=certificate.number if certificate else "",
    )


def fingerprint_of(setup: Setup) -> str:
    whole = setup.to_json()
    content = {**whole, "procedure": whole["procedure"]["data"], "bench": {**whole["bench"], "path": None}}
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode("ascii")).hexdigest()
