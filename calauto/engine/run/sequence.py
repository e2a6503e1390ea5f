"""The order of a run: as found, adjust, as left. It skips whatever the record already holds."""

from collections.abc import Iterable
from itertools import accumulate

from calauto.dialogue import Notice
from calauto.engine.preflight.preview import step_seconds
from calauto.engine.run.acquisition import Acquisition
from calauto.engine.run.adjusting import adjust_if_wanted
from calauto.engine.run.environment import EnvironmentWatch
from calauto.engine.run.session import Session
from calauto.errors import InputError, RunStopped
from calauto.methods.plan import Step
from calauto.results import Phase


def measure(session: Session) -> None:
    acquisition = Acquisition(session, EnvironmentWatch(session))
    record = session.record
    if record.adjustment is None:
        _measure_phase(session, acquisition, "as-found")
    adjust_if_wanted(session, acquisition)
    if record.adjustment is not None:
        _measure_phase(session, acquisition, "as-left")
    session.station.sources.standby()  # a resumed run may have had no step left
    for step in session.setup.plan.steps:
        if step.check and ("as-found", step.key) not in record.checks:
            session.write("deviation", text=f"This inspection step was skipped (--yes): {step.title}")


def _measure_phase(session: Session, acquisition: Acquisition, phase: Phase) -> None:
    operator, plan = session.operator, session.setup.plan
    steps = _steps_left(session, phase)
    if not steps:
        return
    operator.notify(Notice("phase", phase.replace("-", " ").capitalize(), {"phase": phase}))
    timed: Iterable[Step] = reversed(steps) if operator.follows_progress else ()
    left = list(accumulate(step_seconds(session.setup, session.station.drivers, step) for step in timed))
    failed = {key for (of, key), check in session.record.checks.items() if of == phase and not check.passed}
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
            acquisition.take(phase, step)
            if check := session.record.checks.get((phase, step.key)):
                failed |= set() if check.passed else {step.key}
                break
            if not _wants_repeat(session, phase, step):
                break
            operator.notify(Notice("info", f"{step.title} is doubtful, so it is measured again."))
        for point in points if operator.follows_progress else ():
            if result := session.evaluator.point(phase, point):
                operator.notify(Notice("point", point.title, result.to_json()))
    session.station.sources.standby()


def _wants_repeat(session: Session, phase: Phase, step: Step) -> bool:
    """Readings that the model cannot take are void. Left complete, they would keep the run from ever being worked."""
    try:
        return session.evaluator.wants_repeat(phase, step.key)
    except InputError as error:
        session.write("discarded", cause=str(error))
        raise RunStopped(f"at {step.title}: its readings give no result: {error}") from None


def _steps_left(session: Session, phase: Phase) -> list[Step]:
    """A step that points only rest on, such as a zero, is taken again for those still to come: the leads have moved."""
    record, plan = session.record, session.setup.plan
    measured = phase == "as-left" or record.options.as_found
    wanted = {step.key for step in plan.steps if step.check and phase == "as-found"}
    for point in plan.points if measured else ():
        last = point.steps[-1]
        if (phase, last) in record.checks:
            continue
        if not record.complete(phase, last) or session.evaluator.wants_repeat(phase, last):
            wanted.add(last)
            wanted.update(
                key for key in point.steps[:-1] if not (plan.points_ending_at[key] and record.complete(phase, key))
            )
    return [step for step in plan.steps if step.key in wanted and (phase, step.key) not in record.checks]
