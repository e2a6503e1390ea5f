"""What the user says about reading a run's file, on its way to the method that reads it."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from calauto.files.account import Account, collecting_accounts


@dataclass(frozen=True, kw_only=True)
class TableChoices:
    """How to read a file of readings, where its headings do not say."""

    sheet: str | None = None
    columns: tuple[str, ...] = ()
    """Each as `reading=Shown`: the method's name for a column, and the file's heading."""
    ignore_columns: tuple[str, ...] = ()


_choices: ContextVar[TableChoices] = ContextVar("table choices")


@contextmanager
def reading_with(choices: TableChoices) -> Iterator[list[Account]]:
    """Surrounds `Method.read_file`, which labs' own methods implement and which so cannot gain arguments."""
    token = _choices.set(choices)
    try:
        with collecting_accounts() as accounts:
            yield accounts
    finally:
        _choices.reset(token)


def table_choices() -> TableChoices:
    return _choices.get(TableChoices())
