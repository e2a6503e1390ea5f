"""A lab: a folder with its settings, its files and its records. Runs start here, whoever asks for them."""

from __future__ import annotations

from contextlib import ExitStack, closing
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from calauto.engine.options import RunOptions
from calauto.errors import InputError, InstrumentBusy, StoreError
from calauto.settings import SETTINGS_FILE, load_settings
from calauto.settings.capability import capabilities_for

# The engine is imported where it is used, so that `calauto due` and the like start quickly.
if TYPE_CHECKING:
    from calauto.dialogue import Operator
    from calauto.engine.preflight.preview import Preview
    from calauto.engine.record.history import Record
    from calauto.engine.run.runner import Runner
    from calauto.engine.setup import Setup
    from calauto.instruments.bench import Bench
    from calauto.instruments.clock import Clock
    from calauto.instruments.standards.certificate import Certificate
    from calauto.records.journal import Journal
    from calauto.records.store import Store
    from calauto.records.stored_journal import StoredJournal
    from calauto.results import RunResult

Name = str | PathLike[str]
_USUAL = RunOptions()


class Lab:
    """PROCEDURE and BENCH are paths, from the current folder or the lab's, or shipped names."""

    def __init__(self, folder: Name = ".") -> None:
        self.folder = Path(folder)
        if self.folder.exists() and not self.folder.is_dir():
            raise InputError("a lab is a folder, and this is a file", file=self.folder)
        self.settings = load_settings(self.folder)
        self.read_only = False
        """If set, looking at the assets leaves unsettled runs as they are, and so writes nothing."""
        self._store: Store | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._store is not None:
            self._store.close()
            self._store = None

    @property
    def store(self) -> Store:
        if self._store is None:
            from calauto.records.store import open_store

            self.folder.mkdir(parents=True, exist_ok=True)
            self._store = open_store(self.folder, self.settings)
        return self._store

    @property
    def has_records(self) -> bool:
        """False where opening the store would make a new database."""
        return self._store is not None or self.settings.database is not None or (self.folder / "calauto.db").exists()

    def bench(self, bench: Name) -> Bench:
        from calauto.instruments.bench_file import load_bench

        return load_bench(Path(bench), self.folder, earlier_runs=self._certificate_from_run)

    def setup(self, procedure: Name, bench: Name, options: RunOptions = _USUAL) -> Setup:
        from calauto.engine.setup import make_setup, read_procedure, setup_for_file

        document = read_procedure(Path(procedure), self.folder)
        setup = make_setup(document, self.bench(bench), only=options.only)
        setup = setup_for_file(setup, options.readings, options) if options.readings else setup
        units = {point.function: point.unit for point in setup.plan.points}
        return replace(setup, cmc=capabilities_for(self.settings.cmc, units, self.folder / SETTINGS_FILE))

    def preview(self, procedure: Name, bench: Name, options: RunOptions = _USUAL) -> Preview:
        """The plan, the expected uncertainties and the pre-flight. No instrument is touched."""
        from calauto.engine.preflight.preview import preview
        from calauto.instruments.clock import Clock

        setup, options, problems = self._with_asset(self.setup(procedure, bench, options), options)
        return preview(setup, options, Clock(), problems)

    def run(
        self,
        procedure: Name,
        bench: Name,
        operator: Operator,
        options: RunOptions = _USUAL,
        *,
        clock: Clock | None = None,
    ) -> RunResult:
        """Returns a run that has finished or stopped. Raises `PreflightError` for one that is refused."""
        if clock is not None and not options.simulate:
            raise InputError("only a simulated run may have a clock of its own")
        setup, options, problems = self._with_asset(self.setup(procedure, bench, options), options)
        runner = self._runner(setup, operator, options, clock, problems)
        with ExitStack() as stack:
            return self._after(runner.start(lambda time: stack.enter_context(closing(self.store.start_run(time)))))

    def resume(
        self, run_id: str | None, operator: Operator, unattended: bool = False, *, bench: Name | None = None
    ) -> RunResult:
        """Go on with a run, by default the latest unfinished one. `bench` gives the instruments' present addresses."""
        from calauto.dialogue import Notice
        from calauto.engine.record.history import read_record

        run_id = run_id or self._latest_unfinished()
        self._require_records(run_id)
        with closing(self._journal(run_id)) as journal:
            record = read_record(journal.events)
            if record.status == "finished":
                return self._mend_report(journal, record)
            try:
                runner = self._resuming(run_id, record, operator, unattended, bench)
            except InputError:
                if record.may_be_live and _has_real_source(record):
                    text = f"Run {run_id} broke off, and its source has not been checked since. It MAY STILL BE LIVE."
                    operator.notify(Notice("alarm", text))
                raise
            return self._after(runner.resume(journal, record))

    def result(self, run_id: str) -> RunResult:
        """A run's results. Those of one that broke off are worked out from the readings that it had stored."""
        self._require_records(run_id)
        result = self.store.result(run_id)
        if result.status == "running":
            from calauto.engine.record.evaluator import Evaluator
            from calauto.engine.record.history import read_record

            result = self._as_it_stands(Evaluator(run_id, read_record(self.store.events(run_id))).result())
        return result

    def runs(
        self,
        *,
        asset: str | None = None,
        status: str | None = None,
        search: str | None = None,
        limit: int | None = None,
        offset: int = 0,
    ) -> list[RunResult]:
        """Newest first, without their points. `status` is the recorded one, which for a killed run is `running`."""
        if not self.has_records:
            return []
        listed = self.store.runs(asset=asset, status=status, search=search, limit=limit, offset=offset)
        return [self._as_it_stands(result) for result in listed]

    def count_runs(self, *, asset: str | None = None, status: str | None = None, search: str | None = None) -> int:
        return self.store.count_runs(asset=asset, status=status, search=search) if self.has_records else 0

    def run_id(self, name: str) -> str:
        """A run's id as a command takes it: the id itself, or `last` for the newest."""
        if name != "last":
            return name
        if not (newest := self.runs(limit=1)):
            raise InputError("this lab has no runs yet", file=self.folder.resolve())
        return newest[0].id

    def _journal(self, run_id: str) -> StoredJournal:
        try:
            return self.store.journal(run_id)
        except StoreError as error:
            if self.store.is_running(run_id):
                raise InstrumentBusy(str(error)) from None
            raise

    def _resuming(
        self, run_id: str, record: Record, operator: Operator, unattended: bool, bench: Name | None
    ) -> Runner:
        from calauto.engine.resuming import resumption
        from calauto.instruments.clock import VirtualClock
        from calauto.lab.runs.changed_meanwhile import changes_since_start

        recorded = record.setup.bench.path
        path = bench or (recorded if recorded and recorded.is_file() else None)
        setup, swapped = resumption(record, self.bench(path) if path else None, self.folder)
        # The earlier sitting's conditions say nothing of this one's.
        options = replace(record.options, unattended=unattended, temperature=None, humidity=None)
        options = replace(options, adjust=False, as_found=True) if unattended else options
        problems = [*swapped, *changes_since_start(self, run_id), *self._with_asset(setup, options)[2]]
        clock = VirtualClock(max(datetime.now(UTC), record.last.time)) if options.simulate else None
        return self._runner(setup, operator, options, clock, problems)

    def _runner(
        self, setup: Setup, operator: Operator, options: RunOptions, clock: Clock | None, problems: list[str]
    ) -> Runner:
        from calauto.engine.run.runner import Runner
        from calauto.lab.assets.preflight import identified_standards_problems

        check = partial(identified_standards_problems, self, options, setup.bench, setup.standard_roles)
        logs = self.folder / "logs"
        return Runner(setup, operator, options, clock=clock, logs=logs, problems=problems, identity_problems=check)

    def _require_records(self, run_id: str) -> None:
        if not self.has_records:
            raise InputError(f"there is no run {run_id}: this lab has no records", file=self.folder.resolve())

    def _as_it_stands(self, result: RunResult) -> RunResult:
        """A run whose process was killed never wrote that it had stopped."""
        if result.status != "running" or self.store.is_running(result.id):
            return result
        if self.store.result(result.id).status != "running":
            return result  # it ended just now
        return replace(
            result, status="stopped", message="its process ended without warning. Check that any source is in standby"
        )

    def _latest_unfinished(self) -> str:
        statuses = ("stopped", "running") if self.has_records else ()
        unfinished = [run for status in statuses for run in self.store.runs(status=status, limit=20)]
        if not unfinished:
            raise InputError("there is no run to resume", file=self.folder.resolve())
        # One that is going on elsewhere comes last.
        return max(unfinished, key=lambda run: (not self.store.is_running(run.id), len(run.id), run.id)).id

    def _mend_report(self, journal: Journal, record: Record) -> RunResult:
        """For a process that died between finishing its run and storing the results."""
        from calauto.engine.record.evaluator import Evaluator

        if self.store.result(journal.run_id).status == "finished":
            raise InputError(f"run {journal.run_id} has finished, so there is nothing to resume")
        result = Evaluator(journal.run_id, record).result()
        journal.report(record.last.time, result)
        return self._after(result)

    def _with_asset(self, setup: Setup, options: RunOptions) -> tuple[Setup, RunOptions, list[str]]:
        if not self.has_records and not options.asset:
            return setup, options, []
        from calauto.lab.assets.preflight import with_asset

        options, bench, problems = with_asset(self, options, setup.bench, setup.item_role, setup.standard_roles)
        return setup if bench is setup.bench else setup.on_bench(bench), options, problems

    def _after(self, result: RunResult) -> RunResult:
        from calauto.lab.assets.settling import after_run

        after_run(self, result)
        return result

    def _certificate_from_run(self, run_id: str, **given: Any) -> Certificate:
        from calauto.lab.runs.as_certificate import certificate_from_run

        self._require_records(run_id)
        return certificate_from_run(self.store, run_id, **given)


def _has_real_source(record: Record) -> bool:
    sourced = any(role.kind == "calibrator" for role in record.setup.roles.values())
    return sourced and not (record.options.simulate or record.options.readings)
