"""Pre-flight for one sitting: the paperwork, then what only the instruments and the operator can tell."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime

from calauto.dialogue import Notice, Operator, Prompt, Question
from calauto.engine.options import RunOptions
from calauto.engine.preflight import paperwork as preflight
from calauto.engine.preflight.preview import expected_warnings
from calauto.engine.record.history import Record
from calauto.engine.safety.sources import danger
from calauto.engine.setup import Setup
from calauto.engine.station import Station
from calauto.errors import InputError, InstrumentError, PreflightError, RunStopped
from calauto.instruments.interfaces import Calibrator, Conditions, EnvironmentSensor, Identity
from calauto.quantities import to_unit

IdentityCheck = Callable[[Mapping[str, Identity]], Sequence[str]]
"""Given each role's identity, says why those instruments may not be used."""

_AUTO_CONFIRMED = (
    "nobody is asked to confirm what is done by hand at the {}, as every prompt is agreed to unread. "
    "Check the wiring yourself, and look at the standby light before you touch a lead"
)


class Preflight:
    """Its checks raise one `PreflightError` with every problem. `options` and `conditions` gain what they find out."""

    def __init__(
        self, setup: Setup, options: RunOptions, station: Station, operator: Operator, known_problems: Sequence[str]
    ) -> None:
        self.options = options
        self.conditions = Conditions(options.temperature, options.humidity)
        self._setup = setup
        self._station = station
        self._operator = operator
        self._known_problems = known_problems

    def file_problems(self, now: datetime) -> list[str]:
        """For readings from a file, those that can be told before it is read."""
        problems = self._paperwork_problems(now) + preflight.receipt_problems(self.options, now)
        return problems + self._serial_problems(ask=False)

    def check_bench(self, earlier: Record | None, further_check: IdentityCheck) -> None:
        """Connects, and leaves the sources in standby. `earlier` is the record of a run that is to be resumed."""
        setup, station = self._setup, self._station
        problems = self._paperwork_problems(station.clock.now(), earlier is not None)
        problems += station.connect()
        alarms = list(station.alarms)
        problems += self._setting_problems()
        problems += preflight.identity_problems(setup, self.options, station.identities)
        problems += further_check(station.identities)
        if earlier is None:
            problems += preflight.receipt_problems(self.options, station.clock.now())
        else:
            swapped, unreachable = self._swapped_since(earlier)
            problems += swapped
            alarms += unreachable
        try:
            self._operator.raise_if_stopping()
            standing = self._standing_alarms(ask=not problems)
            problems += standing
            alarms += standing
            problems += self._serial_problems(ask=not problems and not self.options.unattended)
            problems += self._condition_problems(ask=not problems and not self.options.unattended)
        except RunStopped as stop:
            problems.append(str(stop))
        refuse_for(problems, alarms)
        for warning in expected_warnings(setup) if self._operator.follows_progress else ():
            self._operator.notify(Notice("warning", warning))
        drivers = station.drivers.values()
        if station.sources.auto_confirmed and any(isinstance(each, Calibrator) for each in drivers):
            for driver in drivers:
                if driver.manual and not isinstance(driver, EnvironmentSensor):
                    self._operator.notify(Notice("warning", _AUTO_CONFIRMED.format(driver.name)))

    def _standing_alarms(self, *, ask: bool) -> list[str]:
        """The earlier alarms about these sources that their standby has not settled, and that nobody acknowledges."""
        alarms = self._station.sources.alarms
        if alarms is None:
            return []
        attended = not (self.options.unattended or self._operator.confirms_unread)
        problems = []
        for role, alarm in alarms.standing():
            its_own = alarm.run and alarm.run == alarms.run and self._station.drivers[role].manual
            if its_own and not self.options.unattended:
                # A resumed run begins by asking for standby. Agreed to unread, that leaves the alarm standing.
                self._operator.notify(Notice("alarm", str(alarm)))
                continue
            question = f"{alarm} Have you seen for yourself that it is in standby?"
            if attended and ask and self._operator.confirm(Prompt("override", question)):
                alarms.acknowledge(alarm)
            else:
                problems.append(f"{alarm} Once you have seen it in standby: calauto alarms --acknowledge {alarm.id}")
        return problems

    def _paperwork_problems(self, now: datetime, resumed: bool = False) -> list[str]:
        return [*self._known_problems, *preflight.paperwork_problems(self._setup, self.options, now, resumed=resumed)]

    def _swapped_since(self, earlier: Record) -> tuple[list[str], list[str]]:
        """The problems, and the alarms among them: a source that has been swapped cannot be put in standby."""
        problems, alarms = [], []
        for role, before in earlier.identities.items():
            now = self._station.identities.get(role, before)
            if (now.model, now.serial) != (before.model, before.serial):
                was, found = (f"{each.model} serial {each.serial}" for each in (before, now))
                problems.append(f"the run began with {was} as its {role}, and this is {found}")
                if earlier.may_be_live and self._setup.roles[role].kind == "calibrator":
                    alarms.append(danger(was, "The run broke off, and cannot reach it now."))
                    problems.append(alarms[-1])
        return problems, alarms

    def _setting_problems(self) -> list[str]:
        """A driver that cannot make a setting says so when it is asked how long a reading takes."""
        problems = []
        for role, setting in self._setup.plan.settings:
            try:
                self._station.indicator(role).reading_time(setting)
            except (InputError, InstrumentError) as error:
                problems.append(str(error))
        for role, source in self._station.drivers.items():
            if isinstance(source, Calibrator) and role in self._station.identities:
                drives = [step.drive for step in self._setup.plan.steps if step.drive and step.drive.role == role]
                try:
                    source.check_outputs([drive.output for drive in drives])
                except (InstrumentError, RunStopped) as error:
                    problems.append(str(error))
        return problems

    def _serial_problems(self, *, ask: bool) -> list[str]:
        role, options = self._setup.item_role, self.options
        member, identity = self._setup.bench[role], self._station.identities.get(role)
        unreached = role in self._station.drivers and identity is None and not options.readings
        if options.serial or member.entry.serial or (identity and identity.serial) or unreached or options.simulate:
            return []
        if ask and not self._operator.confirms_unread:
            question = Question("detail", f"Serial number of the {member.label}", optional=True)
            self.options = replace(options, serial=self._operator.ask(question).strip())
        if self.options.serial:
            return []
        return [f"the {member.label}'s serial number is not known: give --serial, or `serial` in the bench file"]

    def _condition_problems(self, *, ask: bool) -> list[str]:
        station = self._station
        sensors = [(role, each) for role, each in station.drivers.items() if isinstance(each, EnvironmentSensor)]
        try:
            for role, sensor in sensors:
                if role in station.identities and (ask or not sensor.manual):
                    self.conditions = preflight.merged_conditions(sensor.read_conditions(), self.conditions)
        except InstrumentError as error:
            return [str(error)]
        if ask and not (sensors or self.options.simulate or self._operator.confirms_unread):
            self.conditions = Conditions(
                self._typed("Temperature", "degC", self.conditions.temperature),
                self._typed("Relative humidity", "%", self.conditions.humidity),
            )
        return preflight.condition_problems(self._setup, self.conditions)

    def _typed(self, what: str, unit: str, given: float | None) -> float | None:
        question = Question("detail", what, unit, "leave empty if not measured", optional=True)
        while given is None and (text := self._operator.ask(question).strip()):
            try:
                return to_unit(text, unit)
            except InputError as error:
                question = replace(question, problem=error.cause)
        return given


def refuse_for(problems: Iterable[str], alarms: Sequence[str] = ()) -> None:
    if distinct := list(dict.fromkeys(problems)):
        raise PreflightError(distinct, alarms=alarms)
