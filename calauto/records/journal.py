"""One run's record: a list of events that only ever grows. Its results are a pure function of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from calauto.results import RunResult


@dataclass(slots=True)  # a frozen one takes several times as long to make, and there is one for each reading
class Event:
    """One entry in a run's record. `data` is plain JSON. docs/reference/records.md lists the kinds."""

    time: datetime
    kind: str
    data: Mapping[str, Any]


class Journal:
    """A run's events.

    Kept in memory only, as a rehearsal's is. The store's subclass makes each event durable before it returns.
    """

    def __init__(self, run_id: str, events: list[Event] | None = None) -> None:
        self.run_id = run_id
        self.events = events if events is not None else []

    def append(self, event: Event) -> None:
        self.events.append(event)

    def report(self, time: datetime, result: RunResult) -> None:
        """Put on record how the run stands: at its start, and whenever it stops, resumes or finishes."""
