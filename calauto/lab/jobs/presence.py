"""Tells at once that a worker on this machine has died, without waiting for its lease to lapse."""

import hashlib
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock


def _path(worker: str) -> Path:
    return Path(tempfile.gettempdir(), f"calauto-worker-{hashlib.sha256(worker.encode()).hexdigest()[:24]}.lock")


@contextmanager
def present(worker: str) -> Iterator[None]:
    """Hold a lock file while the worker lives. The system frees a dead process's lock, and leaves its file."""
    with FileLock(_path(worker), thread_local=False):
        yield
    with suppress(OSError):
        _path(worker).unlink()


def has_died(worker: str) -> bool:
    """Whether a worker has died. False where that cannot be told, as for one on another machine."""
    if not _path(worker).exists():
        return False
    try:
        with FileLock(_path(worker), timeout=0):
            return True
    except OSError:
        return False
