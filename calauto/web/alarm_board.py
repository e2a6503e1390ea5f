"""The alarms that a console shows: the lab's own, whoever raised them, and any that could not be kept there."""

import secrets
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from calauto.engine.safety.alarms import Alarms, SourceIdentity
from calauto.errors import InputError, StoreError
from calauto.lab.lab import Lab
from calauto.lab.runs.alarms import acknowledge_alarm


class AlarmBoard:
    """A console's alarms. `shown` has each text by its id, and is replaced whole, so any thread may read it."""

    def __init__(self, folder: Path, changed: Callable[[], None]) -> None:
        self.shown: dict[str, str] = {}
        self._folder = folder
        self._stored = Alarms(folder / "logs")
        self._unstored: dict[str, str] = {}
        self._changed = changed
        self._lock = threading.RLock()
        self.refresh()

    def refresh(self) -> None:
        with self._lock:
            try:
                stored = {alarm.id: str(alarm) for alarm in self._stored.standing()}
            except StoreError as error:
                stored = {"unreadable": str(error)}
            if (shown := stored | self._unstored) != self.shown:
                self.shown = shown
                self._changed()

    def sound(self, text: str, source: SourceIdentity | None, run: str) -> None:
        """Raise an alarm. `source` is None in a simulated run, whose alarms end with the console."""
        with self._lock:
            if source is None or not self._kept(text, source, run):
                # The first sentence names the source. The rest gives the cause, which differs from one try to the next.
                topic = text.split(". ")[0]
                others = {key: each for key, each in self._unstored.items() if each.split(". ")[0] != topic}
                if not any(each in text for each in others.values()):
                    self._unstored = others | {secrets.token_hex(8): text}
            self.refresh()

    def acknowledge(self, alarm_id: str, by: str) -> None:
        """Take an alarm down. One that has gone meanwhile, as after a second click, is no error."""
        with self._lock:
            unstored = self._unstored.pop(alarm_id, None)
        if unstored is None:
            with Lab(self._folder) as lab, suppress(InputError):
                acknowledge_alarm(lab, alarm_id, by)
        self.refresh()

    def _kept(self, text: str, source: SourceIdentity, run: str) -> bool:
        """Store the alarm, as the run has usually done already. False if it cannot be stored."""
        try:
            self._stored.sound(source, text, run)
        except (OSError, StoreError):
            return False
        return True
