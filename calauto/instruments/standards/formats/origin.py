"""The standard that a certificate is read for, and what is kept of how it was read."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from calauto.doubts import Doubt
from calauto.files import Account, FileModel
from calauto.instruments.models.datasheet import Datasheet
from calauto.instruments.standards.formats.source import CertificateSource
from calauto.messages import Message, joined


@dataclass(frozen=True, kw_only=True)
class Standard:
    """What a bench knows of the standard whose certificate is read."""

    serial: str = ""
    accept: Collection[str] = ()
    """The kinds of doubt that do not refuse the file."""
    functions: Collection[str] = ()
    """Those of its datasheet."""
    is_meter: bool | None = None
    """None where there is no datasheet to tell by."""
    folders: Sequence[Path] = ()
    """Where saved mappings are looked for, besides the bench's own folder."""

    def with_datasheet(self, sheet: Datasheet | None) -> "Standard":
        return self if sheet is None else replace(self, functions=tuple(sheet.specs), is_meter=sheet.digits is not None)


@dataclass
class ParsedCertificate:
    """One file as it has been understood. A reader fills it in as it goes."""

    account: Account
    keys: dict[str, Any] = field(default_factory=dict)
    """Those of a `Certificate`."""
    model: str = ""
    source: CertificateSource | None = None
    """What it was read with, a saved mapping's keys included."""
    notes: list[str] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    """Results and rows. The account has the unused columns."""
    doubts: list[Doubt] = field(default_factory=list)

    @property
    def line(self) -> str:
        left_out = [f"not read: {some(self.unused)}"] if self.unused else []
        return str(replace(self.account, notes=[*self.account.notes, *dict.fromkeys(self.notes), *left_out]))

    def doubt(self, kind: str, text: str, remedy: str, places: Iterable[str] = ()) -> None:
        self.doubts.append(Doubt(kind, text, remedy, where=some(places, 5)))


def some(texts: Iterable[str], most: int = 12) -> str:
    """A list of the first few texts, each once."""
    distinct = list(dict.fromkeys(texts))
    listed, rest = joined(distinct[:most]), len(distinct) - most
    return Message("list.first-and-more", "{some} and {count} more", some=listed, count=rest) if rest > 0 else listed


class CertificateOrigin(FileModel):
    """How a certificate was read from somebody else's file. A run's record keeps it with the figures."""

    account: str
    """The one line that says what was taken, and what was not."""
    doubts: list[Doubt] = []
    """Each text is a predicate, to follow the certificate's name."""
