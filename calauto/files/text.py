"""From a path to text."""

import codecs
import stat
from itertools import islice
from os import PathLike
from pathlib import Path

from calauto.errors import InputError
from calauto.files import limits
from calauto.quantities.numbers import quoted
from calauto.spelling import closest, did_you_mean

FilePath = str | PathLike[str]

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
]
ZIP_SIGNATURE = b"PK\x03\x04"
OLD_OFFICE_SIGNATURE = b"\xd0\xcf\x11\xe0"
_NOT_TEXT = {
    ZIP_SIGNATURE: "a spreadsheet, a Word file or a zip archive",
    OLD_OFFICE_SIGNATURE: "an old Office file",
    b"%PDF-": "a PDF",
    b"{\\rtf": "rich text (RTF)",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"\x1f\x8b": "a gzip archive",
    b"SQLite format 3": "a database",
}


def read_text(path: FilePath, *, encoding: str | None = None, limit: int = limits.TABLE_BYTES) -> str:
    """The file's text, with "\\n" line ends. A byte-order mark overrules `encoding`."""
    try:
        return decode(read_bytes(path, limit), encoding)
    except InputError as error:
        raise error.at(path) from None


def read_bytes(path: FilePath, limit: int) -> bytes:
    file = Path(path)
    try:
        status = file.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError("this is a folder, and a file is needed", file=path)
        if status.st_size <= limit:
            with file.open("rb") as stream:
                content = stream.read(status.st_size + 1 if stat.S_ISREG(status.st_mode) else limit + 1)
            if len(content) <= limit:
                return content
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"no such file{_similar_file(file)}", file=path) from None
    except PermissionError:
        raise InputError("cannot be read: permission is denied, or another program has it open", file=path) from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}", file=path) from None
    raise InputError(f"the file is larger than the limit of {limit / limits.MEGABYTE:g} MB", file=path)


def _similar_file(file: Path) -> str:
    try:
        names = [other.name for other in islice(file.parent.iterdir(), 2000)]
    except OSError:
        return ""
    close = closest(file.name, names, 0.8)
    return did_you_mean(close, quotes=False) if close != file.name else ""


def decode(content: bytes, encoding: str | None = None) -> str:
    for signature, kind in _NOT_TEXT.items():
        if content.startswith(signature):
            raise InputError(f"this is {kind}, not a plain text file")
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), encoding)
    encoding = encoding or _unmarked_utf16(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            line = content.count(b"\n", 0, error.start) + 1
            raise InputError(f"the text is not valid {encoding}", place=f"line {line}") from None
        _refuse_binary(content.decode("latin-1"))
        from calauto.files.code_pages import decode_legacy

        text = decode_legacy(content)
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {quoted(encoding)}; name one like utf-8, cp1252 or cp1251") from None
    text = text.lstrip("\ufeff").rstrip("\x1a")  # DOS programs end a file with Ctrl-Z
    _refuse_binary(text)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_utf16(content: bytes) -> str | None:
    """UTF-16 shows itself by the zero half of each space, digit and Latin letter."""
    even, odd = content[0:4096:2].count(0), content[1:4096:2].count(0)
    if max(even, odd) * 10 > len(content[:4096]) and min(even, odd) * 20 < max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_binary(text: str) -> None:
    if "\0" in text:
        raise InputError("this is not a text file, or it is damaged: it holds zero bytes")
