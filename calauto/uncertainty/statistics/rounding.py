"""The ways in which reports round an error limit or an uncertainty, for matching old ones."""

from decimal import ROUND_CEILING, ROUND_HALF_UP, Decimal
from typing import Literal, get_args

from calauto.errors import InputError
from calauto.uncertainty.statistics.estimate import check_not_negative

RoundingRule = Literal["gum", "classical", "series"]

_SERIES = tuple(Decimal(step) for step in ("1.0", "1.5", "2.0", "2.5", "3", "4", "5", "6", "7", "8", "9", "1E1"))


def round_limit(limit: float, rule: RoundingRule = "gum") -> Decimal:
    """Rounds an error `limit` or an uncertainty for display, by a `rule`. The result keeps its significant zeros.

    - `gum`: two digits (GUM 7.2.6).
    - `classical`: two digits, upward, after a leading 1 or 2, and otherwise one digit, which can understate by 14 %.
    - `series`: up to the next of 1, 1.5, 2, 2.5, 3, 4 ... 9 in its decade.

    >>> [str(round_limit(0.341, rule)) for rule in ("gum", "classical", "series")]
    ['0.34', '0.3', '0.4']
    """
    if rule not in get_args(RoundingRule):
        raise InputError(f"unknown rounding rule {rule!r}; choose from {', '.join(get_args(RoundingRule))}")
    check_not_negative(limit, "the limit")
    if limit == 0:
        return Decimal(0)
    # Twelve digits drop the binary residue that would push 0.1 + 0.2 up a step.
    exact = Decimal(f"{limit:.11e}")
    decade = exact.adjusted()
    leading = exact.scaleb(-decade)
    if rule == "series":
        rounded = next(step for step in _SERIES if step >= leading)
    elif rule == "gum":
        rounded = leading.quantize(Decimal("0.1"), ROUND_HALF_UP)
    elif leading < 3:
        rounded = leading.quantize(Decimal("0.1"), ROUND_CEILING)
    else:
        rounded = leading.quantize(Decimal(1), ROUND_HALF_UP)
    return (Decimal(10) if rounded == 10 else rounded).scaleb(decade)
