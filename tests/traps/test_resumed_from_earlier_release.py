"""A run that 0.1.1 stopped has no verdict to keep, and goes on under today's rules.

The lab was made by running this file with 0.1.1. Its runs are, in order, those of `STOPPED`.
"""

import json
import os
import shutil
import sys
import tempfile
from pathlib import Path

import pytest

from calauto import Agreeing, Lab, RunOptions
from calauto.errors import PreflightError
from calauto.plugins import shipped_files

LAB = Path(__file__).parents[1] / "records" / "stored_labs" / "stopped" / "0.1.1.zip"
CERTIFICATE = shipped_files("benches")["example-dmm"].parent / "certificates" / "example-5522a.yaml"
ONE_VOLT = {"function": "dcv", "range": "10 V", "nominal": "1 V"}
OFFSET = {"simulation": {"drift": [{"function": "dcv", "range": "10 V", "offset": "50 mV"}]}}


def bench(calibrator=(), **meter):
    source = {"driver": "fluke-5522a", "serial": "5522001", "certificate": CERTIFICATE.name, **dict(calibrator)}
    return {"instruments": {"calibrator": source, "meter": {"driver": "keysight-34401a", **meter}}}


FILES = {
    "check.yaml": {"method": "dmm", "points": [ONE_VOLT]},
    "wide.yaml": {"method": "dmm", "points": [{**ONE_VOLT, "tolerance": 35}]},
    "calibrator.yaml": {
        "method": "calibrator",
        "points": [{"function": "ohm4", "nominal": ohms} for ohms in (100, 300)],
    },
    "sound.yaml": bench(),
    "offset.yaml": bench(**OFFSET),
    "corrected.yaml": bench({"certificate": "corrected-5522a.yaml"}),
}
SOUND = {
    "dmm": ("dmm/procedure.yaml", "dmm/drifted-bench.yaml", "as-found"),
    "dmm, mid-adjustment": ("dmm/procedure.yaml", "dmm/drifted-bench.yaml", "adjust"),
    "dmm, as left": ("dmm/procedure.yaml", "dmm/drifted-bench.yaml", "as-left"),
    "calibrator": ("calibrator.yaml", "example-calibrator", "as-found"),
    "adc-channel": ("channels/force/procedure.yaml", "channels/force/bench-drifted.yaml", "as-left"),
    "custom": ("custom/shunt/procedure.yaml", "custom/shunt/bench.yaml", "as-found"),
    "comparator": ("comparator", "example-comparator", "as-found"),
    "gauge-block": ("gauge-block", "example-comparator", "as-found"),
    "caliper": ("caliper", "example-caliper", "as-found"),
}
STOPPED = SOUND | {
    "offset": ("check.yaml", "offset.yaml", "as-found"),
    "no offset": ("check.yaml", "sound.yaml", "as-found"),
    "tolerance": ("wide.yaml", "sound.yaml", "as-found"),
    "correction": ("check.yaml", "corrected.yaml", "as-found"),
}
RUN = {name: f"2026-{number:04}" for number, name in enumerate(STOPPED, 1)}


@pytest.fixture
def lab(cli):
    assert cli("restore", LAB).returncode == 0
    with Lab() as lab:
        yield lab


def write(name, data):
    Path(name).write_text(json.dumps(data), encoding="utf-8")


@pytest.mark.slow
def test_sound_runs_keep_their_readings_and_pass(lab, cli):
    for name in SOUND:
        before = lab.result(RUN[name])
        after = lab.resume(RUN[name], Agreeing())
        assert (after.status, after.decision) == ("finished", "pass"), name
        kept = {(point.phase, point.key): point.readings for point in after.points}
        assert before.points and all(kept[each.phase, each.key] == each.readings for each in before.points), name
        assert all(point.limits_from for point in after.points), name
    report = json.loads(cli("verify", "--json").stdout)
    assert (report["findings"], report["reworked"]) == ([], len(STOPPED))
    assert not {each["run"] for each in report["affected"]} & {RUN[name] for name in SOUND}


def test_its_zero_is_judged(lab, cli):
    stopped = lab.result(RUN["offset"])
    stored = lab.store.events(RUN["offset"])
    result = lab.resume(RUN["offset"], Agreeing())
    assert result.decision == "adjust" and [zero.conformity for zero in result.zeros] == ["fail"]
    assert result.zeros[0].error == pytest.approx(0.05, abs=1e-4)
    assert lab.resume(RUN["no offset"], Agreeing()).decision == "pass"
    assert cli("verify").returncode == 0
    assert not stopped.zeros and lab.store.events(RUN["offset"])[: len(stored)] == stored


def test_a_doubt_about_its_procedure_refuses_it_until_the_present_file_accepts_it(lab, cli):
    with pytest.raises(PreflightError, match=r"(?s)earlier release.*wide\.yaml.*accept: \{tolerance: WHY\}"):
        lab.resume(RUN["tolerance"], Agreeing())
    write("wide.yaml", {**FILES["check.yaml"], "accept": {"tolerance": "a functional check"}})
    result = lab.resume(RUN["tolerance"], Agreeing())
    assert result.points[0].tolerance == 35  # nothing else is taken from the present file
    assert [each for each in result.deviations if each.endswith("Accepted: a functional check.")]
    assert cli("verify").returncode == 0


def test_a_doubt_about_its_standard_refuses_it_until_the_present_bench_accepts_it(lab):
    with pytest.raises(PreflightError, match=r"give the bench's calibrator `accept: \{correction: WHY\}`"):
        lab.resume(RUN["correction"], Agreeing())
    write("present.yaml", bench({"certificate": str(CERTIFICATE), "accept": {"correction": "checked twice"}}))
    result = lab.resume(RUN["correction"], Agreeing(), bench="present.yaml")
    assert [each for each in result.deviations if each.endswith("Accepted: checked twice.")]


class Stopping(Agreeing):
    follows_progress = True

    def __init__(self, phase):
        super().__init__("Demo operator")
        self.phase = phase

    def notify(self, notice):
        data = notice.data
        if notice.kind == "step" and data["phase"] == self.phase and data["done"] >= 0.7 * (data["total"] - 1):
            self.stop()


def make(examples):
    from calauto.records.backup import write_backup

    with tempfile.TemporaryDirectory(prefix="lab") as scratch, Lab(scratch) as lab:
        shutil.copytree(examples, scratch, dirs_exist_ok=True)
        os.chdir(scratch)
        shutil.copy(CERTIFICATE, scratch)
        head = CERTIFICATE.read_text(encoding="utf-8").partition("points:")[0]
        point = "points: [{function: dcv, nominal: 1 V, correction: -8 mV, expanded: 5 uV, k: 2}]"
        Path("corrected-5522a.yaml").write_text(head + point, encoding="utf-8")
        for name, data in FILES.items():
            write(name, data)
        for name, (procedure, on, phase) in STOPPED.items():
            options = RunOptions(simulate=True, adjust=name in SOUND, serial=f"S{RUN[name]}")
            assert lab.run(procedure, on, Stopping(phase), options).status == "stopped", name
        write_backup(lab.store.database, lab.folder, LAB)


if __name__ == "__main__":
    make(Path(sys.argv[1]))
