"""Turns a message into calls of the methods that a class has marked as its commands. Each message is parsed once."""

import inspect
import itertools
import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from typing import Any, NamedTuple, TypeVar

F = TypeVar("F", bound=Callable[..., Any])

_UNIT = re.compile(r"""(?:"[^"]*"|'[^']*'|[^;])+""")
_PARAMETER = re.compile(r"""((?:"[^"]*"|'[^']*'|\([^)]*\)|[^,])*)(,?)""")


def command(*headers: str) -> Callable[[F], F]:
    """Mark a method as a command, with headers as a manual prints them: `[SENSe:]<f>:RANGe[:UPPer]?`.

    Each `<name>` runs through the class's `placeholders`, and its value is passed first. The parameters follow as
    text, and the signature says how many there may be. A subclass may override the method without marking it again.
    """

    def mark(method: F) -> F:
        method.headers = headers  # type: ignore[attr-defined]
        return method

    return mark


@dataclass(frozen=True, slots=True)
class ParsedCommand:
    method: Callable[..., Any] | None
    arguments: tuple[Any, ...]
    is_setting: bool = False
    header: str = ""
    error: int = 0


class _Entry(NamedTuple):
    method: Callable[..., Any]
    bound: tuple[Any, ...]
    fewest: int
    most: float


def short_form(name: str) -> str:
    return "".join(letter for letter in name if not letter.islower())


@cache
def spellings(header: str) -> tuple[str, ...]:
    optional = re.search(r"\[([^][]*)\]", header)
    if optional is None:
        return (header,)
    before, after = header[: optional.start()], header[optional.end() :]
    return tuple(dict.fromkeys(spellings(before + after) + spellings(before + optional[1] + after)))


def _filled(header: str, placeholders: Mapping[str, Mapping[str, Any]]) -> Iterator[tuple[str, tuple[Any, ...]]]:
    names = re.findall(r"<(\w+)>", header)
    for picked in itertools.product(*(placeholders.get(name, {}).items() for name in names)):
        text = header
        for name, (spelling, _) in zip(names, picked, strict=True):
            text = text.replace(f"<{name}>", spelling, 1)
        yield text, tuple(value for _, value in picked)


@cache
def _grammar(kind: Any) -> tuple[dict[str, _Entry], dict[str, str]]:
    """The commands by their short headers, and the short form of every long word."""
    entries, shorts = {}, {}
    for base in reversed(kind.__mro__):
        for name, marked in vars(base).items():
            if not hasattr(marked, "headers") or (method := getattr(kind, name)) is None:
                continue
            parameters = list(inspect.signature(method).parameters.values())[1:]
            required = sum(each.default is each.empty and each.kind != each.VAR_POSITIONAL for each in parameters)
            most = math.inf if any(each.kind == each.VAR_POSITIONAL for each in parameters) else len(parameters)
            for header in marked.headers:
                for text, bound in _filled(header, kind.placeholders):
                    entry = _Entry(method, bound, required - len(bound), most - len(bound))
                    for spelling in spellings(text):
                        entries[short_form(spelling)] = entry
                        shorts.update({word.upper(): short_form(word) for word in spelling.rstrip("?").split(":")})
    return entries, shorts


@cache
def parser(kind: Any) -> Callable[[bytes], tuple[ParsedCommand, ...]]:
    return lru_cache(maxsize=4096)(partial(_parse, kind))


def _parse(kind: Any, message: bytes) -> tuple[ParsedCommand, ...]:
    message = kind.as_heard(message)
    if not message.isascii() or not message.decode().replace("\t", " ").isprintable():
        return (ParsedCommand(None, (), error=-101),)
    entries, shorts = _grammar(kind)
    steps = []
    path: list[str] = []
    for unit in _UNIT.findall(message.decode()):
        if not unit.strip():
            continue
        written, *rest = unit.split(None, 1)
        words = [shorts.get(word, word) for word in written.upper().removeprefix(":").removesuffix("?").split(":")]
        # SCPI-99 volume 1, 6.2.4: a header with no colon in front goes on from the branch of the one before.
        if not words[0].startswith("*"):
            words = words if written.startswith(":") else path + words
            path = words[:-1]
        header = ":".join(words) + "?" * written.endswith("?")
        parameters = _parameters(rest[0]) if rest else ()
        entry = entries.get(header)
        if entry is None:
            error = -113
        elif "" in parameters:
            error = -102
        else:
            error = -109 if len(parameters) < entry.fewest else -108 if len(parameters) > entry.most else 0
        if entry is None or error:
            steps.append(ParsedCommand(None, (), error=error))
            break
        steps.append(
            ParsedCommand(entry.method, entry.bound + parameters, bool(parameters) and header[-1] != "?", header)
        )
    return tuple(steps)


def _parameters(text: str) -> tuple[str, ...]:
    parameters = []
    for parameter, comma in _PARAMETER.findall(text):
        parameters.append(parameter.strip())
        if not comma:
            break
    return tuple(parameters)
