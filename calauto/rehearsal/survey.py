"""Finds where each point of a plan meets the simulated UUT, so that defects can be sized for any method."""

from dataclasses import dataclass, field
from typing import NamedTuple

from calauto.engine.record.events import AttemptCompleted, RunEvent
from calauto.engine.record.history import Record
from calauto.errors import InputError
from calauto.instruments.defects import Defect, Where
from calauto.methods.plan import Point
from calauto.rehearsal.trial import Stage

_NUDGE = 1e-6


class Contact(NamedTuple):
    """A point, the `value` that the UUT measures or gives there, and the point's error for each unit of its error."""

    point: Point
    where: Where
    value: float
    sensitivity: float


@dataclass
class _Tracer(Defect):
    """A sound UUT that notes the first value asked of it, and can be nudged there."""

    asked: list[tuple[Where, float]] = field(default_factory=list)
    nudge: float = 0.0

    def error(self, where: Where, value: float, frequency: float | None = None) -> float:
        self.asked = self.asked or [(where, value)]
        return self.nudge if (where, value) == self.asked[0] else 0.0


def survey(stage: Stage, seed: int) -> list[Contact]:
    """Runs the whole plan on a sound UUT. A point that the simulated UUT has no part in has no contact."""
    setup, tracer = stage.setup, _Tracer(Where(""))
    simulation, contacts = stage.simulation(seed, tracer), {}

    def watch(event: RunEvent, record: Record) -> None:
        attempt = record.attempts[-1] if isinstance(event, AttemptCompleted) else None
        for point in setup.plan.points_ending_at[attempt.step] if attempt else ():
            assert attempt is not None
            query = setup.method.truth(point, record.taken_for(point, attempt))
            tracer.asked = []
            sound = simulation.true_value(query)
            for where, value in tracer.asked:
                tracer.nudge = step = _NUDGE * (abs(value) or where.range or 1.0)
                sensitivity, tracer.nudge = (simulation.true_value(query) - sound) / step, 0.0
                if sensitivity:
                    contacts[point.key] = Contact(point, where, value, float(f"{sensitivity:.7g}"))

    result = stage.run(simulation, seed, watch)
    if result.status != "finished":
        raise InputError(f"the run of a sound unit stops, so no defect could be told from none: {result.message}")
    return list(contacts.values())
