"""Logs temperature and humidity through a run, and holds it up while they are outside the procedure's limits."""

from calauto.dialogue import Notice, Operator
from calauto.engine.conditions import condition_problems, merged_conditions
from calauto.engine.record.events import ConditionsNoted
from calauto.engine.run.session import Session
from calauto.engine.setup import Setup
from calauto.engine.station import Station
from calauto.errors import RunStopped
from calauto.instruments.interfaces import EnvironmentSensor
from calauto.messages import Message
from calauto.methods.procedure import seconds

_POLL_SECONDS = 30.0
_BY_HAND_EVERY_SECONDS = 1800.0
_PAUSED = Message("run.paused", "the run was paused while the conditions were outside their limits")


class ConditionsLeftLimits(Exception):
    """The room went outside its limits during a step, which is therefore void."""


class EnvironmentWatch:
    """Reads the bench's environment sensor, if it has one, around each step."""

    def __init__(self, setup: Setup, session: Session, station: Station, operator: Operator) -> None:
        self._setup, self._limits = setup, setup.procedure.environment
        self._session, self._record = session, session.record
        self._clock, self._sources = station.clock, station.sources
        self._operator = operator
        self._sensor = next((each for each in station.drivers.values() if isinstance(each, EnvironmentSensor)), None)
        self._problems: list[str] = []
        self._read_at = self._clock.seconds()

    def wait_for_limits(self) -> None:
        """Before a step, wait in standby until the room is within its limits."""
        if self._sensor is None:
            return
        if self._clock.seconds() - self._read_at > (_BY_HAND_EVERY_SECONDS if self._sensor.manual else _POLL_SECONDS):
            self._read(self._sensor)
        if not self._problems:
            return
        self._sources.standby()
        self._operator.notify(Notice("warning", f"Paused: {'; '.join(self._problems)}."))
        deadline = self._clock.seconds() + seconds(self._limits.wait)
        while self._problems:
            if self._sensor.manual or self._clock.seconds() >= deadline:
                raise RunStopped("; ".join(self._problems))
            self._session.pause(_POLL_SECONDS)
            self._read(self._sensor)
        self._session.warn(_PAUSED)

    def confirm_limits(self) -> None:
        """After a step's readings, read the conditions that its budget uses."""
        if self._sensor is not None and not self._sensor.manual:
            self._read(self._sensor)
            if self._problems:
                raise ConditionsLeftLimits("; ".join(self._problems))

    def _read(self, sensor: EnvironmentSensor) -> None:
        if sensor.manual:
            self._sources.standby()
        conditions = merged_conditions(sensor.read_conditions(), self._record.latest_conditions)
        self._session.write(ConditionsNoted(conditions.temperature, conditions.humidity))
        self._problems = condition_problems(self._setup, conditions)
        self._read_at = self._clock.seconds()
