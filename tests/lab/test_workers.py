import runpy
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from calauto.errors import CalautoError, InputError, StoreError
from calauto.lab.assets.register import get_asset
from calauto.lab.jobs import JobRequest
from calauto.lab.jobs.control import add_job, list_job_runs
from calauto.lab.jobs.schedule import schedule
from calauto.lab.jobs.worker import Worker
from calauto.lab.lab import Lab
from calauto.lab.queue import claims
from calauto.records.database import ConnectionLost
from calauto.records.stored_journal import StoredJournal

DYING_WORKER = """
import os, sys
from calauto.lab.lab import Lab
from calauto.lab.jobs.worker import Worker
from calauto.records.stored_journal import StoredJournal
append = StoredJournal.append
StoredJournal.append = lambda self, event: os._exit(9) if event.kind == "taken" else append(self, event)
Worker(Lab(sys.argv[1])).run_once()
"""
LATER = timedelta(hours=1)


class Death(BaseException):
    pass


def add(lab, bench="rack.yaml", **more):
    at = datetime.now(UTC) - timedelta(seconds=1)
    return add_job(lab, JobRequest(procedure="short.yaml", bench=bench, at=at, simulate=True, **more))


def later(lab):
    return Worker(lab, now=lambda: datetime.now(UTC) + LATER)


def kinds(lab, run):
    return [event.kind for event in lab.store.events(run)]


@pytest.fixture
def before_event(monkeypatch):
    """Does something, once, just before the first event of a kind is stored."""

    def arrange(kind, action):
        append, actions = StoredJournal.append, [action]

        def interrupted(journal, event):
            if event.kind == kind and actions:
                actions.pop()()
            append(journal, event)

        monkeypatch.setattr(StoredJournal, "append", interrupted)

    return arrange


def die(*_):
    raise Death


def test_a_killed_workers_run_is_resumed_before_its_bench_is_used_again(lab):
    add(lab), add(lab)
    assert subprocess.run([sys.executable, "-c", DYING_WORKER, lab.folder]).returncode == 9
    (begun,) = lab.runs()
    first, second = Worker(lab).run_once()
    assert (first.run, first.state, first.failures, second.state) == (begun.id, "finished", 1, "finished")
    assert kinds(lab, begun.id).count("resumed") == 1
    assert lab.store.count_runs() == 2


@pytest.mark.parametrize(
    "moment", ["calauto.records.stored_journal.StoredJournal.append", "calauto.lab.runs.running.after_run"]
)
def test_death_before_the_first_event_or_after_the_last(either_lab, monkeypatch, moment):
    add(either_lab)
    with monkeypatch.context() as patch, pytest.raises(Death):
        patch.setattr(moment, die)
        Worker(either_lab).run_once()
    later(either_lab).run_once()
    (run,) = either_lab.runs()
    assert [(each.state, each.run) for each in list_job_runs(either_lab)] == [("finished", run.id)]


def test_a_job_that_kills_its_workers_is_given_up(lab, monkeypatch):
    add(lab, retries=1)
    monkeypatch.setattr("calauto.lab.jobs.worker.start_run", die)
    for _ in range(2):
        with pytest.raises(Death):
            Worker(lab).run_once()
    (run,) = Worker(lab).run_once()
    assert (run.state, run.failures) == ("failed", 2)


def test_a_worker_that_comes_back_is_fenced(either_lab, before_event):
    lab = either_lab
    add(lab), add(lab)
    seen = {}

    def another_worker_looks():
        with Lab(lab.folder) as other:
            seen["in time"], seen["too late"] = Worker(other).run_once(), later(other).run_once()
            seen["events"] = kinds(other, other.runs()[0].id)
        first.stop()

    before_event("taken", another_worker_looks)
    first = Worker(lab)
    (lost,) = first.run_once()
    assert seen["in time"] == seen["too late"] == []
    assert kinds(lab, lost.run) == seen["events"]
    assert [(run.run == lost.run, run.state) for run in later(lab).run_once()] == [
        (True, "finished"),
        (False, "finished"),
    ]


def test_a_worker_that_cannot_renew_its_lease_stops_by_itself(workshop, tmp_path, monkeypatch, before_event):
    lab = workshop(tmp_path, "lease_seconds: 1")
    add(lab, retries=0)
    update, worker, stopped = claims.update_claimed, Worker(lab), []

    def cut_off(connection, claim, values):
        if values.keys() == {"lease_until"}:
            raise StoreError("no route to the server")
        return update(connection, claim, values)

    def wait_for_the_stop():
        stopped.append(worker._operator.stopping.wait(30))
        monkeypatch.setattr(claims, "update_claimed", update)

    monkeypatch.setattr(claims, "update_claimed", cut_off)
    before_event("started", wait_for_the_stop)
    first, *_, last = worker.run_once()
    assert (stopped, first.state, first.message) == ([True], "queued", "the worker lost touch with the database")
    assert (last.state, last.run, last.failures) == ("finished", first.run, 0)


def test_a_broken_worker_does_not_fail_the_whole_queue(lab, monkeypatch):
    for _ in range(5):
        add(lab, retries=0)

    def half_upgraded(*_):
        raise ImportError("cannot import name 'Runner'")

    monkeypatch.setattr("calauto.lab.jobs.worker.start_run", half_upgraded)
    with pytest.raises(CalautoError, match=r"3 different jobs in a row broke down.*cannot import name"):
        Worker(lab).run_once()
    assert sorted(run.state for run in list_job_runs(lab)) == ["failed"] * 3 + ["queued"] * 2


def unsettled_run(lab, monkeypatch, **options):
    with monkeypatch.context() as patch:
        patch.setattr("calauto.lab.runs.running.after_run", lambda *_: None)
        return lab.calibrate(**options)


def test_a_run_by_a_method_that_this_machine_lacks_stops_no_worker_and_takes_effect_elsewhere(lab, monkeypatch):
    def not_installed(kind, name):
        raise InputError(f"there is no method {name!r}")

    lab.meter()
    unsettled_run(lab, monkeypatch)
    with monkeypatch.context() as patch:
        patch.setattr("calauto.engine.setup.load_plugin", not_installed)
        assert Worker(lab).run_once() == []
    assert get_asset(lab, "M-1").calibrated is not None


def test_a_damaged_run_that_has_not_taken_effect_stops_no_worker(lab, monkeypatch):
    lab.meter()
    add(lab)
    unsettled_run(lab, monkeypatch)
    with lab.store.transaction() as connection:
        connection.exec_driver_sql("DROP TRIGGER events_no_update")
        connection.exec_driver_sql("UPDATE events SET data = '{}' WHERE kind = 'reading'")
    assert [run.state for run in Worker(lab).run_once()] == ["finished"]


def test_a_run_that_gives_up_on_the_server_before_its_lease_uses_no_retry(
    workshop, tmp_path, monkeypatch, before_event
):
    lab = workshop(tmp_path, "lease_seconds: 5")
    add(lab, retries=0)
    update, renewals = claims.update_claimed, threading.Semaphore(0)

    def away(connection, claim, values):
        if values.keys() == {"lease_until"}:
            renewals.release()
            raise ConnectionLost("cannot connect")
        return update(connection, claim, values)

    def give_up():
        monkeypatch.setattr(claims, "update_claimed", away)
        assert renewals.acquire(timeout=30) and renewals.acquire(timeout=30)
        monkeypatch.setattr(claims, "update_claimed", update)
        raise ConnectionLost("cannot connect")

    before_event("attempt", give_up)
    first, *_, last = Worker(lab).run_once()
    assert (first.state, last.state, last.failures) == ("queued", "finished", 0)


def test_a_lease_that_lapsed_while_the_server_was_down_uses_no_retry(workshop, postgresql, postgresql_lab):
    lab = workshop(postgresql_lab)
    add(lab, retries=0)
    schedule(lab.store.database, lab.settings.scheduling, claims.time_of, ())
    with lab.store.transaction() as connection:
        now = claims.time_of(connection)
        assert claims.claim(connection, lab.store.database, "another machine's", now, timedelta(minutes=1), ())
    postgresql.restart()
    assert [(run.state, run.failures) for run in later(lab).run_once()] == [("finished", 0)]


def test_a_service_that_is_shut_down_puts_its_run_back(lab, before_event):
    add(lab, retries=0)
    worker = Worker(lab)
    before_event("attempt", worker.stop)
    worker.run_forever()
    (run,) = list_job_runs(lab)
    assert (run.state, run.failures, lab.result(run.run).status) == ("queued", 0, "stopped")
    assert [(each.state, each.run) for each in Worker(lab).run_once()] == [("finished", run.run)]


def test_racing_workers_get_one_job_for_each_bench(either_lab):
    lab, gate = either_lab, threading.Barrier(8)
    lab.write_bench("other.yaml")
    for bench in ("rack.yaml", "other.yaml") * 3:
        add(lab, bench)

    def race(name):
        gate.wait()
        schedule(lab.store.database, lab.settings.scheduling, lambda _: datetime.now(UTC), ())
        gate.wait()
        with lab.store.transaction() as connection:
            return claims.claim(connection, lab.store.database, name, datetime.now(UTC), LATER, ())

    with ThreadPoolExecutor(8) as pool:
        won = [claim for claim in pool.map(race, "abcdefgh") if claim]
    assert len(list_job_runs(lab)) == 6
    assert sorted(claim.job_id % 2 for claim in won) == [0, 1]


def test_none_is_lost_or_run_twice_while_workers_and_the_server_die(postgresql, tmp_path):
    campaign = runpy.run_path(Path(__file__).parents[2] / "benchmarks" / "workers.py")["campaign"]
    done, found = campaign(postgresql, tmp_path, workers=2, jobs=12, kills=1, freezes=0, restarts=1, patience=240)
    assert (done["kill"], done["restart"], done["workers that ended by themselves"]) == (1, 1, 0)
    assert (found["lost"], found["run twice"], found["two on one bench"]) == (0, 0, 0)
