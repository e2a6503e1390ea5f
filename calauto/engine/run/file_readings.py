"""Puts readings from a file on record, as if they had come over the bus."""

from collections.abc import Mapping

from calauto.engine.preflight.paperwork import merged_conditions
from calauto.engine.run.session import Session
from calauto.instruments.interfaces import Conditions
from calauto.methods.method import Series
from calauto.methods.plan import Step
from calauto.results import Phase


def enter_readings(session: Session, phases: Mapping[Phase, Mapping[str, Series | bool]]) -> None:
    record, setup = session.record, session.setup
    given = Conditions(record.options.temperature, record.options.humidity)
    for phase, series_by_step in sorted(phases.items()):
        if phase == "as-left" and record.adjustment is None:
            found = session.evaluator.points("as-found")
            adjustment = setup.method.adjustment(setup.plan, record.taken("as-found"), found, {}) if found else None
            description = adjustment.description if adjustment else "Adjusted by hand, outside calauto."
            session.write(
                "adjustment-begun", description=description, details=adjustment.details if adjustment else {}, state={}
            )
            session.write("adjustment-ended", complete=True, state={})
        for step in setup.plan.steps:
            series = series_by_step.get(step.key)
            if isinstance(series, bool):
                session.write("check", phase=phase, step=step.key, title=step.title, passed=series)
            elif series is not None:
                _enter_series(session, phase, step, series, merged_conditions(series.conditions, given))


def _enter_series(session: Session, phase: Phase, step: Step, series: Series, conditions: Conditions) -> None:
    session.write("attempt", phase=phase, step=step.key)
    reads = {read.name: read for read in step.reads}
    for (name, _), values in series.readings.items():
        wanted = sum(read.request.count for read in step.reads if read.name == name)
        if len(values) < wanted and not reads[name].request.steady_is_enough:
            session.warn(f"{step.title} has {len(values)} of the {wanted} readings that the procedure asks for")
    for (name, channel), values in series.readings.items():
        marks = ({"channel": channel} if channel else {}) | (
            {"clipped": True} if (name, channel) in series.clipped else {}
        )
        for value in values:
            session.write(
                "reading", role=reads[name].role, name=name, value=value, unit=reads[name].setting.unit, **marks
            )
    if conditions != session.record.latest_conditions:
        session.write("conditions", temperature=conditions.temperature, humidity=conditions.humidity)
    session.write("taken", applied=series.applied, settings=series.settings)
