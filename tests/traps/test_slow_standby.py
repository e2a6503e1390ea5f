"""Standby must wait for no reply, no hung process and no database. benchmarks/standby.py has the seconds."""

import json
import signal
import sqlite3
import sys
import threading
from contextlib import closing, nullcontext
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
import pyvisa
from pyvisa.constants import StatusCode

from benches import Scripted
from calauto import Lab
from calauto.cli.signals import on_stop_signal
from calauto.engine.record.history import read_record
from calauto.engine.safety import sources as safety
from calauto.instruments.bench import SourceLimits
from calauto.instruments.port import LinkSettings, ReadAbandoned
from calauto.instruments.transport import make_port
from calauto.lab.runs.alarms import standing_alarms
from faults.processes import CALAUTO, READINGS, RUN, ServedLab, wait_for

linux = pytest.mark.skipif(sys.platform != "linux", reason="these use /proc and process groups")
ENDLESS = {"timeout": 1e6}


@pytest.fixture
def lab(tmp_path, cli):
    with ServedLab(tmp_path) as served:
        yield served


@linux
def test_a_stop_does_not_wait_for_a_reply_that_the_calibrator_never_gives(lab):
    lab.serve()
    lab.change_calibrator(link=ENDLESS)
    lab.admit_one_client()
    lab.start(*CALAUTO, *RUN, "--yes")
    lab.lose_a_reply_at_900_volts()
    lab.signal(signal.SIGTERM)
    assert lab.end() == 3 and "The source is in standby" in lab.said() and "DANGER" not in lab.said()


@linux
def test_a_suspended_run_is_taken_off_a_calibrator_that_serves_one_client(lab, cli):
    lab.serve()
    lab.change_calibrator(link=ENDLESS)
    lab.admit_one_client()
    lab.start(*CALAUTO, *RUN, "--yes")
    lab.wait_for_stored_readings()
    lab.signal(signal.SIGSTOP)
    assert lab.end() == -signal.SIGKILL and "was put in standby" in lab.said()
    assert standing_alarms(Lab(lab.folder)) == []


@linux
def test_a_run_waits_for_the_database_in_standby_and_then_goes_on(lab, cli):
    lab.serve(speed=100)
    lab.start(*CALAUTO, *RUN, "--yes", "--json")
    lab.wait_for_stored_readings()
    with closing(sqlite3.connect(lab.folder / "calauto.db", timeout=30)) as database:
        database.execute("BEGIN IMMEDIATE")
        wait_for(lambda: "Waiting for the lab's database" in lab.said())
        assert not lab.witness.live
    assert lab.end() == 0 and "hung" not in lab.said()
    run = json.loads(lab.said("stdout"))
    with Lab(lab.folder) as opened:
        readings = [each for each in read_record(opened.store.events(run["id"])).raw_readings() if each.value > 800]
    assert run["decision"] == "pass" and sum(each.outcome == "used" for each in readings) == READINGS
    assert "waited for the lab's database" in readings[0].note


class SlowBus:
    """A GPIB resource whose reply comes after some time-outs. As in VISA, a time-out loses what had been read."""

    session = 1

    def __init__(self, reply, after):
        self.reply, self.after, self.waited = reply, after, []
        self.visalib = SimpleNamespace(read=self.read)
        self.set_visa_attribute = self.close = lambda *_: None
        self.ignore_warning = lambda *_: nullcontext()

    def read(self, session, count):
        if len(self.waited) < self.after:
            self.waited.append(self.timeout)
            self.reply = self.reply if count == 1 else self.reply[1:]
            raise pyvisa.VisaIOError(StatusCode.error_timeout)
        data, self.reply = self.reply[:count], self.reply[count:]
        return data, StatusCode.success_max_count_read if self.reply else StatusCode.success


def source_on(bus, monkeypatch, abandon):
    monkeypatch.setattr(pyvisa, "ResourceManager", lambda library: SimpleNamespace(open_resource=lambda *a, **k: bus))
    port = make_port("GPIB0::4::INSTR", LinkSettings(), 1.0)
    port.abandon = abandon
    port.open()
    return port


def test_a_wait_in_a_visa_library_can_be_given_up(monkeypatch):
    bus = SlowBus(b"4097\n", after=100)
    with pytest.raises(ReadAbandoned):
        source_on(bus, monkeypatch, lambda: len(bus.waited) == 2).read_until(b"\n", 60)
    assert bus.waited == [250, 250]


@pytest.mark.parametrize("reply", [b"4097\n", b"4097"])
def test_a_late_reply_in_a_visa_library_arrives_whole(monkeypatch, reply):
    assert source_on(SlowBus(reply, after=3), monkeypatch, lambda: False).read_until(b"\n", 60) == b"4097\n"


@pytest.mark.parametrize("blocked", [True, False])
def test_the_guardian_is_asked_for_standby_only_where_a_driver_cannot_be_interrupted(blocked):
    entered, released = threading.Event(), threading.Event()
    source = Mock(manual=False, confirm_output=lambda: (entered.set(), blocked and released.wait(30)))
    sources = safety.Sources({"calibrator": source}, SourceLimits(), Scripted(), lambda role: None)
    sources.guardian = Mock(try_standby=released.set)
    sources.presume_live()
    (run := threading.Thread(target=sources.confirm, args=("calibrator",))).start()
    entered.wait(30) if blocked else run.join()
    sources.standby_now()
    assert released.is_set() == blocked and source.standby.called


@linux
def test_a_signal_is_heard_while_the_main_thread_is_inside_a_library(tmp_path):
    """SQLite's wait for a lock is such a call. Here only the signal can end it."""
    holder = sqlite3.connect(tmp_path / "db", check_same_thread=False)
    with closing(holder), closing(sqlite3.connect(tmp_path / "db", timeout=30)) as waiter:
        holder.execute("BEGIN IMMEDIATE")
        with on_stop_signal(lambda number: None, at_once=lambda number: holder.rollback()):
            (sender := threading.Timer(0.1, signal.raise_signal, [signal.SIGTERM])).start()
            waiter.execute("BEGIN IMMEDIATE")
            sender.join()
        assert waiter.in_transaction and not holder.in_transaction
