"""The tables of results in a DCC: what each quantity is, and which item and phase each table describes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

from calauto.errors import InputError
from calauto.files.meanings import PhaseName, phase_in, verdict_of
from calauto.instruments.dsi import NAMESPACES
from calauto.instruments.standards.formats.dcc_xml import find, names, references, text, types
from calauto.instruments.standards.formats.source import ColumnName
from calauto.quantities.numbers import quoted

# A refType's prefix names its community, as in basic_ and mass_. Before schema 3.1 there was none.
_ROLES = {
    "nominalValue": "nominal",
    "referenceValue": "reference",
    "measuredValue": "measured",
    "measurementValue": "measured",
    "indicationValue": "indication",
    "measurementError": "error",
    "measurementDeviation": "error",
    "correction": "correction",
    "range": "range",
    "frequency": "frequency",
}
MAPPED = ("nominal", "indication", "true", "correction", "error", "range", "frequency")
_FAILED = {"fail", "conditionalFail", "noPass"}
_MOST_TABLES = 20_000
Mapped = Mapping[ColumnName, str]


@dataclass(frozen=True)
class ResultTable:
    """Quantities that stand side by side. `names` are their result's, in every language."""

    names: list[str]
    types: list[str]
    ids: set[str]
    """Of the items that it refers to."""
    phase: PhaseName | None
    is_superseded: bool
    """It has the status of results from before an adjustment or a repair."""
    holder: Element
    quantities: list[Element]
    has_failed: bool = False
    around: tuple[Element, ...] = ()
    """The lists, the result and the measurement that it stands in, innermost first."""

    @property
    def title(self) -> str:
        return quoted(self.names[0])

    def labels(self, quantity: Element) -> list[str]:
        """All that a mapping may call a quantity. The first is what a message calls it."""
        return _labels(quantity) or [f"quantity {self.quantities.index(quantity) + 1}"]

    def roles(self, mapped: Mapped) -> dict[str, Element]:
        """The quantities that are understood, by what each is. A mapping goes before a refType."""
        roles: dict[str, Element] = {}
        for quantity in self.quantities:
            role: str | None = next((name for name, label in mapped.items() if label in self.labels(quantity)), None)
            if role is None and (role := role_of(quantity)) and self._is_taken(role, mapped):
                continue
            if role and roles.setdefault(role, quantity) is not quantity:
                both = f"{quoted(self.labels(roles[role])[0])} and {quoted(self.labels(quantity)[0])}"
                cause = f"two quantities, {both}, are both the {role} value. Name the one to read in `columns`"
                raise InputError(cause, place=f"result {self.title}")
        return roles

    def _is_taken(self, role: str, mapped: Mapped) -> bool:
        same = {"measured": "indication", "reference": "true"}.get(role, role)
        there = [name for name, label in mapped.items() if any(label in self.labels(each) for each in self.quantities)]
        return same in there


def role_of(quantity: Element) -> str | None:
    words = (word.rpartition("_")[2] for word in (*types(quantity), quantity.get("id", "")))
    return next((_ROLES[word] for word in words if word in _ROLES), None)


def says_failed(element: Element, path: str = ".") -> bool:
    verdicts = (each for name in ("conformity", "conformityXMLList") for each in find(element, f"{path}//{name}"))
    return any(_FAILED.intersection((each.text or "").split()) for each in verdicts)


def _is_failure_in_words(quantity: Element) -> bool:
    """Whether a quantity that is a text, such as one named "Verdict", says that the item failed."""
    label = next(iter(names(quantity)), "")
    texts = [(each.text or "").strip() for each in find(quantity, "noQuantity/content")]
    texts += text(quantity, "charsXMLList").split()
    return phase_in(label) != "as-found" and any(verdict_of(each, label) is False for each in texts)


def result_tables(root: Element, mapped: Mapped, item_ids: set[str]) -> list[ResultTable]:
    """Every table of results, in the file's order."""
    tables: list[ResultTable] = []
    for measurement in find(root, "measurementResults/measurementResult"):
        whole = _within(ResultTable([""], [], set(), None, False, measurement, []), measurement, mapped, item_ids)
        waiting = list(_earlier(whole, measurement, mapped))
        for result in find(measurement, "results/result"):
            about = replace(_within(whole, result, mapped, item_ids), names=names(result) or [""], types=types(result))
            waiting += [(about, data) for data in find(result, "data")]
        # Lists hold lists. Those inside a quantity's metadata are its limits, not results.
        for outer, holder in waiting:
            table = _within(outer, holder, mapped, item_ids)
            waiting += [*_earlier(table, holder, mapped), *((table, each) for each in find(holder, "list"))]
            tables += _by_item(replace(table, holder=holder, types=table.types + types(holder)), item_ids)
            if len(waiting) > _MOST_TABLES:
                raise InputError(f"it has more than {_MOST_TABLES:,} tables of results")
    return tables


def _labels(quantity: Element) -> list[str]:
    label = quantity.findtext("si:*/si:label", "", NAMESPACES).strip()
    return [*names(quantity), *types(quantity), *filter(None, [label])]


def _by_item(table: ResultTable, item_ids: set[str]) -> Iterator[ResultTable]:
    """One table, or one for each item where its quantities refer to different ones."""
    items = {each: frozenset(references(each) & item_ids) for each in find(table.holder, "quantity")}
    for ids in list(dict.fromkeys(filter(None, items.values()))) or [frozenset()]:
        if own := [quantity for quantity, its in items.items() if its == ids or not its]:
            has_failed = table.has_failed or any(says_failed(each) or _is_failure_in_words(each) for each in own)
            yield replace(table, quantities=own, ids=set(ids) or table.ids, has_failed=has_failed)


def _within(outer: ResultTable, element: Element, mapped: Mapped, item_ids: set[str]) -> ResultTable:
    """What an element adds to what is known of the results inside it."""
    statuses = [text(each, "status") for each in _conditions(element) if not _holds_results(each, mapped)]
    is_before = any(status.startswith("before") for status in statuses)
    said = (phase_in(words) for words in (*statuses, *types(element), *names(element)))
    return replace(
        outer,
        ids=references(element) & item_ids or outer.ids,
        phase="as-found" if is_before or outer.is_superseded else next(filter(None, said), outer.phase),
        is_superseded=outer.is_superseded or is_before,
        has_failed=outer.has_failed or says_failed(element, "measurementMetaData"),
        around=(element, *outer.around),
    )


def _earlier(outer: ResultTable, element: Element, mapped: Mapped) -> Iterator[tuple[ResultTable, Element]]:
    """In PTB's layout, the later results carry the earlier ones inside a condition that has a status."""
    for condition in _conditions(element):
        if text(condition, "status").startswith("before") and _holds_results(condition, mapped):
            before = replace(outer, names=names(condition) or [""], phase="as-found", is_superseded=True)
            yield from ((before, data) for data in find(condition, "data"))


def _conditions(element: Element) -> list[Element]:
    return [each for each in find(element, "influenceConditions/influenceCondition") if text(each, "status")]


def _holds_results(condition: Element, mapped: Mapped) -> bool:
    return any(
        role_of(each) not in (None, "frequency", "range")
        or "calauto_check" in types(each)
        or set(_labels(each)) & set(mapped.values())
        for each in find(condition, ".//quantity")
    )
