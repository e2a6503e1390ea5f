"""Worker processes on PostgreSQL, while they are killed or frozen and the server crashes and restarts.

    python benchmarks/workers.py [--workers 8] [--jobs 200]

It starts a server of its own on loopback, and ends with status 1 if a job was lost or run twice.
"""

import argparse
import json
import random
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from datetime import UTC, datetime
from pathlib import Path

from sqlalchemy import func, select

from calauto.lab.assets import Asset
from calauto.lab.assets.periods import Period
from calauto.lab.assets.register import add_asset
from calauto.lab.jobs import JobRequest
from calauto.lab.jobs.control import add_job
from calauto.lab.lab import Lab
from calauto.records.fleet_schema import asset_events, job_runs
from calauto.records.schema import events, ledger, runs

PROCEDURE = """\
method: dmm
readings: 2
zero: false
points: [{function: dcv, nominal: 9 V}, {function: dcv, nominal: 10 V}]
"""
BENCH = """\
unattended: {wiring: voltage}
instruments:
  calibrator:
    driver: fluke-5522a
    certificate:
      {number: EXAMPLE-1, issued: 2020-01-01, due: 2099-01-01,
       points: [{function: dcv, nominal: 10 V, expanded: 20 uV, k: 2}]}
  meter: {driver: keysight-34401a}
"""


def prepare(folder, url, jobs, benches, lease):
    settings = f"database: {url}\nscheduling: {{lease_seconds: {lease}}}\n"
    (folder / "calauto.yaml").write_text(settings, encoding="utf-8")
    (folder / "short.yaml").write_text(PROCEDURE, encoding="utf-8")
    for number in range(benches):
        (folder / f"bench-{number}.yaml").write_text(BENCH, encoding="utf-8")
    lab = Lab(folder)
    for number in range(jobs):
        asset = add_asset(
            lab, Asset(id=f"M-{number}", serial=str(number), interval=Period(1, "months"), simulated=True)
        )
        when = {"when_due": True} if number % 2 else {"at": datetime.now(UTC)}
        where = {"procedure": "short.yaml", "bench": f"bench-{number % benches}.yaml", "asset": asset.id}
        add_job(lab, JobRequest(**where, **when, simulate=True, retries=20, retry_seconds=0))
    return lab


class Crew:
    def __init__(self, folder, size):
        self._command = [sys.executable, "-m", "calauto", "worker", "--lab", folder, "--poll", "0.2"]
        self._log = (folder / "workers.log").open("ab")
        self._processes = {}
        self._frozen = {}
        for _ in range(size):
            self._hire()

    def _hire(self):
        process = subprocess.Popen(self._command, stderr=self._log)
        self._processes[process.pid] = process

    def available(self, pid):
        return pid in self._processes and pid not in self._frozen

    def kill(self, pid):
        process = self._processes.pop(pid)
        process.kill()
        process.wait()
        self._hire()

    def freeze(self, pid, seconds):
        self._processes[pid].send_signal(signal.SIGSTOP)
        self._frozen[pid] = time.monotonic() + seconds

    def tend(self):
        for pid in [pid for pid, until in self._frozen.items() if until < time.monotonic()]:
            self._processes[pid].send_signal(signal.SIGCONT)
            del self._frozen[pid]
        return sum(process.poll() is not None for process in self._processes.values())

    def dismiss(self):
        for process in self._processes.values():
            process.kill()
            process.wait()
        self._log.close()


def campaign(server, folder, *, workers, jobs, kills, freezes, restarts, lease=5, patience=100):
    """Returns what was done to the workers, and what the records then show."""
    rng = random.Random(1)
    troubles = ["kill"] * kills + ["restart"] * restarts + ["freeze"] * freezes * hasattr(signal, "SIGSTOP")
    rng.shuffle(troubles)
    every, done = jobs * 0.7 / (len(troubles) + 1), Counter()
    with prepare(folder, server.new_database(), jobs, workers + 2, lease) as lab:

        def rows(query):
            return lab.store.database.read(lambda connection: connection.execute(query).all())

        crew, started = Crew(folder, workers), time.monotonic()
        try:
            while time.monotonic() < started + patience:
                done["workers that ended by themselves"] = crew.tend()
                ((ended,),) = rows(select(func.count()).where(job_runs.c.ended.is_not(None)))
                if ended >= jobs:
                    break
                at_work = select(job_runs.c.worker).join(runs).where(runs.c.status == "running", job_runs.c.holds != "")
                busy = [pid for (name,) in rows(at_work) if crew.available(pid := int(name.split()[-2]))]
                if troubles and busy and ended >= every * (done.total() + 1) - 1:
                    done[trouble := troubles.pop()] += 1
                    if trouble == "kill":
                        crew.kill(rng.choice(busy))
                    elif trouble == "freeze":
                        crew.freeze(rng.choice(busy), lease * 1.5)
                    else:
                        server.restart("immediate" if done["restart"] % 2 else "fast")
                time.sleep(0.03)
        finally:
            crew.dismiss()
        unfinished = select(job_runs.c.state, job_runs.c.message).where(job_runs.c.state != "finished")
        done.update(f"left {state} ({message[:100]})" for state, message in rows(unfinished))
        return {**done, "seconds": round(time.monotonic() - started)}, audit(rows, jobs)


def audit(rows, jobs):
    """From the runs' own records, not from what the queue says of itself."""
    begun = Counter(
        json.loads(data)["options"]["asset"] for (data,) in rows(select(events.c.data).filter_by(kind="started"))
    )
    finished = Counter(asset for (asset,) in rows(select(runs.c.asset).join(events).where(events.c.kind == "finished")))
    moved = Counter(asset for (asset,) in rows(select(asset_events.c.asset).filter_by(kind="run")))
    closed = Counter(job for (job,) in rows(select(job_runs.c.job_id).filter_by(state="finished")))
    bench_of, running, shared = dict(rows(select(runs.c.id, runs.c.bench))), {}, 0
    for run, data in rows(select(ledger.c.run_id, ledger.c.data).filter_by(kind="report").order_by(ledger.c.position)):
        shared += running.setdefault(bench_of[run], run) != run
        if json.loads(data)["status"] != "running":
            del running[bench_of[run]]
    return {
        "lost": jobs - min(map(len, (finished, moved, closed))),
        "run twice": max(sum(count > 1 for count in counts.values()) for counts in (begun, finished, moved, closed)),
        "two on one bench": shared,
        "resumed": len(rows(select(events.c.run_id).filter_by(kind="resumed").distinct())),
    }


def main():
    sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
    from databases import cluster

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=8)
    parser.add_argument("--jobs", type=int, default=200)
    parser.add_argument("--patience", type=float, default=600, help="seconds after which unfinished jobs count as lost")
    options = vars(parser.parse_args())
    server = cluster() or sys.exit("PostgreSQL's server is not installed")
    with tempfile.TemporaryDirectory() as folder:
        done, found = campaign(server, Path(folder), **options, kills=10, freezes=2, restarts=3)
        sound = not (found["lost"] or found["run twice"] or found["two on one bench"])
        if not sound:
            log = Path(folder, "workers.log").read_text(encoding="utf-8").splitlines()
            print(*[line for line in log if not re.search("starts$|finished: | Run ", line)][:40], sep="\n")
    print(f"{options['workers']} workers, {options['jobs']} jobs")
    for name, count in (*done.items(), *found.items()):
        print(f"  {name}: {count}")
    sys.exit(0 if sound else 1)


if __name__ == "__main__":
    main()
