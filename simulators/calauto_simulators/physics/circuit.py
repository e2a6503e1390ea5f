"""The leads between sources and meters, and what they carry."""

import math
from collections.abc import Callable, Mapping
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from calauto.dialogue import Action, Hookup
from calauto.errors import InputError
from calauto.files import FileModel
from calauto.instruments.interfaces import Output, Setting
from calauto.instruments.models.datasheet import Specification, same_value
from calauto.quantities import to_unit
from calauto_simulators.core.device import BenchContext
from calauto_simulators.core.keys import in_unit
from calauto_simulators.core.witness import LeadChange, Misapplication
from calauto_simulators.core.world import World
from calauto_simulators.physics import wiring
from calauto_simulators.physics.imperfections import family

_VOLTAGE = ("dcv", "acv")
_CURRENT = ("dci", "aci")
_USUAL_INPUT_CAPACITANCE = "100 pF"


class LeadKeys(FileModel):
    """The leads between sources and meters."""

    resistance: Annotated[float, in_unit("ohm", signed=False)] = Field(
        0.05, description="The resistance of a pair of leads, there and back, in ohms."
    )
    thermal_emf: Annotated[float, in_unit("V")] = Field(
        0.0, description="A voltage that is added to every DC voltage, in V."
    )
    capacitance: Annotated[float, in_unit("F", signed=False)] = Field(
        50e-12, description="The capacitance of the cable to each meter, in F."
    )


class Input:
    """Terminals that a source can be wired to. Change its attributes, then call `Circuit.input_changed`."""

    def __init__(self, role: str, function: str = "", *, resistance: float = math.inf) -> None:
        self.role = role
        self.function = function
        """Empty while it is not known, as for a manual meter that nobody has read yet."""
        self.range: float | None = None
        self.limit = math.inf
        """The most that the present range takes."""
        self.resistance = resistance
        self.terminals: wiring.Pair | None = None
        """With None, any lead from the source to this role will do."""
        self.sense: wiring.Pair | None = None
        self.elsewhere = False
        """Its switch selects terminals that the leads are not on."""
        self.shorted = False

    def true_error(self, setting: Setting, value: float, *, zeroed: bool) -> float:
        """A meter's settled, noise-free error with `value` applied; if `zeroed`, less its error at zero."""
        raise NotImplementedError


class Outlet:
    """The terminals of an ideal source. `source.Source` adds a real one's errors and limits."""

    def __init__(self, role: str, output: Output | None = None) -> None:
        self.role = role
        self.output = output
        """None in standby."""
        self.value = self.previous = self.since = self.time_constant = self.resistance = 0.0
        self.terminals = self.sense = ("", "")
        self.noise: Callable[[], float] = float
        """Gives the output's deviation at one moment."""

    def reported(self, output: Output) -> float:
        """The value that the source says that it gives."""
        return output.value

    def true_output(self, output: Output) -> float:
        """The value that it really gives, settled and unloaded."""
        return output.value

    def most_current(self, output: Output) -> float:
        """The current that a voltage output may supply before it trips."""
        return math.inf

    def error_at_current(self, output: Output, function: str, current: float | None) -> float:
        """What a meter's test current adds to a resistance: stray voltages in the source, over that current."""
        return 0.0


class Signal(NamedTuple):
    """What an input sees. It moves from `start` to `value`, beginning at `since`; `value` is infinite if open."""

    value: float
    start: float
    since: float
    source: Outlet | None

    def unsettled(self, now: float, time_constant: float = 0.0) -> float:
        """How far from `value` it still is, through an input that has this time constant."""
        slowest = max(time_constant, self.source.time_constant if self.source else 0.0)
        if not slowest or self.start == self.value:
            return 0.0
        return (self.start - self.value) * math.exp((self.since - now) / slowest)


class Circuit(World):
    """The world of sources, meters and the leads between them.

    Until a `wire` action arrives, whatever is sourced reaches every input. After one, only the leads count.
    """

    section = "leads"
    Keys = LeadKeys
    deeds = ("wire", "short")
    queries = ("meter-error", "source-error")
    keys: LeadKeys

    def __init__(self, bench: BenchContext, keys: LeadKeys) -> None:
        super().__init__(bench, keys)
        self.hookup: Hookup | None = None
        self.sources: dict[str, Outlet] = {}
        self.inputs: list[Input] = []
        self._signals: dict[Input, Signal] = {}
        self._feeds: dict[str, Callable[[Input], Signal] | None] = {}
        self._polarities: dict[tuple[object, ...], int] = {}

    def signal(self, input: Input) -> Signal:
        """The true signal at an input that is in `inputs`, after loading and lead resistance."""
        signal = self._signals.get(input)
        if signal is None:
            signal = self._signals[input] = self._calculate(input)
        return signal

    def feed(self, role: str, signal: Callable[[Input], Signal] | None) -> None:
        """Let other physics say what reaches a role's inputs, in place of the leads. None ends that."""
        self._feeds[role] = signal
        self._signals.clear()

    def source_changed(self, source: Outlet) -> None:
        self._signals.clear()
        if source.output is not None:
            for input in self.inputs:
                self._note_misapplication(source, source.output, input)

    def input_changed(self, input: Input) -> None:
        self._signals.clear()
        for source in self.sources.values():
            if source.output is not None:
                self._note_misapplication(source, source.output, input)

    def overloads(self, source: Outlet) -> bool:
        """Whether a current meets open terminals, or a voltage a meter's shunt or more load than it may drive."""
        output = source.output
        if output is None or not output.value:
            return False
        if output.function in _VOLTAGE and self._load_current(source, output) > source.most_current(output):
            return True
        if self.hookup is None:
            return False
        if output.function in _CURRENT:
            return not wiring.reaches(self.hookup, source.role, source.terminals)
        shunts = self._shunts(None)
        return output.function in _VOLTAGE and wiring.is_shorted(self.hookup, source.role, source.terminals, shunts)

    def perform(self, action: Action) -> None:
        name = action["hookup"].name if action["do"] == "wire" else f"short on {action['role']}"
        witness = self.bench.recorder
        witness.lead_changes.append(LeadChange(self.bench.timeline.now, name, dict(witness.live)))
        if action["do"] == "wire":
            self.hookup = action["hookup"]
            self._polarities.clear()
            for input in self.inputs:
                input.shorted = input.elsewhere = False
        else:
            meter = self.meter(action["role"])
            meter.shorted, meter.elsewhere = True, action.get("terminals") == "rear"
        for source in self.sources.values():
            self.source_changed(source)
        self._signals.clear()

    def true_value(self, query: Mapping[str, Any]) -> float:
        if query["of"] == "source-error":
            source = self.source(query["role"])
            return source.reported(query["output"]) - source.true_output(query["output"])
        return self.meter(query["role"]).true_error(query["setting"], query["value"], zeroed=bool(query.get("zeroed")))

    def meter(self, role: str) -> Input:
        meter: Input | None = getattr(self.bench.device(role), "meter", None)
        if meter is None:
            raise InputError(f"the simulated {self.bench.bench[role].label} is not a meter")
        return meter

    def source(self, role: str) -> Outlet:
        source: Outlet | None = getattr(self.bench.device(role), "source", None)
        if source is None:
            raise InputError(f"the simulated {self.bench.bench[role].label} is not a source")
        return source

    def _calculate(self, input: Input) -> Signal:
        is_ohms = family(input.function) == "ohm"
        if input.shorted:
            return Signal(0.0, 0.0, 0.0, None)
        if (feed := self._feeds.get(input.role)) and not input.elsewhere:
            return feed(input)
        for source in () if input.elsewhere else self.sources.values():
            output = source.output
            if output is None or family(output.function) != family(input.function):
                continue
            sign = self._polarity(source, output, input)
            if not sign:
                continue
            scale, added = 1.0, 0.0
            if is_ohms:
                added = self._lead_resistance(source, output, input)
                if added == math.inf:
                    continue
                row = self._row(input)
                added += source.error_at_current(output, input.function, row.test_current if row else None)
            elif output.function in _VOLTAGE:
                scale = 1 / (1 + source.resistance * self._conductance(source, output))
                added = self.keys.thermal_emf if output.function == "dcv" else 0.0
            if output.function in ("dcv", "dci"):
                scale *= sign
            return Signal(source.value * scale + added, source.previous * scale + added, source.since, source)
        nothing = math.inf if is_ohms else 0.0
        return Signal(nothing, nothing, 0.0, None)

    def _conductance(self, source: Outlet, output: Output) -> float:
        return sum(1 / load.resistance for load in self._loads(source, output)) if source.resistance else 0.0

    def _load_current(self, source: Outlet, output: Output) -> float:
        admittance = 0j
        for load in self._loads(source, output):
            row = self._row(load) if output.frequency else None
            farads = to_unit(row.row.capacitance or _USUAL_INPUT_CAPACITANCE, "F") if row else 0.0
            admittance += 1 / load.resistance + 2j * math.pi * (output.frequency or 0.0) * (
                farads + self.keys.capacitance
            )
        return abs(output.value * admittance)

    def _loads(self, source: Outlet, output: Output) -> list[Input]:
        inputs = (each for each in self.inputs if each.function in _VOLTAGE and not each.shorted and not each.elsewhere)
        return [each for each in inputs if self._polarity(source, output, each)]

    def _row(self, input: Input) -> Specification | None:
        """One of the datasheet's rows for the range that an input is set to."""
        sheet = self.bench.bench[input.role].datasheet
        rows = sheet.specs.get(input.function, ()) if sheet else ()
        return next((row for row in rows if same_value(row.range, input.range)), None)

    def _lead_resistance(self, source: Outlet, output: Output, input: Input) -> float:
        """The resistance that the leads add. It is infinite where a sense lead is missing."""
        hookup, four_wire = self.hookup, input.function == "ohm4"
        if hookup is not None and input.terminals is not None:
            sensed = input.sense if four_wire and input.sense else input.terminals
            at_sense = wiring.polarity(hookup, source.role, source.sense, input.role, sensed)
            at_output = wiring.polarity(hookup, source.role, source.terminals, input.role, sensed)
            if not (at_sense or (at_output and output.compensation == "none")):
                return math.inf
        return 0.0 if four_wire or output.compensation != "none" else self.keys.resistance

    def _polarity(self, source: Outlet, output: Output, input: Input) -> int:
        if self.hookup is None:
            return 1 if input.role != source.role else 0
        key = (source, source.terminals, output.function, input, input.terminals, input.function)
        if key not in self._polarities:
            self._polarities[key] = self._trace_leads(self.hookup, source, output, input)
        return self._polarities[key]

    def _trace_leads(self, hookup: Hookup, source: Outlet, output: Output, input: Input) -> int:
        if input.terminals is None:
            return int(wiring.reaches(hookup, source.role, source.terminals, input.role))
        in_series = self._shunts(input.role) if output.function in _CURRENT else ()
        sign = wiring.polarity(hookup, source.role, source.terminals, input.role, input.terminals, in_series)
        if not sign and input.function == "ohm4":
            # Which of the source's two pairs carries the current is the same to a resistor.
            return wiring.polarity(hookup, source.role, source.sense, input.role, input.terminals)
        return sign

    def _shunts(self, but: str | None) -> tuple[tuple[str, wiring.Pair], ...]:
        """The meters' current inputs, which conduct whatever function is selected."""
        roles = tuple(each.role for each in self.inputs if each.role != but and each.role not in self.sources)
        return self.bench.memo.call("", self._current_terminals, roles)

    def _current_terminals(self, roles: tuple[str, ...]) -> tuple[tuple[str, wiring.Pair], ...]:
        sheets = [(role, sheet) for role in roles if (sheet := self.bench.bench[role].datasheet)]
        pairs = (
            (role, spec.terminals)
            for role, sheet in sheets
            for function in _CURRENT
            for spec in sheet.specs.get(function, ())
            if spec.terminals != sheet.terminal_pair("voltage")
        )
        return tuple(dict.fromkeys(pairs))

    def _note_misapplication(self, source: Outlet, output: Output, input: Input) -> None:
        suits = family(input.function) == family(output.function) and abs(output.value) <= input.limit
        if suits or not input.function or input.shorted or input.role == source.role:
            return
        if self.hookup is None or wiring.reaches(self.hookup, source.role, source.terminals, input.role):
            now = self.bench.timeline.now
            wrong = Misapplication(now, source.role, output, input.role, input.function, input.range)
            self.bench.recorder.misapplications.append(wrong)
