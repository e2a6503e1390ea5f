"""One simulated calibration through the real engine and drivers, with the truth beside each result."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Literal, NamedTuple

from calauto.engine.operators import Agreeing
from calauto.engine.options import RunOptions
from calauto.engine.preflight.checks import preflight
from calauto.engine.preflight.proposal import Proposal
from calauto.engine.record.events import AdjustmentEnded, AttemptCompleted, RunEvent
from calauto.engine.record.history import Record
from calauto.engine.run.runner import Runner
from calauto.engine.run.session import Watcher
from calauto.engine.setup import Setup
from calauto.errors import CalautoError, PreflightError
from calauto.instruments.clock import VirtualClock
from calauto.instruments.defects import Defect
from calauto.instruments.simulation import Simulation, simulate
from calauto.methods.plan import Plan
from calauto.records.journal import Journal
from calauto.results import Phase, PointResult, RunResult

Place = tuple[Phase, str]


class Observation(NamedTuple):
    """One point's result in one trial, beside the truth."""

    place: Place
    miss: float
    """The error that was reported, less the true one."""
    U: float
    accepted: bool | None
    """None where no verdict was given."""
    in_tolerance: bool
    """Of the error that the point measures, and also of that with the offset that a zero removes."""
    seconds: float
    undecided: bool = False
    void: bool = False


@dataclass(frozen=True)
class Trial:
    """The outcome of one simulated calibration."""

    status: Literal["finished", "stopped", "refused"]
    message: str = ""
    observations: tuple[Observation, ...] = ()
    seconds: float = 0.0
    passed: bool | None = None
    adjusted: bool = False
    source_may_be_live: bool = False
    problems: tuple[str, ...] = ()


@dataclass(frozen=True)
class Stage:
    """All that the trials of one rehearsal have in common."""

    setup: Setup
    options: RunOptions
    started: datetime

    def __post_init__(self) -> None:
        # Where the simulator has a datasheet of its own, what a hopeful one costs is the thing to be measured.
        bench = self.setup.bench
        for role in self.setup.standard_roles:
            if "datasheet" in (entry := bench[role].entry).simulation and "accuracy" not in entry.accept:
                bench = bench.with_entry(role, accept={**entry.accept, "accuracy": "It is being rehearsed"})
        if bench is not self.setup.bench:
            object.__setattr__(self, "setup", self.setup.on_bench(bench))

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickles it for another process, without the caches."""
        setup, method = self.setup, self.setup.method
        parts = (method.procedure, method.bench, method.document)
        return _unpickled, (type(method), parts, setup.plan, setup.cmc, self.options, self.started)

    def problems(self) -> list[str]:
        """Why pre-flight would refuse every trial."""
        return preflight(Proposal("plan", self.setup, self.options, self.started))

    def simulation(self, seed: int, defect: Defect | None = None) -> Simulation:
        simulation = simulate(self.setup.bench, seed, VirtualClock(self.started))
        if defect is not None:
            simulation.perform({"do": "defect", "role": self.setup.item_role, "defect": defect})
        return simulation

    def run(self, simulation: Simulation, seed: int, watcher: Watcher | None = None) -> RunResult:
        return self._runner(simulation, seed, watcher).start(_journal)

    def _runner(self, simulation: Simulation, seed: int, watcher: Watcher | None) -> Runner:
        options = replace(self.options, seed=seed)
        return Runner(self.setup, Agreeing("rehearsal"), options, simulation, watcher=watcher, with_messages=False)

    def trial(self, seed: int) -> Trial:
        simulation = self.simulation(seed)
        truths = _Truths(simulation, self.setup.plan)
        runner = self._runner(simulation, seed, truths.watch)  # a driver that cannot be built is no stopped trial
        try:
            result = runner.start(_journal)
        except PreflightError as refusal:
            return Trial("refused", "; ".join(refusal.problems), problems=tuple(refusal.problems))
        except CalautoError as error:
            return Trial("stopped", str(error))
        except KeyboardInterrupt:  # the simulated fault `client-killed`; whoever runs the trials watches for Ctrl-C
            return Trial("stopped", "its process was killed")
        if truths.failure is not None:
            raise truths.failure
        # All of them, but after Ctrl-C.
        known = [each for each in (*result.zeros, *result.points) if (each.phase, each.key) in truths.errors]
        caught = self._behind_rejected_zeros(result)
        return Trial(
            "finished" if result.status == "finished" else "stopped",
            result.message,
            tuple([self._observed(point, truths, caught) for point in known]),
            simulation.clock.seconds(),
            None if result.decision is None else result.decision == "pass",
            result.adjustment is not None,
            result.source_may_be_live,
        )

    def _behind_rejected_zeros(self, result: RunResult) -> set[Place]:
        plan, accepts = self.setup.plan, self.setup.judge.accepts
        rejected = [(zero.phase, zero.key) for zero in result.zeros if zero.conformity and not accepts(zero.conformity)]
        steps = {zero.key: zero.steps[-1] for zero in plan.zeros} if rejected else {}
        return {(phase, point.key) for phase, key in rejected for point in plan.points_resting_on.get(steps[key], ())}

    def _observed(self, point: PointResult, truths: "_Truths", caught: set[Place]) -> Observation:
        """A point that is truly out and conforms is no false accept if its range fails by its zero."""
        place = (point.phase, point.key)
        truth, lower, upper = truths.errors[place], point.tolerance_lower, point.tolerance_upper
        whole = truths.unzeroed.get(place, truth)
        inside = (lower is None or lower <= min(truth, whole)) and (upper is None or max(truth, whole) <= upper)
        accepted = None if point.conformity is None else self.setup.judge.accepts(point.conformity)
        return Observation(
            place,
            point.error - truth,
            point.U,
            accepted and (inside or place not in caught),
            inside,
            truths.seconds[place],
            point.undecided,
            bool(point.void),
        )


def _journal(time: datetime) -> Journal:
    return Journal("rehearsal")


def _unpickled(method: Any, parts: Any, plan: Any, cmc: Any, options: RunOptions, started: datetime) -> Stage:
    return Stage(Setup(method(*parts), plan, cmc), options, started)


class _Truths:
    """Asks for each true error as its point is taken: later, an adjustment or the room may have changed it."""

    def __init__(self, simulation: Simulation, plan: Plan) -> None:
        self.errors: dict[Place, float] = {}
        self.unzeroed: dict[Place, float] = {}
        """Where a zero is subtracted: the error that whoever reads the UUT meets, its offset included."""
        self.seconds: dict[Place, float] = {}
        self.failure: CalautoError | None = None
        """Why there is no truth. That is the rehearsal's failure, not a trial that stopped."""
        self._simulation = simulation
        self._zeros = {zero.steps[-1]: zero for zero in plan.zeros}
        self._last = 0.0

    def watch(self, event: RunEvent, record: Record) -> None:
        if isinstance(event, AttemptCompleted):
            try:
                self._note(record)
            except CalautoError as error:
                self.failure = error
                raise
        elif isinstance(event, AdjustmentEnded):
            self._last = self._simulation.clock.seconds()

    def _note(self, record: Record) -> None:
        attempt = record.attempts[-1]
        points = record.setup.plan.points_ending_at[attempt.step]
        if zero := self._zeros.get(attempt.step):
            points = [zero, *points]
        if not points:
            return
        now = self._simulation.clock.seconds()
        for point in points:
            place = (attempt.phase, point.key)
            query = record.setup.method.truth(point, record.taken_for(point, attempt))
            self.errors[place] = self._simulation.true_value(query)
            if query.get("zeroed"):
                self.unzeroed[place] = self._simulation.true_value({**query, "zeroed": False})
            self.seconds[place] = self.seconds.get(place, 0.0) + (now - self._last) / len(points)
        self._last = now
