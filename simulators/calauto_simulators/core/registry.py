"""Which class simulates what. A new device or world is one line here; a plug-in's is one entry point."""

from functools import cache
from importlib import import_module
from typing import Any

from calauto.instruments.bench import BenchInstrument
from calauto.plugins import load_plugin, plugin_names
from calauto_simulators.core.device import Device
from calauto_simulators.core.world import World

# driver name: "module:Class" in this package
DEVICES = {
    "fluke-5520a": "models.fluke_55xx:Fluke5520A",
    "fluke-5522a": "models.fluke_55xx:Fluke5522A",
    "fluke-5700a": "models.fluke_57xx:Fluke5700A",
    "fluke-5720a": "models.fluke_57xx:Fluke5720A",
    "fluke-5730a": "models.fluke_57xx:Fluke5730A",
    "keysight-34401a": "models.keysight_34401a:Keysight34401A",
    "keysight-34461a": "models.keysight_3446x:Keysight34461A",
    "keysight-34465a": "models.keysight_3446x:Keysight34465A",
    "keithley-2000": "models.keithley_2000:Keithley2000",
    "hp-3458a": "models.hp_3458a:HP3458A",
    "fluke-287": "models.fluke_28x:Fluke287",
    "fluke-289": "models.fluke_28x:Fluke289",
    "scpi-meter": "plain_meter:PlainMeter",
    "fluke-1620a": "models.fluke_1620a:Fluke1620A",
    "keysight-34970a": "models.keysight_daq:Keysight34970A",
    "keysight-daq970a": "models.keysight_daq:KeysightDaq970A",
    "labjack-t7": "models.labjack_t7:LabJackT7",
    "modbus": "models.mapped_modbus:MappedDevice",
    "serial-stream": "models.serial_stream:StreamingBoard",
    "heidenhain-nd281b": "models.length_readouts:HeidenhainND281B",
    "sylvac": "models.length_readouts:Sylvac",
    "tesa": "models.length_readouts:Tesa",
    "mitutoyo": "models.length_readouts:Mitutoyo",
}

# A manual role goes to the first that claims it. The circuit claims any, so it stays last.
WORLDS = (
    "physics.room:Room",
    "physics.stimuli:Stimuli",
    "physics.length:Lengths",
    "physics.described:Described",
    "physics.circuit:Circuit",
)


def _load(path: str) -> Any:
    module, name = path.split(":")
    return getattr(import_module(f"calauto_simulators.{module}"), name)


@cache
def worlds() -> tuple[type[World], ...]:
    plugged_in = [load_plugin("worlds", name) for name in plugin_names("worlds")]
    return (*plugged_in, *map(_load, WORLDS))


def device_class(member: BenchInstrument) -> type[Device] | None:
    driver = member.entry.driver
    if driver == "manual":
        return next(filter(None, (world.manual_device(member) for world in worlds())), None)
    found: type[Device] | None = None
    if driver in plugin_names("simulators"):
        found = load_plugin("simulators", driver)
    elif driver in DEVICES:
        found = _load(DEVICES[driver])
    return found
