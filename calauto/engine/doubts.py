"""Settles a run's doubts: each is either refused by pre-flight, or accepted in the files and printed as a deviation."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from calauto.doubts import Doubt
from calauto.engine.evaluation import name_some
from calauto.engine.setup import Setup


def doubts_of(setup: Setup) -> list[Doubt]:
    """Each once, with all the places that it concerns."""
    return _merged(setup.method.doubts(setup.plan))


def refusals(setup: Setup) -> Iterator[str]:
    for doubt in _open(setup):
        if not _reason(setup, doubt):
            place = f"the bench's {doubt.role}" if doubt.role else "the procedure"
            key = f"If it is meant, give {place} `accept: {{{doubt.kind}: WHY}}`, which prints as a deviation"
            yield ". ".join(filter(None, (_found(doubt), doubt.remedy.rstrip("."), key)))


def deviations(setup: Setup) -> Iterator[str]:
    for doubt in _open(setup):
        if reason := _reason(setup, doubt):
            found = _found(doubt)
            yield f"{found[0].upper()}{found[1:]}. Accepted: {reason.rstrip('.')}."


def _open(setup: Setup) -> list[Doubt]:
    """A run that was stopped before there were doubts must still resume."""
    return doubts_of(setup) if setup.plan.edition >= 2 else []


def _reason(setup: Setup, doubt: Doubt) -> str:
    accepted: Mapping[str, str] = setup.bench[doubt.role].entry.accept if doubt.role else setup.procedure.accept
    return accepted.get(doubt.kind, "").strip()


def _found(doubt: Doubt) -> str:
    return f"{doubt.text} ({doubt.where})" if doubt.where else doubt.text


def _merged(doubts: Iterable[Doubt]) -> list[Doubt]:
    places: dict[Doubt, dict[str, None]] = {}
    for doubt in doubts:
        places.setdefault(replace(doubt, where=""), {})[doubt.where] = None
    return [replace(doubt, where=name_some(list(filter(None, where)))) for doubt, where in places.items()]
