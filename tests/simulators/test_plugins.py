"""A lab's own simulators and worlds, written as the help of 0.1.1 told."""

import subprocess
import sys
from importlib import import_module

import pytest

from calauto import plugins
from calauto_simulators import registry
from simulators.rig import pair

PLUGIN = """
from calauto_simulators import witness
from calauto_simulators.plain_meter import PlainMeter
from calauto_simulators.room import Room
from calauto_simulators.scpi import ScpiDevice, command
from calauto_simulators.world import World

class Thermometer(ScpiDevice):
    def identity(self):
        return "ACME,T1,1,1"

    def reset(self):
        pass

    @command("TEMPerature?")
    def _temperature(self):
        value = self.bench.memo.setdefault((self.role, "offset"), 0.5) + self.bench.world(Room).temperature
        self.witness.readings.append(witness.TrueReading(self.now, self.role, value, "temperature", None, value))
        return str(value)

class Weather(World):
    queries = ("humidity",)

    def true_value(self, query):
        return 99.0
"""


def forget_plugins():
    sys.modules.pop("acme_simulators", None)
    for cached in (plugins._group, plugins.load_plugin, plugins.is_shipped, registry.worlds):
        cached.cache_clear()


@pytest.fixture(params=["before", "after"])
def installed(request, tmp_path, monkeypatch):
    """The plug-in, before or after calauto on the path."""
    (info := tmp_path / "site" / "acme_simulators-1.0.dist-info").mkdir(parents=True)
    (info / "METADATA").write_text("Name: acme-simulators\nVersion: 1.0\n", "utf-8")
    (info / "entry_points.txt").write_text(
        "[calauto.simulators]\nhp-3458a = acme_simulators:Thermometer\n"
        "[calauto.worlds]\nroom = acme_simulators:Weather\n",
        "utf-8",
    )
    (info.parent / "acme_simulators.py").write_text(PLUGIN, "utf-8")
    site = str(info.parent)
    monkeypatch.setattr(sys, "path", [site, *sys.path] if request.param == "before" else [*sys.path, site])
    forget_plugins()
    yield
    forget_plugins()


def test_a_plugin_wins_over_the_shipped_simulator_and_worlds(tmp_path, installed):
    simulation, _, meter = pair(tmp_path, "hp-3458a", "{}")
    assert meter.ask("TEMP?") == "23.5"
    assert [reading.value for reading in simulation.witness.readings] == [23.5]
    assert [simulation.true_value({"of": name}) for name in ("humidity", "temperature")] == [99.0, 23.0]


def test_without_it_the_shipped_ones_answer(tmp_path):
    simulation, _, _ = pair(tmp_path, "hp-3458a", "{}")
    assert type(simulation.device("meter")).__name__ == "HP3458A"
    assert simulation.true_value({"of": "humidity"}) == 45.0


RELEASED = {
    "device": "Device DeviceKeys Task",
    "faults": "Fault Faults",
    "keys": "Seconds Share in_unit",
    "line": "Line",
    "timeline": "Timeline",
    "witness": "Adjustment TrueReading Witness",
    "world": "World",
    "circuit": "Circuit Input Signal",
    "imperfections": "ElectricalKeys drift_problems",
    "meter": "Meter over_range ranges_of",
    "room": "Room",
    "source": "Source",
    "scpi": "CommandDevice Refused ScpiDevice Slow command",
    "scpi_meter": "ScpiMeter",
    "fluke_55xx": "Fluke5522A",
    "plain_meter": "PlainMeter",
}


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_path_gives_the_module_itself(name):
    module = import_module(f"calauto_simulators.{name}")
    assert module is sys.modules[module.__name__]
    assert [each for each in RELEASED[name].split() if not hasattr(module, each)] == []


def test_a_path_that_never_was_is_not_found():
    with pytest.raises(ModuleNotFoundError, match=r"calauto_simulators\.teapot"):
        import_module("calauto_simulators.teapot")


def test_a_bench_imports_only_the_models_that_it_has():
    script = (
        "import sys; from calauto import Lab; from calauto_simulators.bench import SimulatedBench\n"
        "SimulatedBench(Lab().bench('example-dmm'), 1)\n"
        "print(*sorted(name.split('.')[2] for name in sys.modules if name.startswith('calauto_simulators.models.')))"
    )
    shown = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert shown.split() == ["fluke_55xx", "keysight_34401a"]
