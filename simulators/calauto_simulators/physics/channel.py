"""The physics of one measuring channel: a sensor, an amplifier, and a converter or a timer."""

import math
from statistics import NormalDist

from calauto.errors import InputError
from calauto.instruments.defects import Where
from calauto.instruments.models.datasheet import FUNCTION_UNITS, same_value
from calauto.quantities import convert
from calauto_simulators.core.device import Device
from calauto_simulators.core.witness import TrueReading
from calauto_simulators.physics.channel_keys import ConverterKeys, MultichannelKeys
from calauto_simulators.physics.circuit import Circuit, Input
from calauto_simulators.physics.stimuli import Stimuli

_HEALTHY_SHARE = 0.07  # of the limit, for each of offset, gain and bow
_USUAL_ACCURACY = 1e-3
_NOISE_STEPS = 1.5


class Channel(Input):
    """One measuring channel. `usual` is its converter if its keys give it no other way to read."""

    def __init__(self, device: Device, name: str, usual: ConverterKeys | None = None) -> None:
        instrument: MultichannelKeys = device.keys
        self.name, self.keys = name, instrument.of(name)
        self.is_alone = False
        """The instrument's only channel, whose terminals need not bear its name."""
        super().__init__(device.role, resistance=self.keys.resistance or math.inf)
        self.converter = self.keys.converter or (None if self.keys.timer or self.keys.resolution else usual)
        self._device = device
        self._stimuli, self._circuit = device.bench.world(Stimuli), device.bench.world(Circuit)
        self._circuit.inputs.append(self)
        self._random = stream = device.bench.random(device.role, "channel", name)
        self._offset, self._gain, self._bow = (_HEALTHY_SHARE * stream.uniform(-1, 1) for _ in range(3))
        self._normal = stream.gauss()
        probability = instrument.in_tolerance_probability
        self._population_k = NormalDist().inv_cdf((1 + probability) / 2) if probability else 0.0
        self.select("dcv", None)

    def select(self, function: str, range: float | None) -> None:
        """Set what the instrument itself measures, behind any sensor."""
        self.measures, self.range = function, range
        self.senses = self.keys.senses or function
        self.function = "acv" if self.senses == "frequency" else self.senses
        is_voltage = self.name and self.function in ("dcv", "acv") and not self.is_alone
        self.terminals = (f"{self.name} HI", f"{self.name} LO") if is_voltage else None
        self.limit = 1.2 * range if range and self.keys.span is None else math.inf
        sheet = self._device.member.datasheet
        self._row = next(
            (row for row in (sheet.specs.get(function, ()) if sheet else ()) if same_value(row.range, range)), None
        )
        if self.converter is not None:
            top = self.converter.reference
            own = (-top if self.converter.signed else 0.0, top)
        else:
            own = (-(range or 10.0), range or 10.0)
        self._span = self.keys.output_span or own
        self._full_scale = max(map(abs, self._span))
        self._circuit.input_changed(self)

    @property
    def step(self) -> float:
        """The size of one step, at the amplifier's output."""
        if self.converter is not None:
            return self.converter.reference * (1 + self.converter.signed) / (1 << self.converter.bits)
        return self.keys.resolution or (self._row and self._row.resolution) or self._full_scale * 1e-6

    def true_reading(self, stimulus: float, unit: str, *, rising: bool) -> float:
        """The reading for a stimulus: settled, noise-free, unrounded and unclipped."""
        return self._reading(self._output(stimulus, unit, rising))

    def sample(self) -> float:
        stimulus, unit, unsettled = self._stimulus()
        output = self._output(stimulus + unsettled, unit, self._stimuli.is_rising(self.senses), noisy=True)
        keys, converter = self.keys, self.converter
        if keys.noise is not None:
            output += self._random.gauss(0.0, keys.noise * self._full_scale)
        elif keys.timer is None:
            output += self._random.gauss(0.0, _NOISE_STEPS * self.step)
        value = self._reading(output)
        if keys.timer is not None:
            # The clock is not in step with the pulses, so a part of a count is gained or lost.
            value = float(math.floor(min(value + self._random.random(), 2**keys.timer.bits - 1)))
        elif converter is not None:
            lowest = -(1 << converter.bits - 1) if converter.signed else 0
            value = float(min(max(round(value), lowest), lowest + (1 << converter.bits) - 1))
        else:
            value = float(f"{round(value / self.step) * self.step:.12g}")
        source = self._circuit.signal(self).source
        self._device.witness.readings.append(
            TrueReading(
                self._device.now,
                self.role,
                value,
                self.measures,
                self.range,
                stimulus,
                source.output if source else None,
                channel=self.name,
            )
        )
        return value

    def _stimulus(self) -> tuple[float, str, float]:
        """The stimulus's true value and unit, and what of the last change is still to die away."""
        if applied := self._stimuli.applied.get(self.senses):
            return *applied, 0.0
        signal, unit = self._circuit.signal(self), FUNCTION_UNITS.get(self.senses) or self.keys.unit or ""
        source = signal.source
        if source is None or source.output is None:
            return (signal.value if math.isfinite(signal.value) else 1e12), unit, 0.0
        if self.senses == "frequency":
            return self._stimuli.true_frequency(source), unit, 0.0
        return signal.value + source.noise(), unit, signal.unsettled(self._device.now)

    def _output(self, stimulus: float, unit: str, rising: bool, *, noisy: bool = False) -> float:
        keys, (low, high), full = self.keys, self._span, self._full_scale
        x = stimulus if keys.unit in (None, unit) else convert(stimulus, unit, keys.unit or "")
        if defect := self._device.bench.defects.get(self.role):
            source = self._circuit.signal(self).source
            frequency = source.output.frequency if source and source.output else self._stimuli.frequency
            x += defect.error(self._where, x, frequency) + (defect.noise(self._where) if noisy else 0.0)
        try:
            ideal = keys.amplified(x)
        except InputError:  # such as the logarithm of nothing applied
            return low
        if defect:
            return ideal
        share = min(max((ideal - low) / (high - low), 0.0), 1.0)
        arch = 4 * share * (1 - share)
        # It lags the stimulus, whichever way the sensor's output runs.
        lag = keys.hysteresis / 2 * (-1 if rising else 1) * math.copysign(1, high - low)
        stated = keys.gain * ideal + full * (keys.offset + (keys.nonlinearity + lag) * arch)
        return ideal + stated + self._drawn_error(ideal, arch)

    @property
    def _where(self) -> Where:
        """Its place for a defect. Behind a sensor or an amplifier, the instrument's own ranges do not apply."""
        is_straight = self.keys.sensor == "x" and self.keys.amplifier == 1 and self.senses == self.measures
        return Where(self.senses, self.range if is_straight and self._row else None, self.name)

    def _drawn_error(self, ideal: float, arch: float) -> float:
        accuracy = self.keys.accuracy
        if accuracy is None and self._row is not None:
            limit, floor = self._row.limit(ideal), self._row.limit(0.0)
            of_reading = math.copysign(limit - floor, ideal)
        else:
            limit = floor = (_USUAL_ACCURACY if accuracy is None else accuracy) * self._full_scale
            of_reading = limit * ideal / self._full_scale
        if self._population_k:
            return self._normal * limit / self._population_k
        return self._gain * of_reading + floor * (self._offset + self._bow * arch)

    def _reading(self, output: float) -> float:
        if self.keys.timer is not None:
            return self.keys.timer.clock / output if output > 0 else math.inf
        return output / self.step if self.converter is not None else output


class Channels(dict[str, Channel]):
    """An instrument's channels, each made when it is first named. The `Stimuli` world looks for this as `inputs`."""

    def __init__(self, device: Device, usual: ConverterKeys | None = None) -> None:
        self._device, self._usual = device, usual
        device.bench.world(Stimuli)  # made now, so that it follows the source from the start

    def __missing__(self, name: str) -> Channel:
        channel = self[name] = Channel(self._device, name, self._usual)
        return channel

    def named(self, name: str) -> Channel:
        """The channel of that name, or the only one if it has no name or none is given."""
        return next(iter(self.values())) if len(self) == 1 and (not name or "" in self) else self[name]
