"""The working of a SCPI meter. A model's driver only says which commands make up a setting."""

import re
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

from calauto.errors import InputError, InstrumentError
from calauto.instruments.interfaces import DriverContext, Identity, Meter, Reading, Request, Setting
from calauto.instruments.link import SCPI_READING, DriverOptions, ScpiLink, parse_name, parse_number
from calauto.instruments.link.scpi import parse_error
from calauto_drivers.protocols.meter_setup import largest_reading

FUNCTION_PATHS = {"dcv": "VOLT:DC", "acv": "VOLT:AC", "dci": "CURR:DC", "aci": "CURR:AC", "ohm2": "RES", "ohm4": "FRES"}

# A burst is kept short, so that its readings are stored, and a stop is noticed, soon.
_BURST_SECONDS = 6.0
_CHARACTERS_PER_READING = 17
# A setting that was read back this recently need not be read back again.
_FRESH_SECONDS = 1.0
# The 34401A buffers about 100 characters (User's Guide, page 151).
_LONGEST_LINE = 100


class MeterOptions(DriverOptions):
    terminals: Literal["front", "rear"] = "front"


class Check(NamedTuple):
    """A query, and the replies that mean all is well: any of some names, or a number between two bounds."""

    what: str
    query: str
    names: tuple[str, ...] = ()
    bounds: tuple[float, float] = (0.0, 0.0)
    remedy: str = ""
    """What a person must do, where no command can put it right."""

    @classmethod
    def number(cls, what: str, query: str, value: float, up_to: float | None = None, remedy: str = "") -> "Check":
        slack = abs(value) * 1e-6
        return cls(what, query, (), (value - slack, (up_to or value) + slack), remedy)

    def accepts(self, reply: str) -> bool:
        if self.names:
            return parse_name(reply) in self.names
        # The 3458A follows some settings with their other parameters.
        return self.bounds[0] <= parse_number(reply.partition(",")[0]) <= self.bounds[1]

    @property
    def wanted(self) -> str:
        return self.names[0] if self.names else f"{self.bounds[0]:.5g}"


@dataclass(frozen=True)
class Program:
    """All that one setting comes to. `seconds` is the least that a reading takes, and `longest` the most."""

    commands: tuple[str, ...]
    checks: tuple[Check, ...]
    record: Mapping[str, Any]
    settling: float
    seconds: float
    longest: float

    @cached_property
    def lines(self) -> tuple[tuple[str, tuple[Check, ...]], ...]:
        """The checks as compound queries (IEEE 488.2, 7.4.1), leaving room on each line for the error query."""
        groups: list[list[Check]] = [[]]
        length = 0
        for check in self.checks:
            length += len(check.query) + 2
            if length > _LONGEST_LINE - len("SYST:ERR?"):
                groups.append([])
                length = len(check.query) + 2
            groups[-1].append(check)
        return tuple((";:".join(check.query for check in group), tuple(group)) for group in groups if group)


class ScpiMeter(Meter):
    most_in_burst = 1
    reading_form: re.Pattern[str] = SCPI_READING
    compound_queries = True
    stoppable_reads = True

    def __init__(self, context: DriverContext, link: ScpiLink) -> None:
        super().__init__(context)
        self._link = link
        self._programs: dict[Setting, Program] = {}
        self._setting: Setting | None = None
        self._running: Program | None = None
        self._good_replies: dict[str, str] = {}
        self._verified_at = 0.0

    @abstractmethod
    def _identify(self) -> Identity:
        """Identify it, and put it in remote."""

    @abstractmethod
    def _program(self, setting: Setting) -> Program:
        """Raises `InputError` for what the meter cannot do."""

    @abstractmethod
    def _read_query(self, count: int) -> str:
        """The line that takes `count` fresh readings and asks for them."""

    def _reset_commands(self) -> Sequence[str]:
        """What undoes an earlier user's null, scaling and trigger settings."""
        return ("*RST",)

    def _reread_query(self) -> str | None:
        """The query that gives the same readings again. Only this can show a digit changed into another."""
        return "FETC?"

    def disconnect_command(self) -> str:
        return ""

    def connect(self) -> Identity:
        self._setting = self._running = None
        identity = self._identify()
        self._link.drain_errors()
        return identity

    def close(self) -> None:
        self._setting = self._running = None
        self._link.close(self.disconnect_command() if self._link.is_open else "")

    def configure(self, setting: Setting) -> Mapping[str, Any]:
        try:
            program = self._program_for(setting)
        except InputError as error:
            raise self.error(error.cause, transient=False) from None
        running, self._running, self._setting = self._running, None, None
        if running is None:
            self._link.drain_errors()
            for command in self._reset_commands():
                self._link.command(command)
        if running is None or running.commands != program.commands:
            self._apply(program)
            self._verify(program, "after it was configured")
        elif self.context.clock.seconds() - self._verified_at > _FRESH_SECONDS:
            self._verify(program, "before the source was to operate")
        self._setting, self._running = setting, program
        return dict(program.record)

    def read(self, request: Request) -> Iterator[Reading]:
        setting, program = self._configured()
        channel = setting.channels[0] if setting.channels else ""
        burst = max(1, min(self.most_in_burst, int(_BURST_SECONDS / program.seconds)))
        for taken in range(0, request.count, burst):
            for value in self._burst(setting, program, min(burst, request.count - taken)):
                yield Reading(value, channel)

    def confirm_setting(self) -> None:
        try:
            self._verify(self._configured()[1], "while it was measuring")
        except InstrumentError:
            self._setting = self._running = None
            raise

    def settling_time(self, setting: Setting) -> float:
        return self._estimate(setting).settling

    def reading_time(self, setting: Setting) -> float:
        return self._estimate(setting).seconds

    def _estimate(self, setting: Setting) -> Program:
        try:
            return self._program_for(setting)
        except InputError as error:
            raise InputError(f"{self.name}: {error.cause}") from None

    def _program_for(self, setting: Setting) -> Program:
        program = self._programs.get(setting)
        if program is None:
            program = self._programs[setting] = self._program(setting)
        return program

    def _configured(self) -> tuple[Setting, Program]:
        if self._setting is None or self._running is None:
            raise self.error("it has not been configured since it was connected")
        return self._setting, self._running

    def _apply(self, program: Program) -> None:
        self._good_replies.clear()
        for command in program.commands:
            self._link.write(command)
        self._link.check_errors(f"after {'; '.join(program.commands)!r}")

    def _verify(self, program: Program, when: str) -> None:
        """Read every setting back, and the error queue with the last of them."""
        link, self._verified_at = self._link, self.context.clock.seconds()
        if not self.compound_queries:
            for check in program.checks:
                self._judge(check, link.query(check.query), when)
            link.check_errors(when)
            return
        for line, checks in program.lines:
            last = line is program.lines[-1][0]
            reply = link.query(f"{line};:{link.error_query}" if last else line)
            if reply == self._good_replies.get(line):
                continue
            fields = reply.split(";", len(checks) - (not last))
            if len(fields) != len(checks) + last:
                raise link.bad_reply(reply, f"expected {len(checks) + last} fields")
            entry = link.parsed(fields[-1].strip(), parse_error) if last else (0, "")
            link.check_errors(when, entry)
            for check, field in zip(checks, fields, strict=False):
                self._judge(check, field, when)
            if entry[0] == 0:
                self._good_replies[line] = reply

    def _judge(self, check: Check, reply: str, when: str) -> None:
        if self._link.parsed(reply, check.accepts):
            return
        if check.remedy:
            raise self.error(check.remedy, transient=False)
        raise self.error(f"its {check.what} reads back as {reply.strip()}, not {check.wanted}, {when}")

    def _burst(self, setting: Setting, program: Program, count: int) -> list[float]:
        link = self._link
        link.send(self._read_query(count))
        self.context.pause(count * program.seconds)
        patience = link.timeout + 2 * link.transfer_time(count * _CHARACTERS_PER_READING)
        doubt = count * (1.5 * program.longest - program.seconds)
        reply = link.receive(patience + doubt, stoppable=self.stoppable_reads and count == 1 and doubt > _BURST_SECONDS)
        if (again := self._reread_query()) and (second := link.query(again, patience)) != reply:
            raise link.bad_reply(second, f"the same readings first came as {reply[:90]!r}")
        values = link.readings(reply, count, self.reading_form)
        if max(map(abs, values)) > largest_reading(setting):
            raise link.bad_reply(reply, f"that is beyond its {setting.range:g} {setting.unit} range")
        return values


def function_check(path: str) -> Check:
    """Some models answer `VOLT` for DC volts, and some `VOLT:DC`."""
    return Check("function", "FUNC?", (path.removesuffix(":DC"), path))


def range_checks(path: str, setting: Setting) -> list[Check]:
    """Some models give a range as its full scale, and the 750 V range as 1000 V."""
    automatic = Check.number("autorange", f"{path}:RANG:AUTO?", setting.range is None)
    if setting.range is None:
        return [automatic]
    full_scale = 1000.0 if setting.range == 750 else setting.range * 1.2
    return [Check.number("range", f"{path}:RANG?", setting.range, full_scale), automatic]


def terminals_remedy(wanted: str) -> str:
    other = "rear" if wanted == "front" else "front"
    return f"its {other} terminals are selected. Press its Front/Rear switch, or set `options: {{terminals: {other}}}`"


def on_off(state: bool) -> str:
    return "ON" if state else "OFF"
