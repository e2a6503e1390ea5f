"""Writes the manual's generated pages from the file models, the commands' help and the public docstrings.

python tools/reference.py
"""

import dataclasses
import inspect
import json
import re
import textwrap
from collections.abc import Iterator, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any, get_args

import typer
from pydantic import BaseModel

from calauto import RunResult, rehearsal
from calauto.cli.main import app
from calauto.instruments.standards.formats.source import CertificateSource
from calauto.lab.starting.schemas import FILE_MODELS
from calauto.methods import Procedure
from calauto.plugins import load_plugin, plugin_names
from calauto_drivers.protocols.register_map import RegisterMap
from calauto_simulators.physics.manual import MANUAL_DEVICES

FOLDER = Path(__file__).parents[1] / "docs" / "reference"
NOTICE = "<!-- Written by tools/reference.py. Change the source, and run that again. -->"

# None stands for the module's `__all__`.
PUBLIC = {
    "calauto": None,
    "calauto.uncertainty": None,
    "calauto.uncertainty.statistics": None,
    "calauto.conformity": None,
    "calauto.methods": None,
    "calauto.rehearsal": None,
    "calauto.testing": None,
    "calauto.lab.certificates": "certificate draft issue",
    "calauto.instruments.interfaces": "Calibrator Meter LengthReadout AdcChannel EnvironmentSensor AdjustmentStep "
    "Conditions DriverContext Expectation Identity Output Reading Request Setting",
    "calauto.instruments.link": "Link ScpiLink DriverOptions driver_options parse_number",
    "calauto_simulators.bench": "SimulatedBench",
    "calauto_simulators.server": "serve",
}
_TYPES = {"string": "text", "number": "number", "integer": "whole number", "boolean": "true or false"}
_BOUNDS = {"minimum": "from", "exclusiveMinimum": "above", "maximum": "up to", "exclusiveMaximum": "below"}

Schema = Mapping[str, Any]


def pages() -> dict[str, str]:
    """Each generated page's text, by its file name."""
    made = {f"{name}-file.md": [f"# The {name} file", *_Keys().of(model, "##")] for name, model in FILE_MODELS.items()}
    made["certificate-file.md"] += [
        "## A certificate in another laboratory's file",
        *_Keys().of(CertificateSource, "###"),
    ]
    made["procedure-file.md"] = _procedure_page()
    made["driver-options.md"] = _driver_page()
    made["simulation-keys.md"] = _simulation_page()
    made["commands.md"] = ["# Commands", *_command(typer.main.get_command(app), "calauto")]
    made["python.md"] = _python_page()
    return {name: "\n\n".join(filter(None, [NOTICE, *parts])) + "\n" for name, parts in made.items()}


def _procedure_page() -> list[str]:
    keys = _Keys()
    parts = ["# The procedure file", "## Every method", *keys.of(Procedure, "###")]
    for name in plugin_names("methods"):
        parts += [f"## `method: {name}`", *keys.of(load_plugin("methods", name).procedure_model, "###", Procedure)]
    return parts


def _driver_page() -> list[str]:
    found = {name: getattr(load_plugin("drivers", name), "Options", None) for name in plugin_names("drivers")}
    intro = "The keys of an instrument's `options` in a bench file."
    return ["# Driver options", intro, *_by_model(found), "## A Modbus register map", *_Keys().of(RegisterMap, "###")]


def _simulation_page() -> list[str]:
    worlds = [load_plugin("worlds", name) for name in plugin_names("worlds")]
    devices = {name: load_plugin("simulators", name).Keys for name in plugin_names("simulators")}
    devices |= {f"manual ({each.__name__})": each.Keys for each in MANUAL_DEVICES}
    intro = "The keys of `simulation` in a bench file: first the bench's own sections, then each instrument's."
    sections = {f"simulation.{world.section}": world.Keys for world in worlds if world.section}
    return ["# Simulation keys", intro, *_by_model(sections | devices)]


def _by_model(models: Mapping[str, type[BaseModel] | None]) -> Iterator[str]:
    """One section for all the names that have the same keys."""
    names: dict[type[BaseModel], list[str]] = {}
    for name, model in models.items():
        if model is not None and model.model_fields:
            names.setdefault(model, []).append(f"`{name}`")
    keys = _Keys()
    for model, sharing in names.items():
        yield f"## {', '.join(sharing)}"
        yield from keys.of(model, "###")


class _Keys:
    """The tables of one page. A part that several keys share is shown once, under the first."""

    def __init__(self) -> None:
        self._shown: dict[str, str] = {}

    def of(self, model: type[BaseModel], level: str, base: type[BaseModel] | None = None) -> Iterator[str]:
        """With `base`, only the keys that differ from that model's."""
        schema = model.model_json_schema()
        known = base.model_json_schema()["properties"] if base else {}
        own = {key: each for key, each in schema["properties"].items() if known.get(key) != each}
        yield from self._part({**schema, "properties": own}, schema.get("$defs", {}), "", level)

    def _part(self, part: Schema, parts: Schema, path: str, level: str) -> Iterator[str]:
        rows, nested = ["| key | takes | default | meaning |", "|---|---|---|---|"], []
        for key, each in part.get("properties", {}).items():
            takes = self._takes(each, parts, f"{path}{key}", nested)
            default = "required" if key in part.get("required", ()) else _shown_default(each.get("default"))
            rows.append(f"| `{key}` | {takes} | {default} | {_cell(_meaning(each, parts))} |")
        yield _prose(part.get("description", ""))
        yield "\n".join(rows) if len(rows) > 2 else ""
        for where, child in nested:
            yield f"{level} `{where}`"
            yield from self._part(child, parts, f"{where}.", level)

    def _takes(self, node: Any, parts: Schema, path: str, nested: list[tuple[str, Schema]]) -> str:
        if not isinstance(node, Mapping):
            return "anything"
        if "$ref" in node:
            node = parts[node["$ref"].rpartition("/")[2]]
        if "properties" in node:
            identity = json.dumps(node, sort_keys=True)
            if identity not in self._shown:
                self._shown[identity] = path
                nested.append((path, node))
            return f"the keys of `{self._shown[identity]}`"
        if choices := node.get("anyOf") or node.get("oneOf"):
            kinds = (self._takes(each, parts, path, nested) for each in choices if each.get("type") != "null")
            return ", or ".join(dict.fromkeys(kinds)).replace("text, or number", "text or a number")
        if "enum" in node or "const" in node:
            return ", ".join(_shown_default(each) for each in node.get("enum", [node.get("const")]))
        if "prefixItems" in node:
            return f"a list of {len(node['prefixItems'])}"
        if node.get("type") == "array":
            return f"a list: {self._takes(node.get('items'), parts, path, nested)}"
        if node.get("type") == "object":
            return f"by name: {self._takes(node.get('additionalProperties'), parts, f'{path}.NAME', nested)}"
        bounds = (f"{words} {node[key]:,.10g}" for key, words in _BOUNDS.items() if key in node)
        return " ".join([_TYPES.get(str(node.get("type")), "anything"), *bounds])


def _meaning(key: Schema, parts: Schema) -> str:
    """A key's own description, or else the first paragraph of that of the part which it takes."""
    names = re.findall(r'"#/\$defs/(\w+)"', json.dumps(key))
    return key.get("description") or (parts[names[0]].get("description", "").partition("\n\n")[0] if names else "")


def _shown_default(default: Any) -> str:
    if default is None or default in ("", []) or isinstance(default, dict):
        return ""
    return "`" + (default if isinstance(default, str) else json.dumps(default).replace('"', "")) + "`"


def _command(command: Any, name: str) -> Iterator[str]:
    children = command.list_commands(None) if hasattr(command, "list_commands") else []
    shown = [each for each in command.params if not getattr(each, "hidden", False)]
    arguments = [each for each in shown if each.param_type_name != "option"]
    if not children:
        words = (each.name.upper() if each.required else f"[{each.name.upper()}]" for each in arguments)
        yield f"## `{' '.join([name, *words])}`"
    yield _prose(command.help or "")
    rows = []
    for each in () if children else shown:
        flags = each.name.upper() if each in arguments else ", ".join([*each.opts, *each.secondary_opts])
        usual = each.default if isinstance(each.default, str | int | float) and each.default is not False else ""
        default = "required" if each.required else _shown_default(usual)
        rows.append(f"| `{flags}` | {default} | {_cell(getattr(each, 'help', None) or '')} |")
    yield "\n".join(["| | default | meaning |", "|---|---|---|", *rows]) if rows else ""
    for child in children:
        yield from _command(command.get_command(None, child), f"{name} {child}")


def _python_page() -> list[str]:
    parts = ["# Python API", "These names are public, and keep working in later releases. All others are internal."]
    for module_name, listed in PUBLIC.items():
        module = import_module(module_name)
        parts += [f"## `{module_name}`", _prose(module.__doc__ or "")]
        for name in listed.split() if listed else module.__all__:
            thing = getattr(module, name)
            parts.append(f"### `{name}`")
            if inspect.isclass(thing):
                parts += _class(thing)
            elif inspect.isroutine(thing):
                parts += [f"`{name}{_signature(thing)}`", _prose(inspect.getdoc(thing) or "")]
    parts += [
        "## Parts of results",
        "These are reached through the results above. Their fields are the keys of the JSON.",
    ]
    for kind in _parts_of(RunResult, *(getattr(rehearsal, name) for name in rehearsal.__all__)):
        parts += [] if f"### `{kind.__name__}`" in parts else [f"### `{kind.__name__}`", *_class(kind)]
    return parts


def _parts_of(*kinds: Any) -> list[type]:
    """The dataclasses that these hold, at any depth."""
    found = [kind for kind in kinds if dataclasses.is_dataclass(kind)]
    for kind in found:
        annotations = [each.type for each in dataclasses.fields(kind)]
        for each in annotations:
            annotations += get_args(each)
            found += [each] if dataclasses.is_dataclass(each) and each not in found else []
    return found


def _class(kind: type) -> Iterator[str]:
    ours = [base for base in reversed(kind.__mro__) if base.__module__.startswith("calauto")]
    if any("__init__" in vars(base) for base in ours) and not dataclasses.is_dataclass(kind):
        yield f"`{kind.__name__}{_signature(kind)}`"
    own = kind.__doc__ or ""
    yield "" if own.startswith(f"{kind.__name__}(") else _prose(own)
    members = []
    if dataclasses.is_dataclass(kind) or issubclass(kind, tuple):
        notes = {name: note for base in ours for name, note in _attribute_notes(base).items()}
        names = getattr(kind, "_fields", None) or [each.name for each in dataclasses.fields(kind)]
        members += [(name, notes.get(name, "")) for name in names if not name.startswith("_")]
    for name in dict.fromkeys(name for base in ours for name in vars(base) if not name.startswith(("_", "model_"))):
        member = inspect.getattr_static(kind, name)
        if inspect.isroutine(getattr(kind, name, None)) and not hasattr(member, "func"):
            members.append((name + _signature(getattr(kind, name)), inspect.getdoc(getattr(kind, name)) or ""))
        elif isinstance(member, property) or hasattr(member, "func"):
            members.append((name, member.__doc__ or ""))
    long = [(name, note) for name, note in members if "\n\n" in note]
    yield "\n".join(f"- `{name}`{': ' * bool(note)}{_cell(note)}" for name, note in members if (name, note) not in long)
    for name, note in long:
        yield from (f"#### `{name}`", _prose(note))


def _attribute_notes(kind: type) -> dict[str, str]:
    """Python keeps no attribute's docstring, so they are read from the source."""
    return dict(re.findall(r'^    (\w+): [^\n]*\n    """(.*?)"""', inspect.getsource(kind), re.MULTILINE | re.DOTALL))


def _signature(function: Any) -> str:
    """Names and plain defaults only, which print alike in every version of Python."""
    words = []
    for each in inspect.signature(function).parameters.values():
        if each.kind is each.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        is_plain = each.default is None or isinstance(each.default, str | int | float | tuple)
        default = "" if each.default is each.empty else f"={each.default!r}" if is_plain else "=..."
        words += [f"{stars}{each.name}{default}"] if each.name != "self" else []
    return f"({', '.join(words)})"


def _prose(docstring: str) -> str:
    """A docstring as Markdown, with its examples fenced."""
    paragraphs = inspect.cleandoc(docstring).replace("\b\n", "").split("\n\n")
    return "\n\n".join(map(_paragraph, paragraphs))


def _paragraph(text: str) -> str:
    heading, _, rest = text.partition("\n")
    if heading in ("Args:", "Attributes:", "Parameters:"):
        return "\n".join(f"- {_cell(each)}" for each in re.split(r"\n(?=\S)", textwrap.dedent(rest)))
    return f"```pycon\n{textwrap.dedent(text)}\n```" if ">>>" in text else text


def _cell(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|")


if __name__ == "__main__":
    FOLDER.mkdir(parents=True, exist_ok=True)
    for file_name, text in pages().items():
        (FOLDER / file_name).write_text(text, encoding="utf-8", newline="\n")
