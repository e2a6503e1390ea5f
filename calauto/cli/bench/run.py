"""`calauto run` and `calauto resume`."""

import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from calauto.cli.bench.terminal_operator import TerminalOperator
from calauto.cli.common import BenchOption, JsonOption, LabOption, OnlyOption, ProcedureArgument, console, print_json
from calauto.cli.streams import abandon
from calauto.engine.options import RunOptions
from calauto.errors import InputError, StoreError
from calauto.files.table_choices import TableChoices
from calauto.lab.assets.effects import effect_of
from calauto.lab.entries import typed_amount, typed_date
from calauto.lab.lab import Lab
from calauto.reports.terminal import outcome, print_run
from calauto.results import RunResult
from calauto.settings import SETTINGS_FILE

_Yes = Annotated[bool, typer.Option("--yes", "-y", help="Confirm every prompt. No value is invented.")]
_OperatorName = Annotated[str | None, typer.Option("--operator", help="Who does the work. Default: the login name.")]
_EXIT_STATUS = {None: 0, "pass": 0, "adjust": 10, "fail": 11}


def run(
    procedure: ProcedureArgument,
    bench: BenchOption,
    simulate: Annotated[bool, typer.Option("--simulate", help="Use simulators, on a virtual clock.")] = False,
    seed: Annotated[int, typer.Option(min=0, help="Draws the simulators' true errors and noise.")] = 0,
    readings: Annotated[Path | None, typer.Option(help="Take the readings from a CSV or xlsx file.")] = None,
    date: Annotated[
        str | None, typer.Option(help="The day on which those readings were taken. Default: today.")
    ] = None,
    adjust: Annotated[
        bool, typer.Option("--adjust", help="Adjust the UUT if it needs it, then measure again.")
    ] = False,
    no_as_found: Annotated[
        bool, typer.Option("--no-as-found", help="With --adjust, after a repair: adjust first.")
    ] = False,
    only: OnlyOption = None,
    yes: _Yes = False,
    operator: _OperatorName = None,
    temperature: Annotated[
        str | None, typer.Option(help="The room's temperature in degC, where the bench has no sensor.")
    ] = None,
    humidity: Annotated[str | None, typer.Option(help="The room's relative humidity in %.")] = None,
    asset: Annotated[str, typer.Option(help="The UUT's number in the list of assets.")] = "",
    serial: Annotated[str, typer.Option(help="The UUT's serial number, in place of the bench file's.")] = "",
    customer: Annotated[
        str, typer.Option(help="The customer's name, for the certificate. Default: the asset's owner.")
    ] = "",
    customer_address: Annotated[str, typer.Option(help="The customer's address, for the certificate.")] = "",
    received: Annotated[str | None, typer.Option(help="The date on which the UUT arrived.")] = None,
    condition: Annotated[str, typer.Option(help="The UUT's state on arrival.")] = "",
    as_json: JsonOption = False,
    lab: LabOption = Path(),
    sheet: Annotated[str | None, typer.Option(help="The sheet that has the readings.")] = None,
    column: Annotated[
        list[str] | None, typer.Option(help="FIELD=HEADING, to name a column of the readings. May be repeated.")
    ] = None,
    ignore_column: Annotated[
        list[str] | None, typer.Option(help="A column of that file that does not matter. May be repeated.")
    ] = None,
) -> None:
    """Run a procedure on a bench, on simulators or from a file of readings.

    Exit status: 0 pass or no verdict, 10 adjust, 11 fail, 2 refused, 3 stopped and can be resumed.
    """
    table = TableChoices(sheet=sheet, columns=tuple(column or ()), ignore_columns=tuple(ignore_column or ()))
    if readings is None and table != TableChoices():
        raise InputError("--sheet, --column and --ignore-column have no effect without --readings")
    options = RunOptions(
        simulate=simulate,
        seed=seed,
        readings=readings,
        table=table,
        adjust=adjust,
        as_found=not no_as_found,
        only=tuple(only or ()),
        temperature=typed_amount("--temperature", temperature, "degC"),
        humidity=typed_amount("--humidity", humidity, "%"),
        asset=asset,
        serial=serial,
        customer=customer,
        customer_address=customer_address,
        received=typed_date("--received", received),
        condition=condition,
    )
    day = typed_date("--date", date)
    person = TerminalOperator(operator, yes=yes)
    with Lab(lab) as opened, person.stopped_by_signals():
        if day:
            options = replace(options, measured=opened.settings.scheduling.time_on(day))
        if not (opened.has_records or (lab / SETTINGS_FILE).exists()):
            person.say(f"There is no lab in {lab.resolve()} yet, so this run starts one.")
        result = opened.run(procedure, bench, person, options)
        _conclude(opened, person, result, as_json)


def resume(
    run: Annotated[str | None, typer.Argument(help="A run's id. Default: the latest unfinished run.")] = None,
    bench: Annotated[str | None, typer.Option(help="A bench file with the instruments' present addresses.")] = None,
    yes: _Yes = False,
    operator: _OperatorName = None,
    as_json: JsonOption = False,
    lab: LabOption = Path(),
) -> None:
    """Go on with a run after Ctrl-C, a fault, a kill or a full disk. The interrupted point is taken again."""
    person = TerminalOperator(operator, yes=yes)
    with Lab(lab) as opened, person.stopped_by_signals():
        result = opened.resume(run, person, bench=bench)
        _conclude(opened, person, result, as_json)


def _conclude(lab: Lab, person: TerminalOperator, result: RunResult, as_json: bool) -> None:
    finished = result.status == "finished"
    status = _EXIT_STATUS[result.decision] if finished else 3
    try:
        if as_json:
            print_json(result.to_json())
        elif finished:
            person.say("")
            print_run(console(), result)
        sys.stdout.flush()
    except (OSError, SystemExit) as error:  # rich exits on a broken pipe
        abandon(sys.stdout)
        cause = getattr(error, "strerror", None) or "Broken pipe"
        person.say(f"calauto: the results could not be printed ({cause}). See them with: calauto show {result.id}")
        status = status or 2
    if not finished and result.adjustment and not result.adjustment.complete:
        for warning in result.warnings:
            person.say(f"Warning: {warning}")
    if not finished and person.source_confirmed_safe and not result.source_may_be_live:
        person.say("The source is in standby.")
    if as_json or not finished:
        person.say(outcome(result))
    with suppress(StoreError):
        if result.asset and (effect := effect_of(lab, result.id)):
            person.say(effect)
    raise typer.Exit(status)
