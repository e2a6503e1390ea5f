"""Everything that a certificate says, before it is laid out. Every format is written from this."""

from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property
from pathlib import Path
from typing import Literal

from calauto.reports.certificate.stated import Group, coverage_probability, group_points, stated_percent
from calauto.reports.certificate.verdict import Verdict, verdict_of
from calauto.results import Phase, PointResult, RunResult
from calauto.settings import LabSettings

Change = Literal["amended", "substituted"]


@dataclass(frozen=True, kw_only=True)
class Release:
    """What issuing adds to a run's results."""

    number: str
    issued: datetime
    authorised_by: str
    due: date | None = None
    """Only where agreed with the customer (ISO/IEC 17025, 7.8.4.3)."""
    opinion: str = ""
    change: Change | None = None
    replaces: str = ""
    reason: str = ""
    differences: list[str] = field(default_factory=list)
    recalculated: bool = True
    """False where the method was not installed, so that only the record's integrity could be checked."""


@dataclass(frozen=True, kw_only=True)
class Certificate:
    """A run's certificate, a draft if it has no `release`. `folder` is the lab's, with its logo and templates."""

    result: RunResult
    lab: LabSettings = field(default_factory=LabSettings)
    folder: Path = Path()
    release: Release | None = None
    budgets: bool = False
    readings_file: str = ""
    """The name of the file that the readings came from, where the run did not take them itself."""
    entered: datetime | None = None
    """When that file was read, where the readings have a date of their own."""

    @cached_property
    def verdict(self) -> Verdict:
        return verdict_of(self.result)

    @property
    def title(self) -> str:
        if self.verdict.outcome == "unfit":
            return "Notice of Unfitness"
        return "Limited Calibration Certificate" if self.result.limited else "Calibration Certificate"

    @property
    def identifier(self) -> str:
        return self.release.number if self.release else f"Draft of run {self.result.id}"

    @cached_property
    def marks(self) -> dict[str, str]:
        """Why this document is not to be relied on: a word for every page, and a sentence for the first."""
        marks = {}
        if self.release is None:
            marks["DRAFT"] = "This draft has not been authorised or issued."
        if self.result.simulated:
            marks["SIMULATED"] = "The readings come from simulators. No real instrument was calibrated."
        if self.result.status != "finished":
            marks["INCOMPLETE"] = "The run has not finished."
        return marks

    @property
    def mark(self) -> str:
        return " · ".join(self.marks)

    @cached_property
    def groups(self) -> dict[Phase, list[Group]]:
        """Each phase that has results, as found first."""
        phases: tuple[Phase, ...] = ("as-found", "as-left")
        return {phase: groups for phase in phases if (groups := group_points(self.result.phase(phase)))}

    def zeros(self, phase: Phase) -> list[PointResult]:
        return [zero for zero in self.result.zeros if zero.phase == phase]

    @cached_property
    def origins_of_limits(self) -> set[str]:
        return {point.limits_from for point in self.result.points if point.conformity}

    @cached_property
    def probabilities(self) -> set[str]:
        """The points' coverage probabilities, as stated."""
        return {stated_percent(coverage_probability(point)) for point in self.result.points if not point.void}

    @property
    def first_day(self) -> date:
        return self.day(self.result.started)

    @property
    def last_day(self) -> date:
        return max(self.first_day, self.day(self.result.finished or self.result.started))

    def day(self, time: datetime) -> date:
        return self.lab.scheduling.day_of(time)

    def outside_scope(self, point: PointResult) -> bool:
        return self.lab.accreditation is not None and point.cmc is None

    @property
    def extent(self) -> str:
        """The functions and ranges calibrated, in words."""
        return self.verdict.covered
