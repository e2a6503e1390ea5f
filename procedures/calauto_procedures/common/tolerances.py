"""A tolerance as a procedure writes it, and the limits that it puts on a point's error."""

from decimal import Decimal
from typing import Self

from pydantic import Field, model_validator

from calauto.methods import Accuracy, Amount, FileModel, InputError, format_quantity, to_amount, to_unit

ErrorLimits = tuple[float | None, float | None]
"""Lower and upper. None is an open side."""


class Limits(FileModel):
    """`lower` and `upper` limit the error, and `reads` the value itself. A side that is left out is open."""

    lower: Amount | None = None
    upper: Amount | None = None
    reads: tuple[Amount | None, Amount | None] | None = Field(
        None, description="The lowest and the highest reading that pass, as in a maker's test table."
    )

    @model_validator(mode="after")
    def _limits_a_side(self) -> Self:
        on_error = self.lower is not None or self.upper is not None
        if on_error == any(side is not None for side in self.reads or ()):
            raise InputError("give `lower`, `upper` or both for the error, or else `reads: [lowest, highest]`")
        return self


ToleranceSpec = str | float | Limits


def limits_of(
    tolerance: ToleranceSpec | None, nominal: float, unit: str, span: float | None = None, digit: float | None = None
) -> ErrorLimits:
    """Worked out at the nominal value. `span` and `digit` are what `of range` and `digits` mean there."""
    if tolerance is None:
        return None, None
    if isinstance(tolerance, Limits) and tolerance.reads is not None:
        return _about(tolerance.reads, nominal, unit)
    if isinstance(tolerance, Limits):
        sides = (tolerance.lower, tolerance.upper)
        lower, upper = (None if side is None else to_amount(side, unit, nominal) for side in sides)
        if lower is not None and upper is not None and lower >= upper:
            raise InputError("the lower limit must be below the upper")
        return lower, upper
    if isinstance(tolerance, str):
        limit = Accuracy.parse(tolerance, unit).limit(nominal, range=span, resolution=digit)
    else:
        limit = tolerance
    if limit <= 0:
        raise InputError(f"a tolerance must be above zero, and is {limit:g} at {format_quantity(nominal, unit)}")
    return -limit, limit


def _about(reads: tuple[str | float | None, str | float | None], nominal: float, unit: str) -> ErrorLimits:
    """Subtracted in decimal, so that a reading on a limit stays on it."""
    sides = (None if side is None else Decimal(repr(to_unit(side, unit))) for side in reads)
    lower, upper = (None if side is None else float(side - Decimal(repr(nominal))) for side in sides)
    if (lower or 0.0) > 0 or (upper or 0.0) < 0 or lower == upper:
        raise InputError(
            f"`reads` needs the lowest reading, then the highest, on either side of {format_quantity(nominal, unit)}"
        )
    return lower, upper
