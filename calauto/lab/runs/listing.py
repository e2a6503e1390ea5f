"""Finds a lab's runs, and says how each stands now."""

from dataclasses import replace

from calauto.errors import InputError
from calauto.lab.context import LabContext, require_records
from calauto.lab.stored.runs import result_so_far
from calauto.messages import Message
from calauto.results import RunResult

_KILLED = Message("stop.process-ended", "its process ended without warning. Check that any source is in standby")


def run_result(lab: LabContext, run_id: str) -> RunResult:
    require_records(lab, run_id)
    return with_present_status(lab, result_so_far(lab.store, run_id))


def with_present_status(lab: LabContext, result: RunResult) -> RunResult:
    """The result, marked as stopped if its process was killed and so never wrote that."""
    if result.status != "running" or lab.store.is_running(result.id):
        return result
    if lab.store.result(result.id).status != "running":
        return result  # it ended just now
    return replace(result, status="stopped", message=_KILLED)


def latest_unfinished(lab: LabContext) -> str:
    statuses = ("stopped", "running") if lab.has_records else ()
    unfinished = [run for status in statuses for run in lab.store.runs(status=status, limit=20)]
    if not unfinished:
        raise InputError("there is no run to resume", file=lab.folder.resolve())
    # One that is going on elsewhere comes last.
    return max(unfinished, key=lambda run: (not lab.store.is_running(run.id), len(run.id), run.id)).id


def run_named(lab: LabContext, name: str) -> str:
    """The id that `name` stands for: itself, or the newest run's for `last`."""
    if name != "last":
        return name
    if not (lab.has_records and (newest := lab.store.runs(limit=1))):
        raise InputError("this lab has no runs yet", file=lab.folder.resolve())
    return newest[0].id
