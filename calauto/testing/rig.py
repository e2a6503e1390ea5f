"""One driver on a faulty wire to its simulator, used as the engine uses it."""

from collections.abc import Mapping
from typing import Any

from calauto.dialogue import Action, Notice, Operator, Prompt, Question
from calauto.errors import InstrumentError, OperatorNeeded
from calauto.instruments.bench import Bench
from calauto.instruments.interfaces import Calibrator, EnvironmentSensor, Indicator, Output, Request, Setting
from calauto.instruments.opening import build_driver
from calauto.instruments.port import Port
from calauto.instruments.simulation import Simulation
from calauto.testing.case import ContractPoint, DriverCase
from calauto.testing.faulty_wire import FaultyPort, Wire

_READINGS = 3
_TRIES = 4


class ObligingOperator(Operator):
    """Does what the driver asks of a person, and types nothing."""

    def __init__(self, simulation: Simulation | None = None) -> None:
        super().__init__("contract")
        self._simulation = simulation

    def confirm(self, prompt: Prompt) -> bool:
        self.raise_if_stopping()
        if prompt.action is not None and self._simulation is not None:
            self._simulation.perform(prompt.action)
        return True

    def ask(self, question: Question) -> str:
        raise OperatorNeeded(f"the contract is for drivers that read over a wire, but this one asks: {question.text}")

    def notify(self, notice: Notice) -> None:
        pass


class Rig:
    """One driver, its wire and its simulator. To the driver, this is the `Simulation`."""

    def __init__(self, case: DriverCase, fault: str = "", at: int = 0, bench: Bench | None = None) -> None:
        self.case = case
        self.wire = Wire(fault, at)
        self.simulation = case.simulation(case.loaded_bench)
        self.clock = self.simulation.clock
        self.operator = ObligingOperator(self.simulation)
        self.driver = build_driver(bench or case.loaded_bench, case.role, case.kind, self.operator, simulation=self)

    def port(self, role: str) -> Port:
        return FaultyPort(self.simulation.port(role), self.wire)

    def perform(self, action: Action) -> None:
        self.simulation.perform(action)

    def display(self, role: str, setting: Setting) -> str:
        return self.simulation.display(role, setting)

    def true_value(self, query: Mapping[str, Any]) -> float:
        return self.simulation.true_value(query)

    @property
    def live(self) -> Output | None:
        return self.case.live_output(self.simulation, self.case.role)

    def take_all(self) -> None:
        """Every point, each retaken after an `InstrumentError`. Whatever is accepted must be right."""
        connected = False
        for point in self.case.points:
            failure = None
            for _ in range(_TRIES):
                try:
                    if not connected:
                        self.driver.close()
                        self.driver.connect()
                    connected = False
                    self.take(point)
                    connected = True
                    break
                except InstrumentError as error:
                    assert error.instrument == self.driver.name, "an error must name its instrument"
                    failure = error
                    self.standby()
            assert connected, f"it never recovered: {failure}"

    def take(self, point: ContractPoint) -> None:
        values = self._values(point)
        wrong = [value for value in values if not abs(value - point.expected) <= point.tolerance]
        assert not wrong, f"it accepted {wrong}, where the truth is {point.expected} +- {point.tolerance}"

    def standby(self) -> None:
        if isinstance(self.driver, Calibrator):
            self.driver.standby()
            assert self.live is None, "standby() returned, but the output is live"

    def prepare(self, point: ContractPoint) -> None:
        for action in point.actions:
            self.perform(action)

    def _values(self, point: ContractPoint) -> list[float]:
        driver = self.driver
        if isinstance(driver, Calibrator):
            assert point.output is not None, "a calibrator's point needs an output"
            self.standby()
            self.prepare(point)
            reported = driver.set_output(point.output)
            assert self.live is None, "set_output() energised the output"
            driver.operate()
            live = self.live
            driver.confirm_output()
            assert live is not None, "operate() returned, but the output is off"
            assert (live.unit, live.frequency or 0) == (point.output.unit, point.output.frequency or 0), str(live)
            self.standby()
            return [reported, live.value]
        if isinstance(driver, Indicator):
            assert point.setting is not None, "an indicator's point needs a setting"
            driver.configure(point.setting)
            self.prepare(point)
            self.clock.sleep(driver.settling_time(point.setting))
            readings = list(driver.read(Request(_READINGS)))
            driver.confirm_setting()
            assert len(readings) == _READINGS * max(len(point.setting.channels), 1), "it gave too few or too many"
            return [reading.value for reading in readings]
        assert isinstance(driver, EnvironmentSensor), "the contract does not know this kind of instrument"
        self.prepare(point)
        temperature = driver.read_conditions().temperature
        assert temperature is not None, "it gave no temperature"
        return [temperature]
