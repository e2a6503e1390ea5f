"""Pre-flight's one entry point, and its checks in their order."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, get_args

from calauto.engine.preflight import at_bench, paperwork
from calauto.engine.preflight.proposal import Occasion, Proposal
from calauto.errors import PreflightError, RunStopped


class _PreflightCheck(NamedTuple):
    problems: Callable[[Proposal], Iterable[str]]
    occasions: tuple[Occasion, ...] = get_args(Occasion)
    asks: bool = False
    """It may wait for the operator. A stop there is one more problem, and ends pre-flight."""


_CONNECTED: tuple[Occasion, ...] = ("run", "resume")
_CHECKS = (
    _PreflightCheck(paperwork.lab_records),
    _PreflightCheck(paperwork.option_conflicts),
    _PreflightCheck(paperwork.certificates),
    _PreflightCheck(paperwork.warm_up),
    _PreflightCheck(paperwork.shared_addresses),
    _PreflightCheck(paperwork.steps),
    _PreflightCheck(paperwork.uncertainty_ratios),
    _PreflightCheck(paperwork.given_conditions),
    _PreflightCheck(paperwork.budgets),
    _PreflightCheck(paperwork.unaccepted_doubts),
    # `calauto plan` leaves these to the run, but at the console the next step is Start.
    _PreflightCheck(paperwork.missing_addresses, ("console",)),
    # Whatever has been found so far, this puts the sources in standby.
    _PreflightCheck(at_bench.connections, _CONNECTED),
    _PreflightCheck(at_bench.settings, _CONNECTED),
    _PreflightCheck(at_bench.identities, _CONNECTED),
    _PreflightCheck(at_bench.lab_records, _CONNECTED),
    _PreflightCheck(paperwork.date_received, ("run", "file")),
    _PreflightCheck(at_bench.swapped_instruments, ("resume",)),
    _PreflightCheck(at_bench.standing_alarms, _CONNECTED, asks=True),
    _PreflightCheck(at_bench.serial_number, (*_CONNECTED, "file"), asks=True),
    _PreflightCheck(at_bench.room, _CONNECTED, asks=True),
    _PreflightCheck(paperwork.file_conditions, ("file",)),
)


def preflight(proposal: Proposal) -> list[str]:
    """Run every check that the occasion calls for, and return all the reasons to refuse the run."""
    for check in _CHECKS:
        if proposal.occasion in check.occasions:
            try:
                proposal.problems += list(check.problems(proposal))
            except RunStopped as stop:
                if not check.asks:
                    raise
                proposal.problems.append(str(stop))
                break
    return list(dict.fromkeys(proposal.problems))


def require_preflight(proposal: Proposal) -> None:
    """Raise one `PreflightError` with all the problems, if there are any."""
    if problems := preflight(proposal):
        raise PreflightError(problems, alarms=proposal.alarms)
