"""What a run would do and how long it would take, worked out without touching the bench."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from calauto.engine.lab_checks import LabChecks
from calauto.engine.operators import Nobody
from calauto.engine.options import RunOptions
from calauto.engine.preflight import doubts
from calauto.engine.preflight.paperwork import operator_needs, paperwork_problems
from calauto.engine.record.evaluator import grouped_warnings
from calauto.engine.setup import Setup
from calauto.engine.station import Station
from calauto.instruments.clock import Clock
from calauto.instruments.interfaces import Calibrator, Indicator, Instrument
from calauto.methods.plan import Read, Step
from calauto.methods.procedure import seconds
from calauto.results import LeftOut, PointResult, adapter

_LEAD_CHANGE_SECONDS = 45.0
_BY_HAND_SECONDS = 10.0
_POINT_KEYS = (
    "key",
    "label",
    "function",
    "channel",
    "range",
    "nominal",
    "frequency",
    "unit",
    "tolerance",
    "U",
    "tur",
    "undecided",
)


@dataclass(frozen=True)
class Preview:
    setup: Setup
    seconds: float
    problems: list[str]
    """Why pre-flight would refuse the run, as far as can be told without connecting."""
    warnings: list[str]
    needs_operator: list[str]
    """Why it cannot run unattended."""
    deviations: list[str] = field(default_factory=list)
    """The doubts that the files accept."""

    @property
    def expected(self) -> list[PointResult]:
        """The results of a perfect unit: each point's tolerance, U and TUR."""
        return self.setup.expected

    def to_json(self) -> dict[str, Any]:
        plan = self.setup.plan
        hookups = {point.key: plan.step[point.steps[-1]].hookup for point in plan.points}
        return {
            "procedure": self.setup.title,
            "bench": self.setup.bench.name,
            "points": [
                {key: getattr(each, key) for key in _POINT_KEYS} | {"hookup": getattr(hookups[each.key], "name", None)}
                for each in self.expected
            ],
            "left_out": adapter(tuple[LeftOut, ...]).dump_python(plan.left_out, mode="json"),
            "not_tested": self.setup.not_tested,
            "deviations": self.deviations,
            "hookups": [hookup.name for hookup in plan.hookups],
            "lead_changes": max(len(plan.hookups) - 1, 0),
            "seconds": self.seconds,
            "problems": self.problems,
            "warnings": self.warnings,
            "needs_operator": self.needs_operator,
        }


def preview(
    setup: Setup, options: RunOptions, clock: Clock, lab_checks: LabChecks | list[str], *, about_to_start: bool = False
) -> Preview:
    """`about_to_start` also lists the missing addresses, which `calauto plan` leaves to the run."""
    problems = lab_checks if isinstance(lab_checks, list) else lab_checks.before_connecting()
    unreachable = []
    if about_to_start and not (options.simulate or setup.bench.file.simulated):
        driven = [setup.bench[name] for name, role in setup.roles.items() if role.kind]
        unreachable = [
            f"the {member.label} has no `address` in the bench file. Give it one, or simulate"
            for member in driven
            if not (member.by_hand or member.entry.address)
        ]
    drivers = Station(setup, Nobody(), clock).drivers
    return Preview(
        setup,
        sum(step_seconds(setup, drivers, step) for step in setup.plan.steps)
        + _LEAD_CHANGE_SECONDS * len(setup.plan.hookups),
        [*problems, *paperwork_problems(setup, options, clock.now()), *unreachable],
        [*expected_warnings(setup), *doubts.unused(setup, options.measured or clock.now())],
        operator_needs(setup, drivers, options),
        list(doubts.deviations(setup, options.measured or clock.now())),
    )


def expected_warnings(setup: Setup) -> list[str]:
    return grouped_warnings(setup.expected, setup.plan)


def settling_seconds(setup: Setup, driver: Indicator, read: Read) -> float:
    settling = setup.procedure.settling
    return driver.settling_time(read.setting) if settling is None else seconds(settling)


def step_seconds(setup: Setup, drivers: Mapping[str, Instrument], step: Step) -> float:
    total = _BY_HAND_SECONDS * sum(
        map(bool, (step.instruction, step.check, *(read.instruction for read in step.reads)))
    )
    if step.drive is not None and isinstance(source := drivers[step.drive.role], Calibrator):
        total += source.settling_time(step.drive.output)
    for index, read in enumerate(step.reads):
        if isinstance(driver := drivers[read.role], Indicator):
            total += read.request.count * driver.reading_time(read.setting)
            total += settling_seconds(setup, driver, read) if index == 0 or read.instruction else 0.0
    return total
