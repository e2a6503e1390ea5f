"""`calauto standard`."""

import json
import re
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from calauto.cli.common import JsonOption, LabOption, print_json
from calauto.cli.listing import one_line, print_table, to_stderr
from calauto.errors import InputError
from calauto.files import Document
from calauto.files.header import column_choices
from calauto.instruments.models.datasheet_file import load_datasheet
from calauto.instruments.standards.formats.mappings import save_mapping
from calauto.instruments.standards.formats.origin import Standard, some
from calauto.instruments.standards.formats.source import CertificateLayout, CertificateSource, ColumnName
from calauto.instruments.standards.review import Review, ReviewedPoint, review
from calauto.quantities import format_quantity

_DOUBTFUL = 10
_OPTIONS = {
    "columns": "--column",
    "ignore": "--ignore-column",
    "rows": "--rows",
    "results": "--result",
    "units": "--unit-of",
}
_KEY = re.compile(r"`(\w+)(?:: ([^`]*))?`")


def _option(help: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=help, metavar=metavar)


def standard(
    file: Annotated[Path, typer.Argument(help="A certificate as YAML, DCC, CSV or xlsx.")],
    datasheet: Annotated[str | None, _option("A datasheet's file or name. Default: the model named.")] = None,
    serial: Annotated[str, _option("The standard's serial number, to check, or to choose among several items.")] = "",
    column: Annotated[
        list[str] | None,
        _option(f"A column, or a DCC's quantity. NAME is {', '.join(get_args(ColumnName))}.", metavar="NAME=HEADING"),
    ] = None,
    ignore_column: Annotated[list[str] | None, _option("A column that changes nothing.", metavar="HEADING")] = None,
    rows: Annotated[list[str] | None, _option("Only the rows that have this.", metavar="HEADING=TEXT")] = None,
    result: Annotated[
        list[str] | None, _option("A DCC's result to read, or a table's title of a function.", metavar="NAME=FUNCTION")
    ] = None,
    function: Annotated[str | None, _option("The function of the points that name none, such as dcv.")] = None,
    k: Annotated[str | None, _option("The coverage factor, where the file gives none.", "--k")] = None,
    error_means: Annotated[str | None, _option("indication-minus-true or true-minus-nominal.")] = None,
    nominal: Annotated[str | None, _option("The nominal value, where a DCC gives only a measured one.")] = None,
    unit: Annotated[str | None, _option("The unit of a table's numbers, where it gives none.")] = None,
    unit_of: Annotated[
        list[str] | None, _option("The unit of one column's bare numbers: expanded=ppm.", metavar="NAME=UNIT")
    ] = None,
    frequency: Annotated[str | None, _option("The frequency of the AC points that state none.")] = None,
    channel: Annotated[str | None, _option("The channel, where the file covers several.")] = None,
    phase: Annotated[str | None, _option("as-found or as-left, where the file has both.")] = None,
    sheet: Annotated[str | None, _option("The workbook's sheet.")] = None,
    encoding: Annotated[str | None, _option("A CSV file's encoding, such as cp1251.")] = None,
    decimal: Annotated[str | None, _option("The decimal mark, where it cannot be told.")] = None,
    number: Annotated[str | None, _option("The certificate's number, where the file does not state it.")] = None,
    issued: Annotated[str | None, _option("Its date, likewise.")] = None,
    due: Annotated[str | None, _option("Its due date, in place of the file's.")] = None,
    mapping: Annotated[str | None, _option("A saved mapping, or none. Default: the one that fits.")] = None,
    save: Annotated[
        str | None, _option("Keep the mapping for this laboratory's next certificate.", metavar="NAME")
    ] = None,
    as_json: JsonOption = False,
    lab: LabOption = Path(),
) -> None:
    """Show a standard's certificate as calauto understands it, and mark what is doubtful.

    Exit status: 0 nothing is doubtful, 10 something is, 2 it cannot be read.
    """
    keys: dict[str, Any] = {
        "file": str(file),
        "columns": column_choices(column or (), get_args(ColumnName), "true=Actual"),
        "ignore": ignore_column,
        "rows": _pairs("--rows", rows, "Condition=After"),
        "results": _pairs("--result", result, "DC voltage=dcv"),
        "units": _pairs("--unit-of", unit_of, "expanded=ppm"),
        "function": function,
        "k": k,
        "error_means": error_means,
        "nominal": nominal,
        "unit": unit,
        "frequency": frequency,
        "channel": channel,
        "phase": phase,
        "sheet": sheet,
        "encoding": encoding,
        "decimal": decimal,
        "number": number,
        "issued": issued,
        "due": due,
        "mapping": mapping,
    }
    keys = {name: value for name, value in keys.items() if value}
    limits = load_datasheet(datasheet, Path() if Path(datasheet).is_file() else lab) if datasheet else None
    try:
        given = Document.from_data(keys).validate(CertificateSource)
        found = review(file, given, Standard(serial=serial, folders=[lab]), limits, datetime.now().astimezone().date())
    except InputError as error:
        raise InputError(_with_options(error.cause), file=error.file, place=error.place) from None
    source = found.parsed.source if found.parsed else None
    saved = None if save is None else save_mapping(save, file, source or given, lab)
    with to_stderr(as_json):
        _print(found)
        if saved:
            print(one_line(f"Saved as {saved}. It is used for any certificate that is set out like this one."))
            keys = {
                name: value for name, value in keys.items() if name not in (*CertificateLayout.model_fields, "mapping")
            }
        print(one_line(f"In a bench file: certificate: {_flow(keys | dict.fromkeys(found.missing, ...))}"))
    if as_json:
        print_json(found.to_json() | {"saved": str(saved) if saved else None})
    raise typer.Exit(_DOUBTFUL if found.doubts else 0)


def _pairs(option: str, texts: Sequence[str] | None, example: str) -> dict[str, str]:
    pairs = [(name.strip(), value.strip()) for name, _, value in (text.rpartition("=") for text in texts or ())]
    if not all(map(all, pairs)):
        raise InputError(f'write {option} as in "{example}"')
    return dict(pairs)


def _with_options(message: str) -> str:
    """The readers name a bench file's keys, and here each is an option."""

    def as_option(found: re.Match[str]) -> str:
        key, value = found[1], found[2]
        if key not in CertificateSource.model_fields or key in ("file", "run", "laboratory"):
            return found[0]
        option = _OPTIONS.get(key, f"--{key.replace('_', '-')}")
        if value and key in _OPTIONS:
            value = value[1:-1].removesuffix(", ...").replace(": ", "=", key != "ignore")
        return (
            f'{option} "{value}"'
            if value and not re.fullmatch(r"[\w=.-]+", value)
            else f"{option} {value or ''}".strip()
        )

    return _KEY.sub(as_option, message)


def _flow(value: Any) -> str:
    """As YAML on one line."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_flow(key)}: {_flow(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_flow, value))}]"
    if value is ...:
        return "..."
    return value if re.fullmatch(r"\w[\w ./-]*(?<! )", value) else json.dumps(value, ensure_ascii=False)


def _print(found: Review) -> None:
    if found.parsed:
        print(one_line(found.parsed.line), end="\n\n")
    titles = {"number": "Certificate", "laboratory": "Laboratory", "model": "Model", "serial": "Serial number"}
    for name, title in (titles | {"issued": "Issued", "due": "Due"}).items():
        if found.particulars[name] or name not in ("laboratory", "model"):
            print(one_line(f"{title:<15}{found.particulars[name] or 'not stated'}"))
    limits = (
        f"the {found.datasheet.model}'s" if found.datasheet else "none; give --datasheet to compare with the maker's"
    )
    print(one_line(f"{'Limits':<15}{limits}"), end="\n\n")
    header = ("Function", "Range", "Nominal", "Frequency", "True value", "Correction", "U", "k", "Limit", "Remarks")
    print_table(header, map(_cells, found.points))
    print()
    places: dict[tuple[str, str], list[str]] = {}
    for doubt in found.doubts:
        places.setdefault((doubt.text, doubt.remedy), []).extend(filter(None, [doubt.where]))
    for (text, remedy), where in places.items():
        sentences = (f"it {text}" + (f" ({some(where, 5)})" if where else ""), _with_options(remedy))
        print(one_line(f"DOUBTFUL: {'. '.join(filter(None, sentences))}."))
    if found.unused:
        print(one_line(f"Not used: {some(found.unused, 24)}."))
    if not found.doubts:
        print("Nothing is doubtful. Check the true values against the laboratory's own document.")


def _cells(point: ReviewedPoint) -> list[str]:
    each = point.certified

    def shown(value: float | None, digits: int = 12, unit: str = each.unit) -> str:
        return "" if value is None else format_quantity(float(f"{value:.{digits}g}"), unit)

    remarks = [f"DOUBTFUL: {doubt.kind}" for doubt in point.doubts] or ["beyond the limit"] * point.is_beyond_limit
    correction = f"{'+' * (each.correction > 0)}{shown(each.correction, 7)}"
    values = (shown(each.range), shown(each.nominal), shown(each.frequency, unit="Hz"), shown(point.true), correction)
    return [each.function, *values, shown(each.expanded, 4), f"{each.k:g}", shown(point.limit, 3), ", ".join(remarks)]
