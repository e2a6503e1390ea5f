"""A sensor as a stable linear system, and its simulation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from calauto.errors import InputError
from calauto.uncertainty.statistics.estimate import check_positive, finite_numbers

Array = NDArray[np.float64]
ComplexArray = NDArray[np.complex128]

_MAX_ORDER = 20


@dataclass(frozen=True)
class TransferFunction:
    """A sensor's transfer function H(s), with s in rad/s. It must be stable.

    - `numerator`, `denominator`: the coefficients, from the highest power of s down.
    - `reference_frequency`: in hertz, for an AC-coupled sensor, which is read through the size of its gain there. Any
      other is read through its static gain H(0).

    >>> TransferFunction([4], [0.1, 2]).gain
    2.0
    """

    numerator: Sequence[float]
    denominator: Sequence[float]
    reference_frequency: float | None = None

    def __post_init__(self) -> None:
        for part in ("numerator", "denominator"):
            coefficients = np.trim_zeros(finite_numbers(getattr(self, part), f"coefficients of the {part}"), "f")
            if not 0 < len(coefficients) <= _MAX_ORDER + 1:
                raise InputError(f"the {part} must not be zero, nor of an order above {_MAX_ORDER}")
            object.__setattr__(self, part, tuple(coefficients))
        if len(self.numerator) > len(self.denominator):
            raise InputError("the numerator's order is above the denominator's, so the gain would grow without limit")
        if any(pole.real >= -1e-12 * abs(pole) for pole in self.poles):
            raise InputError("the transfer function is not stable: every pole must have a negative real part")
        if self.reference_frequency is not None:
            check_positive(self.reference_frequency, "the reference frequency")
        if self.gain == 0:
            raise InputError("the gain is zero where the sensor is read: give a reference frequency in its pass band")

    @classmethod
    def first_order(cls, time_constant: float) -> "TransferFunction":
        """A first-order lag of unit gain, with its `time_constant` in seconds."""
        check_positive(time_constant, "the time constant")
        return cls((1.0,), (time_constant, 1.0))

    @classmethod
    def second_order(cls, natural_frequency: float, damping: float) -> "TransferFunction":
        """A second-order system of unit gain, with its `natural_frequency` in hertz and its `damping` ratio."""
        check_positive(natural_frequency, "the natural frequency")
        check_positive(damping, "the damping ratio")
        omega = math.tau * natural_frequency
        return cls((omega**2,), (1.0, 2 * damping * omega, omega**2))

    @property
    def poles(self) -> ComplexArray:
        """The roots of the denominator, in rad/s."""
        return np.roots(self.denominator).astype(complex)

    @property
    def gain(self) -> float:
        """The gain that the output is divided by to give the reading."""
        if self.reference_frequency is None:
            return self.numerator[-1] / self.denominator[-1]
        s = 1j * math.tau * self.reference_frequency
        response = complex(np.polyval(self.numerator, s) / np.polyval(self.denominator, s))
        return math.copysign(abs(response), response.real)

    @property
    def error_numerator(self) -> Array:
        """The numerator of H / gain - 1. Subtracting coefficients keeps the digits of a small error."""
        difference = np.array(np.polysub(np.array(self.numerator) / self.gain, self.denominator), dtype=float)
        if self.reference_frequency is None:
            difference[-1] = 0
        return difference

    def error(self, frequency: ArrayLike, *, amplitude_only: bool = False) -> Array:
        """The relative error |H / gain - 1| at each `frequency`, in hertz.

        With `amplitude_only`, delay does not count: ||H / gain| - 1|.
        """
        s = 1j * math.tau * np.asarray(frequency, dtype=float)
        error = np.polyval(self.error_numerator, s) / np.polyval(self.denominator, s)
        if amplitude_only:
            return np.asarray(np.abs(2 * error.real + np.abs(error) ** 2) / (np.abs(1 + error) + 1))
        return np.asarray(np.abs(error))


class StateSpace:
    """x' = A x + B v, y = C x + D v, with A triangular so that each state is one recursive filter."""

    def __init__(self, numerator: ArrayLike, denominator: ArrayLike) -> None:
        from scipy import linalg

        bottom = np.asarray(denominator, dtype=float)
        top = np.asarray(np.polyadd(np.asarray(numerator, dtype=float), 0 * bottom)) / bottom[0]
        bottom = bottom / bottom[0]
        self.d = float(top[0])
        balanced, scaling = linalg.matrix_balance(linalg.companion(bottom), permute=False)
        self.a, basis = linalg.schur(balanced, output="complex")
        self.b = basis[0].conj() / scaling[0, 0]
        self.c = (top[1:] - self.d * bottom[1:]) @ scaling @ basis

    def steady_state(self, level: float) -> ComplexArray:
        return np.asarray(np.linalg.solve(self.a, -level * self.b), dtype=complex)

    def energy(self, state: ComplexArray) -> float:
        """The integral of y^2 as the system runs down from a state, by Lyapunov's equation."""
        from scipy.linalg import solve_continuous_lyapunov

        gramian = solve_continuous_lyapunov(self.a, -np.outer(state, state.conj()))
        return max(0.0, float((self.c @ gramian @ self.c.conj()).real))

    def run_down(self, state: ComplexArray, time: float) -> ComplexArray:
        from scipy.linalg import expm

        return np.asarray(expm(self.a * time) @ state)

    def simulate(self, samples: Array, interval: float, state: ComplexArray) -> Array:
        """The output at each sample: exact for an input that is straight between samples."""
        from scipy.linalg import expm
        from scipy.signal import lfilter

        order = len(self.b)
        block = np.zeros((order + 2, order + 2), dtype=complex)
        block[:order, :order], block[:order, order], block[order, order + 1] = self.a * interval, self.b * interval, 1
        step = expm(block)
        states = np.empty((order, len(samples)), dtype=complex)
        for i in reversed(range(order)):
            drive = step[i, order] * samples[:-1] + step[i, order + 1] * np.diff(samples)
            drive += step[i, i + 1 : order] @ states[i + 1 :, :-1]
            states[i] = lfilter([1], [1, -step[i, i]], np.concatenate([[state[i]], drive]))
        return np.asarray((self.c @ states).real + self.d * samples)
