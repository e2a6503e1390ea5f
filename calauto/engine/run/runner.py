"""Starts or resumes a run: pre-flight, then the work, and standby on every way out."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from datetime import datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path

from calauto.dialogue import Notice, Operator, Prompt
from calauto.engine.lab_checks import LabChecks
from calauto.engine.operators import AtSimulatedBench
from calauto.engine.options import RunOptions
from calauto.engine.preflight import doubts
from calauto.engine.preflight import paperwork as preflight
from calauto.engine.preflight.sitting import IdentityCheck, Preflight, refuse_for
from calauto.engine.record.history import Record
from calauto.engine.run import sequence
from calauto.engine.run.file_readings import enter_readings
from calauto.engine.run.session import Session, Watcher
from calauto.engine.safety.alarms import Alarms
from calauto.engine.safety.sources import StandbyUnconfirmed
from calauto.engine.setup import Setup
from calauto.engine.station import Station
from calauto.errors import CalautoError, InputError, OperatorNeeded, PreflightError, StoreError
from calauto.files.table_choices import reading_with
from calauto.instruments.clock import Clock
from calauto.instruments.interfaces import Conditions
from calauto.instruments.simulation import Simulation, simulate
from calauto.records.journal import Event, Journal
from calauto.results import Phase, RunResult, adapter


class Runner:
    """For one sitting. `logs` is the folder for the wire log and the alarms.

    `problems` are pre-flight problems found elsewhere, and `identity_problems` finds more once the bench has answered.
    """

    def __init__(
        self,
        setup: Setup,
        operator: Operator,
        options: RunOptions,
        simulation: Simulation | None = None,
        *,
        clock: Clock | None = None,
        logs: Path | None = None,
        problems: Sequence[str] = (),
        identity_problems: IdentityCheck = lambda identities: (),
        lab_checks: LabChecks | None = None,
        watcher: Watcher | None = None,
    ) -> None:
        if lab_checks is not None:
            problems, identity_problems = lab_checks.before_connecting(), lab_checks.once_identified
        self._own_simulation = simulation is None and options.simulate and not options.readings
        if self._own_simulation:
            simulation = simulate(setup.bench, options.seed, clock)
        self._setup = setup
        options = replace(options, simulate=True) if simulation is not None else options
        self._person = operator
        self._operator = (
            AtSimulatedBench(operator, simulation, unattended=options.unattended) if simulation else operator
        )
        self._clock = simulation.clock if simulation else clock or Clock(setup.bench.file.speed)
        self._logs = logs
        self._identity_problems = identity_problems
        self._watcher = watcher
        self._reminders: list[str] = []
        self._station = Station(
            setup,
            self._operator,
            self._clock,
            simulation,
            warn=self._reminders.append,
            logged=logs is not None,
            offline=options.readings is not None,
            alarms=Alarms(logs) if logs is not None and options.readings is None else None,
        )
        self._admission = Preflight(setup, options, self._station, self._operator, problems)
        self.session: Session | None = None

    @property
    def _options(self) -> RunOptions:
        return self._admission.options

    def start(self, open_journal: Callable[[datetime], Journal]) -> RunResult:
        """Raises `PreflightError` if the run is refused; nothing is then on record."""
        for certificate in (self._setup.bench[role].certificate for role in self._setup.standard_roles):
            if certificate and certificate.origin:
                self._operator.notify(Notice("info", certificate.origin.account))
        if self._options.readings is not None:
            return self._start_from_file(self._options.readings, open_journal)
        with self._station:
            self._admission.check_bench(None, self._identity_problems)
            session = self._begin(open_journal)
            return self._conduct(session, lambda: self._measure(session))

    def resume(self, journal: Journal, record: Record) -> RunResult:
        if record.options.readings is not None:
            raise InputError(f"run {journal.run_id} took its readings from a file. Run that file again instead")
        sources, suspect = self._station.sources, record.may_be_live and not self._own_simulation
        if sources.alarms is not None:
            sources.alarms.run = journal.run_id
        with self._station:
            if suspect:
                sources.presume_live()
            try:
                self._admission.check_bench(record, self._identity_problems)
                session = self._open_session(journal, record)
                session.simulation_restarted = self._own_simulation
                renewed: dict[str, object] = {}
                if self._setup.plan.edition > record.setup.plan.edition:
                    accepted = list(doubts.deviations(self._setup, self._clock.now()))
                    renewed = {"setup": self._setup.to_json(), "deviations": accepted}
                session.write("resumed", operator=self._operator.name, software=_software(), **renewed)
            except BaseException as error:
                alarm = sources.leave_safe() if suspect else ""
                if alarm and isinstance(error, PreflightError):
                    raise PreflightError([*error.problems, alarm], alarms=[*error.alarms, alarm]) from None
                raise
            return self._conduct(session, lambda: self._measure(session, resumed=True))

    def _start_from_file(self, path: Path, open_journal: Callable[[datetime], Journal]) -> RunResult:
        setup = self._setup
        problems = self._admission.file_problems(self._clock.now())
        with reading_with(self._options.table) as accounts:
            phases = setup.method.read_file(path, setup.plan) if setup.plan.points else {}
        read = [str(account) for account in accounts]
        for line in read:
            self._operator.notify(Notice("info", line))
        for series in (each for phase in phases.values() for each in phase.values()):
            problems += [] if isinstance(series, bool) else preflight.condition_problems(setup, series.conditions)
        refuse_for(problems)
        # A dry pass first, so that readings which give no result leave no half-made run behind.
        try:
            enter_readings(trial := self._begin(lambda time: Journal("")), phases)
            trial.evaluator.result()
        except InputError as error:
            raise error.at(path) from None
        session = self._begin(open_journal, files_read=read)
        return self._conduct(session, lambda: enter_readings(session, phases))

    def _begin(self, open_journal: Callable[[datetime], Journal], **more: object) -> Session:
        data = {
            "setup": self._setup.to_json(),
            "options": adapter(RunOptions).dump_python(self._options, mode="json", exclude_defaults=True),
            "deviations": list(doubts.deviations(self._setup, self._options.measured or self._clock.now())),
            "operator": self._operator.name,
            "software": _software(),
            "simulated": self._options.simulate or self._setup.bench.file.simulated,
            **more,
        }
        started = Event(self._clock.now(), "started", data)
        journal = open_journal(started.time)
        journal.append(started)
        return self._open_session(journal, Record(started, self._setup))

    def _open_session(self, journal: Journal, record: Record) -> Session:
        self.session = Session(
            journal,
            record,
            self._setup,
            self._station,
            self._operator,
            unattended=self._options.unattended,
            watcher=self._watcher,
        )
        return self.session

    def _measure(self, session: Session, *, resumed: bool = False) -> None:
        setup, options, station = self._setup, self._options, self._station
        if self._logs is not None:
            station.log_to(self._logs / f"{session.journal.run_id}.wire.log")
        if (alarms := station.sources.alarms) is not None:
            alarms.run = session.journal.run_id
            for text in alarms.settled:
                session.write("confirmed", kind="alarm", text=text, unread=False)
        for role, identity in station.identities.items():
            session.write("identified", role=role, identity=asdict(identity))
        conditions, earlier = self._admission.conditions, session.record.conditions
        if conditions.temperature is None and any(each.temperature is not None for each in earlier):
            session.warn("no temperature was given when the run was resumed, so the later points' budgets have none")
        if conditions != Conditions() or earlier:
            session.write("conditions", **asdict(conditions))
        for reminder in self._reminders:
            session.warn(reminder)
        if resumed:
            phase: Phase = "as-left" if session.record.adjustment else "as-found"
            kept = f"{len(session.evaluator.points(phase))} of {len(setup.plan.points)} {phase} points are stored"
            self._operator.notify(Notice("info", f"Resuming {setup.title} on {setup.bench.name}: {kept}."))
        if not options.simulate and (cold := preflight.unsure_of_warm_up(setup)):
            times = " and ".join(f"the {each.label} for {each.sheet.warm_up_seconds / 60:g} min" for each in cold)
            session.require(Prompt("warm-up", f"Warm-up: confirm that these have been switched on: {times}."))
        if resumed and not options.unattended and not options.simulate:
            result = session.evaluator.result()
            silent = [each for each in (result.item, *result.standards) if not _gives_serial(station, each.role)]
            if silent:
                names = "; ".join(f"{each.role} {each.model}, serial {each.serial or 'not given'}" for each in silent)
                session.instruct(f"Confirm that these are still the ones on the bench: {names}.", None)
        sequence.measure(session)

    def _conduct(self, session: Session, work: Callable[[], None]) -> RunResult:
        sources = self._station.sources
        from_file = self._options.readings is not None
        cause: BaseException | None = None
        with self._person.on_stop(sources.standby_now):
            try:
                session.journal.report(self._clock.now(), session.evaluator.result())
                self._operator.notify(
                    Notice("started", f"Run {session.journal.run_id}", {"run": session.journal.run_id})
                )
                work()
            except BaseException as error:
                cause = error
            alarm = "" if from_file else sources.leave_safe()
        result = self._conclude(session, cause, alarm)
        if cause is not None and not isinstance(cause, CalautoError | KeyboardInterrupt):
            raise cause
        return result

    def _conclude(self, session: Session, cause: BaseException | None, alarm: str) -> RunResult:
        """A run whose source may be live is never finished, so that no exit status says that all is well."""
        why = "" if cause is None else _reason(cause)
        if isinstance(cause, StandbyUnconfirmed):
            why = "" if alarm else f"{cause.cause}. It has since confirmed standby"
        message = ". ".join(filter(None, (why.rstrip("."), alarm)))
        stop = {
            "message": message,
            "needs_operator": isinstance(cause, OperatorNeeded),
            "source_may_be_live": bool(alarm),
        }
        try:
            if self._station.log_failure:
                self._reminders.append(f"the wire log could not be written in full: {self._station.log_failure}")
            for reminder in self._reminders:
                session.warn(reminder)
            if message:
                session.write("stopped", **stop)
            else:
                session.write("finished")
            result = session.evaluator.result()
            session.journal.report(self._clock.now(), result)
        except StoreError as error:
            stop["message"] = message if isinstance(cause, StoreError) else f"{message}. {error}".lstrip(". ")
            session.record.apply(Event(self._clock.now(), "stopped", stop))
            return session.evaluator.result()
        return result


def _reason(cause: BaseException) -> str:
    if isinstance(cause, CalautoError):
        return str(cause) or "stopped"
    return "interrupted by Ctrl-C" if isinstance(cause, KeyboardInterrupt) else f"interrupted by {cause!r}"


def _gives_serial(station: Station, role: str) -> bool:
    return role in station.identities and bool(station.identities[role].serial)


@cache
def _software() -> str:
    return f"calauto {version('calauto')}"
