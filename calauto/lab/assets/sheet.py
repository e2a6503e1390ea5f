"""A lab's list of assets as a CSV or xlsx file, under the lab's own column names."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from calauto.errors import InputError
from calauto.files import DateOrder, Remedies, Table, TableRow, read_table, write_csv, write_xlsx
from calauto.files.cells import is_total
from calauto.files.meanings import status_named, verdict_of
from calauto.files.table_reader import MissingColumns
from calauto.lab.assets import columns as asset_columns
from calauto.lab.assets.periods import Period, unit_named_in
from calauto.lab.assets.rows import STATUSES, TEXTS, Asset

_NAMES = {
    "id": "asset id, asset no, asset number, asset nr, asset tag, asset, tag no, tag number, tag, equipment id, "
    "equipment no, equipment number, instrument id, gage id, gauge id, id no, id number, control no, control number, "
    "inventory no, inventory number, inv no, inventarnummer, inventar-nr, prüfmittelnummer, інвентарний номер, "
    "інв. №, инвентарный номер, инв. №, asset code, equipment code, gage no, gauge no, instrument no, tool id, tool no",
    "description": "name, asset name, instrument, equipment, item, nomenclature, bezeichnung, назва, наименование, "
    "найменування, equipment description, asset description, item description, equipment name, instrument name",
    "manufacturer": "make, maker, mfr, mfg, brand, hersteller, виробник, изготовитель, производитель",
    "model": "model no, model number, type, modell, typ, модель, тип",
    "serial": "serial no, serial number, serial nr, ser no, s/n, seriennummer, заводський номер, серійний номер, "
    "заводской номер, серийный номер, зав. №, gage s/n, gauge s/n",
    "owner": "customer, client, custodian, responsible, department, dept, besitzer, kunde, власник, владелец",
    "location": "room, site, place, standort, місце, место",
    "procedure": "cal procedure, calibration procedure, verfahren, методика",
    "interval": "cal interval, calibration interval, cal cycle, cycle, cal frequency, calibration frequency, period, "
    "frequency, intervall, kalibrierintervall, інтервал, интервал, мпи, cal freq, cal period, calibration period, "
    "calibration cycle, months, міжкалібрувальний інтервал, міжповірочний інтервал, межповерочный интервал",
    "calibrated": "last calibrated, last calibration, last cal, last cal date, last calibration date, cal date, "
    "calibration date, date calibrated, calibrated on, date of calibration, letzte kalibrierung, дата калібрування, "
    "дата калибровки, дата поверки, дата повірки, date of last cal, date of last calibration, last calibrated on, "
    "last calibrated date, date last calibrated, date cal'd",
    "due": "due date, next due, next due date, cal due, cal due date, calibration due, calibration due date, date due, "
    "next cal, next cal date, next cal due, next calibration, next calibration date, recall date, fällig, "
    "nächste kalibrierung, наступне калібрування, следующая калибровка, следующая поверка, next calibration due, "
    "next calibration due date, next cal due date, date of next calibration, recal date, recal due, "
    "recalibration date, recalibration due, due on, cal expiry, calibration expiry, valid until, "
    "дата наступного калібрування",
    "status": "state, zustand, стан, статус",
    "standard": "is standard, reference standard, еталон, эталон",
    "notes": "note, remarks, remark, comments, comment, bemerkung, примітка, примечание",
    "simulated": "",
}
_FIELDS = tuple(_NAMES)
CHOOSABLE = (*_FIELDS, "interval_unit")
_FLAGS = dict.fromkeys(("yes", "y", "true", "1", "x", "ja", "так", "да"), True)
_FLAGS |= dict.fromkeys(("no", "n", "false", "0", "nein", "ні", "нет"), False)
_NOTHING = re.compile(r"[-–—]*|n/?a|n\.a\.|none|never|tbd|ncr|not required", re.IGNORECASE)
_NO_INTERVAL = re.compile(r"0+(?:[.,]0+)? ?[^\W\d]*")
_REMEDIES = Remedies(
    ignore='give --ignore-column "{heading}", and it is kept as plain text',
    choose='say which with --column "{name}=HEADING"',
    rename='give --column "{name}={heading}"',
    sheet='give --sheet "{sheet}" or the other',
    rows='give --column "status={heading}", or put the right status in each row',
)


class DateOrderNeeded(InputError):
    """The file's dates could have the day or the month first. Ask, and read it again with `order`."""


@dataclass(frozen=True, kw_only=True)
class SheetOptions:
    """What the user says about reading an asset list."""

    columns: Mapping[str, str] | None = None
    """Field: the file's heading for it, where that is not one of the usual ones."""
    order: DateOrder | None = None
    interval_unit: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    ignore: Sequence[str] = ()
    """Headings to keep as the lab's own columns, whatever they seem to hold."""


class AssetSheet:
    """An asset list that has been opened, with each of its columns used, refused or kept as the lab's own."""

    def __init__(self, path: Path, options: SheetOptions) -> None:
        self.table = table = _read(path, options)
        self._unit = unit_named_in(table.headers.get("interval", "")) or options.interval_unit
        self.total = table.rows.pop() if table.rows and _ends_in_total(table) else None
        """A last row that sums the list up, and is no asset."""
        self.rows = list(table.rows)
        if [table.headers.get(name) for name in _FIELDS] == list(_FIELDS):  # the lab's own export
            table.pass_over(*table.others)
        else:
            asset_columns.refuse_second_columns(table)
            asset_columns.adopt_statuses(table)
            asset_columns.adopt_interval_units(table, self._unit)
            asset_columns.pass_over_harmless(table)
        self.headings = {name: table.headers[name] for name in _FIELDS if name in table.columns}
        self.others = [*(table.headers[name] for name in table.others), *table.ignored]
        self.order = table.order = options.order or table.date_order("calibrated", "due")
        table.use(*self.headings)
        if "interval_unit" in table.columns:
            table.use("interval_unit")
        elif self._unit and "interval" in self.headings:
            table.notes.append(f"bare intervals in {self._unit}")
        table.account()

    def number(self, row: TableRow) -> str:
        """In a list that has no numbers of its own, the serial number stands in."""
        column = "id" if "id" in self.headings else "serial"
        if not (number := " ".join(row.text(column).split())):
            raise row.error(column, "the cell is empty, and each asset needs a number")
        return number

    def values(self, row: TableRow) -> dict[str, Any]:
        """The fields whose cells are filled, and `extra`."""
        values: dict[str, Any] = {}
        for name in self.headings:
            text = row.text(name).strip()
            if name in TEXTS and text and not (name == "serial" and _NOTHING.fullmatch(text)):
                values[name] = text
            elif name == "interval" and _NO_INTERVAL.fullmatch(text):
                continue  # as some lists mark what needs no calibration
            elif name not in ("id", *TEXTS) and not _NOTHING.fullmatch(text):
                values[name] = row.date(name, self.order) if name in ("calibrated", "due") else self._value(row, name)
        values["extra"] = {heading: text.strip() for heading, text in row.others.items() if text.strip()}
        return values

    def _value(self, row: TableRow, name: str) -> Any:
        text = row.text(name).strip()
        if name == "interval":
            return self._interval(row, text)
        heading = self.headings[name]
        value = status_named(text, heading) if name == "status" else _FLAGS.get(text.casefold())
        if value is None and name == "status" and (verdict := verdict_of(text, heading)) is not None:
            value = "in-service" if verdict else "out-of-service"
        if value is None:
            choices = f"one of {', '.join(STATUSES)}" if name == "status" else "yes or no"
            cause = f"{text!r} is not known. In the file, replace it with {choices}"
            raise row.error(name, f"{cause}; or {_REMEDIES.ignore.format(heading=heading)}")
        return value

    def _interval(self, row: TableRow, text: str) -> Period:
        beside = row.text("interval_unit").strip() if "interval_unit" in self.table.columns else ""
        unit = beside and ("years" if beside.casefold() == "a" else unit_named_in(beside))
        if unit is None and not any(map(str.isalpha, text)):
            cause = f"an interval in {beside!r} cannot be kept: give it in days, weeks, months or years"
            raise row.error("interval_unit", f"{cause}, or leave it empty")
        try:
            return Period.parse(text, unit or self._unit)
        except InputError as error:
            hint = ", or give --interval-unit" if not (unit or self._unit or any(map(str.isalpha, text))) else ""
            raise row.error("interval", error.cause + hint) from None


def _ends_in_total(table: Table) -> bool:
    cells = [text for name in table.columns if (text := table.cells(name)[-1].strip())]
    return bool(cells and is_total(cells[0])) and not any(map(str.isalpha, "".join(cells[1:])))


def _read(path: Path, options: SheetOptions) -> Table:
    chosen = dict(options.columns or {})
    if unknown := [name for name in chosen if name not in CHOOSABLE]:
        raise InputError(f"an asset has no field {unknown[0]!r}; choose from {', '.join(CHOOSABLE)}")
    read = partial(
        read_table,
        path,
        aliases={name: [each for each in usual.split(", ") if each] for name, usual in _NAMES.items()},
        sheet=options.sheet,
        encoding=options.encoding,
        columns=chosen,
        ignore=options.ignore,
        remedies=_REMEDIES,
    )
    try:
        return read(required=["id"])
    except MissingColumns as error:
        if "id" in chosen:
            raise
        with suppress(MissingColumns):
            return read(required=["serial"])
        if not error.has_header:
            raise InputError("there is no header row; add one that names each column", file=path) from None
        hint = '. Say which holds the asset\'s number with --column "id=HEADING"' if "id" in error.missing else ""
        raise InputError(error.cause + hint, file=path, place=error.place) from None


def write_assets(path: Path, assets: Iterable[Asset]) -> None:
    """Write the assets as a CSV or xlsx file that imports again as it was."""
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError("the list is written as .csv or .xlsx", file=path)
    listed = list(assets)
    others = list(dict.fromkeys(heading for asset in listed for heading in asset.extra))
    header = [*_FIELDS, *others]
    rows = [
        [*(_cell(getattr(asset, name)) for name in _FIELDS), *(asset.extra.get(heading) for heading in others)]
        for asset in listed
    ]
    if path.suffix.lower() == ".csv":
        write_csv(path, header, rows)
    else:
        write_xlsx(path, {"Assets": [header, *rows]})


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return str(value) if isinstance(value, Period) else value or None
