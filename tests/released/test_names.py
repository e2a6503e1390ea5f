"""Every name that a release offered is still there: Python, commands, file keys, JSON, routes and plug-ins.

At a release, `python tests/released/test_names.py VERSION.json` lists what it adds. Never remake an earlier list.
"""

import dataclasses
import inspect
import json
import sys
from importlib import import_module
from pathlib import Path

import pytest
import typer

from calauto.cli.main import app
from calauto.lab.starting.schemas import schemas
from calauto.plugins import plugin_names, shipped_files
from calauto.results import RunResult, adapter
from reference import PUBLIC

HERE = Path(__file__).parent


def python_names():
    for module_name, listed in PUBLIC.items():
        module = import_module(module_name)
        names = listed.split() if listed else module.__all__
        yield f"names of {module_name}", names
        for name in names:
            thing, where = getattr(module, name), f"{module_name}.{name}"
            if inspect.isfunction(thing):
                yield from arguments(where, thing)
            elif inspect.isclass(thing):
                yield from members(where, thing)


def members(where, kind):
    ours = [base for base in reversed(kind.__mro__) if base.__module__.startswith("calauto")]
    found = {name: getattr(kind, name, None) for base in ours for name in vars(base) if not name.startswith("_")}
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    yield f"names of {where}", sorted({*found, *fields})
    yield f"abstract in {where}", sorted(getattr(kind, "__abstractmethods__", ()))
    if any("__init__" in vars(base) for base in ours):
        yield from arguments(where, kind)
    for name, member in found.items():
        if inspect.isfunction(member) or inspect.ismethod(member):
            yield from arguments(f"{where}.{name}", member)


def arguments(where, function):
    given = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    named = [each for each in given if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    yield f"order of {where}()", [each.name for each in named if each.kind != each.KEYWORD_ONLY]
    yield f"keywords of {where}()", [each.name for each in named if each.kind == each.KEYWORD_ONLY]
    yield f"required by {where}()", [each.name for each in named if each.default is each.empty]


def command_names(command, where="calauto"):
    options = [each for each in command.params if each.param_type_name == "option"]
    yield f"flags of {where}", sorted(flag for each in options for flag in (*each.opts, *each.secondary_opts))
    yield f"order of {where}", [each.name for each in command.params if each not in options]
    yield f"required by {where}", [each.opts[0] for each in command.params if each.required]
    for name in command.list_commands(None) if hasattr(command, "list_commands") else ():
        yield f"command {where} {name}", [name]
        yield from command_names(command.get_command(None, name), f"{where} {name}")


def keys(schema):
    """As dotted paths, so that the names of the models behind them may change."""

    def walk(node, path, within):
        if not isinstance(node, dict) or node.get("$ref") in within:
            return
        if "$ref" in node:
            yield from walk(schema["$defs"][node["$ref"].rpartition("/")[2]], path, (*within, node["$ref"]))
        for name, child in node.get("properties", {}).items():
            yield f"{path}{name}"
            yield from walk(child, f"{path}{name}.", within)
        yield from (f"{path[:-1]}={choice}" for choice in node.get("enum", ()))
        others = [node.get(key) for key in ("items", "additionalProperties", "then")]
        for child in (*others, *node.get("anyOf", ()), *node.get("oneOf", ()), *node.get("allOf", ())):
            yield from walk(child, path, within)

    return sorted(set(walk(schema, "", ())))


def routes():
    routers = [import_module(f"calauto.web.{name}").router for name in ("api", "bench_pages", "run_pages", "lab_pages")]
    return sorted(f"{method} {route.path}" for router in routers for route in router.routes for method in route.methods)


def offered():
    found = dict([*python_names(), *command_names(typer.main.get_command(app))])
    found |= {f"keys of a {name} file": keys(schema) for name, schema in schemas().items()}
    found["keys of a run's JSON"] = keys(adapter(RunResult).json_schema())
    found["routes"] = routes()
    found |= {group: plugin_names(group) for group in ("drivers", "simulators", "methods")}
    return found | {folder: sorted(shipped_files(folder)) for folder in ("datasheets", "procedures", "benches")}


def broken(released, today):
    for what, then in released.items():
        now = today.get(what, [])
        if what.startswith(("required by", "abstract in")):
            yield from (f"{what}: {name} is new" for name in now if name not in then)
        elif what.startswith("order of"):
            yield from [f"{what}: {then} became {now}"] if now[: len(then)] != then else []
        else:
            yield from (f"{what}: {name} is gone" for name in then if name not in now)


@pytest.mark.parametrize("release", sorted(HERE.glob("*.json")), ids=lambda path: path.stem)
def test_nothing_released_is_gone(release):
    assert list(broken(json.loads(release.read_text(encoding="utf-8")), offered())) == []


def test_a_break_is_noticed():
    released = {"flags of x": ["--a", "--b"], "order of f()": ["a", "b"], "required by f()": ["a"]}
    grown = {"flags of x": ["--a", "--b", "--c"], "order of f()": ["a", "b", "c"], "required by f()": []}
    changed = {"flags of x": ["--a"], "order of f()": ["b", "a"], "required by f()": ["a", "b"]}
    assert not list(broken(released, grown)) and len(list(broken(released, changed))) == 3


if __name__ == "__main__":
    kept = {what: names for what, names in offered().items() if names or what.startswith(("required", "abstract"))}
    for path in HERE.glob("*.json"):
        earlier = json.loads(path.read_text(encoding="utf-8"))
        kept = {what: names for what, names in kept.items() if list(names) != earlier.get(what)}
    lines = ",\n".join(f"{json.dumps(what)}: {json.dumps(list(names))}" for what, names in kept.items())
    with (HERE / sys.argv[1]).open("x", encoding="utf-8") as file:
        file.write(f"{{\n{lines}\n}}\n")
