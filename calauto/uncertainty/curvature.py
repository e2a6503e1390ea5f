"""Finds where a first-order result misleads, by probing the model one standard uncertainty to each side.

Differences are used on purpose: they also see a kink, a pole or a cubic beside the estimate, which derivatives at
the estimate cannot.
"""

import math
from collections.abc import Sequence

from calauto.messages import Message
from calauto.uncertainty.components import Input
from calauto.uncertainty.faults import BudgetError, listed
from calauto.uncertainty.program import FLOATS, CompiledOutput, Program

# Curvature matters where it moves u by 5 %, the usual bound on a negligible term.
_MATTERS = 0.05
_ROUNDING = 1e-9
_MOST_PROBE_STEPS = 2_000_000

_TOO_LARGE = Message(
    "budget.too-large-to-probe", "the model is too large to probe for curvature; check it with Monte Carlo"
)
_USE_TRIALS = Message("budget.advice.monte-carlo", "use Monte Carlo")
_USE_EITHER = Message("budget.advice.second-order", "add the second-order terms or use Monte Carlo")
_NEGLIGIBLE = Message("budget.advice.negligible", "here they add under 0.1 % to u")
_WHOLE = Message("budget.left-out.all", "the whole uncertainty")
_HIGHER = Message("budget.left-out.higher-order", "terms of higher order")


def _moved(values: Sequence[float], position: int, step: float) -> list[float]:
    moved = list(values)
    moved[position] += step
    return moved


def secant_slope(program: Program, output: CompiledOutput, values: Sequence[float], position: int, u: float) -> float:
    """The steeper of the slopes to either side, for a point with no derivative, such as abs(x) at 0."""
    name = program.inputs[position]
    try:
        low, here, high = (program.run_checked(_moved(values, position, step))[output.slot] for step in (-u, 0, u))
    except BudgetError as error:
        raise BudgetError(
            f"{output.name} has no finite sensitivity to {name} at its estimate, and beside it {error.cause}",
            "inputs",
            name,
        ) from None
    return max((high - here) / u, (here - low) / u, key=abs)


def curvature_warnings(
    program: Program,
    output: CompiledOutput,
    inputs: Sequence[Input],
    slopes: Sequence[float],
    u: float,
    *,
    included: bool,
) -> list[str]:
    """Warnings where first order misleads. `included` says that the second-order terms are in the budget already."""
    values = [float(item.value) for item in inputs]
    spreads = {i: spread for i in output.curved if (spread := inputs[i].u)}
    if len(spreads) * len(program.steps) * len(program.outputs) > _MOST_PROBE_STEPS:
        return [_TOO_LARGE]
    added: dict[int, float] = {}
    undefined = []
    for j, step in spreads.items():
        try:
            low, high = (
                program.gradient(output, program.run_checked(_moved(values, j, side)), FLOATS) for side in (-step, step)
            )
        except BudgetError:
            undefined.append(program.inputs[j])
            continue
        # The terms of GUM 5.1.2, note, with differences of the gradient in place of its derivatives.
        total = 0.0
        for i, spread in spreads.items():
            down, up = (low[i] - slopes[i]) * spread, (high[i] - slopes[i]) * spread
            term = (down * down + up * up) / 4 + slopes[i] * spread * (down + up)
            total += term if math.isfinite(term) else 0.0
        added[j] = total

    found: list[str] = []
    if undefined:
        warning = Message(
            "budget.undefined-nearby",
            "{output} is not a real number within one standard uncertainty of the estimate of {inputs}, so its "
            "first-order uncertainty is not to be trusted",
            output=output.name,
            inputs=listed(undefined),
        )
        found.append(warning)
    change = math.sqrt(abs(u * u + sum(added.values()))) / u - 1 if u else math.inf
    floor = max(_ROUNDING * u, 1e-15 * abs(program.run(values, FLOATS)[output.slot])) if added else 0.0
    bent = {j: size for j, term in added.items() if (size := math.sqrt(abs(term))) > floor}
    if included and u:
        return found
    advice = _USE_TRIALS if included else _USE_EITHER
    if flat := [program.inputs[j] for j, size in bent.items() if abs(slopes[j]) * spreads[j] <= _ROUNDING * size]:
        if change > 1 / _ROUNDING:
            effect = _WHOLE
        elif change < 0.001:
            effect, advice = _HIGHER, _NEGLIGIBLE
        else:
            effect = Message("budget.left-out.terms", "terms that would make u about {growth}", growth=_growth(change))
        warning = Message(
            "budget.stationary-point",
            "{output} has zero sensitivity to {inputs} at the estimates (a stationary point), so first order leaves "
            "out {effect}; {advice}",
            output=output.name,
            inputs=listed(flat),
            effect=effect,
            advice=advice,
        )
        found.append(warning)
    elif bent and u and abs(change) > _MATTERS:
        warning = Message(
            "budget.not-linear",
            "{output} is far from linear in {inputs}: terms that first order leaves out would make u about {growth}; "
            "{advice}",
            output=output.name,
            inputs=listed(program.inputs[j] for j, size in bent.items() if size >= max(bent.values()) / 3),
            growth=_growth(change),
            advice=advice,
        )
        found.append(warning)
    return found


def _growth(change: float) -> str:
    figure = f"{float(f'{1 + change if change >= 1 else 100 * abs(change):.2g}'):g}"
    if change >= 1:
        return Message("budget.growth.times", "{factor} times as large", factor=figure)
    if change > 0:
        return Message("budget.growth.larger", "{percent} % larger", percent=figure)
    return Message("budget.growth.smaller", "{percent} % smaller", percent=figure)
