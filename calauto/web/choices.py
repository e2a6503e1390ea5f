"""The files that a browser may choose. A request gives a name from these lists, and its text never becomes a path."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Literal

from calauto.errors import InputError
from calauto.files import read_yaml
from calauto.plugins import shipped_files

FileKind = Literal["procedure", "bench", "certificate"]
_KIND_BY_KEY: dict[str, FileKind] = {"method": "procedure", "instruments": "bench", "issued": "certificate"}
_DEEPEST = 3
_MOST_FOLDERS = 500


@dataclass(frozen=True)
class Choice:
    kind: FileKind
    name: str
    title: str
    path: Path
    shipped: bool = False


@dataclass(frozen=True)
class Choices:
    found: list[Choice] = field(default_factory=list)
    unreadable: list[str] = field(default_factory=list)
    """Why each of the lab's other YAML files could not be read."""

    def of(self, kind: FileKind) -> list[Choice]:
        return [choice for choice in self.found if choice.kind == kind]

    def path(self, kind: FileKind, name: str) -> Path:
        """The file of that name. It is absolute, so that nothing is looked for in the working folder."""
        for choice in self.of(kind):
            if choice.name == name:
                return choice.path
        known = ", ".join(choice.name for choice in self.of(kind)) or "none"
        raise InputError(f"{name!r} is no {kind} in the lab's folder, nor a shipped one. Known: {known}")


def find_choices(folder: Path) -> Choices:
    """The lab's procedures, benches and certificates, then the shipped ones. A file's keys tell its kind."""
    folder, choices = folder.resolve(), Choices()
    for path in _files(folder):
        name = path.relative_to(folder).as_posix()
        try:
            kind, title = ("certificate", "") if path.suffix.lower() == ".xml" else _describe(path)
        except InputError as error:
            choices.unreadable.append(f"{name}{', ' + error.place if error.place else ''}: {error.cause}")
            continue
        if kind is not None:
            choices.found.append(Choice(kind, name, title, path))
    for name, path in (*shipped_files("procedures").items(), *shipped_files("benches").items()):
        kind, title = _describe(path)
        if kind is not None:
            choices.found.append(Choice(kind, name, title, path, shipped=True))
    return choices


def _files(folder: Path) -> Iterator[Path]:
    for parent, folders, names in islice(os.walk(folder), _MOST_FOLDERS):
        too_deep = len(Path(parent).relative_to(folder).parts) >= _DEEPEST
        # A Windows junction is walked like a folder, so each is tested as a link would be.
        folders[:] = [] if too_deep else sorted(name for name in folders if _belongs(Path(parent, name), folder))
        for path in (Path(parent, name) for name in sorted(names)):
            if path.suffix.lower() in (".yaml", ".yml", ".xml") and _belongs(path, folder) and path.is_file():
                yield path


def _belongs(path: Path, folder: Path) -> bool:
    return not path.name.startswith(".") and Path(os.path.realpath(path)).is_relative_to(folder)


def _describe(path: Path) -> tuple[FileKind | None, str]:
    try:
        status = path.stat()
        return _read(path, status.st_mtime_ns, status.st_size)
    except OSError as error:
        raise InputError(error.strerror or "it cannot be read") from None


@lru_cache(maxsize=4096)
def _read(path: Path, _changed: int, _size: int) -> tuple[FileKind | None, str]:
    data = read_yaml(path).data
    keys = {str(key).lower(): value for key, value in data.items()} if isinstance(data, dict) else {}
    kind = next((kind for key, kind in _KIND_BY_KEY.items() if key in keys), None)
    return kind, str(keys.get("title") or keys.get("name") or keys.get("number") or "")
