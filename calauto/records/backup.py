"""A lab in one ZIP archive: its files, and a snapshot of its records as an SQLite file whichever database it uses."""

import hashlib
import json
import os
import re
import sqlite3
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime
from importlib.metadata import version
from pathlib import Path, PureWindowsPath
from typing import IO, Any

from sqlalchemy.exc import DBAPIError

from calauto.errors import InputError, StoreError
from calauto.files import parse_yaml, read_yaml
from calauto.records import scratch
from calauto.records.audit import Verification, audit
from calauto.records.copying import copy_tables
from calauto.records.database import DATABASE_FILE, Database
from calauto.records.migrations import migrate
from calauto.records.sqlite import SqliteDatabase
from calauto.settings import SETTINGS_FILE

MANIFEST = "calauto-backup.json"
_FORMAT = 1
_BESIDE_A_DATABASE = ("", "-wal", "-shm", "-journal", "-locks")
_DATABASE_SETTING = re.compile(r"^database\s*:.*\n?(?:[ \t]+\S.*\n?)*", re.MULTILINE)


@dataclass(frozen=True)
class Backup:
    """What an archive holds."""

    created: datetime
    files: list[str]
    left_out: dict[str, str]
    """Path: why."""
    verification: Verification
    """Of the records in the archive."""


def write_backup(database: Database, folder: Path, path: Path, *, overwrite: bool = False) -> Backup:
    """Writes a lab's backup archive.

    Writers go on meanwhile. The archive takes its name only when it is whole and on disk.
    """
    if not path.parent.is_dir():
        raise InputError("its folder does not exist", file=path)
    if path.exists() and not _is_backup(path):
        raise InputError("it exists and is not a backup; choose another name", file=path)
    if path.exists() and not overwrite:
        raise InputError("there is a backup of that name already; choose another, or give --overwrite", file=path)
    created, left_out = datetime.now().astimezone(), dict[str, str]()
    try:
        # The snapshot is taken locally: the archive may be bound for a network share, where SQLite cannot work.
        with scratch.scratch_folder() as local, scratch.scratch_folder(path.parent) as beside:
            snapshot, partial = local / DATABASE_FILE, beside / "backup.zip"
            _take_snapshot(database, snapshot)
            verification = _verify(snapshot)
            files = {DATABASE_FILE: snapshot} | dict(_lab_files(folder, database, left_out))
            if SETTINGS_FILE in files:
                files[SETTINGS_FILE] = _without_database(files[SETTINGS_FILE], local)
            manifest = {"format": _FORMAT, "created": created.isoformat(), "software": f"calauto {version('calauto')}"}
            stored = _write_archive(partial, files, manifest | {"head": verification.head}, left_out)
            partial.replace(path)
    except OSError as error:
        raise StoreError(f"{path}: the backup could not be written: {error.strerror}") from None
    return Backup(created, stored, left_out, verification)


def restore_backup(path: Path, folder: Path) -> Backup:
    """Restores an archive into a new or empty folder, as a lab on SQLite. A failed restore can be repeated there."""
    if folder.is_dir():
        scratch.clear_abandoned(folder, unlocked_for=0)
        if any(folder.glob(f"{scratch.PREFIX}*")):
            raise InputError(f"another restore or backup is at work in it, in {scratch.PREFIX}*", file=folder)
    if folder.exists() and (not folder.is_dir() or any(each.resolve() != path.resolve() for each in folder.iterdir())):
        raise InputError("it is not an empty folder, and a backup is never restored over anything", file=folder)
    is_new = not folder.exists()
    with path.open("rb") as stream:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            with scratch.scratch_folder(folder) as partial:
                backup = _unpack(stream, partial)
                scratch.move_out(partial, last=DATABASE_FILE)
        except InputError as error:
            raise error.at(path) from None
        except OSError as error:
            raise StoreError(f"{folder}: the backup could not be restored: {error.strerror}") from None
        finally:
            if is_new and not any(folder.iterdir()):
                folder.rmdir()
    return backup


def _take_snapshot(database: Database, path: Path) -> None:
    if isinstance(database, SqliteDatabase):
        with database.snapshot() as connection, closing(sqlite3.connect(path)) as copy:
            source: Any = connection.connection.driver_connection
            try:
                source.backup(copy)  # in one step, so that it sees one moment however busy the lab is
            except sqlite3.Error as error:
                raise DBAPIError(None, None, error) from None
        return
    with closing(SqliteDatabase(path)) as target:
        migrate(target)
        with database.snapshot() as reader, target.transaction() as writer:
            copy_tables(reader, writer)


def _verify(path: Path, noted_head: str | None = None) -> Verification:
    with closing(SqliteDatabase(path)) as database:
        migrate(database)
        with database.snapshot() as connection:
            return audit(database, connection, noted_head=noted_head)


def _lab_files(folder: Path, database: Database, left_out: dict[str, str]) -> Iterator[tuple[str, Path]]:
    folder = folder.resolve()
    databases = [folder / DATABASE_FILE, *([database.path.resolve()] if isinstance(database, SqliteDatabase) else [])]
    ours = {folder / MANIFEST, *(Path(f"{each}{suffix}") for each in databases for suffix in _BESIDE_A_DATABASE)}
    folders = [folder]
    while folders:
        for path in sorted(folders.pop().iterdir()):
            name = path.relative_to(folder).as_posix()
            if path in ours or path.name.startswith(scratch.PREFIX) or path.name == "__pycache__":
                continue
            if reason := _why_left_out(path, name):
                left_out[name] = reason
            elif path.is_dir():
                folders.append(path)
            else:
                yield name, path


def _why_left_out(path: Path, name: str) -> str | None:
    if not _is_safe(name):
        return "its name cannot be kept in an archive"
    if not os.access(path, os.R_OK):
        return "it cannot be read"
    if path.is_dir():
        if path.is_symlink():
            return "a link to a folder"
        return "a Python environment" if (path / "pyvenv.cfg").exists() else None
    if not path.is_file():
        return "not a plain file"
    return "an earlier backup" if _is_backup(path) else None


def _is_safe(name: str) -> bool:
    """Whether it names a place inside the folder, on any system."""
    is_text = name.encode("utf-8", "replace").decode() == name
    return is_text and "\\" not in name and not PureWindowsPath(name).drive and not {"", ".", ".."} & {*name.split("/")}


def _is_backup(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return MANIFEST in archive.namelist()
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        return False


def _without_database(settings: Path, folder: Path) -> Path:
    """The settings less `database`, so that an archive holds no password and never restores to the live server."""
    document = read_yaml(settings)
    if not isinstance(document.data, dict) or "database" not in document.data:
        return settings
    wanted = {key: value for key, value in document.data.items() if key != "database"}
    text = _DATABASE_SETTING.sub("", document.text)
    try:
        is_right = (parse_yaml(text).data or {}) == wanted
    except InputError:
        is_right = False
    copy = folder / SETTINGS_FILE
    copy.write_text(text if is_right else json.dumps(wanted, indent=2, ensure_ascii=False), encoding="utf-8")
    return copy


def _pour(source: IO[bytes], target: IO[bytes]) -> str:
    digest = hashlib.sha256()
    while block := source.read(1 << 20):
        digest.update(block)
        target.write(block)
    return digest.hexdigest()


def _write_archive(path: Path, files: dict[str, Path], manifest: dict[str, Any], left_out: dict[str, str]) -> list[str]:
    hashes = {}
    with path.open("wb") as stream:
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, file in files.items():
                try:
                    member = zipfile.ZipInfo.from_file(file, name, strict_timestamps=False)
                    source = file.open("rb")
                except (FileNotFoundError, PermissionError) as error:  # removed meanwhile, or locked by its program
                    if name == DATABASE_FILE:
                        raise
                    left_out[name] = f"it cannot be read: {error.strerror}"
                    continue
                member.compress_type = zipfile.ZIP_DEFLATED
                with source, archive.open(member, "w", force_zip64=True) as target:
                    hashes[name] = _pour(source, target)
            archive.writestr(MANIFEST, json.dumps(manifest | {"files": hashes, "left_out": left_out}, indent=1))
        stream.flush()
        os.fsync(stream.fileno())
    return list(hashes)


def _unpack(stream: IO[bytes], folder: Path) -> Backup:
    try:
        with zipfile.ZipFile(stream) as archive:
            manifest = json.loads(archive.read(MANIFEST))
            if manifest["format"] != _FORMAT:
                raise InputError("it was made by a newer calauto; upgrade to restore it")
            if DATABASE_FILE not in manifest["files"]:
                raise InputError("the backup is damaged: it holds no records")
            for name, expected in manifest["files"].items():
                if not _is_safe(name):
                    raise InputError(f"the backup is damaged: {name!r} is not a place inside a lab")
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                with archive.open(name) as source, (folder / name).open("xb") as target:
                    if _pour(source, target) != expected:
                        raise InputError(f"the backup is damaged: {name} is not as it was stored")
                    target.flush()
                    os.fsync(target.fileno())
                if mode := archive.getinfo(name).external_attr >> 16 & 0o777:
                    (folder / name).chmod(mode | 0o600)
            created, head, left_out = (
                datetime.fromisoformat(manifest["created"]),
                manifest["head"],
                manifest["left_out"],
            )
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, AttributeError, EOFError, KeyError, RuntimeError, TypeError, ValueError):
        raise InputError("it is not a calauto backup, or it is damaged") from None
    return Backup(created, list(manifest["files"]), left_out, _verify(folder / DATABASE_FILE, str(head)))
