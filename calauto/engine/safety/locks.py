"""Keeps two runs on this machine from taking the same instrument. The system frees a dead process's locks."""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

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
    by_address = {same_instrument(member.entry.address): member for member in members if member.entry.address}
    with ExitStack() as stack:
        for address, member in sorted(by_address.items()):
            stack.enter_context(
                _hold(address, f"the {member.label} at {member.entry.address} is in use by another run")
            )
        yield


def same_instrument(address: str) -> str:
    """One spelling for an instrument's addresses: `ASRL3::INSTR` and `com3`, `GPIB::22` and `GPIB0::22::INSTR`."""
    name = re.sub(r"::INSTR$", "", address.strip(), flags=re.IGNORECASE).removeprefix("\\\\.\\")
    if numbered := re.fullmatch(r"(?:ASRL|COM)(\d+)", name, flags=re.IGNORECASE):
        name = f"COM{int(numbered[1])}" if sys.platform == "win32" else f"/dev/ttyS{int(numbered[1]) - 1}"
    name = re.sub(r"^ASRL", "", name, flags=re.IGNORECASE)
    if name.startswith("/"):
        return os.path.realpath(name)
    name = re.sub(r"^(GPIB|USB)::", r"\g<1>0::", name.upper())
    name = re.sub(r"^TCPIP\d*::", "TCPIP::", name).replace("::LOCALHOST", "::127.0.0.1")
    # A LAN instrument answers on VXI-11, HiSLIP and the SCPI socket alike.
    return re.sub(r"::(INST0|HISLIP0|5025::SOCKET)$", "", re.sub(r"::0+(?=\d+(::|$))", "::", name))


def _folder() -> Path:
    """Shared by every account, since a worker service and a technician are different users."""
    if sys.platform == "win32":
        from platformdirs import site_data_path

        folder = site_data_path("calauto", appauthor=False) / "locks"
    else:
        folder = Path("/tmp" if os.access("/tmp", os.W_OK) else tempfile.gettempdir(), "calauto-locks")
    folder.mkdir(parents=True, exist_ok=True)
    with suppress(OSError):
        folder.chmod(0o777)
    return folder
