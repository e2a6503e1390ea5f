"""A measurement model: equations parsed once, and compiled once for each choice of units."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from calauto.uncertainty.compiler import Compiler
from calauto.uncertainty.faults import MAX_INPUTS, MAX_MODEL_LENGTH, MAX_OUTPUTS, BudgetError
from calauto.uncertainty.program import Program
from calauto.uncertainty.syntax import FUNCTIONS, Equation, parse_equation

Units = tuple[tuple[str, str], ...]


class _Parsed(NamedTuple):
    equations: tuple[Equation, ...]
    inputs: tuple[str, ...]
    exponents: tuple[str, ...]  # the inputs that an exponent depends on: their values decide a unit


@lru_cache(maxsize=256)
def parse(model: str | tuple[str, ...]) -> _Parsed:
    if sum(map(len, [model] if isinstance(model, str) else model)) > MAX_MODEL_LENGTH:
        raise BudgetError(f"the model is longer than the limit of {MAX_MODEL_LENGTH} characters", "model")
    lines = _lines(model) if isinstance(model, str) else model
    if not lines:
        raise BudgetError("the model has no equation", "model")
    equations = tuple(parse_equation(line, index) for index, line in enumerate(lines))
    results: dict[str, frozenset[str]] = {}
    inputs: dict[str, None] = {}
    exponents: set[str] = set()
    for equation in equations:
        stack: list[frozenset[str]] = []
        for kind, operand, _, _ in equation.terms:
            if isinstance(operand, str):
                if operand not in results:
                    inputs[operand] = None
                    _check_inputs(len(inputs))
                stack.append(results.get(operand, frozenset([operand])))
            elif operand is not None:
                stack.append(frozenset())
            elif kind != "neg" and FUNCTIONS.get(kind) != 1:
                right = stack.pop()
                if kind == "pow":
                    exponents |= right
                stack[-1] |= right
        results[equation.result] = stack.pop()
    return _Parsed(equations, tuple(inputs), tuple(sorted(exponents)))


def _lines(text: str) -> list[str]:
    """One equation a line; a line without = goes on from the one before."""
    lines: list[str] = []
    for line in filter(str.strip, text.splitlines()):
        if lines and "=" not in line:
            lines[-1] += " " + line.strip()
        else:
            lines.append(line)
    return lines


def _check_inputs(count: int) -> None:
    if count > MAX_INPUTS:
        raise BudgetError(f"there are more inputs than the limit of {MAX_INPUTS}", "inputs")


@lru_cache(maxsize=512)
def compiled(
    model: str | tuple[str, ...], inputs: Units, outputs: Units, exponents: tuple[tuple[str, float], ...]
) -> Program:
    _check_inputs(len(inputs))
    if not 0 < len(outputs) <= MAX_OUTPUTS:
        raise BudgetError(f"units must name the results to report, from 1 to the limit of {MAX_OUTPUTS}", "units")
    return Compiler(dict(inputs), dict(outputs), dict(exponents)).compile(parse(model).equations)


class Model:
    """A measurement model, for calculating values without their uncertainty.

    - `text_or_lines`: one equation or several, of which later ones may use earlier results.

    Its `equations`, and the names of its `inputs` and `results`, are attributes.

    >>> Model("I = V / R").evaluate({"V": 100, "R": 0.01}, {"V": "mV", "R": "ohm", "I": "A"})
    {'I': 10.0}
    """

    def __init__(self, text_or_lines: str | Sequence[str]) -> None:
        self._text = text_or_lines if isinstance(text_or_lines, str) else tuple(text_or_lines)
        parsed = parse(self._text)
        self.equations = tuple(equation.text for equation in parsed.equations)
        self.results = tuple(equation.result for equation in parsed.equations)
        self.inputs = parsed.inputs

    def __repr__(self) -> str:
        return f"Model({list(self.equations)!r})"

    def evaluate(self, values: Mapping[str, float], units: Mapping[str, str] | None = None) -> dict[str, float]:
        """Calculates the results that `units` names, or all of them if it names none.

        - `values`: a number for each input.
        - `units`: of inputs and results. A name that it leaves out has no unit.
        """
        program = self._program(values, units or {})
        slots = program.run_checked([float(value) for value in values.values()])
        return {output.name: slots[output.slot] for output in program.outputs}

    def warnings(self, values: Mapping[str, float], units: Mapping[str, str] | None = None) -> list[str]:
        """What `evaluate` assumes about these units, such as that a degC in a product is counted from 0 K."""
        return list(self._program(values, units or {}).notes)

    def _program(self, values: Mapping[str, float], units: Mapping[str, str]) -> Program:
        wanted = [name for name in self.results if name in units] or self.results
        return compiled(
            self._text,
            tuple((name, units.get(name, "")) for name in values),
            tuple((name, units.get(name, "")) for name in wanted),
            tuple((name, values[name]) for name in parse(self._text).exponents if name in values),
        )
