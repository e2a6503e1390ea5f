"""Wording that a record keeps: a code and its arguments beside the English, so that it can be translated later."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any, Self

_MOST_NAMED = 3

Argument = str | int | float
Table = dict[str, dict[str, Any]]
"""The `code` and the `arguments` of each message, by its English. Text that is not in it has only its English."""


class Message(str):
    """An English sentence or name that also knows its `code` and `arguments`. It is that text wherever text is used.

    A code names one template for good. The template is a literal, with each argument in braces, and an argument may be
    a message itself. Logic tests `code_of(text)`, never the wording.

    >>> late = Message("certificate.expired", "certificate {number} has expired", number="K-1")
    >>> late, late.code, late.arguments
    ('certificate K-1 has expired', 'certificate.expired', {'number': 'K-1'})
    """

    code: str
    template: str
    arguments: dict[str, Argument]

    def __new__(cls, code: str, template: str, /, **arguments: Argument) -> Self:
        message = super().__new__(cls, template.format(**arguments))
        message.code, message.template, message.arguments = code, template, arguments
        return message

    def __getnewargs_ex__(self) -> tuple[tuple[str, str], dict[str, Argument]]:
        return (self.code, self.template), self.arguments


def joined(items: Iterable[str], separator: str = ", ") -> str:
    """A list as one argument of a message, with each item still a message."""
    named = {f"item{number}": item for number, item in enumerate(items, 1)}
    if len(named) == 1:
        return named["item1"]
    template = separator.join(f"{{{name}}}" for name in named)
    return Message("list", template, separator=separator, **named) if named else ""


def name_some(names: Sequence[str]) -> str:
    """A list that is cut short where it is long, such as the titles of the points that a warning is about.

    >>> name_some(list("abcdefghij"))
    'a; b; c; and 7 more'
    """
    rest = len(names) - _MOST_NAMED
    if rest <= 1:
        return joined(names, "; ")
    return Message("list.and-more", "{some}; and {count} more", some=joined(names[:_MOST_NAMED], "; "), count=rest)


def code_of(text: str) -> str:
    """Empty for plain text, such as a user's own."""
    return text.code if isinstance(text, Message) else ""


def table_of(data: object) -> Table:
    """Every message in some dataclasses, mappings and sequences."""
    return {
        str(each): {"code": each.code, "arguments": {name: _plain(value) for name, value in each.arguments.items()}}
        for each in _messages(data)
    }


def _plain(value: Argument) -> Argument:
    return str(value) if isinstance(value, str) else value


def _messages(data: object) -> Iterator[Message]:
    if isinstance(data, Message):
        yield data
        children: Iterable[object] = data.arguments.values()
    elif isinstance(data, Mapping):
        children = data.values()
    elif isinstance(data, list | tuple):
        children = data
    elif is_dataclass(data):
        children = (getattr(data, each.name) for each in fields(data))
    else:
        return
    for child in children:
        if not isinstance(child, float | int | None):
            yield from _messages(child)
