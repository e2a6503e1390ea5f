"""The run's side of the guardian: a second process that puts the sources in standby if this one dies or hangs."""

import json
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from calauto.errors import RunStopped
from calauto.instruments.bench import Bench

# With the guardian's own times, these bring a source to standby within 6 s of a hang.
_BEAT_SECONDS = 0.2
_HELD_UP_SECONDS = 2.0
_PATIENCE_SECONDS = 3.5
"""How long a run may do nothing, beyond the waits that it has announced, while a source is live."""
_START_SECONDS = 60.0
_HUNG = "the run hung, or was suspended, while a source was live"


class Guardian:
    """Sends a heartbeat for as long as the run makes progress.

    A run that has hung is told to `stop`, even if it wakes: somebody may have been told that the source is in standby.
    """

    def __init__(
        self, bench: Bench, roles: Sequence[str], stop: Callable[[str], None], alarms: Mapping[str, Path]
    ) -> None:
        """`alarms` has, for each role, the file that stands for as long as its source may be live."""
        self._stop = stop
        self._silent_until: dict[int, float] = {}
        self._held_up: tuple[float, Callable[[], None]] | None = None
        self._armed = False
        self._lapse = ""
        self._lock = threading.Lock()
        self._ready = threading.Event()
        self._closed = threading.Event()
        # In a group of its own, so that the Ctrl-C or the closed window that ends the run does not end it too.
        apart: dict[str, Any]
        if sys.platform == "win32":
            apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
        else:
            apart = {"start_new_session": True}
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "calauto.engine.safety.guardian_process"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            encoding="utf-8",
            **apart,
        )
        briefing = {"bench": bench.to_json(), "roles": roles, "process": os.getpid()}
        briefing["alarms"] = {role: str(path.resolve()) for role, path in alarms.items()}
        threading.Thread(target=self._beat, args=(briefing,), daemon=True).start()
        threading.Thread(target=self._listen, daemon=True).start()

    def expect(self, seconds: float) -> None:
        """A sign of life from this thread, which may now be silent for so many real seconds."""
        self._silent_until[threading.get_ident()] = time.monotonic() + seconds

    @contextmanager
    def if_held_up(self, act: Callable[[], None]) -> Iterator[None]:
        """Calls `act`, in a thread of its own, if the block lasts long; well before it would count as a hang."""
        self._held_up = (time.monotonic() + _HELD_UP_SECONDS, act)
        try:
            yield
        finally:
            self._held_up = None

    def try_standby(self) -> None:
        """Has the guardian send standby over a connection of its own, while the run's is blocked."""
        if not self._lapse:  # for a hang it does so anyway
            self._send({"standby": True})

    def log_to(self, path: Path) -> None:
        self._wait_until_ready()
        self._send({"log": str(path.resolve())})

    def arm(self) -> None:
        """Have the guardian act on a hang or a death. Call it before a source is energised."""
        self._wait_until_ready()
        if self._lapse:
            raise RunStopped(self._lapse)
        self.expect(0.0)
        self._armed = True
        if self._process.poll() is not None or not self._send({}):
            raise RunStopped("the guardian process has ended, so no source is energised")

    def disarm(self) -> None:
        """Stand the guardian down. Call it once every source's standby is confirmed."""
        self._armed = False
        self._send({})

    def close(self) -> None:
        """End the guardian. One that is still armed stays behind to try for standby."""
        self._closed.set()
        if not self._armed:
            self._process.kill()
            self._process.wait()
        assert self._process.stdin is not None
        with self._lock, suppress(OSError):
            self._process.stdin.close()

    def _wait_until_ready(self) -> None:
        if not self._ready.wait(_START_SECONDS):
            raise RunStopped("the guardian process did not start, so no source is energised")

    def _beat(self, briefing: dict[str, Any]) -> None:
        self._send(briefing)
        while not self._closed.wait(_BEAT_SECONDS):
            now, held_up = time.monotonic(), self._held_up
            if held_up is not None and now > held_up[0]:
                self._held_up = None
                self._silent_until[0] = now  # the patience starts again, for the standby
                threading.Thread(target=held_up[1], daemon=True).start()
            hung = self._armed and now > max(self._silent_until.copy().values()) + _PATIENCE_SECONDS
            if hung and not self._lapse:
                self._give_up(_HUNG)
                self._send({"hung": True})
            elif not hung:
                self._send({})

    def _listen(self) -> None:
        """The guardian says a line once it is ready, and one whenever it takes the run to have hung."""
        assert self._process.stdout is not None
        with self._process.stdout as lines:
            for line in lines:
                if line.strip() == "hung":
                    self._give_up(_HUNG)
                elif line.strip() == "ready":
                    self._ready.set()
        self._process.wait()
        self._ready.set()
        if self._armed:
            self._give_up("the guardian process ended while a source was live")

    def _give_up(self, reason: str) -> None:
        """Stops the run from a thread of its own. If that hangs too, the guardian acts."""
        if not (self._lapse or self._closed.is_set()):
            self._lapse = reason
            threading.Thread(target=self._stop, args=(reason,), daemon=True).start()

    def _send(self, message: dict[str, Any]) -> bool:
        assert self._process.stdin is not None
        with self._lock:
            try:
                self._process.stdin.write(json.dumps({**message, "armed": self._armed}) + "\n")
                self._process.stdin.flush()
            except (OSError, ValueError):
                return False
        return True
