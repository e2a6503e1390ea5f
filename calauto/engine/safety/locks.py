"""Keeps two runs on this machine from taking the same instrument. The system frees a dead process's locks."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from calauto.engine.identity import same_instrument
from calauto.errors import InstrumentBusy
from calauto.instruments.bench import BenchInstrument


@contextmanager
def _hold(name: str, busy: str) -> Iterator[None]:
    from filelock import FileLock, Timeout

    lock = FileLock(
        _folder() / f"{hashlib.sha256(name.encode()).hexdigest()[:24]}.lock", mode=0o666, thread_local=False
    )
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise InstrumentBusy(busy) from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def hold_instruments(members: Iterable[BenchInstrument]) -> Iterator[None]:
    """Raises `InstrumentBusy` if another run has one of them."""
    by_address = {same_instrument(member.entry.address): member for member in members if member.entry.address}
    with ExitStack() as stack:
        for address, member in sorted(by_address.items()):
            stack.enter_context(
                _hold(address, f"the {member.label} at {member.entry.address} is in use by another run")
            )
        yield


def _folder() -> Path:
    """The folder of locks. It is shared by every account, since a worker and a technician are different users."""
    if sys.platform == "win32":
        from platformdirs import site_data_path

        folder = site_data_path("calauto", appauthor=False) / "locks"
    else:
        folder = Path("/tmp" if os.access("/tmp", os.W_OK) else tempfile.gettempdir(), "calauto-locks")
    folder.mkdir(parents=True, exist_ok=True)
    with suppress(OSError):
        folder.chmod(0o777)
    return folder
