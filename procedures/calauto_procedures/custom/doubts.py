"""What a custom procedure's bench holds, or lacks, that its budgets would pass over."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from calauto.methods import Doubt, Message, Point, convert, is_temperature
from calauto_procedures.custom.inputs import InputQuantity
from calauto_procedures.electrical import circuit
from calauto_procedures.electrical.leads import Leads

# An instrument of which nothing is known is tried at these errors.
_ROUGH_SHARE, _ROUGH_KELVIN = 0.01, 1.0
_NEGLIGIBLE = 0.1  # of the tolerance


def input_doubts(
    point: Point, quantities: Mapping[str, InputQuantity], effect: Callable[[str, float], float]
) -> Iterator[Doubt]:
    """Inputs whose limit or correction is not in U. `effect` gives the change in the error for one in an input."""
    limits = [abs(limit) for limit in (point.lower, point.upper) if limit is not None]

    def matters(quantity: InputQuantity, by: float) -> bool:
        return bool(limits) and abs(effect(quantity.name, by)) > _NEGLIGIBLE * sum(limits) / len(limits)

    for quantity in quantities.values():
        if quantity.member is None:
            continue
        label, role, sheet = quantity.member.label, quantity.member.role, quantity.member.datasheet
        if quantity.origin == "certificate":
            if (
                sheet
                and sheet.specs
                and quantity.makers_row is None
                and quantity.certified
                and not quantity.spec.components
            ):
                text = Message(
                    "doubt.no-row-for-artefact",
                    "the {instrument}'s datasheet has no {function} row for its value, so its limit is not in U",
                    instrument=label,
                    function=quantity.function,
                )
                remedy = f"Give the datasheet that row, or give the input {quantity.name} `components`"
                yield Doubt("no-limit", text, remedy, role, point.title)
        elif quantity.part == "aid":
            if quantity.row is None and not quantity.spec.components and matters(quantity, _rough_error(quantity)):
                text = Message(
                    "doubt.aid-of-unknown-accuracy",
                    "the result depends on the {instrument}, and nothing says how accurate that is",
                    instrument=label,
                )
                remedy = f"Give it a `datasheet`, or give the input {quantity.name} `components`"
                yield Doubt("no-limit", text, remedy, role, point.title)
            if (beyond := _uncounted_correction(quantity)) and matters(quantity, beyond):
                text = Message(
                    "doubt.uncorrected-aid",
                    "the {instrument} is an aid, so the corrections on its certificate are not applied",
                    instrument=label,
                )
                yield Doubt("unused", text, "Give its role `part: standard`", role, point.title)


def load_doubts(
    point: Point, quantities: Mapping[str, InputQuantity], direct: Sequence[InputQuantity]
) -> Iterator[Doubt]:
    """Where the meters that are wired straight to the source, whose readings are `direct`, would overload it."""
    meters = {
        quantity.spec.role: circuit.InstrumentRange(quantity.member, quantity.row)
        for quantity in direct
        if quantity.member and quantity.row
    }
    for quantity in quantities.values():
        if meters and quantity.origin == "source" and quantity.member and quantity.row:
            source = circuit.InstrumentRange(quantity.member, quantity.row)
            if reason := circuit.overload(source, list(meters.values()), quantity.output, Leads()):
                yield Doubt("load", reason, "Lower the level or the frequency", where=point.title)


def _rough_error(quantity: InputQuantity) -> float:
    if is_temperature(quantity.unit):
        return convert(_ROUGH_KELVIN, "K", quantity.unit, difference=True)
    return _ROUGH_SHARE * abs(quantity.value)


def _uncounted_correction(quantity: InputQuantity) -> float:
    """The correction at the certified point nearest to the value, where the datasheet's limit does not hold it."""
    certificate = quantity.member.certificate if quantity.member else None
    points = certificate.certified_points(quantity.function) if certificate else []
    if not points:
        return 0.0
    nearest = min(points, key=lambda each: abs(convert(each.nominal, each.unit, quantity.unit) - quantity.value))
    correction = abs(convert(nearest.correction, nearest.unit, quantity.unit, difference=True))
    at = convert(nearest.nominal, nearest.unit, quantity.unit)
    return correction if quantity.row is None or correction > quantity.row.limit(at) else 0.0
