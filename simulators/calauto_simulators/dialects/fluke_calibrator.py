"""What Fluke's multifunction calibrators have in common. They do not speak SCPI, though the syntax is like it."""

from collections.abc import Mapping
from functools import cache
from typing import Any, ClassVar, Literal

from pydantic import Field

from calauto.instruments.bench import BenchInstrument
from calauto.instruments.interfaces import Output
from calauto_simulators.core.device import TERMINATORS, BenchContext, Task
from calauto_simulators.core.faults import Fault
from calauto_simulators.core.line import Line
from calauto_simulators.dialects.scpi import Refused, ScpiDevice, Slow, amount, boolean, choice, command, number
from calauto_simulators.physics.imperfections import ElectricalKeys, drift_problems
from calauto_simulators.physics.source import Source
from calauto_simulators.physics.wiring import Pair

Compensation = Literal["none", "two-wire", "four-wire"]
RefusalReason = Literal[
    "unit", "no-unit", "frequency-with-ohms", "user-limit", "locked-range", "polarity", "over-new-limit", "remote"
]

# Bit 8 is dropped and control characters are discarded (5522A Operators Manual, chapter 5).
_SEVEN_BITS = bytes(code & 0x7F for code in range(256))
_CONTROLS = bytes(code for code in range(256) if code & 0x7F < 32 or code & 0x7F == 127)
_FUNCTIONS = {("V", False): "dcv", ("V", True): "acv", ("A", False): "dci", ("A", True): "aci"}
_MEMORY_WRITE = 2.0


@cache
def _unit_in(suffix: str) -> str | None:
    return next((unit for unit in ("OHM", "HZ", "V", "A") if suffix.endswith(unit)), None)


class CalibratorKeys(ElectricalKeys):
    """The `simulation:` keys of a Fluke calibrator."""

    terminal_mode: bool = Field(
        False, description="Echo and prompt on any bus but GPIB, as from the factory, until `SP_SET COMP`."
    )
    overdue_zero: Literal["all", "ohms"] | None = Field(None, description="The zero that it reports, once, as overdue.")


class FlukeCalibrator(ScpiDevice):
    """A Fluke calibrator's output, standby rules, error queue and terminal mode."""

    Keys = CalibratorKeys
    check = staticmethod(drift_problems)
    clears_on_control_c = True
    queue_depth = 16
    overflow_error = 1
    integer_format = "{:d}"
    interloper = b"OUT 1.234 V, 0 HZ"
    own_faults = ScpiDevice.own_faults | {"sticky-frequency", "automatic-standby", "operate-refused", "not-settled"}
    state_faults = ScpiDevice.state_faults | {"trip"}
    _next_error = _preset_status = None  # type: ignore[assignment]

    model: ClassVar[str]
    firmware: ClassVar[str]
    threshold: ClassVar[float]
    """The voltage at which it counts as hazardous."""
    factory_limits: ClassVar[tuple[float, float]]
    own_codes: ClassVar[Mapping[int, int]]
    """Its codes for what the parser refuses."""
    refusals: ClassVar[Mapping[RefusalReason, int]]
    trip_errors: ClassVar[Mapping[str, int]]
    """By the unit of the output that was overloaded."""
    pending_error: ClassVar[int | None]
    """What a hazardous OPER queues when it is refused for an unread error."""
    current_posts: ClassVar[tuple[str, ...]]
    zero_reminders: ClassVar[Mapping[str, int]]

    def __init__(self, bench: BenchContext, member: BenchInstrument, keys: Any) -> None:
        super().__init__(bench, member, keys)
        self.source = Source(self)
        volts, amperes = self.factory_limits
        self.limits = {"V": (volts, -volts), "A": (amperes, -amperes)}
        self.remote = False
        self._trip_is_due = False
        self._locked_at = 0.0
        self.terminal_mode = keys.terminal_mode and self.bus != "gpib"
        if self.bus != "gpib":
            self.terminator = TERMINATORS[member.entry.link.read_terminator or "CRLF"]
            self.state_faults = self.state_faults | {"echo-and-prompt"}

    def identity(self) -> str:
        return f"FLUKE,{self.model},{self.member.entry.serial or '1234567'},{self.firmware}"

    def power_on(self) -> None:
        super().power_on()
        if self.keys.overdue_zero:
            self.errors.append(self.zero_reminders[self.keys.overdue_zero])

    def reset(self) -> None:
        self.source.standby()
        self.value, self.unit, self.frequency = 0.0, "V", 0.0
        self.compensation: Compensation = "none"
        self.current_post = self.current_posts[0]
        self.locked_range: str | None = None
        self.external_guard = False

    # What each family defines

    def check_output(self, value: float, unit: str, frequency: float) -> None:
        """Raise `Refused` for what it cannot source."""
        raise NotImplementedError

    def range_name(self, value: float, unit: str, frequency: float) -> str:
        raise NotImplementedError

    def settling_time(self) -> float:
        raise NotImplementedError

    def stays_live(self, value: float, unit: str, frequency: float) -> bool:
        """Whether a change of function to this output leaves it in operate."""
        return False

    def output_changed(self, old_unit: str) -> None:
        """Drop whatever the new output does not allow."""

    def check_operate(self) -> None:
        """Raise `Refused` where the output cannot be connected as set."""

    def terminals(self) -> Pair | None:
        """Where the output appears, if not where the datasheet says."""
        return None

    # Errors and the link

    def queue_error(self, code: int) -> None:
        code = self.own_codes.get(code, code)
        if self.terminal_mode:
            self.line.put(f"Fault {code}: {self.error_texts.get(code, 'Error')} (REM)".encode() + self.terminator)
        super().queue_error(code)

    @staticmethod
    def as_heard(message: bytes) -> bytes:
        return message.translate(_SEVEN_BITS, _CONTROLS)

    def handle(self, message: bytes) -> Task | None:
        if self.terminal_mode:
            self.line.echo(message)
        return self._run(iter(self._parse(message)), [])

    def cleared(self, line: Line) -> None:
        line.restart_prompts()

    def suffer(self, fault: Fault) -> None:
        if fault.kind == "echo-and-prompt":
            self.terminal_mode = True
        elif fault.kind == "trip":
            self._trip_is_due = True
            self._trip_if_due()
        else:
            super().suffer(fault)

    def recover(self, kind: str) -> None:
        self._trip_is_due = self._trip_is_due and kind != "trip"
        self.terminal_mode = self.terminal_mode and kind != "echo-and-prompt"

    def _trip_if_due(self) -> None:
        if self._trip_is_due and self.source.output is not None:
            self._trip_is_due = False
            self._trip()

    def _trip(self) -> None:
        self.source.standby()
        self.queue_error(self.trip_errors.get(self.unit, self.trip_errors["V"]))

    @command("FAULT?")
    def _fault(self) -> str:
        return str(self.next_error()[0])

    @command("EXPLAIN?")
    def _explain(self, code: str) -> str:
        return f'"{self.error_texts.get(round(number(code, 0, 99999)), "Unknown fault")}"'

    @command("REMOTE", "LOCKOUT")
    def _go_remote(self) -> None:
        if self.bus == "gpib":
            raise Refused(self.refusals["remote"])
        self.remote = True

    @command("LOCAL")
    def _go_local(self) -> None:
        self._go_remote()
        self.remote = False

    @command("SP_SET")
    def _set_serial(self, first: str, *others: str) -> Slow:
        words = ("TERM", "COMP", "XON", "RTS", "NOSTALL", "DBIT7", "DBIT8", "SBIT1", "SBIT2", "PNONE", "PEVEN", "PODD")
        settings = [each if each.isdigit() else choice(each, *words, "CR", "LF", "CRLF") for each in (first, *others)]
        for setting in settings if self.bus != "gpib" else ():
            self.terminal_mode = {"TERM": True, "COMP": False}.get(setting, self.terminal_mode)
            self.terminator = TERMINATORS.get(setting, self.terminator)
        yield _MEMORY_WRITE
        return None

    @command("SP_SET?")
    def _get_serial(self) -> str:
        ending = next(name for name, data in TERMINATORS.items() if data == self.terminator)
        return f"9600,{'TERM' if self.terminal_mode else 'COMP'},XON,DBIT8,SBIT1,PNONE,{ending}"

    @command("*OPT?")
    def _options(self) -> str:
        return "0"

    # The output

    @property
    def output(self) -> Output:
        if self.unit == "OHM":
            return Output("ohm4" if self.compensation == "four-wire" else "ohm2", self.value, None, self.compensation)
        return Output(_FUNCTIONS[self.unit, self.frequency > 0], self.value, self.frequency or None)

    @property
    def is_live(self) -> bool:
        return self.source.output is not None

    @property
    def is_hazardous(self) -> bool:
        return self.unit == "V" and abs(self.value) >= self.threshold

    @property
    def is_settled(self) -> bool:
        return self.source.output is not None and self.timeline.now >= self.source.settled_at

    @command("OUT")
    def _set_output(self, first: str, second: str = "") -> None:
        value, unit, frequency = self._requested(first, second)
        if self.faults.armed and self.frequency and unit != "OHM" and frequency != self.frequency:
            frequency = self.frequency if self.faults.take("sticky-frequency") else frequency
        self.check_output(value, unit, frequency)
        if unit in self.limits and not self.limits[unit][1] <= value <= self.limits[unit][0]:
            raise Refused(self.refusals["user-limit"])
        same_function = (unit, frequency > 0) == (self.unit, self.frequency > 0)
        if not same_function:
            self.locked_range = None
        elif (
            self.locked_range and abs(value) > self._locked_at and self.range_name(value, unit, 0) != self.locked_range
        ):
            raise Refused(self.refusals["locked-range"])
        becomes_hazardous = unit == "V" and abs(value) >= self.threshold and not self.is_hazardous
        if becomes_hazardous or not (same_function or self.stays_live(value, unit, frequency)):
            self.source.standby()
        old_unit = self.unit
        self.value, self.unit, self.frequency = value, unit, frequency
        self.output_changed(old_unit)
        self.refresh()

    def _requested(self, first: str, second: str) -> tuple[float, str, float]:
        given: dict[str, float] = {}
        for text in filter(None, (first, second)):
            value, suffix = amount(text)
            unit = _unit_in(suffix)
            if unit is None or unit in given or (unit != "HZ" and given.keys() - {"HZ"}):
                raise Refused(self.refusals["unit" if suffix else "no-unit"])
            given[unit] = value
        # An amplitude alone keeps the frequency, and a frequency alone keeps the amplitude.
        frequency = given.pop("HZ", None)
        unit, value = given.popitem() if given else (self.unit, self.value)
        if unit == "OHM":
            if frequency is not None and (frequency or self.model in ("5700A", "5720A")):
                raise Refused(self.refusals["frequency-with-ohms"])
            frequency = 0.0
        return value, unit, self.frequency if frequency is None else frequency

    def refresh(self) -> None:
        """Make a change take effect at once, if the output is live."""
        if self.is_live:
            self._energise()

    def _energise(self) -> None:
        seconds = self.settling_time()
        if self.faults.armed and (fault := self.faults.take("not-settled")):
            seconds = fault.delay_or(3600.0)
        self.source.operate(self.output, seconds, self.terminals())
        if self.source.overloaded:
            self._trip()
        elif self._trip_is_due:
            self.timeline.after(seconds + 0.5, self._trip_if_due)
        elif self.faults.armed and self.faults.take("automatic-standby"):
            self.source.standby()

    @command("OPER")
    def _operate(self) -> None:
        refused = self.is_hazardous and bool(self.errors)
        if refused or (self.faults.armed and self.faults.take("operate-refused")):
            if self.pending_error is not None:
                raise Refused(self.pending_error)
            return
        self.check_operate()
        if not self.is_live:
            self._energise()

    @command("STBY")
    def _standby(self) -> None:
        self.source.standby()

    def wait(self) -> Slow:
        while self.is_live and not self.is_settled:
            yield max(self.source.settled_at - self.now, 1e-6)
        return None

    @command("CUR_POST")
    def _set_current_post(self, name: str) -> None:
        post = choice(name, *self.current_posts)
        if post != self.current_post and self.unit == "A":
            self.source.standby()
        self.current_post = post

    @command("CUR_POST?")
    def _get_current_post(self) -> str:
        return self.current_post

    @command("LIMIT")
    def _set_limits(self, upper: str, lower: str) -> Slow:
        (high, high_unit), (low, low_unit) = amount(upper), amount(lower)
        unit = high_unit[-1:]
        if unit not in self.limits or low_unit[-1:] != unit:
            raise Refused(self.refusals["unit"])
        if high < 0 or low > 0:
            raise Refused(self.refusals["polarity"])
        if max(high, -low) > self.factory_limits[unit == "A"]:
            raise Refused(-222)
        if unit == self.unit and not low <= self.value <= high:
            raise Refused(self.refusals["over-new-limit"])
        self.limits[unit] = (high, low)
        yield _MEMORY_WRITE
        return None

    @command("LIMIT?")
    def _get_limits(self) -> str:
        return ",".join(f"{limit:.4E}" for pair in self.limits.values() for limit in pair)

    @command("RANGELCK")
    def _lock_range(self, state: str) -> None:
        self.locked_range = self.range_name(self.value, self.unit, 0) if boolean(state) else None
        self._locked_at = abs(self.value)

    @command("RANGELCK?")
    def _is_range_locked(self) -> str:
        return "ON" if self.locked_range else "OFF"

    @command("EXTGUARD")
    def _set_guard(self, state: str) -> None:
        self.external_guard = boolean(state)

    def status_bits(self) -> int:
        return self.is_live | (self.remote or self.bus == "gpib") << 11 | self.is_settled << 12

    @command("ISR?")
    def _status(self) -> str:
        return str(self.status_bits())
