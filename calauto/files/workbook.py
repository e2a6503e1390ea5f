"""The sheets of an xlsx file, as text cells."""

import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator
from datetime import datetime, time
from itertools import islice
from typing import Any

from calauto.errors import InputError
from calauto.files import limits
from calauto.files.cells import Grid, NumberedCells, StoredNumber, Uncomputed
from calauto.files.header import is_unit, name_key
from calauto.quantities.numbers import quoted, shift_point

_EXCEL_ROWS = 1_048_576
_TOP_ROWS = 2 * limits.TITLE_ROWS
_TAGS = {name: re.compile(rb"<(?:\w+:)?%b[ >]" % name.encode()) for name in ("c", "f", "row", "si")}


def read_sheets(content: bytes, sheet: str | None, *, with_others: bool = False) -> Iterator[Grid]:
    """The named sheet, or else each visible one in turn. `with_others` fills in `Grid.other_sheets`."""
    try:
        has_formulas = _inspect(content)
        book = _open(content, results=True)
        formulas = _open(content, results=False) if has_formulas else None
        chosen = [page for page in book.worksheets if page.sheet_state == "visible"]
        if sheet is not None:
            chosen = [page for page in book.worksheets if page.title == sheet]
            chosen = chosen or [page for page in book.worksheets if name_key(page.title) == name_key(sheet)]
            if not chosen:
                raise InputError(f"there is no sheet {quoted(sheet)}; the sheets are {', '.join(book.sheetnames)}")
        with warnings.catch_warnings(action="ignore"):
            tops = {page.title: _rows(page, None, _TOP_ROWS) for page in book.worksheets if with_others}
        rivals = {page.title for page in chosen if sheet is None}
        for page in chosen:
            others = {name: top if name in rivals else [] for name, top in tops.items() if top and name != page.title}
            with warnings.catch_warnings(action="ignore"):
                rows = _rows(page, formulas[page.title] if formulas else None)
            yield Grid(rows, sheet=page.title, other_sheets=others)
    except InputError:
        raise
    except Exception as error:  # openpyxl, zipfile, zlib and the XML parser each have their own for a damaged file
        raise InputError(f"this is not an xlsx workbook, or it is damaged ({quoted(error)})") from None


def _inspect(content: bytes) -> bool:
    """Refuse what would unpack to an unreal size, and say whether there are formulas."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = archive.namelist()
        if "content.xml" in names or "xl/workbook.bin" in names:
            raise InputError("this is an .ods or .xlsb workbook; save it as .xlsx or CSV")
        size = sum(entry.file_size for entry in archive.infolist())
        limit = min(limits.XLSX_UNPACKED_BYTES, max(10 * limits.MEGABYTE, limits.XLSX_PACKING_RATIO * len(content)))
        if size > limit:
            raise InputError(
                f"the workbook unpacks to {size // limits.MEGABYTE} MB, "
                f"past the limit of {limit // limits.MEGABYTE} MB for a file of its size"
            )
        parts = [_tags(archive, name) for name in names if "worksheets/" in name or "sharedStrings" in name]
        return any(tags["f"] for tags in parts)


def _tags(archive: zipfile.ZipFile, name: str) -> Counter[str]:
    """Counts a part's cells as it unpacks, so that too many are refused before any is kept."""
    tags: Counter[str] = Counter()
    rest = b""
    with archive.open(name) as part:
        while piece := part.read(limits.MEGABYTE):
            whole, mark, after = (rest + piece).rpartition(b"<")
            rest = mark + after[:100]  # a tag that may be cut
            tags.update({tag: len(pattern.findall(whole)) for tag, pattern in _TAGS.items()})
            if max(tags["c"], tags["si"]) > limits.TABLE_CELLS or tags["row"] > _EXCEL_ROWS:
                raise InputError(f"a sheet is past the limit of {limits.TABLE_CELLS} cells or {_EXCEL_ROWS} rows")
    return tags


def _open(content: bytes, *, results: bool) -> Any:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
        return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=results, keep_links=False)


def _rows(page: Any, formulas: Any, most: int | None = None) -> list[NumberedCells]:
    page.reset_dimensions()  # some programs state a wrong size, and the rows past it would be lost
    if formulas:
        formulas.reset_dimensions()
    written = formulas.iter_rows() if formulas else None
    rows, count = [], 0
    for line, row in enumerate(islice(page.iter_rows(), most), 1):
        count += len(row)
        if count > limits.TABLE_CELLS or line > _EXCEL_ROWS:
            raise InputError(f"the sheet {quoted(page.title)} is past the limit of {limits.TABLE_CELLS} cells")
        cells = [_text(cell) for cell in row]
        for index, cell in enumerate(next(written) if written else ()):
            if cell.data_type == "f" and row[index].value is None and row[index].data_type == "n":
                cells[index] = Uncomputed("=")
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append((line, cells))
    return rows


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return _number(value, cell.number_format or "")
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return str(value).strip()


def _number(value: float, style: str) -> StoredNumber:
    """The number in full, with what its format adds to its meaning: leading zeros, per cent or a unit."""
    unit = ""
    if style != "General":
        style = style.partition(";")[0]
        if re.fullmatch("0{2,30}", style) and value == int(value):
            return StoredNumber(f"{int(value):0{len(style)}d}")
        literal = r'"([^"]*)"|\\(.)'
        if "%" in re.sub(literal, "", style):
            value, unit = shift_point(float(value), 2), "%"
        elif is_unit(shown := "".join(a + b for a, b in re.findall(literal, style)).strip()) and shown != "°":
            unit = shown
    return StoredNumber(f"{repr(value).removesuffix('.0')} {unit}".strip())
