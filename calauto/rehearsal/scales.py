"""The UUT's scales, one for each function, range and channel of its model, each with its tolerance."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from calauto.engine.setup import Setup
from calauto.instruments.defects import Where
from calauto.instruments.models.datasheet import Specification, same_value
from calauto.plugins import load_plugin
from calauto.rehearsal.survey import Contact

_ELECTRICAL = ("dcv", "acv", "dci", "aci", "ohm2", "ohm4")
_BIPOLAR = ("dcv", "dci")


@dataclass(frozen=True, kw_only=True)
class Scale:
    """One function, range and channel of the UUT, with its tolerance.

    `where`, `low` and `high` are as the simulated UUT meets them; the other names are as the points have them.
    With no `rows`, its tolerance is the procedure's. Where `low` equals `high`, it is an artefact or a fixed resistor.
    """

    where: Where
    function: str
    range: float | None
    channel: str
    unit: str
    low: float
    high: float
    rows: Sequence[Specification] = ()
    contacts: Sequence[Contact] = ()
    is_artefact: bool = False

    @property
    def measured(self) -> list[Contact]:
        """The contacts on this channel. One that is not measured borrows another's, for their tolerances."""
        return [each for each in self.contacts if each.where.channel == self.where.channel]

    @property
    def is_bipolar(self) -> bool:
        return self.function in _BIPOLAR if self.rows else self.low < 0 < self.high

    @property
    def centre(self) -> float:
        """A sound UUT's error. A part is made to the middle of its limits, which need not hold its nominal size."""
        if self.rows or not self.is_artefact:
            return 0.0
        point, _, _, sensitivity = self.contacts[0]
        return 0.0 if point.lower is None or point.upper is None else (point.lower + point.upper) / 2 / sensitivity

    def tolerance(self, value: float, sign: int, frequency: float | None = None) -> float:
        """How far the UUT may err that way at `value`; with no `frequency`, in its best band. 0 where it is open."""
        if self.rows:
            rows = [row for row in self.rows if frequency is None or row.covers_frequency(frequency)] or self.rows
            size = value if self.low < 0 else abs(value)
            return min(row.limit(value) for row in [row for row in rows if row.minimum <= size <= row.maximum] or rows)
        limits: dict[float, float] = {}
        for point, _, at, sensitivity in self.contacts:
            limit = point.upper if sign * sensitivity > 0 else point.lower
            if limit is not None and (room := sign * (limit / sensitivity - self.centre)) > 0:
                limits[at] = min(room, limits.get(at, math.inf))
        return _between(limits, value) if limits else 0.0

    def reported(self, value: float, amount: float) -> tuple[float, float]:
        """A value and an amount of error there, as the points would have them."""
        if self.rows:
            return value, amount
        nearest = min(self.contacts, key=lambda each: abs(each.value - value))
        nominals = {each.value: each.point.nominal for each in self.contacts}
        nominal = _between(nominals, value) if len(nominals) > 1 else nearest.point.nominal
        nominal = value if all(map(_is_direct, self.contacts)) else nominal
        return nominal, amount * _between({each.value: abs(each.sensitivity) for each in self.contacts}, value)


def scales_of(setup: Setup, contacts: Sequence[Contact]) -> list[Scale]:
    """All the UUT's scales. A range that no point uses is listed once, as a multiplexer's channels share it."""
    visited: dict[Where, list[Contact]] = {}
    for contact in contacts:
        visited.setdefault(contact.where, []).append(contact)
    if setup.roles[setup.item_role].kind is None:
        return [_artefact(setup, each) for each in visited.values()]
    own = [_of_procedure(each) for where, each in visited.items() if not _rows(setup, where)]
    scales = list(_of_datasheet(setup, visited)) if len(own) < len(visited) else []
    return [*scales, *own, *_other_channels(setup, [*scales, *own])]


def _rows(setup: Setup, where: Where) -> list[Specification]:
    """The datasheet's rows there. An electrical function with no range is behind a sensor, and has none."""
    sheet = setup.item.datasheet
    rows = sheet.specs.get(where.function, ()) if sheet else ()
    if where.range is None:
        return [] if where.function in _ELECTRICAL else list(rows)
    return [row for row in rows if same_value(row.range, where.range)]


def _of_datasheet(setup: Setup, visited: dict[Where, list[Contact]]) -> Iterator[Scale]:
    sheet, is_source = setup.item.sheet, setup.roles[setup.item_role].kind == "calibrator"
    for function in sheet.specs:
        undivided = function not in _ELECTRICAL and any(each[:2] == (function, None) for each in visited)
        below = 0.0
        for span in [None] if undivided else sheet.ranges(function):
            rows = _rows(setup, Where(function, span))
            low, high = min(row.minimum for row in rows), max(min(row.maximum, row.range) for row in rows)
            # A source chooses its own range, so each begins where the one below ends.
            low = max(low, below) if is_source and below < high else low
            below = max(row.maximum for row in rows)
            here = [each for each in visited if Where(function, span, each.channel).shows_on(each)]
            for channel in dict.fromkeys(each.channel for each in here) or [""]:
                contacts = [contact for each in here if each.channel == channel for contact in visited[each]]
                yield Scale(
                    where=Where(function, span, channel),
                    function=function,
                    range=rows[-1].range,
                    channel=_channel(contacts),
                    unit=rows[0].unit,
                    low=low,
                    high=high,
                    rows=rows,
                    contacts=contacts,
                )


def _of_procedure(contacts: Sequence[Contact]) -> Scale:
    point, values = contacts[0].point, [each.value for each in contacts]
    low, high = min(values), max(values)
    if low == high:
        low, high = min(low, 0.0), max(high, 0.0)
    if point.range and high > 0 and all(map(_is_direct, contacts)):
        high = max(high, point.range)
    return Scale(
        where=contacts[0].where,
        function=point.function,
        range=point.range,
        channel=_channel(contacts),
        unit=point.unit,
        low=low,
        high=high,
        contacts=contacts,
    )


def _artefact(setup: Setup, contacts: Sequence[Contact]) -> Scale:
    point, _, value, _ = contacts[0]
    sheet = setup.item.datasheet
    row = sheet.find(point.function, value) if sheet else None
    scale = replace(_of_procedure(contacts), range=point.nominal, low=value, high=value, is_artefact=True)
    return replace(scale, rows=[row]) if row and row.unit == point.unit else scale


def _other_channels(setup: Setup, scales: Sequence[Scale]) -> Iterator[Scale]:
    """The scales of unmeasured channels: those that the bench or driver names, then those the datasheet counts."""
    member, used = setup.item, [scale for scale in scales if scale.contacts]
    names = {each.point.channel for scale in used for each in scale.contacts}
    wired = member.entry.options.get("channels")
    driver = load_plugin("drivers", member.entry.driver)
    known = [
        *map(str, wired if isinstance(wired, list) else ()),
        *getattr(driver, "channel_names", lambda _: ())(member),
    ]
    taken = {name.casefold() for name in names}
    others = [name for name in dict.fromkeys(known) if name.casefold() not in taken] if any(names) else []
    count = (member.datasheet and member.datasheet.channels) or 0
    others += [f"other {number + 1}" for number in range(count - len(names) - len(others))]
    for name in others:
        for scale in used:
            if scale.where.channel == used[0].where.channel:
                yield replace(scale, where=scale.where._replace(channel=name), channel=name)


def _channel(contacts: Sequence[Contact]) -> str:
    return ", ".join(filter(None, dict.fromkeys(each.point.channel for each in contacts)))


def _is_direct(contact: Contact) -> bool:
    return math.isclose(contact.value, contact.point.nominal, rel_tol=1e-3, abs_tol=1e-12)


def _between(known: dict[float, float], at: float) -> float:
    """Straight lines between the known values, and level beyond them."""
    below = max((each for each in known if each <= at), default=min(known))
    above = min((each for each in known if each >= at), default=max(known))
    share = 0.0 if above == below else (at - below) / (above - below)
    return known[below] + share * (known[above] - known[below])
