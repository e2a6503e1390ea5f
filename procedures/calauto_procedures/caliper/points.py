"""Where to test a caliper, and which gauge blocks make each size."""

from collections.abc import Collection, Iterable, Iterator
from itertools import combinations, pairwise

from calauto.methods import InputError, Message, format_quantity
from calauto_procedures.common.untested import untested_above, untested_below

_PER_MM = 10**6  # sizes are whole nanometres here, so that sums are exact


class BlockSet:
    """A set of gauge blocks, and the lengths that they can be wrung to."""

    def __init__(self, sizes: Iterable[float]) -> None:
        self._sizes = sorted({round(size * _PER_MM) for size in sizes if size > 0})
        self._short: dict[int, list[tuple[int, ...]]] = {}
        for count in (1, 2):
            for stack in combinations(self._sizes, count):
                self._short.setdefault(sum(stack), []).append(stack)

    def stack(self, length: float) -> list[float] | None:
        """The fewest blocks, at most four and each once, that make this length; largest first."""
        wanted = round(length * _PER_MM)
        stacks = self._short.get(wanted) or [
            (*first, *second)
            for total, firsts in self._short.items()
            if 2 * total <= wanted
            for second in self._short.get(wanted - total, ())
            for first in firsts
            if not set(first) & set(second)
        ]
        if not stacks:
            return None
        best = min(stacks, key=lambda stack: (len(stack), -max(stack)))
        return [size / _PER_MM for size in sorted(best, reverse=True)]

    @property
    def short_lengths(self) -> list[float]:
        """What one block or two can make."""
        return [total / _PER_MM for total in self._short]


def spread_points(blocks: BlockSet, low: float, high: float, division: float, count: int) -> list[float]:
    """Sizes spread evenly along the beam and the vernier (DSTU GOST 8.113), as nearly as the blocks allow."""
    reach = (high - low) / count / 2
    points: list[float] = []
    for number in range(1, count + 1):
        aim = low + (high - low) * number / count
        fraction = round(0.9 * number / count / division) * division
        wanted = (whole + fraction for whole in _outwards(round(aim), int(reach)))
        others = sorted(blocks.short_lengths, key=lambda length: abs(length - aim))
        for length in (round(each, 6) for each in (*wanted, *others)):
            if (
                low < length <= high
                and abs(length - aim) <= reach + 1
                and length not in points
                and blocks.stack(length)
            ):
                points.append(length)
                break
        else:
            raise InputError(f"the certified blocks make no length near {aim:.0f} mm. List the `points` instead")
    return points


def gaps(sizes: Collection[float], low: float, high: float) -> Iterator[str]:
    """The stretches of the beam with no point: over half of it, or over a quarter at its far end."""
    for start, end in pairwise([low, *sorted(sizes)]):
        if end - start > (high - low) / 2:
            edges = {"low": format_quantity(start, "mm"), "high": format_quantity(end, "mm")}
            between = Message("not-tested.length-between", "length between {low} and {high}", **edges)
            yield untested_below("length", end, "mm") if start == low else between
    if high - (top := max(sizes)) > (high - low) / 4:
        yield untested_above("length", top, "mm")


def _outwards(middle: int, reach: int) -> Iterator[int]:
    yield middle
    for distance in range(1, reach + 1):
        yield from (middle - distance, middle + distance)
