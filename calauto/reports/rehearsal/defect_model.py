"""What a rehearsal with defects found: what `--json` prints, and what its report is made from."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from calauto.instruments.defects import DefectKind
from calauto.results import Equipment, LeftOut, adapter

TARGET = 0.95
"""The share of its runs that must catch a defect, and the share of the defects that a procedure must detect."""

Outcome = Literal["rejected", "stopped", "passed", "advised", "masked"]
"""`stopped` is on a gross error. `advised` conforms, with advice to adjust. `masked` fails as a sound unit does."""
DETECTED: tuple[Outcome, ...] = ("rejected", "stopped")


@dataclass(frozen=True, kw_only=True)
class RehearsedDefect:
    """One defect that the simulated UUT was given, and whether the procedure detected it."""

    kind: DefectKind
    function: str
    range: float | None
    """For an artefact, its nominal size."""
    channel: str
    unit: str
    size: float | None
    """Twice the tolerance `at` that value and `frequency`; for noise, its standard deviation. None if stuck or dead."""
    at: float | None
    frequency: float | None
    limits_from: Literal["datasheet", "procedure"]
    """Whose tolerance it was sized by."""
    detected: bool
    outcome: Outcome
    reason: str
    """What caught it, or why nothing did."""
    runs: int
    """0 where the procedure has no point on its range and channel."""
    caught: int


@dataclass(frozen=True, kw_only=True)
class DefectRehearsal:
    """The result of `rehearse_defects`: which defects of the UUT a procedure detects."""

    procedure: str
    revision: str
    method: str
    bench: str
    software: str
    started: datetime
    fingerprint: str
    equipment: list[Equipment]
    """The unit under test comes first."""
    rule: str
    seed: int
    trials: int
    """The number of simulated standards that each defect was tried against."""
    left_out: list[LeftOut]
    not_tried: list[str]
    """What the model has and could not be given defects, each with why. It is in no count."""
    defects: list[RehearsedDefect]

    @property
    def missed(self) -> list[RehearsedDefect]:
        """The defects that were not detected."""
        return [each for each in self.defects if not each.detected]

    @property
    def detection(self) -> float:
        """The share of the defects that were detected."""
        return (len(self.defects) - len(self.missed)) / len(self.defects)

    @property
    def flagged(self) -> bool:
        """Whether fewer than 95 % of the defects were detected."""
        return self.detection < TARGET

    def to_json(self) -> dict[str, Any]:
        counts = [len(self.defects) - len(self.missed), len(self.defects)]
        overall = {"flagged": self.flagged, "detection": self.detection, "detection_counts": counts, "target": TARGET}
        return {**overall, **adapter(DefectRehearsal).dump_python(self, mode="json")}
