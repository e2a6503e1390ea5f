"""`calauto demo`."""

from itertools import count
from pathlib import Path
from typing import Annotated

import typer

from calauto.cli.common import JsonOption, console, print_json
from calauto.engine.operators import Agreeing
from calauto.engine.options import RunOptions
from calauto.lab import certificates
from calauto.lab.lab import Lab
from calauto.lab.starting.demo_fleet import add_demo_fleet
from calauto.lab.starting.folder import start_demo_lab
from calauto.reports.terminal import outcome, print_points

_OPTIONS = RunOptions(
    simulate=True,
    adjust=True,
    customer="Example Electronics",
    customer_address="2 Sample Road\nExampletown",
    condition="In working order",
)


def demo(
    folder: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="The folder. Default: a new calauto-demo here.")
    ] = None,
    lab: Annotated[Path | None, typer.Option("--lab", help="The same as DIR.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Make a simulated lab, and in it calibrate a drifted meter, adjust it and issue its certificate."""
    names = (Path("calauto-demo" + (f"-{number}" if number > 1 else "")) for number in count(1))
    folder = folder or lab or next(name for name in names if not name.exists())
    out = console(stderr=as_json)
    start_demo_lab(folder)
    out.print(f"Making a demo lab in {folder}, with a small fleet and its history.", soft_wrap=True)
    with Lab(folder) as opened:
        add_demo_fleet(opened)
        out.print("Calibrating a simulated 34401A, which has drifted, against a simulated 5522A.")
        run = opened.run("dmm", folder.resolve() / "bench.yaml", Agreeing("Demo operator"), _OPTIONS)
        found = [point for point in run.phase("as-found") if point.adjusting_would_help]
        out.print(f"\nAs found, {len(found)} of {len(run.phase('as-found'))} points need adjusting:", style="bold")
        print_points(out, run, found)
        out.print(f"\nAdjusted over the bus: {'; '.join(run.adjustment.steps if run.adjustment else ())}.")
        out.print("\nAs left, the same points:", style="bold")
        print_points(out, run, [point for point in run.phase("as-left") if point.key in {each.key for each in found}])
        out.print()
        out.print(outcome(run))
        issued = certificates.issue(opened, run.id, "Demo manager")
        path = folder / certificates.file_name(run.id, "pdf", issued)
        path.write_bytes(certificates.certificate(opened, run.id, "pdf"))
    out.print(f"Certificate {issued.number}: {path}\n\nNext, in {folder}:", soft_wrap=True)
    for command in (f"show {run.id} --point 9", "due", "worker --once", "serve"):
        out.print(f"  calauto {command}")
    if as_json:
        print_json(run.to_json())
