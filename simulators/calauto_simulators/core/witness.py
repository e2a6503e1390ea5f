"""What really happened on the bench, for judging a client from the instruments' side. Times are bench seconds."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from calauto.instruments.interfaces import Output


class SourceChange(NamedTuple):
    """A change of a source's output. `output` is None for standby."""

    time: float
    role: str
    output: Output | None


class LeadChange(NamedTuple):
    """A handling of the leads. `live` holds the sources that were on meanwhile."""

    time: float
    hookup: str
    live: dict[str, Output]


class Misapplication(NamedTuple):
    """A source was on while a meter wired to it was on another function, or on too low a range."""

    time: float
    source: str
    output: Output
    meter: str
    function: str
    range: float | None


class TrueReading(NamedTuple):
    """A value that an instrument really measured, exactly as it gives it out; infinite for an overload.

    `applied` is the true value at its terminals, `output` the setting of the source that it came from (None if nothing
    reached the terminals), and `unsettled` the part of `value` that would have died away with time.
    """

    time: float
    role: str
    value: float
    function: str
    range: float | None
    applied: float
    output: Output | None = None
    unsettled: float = 0.0
    channel: str = ""


class Adjustment(NamedTuple):
    """A change of one of a meter's constants. `range` is None for a zero of every range."""

    time: float
    role: str
    function: str
    range: float | None
    value: float


class FiredFault(NamedTuple):
    """A fault that struck. `exchange` counts that role's messages, from 1; `command` is the latest of them."""

    time: float
    role: str
    kind: str
    exchange: int
    command: bytes
    detail: str = ""


@dataclass
class Witness:
    """The log of what really happened on a simulated bench."""

    live: dict[str, Output] = field(default_factory=dict)
    """The sources that are on now, by role."""
    highest: dict[str, float] = field(default_factory=dict)
    """The largest magnitude ever energised, by unit."""
    sources: list[SourceChange] = field(default_factory=list)
    """Every change of a source."""
    lead_changes: list[LeadChange] = field(default_factory=list)
    """Every handling of the leads."""
    misapplications: list[Misapplication] = field(default_factory=list)
    """Each time that a source was on while a meter wired to it had another function or too low a range."""
    readings: list[TrueReading] = field(default_factory=list)
    """Every value really measured, with the true value at the terminals."""
    adjustments: list[Adjustment] = field(default_factory=list)
    """Each constant that was changed."""
    faults: list[FiredFault] = field(default_factory=list)
    """Each fault that struck."""
    listeners: list[Callable[[SourceChange | FiredFault], None]] = field(default_factory=list)
    """Called as a source changes or a fault fires."""

    @property
    def live_lead_changes(self) -> list[LeadChange]:
        return [change for change in self.lead_changes if change.live]

    def source_changed(self, time: float, role: str, output: Output | None) -> None:
        if output is None:
            self.live.pop(role, None)
        else:
            self.live[role] = output
            unit = output.unit if output.function in _ENERGISING else ""
            if unit:
                self.highest[unit] = max(self.highest.get(unit, 0.0), abs(output.value))
        change = SourceChange(time, role, output)
        self.sources.append(change)
        for listener in self.listeners:
            listener(change)

    def fault_fired(self, fault: FiredFault) -> None:
        self.faults.append(fault)
        for listener in self.listeners:
            listener(fault)


_ENERGISING = ("dcv", "acv", "dci", "aci")
