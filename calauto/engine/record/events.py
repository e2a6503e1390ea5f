"""The events of a run's record, one class for each kind.

Each `KIND`, and the names and order of its fields, are stored, so they never change. A field that `_OPTIONAL` marks is
stored only where it has a value.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any, ClassVar

from calauto.errors import InputError
from calauto.messages import Table
from calauto.records.journal import Event
from calauto.results import Phase

Json = Mapping[str, Any]
_OPTIONAL = {"optional": True}


# None of these is frozen: that takes several times as long to make, and there is one for each reading.
@dataclass(slots=True)
class RunEvent:
    """Something that happened in a run."""

    KIND: ClassVar[str]

    def to_data(self) -> dict[str, Any]:
        """The event's fields as they are stored."""
        always, optional = _stored_fields(type(self).KIND)
        data = {name: getattr(self, name) for name in always}
        for name in optional:
            if (value := getattr(self, name)) is not None:
                data[name] = value
        return data


@dataclass(slots=True)
class WordedEvent(RunEvent):
    """An event with text that a result may show. `messages` has the codes of that text; 0.1.x stored none."""

    messages: Table | None = field(default=None, kw_only=True, metadata=_OPTIONAL)


@dataclass(slots=True, kw_only=True)
class Started(WordedEvent):
    """The first event, with a copy of all the run's files in `setup`. `deviations` are the doubts that they accept."""

    KIND = "started"
    setup: Json
    options: Json
    deviations: Sequence[str] = ()
    operator: str
    software: str
    simulated: bool
    files_read: Sequence[str] | None = field(default=None, kw_only=True, metadata=_OPTIONAL)
    """How a file of readings was understood."""


@dataclass(slots=True)
class Resumed(WordedEvent):
    """The run goes on. Where an earlier edition planned it, `setup` takes the place of the earlier one."""

    KIND = "resumed"
    operator: str
    software: str
    setup: Json | None = field(default=None, kw_only=True, metadata=_OPTIONAL)
    deviations: Sequence[str] | None = field(default=None, kw_only=True, metadata=_OPTIONAL)


@dataclass(slots=True)
class Identified(RunEvent):
    """What an instrument said of itself."""

    KIND = "identified"
    role: str
    identity: Json


@dataclass(slots=True)
class Confirmed(RunEvent):
    """A prompt was agreed to; `unread` where `--yes` did it."""

    KIND = "confirmed"
    kind: str
    text: str
    unread: bool = False


@dataclass(slots=True)
class ConditionsNoted(RunEvent):
    """The room, in degC and %."""

    KIND = "conditions"
    temperature: float | None
    humidity: float | None


@dataclass(slots=True)
class AttemptBegun(RunEvent):
    """The readings that follow belong to this step."""

    KIND = "attempt"
    phase: Phase
    step: str


@dataclass(slots=True)
class ReadingTaken(RunEvent):
    """One reading. `replaces` is the position of an earlier one of its name and channel that was typed again."""

    KIND = "reading"
    role: str
    name: str
    value: float
    unit: str
    replaces: int | None = field(default=None, kw_only=True, metadata=_OPTIONAL)
    channel: str | None = field(default=None, kw_only=True, metadata=_OPTIONAL)
    clipped: bool | None = field(default=None, kw_only=True, metadata=_OPTIONAL)


@dataclass(slots=True)
class AttemptCompleted(RunEvent):
    """The attempt has all its readings. `applied` is what the source reported, and `settings` is by role."""

    KIND = "taken"
    applied: float | None
    settings: dict[str, dict[str, Any]]


@dataclass(slots=True)
class AttemptDiscarded(WordedEvent):
    """The latest attempt is void, even if it was complete."""

    KIND = "discarded"
    cause: str


@dataclass(slots=True)
class Checked(WordedEvent):
    """An inspection step's outcome, or a step at which the UUT gave no reading."""

    KIND = "check"
    phase: Phase
    step: str
    title: str
    passed: bool


@dataclass(slots=True)
class Warned(WordedEvent):
    """A warning for the result."""

    KIND = "warning"
    text: str


@dataclass(slots=True)
class Deviated(WordedEvent):
    """A deviation from the procedure."""

    KIND = "deviation"
    text: str


@dataclass(slots=True)
class AdjustmentBegun(WordedEvent):
    """`details` are the method's, and `state` is what the UUT said of its calibration beforehand."""

    KIND = "adjustment-begun"
    description: str
    details: Json
    state: Json


@dataclass(slots=True)
class AdjustmentStepBegun(WordedEvent):
    """On record before the step is sent, as a meter has no undo."""

    KIND = "trim-begun"
    title: str
    value: float


@dataclass(slots=True)
class AdjustmentStepDone(WordedEvent):
    """The meter has confirmed the step."""

    KIND = "trim-done"
    title: str
    value: float


@dataclass(slots=True)
class AdjustmentEnded(RunEvent):
    """`state` is what the UUT said of its calibration afterwards."""

    KIND = "adjustment-ended"
    complete: bool
    state: Json


@dataclass(slots=True)
class AdjustmentDeclined(RunEvent):
    """The operator said no."""

    KIND = "adjustment-declined"


@dataclass(slots=True)
class Stopped(WordedEvent):
    """The run broke off, and can be resumed."""

    KIND = "stopped"
    message: str
    needs_operator: bool = False
    source_may_be_live: bool = False


@dataclass(slots=True)
class Finished(RunEvent):
    """The run is complete, and its sources have confirmed standby."""

    KIND = "finished"


KINDS: dict[str, type[RunEvent]] = {
    each.KIND: each
    for each in (
        *(Started, Resumed, Identified, Confirmed, ConditionsNoted, Checked, Warned, Deviated, Stopped, Finished),
        *(AttemptBegun, ReadingTaken, AttemptCompleted, AttemptDiscarded),
        *(AdjustmentBegun, AdjustmentStepBegun, AdjustmentStepDone, AdjustmentEnded, AdjustmentDeclined),
    )
}


def typed(stored: Event) -> RunEvent:
    """A stored event as its class. A field that a later release has added is passed over."""
    if stored.kind not in KINDS:
        raise misplaced(stored.kind)
    always, optional = _stored_fields(stored.kind)
    return KINDS[stored.kind](**{name: stored.data[name] for name in (*always, *optional) if name in stored.data})


def misplaced(kind: str) -> InputError:
    return InputError(f"the record holds an event of the kind {kind!r}, which this release cannot place")


@cache
def _stored_fields(kind: str) -> tuple[list[str], list[str]]:
    """The names of those that are always stored, and of the optional ones, with `messages` last."""
    every = sorted(fields(KINDS[kind]), key=lambda each: each.name == "messages")
    return [each.name for each in every if not each.metadata], [each.name for each in every if each.metadata]
