"""Tables for a spreadsheet to open. Text stays text, and a file is replaced whole or not at all."""

import csv
import io
import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from numbers import Real
from pathlib import Path
from typing import Any

from calauto.errors import InputError
from calauto.files.text import FilePath

_LIKE_A_FORMULA = re.compile(r"\s*'*[-=+@]")
_SIGNED_QUANTITY = re.compile(r"[-+][0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?(?: [A-Za-zµΩ°%]{1,5})?")
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_EXCEL_CELL_LENGTH = 32_767


def write_csv(path: FilePath, header: Sequence[Any], rows: Iterable[Sequence[Any]]) -> None:
    """Write a CSV file as UTF-8, with the mark that Excel needs.

    Text like a formula gets an apostrophe, which `read_table` takes off.
    """
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_csv_cell, header))
    writer.writerows(map(_csv_cell, row) for row in rows)
    _replace(path, text.getvalue().encode("utf-8-sig"))


def _csv_cell(value: Any) -> str:
    if value is None:
        return ""
    text = _NOT_IN_XML.sub("\ufffd", str(value))
    if isinstance(value, Real | Decimal) or not _LIKE_A_FORMULA.match(text) or _SIGNED_QUANTITY.fullmatch(text):
        return text
    return "'" + text.lstrip()


def write_xlsx(path: FilePath, sheets: Mapping[str, Iterable[Sequence[Any]]]) -> None:
    """One sheet for each name, with numbers and dates as such, and columns wide enough to read."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book = openpyxl.Workbook(write_only=True)
    for name, given in (sheets or {"Sheet": []}).items():
        page = book.create_sheet(re.sub(r"[\\/*?:\[\]\0-\x1f]", " ", name)[:31].strip("' ") or "Sheet")
        rows = [[_xlsx_value(value) for value in row] for row in given]
        for index in range(max(map(len, rows), default=0)):
            widest = max((len(str(row[index])) for row in rows[:200] if index < len(row)), default=0)
            page.column_dimensions[get_column_letter(index + 1)].width = min(max(widest + 2, 10), 60)
        for row in rows:
            for index, value in enumerate(row):
                if isinstance(value, str) and value[:1] in ("=", "#"):  # else openpyxl stores a formula or an error
                    row[index] = WriteOnlyCell(page, value)
                    row[index].data_type = "s"
            page.append(row)
    content = io.BytesIO()
    book.save(content)
    _replace(path, content.getvalue())


def _xlsx_value(value: Any) -> Any:
    if isinstance(value, datetime) and value.tzinfo:
        return value.isoformat()  # a cell has no time zone
    if value is None or isinstance(value, int | date):
        return value
    if isinstance(value, Real | Decimal) and math.isfinite(value):
        return float(value)
    return _NOT_IN_XML.sub("\ufffd", str(value))[:_EXCEL_CELL_LENGTH]


def _replace(path: FilePath, content: bytes) -> None:
    target = Path(path).resolve()
    draft = target.parent / f".{target.name}.{os.getpid()}.tmp"
    try:
        if target.exists() and not target.is_file():
            target.write_bytes(content)  # a pipe or a device is written to, not replaced
        else:
            draft.write_bytes(content)
            draft.replace(target)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        hint = "; close it if a spreadsheet has it open" if isinstance(error, PermissionError) else ""
        raise InputError(f"cannot be written: {error.strerror or error}{hint}", file=path) from None
