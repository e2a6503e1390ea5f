"""How long a plan's steps take at the bench."""

from collections.abc import Mapping

from calauto.instruments.interfaces import Calibrator, Indicator, Instrument
from calauto.methods.plan import Plan, Read, Step
from calauto.methods.procedure import Procedure, seconds

_LEAD_CHANGE_SECONDS = 45.0
_BY_HAND_SECONDS = 10.0


def plan_seconds(procedure: Procedure, drivers: Mapping[str, Instrument], plan: Plan) -> float:
    return sum(step_seconds(procedure, drivers, step) for step in plan.steps) + _LEAD_CHANGE_SECONDS * len(plan.hookups)


def step_seconds(procedure: Procedure, drivers: Mapping[str, Instrument], step: Step) -> float:
    by_hand = (step.instruction, step.check, *(read.instruction for read in step.reads))
    total = _BY_HAND_SECONDS * sum(map(bool, by_hand))
    if step.drive is not None and isinstance(source := drivers[step.drive.role], Calibrator):
        total += source.settling_time(step.drive.output)
    for index, read in enumerate(step.reads):
        if isinstance(driver := drivers[read.role], Indicator):
            total += read.request.count * driver.reading_time(read.setting)
            total += settling_seconds(procedure, driver, read) if index == 0 or read.instruction else 0.0
    return total


def settling_seconds(procedure: Procedure, driver: Indicator, read: Read) -> float:
    return driver.settling_time(read.setting) if procedure.settling is None else seconds(procedure.settling)
