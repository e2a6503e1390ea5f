"""What a run would do and how long it would take, calculated without touching the bench."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from calauto.engine.lab_checks import LabChecks
from calauto.engine.operators import Nobody
from calauto.engine.options import RunOptions
from calauto.engine.preflight import doubts
from calauto.engine.preflight.checks import preflight
from calauto.engine.preflight.paperwork import outputs_of, unsure_of_warm_up
from calauto.engine.preflight.proposal import Proposal
from calauto.engine.record.evaluator import grouped_warnings
from calauto.engine.setup import Setup
from calauto.engine.station import Station
from calauto.engine.timing import plan_seconds
from calauto.instruments.clock import Clock
from calauto.instruments.interfaces import Instrument
from calauto.results import LeftOut, PointResult, adapter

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
    """A run's plan, its expected uncertainties and its pre-flight, as `calauto plan` shows them."""

    setup: Setup
    seconds: float
    """How long it would take at the bench."""
    problems: list[str]
    """Why pre-flight would refuse the run, as far as can be told without connecting."""
    warnings: list[str]
    needs_operator: list[str]
    """Why it cannot run unattended."""
    deviations: list[str] = field(default_factory=list)
    """The doubts that the files accept."""

    @property
    def expected(self) -> list[PointResult]:
        """The results of a perfect UUT: each point's tolerance, U and TUR."""
        return self.setup.expected

    def to_json(self) -> dict[str, Any]:
        """What `calauto plan --json` prints."""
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
    setup: Setup, options: RunOptions, clock: Clock, lab_checks: LabChecks, *, about_to_start: bool = False
) -> Preview:
    """`about_to_start` also lists the missing addresses, which `calauto plan` leaves to the run."""
    drivers, now = Station(setup, Nobody(), clock).drivers, clock.now()
    return Preview(
        setup,
        plan_seconds(setup.procedure, drivers, setup.plan),
        preflight(Proposal("console" if about_to_start else "plan", setup, options, now, lab_checks)),
        [*grouped_warnings(setup.expected, setup.plan), *doubts.unused(setup, options.measured or now)],
        _operator_needs(setup, drivers, options),
        list(doubts.deviations(setup, options.measured or now)),
    )


def _operator_needs(setup: Setup, drivers: Mapping[str, Instrument], options: RunOptions) -> list[str]:
    """Why this procedure cannot run on this bench with nobody present."""
    plan, allowed = setup.plan, setup.unattended
    needs = [f"the {driver.name} is worked or read by hand" for driver in drivers.values() if driver.manual]
    if len(plan.hookups) > 1:
        needs.append(f"the leads must be changed: {', then '.join(hookup.name for hookup in plan.hookups)}")
    if plan.hookups and allowed.wiring != plan.hookups[0].name:
        needs.append(
            f"the wiring must be confirmed, as the bench has no `unattended: {{wiring: {plan.hookups[0].name}}}`"
        )
    if any(output.hazardous for step in plan.steps for output in outputs_of(step)) and not allowed.hazardous_voltage:
        needs.append("it uses a hazardous voltage, and the bench has no `unattended: {hazardous_voltage: true}`")
    if any(step.check or step.instruction or any(read.instruction for read in step.reads) for step in plan.steps):
        needs.append("it has steps that a person must carry out")
    if not options.simulate:
        needs += [
            f"the {member.label}'s warm-up must be confirmed, as the bench has no `switched_on` for it"
            for member in unsure_of_warm_up(setup)
        ]
    return needs
