"""The standard that a certificate is read for, and what is kept of the reading."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from calauto.doubts import Doubt
from calauto.files import FileModel


@dataclass(frozen=True, kw_only=True)
class Standard:
    """What a bench knows of the standard whose certificate is read."""

    serial: str = ""
    accept: Collection[str] = ()
    """The kinds of doubt that do not refuse the file."""
    functions: Collection[str] = ()
    """Those of its datasheet."""
    folders: Sequence[Path] = ()
    """Where saved mappings are looked for, besides the bench's own folder."""


class Origin(FileModel):
    """How a certificate was read from somebody else's file. A run's record keeps it with the figures."""

    account: str
    """The one line that says what was taken, and what was not."""
    doubts: list[Doubt] = []
    """Each text is a predicate, to follow the certificate's name."""
