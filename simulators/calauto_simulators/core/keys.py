"""Checks the `simulation:` keys of a bench file."""

from collections.abc import Callable, Iterable
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator

from calauto.errors import InputError
from calauto.files import Document
from calauto.instruments.bench import Bench
from calauto.quantities import to_unit
from calauto.spelling import closest, did_you_mean

M = TypeVar("M", bound=BaseModel)
Location = tuple[str, ...]


def _reader(unit: str, *, difference: bool, signed: bool) -> Callable[[Any], float]:
    def read(amount: Any) -> float:
        if isinstance(amount, bool) or not isinstance(amount, str | int | float):
            raise InputError(f"give a number or a quantity{f' in {unit}' if unit else ''}")
        value = to_unit(amount, unit, difference=difference)
        if value < 0 and not signed:
            raise InputError(f"{amount} is below zero")
        return value

    return read


def in_unit(unit: str, *, difference: bool = True, signed: bool = True) -> BeforeValidator:
    """A validator for a key that is written as a quantity and held as a float: `Annotated[float, in_unit("V")]`."""
    return BeforeValidator(_reader(unit, difference=difference, signed=signed))


Seconds = Annotated[float, in_unit("s", signed=False)]
Share = Annotated[float, in_unit("")]


def checked(bench: Bench, location: Location, data: Any, model: type[M]) -> M:
    """`data`, which stands at `location`, as a `model`. An error names the bench file's line where it has one."""
    if not data:
        return model()
    part = bench.document.part(*location) if bench.document else None
    if part is None or part.data != data:  # changed since the file was read
        for key in reversed(location):
            data = {key: data}
        part = Document.from_data(data, bench.path).part(*location)
    return part.validate(model)


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    names = list(known)
    hint = did_you_mean(closest(name, names), sentence=True) or f"Known: {', '.join(names) or 'none'}."
    return f"unknown {what} {name!r}. {hint}"
