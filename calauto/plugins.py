"""Finds drivers, methods and shipped files through entry points, for our own packages as for a lab's."""

from collections.abc import Iterable
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any, Literal

from calauto.errors import InputError
from calauto.spelling import closest, did_you_mean

Folder = Literal["datasheets", "procedures", "benches"]
_SINGULAR = {"datasheets": "datasheet", "procedures": "procedure", "benches": "bench"}


@cache
def _group(group: str) -> dict[str, EntryPoint]:
    """A lab's plug-in replaces calauto's own of the same name, whatever the order of sys.path."""
    entries = sorted(entry_points(group=f"calauto.{group}"), key=_is_ours, reverse=True)
    return {entry.name: entry for entry in entries}


def _is_ours(entry: EntryPoint) -> bool:
    return entry.dist is not None and entry.dist.name == "calauto"


def plugin_names(group: str) -> list[str]:
    return sorted(_group(group))


@cache
def load_plugin(group: str, name: str) -> Any:
    """The object registered as `name` in the entry-point group `calauto.<group>`."""
    entries = _group(group)
    if name.lower() not in entries:
        raise unknown_plugin(group, name)
    return entries[name.lower()].load()


@cache
def is_shipped(group: str, name: str) -> bool:
    """Whether calauto itself registers `name`, and not a lab's plug-in. Nothing is loaded to find out."""
    entry = _group(group).get(name.lower())
    return entry is not None and _is_ours(entry)


def unknown_plugin(group: str, name: str) -> InputError:
    return InputError(f"there is no {group.removesuffix('s')} {name!r}. {_choices(name, _group(group))}")


@cache
def shipped_files(folder: Folder) -> dict[str, Path]:
    packages = [load_plugin("files", name) for name in plugin_names("files")]
    return {
        path.stem: path for package in packages for path in sorted(Path(package.__path__[0], folder).glob("*.yaml"))
    }


def find_file(folder: Folder, name: str | Path, *bases: Path) -> Path:
    """`name` as a path from each of `bases` in turn, else as the name of a shipped file."""
    for base in bases or (Path(),):
        if (base / name).is_file():
            return base / name
    shipped = shipped_files(folder)
    if str(name).lower() in shipped:
        return shipped[str(name).lower()]
    raise InputError(
        f"{str(name)!r} is neither a file nor a shipped {_SINGULAR[folder]}. {_choices(str(name), shipped)}"
    )


def _choices(name: str, known: Iterable[str]) -> str:
    names = sorted(known)
    return f"{did_you_mean(closest(name, names), sentence=True)} Known: {', '.join(names)}.".lstrip()
