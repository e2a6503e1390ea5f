"""The guardian itself. It reads heartbeats on standard input, and acts when they stop while a source may be live."""

import json
import math
import os
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from calauto.controls import without_controls
from calauto.engine.operators import Nobody
from calauto.engine.safety.alarms import Alarms
from calauto.engine.safety.sources import if_slow
from calauto.errors import StoreError
from calauto.instruments.bench import Bench
from calauto.instruments.interfaces import Calibrator
from calauto.instruments.opening import build_driver

_SILENCE_SECONDS = 3.5
_OWN_TRY_SECONDS = 0.5
"""How long a run that has noticed its own hang is left to reach standby from another thread."""
_SPARING_SECONDS = {"silent": 1.5, "hung": 1.0}
"""How long a hung run is spared while standby is not confirmed. It may hold the only way to the source."""
_RETRY_SECONDS = 0.2
_TRYING_SECONDS = 15.0


class _Rescue:
    """The tries to put one source in standby. Each has a thread and a driver of its own, since it may be blocked."""

    def __init__(self, build: Callable[[], Calibrator]) -> None:
        self.confirmed = False
        self._build = build
        self._tries: list[threading.Thread] = []

    @property
    def pending(self) -> int:
        return sum(each.is_alive() for each in self._tries)

    def try_again(self, most_at_once: int = 1) -> None:
        if not self.confirmed and self.pending < most_at_once:
            self._tries.append(threading.Thread(target=self._try, daemon=True))
            self._tries[-1].start()

    def _try(self) -> None:
        with suppress(Exception):
            if standby_confirmed(self._build()):
                self.confirmed = True
                return
        time.sleep(_RETRY_SECONDS)


class _Watch:
    def __init__(self, briefing: dict[str, Any]) -> None:
        self._bench = Bench.from_json(briefing["bench"])
        self._names = {role: self._build(role).name for role in briefing["roles"]}
        self._run_process = briefing["process"]
        self._alarm_files = {role: Path(path) for role, path in briefing["alarms"].items()}
        self._messages: queue.Queue[dict[str, Any] | None] = queue.Queue()
        self._armed = False
        """As the run last said."""
        self._log: Path | None = None

    def listen(self) -> None:
        with suppress(OSError, ValueError):
            for line in sys.stdin:
                message = json.loads(line)
                self._armed = message["armed"]
                self._messages.put(message)
        self._messages.put(None)

    def follow(self) -> None:
        armed = False
        while True:
            try:
                message = self._messages.get(timeout=_SILENCE_SECONDS)
            except queue.Empty:
                if armed:
                    _tell_the_run("hung")
                    self._make_safe("the run has hung", _SPARING_SECONDS["silent"])
                armed = False
                continue
            if message is None:
                if armed:
                    self._make_safe("the run ended with a source live", None)
                return
            armed = message["armed"]
            self._log = Path(message["log"]) if "log" in message else self._log
            if armed and message.get("standby"):
                for role in self._names:
                    _Rescue(partial(self._build, role)).try_again()
            if armed and message.get("hung"):
                time.sleep(_OWN_TRY_SECONDS)
                if self._armed:
                    self._make_safe("the run has hung", _SPARING_SECONDS["hung"])
                armed = False

    def _build(self, role: str) -> Calibrator:
        driver = build_driver(self._bench, role, "calibrator", Nobody())
        assert isinstance(driver, Calibrator)
        return driver

    def _make_safe(self, why: str, sparing: float | None) -> None:
        """Seeks standby, and reports it. `sparing` is how long a hung run may live on; None if it has ended."""
        with if_slow(lambda: self._say(f"{why}, and standby is not confirmed yet. KEEP CLEAR of the leads.")):
            waiting = self._standby_all(sparing)
        advice = "Once its process has ended, `calauto resume` goes on." if sparing else "`calauto resume` goes on."
        for role, name in self._names.items():
            if role in waiting:
                text = f"DANGER: {why}, and the {name} MAY STILL BE LIVE. Press STBY on it now."
            else:
                text = f"{why}, so the {name} was put in standby. {advice}"
            self._update_alarm(role, text if role in waiting else "")
            self._say(text)

    def _standby_all(self, sparing: float | None) -> list[str]:
        """Returns the roles that did not confirm it, to the guardian or to the run."""
        rescues = {role: _Rescue(partial(self._build, role)) for role in self._names}
        began, killed = time.monotonic(), math.inf
        while self._armed and (waiting := [role for role, rescue in rescues.items() if not rescue.confirmed]):
            now = time.monotonic()
            if now > began + _TRYING_SECONDS:
                if not any(rescues[role].pending for role in waiting):
                    return [role for role in waiting if not rescues[role].confirmed]
            elif sparing is not None and now > began + sparing:
                # A serial port or a one-client socket is still held by the hung process.
                with suppress(OSError):
                    os.kill(self._run_process, getattr(signal, "SIGKILL", signal.SIGTERM))
                sparing, killed = None, now
            else:
                for role in waiting:
                    # A try that began before the link was free may wait for seconds more, so one is made beside it.
                    rescues[role].try_again(2 if 0.3 < now - killed < 0.5 else 1)
            time.sleep(0.01)
        return []

    def _update_alarm(self, role: str, danger: str) -> None:
        if (file := self._alarm_files.get(role)) is None:
            return
        alarms = Alarms(file.parent.parent)
        with suppress(OSError, StoreError):
            if (alarm := alarms.read(file.stem)) is None or alarm.source is None:
                return
            if danger:
                alarms.sound(alarm.source, danger, alarm.run, alarm.id)
            else:
                alarms.take_down(alarm, "standby confirmed to the guardian")

    def _say(self, text: str) -> None:
        with suppress(OSError):
            if self._log is not None:
                with self._log.open("a", encoding="utf-8") as log:
                    log.write(f"{datetime.now(UTC).isoformat(timespec='milliseconds')} guardian # {text}\n")
        with suppress(OSError):
            print(f"calauto guardian: {without_controls(text)}", file=sys.stderr, flush=True)


def standby_confirmed(source: Calibrator) -> bool:
    """Try for standby; at first without identifying the source, which is slow and fails if replies are lost."""
    for identify in (False, True):
        try:
            if identify:
                source.connect()
            source.standby()
        except Exception:  # a driver's bug must not end the trying
            continue
        finally:
            source.close()
        return True
    return False


def _tell_the_run(word: str) -> None:
    with suppress(OSError):
        os.write(sys.stdout.fileno(), f"{word}\n".encode())


def main() -> None:
    # A service manager ends a whole group at once. The guardian leaves when the run's pipe closes.
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    line = sys.stdin.readline()
    if not line.endswith("\n"):
        return
    watch = _Watch(json.loads(line))
    for name in ("serial_port", "visa"):  # now, so that they cost no time in an emergency
        import_module(f"calauto.instruments.transport.{name}")
    with suppress(ImportError):
        import_module("pyvisa_py")
    _tell_the_run("ready")
    threading.Thread(target=watch.listen, daemon=True).start()
    watch.follow()


if __name__ == "__main__":
    main()
