"""The account of a table: what was taken from it, and whether the rest can be left unused."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from pathlib import Path

from calauto.files.dates import DateOrder
from calauto.quantities.numbers import quoted

_LISTED = 24


@dataclass(frozen=True)
class Remedies:
    """How the user of one command settles a doubt. `{name}` is our name for a column, and `{heading}` the file's."""

    ignore: str = "remove the column"
    choose: str = "rename or remove one"
    sheet: str = "put that sheet in a file of its own"
    units: str = "give the unit in the heading of the numbers"
    rows: str = "remove the rows that do not count"
    rename: str = "correct the heading"

    def for_slip(self, name: str, heading: str) -> str:
        """What to do about a heading that is nearly `name`."""
        return f"If so, {self.rename}; if not, {self.ignore}".format(name=name, heading=heading)


@dataclass(frozen=True)
class Account:
    """What was taken from one table. As text, it is the line that a command prints."""

    file: Path
    sheet: str | None = None
    used: Mapping[str, str] = field(default_factory=dict)
    """By heading, what the column was read as, such as `as reading in mV`."""
    unused: Sequence[str] = ()
    ignored: Sequence[str] = ()
    other_sheets: Sequence[str] = ()
    date_order: DateOrder | None = None
    notes: Sequence[str] = ()

    def __str__(self) -> str:
        used = [f"{quoted(heading)} {how}".strip() for heading, how in self.used.items()]
        parts = [_some(used) or "no column", *self.notes]
        if self.date_order:
            parts.append(f"dates with the {'day' if self.date_order == 'dmy' else 'month'} first")
        for label, names in (("ignored", self.ignored), ("unused", self.unused), ("unused sheets", self.other_sheets)):
            if names:
                parts.append(f"{label}: {_some([quoted(name) for name in names])}")
        sheet = "" if self.sheet is None else f", sheet {quoted(self.sheet)}"
        return f"Read {self.file.name}{sheet}: {'; '.join(parts)}."

    def joined(self, other: "Account") -> "Account":
        """One account of two reads of the same sheet."""
        used = {**self.used, **other.used}
        return replace(other, used=used, unused=[heading for heading in other.unused if heading not in used])


def _some(texts: Sequence[str]) -> str:
    more = f" and {len(texts) - _LISTED} more" if len(texts) > _LISTED else ""
    return ", ".join(texts[:_LISTED]) + more


def examples(words: Counter[str]) -> str:
    return ", ".join(map(quoted, list(words)[:4])) + (", ..." if len(words) > 4 else "")


_collected: ContextVar[list[Account] | None] = ContextVar("accounts", default=None)


@contextmanager
def collecting_accounts() -> Iterator[list[Account]]:
    """Gathers the account of each table that is read within, for a command that does not read them itself."""
    accounts: list[Account] = []
    token = _collected.set(accounts)
    try:
        yield accounts
    finally:
        _collected.reset(token)


def collect(account: Account) -> None:
    if (accounts := _collected.get()) is None:
        return
    for index, earlier in enumerate(accounts):
        if (earlier.file, earlier.sheet, earlier.notes) == (account.file, account.sheet, account.notes):
            accounts[index] = earlier.joined(account)
            return
    accounts.append(account)
