"""What measuring channels are given to measure, and from which side it came."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from calauto.dialogue import Action
from calauto.errors import InputError
from calauto.instruments.bench import BenchInstrument
from calauto.instruments.interfaces import Output, Setting
from calauto.instruments.models.datasheet import FUNCTION_UNITS, same_value
from calauto.quantities import convert, unit_info
from calauto_simulators.core.device import BenchContext
from calauto_simulators.core.witness import FiredFault, SourceChange
from calauto_simulators.core.world import World
from calauto_simulators.physics.circuit import Circuit, Outlet, Signal


def direct_setting(member: BenchInstrument, setting: Setting, stimulus: str, unit: str) -> Setting | None:
    """The setting in its datasheet's terms, for an instrument that shows the stimulus itself, as a thermometer does.

    The rows of a `value` may stand under the name of what is measured, and in another unit. None if there are none.
    """
    specs, dimension = member.datasheet.specs if member.datasheet else {}, unit_info(unit).dimension
    if setting.function not in ("value", stimulus) or unit_info(setting.unit).dimension != dimension:
        return None
    for function in ("value", stimulus, *specs) if setting.function == "value" else (stimulus,):
        if (rows := specs.get(function)) and unit_info(rows[0].unit).dimension == dimension:
            span = None if setting.range is None else convert(setting.range, setting.unit, rows[0].unit)
            return replace(setting, function=function, unit=rows[0].unit, range=span)
    return None


class Stimuli(World):
    """The world of what an operator applies to measuring channels, such as weights.

    The action `apply` gives every channel that senses `function` the sum of `values`, in `unit`, coming `from` another.
    An AC stimulus also has a `frequency`. The query `channel-error` takes the same keys, with `role` and `setting`. Its
    `error_of` gets the true reading.
    """

    deeds = ("apply",)
    queries = ("channel-error",)

    def __init__(self, bench: BenchContext, keys: Any) -> None:
        super().__init__(bench, keys)
        self.applied: dict[str, tuple[float, str]] = {}
        """By function, the true value and unit of what an operator has applied."""
        self.frequency: float | None = None
        """Of the last of those."""
        self._levels: dict[str, float] = {}
        self._rising: dict[str, bool] = {}
        bench.recorder.listeners.append(self._follow)

    def is_rising(self, function: str) -> bool:
        return self._rising.get(function, False)

    def true_frequency(self, source: Outlet) -> float:
        assert source.output is not None
        return source.true_output(Output("frequency", source.output.frequency or 0.0))

    def perform(self, action: Action) -> None:
        function, unit, values = action["function"], action["unit"], action["values"]
        self._levels[function], self._rising[function] = action.get("from") or 0.0, False
        self._move(function, sum(values))
        self.frequency = action.get("frequency")
        self.applied[function] = sum(self._true(action, value) for value in values), unit
        if FUNCTION_UNITS.get(function) in ("V", "A", "ohm") and self.bench.world(Circuit).hookup is None:
            self._feed_meters(function, but=action["role"])

    def true_value(self, query: Mapping[str, Any]) -> float:
        device, setting, value = self.bench.device(query["role"]), query["setting"], sum(query["values"])
        if (inputs := getattr(device, "inputs", None)) is not None:
            channel = inputs.named(setting.channels[0] if setting.channels else "")
            reading = channel.true_reading(value, query["unit"], rising=value > (query["from"] or 0.0))
        elif not device.buses and (direct := direct_setting(device.member, setting, query["function"], query["unit"])):
            value = convert(value, query["unit"], direct.unit)
            error = {"of": "meter-error", "role": query["role"], "setting": direct, "value": value}
            reading = convert(value + self.bench.world(Circuit).true_value(error), direct.unit, setting.unit)
        elif setting.function == query["function"]:
            error = {"of": "meter-error", "role": query["role"], "setting": setting, "value": value}
            reading = value + self.bench.world(Circuit).true_value(error)
        else:
            raise InputError(f"the simulated {device.member.label} has no sensor for {query['function']}")
        return float(query["error_of"](reading))

    def _feed_meters(self, function: str, but: str) -> None:
        """Put what is applied by hand straight on each meter's terminals, as a meter has no sensor."""
        value = convert(*self.applied[function], FUNCTION_UNITS[function])
        for role, device in self.bench.devices.items():
            if role != but and hasattr(device, "meter"):
                self.bench.world(Circuit).feed(role, lambda input: Signal(value, value, 0.0, None))

    def _follow(self, event: SourceChange | FiredFault) -> None:
        if not isinstance(event, SourceChange):
            return
        output = event.output
        levels = {output.function: output.value, "frequency": output.frequency or 0.0} if output else {}
        for function in (self._levels.keys() | levels.keys()) - self.applied.keys():
            self._move(function, levels.get(function, 0.0))

    def _move(self, function: str, level: float) -> None:
        before, self._levels[function] = self._levels.get(function, 0.0), level
        if level != before:
            self._rising[function] = level > before

    def _true(self, action: Action, value: float) -> float:
        """The true value, drawn from the standard's certificate and datasheet. One draw serves a set of weights."""
        role, function, unit = action["role"], action["function"], action["unit"]
        member = self.bench.bench[role]
        if member.datasheet is not None and (rows := member.datasheet.specs.get(function)):
            output = Output(function, convert(value, unit, rows[0].unit), action.get("frequency"))
            return convert(self.bench.world(Circuit).source(role).true_output(output), rows[0].unit, unit)
        for point in member.certificate.certified_points(function) if member.certificate else ():
            if same_value(convert(point.nominal, point.unit, unit), value):
                error = point.correction + point.u * self.bench.random(role, function).gauss()
                return convert(point.nominal + error, point.unit, unit)
        return value
