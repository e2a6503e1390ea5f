"""Fluke 287 and 289 over the infrared cable. The operator turns the dial; the driver checks it, and reads."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from calauto.dialogue import Prompt
from calauto.errors import InputError, OverloadError, RunStopped
from calauto.instruments.interfaces import DriverContext, Identity, Meter, Reading, Request, Setting
from calauto.instruments.link import DriverOptions, Link, driver_options, expected_models, parse_integer, parse_number
from calauto.instruments.models.datasheet import same_value
from calauto.instruments.port import LinkSettings
from calauto.messages import Message
from calauto.quantities import format_quantity
from calauto_drivers.protocols.meter_setup import check_setting, input_settling, largest_reading

_DEFAULTS = LinkSettings(baud_rate=115200, flow_control="none", read_terminator="CR", write_terminator="CR")
_IDENTITY = re.compile(r"[A-Za-z]+ \w+,[^,]+,[^,]+")
_REFUSALS = {"1": "a syntax error", "2": "an execution error", "5": "no data"}

# The dial's name, the unit of its readings, and the functions that count: LoZ and the diode test read volts too.
_FUNCTIONS = {
    "dcv": ("DC volts", "VDC", ("V_DC", "MV_DC")),
    "acv": ("AC volts", "VAC", ("V_AC", "MV_AC")),
    "dci": ("DC current", "ADC", ("A_DC", "MA_DC", "UA_DC")),
    "aci": ("AC current", "AAC", ("A_AC", "MA_AC", "UA_AC")),
    "ohm2": ("ohms", "OHM", ("OHMS",)),
}
# The interface names its ranges by fives.
_REPORTED_RANGES = {0.4: 0.5, 30e6: 50e6}
_FIELDS_PER_READING = 9
_POLL_SECONDS = 0.5
_MOST_POLLS = 10
_MOST_PROMPTS = 3


@dataclass(frozen=True)
class Display:
    function: str
    secondary_function: str
    manual_range: bool
    range: float
    modes: tuple[str, ...]
    value: float
    unit: str
    state: str
    time: float


def parse_display(reply: str) -> Display:
    """The reply to `QDDA` (Fluke 289/287 Remote Interface Specification)."""
    fields = [field.strip() for field in reply.split(",")]
    mode_count = parse_integer(fields[8]) if len(fields) > 9 else -1
    if not 0 <= mode_count < len(fields) - 9:
        raise ValueError("too few fields")
    modes, count, rest = fields[9 : 9 + mode_count], fields[9 + mode_count], fields[10 + mode_count :]
    if len(rest) != parse_integer(count) * _FIELDS_PER_READING:
        raise ValueError("wrong number of fields")
    readings = {rest[at]: rest[at + 1 : at + _FIELDS_PER_READING] for at in range(0, len(rest), _FIELDS_PER_READING)}
    multiplier = parse_integer(fields[5])
    if "PRIMARY" not in readings or abs(multiplier) > 12:
        raise ValueError("no primary reading")
    value, unit, _, _, _, state, _, time = readings["PRIMARY"]
    modes = [mode for mode in modes if mode != "NONE"]
    # With no mode on, the same reading is sent twice, which shows up a corrupted digit.
    if not modes and readings.get("LIVE", readings["PRIMARY"])[:2] != [value, unit]:
        raise ValueError("its live and primary readings differ")
    span = parse_number(fields[4]) * 10.0**multiplier
    manual = fields[2] == "MANUAL"
    return Display(
        fields[0], fields[1], manual, span, tuple(modes), parse_number(value), unit, state, parse_number(time)
    )


class Fluke28x(Meter):
    Options = DriverOptions
    manual = True

    def __init__(self, context: DriverContext) -> None:
        super().__init__(context)
        driver_options(context, self.Options)
        self._link = Link(context, _DEFAULTS)
        self._setting: Setting | None = None

    def connect(self) -> Identity:
        link, self._setting = self._link, None
        link.open()
        name, firmware, serial = link.synchronise("ID", _IDENTITY).split(",")
        maker, model = name.split()
        models = expected_models(self.context, ("287", "289"))
        if model not in models:
            raise link.fault(f"{link.port.address} is a {name}, not a {' or '.join(models)}", transient=False)
        return Identity(maker, model, serial.strip(), firmware.strip())

    def close(self) -> None:
        self._setting = None
        self._link.close()

    def configure(self, setting: Setting) -> Mapping[str, Any]:
        self._setting = None
        try:
            check_setting(self.context.member, setting, _FUNCTIONS, ())
        except InputError as error:
            raise self.error(error.cause, transient=False) from None
        asked = 0
        while problem := _problem(self._display(), setting):
            if asked == _MOST_PROMPTS:
                raise self.error(problem, transient=False)
            self._ask_for(setting, f"Not yet: {problem}. " if asked else "")
            asked += 1
        self._setting = setting
        return {"function": setting.function, "range": setting.range or "auto"}

    def read(self, request: Request) -> Iterator[Reading]:
        setting = self._configured()
        # QDDA only reports the display. A reading counts once its time stamp has moved on.
        latest = self._checked_display().time
        for _ in range(request.count):
            display = self._next_display(latest)
            latest = display.time
            if display.state in ("OL", "OL_MINUS"):
                raise OverloadError(self.name, "it reads overload")
            if abs(display.value) > min(largest_reading(setting), 1e30):
                raise self.error(f"it reads {display.value:g} {display.unit}, which is beyond its range")
            yield Reading(display.value, setting.channels[0] if setting.channels else "")

    def confirm_setting(self) -> None:
        self._checked_display()

    def settling_time(self, setting: Setting) -> float:
        return 3.0 if setting.frequency else 1.5 + input_settling(setting)

    def reading_time(self, setting: Setting) -> float:
        return _POLL_SECONDS

    def _configured(self) -> Setting:
        if self._setting is None:
            raise self.error("it has not been configured since it was connected")
        return self._setting

    def _ask_for(self, setting: Setting, preface: str) -> None:
        span = (
            f", and press RANGE until it shows {format_quantity(setting.range, setting.unit)}" if setting.range else ""
        )
        text = (
            f"{preface}Set the {self.name} to {_FUNCTIONS[setting.function][0]}{span}, with REL, HOLD and MIN MAX off."
        )
        action = {"do": "dial", "role": self.context.member.role, "setting": setting}
        if not self.context.operator.confirm(Prompt("instruction", text, action=action)):
            raise RunStopped(Message("meter.not-set-up", "the {meter} was not set up", meter=self.name))

    def _next_display(self, after: float) -> Display:
        for _ in range(_MOST_POLLS):
            self.context.pause(_POLL_SECONDS)
            display = self._checked_display()
            if display.time != after and display.state in ("NORMAL", "OL", "OL_MINUS"):
                return display
        raise self.error(f"it has taken no new reading for {_MOST_POLLS * _POLL_SECONDS:g} s (state {display.state})")

    def _checked_display(self) -> Display:
        setting, display = self._configured(), self._display()
        if problem := _problem(display, setting):
            raise self.error(problem)
        return display

    def _display(self) -> Display:
        link = self._link
        status = link.query("QDDA")
        if status != "0":
            raise link.bad_reply(status, f"that means {_REFUSALS.get(status, 'nothing known')}")
        return link.parsed(link.receive(), parse_display)


def _problem(display: Display, setting: Setting) -> str:
    name, unit, functions = _FUNCTIONS[setting.function]
    if display.function not in functions or display.unit != unit or display.secondary_function != "NONE":
        return f"it is on {display.function} ({display.unit}), not plain {name}"
    if display.modes:
        return f"{' and '.join(display.modes)} is on"
    if setting.range is None:
        return ""
    wanted = format_quantity(setting.range, setting.unit)
    if not display.manual_range:
        return f"it is autoranging, not held on {wanted}"
    if same_value(display.range, setting.range) or same_value(
        display.range, _REPORTED_RANGES.get(setting.range, math.inf)
    ):
        return ""
    return f"it is on the {display.range:g} {setting.unit} range, not {wanted}"
