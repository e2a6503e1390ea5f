"""Propagation of distributions (JCGM 101).

Trials are made in blocks, each from a random stream of its own, and every sum is taken in block order. So a seed
gives the same numbers on any number of threads, and only the outputs' values are ever held in full.
"""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import combinations
from typing import Any, NoReturn, TypeVar

import numpy as np

from calauto.errors import InputError
from calauto.messages import Message
from calauto.uncertainty.coverage import check_trials
from calauto.uncertainty.faults import MAX_TRIAL_STEPS, BudgetError, listed
from calauto.uncertainty.intervals import numerical_tolerance, summarise, symmetric_interval, validate
from calauto.uncertainty.program import arrays
from calauto.uncertainty.propagation import Propagation
from calauto.uncertainty.results import MonteCarloOutput, MonteCarloResult, OutputResult, Validation
from calauto.uncertainty.sampling import Array, Sampler

T = TypeVar("T")

# These three decide which numbers a seed gives: changing one changes every recorded result.
_BLOCK = 32_768
_BLOCK_VALUES = 1_500_000
_FIRST_BATCHES = 8

_HELD_VALUES = 12_000_000  # beyond this, outputs take turns and the trials are drawn again for each turn
_MAX_THREADS = 6
_MAX_ADAPTIVE = 10_000_000
_MIN_TAIL = 2
_LEAST_STEPS = 16


def _processors() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


class _Simulation:
    def __init__(self, propagation: Propagation, seed: int, threads: int) -> None:
        self.program = program = propagation.program
        self.sampler = Sampler(propagation.inputs, propagation.dependence)
        self.seed = seed
        self.threads = threads
        self.estimates = [propagation.slots[output.slot] for output in program.outputs]
        self.steps = len(program.inputs) + len(program.steps) + len(propagation.terms)
        self.block = max(256, min(_BLOCK, _BLOCK_VALUES // max(self.steps, 1)))
        self.most_adaptive = min(_MAX_ADAPTIVE, MAX_TRIAL_STEPS // max(self.steps * len(self.estimates), 1))
        last_use = {slot: step[1] for step in program.steps for slot in step[2:] if slot >= len(program.inputs)}
        kept = {output.slot for output in program.outputs}
        self.spent = [{slot for slot in step[2:] if last_use.get(slot) == step[1]} - kept for step in program.steps]

    def each(self, work: Callable[[int], T], indices: range) -> list[T]:
        if self.threads == 1 or len(indices) == 1:
            return [work(index) for index in indices]
        pool = ThreadPoolExecutor(self.threads)
        try:
            return list(pool.map(work, indices))
        finally:
            pool.shutdown(cancel_futures=True)

    def trials(self, index: int, count: int) -> Array:
        """One block: a row for each output, of its deviations from the estimate."""
        rng = np.random.Generator(np.random.SFC64(np.random.SeedSequence(self.seed, spawn_key=(index,))))
        functions = arrays()
        rows = np.empty((len(self.estimates), count))
        with np.errstate(all="ignore"):
            inputs = self.sampler.sample(rng, count)
            slots: list[Any] = [*inputs, *self.program.blank]
            for (operation, target, a, b), spent in zip(self.program.steps, self.spent, strict=True):
                slots[target] = functions[operation](slots[a]) if b < 0 else functions[operation](slots[a], slots[b])
                for slot in spent:  # freed at once, so that the next step reuses memory that is still in the cache
                    slots[slot] = None
            for row, output, estimate in zip(rows, self.program.outputs, self.estimates, strict=True):
                np.subtract(slots[output.slot], estimate, out=row)
        if not (np.isfinite(rows.min()) and np.isfinite(rows.max())):
            self.refuse(inputs, int(np.argmin(np.isfinite(rows).all(axis=0))))
        return rows

    def refuse(self, inputs: Sequence[Any], trial: int) -> NoReturn:
        """Refuses a trial that has no real result: leaving it out would change the inputs' distributions."""
        try:
            self.program.run_checked([float(values[trial] if np.ndim(values) else values) for values in inputs])
        except BudgetError as error:
            raise BudgetError(
                f"Monte Carlo has no answer, because in some trials {error.cause}; give such an input a distribution "
                "that stays where the model is defined",
                *error.location,
            ) from None
        raise BudgetError("Monte Carlo has no answer, because in some trials the model overflows", "model")

    def collect(self, trials: int, chosen: slice, scales: Array) -> tuple[Array, Array, Array]:
        """The chosen outputs' deviations, and every output's mean and covariance in units of `scales`."""
        try:
            held = np.empty((len(scales[chosen]), trials))
        except MemoryError:
            raise InputError(f"there is not enough memory for {trials} trials") from None

        def work(index: int) -> tuple[int, Array, Array]:
            start = index * self.block
            rows = self.trials(index, min(self.block, trials - start))
            held[:, start : start + self.block] = rows[chosen]
            with np.errstate(all="ignore"):
                rows /= scales[:, None]
                means = rows.mean(axis=1)
                rows -= means[:, None]
                return rows.shape[1], means, np.einsum("ik,jk->ij", rows, rows)

        blocks = self.each(work, range(math.ceil(trials / self.block)))
        mean: Any = sum(count * means for count, means, _ in blocks) / trials
        squares: Any = sum(own + count * np.outer(means - mean, means - mean) for count, means, own in blocks)
        if not np.isfinite(squares).all():
            raise BudgetError("Monte Carlo has no answer, because the scatter of the trials overflows", "model")
        return held, mean, squares / (trials - 1)

    def enough_trials(self, probability: float, digits: int, scales: Array, moments: bool) -> tuple[int, bool]:
        """JCGM 101, 7.9.4: batches until the results' standard errors are within half the numerical tolerance.

        Two batches can agree by chance, so it starts with more. The flag says whether they settled.
        """
        blocks = math.ceil(max(100 / (1 - probability), 10_000) / self.block)
        size = blocks * self.block
        most = self.most_adaptive // size
        if most < _FIRST_BATCHES:
            raise InputError("this budget is too large, or its probability too near 1, to adapt; give the trials")

        def batch(index: int) -> Array:
            rows = np.hstack([self.trials(index * blocks + block, self.block) for block in range(blocks)])
            rows /= scales[:, None]
            return np.array([(row.mean(), row.std(ddof=1), *symmetric_interval(row, probability)) for row in rows])

        batches: list[Array] = []
        while len(batches) < most:
            count = len(batches)
            batches += self.each(batch, range(count, min(most, count + max(_FIRST_BATCHES, count // 4))))
            results = np.array(batches)
            errors = results.std(axis=0, ddof=1) / math.sqrt(len(batches))
            # Where an input has no variance the mean and u never settle, and the interval alone can be judged.
            spreads = results[:, :, 1].mean(axis=0) if moments else np.diff(results[:, :, 2:]).mean(axis=(0, 2)) / 4
            tolerances = [
                numerical_tolerance(u * scale, digits) / scale for u, scale in zip(spreads, scales, strict=True)
            ]
            if (2 * errors[:, 0 if moments else 2 :].max(axis=1) <= tolerances).all():
                return len(batches) * size, True
        return most * size, False


def simulate(
    propagation: Propagation,
    expected: Mapping[str, OutputResult],
    probability: float,
    trials: int | None,
    seed: int,
    digits: int,
    threads: int | None,
    *,
    warn: bool,
) -> MonteCarloResult:
    """Runs Monte Carlo on a budget.

    `expected` is the law of propagation's result at `probability`; `warn` asks for a word where they disagree.
    """
    if trials is not None and math.isfinite(trials) and trials == int(trials):
        trials = int(trials)
    check_trials(trials, seed)
    if not 1 <= digits <= 4 or (threads is not None and threads < 1):
        raise InputError("Monte Carlo needs from 1 to 4 digits and at least one thread")
    simulation = _Simulation(propagation, seed, threads or min(_processors(), _MAX_THREADS))
    scales = np.array([result.u or 1.0 for result in expected.values()])
    heavy = _without_variance(propagation)
    warnings: list[str] = []
    if heavy:
        warning = Message(
            "budget.no-variance",
            "Student's distribution with 2 degrees of freedom or fewer has no variance, as for {inputs}; "
            "Monte Carlo's interval holds, but its mean and u may never settle",
            inputs=listed(heavy),
        )
        warnings.append(warning)
    if trials is None:
        trials, settled = simulation.enough_trials(probability, digits, scales, moments=not heavy)
        if not settled:
            warning = Message(
                "budget.not-settled",
                "Monte Carlo had not settled to {digits} significant digits after {trials} trials",
                digits=digits,
                trials=trials,
            )
            warnings.append(warning)
        found = _run(simulation, expected, scales, probability, trials, digits)
        # Stable results may still be too rough to test the law of propagation against (JCGM 101, 8.2).
        while warn and found.trials < simulation.most_adaptive and _undecided(found):
            more = min(4 * found.trials, simulation.most_adaptive)
            found = _run(simulation, expected, scales, probability, more, digits)
    elif trials * (1 - probability) / 2 < _MIN_TAIL:
        needed = math.ceil(2 * _MIN_TAIL / (1 - probability))
        raise InputError(f"a {100 * probability:g} % interval needs at least {needed} trials, not {trials}")
    else:
        found = _run(simulation, expected, scales, probability, trials, digits)
    for name, output in found.outputs.items():
        if expected[name].u and output.u < _LEAST_STEPS * _float_step(propagation, name, expected[name].value):
            cause = Message(
                "budget.too-fine-for-trials",
                "the uncertainty of {output} is too small beside its estimates for Monte Carlo, which carries 16 "
                "digits; write the model in deviations from nominal values",
                output=name,
            )
            if not warn:  # U would come from these trials
                raise BudgetError(cause, "coverage")
            warnings.append(cause)
        elif warn and output.validation and output.validation.agrees is False:
            warnings.append(_disagreement(name, output, output.validation))
    return replace(found, warnings=warnings)


def _run(
    simulation: _Simulation,
    expected: Mapping[str, OutputResult],
    scales: Array,
    probability: float,
    trials: int,
    digits: int,
) -> MonteCarloResult:
    turn = max(1, _HELD_VALUES // trials)
    names = list(expected)
    if trials * simulation.steps * math.ceil(len(names) / turn) > MAX_TRIAL_STEPS:
        raise InputError(f"{trials} trials of this budget exceed the limit of {MAX_TRIAL_STEPS:.0e} steps in all")
    outputs: dict[str, MonteCarloOutput] = {}
    for first in range(0, len(names), turn):
        held, means, covariance = simulation.collect(trials, slice(first, first + turn), scales)
        deviations = np.sqrt(np.diag(covariance))
        for position, name in enumerate(names[first : first + turn], first):
            shift, u = float(means[position] * scales[position]), float(deviations[position] * scales[position])
            found = summarise(held[position - first], expected[name], shift, u, probability, simulation.seed)
            outputs[name] = replace(found, validation=validate(found, expected[name], digits))
        del held
    correlations = []
    for a, b in combinations(range(len(names)), 2):
        product = deviations[a] * deviations[b]
        correlations.append((names[a], names[b], float(np.clip(covariance[a, b] / product, -1, 1)) if product else 0.0))
    return MonteCarloResult(outputs, correlations, trials, simulation.seed, [])


def _float_step(propagation: Propagation, name: str, value: float) -> float:
    """The coarsest step in which floating point lets this result move."""
    slopes = zip(propagation.sensitivities[name], propagation.inputs, strict=True)
    return max([math.ulp(value), *(abs(slope) * math.ulp(item.value) for slope, item in slopes if item.u)])


def _undecided(found: MonteCarloResult) -> bool:
    return any(output.validation and output.validation.agrees is None for output in found.outputs.values())


def _without_variance(propagation: Propagation) -> list[str]:
    used = {i for output in propagation.program.outputs for i in output.inputs}
    heavy = [i for i, term in propagation.terms if term.u and term.distribution == "normal" and term.dof <= 2]
    return [propagation.program.inputs[i] for i in dict.fromkeys(heavy) if i in used]


def _disagreement(name: str, output: MonteCarloOutput, validation: Validation) -> str:
    low, high, d_low, d_high, tolerance, _ = validation
    unit = f" {output.unit}".rstrip()
    if low <= output.low + tolerance and output.high - tolerance <= high:
        advice = Message("budget.advice.interval-is-wide", "its interval is wider than it need be")
    else:
        advice = Message("budget.advice.report-monte-carlo", "report the Monte Carlo interval")
    return Message(
        "budget.methods-disagree",
        "for {output}, the law of propagation disagrees with Monte Carlo (JCGM 101, 8) by {gap}, where the tolerance "
        "is {tolerance}; {advice}",
        output=name,
        gap=f"{max(d_low, d_high):.2g}{unit}",
        tolerance=f"{tolerance:.1g}{unit}",
        advice=advice,
    )
