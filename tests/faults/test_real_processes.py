"""Real processes, signalled while 900 V is live. What became of the source is the simulators' word."""

import json
import os
import signal
import sys

import pytest

from benches import point
from calauto import Lab
from calauto.engine.record.history import read_record
from faults.processes import CALAUTO, FAST, LIBRARY_USER, READINGS, RUN, ServedLab, wait_for

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="these use /proc, process groups and prlimit")


@pytest.fixture
def lab(tmp_path, cli):
    with ServedLab(tmp_path) as served:
        yield served


def outcomes_at_900_volts(lab):
    with Lab(lab.folder) as opened:
        record = read_record(opened.store.events(opened.runs()[0].id))
    return [each.outcome for each in record.raw_readings() if each.value > 800]


def assert_resumes_on_new_ports(lab, cli):
    assert not lab.witness.live and cli("verify").returncode == 0
    assert [run["status"] for run in json.loads(cli("runs", "--json").stdout)] == ["stopped"]
    partial = outcomes_at_900_volts(lab)
    assert set(partial) == {"interrupted"}
    lab.restart()
    done = cli("resume", "--yes")
    assert done.returncode == 0, done.stderr
    assert "Connect these leads" in done.stderr and "HAZARDOUS VOLTAGE comes next" in done.stderr
    assert outcomes_at_900_volts(lab) == partial + ["used"] * READINGS
    assert not lab.witness.live and cli("verify").returncode == 0


@pytest.mark.parametrize(
    ("name", "bus", "group"),
    [
        ("SIGINT", "socket", True),
        ("SIGTERM", "serial", False),
        ("SIGKILL", "socket", True),
        ("SIGKILL", "serial", False),
    ],
)
def test_a_signal_during_a_slow_reading_ends_in_standby_and_the_run_resumes(lab, cli, name, bus, group):
    lab.serve(bus=bus)
    lab.start(*CALAUTO, *RUN, "--yes", "--json")
    lab.wait_for_stored_readings()
    lab.simulation.inject("meter", "slow-reading", delay=3000)
    wait_for(lambda: lab.witness.faults)
    lab.signal(getattr(signal, name), group=group)
    if name == "SIGKILL":
        assert lab.end() == -signal.SIGKILL and "was put in standby" in lab.said()
    else:
        assert lab.end() == 3 and "The source is in standby" in lab.said()
        assert not json.loads(lab.said("stdout"))["source_may_be_live"]
    assert_resumes_on_new_ports(lab, cli)


def test_a_suspended_run_is_made_safe_and_does_not_go_live_again_when_it_wakes(lab):
    lab.serve()
    lab.start(*CALAUTO, *RUN, "--yes")
    lab.wait_for_stored_readings()
    lab.signal(signal.SIGSTOP)
    changes = len(lab.witness.sources)
    assert lab.end() == 3 and "was suspended" in lab.said()
    assert len(lab.witness.sources) == changes


def test_a_run_whose_main_thread_hangs_is_made_safe(lab):
    lab.serve(speed=FAST)
    process = lab.start(sys.executable, "-c", LIBRARY_USER, "hang")
    lab.wait_until(lambda: "hung" in lab.said("stdout"))
    assert lab.hazardous
    wait_for(lambda: not lab.witness.live)
    process.stdin.close()
    assert lab.end() == 0 and "the run hung" in lab.said("stdout") and not lab.witness.live


def test_a_library_users_process_that_does_not_handle_sigterm(lab):
    lab.serve()
    lab.start(sys.executable, "-c", LIBRARY_USER)
    lab.wait_until(lambda: lab.hazardous)
    os.kill(lab.guardian, signal.SIGTERM)  # as a service manager does
    lab.signal(signal.SIGTERM, group=True)
    assert lab.end() == -signal.SIGTERM


def test_a_worker_that_is_shut_down(lab, cli):
    lab.serve(
        unattended={"wiring": "voltage", "hazardous_voltage": True},
        meter={"switched_on": "always"},
        calibrator={"switched_on": "always"},
    )
    assert cli("jobs", "add", "procedure.yaml", "--bench", "served.yaml", "--at", "now").returncode == 0
    lab.start(*CALAUTO, "worker")
    lab.wait_for_stored_readings()
    lab.signal(signal.SIGTERM)
    assert lab.end() == 0
    lab.restart()
    assert cli("worker", "--once").returncode == 0
    assert [run["decision"] for run in json.loads(cli("runs", "--json").stdout)] == ["pass"]


def test_a_run_stops_if_its_guardian_is_killed(lab):
    lab.serve()
    lab.start(*CALAUTO, *RUN, "--yes")
    lab.wait_until(lambda: lab.hazardous)
    os.kill(lab.guardian, signal.SIGKILL)
    assert lab.end() == 3 and "guardian process ended" in lab.said() and not lab.witness.live


def test_a_second_run_is_refused_and_ctrl_c_works_at_a_prompt(lab, cli, tmp_path):
    lab.serve(speed=FAST)
    process = lab.start(*CALAUTO, *RUN, "--temperature", "23", "--humidity", "45")
    process.stdin.write(b"\n\n")  # warm-up and wiring
    process.stdin.flush()
    lab.wait_until(lambda: "y or n" in lab.said())
    exchanges = [lab.simulation.exchanges(role) for role in ("calibrator", "meter")]
    second = cli(*RUN, "--yes", "--lab", tmp_path / "other")
    assert second.returncode == 2 and "in use by another run" in second.stderr
    assert cli("resume", "--yes").returncode == 2
    check = cli("check", "served.yaml")
    assert check.returncode != 0 and "in use" in check.stdout + check.stderr
    assert [lab.simulation.exchanges(role) for role in ("calibrator", "meter")] == exchanges
    process.send_signal(signal.SIGINT)
    assert lab.end() == 3 and "interrupted by Ctrl-C" in lab.said()
    assert lab.witness.highest["V"] <= 20 and cli("verify").returncode == 0


@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_signal_during_an_adjustment(lab, cli, name):
    drift = {"simulation": {"drift": [{"function": "dcv", "range": "100 V", "gain": "200 ppm"}]}}
    lab.serve({"points": [point("dcv", "100 V", 90)], "readings": 2}, speed=60, meter=drift)
    sent = []

    def signal_at_the_gain_step(change):
        if lab.hazardous and lab.witness.adjustments and not sent:
            sent.append(lab.process.send_signal(getattr(signal, name)))

    lab.witness.listeners.append(signal_at_the_gain_step)
    lab.start(*CALAUTO, *RUN, "--yes", "--adjust")
    lab.wait_until(lambda: lab.witness.sources)
    assert lab.end() == (3 if name == "SIGINT" else -signal.SIGKILL) and not lab.witness.live
    meter = lab.simulation.device("meter")
    assert meter.secured == (name == "SIGINT")
    (run,) = json.loads(cli("runs", "--json").stdout)
    assert run["adjustment"]["complete"] is False
    assert "partly adjusted" in " ".join(cli("show", run["id"]).stdout.split())
    resumed = json.loads(cli("resume", "--yes", "--json").stdout)
    assert resumed["decision"] == "pass" and "interrupted" in resumed["deviations"][0] and meter.secured
    assert cli("verify").returncode == 0


def test_a_full_disk_with_standard_output_full_and_standard_error_closed(lab, cli):
    import resource

    lab.serve()
    shell = ("sh", "-c", 'exec "$@" >/dev/full 2>&-', "sh")
    process = lab.start(*shell, *CALAUTO, *RUN, "--yes", "--json")
    lab.wait_for_stored_readings()
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (1, 1))
    assert lab.end() == 3
    assert_resumes_on_new_ports(lab, cli)


def test_the_result_is_printed_though_nobody_reads_standard_error(lab):
    lab.serve({"points": [point("dcv", "1000 V", 900)]}, speed=FAST)
    ours, theirs = os.pipe()
    os.close(ours)
    lab.start(*CALAUTO, *RUN, "--yes", "--json", stderr=theirs)
    os.close(theirs)
    assert lab.end() == 0 and json.loads(lab.said("stdout"))["decision"] == "pass" and not lab.witness.live
