"""The defects that have a meaning on a scale, each at twice the UUT's tolerance, and why a procedure misses one."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from calauto.instruments.defects import Defect, DefectKind
from calauto.quantities import format_quantity
from calauto.rehearsal.scales import Scale
from calauto.rehearsal.survey import Contact

TIMES_TOLERANCE = 2.0
_NOISE_DRAWS = 5
_SUBTRACTED = "it is subtracted with the zero, whose own limits allow it"
_LEAST_BAND = 2.0  # top over bottom: a meter for the mains alone has no flatness to speak of


def defects_of(scale: Scale) -> dict[DefectKind, list[Defect]]:
    """A scale's defects, each kind in its forms: up and down, at either polarity, or several draws of noise."""
    forms: dict[DefectKind, list[Defect]] = {}
    for defect in _forms(scale):
        assert defect.kind is not None
        forms.setdefault(defect.kind, []).append(defect)
    return forms


def sound(scale: Scale) -> Defect:
    return Defect(scale.where, span=(scale.low, scale.high), centre=scale.centre)


def _forms(scale: Scale) -> Iterator[Defect]:
    low, high = scale.low, scale.high
    top, bottom = max(high, low, key=abs), min(max(0.0, low), high)

    def sized(kind: DefectKind, at: float, frequency: float | None = None) -> Iterator[Defect]:
        for sign in (1, -1):
            if tolerance := scale.tolerance(at, sign, frequency):
                size = sign * TIMES_TOLERANCE * tolerance
                yield replace(sound(scale), kind=kind, size=size, at=at, frequency=frequency)

    # A tolerance that is only a share of the reading comes to nothing at zero.
    yield from list(sized("offset", bottom)) or sized("offset", top / 10)
    if scale.is_artefact or not top:
        return
    if low < high:
        yield from sized("gain", top)
        for end in (min(low, -high) if scale.rows else low, high) if scale.is_bipolar else ():
            yield from sized("polarity", end)
        yield from sized("nonlinearity", (low + high) / 2)
    bands = [(row.band, row) for row in scale.rows if row.band]
    if bands:
        (_, highest), row = max(bands, key=lambda each: (each[0][1], each[1].maximum))
        if highest > _LEAST_BAND * min(band[0] for band, _ in bands):
            # A limit on volts times hertz may keep full scale from the highest frequency.
            if row.row.volt_hertz and low * highest > row.row.volt_hertz:
                highest = row.row.volt_hertz / low
            yield from sized("flatness", min(high, row.maximum, (row.row.volt_hertz or 1e99) / highest), highest)
    for noise in list(sized("noise", top))[:1]:
        yield from (replace(noise, size=abs(noise.size), seed=str(draw)) for draw in range(_NOISE_DRAWS))
    if low < high:
        # The value that is hardest to tell from a sound UUT's.
        held = max((each.value for each in scale.measured), key=abs, default=top)
        yield replace(sound(scale), kind="stuck", at=held)
    yield replace(sound(scale), kind="dead")


def why_unvisited(scale: Scale, measured: Collection[Scale]) -> str:
    if scale.contacts:
        return "no point on this channel"
    visited = any(each.function == scale.function for each in measured)
    return f"no point on this {'range' if visited else 'function'}"


def shows_at(scale: Scale, defect: Defect) -> list[Contact]:
    """The points at which the defect puts the UUT outside its own tolerance."""
    return [
        each
        for each in scale.measured
        if (error := _error(defect, each))
        and abs(error) > scale.tolerance(each.value, 1 if error > 0 else -1, each.point.frequency) * (1 + 1e-6)
    ]


def why_missed(scale: Scale, defect: Defect, passed: Collection[str]) -> str:
    """Why the procedure misses a defect. `passed` holds the keys of the points that a sound UUT passes."""
    if all(each.point.lower is None and each.point.upper is None for each in scale.measured):
        return "its points have no tolerance"
    showing = shows_at(scale, defect)
    zeroed = defect.kind == "offset" and all(len(each.point.steps) > 1 for each in scale.measured if each.value)
    if not showing:
        return _SUBTRACTED if zeroed else _no_point(scale, defect)
    telling = [each for each in showing if each.point.key in passed]
    if not telling:
        return "a sound unit does not pass either at the points that would show it"
    if all(_is_allowed(defect, each) for each in telling):
        return "the procedure's tolerance allows it"
    if defect.kind == "noise":
        return "too few readings to show the scatter every time"
    if zeroed:
        return _SUBTRACTED
    return "the standard's error or the rounding hides it at the points"


def _error(defect: Defect, contact: Contact) -> float:
    if defect.kind == "noise":
        return defect.size
    return defect.error(contact.where, contact.value, contact.point.frequency) - defect.centre


def _is_allowed(defect: Defect, contact: Contact) -> bool:
    error, point = (_error(defect, contact) + defect.centre) * contact.sensitivity, contact.point
    return (point.lower is None or point.lower <= error) and (point.upper is None or error <= point.upper)


def _no_point(scale: Scale, defect: Defect) -> str:
    values = [each.value for each in scale.measured]
    if defect.kind == "polarity" and not any(value * defect.at > 0 for value in values):
        return f"no point at {'negative' if defect.at < 0 else 'positive'} polarity"
    if defect.kind == "stuck":
        return "only one value is measured"
    if defect.kind == "dead":
        return "no point away from zero"
    if defect.kind == "noise":
        return "the unit's tolerance at the points is wider than the noise"
    near = f"no point near {format_quantity(float(f'{scale.reported(defect.at, 0.0)[0]:.4g}'), scale.unit)}"
    return f"{near} at {format_quantity(defect.frequency, 'Hz')}" if defect.frequency else near
