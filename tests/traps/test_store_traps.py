"""Long or frozen writers, killed backups and restores, and control codes on the way to a terminal."""

import io
import json
import signal
import sqlite3
import subprocess
import sys
import threading
import time
import unicodedata
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import pytest
from sqlalchemy import event

from calauto import Lab
from calauto.cli.common import console
from calauto.cli.streams import guard_output
from calauto.errors import InputError, StoreError
from calauto.lab.assets import Asset
from calauto.lab.assets import importing as asset_import
from calauto.lab.assets.register import add_asset, get_asset
from calauto.lab.jobs import JobRequest
from calauto.lab.jobs import schedule as job_schedule
from calauto.lab.jobs.control import add_job, list_job_runs
from calauto.lab.queue import claims
from calauto.records import database, scratch
from databases import postgresql, postgresql_lab, postgresql_url  # noqa: F401

BENCH = """\
unattended: {wiring: voltage}
instruments:
  calibrator:
    driver: fluke-5522a
    certificate: {number: EXAMPLE-1, issued: 2020-01-01, due: 2099-01-01,
      points: [{function: dcv, nominal: 10 V, expanded: 22 uV, k: 2}]}
  meter: {driver: keysight-34401a}
"""
PROCEDURE = "method: dmm\nzero: false\npoints: [{function: dcv, nominal: 10 V}]\n"


def test_a_frozen_scheduler_holds_up_a_few_jobs_for_a_while(postgresql_lab, monkeypatch):  # noqa: F811
    monkeypatch.setattr(database, "BUSY_SECONDS", 3.0)
    monkeypatch.setattr(job_schedule, "_JOBS_AT_A_TIME", 2)
    (postgresql_lab / "b.yaml").write_text(BENCH)
    (postgresql_lab / "p.yaml").write_text(PROCEDURE)
    frozen, thaw, enqueue, errors = threading.Event(), threading.Event(), job_schedule.enqueue, []

    def freezing(*arguments):
        if not frozen.is_set():
            frozen.set()
            thaw.wait(60)
        return enqueue(*arguments)

    def queued():
        try:
            job_schedule.schedule(lab.store.database, lab.settings.scheduling, claims.time_of, ())
        except database.ConnectionLost as error:
            errors.append(error)
        return sorted(run.job for run in list_job_runs(lab))

    with Lab(postgresql_lab) as lab:
        for _ in range(5):
            add_job(lab, JobRequest(procedure="p.yaml", bench="b.yaml", at=datetime.now(UTC), simulate=True))
        monkeypatch.setattr(job_schedule, "enqueue", freezing)
        (first := threading.Thread(target=queued)).start()
        try:
            assert frozen.wait(30)
            assert {3, 4, 5} <= set(queued())
            deadline = time.monotonic() + 30
            while len(queued()) < 5 and time.monotonic() < deadline:
                time.sleep(0.1)
            assert queued() == [1, 2, 3, 4, 5]
        finally:
            thaw.set()
            first.join()
        assert (len(errors), queued()) == (1, [1, 2, 3, 4, 5])


def asset_list(folder, count, last=""):
    rows = "".join(f"A-{number},M,S{number},12 months\n" for number in range(count))
    (folder / "a.csv").write_text(f"id,model,serial,interval\n{rows}{last}")
    return folder / "a.csv"


def count(folder, table):
    """Under the write lock, which it does not wait for."""
    with closing(sqlite3.connect(folder / "calauto.db", timeout=0)) as connection:
        connection.execute("BEGIN IMMEDIATE")
        return connection.execute(f"SELECT count(*) FROM {table}").fetchone()[0]


def test_an_import_leaves_the_write_lock_free_between_its_batches(tmp_path, monkeypatch):
    seen = []
    monkeypatch.setattr(database, "_TURN_SECONDS", 0.0)
    with Lab(tmp_path) as lab:
        add_asset(lab, Asset(id="A-1100", model="M"))
        monkeypatch.setattr(database.time, "sleep", lambda _: seen.append(count(tmp_path, "assets")))
        done = asset_import.import_assets(lab, asset_list(tmp_path, 1200))
    assert seen[-2:] == [501, 1001]
    assert (len(done.added), len(done.changed), count(tmp_path, "assets")) == (1199, 1, 1200)


def test_an_import_that_is_cut_short_says_so_and_is_finished_by_the_next(tmp_path):
    commits = []

    def fill_the_disk(_):
        commits.append(None)
        if len(commits) == 2:
            raise StoreError("the disk is full")

    with Lab(tmp_path) as lab:
        event.listen(lab.store.engine, "commit", fill_the_disk)
        with pytest.raises(StoreError, match=r"Only the first 500 of the file's 700 assets .* again"):
            asset_import.import_assets(lab, asset_list(tmp_path, 700))
        again = asset_import.import_assets(lab, tmp_path / "a.csv")
        assert (again.unchanged, len(again.added), get_asset(lab, "A-699").serial) == (500, 200, "S699")
    assert (count(tmp_path, "assets"), count(tmp_path, "asset_events")) == (700, 700)


def test_a_bad_last_row_keeps_every_batch_out(tmp_path):
    with Lab(tmp_path) as lab, pytest.raises(InputError, match="nothing was imported"):
        asset_import.import_assets(lab, asset_list(tmp_path, 700, "B,M,S,never ever\n"))
    assert count(tmp_path, "assets") == 0


DYING = """
import os, pathlib, sys
from calauto.cli.main import main
number, name = int(sys.argv.pop(1)), sys.argv.pop(1)
replace = pathlib.Path.replace
def dying(self, target):
    if self.name == name:
        os.kill(os.getpid(), number)
    return replace(self, target)
pathlib.Path.replace = dying
main()
"""
posix = pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX signals")


def killed(number, moving, *arguments):
    """Run a command, and signal it just before it would move the file `moving` into place."""
    return subprocess.run([sys.executable, "-c", DYING, str(int(number)), moving, *arguments], capture_output=True)


@pytest.fixture
def archive(cli):
    cli("assets", "add", "A", "--lab", "lab")
    Path("lab/notes.txt").write_text("kept")
    assert cli("backup", "b.zip", "--lab", "lab").returncode == 0


@posix
@pytest.mark.parametrize(("name", "status"), [("SIGTERM", 143), ("SIGKILL", -9)])
def test_a_killed_restore_can_be_made_again(cli, archive, name, status):
    assert killed(getattr(signal, name), "calauto.db", "restore", "b.zip", "new").returncode == status
    assert Path("new").exists() == Path("new/notes.txt").exists() == (name == "SIGKILL")
    assert cli("restore", "b.zip", "new").returncode == 0
    assert sorted(each.name for each in Path("new").iterdir()) == ["calauto.db", "notes.txt"]
    assert "not an empty folder" in cli("restore", "b.zip", "new").stderr


@posix
def test_a_file_edited_after_a_killed_restore_is_not_cleared(cli, archive):
    killed(signal.SIGKILL, "calauto.db", "restore", "b.zip", "new")
    Path("new/notes.txt").write_text("edited")
    assert "not an empty folder" in cli("restore", "b.zip", "new").stderr
    assert Path("new/notes.txt").read_text() == "edited"


def test_a_restore_clears_an_earlier_release_s_leavings_but_not_work_in_progress(cli, archive):
    Path("new/.calauto-partial-old").mkdir(parents=True)
    Path("new/.calauto-partial-old/calauto.db").write_text("half")
    with scratch.scratch_folder(Path("new")) as busy:
        assert "another restore or backup is at work" in cli("restore", "b.zip", "new").stderr
        assert list(Path("new").iterdir()) == [Path("new", busy.name)]
    assert cli("restore", "b.zip", "new").returncode == 0


@posix
def test_a_killed_backup_keeps_the_earlier_one_and_is_cleared_by_the_next(cli, archive):
    before, arguments = Path("b.zip").read_bytes(), ("backup", "b.zip", "--overwrite", "--lab", "lab")
    killed(signal.SIGKILL, "backup.zip", *arguments)
    assert (Path("b.zip").read_bytes(), len(list(Path().glob(".calauto-partial-*")))) == (before, 1)
    assert cli(*arguments).returncode == 0
    assert not list(Path().glob(".calauto-partial-*"))


HOSTILE = "Київ\x1b[2J\x9b8m\u202e\u2066\x7f"


def obeyed(text):
    return {each for each in text if unicodedata.category(each) in ("Cc", "Cf") and each not in "\n\t"}


def test_no_command_prints_a_control_code(cli):
    Path("p.yaml").write_text(f"title: {json.dumps(HOSTILE)}\n{PROCEDURE}")
    Path("bad.yaml").write_text(f"{json.dumps(HOSTILE)}: 1\n{PROCEDURE}")
    Path("b.yaml").write_text(BENCH)
    cli("jobs", "add", "p.yaml", "--bench", "b.yaml", "--simulate", "--name", HOSTILE, "--at", "now")
    for arguments in [
        ("plan", "p.yaml", "--bench", "b.yaml"),
        ("plan", "bad.yaml", "--bench", "b.yaml"),
        ("run", "p.yaml", "--bench", "b.yaml", "--simulate", "--yes", "--operator", HOSTILE),
        ("show", "last"),
        ("show", HOSTILE),
        ("runs",),
        ("runs", f"--{HOSTILE}"),
        ("worker", "--once"),
    ]:
        done = cli(*arguments)
        assert (obeyed(done.stdout + done.stderr), "Київ" in done.stdout + done.stderr) == (set(), True), done
    assert json.loads(cli("show", "last", "--json").stdout)["procedure"] == HOSTILE


def test_a_terminal_still_gets_calauto_s_own_colours_and_status_line(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    monkeypatch.setattr(sys, "stdout", sys.stdout)
    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    guard_output()
    console(stderr=True).print("a\x1b[8m", style="bold")
    print("\r  \rb\rc", end="", file=sys.stderr)
    assert screen.getvalue() == "\x1b[1ma\\u001b[8m\x1b[0m\n\r  \rb\\u000dc"
