"""What a custom procedure's bench holds, or lacks, that its budgets would pass over."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from calauto.methods import Doubt, Point, convert, is_temperature
from calauto_procedures.custom.terms import Term
from calauto_procedures.electrical import circuit as electrical
from calauto_procedures.electrical.leads import Leads

# An instrument of which nothing is known is tried at these errors.
_ROUGH_SHARE, _ROUGH_KELVIN = 0.01, 1.0
_NEGLIGIBLE = 0.1  # of the tolerance


def input_doubts(point: Point, terms: Mapping[str, Term], effect: Callable[[str, float], float]) -> Iterator[Doubt]:
    """`effect` gives the change in the point's error for a change in the named input."""
    limits = [abs(limit) for limit in (point.lower, point.upper) if limit is not None]

    def matters(term: Term, by: float) -> bool:
        return bool(limits) and abs(effect(term.name, by)) > _NEGLIGIBLE * sum(limits) / len(limits)

    for term in terms.values():
        if term.member is None:
            continue
        label, role, sheet = term.member.label, term.member.role, term.member.datasheet
        if term.origin == "certificate":
            if sheet and sheet.specs and term.makers_row is None and term.certified and not term.spec.components:
                text = f"the {label}'s datasheet has no {term.function} row for its value, so its limit is not in U"
                remedy = f"Give the datasheet that row, or give the input {term.name} `components`"
                yield Doubt("no-limit", text, remedy, role, point.title)
        elif term.part == "aid":
            if term.row is None and not term.spec.components and matters(term, _rough_error(term)):
                text = f"the result depends on the {label}, and nothing says how accurate that is"
                remedy = f"Give it a `datasheet`, or give the input {term.name} `components`"
                yield Doubt("no-limit", text, remedy, role, point.title)
            if (beyond := _uncounted_correction(term)) and matters(term, beyond):
                text = f"the {label} is an aid, so the corrections on its certificate are not applied"
                yield Doubt("unused", text, "Give its role `part: standard`", role, point.title)


def load_doubts(point: Point, terms: Mapping[str, Term], direct: Sequence[Term]) -> Iterator[Doubt]:
    """`direct` are the readings of meters that are wired straight to the source."""
    meters = {term.spec.role: electrical.Wired(term.member, term.row) for term in direct if term.member and term.row}
    for term in terms.values():
        if meters and term.origin == "source" and term.member and term.row:
            source = electrical.Wired(term.member, term.row)
            if reason := electrical.overload(source, list(meters.values()), term.output, Leads()):
                yield Doubt("load", reason, "Lower the level or the frequency", where=point.title)


def _rough_error(term: Term) -> float:
    if is_temperature(term.unit):
        return convert(_ROUGH_KELVIN, "K", term.unit, difference=True)
    return _ROUGH_SHARE * abs(term.value)


def _uncounted_correction(term: Term) -> float:
    """The correction at the certified point nearest to the value, where the datasheet's limit does not hold it."""
    certificate = term.member.certificate if term.member else None
    points = certificate.certified_points(term.function) if certificate else []
    if not points:
        return 0.0
    nearest = min(points, key=lambda each: abs(convert(each.nominal, each.unit, term.unit) - term.value))
    correction = abs(convert(nearest.correction, nearest.unit, term.unit, difference=True))
    at = convert(nearest.nominal, nearest.unit, term.unit)
    return correction if term.row is None or correction > term.row.limit(at) else 0.0
