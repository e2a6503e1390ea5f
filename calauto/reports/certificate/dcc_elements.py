"""The small elements that a DCC is built from."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement

from calauto.reports.certificate.dsi import dsi_unit
from calauto.reports.text import printable


def add(parent: Element, tag: str, text: str | None = None, *, ref: str = "") -> Element:
    """Adds a child element.

    A tag with no prefix is the DCC's own. The schema refuses a value with a space at either end.
    """
    element = SubElement(parent, tag if ":" in tag else f"dcc:{tag}", {"refType": ref} if ref else {})
    if text is not None:
        element.text = printable(text).strip()
    return element


def add_given(parent: Element, tag: str, text: str) -> None:
    if given(text):
        add(parent, tag, text)


def given(text: str) -> bool:
    return bool(printable(text).strip())


def add_words(parent: Element, tag: str, *texts: str) -> Element:
    element = add(parent, tag)
    add(element, "content", "\n".join(texts)).set("lang", "en")
    return element


def add_named(parent: Element, tag: str, name: str, *, ref: str = "") -> Element:
    element = add(parent, tag, ref=ref)
    add_words(element, "name", name)
    return element


def add_column(parent: Element, name: str, ref: str, values: Sequence[str], unit: str) -> tuple[Element, Element]:
    """Adds a quantity, and returns it and its list of values."""
    quantity = add_named(parent, "quantity", name, ref=ref)
    column = add(quantity, "si:realListXMLList")
    add(column, "si:valueXMLList", " ".join(values))
    add(column, "si:unitXMLList", dsi_unit(unit))
    return quantity, column


def add_real(parent: Element, name: str, ref: str, value: str, unit: str) -> Element:
    quantity = add_named(parent, "quantity", name, ref=ref)
    real = add(quantity, "si:real")
    add(real, "si:value", value)
    add(real, "si:unit", dsi_unit(unit))
    return quantity
