"""What pre-flight's checks are given, and where they leave what they find out."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from calauto.dialogue import Operator
from calauto.engine.lab_checks import LabChecks
from calauto.engine.operators import Nobody
from calauto.engine.options import RunOptions
from calauto.engine.record.history import Record
from calauto.engine.setup import Setup
from calauto.engine.station import Station
from calauto.instruments.interfaces import Conditions

Occasion = Literal["plan", "console", "file", "run", "resume"]
"""`plan` also serves a rehearsal, `console` is its page before Start, and `file` is a run from a file of readings."""


@dataclass
class Proposal:
    """A run that somebody wants to start or resume. `options` and `conditions` gain what the checks find out."""

    occasion: Occasion
    setup: Setup
    options: RunOptions
    now: datetime
    lab_checks: LabChecks = field(default_factory=LabChecks)
    operator: Operator = field(default_factory=Nobody)
    station: Station | None = None
    """For `run` and `resume`, which connect to it."""
    earlier: Record | None = None
    """For `resume`: the run so far."""
    file_conditions: list[Conditions] = field(default_factory=list)
    """For `file`: those that its rows give."""
    conditions: Conditions = field(init=False)
    problems: list[str] = field(init=False, default_factory=list)
    alarms: list[str] = field(init=False, default_factory=list)
    """Those of the problems that say a source may be live."""

    def __post_init__(self) -> None:
        self.conditions = Conditions(self.options.temperature, self.options.humidity)

    @property
    def connected(self) -> Station:
        assert self.station is not None
        return self.station

    @property
    def measured(self) -> datetime:
        """When the readings are taken: now, unless they come from a file that has been given a possible date."""
        given = self.options.measured
        return given if given and self.options.readings and given.tzinfo and given <= self.now else self.now

    @property
    def simulated(self) -> bool:
        return self.options.simulate or self.setup.bench.file.simulated

    @property
    def may_ask(self) -> bool:
        """Nobody is troubled with questions for a run that will be refused anyway."""
        return not (self.problems or self.options.unattended or self.occasion == "file")
