"""Issued certificates: numbered without gaps, and kept as they were sent."""

import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, func, select

from calauto.errors import InputError, StoreError
from calauto.records import chain
from calauto.records.database import Database, with_retries
from calauto.records.index import storable
from calauto.records.schema import issued_files, issues, ledger, runs

_QUEUE_SECONDS = 300.0


@dataclass(frozen=True, kw_only=True)
class Issue:
    """One issued certificate: its number, who authorised it, and what it replaces or was replaced by."""

    number: str
    run_id: str
    issued: datetime
    authorised_by: str
    replaces: str | None = None
    reason: str | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    replaced_by: str | None = None


Render = Callable[[Issue], Mapping[str, bytes]]


def find_issues(connection: Connection, condition: ColumnElement[bool]) -> list[Issue]:
    later = issues.alias()
    query = select(issues, later.c.number.label("replaced_by")).outerjoin(later, later.c.replaces == issues.c.number)
    return [
        Issue(
            number=row.number,
            run_id=row.run_id,
            issued=datetime.fromisoformat(row.issued),
            authorised_by=row.authorised_by,
            replaces=row.replaces,
            reason=row.reason,
            details=json.loads(row.details),
            replaced_by=row.replaced_by,
        )
        for row in connection.execute(query.where(condition).order_by(issues.c.position))
    ]


def find_issue(connection: Connection, number: str) -> Issue:
    found = find_issues(connection, issues.c.number == storable(number))
    if not found:
        raise InputError(f"this lab has issued no certificate {number}")
    return found[0]


def fingerprint(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def read_issued_file(connection: Connection, number: str, format: str) -> bytes:
    find_issue(connection, number)
    entry = connection.scalar(
        select(ledger.c.data).join(issues, issues.c.position == ledger.c.position).where(issues.c.number == number)
    )
    changed = StoreError(f"certificate {number} has been changed or damaged since its issue; run `calauto verify`")
    try:
        fingerprints = json.loads(entry or "")["files"]
    except (KeyError, TypeError, ValueError):
        raise changed from None
    if format not in fingerprints:
        raise InputError(f"certificate {number} was not issued as {format}, only as {', '.join(fingerprints)}")
    content = connection.scalar(select(issued_files.c.content).filter_by(number=number, format=format))
    if not isinstance(content, bytes) or fingerprint(content) != fingerprints[format]:
        raise changed
    return content


def issue_certificate(
    database: Database,
    run_id: str,
    render: Render,
    *,
    time: datetime,
    authorised_by: str,
    replaces: str | None,
    reason: str | None,
    prefix: str,
    details: Mapping[str, Any],
) -> Issue:
    authorised_by, reason = storable(authorised_by).strip(), None if reason is None else storable(reason).strip()
    if not authorised_by:
        raise InputError("a certificate needs the name of the person who authorises it")
    if (replaces is not None or reason is not None) and not reason:
        raise InputError("a certificate that replaces another needs a reason (ISO/IEC 17025, 7.8.8.1)")
    # Rendering takes seconds. Issuers queue on a lock of their own, so that no bench waits to store a reading.
    lock = with_retries(lambda: database.lock("issue", _QUEUE_SECONDS))
    if lock is None:
        raise StoreError(f"{database}: another process has been issuing a certificate for too long")
    try:
        series = f"{storable(prefix)}{time.year}"
        replaces = database.read(lambda connection: _predecessor(connection, run_id, replaces, reason))
        serial = database.read(lambda connection: _next_serial(connection, series))
        issue = Issue(
            number=f"{series}-{serial:04d}",
            run_id=run_id,
            issued=time,
            authorised_by=authorised_by,
            replaces=replaces,
            reason=reason,
            details=json.loads(chain.encode(details)),
        )
        files = dict(render(issue))
        with_retries(lambda: _store(database, issue, series, serial, files))
    finally:
        lock.release()
    return issue


def _next_serial(connection: Connection, series: str) -> int:
    return (connection.scalar(select(func.max(issues.c.serial)).where(issues.c.series == series)) or 0) + 1


def _predecessor(connection: Connection, run_id: str, replaces: str | None, reason: str | None) -> str | None:
    """The certificate that the new one replaces. A run has one valid certificate at most."""
    if connection.scalar(select(runs.c.status).where(runs.c.id == run_id)) != "finished":
        raise InputError(f"run {run_id} has not finished, so no certificate can be issued for it")
    valid = [each.number for each in find_issues(connection, issues.c.run_id == run_id) if each.replaced_by is None]
    if replaces is None and reason:
        if not valid:
            raise InputError(f"run {run_id} has no valid certificate to amend")
        return valid[0]
    if replaces is not None and (successor := find_issue(connection, replaces).replaced_by):
        raise InputError(f"certificate {replaces} has already been replaced by {successor}")
    if valid and replaces != valid[0]:
        raise InputError(f"run {run_id} already has certificate {valid[0]}; it can only be amended, with a reason")
    return replaces


def _store(database: Database, issue: Issue, series: str, serial: int, files: Mapping[str, bytes]) -> None:
    with database.transaction() as connection:
        database.serialise(connection, "ledger")
        if find_issues(connection, issues.c.number == issue.number) == [issue]:
            return  # an earlier attempt was stored, though its connection was lost
        # The issuers' lock does not outlive a restart of the server.
        _predecessor(connection, issue.run_id, issue.replaces, issue.reason)
        if _next_serial(connection, series) != serial:
            raise StoreError(f"another process took the number {issue.number}. Nothing was issued; try again")
        row = {
            "number": issue.number,
            "series": series,
            "serial": serial,
            "authorised_by": issue.authorised_by,
            "replaces": issue.replaces,
            "reason": issue.reason,
            "details": chain.encode(issue.details),
        }
        entry = row | {"files": {format: fingerprint(content) for format, content in files.items()}}
        head = chain.enter(database, connection, issue.run_id, issue.issued, "issue", entry)
        origin = {"run_id": issue.run_id, "issued": issue.issued.isoformat(), "position": head.length}
        connection.execute(issues.insert(), row | origin)
        for format, content in files.items():
            connection.execute(issued_files.insert(), {"number": issue.number, "format": format, "content": content})
