"""The dynamic error of a sensor as a component of a budget: its transfer function, and what it is fed."""

import math
from typing import TYPE_CHECKING, Self

from pydantic import Field, model_validator

from calauto.errors import InputError
from calauto.files import Amount, FileModel
from calauto.quantities import parse_quantity, to_amount, to_unit

if TYPE_CHECKING:
    from calauto.uncertainty.statistics import DynamicUncertainty, TransferFunction


class SineSpec(FileModel):
    """One sine wave in a sensor's input."""

    amplitude: Amount = Field(description="Its peak amplitude.")
    frequency: Amount = Field(description="Its frequency, in hertz unless it is given in rad/s.")


class TransientSpec(FileModel):
    """A decaying step in a sensor's input: amplitude * exp(-decay_rate t)."""

    amplitude: Amount = Field(description="Its height at the start.")
    decay_rate: Amount = Field(0.0, description="The rate of decay, per second. Zero is a plain step.")
    window: Amount = Field(description="The time over which the error is averaged.")


class SpectrumSpec(FileModel):
    """The spectrum of a sensor's input."""

    frequencies: list[Amount] = Field(description="The frequencies at which the density is given.")
    density: list[float] = Field(
        description="The one-sided power density at each, in the input's unit squared per hertz."
    )


class RecordSpec(FileModel):
    """A sampled record of a sensor's input, taken as straight between samples."""

    samples: list[Amount] = Field(description="The samples, at least two.")
    interval: Amount = Field(description="The time between samples.")
    from_rest: bool = Field(
        False, description="The sensor starts at zero. Otherwise it has settled at the first sample."
    )


class DynamicSpec(FileModel):
    """A sensor and the signal that it follows, which give its dynamic error.

    The sensor is `time_constant`; or `natural_frequency` and `damping`; or `numerator` and `denominator`. The signal is
    one of `sines`, `transient`, `spectrum` and `record`. Bare times are in seconds and bare frequencies in hertz.
    """

    time_constant: Amount | None = Field(None, description="The time constant of a first-order sensor.")
    natural_frequency: Amount | None = Field(None, description="The natural frequency of a second-order sensor.")
    damping: float | None = Field(None, description="The damping ratio of a second-order sensor.")
    numerator: list[float] | None = Field(
        None, description="The numerator of a stable H(s), from the highest power of s down."
    )
    denominator: list[float] | None = Field(None, description="The denominator of H(s), likewise.")
    reference_frequency: Amount | None = Field(
        None, description="The frequency at which an AC-coupled sensor's gain is normalised."
    )
    sines: list[SineSpec] | None = Field(None, description="A signal of sine waves.")
    transient: TransientSpec | None = Field(None, description="A step, or a step that decays.")
    spectrum: SpectrumSpec | None = Field(None, description="A signal given by its power density.")
    record: RecordSpec | None = Field(None, description="A signal given by its samples.")
    amplitude_only: bool = Field(False, description="Delay is no error, as for an RMS meter. Not with `record`.")

    @model_validator(mode="after")
    def _one_sensor_and_one_signal(self) -> Self:
        keys = ("time_constant", "natural_frequency", "damping", "numerator", "denominator")
        if tuple(key for key in keys if getattr(self, key) is not None) not in (keys[:1], keys[1:3], keys[3:]):
            raise InputError("give time_constant, or natural_frequency and damping, or numerator and denominator")
        if sum(signal is not None for signal in (self.sines, self.transient, self.spectrum, self.record)) != 1:
            raise InputError("give the sensor's input as one of sines, transient, spectrum and record")
        if self.record and self.amplitude_only:
            raise InputError("amplitude_only cannot go with a record")
        return self

    def _system(self) -> "TransferFunction":
        from calauto.uncertainty.statistics import TransferFunction

        if self.time_constant is not None:
            system = TransferFunction.first_order(to_unit(self.time_constant, "s"))
        elif self.natural_frequency is not None:
            system = TransferFunction.second_order(_hertz(self.natural_frequency), self.damping or 0.0)
        else:
            return TransferFunction(self.numerator or (), self.denominator or (), self._reference())
        return TransferFunction(system.numerator, system.denominator, self._reference())

    def _reference(self) -> float | None:
        return None if self.reference_frequency is None else _hertz(self.reference_frequency)

    def evaluate(self, estimate: float, unit: str) -> "DynamicUncertainty":
        from calauto.uncertainty import statistics

        system, only = self._system(), self.amplitude_only
        if self.transient:
            amplitude = to_amount(self.transient.amplitude, unit, estimate)
            rate, window = to_unit(self.transient.decay_rate, "1/s"), to_unit(self.transient.window, "s")
            return statistics.transient_uncertainty(system, amplitude, rate, window, amplitude_only=only)
        if self.spectrum:
            frequencies = [_hertz(frequency) for frequency in self.spectrum.frequencies]
            return statistics.spectrum_uncertainty(system, frequencies, self.spectrum.density, amplitude_only=only)
        if self.record:
            samples = [to_unit(sample, unit) for sample in self.record.samples]
            interval = to_unit(self.record.interval, "s")
            return statistics.record_uncertainty(system, samples, interval, from_rest=self.record.from_rest)
        sines = [(to_amount(sine.amplitude, unit, estimate), _hertz(sine.frequency)) for sine in self.sines or ()]
        return statistics.sine_uncertainty(system, sines, amplitude_only=only)


def _hertz(frequency: str | float) -> float:
    if isinstance(frequency, str) and parse_quantity(frequency).unit.endswith("rad/s"):
        return to_unit(frequency, "rad/s") / math.tau
    return to_unit(frequency, "Hz")
