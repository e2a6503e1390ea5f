"""`calauto serve`."""

import time
from pathlib import Path
from typing import Annotated

import typer

from calauto.cli.bench.terminal_operator import login_name
from calauto.cli.common import LabOption
from calauto.cli.signals import on_stop_signal
from calauto.cli.streams import tell
from calauto.web.server import Server

_LAST_LOOK_SECONDS = 0.6


def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8750,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    allow_remote: Annotated[
        bool, typer.Option("--allow-remote", help="Allow a --host that other machines can reach.")
    ] = False,
    lab: LabOption = Path(),
) -> None:
    """Serve the browser console, and print its address with the token that it needs.

    Ctrl-C puts the sources in standby and stops a run so that it can be resumed. The exit status is then 3.
    """

    server = Server(lab, login_name(), port=port, host=host, allow_remote=allow_remote)
    # Signals are only noted, so that a second Ctrl-C cannot break into the way to standby.
    signals: list[int] = []
    with on_stop_signal(signals.append), server:
        tell(f"Open this address to work the lab in {server.console.folder}. Ctrl-C ends the console.")
        if server.remote:
            tell("Warning: other machines can reach it, unencrypted. Whoever learns the token can switch on a source.")
        print(server.url, flush=True)
        while server.serving and not signals:
            time.sleep(0.05)
        sitting = server.console.close()
        if sitting is not None:
            tell("Putting the sources in standby and stopping the run. A slow reading may take a while to end.")
            server.console.wait()
            time.sleep(_LAST_LOOK_SECONDS)  # for open pages to learn how the run ended
    for alarm in server.console.alarms.values():
        tell(f"{'!' * 78}\n{alarm}\n{'!' * 78}")
    if sitting is not None and sitting.result is not None and sitting.result.status == "stopped":
        tell(f"Run {sitting.result.id} was stopped. Go on with it here, or with: calauto resume {sitting.result.id}")
        raise typer.Exit(3)
    if server.console.alarms:
        raise typer.Exit(3)
