"""A YAML file, read and then checked against a model."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from calauto.errors import InputError
from calauto.files import limits
from calauto.files.problems import problems_of
from calauto.files.respelling import Respelling, fold
from calauto.files.text import FilePath, read_text
from calauto.files.yaml_parser import Place, parse

M = TypeVar("M", bound=BaseModel)

_MOST_PROBLEMS = 20


@dataclass
class Document:
    """A YAML file's data, which remembers the line of each key for its errors.

    `data` is plain and JSON-able, and `from_data` of it validates to the same model.
    """

    path: Path | None
    text: str
    data: Any
    _place: Place | None = field(default=None, repr=False, compare=False)
    _prefix: tuple[str | int, ...] = field(default=(), repr=False, compare=False)

    @classmethod
    def from_data(cls, data: Any, path: FilePath | None = None) -> "Document":
        """A document of stored or computed data. Its errors name keys, but no lines."""
        text = json.dumps(data, ensure_ascii=False, default=str)
        return cls(None if path is None else Path(path), text, json.loads(text))

    def part(self, *location: str | int) -> "Document":
        """What stands under a key path, to validate with a model chosen later. Its errors keep their lines."""
        data, place = self.data, self._place
        for step in location:
            key = _as_written(step, data)
            data = None if key is None else data[key]
            place = place and (Place(place.line) if key is None else place.children.get(key))
        return Document(self.path, self.text, data, place, (*self._prefix, *location))

    def validate(self, model: type[M], *, context: dict[str, Any] | None = None) -> M:
        """The data as a model, or one InputError that lists every problem with its line."""
        if self.data is None and not self._prefix:
            raise InputError("the file is empty", file=self.path)
        respelt = Respelling(self.data, self._place, model)
        try:
            return model.model_validate(respelt.data, context=context)
        except ValidationError as failure:
            problems = problems_of(failure.errors(include_url=False)[:1000], respelt.data, respelt.known_keys)
        problems.sort(key=lambda problem: self.line(problem.location) or 0)
        errors = [self.error(problem.location, str(problem)) for problem in problems]
        others = [line for line in dict.fromkeys(map(str, errors[1:])) if line != str(errors[0])]
        if len(others) >= _MOST_PROBLEMS:
            others[_MOST_PROBLEMS - 1 :] = ["and more"]
        raise InputError("\n".join([errors[0].cause, *others]), file=self.path, place=errors[0].place)

    def line(self, location: Sequence[str | int]) -> int | None:
        """The line of a key path, or of as much of it as the file has."""
        place = self.part(*location)._place
        return place.line if place else None

    def error(self, location: Sequence[str | int], cause: str) -> InputError:
        """An error that names the file, the line and the key path, in which lists count from 1."""
        steps = (*self._prefix, *location)
        keys = "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step[:60]}" for step in steps).lstrip(".")
        line = self.line(location) if steps else None
        place = f"line {line} ({keys})" if line else keys
        return InputError(cause, file=self.path, place=place or None)

    @contextmanager
    def at(self, *location: str | int) -> Iterator[None]:
        """An error raised within that names no file is put at this key."""
        try:
            yield
        except InputError as error:
            if error.file is not None:
                raise
            raise self.error(location, error.cause) from None


def _as_written(step: str | int, data: Any) -> str | int | None:
    if isinstance(data, list):
        return step if isinstance(step, int) and 0 <= step < len(data) else None
    if not isinstance(data, dict):
        return None
    return step if step in data else next((key for key in data if fold(str(key)) == fold(str(step))), None)


def parse_yaml(text: str, path: FilePath | None = None) -> Document:
    try:
        data, place = parse(text)
    except InputError as error:
        raise error.at(path) from None
    return Document(None if path is None else Path(path), text, data, place)


def read_yaml(path: FilePath) -> Document:
    return parse_yaml(read_text(path, limit=limits.YAML_BYTES), path)


def load_yaml(path: FilePath, model: type[M]) -> M:
    """Read a YAML file, and check it against a model."""
    return read_yaml(path).validate(model)
