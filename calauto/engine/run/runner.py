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
from calauto.engine.preflight.checks import require_preflight
from calauto.engine.preflight.paperwork import unsure_of_warm_up
from calauto.engine.preflight.proposal import Occasion, Proposal
from calauto.engine.record import events
from calauto.engine.record.evaluator import grouped_warnings
from calauto.engine.record.history import Record
from calauto.engine.run.file_readings import enter_readings
from calauto.engine.run.sequence import RunSequence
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
from calauto.messages import Message, Table, table_of
from calauto.records.journal import Event, Journal
from calauto.results import Phase, RunResult, adapter

_AUTO_CONFIRMED = (
    "nobody is asked to confirm what is done by hand at the {}, as every prompt is agreed to unread. "
    "Check the wiring yourself, and look at the standby light before you touch a lead"
)
_NO_TEMPERATURE = Message(
    "run.resumed-without-temperature",
    "no temperature was given when the run was resumed, so the later points' budgets have none",
)


class Runner:
    """Conducts one sitting of a run: its start, or one resumption.

    `logs` is the folder for the wire log and the alarms. `lab_checks` is the lab's part of pre-flight. A rehearsal,
    which keeps no record, saves time with `with_messages=False`.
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
        lab_checks: LabChecks | None = None,
        watcher: Watcher | None = None,
        with_messages: bool = True,
    ) -> None:
        self._own_simulation = simulation is None and options.simulate and not options.readings
        if self._own_simulation:
            simulation = simulate(setup.bench, options.seed, clock)
        self._setup = setup
        self._options = replace(options, simulate=True) if simulation is not None else options
        self._conditions = Conditions()
        self._person = operator
        self._operator = (
            AtSimulatedBench(operator, simulation, unattended=options.unattended) if simulation else operator
        )
        self._clock = simulation.clock if simulation else clock or Clock(setup.bench.file.speed)
        self._logs = logs
        self._lab_checks = lab_checks or LabChecks()
        self._watcher = watcher
        self._with_messages = with_messages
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
        self._sources = self._station.sources
        self.session: Session | None = None

    def start(self, open_journal: Callable[[datetime], Journal]) -> RunResult:
        """Make a new run. Raises `PreflightError` if it is refused; nothing is then on record."""
        for certificate in (self._setup.bench[role].certificate for role in self._setup.standard_roles):
            if certificate and certificate.origin:
                self._operator.notify(Notice("info", certificate.origin.account))
        if self._options.readings is not None:
            return self._start_from_file(self._options.readings, open_journal)
        with self._station:
            self._check_bench(None)
            session = self._begin(open_journal)
            return self._conduct(session, lambda: self._measure(session))

    def resume(self, journal: Journal, record: Record) -> RunResult:
        """Go on with a stopped run. A setup of a later edition than the record's goes on record in its place."""
        if record.options.readings is not None:
            raise InputError(f"run {journal.run_id} took its readings from a file. Run that file again instead")
        suspect = record.may_be_live and not self._own_simulation
        self._station.belongs_to(journal.run_id)
        with self._station:
            if suspect:
                self._sources.presume_live()
            try:
                self._check_bench(record)
                session = self._open_session(journal, record)
                resumed = events.Resumed(self._operator.name, software())
                if self._setup.plan.edition > record.plan.edition:
                    resumed.setup, resumed.deviations = self._setup.to_json(), self._deviations(self._clock.now())
                    resumed.messages = self._messages_of(self._setup.plan)
                session.write(resumed)
            except BaseException as error:
                alarm = self._sources.leave_safe() if suspect else ""
                if alarm and isinstance(error, PreflightError):
                    raise PreflightError([*error.problems, alarm], alarms=[*error.alarms, alarm]) from None
                raise
            return self._conduct(session, lambda: self._measure(session, resumed=True))

    def _proposal(self, occasion: Occasion) -> Proposal:
        return Proposal(occasion, self._setup, self._options, self._clock.now(), self._lab_checks, self._operator)

    def _check_bench(self, earlier: Record | None) -> None:
        """Pre-flight, which connects and leaves the sources in standby; then what the operator should know."""
        proposal = self._proposal("run" if earlier is None else "resume")
        proposal.station, proposal.earlier = self._station, earlier
        require_preflight(proposal)
        self._options, self._conditions = proposal.options, proposal.conditions
        setup, operator = self._setup, self._operator
        for warning in grouped_warnings(setup.expected, setup.plan) if operator.follows_progress else ():
            operator.notify(Notice("warning", warning))
        for name in self._station.worked_unconfirmed():
            operator.notify(Notice("warning", _AUTO_CONFIRMED.format(name)))

    def _start_from_file(self, path: Path, open_journal: Callable[[datetime], Journal]) -> RunResult:
        setup, proposal = self._setup, self._proposal("file")
        with reading_with(self._options.table) as accounts:
            phases = setup.method.read_file(path, setup.plan) if setup.plan.points else {}
        read = [str(account) for account in accounts]
        for line in read:
            self._operator.notify(Notice("info", line))
        series = (each for phase in phases.values() for each in phase.values())
        proposal.file_conditions = [each.conditions for each in series if not isinstance(each, bool)]
        require_preflight(proposal)
        # A dry pass first, so that readings which give no result leave no half-made run behind.
        try:
            enter_readings(setup, trial := self._begin(lambda time: Journal("")), phases)
            trial.report()
        except InputError as error:
            raise error.at(path) from None
        session = self._begin(open_journal, files_read=read)
        return self._conduct(session, lambda: enter_readings(setup, session, phases))

    def _begin(self, open_journal: Callable[[datetime], Journal], files_read: Sequence[str] | None = None) -> Session:
        setup, options = self._setup, self._options
        deviations = self._deviations(options.measured or self._clock.now())
        started = events.Started(
            setup=setup.to_json(),
            options=adapter(RunOptions).dump_python(options, mode="json", exclude_defaults=True),
            deviations=deviations,
            operator=self._operator.name,
            software=software(),
            simulated=options.simulate or setup.bench.file.simulated,
            files_read=files_read,
            messages=self._messages_of(setup.plan, deviations),
        )
        stored = Event(self._clock.now(), started.KIND, started.to_data())
        journal = open_journal(stored.time)
        journal.append(stored)
        return self._open_session(journal, Record(stored, setup))

    def _deviations(self, now: datetime) -> list[str]:
        return list(doubts.deviations(self._setup, now))

    def _messages_of(self, *worded: object) -> Table | None:
        return (table_of(worded) or None) if self._with_messages else None

    def _open_session(self, journal: Journal, record: Record) -> Session:
        self.session = Session(
            journal,
            record,
            self._station,
            self._operator,
            unattended=self._setup.unattended if self._options.unattended else None,
            watcher=self._watcher,
            with_messages=self._with_messages,
        )
        return self.session

    def _measure(self, session: Session, *, resumed: bool = False) -> None:
        setup, options, station = self._setup, self._options, self._station
        record, evaluator = session.record, session.evaluator
        self._record_preflight(session)
        if resumed:
            phase: Phase = "as-left" if record.adjustment else "as-found"
            kept = f"{len(evaluator.points(phase))} of {len(setup.plan.points)} {phase} points are stored"
            self._operator.notify(Notice("info", f"Resuming {setup.title} on {setup.bench.name}: {kept}."))
        if not options.simulate and (cold := unsure_of_warm_up(setup)):
            times = " and ".join(f"the {each.label} for {each.sheet.warm_up_seconds / 60:g} min" for each in cold)
            session.require(Prompt("warm-up", f"Warm-up: confirm that these have been switched on: {times}."))
        if resumed and not options.unattended and not options.simulate:
            result = evaluator.result()
            numbered = {role for role, identity in station.identities.items() if identity.serial}
            if silent := [each for each in (result.item, *result.standards) if each.role not in numbered]:
                names = "; ".join(f"{each.role} {each.model}, serial {each.serial or 'not given'}" for each in silent)
                session.instruct(f"Confirm that these are still the ones on the bench: {names}.", None)
        sequence = RunSequence(setup, session, station, self._operator)
        sequence.measure(simulation_restarted=resumed and self._own_simulation)

    def _record_preflight(self, session: Session) -> None:
        """Puts on record what pre-flight found out, before there was a record."""
        station, conditions, earlier = self._station, self._conditions, session.record.conditions
        if self._logs is not None:
            station.log_to(self._logs / f"{session.run_id}.wire.log")
        station.belongs_to(session.run_id)
        for text in station.settled_alarms:
            session.write(events.Confirmed("alarm", text, unread=False))
        for role, identity in station.identities.items():
            session.write(events.Identified(role, asdict(identity)))
        if conditions.temperature is None and any(each.temperature is not None for each in earlier):
            session.warn(_NO_TEMPERATURE)
        if conditions != Conditions() or earlier:
            session.write(events.ConditionsNoted(conditions.temperature, conditions.humidity))
        for reminder in self._reminders:
            session.warn(reminder)

    def _conduct(self, session: Session, work: Callable[[], None]) -> RunResult:
        from_file = self._options.readings is not None
        cause: BaseException | None = None
        with self._person.on_stop(self._sources.standby_now):
            try:
                session.report()
                self._operator.notify(Notice("started", f"Run {session.run_id}", {"run": session.run_id}))
                work()
            except BaseException as error:
                cause = error
            alarm = "" if from_file else self._sources.leave_safe()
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
        stop = events.Stopped(message, isinstance(cause, OperatorNeeded), source_may_be_live=bool(alarm))
        try:
            if failure := self._station.log_failure:
                self._reminders.append(
                    Message("run.wire-log-failed", "the wire log could not be written in full: {cause}", cause=failure)
                )
            for reminder in self._reminders:
                session.warn(reminder)
            session.write(stop if message else events.Finished())
            return session.report()
        except StoreError as error:
            message = message if isinstance(cause, StoreError) else f"{message}. {error}".lstrip(". ")
            return session.unrecorded(replace(stop, message=message))


def _reason(cause: BaseException) -> str:
    if isinstance(cause, CalautoError):
        return str(cause) or "stopped"
    return "interrupted by Ctrl-C" if isinstance(cause, KeyboardInterrupt) else f"interrupted by {cause!r}"


@cache
def software() -> str:
    """This release, as records and reports name it."""
    return f"calauto {version('calauto')}"
