"""The words for an end of a span that a plan does not reach."""

from calauto.methods import Message, format_quantity


def untested_below(function: str, value: float, unit: str) -> str:
    edge = format_quantity(value, unit)
    return Message("not-tested.span-below", "{function} below {value}", function=function, value=edge)


def untested_above(function: str, value: float, unit: str) -> str:
    edge = format_quantity(value, unit)
    return Message("not-tested.span-above", "{function} above {value}", function=function, value=edge)
