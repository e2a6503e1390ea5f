"""The sources that may be live, kept in the lab's folder until their standby is confirmed or a person has seen it.

A file is written before a source is energised and removed once it is in standby, so a run that is killed, with its
guardian or its computer, leaves its alarm behind. They are not in the database, which may be what has failed.
"""

import json
import os
import secrets
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

from calauto.engine.identity import same_instrument, same_serial
from calauto.errors import StoreError
from calauto.instruments.bench import Bench
from calauto.instruments.interfaces import Identity, Output
from calauto.messages import Message

_PROBE_SECONDS = 0.2  # outlasts another reader's look at the same lock
_UNREADABLE = "An alarm's file cannot be read, so any source MAY STILL BE LIVE."


@dataclass(frozen=True)
class SourceIdentity:
    """What tells one source from another. `simulated` is for a served simulator, which says nothing of a real one."""

    name: str
    model: str = ""
    serial: str = ""
    address: str = ""
    simulated: bool = False

    @classmethod
    def of(cls, bench: Bench, role: str, identity: Identity | None = None) -> "SourceIdentity":
        member = bench[role]
        serial = (identity and identity.serial) or member.entry.serial
        address = "" if member.by_hand else member.entry.address or ""
        return cls(member.label, member.model or member.entry.driver, serial, address, bench.file.simulated)

    def is_surely(self, other: "SourceIdentity") -> bool:
        if self.serial and other.serial:
            return self._is_like(other) and same_serial(self.serial, other.serial)
        return self._shares_address(other)

    def may_be(self, other: "SourceIdentity", *, anywhere: bool) -> bool:
        """Whether they may be one source. With `anywhere` a model is enough, unless serial numbers differ."""
        unnumbered = anywhere and self._is_like(other) and not (self.serial and other.serial)
        return unnumbered or self.is_surely(other) or self._shares_address(other)

    def _is_like(self, other: "SourceIdentity") -> bool:
        return (self.model.casefold(), self.simulated) == (other.model.casefold(), other.simulated)

    def _shares_address(self, other: "SourceIdentity") -> bool:
        return bool(self.address and other.address) and same_instrument(self.address) == same_instrument(other.address)


@dataclass(frozen=True)
class Alarm:
    """A source that may be live. While the process of a `sitting` lives, the source is in its care and is no alarm."""

    id: str
    source: SourceIdentity | None
    text: str
    run: str = ""
    sitting: str = ""
    time: str = field(default_factory=lambda: datetime.now(UTC).isoformat(timespec="seconds"))

    def concerns(self, source: SourceIdentity) -> bool:
        return self.source is None or self.source.may_be(source, anywhere=bool(self.run))

    def __str__(self) -> str:
        source = self.source or SourceIdentity("")
        facts = (self.run and f"run {self.run}", source.serial and f"serial {source.serial}", source.address)
        when = f"{self.time[:16].replace('T', ' ')} UTC" if self.source else ""
        said = ", ".join(filter(None, (when, *facts)))
        return f"{self.text.rstrip('.')}{f' ({said})' if said else ''}."


class Alarms:
    """The alarms of one lab. `logs` is its folder of logs, where `alarms.log` says what became of each."""

    def __init__(self, logs: Path) -> None:
        self.folder = logs / "alarms"
        self._history = logs / "alarms.log"

    def file(self, alarm_id: str) -> Path:
        return self.folder / f"{alarm_id}.json"

    def lock(self, sitting: str) -> Any:
        from filelock import FileLock

        return FileLock(self.folder / f"{sitting}.lock", mode=0o666, thread_local=False)

    def standing(self) -> list[Alarm]:
        """The alarms that no living run has in its care, oldest first."""
        try:
            names = [path.stem for path in self.folder.iterdir() if path.suffix == ".json"]
        except (FileNotFoundError, NotADirectoryError):
            return []
        except OSError as error:
            raise StoreError(f"{self.folder}: the lab's alarms cannot be read: {error.strerror}") from None
        unattended = [alarm.id for alarm in map(self.read, names) if alarm and not self._in_care(alarm)]
        # Read again, as a run may have reached standby and ended between the two looks.
        return sorted(filter(None, map(self.read, unattended)), key=lambda alarm: (alarm.time, alarm.id))

    def read(self, alarm_id: str) -> Alarm | None:
        try:
            data = json.loads(self.file(alarm_id).read_bytes())
            name, model, serial, address = (str(data["source"][key]) for key in ("name", "model", "serial", "address"))
            source = SourceIdentity(name, model, serial, address, bool(data["source"]["simulated"]))
            return Alarm(alarm_id, source, *(str(data[key]) for key in ("text", "run", "sitting", "time")))
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (OSError, ValueError, LookupError, TypeError):
            return Alarm(alarm_id, None, _UNREADABLE, time="")

    def keep(self, alarm: Alarm) -> None:
        """Store an alarm, which is on disk and whole when this returns. Raises `OSError`."""
        self.folder.mkdir(parents=True, exist_ok=True)
        draft = self.folder / f"{secrets.token_hex(8)}.new"
        try:
            with draft.open("w", encoding="utf-8") as file:
                json.dump(asdict(alarm), file)
                file.flush()
                os.fsync(file.fileno())
            _despite_readers(lambda: draft.replace(self.file(alarm.id)))
        finally:
            draft.unlink(missing_ok=True)

    def sound(self, source: SourceIdentity, text: str, run: str = "", alarm_id: str = "") -> None:
        """Raises the alarm, unless an earlier one stands for that source. Raises `OSError`."""
        own = self.read(alarm_id) if alarm_id else None
        if own is None and any(each.source and each.concerns(source) for each in self.standing()):
            return
        alarm = Alarm(alarm_id or secrets.token_hex(4), source, text, run)
        self.keep(alarm)
        if own is None or own.sitting:
            with suppress(OSError):
                self._note(alarm, "raised")

    def take_down(self, alarm: Alarm, why: str) -> None:
        """Remove an alarm, but only once `why` is in the log."""
        try:
            self._note(alarm, why)
            self.remove(alarm.id)
        except OSError as error:
            raise StoreError(f"{error.filename or self._history}: the alarm stays up: {error.strerror}") from None
        if alarm.sitting.isalnum() and not self._in_care(alarm):
            with suppress(OSError):
                Path(self.lock(alarm.sitting).lock_file).unlink()

    def remove(self, alarm_id: str) -> None:
        _despite_readers(lambda: self.file(alarm_id).unlink(missing_ok=True))

    def _in_care(self, alarm: Alarm) -> bool:
        if not alarm.sitting.isalnum():
            return False
        lock = self.lock(alarm.sitting)
        try:
            with lock.acquire(timeout=_PROBE_SECONDS, poll_interval=0.02):
                return False
        except OSError as error:
            return isinstance(error, TimeoutError)

    def _note(self, alarm: Alarm, what: str) -> None:
        entry = {"time": datetime.now(UTC).isoformat(timespec="seconds"), "event": what, "alarm": asdict(alarm)}
        with self._history.open("a", encoding="utf-8") as history:
            history.write(json.dumps(entry) + "\n")


class RunAlarms:
    """The alarms of one sitting, which is a run from its start or resumption to its stop.

    A folder that cannot be written to is a warning, and never stops standby.
    `settled` says, for the run's record, what became of the earlier alarms about its sources.
    """

    def __init__(
        self,
        alarms: Alarms,
        roles: Sequence[str],
        source: Callable[[str], SourceIdentity],
        operator: str,
        warn: Callable[[str], None],
    ) -> None:
        self.run = ""
        self.settled: list[str] = []
        self._alarms = alarms
        self._ids = {role: secrets.token_hex(4) for role in roles}
        self._source = source
        self._operator = operator
        self._warn = warn
        self._sitting = secrets.token_hex(8)
        self._care = alarms.lock(self._sitting)
        self._marked: set[str] = set()
        self._doubted = set(roles)
        """The roles that may have an alarm standing."""
        self._lock = threading.RLock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):
            self._care.release(force=True)
            Path(self._care.lock_file).unlink(missing_ok=True)

    def file(self, role: str) -> Path:
        return self._alarms.file(self._ids[role])

    def standing(self) -> list[tuple[str, Alarm]]:
        """The earlier alarms about this sitting's sources, each with its role."""
        earlier = [alarm for alarm in self._alarms.standing() if alarm.id not in self._ids.values()]
        concerned = {alarm: role for alarm in earlier for role in self._ids if alarm.concerns(self._source(role))}
        return [(role, alarm) for alarm, role in concerned.items()]

    def acknowledge(self, alarm: Alarm) -> None:
        self._settle(alarm, f"acknowledged by {self._operator}")

    def going_live(self, role: str, output: Output) -> None:
        source = self._source(role)
        text = (
            f"DANGER: the {source.name} MAY STILL BE LIVE. Press STBY on it before you touch any lead. "
            f"Its run ended without confirming standby, after switching it on at {output}."
        )
        with self._lock:
            try:
                self._alarms.folder.mkdir(parents=True, exist_ok=True)
                if not self._care.is_locked:
                    self._care.acquire()
                self._alarms.keep(Alarm(self._ids[role], source, text, self.run, self._sitting))
                self._marked.add(role)
            except OSError as error:
                self._cannot_keep(error)

    def sound(self, role: str, text: str) -> None:
        with self._lock:
            self._doubted.add(role)
            try:
                self._alarms.sound(self._source(role), text, self.run, self._ids[role])
            except (OSError, StoreError) as error:
                self._cannot_keep(error)

    def in_standby(self, role: str, *, by_hand: bool, unread: bool) -> None:
        """Settles this run's own alarms, unless by a prompt that nobody read. Another run's waits for a person.

        One of no run was raised only because pre-flight could not reach the source, so the source's word ends it.
        """
        with self._lock, suppress(OSError, StoreError):
            if role in self._doubted and not (by_hand and unread):
                source = self._source(role)
                why = f"acknowledged by {self._operator}" if by_hand else "standby confirmed by the instrument"
                for alarm in self._alarms.standing():
                    if by_hand:
                        settles = bool(alarm.run) and alarm.run == self.run and alarm.concerns(source)
                    else:
                        same = alarm.source is not None and alarm.source.is_surely(source)
                        settles = same and alarm.run in ("", self.run)
                    if settles:
                        self._settle(alarm, why)
                self._doubted.discard(role)
            if role in self._marked and (own := self._alarms.read(self._ids[role])) and own.sitting:
                self._alarms.remove(own.id)
            self._marked.discard(role)

    def _settle(self, alarm: Alarm, why: str) -> None:
        self._alarms.take_down(alarm, why)
        self.settled.append(f"Alarm {alarm.id}, {why}: {alarm}")

    def _cannot_keep(self, error: Exception) -> None:
        cause = getattr(error, "strerror", None) or error
        self._warn(
            Message(
                "alarm.not-kept",
                "an alarm would not outlast this run, as {folder} cannot be written to: {cause}",
                folder=str(self._alarms.folder),
                cause=str(cause),
            )
        )


def _despite_readers(change: Callable[[], object]) -> None:
    """Windows refuses to replace or remove a file while a console or a virus scanner is reading it."""
    for _ in range(10):
        with suppress(PermissionError):
            change()
            return
        time.sleep(0.02)
    change()
