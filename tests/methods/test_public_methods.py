"""A method that a lab installs as a plug-in, and the public names that it is written against."""

import json
import math
import os
import subprocess
import sys
from pathlib import Path

import pytest

from benches import Rig, point
from calauto import methods
from calauto.methods import InputError, Method
from calauto.rehearsal import rehearse, rehearse_defects
from calauto_procedures.dmm import DmmMethod

EXAMPLE = Path(__file__).parents[2] / "examples" / "python-method"
FILES = {
    "scales-1.0.dist-info/METADATA": "Name: scales\nVersion: 1.0\n",
    "scales-1.0.dist-info/entry_points.txt": "[calauto.methods]\nscale = scale_method:ScaleMethod\n",
    "procedure.yaml": "method: scale\nloads: [1 kg, 5 kg]\ndivision: 1 g\ntolerance: 5 g\ncoverage: {k: 2}\n",
    "readings.csv": "reading\n1.001\n",
    "bench.yaml": """
instruments:
  scale: {driver: manual, model: S-10, serial: "123"}
  weights:
    driver: manual
    serial: W-1
    certificate:
      number: EXAMPLE-1
      issued: 2026-01-15
      due: 2099-01-15
      points:
        - {function: mass, nominal: 1 g, correction: 0.03 mg, expanded: 0.03 mg, k: 2}
        - {function: mass, nominal: 1000 g, correction: 0.1 g, expanded: 0.2 g, k: 2}
        - {function: mass, nominal: 5 kg, correction: -0.0003 kg, expanded: 0.0004 kg, k: 2}
""",
}
RUN = """
import json
from calauto import Agreeing, Lab, RunOptions

class Typing(Agreeing):
    def confirm(self, prompt):
        self.shown = "5.008 kg" if "5 kg" in prompt.text else "1.001 kg"
        return True

    def ask(self, question):
        return "" if question.optional else self.shown

with Lab(".") as lab:
    run = lab.run("procedure.yaml", "bench.yaml", Typing("A. Tester"), RunOptions(temperature=21, humidity=40))
print(json.dumps(run.to_json()))
"""


@pytest.fixture
def python(tmp_path):
    """Runs Python with the plug-in on its path, as pip would leave it."""
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, "utf-8")
    path = os.pathsep.join(filter(None, [str(tmp_path), str(EXAMPLE), os.environ.get("PYTHONPATH")]))
    environment = {**os.environ, "PYTHONPATH": path, "CALAUTO_LAB": "."}

    def run(*arguments):
        command = [sys.executable, *arguments]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, encoding="utf-8", timeout=60)

    return run


def test_roles_a_plan_and_a_budget_make_a_run_that_verifies(python):
    done = python("-c", RUN)
    assert done.returncode == 0, done.stderr
    light, heavy = json.loads(done.stdout)["points"]
    assert (light["error"], heavy["error"]) == pytest.approx((0.0009, 0.0083))
    assert light["U"] == pytest.approx(2 * math.hypot(0.001 / math.sqrt(12), 0.0001))
    assert (light["decision"], heavy["decision"]) == ("pass", "fail")
    assert python("-m", "calauto", "verify").returncode == 0


def test_a_file_of_readings_is_refused_where_the_method_reads_none(python):
    room = ("--temperature", "21", "--humidity", "40")
    done = python(
        "-m", "calauto", "run", "procedure.yaml", "--bench", "bench.yaml", "--readings", "readings.csv", *room
    )
    assert done.returncode == 2
    assert "the method scale cannot take its readings from a file" in " ".join(done.stderr.split())


@pytest.mark.parametrize("rehearsal", [lambda setup: rehearse(setup, 2), rehearse_defects])
def test_a_rehearsal_is_refused_where_the_method_gives_no_truth(tmp_path, monkeypatch, rehearsal):
    monkeypatch.setattr(DmmMethod, "truth", Method.truth)
    with pytest.raises(InputError, match="the method dmm cannot be rehearsed"):
        rehearsal(Rig(tmp_path, {"points": [point("dcv", "10 V", "9 V")]}).setup)


def test_measurand_still_names_the_budget():
    class Earlier(Method):
        roles = plan = None

        def measurand(self, point, taken):
            return point

    class Wrapping(DmmMethod):
        def measurand(self, point, taken):
            return super().measurand

    assert Earlier(None, None, None).budget("the point", None) == "the point"
    assert Wrapping(None, None, None).budget(None, None).__func__ is DmmMethod.budget


def test_a_method_with_no_budget_cannot_be_made():
    class Lacking(Method):
        roles = plan = None

    with pytest.raises(TypeError, match="budget"):
        Lacking(None, None, None)


def test_the_list_is_all_that_the_package_offers():
    offered = {name for name, each in vars(methods).items() if name[0] != "_" and type(each) is not type(methods)}
    assert offered == set(methods.__all__)
