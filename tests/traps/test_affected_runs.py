"""`verify` lists the runs of an earlier release that its faults may have touched.

The lab was made by 0.1.1, from the files that each run's record holds. Its runs are, in order, those of `EXPECTED`.
"""

import json
from pathlib import Path

LAB = Path(__file__).parents[1] / "records" / "stored_labs" / "faults" / "0.1.1.zip"
EXPECTED = {
    "a sound check": set(),
    "50 mV of offset": {"zero"},
    "tolerance: 35": {"doubt", "wording"},
    "a correction of -8 mV": {"doubt"},
    "4.5 V and 5.5 V at 5 V": {"verdict"},
    "a room at 27.5 degC": {"deviation"},
    "a TUR of 0.5": {"undecided", "wording"},
    "rows in kelvin": {"verdict"},
    "three small sizes": {"scope"},
}


def test_they_are_listed_by_id_and_still_verify(cli):
    assert cli("restore", LAB).returncode == 0
    done = cli("verify", "--json")
    report = json.loads(done.stdout)
    assert (done.returncode, report["findings"], report["reworked"]) == (0, [], len(EXPECTED))
    for number, (name, kinds) in enumerate(EXPECTED.items(), 1):
        found = {each["kind"] for each in report["affected"] if each["run"] == f"2026-{number:04}"}
        assert found >= kinds and bool(found) == bool(kinds), name
    said = cli("verify", "2026-0002").stdout
    assert "Look again at 1 run" in said and "dcv zero on the 10 V range" in said


def test_a_new_run_is_not_listed(cli):
    cli("run", "dmm", "--bench", "example-dmm", "--simulate", "--yes", "--only", "dcv:10 V")
    assert json.loads(cli("verify", "--json").stdout)["affected"] == []
