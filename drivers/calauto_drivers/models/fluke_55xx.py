"""Fluke 5520A and 5522A multi-product calibrators, over GPIB or RS-232."""

import math

from calauto.instruments.bench import BenchInstrument
from calauto.instruments.interfaces import DriverContext, Output
from calauto.instruments.link import parse_integer, parse_name, parse_number
from calauto.instruments.models.datasheet import Datasheet
from calauto.instruments.models.datasheet_file import load_datasheet
from calauto.messages import Message
from calauto_drivers.protocols.fluke_calibrator import HIGH_CURRENT_FROM_AMPS, FlukeCalibrator, FlukeLink, Reported
from calauto_drivers.protocols.overdue_zero import RequiredZero

_ZCOMP = {"none": "NONE", "two-wire": "WIRE2", "four-wire": "WIRE4"}
_COMPENSATED_BELOW_OHMS = 110e3
_WEEKLY_ZERO = "fluke-5522a-weekly-zero"


def _standard_uncertainty(sheet: Datasheet | None, output: Output) -> float | None:
    spec = sheet.find(output.function, output.value) if sheet else None
    return spec.limit(output.value) / (spec.k or math.sqrt(3)) if spec else None


def _needs_ohms_zero(member: BenchInstrument, output: Output) -> bool:
    """Whether the bench claims more than a weekly zero gives. By the figures, as a lab's datasheet has any name."""
    if output.unit != "ohm":
        return False
    claimed, weekly = (_standard_uncertainty(each, output) for each in (member.datasheet, load_datasheet(_WEEKLY_ZERO)))
    return claimed is None or weekly is None or claimed < weekly * 0.999  # k = 2.58 is 99 % too


_ZEROS = {
    319: RequiredZero(
        Message("calibrator.whole-zero", "zero calibration"),
        Message("calibrator.over-7-days", "over 7 days old"),
        "Run the whole zero from the CAL menu of its front panel",
    ),
    320: RequiredZero(
        Message("calibrator.ohms-zero", "ohms zero"),
        Message("calibrator.over-12-hours", "over 12 hours old"),
        f"Run the ohms zero from the CAL menu of its front panel, or give it `datasheet: {_WEEKLY_ZERO}` in the bench",
        _needs_ohms_zero,
    ),
}


class Fluke55xx(FlukeCalibrator):
    models = ("5520A", "5522A")
    longest_settling = 20.0  # specified as under 5 s
    threshold_volts = 33.0

    def __init__(self, context: DriverContext) -> None:
        super().__init__(context, FlukeLink(context, _ZEROS))

    def _is_operating(self) -> bool:
        return self._link.ask("OPER?", parse_integer) != 0

    def _parse_output(self, reply: str) -> Reported:
        fields = reply.split(",")
        if len(fields) != 5:
            raise ValueError("expected five fields")
        amplitude, unit, second, second_unit, frequency = fields
        if parse_number(second) or second_unit.strip(' "') != "0":
            raise ValueError("a second output is on")
        return parse_number(amplitude), parse_name(unit), parse_number(frequency)

    def _commands(self, out: str, output: Output, previous: Output | None) -> list[str]:
        if output.unit == "A":
            return [out, f"CUR_POST {'A20' if abs(output.value) >= HIGH_CURRENT_FROM_AMPS else 'AUX'}"]
        if output.unit == "ohm" and output.value < _COMPENSATED_BELOW_OHMS:
            return [out, f"ZCOMP {_ZCOMP[output.compensation]}"]
        if output.compensation != "none":
            raise self.error(f"it has no lead compensation at {output}, only below 110 kohm", transient=False)
        return ["ZCOMP NONE", out] if previous and previous.compensation != "none" else [out]

    def _confirm_connections(self, output: Output, status: int | None) -> None:
        if output.unit == "ohm" and (found := self._link.ask("ZCOMP?", parse_name)) != _ZCOMP[output.compensation]:
            raise self.error(f"its lead compensation is {found}, not {_ZCOMP[output.compensation]}")
