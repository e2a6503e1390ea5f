"""Reads a standard's certificate from wherever a bench file says that it is."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from calauto.errors import InputError
from calauto.files import Document, parse_date, read_yaml
from calauto.files.respelling import fold
from calauto.instruments.standards.certificate import Certificate
from calauto.instruments.standards.formats.origin import CertificateOrigin, ParsedCertificate, Standard
from calauto.instruments.standards.formats.source import CertificateSource, is_dcc, is_table
from calauto.instruments.standards.formats.words import same_serial
from calauto.quantities.numbers import quoted
from calauto.spelling import closest

_HEADING = ("number", "issued", "due", "laboratory", "serial")
NEEDED = ("number", "issued", "due")

EarlierRuns = Callable[..., Certificate]
"""Gives the certificate that a run in this lab amounts to."""


def load_certificate(
    source: str | Mapping[str, Any] | Document,
    bench_path: Path,
    earlier_runs: EarlierRuns | None = None,
    standard: Standard | None = None,
) -> Certificate:
    """Read a standard's certificate, refusing it for any doubt that `standard` does not accept.

    `source` is a path from the bench file, `run:ID`, the keys of a `CertificateSource`, or the certificate's own.
    """
    if isinstance(source, str):
        source = {"run": source[4:].strip()} if source[:4].lower() == "run:" else {"file": source}
    document = source if isinstance(source, Document) else Document.from_data(dict(source), bench_path)
    if closest("points", document.data, 0.8, fold):
        return document.validate(Certificate)
    given = document.validate(CertificateSource)
    if given.file is not None:
        standard = standard or Standard()
        standard = replace(standard, folders=(*standard.folders, bench_path.parent))
        return _from_file(bench_path.parent / given.file, given, standard)
    if earlier_runs is None:
        raise InputError(f"run:{given.run} needs a lab's records")
    return earlier_runs(given.run, **given.model_dump(include={"due", "channel"}, exclude_none=True))


def _from_file(path: Path, given: CertificateSource, standard: Standard) -> Certificate:
    try:
        parsed = read_file(path, given, standard)
        if parsed is None:
            return from_yaml(path, given)
        for doubt in (doubt for doubt in parsed.doubts if doubt.kind not in standard.accept):
            key = f"If it is meant, give the standard `accept: {{{doubt.kind}: WHY}}`, which prints as a deviation"
            raise InputError(f"it {doubt.text}{f' ({doubt.where})' if doubt.where else ''}. {doubt.remedy}. {key}")
        if missing := [name for name in NEEDED if name not in parsed.keys]:
            example = ", ".join(f"{name}: ..." for name in missing)
            raise InputError(
                f"it does not state `{'`, `'.join(missing)}`. "
                f"Give that in the bench file: certificate: {{file: {given.file}, {example}}}"
            )
        # Past validation, which would make plain text of the doubts' messages.
        origin = CertificateOrigin.model_construct(account=parsed.line, doubts=parsed.doubts)
        return Document.from_data(parsed.keys, path).validate(Certificate).model_copy(update={"origin": origin})
    except InputError as error:
        raise error.at(path) from None


def read_file(path: Path, given: CertificateSource, standard: Standard) -> ParsedCertificate | None:
    """A DCC or a table with the keys that are `given`, whatever its doubts. None for what is to be read as YAML."""
    if path.suffix.lower() == ".pdf":
        raise InputError("a PDF cannot be read. Use the DCC that may be attached to it, or a table of its results")
    if not (is_dcc(path) or is_table(path)):
        return None
    from calauto.instruments.standards.formats.dcc import read_dcc
    from calauto.instruments.standards.formats.mappings import with_mapping
    from calauto.instruments.standards.formats.table import read_certificate_table

    source, mapping = with_mapping(path, given, standard)
    saved = f"with the saved mapping {quoted(mapping.stem)}" if mapping else ""
    try:
        parsed = (read_dcc if is_dcc(path) else read_certificate_table)(path, source, standard)
    except InputError as error:
        cause = f"{error.cause} (read {saved})" if saved else error.cause
        raise InputError(cause, file=error.file, place=error.place) from None
    parsed.source = source
    parsed.notes[:0] = [saved] if saved else []
    if given.serial and not same_serial(own := parsed.keys.get("serial", given.serial), given.serial):
        parsed.notes.append(f"serial {given.serial} as given, where the file has {own}")
    parsed.keys = _with_bench(parsed.keys, given)
    if standard.functions:
        serves = {*standard.functions, *(["ohm4"] if "ohm2" in standard.functions else [])}
        functions = (point["function"] for point in parsed.keys["points"])
        parsed.notes += [f"the datasheet has no function {quoted(each)}" for each in functions if each not in serves]
    return parsed


def from_yaml(path: Path, given: CertificateSource) -> Certificate:
    if others := given.model_fields_set - {"file", "phase", *_HEADING}:
        raise InputError(f"`{min(others)}` is for a DCC or a table, and this is read as YAML")
    document = read_yaml(path)
    if isinstance(document.data, dict) and given.model_fields_set & set(_HEADING):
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
