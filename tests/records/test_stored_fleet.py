"""Every later release must go on with the assets, jobs and unfinished runs of the labs in stored_labs/fleet/.

Never remake one. When what is stored changes, add another: `python tests/records/test_stored_fleet.py NAME.zip`.
"""

import json
import sys
import tempfile
from datetime import UTC, datetime
from pathlib import Path

import pytest

from calauto.engine.operators import Agreeing
from calauto.lab import certificates
from calauto.lab.assets.importing import import_assets, preview_import
from calauto.lab.assets.register import asset_history, change_asset, get_asset, record_repair
from calauto.lab.intervals.advice import accept_interval, propose_interval
from calauto.lab.jobs import JobRequest
from calauto.lab.jobs.control import add_job, list_jobs, queue_job, set_job_state
from calauto.lab.jobs.worker import Worker
from calauto.lab.lab import Lab
from calauto.lab.queue import outbox
from calauto.lab.recall.search import recall
from calauto.lab.starting.demo_fleet import add_demo_fleet
from calauto.records.backup import write_backup

STORED = Path(__file__).parent / "stored_labs" / "fleet"
PERSON = "Demo operator"
REGISTER = "Asset,Model,Interval,Last Cal,Cost centre\nOLD-1,87V,12 months,2025-03-01,K-4\n"
HAZARDOUS = "method: dmm\nreadings: 2\npoints: [{function: dcv, nominal: 10 V}, {function: dcv, nominal: 100 V}]\n"
# The variable is not set, so the message fails before any connection is made, and stays in the outbox.
UNSENDABLE = "scheduling: {webhook: {url: 'http://127.0.0.1/', secret_env: CALAUTO_NEVER_SET, send: [failures]}}\n"


@pytest.fixture(params=sorted(path.name for path in STORED.glob("*.zip")))
def lab(request, cli):
    assert cli("restore", STORED / request.param).returncode == 0
    with Lab() as opened:
        yield opened


def test_its_runs_certificates_and_assets_are_whole(lab, cli):
    verified = json.loads(cli("verify", "--json").stdout)
    assert (verified["findings"], verified["reworked"], verified["issues"]) == ([], 13, 2)
    calibration = lab.runs(asset="CAL-2")[-1]
    first, amended = lab.store.issues(calibration.id)
    assert (calibration.method, first.replaced_by) == ("calibrator", amended.number)
    assert all(lab.store.issued_file(first.number, format) for format in ("pdf", "html", "dcc", "xlsx", "csv"))
    assert [(run.asset, run.changed) for run in recall(lab, "CAL-2").runs] == [("DMM-2", True), ("DMM-4", False)]
    assert propose_interval(lab, "DMM-1").interval == get_asset(lab, "DMM-1").interval
    assert [entry.kind for entry in asset_history(lab, "OLD-1")] == ["added", "changed", "repair"]
    assert preview_import(lab, lab.folder / "register.csv").changed == []
    assert "CALAUTO_NEVER_SET" in outbox.undelivered(lab)[0]["problem"]


def test_its_jobs_and_its_stopped_run_go_on(lab, cli):
    when_due, waiting, cron = list_jobs(lab)
    assert (when_due.last.state, waiting.last.state, cron.state) == ("finished", "waiting", "paused")
    set_job_state(lab, when_due.id, "removed")  # whether its asset is due again depends on the year
    assert lab.resume(waiting.last.run, Agreeing(PERSON)).status == "finished"
    set_job_state(lab, cron.id, "active")
    queue_job(lab, cron.id)
    Worker(lab).run_once()
    assert [job.last.state for job in list_jobs(lab)] == ["finished", "finished"]
    assert cli("verify").returncode == 0


def make(archive):
    with tempfile.TemporaryDirectory(prefix="lab") as scratch:
        folder = Path(scratch)
        for name, text in (("calauto.yaml", UNSENDABLE), ("register.csv", REGISTER), ("hazardous.yaml", HAZARDOUS)):
            (folder / name).write_text(text, encoding="utf-8")
        with Lab(folder) as lab:
            add_demo_fleet(lab)
            calibration = lab.runs(asset="CAL-2")[-1]
            certificates.issue(lab, calibration.id, "Demo signatory")
            certificates.issue(lab, calibration.id, "Demo signatory", change="amend", reason="Address", customer="Lab")
            accept_interval(lab, propose_interval(lab, "DMM-1"), person=PERSON)
            import_assets(lab, folder / "register.csv", person=PERSON)
            change_asset(lab, "OLD-1", {"location": "Room 2"}, person=PERSON)
            record_repair(lab, "OLD-1", person=PERSON)
            where = {"bench": "fleet/rack.yaml", "simulate": True}
            add_job(lab, JobRequest(procedure="hazardous.yaml", at=datetime.now(UTC), **where))
            weekly = add_job(lab, JobRequest(asset="DMM-1", cron="30 2 * * mon", time_zone="Europe/Berlin", **where))
            set_job_state(lab, weekly.id, "paused")
            Worker(lab).run_once()
            (folder / "calauto.yaml").unlink()
            write_backup(lab.store.database, folder, archive)


if __name__ == "__main__":
    make(STORED / sys.argv[1])
