"""A rehearsal's findings: what `--json` prints, and what its report is made from. Rates are fractions."""

from dataclasses import dataclass, field, fields
from datetime import datetime
from typing import Any, Literal

from calauto.results import Equipment, LeftOut, Phase, adapter

CONFIDENCE = 0.95
"""Of every interval."""
SIGNIFICANCE = 0.01
"""The most often that a sound procedure has any point flagged; and again, that its overall coverage is flagged."""
POWER = 0.9
MOST_UNFINISHED = 0.05
"""As a share of the trials. More could hide all the misses that a sound procedure is allowed."""
MISS_BIN = 0.1
MISS_BINS = 60
"""(error - true error) / U is counted in these bins, centred on zero. The two at the ends take all beyond them."""


@dataclass(frozen=True)
class Rate:
    """A proportion, `count` in `of`, with its confidence interval from `low` to `high`."""

    count: int
    of: int
    low: float
    high: float

    @property
    def value(self) -> float | None:
        return self.count / self.of if self.of else None


@dataclass(frozen=True, kw_only=True)
class Rates:
    """How often results covered the truth, and how often decisions were wrong.

    All but `coverage` and `void` are shares of the results that were judged against a tolerance.
    """

    coverage: Rate
    """Error +- U held the true error."""
    out_of_tolerance: Rate
    false_accept: Rate
    """Accepted and truly out of tolerance: the global consumer's risk of JCGM 106, 9.5."""
    false_reject: Rate
    """Rejected and truly in tolerance: the global producer's risk."""
    undecided: Rate = Rate(0, 0, 0.0, 1.0)
    """Neither accepted nor rejected, as the standard is too poor for the rule."""
    void: Rate = Rate(0, 0, 0.0, 1.0)
    """Of all results, those whose readings were no measurement. They are rejected, and have no coverage."""

    def to_json(self) -> dict[str, Any]:
        """The rates as JSON. Each becomes three keys: the fraction, `_interval` and `_counts`."""
        document: dict[str, Any] = {}
        for name in (each.name for each in fields(self)):
            value = getattr(self, name)
            if isinstance(value, Rate):
                document[name] = value.value
                document[f"{name}_interval"] = [value.low, value.high] if value.of else None
                document[f"{name}_counts"] = [value.count, value.of]
            elif name in ("points", "zeros"):
                document[name] = [point.to_json() for point in value]
            else:
                document[name] = adapter(Any).dump_python(value, mode="json")
        return document


@dataclass(frozen=True, kw_only=True)
class RehearsedPoint(Rates):
    """One point's rates over all the trials of a rehearsal."""

    key: str
    title: str
    phase: Phase
    function: str
    channel: str
    range: float | None
    nominal: float
    frequency: float | None
    unit: str
    U: float | None
    """The mean over the trials. Like the next three, it is None where no trial gave a result."""
    bias: float | None
    """The mean of error - true error."""
    scatter: float | None
    """Its standard deviation."""
    bench_seconds: float | None
    """Since the point before, so with any zero reading, wiring check or repeat."""
    flagged: bool


@dataclass(frozen=True)
class Unfinished:
    """The trials that ended in one way. `message` is the first one's."""

    status: Literal["stopped", "refused"]
    message: str
    trials: int


@dataclass(frozen=True, kw_only=True)
class Rehearsal(Rates):
    """The result of `rehearse`: a procedure's coverage and risks on simulated calibrations, overall and by point."""

    procedure: str
    revision: str
    method: str
    bench: str
    software: str
    started: datetime
    fingerprint: str
    """SHA-256 of the procedure, bench, datasheets, certificates and plan, wherever their files are."""
    equipment: list[Equipment]
    """The unit under test comes first."""
    rule: str
    seed: int
    adjust: bool
    in_tolerance_probability: float | None
    """Of the population that the rehearsal drew its UUTs from; None where the bench or the simulator chose."""
    simulation: dict[str, Any]
    """The bench's `simulation:` keys, by role, and its own under `bench`."""
    trials: int
    finished: int
    unfinished: list[Unfinished]
    adjusted: int
    false_accept_of_accepted: Rate
    unit_false_accept: Rate
    """Finished trials whose decision was pass, though a point or zero of the last phase was truly out of tolerance."""
    target: float
    """The coverage that it was tested against."""
    detectable: float | None
    """A point that truly covers this little is flagged with the probability `POWER`. None if the trials are too few."""
    flagged: bool
    flags: list[str]
    bench_seconds: float | None
    """The mean of the finished trials: the instruments' time, without the operator's."""
    bench_seconds_range: tuple[float, float] | None
    misses: list[int]
    left_out: list[LeftOut]
    limited: bool
    points: list[RehearsedPoint] = field(default_factory=list)
    zeros: list[RehearsedPoint] = field(default_factory=list)
    """The zeros that points rest on. They are in the overall rates too."""

    @property
    def phases(self) -> list[list[RehearsedPoint]]:
        """Each phase's points, and then its zeros."""
        rows = [*self.points, *self.zeros]
        return [[each for each in rows if each.phase == phase] for phase in dict.fromkeys(row.phase for row in rows)]
