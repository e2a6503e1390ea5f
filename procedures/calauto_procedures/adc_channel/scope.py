"""What a UUT's channels have and an `adc-channel` plan misses, where no datasheet says so."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

from calauto.methods import InputError, Message, Point, is_temperature, name_some
from calauto_procedures.adc_channel.channels import Channels
from calauto_procedures.common.untested import untested_above, untested_below

_WIDEST_GAP = 0.25  # of the span, at either end


def missed_channels(channels: Channels) -> Iterator[str]:
    """The untested channels, of those in the driver's files, such as a register map, or the bench's `options`."""
    member = channels.member
    if member.datasheet is not None and member.datasheet.channels:
        return  # the engine counts them
    listed = getattr(member.driver_class, "channel_names", lambda member: ())(member)
    known = list(listed) or channels.wired
    tested = {name.casefold() for name in channels.by_name}
    if len(known) > 1 and (rest := [name for name in known if name.casefold() not in tested]):
        yield Message(
            "not-tested.named-channels",
            "{count} of its {total} channels ({names})",
            count=len(rest),
            total=len(known),
            names=name_some(rest),
        )


def missed_span(channels: Channels, points: Sequence[Point], declared: float | None) -> Iterator[str]:
    """The untested ends of the procedure's `declared` range or, with none, of what the input can read."""
    for name in channels.by_name:
        own = [point for point in points if point.channel == name]
        lowest, highest = (pick(own, key=lambda point: point.nominal) for pick in (min, max))
        if declared is None:
            beyond = _beyond_readings(channels, name, lowest, highest)
        else:
            beyond = _beyond_range(declared, lowest, highest)
        if beyond[0]:
            yield untested_below(lowest.function, lowest.nominal, lowest.unit)
        if beyond[1]:
            yield untested_above(highest.function, highest.nominal, highest.unit)


def _beyond_range(declared: float, lowest: Point, highest: Point) -> tuple[bool, bool]:
    """A range may count from zero or be the width of a span. A temperature's is a width, which may lie anywhere."""
    enough = (1 - _WIDEST_GAP) * declared
    if highest.nominal - lowest.nominal >= enough:
        return False, False
    if is_temperature(lowest.unit) or lowest.nominal < 0:
        return True, True
    return lowest.nominal > _WIDEST_GAP * declared, highest.nominal < enough


def _beyond_readings(channels: Channels, name: str, lowest: Point, highest: Point) -> tuple[bool, bool]:
    """Whether much of the span lies below the lowest point, and above the highest."""
    low, high = channels.front_end.limits
    if channels.front_end.function == "count" or not math.isfinite(high - low):
        return False, False  # a timer's largest count says nothing of the span that it is made for
    first, last = (point.details["expected"] for point in (lowest, highest))
    gaps = [min(first, last) - low, high - max(first, last)]
    is_falling = first > last
    with suppress(InputError):
        transfer = channels.by_name[name].transfer
        is_falling = is_falling or (first == last and transfer(first + channels.front_end.step()) < transfer(first))
    below, above = (gap > _WIDEST_GAP * (high - low) for gap in (reversed(gaps) if is_falling else gaps))
    return below, above
