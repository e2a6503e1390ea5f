"""Finds the known name that a mistyped one was meant for, and words the hint."""

from collections.abc import Callable, Iterable
from difflib import SequenceMatcher, get_close_matches

_LONGEST_COMPARED = 300  # the time taken grows with the square of the length


def similarity(one: str, other: str) -> float:
    """From 0, for nothing in common, to 1 for the same text."""
    return SequenceMatcher(None, one, other).ratio()


def closest(
    written: str, known: Iterable[str], cutoff: float = 0.6, key: Callable[[str], str] = str.casefold
) -> str | None:
    """The known name most like `written`, if their `key`s have a `similarity` of `cutoff` or more.

    >>> closest("Acuracy", ["range", "accuracy"])
    'accuracy'
    """
    by_key = {key(name): name for name in known}
    close = get_close_matches(key(written[:_LONGEST_COMPARED]), by_key, 1, cutoff)
    return by_key[close[0]] if close else None


def did_you_mean(*meant: str | None, quotes: bool = True, sentence: bool = False) -> str:
    """The hint that ends an error's cause, or a `sentence` of its own. It is empty if there is nothing to suggest.

    >>> did_you_mean("dcv"), did_you_mean("mV", "MV", quotes=False, sentence=True), did_you_mean(None)
    ("; did you mean 'dcv'?", 'Did you mean mV or MV?', '')
    """
    names = " or ".join(repr(name) if quotes else name for name in meant if name)
    return names and f"{'Did' if sentence else '; did'} you mean {names}?"
