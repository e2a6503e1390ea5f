"""Saved mappings: how a laboratory sets out its certificates, kept in the lab's folder for its next one."""

import re
from pathlib import Path

import yaml
from pydantic import Field

from calauto.errors import InputError
from calauto.files import load_yaml
from calauto.files.header import is_unit, name_key, split_unit
from calauto.instruments.standards.formats.dcc import dcc_names
from calauto.instruments.standards.formats.origin import Standard
from calauto.instruments.standards.formats.source import CertificateLayout, CertificateSource, is_table
from calauto.instruments.standards.formats.table_columns import open_table
from calauto.quantities.numbers import quoted

_FOLDER = "certificate-mappings"
_NONE = "none"
_NAME = re.compile(r"\w[\w .-]{0,59}(?<![ .])")


class SavedMapping(CertificateLayout):
    """A laboratory's layout, kept by `calauto standard --save` as `certificate-mappings/NAME.yaml`.

    It fits a table that has all its `headings`, and a DCC from its `laboratory` that has the quantities it names.
    """

    headings: list[str] = Field(
        [], description="The headings of the table that it was saved from, without their units."
    )
    laboratory: str = Field("", description="The laboratory, as the DCC that it was saved from names it.")

    @property
    def is_for_meter(self) -> bool | None:
        """Under the same headings, a meter's "measured" value is its indication, and a source's the true value."""
        if "indication" in self.columns or self.error_means == "indication-minus-true":
            return True
        return False if "true" in self.columns or self.error_means else None


def with_mapping(path: Path, source: CertificateSource, standard: Standard) -> tuple[CertificateSource, Path | None]:
    """The source completed by the mapping that it names, or else by the one that fits, and that mapping's file."""
    if source.mapping == _NONE:
        return source, None
    saved: dict[str, Path] = {}
    for folder in standard.folders:
        saved = {file.stem: file for file in sorted((folder / _FOLDER).glob("*.yaml"))} | saved
    if source.mapping is not None:
        if source.mapping not in saved:
            there = ", ".join(map(quoted, saved)) or "none"
            raise InputError(f"there is no saved mapping {quoted(source.mapping)}; the folder `{_FOLDER}` has {there}")
        fitting = {source.mapping: load_yaml(saved[source.mapping], SavedMapping)}
    else:
        mappings = {name: load_yaml(file, SavedMapping) for name, file in saved.items()}
        fitting = {name: mapping for name, mapping in mappings.items() if _fits(path, mapping)}
    if len(fitting) > 1:
        raise InputError(f"the saved mappings {' and '.join(map(quoted, fitting))} all fit it. Give one as `mapping`")
    if not fitting:
        return source, None
    ((name, mapping),) = fitting.items()
    if source.mapping is None and {standard.is_meter, mapping.is_for_meter} == {True, False}:
        kind = "meter" if mapping.is_for_meter else "source"
        raise InputError(
            f"the saved mapping {quoted(name)} fits it, but seems to be for a {kind}, and would turn round the signs "
            f"of anything else. If it is right, give `mapping: {name}`; else `mapping: none`"
        )
    return _completed(path, source, mapping), saved[name]


def _completed(path: Path, source: CertificateSource, mapping: SavedMapping) -> CertificateSource:
    """What the user gives goes first."""
    keys = mapping.model_dump(include=set(CertificateLayout.model_fields) - source.model_fields_set, exclude_unset=True)
    given = {name_key(_stem(heading)) for heading in (*source.columns.values(), *source.ignore)}
    columns = {name: heading for name, heading in mapping.columns.items() if name_key(_stem(heading)) not in given}
    keys["columns"] = columns | source.columns
    keys["ignore"] = [each for each in mapping.ignore if name_key(_stem(each)) not in given] + source.ignore
    if "results" in keys and not is_table(path):
        there = dcc_names(path, mapping)[1]
        keys["results"] = {name: each for name, each in keys["results"].items() if name in there} or keys["results"]
    return source.model_copy(update=keys)


def _fits(path: Path, mapping: SavedMapping) -> bool:
    if is_table(path) != bool(mapping.headings):
        return False
    try:
        laboratory, found = _fingerprint(path, mapping)
    except InputError:
        return False
    if is_table(path):
        return set(map(name_key, mapping.headings)) <= set(map(name_key, found))
    has_results = mapping.results is None or any(name in found for name in mapping.results)
    return (
        bool(laboratory)
        and laboratory == mapping.laboratory
        and has_results
        and set(mapping.columns.values()) <= set(found)
    )


def _fingerprint(path: Path, layout: CertificateLayout) -> tuple[str, list[str]]:
    if not is_table(path):
        return dcc_names(path, layout)
    return "", [_stem(heading) for heading in (*open_table(path, layout).headers.values(), *layout.ignore)]


def _stem(heading: str) -> str:
    stem, unit = split_unit(heading)
    return stem if stem and unit and is_unit(unit) else heading


def save_mapping(name: str, path: Path, source: CertificateSource, folder: Path) -> Path:
    """Keep what `source` says of the layout of the file at `path`. A mapping of that name is replaced."""
    if not _NAME.fullmatch(name) or name.lower() == _NONE:
        raise InputError(f"{quoted(name)} cannot name a mapping: use letters, digits and hyphens, and not {_NONE!r}")
    keys = source.model_dump(include=set(CertificateLayout.model_fields), exclude_defaults=True)
    if not keys:
        raise InputError("there is nothing to save, as no option says how the file is set out")
    laboratory, found = _fingerprint(path, source)
    if is_table(path):
        # The next certificate may be in other units.
        stems = {
            each: _stem(each) for each in (*source.columns.values(), *source.ignore) if found.count(_stem(each)) == 1
        }
        keys["columns"] = {name: stems.get(heading, heading) for name, heading in source.columns.items()}
        keys["ignore"] = [stems.get(heading, heading) for heading in source.ignore]
    keys |= {"headings": found} if is_table(path) else {"laboratory": laboratory}
    file = folder / _FOLDER / f"{name}.yaml"
    file.parent.mkdir(parents=True, exist_ok=True)
    kept = {key: value for key, value in keys.items() if value}
    file.write_text(yaml.safe_dump(kept, allow_unicode=True, sort_keys=False), encoding="utf-8")
    return file
