"""Finding one's way in a DCC's XML."""

from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from calauto.errors import InputError
from calauto.instruments.dsi import NAMESPACES


def parse(content: bytes) -> Element:
    try:
        root: Element = fromstring(content, forbid_dtd=True)
    except DefusedXmlException:
        raise InputError("it has a document type or entities. A DCC needs neither, and they are never read") from None
    except (ParseError, LookupError, ValueError) as error:
        raise InputError(f"it is not well-formed XML: {error}") from None
    if root.tag != f"{{{NAMESPACES['dcc']}}}digitalCalibrationCertificate":
        raise InputError("it is XML, but not a Digital Calibration Certificate")
    return root


def find(parent: Element, path: str) -> list[Element]:
    steps = (step if step in ("", ".") else f"dcc:{step}" for step in path.split("/"))
    return parent.findall("/".join(steps), NAMESPACES)


def text(parent: Element, path: str) -> str:
    return next((found for each in find(parent, path) if (found := " ".join((each.text or "").split()))), "")


def names(parent: Element) -> list[str]:
    """An element's name in every language, English first."""
    contents = sorted(find(parent, "name/content"), key=lambda content: content.get("lang") != "en")
    return [name for content in contents if (name := " ".join((content.text or "").split()))]


def types(element: Element) -> list[str]:
    return element.get("refType", "").split()


def references(element: Element) -> set[str]:
    return set(element.get("refId", "").split())
