"""HP and Keysight 3458A, over GPIB. Its language is not SCPI, but it is driven in the same way."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from calauto.errors import InputError
from calauto.instruments.interfaces import DriverContext, Identity, Reading, Request, Setting
from calauto.instruments.link import NoReplyError, ScpiLink, driver_options, parse_number
from calauto.instruments.models.datasheet import same_value
from calauto.messages import Message
from calauto_drivers.protocols.meter_setup import (
    OPTIONS,
    MeterSettings,
    check_setting,
    input_settling,
    meter_settings,
    warn_of_added_errors,
)
from calauto_drivers.protocols.scpi_meter import (
    MeterConfiguration,
    MeterOptions,
    ReadBack,
    ScpiMeter,
    on_off,
    terminals_remedy,
)

# Each function's command, and the code that FUNC? gives for it.
_FUNCTIONS = {
    "dcv": ("DCV", 1),
    "acv": ("ACV", 2),
    "ohm2": ("OHM", 4),
    "ohm4": ("OHMF", 5),
    "dci": ("DCI", 6),
    "aci": ("ACI", 7),
}
_IDENTITY = re.compile(r"([A-Za-z]+) ?(\d\w+)")
_OFFSET_COMPENSATION_UP_TO_OHMS = 1e5
# Synchronous sampling is the most accurate, but loses lock on small signals. The datasheet's rows follow this choice.
_SYNCHRONOUS_FROM_VOLTS = 1.0
_LEVEL_FILTER_UP_TO_HZ = 50e3
_ANALOG_NPLC = 20  # above 10, with ACBAND from 10 Hz, the data sheet adds no low-frequency error
# In synchronous AC this share of the reading, 0.01 % unless set, is added to the accuracy. At the finest a reading can
# take 32 s (User's Guide, page 289).
_SYNCHRONOUS_RESOLUTION_PERCENT = 0.001
_SYNCHRONOUS_SECONDS = 32.0
_COMPENSATION_DELAY_SECONDS = 3.0  # for the leads and the resistor to settle, each time that the current is switched
_AUTOMATIC_DELAY = "DELAY -1"
# The constants that hold the inside temperature at the last adjustment, and how far from it the accuracy holds.
_ADJUSTED_AT = {
    Message("meter.voltage-adjustment", "voltage"): 59,
    Message("meter.resistance-adjustment", "resistance"): 60,
}
_WARMER, _COOLER = Message("meter.warmer", "warmer"), Message("meter.cooler", "cooler")
_TEMPERATURE_SPAN = 5.0


class _Link(ScpiLink):
    error_query = "ERRSTR?"
    identity_query = "ID?"
    identity_form = _IDENTITY


@dataclass
class _ConfigurationDraft:
    """A `MeterConfiguration` while it is being put together."""

    commands: list[str]
    checks: list[ReadBack]
    record: dict[str, Any]

    def set(self, what: str, name: str, value: float | bool) -> None:
        """Send a setting, and read it back."""
        self.commands.append(f"{name} {on_off(value) if isinstance(value, bool) else format(value, 'G')}")
        self.checks.append(ReadBack.number(what, f"{name}?", value))


class _Times(NamedTuple):
    settling: float
    seconds: float
    longest: float


class HP3458A(ScpiMeter):
    Options = MeterOptions
    compound_queries = False
    reading_form = re.compile(r"[+-]?\d\.\d{8,9}E[+-]\d\d", re.ASCII)

    def __init__(self, context: DriverContext) -> None:
        super().__init__(context, _Link(context))
        self._terminals = driver_options(context, self.Options).terminals
        self._holds_sync = True

    def connect(self) -> Identity:
        identity = super().connect()
        inside = self._link.ask("TEMP?", parse_number)
        for what, constant in _ADJUSTED_AT.items():
            then = self._link.ask(f"CAL? {constant}", parse_number)
            if abs(inside - then) > _TEMPERATURE_SPAN:
                self.context.warn(
                    Message(
                        "meter.inside-temperature",
                        "the {meter} is more than {span:g} degC {change} inside than at its last {kind} adjustment "
                        "({then:g} degC), which its accuracy does not allow for",
                        meter=self.name,
                        span=_TEMPERATURE_SPAN,
                        change=_WARMER if inside > then else _COOLER,
                        kind=what,
                        then=then,
                    )
                )
        return identity

    def read(self, request: Request) -> Iterator[Reading]:
        setting, _ = self._configured()
        if _is_synchronous(setting):
            # A wiring check is too small for its range to have an accuracy, and may be too small to synchronise on.
            sheet, expected = self.context.member.datasheet, request.expected
            rows = sheet.specs.get("acv", ()) if sheet else ()
            least = min((spec.minimum for spec in rows if same_value(spec.range, setting.range)), default=0.0)
            hold = expected is None or abs(expected.value) >= least / 2
            if hold != self._holds_sync:
                self._link.command(f"SSRC LEVEL,{'HOLD' if hold else 'AUTO'}")
                self._holds_sync = hold
        return super().read(request)

    def reading_time(self, setting: Setting) -> float:
        least = super().reading_time(setting)
        return _SYNCHRONOUS_SECONDS if _is_synchronous(setting) else least

    def _apply(self, configuration: MeterConfiguration) -> None:
        super()._apply(configuration)
        self._holds_sync = True

    def _identify(self) -> Identity:
        link = self._link
        link.open()
        link.discard()
        # At power-on it sends no EOI, and answers every read with a measurement, so this must go before ID?.
        link.write("END ALWAYS;TARM HOLD")
        maker, model = link.parsed(link.synchronise("ID?", _IDENTITY), _parse_identity)
        if model != "3458A":
            raise link.fault(f"{link.port.address} is a {maker} {model}, not a 3458A", transient=False)
        return Identity(maker, model, "", link.ask("REV?", _parse_revision))

    def _reset_commands(self) -> tuple[str, ...]:
        # With INBUF OFF it would hold the bus, and a calibrator's STBY with it, for the whole of a reading.
        return ("PRESET NORM;END ALWAYS;INBUF ON;TARM HOLD;TRIG AUTO;NRDGS 1,AUTO;NDIG 8",)

    def _read_query(self, count: int) -> str:
        return "TARM SGL"

    def _reread_query(self) -> None:
        return None

    def _burst(self, setting: Setting, configuration: MeterConfiguration, count: int) -> list[float]:
        try:
            values = super()._burst(setting, configuration, count)
        except NoReplyError as error:
            if not _is_synchronous(setting):
                raise
            raise self.error(f"{error.cause}. It waits for a signal to synchronise on: check the leads") from None
        # A positive reading may start with a space. One with no sign at all has lost it.
        if self._link.last_line.lstrip(b"\r\n")[:1] not in (b"+", b"-", b" "):
            raise self._link.bad_reply(self._link.last_line.decode("latin-1"), "its sign is missing")
        return values

    def _configuration(self, setting: Setting) -> MeterConfiguration:
        check_setting(self.context.member, setting, _FUNCTIONS, OPTIONS)
        wanted = meter_settings(setting, nplc=100, filter=min(10, setting.frequency or 10))
        warn_of_added_errors(self.context, setting, wanted, math.inf)  # its ACBAND may go up to the signal
        header, code = _FUNCTIONS[setting.function]
        draft = _ConfigurationDraft(
            [f"{header} {'AUTO' if setting.range is None else format(setting.range, '.10G')}"],
            [
                ReadBack.number("function", "FUNC?", code),
                ReadBack.number("autorange", "ARANGE?", setting.range is None),
            ],
            wanted.record(setting) | {"terminals": self._terminals},
        )
        if setting.range is not None:
            draft.checks.append(ReadBack.number("range", "RANGE?", setting.range, setting.range * 1.2))
        times = _set_up_ac(draft, setting, wanted) if wanted.nplc is None else _set_up_dc(draft, setting, wanted)
        side = 1 if self._terminals == "front" else 2
        draft.checks.append(ReadBack.number("terminals", "TERM?", side, remedy=terminals_remedy(self._terminals)))
        return MeterConfiguration((";".join(draft.commands),), tuple(draft.checks), draft.record, *times)


def _set_up_dc(draft: _ConfigurationDraft, setting: Setting, wanted: MeterSettings) -> _Times:
    nplc = wanted.nplc or 0.0
    if not (0 < nplc <= 1000 and (nplc <= 1 or nplc % (1 if nplc < 10 else 10) == 0)):
        raise InputError(f"nplc must be up to 1, whole up to 10, or in tens up to 1000, not {nplc:g}")
    draft.set("integration time", "NPLC", nplc)
    draft.set("autozero", "AZERO", bool(wanted.autozero))
    if setting.unit != "A":
        # Left on after DC volts, it would put 10 Mohm across a resistor (User's Guide, chapter 6, FIXEDZ).
        draft.set("fixed input resistance", "FIXEDZ", wanted.high_impedance is False)
    compensated = setting.unit == "ohm" and (setting.range or 1e9) <= _OFFSET_COMPENSATION_UP_TO_OHMS
    if setting.unit == "ohm":
        draft.set("offset compensation", "OCOMP", compensated)
        draft.record["offset_compensation"] = compensated
    # At 50 Hz and 100 NPLC a reading was timed at 3.7 s, or at 23 s with offset compensation and DELAY 0.25.
    seconds = nplc / 60 * (1.8 if wanted.autozero else 1)
    if not compensated:
        draft.commands.append(_AUTOMATIC_DELAY)
        return _Times(input_settling(setting), seconds, longest=nplc * 0.045 + 1)
    draft.set("delay", "DELAY", _COMPENSATION_DELAY_SECONDS)
    draft.record["delay_seconds"] = _COMPENSATION_DELAY_SECONDS
    # That timing leaves room for about six delays in every ten cycles. We expect four, and allow eight.
    delays = _COMPENSATION_DELAY_SECONDS * math.ceil(nplc / 10)
    return _Times(input_settling(setting), 2 * seconds + 4 * delays, longest=nplc * 0.09 + 8 * delays + 1)


def _is_synchronous(setting: Setting) -> bool:
    return setting.function == "acv" and (setting.range or 0) >= _SYNCHRONOUS_FROM_VOLTS


def _set_up_ac(draft: _ConfigurationDraft, setting: Setting, wanted: MeterSettings) -> _Times:
    frequency, lowest = setting.frequency, wanted.filter or 10.0
    synchronous = _is_synchronous(setting)
    draft.commands.append(_AUTOMATIC_DELAY)
    if synchronous:
        if frequency and "filter" not in dict(setting.options):
            lowest = draft.record["filter"] = max(1.0, frequency / 2)
        highest = min(2e6, 2 * frequency) if frequency else 2e6
        draft.commands += ["SETACV SYNC", f"ACBAND {lowest:G},{highest:G}"]
        draft.commands.append(f"LFILTER {on_off((frequency or 1e6) <= _LEVEL_FILTER_UP_TO_HZ)}")
        # Without HOLD, a reading that loses sync is finished by random sampling, less accurate and unannounced.
        draft.commands.append("SSRC LEVEL,HOLD")
        draft.set("resolution", "RES", _SYNCHRONOUS_RESOLUTION_PERCENT)  # last, as a function command sets it back
        draft.record |= {"sync_source": "level, hold", "resolution_percent": _SYNCHRONOUS_RESOLUTION_PERCENT}
    else:
        draft.commands += ["SETACV ANA", f"ACBAND {lowest:G},{2e6 if setting.unit == 'V' else 1e5:G}"]
        draft.set("integration time", "NPLC", _ANALOG_NPLC)
    if setting.function == "acv":
        draft.checks.append(ReadBack.number("AC method", "SETACV?", 3 if synchronous else 1))
    draft.record["method"] = "synchronous" if synchronous else "analog"
    return _Times(settling=2.0, seconds=1.0, longest=10.0 + (_SYNCHRONOUS_SECONDS + 10 / lowest) * synchronous)


def _parse_identity(reply: str) -> tuple[str, str]:
    found = _IDENTITY.fullmatch(reply)
    if found is None:
        raise ValueError("expected a maker and a model")
    return found[1], found[2]


def _parse_revision(reply: str) -> str:
    if not re.fullmatch(r"[\d.+E ]+,[\d.+E ]+", reply):
        raise ValueError("expected two revision numbers")
    return reply.replace(" ", "")
