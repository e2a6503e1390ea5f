"""The cycles in which a gauge block is compared with a reference, and the signs of a frozen display in them."""

from statistics import fmean

from calauto.methods import Series

ORDER = ("reference", "test", "test", "reference")


def count_of(series: Series) -> int:
    return sum(len(values) for (name, _), values in series.readings.items() if name in ORDER)


def ends_frozen(series: Series) -> bool:
    """Whether the last three quarters of the readings, or more, are all the same."""
    values = [value for _, value in _in_order(series)]
    return len(set(values[-max(8, 3 * len(values) // 4) :])) == 1


def freezes_late(series: Series, digit: float) -> bool:
    """Whether both blocks end on one reading, having clearly differed before. `digit` is in the readings' unit."""
    taken = _in_order(series)
    moving = len(taken)
    while moving > 1 and taken[moving - 2][1] == taken[-1][1]:
        moving -= 1
    reference, test = ([value for name, value in taken[:moving] if name == block] for block in ORDER[:2])
    if moving == len(taken) or not test:
        return False
    scatter = max(max(each) - min(each) for each in (reference, test))
    return abs(fmean(test) - fmean(reference)) > 4 * digit + 2 * scatter


def _in_order(series: Series) -> list[tuple[str, float]]:
    values = {name: iter(series.values(name)) for name in ORDER}
    names = (ORDER[index % 4] for index in range(count_of(series)))
    return [(name, next(values[name])) for name in names]
