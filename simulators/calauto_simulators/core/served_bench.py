"""Writes the bench file that leads to served simulators."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from calauto.errors import InputError
from calauto.instruments.bench import Bench

_HEADING = "# Written by `calauto simulate`. The addresses hold only while that command runs.\n"


class _Dumper(yaml.SafeDumper):  # type: ignore[misc, unused-ignore]
    def represent_text(self, text: str) -> yaml.ScalarNode:
        # This writes YAML 1.1 and we read 1.2, where a bare 1e3 or 08 is a number.
        return self.represent_scalar("tag:yaml.org,2002:str", text, style=None if text[:1].isalpha() else '"')


_Dumper.add_representer(str, _Dumper.represent_text)


def write_served_bench(bench: Bench, addresses: Mapping[str, str], speed: float, path: Path) -> None:
    if bench.path is not None and path.exists() and path.samefile(bench.path):
        raise InputError("this is the bench that is being served, and its addresses would be lost", file=path)
    data = bench.file.model_dump(mode="json", exclude_unset=True, by_alias=True)
    data = {"name": bench.name, **data, "simulated": True, "speed": speed}
    for role, entry in data["instruments"].items():
        for key in entry.keys() & {"datasheet", "certificate", "options", "simulation"}:
            entry[key] = _with_absolute_paths(entry[key], bench[role].base)
        for key in entry.get("simulation", {}).keys() & {"datasheet", "certificate"}:
            entry["simulation"][key] = _with_absolute_paths(entry["simulation"][key], bench[role].base)
        if role in addresses:
            entry["address"] = addresses[role]
            link = {key: value for key, value in entry.pop("link", {}).items() if key != "visa_library"}
            if addresses[role].startswith("ASRL"):
                link.update(data_bits=8, parity="none")  # a pseudo-terminal takes nothing else
            if link:
                entry["link"] = link
    _replace(path, _HEADING + yaml.dump(data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=4096))


def _with_absolute_paths(value: Any, base: Path) -> Any:
    """The value with each text that names a file made absolute: only a driver knows which options are paths."""
    if isinstance(value, dict):
        return {key: _with_absolute_paths(each, base) for key, each in value.items()}
    if isinstance(value, list):
        return [_with_absolute_paths(each, base) for each in value]
    with suppress(OSError, ValueError):
        if isinstance(value, str) and (base / value).is_file():
            return str((base / value).resolve())
    return value


def _replace(path: Path, text: str) -> None:
    # Whoever waits for the file to appear must never find half of it.
    if path.exists() and not path.is_file():
        raise InputError("the bench is to be written to a file, and this is not one", file=path)
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_text(text, encoding="utf-8")
        partial.replace(path)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        raise InputError(f"it cannot be written: {error.strerror}", file=path) from None
