"""`calauto worker`."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from calauto.cli.common import JsonOption, LabOption, print_json
from calauto.cli.fleet.jobs import state_in_words
from calauto.cli.signals import on_stop_signal
from calauto.errors import InputError
from calauto.lab.jobs.worker import Worker, log
from calauto.lab.lab import Lab


def worker(
    once: Annotated[bool, typer.Option("--once", help="Run what is due now, then end.")] = False,
    bench: Annotated[
        list[str] | None, typer.Option("--bench", "-b", help="Take only this bench's jobs. May be repeated.")
    ] = None,
    poll: Annotated[float, typer.Option(min=0.05, max=3600, help="Seconds between looks for work.")] = 10.0,
    as_json: JsonOption = False,
    lab: LabOption = Path(),
) -> None:
    """Run the jobs that are due, with nobody present.

    With --once the exit status is 3 if a job could not be run, else 0, whatever the UUTs' verdicts.
    """
    if as_json and not once:
        raise InputError("--json needs --once")
    if not lab.is_dir():
        raise InputError("there is no such lab", file=lab)
    with Lab(lab) as opened:
        running = Worker(opened, benches=bench or ())
        # A signal only asks for a stop, from another thread, so that it never breaks into an exchange.
        with _logged(), on_stop_signal(lambda _: None, at_once=lambda _: running.stop()):
            if not once:
                log.info("Worker started on %s. Ctrl-C or SIGTERM stops it.", lab.resolve())
                running.run_forever(poll)
                return
            done = running.run_once()
    if as_json:
        print_json([run.to_json() for run in done])
    else:
        print("\n".join(f"Job {run.job} {state_in_words(run)}" for run in done) or "No job is due.")
    last = {run.id: run for run in done}
    raise typer.Exit(3 if any(run.state in ("failed", "queued") for run in last.values()) else 0)


@contextmanager
def _logged() -> Iterator[None]:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%Y-%m-%d %H:%M:%S"))
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
