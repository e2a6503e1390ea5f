"""The one interface through which a run talks to people: at a terminal, in a browser, or nobody."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Literal

from calauto.errors import RunStopped
from calauto.messages import Message

BY_OPERATOR = Message("stop.by-operator", "stopped by the operator")

Action = Mapping[str, Any]
"""What a person physically does, as data, so that a simulation can do it instead. Its key `do` names the action."""


@dataclass(frozen=True)
class Lead:
    """One lead, from a terminal of the role `source` to a terminal of the role `target`."""

    source: str
    source_terminal: str
    target: str
    target_terminal: str


@dataclass(frozen=True)
class Hookup:
    """One arrangement of the leads between roles. A change of `leads` is a lead change."""

    name: str
    leads: tuple[Lead, ...]
    note: str = ""


@dataclass(frozen=True)
class Prompt:
    """Something for the operator to do or to agree to. Declining stops the run, except for `check` and `override`.

    A `check` is an inspection step, where no means that it failed. An `override` accepts something that looks wrong,
    so only a person who has read it may agree: `--yes` does not.
    """

    kind: Literal["wiring", "hazard", "instruction", "warm-up", "adjust", "check", "override"]
    text: str
    hookup: Hookup | None = None
    action: Action | None = None


@dataclass(frozen=True)
class Question:
    """Something for the operator to type. `problem` says why the last answer was not taken.

    An `optional` one may be left empty. A `review` offers to change what was typed, and `--yes` leaves it empty.
    `subject` says which display a `reading` comes from, for a simulation.
    """

    kind: Literal["reading", "review", "detail"]
    text: str
    unit: str = ""
    hint: str = ""
    problem: str = ""
    optional: bool = False
    subject: Mapping[str, Any] | None = None


@dataclass(frozen=True)
class Notice:
    """Progress that needs no answer. `data` is plain JSON.

    | kind | data |
    |---|---|
    | started | run |
    | phase | phase |
    | step | phase, done, total, seconds_left |
    | reading | value, unit |
    | point | the point as in a run's JSON |
    | source | live, hazardous |
    | warning, info | nothing |
    | alarm | nothing: a source may be live |
    """

    kind: Literal["started", "phase", "step", "reading", "point", "source", "warning", "info", "alarm"]
    text: str
    data: Mapping[str, Any] = field(default_factory=dict)


class Operator(ABC):
    """The person at the bench, as a run sees them. A front end implements `confirm`, `ask` and `notify`.

    `name` goes on the record. `confirm` and `ask` block, and raise `RunStopped` once `stop` has been called.
    """

    confirms_unread = False
    """True where prompts are agreed to without a person seeing them. The record says so."""
    follows_progress = True
    """False spares the run the notices of each step, reading and point."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.stopping = threading.Event()
        self._stop_reason = ""
        self._on_stop: list[Callable[[], None]] = []

    @abstractmethod
    def confirm(self, prompt: Prompt) -> bool:
        """Show a prompt, and return whether the operator agrees."""

    @abstractmethod
    def ask(self, question: Question) -> str:
        """Show a question, and return what the operator types."""

    @abstractmethod
    def notify(self, notice: Notice) -> None:
        """Show progress. It may be called from any thread."""

    def imagine(self, action: Action) -> None:  # noqa: B027
        """Tell a simulated bench of an action that goes without saying at a real one. Other operators ignore it."""

    def stop(self, reason: str = BY_OPERATOR) -> None:
        """Put the sources in standby now and end the run at its next step. Call it from another thread."""
        self._stop_reason = self._stop_reason or reason
        self.stopping.set()
        for callback in list(self._on_stop):
            callback()

    def raise_if_stopping(self) -> None:
        """Raise `RunStopped` if `stop` has been called."""
        if self.stopping.is_set():
            raise RunStopped(self._stop_reason)

    @contextmanager
    def on_stop(self, callback: Callable[[], None]) -> Iterator[None]:
        """Have `stop` call `callback` for as long as the `with` block lasts."""
        self._on_stop.append(callback)
        try:
            yield
        finally:
            self._on_stop.remove(callback)
