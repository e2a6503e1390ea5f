"""What a newcomer meets first: the help, `init`, `demo`, the schemas, and the wheel."""

import json
import os
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest

from calauto.cli.main import COMMANDS
from calauto.files import read_yaml
from calauto.lab.starting.schemas import schemas
from calauto.plugins import shipped_files

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(cli, command):
    done = cli(command, "--help")
    assert done.returncode == 0 and f"calauto {command}" in done.stdout


def test_help_loads_nothing_heavy():
    code = "import sys, calauto.cli.main; print(*{'numpy', 'pydantic', 'sqlalchemy', 'rich'} & sys.modules.keys())"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip() == b""


def test_a_new_lab_runs_on_simulators_only_and_is_never_overwritten(cli, tmp_path):
    assert cli("init").returncode == 0
    run = ("run", "procedure.yaml", "--bench", "bench.yaml")
    assert cli(*run, "--simulate", "--yes").returncode == 0
    assert "cannot support a real" in cli("plan", *run[1:]).stdout
    (tmp_path / "bench.yaml").write_text("mine", encoding="utf-8")
    assert cli("init").returncode == 2 and (tmp_path / "bench.yaml").read_text(encoding="utf-8") == "mine"


def test_a_folder_that_is_no_lab_yet_is_pointed_out(cli):
    run = ("run", "dmm", "--bench", "example-dmm", "--simulate", "--yes", "--only", "dcv:10 V")
    assert "Is --lab right?" in cli("runs").stderr
    assert "this run starts one" in cli(*run).stderr
    assert "this run starts one" not in cli(*run).stderr
    assert cli("runs").stderr == ""


def test_the_demo_finds_out_a_drifted_meter_and_ends_with_its_certificate(cli, tmp_path):
    run = json.loads(cli("demo", "lab", "--json").stdout)
    decisions = {
        phase: {each["decision"] for each in run["points"] if each["phase"] == phase}
        for phase in ("as-found", "as-left")
    }
    assert decisions == {"as-found": {"pass", "adjust"}, "as-left": {"pass"}}
    assert run["not_tested"] == ["frequency", "diode", "continuity"]
    (certificate,) = (tmp_path / "lab").glob("*.pdf")
    assert certificate.read_bytes().startswith(b"%PDF")
    assert cli("demo", "lab").returncode == 2


def test_a_console_with_no_ohm_sign(tmp_path):
    command = [sys.executable, "-m", "calauto", "run", "dmm", "--bench", "example-dmm", "--simulate", "--yes"]
    options = ["--only", "ohm4:1 kΩ", "--operator", "Оператор Ω"]
    done = subprocess.run(
        [*command, *options], cwd=tmp_path, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}
    )
    assert done.returncode == 0 and b"PASS" in done.stdout


def published(kind):
    return json.loads((ROOT / "schemas" / f"{kind}.json").read_text(encoding="utf-8"))


def keys_of(schema):
    return {name: sorted(part.get("properties", ())) for name, part in {"": schema, **schema.get("$defs", {})}.items()}


def test_the_published_schemas_have_todays_keys():
    current = schemas()
    assert {kind: keys_of(published(kind)) for kind in current} == {kind: keys_of(current[kind]) for kind in current}


@pytest.mark.parametrize(
    ("kind", "paths"),
    [
        ("procedure", [*shipped_files("procedures").values(), *ROOT.glob("examples/**/*procedure.yaml")]),
        ("bench", [*shipped_files("benches").values(), *ROOT.glob("examples/**/*bench.yaml")]),
        ("datasheet", shipped_files("datasheets").values()),
        ("budget", ROOT.glob("examples/budgets/*.yaml")),
    ],
)
def test_the_schemas_take_our_files_and_refuse_a_misspelt_key(kind, paths):
    validator = jsonschema.Draft202012Validator(published(kind))
    documents = {path: read_yaml(path).data for path in paths}
    assert (
        documents
        and {path: error.message for path, data in documents.items() for error in validator.iter_errors(data)} == {}
    )
    assert not any(validator.is_valid({**data, "titel": "x"}) for data in documents.values())
