"""Hidden folders for a backup or a restore in progress. What a killed process leaves is cleared by the next."""

import json
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

PREFIX = ".calauto-partial-"
_LOCK = f"{PREFIX}lock"
_MOVING = f"{PREFIX}moving"
_UNLOCKED_SECONDS = 24 * 3600.0


@contextmanager
def scratch_folder(parent: Path | None = None) -> Iterator[Path]:
    """A new folder in `parent`, by default the system's temporary one. It is locked while in use, and then removed."""
    parent = parent or Path(tempfile.gettempdir())
    clear_abandoned(parent)
    folder = Path(tempfile.mkdtemp(prefix=PREFIX, dir=parent))
    lock = FileLock(folder / _LOCK)
    try:
        with suppress(OSError, NotImplementedError):  # a network share may have no locks
            lock.acquire(timeout=1)
        yield folder
    finally:
        lock.release()
        _discard(folder)


def clear_abandoned(parent: Path, *, unlocked_for: float = _UNLOCKED_SECONDS) -> None:
    """Remove the scratch folders whose processes have died.

    One with no lock file is being made just now, or is of an earlier release: it must be `unlocked_for` seconds old.
    """
    for folder in parent.glob(f"{PREFIX}*"):
        with suppress(OSError, NotImplementedError):  # in use, or another user's
            if folder.is_symlink() or not folder.is_dir():
                continue
            if (folder / _LOCK).exists():
                with FileLock(folder / _LOCK, timeout=0):
                    pass
            elif unlocked_for and time.time() - folder.stat().st_mtime < unlocked_for:
                continue
            _discard(folder)


def move_out(folder: Path, *, last: str) -> None:
    """Move what a scratch folder holds into its parent. Until `last` has moved, discarding the folder undoes this."""
    names = sorted((each.name for each in folder.iterdir() if each.name != _LOCK), key=lambda name: name == last)
    (folder / _MOVING).write_text(json.dumps(names), encoding="utf-8")
    for name in names:
        (folder / name).replace(folder.parent / name)


def _discard(folder: Path) -> None:
    with suppress(OSError, ValueError):
        names = json.loads((folder / _MOVING).read_text(encoding="utf-8"))
        began = (folder / _MOVING).stat().st_mtime_ns
        if (folder / names[-1]).exists():
            for moved in folder.parent.iterdir():
                is_ours = moved.name in names and not (folder / moved.name).exists()
                # What somebody has edited since is theirs.
                if is_ours and all(each.stat().st_mtime_ns <= began for each in (moved, *moved.rglob("*"))):
                    moved.replace(folder / moved.name)
    shutil.rmtree(folder, ignore_errors=True)
