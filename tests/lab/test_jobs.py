import json
from datetime import UTC, datetime, timedelta

import pytest

from calauto.engine.operators import Agreeing
from calauto.errors import InputError
from calauto.lab.assets.register import get_asset, record_repair
from calauto.lab.intervals.advice import propose_interval
from calauto.lab.jobs import JobRequest
from calauto.lab.jobs.control import add_job, get_job, list_job_runs, list_jobs, queue_job, set_job_state
from calauto.lab.jobs.worker import Worker
from calauto.lab.recall.search import recall
from calauto.lab.starting.demo_fleet import add_demo_fleet

SECOND, DAY = timedelta(seconds=1), timedelta(days=1)


def job(lab, procedure="short.yaml", bench="rack.yaml", **request):
    timed = request.keys() & {"cron", "when_due", "at"}
    request = request if timed else request | {"at": datetime.now(UTC) - SECOND}
    return add_job(lab, JobRequest(procedure=procedure, bench=bench, simulate=True, **request))


def work(lab, now=None, **options):
    return Worker(lab, now=now and (lambda: now), **options).run_once()


def states(runs):
    return [run.state for run in runs]


def test_the_demo_has_history_and_one_job_that_runs_exactly_once(lab, cli):
    add_demo_fleet(lab)
    before = lab.store.count_runs()
    assert propose_interval(lab, "DMM-1").proposal.method == "drift"
    assert [run.changed for run in recall(lab, "CAL-2").runs] == [True, False]
    assert "DMM-3" in cli("due").stdout
    assert [run["decision"] for run in json.loads(cli("worker", "--once", "--json").stdout)] == ["pass"]
    assert cli("worker", "--once").stdout == "No job is due.\n"
    assert lab.store.count_runs() == before + 1
    assert "DMM-3" not in cli("due").stdout


def test_missed_times_are_made_up_by_one_run_or_skipped(either_lab):
    lab = either_lab
    first = job(lab, cron="0 2 * * *").next_time
    job(lab, cron="0 2 * * *", missed="skip")
    assert work(lab, first - SECOND) == []
    (run,) = work(lab, first + 10.5 * DAY)
    assert (run.job, run.state, run.scheduled) == (1, "finished", first + 10 * DAY)
    assert states(list_job_runs(lab, job=2)) == ["skipped"]
    assert work(lab, first + 10.9 * DAY) == work(lab, first + 10 * DAY) == []
    assert [run.job for run in work(lab, first + 11 * DAY + SECOND)] == [1, 2]


def test_a_job_runs_once_through_the_night_when_the_clocks_go_back(lab):
    job(lab, cron="30 2 25 10 *", time_zone="Europe/Berlin")
    work(lab, datetime(2093, 1, 1, tzinfo=UTC))
    night = datetime(2093, 10, 25, tzinfo=UTC)  # the last Sunday of October
    done = [run.scheduled for step in range(12) for run in work(lab, night + timedelta(minutes=15 * step))]
    assert done == [night + timedelta(minutes=30)]


def test_a_due_asset_is_run_once_for_each_due_date_and_repair(either_lab):
    lab = either_lab
    lab.meter()
    job(lab, asset="M-1", when_due=True, days_before=7)
    assert (states(work(lab)), work(lab)) == (["finished"], [])
    due = datetime.combine(get_asset(lab, "M-1").due, datetime.min.time(), UTC)
    assert work(lab, due - 7 * DAY - SECOND) == []
    lab.write_bench(gain=60)
    (failed,) = work(lab, due - 7 * DAY)
    assert not any(event.kind.startswith("adjustment-begun") for event in lab.store.events(failed.run))
    assert (get_asset(lab, "M-1").status, work(lab, due + DAY)) == ("out-of-service", [])
    for gain, status in ((60, "out-of-service"), (0, "in-service")):
        record_repair(lab, "M-1")
        lab.write_bench(gain=gain)
        assert (len(work(lab)), get_asset(lab, "M-1").status) == (1, status)


def test_a_run_that_cannot_move_the_date_is_not_repeated(lab):
    lab.meter(simulated=False)
    job(lab, asset="M-1", when_due=True)
    assert (len(work(lab)), len(work(lab))) == (1, 0)


def test_retries_wait_and_have_a_limit(either_lab):
    lab, now = either_lab, datetime.now(UTC)
    job(lab, retries=2, retry_seconds=60)
    lab.write_bench(certificate="missing.yaml")
    outcomes = [states(work(lab, now + seconds * SECOND)) for seconds in (0, 59, 60, 120, 999)]
    assert outcomes == [["queued"], [], ["queued"], ["failed"], []]
    assert "missing.yaml" in get_job(lab, 1).last.message
    lab.write_bench()
    queue_job(lab, 1)
    assert states(work(lab)) == ["finished"]


def test_a_retry_goes_on_with_the_same_run(lab):
    lab.write_bench(faults="[{kind: mute, command: FETC, lasting: true}]")
    job(lab, retry_seconds=60)
    (stopped,) = work(lab)
    assert (stopped.state, lab.result(stopped.run).status) == ("queued", "stopped")
    (again,) = work(lab, datetime.now(UTC) + 61 * SECOND)
    assert (again.run, lab.store.count_runs()) == (stopped.run, 1)


def test_a_lead_change_is_announced_and_waits_for_an_operator(either_lab):
    lab = either_lab
    lab.write("both.yaml", "method: dmm\npoints: [{function: dcv, nominal: 10 V}, {function: dci, nominal: 10 mA}]\n")
    added = job(lab, "both.yaml", cron="0 2 * * *")
    assert "leads must be changed" in added.needs_operator[0]
    (waiting,) = work(lab, added.next_time)
    assert (waiting.state, [point.function for point in lab.result(waiting.run).points]) == ("waiting", ["dcv"])
    assert work(lab, added.next_time + DAY) == []
    assert get_job(lab, added.id).last == waiting
    lab.resume(waiting.run, Agreeing())
    assert states(list_job_runs(lab)) == ["skipped", "finished"]


@pytest.mark.parametrize(("allowed", "state"), [("false", "waiting"), ("true", "finished")])
def test_a_hazardous_voltage_needs_the_benchs_leave(lab, cli, allowed, state):
    lab.write_bench(unattended=f"{{wiring: voltage, hazardous_voltage: {allowed}}}")
    lab.write("high.yaml", "method: dmm\npoints: [{function: dcv, nominal: 100 V}]\n")
    said = cli("jobs", "add", "high.yaml", "--bench", "rack.yaml", "--at", "now", "--simulate").stdout
    assert ("hazardous voltage" in said) == (state == "waiting")
    (run,) = work(lab)
    assert (run.state, len(lab.result(run.run).points)) == (state, state == "finished")


def test_calibrating_by_hand_cancels_a_job_that_waits(lab):
    lab.meter()
    job(lab, bench=str(lab.write_bench("unwired.yaml", unattended="{}")), asset="M-1", when_due=True)
    assert states(work(lab)) == ["waiting"]
    lab.calibrate()
    assert (work(lab), states(list_job_runs(lab))) == ([], ["cancelled"])


def test_pausing_removing_and_a_workers_own_benches(lab):
    lab.write_bench("other.yaml")
    for bench in ("rack.yaml", "rack.yaml", "rack.yaml", "other.yaml"):
        job(lab, bench=bench)
    set_job_state(lab, 1, "paused"), set_job_state(lab, 2, "removed")
    assert [run.job for run in work(lab, benches=["rack.yaml"])] == [3]
    set_job_state(lab, 1, "active")
    assert [run.job for run in work(lab)] == [1, 4]
    assert [each.id for each in list_jobs(lab, search="RACK", offset=1)] == [3]


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        ({"cron": "0 2 * * *", "when_due": True}, "one of"),
        ({"when_due": True}, "needs --asset"),
        ({"when_due": True, "asset": "M-1", "days_before": 400}, "less than the interval"),
        ({"at": datetime.fromisoformat("2027-10-31T02:30"), "time_zone": "Europe/Berlin"}, "clocks change"),
        ({"asset": "nobody"}, "no asset"),
        ({"procedure": "absent.yaml"}, "neither a file"),
    ],
)
def test_a_job_that_makes_no_sense_is_refused(lab, request_, cause):
    lab.meter()
    with pytest.raises(InputError, match=cause):
        job(lab, **request_)
    assert list_jobs(lab) == []


def test_the_commands_and_their_exit_status(lab, cli):
    add = ("jobs", "add", "short.yaml", "-b", "rack.yaml", "--simulate", "--name", "nightly", "--retries", 0)
    added = json.loads(cli(*add, "--cron", "30 2 * * *", "--time-zone", "asia/tokyo", "--json").stdout)
    assert added["next_time"].endswith("T17:30:00+00:00")
    assert "has passed" in cli(*add, "--at", "2020-01-01 02:30", "--dry-run").stderr
    assert cli("jobs", "run", "nightly").returncode == 0
    (lab.folder / "short.yaml").unlink()
    assert cli("worker", "--once").returncode == 3
    assert "failed" in cli("jobs", "list").stdout
    assert "short.yaml" in json.loads(cli("jobs", "show", 1, "--json").stdout)["runs"][0]["message"]
    assert "Asia/Tokyo" in cli("jobs", "show", 1).stdout
    assert cli("jobs", "cancel", 1).returncode == cli("jobs", "show", 7).returncode == 2


def test_assets_and_jobs_go_on_after_copying_the_lab_to_postgresql(lab, cli, workshop, postgresql_url):
    lab.meter()
    job(lab, asset="M-1", when_due=True)
    work(lab)
    before = get_asset(lab, "M-1")
    assert cli("copy-lab", postgresql_url).returncode == 0
    lab.write("calauto.yaml", f"database: {postgresql_url}\n")
    moved = workshop(lab.folder)
    assert (get_asset(moved, "M-1"), work(moved)) == (before, [])
    record_repair(moved, "M-1")
    assert job(moved).id == 2
    assert states(work(moved)) == ["finished", "finished"]
