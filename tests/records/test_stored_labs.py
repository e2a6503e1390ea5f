"""Every later release must open the labs in stored_labs/, and get the same results from their readings.

Never remake one. When what is stored changes, add another: `python tests/records/test_stored_labs.py NAME.zip`.
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

import pytest

from calauto.engine.operators import Agreeing
from calauto.engine.options import RunOptions
from calauto.lab import certificates
from calauto.lab.assets import Asset
from calauto.lab.assets.register import add_asset
from calauto.lab.lab import Lab
from calauto.plugins import shipped_files
from calauto.records.backup import write_backup

HERE = Path(__file__).parent
CASE = HERE.parent / "cases/calibrations/handheld-100v-dc"
EXAMPLES = HERE.parents[1] / "examples"
SIMULATED = [
    ("dmm/procedure.yaml", "dmm/drifted-bench.yaml"),
    ("channels/force/procedure.yaml", "channels/force/bench-drifted.yaml"),
    ("custom/shunt/procedure.yaml", "custom/shunt/bench.yaml"),
    ("procedures/comparator.yaml", "benches/example-comparator.yaml"),
    ("procedures/gauge-block.yaml", "benches/example-comparator.yaml"),
    ("procedures/caliper.yaml", "benches/example-caliper.yaml"),
]


@pytest.mark.parametrize("name", sorted(path.name for path in (HERE / "stored_labs").glob("*.zip")))
def test_a_stored_lab_opens_verifies_and_goes_on(cli, name):
    assert cli("restore", HERE / "stored_labs" / name).returncode == 0
    verified = json.loads(cli("verify", "--json").stdout)
    assert (verified["findings"], verified["reworked"], verified["issues"]) == ([], 1 + len(SIMULATED), 1)
    assert [asset["id"] for asset in json.loads(cli("assets", "list", "--json").stdout)] == ["DMM-1"]
    with Lab() as lab:
        # 100.1 V was read, and the calibrator gave 100.003 V.
        assert lab.result("2026-0001").points[0].error == pytest.approx(0.097)
        (issued,) = lab.store.issues("2026-0001")
        assert lab.store.issued_file(issued.number, "pdf").startswith(b"%PDF")
        assert certificates.issue(lab, "2026-0001", "Demo signatory", change="amend", reason="A test").replaces
    assert cli("verify", "--head", verified["head"]).returncode == 0


def make(archive):
    with tempfile.TemporaryDirectory(prefix="lab") as scratch, Lab(Path(scratch, "lab")) as lab:
        files = shutil.copytree(CASE, Path(scratch, "files"))
        shutil.copytree(EXAMPLES, files, dirs_exist_ok=True)
        for shipped in ("procedures", "benches"):
            shutil.copytree(next(iter(shipped_files(shipped).values())).parent, files / shipped)
        add_asset(lab, Asset(id="DMM-1", model="Example hand-held DMM", serial="DMM-0001"))
        options = RunOptions(readings=files / "readings.csv", customer="Example customer")
        run = lab.run(files / "procedure.yaml", files / "bench.yaml", Agreeing("Demo operator"), options)
        certificates.issue(lab, run.id, "Demo signatory")
        for procedure, bench in SIMULATED:
            options = RunOptions(simulate=True, adjust=True)
            assert lab.run(files / procedure, files / bench, Agreeing("Demo operator"), options).status == "finished"
        write_backup(lab.store.database, lab.folder, archive)


if __name__ == "__main__":
    make(HERE / "stored_labs" / sys.argv[1])
