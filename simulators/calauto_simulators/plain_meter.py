"""A plain SCPI meter, with the name and ranges of whatever datasheet a lab gives it."""

from typing import Any

from calauto.instruments.bench import BenchInstrument
from calauto_simulators.core.device import BenchContext
from calauto_simulators.dialects.scpi_meter import FUNCTIONS
from calauto_simulators.models.keysight_3446x import PerFunctionCommands
from calauto_simulators.models.keysight_34401a import RANGES
from calauto_simulators.physics.meter import ranges_of


class PlainMeter(PerFunctionCommands):
    """A meter with the measuring commands of the 34401A and 34461A, which most SCPI meters copy.

    Name it as a plug-in's entry point in `calauto.simulators`. Its name and ranges are those of its datasheet.
    """

    def __init__(self, bench: BenchContext, member: BenchInstrument, keys: Any) -> None:
        own = {function: ranges for function, ranges in ranges_of(member).items() if function in FUNCTIONS.values()}
        self.ranges = own or RANGES
        super().__init__(bench, member, keys)

    def identity(self) -> str:
        member = self.member
        model = member.entry.options.get("model") or member.model or "DMM"
        return f"{member.manufacturer or 'EXAMPLE'},{model},{member.entry.serial or '0'},1.0"
