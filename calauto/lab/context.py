"""What the lab's modules are given to work with: its folder, its settings and its store."""

from datetime import UTC, date, datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Self

from calauto.errors import InputError
from calauto.settings import load_settings

if TYPE_CHECKING:
    from calauto.records.store import Store

Name = str | PathLike[str]
"""A file's path, from the current folder or the lab's, or the name of a shipped file."""


class LabContext:
    """A lab's folder, settings and store. The store is opened on first use."""

    def __init__(self, folder: Name = ".") -> None:
        self.folder = Path(folder)
        """The lab's folder."""
        if self.folder.exists() and not self.folder.is_dir():
            raise InputError("a lab is a folder, and this is a file", file=self.folder)
        self.settings = load_settings(self.folder)
        """What its `calauto.yaml` says."""
        self.read_only = False
        """If set, reading the assets writes nothing: runs that have not yet taken effect on them are left waiting."""
        self._store: Store | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the database. It is opened again if it is needed."""
        if self._store is not None:
            self._store.close()
            self._store = None

    @property
    def store(self) -> "Store":
        """The lab's records. The folder and the database are made if they are not there."""
        if self._store is None:
            from calauto.records.store import open_store

            self.folder.mkdir(parents=True, exist_ok=True)
            self._store = open_store(self.folder, self.settings)
        return self._store

    @property
    def has_records(self) -> bool:
        """Whether the lab has a database. False where using `store` would make a new one."""
        return self._store is not None or self.settings.database is not None or (self.folder / "calauto.db").exists()


def lab_date(lab: LabContext) -> date:
    """Today, in the lab's time zone."""
    return lab.settings.scheduling.day_of(datetime.now(UTC))


def require_records(lab: LabContext, run_id: str) -> None:
    if not lab.has_records:
        raise InputError(f"there is no run {run_id}: this lab has no records", file=lab.folder.resolve())
