"""What a run's events add up to. The runner works from this too, so a resumed run knows all that went before."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

from calauto.engine.options import RunOptions
from calauto.engine.record import events
from calauto.engine.setup import Setup
from calauto.errors import InputError
from calauto.instruments.interfaces import Conditions, Identity
from calauto.messages import Table
from calauto.methods.method import PhaseReadings, Series
from calauto.methods.plan import Plan, Point
from calauto.records.journal import Event
from calauto.results import Check, Phase, Status, adapter

Outcome = Literal["used", "superseded", "discarded", "interrupted"]
_NOT_GIVEN = Conditions()
_NOT_STOPPED = events.Stopped("")


@dataclass
class Attempt:
    """One try at a step. `ordinal` counts through the whole run, and `cause` says why it was discarded."""

    phase: Phase
    step: str
    ordinal: int
    series: Series = field(default_factory=Series)
    readings: list[tuple[datetime, events.ReadingTaken]] = field(default_factory=list)
    complete: bool = False
    cause: str = ""


@dataclass(frozen=True)
class RawReading:
    """One stored reading, and what became of it.

    `attempt` counts from 1 at each step. `note` says why the reading was not used.
    """

    time: datetime
    phase: Phase
    step: str
    title: str
    attempt: int
    role: str
    name: str
    channel: str
    value: float
    unit: str
    outcome: Outcome
    note: str


@dataclass
class AdjustmentRecord:
    """How far an adjustment got, by the titles of its steps."""

    description: str
    details: Mapping[str, Any]
    states: dict[str, Any]
    done: list[str] = field(default_factory=list)
    unconfirmed: list[str] = field(default_factory=list)
    complete: bool = False


class Record:
    """The state of a run, built up by `apply` from each event after `started`."""

    def __init__(self, started: Event, setup: Setup | None = None) -> None:
        """`setup` is the one that `started` stores, where the caller has it already."""
        start = events.typed(started)
        assert isinstance(start, events.Started)
        self.started = self.last = started
        self.stored_setup = start.setup
        """The run's setup as JSON: the latest, if it was brought to a later edition when it was resumed."""
        self._setup = setup
        self.options: RunOptions = adapter(RunOptions).validate_python(start.options)
        self.simulated = start.simulated
        self.software = start.software
        self.operators = [start.operator]
        self.deviations = list(start.deviations)
        self.messages: Table = dict(start.messages or {})
        """The codes of the stored plan's and the events' wording."""
        self.status: Status = "running"
        self.stop = _NOT_STOPPED
        self.identities: dict[str, Identity] = {}
        self.conditions: list[Conditions] = []
        self.attempts: list[Attempt] = []
        self.checks: dict[tuple[Phase, str], Check] = {}
        self.warnings: list[str] = []
        self.adjustment: AdjustmentRecord | None = None
        self.adjustment_declined = False
        self._complete: dict[tuple[Phase, str], list[Attempt]] = {}

    def apply(self, stored: Event, event: events.RunEvent | None = None) -> None:
        """Take in the next event. `event` is its typed form, where the caller has that already."""
        if stored.kind in ("result", events.Confirmed.KIND):
            return
        match event := event or events.typed(stored):
            case events.ReadingTaken():
                self._add_reading(stored.time, event)
            case events.AttemptBegun():
                self.attempts.append(Attempt(event.phase, event.step, len(self.attempts)))
            case events.AttemptCompleted():
                self._complete_attempt(event)
            case events.AttemptDiscarded():
                self._discard_attempt(event.cause)
            case events.ConditionsNoted():
                self.conditions.append(Conditions(event.temperature, event.humidity))
            case events.Identified():
                self.identities.setdefault(event.role, Identity(**event.identity))
            case events.Checked():
                self.checks[event.phase, event.step] = Check(event.phase, event.title, event.passed)
            case events.Warned():
                self.warnings.append(event.text)
            case events.Deviated():
                self.deviations.append(event.text)
            case events.Stopped():
                self.status, self.stop = "stopped", event
            case events.Finished():
                self.status, self.stop = "finished", _NOT_STOPPED
            case events.Resumed():
                self._resume(event)
            case _:
                self._follow_adjustment(event)
        if isinstance(event, events.WordedEvent) and event.messages:
            self.messages |= event.messages
        self.last = stored

    @property
    def setup(self) -> Setup:
        """The run's setup, made when it is first asked for, as it needs the method's plug-in."""
        if self._setup is None:
            self._setup = Setup.from_json(self.stored_setup)
        return self._setup

    @property
    def plan(self) -> Plan:
        """The setup's plan, which needs no plug-in."""
        return self._setup.plan if self._setup else adapter(Plan).validate_python(self.stored_setup["plan"])

    @property
    def latest_conditions(self) -> Conditions:
        return self.conditions[-1] if self.conditions else _NOT_GIVEN

    @property
    def may_be_live(self) -> bool:
        """Whether the last sitting ended without confirming standby."""
        return self.status == "running" or self.stop.source_may_be_live

    def complete(self, phase: Phase, step: str) -> list[Attempt]:
        """The complete attempts at a step, in order."""
        return self._complete.get((phase, step), [])

    def taken(self, phase: Phase) -> PhaseReadings:
        """The latest series of every step so far."""
        latest = {step: done[-1].series for (of, step), done in self._complete.items() if of == phase and done}
        return PhaseReadings(phase, latest, self._correction(phase))

    def taken_for(self, point: Point, attempt: Attempt) -> PhaseReadings:
        """One attempt at a point, with each step that it rests on, such as a zero, as last taken before it."""
        series = {attempt.step: attempt.series}
        for step in point.steps[:-1]:
            earlier = [each for each in self.complete(attempt.phase, step) if each.ordinal < attempt.ordinal]
            if not earlier:
                raise InputError(f"the record has {point.title} without its step {step}")
            series[step] = earlier[-1].series
        return PhaseReadings(attempt.phase, series, self._correction(attempt.phase))

    def relied_on(self, phase: Phase, step: str) -> list[Attempt]:
        """The attempts at a step, such as a zero, that `taken_for` pairs with the latest attempt at some point."""
        attempts, used = self.complete(phase, step), dict[int, Attempt]()
        for point in self.setup.plan.points_resting_on.get(step, ()):
            for latest in self.complete(phase, point.steps[-1])[-1:]:
                used |= {each.ordinal: each for each in [a for a in attempts if a.ordinal < latest.ordinal][-1:]}
        return list(used.values())

    def raw_readings(self) -> Iterator[RawReading]:
        """Every reading ever stored, in order, with what became of it."""
        numbers: dict[tuple[Phase, str], int] = {}
        plan = self.plan
        for attempt in self.attempts:
            number = numbers[attempt.phase, attempt.step] = numbers.get((attempt.phase, attempt.step), 0) + 1
            outcome, note = self._outcome(attempt, plan)
            title = plan.step[attempt.step].title
            retyped = _retyped(attempt.readings)
            for index, (time, each) in enumerate(attempt.readings):
                fate: tuple[Outcome, str] = (outcome, note)
                if index in retyped:
                    fate = ("superseded", "typed again")
                elif each.name == "proof":
                    fate = ("discarded", "only to prove the wiring")
                where = (attempt.phase, attempt.step, title, number, each.role, each.name, each.channel or "")
                yield RawReading(time, *where, each.value, each.unit, *fate)

    def _outcome(self, attempt: Attempt, plan: Plan) -> tuple[Outcome, str]:
        if not attempt.complete:
            return ("discarded", attempt.cause) if attempt.cause else ("interrupted", "the run broke off")
        ends_a_point = bool(plan.points_ending_at[attempt.step])
        if ends_a_point and attempt is not self.complete(attempt.phase, attempt.step)[-1]:
            return "superseded", "measured again"
        return "used", ""

    def _correction(self, phase: Phase) -> Mapping[str, Any] | None:
        return self.adjustment.details if self.adjustment and phase == "as-left" else None

    def _add_reading(self, time: datetime, reading: events.ReadingTaken) -> None:
        attempt = self.attempts[-1]
        attempt.readings.append((time, reading))
        key = (reading.name, reading.channel or "")
        values = attempt.series.readings.setdefault(key, [])
        if reading.replaces is None:
            values.append(reading.value)
        else:
            values[reading.replaces] = reading.value
        if reading.clipped:
            attempt.series.clipped.add(key)

    def _complete_attempt(self, event: events.AttemptCompleted) -> None:
        attempt = self.attempts[-1]
        attempt.complete = True
        attempt.series.applied = event.applied
        attempt.series.settings = event.settings
        attempt.series.conditions = self.latest_conditions
        self._complete.setdefault((attempt.phase, attempt.step), []).append(attempt)

    def _discard_attempt(self, cause: str) -> None:
        attempt = self.attempts[-1]
        attempt.cause = cause
        if attempt.complete:
            attempt.complete = False
            self._complete[attempt.phase, attempt.step].pop()

    def _resume(self, event: events.Resumed) -> None:
        self.status, self.stop = "running", _NOT_STOPPED
        self.operators.append(event.operator)
        self.deviations += event.deviations or ()
        if event.setup is not None:
            self.stored_setup, self._setup = event.setup, None
            self.software += f", resumed with {event.software}"

    def _follow_adjustment(self, event: events.RunEvent) -> None:
        adjustment = self.adjustment
        match event:
            case events.AdjustmentDeclined():
                self.adjustment_declined = True
            case events.AdjustmentBegun():
                self.adjustment = adjustment or AdjustmentRecord(
                    event.description, event.details, {"before": event.state}
                )
            case events.AdjustmentStepBegun() if adjustment:
                adjustment.unconfirmed.append(event.title)
            case events.AdjustmentStepDone() if adjustment:
                adjustment.unconfirmed = [title for title in adjustment.unconfirmed if title != event.title]
                adjustment.done.append(event.title)
            case events.AdjustmentEnded() if adjustment:
                adjustment.complete = event.complete
                adjustment.states["after"] = event.state
            case _:
                raise events.misplaced(event.KIND)


def _retyped(readings: list[tuple[datetime, events.ReadingTaken]]) -> set[int]:
    """The positions of the readings that a later one replaced."""
    current: dict[tuple[str, str | None], list[int]] = {}
    replaced = set()
    for index, (_, reading) in enumerate(readings):
        positions = current.setdefault((reading.name, reading.channel), [])
        if reading.replaces is None:
            positions.append(index)
        else:
            replaced.add(positions[reading.replaces])
            positions[reading.replaces] = index
    return replaced


def read_record(stored: Iterable[Event]) -> Record:
    """What a run's events add up to. Only its `setup` needs the method's plug-in."""
    remaining = iter(stored)
    started = next(remaining, None)
    if started is None or started.kind != events.Started.KIND:
        raise InputError("the run broke off before anything of it was recorded")
    record = Record(started)
    for event in remaining:
        record.apply(event)
    return record
