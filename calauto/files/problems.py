"""pydantic's errors, put in the words of the person who wrote the file."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from calauto.errors import InputError
from calauto.files.model import WrongKind, describe
from calauto.files.respelling import Location, fold
from calauto.quantities import parse_number
from calauto.quantities.numbers import quoted
from calauto.spelling import closest, did_you_mean

_KINDS = {
    "string": "text",
    "path": "a file's path",
    "float": "a number",
    "int": "a whole number",
    "bool": "true or false",
    "date": "a date",
    "datetime": "a date and time",
    **dict.fromkeys(("list", "tuple", "set", "frozen", "sequence", "iterable"), "a list"),
    **dict.fromkeys(("dict", "model", "mapping", "dataclass"), "keys with values"),
}
_BOUNDS = {"gt": "more than", "ge": "at least", "lt": "less than", "le": "at most"}


@dataclass
class KeyProblem:
    location: Location
    cause: str = ""
    expected: str = ""  # set where the value is of the wrong kind altogether
    found: Any = None
    branches: tuple[tuple[Location, str], ...] = ()  # the member of each union that was being tried

    def __str__(self) -> str:
        if self.cause:
            return self.cause
        if self.found is None:
            return f"has no value; it must be {self.expected}"
        unspaced = isinstance(self.found, str) and "keys" in self.expected and re.search(r"\w:\S", self.found)
        hint = "; put a space after each colon" if unspaced else ""
        return f"must be {self.expected}, not {describe(self.found)}{hint}"


def closest_key(word: str, known: Iterable[str]) -> str | None:
    """The known key that was most likely meant, whatever its case, spaces, hyphens and underscores."""
    return closest(word, known, 0.65, fold)


def problems_of(
    errors: Iterable[Mapping[str, Any]], data: Any, known_keys: dict[Location, list[str]]
) -> list[KeyProblem]:
    problems, meant = [], set()
    for error in errors:
        absent = error["type"] == "missing"
        location, branches = _locate(error["loc"][:-1] if absent else error["loc"], data)
        problem = KeyProblem(location, found=error.get("input"), branches=branches)
        if absent:
            key = error["loc"][-1]
            problem.cause = _missing(key) if isinstance(key, str) else f"needs at least {key + 1} items"
        elif error["type"] == "extra_forbidden" and location:
            known = known_keys.get(location[:-1], [])
            problem.cause, key = _unknown_key(str(location[-1]), known, problem.found)
            if key and fold(key) == fold(str(location[-1])):
                problem.cause = f"the key {key!r} is given twice, in two spellings"
            meant.add((location[:-1], _missing(key)))
        else:
            _explain(problem, error)
        problems.append(problem)
    return [problem for problem in _settle_unions(problems, 0) if (problem.location, problem.cause) not in meant]


def _missing(key: str | None) -> str:
    return f"the key {key!r} is missing"


def _unknown_key(key: str, known: list[str], value: Any) -> tuple[str, str | None]:
    cause = f"unknown key {quoted(key)}"
    if value is None and ":" in key:
        return f"{cause}; put a space after the colon", key.partition(":")[0]
    if close := closest_key(key, known):
        return f"{cause}{did_you_mean(close)}", close
    if value is None and " " in key:
        return f"{cause}; inside {{ }}, put text that holds a comma in quotes", None
    return f"{cause}; the keys here are {', '.join(known)}" if known else cause, None


def _locate(steps: Location, data: Any) -> tuple[Location, tuple[tuple[Location, str], ...]]:
    """Separate the keys of the data from the names of union members, which pydantic puts between them."""
    location: Location = ()
    branches = []
    for index, step in enumerate(steps):
        following = steps[index + 1 : index + 2]
        if isinstance(data, list):
            present = isinstance(step, int) and step < len(data)
        else:
            present = isinstance(data, dict) and step in data
            if present and following and following[0] in data and not isinstance(data[step], dict):
                present = False  # a member that has the name of one of its keys
        if present:
            location, data = (*location, step), data[step]
        elif step != "[key]":
            branches.append((location, str(step)))
    return location, tuple(branches)


def _settle_unions(problems: list[KeyProblem], level: int) -> list[KeyProblem]:
    """Of each union, keep the complaints of the member that came nearest."""
    settled = []
    unions: dict[Location, dict[str, list[KeyProblem]]] = {}
    for problem in problems:
        if len(problem.branches) > level:
            location, member = problem.branches[level]
            unions.setdefault(location, {}).setdefault(member, []).append(problem)
        else:
            settled.append(problem)
    for location, members in unions.items():
        attempts = [_settle_unions(found, level + 1) for found in members.values()]
        near = [found for found in attempts if not (found[0].expected and found[0].location == location)]
        if near:
            settled += min(near, key=lambda found: sum(3 if p.expected.startswith("'") else 1 for p in found))
        else:
            expected = " or ".join(dict.fromkeys(found[0].expected for found in attempts))
            first = attempts[0][0]
            settled.append(first if len(attempts) == 1 else KeyProblem(location, "", expected, first.found))
    return settled


def _explain(problem: KeyProblem, error: Mapping[str, Any]) -> None:
    kind, context, found = error["type"], error.get("ctx", {}), problem.found
    raised = context.get("error")
    if isinstance(raised, WrongKind):
        problem.expected = raised.expected
    elif isinstance(raised, InputError) and (within := getattr(raised, "location", None)):
        problem.location, problem.cause = (*problem.location, *within), raised.cause
    elif isinstance(raised, Exception):
        problem.cause = str(raised) or "is not valid"
    elif kind in ("literal_error", "enum", "union_tag_invalid"):
        choices = str(context.get("expected") or context["expected_tags"])
        if kind == "union_tag_invalid":
            problem.location += (context["discriminator"].strip("'"),)
            problem.found = found = context["tag"]
        problem.expected = choices
        if isinstance(found, str) and (close := closest_key(found, re.findall("'([^']*)'", choices))):
            problem.cause = f"{problem}{did_you_mean(close)}"
    elif kind == "union_tag_not_found":
        problem.cause = f"the key {context['discriminator']} is missing"
    elif kind == "finite_number":
        problem.cause = f"must be a finite number, not {describe(found)}"
    elif kind.split("_")[0] in _KINDS and re.search("_(type|parsing|from_float|str)$", kind):
        problem.expected = _KINDS[kind.split("_")[0]]
        if kind in ("float_parsing", "int_parsing"):
            try:
                parse_number(str(found))
            except InputError as cause:
                problem.cause = cause.cause if "ambiguous" in cause.cause else ""
    elif bound := next((name for name in _BOUNDS if name in context), None):
        limit = context[bound]
        problem.cause = f"must be {_BOUNDS[bound]} {f'{limit:g}' if isinstance(limit, float) else limit}, not {found}"
    elif kind.endswith(("too_short", "too_long")):
        things = "characters" if kind.startswith("string") else "items"
        least = context.get("min_length")
        limit = f"at least {least}" if least else f"at most {context.get('max_length')}"
        problem.cause = "must not be empty" if least == 1 else f"must have {limit} {things}"
    else:
        problem.cause = re.sub(r"^\w+ should", "must", error["msg"])
