"""An alarm that a source may be live outlasts its process, and holds up the next run on that source."""

import json
import os
import re
import shutil
import signal
import sqlite3
import sys
from contextlib import closing

import pytest

from benches import CASES, Scripted, point
from calauto import Agreeing, Lab, Nobody, PreflightError, RunOptions
from calauto.engine.safety.alarms import Alarm, Alarms, SourceIdentity
from calauto.errors import RunStopped
from calauto.lab.runs.alarms import standing_alarms
from faults.processes import CALAUTO, FAST, RUN, ServedLab
from web.driving import Served

FILES = ("procedure.yaml", "bench.yaml")
BY_HAND = ("run", "procedure.yaml", "--bench", "bench.yaml", "--yes")
ROOM = {"temperature": 23, "humidity": 45}


class Person(Scripted):
    """Reads each prompt, and leaves at the first reading."""

    confirms_unread = False

    def ask(self, question):
        if question.optional and question.kind == "detail":
            return ""
        raise RunStopped("gone home")


def history(folder):
    return [json.loads(line)["event"] for line in (folder / "logs" / "alarms.log").read_text("utf-8").splitlines()]


@pytest.fixture
def left_live(cli, tmp_path):
    """A lab whose calibrator, worked by hand, was left at 100 V."""
    shutil.copytree(CASES / "handheld-100v-dc", tmp_path, dirs_exist_ok=True)
    certificate = tmp_path / "calibrator-certificate.yaml"
    certificate.write_text(re.sub(r"due: \S+", "due: 2099-01-01", certificate.read_text("utf-8")), "utf-8")
    assert json.loads(cli(*BY_HAND, "--json", input="0\n").stdout)["source_may_be_live"]
    with Lab(tmp_path) as lab:
        yield lab


def test_nobody_acknowledges_it_unread(cli, left_live):
    (alarm,) = standing_alarms(left_live)
    for command in (BY_HAND, BY_HAND[:-1]):
        refused = cli(*command, input="y\n" * 20)
        assert refused.returncode == 2 and f"calauto alarms --acknowledge {alarm.id}" in refused.stderr
    attempts = [
        (Agreeing(), False),
        (Nobody(), True),
        (Scripted(overrides=True), False),
        (Person(overrides=True), True),
    ]
    for operator, unattended in [*attempts, (Person(), False)]:
        with pytest.raises(PreflightError, match="MAY STILL BE LIVE") as refusal:
            left_live.run(*FILES, operator, RunOptions(unattended=unattended, **ROOM))
        assert refusal.value.source_may_be_live
    assert standing_alarms(left_live) == [alarm] and len(left_live.runs()) == 1


def test_a_check_of_the_bench_fails_until_it_is_acknowledged(cli, left_live):
    (alarm,) = standing_alarms(left_live)
    checked = cli("check", "bench.yaml", "--json")
    failed = [each for each in json.loads(checked.stdout)["instruments"] if each["status"] == "failed"]
    assert (checked.returncode, [each["role"] for each in failed]) == (2, ["calibrator"])
    assert "MAY STILL BE LIVE" in failed[0]["problem"] and f"--acknowledge {alarm.id}" in failed[0]["problem"]
    assert cli("check", "example-dmm", "--simulate").returncode == 0
    cli("alarms", "--acknowledge", alarm.id)
    assert cli("check", "bench.yaml").returncode == 0


def test_a_simulated_run_is_neither_held_up_nor_settles_it(cli, left_live):
    assert cli(*BY_HAND, "--simulate").returncode == 0
    assert len(standing_alarms(left_live)) == 1 and len(left_live.runs()) == 2


def test_a_person_acknowledges_it_at_preflight(left_live):
    result = left_live.run(*FILES, Person(overrides=True), RunOptions(**ROOM))
    confirmed = [event.data["text"] for event in left_live.store.events(result.id) if event.kind == "confirmed"]
    assert "acknowledged by tester" in confirmed[0] and standing_alarms(left_live) == []


def test_a_person_who_resumes_the_run_is_first_asked_for_standby(left_live):
    left_live.resume(None, person := Person())
    assert "STANDBY" in person.prompts[0].text and standing_alarms(left_live) == []
    assert history(left_live.folder) == ["raised", "acknowledged by tester"]


def test_resuming_with_yes_shows_the_alarm_and_leaves_it_standing(cli, left_live):
    alarms = standing_alarms(left_live)
    done = cli("resume", "--yes", input="0.0\n100.1\n")
    assert done.returncode == 0 and "MAY STILL BE LIVE" in done.stderr and standing_alarms(left_live) == alarms
    assert cli(*BY_HAND).returncode == 2


def test_the_command_acknowledges_it_on_record(cli, left_live):
    listed = cli("alarms", "--json")
    (alarm,) = json.loads(listed.stdout)
    assert listed.returncode == 3 and "MAY STILL BE LIVE" in alarm["text"]
    assert alarm["id"] in cli("alarms", "--acknowledge", "../calauto").stderr
    assert cli("alarms", "--acknowledge", alarm["id"], "--by", " ").returncode == 2
    assert cli("alarms", "--acknowledge", alarm["id"], "--by", "Olena").returncode == 0
    with closing(sqlite3.connect(left_live.folder / "calauto.db")) as database:
        ((run, data),) = database.execute("select run_id, data from ledger where kind = 'acknowledgement'")
    assert (run, json.loads(data)["by"]) == (alarm["run"], "Olena") and cli("verify").returncode == 0
    assert cli(*BY_HAND, input="0\n").returncode == 3


def test_it_outlasts_a_restart_of_the_console(left_live):
    with Served(left_live.folder) as console:
        shown = console.state()["alarms"]
    with Served(left_live.folder) as console:
        assert console.state()["alarms"] == shown and "A SOURCE MAY BE LIVE" in console.http.get("/runs").text
        console.post("acknowledge", alarm=shown[0]["id"], operator="Olena")
    with Served(left_live.folder) as console:
        assert console.state()["alarms"] == []
    assert history(left_live.folder) == ["raised", "acknowledged by Olena"]


def test_a_damaged_alarm_holds_up_every_source(cli, left_live):
    (file,) = (left_live.folder / "logs" / "alarms").glob("*.json")
    file.write_bytes(b"")
    assert "cannot be read" in cli(*BY_HAND).stderr
    assert cli("alarms", "--acknowledge", file.stem).returncode == 0


@pytest.mark.skipif(sys.platform != "linux", reason="this uses /proc")
def test_a_run_killed_with_its_guardian_leaves_an_alarm_that_only_a_person_ends(cli, tmp_path):
    with ServedLab(tmp_path) as lab:
        lab.serve()
        lab.start(*CALAUTO, *RUN, "--yes")
        lab.wait_for_stored_readings()
        assert standing_alarms(Lab(tmp_path)) == []
        lab.process.send_signal(signal.SIGSTOP)
        os.kill(lab.guardian, signal.SIGKILL)
        lab.process.kill()
        lab.end()
        (alarm,) = standing_alarms(Lab(tmp_path))
        assert lab.hazardous and "900 V DC" in alarm.text
        short = {"zero": False, "points": [point("dcv", "10 V", 9)], "readings": 2}
        lab.serve(short, speed=FAST, calibrator={"serial": "999"})
        cli(*RUN, "--yes")
        assert standing_alarms(Lab(tmp_path)) == [alarm]
        lab.serve(short, speed=FAST)
        held = cli(*RUN, "--yes")
        assert held.returncode == 2 and f"calauto alarms --acknowledge {alarm.id}" in " ".join(held.stderr.split())
        cli("alarms", "--acknowledge", alarm.id, "--by", "Tester")
        assert cli(*RUN, "--yes").returncode == 0
    assert standing_alarms(Lab(tmp_path)) == [] and history(tmp_path) == ["acknowledged by Tester"]


@pytest.mark.parametrize(
    ("other", "held_up", "settled"),
    [
        ({"serial": "007", "address": "COM4"}, True, True),
        ({"serial": "8", "address": "gpib0::04::INSTR"}, True, False),
        ({"serial": "8", "address": "GPIB::5"}, False, False),
        ({"serial": "", "address": "GPIB::5"}, True, False),
        ({"serial": "", "address": "GPIB::4"}, True, True),
        ({"serial": "7", "address": "COM4", "simulated": True}, False, False),
        ({"serial": "7", "address": "COM4", "model": "5730A"}, False, False),
    ],
)
def test_which_source_an_alarm_is_about(tmp_path, other, held_up, settled):
    Alarms(tmp_path).keep(Alarm("a1", SourceIdentity("calibrator", "5522A", "7", "GPIB::4"), "DANGER", "2026-0001"))
    (alarm,) = Alarms(tmp_path).standing()
    source = SourceIdentity("calibrator", **{"model": "5522A", **other})
    assert (alarm.concerns(source), alarm.source.is_surely(source)) == (held_up, settled)
