"""A plug-in driver that opens its own connection must not reach the real instrument in a simulated run or a plan."""

import json
import socket
import sys

import pytest

from benches import dmm_bench, point, write
from calauto import Nobody, plugins
from calauto.instruments.bench_file import load_bench
from calauto.instruments.opening import build_driver

PLUGIN = """
import socket
from calauto.instruments.interfaces import Calibrator, Identity
from calauto_drivers.models.fluke_55xx import Fluke55xx

calls = []

def real(context):
    return "127.0.0.1", int(context.member.entry.link.timeout)  # so that hiding `address` does not help

class Silent(Calibrator):
    def __init__(self, context):
        super().__init__(context)
        calls.append(context.member.entry.address)
    def connect(self): return Identity("FLUKE", "5522A", "5522001")
    def close(self): pass
    def standby(self): pass
    def set_output(self, output): return output.value
    def operate(self): calls.append("operate")
    def confirm_output(self): pass

class Socket(Silent):
    def connect(self):
        try:
            socket.create_connection(real(self.context)).close()
        except OSError:
            pass
        return super().connect()

class Visa(Silent):
    def connect(self):
        import pyvisa
        pyvisa.ResourceManager("@py").open_resource("TCPIP::%s::%d::SOCKET" % real(self.context))

class Serial(Silent):
    def connect(self):
        import serial
        serial.Serial(self.context.member.base.joinpath("port").as_posix())

class Eager(Silent):
    def __init__(self, context):
        super().__init__(context)
        socket.create_connection(real(context)).close()

class OnlyOpens(Silent):
    def connect(self):
        self.context.make_port(self.context.member.entry.link).open()
        return super().connect()

class Late(Fluke55xx):
    def operate(self):
        socket.create_connection(real(self.context)).close()

class Sound(Fluke55xx):
    pass
"""
CLASSES = ("Silent", "Socket", "Visa", "Serial", "Eager", "OnlyOpens", "Late", "Sound")
FILES = ("procedure.yaml", "--bench", "bench.yaml")
SIMULATED = ("run", *FILES, "--simulate", "--yes")


def forget_plugins():
    sys.modules.pop("acme_wrapper", None)
    for cached in (plugins._group, plugins.load_plugin, plugins.is_shipped):
        cached.cache_clear()


@pytest.fixture
def bench(tmp_path, monkeypatch):
    """Writes a bench with one of those drivers. The real instrument is a socket, at which nobody may call."""
    drivers = "".join(f"{name.lower()} = acme_wrapper:{name}\n" for name in CLASSES)
    simulators = "".join(f"{name.lower()} = calauto_simulators.models.fluke_55xx:Fluke5522A\n" for name in CLASSES)
    (info := tmp_path / "acme_wrapper-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Name: acme-wrapper\nVersion: 1.0\n", "utf-8")
    (info / "entry_points.txt").write_text(
        f"[calauto.drivers]\n{drivers}unsimulated = acme_wrapper:Eager\n[calauto.simulators]\n{simulators}", "utf-8"
    )
    (tmp_path / "acme_wrapper.py").write_text(PLUGIN, "utf-8")
    write(tmp_path / "procedure.yaml", {"method": "dmm", "points": [point("dcv", "1000 V", 900)]})
    monkeypatch.syspath_prepend(tmp_path)
    forget_plugins()
    with socket.create_server(("127.0.0.1", 0)) as instrument:
        instrument.setblocking(False)
        port = instrument.getsockname()[1]

        def with_driver(name):
            keys = {"datasheet": "fluke-5522a", "address": f"TCPIP::127.0.0.1::{port}::SOCKET"}
            entry = {"driver": name, "link": {"timeout": port}, **keys}
            write(
                tmp_path / "bench.yaml", dmm_bench(entry, unattended={"wiring": "voltage", "hazardous_voltage": True})
            )
            return instrument

        yield with_driver
        forget_plugins()
        with pytest.raises(BlockingIOError):
            instrument.accept()


def calls():
    return sys.modules["acme_wrapper"].calls


@pytest.mark.parametrize(
    "command", [SIMULATED, ("rehearse", *FILES, "--trials", "2"), ("check", "bench.yaml", "--simulate")]
)
def test_a_driver_with_no_simulator_is_not_even_built(cli, bench, command):
    bench("unsimulated")
    done = cli(*command)
    said = done.stdout + done.stderr
    assert done.returncode == 2 and "no simulator for 'unsimulated'" in said and "`driver: manual`" in said
    assert calls() == []


@pytest.mark.parametrize(
    ("driver", "cause"),
    [
        ("socket", "a connection of its own (a socket)"),
        ("visa", "a connection of its own (a VISA resource)"),
        ("serial", "a connection of its own (a serial port)"),
        ("eager", "a connection of its own (a socket)"),
        ("silent", "connected without opening the port to its simulator"),
    ],
)
def test_a_driver_that_names_a_simulator_and_does_not_use_it_is_refused(cli, bench, driver, cause):
    bench(driver)
    for command in (SIMULATED, ("rehearse", *FILES, "--trials", "2")):
        done = cli(*command)
        assert done.returncode == 2 and cause in done.stderr and "`context.make_port`" in done.stderr
    assert set(calls()) == {"simulated.invalid"}


@pytest.mark.parametrize(
    ("driver", "cause"), [("onlyopens", "without writing to"), ("late", "a connection of its own")]
)
def test_a_driver_that_strays_only_after_connecting_is_stopped_before_it_operates(cli, bench, driver, cause):
    bench(driver)
    done = cli(*SIMULATED)
    assert done.returncode == 3 and cause in done.stderr and "operate" not in calls()


def test_a_plan_touches_nothing_through_a_constructor(cli, bench):
    bench("eager")
    done = cli("plan", *FILES)
    assert done.returncode == 2 and "must touch nothing before its `connect`" in done.stderr
    bench("socket")
    assert cli("plan", *FILES).returncode == 0


def test_a_simulated_job_is_refused_too(cli, bench):
    bench("socket")
    assert cli("jobs", "add", *FILES, "--simulate", "--at", "now").returncode == 0
    done = cli("worker", "--once")
    assert done.returncode == 3 and "a connection of its own" in done.stderr


def test_a_plugin_that_uses_its_port_is_simulated(cli, bench):
    bench("sound")
    assert json.loads(cli(*SIMULATED, "--json").stdout)["decision"] == "pass"


def test_a_wrapper_still_reaches_its_instrument_in_a_real_run(cli, bench, tmp_path):
    instrument = bench("socket")
    assert cli(*SIMULATED).returncode == 2
    build_driver(load_bench(tmp_path / "bench.yaml"), "calibrator", "calibrator", Nobody()).connect()
    instrument.settimeout(10)
    instrument.accept()[0].close()
    instrument.setblocking(False)
