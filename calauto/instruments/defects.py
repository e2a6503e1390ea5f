"""A defect that a rehearsal gives a simulated UUT, as what it does to the value that the UUT measures or gives."""

import math
import random
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from calauto.instruments.models.datasheet import same_value

DefectKind = Literal["offset", "gain", "polarity", "nonlinearity", "flatness", "noise", "stuck", "dead"]


class Where(NamedTuple):
    """One range of one function and channel. `range` is None for a unit with one scale, and an artefact's size."""

    function: str
    range: float | None = None
    channel: str = ""

    def shows_on(self, other: "Where") -> bool:
        """Whether a defect here shows there. Four-wire resistance uses all the circuits of two-wire, and more."""
        alike = self.function == other.function or (self.function, other.function) == ("ohm2", "ohm4")
        return alike and self.channel == other.channel and same_value(self.range, other.range)


@dataclass
class Defect:
    """The only error of a simulated UUT. With no `kind`, the UUT is sound.

    The defect adds `size` at the value `at`, and for `flatness` at `frequency`. A bow is zero at both ends of `span`.
    `centre` is a sound artefact's own deviation, where its limits are not symmetrical.
    """

    where: Where
    kind: DefectKind | None = None
    size: float = 0.0
    at: float = 0.0
    frequency: float | None = None
    span: tuple[float, float] = (0.0, 0.0)
    centre: float = 0.0
    seed: str = ""

    def error(self, where: Where, value: float, frequency: float | None = None) -> float:
        """Settled and noise-free: what a meter adds to `value`, or a source to its setting."""
        return self.centre + self._shape(value, frequency) if self.where.shows_on(where) else 0.0

    def noise(self, where: Where) -> float:
        """One draw, for one reading."""
        return self._random.gauss(0.0, self.size) if self.kind == "noise" and self.where.shows_on(where) else 0.0

    @cached_property
    def _random(self) -> random.Random:
        return random.Random(self.seed)

    def _shape(self, value: float, frequency: float | None) -> float:
        match self.kind:
            case "offset":
                return self.size
            case "gain":
                return self.size * value / self.at
            case "polarity":
                return self.size * max(value / self.at, 0.0)
            case "nonlinearity":
                low, high = self.span
                mirrored = low >= 0  # the span is then one of magnitudes
                share = min(max(((abs(value) if mirrored else value) - low) / (high - low), 0.0), 1.0)
                return self.size * 4 * share * (1 - share) * (math.copysign(1, value) if mirrored else 1)
            case "flatness":
                return self.size * value / self.at * ((frequency or 0.0) / (self.frequency or math.inf)) ** 2
            case "stuck":
                return self.at - value
            case "dead":
                return -value
        return 0.0
