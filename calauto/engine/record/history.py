"""What a run's events add up to. The runner works from this too, so a resumed run knows all that the first one did.

| kind | data |
|---|---|
| started | setup (procedure, bench, datasheets, certificates, plan, CMC), options, accepted deviations, operator, ... |
| resumed | operator, software; setup and accepted deviations, where an earlier edition planned the run |
| identified | role, and what the instrument said of itself |
| confirmed | kind and text of a prompt that was agreed to, and by whom |
| conditions | temperature, humidity |
| attempt | phase, step |
| reading | role, name, value, unit; channel, clipped and replaces where they apply |
| taken | applied, settings: the attempt is complete |
| discarded | cause: the attempt is void, even if it was complete |
| check | phase, step, title, passed |
| warning, deviation | text |
| adjustment-begun | description, details, state |
| trim-begun, trim-done | title, value |
| adjustment-ended | complete, state |
| adjustment-declined | nothing |
| stopped | message, needs_operator, source_may_be_live |
| finished | nothing |
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

from calauto.engine.options import RunOptions
from calauto.engine.setup import Setup
from calauto.errors import InputError
from calauto.instruments.interfaces import Conditions, Identity
from calauto.methods.method import PhaseReadings, Series
from calauto.methods.plan import Plan, Point
from calauto.records.journal import Event
from calauto.results import Check, Phase, Status, adapter

Outcome = Literal["used", "superseded", "discarded", "interrupted"]
_NOT_GIVEN = Conditions()


@dataclass
class Attempt:
    phase: Phase
    step: str
    ordinal: int
    series: Series = field(default_factory=Series)
    readings: list[Event] = field(default_factory=list)
    complete: bool = False
    cause: str = ""


@dataclass(frozen=True)
class RawReading:
    """`attempt` counts from 1 at each step. `note` says why a reading was not used."""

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
    description: str
    details: Mapping[str, Any]
    states: dict[str, Any]
    done: list[str] = field(default_factory=list)
    unconfirmed: list[str] = field(default_factory=list)
    complete: bool = False


class Record:
    def __init__(self, started: Event, setup: Setup | None = None) -> None:
        self.started = started
        self.stored_setup: Mapping[str, Any] = started.data["setup"]
        """The run's setup as JSON: the latest, if it was brought to a later edition when it was resumed."""
        self.software: str = started.data["software"]
        self._setup = setup
        self.options: RunOptions = adapter(RunOptions).validate_python(started.data["options"])
        self.status: Status = "running"
        self.last = started
        self.stop: Mapping[str, Any] = {}
        self.operators: list[str] = [started.data["operator"]]
        self.identities: dict[str, Identity] = {}
        self.conditions: list[Conditions] = []
        self.attempts: list[Attempt] = []
        self.checks: dict[tuple[Phase, str], Check] = {}
        self.warnings: list[str] = []
        self.deviations: list[str] = list(started.data.get("deviations", ()))
        self.adjustment: AdjustmentRecord | None = None
        self.adjustment_declined = False
        self.resumed_at = 0
        """The ordinal of the first attempt since the run was last resumed."""
        self._complete: dict[tuple[Phase, str], list[Attempt]] = {}

    def apply(self, event: Event) -> None:
        data = event.data
        match event.kind:
            case "reading":
                self._add_reading(event)
            case "attempt":
                self.attempts.append(Attempt(data["phase"], data["step"], len(self.attempts)))
            case "taken":
                self._complete_attempt(data)
            case "discarded":
                self._discard_attempt(data["cause"])
            case "conditions":
                self.conditions.append(Conditions(data["temperature"], data["humidity"]))
            case "identified":
                self.identities.setdefault(data["role"], Identity(**data["identity"]))
            case "check":
                self.checks[data["phase"], data["step"]] = Check(data["phase"], data["title"], data["passed"])
            case "warning":
                self.warnings.append(data["text"])
            case "deviation":
                self.deviations.append(data["text"])
            case "stopped" | "resumed" | "finished":
                self._change_status(event)
            case "result" | "confirmed":
                return
            case _:
                self._follow_adjustment(event)
        self.last = event

    @property
    def setup(self) -> Setup:
        """Made when it is first asked for, as it needs the method's plug-in."""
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
        return self.status == "running" or bool(self.stop.get("source_may_be_live"))

    def complete(self, phase: Phase, step: str) -> list[Attempt]:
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
            for index, event in enumerate(attempt.readings):
                data = event.data
                fate: tuple[Outcome, str] = (outcome, note)
                if index in retyped:
                    fate = ("superseded", "typed again")
                elif data["name"] == "proof":
                    fate = ("discarded", "only to prove the wiring")
                where = (
                    attempt.phase,
                    attempt.step,
                    title,
                    number,
                    data["role"],
                    data["name"],
                    data.get("channel", ""),
                )
                yield RawReading(event.time, *where, data["value"], data["unit"], *fate)

    def _outcome(self, attempt: Attempt, plan: Plan) -> tuple[Outcome, str]:
        if not attempt.complete:
            return ("discarded", attempt.cause) if attempt.cause else ("interrupted", "the run broke off")
        ends_a_point = bool(plan.points_ending_at[attempt.step])
        if ends_a_point and attempt is not self.complete(attempt.phase, attempt.step)[-1]:
            return "superseded", "measured again"
        return "used", ""

    def _correction(self, phase: Phase) -> Mapping[str, Any] | None:
        return self.adjustment.details if self.adjustment and phase == "as-left" else None

    def _add_reading(self, event: Event) -> None:
        attempt, data = self.attempts[-1], event.data
        attempt.readings.append(event)
        key = (data["name"], data.get("channel", ""))
        values = attempt.series.readings.setdefault(key, [])
        if "replaces" in data:
            values[data["replaces"]] = data["value"]
        else:
            values.append(data["value"])
        if data.get("clipped"):
            attempt.series.clipped.add(key)

    def _complete_attempt(self, data: Mapping[str, Any]) -> None:
        attempt = self.attempts[-1]
        attempt.complete = True
        attempt.series.applied = data["applied"]
        attempt.series.settings = data["settings"]
        attempt.series.conditions = self.latest_conditions
        self._complete.setdefault((attempt.phase, attempt.step), []).append(attempt)

    def _discard_attempt(self, cause: str) -> None:
        attempt = self.attempts[-1]
        attempt.cause = cause
        if attempt.complete:
            attempt.complete = False
            self._complete[attempt.phase, attempt.step].pop()

    def _change_status(self, event: Event) -> None:
        self.stop = event.data if event.kind == "stopped" else {}
        self.status = "stopped" if event.kind == "stopped" else "finished" if event.kind == "finished" else "running"
        if event.kind == "resumed":
            self.resumed_at = len(self.attempts)
            self.operators.append(event.data["operator"])
            if "setup" in event.data:
                self.stored_setup, self._setup = event.data["setup"], None
                self.software += f", resumed with {event.data['software']}"
                self.deviations += event.data["deviations"]

    def _follow_adjustment(self, event: Event) -> None:
        data, adjustment = event.data, self.adjustment
        if event.kind == "adjustment-declined":
            self.adjustment_declined = True
        elif event.kind == "adjustment-begun":
            if adjustment is None:
                self.adjustment = AdjustmentRecord(data["description"], data["details"], {"before": data["state"]})
        elif adjustment is None or event.kind not in ("trim-begun", "trim-done", "adjustment-ended"):
            raise InputError(f"the record holds an event of the kind {event.kind!r}, which this release cannot place")
        elif event.kind == "trim-begun":
            adjustment.unconfirmed.append(data["title"])
        elif event.kind == "trim-done":
            adjustment.unconfirmed = [title for title in adjustment.unconfirmed if title != data["title"]]
            adjustment.done.append(data["title"])
        else:
            adjustment.complete = data["complete"]
            adjustment.states["after"] = data["state"]


def _retyped(readings: list[Event]) -> set[int]:
    """The positions of the readings that a later one replaced."""
    current: dict[tuple[str, str], list[int]] = {}
    replaced = set()
    for index, event in enumerate(readings):
        positions = current.setdefault((event.data["name"], event.data.get("channel", "")), [])
        if "replaces" in event.data:
            replaced.add(positions[event.data["replaces"]])
            positions[event.data["replaces"]] = index
        else:
            positions.append(index)
    return replaced


def read_record(events: Iterable[Event]) -> Record:
    """What a run's events add up to. Only its `setup` needs the method's plug-in."""
    remaining = iter(events)
    started = next(remaining, None)
    if started is None or started.kind != "started":
        raise InputError("the run broke off before anything of it was recorded")
    record = Record(started)
    for event in remaining:
        record.apply(event)
    return record
