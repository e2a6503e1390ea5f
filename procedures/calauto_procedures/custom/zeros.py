"""A zero or tare that a custom model subtracts. Subtracting it hides an offset, so it is judged by itself."""

from collections.abc import Mapping, Sequence

from calauto.methods import Message, format_quantity
from calauto_procedures.common.tolerances import ErrorBounds
from calauto_procedures.custom.inputs import InputQuantity
from calauto_procedures.electrical.leads import Leads

_UNNULLED_OHMS = 0.2  # what a meter's maker adds to a two-wire limit that holds after a null


def zero_inputs(points: Sequence[Mapping[str, InputQuantity]]) -> list[str]:
    """The UUT's readings that are expected at zero at every point, beside one of the same function that is not.

    One with a `margin` of its own, such as the tare of a container, is held to that alone.
    """
    read = [
        quantity
        for quantities in points
        for quantity in quantities.values()
        if quantity.origin == "read" and quantity.part == "item"
    ]
    loaded = [quantity for quantity in read if quantity.value]
    others = {quantity.name for quantity in read if quantity.value or quantity.spec.margin is not None}
    functions = {quantity.function for quantity in loaded}
    return list(
        dict.fromkeys(
            quantity.name for quantity in read if quantity.name not in others and quantity.function in functions
        )
    )


def unexplained(quantity: InputQuantity, reading: float, digit: float) -> float:
    """The part of a zero reading that neither one digit nor test leads account for."""
    leads = Leads()
    allowed = {"dcv": leads.volts, "ohm2": leads.ohms + _UNNULLED_OHMS if reading > 0 else 0.0}.get(
        quantity.function, 0.0
    )
    excess = max(abs(reading) - digit * (1 + 1e-9) - allowed, 0.0)
    return excess if reading > 0 else -excess


def zero_problem(quantity: InputQuantity, reading: float, hidden: float, limits: ErrorBounds) -> str:
    """Why a zero fails its point; else empty. `hidden` is what its unexplained part takes off the error."""
    lower, upper = limits
    if not hidden or ((lower is None or hidden >= lower) and (upper is None or hidden <= upper)):
        return ""
    shown = format_quantity(float(f"{reading:.6g}"), quantity.unit)
    return Message(
        "zero.input-out-of-tolerance",
        "{input}, which is subtracted, reads {reading} and is itself out of tolerance",
        input=quantity.name,
        reading=shown,
    )
