"""Every byte to and from the instruments, as text, a line for each exchange."""

import threading
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import TextIO


class WireLog:
    """A run's wire log, held in memory until the run has an id. Failing to write it never delays standby."""

    def __init__(self) -> None:
        self.failure = ""
        """Why lines were lost, if any were."""
        self._waiting: list[str] = []
        self._file: TextIO | None = None
        self._lock = threading.Lock()

    def add(self, time: datetime, role: str, direction: str, data: bytes) -> None:
        line = f"{time.isoformat(timespec='milliseconds')} {role} {direction} {repr(bytes(data))[2:-1]}\n"
        with self._lock:
            if self._file is None:
                self._waiting += [] if self.failure else [line]
                return
            try:
                self._file.write(line)
            except (OSError, ValueError) as error:
                self.failure = getattr(error, "strerror", None) or str(error)

    def open(self, path: Path) -> None:
        with self._lock:
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                self._file = path.open("a", encoding="utf-8", buffering=1)
                self._file.writelines(self._waiting)
            except OSError as error:
                self.failure = error.strerror or str(error)
            self._waiting.clear()

    def close(self) -> None:
        with self._lock, suppress(OSError):
            if self._file is not None:
                self._file.close()
