"""Checks a model's units and turns its equations into a `Program`.

Units are settled here, once. Each value stays in the unit it came in until it meets another, so that a model whose
inputs share a unit does no conversion and adds no rounding error.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NoReturn

from calauto.errors import InputError
from calauto.messages import Message
from calauto.quantities import Dimension, UnitInfo, unit_info
from calauto.uncertainty.faults import BudgetError, listed, suggestion
from calauto.uncertainty.program import FLOATS, CompiledOutput, Instruction, Program, Subexpression
from calauto.uncertainty.syntax import FUNCTIONS, Equation, excerpt
from calauto.uncertainty.unit_rules import Operand, missing_logarithm, missing_turn, model_unit, scale_zero


def _tidy(ratio: float) -> float:
    """1e-3 / 1e-6 is 1000.0000000000001 in floats; prefixes should convert exactly."""
    short = float(f"{ratio:.12g}")
    return short if math.isclose(short, ratio, rel_tol=2e-15) else ratio


def _count(a: float | None, b: float | None, sign: float) -> float | None:
    return None if a is None and b is None else (a or 0.0) + sign * (b or 0.0)


def _noise(value: Operand) -> float:
    """What rounding may leave of temperatures that cancel. A small factor, such as 1.38e-23, shrinks it too."""
    return 1e-9 * min(value.gross, 1.0)


def _described(dimension: Dimension) -> str:
    return "dimensionless" if dimension.dimensionless else f"in {dimension}"


class Compiler:
    """Compiles one model for one choice of units.

    `inputs` and `outputs` map names to units. `exponents` has the values of exact inputs used as powers.
    """

    def __init__(self, inputs: Mapping[str, str], outputs: Mapping[str, str], exponents: Mapping[str, float]) -> None:
        self.input_units = inputs
        self.output_units = outputs
        self.names = tuple(inputs)
        self.slots = [0.0] * len(inputs)
        self.constants: set[int] = set()
        self.known = {self.names.index(name): value for name, value in exponents.items()}
        self.steps: list[Instruction] = []
        self.sources: list[Subexpression] = []
        self.notes: dict[str, None] = {}
        self.scope: dict[str, Operand] = {}
        self.offset_inputs = 0
        self.has_turn = False
        self.equation = 0
        self.text = ""
        kelvin = unit_info("K").dimension
        for slot, (name, unit) in enumerate(inputs.items()):
            info = self.unit(name, unit, "inputs")
            self.offset_inputs |= bool(info.offset) << slot
            self.scope[name] = Operand(
                slot,
                info.dimension,
                info.scale,
                info.offset,
                inputs=1 << slot,
                celsius=1.0 if info.offset else None,
                gross=1.0 if info.offset else 0.0,
                kelvin=1.0 if info.dimension == kelvin and not info.offset else None,
            )

    @staticmethod
    def unit(name: str, unit: str, section: str) -> UnitInfo:
        try:
            return model_unit(unit)
        except InputError as error:
            raise BudgetError(f"{name}: {error.cause}", section, name) from None

    def compile(self, equations: Sequence[Equation]) -> Program:
        if "pi" in self.scope:
            raise BudgetError("pi is the constant 3.14159..., so give the input another name", "inputs", "pi")
        results = {equation.result: index for index, equation in enumerate(equations)}
        for self.equation, equation in enumerate(equations):
            if equation.result in self.scope:
                clash = "is both an input and a result" if equation.result in self.names else "is worked out twice"
                self.refuse(f"{equation.result} {clash}; give one of them another name")
            self.scope[equation.result] = self.expression(equation, results)
        outputs = []
        for name, unit in self.output_units.items():
            if name not in results:
                raise BudgetError(f"no equation gives {name}{suggestion(name, results)}", "units", name)
            self.equation, self.text = results[name], name
            outputs.append(self.output(name, unit))
        return Program(
            self.names,
            tuple(self.slots[len(self.names) :]),
            frozenset(self.constants),
            tuple(self.steps),
            tuple(self.sources),
            tuple(outputs),
            tuple(self.notes),
        )

    def refuse(self, cause: str) -> NoReturn:
        raise BudgetError(cause, "model", self.equation)

    def named(self, mask: int) -> list[str]:
        return [name for slot, name in enumerate(self.names) if mask >> slot & 1]

    def with_units(self, mask: int) -> str:
        return listed(f"{name} ({self.input_units[name] or 'no unit'})" for name in self.named(mask))

    def expression(self, equation: Equation, results: Mapping[str, int]) -> Operand:
        stack: list[Operand] = []
        for kind, operand, start, end in equation.terms:
            self.text = excerpt(equation.text[start : min(end, start + 81)])
            if isinstance(operand, float):
                value = Operand(self.constant(operand))
                self.has_turn |= any(math.isclose(operand, turn, rel_tol=1e-3) for turn in (math.pi, math.tau))
            elif isinstance(operand, str):
                if operand in results and operand not in self.scope:
                    self.refuse(f"{operand} is used before it is worked out")
                if operand not in self.scope:
                    self.refuse(f"the model uses {operand}, which is not an input{suggestion(operand, self.scope)}")
                value = self.scope[operand]
            elif kind == "neg" or FUNCTIONS.get(kind) == 1:
                value = self.function(kind, stack.pop())
            else:
                right, left = stack.pop(), stack.pop()
                rule = {"mul": self.product, "div": self.product, "pow": self.power}.get(kind, self.alike)
                value = rule(kind, left, right)
            if not 0 < value.scale < math.inf:
                self.refuse(f"the unit of {self.text} is too large or too small for a number")
            stack.append(value._replace(text=self.text))
        return stack.pop()

    def constant(self, number: float) -> int:
        self.slots.append(number)
        slot = len(self.slots) - 1
        self.constants.add(slot)
        self.known[slot] = number
        return slot

    def step(self, operation: str, inputs: int, a: int, b: int = -1) -> int:
        """Adds an instruction, and returns the slot of its result. One on constants alone is calculated at once."""
        number = None
        if a in self.known and (b < 0 or b in self.known):
            try:
                number = FLOATS[operation](*(self.known[slot] for slot in (a, b) if slot >= 0))
            except (ArithmeticError, ValueError):
                number = math.nan
            if not inputs:
                if not math.isfinite(number):
                    self.refuse(f"{self.text} is not a finite real number")
                return self.constant(number)
        self.slots.append(0.0)
        slot = len(self.slots) - 1
        self.steps.append((operation, slot, a, b))
        self.sources.append(Subexpression(self.equation, self.text, inputs))
        if number is not None and math.isfinite(number):
            self.known[slot] = number
        return slot

    def rescaled(self, value: Operand, scale: float) -> Operand:
        ratio = _tidy(value.scale / scale)
        if ratio == 1:
            return value._replace(scale=scale)
        inverse = _tidy(scale / value.scale)
        operation, factor = ("div", inverse) if inverse.is_integer() else ("mul", ratio)
        return value._replace(slot=self.step(operation, value.inputs, value.slot, self.constant(factor)), scale=scale)

    def shifted(self, value: Operand, offset: float) -> Operand:
        if math.isclose(value.offset, offset, abs_tol=_noise(value)):
            return value._replace(offset=offset)
        shift = self.constant(_tidy((value.offset - offset) / value.scale))
        return value._replace(slot=self.step("add", value.inputs, value.slot, shift), offset=offset)

    def absolute(self, value: Operand) -> Operand:
        """The value with any temperature counted from absolute zero, as anything but a sum needs."""
        if abs(value.celsius or 0) > _noise(value):
            note = Message(
                "budget.thermodynamic-temperature",
                "{expression} takes {inputs} as a thermodynamic temperature (0 degC is 273.15 K); for a temperature "
                "difference or a Celsius value, subtract a reference temperature or give the input in K",
                expression=self.text,
                inputs=listed(self.named(value.inputs & self.offset_inputs)),
            )
            self.notes[note] = None
        return self.shifted(value, 0.0)._replace(celsius=None, kelvin=None, gross=0.0)

    def pure(self, value: Operand, role: str) -> Operand:
        if not value.dimension.dimensionless:
            self.refuse(
                f"mismatched units in {self.text}: {role} must be dimensionless, but {value.text} is in "
                f"{value.dimension}, from {self.with_units(value.inputs)}"
            )
        return self.rescaled(value, 1.0)

    def alike(self, kind: str, a: Operand, b: Operand) -> Operand:
        if a.dimension != b.dimension:
            self.refuse(
                f"mismatched units: {a.text} is {_described(a.dimension)} but {b.text} is {_described(b.dimension)}; "
                f"check {self.with_units(b.inputs)}{' against ' if a.inputs and b.inputs else ''}"
                f"{self.with_units(a.inputs)}"
            )
        inputs = a.inputs | b.inputs
        if kind == "atan2":
            a, b = self.absolute(a), self.absolute(b)
            return Operand(
                self.step(kind, inputs, a.slot, self.rescaled(b, a.scale).slot), inputs=inputs, curved=inputs
            )
        sign = 1.0 if kind == "add" else -1.0
        return Operand(
            self.step(kind, inputs, a.slot, self.rescaled(b, a.scale).slot),
            a.dimension,
            a.scale,
            a.offset + sign * b.offset,
            inputs,
            a.curved | b.curved,
            _count(a.celsius, b.celsius, sign),
            _count(a.kelvin, b.kelvin, sign),
            a.gross + b.gross,
        )

    @staticmethod
    def times(value: Operand, slot: int, factor: float) -> Operand:
        return value._replace(
            slot=slot,
            offset=value.offset * factor,
            celsius=_count(None, value.celsius, factor),
            kelvin=_count(None, value.kelvin, factor),
            gross=value.gross * abs(factor),
        )

    def product(self, kind: str, a: Operand, b: Operand) -> Operand:
        inputs = a.inputs | b.inputs
        if kind == "mul" and not a.inputs:
            a, b = b, a
        if not b.inputs and (number := self.known[b.slot]):
            return self.times(a, self.step(kind, inputs, a.slot, b.slot), number if kind == "mul" else 1 / number)
        # A temperature difference times a pure number is still a difference.
        difference = any(x.dimension.dimensionless and 0 in (y.celsius, y.kelvin) for x, y in ((a, b), (b, a)))
        a, b = self.absolute(a), self.absolute(b)
        return Operand(
            self.step(kind, inputs, a.slot, b.slot),
            a.dimension * b.dimension if kind == "mul" else a.dimension / b.dimension,
            _tidy(a.scale * b.scale if kind == "mul" else a.scale / b.scale),
            inputs=inputs,
            curved=inputs,
            kelvin=0.0 if difference else None,
        )

    def power(self, kind: str, base: Operand, exponent: Operand) -> Operand:
        base, exponent = self.absolute(base), self.pure(exponent, "an exponent")
        inputs = base.inputs | exponent.inputs
        number = self.known.get(exponent.slot)
        if number == 0:
            return Operand(self.constant(1.0))
        if base.dimension.dimensionless or number is None:
            base = self.pure(base, "the base of an uncertain power")
            return Operand(self.step(kind, inputs, base.slot, exponent.slot), inputs=inputs, curved=inputs)
        if abs(number) > 100:
            self.refuse(f"{self.text} raises a unit to the power {number:g}")
        try:
            dimension, scale = base.dimension**number, _tidy(base.scale**number)
        except (InputError, OverflowError):
            self.refuse(f"in {self.text}, the unit of {self.with_units(base.inputs)} cannot take the power {number:g}")
        return Operand(
            self.step(kind, inputs, base.slot, exponent.slot), dimension, scale, inputs=inputs, curved=inputs
        )

    def function(self, kind: str, value: Operand) -> Operand:
        if kind == "neg":
            return self.times(value, self.step(kind, value.inputs, value.slot), -1.0)
        difference = kind == "abs" and not value.celsius and 0 in (value.celsius, value.kelvin)
        value = self.absolute(value)
        if kind == "sqrt":
            value = value._replace(dimension=value.dimension**0.5, scale=_tidy(math.sqrt(value.scale)))
        elif kind != "abs":
            value = self.pure(value, f"the argument of {kind}")
        slot = self.step(kind, value.inputs, value.slot)
        return value._replace(slot=slot, curved=value.inputs, kelvin=0.0 if difference else None)

    def output(self, name: str, unit: str) -> CompiledOutput:
        value, info = self.scope[name], self.unit(name, unit, "units")
        if value.dimension != info.dimension:
            raise BudgetError(
                f"mismatched units: {name} comes out {_described(value.dimension)}, which cannot be given "
                f"{f'in {unit}' if unit else 'without a unit'}; it is made from "
                f"{self.with_units(value.inputs) or 'numbers alone'}",
                "units",
                name,
            )
        used = {source: self.input_units[source] for source in self.named(value.inputs)}
        rulings = [scale_zero(name, unit, value, used)]
        if not any(step[0] in ("log", "log10") for step in self.steps):
            rulings.append(missing_logarithm(name, unit, used))
        if not self.has_turn:
            rulings.append(missing_turn(name, unit, value, used))
        for ruling in rulings:
            if ruling.refusal:
                self.refuse(ruling.refusal)
            if ruling.note:
                self.notes[ruling.note] = None
        offset, temperature = rulings[0].offset, rulings[0].temperature
        slot = self.rescaled(self.shifted(value, offset), info.scale).slot
        needed, backward = {slot}, []
        for step in reversed(self.steps):
            if step[1] in needed:
                needed.update(step[2:])
                backward.append(step)
        inputs = tuple(i for i in range(len(self.names)) if value.inputs >> i & 1)
        curved = tuple(i for i in inputs if value.curved >> i & 1)
        return CompiledOutput(
            name, unit, slot, tuple(backward), inputs, curved, -offset / info.scale if temperature else None
        )
