"""What the drivers of SCPI meters share. A model's driver only says which commands make up a setting."""

import re
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

from pydantic import Field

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
    """The `options:` of a bench meter."""

    terminals: Literal["front", "rear"] = Field(
        "front", description="The terminals in use. The run stops if the meter has the others selected."
    )


class ReadBack(NamedTuple):
    """A query, and the replies that mean all is well: any of some names, or a number between two bounds."""

    what: str
    query: str
    names: tuple[str, ...] = ()
    bounds: tuple[float, float] = (0.0, 0.0)
    remedy: str = ""
    """What a person must do, where no command can put it right."""

    @classmethod
    def number(cls, what: str, query: str, value: float, up_to: float | None = None, remedy: str = "") -> "ReadBack":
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
class MeterConfiguration:
    """The commands, read-backs and times of one setting. A reading takes from `seconds` to `longest`."""

    commands: tuple[str, ...]
    checks: tuple[ReadBack, ...]
    record: Mapping[str, Any]
    settling: float
    seconds: float
    longest: float

    @cached_property
    def lines(self) -> tuple[tuple[str, tuple[ReadBack, ...]], ...]:
        """The checks as compound queries (IEEE 488.2, 7.4.1), leaving room on each line for the error query."""
        groups: list[list[ReadBack]] = [[]]
        length = 0
        for check in self.checks:
            length += len(check.query) + 2
            if length > _LONGEST_LINE - len("SYST:ERR?"):
                groups.append([])
                length = len(check.query) + 2
            groups[-1].append(check)
        return tuple((";:".join(check.query for check in group), tuple(group)) for group in groups if group)


class ScpiMeter(Meter):
    """The driver of a SCPI meter, which reads every setting back before and after a point."""

    most_in_burst = 1
    reading_form: re.Pattern[str] = SCPI_READING
    compound_queries = True
    stoppable_reads = True

    def __init__(self, context: DriverContext, link: ScpiLink) -> None:
        super().__init__(context)
        self._link = link
        self._configurations: dict[Setting, MeterConfiguration] = {}
        self._setting: Setting | None = None
        self._running: MeterConfiguration | None = None
        self._good_replies: dict[str, str] = {}
        self._verified_at = 0.0

    @abstractmethod
    def _identify(self) -> Identity:
        """Identify it, and put it in remote."""

    @abstractmethod
    def _configuration(self, setting: Setting) -> MeterConfiguration:
        """The commands and read-backs of a setting. Raises `InputError` for what the meter cannot do."""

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
            configuration = self._configuration_for(setting)
        except InputError as error:
            raise self.error(error.cause, transient=False) from None
        running, self._running, self._setting = self._running, None, None
        if running is None:
            self._link.drain_errors()
            for command in self._reset_commands():
                self._link.command(command)
        if running is None or running.commands != configuration.commands:
            self._apply(configuration)
            self._verify(configuration, "after it was configured")
        elif self.context.clock.seconds() - self._verified_at > _FRESH_SECONDS:
            self._verify(configuration, "before the source was to operate")
        self._setting, self._running = setting, configuration
        return dict(configuration.record)

    def read(self, request: Request) -> Iterator[Reading]:
        setting, configuration = self._configured()
        channel = setting.channels[0] if setting.channels else ""
        burst = max(1, min(self.most_in_burst, int(_BURST_SECONDS / configuration.seconds)))
        for taken in range(0, request.count, burst):
            for value in self._burst(setting, configuration, min(burst, request.count - taken)):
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

    def _estimate(self, setting: Setting) -> MeterConfiguration:
        try:
            return self._configuration_for(setting)
        except InputError as error:
            raise InputError(f"{self.name}: {error.cause}") from None

    def _configuration_for(self, setting: Setting) -> MeterConfiguration:
        configuration = self._configurations.get(setting)
        if configuration is None:
            configuration = self._configurations[setting] = self._configuration(setting)
        return configuration

    def _configured(self) -> tuple[Setting, MeterConfiguration]:
        if self._setting is None or self._running is None:
            raise self.error("it has not been configured since it was connected")
        return self._setting, self._running

    def _apply(self, configuration: MeterConfiguration) -> None:
        self._good_replies.clear()
        for command in configuration.commands:
            self._link.write(command)
        self._link.check_errors(f"after {'; '.join(configuration.commands)!r}")

    def _verify(self, configuration: MeterConfiguration, when: str) -> None:
        """Read every setting back, and the error queue with the last of them."""
        link, self._verified_at = self._link, self.context.clock.seconds()
        if not self.compound_queries:
            for check in configuration.checks:
                self._judge(check, link.query(check.query), when)
            link.check_errors(when)
            return
        for line, checks in configuration.lines:
            last = line is configuration.lines[-1][0]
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

    def _judge(self, check: ReadBack, reply: str, when: str) -> None:
        if self._link.parsed(reply, check.accepts):
            return
        if check.remedy:
            raise self.error(check.remedy, transient=False)
        raise self.error(f"its {check.what} reads back as {reply.strip()}, not {check.wanted}, {when}")

    def _burst(self, setting: Setting, configuration: MeterConfiguration, count: int) -> list[float]:
        link = self._link
        link.send(self._read_query(count))
        self.context.pause(count * configuration.seconds)
        timeout = link.timeout + 2 * link.transfer_time(count * _CHARACTERS_PER_READING)
        leeway = count * (1.5 * configuration.longest - configuration.seconds)
        reply = link.receive(
            timeout + leeway, stoppable=self.stoppable_reads and count == 1 and leeway > _BURST_SECONDS
        )
        if (again := self._reread_query()) and (second := link.query(again, timeout)) != reply:
            raise link.bad_reply(second, f"the same readings first came as {reply[:90]!r}")
        values = link.readings(reply, count, self.reading_form)
        if max(map(abs, values)) > largest_reading(setting):
            raise link.bad_reply(reply, f"that is beyond its {setting.range:g} {setting.unit} range")
        return values


def function_check(path: str) -> ReadBack:
    """The read-back of the function. Some models answer `VOLT` for DC volts, and some `VOLT:DC`."""
    return ReadBack("function", "FUNC?", (path.removesuffix(":DC"), path))


def range_checks(path: str, setting: Setting) -> list[ReadBack]:
    """The read-backs of the range. Some models give its full scale, and the 750 V range as 1000 V."""
    automatic = ReadBack.number("autorange", f"{path}:RANG:AUTO?", setting.range is None)
    if setting.range is None:
        return [automatic]
    full_scale = 1000.0 if setting.range == 750 else setting.range * 1.2
    return [ReadBack.number("range", f"{path}:RANG?", setting.range, full_scale), automatic]


def terminals_remedy(wanted: str) -> str:
    other = "rear" if wanted == "front" else "front"
    return f"its {other} terminals are selected. Press its Front/Rear switch, or set `options: {{terminals: {other}}}`"


def on_off(state: bool) -> str:
    return "ON" if state else "OFF"
