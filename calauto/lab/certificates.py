"""Drafts and issues a run's certificate. The command line and the browser console both come through here."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import cache
from pathlib import PureWindowsPath
from typing import Any, Literal

from calauto.engine.record.history import RawReading, read_record
from calauto.errors import InputError
from calauto.lab.assets.effects import undo_misidentified
from calauto.lab.context import LabContext
from calauto.lab.runs import certified, replacements
from calauto.lab.runs.listing import run_result
from calauto.lab.stored.runs import with_void_points
from calauto.records.store import Issue
from calauto.reports.certificate.formats import FORMATS, check_format, write
from calauto.reports.certificate.model import Certificate, Change, Release
from calauto.reports.text import equipment_name
from calauto.results import RunResult

__all__ = ["FORMATS", "certificate", "draft", "file_name", "issue", "latest_issue", "omissions"]

_SIMULATED_PREFIX = "SIM-"
# What is kept with each issue, so that a later one can say how it differs.
_PARTICULARS = {
    "title": "Title",
    "statement": "Statement of conformity",
    "item": "Item",
    "customer": "Customer",
    "customer_address": "Customer's address",
    "due": "Next due",
    "opinion": "Opinion",
    "laboratory": "Laboratory",
    "laboratory_address": "Laboratory's address",
    "laboratory_contact": "Laboratory's contact",
    "accreditation": "Accreditation",
    "traceability": "Statement of traceability",
    "statements": "Laboratory's statements",
}
_CONFIDENTIAL = ("customer", "customer_address", "opinion")


def latest_issue(lab: LabContext, run_id: str) -> Issue | None:
    """The last certificate issued for the run. Its `replaced_by` is set if another run's has since replaced it."""
    issues = lab.store.issues(run_id) if lab.has_records else []
    return issues[-1] if issues else None


def certificate(lab: LabContext, run_id: str, format: str, *, budgets: bool = False) -> bytes:
    """Give a run's certificate as it was issued, or a draft if none has been.

    Args:
        lab: The `Lab`.
        run_id: The run.
        format: As `calauto certificate --format` takes it, such as `pdf`.
        budgets: Add each point's uncertainty budget. It can change only a draft.
    """
    format = check_format(format)
    if issued := latest_issue(lab, run_id):
        return lab.store.issued_file(issued.number, format)
    return draft(lab, run_id, format, budgets=budgets)


def draft(lab: LabContext, run_id: str, format: str, *, budgets: bool = False) -> bytes:
    """Make a new draft of a run's certificate, with the customer's details as last issued.

    Its arguments are those of `certificate`.
    """
    result, issued = run_result(lab, run_id), latest_issue(lab, run_id)
    if issued is not None:
        result = _addressed(result, issued.details, None, None)
    return write(_unsigned(lab, result, budgets), format, _raw_readings(lab, run_id))


def file_name(run_id: str, format: str, issued: Issue | None) -> str:
    """A name that every file system takes."""
    stem = issued.number if issued else f"draft-{run_id}"
    return re.sub(r"[^\w.-]+", "-", stem).lstrip(".-") + FORMATS[check_format(format)].suffix


def issue(
    lab: LabContext,
    run_id: str,
    authorised_by: str,
    *,
    change: Literal["amend", "replace"] | None = None,
    reason: str = "",
    earlier: str | None = None,
    differences: Sequence[str] = (),
    customer: str | None = None,
    customer_address: str | None = None,
    due: date | Literal["none"] | None = None,
    opinion: str | None = None,
    budgets: bool | None = None,
    misidentified: bool = False,
) -> Issue:
    """Check a run's record, take the next number, and store its certificate in every format for good.

    An argument that is None stays as in the run's last certificate.

    Args:
        lab: The `Lab`.
        run_id: A finished run.
        authorised_by: Who authorises it. This is a name on record, not a cryptographic signature.
        change: Amend or replace the run's valid certificate, or the one numbered `earlier`.
        reason: Why. A `change` needs one, and it is printed.
        earlier: The number of another run's certificate to replace. It must be of the same UUT.
        differences: Changes to list besides those that are found by comparing the two.
        customer: The customer's name, in place of the run's.
        customer_address: The customer's address, in place of the run's.
        due: The next due date, only if the customer has agreed to it. `"none"` takes it away.
        opinion: An opinion or interpretation, which is printed apart.
        budgets: Add the uncertainty budgets as an annex.
        misidentified: `earlier` is of this UUT though it names another, for whose asset its run no longer counts.
    """
    result = run_result(lab, run_id)
    if result.status != "finished":
        raise InputError(f"run {run_id} has not finished, so it cannot be issued; `calauto resume {run_id}` goes on")
    last = latest_issue(lab, run_id)
    before = replacements.predecessor(
        lab.store,
        result,
        last,
        change=change,
        reason=reason,
        earlier=earlier,
        differences=differences,
        misidentified=misidentified,
    )
    # The store lets a certificate be replaced only once. One that another item's withdrew is followed by a new start.
    reissued = before if before is not None and before.replaced_by else None
    if findings := certified.discrepancies(lab.store, result):
        listed = "".join(f"\n  {finding}" for finding in findings[:5])
        raise InputError(f"the record of run {run_id} does not verify, so nothing was issued:{listed}")

    kept = last.details if last else {}
    budgets = bool(kept.get("budgets")) if budgets is None else budgets
    unsigned = _unsigned(lab, _addressed(result, kept, customer, customer_address), budgets)
    agreed = _agreed_due(unsigned, kept.get("due"), due)
    opinion = (kept.get("opinion", "") if opinion is None else opinion).strip()
    details = _particulars(unsigned, agreed, opinion)
    kind: Change | None = None if change is None else "amended" if change == "amend" and not reissued else "substituted"
    changed = [] if before is None else [*_differences(before, run_id, details), *filter(str.strip, differences)]
    if reissued:
        changed.insert(0, f"{reissued.number} was withdrawn in error by {reissued.replaced_by}, of another item.")
        details |= {"reissues": reissued.number, "reason": reason.strip()}
    if before is not None and before.authorised_by != authorised_by.strip():
        changed.append(_difference("Authorised by", before.authorised_by, authorised_by.strip()))
    if before is not None and before.run_id == run_id:
        changed.append("The results are unchanged.")
    readings = _raw_readings(lab, run_id)

    def render(numbered: Issue) -> dict[str, bytes]:
        release = Release(
            number=numbered.number,
            issued=numbered.issued,
            authorised_by=numbered.authorised_by,
            due=agreed,
            opinion=opinion,
            change=kind,
            replaces=before.number if before else "",
            reason=reason.strip(),
            differences=changed,
            recalculated=certified.can_recalculate(result),
        )
        signed = replace(unsigned, release=release)
        return {format: write(signed, format, readings) for format in FORMATS}

    issued = lab.store.issue(
        run_id,
        authorised_by=authorised_by,
        render=render,
        replaces=before.number if before and not reissued else None,
        replaces_reason=reason if before and not reissued else None,
        # Rehearsals leave no gaps in the numbers that customers see.
        prefix=_SIMULATED_PREFIX if result.simulated else lab.settings.certificates.prefix,
        details=details | {"change": kind or "", "differences": changed},
    )
    if misidentified and before is not None and before.run_id != run_id:
        undo_misidentified(lab, before.run_id, result, authorised_by.strip())
    return issued


def omissions(lab: LabContext, run_id: str) -> list[str]:
    """What ISO/IEC 17025, 7.8, asks for that the run's certificate gives as "not given"."""
    result, issued = run_result(lab, run_id), latest_issue(lab, run_id)
    result = _addressed(result, issued.details if issued else {}, None, None)
    needed = {
        "the laboratory's name": lab.settings.name,
        "the laboratory's address": lab.settings.address,
        "the customer's name": result.customer,
        "the customer's address": result.customer_address,
        "the item's serial or asset number": result.item.serial or result.asset or result.item.asset,
        "the temperature": result.temperature,
        "the humidity": result.humidity,
    }
    return [name for name, value in needed.items() if not value]


def _unsigned(lab: LabContext, result: RunResult, budgets: bool) -> Certificate:
    record = read_record(lab.store.events(result.id))
    result = certified.with_origin_of_limits(with_void_points(lab.store, result), record.stored_setup)
    path = record.options.readings
    entered = record.started.time if record.options.measured else None
    # The run may have been made on another system, whose paths have other separators.
    name = PureWindowsPath(path).name if path else ""
    return Certificate(
        result=result, lab=lab.settings, folder=lab.folder, budgets=budgets, readings_file=name, entered=entered
    )


def _raw_readings(lab: LabContext, run_id: str) -> Callable[[], list[RawReading]]:
    return cache(lambda: list(read_record(lab.store.events(run_id)).raw_readings()))


def _addressed(result: RunResult, kept: Mapping[str, Any], customer: str | None, address: str | None) -> RunResult:
    return replace(
        result,
        customer=kept.get("customer", result.customer) if customer is None else customer.strip(),
        customer_address=kept.get("customer_address", result.customer_address) if address is None else address.strip(),
    )


def _agreed_due(unsigned: Certificate, kept: str | None, asked: date | Literal["none"] | None) -> date | None:
    if asked is None:
        return date.fromisoformat(kept) if kept else None
    if isinstance(asked, str):
        return None
    if unsigned.verdict.outcome == "unfit":
        raise InputError("the item was found unfit, so it has no next due date")
    if asked <= unsigned.last_day:
        raise InputError(f"the due date, {asked}, must come after the calibration on {unsigned.last_day}")
    return asked


def _particulars(unsigned: Certificate, due: date | None, opinion: str) -> dict[str, Any]:
    result, lab, item = unsigned.result, unsigned.lab, unsigned.result.item
    return {
        "title": unsigned.title,
        "statement": unsigned.verdict.headline,
        "item": ", ".join(filter(None, (equipment_name(item), item.serial, result.asset))),
        "customer": result.customer,
        "customer_address": result.customer_address,
        "due": due.isoformat() if due else None,
        "opinion": opinion,
        "laboratory": lab.name,
        "laboratory_address": lab.address,
        "laboratory_contact": ", ".join(filter(None, (lab.phone, lab.email))),
        "accreditation": f"{lab.accreditation.body}, {lab.accreditation.number}" if lab.accreditation else "",
        "traceability": lab.certificates.traceability or "",
        "statements": " ".join(lab.certificates.statements),
        "budgets": unsigned.budgets,
    }


def _differences(before: Issue, run_id: str, details: Mapping[str, Any]) -> Iterator[str]:
    """Every change must be pointed out (ISO/IEC 17025, 7.8.8.1)."""
    if before.run_id != run_id:
        yield f"The results, dates and conditions are those of run {run_id}, in place of run {before.run_id}."
    for key, name in _PARTICULARS.items():
        if key in before.details and before.details[key] != details[key]:
            # Another run's customer may be somebody else, whose details are confidential (4.2.1).
            is_private = key in _CONFIDENTIAL and before.run_id != run_id
            yield f"{name}: changed." if is_private else _difference(name, before.details[key], details[key])
    if bool(before.details.get("budgets")) != details["budgets"]:
        yield f"The annex of uncertainty budgets has been {'added' if details['budgets'] else 'removed'}."


def _difference(name: str, old: str | None, new: str | None) -> str:
    was, now = ("“" + text.replace("\n", ", ") + "”" if text else "not given" for text in (old, new))
    return f"{name}: was {was}, is now {now}."
