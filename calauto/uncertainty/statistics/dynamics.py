"""Dynamic uncertainty: the root mean square of the error that a sensor's own dynamics add, referred to its input."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from calauto.errors import InputError
from calauto.messages import Message
from calauto.uncertainty.components import Component
from calauto.uncertainty.statistics.estimate import check_not_negative, check_positive, finite_numbers
from calauto.uncertainty.statistics.transfer_function import Array, StateSpace, TransferFunction

_MOST_STEPS = 1_000_000
_DYNAMIC_ERROR = Message("row.dynamic-error", "dynamic error")


@dataclass(frozen=True, slots=True)
class DynamicUncertainty:
    """The error that a sensor's dynamics add, in the unit of its input.

    - `u`, `peak`: the error's root mean square, and its largest value where that is known.
    - `energy`, `window`: the integral of the squared error over time, and the time that it was spread over.

    A transient's u falls as the window grows, so report the window and the peak error with it.
    """

    u: float
    peak: float | None = None
    energy: float | None = None
    window: float | None = None
    warnings: tuple[str, ...] = ()

    def to_component(self, name: str = _DYNAMIC_ERROR) -> Component:
        """A type B term for a budget."""
        return Component.standard(name, self.u)


def sine_uncertainty(
    system: TransferFunction, sines: Iterable[tuple[float, float]], *, amplitude_only: bool = False
) -> DynamicUncertainty:
    """The dynamic uncertainty for an input of steady sines. The peak is that of all their errors in step.

    - `system`: the sensor.
    - `sines`: each as (amplitude, frequency in hertz).
    - `amplitude_only`: count the loss of amplitude, but not the delay.

    >>> round(sine_uncertainty(TransferFunction.first_order(0.001), [(10, 1)]).peak, 4)
    0.0628
    """
    amplitudes: dict[float, float] = {}
    for amplitude, frequency in sines:
        check_not_negative(amplitude, "a sine's amplitude")
        check_positive(frequency, "a sine's frequency")
        if frequency in amplitudes:
            raise InputError(f"two sines at {frequency:g} Hz add according to their phases: give them as one")
        amplitudes[frequency] = amplitude
    if not amplitudes:
        raise InputError("give at least one sine")
    errors = system.error(list(amplitudes), amplitude_only=amplitude_only) * list(amplitudes.values())
    return DynamicUncertainty(math.hypot(*errors) / math.sqrt(2), peak=float(errors.sum()))


def spectrum_uncertainty(
    system: TransferFunction, frequencies: Sequence[float], density: Sequence[float], *, amplitude_only: bool = False
) -> DynamicUncertainty:
    """The dynamic uncertainty for a stationary random input.

    - `frequencies`, `density`: its one-sided power density, at rising frequencies in hertz. It is taken as straight
      between the points given, and zero outside them.
    - `system`, `amplitude_only`: as for `sine_uncertainty`.

    >>> round(spectrum_uncertainty(TransferFunction.first_order(0.001), [0, 3], [1, 1]).u, 4)
    0.0188
    """
    points = np.array(finite_numbers(frequencies, "frequencies", at_least=2))
    power = np.array(finite_numbers(density, "power densities", at_least=2))
    if len(points) != len(power):
        raise InputError(f"there are {len(points)} frequencies but {len(power)} power densities")
    if points[0] < 0 or np.any(np.diff(points) <= 0):
        raise InputError("the frequencies must rise, from zero or above")
    check_not_negative(float(power.min()), "a power density")
    return DynamicUncertainty(
        math.sqrt(_filtered_power(system, lambda f: np.interp(f, points, power), points, amplitude_only))
    )


def transient_uncertainty(
    system: TransferFunction, amplitude: float, decay_rate: float, window: float, *, amplitude_only: bool = False
) -> DynamicUncertainty:
    """The dynamic uncertainty for the input `amplitude` * exp(-`decay_rate` t), which meets the sensor at rest.

    - `decay_rate`: in 1/s. Zero gives a step.
    - `window`: the time, in seconds, over which the squared error is averaged.
    - `system`, `amplitude_only`: as for `sine_uncertainty`.

    >>> round(transient_uncertainty(TransferFunction.first_order(0.02), 1, decay_rate=0, window=1).u, 4)
    0.1
    """
    finite_numbers([amplitude], "amplitude")
    check_not_negative(decay_rate, "the decay rate")
    check_positive(window, "the window")
    top, bottom = system.error_numerator, np.array(system.denominator)
    if decay_rate > 0:
        bottom = np.polymul(bottom, [1, decay_rate])
    elif system.reference_frequency is not None:
        raise InputError("a sensor read at a reference frequency never settles after a step: give a decay rate")
    else:
        top = top[:-1]  # The step's pole at zero cancels the error's zero.
    if not top.any():
        return DynamicUncertainty(0.0, 0.0, 0.0, window)
    # The error is the impulse response of its own Laplace transform.
    error = StateSpace(top, bottom)
    energy, poles = error.energy(error.b), np.diag(error.a)
    late = error.energy(error.run_down(error.b, min(window, 50 / float(np.min(-poles.real))))) / energy
    warnings = []
    if late > 0.01:
        warnings.append(
            f"The window ends before the error has died away: {100 * late:.0f} % of its square comes later, and is "
            "counted all the same."
        )
    peak = None
    if amplitude_only:
        rates = np.abs(poles) / math.tau
        edges = np.concatenate([[0], np.geomspace(rates.min() / 1e3, rates.max() * 1e9, 200)])
        energy = _filtered_power(system, lambda f: 2 / (decay_rate**2 + (math.tau * f) ** 2), edges, True)
    else:
        silence = np.zeros(4000)  # twenty of each pole's time constants
        responses = (error.simulate(silence, 0.005 / rate, error.b) for rate in np.unique(np.abs(poles)))
        peak = abs(amplitude) * max(float(np.max(np.abs(response))) for response in responses)
    energy *= amplitude**2
    return DynamicUncertainty(math.sqrt(energy / window), peak, energy, window, tuple(warnings))


def record_uncertainty(
    system: TransferFunction, samples: Sequence[float] | Array, interval: float, *, from_rest: bool = False
) -> DynamicUncertainty:
    """The dynamic uncertainty for a sampled input, which is taken as straight between samples.

    - `system`: the sensor.
    - `samples`, `interval`: the input, and the seconds between its samples.
    - `from_rest`: the sensor starts at zero. By default it has settled at the first sample.

    >>> round(record_uncertainty(TransferFunction.first_order(0.01), [0, 1, 2], interval=1).peak, 4)
    0.01
    """
    record = np.array(finite_numbers(samples, "samples", at_least=2))
    check_positive(interval, "the sampling interval")
    window = interval * (len(record) - 1)
    if not system.error_numerator.any():
        return DynamicUncertainty(0.0, 0.0, 0.0, window)
    # The error between samples counts too: a fast sensor's may be over before the next one.
    wanted = max(4, math.ceil(50 * interval * float(np.max(np.abs(system.poles)))))
    parts = max(1, min(wanted, _MOST_STEPS // len(record)))
    fine = np.interp(np.arange((len(record) - 1) * parts + 1) / parts, np.arange(len(record)), record)
    model = StateSpace(system.error_numerator, system.denominator)
    error = model.simulate(fine, interval / parts, model.steady_state(0.0 if from_rest else record[0]))
    energy = float(np.trapezoid(error**2, dx=interval / parts))
    warnings = []
    if np.std(np.diff(record, 2) if len(record) > 2 else 0.0) > 0.25 * np.std(record):
        warnings.append("The record bends sharply from sample to sample: a faster one may show a larger error.")
    return DynamicUncertainty(math.sqrt(energy / window), float(np.max(np.abs(error))), energy, window, tuple(warnings))


def _filtered_power(
    system: TransferFunction, density: Callable[[Array], Array], edges: Array, amplitude_only: bool
) -> float:
    """The integral of |E|^2 times a density, on panels that shrink toward each pole so that no resonance is missed."""
    ladder = 2.0 ** np.arange(-2, 60)
    marks = [(abs(pole.imag) + side * pole.real * ladder) / math.tau for pole in system.poles for side in (-1, 1)]
    edges = np.unique(np.clip(np.concatenate([edges, *marks]), edges[0], edges[-1]))
    nodes, weights = np.polynomial.legendre.leggauss(12)
    half = np.diff(edges)[:, None] / 2
    frequency = edges[:-1, None] + half * (1 + nodes)
    return float(
        np.sum(half * weights * density(frequency) * system.error(frequency, amplitude_only=amplitude_only) ** 2)
    )
