"""The plug-in of docs/how-to/add-an-instrument.md, put together from that page's blocks and used as it says."""

import json
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

PAGE = (Path(__file__).parents[2] / "docs" / "how-to" / "add-an-instrument.md").read_text("utf-8")
BENCH = """
instruments:
  calibrator:
    driver: fluke-5522a
    certificate:
      number: EXAMPLE-1
      issued: 2026-01-15
      due: 2099-01-15
      points: [{function: dcv, nominal: 10 V, expanded: 30 uV, k: 2}]
  meter: {driver: acme-dm100}
"""


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)


@pytest.fixture
def python(tmp_path):
    """Runs Python with the plug-in on its path, as pip would leave it."""
    project = tomllib.loads(blocks("toml")[0])["project"]
    entry_points = "".join(
        f"[{group}]\n" + "".join(f"{name} = {target}\n" for name, target in entries.items())
        for group, entries in project["entry-points"].items()
    )
    files = {
        "acme_calauto/__init__.py": blocks("python")[0],
        "acme_calauto/datasheets/acme-dm100.yaml": blocks("yaml")[0],
        "acme_calauto-1.0.dist-info/METADATA": f"Name: {project['name']}\nVersion: {project['version']}\n",
        "acme_calauto-1.0.dist-info/entry_points.txt": entry_points,
        "bench.yaml": BENCH,
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, "utf-8")
    path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    environment = {**os.environ, "PYTHONPATH": path, "CALAUTO_LAB": "."}

    def run(*arguments):
        command = [sys.executable, *arguments]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, encoding="utf-8")

    return run


def test_it_makes_a_dry_run(python):
    done = python("-m", "calauto", "run", "dmm", "-b", "bench.yaml", "--only", "dcv", "--simulate", "--yes", "--json")
    assert done.returncode == 0, done.stderr
    run = json.loads(done.stdout)
    assert run["item"]["model"] == "DM-100"
    assert {point["range"] for point in run["points"]} == {2, 20}


def test_it_keeps_the_contract(python):
    script = blocks("python")[1]
    for shipped, own in {"keysight-34401a": "acme-dm100", "34401A": "DM-100", '"V", 10.0': '"V", 20.0'}.items():
        assert shipped in script
        script = script.replace(shipped, own)
    done = python("-c", script)
    assert done.returncode == 0, done.stderr
