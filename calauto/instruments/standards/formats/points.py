"""From the figures that somebody states for each point to a certificate's corrections."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from decimal import Decimal
from typing import Any

from calauto.errors import InputError
from calauto.instruments.standards.formats.origin import ParsedCertificate, some
from calauto.instruments.standards.formats.source import ErrorMeans
from calauto.messages import Message
from calauto.quantities import Quantity, convert, format_quantity, unit_info
from calauto.quantities.functions import AC_FUNCTIONS, FUNCTION_UNITS
from calauto.quantities.quantity import is_share

_REPEATS_DIFFER = Message("certificate.repeats-differ", "has results for one point that differ by more than their U")


@dataclass(frozen=True, kw_only=True)
class StatedPoint:
    """One row of somebody's results, in `unit`. The true value is nominal + correction."""

    function: str
    unit: str
    nominal: float
    correction: float
    expanded: float
    k: float
    dof: float | None = None
    range: float | None = None
    frequency: float | None = None
    channel: str = ""
    is_hysteresis: bool = False
    """The file says that its repeats are meant to differ, as rising and falling ones are."""

    def __post_init__(self) -> None:
        if not (self.expanded > 0 and self.k > 0):
            raise InputError("the expanded uncertainty and its coverage factor must be above zero")
        if self.function in AC_FUNCTIONS and not self.frequency:
            raise InputError("an AC point needs its frequency. Where the file states none, give `frequency`")
        if self.frequency and self.function in ("dcv", "dci"):
            raise InputError(f"a {self.function} point cannot have a frequency")

    @property
    def key(self) -> tuple[str, float, float | None, float | None]:
        """The same for every statement of one point."""
        return self.function, self.nominal, self.frequency, self.range

    @property
    def title(self) -> str:
        at = f" at {format_quantity(self.frequency, 'Hz')}" if self.frequency else ""
        return f"{self.function} {format_quantity(self.nominal, self.unit)}{at}"


def offset_in(unit: str, offset: Quantity, nominal: float) -> float:
    """An error or an uncertainty in `unit`. A relative one follows the nominal's sign: +10 ppm of -10 V is -100 uV."""
    if is_share(offset.unit, unit) or (not offset.unit and not unit_info(unit).dimension.dimensionless):
        return convert(offset.value, offset.unit, "") * nominal
    return convert(offset.value, offset.unit, unit, difference=True)


def correction_of(
    *,
    shown: float | None,
    true: float | None,
    error: float | None,
    expanded: float,
    error_means: ErrorMeans | None,
) -> float:
    """True value less shown value: an indication, a setting or a marked size.

    Laboratories give "error" either sign, above all for sources, so the sign is taken from the values where it can be.
    """
    if shown is not None and true is not None:
        correction = float(Decimal(repr(true)) - Decimal(repr(shown)))  # 10.00003 - 10 is 3e-05, with no residue
        if error is None:
            return correction
        if abs(abs(error) - abs(correction)) > _last_digit(shown, true) + _rounding(error, correction, expanded):
            raise InputError(f"the error {error:g} is not the difference between {shown:.12g} and {true:.12g}")
        if abs(correction) >= abs(error) / 2:  # the error may have more digits than the values
            return abs(error) if correction > 0 else -abs(error) or 0.0
    if error is None:
        raise InputError("it gives neither a correction, an error nor a true value")
    if error and error_means is None:
        raise InputError(
            "it gives an error, but no figures that show its sign. Give `error_means: indication-minus-true` "
            "or `error_means: true-minus-nominal`, as the certificate defines it"
        )
    return (error if error_means == "true-minus-nominal" else -error) or 0.0


def _rounding(error: float, difference: float, expanded: float) -> float:
    """How far rounding to the digits of U can move an error. A large U does not excuse a wrong prefix."""
    return min(expanded, max(abs(error) / 2, abs(difference) / 2, expanded / 10)) if error else expanded


def checked_correction(correction: float, shown: float | None, true: float | None, expanded: float) -> float:
    """A stated correction, which must agree with the values beside it."""
    calculated = correction_of(
        shown=shown, true=true, error=correction, expanded=expanded, error_means="true-minus-nominal"
    )
    if calculated != correction:
        raise InputError("its sign is wrong: a correction is the true value less the nominal one")
    return correction


def _last_digit(*values: float) -> float:
    """What the last digit of the finest of these is worth. The others may have lost their trailing zeros."""
    return min(10.0 ** int(Decimal(repr(float(f"{value:.15g}"))).as_tuple().exponent) for value in values)


def set_point(shown: float, true: float) -> float:
    """The nominal where none is stated. It is the rounder value: a source's setting, or what a meter was given."""
    return min((shown, true), key=lambda value: len(Decimal(repr(value)).normalize().as_tuple().digits) if value else 0)


def certificate_points(
    stated: Iterable[StatedPoint], channel: str | None = None, parsed: ParsedCertificate | None = None
) -> list[dict[str, Any]]:
    """The `points` of a `Certificate`: those of one channel, and each once."""
    points = list(stated)
    channels = list(dict.fromkeys(point.channel for point in points))
    if (channel is None and len(channels) > 1) or (channel is not None and channel not in channels):
        named = ", ".join(filter(None, channels)) or "none"
        raise InputError(f"give one of its channels as `channel`; it has {named}")
    repeats: dict[tuple[Any, ...], list[StatedPoint]] = {}
    for point in points:
        if channel in (None, point.channel):
            repeats.setdefault(point.key, []).append(point)
    if parsed is not None:
        parsed.unused += [f"channel {each}" for each in channels if channel not in (None, each)]
        _account_for_repeats([series for series in repeats.values() if len(series) > 1], parsed)
    return [_as_keys(_merged(series)) for series in repeats.values()]


def _account_for_repeats(repeated: list[list[StatedPoint]], parsed: ParsedCertificate) -> None:
    if repeated:
        titles = some((series[0].title for series in repeated), 5)
        parsed.notes.append(f"several results for {titles}, merged into an interval that holds them all")
    if apart := [series[0].title for series in repeated if _disagree(series)]:
        remedy = (
            "They may be from before and after an adjustment, or of different items. "
            "Choose with `rows: {HEADING: TEXT}` in a table, or with `results` in a DCC"
        )
        parsed.doubt("repeated", _REPEATS_DIFFER, remedy, apart)


def _disagree(series: list[StatedPoint]) -> bool:
    """Whether no value lies within every correction ± U."""
    if all(point.is_hysteresis for point in series):
        return False
    gap = max(each.correction - each.expanded for each in series) - min(
        each.correction + each.expanded for each in series
    )
    return gap > 1e-9 * series[0].expanded


def _merged(series: list[StatedPoint]) -> StatedPoint:
    """A point measured more than once, as when rising and falling, gets an interval that holds all of theirs."""
    if len(series) == 1:
        return series[0]
    low = min(point.correction - point.expanded for point in series)
    high = max(point.correction + point.expanded for point in series)
    dof = min((point.dof for point in series if point.dof), default=None)
    k = min(point.k for point in series)
    return replace(series[0], correction=(low + high) / 2, expanded=(high - low) / 2, k=k, dof=dof)


def _as_keys(point: StatedPoint) -> dict[str, Any]:
    keys: Mapping[str, Any] = asdict(point) | {"nominal": f"{point.nominal!r} {point.unit}".strip()}
    if FUNCTION_UNITS.get(point.function, point.unit) != point.unit:
        sized = {name: f"{keys[name]!r} {point.unit}" for name in ("correction", "expanded", "range") if keys[name]}
        keys = {**keys, **sized}
    return {
        name: value
        for name, value in keys.items()
        if value is not None and name not in ("unit", "channel", "is_hysteresis")
    }
