"""Logs temperature and humidity through a run, and holds it up while they are outside the procedure's limits."""

from calauto.dialogue import Notice
from calauto.engine.preflight.paperwork import condition_problems, merged_conditions
from calauto.engine.run.session import Session
from calauto.errors import RunStopped
from calauto.instruments.interfaces import EnvironmentSensor
from calauto.methods.procedure import seconds

_POLL_SECONDS = 30.0
_BY_HAND_EVERY_SECONDS = 1800.0


class ConditionsLeftLimits(Exception):
    """They did so during a step, which is therefore void."""


class EnvironmentWatch:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._clock = session.station.clock
        drivers = session.station.drivers.values()
        self._sensor = next((driver for driver in drivers if isinstance(driver, EnvironmentSensor)), None)
        self._problems: list[str] = []
        self._read_at = self._clock.seconds()

    def wait_for_limits(self) -> None:
        """Before a step."""
        if self._sensor is None:
            return
        if self._clock.seconds() - self._read_at > (_BY_HAND_EVERY_SECONDS if self._sensor.manual else _POLL_SECONDS):
            self._read(self._sensor)
        if not self._problems:
            return
        session = self._session
        session.station.sources.standby()
        session.operator.notify(Notice("warning", f"Paused: {'; '.join(self._problems)}."))
        deadline = self._clock.seconds() + seconds(session.setup.procedure.environment.wait)
        while self._problems:
            if self._sensor.manual or self._clock.seconds() >= deadline:
                raise RunStopped("; ".join(self._problems))
            session.pause(_POLL_SECONDS)
            self._read(self._sensor)
        session.warn("the run was paused while the conditions were outside their limits")

    def confirm_limits(self) -> None:
        """After a step's readings. These conditions are the ones that its budget uses."""
        if self._sensor is not None and not self._sensor.manual:
            self._read(self._sensor)
            if self._problems:
                raise ConditionsLeftLimits("; ".join(self._problems))

    def _read(self, sensor: EnvironmentSensor) -> None:
        if sensor.manual:
            self._session.station.sources.standby()
        conditions = merged_conditions(sensor.read_conditions(), self._session.record.latest_conditions)
        self._session.write("conditions", temperature=conditions.temperature, humidity=conditions.humidity)
        self._problems = condition_problems(self._session.setup, conditions)
        self._read_at = self._clock.seconds()
