"""HP, Agilent and Keysight 34401A, over GPIB or RS-232, with its closed-case adjustment."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from pydantic import Field, field_validator

from calauto.errors import InputError, InstrumentError
from calauto.instruments.interfaces import AdjustmentStep, DriverContext, Identity, Output, Setting
from calauto.instruments.link import ScpiLink, driver_options, parse_integer, parse_number
from calauto.instruments.models.datasheet import AC_FUNCTIONS, FUNCTION_UNITS, same_value
from calauto.instruments.port import LinkSettings
from calauto.messages import Message
from calauto.quantities import format_quantity
from calauto_drivers.protocols.keysight_meter import KeysightMeter
from calauto_drivers.protocols.scpi_meter import MeterOptions

# DTR is held true, and the meter's own DTR is not heeded: it would block the Ctrl-C that ends a stuck query (User's
# Guide, page 152). Short lines and one query in flight keep its buffer from filling.
_SERIAL_DEFAULTS = LinkSettings(baud_rate=9600, data_bits=8, parity="none", stop_bits=2, flow_control="none", dtr=True)
_FACTORY_CODE = "HP034401"
_GAIN_SECONDS = 120.0
_ZERO_SECONDS = 600.0  # unverified: it takes about five minutes, and must not be interrupted
_LABEL_LENGTH = 40

# The ranges that have a gain adjustment, in order. 100 Mohm has none. These points, and the reply to CAL?, have not
# been compared with chapter 4 of the Service Guide; the meter itself refuses an input that it does not allow.
_RESISTANCES = (1e2, 1e3, 1e4, 1e5, 1e6, 1e7)
_GAIN_RANGES = {
    "dcv": (0.1, 1.0, 10.0, 100.0, 1000.0),
    "ohm4": _RESISTANCES,
    "ohm2": _RESISTANCES,
    "dci": (0.01, 0.1, 1.0, 3.0),
    "acv": (0.1, 1.0, 10.0, 100.0, 750.0),
    "aci": (1.0, 3.0),
}
_INPUT_FOR_3_AMPS = 2.0
_ADJUSTMENT_HZ = 1000.0
_ZERO_TITLES = {
    "front": Message("meter.zero-front", "zero, front terminals"),
    "rear": Message("meter.zero-rear", "zero, rear terminals"),
}


class _Options(MeterOptions):
    """The `options:` of a 34401A."""

    security_code: str = Field(
        _FACTORY_CODE,
        description="The code that unsecures it for adjustment: up to 12 letters and digits. It is masked in the "
        "wire log and left out of the record.",
    )

    @field_validator("security_code")
    @classmethod
    def _is_a_code(cls, code: str) -> str:
        if not re.fullmatch(r"[A-Za-z0-9_]{1,12}", code):
            raise InputError("a security code is up to 12 letters and digits")
        return code


class Keysight34401A(KeysightMeter):
    Options = _Options
    impedance_command = "INP:IMP:AUTO"

    def __init__(self, context: DriverContext) -> None:
        options = driver_options(context, self.Options)
        super().__init__(context, ScpiLink(context, _SERIAL_DEFAULTS, device_clear=b"\x03"), options.terminals)
        self._code = options.security_code

    def _identify(self) -> Identity:
        identity = self._link.identify(["34401A"])
        # Without this, readings over RS-232 fail with error 550. Through a bridge to GPIB it only queues error 514.
        if self._link.kind != "gpib":
            self._link.write("SYST:REM")
        return identity

    def disconnect_command(self) -> str:
        return "" if self._link.kind == "gpib" else "SYST:LOC"

    def _autozero_command(self, path: str) -> str:
        return "ZERO:AUTO"

    def adjustment_steps(self, ranges: Collection[Setting]) -> Sequence[AdjustmentStep]:
        steps = [
            _gain_step(function, span)
            for function, spans in _GAIN_RANGES.items()
            for span in spans
            if any(each.function == function and same_value(each.range, span) for each in ranges)
        ]
        if any(each.function in _GAIN_RANGES and each.function not in AC_FUNCTIONS for each in ranges):
            steps.insert(0, self._zero_step())
        return steps

    def begin_adjustment(self) -> Mapping[str, Any]:
        self._link.drain_errors()
        state = self._state()
        if state["secured"]:
            self._link.write("CAL:SEC:STAT OFF,", secret=self._code)
            errors = self._link.errors()
            if errors or self._is_secured():
                reason = "; ".join(errors) or "it gives no reason"
                raise self.error(f"it stays secured ({reason}). Check `options: {{security_code}}`", transient=False)
        return state

    def adjust(self, step: AdjustmentStep, true_value: float) -> None:
        link = self._link
        self.confirm_setting()
        # The constants are stored at once and there is no undo, so the value is read back first.
        link.command(f"CAL:VAL {true_value:.9E}")
        if not math.isclose(held := link.ask("CAL:VAL?", parse_number), true_value, rel_tol=1e-7, abs_tol=1e-12):
            raise self.error(f"it was told that the input is {true_value:.9g}, but holds {held:.9g}")
        self._running = self._setting = None
        link.send("CAL?")
        # A stop is followed by a device clear, which would break off a zero. No source is live, so it can wait.
        failed = link.parsed(link.receive(step.longest_seconds, stoppable=step.output is not None), parse_integer)
        errors = link.errors()
        if failed or errors:
            reason = "; ".join(errors) or "it gives no reason"
            raise self.error(f"it refused the adjustment of {step.title}: {reason}", transient=False)

    def end_adjustment(self, label: str | None) -> Mapping[str, Any]:
        if label is not None:
            try:
                self._get_in_step()
                self._link.command(f"CAL:STR '{_plain(label)}'")
            except InstrumentError as error:
                self.context.warn(
                    Message(
                        "meter.label-not-stored",
                        "{meter} did not store its calibration message: {cause}",
                        meter=self.name,
                        cause=error.cause,
                    )
                )
        try:
            return self._secure()
        except InstrumentError:
            self.close()
            return self._secure()

    def _secure(self) -> Mapping[str, Any]:
        self._get_in_step()
        self._link.drain_errors()
        if not self._is_secured():
            self._link.command("CAL:SEC:STAT ON,", secret=self._code)
        state = self._state()
        if not state["secured"]:
            raise self.error("it could not be secured again")
        return state

    def _get_in_step(self) -> None:
        if not self._link.in_step:
            self.connect()

    def _is_secured(self) -> bool:
        return self._link.ask("CAL:SEC:STAT?", parse_integer) != 0

    def _state(self) -> dict[str, Any]:
        return {
            "secured": self._is_secured(),
            "count": self._link.ask("CAL:COUN?", parse_integer),
            "label": self._link.query("CAL:STR?").strip('"'),
        }

    def _zero_step(self) -> AdjustmentStep:
        """One step zeroes every DC and resistance range of the terminals in use. The other set keeps its own zero."""
        return AdjustmentStep(
            _ZERO_TITLES[self._terminals],
            Setting("dcv", "V", 0.1),
            instruction=f"Take the leads off the meter. Fit a four-wire short across its {self._terminals} Input and "
            "Sense terminals, and leave it a minute to reach their temperature. The zero then takes about five "
            "minutes: do not interrupt it.",
            action={"do": "short", "role": self.context.member.role, "terminals": self._terminals},
            longest_seconds=_ZERO_SECONDS,
        )


def _gain_step(function: str, span: float) -> AdjustmentStep:
    unit = FUNCTION_UNITS[function]
    frequency = _ADJUSTMENT_HZ if function in AC_FUNCTIONS else None
    value = _INPUT_FOR_3_AMPS if (unit, span) == ("A", 3.0) else span
    title = Message("meter.gain-step", "{function} {range} range", function=function, range=format_quantity(span, unit))
    setting, output = Setting(function, unit, span, frequency), Output(function, value, frequency)
    return AdjustmentStep(title, setting, output, longest_seconds=_GAIN_SECONDS)


def _plain(label: str) -> str:
    """The label without anything that could end the string or the command, or that the meter cannot store."""
    return re.sub(r"[^A-Za-z0-9 .,:/()+_#-]", "_", label)[:_LABEL_LENGTH]
