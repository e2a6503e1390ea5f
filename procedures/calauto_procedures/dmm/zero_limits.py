"""How far a meter's zero may be off. Subtracting the zero hides an offset, so it is judged by itself."""

import math
from collections.abc import Sequence

from calauto.instruments.interfaces import Output, Setting
from calauto.methods import Bench, Message, Point, Specification, Step, format_quantity
from calauto_procedures.common import standards
from calauto_procedures.common.tolerances import ErrorBounds, ToleranceSpec
from calauto_procedures.electrical.leads import Leads
from calauto_procedures.electrical.points import floor_of

# A two-wire limit below this can hold only after a null. Without one the maker adds it (34401A User's Guide, ch. 8).
_WITHOUT_NULL_OHMS = 0.2
_HIDDEN_BY_ZERO = Message(
    "zero.hides-error", "with its zero left in, as the meter shows it, the reading is out of tolerance"
)


def zero_title(setting: Setting) -> str:
    span = format_quantity(setting.range or 0.0, setting.unit)
    return Message("title.zero", "{function} zero on the {range} range", function=setting.function, range=span)


def limits_at_zero(tolerance: ToleranceSpec | None, meter: Specification, at_point: ErrorBounds) -> ErrorBounds:
    """What one point's tolerance asks of the zero: its value there or, where it has none, its size at the point."""
    limit = meter.limit(0.0)
    if isinstance(tolerance, str) and (own := floor_of(tolerance, meter)):
        return -own, own
    if tolerance is not None or not limit:
        limit = max(limit, *(abs(side or 0.0) for side in at_point))
    return None if at_point[0] is None else -limit, None if at_point[1] is None else limit


def input_allowance(leads: Leads, meter: Specification, output: Output) -> tuple[float, float]:
    """How far below and above the source's value a sound meter may read, because of what a null would remove."""
    if meter.unit == "V":
        return leads.volts, leads.volts
    inside = _WITHOUT_NULL_OHMS if meter.limit(0.0) < _WITHOUT_NULL_OHMS * (1 - 1e-9) else 0.0
    return 0.0, inside + leads.in_series(output)


def zero_point(
    step: Step, meter: Specification, asked: Sequence[ErrorBounds], bench: Bench, leads: Leads, *, corrected: bool
) -> Point:
    """A zero step as a point to judge.

    `asked` is what each point that rests on the step asks of it. The tightest holds, but one count always passes.
    """
    output = step.drive.output if step.drive else Output(meter.function, 0.0)
    source, correction = _source_at_zero(step, meter, bench)
    least = (meter.resolution or 0.0) + correction
    widths = []
    for side, allowance in enumerate(input_allowance(leads, meter, output)):
        sizes = [abs(size) for limits in asked if (size := limits[side]) is not None]
        # The source's zero and the leads are independent, and seldom at their worst together.
        others = math.hypot(source, allowance)
        widths.append(max(min(sizes) + (0.0 if corrected else correction), least) + others if sizes else None)
    below, above = widths
    is_makers = all(limits == (-meter.limit(0.0), meter.limit(0.0)) for limits in asked)
    compensated = Message("title.compensated-zero", "{zero}, compensated", zero=step.title)
    return Point(
        key=step.key,
        title=step.title if output.compensation == "none" else compensated,
        steps=(step.key,),
        function=meter.function,
        nominal=0.0,
        unit=meter.unit,
        range=meter.range,
        lower=None if below is None else -below,
        upper=above,
        adjust_above=1.0 if bench["meter"].sheet.adjustable else None,
        details={"resolution": meter.resolution, "limits_from": "datasheet" if is_makers else "procedure"},
    )


def beyond_as_shown(point: Point, shown_error: float, zero: float, allowance: tuple[float, float]) -> str:
    """Why the point fails where its offset and gain error, each within its limit, add up to too much; else empty."""
    lower, upper = -math.inf if point.lower is None else point.lower, math.inf if point.upper is None else point.upper
    slack = 1e-12 * (point.range or 0.0)
    if lower - allowance[0] - slack <= shown_error <= upper + allowance[1] + slack:
        return ""
    is_hidden = lower - slack <= shown_error - zero <= upper + slack
    return _HIDDEN_BY_ZERO if is_hidden else ""


def _source_at_zero(step: Step, meter: Specification, bench: Bench) -> tuple[float, float]:
    """The limit of whatever gives the zero its value, and the size of that standard's correction."""
    if step.drive is None:
        return 0.0, 0.0
    member = bench["reference" if len(step.reads) > 1 else step.drive.role]
    spec = member.sheet.find(meter.function, 0.0)
    certified = member.certificate.at(meter.function, 0.0) if member.certificate else None
    limit = standards.source_limit(spec, 0.0, meter.test_current) if spec else 0.0
    return (math.hypot(limit, certified.expanded), abs(certified.correction)) if certified else (limit, 0.0)
