"""A cache for look-ups that are the same in every trial of a rehearsal."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar, TypeVarTuple

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")


class Memo(dict[Hashable, Any]):
    """Results that depend on the bench file and not on the seed. Each key starts with a role.

    >>> memo = Memo()
    >>> memo.call("meter", tuple, "ab") is memo.call("meter", tuple, "ab")
    True
    """

    def call(self, role: str, function: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
        """`function(*arguments)`, calculated once. A method is known by its name, as each trial has new objects."""
        key = (role, function.__qualname__, arguments)
        try:
            result: T = self[key]
        except KeyError:
            result = self[key] = function(*arguments)
        return result
