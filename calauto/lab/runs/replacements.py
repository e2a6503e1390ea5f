"""Which certificate an amendment or a replacement takes the place of. A withdrawal is for good, so doubt refuses it."""

from collections.abc import Sequence

from calauto.errors import InputError
from calauto.lab.assets.identity import id_key, is_placeholder, same_model, serial_key
from calauto.records.store import Issue, Store
from calauto.reports.text import equipment_name
from calauto.results import RunResult


def predecessor(
    store: Store,
    result: RunResult,
    last: Issue | None,
    *,
    change: str | None,
    reason: str,
    earlier: str | None,
    differences: Sequence[str],
    misidentified: bool,
) -> Issue | None:
    """The certificate that a new one amends or replaces; None for a run's first.

    If it is already replaced, it was withdrawn in error by another UUT's.
    """
    if misidentified and not earlier:
        raise InputError("--misidentified is said of an earlier certificate; give its number with --earlier")
    if change is None:
        if reason or earlier or differences:
            raise InputError(
                "a reason, a difference or an earlier certificate belongs to an amendment or a replacement"
            )
        if last is not None:
            raise InputError(_why_not_again(store, result, last))
        return None
    if change not in ("amend", "replace"):
        raise InputError(f"a certificate's change is amend or replace, not {change!r}")
    if not reason.strip():
        raise InputError(
            f"to {change} a certificate, give the reason, with --reason on the command line (ISO/IEC 17025, 7.8.8.1)"
        )
    before = store.find_issue(earlier) if earlier else last
    if before is None:
        raise InputError(f"run {result.id} has no certificate to {change}")
    if before.replaced_by and not (before == last and withdrawn_in_error(store, result, before)):
        raise InputError(f"certificate {before.number} has already been replaced by {before.replaced_by}")
    if before.run_id != result.id:
        if change == "amend":
            raise InputError(f"certificate {before.number} is of run {before.run_id}; another run can only replace it")
        other = store.result(before.run_id)
        if other.simulated != result.simulated:
            raise InputError("the certificates of a simulated run and a real one cannot replace each other")
        if not (misidentified or same_item(other, result)):
            raise InputError(
                f"certificate {before.number} is of {item_in_words(other)}, and run {result.id} is of "
                f"{item_in_words(result)}. Only a certificate of the same item can be replaced, so nothing was "
                "issued or withdrawn. Check the number. If they are one item, wrongly or not identified in one of "
                "the runs, add --misidentified"
            )
    return before


def withdrawn_in_error(store: Store, result: RunResult, issued: Issue) -> bool:
    """Whether this run's certificate was replaced by that of another item."""
    if issued.replaced_by is None:
        return False
    successor = store.find_issue(issued.replaced_by).run_id
    return successor != result.id and not same_item(result, store.result(successor))


def same_item(first: RunResult, second: RunResult) -> bool:
    """Whether two runs are of one UUT: an asset or serial number says so, and neither those nor the model deny it."""
    runs = (first, second)
    assets = [id_key(run.asset or run.item.asset) for run in runs]
    serials = [serial_key(run.item.serial) for run in runs]
    given = [pair for pair in (assets, serials) if not any(map(is_placeholder, pair))]
    if first.customer and second.customer and id_key(first.customer) != id_key(second.customer):
        # A word with no digit in it may be some other way of writing "none", so it cannot join two customers.
        given = [pair for pair in given if pair[0] != pair[1] or any(map(str.isdigit, pair[0]))]
    models = first.item.model, second.item.model
    return bool(given) and all(one == other for one, other in given) and (not all(models) or same_model(*models))


def item_in_words(result: RunResult) -> str:
    serial, asset = result.item.serial, result.asset or result.item.asset
    marks = ", ".join(filter(None, (serial and f"serial {serial}", asset and f"asset {asset}")))
    return f"{equipment_name(result.item)} ({marks or 'no serial or asset number'})"


def _why_not_again(store: Store, result: RunResult, last: Issue) -> str:
    if not last.replaced_by:
        return (
            f"run {result.id} already has certificate {last.number}, which never changes. To correct it: "
            f"calauto issue {result.id} --amend --reason TEXT"
        )
    replaced = f"certificate {last.number} of run {result.id} has been replaced by {last.replaced_by}"
    if not withdrawn_in_error(store, result, last):
        return replaced
    return (
        f"{replaced}, which names another item. If that was a mistake, issue it again with: "
        f"calauto issue {result.id} --replace --reason TEXT"
    )
