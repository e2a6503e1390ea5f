"""`calauto check`: connect and identify. Nothing is energised, and no source is told to change."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated

import typer
from rich.table import Table
from rich.text import Text

from calauto.cli.common import JsonOption, LabOption, console, print_json
from calauto.engine.preflight.connections import Connection, check_bench, check_computer
from calauto.engine.safety.alarms import Alarm, Alarms, SourceIdentity
from calauto.errors import InputError
from calauto.instruments.bench import Bench
from calauto.lab.lab import Lab

_STATUS = {
    "ok": ("ok", "green"),
    "manual": ("worked by hand", "dim"),
    "silent": ("no answer", "dim"),
    "in-use": ("in use", "yellow"),
    "failed": ("FAILED", "bold red"),
}


def check(
    bench: Annotated[
        str | None, typer.Argument(help="A bench file or a shipped bench. Left out, this computer's ports are tried.")
    ] = None,
    simulate: Annotated[bool, typer.Option("--simulate", help="Check the bench's simulators.")] = False,
    visa_library: Annotated[
        str, typer.Option(help="With no bench: `@ivi`, or the path of a vendor's VISA, in place of pyvisa-py.")
    ] = "@py",
    wire: Annotated[bool, typer.Option("--wire", help="Show every exchange on standard error.")] = False,
    lab: LabOption = Path(),
    json: JsonOption = False,
) -> None:
    """Connect to each instrument of a bench and identify it. Energises nothing.

    With no bench, lists this computer's serial, USB and GPIB instruments, and asks each for its identity. The network
    is never searched. Exit status 2 means that an instrument of the bench failed, or that an alarm says that its
    source may be live.
    """

    def log(name: str, direction: str, data: bytes) -> None:
        if wire:
            console(stderr=True).print(f"{name} {direction} {repr(data)[2:-1]}", soft_wrap=True)

    if bench is None:
        if simulate:
            raise InputError("--simulate needs a bench, such as example-dmm")
        name, (findings, notes) = None, check_computer(visa_library, log)
        notes += [f"Alarm {alarm.id}: {alarm}" for alarm in Alarms(lab / "logs").standing()]
    else:
        with Lab(lab) as opened:
            loaded = opened.bench(bench)
        name, findings, notes = loaded.name, check_bench(loaded, simulated=simulate, log=log), []
        for alarm in [] if simulate else Alarms(lab / "logs").standing():
            _fail_for(alarm, loaded, findings)
        certificates = (member.certificate for member in loaded.members.values())
        notes += [each.origin.account for each in certificates if each and each.origin]
        simulate = simulate or loaded.file.simulated
    ok = bench is None or all(finding.status in ("ok", "manual") for finding in findings)
    if json:
        instruments = [asdict(finding) for finding in findings]
        print_json({"bench": name, "simulated": simulate, "ok": ok, "instruments": instruments, "notes": notes})
    else:
        _show(f"{name}{' (simulated)' if simulate else ''}" if name else None, findings, notes)
    if not ok:
        raise typer.Exit(2)


def _fail_for(alarm: Alarm, bench: Bench, findings: list[Connection]) -> None:
    """Fail each instrument that the alarm may be about, however well it answers."""
    for finding in findings:
        source = SourceIdentity.of(bench, finding.role or "")
        if alarm.concerns(replace(source, serial=finding.serial or source.serial)):
            advice = f"Once you have seen it in standby: calauto alarms --acknowledge {alarm.id}"
            finding.notes += filter(None, [finding.problem])
            finding.status, finding.problem = "failed", f"{alarm} {advice}"


def _show(bench: str | None, findings: list[Connection], notes: list[str]) -> None:

    out = console()
    table = Table(title=bench, title_justify="left", box=None, pad_edge=False)
    for heading in (*(["Role"] if bench else []), "Driver", "Address", "Instrument", "Serial", "Firmware", "Status"):
        table.add_column(heading, overflow="fold")
    for each in findings:
        instrument = f"{each.manufacturer} {each.model}".strip()
        cells = (*([each.role] if bench else []), each.driver, each.address, instrument, each.serial, each.firmware)
        table.add_row(*(Text(cell or "") for cell in cells), Text(*_STATUS[each.status]))
    out.print(table if findings else "No serial, USB or GPIB instrument was found on this computer.")
    lines = [
        f"{each.role or each.address}: {text}" for each in findings for text in (each.problem, *each.notes) if text
    ]
    if lines or notes:
        out.print()
    for line in (*lines, *notes):
        out.print(line, soft_wrap=True)
