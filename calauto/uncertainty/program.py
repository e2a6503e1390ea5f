"""A model as a flat list of arithmetic steps, run forwards for values and backwards for exact derivatives.

The same steps run on floats, on numpy arrays and on Taylor series: only the `Arithmetic` differs.
"""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from calauto.uncertainty.faults import BudgetError, listed

Arithmetic = Mapping[str, Callable[..., Any]]
Instruction = tuple[
    str, int, int, int
]  # operation, the slot it fills, its operands' slots (the second is -1 if it has one)

OPERATORS: Arithmetic = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "neg": operator.neg,
    "abs": abs,
}
_NAMED = ("pow", "sqrt", "exp", "log", "log10", "sin", "cos", "tan", "asin", "acos", "atan", "atan2")
FLOATS: Arithmetic = {**OPERATORS, **{name: getattr(math, name) for name in _NAMED}}


@cache
def arrays() -> Arithmetic:
    import numpy as np

    return {**OPERATORS, "div": np.divide, **{name: getattr(np, name) for name in _NAMED}}


# The derivative of r = operation(a, b) by a, then by b, in the arithmetic f.
_PARTIALS: Mapping[str, tuple[Callable[[Arithmetic, Any, Any, Any], Any], ...]] = {
    "div": (lambda f, a, b, r: 1 / b, lambda f, a, b, r: -r / b),
    "pow": (lambda f, a, b, r: b * f["pow"](a, b - 1), lambda f, a, b, r: r * f["log"](a)),
    "atan2": (lambda f, a, b, r: b / (a * a + b * b), lambda f, a, b, r: -a / (a * a + b * b)),
    "neg": (lambda f, a, b, r: -1.0,),
    "abs": (lambda f, a, b, r: a / r,),
    "sqrt": (lambda f, a, b, r: 0.5 / r,),
    "exp": (lambda f, a, b, r: r,),
    "log": (lambda f, a, b, r: 1 / a,),
    "log10": (lambda f, a, b, r: 1 / (a * math.log(10)),),
    "sin": (lambda f, a, b, r: f["cos"](a),),
    "cos": (lambda f, a, b, r: -f["sin"](a),),
    "tan": (lambda f, a, b, r: 1 + r * r,),
    "asin": (lambda f, a, b, r: 1 / f["sqrt"]((1 - a) * (1 + a)),),
    "acos": (lambda f, a, b, r: -1 / f["sqrt"]((1 - a) * (1 + a)),),
    "atan": (lambda f, a, b, r: 1 / (1 + a * a),),
}


class Subexpression(NamedTuple):
    """The part of an equation that a step came from. `inputs` has a bit for each input that it depends on."""

    equation: int
    text: str
    inputs: int


class CompiledOutput(NamedTuple):
    """One result of a compiled model: its slot, and the steps that lead to it, last first."""

    name: str
    unit: str
    slot: int
    backward: tuple[Instruction, ...]
    inputs: tuple[int, ...]
    curved: tuple[int, ...]  # the inputs in which it may not be linear
    zero_kelvin: float | None  # in `unit`, where the result is a temperature on a scale with an offset


@dataclass(frozen=True)
class Program:
    """A compiled model, whose steps read and fill numbered slots.

    The first slots hold the inputs, each in its own unit; an output's slot holds it in the unit asked for.
    """

    inputs: tuple[str, ...]
    blank: tuple[float, ...]  # the remaining slots, with the constants filled in
    constants: frozenset[int]
    steps: tuple[Instruction, ...]
    sources: tuple[Subexpression, ...]
    outputs: tuple[CompiledOutput, ...]
    notes: tuple[str, ...]

    def run(self, values: Sequence[Any], arithmetic: Arithmetic) -> list[Any]:
        slots = [*values, *self.blank]
        for operation, target, a, b in self.steps:
            function = arithmetic[operation]
            slots[target] = function(slots[a]) if b < 0 else function(slots[a], slots[b])
        return slots

    def run_checked(self, values: Sequence[float]) -> list[float]:
        """As `run` on floats, but a step that gives no real number is refused by name."""
        try:
            slots = self.run(values, FLOATS)
            if math.isfinite(sum(slots)):
                return slots
        except (ArithmeticError, ValueError):
            pass
        slots = [*values, *self.blank]
        for (operation, target, a, b), source in zip(self.steps, self.sources, strict=True):
            fault = "is too large for a number"
            try:
                slots[target] = FLOATS[operation](*(slots[slot] for slot in (a, b) if slot >= 0))
                if math.isfinite(slots[target]):
                    continue
            except ZeroDivisionError:
                fault = "divides by zero"
            except ValueError:
                fault = "is not a real number"
            except OverflowError:
                pass
            used = [f"{name} = {values[i]:.10g}" for i, name in enumerate(self.inputs) if source.inputs >> i & 1]
            raise BudgetError(f"{source.text} {fault} where {listed(used)}", "model", source.equation)
        return slots

    def gradient(self, output: CompiledOutput, slots: Sequence[Any], arithmetic: Arithmetic) -> list[Any]:
        """The output's derivative by every slot, inputs first; NaN where there is none."""
        slopes: list[Any] = [0.0] * len(slots)
        slopes[output.slot] = 1.0
        for operation, target, a, b in output.backward:
            slope = slopes[target]
            if operation == "add":
                slopes[a] = slopes[a] + slope
                slopes[b] = slopes[b] + slope
            elif operation == "sub":
                slopes[a] = slopes[a] + slope
                slopes[b] = slopes[b] - slope
            elif operation == "mul":
                slopes[a] = slopes[a] + slope * slots[b]
                slopes[b] = slopes[b] + slope * slots[a]
            else:
                for operand, partial in zip((a, b), _PARTIALS[operation], strict=False):
                    if operand not in self.constants:
                        try:
                            local = partial(arithmetic, slots[a], slots[b], slots[target])
                        except (ArithmeticError, ValueError):
                            local = math.nan
                        slopes[operand] = slopes[operand] + slope * local
        return slopes
