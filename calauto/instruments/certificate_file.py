"""Reads a standard's certificate from wherever a bench file says that it is."""

from collections.abc import Callable, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from calauto.errors import InputError
from calauto.files import Document, limits, parse_date, read_yaml
from calauto.files.respelling import fold
from calauto.files.text import read_bytes
from calauto.instruments.certificate import Certificate
from calauto.instruments.certificate_formats.origin import Standard
from calauto.instruments.certificate_formats.source import CertificateSource

_HEADING = ("number", "issued", "due", "laboratory", "serial")
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_DCC_BYTES = 50 * limits.MEGABYTE  # a DCC may carry its PDF

EarlierRuns = Callable[..., Certificate]
"""Gives the certificate that a run in this lab amounts to."""


def load_certificate(
    source: str | Mapping[str, Any] | Document,
    bench_path: Path,
    earlier_runs: EarlierRuns | None = None,
    standard: Standard | None = None,
) -> Certificate:
    """`source` is a path from the bench file, `run:ID`, the keys of a `CertificateSource`, or the certificate's own."""
    if isinstance(source, str):
        source = {"run": source[4:].strip()} if source[:4].lower() == "run:" else {"file": source}
    document = source if isinstance(source, Document) else Document.from_data(dict(source), bench_path)
    if get_close_matches("points", map(fold, document.data), cutoff=0.8):
        return document.validate(Certificate)
    given = document.validate(CertificateSource)
    if given.file is not None:
        return _from_file(bench_path.parent / given.file, given)
    if earlier_runs is None:
        raise InputError(f"run:{given.run} needs a lab's records")
    return earlier_runs(given.run, **given.model_dump(exclude={"run"}, exclude_none=True))


def _from_file(path: Path, given: CertificateSource) -> Certificate:
    suffix = path.suffix.lower()
    try:
        if suffix in (".xml", ".dcc"):
            from calauto.instruments.certificate_formats.dcc import read_dcc

            return _completed(read_dcc(read_bytes(path, _DCC_BYTES), given), given, path)
        if suffix in _TABLES:
            from calauto.instruments.certificate_formats.table import read_certificate_table

            return _completed(read_certificate_table(path, given), given, path)
        if suffix == ".pdf":
            raise InputError("a PDF cannot be read. Use the DCC that may be attached to it, or a table of its results")
        return _from_yaml(path, given)
    except InputError as error:
        raise error.at(path) from None


def _from_yaml(path: Path, given: CertificateSource) -> Certificate:
    if others := given.model_fields_set - {"file", *_HEADING}:
        raise InputError(f"the bench file's `{min(others)}` is for a DCC or a table, and this is read as YAML")
    document = read_yaml(path)
    if isinstance(document.data, dict) and given.model_fields_set != {"file"}:
        document.data = _with_bench(document.data, given)
    return document.validate(Certificate)


def _with_bench(stated: Mapping[str, Any], given: CertificateSource) -> dict[str, Any]:
    added = given.model_dump(mode="json", include=set(_HEADING), exclude_none=True)
    kept = {}
    for key, value in stated.items():
        name = fold(key)
        if name not in added:
            kept[key] = value
        elif name in ("number", "issued") and value is not None:
            # A bench entry left over from last year's file must not vouch for this year's.
            own = str(parse_date(str(value)) if name == "issued" else value)
            if own != added[name]:
                raise InputError(f"its `{name}` is {own}, but the bench file says {added[name]}")
    return kept | added


def _completed(stated: Mapping[str, Any], given: CertificateSource, path: Path) -> Certificate:
    keys = _with_bench(stated, given)
    if missing := [name for name in ("number", "issued", "due") if name not in keys]:
        example = ", ".join(f"{name}: ..." for name in missing)
        raise InputError(
            f"it does not state `{'`, `'.join(missing)}`. "
            f"Give that in the bench file: certificate: {{file: {given.file}, {example}}}"
        )
    return Document.from_data(keys, path).validate(Certificate)
