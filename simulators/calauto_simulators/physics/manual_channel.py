"""Measuring channels with no link, whose readings a person copies from a display."""

from typing import TYPE_CHECKING, Any

from calauto.dialogue import Action
from calauto.instruments.bench import BenchInstrument
from calauto.instruments.interfaces import Setting
from calauto_simulators.core.device import Device
from calauto_simulators.physics.channel import Channels
from calauto_simulators.physics.channel_keys import InstrumentKeys

if TYPE_CHECKING:
    from calauto_simulators.bench import SimulatedBench


class DisplayedChannels(Device):
    Keys = InstrumentKeys
    buses = ()

    def __init__(self, bench: "SimulatedBench", member: BenchInstrument, keys: Any) -> None:
        super().__init__(bench, member, keys)
        self.inputs = Channels(self)

    def perform(self, action: Action) -> None:
        if action["do"] != "dial":
            super().perform(action)

    def display(self, setting: Setting) -> str:
        channel = self.inputs[setting.channels[0] if setting.channels else ""]
        if setting.function not in ("code", "count", "value"):
            channel.select(setting.function, setting.range)
        return f"{channel.sample():.12g} {setting.unit}".strip()
