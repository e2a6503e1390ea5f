"""What a run will do, as plain data. It is stored, so a later release resumes and verifies the same plan."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from calauto.dialogue import Hookup
from calauto.instruments.interfaces import Output, Request, Setting
from calauto.results import LeftOut

EDITION = 2
"""Raised with each change to how results are calculated, so that a stored run is recalculated as it was.

1: a conditional pass is not accepted below the rule's `min_tur`.
   A point that was measured three times does not pass on its last series alone.
2: zeros are judged, doubts are refused, a run has a scope, temperatures are signed, and budgets have more terms.
   docs/upgrading.md lists the cases.
"""


@dataclass(frozen=True, kw_only=True)
class Read:
    """Readings from one role. Those of the same `name` in a step are joined, in order.

    The operator follows `instruction` first. A reading beyond the margin of `request.expected` is a gross error.
    With `relative_to`, that expectation counts from the step's last reading of that name, as where the zero is
    arbitrary. An `action` with no instruction is for a simulation alone: a person knows it from the request's label.
    """

    role: str
    setting: Setting
    request: Request
    name: str = "point"
    instruction: str = ""
    action: dict[str, Any] | None = None
    relative_to: str = ""


@dataclass(frozen=True, kw_only=True)
class Drive:
    """The `output` that a role sources during a step.

    With `approach`, the output comes to its value from that one without a break, as a hysteresis test needs.
    """

    role: str
    output: Output
    approach: Output | None = None


@dataclass(frozen=True, kw_only=True)
class WiringCheck:
    """A harmless output, and what one role should show for it, that proves the wiring before a step."""

    output: Output
    read: Read


@dataclass(frozen=True, kw_only=True)
class Step:
    """One measurement: taken whole, and retaken whole after a fault. With `check`, a question on a checklist.

    `key` is unique in the plan. The leads are arranged as `hookup`, the operator follows `instruction`, the source
    gives `drive`, and `reads` are taken in order. An `action` tells a simulation what the operator has done.
    A `proof` of the wiring is made once for each hook-up and function, and again after a fault. A hazardous step must
    have one. After a fault or a resume, the operator first follows `recovery`, such as setting a zero again.
    """

    key: str
    title: str
    hookup: Hookup | None = None
    instruction: str = ""
    action: dict[str, Any] | None = None
    drive: Drive | None = None
    proof: WiringCheck | None = None
    reads: tuple[Read, ...] = ()
    check: str = ""
    recovery: str = ""
    recovery_action: dict[str, Any] | None = None

    @cached_property
    def settings(self) -> list[tuple[str, Setting]]:
        """The meter settings of this step, last first, so that each meter ends up set for its first reading."""
        return list(dict.fromkeys((read.role, read.setting) for read in reversed(self.reads)))


@dataclass(frozen=True, kw_only=True)
class Point:
    """A row of the certificate, calculated from `steps`. The last of those is taken again if it needs a repeat.

    `lower` and `upper` limit the error. `adjust_above` is the share of the tolerance beyond which the UUT wants
    adjusting; None where it cannot be adjusted. `details` is plain JSON for the method's own use, except that
    its `terms`, in the budget file's form, are added to this point's budget, a digit being its `resolution`.
    Its `limits_from` is `datasheet` or `procedure`, where the limits alone do not show that.
    """

    key: str
    title: str
    steps: tuple[str, ...]
    function: str
    nominal: float
    unit: str
    range: float | None = None
    frequency: float | None = None
    channel: str = ""
    label: str = ""
    lower: float | None = None
    upper: float | None = None
    adjust_above: float | None = None
    details: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Plan:
    """What a run will do: its `steps` in order, the `points` calculated from them, and the points `left_out`."""

    steps: tuple[Step, ...]
    points: tuple[Point, ...]
    zeros: tuple[Point, ...] = ()
    """One for each step that is subtracted from points. It is judged with no guard band, and fails the run as they do.

    Its limits must allow for whatever at the input is not the UUT's fault, such as the leads.
    """
    left_out: tuple[LeftOut, ...] = ()
    not_tested: tuple[str, ...] = ()
    """What the UUT has and the points miss, beyond what the engine can tell from its datasheet."""
    limited: bool | None = None
    """Whether it covers less than the UUT's whole scope. None: if any point is left out."""
    edition: int = 0
    """The `EDITION` that it was planned under. The engine sets it."""

    @property
    def is_limited(self) -> bool:
        return bool(self.left_out) if self.limited is None else self.limited

    @cached_property
    def step(self) -> dict[str, Step]:
        """The steps, by key."""
        return {step.key: step for step in self.steps}

    @cached_property
    def titles(self) -> dict[str, str]:
        """The titles of the points and the zeros, by key."""
        return {point.key: point.title for point in (*self.points, *self.zeros)}

    @cached_property
    def points_ending_at(self) -> dict[str, list[Point]]:
        """The points that each step completes."""
        points: dict[str, list[Point]] = {step.key: [] for step in self.steps}
        for point in self.points:
            points[point.steps[-1]].append(point)
        return points

    @cached_property
    def points_resting_on(self) -> dict[str, list[Point]]:
        """The points that use each step other than as their last, as they do a zero."""
        points: dict[str, list[Point]] = {}
        for point in self.points:
            for step in point.steps[:-1]:
                points.setdefault(step, []).append(point)
        return points

    @cached_property
    def settings(self) -> list[tuple[str, Setting]]:
        """Each role's settings, once each."""
        return list(dict.fromkeys((read.role, read.setting) for step in self.steps for read in step.reads))

    @cached_property
    def hookups(self) -> list[Hookup]:
        """The hook-ups, in the order in which the leads are arranged."""
        hookups: list[Hookup] = []
        for step in self.steps:
            if step.hookup is not None and (not hookups or step.hookup.leads != hookups[-1].leads):
                hookups.append(step.hookup)
        return hookups
