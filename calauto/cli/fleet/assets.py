"""`calauto assets ...`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from calauto.cli import listing
from calauto.cli.common import JsonOption, LabOption, print_json
from calauto.cli.fleet.asset_import import import_list
from calauto.cli.listing import By, Limit, Offset, Search, one_line, person, print_table
from calauto.errors import InputError
from calauto.lab.assets import register
from calauto.lab.assets.periods import Period
from calauto.lab.assets.rows import STATUSES, Asset
from calauto.lab.assets.sheet import write_assets
from calauto.lab.entries import typed_date
from calauto.lab.lab import Lab

app = typer.Typer(help="Keep the list of instruments and standards.", rich_markup_mode=None)

_Number = Annotated[str, typer.Argument(metavar="ASSET", help="Its number in the lab's list.")]
_Description = Annotated[str | None, typer.Option(help="What it is, in the lab's own words.")]
_Manufacturer = Annotated[str | None, typer.Option(help="Who made it.")]
_Model = Annotated[str | None, typer.Option(help="Such as 34401A. Pre-flight compares it with the bench's.")]
_Serial = Annotated[str | None, typer.Option(help="Its serial number. With the model, it finds the asset for a run.")]
_Location = Annotated[str | None, typer.Option(help="Where it is kept or used.")]
_Notes = Annotated[str | None, typer.Option(help="Any other text, which is searched too.")]
_Owner = Annotated[str | None, typer.Option(help="Who owns it, and so the customer on its certificates.")]
_Procedure = Annotated[str | None, typer.Option(help="The procedure file that is its whole calibration.")]
_Interval = Annotated[str | None, typer.Option(help="Its calibration interval, such as '12 months' or '90 days'.")]
_Calibrated = Annotated[str | None, typer.Option(help="The date of its last calibration.")]
_DueDate = Annotated[
    str | None, typer.Option("--due", help="Its due date. Default: the last calibration plus the interval.")
]
_Status = Annotated[str | None, typer.Option(help=f"One of {', '.join(STATUSES)}.")]
_Standard = Annotated[bool | None, typer.Option("--standard/--no-standard", help="It is one of the lab's standards.")]
_Day = Annotated[str | None, typer.Option("--date", help="The day on which it was done. Default: today.")]
_Note = Annotated[str, typer.Option(help="A remark for its history.")]


def _fields(**given: Any) -> dict[str, Any]:
    """The options that were given, as an asset holds them. An empty text clears a field."""
    fields = {name: value.strip() if isinstance(value, str) else value for name, value in given.items()}
    fields = {name: value for name, value in fields.items() if value is not None}
    for name in fields.keys() & {"calibrated", "due"}:
        fields[name] = typed_date(f"--{name}", fields[name])
    if "interval" in fields:
        fields["interval"] = Period.parse(fields["interval"]) if fields["interval"] else None
    if "status" in fields:
        fields["status"] = register.status_named(fields["status"])
    return fields


def _report(asset: Asset, as_json: bool) -> None:
    if as_json:
        print_json(asset.to_json())
    else:
        print(f"{asset.id}: {asset.status}, {f'due on {asset.due}' if asset.due else 'with no due date'}.")


@app.command()
def add(
    number: _Number,
    description: _Description = None,
    manufacturer: _Manufacturer = None,
    model: _Model = None,
    serial: _Serial = None,
    owner: _Owner = None,
    location: _Location = None,
    procedure: _Procedure = None,
    interval: _Interval = None,
    calibrated: _Calibrated = None,
    due: _DueDate = None,
    status: _Status = None,
    standard: _Standard = None,
    simulated: Annotated[
        bool, typer.Option("--simulated", help="For practice: simulated runs move its dates.")
    ] = False,
    notes: _Notes = None,
    by: By = None,
    as_json: JsonOption = False,
    lab: LabOption = Path(),
) -> None:
    """Add an instrument or a standard."""
    fields = _fields(description=description, manufacturer=manufacturer, model=model, serial=serial, owner=owner)
    fields |= _fields(location=location, procedure=procedure, interval=interval, calibrated=calibrated, due=due)
    fields |= _fields(status=status, standard=standard, notes=notes, simulated=simulated)
    with Lab(lab) as opened:
        _report(register.add_asset(opened, Asset(id=number.strip(), **fields), person=person(by)), as_json)


@app.command("set")
def change(
    number: _Number,
    description: _Description = None,
    manufacturer: _Manufacturer = None,
    model: _Model = None,
    serial: _Serial = None,
    owner: _Owner = None,
    location: _Location = None,
    procedure: _Procedure = None,
    interval: _Interval = None,
    calibrated: _Calibrated = None,
    due: _DueDate = None,
    status: _Status = None,
    standard: _Standard = None,
    notes: _Notes = None,
    reason: Annotated[str, typer.Option(help="Why, for its history. Needed to put an asset back in service.")] = "",
    by: By = None,
    as_json: JsonOption = False,
    lab: LabOption = Path(),
) -> None:
    """Change an asset. An empty text clears a field."""
    fields = _fields(description=description, manufacturer=manufacturer, model=model, serial=serial, owner=owner)
    fields |= _fields(location=location, procedure=procedure, interval=interval, calibrated=calibrated, due=due)
    fields |= _fields(status=status, standard=standard, notes=notes)
    if not fields:
        raise InputError("say what to change, such as --interval or --status")
    with Lab(lab) as opened:
        _report(register.change_asset(opened, number, fields, person=person(by), reason=reason), as_json)


@app.command("list")
def list_assets(
    search: Search = "",
    status: _Status = None,
    limit: Limit = None,
    offset: Offset = 0,
    as_json: JsonOption = False,
    lab: LabOption = Path(),
) -> None:
    """List the assets."""
    with Lab(lab) as opened:
        wanted = register.status_named(status) if status else None
        listed = register.list_assets(opened, search=search, status=wanted, limit=limit, offset=offset)
    if as_json:
        listing.print_json_list(asset.to_json() for asset in listed)
    elif listed:
        listing.print_assets(listed)
    else:
        print(
            "No asset matches." if search or status or offset else "No assets yet: use `assets add` or `assets import`."
        )


@app.command()
def show(number: _Number, as_json: JsonOption = False, lab: LabOption = Path()) -> None:
    """Show an asset and its history."""
    with Lab(lab) as opened:
        asset, history = register.get_asset(opened, number), register.asset_history(opened, number)
    if as_json:
        print_json(asset.to_json() | {"history": [entry.to_json() for entry in history]})
        return
    names = ("description", "manufacturer", "model", "serial", "owner", "location", "procedure", "status", "interval")
    facts = [(name.capitalize(), getattr(asset, name)) for name in (*names, "calibrated", "due", "notes")]
    more = [("Failed at", "; ".join(asset.faults)), ("Remarks", listing.remarks(asset)), *asset.extra.items()]
    listing.print_facts([("Asset", asset.id), *facts, *more])
    print()
    rows = ((each.day, each.run, each.decision, each.person, each.text) for each in history)
    print_table(("Date", "Run", "Decision", "By", "What happened"), rows)


@app.command()
def repair(
    number: _Number,
    day: _Day = None,
    note: _Note = "",
    by: By = None,
    as_json: JsonOption = False,
    lab: LabOption = Path(),
) -> None:
    """Enter a repair. The asset is then due."""
    with Lab(lab) as opened:
        repaired = register.record_repair(opened, number, day=typed_date("--date", day), person=person(by), note=note)
    _report(repaired, as_json)


@app.command()
def calibrated(
    number: _Number,
    day: _Day = None,
    due: _DueDate = None,
    certificate: Annotated[str, typer.Option(help="The certificate's number.")] = "",
    found_out: Annotated[
        bool, typer.Option("--found-out-of-tolerance", help="It was out of tolerance as found, and was put right.")
    ] = False,
    adjusted: Annotated[bool, typer.Option("--adjusted", help="It was adjusted.")] = False,
    failed: Annotated[bool, typer.Option("--failed", help="It came back out of tolerance.")] = False,
    note: _Note = "",
    by: By = None,
    as_json: JsonOption = False,
    lab: LabOption = Path(),
) -> None:
    """Enter a calibration that was made elsewhere."""
    with Lab(lab) as opened:
        asset = register.record_calibration(
            opened,
            number,
            day=typed_date("--date", day),
            due=typed_date("--due", due),
            certificate=certificate,
            found_out=found_out,
            adjusted=adjusted,
            failed=failed,
            person=person(by),
            note=note,
        )
    _report(asset, as_json)
    if asset.standard and (found_out or failed):
        listing.warn(f"it is a standard: `calauto recall {asset.id}` lists the calibrations that relied on it")


@app.command()
def remove(number: _Number, lab: LabOption = Path()) -> None:
    """Remove an asset that was entered by mistake. One with a history is retired instead."""
    with Lab(lab) as opened:
        register.remove_asset(opened, number)
    print(f"Removed {one_line(number)}.")


@app.command()
def export(
    file: Annotated[Path, typer.Argument(help="A .csv or .xlsx file.")],
    search: Search = "",
    status: _Status = None,
    lab: LabOption = Path(),
) -> None:
    """Write the list as CSV or xlsx."""
    with Lab(lab) as opened:
        listed = register.list_assets(opened, search=search, status=register.status_named(status) if status else None)
    write_assets(file, listed)
    print(f"Wrote {len(listed)} assets to {file}.")


app.command("import")(import_list)
