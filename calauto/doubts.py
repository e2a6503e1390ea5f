"""Doubts: what looks like a slip in the files, and would change a verdict if it were one.

Pre-flight refuses a run for each doubt, unless its `kind` is a key under `accept:` with a reason. The doubt and the
reason are then a deviation, on record and on the certificate.
"""

from dataclasses import dataclass

from calauto.messages import Message


@dataclass(frozen=True)
class Doubt:
    """Something in the files that looks like a slip. Pre-flight refuses the run unless its `kind` is under `accept:`.

    `text` says what was found, as a clause that can stand on a certificate. `remedy` says what to write instead.
    A doubt about one instrument has its `role`, and is accepted under that instrument in the bench file. Any other is
    accepted in the procedure. Doubts that differ only in `where`, such as a point's title, are reported together.
    """

    kind: str
    text: str
    remedy: str = ""
    role: str = ""
    where: str = ""


def as_deviation(found: str, reason: str) -> str:
    """An accepted doubt as a certificate prints it. `found` is kept beside its capitalised form, for translation."""
    sentence, reason = found[0].upper() + found[1:], reason.strip().rstrip(".")
    return Message("doubt.accepted", "{sentence}. Accepted: {reason}.", sentence=sentence, found=found, reason=reason)
