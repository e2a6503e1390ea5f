"""Puts readings from a file on record, as if they had come over the bus."""

from collections.abc import Mapping

from calauto.engine.conditions import merged_conditions
from calauto.engine.record import events
from calauto.engine.run.session import Session
from calauto.engine.setup import Setup
from calauto.instruments.interfaces import Conditions
from calauto.messages import Message
from calauto.methods.method import Series
from calauto.methods.plan import Step
from calauto.results import Phase

_BY_HAND = Message("adjustment.by-hand", "Adjusted by hand, outside calauto.")


def enter_readings(setup: Setup, session: Session, phases: Mapping[Phase, Mapping[str, Series | bool]]) -> None:
    record, evaluator = session.record, session.evaluator
    given = Conditions(record.options.temperature, record.options.humidity)
    for phase, series_by_step in sorted(phases.items()):
        if phase == "as-left" and record.adjustment is None:
            found = evaluator.points("as-found")
            adjustment = setup.method.adjustment(setup.plan, record.taken("as-found"), found, {}) if found else None
            description, details = (adjustment.description, adjustment.details) if adjustment else (_BY_HAND, {})
            session.write(events.AdjustmentBegun(description, details, state={}))
            session.write(events.AdjustmentEnded(complete=True, state={}))
        for step in setup.plan.steps:
            series = series_by_step.get(step.key)
            if isinstance(series, bool):
                session.write(events.Checked(phase, step.key, step.title, passed=series))
            elif series is not None:
                _enter_series(session, phase, step, series)
                if (conditions := merged_conditions(series.conditions, given)) != record.latest_conditions:
                    session.write(events.ConditionsNoted(conditions.temperature, conditions.humidity))
                session.write(events.AttemptCompleted(series.applied, series.settings))


def _enter_series(session: Session, phase: Phase, step: Step, series: Series) -> None:
    session.write(events.AttemptBegun(phase, step.key))
    reads = {read.name: read for read in step.reads}
    for (name, _), values in series.readings.items():
        wanted = sum(read.request.count for read in step.reads if read.name == name)
        if len(values) < wanted and not reads[name].request.steady_is_enough:
            session.warn(
                Message(
                    "run.few-readings",
                    "{step} has {count} of the {wanted} readings that the procedure asks for",
                    step=step.title,
                    count=len(values),
                    wanted=wanted,
                )
            )
    for (name, channel), values in series.readings.items():
        role, unit, clipped = reads[name].role, reads[name].setting.unit, (name, channel) in series.clipped
        for value in values:
            session.write(
                events.ReadingTaken(role, name, value, unit, channel=channel or None, clipped=clipped or None)
            )
