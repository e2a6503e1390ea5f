"""`calauto simulate`."""

import queue
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from calauto.cli.common import LabOption
from calauto.cli.signals import on_stop_signal
from calauto.lab.lab import Lab
from calauto.plugins import load_plugin


def simulate(
    bench: Annotated[str, typer.Argument(metavar="BENCH", help="A bench file, or the name of a shipped bench.")],
    write_bench: Annotated[Path, typer.Option(help="Where to write a bench file with the simulators' addresses.")],
    seed: Annotated[int, typer.Option(help="The same seed gives the instruments the same true errors.")] = 0,
    speed: Annotated[float, typer.Option(min=1, help="Times faster than real time. 1 is real time.")] = 1000.0,
    lab: LabOption = Path(),
) -> None:
    """Serve a bench's instruments as simulators, on loopback sockets or pseudo-terminals, until Ctrl-C."""
    with Lab(lab) as opened:
        loaded = opened.bench(bench)
    news: queue.SimpleQueue[str | None] = queue.SimpleQueue()
    # In a thread of its own, so that a full pipe holds up neither the instruments nor the way out.
    printer = threading.Thread(target=_print_all, args=(news,), daemon=True)
    serve = load_plugin("simulation", "default").serve
    signals: list[int] = []
    with on_stop_signal(signals.append), serve(loaded, write_bench, seed=seed, speed=speed, report=news.put) as server:
        for role, member in loaded.members.items():
            _say(f"{member.label}: {server.addresses.get(role, 'worked by hand, so not served')}")
        pace = "in real time" if speed == 1 else f"at {speed:g} times real time"
        _say(f"Wrote {write_bench}. Serving {pace}; Ctrl-C stops.")
        printer.start()
        while not signals and server.failure is None:
            time.sleep(0.05)
    news.put(None)
    printer.join(timeout=2.0)


def _print_all(news: "queue.SimpleQueue[str | None]") -> None:
    for text in iter(news.get, None):
        _say(text)


def _say(text: str) -> None:
    with suppress(OSError):
        print(text, flush=True)
