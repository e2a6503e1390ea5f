"""The order of a run: as found, adjust, as left. It skips whatever the record already holds."""

from collections.abc import Iterable
from itertools import accumulate

from calauto.dialogue import Notice, Operator
from calauto.engine.record.events import AttemptDiscarded, Deviated
from calauto.engine.run.acquisition import Acquisition
from calauto.engine.run.adjusting import Adjuster
from calauto.engine.run.session import Session
from calauto.engine.setup import Setup
from calauto.engine.station import Station
from calauto.engine.timing import step_seconds
from calauto.errors import InputError, RunStopped
from calauto.messages import Message
from calauto.methods.plan import Step
from calauto.results import Phase


class RunSequence:
    """Takes a run through the steps that it has left."""

    def __init__(self, setup: Setup, session: Session, station: Station, operator: Operator) -> None:
        self._plan, self._procedure = setup.plan, setup.procedure
        self._session, self._record, self._evaluator = session, session.record, session.evaluator
        self._sources, self._drivers = station.sources, station.drivers
        self._operator = operator
        self._acquisition = Acquisition(setup, session, station, operator)
        self._adjuster = Adjuster(setup, session, station, operator, self._acquisition)

    def measure(self, *, simulation_restarted: bool) -> None:
        """`simulation_restarted` says that the simulators are new, and know nothing of an earlier adjustment."""
        record = self._record
        if record.adjustment is None:
            self._measure_phase("as-found")
        self._adjuster.adjust_if_wanted(simulation_restarted=simulation_restarted)
        if record.adjustment is not None:
            self._measure_phase("as-left")
        self._sources.standby()  # a resumed run may have had no step left
        for step in self._plan.steps:
            if step.check and ("as-found", step.key) not in record.checks:
                text = Message("run.check-skipped", "This inspection step was skipped (--yes): {step}", step=step.title)
                self._session.write(Deviated(text))

    def _measure_phase(self, phase: Phase) -> None:
        operator, plan, checks = self._operator, self._plan, self._record.checks
        steps = self._steps_left(phase)
        if not steps:
            return
        operator.notify(Notice("phase", phase.replace("-", " ").capitalize(), {"phase": phase}))
        timed: Iterable[Step] = reversed(steps) if operator.follows_progress else ()
        left = list(accumulate(step_seconds(self._procedure, self._drivers, step) for step in timed))
        failed = {key for (of, key), check in checks.items() if of == phase and not check.passed}
        for index, step in enumerate(steps):
            points = plan.points_ending_at[step.key]
            if any(key in failed for point in points for key in point.steps):
                continue
            if operator.follows_progress:
                done = len(plan.steps) - len(steps) + index
                progress = {"phase": phase, "done": done, "total": len(plan.steps), "seconds_left": left.pop()}
                operator.notify(Notice("step", step.title, progress))
            while True:
                operator.raise_if_stopping()
                self._acquisition.take(phase, step)
                if check := checks.get((phase, step.key)):
                    failed |= set() if check.passed else {step.key}
                    break
                if not self._wants_repeat(phase, step):
                    break
                operator.notify(Notice("info", f"{step.title} is doubtful, so it is measured again."))
            for point in points if operator.follows_progress else ():
                if result := self._evaluator.point(phase, point):
                    operator.notify(Notice("point", point.title, result.to_json()))
        self._sources.standby()

    def _wants_repeat(self, phase: Phase, step: Step) -> bool:
        """Readings that the model cannot take are void. Left complete, they would keep the run from any result."""
        try:
            return self._evaluator.wants_repeat(phase, step.key)
        except InputError as error:
            self._session.write(AttemptDiscarded(str(error)))
            raise RunStopped(f"at {step.title}: its readings give no result: {error}") from None

    def _steps_left(self, phase: Phase) -> list[Step]:
        """A step that points only rest on, such as a zero, is taken again for those to come: the leads have moved."""
        record, plan = self._record, self._plan
        measured = phase == "as-left" or record.options.as_found
        wanted = {step.key for step in plan.steps if step.check and phase == "as-found"}
        for point in plan.points if measured else ():
            last = point.steps[-1]
            if (phase, last) in record.checks:
                continue
            if not record.complete(phase, last) or self._evaluator.wants_repeat(phase, last):
                wanted.add(last)
                wanted.update(
                    key for key in point.steps[:-1] if not (plan.points_ending_at[key] and record.complete(phase, key))
                )
        return [step for step in plan.steps if step.key in wanted and (phase, step.key) not in record.checks]
