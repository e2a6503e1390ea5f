"""A tolerance as a procedure writes it, and the limits that it puts on a point's error."""

from decimal import Decimal
from typing import Self

from pydantic import Field, model_validator

from calauto.methods import Accuracy, Amount, FileModel, InputError, format_quantity, to_amount, to_unit

ErrorBounds = tuple[float | None, float | None]
"""The lowest and the highest error that pass. None is an open side."""


class ToleranceLimits(FileModel):
    """A tolerance as two limits: on the error (`lower`, `upper`), or on the reading itself (`reads`)."""

    lower: Amount | None = Field(None, description="The lowest error that passes. Left out, that side is open.")
    upper: Amount | None = Field(None, description="The highest error that passes. Left out, that side is open.")
    reads: tuple[Amount | None, Amount | None] | None = Field(
        None, description="The lowest and highest reading that pass, as in a maker's table. `null` is an open side."
    )

    @model_validator(mode="after")
    def _limits_a_side(self) -> Self:
        on_error = self.lower is not None or self.upper is not None
        if on_error == any(side is not None for side in self.reads or ()):
            raise InputError("give `lower`, `upper` or both for the error, or else `reads: [lowest, highest]`")
        return self


ToleranceSpec = str | float | ToleranceLimits


def limits_of(
    tolerance: ToleranceSpec | None, nominal: float, unit: str, span: float | None = None, digit: float | None = None
) -> ErrorBounds:
    """A tolerance's limits at a nominal value. `span` and `digit` are what `of range` and `digits` mean there."""
    if tolerance is None:
        return None, None
    if isinstance(tolerance, ToleranceLimits) and tolerance.reads is not None:
        return _about(tolerance.reads, nominal, unit)
    if isinstance(tolerance, ToleranceLimits):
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


def _about(reads: tuple[str | float | None, str | float | None], nominal: float, unit: str) -> ErrorBounds:
    """Limits on the reading as limits on the error. Subtracted in decimal, so a reading on a limit stays on it."""
    sides = (None if side is None else Decimal(repr(to_unit(side, unit))) for side in reads)
    lower, upper = (None if side is None else float(side - Decimal(repr(nominal))) for side in sides)
    if (lower or 0.0) > 0 or (upper or 0.0) < 0 or lower == upper:
        raise InputError(
            f"`reads` needs the lowest reading, then the highest, on either side of {format_quantity(nominal, unit)}"
        )
    return lower, upper
