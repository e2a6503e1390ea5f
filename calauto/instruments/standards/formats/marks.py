"""What a certificate says of itself that bars it from serving as a standard's."""

import re
from collections.abc import Collection, Iterable
from typing import Any

from calauto.errors import InputError
from calauto.instruments.standards.formats.origin import ParsedCertificate
from calauto.messages import Message

# From the statement of conformity of calauto's own documents. Issued files never change, so neither may these.
_FITTED_CORRECTION = re.compile("with the correction applied$|hold only if the correction given under Adjustment")
_FAILED = Message("certificate.failed", "says that the item failed")


def marked(marks: Collection[str]) -> dict[str, Any]:
    """What the marks on one of calauto's own documents mean for a certificate read from it."""
    if "incomplete" in marks:
        raise InputError("it is the record of a run that did not finish")
    if "draft" in marks and "simulated" not in marks:
        raise InputError("it is a draft. Have it authorised with `calauto issue`, and use the issued file")
    return {"simulated": True} if "simulated" in marks else {}


def doubt_failed(parsed: ParsedCertificate, places: Collection[str]) -> None:
    """Raise the doubt `failed` if there are `places` where the file says that the standard failed."""
    if places:
        parsed.doubt("failed", _FAILED, "A standard that failed is not to be relied on", places)


def doubt_serial(parsed: ParsedCertificate, serial: str, stated: str) -> None:
    """For a file whose identifications, `stated`, do not include the standard's `serial`."""
    text = Message(
        "certificate.serial-not-shown",
        "cannot be shown to be for serial {serial}: it identifies its items by {stated}",
        serial=serial,
        stated=stated,
    )
    parsed.doubt("serial", text, "Check that it is the right file")


def refuse_fitted_correction(statements: Iterable[str]) -> None:
    if any(map(_FITTED_CORRECTION.search, statements)):
        raise InputError(
            "its results hold only with its fitted correction, which a standard's readings do not get. "
            "Put the correction into the channel, and calibrate it again"
        )
