"""The items of a DCC, and which of them is the bench's standard."""

import re
from collections import Counter
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from calauto.instruments.standards.formats.dcc_xml import find, names, text, types
from calauto.instruments.standards.formats.marks import doubt_serial
from calauto.instruments.standards.formats.origin import ParsedCertificate, some
from calauto.instruments.standards.formats.words import names_serial, same_serial
from calauto.quantities.numbers import quoted


@dataclass(frozen=True)
class Items:
    """A DCC's calibrated items. `chosen` are the standard with its parts, or all where the bench names none."""

    every: list[Element]
    chosen: list[Element]

    def among(self, ids: set[str]) -> list[Element]:
        return [item for item in self.every if item.get("id") in ids] if ids else []

    def named_in(self, titles: list[str]) -> list[Element]:
        """The items that the first title to name any calls by a serial number or name that is theirs alone."""
        labels = {item: {*_identifiers(item), *names(item)} for item in self.every if len(self.every) > 1}
        shared = Counter(label for own in labels.values() for label in own)
        for title in titles:
            found = [
                item for item, own in labels.items() if any(shared[each] == 1 and _has(title, each) for each in own)
            ]
            if found:
                return found
        return []

    @property
    def has_twin(self) -> bool:
        """Whether another item has the standard's name, so that a result for neither could be for either."""
        own = {name for item in self.chosen for name in names(item)}
        return any(own.intersection(names(item)) for item in self.every if item not in self.chosen)

    def are_others(self, items: list[Element]) -> bool:
        """Whether what refers to these items is not about the standard."""
        return bool(items) and not any(item in self.chosen for item in items)


def _has(title: str, label: str) -> bool:
    pattern = rf"(?i)(?<![\w-]){re.escape(label)}(?![\w-])"
    return len(label) > 2 and label.casefold() in title.casefold() and bool(re.search(pattern, title))


def title_of(item: Element) -> str:
    return quoted(next(iter(_serials(item) + _identifiers(item) + names(item)), item.get("id", "")))


def choose_items(root: Element, serial: str, parsed: ParsedCertificate, *, is_vouched: bool) -> Items:
    """Find the standard by its `serial`. `is_vouched` says that the user has given that as this file's."""
    sets, every = find(root, "administrativeData/items"), find(root, "administrativeData/items//item")
    holders = [*sets, *every]
    # An identification with that very value is the standard's, whatever its label is in whatever language.
    matching = [each for each in holders if serial and any(same_serial(serial, own) for own in _serials(each))]
    matching = matching or [
        each
        for each in holders
        if serial and not _serials(each) and any(same_serial(serial, own) for own in _identifiers(each))
    ]
    chosen = list(dict.fromkeys(part for each in matching for part in (each, *find(each, ".//item")) if part in every))
    serials = list(dict.fromkeys(own for each in holders for own in _serials(each)))
    if matching or len(serials) == 1:
        parsed.keys["serial"] = serial if matching else serials[0]
    elif serial and not is_vouched:
        stated = some(quoted(own) for each in holders for own in _serials(each) or _identifiers(each)) or "nothing"
        doubt_serial(parsed, serial, stated)
    elif serials:
        parsed.notes.append(f"the items {some(map(quoted, serials))}")
    models = {text(item, "model") for item in chosen or every} - {""}
    parsed.model = models.pop() if len(models) == 1 else ""
    return Items(every, chosen or every)


def _identifiers(item: Element) -> list[str]:
    return _values(find(item, "identifications/identification"))


def _serials(item: Element) -> list[str]:
    stated = find(item, "identifications/identification")
    return _values([each for each in stated if any(map(names_serial, (*types(each), *names(each))))])


def _values(identifications: list[Element]) -> list[str]:
    values = (text(each, "value") for each in identifications)
    return [value for value in values if value.lower() not in ("", "not given", "n/a", "-")]
