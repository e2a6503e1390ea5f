"""The error that says which part of a budget is at fault, and the limits on a budget's size."""

from collections.abc import Iterable

from calauto.errors import InputError
from calauto.messages import Message, joined
from calauto.spelling import closest, did_you_mean

MAX_INPUTS = 1_000
MAX_COMPONENTS = 10_000
MAX_OUTPUTS = 100
MAX_MODEL_LENGTH = 50_000
MAX_DEPTH = 100
MIN_TRIALS = 100
MAX_TRIALS = 100_000_000
MAX_TRIAL_STEPS = 20_000_000_000


class BudgetError(InputError):
    """A fault in a budget.

    `location` is a key path such as `("inputs", "V")`, which a file reader turns into a line number.
    """

    def __init__(self, cause: str, *location: str | int) -> None:
        super().__init__(cause)
        self.location = location


def suggestion(name: str, known: Iterable[str]) -> str:
    return did_you_mean(closest(name, known), quotes=False)


def listed(names: Iterable[str], most: int = 8) -> str:
    """`a, b and c`, cut short where there are many."""
    words = list(names)
    if len(words) > most:
        return Message(
            "budget.names-cut", "{names} and {count} more", names=joined(words[:most]), count=len(words) - most
        )
    if len(words) > 1:
        return Message("budget.names", "{names} and {last}", names=joined(words[:-1]), last=words[-1])
    return joined(words)
