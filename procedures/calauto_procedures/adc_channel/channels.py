"""A procedure's channels, each with its transfer equation and its tolerance."""

import math
from dataclasses import dataclass

from calauto.methods import Bench, Document, InputError, canonical_unit, unit_info
from calauto_procedures.adc_channel.equations import Relation, constants_of
from calauto_procedures.adc_channel.front_end import FrontEnd
from calauto_procedures.adc_channel.procedure import AdcProcedure, ChannelKeys
from calauto_procedures.adc_channel.stimulus import Stimulus
from calauto_procedures.common.tolerances import ToleranceSpec


@dataclass(frozen=True)
class Channel:
    """One channel. It `is_direct` if the procedure gives no transfer equation, whose key is or would be `location`."""

    name: str
    transfer: Relation
    reference: Relation
    tolerance: ToleranceSpec | None
    is_direct: bool
    location: tuple[str, ...]


def item_role(bench: Bench) -> str:
    """The UUT's role: `adc`, or `meter` on a bench that was written for calibrating a meter."""
    return "meter" if "adc" not in bench.members and "meter" in bench.members else "adc"


class Channels:
    """The channels under test, and what each should read for a stimulus."""

    def __init__(
        self, procedure: AdcProcedure, bench: Bench, document: Document, stimulus: Stimulus, edition: int
    ) -> None:
        self._procedure, self._document, self._stimulus = procedure, document, stimulus
        self.member = bench[item_role(bench)]
        with document.at("unit"):
            self.unit = stimulus.unit if procedure.unit is None else canonical_unit(procedure.unit)
        self.front_end = FrontEnd(procedure, self.member, document, stimulus.function, stimulus.frequency, edition)
        self.constants = constants_of(procedure.constants, document)
        self.by_name = {name: self._channel(name, keys or ChannelKeys()) for name, keys in self._listed().items()}
        self._expected: dict[tuple[str, float], float] = {}
        if self.member.datasheet is not None:
            values = [sum(level) for level in stimulus.levels]
            self.front_end.fix_range([self.expected(name, value) for name in self.by_name for value in values])

    @property
    def wired(self) -> list[str]:
        """The channels in the bench's `options`."""
        wired = self.member.entry.options.get("channels")
        return [str(name) for name in wired] if isinstance(wired, list) else []

    def expected(self, name: str, stimulus: float) -> float:
        """What a perfect channel reads, were it not to clip."""
        if (name, stimulus) not in self._expected:
            channel = self.by_name[name]
            with self._document.at("stimulus", "model"):
                value = channel.reference(stimulus)
            with self._document.at(*channel.location):
                reading = self.front_end.reading_for(channel.transfer, value)
                if reading is None:
                    raise InputError(f"no reading makes it give {value:.6g} {self.unit}".rstrip())
            self._expected[name, stimulus] = reading
        return self._expected[name, stimulus]

    def shown(self, name: str, stimulus: float) -> float:
        """What a perfect channel reads, clipped to its limits."""
        low, high = self.front_end.limits
        return min(max(self.expected(name, stimulus), low), high)

    def is_straight(self, name: str) -> bool:
        """Whether the stimulus goes straight to the instrument's terminals, with no sensor or divider between."""
        top = max((sum(level) for level in self._stimulus.levels), key=abs)
        alike = self.front_end.function == self._stimulus.function
        return alike and math.isclose(self.expected(name, top), top, rel_tol=0.05, abs_tol=1e-12)

    def _listed(self) -> dict[str, ChannelKeys | None]:
        listed = self._procedure.channels
        if listed is None:
            listed = self.wired or [""]
        elif not listed or not all(name.strip() for name in listed):
            raise self._document.error(("channels",), "name at least one channel, and leave no name empty")
        if len({name.casefold() for name in listed}) < len(listed):
            raise self._document.error(("channels",), "a channel is there twice")
        return listed if isinstance(listed, dict) else dict.fromkeys(listed)

    def _channel(self, name: str, keys: ChannelKeys) -> Channel:
        front, procedure = self.front_end, self._procedure
        constants = self.constants | constants_of(keys.constants, self._document, "channels", name)
        written = keys.transfer or procedure.transfer
        location = ("channels", name, "transfer") if keys.transfer else ("transfer",)
        reference = self._stimulus.relation(self.unit, constants)
        with self._document.at(*location):
            equations, variable = written or self._usual_transfer(), ("reading", front.unit)
            transfer = Relation(equations, "indicated", variable, self.unit, constants, front.derived, front.constants)
            if twice := set(transfer.results) & set(reference.results):
                raise InputError(f"{min(twice)!r} is also a result of the stimulus's `model`; rename one of them")
        tolerance = procedure.tolerance if keys.tolerance is None else keys.tolerance
        return Channel(name, transfer, reference, tolerance, written is None, location)

    def _usual_transfer(self) -> str:
        front = self.front_end
        usual = {front.unit: "reading"}
        if self._procedure.converter:
            usual = {"V": "voltage"}
        elif self._procedure.timer:
            usual = {"s": "period", "Hz": "1 / period"}
        for unit, equation in usual.items():
            # A speed in rpm has the dimension of a frequency, but seldom one pulse to a turn.
            if unit_info(unit).dimension == unit_info(self.unit).dimension and (self.unit != "rpm" or unit == "rpm"):
                return equation
        raise InputError(f"give the equation that turns a {front.function} reading into {self.unit or 'the result'}")
