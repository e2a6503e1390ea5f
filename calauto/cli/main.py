"""The `calauto` command. A command's module is imported only when it runs, so that start-up stays quick."""

import os
import sys
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from calauto.cli.streams import guard_output, replace_closed_streams, tell
from calauto.errors import CalautoError

# name: (module in calauto.cli, function or Typer app in it, summary)
COMMANDS = {
    "demo": ("starting.demo", "demo", "Make an example lab and calibrate a simulated meter in it."),
    "init": ("starting.init", "init", "Make an empty lab with commented files."),
    "check": ("bench.check", "check", "Connect to a bench and identify its instruments."),
    "standard": ("bench.standard", "standard", "Show a standard's certificate as calauto understands it."),
    "plan": ("bench.plan", "plan", "Show what a procedure would do. Touches nothing."),
    "run": ("bench.run", "run", "Run a procedure on a bench, on simulators or from a file of readings."),
    "resume": ("bench.run", "resume", "Go on with a stopped run."),
    "alarms": ("bench.alarms", "alarms", "List the sources that may be live, or acknowledge one."),
    "runs": ("records.show", "runs", "List the lab's runs."),
    "show": ("records.show", "show", "Show a run's results and budgets."),
    "export": ("records.export", "export", "Write a run's correction coefficients as JSON or a C header."),
    "certificate": ("records.certificate", "certificate", "Write a run's certificate: PDF, HTML, DCC, xlsx or CSV."),
    "issue": ("records.certificate", "issue", "Authorise and number a certificate, or amend one."),
    "verify": ("records.verify", "verify", "Check the records and recalculate every result."),
    "backup": ("records.store", "backup", "Make a safe copy of a lab in use."),
    "restore": ("records.store", "restore", "Make a lab from a backup."),
    "copy-lab": ("records.store", "copy_lab", "Copy a lab's records into another database."),
    "simulate": ("bench.simulate", "simulate", "Serve a bench's instruments as simulators."),
    "rehearse": ("bench.rehearse", "rehearse", "Prove a procedure on many simulated calibrations."),
    "budget": ("budget", "budget", "Calculate an uncertainty budget from a file."),
    "analyze": ("analyze", "app", "Statistics, fits, error limits, decisions and risk."),
    "assets": ("fleet.assets", "app", "Keep the list of instruments and standards."),
    "due": ("fleet.due", "due", "List what is overdue or due."),
    "interval": ("fleet.interval", "interval", "Propose an asset's next calibration interval."),
    "recall": ("fleet.recall", "recall", "List the calibrations that relied on a bad standard."),
    "jobs": ("fleet.jobs", "app", "Schedule calibrations."),
    "worker": ("fleet.worker", "worker", "Run the jobs that are due."),
    "serve": ("bench.serve", "serve", "Open the browser console."),
    "schema": ("starting.schema", "schema", "Write JSON Schemas, so that editors complete calauto's YAML."),
}


class _LazyCommands(TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in COMMANDS:
            return None
        module, attribute, _ = COMMANDS[cmd_name]
        target = getattr(import_module(f"calauto.cli.{module}"), attribute)
        holder = typer.Typer(add_completion=False, rich_markup_mode=None)
        if isinstance(target, typer.Typer):
            holder.add_typer(target, name=cmd_name, no_args_is_help=True)
        else:
            holder.command(cmd_name)(target)
        return typer.main.get_group(holder).commands[cmd_name]

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (_, _, summary) in COMMANDS.items()])


app = typer.Typer(
    cls=_LazyCommands, add_completion=False, rich_markup_mode=None, no_args_is_help=True, pretty_exceptions_enable=False
)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"calauto {version('calauto')}")
        raise typer.Exit


@app.callback()
def _calauto(
    lab: Annotated[Path | None, typer.Option(help="The lab's folder. Every command takes it too.")] = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Calibrate instruments: drive the bench, build GUM uncertainty budgets, decide and certify.

    Exit status: 0 done or pass, 2 bad input or refused, 3 stopped and can be resumed, 10 adjust, 11 fail.
    """
    if lab is not None:
        os.environ["CALAUTO_LAB"] = str(lab)


def main() -> None:
    replace_closed_streams()
    guard_output()
    try:
        app(prog_name="calauto")
    except CalautoError as error:
        tell(f"calauto: {error}")
        sys.exit(error.exit_status)
    except OSError as error:
        if error.filename is None:
            raise
        tell(f"calauto: {error.filename}: {error.strerror}")
        sys.exit(2)
