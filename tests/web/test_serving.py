"""The command, the JSON routes, and what becomes of a live source when nobody is looking."""

import json
import re
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import UTC, timedelta

import pytest

from benches import CASES, dmm_bench, write
from calauto import Agreeing, RunOptions
from calauto.lab.lab import Lab
from calauto.web import browser_operator, server
from web.driving import ROOM, TEN_VOLTS, Script, Served, cut_off_meter, hang_at_100_volts, until

START = {"procedure": "dmm", "bench": "example-dmm", "simulate": True, "only": "dcv:10 V"}


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send these to one process")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_puts_the_source_in_standby_and_leaves_the_run_resumable(folder, serve_bench, number):
    command = [sys.executable, "-m", "calauto", "serve", "--port", "0", "--lab", folder]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8") as process:
        try:
            script = Script(folder, process.stdout.readline().strip())
            with closing(script.http):
                simulation = hang_at_100_volts(script, serve_bench)
            witness = simulation.witness
            assert witness.live
            process.send_signal(number)
            until(lambda: not witness.live, 30)
            process.send_signal(number)
            cut_off_meter(simulation)
            out, err = process.communicate(timeout=60)
        finally:
            process.kill()
    result = script.result()
    assert (process.returncode, out, witness.live) == (3, "", {})
    assert (result.status, result.message, len(result.points)) == ("stopped", "the console was shut down", 1)
    assert f"calauto resume {result.id}" in err
    assert "Traceback" not in err and script.token not in err


def test_a_port_in_use_and_a_missing_lab_are_plain_errors(served, cli):
    done = cli("serve", "--port", served.http.base_url.port)
    assert (done.returncode, "--port 0" in done.stderr) == (2, True)
    done = cli("serve", "--lab", "misspelt")
    assert (done.returncode, "no such folder" in done.stderr) == (2, True)


def test_a_source_waiting_for_a_reading_goes_to_standby_when_no_page_is_open(folder, served, serve_bench, monkeypatch):
    meter = {"driver": "manual", "datasheet": "fluke-87v"}
    witness = serve_bench(dmm_bench(meter=meter)).witness
    write(folder / "five.yaml", {"method": "dmm", "points": [{"function": "dcv", "range": "6 V", "nominal": "5 V"}]})
    served.post("start", procedure="five.yaml", bench="served.yaml", **ROOM)
    assert served.past_the_zero()["source"] == {"live": True, "hazardous": False, "output": "5 V DC"}
    assert witness.live
    monkeypatch.setattr(browser_operator, "UNWATCHED_SECONDS", 0.1)
    until(lambda: not witness.live)
    assert "no page was open" in served.settled()["message"]


def test_stop_with_a_source_that_is_worked_by_hand_raises_the_alarm(folder, served):
    shutil.copytree(CASES / "handheld-100v-dc", folder, dirs_exist_ok=True)
    certificate = folder / "calibrator-certificate.yaml"
    certificate.write_text(re.sub(r"due: \S+", "due: 2099-01-01", certificate.read_text("utf-8")), "utf-8")
    served.post("start", procedure="procedure.yaml", bench="bench.yaml", **ROOM)
    assert served.past_the_zero()["source"]["hazardous"]
    served.post("stop")
    state = served.settled()
    assert (state["status"], served.result().source_may_be_live) == ("stopped", True)
    assert any("MAY STILL BE LIVE" in alarm["text"] for alarm in state["alarms"])


def test_the_routes_are_few_versioned_and_described(served):
    described = served.http.get("/openapi.json").json()
    bench = {f"/api/v1/bench/{verb}" for verb in ("start", "resume", "answer", "stop", "acknowledge")}
    assert set(described["paths"]) == bench | {"/api/v1/bench", "/api/v1/choices", "/api/v1/runs/{run}"}
    for operation in (each for path in described["paths"].values() for each in path.values()):
        assert operation["description"] and operation["security"]


def test_a_run_gives_what_the_command_line_gives(folder, served, cli):
    served.post("start", **START, seed=7)
    run = served.agree()["run"]
    ours = served.http.get(f"/api/v1/runs/{run}").json()
    assert ours == json.loads(cli("show", run, "--json", "--lab", folder).stdout)
    theirs = cli("run", "dmm", "-b", "example-dmm", "--simulate", "--seed", 7, "--only", "dcv:10 V", "-y", "--json")
    assert ours["points"] == json.loads(theirs.stdout)["points"]


def test_one_run_at_a_time_and_one_answer_to_a_prompt(served):
    def status(route, **fields):
        return served.http.post(f"/api/v1/bench/{route}", json=fields).status_code

    assert (status("answer", prompt="x", answer="yes"), status("stop")) == (409, 202)
    assert [served.http.post("/bench/start", data=START).status_code for _ in range(2)] == [303, 303]
    asked = served.settled()["asking"]["id"]
    assert status("start", **START) == 409
    assert [status("answer", prompt=asked, answer=text) for text in ("", "y", "no", "yes")] == [400, 400, 200, 409]
    state = served.settled()
    assert (state["status"], "declined" in state["message"]) == ("stopped", True)
    with Lab(served.folder) as lab:
        assert len(lab.runs()) == 1
    assert status("resume", run=state["run"]) == 202
    assert served.agree()["status"] == "finished"
    assert status("resume", run=state["run"]) == 409


@pytest.mark.parametrize(
    "change, words",
    [
        ({"simulate": False, "yes": True}, "only in a simulated run"),
        ({"temperature": "23 V"}, "Temperature"),
        ({"received": "01/02/2026"}, "Received on: "),
        ({"asset": "M-9"}, "M-9"),
        ({"only": "dvc"}, "No point matches"),
        ({"procedure": ""}, "Choose a procedure"),
    ],
)
def test_a_slip_in_the_form_is_named_and_the_rest_is_kept(served, change, words):
    reply = served.http.get("/bench/plan", params=START | {"customer": "Example Electronics"} | change)
    assert reply.status_code == 400
    assert words in reply.text.partition('role="alert"><strong>✕')[2].partition("</p>")[0]
    assert 'value="Example Electronics"' in reply.text


def test_what_pre_flight_refuses_is_shown_and_cannot_be_started(folder, served):
    write(folder / "fussy.yaml", TEN_VOLTS | {"min_tur": 1000})
    order = {"procedure": "fussy.yaml", "bench": "example-dmm", "simulate": True}
    text = served.http.get("/bench/plan", params=order).text
    assert "Pre-flight refuses" in text and "Start the" not in text
    served.post("start", **order)
    state = served.settled()
    assert (state["status"], state["run"]) == ("refused", None)
    assert "nothing was energised" in served.http.get("/bench").text


def test_a_file_that_cannot_be_read_is_named(folder, served):
    (folder / "slip.yaml").write_text("method: dmm\npoints: [", encoding="utf-8")
    assert "slip.yaml, line" in served.http.get("/bench/new").text


@pytest.mark.parametrize(
    ("role", "fault"), [("calibrator", "refused"), ("calibrator", "dropped"), ("meter", "refused")]
)
def test_a_refusal_raises_the_alarm_only_for_a_source_that_was_not_reached(folder, served, serve_bench, role, fault):
    serve_bench(dmm_bench()).inject(role, fault, lasting=True)
    write(folder / "ten.yaml", TEN_VOLTS)
    served.post("start", procedure="ten.yaml", bench="served.yaml", serial="MAY BE LIVE", **ROOM)
    state = served.settled()
    assert state["status"] == "refused"
    assert [role in alarm["text"] for alarm in state["alarms"]] == [True] * (role == "calibrator"), state["message"]


def test_no_get_settles_a_run_whose_process_died_but_the_console_does(folder, monkeypatch):
    def settled():
        with closing(sqlite3.connect(folder / "calauto.db")) as database:
            return database.execute("select count(*) from settled_runs").fetchone()[0]

    def run_and_die():
        with Lab(folder) as lab:
            lab.read_only = True
            lab.run("dmm", "example-dmm", Agreeing("Demo operator"), RunOptions(simulate=True, only=("dcv:10 V",)))

    monkeypatch.setattr(server, "APPLY_RUNS_SECONDS", 3600)
    with Served(folder) as served:
        run_and_die()
        for path in ("/", "/due", "/assets", "/asset?id=M-1", "/recall?standard=5522001", "/bench/new"):
            assert served.http.get(path).status_code < 500
        assert served.http.get("/bench/plan", params=START).status_code == 200
        assert settled() == 0
    monkeypatch.setattr(server, "APPLY_RUNS_SECONDS", 0.05)
    with Served(folder):
        assert settled() == 1
        run_and_die()
        until(lambda: settled() == 2)
    with Lab(folder) as lab:
        newest, oldest = (run.id for run in lab.runs())
        assert [run.id for run in lab.runs(status="finished", search="34401A", offset=1)] == [oldest]
        assert (lab.count_runs(search=newest), lab.count_runs(status="stopped")) == (1, 0)


def test_a_run_s_page_has_the_lab_s_time_and_the_certificate_s_deviations(folder, served):
    write(folder / "calauto.yaml", {"scheduling": {"time_zone": "Pacific/Kiritimati"}})  # 14 h ahead of UTC
    served.post("start", **START, yes=True)
    text = served.http.get(f"/runs/{served.settled()['run']}").text
    assert f"{served.result().started.astimezone(UTC) + timedelta(hours=14):%Y-%m-%d %H:%M}" in text
    assert "Not calibrated: " in text.partition("<strong>Deviations</strong>")[2]


def test_the_plan_of_a_real_run_says_that_an_instrument_has_no_address(served):
    order = {"procedure": "dmm", "bench": "example-dmm"}
    assert "has no `address`" in served.http.get("/bench/plan", params=order).text
    assert "has no `address`" not in served.http.get("/bench/plan", params=order | {"simulate": "true"}).text
