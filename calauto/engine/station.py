"""The bench's drivers for the length of one run: built, identified, reconnected and closed."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any, Self, TypeVar

from calauto.dialogue import Operator
from calauto.engine.safety.alarms import Alarms, RunAlarms, SourceIdentity
from calauto.engine.safety.guardian import Guardian
from calauto.engine.safety.locks import hold_instruments
from calauto.engine.safety.sources import Sources, StandbyUnconfirmed
from calauto.engine.safety.watched import WatchedClock, WatchedOperator, WatchedPort
from calauto.engine.setup import Setup
from calauto.errors import InputError, InstrumentError
from calauto.instruments.clock import Clock
from calauto.instruments.interfaces import (
    Calibrator,
    EnvironmentSensor,
    Identity,
    Indicator,
    Instrument,
    Setting,
    unlogged,
)
from calauto.instruments.opening import build_driver
from calauto.instruments.port import Port
from calauto.instruments.simulation import Simulation
from calauto.instruments.wire_log import WireLog

D = TypeVar("D")
_SLACK_SECONDS = 20.0


class Station:
    """A run's drivers, with its sources, its clock and its wire log.

    Building it touches nothing. Entering it takes the instruments' locks and starts the guardian.
    One that is `offline` only tells what its drivers would do. `alarms` are the lab's, for a run on hardware.
    """

    def __init__(
        self,
        setup: Setup,
        operator: Operator,
        clock: Clock,
        simulation: Simulation | None = None,
        *,
        warn: Callable[[str], None] = lambda text: None,
        logged: bool = False,
        offline: bool = True,
        alarms: Alarms | None = None,
    ) -> None:
        self.clock = clock if simulation else WatchedClock(clock, self._expect)
        self.identities: dict[str, Identity] = {}
        self.settings: dict[str, Setting] = {}
        self._bench = setup.bench
        self._on_hardware = simulation is None
        self._operator = operator
        self._source_roles = {name for name, role in setup.roles.items() if role.kind == "calibrator"}
        self._with_ports: set[str] = set()
        self._allowance = 0.0
        self._log = WireLog() if logged else None
        self._stack = ExitStack()
        self.drivers: dict[str, Instrument] = {
            name: build_driver(
                setup.bench,
                name,
                role.kind,
                operator if simulation else WatchedOperator(operator, self._expect),
                simulation=simulation,
                clock=self.clock,
                log=partial(self._exchanged, name) if logged else unlogged,
                warn=warn,
                wrap_port=partial(self._watched, name),
                offline=offline,
            )
            for name, role in setup.roles.items()
            if role.kind is not None
        }
        self._calibrators = {role: each for role, each in self.drivers.items() if isinstance(each, Calibrator)}
        self._indicators = {role: each for role, each in self.drivers.items() if isinstance(each, Indicator)}
        self.sources = Sources(self._calibrators, setup.limits, operator, self.reconnect)
        self.sources.auto_confirmed = self._on_hardware and operator.confirms_unread
        if alarms is not None and self._on_hardware and self._calibrators:
            self.sources.alarms = RunAlarms(alarms, list(self._calibrators), self._source, operator.name, warn)

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            alarms = self.alarms and stack.enter_context(self.alarms)
            if self._on_hardware:
                stack.enter_context(hold_instruments(self._bench[role] for role in self.drivers))
                guarded = [role for role, source in self._calibrators.items() if not source.manual]
                if guarded:
                    files = {role: alarms.file(role) for role in guarded} if alarms else {}
                    self.sources.guardian = Guardian(self._bench, guarded, self._operator.stop, files)
                    stack.callback(self.sources.guardian.close)
            if self._log is not None:
                stack.callback(self._log.close)
            for driver in self.drivers.values():
                stack.callback(driver.close)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def driver(self, role: str, kind: Callable[..., D]) -> D:
        driver = self.drivers[role]
        assert isinstance(kind, type)
        if not isinstance(driver, kind):
            raise driver.error(f"the procedure needs a {kind.__name__.lower()} in this role", transient=False)
        found: D = driver  # type: ignore[assignment]
        return found

    def indicator(self, role: str) -> Indicator:
        return self._indicators.get(role) or self.driver(role, Indicator)

    @property
    def alarms(self) -> RunAlarms | None:
        """None where there is no real source."""
        return self.sources.alarms

    @property
    def settled_alarms(self) -> list[str]:
        """What became of the earlier alarms about these sources."""
        return self.alarms.settled if self.alarms else []

    def belongs_to(self, run_id: str) -> None:
        """Name the run, for its alarms."""
        if self.alarms is not None:
            self.alarms.run = run_id

    def worked_unconfirmed(self) -> list[str]:
        """The names of the instruments that are worked by hand beside a real source, with no prompt being read."""
        drivers = self.drivers.values() if self.sources.auto_confirmed and self._calibrators else ()
        return [each.name for each in drivers if each.manual and not isinstance(each, EnvironmentSensor)]

    def connect(self) -> tuple[list[str], list[str]]:
        """Identify every instrument, and put the sources in standby.

        Returns the problems, and those of them that leave a source unchecked.
        """
        problems: list[str] = []
        unchecked: list[str] = []
        for role, driver in sorted(self.drivers.items(), key=lambda item: item[0] not in self._calibrators):
            if self._on_hardware and not (self._bench[role].by_hand or self._bench[role].entry.address):
                problems.append(f"the {driver.name} has no `address` in the bench file. Give it one, or use --simulate")
                continue
            try:
                self.identities[role] = self._connect_with_retry(driver)
                if role in self._calibrators and not driver.manual:
                    self.sources.standby(role)
            except StandbyUnconfirmed as error:
                problems.append(str(error))
                unchecked.append(problems[-1])
            except InstrumentError as error:
                unknown = ". Its output could not be checked and MAY BE LIVE" if role in self._calibrators else ""
                problems.append(f"{str(error).rstrip('.')}{unknown}")
                unchecked += problems[-1:] if unknown else []
                if unknown and self.alarms is not None:
                    self.alarms.sound(role, problems[-1])
            except InputError as error:
                problems.append(str(error))
        return problems, unchecked

    def reconnect(self, role: str) -> None:
        driver = self.drivers[role]
        with self.sources.lock if role in self._calibrators else ExitStack():
            self.settings.pop(role, None)
            driver.close()
            found, before = driver.connect(), self.identities.get(role)
        if before is not None and (found.model, found.serial) != (before.model, before.serial):
            raise driver.error(f"serial {found.serial!r} now answers where {before.serial!r} did")

    def configure(self, role: str, setting: Setting) -> Mapping[str, Any]:
        self.settings.pop(role, None)
        configuration = self.indicator(role).configure(setting)
        self.settings[role] = setting
        return configuration

    def forget_settings(self) -> None:
        """Have every instrument configured afresh before its next reading."""
        self.settings.clear()

    def log_to(self, path: Path) -> None:
        if self._log is not None:
            self._log.open(path)
        if self.sources.guardian is not None:
            self.sources.guardian.log_to(path)

    @property
    def log_failure(self) -> str:
        return self._log.failure if self._log else ""

    def expect_silence(self, seconds: float) -> None:
        """Tell the guardian how long the next step takes, for a driver whose own link announces no wait."""
        if any(role not in self._with_ports and not self._bench[role].by_hand for role in self.drivers):
            self._allowance = _SLACK_SECONDS + 3 * seconds / self.clock.speed
        self._expect(0.0)

    def sign_of_life(self) -> None:
        self._expect(0.0)

    def _source(self, role: str) -> SourceIdentity:
        return SourceIdentity.of(self._bench, role, self.identities.get(role))

    def _expect(self, seconds: float) -> None:
        if self.sources.guardian is not None:
            self.sources.guardian.expect(seconds + self._allowance)

    def _watched(self, role: str, port: Port) -> Port:
        self._with_ports.add(role)
        if role in self._source_roles:
            port.abandon = self._should_abandon_read
        return WatchedPort(port, self.clock.speed, self._expect)

    def _should_abandon_read(self) -> bool:
        """A plug-in may use its port while it is being built, before there are any `sources`."""
        return hasattr(self, "sources") and self.sources.should_abandon_read()

    def _connect_with_retry(self, driver: Instrument) -> Identity:
        try:
            return driver.connect()
        except InstrumentError as error:
            if not error.transient:
                raise
        driver.close()
        return driver.connect()

    def _exchanged(self, role: str, direction: str, data: bytes) -> None:
        if self._log is not None:
            self._log.add(self.clock.now(), role, direction, data)
