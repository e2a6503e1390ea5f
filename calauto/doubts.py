"""Doubts: what looks like a slip in the files, and would change a verdict if it were one.

Pre-flight refuses a run for each doubt, unless its `kind` is a key under `accept:` with a reason. The doubt and the
reason are then a deviation, on record and on the certificate.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Doubt:
    """`text` says what was found, as a clause that can stand on a certificate. `remedy` says what to write instead.

    A doubt about one instrument has its `role`, and is accepted under that instrument in the bench file. Any other is
    accepted in the procedure. Doubts that differ only in `where`, such as a point's title, are reported together.
    """

    kind: str
    text: str
    remedy: str = ""
    role: str = ""
    where: str = ""


def as_deviation(found: str, reason: str) -> str:
    return f"{found[0].upper()}{found[1:]}. Accepted: {reason.strip().rstrip('.')}."
