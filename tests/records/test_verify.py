import json
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from calauto.engine.operators import Agreeing
from calauto.engine.options import RunOptions
from calauto.engine.record.evaluator import Evaluator
from calauto.instruments.clock import VirtualClock
from calauto.lab.lab import Lab
from calauto.lab.runs.verify import differences, verify
from made_up_runs import START, point, record, result

ONE_RANGE = RunOptions(simulate=True, only=("dcv:10 V",))


def calibrate(folder):
    with Lab(folder) as lab:
        return lab.run("dmm", "example-dmm", Agreeing("Demo operator"), ONE_RANGE, clock=VirtualClock(START)).id


def test_a_sound_lab_verifies_and_its_head_stays_in_the_ledger(cli, lab_folder):
    calibrate(lab_folder)
    first = json.loads(cli("verify", "--json", "--lab", lab_folder).stdout)
    assert (first["ok"], first["runs"], first["reworked"], first["findings"]) == (True, 1, 1, [])
    calibrate(lab_folder)
    later = cli("verify", "last", "--lab", lab_folder, "--head", first["head"][:16].upper())
    assert later.returncode == 0
    assert f"ledger entry {first['entries']} of" in later.stdout and "Checked 1 run," in later.stdout
    assert cli("verify", "--lab", lab_folder, "--head", "f" * 64).returncode == 11
    assert cli("verify", "--lab", lab_folder, "--head", "abc").returncode == 2
    assert cli("verify", "--lab", lab_folder, "2026-0077").returncode == 2


@pytest.mark.parametrize(
    "change", ["UPDATE events SET data = replace(data, '\"value\":', '\"value\":1')", "DELETE FROM events"]
)
def test_a_changed_or_deleted_reading_ends_with_status_11(cli, change):
    calibrate(".")
    with closing(sqlite3.connect("calauto.db")) as connection, connection:
        triggers = connection.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'").fetchall()
        (position,) = connection.execute("SELECT max(position) FROM events WHERE kind = 'reading'").fetchone()
        connection.executescript("".join(f"DROP TRIGGER {name};" for name, _ in triggers))
        connection.execute(f"{change} WHERE position = {position}")
        connection.executescript("".join(f"{sql};" for _, sql in triggers))
    printed, as_json = cli("verify"), cli("verify", "2026-0001", "--json")
    assert (printed.returncode, as_json.returncode) == (11, 11)
    assert f"run 2026-0001: event {position} " in printed.stdout and "intact" not in printed.stdout
    assert [(each["kind"], each["run"]) for each in json.loads(as_json.stdout)["findings"]] == [("record", "2026-0001")]


def test_a_file_damaged_in_its_middle_is_a_finding(cli):
    calibrate(".")
    content = Path("calauto.db").read_bytes()
    Path("calauto.db").write_bytes(content[:-40960] + b"\xff" * 40960)
    ended = cli("verify")
    assert ended.returncode == 11 and "damaged" in ended.stdout


def test_a_folder_without_records_is_not_found_sound(cli):
    ended = cli("verify")
    assert (ended.returncode, list(Path().iterdir())) == (2, [])
    assert "no records here" in ended.stderr


def test_a_result_that_its_readings_do_not_give_is_found(sqlite_lab, monkeypatch):
    honest = Evaluator.result

    def flattering(self):
        worked = honest(self)
        return replace(worked, points=[replace(each, U=each.U * 0.99) for each in worked.points])

    with monkeypatch.context() as patch:
        patch.setattr(Evaluator, "result", flattering)
        calibrate(sqlite_lab)
    with Lab(sqlite_lab) as lab:
        unworkable = record(lab.store)
        findings = verify(lab.store).findings
    assert {finding.kind for finding in findings} == {"result"}
    assert str(findings[0]).startswith("run 2026-0001: U at ")
    assert str(findings[-1]).startswith(f"run {unworkable}: it cannot be worked again")


@pytest.mark.parametrize(
    ("changes", "places"),
    [
        ({"warnings": ["New"], "rule": "Reworded", "points": [point(label="10 V", warnings=["New"])]}, []),
        ({"points": [point(error=0.0002 + 1e-15, U=4e-5 * (1 + 1e-12))]}, []),
        ({"points": [point(error=0.0002 + 1e-9)]}, ["error"]),
        ({"points": [point(U=4e-5 * (1 + 1e-7))]}, ["U"]),
        ({"points": [point(readings=[10.0003 + 2e-15])]}, ["readings.0"]),
        ({"points": [point(tolerance=None, conformity="conditional-pass")]}, ["tolerance", "conformity"]),
        ({"decision": "adjust", "simulated": True, "customer": "Another"}, ["simulated", "decision", "customer"]),
        ({"points": []}, ["points"]),
    ],
)
def test_figures_and_decisions_must_agree_and_wording_need_not(changes, places):
    again = result("2026-0001", **changes).to_json() | {"added_later": 1}
    assert [each.split()[0] for each in differences(result("2026-0001").to_json(), again)] == places
