"""The physics of a calibrator, whatever protocol it speaks."""

import math

from calauto.instruments.interfaces import Output
from calauto.instruments.models.datasheet import Specification
from calauto.quantities import to_unit
from calauto_simulators.core.device import Device
from calauto_simulators.physics.circuit import Circuit, Outlet
from calauto_simulators.physics.imperfections import Imperfections, RangeFigures, family
from calauto_simulators.physics.wiring import Pair

_TIME_CONSTANTS_TO_SETTLE = 18  # leaves 0.015 ppm of a step
_NOISE_SHARE_OF_LIMIT = 0.01
_HEALTHY_SHARE = 0.07  # of the limit, as for a healthy instrument's other errors


class Source(Outlet):
    """A calibrator's output stage, with the errors, noise and settling that its datasheet and certificate give."""

    def __init__(self, device: Device) -> None:
        super().__init__(device.role)
        self.settled_at = 0.0
        self.resistor_offsets: dict[float, float] = {}
        """For fixed resistors: by how much the value that it reports is above the nominal one."""
        self._strays: dict[float, float] = {}
        self._device = device
        self._circuit = device.bench.world(Circuit)
        self._circuit.sources[self.role] = self
        self._errors = Imperfections(device.bench, device.member, device.keys, +1)

    def reported(self, output: Output) -> float:
        is_resistor = self.resistor_offsets and family(output.function) == "ohm"
        return output.value + (self.resistor_offsets.get(output.value, 0.0) if is_resistor else 0.0)

    def true_output(self, output: Output) -> float:
        figures, value = self._figures_for(output), self.reported(output)
        return value if figures is None else value + self._errors.error(figures, value, output.frequency, output.value)

    def limit(self, output: Output) -> float | None:
        figures = self._figures_for(output)
        return None if figures is None else figures.spec.limit(output.value)

    def most_current(self, output: Output) -> float:
        figures = self._figures_for(output)
        return to_unit(figures.spec.row.load_current, "A") if figures and figures.spec.row.load_current else math.inf

    def error_at_current(self, output: Output, function: str, current: float | None) -> float:
        member, keys = self._device.member, self._device.keys
        spec = member.datasheet.find(function, output.value) if member.datasheet and current else None
        if spec is None or current is None or keys.errors == "none":
            return 0.0
        row = spec.row
        limit = to_unit(row.offset_voltage or 0.0, "V") / current
        if row.least_current and current < (least := to_unit(row.least_current, "A")):
            floor = spec.accuracy.limit(0.0, range=spec.range, resolution=spec.resolution)
            volts = to_unit(row.low_current_voltage, "V") if row.low_current_voltage else floor * least
            limit += volts * (1 / current - 1 / least)
        if not limit:
            return 0.0
        if spec.range not in self._strays:
            stream = self._device.bench.random(self.role, "stray voltage", spec.range)
            self._strays[spec.range] = stream.gauss() / spec.k if spec.k else stream.uniform(-1, 1)
        is_healthy = (keys.errors or ("certified" if member.certificate else "healthy")) == "healthy"
        return limit * self._strays[spec.range] * (_HEALTHY_SHARE if is_healthy else 1.0)

    def operate(self, output: Output, settling_time: float = 0.0, terminals: Pair | None = None) -> None:
        """Connect the output, or move it while live. `terminals` are those of the datasheet's row unless given."""
        device, figures = self._device, self._figures_for(output)
        carries_on = self.output is not None and self.output.function == output.function
        self.previous = self.value if carries_on else 0.0
        self.output, self.value, self.noise = output, self.true_output(output), float
        self.since, self.settled_at = device.now, device.now + settling_time
        self.time_constant = max(settling_time / _TIME_CONSTANTS_TO_SETTLE, device.keys.time_constant)
        if figures is not None:
            self.resistance = figures.spec.impedance or 0.0
            self.terminals, self.sense = terminals or figures.spec.terminals, device.member.sheet.terminal_pair("sense")
            self.noise = self._errors.noise(figures, _NOISE_SHARE_OF_LIMIT * figures.spec.limit(output.value))
        device.witness.source_changed(device.now, self.role, output)
        self._circuit.source_changed(self)

    def standby(self) -> None:
        if self.output is not None:
            self.output = None
            self._device.witness.source_changed(self._device.now, self.role, None)
            self._circuit.source_changed(self)

    @property
    def overloaded(self) -> bool:
        return self._circuit.overloads(self)

    def _figures_for(self, output: Output) -> RangeFigures | None:
        return self._device.bench.memo.call(
            self.role, self._find_figures, output.function, output.value, output.frequency
        )

    def _find_figures(self, function: str, value: float, frequency: float | None) -> RangeFigures | None:
        spec = self._row(Output(function, value, frequency))
        return None if spec is None else self._errors.figures(spec.function, spec.range, frequency)

    def _row(self, output: Output) -> Specification | None:
        sheet = self._device.member.datasheet
        if sheet is None:
            return None
        # A resistor has one value, however it is wired.
        functions = ("ohm4", "ohm2") if family(output.function) == "ohm" else (output.function,)
        for function in functions:
            if spec := sheet.find(function, output.value, output.frequency):
                return spec
        rows = [row for function in functions for row in sheet.specs.get(function, ())]
        return next((row for row in rows if abs(output.value) <= row.maximum), rows[-1] if rows else None)
