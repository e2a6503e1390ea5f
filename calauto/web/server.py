"""Serves a console from a thread, so that the main one is free to put the bench in standby at a signal."""

import ipaddress
import secrets
import socket
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Self

import uvicorn

from calauto.errors import CalautoError, InputError
from calauto.lab.assets.effects import apply_pending_runs
from calauto.lab.lab import Lab
from calauto.web.app import create_app
from calauto.web.console import Console

_LOOPBACK = "127.0.0.1"
APPLY_RUNS_SECONDS = 15.0
_ALARM_SECONDS = 0.5


class Server:
    """The console's web server. It listens from the moment that it is made, and `url` carries the token."""

    def __init__(
        self, folder: Path, operator: str, *, port: int, host: str = _LOOPBACK, allow_remote: bool = False
    ) -> None:
        if not folder.exists():
            raise InputError("there is no such folder. `calauto init` makes a lab", file=folder)
        _apply_runs(folder)
        self._socket = _listen(host, port, allow_remote)
        address, port = self._socket.getsockname()[:2]
        reached = ipaddress.ip_address(address)
        self.remote = not reached.is_loopback
        name = socket.gethostname() if reached.is_unspecified else host
        self.console = Console(folder, operator)
        self.token = secrets.token_urlsafe(32)
        self.origin = f"http://{f'[{name}]' if ':' in name else name}:{port}"
        self.url = f"{self.origin}/?token={self.token}"
        config = uvicorn.Config(
            create_app(self.console, self.token, (name, "localhost")),
            lifespan="off",
            ws="none",
            log_config=None,
            access_log=False,  # it would hold the token
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=2,
        )
        self._uvicorn = uvicorn.Server(config)
        self._thread = threading.Thread(target=self._uvicorn.run, args=([self._socket],), name="console", daemon=True)
        self._ending = threading.Event()
        self._run_applier = threading.Thread(target=self._keep_applying_runs, name="console runs", daemon=True)
        self._alarm_watcher = threading.Thread(target=self._follow_alarms, name="console alarms", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        while not self._uvicorn.started:
            if not self.serving:
                raise CalautoError("the console could not start")
            time.sleep(0.01)
        self._run_applier.start()
        self._alarm_watcher.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.console.close()
        self.console.wait()
        self._uvicorn.should_exit = True
        self._ending.set()
        self._thread.join()
        self._run_applier.join()
        self._alarm_watcher.join()
        self.console.board.refresh()
        self._socket.close()

    @property
    def serving(self) -> bool:
        return self._thread.is_alive()

    def _follow_alarms(self) -> None:
        """Keep the alarms up to date, as a terminal, a worker or a guardian may raise one or take one down."""
        while not self._ending.wait(_ALARM_SECONDS):
            self.console.board.refresh()

    def _keep_applying_runs(self) -> None:
        """Let runs whose processes died elsewhere take effect on their assets, since no GET writes."""
        while not self._ending.wait(APPLY_RUNS_SECONDS):
            with suppress(CalautoError, OSError):  # the pages say what is wrong with the lab
                _apply_runs(self.console.folder)


def _apply_runs(folder: Path) -> None:
    with Lab(folder) as lab:
        if lab.has_records:
            apply_pending_runs(lab)


def _listen(host: str, port: int, allow_remote: bool) -> socket.socket:
    if not (allow_remote or _is_loopback(host)):
        raise InputError(
            f"--host {host} would let other machines reach a console that can switch on a source, over plain HTTP. "
            "Add --allow-remote if you mean that"
        )
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, UnicodeError, TypeError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        raise InputError(f"cannot listen on {host}, port {port}: {cause}. --port 0 takes any free port") from None
    # Connections inherit it. Without it, every reply waits for the acknowledgement of its own headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
