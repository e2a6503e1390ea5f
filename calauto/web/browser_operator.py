"""The operator at a browser. All that the page shows is kept here, so that reloading or closing it loses nothing."""

import secrets
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from calauto.dialogue import BY_OPERATOR, Notice, Operator, Prompt, Question
from calauto.errors import CalautoError, InputError, RunStopped
from calauto.messages import Message
from calauto.results import PointResult, adapter

UNWATCHED_SECONDS = 120.0
"""How long a source stays on for a reading that no page is open to take. A hidden tab still calls once a minute."""
_MOST_NOTES = 50
_UNWATCHED = Message("stop.no-page-open", "a source was on and waiting for the operator, and no page was open")


class Conflict(CalautoError):
    """The bench is no longer as the page that asked believed."""


@dataclass(frozen=True)
class PendingPrompt:
    """What the run is asking. An answer must give `id`, so that a double click cannot answer what comes next."""

    what: Prompt | Question
    id: str = field(default_factory=lambda: secrets.token_hex(8))


@dataclass(frozen=True)
class Progress:
    """How a run stands, as its page shows it."""

    run: str | None = None
    phase: str = ""
    step: str = ""
    done: int = 0
    total: int = 0
    seconds_left: float | None = None
    reading: str = ""
    output: str = ""
    """What is being sourced; empty in standby."""
    hazardous: bool = False
    hazard_agreed: bool = False
    """A hazardous voltage may come on without another prompt."""
    asking: PendingPrompt | None = None
    points: tuple[PointResult, ...] = ()
    notes: tuple[tuple[str, str], ...] = ()

    @property
    def prompt(self) -> Prompt | None:
        return self.asking.what if self.asking and isinstance(self.asking.what, Prompt) else None

    @property
    def question(self) -> Question | None:
        return self.asking.what if self.asking and isinstance(self.asking.what, Question) else None


class BrowserOperator(Operator):
    """The operator at a browser. `progress` is replaced whole, so any thread may read it; `changed` follows."""

    def __init__(
        self, name: str, changed: Callable[[], None], alarm: Callable[[str], None], *, confirms_unread: bool = False
    ) -> None:
        super().__init__(name)
        self.confirms_unread = confirms_unread
        self.progress = Progress()
        self.watched = time.monotonic()
        self._changed = changed
        self._alarm = alarm
        self._condition = threading.Condition()
        self._answer: str | None = None

    def confirm(self, prompt: Prompt) -> bool:
        self.raise_if_stopping()
        if prompt.kind == "wiring":
            self._update(hazard_agreed=False)
        agreed = prompt.kind != "override" if self.confirms_unread else self._wait_for(prompt) == "yes"
        if agreed and prompt.kind == "hazard":
            self._update(hazard_agreed=True)
        return agreed

    def ask(self, question: Question) -> str:
        self.raise_if_stopping()
        if self.confirms_unread and question.optional and question.kind != "reading":
            return ""
        return self._wait_for(question)

    def answer(self, asked: str, text: str) -> None:
        with self._condition:
            asking = self.progress.asking
            if asking is None or asking.id != asked or self.stopping.is_set():
                raise Conflict("that has already been answered, so this answer was not used")
            if isinstance(asking.what, Prompt) and text not in ("yes", "no"):
                raise InputError("a prompt is answered with yes or no")
            self._answer = text
            self._update(asking=None)
            self._condition.notify_all()

    def stop(self, reason: str = BY_OPERATOR) -> None:
        try:
            super().stop(reason)
        finally:
            self._changed()

    def _wait_for(self, what: Prompt | Question) -> str:
        with self._condition:
            self._answer = None
            self._update(asking=PendingPrompt(what))
            try:
                while self._answer is None:
                    self.raise_if_stopping()
                    if self.progress.output and time.monotonic() - self.watched > UNWATCHED_SECONDS:
                        raise RunStopped(_UNWATCHED)
                    self._condition.wait(0.05)
                return self._answer
            finally:
                self._update(asking=None)

    def notify(self, notice: Notice) -> None:
        if notice.kind == "alarm":
            self._alarm(notice.text)
            return
        with self._condition:
            self._update(**self._changes(notice))

    def add_points(self, points: Iterable[PointResult]) -> None:
        """Show the points of a run's earlier sittings."""
        self._update(points=tuple(points))

    def _changes(self, notice: Notice) -> Mapping[str, Any]:
        data, now = notice.data, self.progress
        match notice.kind:
            case "started":
                return {"run": data["run"]}
            case "phase":
                return {"phase": notice.text, "step": "", "done": 0, "total": 0, "seconds_left": None, "reading": ""}
            case "step":
                return {"step": notice.text, "reading": ""} | {
                    key: data[key] for key in ("done", "total", "seconds_left")
                }
            case "reading":
                return {"reading": notice.text}
            case "source":
                return {"output": notice.text if data["live"] else "", "hazardous": data["hazardous"]}
            case "point":
                point: PointResult = adapter(PointResult).validate_python(data)
                others = (each for each in now.points if each.key != point.key or each.phase != point.phase)
                return {"points": (*others, point)}
            case _:
                return {"notes": (*now.notes, (notice.kind, notice.text))[-_MOST_NOTES:]}

    def _update(self, **changes: Any) -> None:
        with self._condition:
            self.progress = replace(self.progress, **changes)
        self._changed()
