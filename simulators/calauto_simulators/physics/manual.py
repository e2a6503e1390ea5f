"""Instruments with no link: physics alone, operated by an imagined person."""

import math
from functools import cached_property
from typing import Any

from calauto.dialogue import Action
from calauto.errors import InputError
from calauto.instruments.bench import BenchInstrument
from calauto.instruments.interfaces import Setting
from calauto.quantities import convert
from calauto_simulators.core.device import BenchContext, Device
from calauto_simulators.physics.channel import Channels
from calauto_simulators.physics.channel_keys import MultichannelKeys
from calauto_simulators.physics.circuit import Signal
from calauto_simulators.physics.described import CustomSetup
from calauto_simulators.physics.imperfections import ElectricalKeys, drift_problems
from calauto_simulators.physics.length import Artefact, ArtefactKeys, ManualReadout
from calauto_simulators.physics.meter import Meter, ranges_of
from calauto_simulators.physics.room import Room
from calauto_simulators.physics.source import Source
from calauto_simulators.physics.stimuli import Stimuli, direct_setting

_CHANNEL_KEYS = {"senses", "span", "sensor", "converter", "timer"}
_ARTEFACT_KEYS = ArtefactKeys.model_fields.keys() - ElectricalKeys.model_fields.keys()


class ManualMeterOrSource(Device):
    """A manual meter or source, from its datasheet. What is done with it shows which it is."""

    Keys = ElectricalKeys
    check = staticmethod(drift_problems)
    buses = ()
    _turn_is_known = False

    @cached_property
    def meter(self) -> Meter:
        return Meter(self, ranges_of(self.member))

    @cached_property
    def source(self) -> Source:
        return Source(self)

    def perform(self, action: Action) -> None:
        if action["do"] == "source":
            if action["output"] is None:
                self.source.standby()
            else:
                self.source.operate(action["output"])
        elif action["do"] == "dial":
            if self.member.datasheet is not None:
                self._turn_to(action["setting"])
            self._turn_is_known = True
        elif action["do"] == "trim":
            self._trim(action["setting"], action["value"])
        else:
            super().perform(action)

    def display(self, setting: Setting) -> str:
        if (shown := self.bench.world(CustomSetup).display(self.role, setting)) is not None:
            return shown
        if (shown := self._stimulus_shown(setting)) is not None:
            return shown
        if setting.function in ("temperature", "humidity") and not self._is_sourced(setting.function):
            room = self.bench.world(Room)
            return f"{room.temperature:.1f} degC" if setting.function == "temperature" else f"{room.humidity:.1f} %"
        if self._is_fixed_standard(setting):
            return f"{setting.range:.12g} {setting.unit}"
        self._turn_to(setting)
        text = self.meter.display(setting.unit)
        self._look_away()
        return text

    def _stimulus_shown(self, setting: Setting) -> str | None:
        """The reading of a keyed-in channel that shows what is applied or sourced. None for any other instrument."""
        if self.role != "adc":
            return None
        applied = self.bench.world(Stimuli).applied
        units = {output.function: output.unit for output in self.witness.live.values()}
        for function, unit in (units | {function: unit for function, (_, unit) in applied.items()}).items():
            if direct := direct_setting(self.member, setting, function, unit):
                self._turn_to(direct)
                if function in applied:
                    value = convert(*applied[function], direct.unit)
                    self.meter.circuit.feed(self.role, lambda input: Signal(value, value, 0.0, None))  # noqa: B023
                text = self.meter.display(direct.unit)
                self._look_away()
                return text
        return None

    def _trim(self, setting: Setting, value: float) -> None:
        self._turn_to(setting)
        applied = self.meter.applied.value
        if applied == math.inf or (value and not self.meter.applied.source):
            raise InputError(f"the simulated {self.member.label} cannot be trimmed with nothing applied")
        if value:
            self.meter.adjust_gain(value)
        else:
            self.meter.adjust_zero(setting.function, self.meter.present_range, applied)
        self._look_away()

    def _turn_to(self, setting: Setting) -> None:
        if setting.function not in self.meter.ranges:
            raise InputError(f"to simulate the {self.member.label}, its datasheet needs {setting.function} rows")
        self.meter.select(setting.function, setting.range and self.meter.nearest_range(setting.function, setting.range))

    def _look_away(self) -> None:
        # With no `dial` actions, the person may turn the switch unseen, so it is not held against the next output.
        if not self._turn_is_known:
            self.meter.deselect()

    def _is_fixed_standard(self, setting: Setting) -> bool:
        sheet = self.member.datasheet
        spec = sheet.find(setting.function, setting.range) if sheet and setting.range else None
        return spec is not None and spec.row.fixed

    def _is_sourced(self, function: str) -> bool:
        return any(output.function == function for output in self.witness.live.values())


class DisplayedChannels(Device):
    """Measuring channels with no link, whose readings a person copies from a display."""

    Keys = MultichannelKeys
    buses = ()

    def __init__(self, bench: BenchContext, member: BenchInstrument, keys: Any) -> None:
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


MANUAL_DEVICES = (ManualMeterOrSource, DisplayedChannels, ManualReadout, Artefact)
"""Every class that `manual_device` gives."""


def manual_device(member: BenchInstrument) -> type[Device]:
    """The simulator of a `driver: manual` instrument, going by its role, datasheet and `simulation:` keys."""
    specs, keys = member.datasheet.specs if member.datasheet else {}, member.entry.simulation.keys()
    if member.role == "adc" and (member.datasheet is None or _CHANNEL_KEYS & keys):
        return DisplayedChannels
    if specs.keys() == {"length"}:
        return ManualReadout if any(row.resolution for row in specs["length"]) else Artefact
    return Artefact if not specs and _ARTEFACT_KEYS & keys else ManualMeterOrSource
