"""Previews, starts and resumes a lab's runs, whoever asks: a command, the console, a worker or a script."""

from contextlib import ExitStack, closing
from dataclasses import replace
from datetime import UTC, datetime

from calauto.dialogue import Notice, Operator
from calauto.engine.options import RunOptions
from calauto.engine.preflight.preview import Preview, preview
from calauto.engine.record.evaluator import Evaluator
from calauto.engine.record.history import Record, read_record
from calauto.engine.resuming import resumption
from calauto.engine.run.runner import Runner
from calauto.errors import InputError, InstrumentBusy, StoreError
from calauto.instruments.clock import Clock, VirtualClock
from calauto.lab.assets.effects import after_run
from calauto.lab.assets.preflight import AssetChecks
from calauto.lab.context import LabContext, Name, require_records
from calauto.lab.runs.changed_meanwhile import changes_since_start
from calauto.lab.runs.listing import latest_unfinished
from calauto.lab.runs.setups import read_bench, read_setup
from calauto.records.journal import Journal
from calauto.records.stored_journal import StoredJournal
from calauto.results import RunResult


def preview_run(
    lab: LabContext, procedure: Name, bench: Name, options: RunOptions, *, about_to_start: bool = False
) -> Preview:
    checks = AssetChecks(lab, read_setup(lab, procedure, bench, options), options)
    return preview(checks.setup, checks.options, Clock(), checks, about_to_start=about_to_start)


def start_run(
    lab: LabContext, procedure: Name, bench: Name, operator: Operator, options: RunOptions, clock: Clock | None = None
) -> RunResult:
    if clock is not None and not options.simulate:
        raise InputError("only a simulated run may have a clock of its own")
    checks = AssetChecks(lab, read_setup(lab, procedure, bench, options), options)
    runner = Runner(checks.setup, operator, checks.options, clock=clock, logs=lab.folder / "logs", lab_checks=checks)
    with ExitStack() as stack:
        result = runner.start(lambda time: stack.enter_context(closing(lab.store.start_run(time))))
        after_run(lab, result)
    return result


def resume_run(
    lab: LabContext, run_id: str | None, operator: Operator, *, unattended: bool, bench: Name | None
) -> RunResult:
    run_id = run_id or latest_unfinished(lab)
    require_records(lab, run_id)
    with closing(_take_journal(lab, run_id)) as journal:
        record = read_record(journal.events)
        if record.status == "finished":
            result = _store_missing_result(lab, journal, record)
        else:
            try:
                runner = _next_sitting(lab, run_id, record, operator, unattended, bench)
            except InputError:
                if record.may_be_live and _has_real_source(record):
                    text = f"Run {run_id} broke off, and its source has not been checked since. It MAY STILL BE LIVE."
                    operator.notify(Notice("alarm", text))
                raise
            result = runner.resume(journal, record)
        after_run(lab, result)
    return result


def _take_journal(lab: LabContext, run_id: str) -> StoredJournal:
    try:
        return lab.store.journal(run_id)
    except StoreError as error:
        if lab.store.is_running(run_id):
            raise InstrumentBusy(str(error)) from None
        raise


def _next_sitting(
    lab: LabContext, run_id: str, record: Record, operator: Operator, unattended: bool, bench: Name | None
) -> Runner:
    recorded = record.setup.bench.path
    path = bench or (recorded if recorded and recorded.is_file() else None)
    setup, swapped = resumption(record, read_bench(lab, path) if path else None, lab.folder)
    # The earlier sitting's conditions say nothing of this one's.
    options = replace(record.options, unattended=unattended, temperature=None, humidity=None)
    options = replace(options, adjust=False, as_found=True) if unattended else options
    # The run keeps the asset that it began with, so only the checks' problems are taken.
    checks = AssetChecks(lab, setup, options, [*swapped, *changes_since_start(lab, run_id)])
    clock = VirtualClock(max(datetime.now(UTC), record.last.time)) if options.simulate else None
    return Runner(setup, operator, options, clock=clock, logs=lab.folder / "logs", lab_checks=checks)


def _store_missing_result(lab: LabContext, journal: Journal, record: Record) -> RunResult:
    """For a process that died between finishing its run and storing the results."""
    if lab.store.result(journal.run_id).status == "finished":
        raise InputError(f"run {journal.run_id} has finished, so there is nothing to resume")
    result = Evaluator(journal.run_id, record).result()
    journal.report(record.last.time, result)
    return result


def _has_real_source(record: Record) -> bool:
    sourced = any(role.kind == "calibrator" for role in record.setup.roles.values())
    return sourced and not (record.options.simulate or record.options.readings)
