"""A microcontroller that prints a line of readings, unasked, again and again."""

import re
from collections.abc import Iterator, Mapping
from functools import reduce
from operator import xor
from typing import Any

from pydantic import Field

from calauto.errors import InputError, InstrumentError
from calauto.files import Amount
from calauto.instruments.interfaces import AdcChannel, DriverContext, Identity, Reading, Request, Setting
from calauto.instruments.link import DriverOptions, Link, NoReplyError, driver_options, parse_number
from calauto.instruments.models.datasheet import FUNCTION_UNITS
from calauto.instruments.port import LinkSettings
from calauto.quantities import to_unit

_DEFAULTS = LinkSettings(baud_rate=9600, flow_control="none")
_FUNCTIONS = ("code", "count", "value", *FUNCTION_UNITS)
_SEPARATOR = re.compile(r"\s*[,;]\s*|\s+")
_COMMA_IN_NUMBER = re.compile(r"(?<![\d.])\d+,\d|\d,\d+(?![\d.])")  # not between two that have decimal points
_LABEL = re.compile(r"\s*[:=]\s*")
_NAME = re.compile(r"\w[\w.-]*", re.ASCII)
_MOST_LINES_BEFORE_READINGS = 200
_LINES_ALIKE = 3
_ADAPTER_SECONDS = 0.1  # a USB adapter holds bytes back for some milliseconds, out of a flush's reach


class _Options(DriverOptions):
    """The `options:` of a board that prints its readings."""

    channels: list[str] = Field(
        [], description="The columns' names, in order. Left out, their labels, or `1`, `2` and so on."
    )
    startup: Amount = Field(
        "5 s", description="How long the board may be silent after the port is opened, which restarts many boards."
    )
    interval: Amount = Field("0.1 s", description="The time from one line to the next.")
    checksum: bool = Field(
        False,
        description="Each line ends in `*` and two hexadecimal digits, the exclusive or of the bytes before it. Only"
        " this shows a digit that was changed or lost.",
    )
    discard: int = Field(
        2,
        ge=1,
        le=1000,
        description="The lines that are dropped after each flush. Raise it if the board averages or buffers.",
    )


def checked(line: bytes) -> bytes:
    """The line without its `*HH`: the exclusive or of the bytes before it, as in NMEA 0183."""
    body, _, stated = line.rpartition(b"*")
    if stated.upper() != b"%02X" % reduce(xor, body, 0):
        raise ValueError("its checksum is wrong or missing")
    return body


def parse_line(line: bytes) -> tuple[tuple[str, ...], list[float]]:
    """Each column's label, empty where it has none, and its value.

    >>> parse_line(b"A0:512 A1:1001")
    (('A0', 'A1'), [512.0, 1001.0])
    """
    if not (line.isascii() and line.decode().replace("\t", " ").isprintable()):
        raise ValueError("that is not text")
    text = _LABEL.sub(":", line.decode()).rstrip(",; \t")
    if _COMMA_IN_NUMBER.search(text) and set(_SEPARATOR.findall(text)) != {","}:
        raise ValueError("a comma there may be a decimal mark. Print decimal points")
    labels, values = [], []
    for field in _SEPARATOR.split(text):
        label, colon, number = field.rpartition(":")
        if colon and not _NAME.fullmatch(label):
            raise ValueError("expected a number, or a name and a number")
        labels.append(label)
        values.append(parse_number(number))
    return tuple(labels), values


class SerialStream(AdcChannel):
    """The driver `serial-stream`. It sends nothing."""

    Options = _Options

    def __init__(self, context: DriverContext) -> None:
        super().__init__(context)
        self._options = options = driver_options(context, self.Options)
        self._startup, self._interval = to_unit(options.startup, "s"), to_unit(options.interval, "s")
        if self._startup < 0 or self._interval <= 0:
            raise InputError("`startup` cannot be negative, and `interval` must be above zero")
        if len(set(options.channels)) < len(options.channels):
            raise InputError("`channels` names a column twice")
        self._link = Link(context, _DEFAULTS)
        self._end = b"\r" if context.member.entry.link.read_terminator in ("CR", "LFCR") else b"\n"
        self._labels: tuple[str, ...] = ()
        self._setting: Setting | None = None

    def connect(self) -> Identity:
        """Wait for steady lines. Opening the port restarts many boards, so junk or a banner may come first."""
        self._setting = None
        self._link.open()
        line = self._line(self._startup)  # which may be cut
        run: list[tuple[str, ...]] = []
        for _ in range(_MOST_LINES_BEFORE_READINGS):
            line = self._line(self._startup)
            try:
                labels = self._parse(line)[0]
            except ValueError:
                run = []
                continue
            run = [*run, labels] if labels in run else [labels]
            if len(run) == _LINES_ALIKE:
                self._labels = labels
                self._columns()
                return Identity()
        raise self._link.fault(
            f"it sends no steady lines of numbers, but {line[:80]!r}. Check the baud rate, `checksum`, "
            "and that it prints decimal points"
        )

    def close(self) -> None:
        self._setting = None
        self._link.close()

    def configure(self, setting: Setting) -> Mapping[str, Any]:
        self._setting = None
        columns = self._columns()
        if setting.function not in _FUNCTIONS:
            raise self.error(f"its driver has no function {setting.function!r}", transient=False)
        if setting.options:
            raise self.error(
                f"nothing can be set on it, so it has no option {setting.options[0][0]!r}", transient=False
            )
        if any(name not in columns for name in setting.channels) or (not setting.channels and len(columns) > 1):
            asked = ", ".join(setting.channels) or "none"
            cause = f"its columns are {', '.join(columns)}, and the procedure's `channels` are {asked}"
            raise self.error(cause, transient=False)
        self._setting = setting
        return {"function": setting.function}

    def read(self, request: Request) -> Iterator[Reading]:
        setting = self._setting
        if setting is None or not self._link.in_step:
            raise self.error("it has not been configured since it was connected")
        columns = self._columns()
        # Lines have queued up while the source settled. A flush can also cut one, and the tail of 1023 is a code too.
        self._link.discard()
        self.context.pause(_ADAPTER_SECONDS)
        self._link.discard()
        for _ in range(self._options.discard):
            self._line()
        for _ in range(request.count):
            values = self._values(self._line(), whole=setting.function in ("code", "count"))
            for channel in setting.channels or ("",):
                yield Reading(values[columns.index(channel) if channel else 0], channel)

    def confirm_setting(self) -> None:
        pass  # nothing is set, and a restart shows in the stream

    def settling_time(self, setting: Setting) -> float:
        return 0.5 + self._interval

    def reading_time(self, setting: Setting) -> float:
        return self._interval

    def _columns(self) -> list[str]:
        named, labels = self._options.channels, list(self._labels)
        if all(labels) and len(set(labels)) == len(labels) and (not named or set(named) <= set(labels)):
            return labels
        if named and (len(named) != len(labels) or set(named) & set(labels)):
            found = ", ".join(labels) if all(labels) else f"{len(labels)} column{'s' * (len(labels) != 1)}"
            raise self._link.fault(f"its lines have {found}, but `channels` names {', '.join(named)}", transient=False)
        return named or [str(number) for number in range(1, len(labels) + 1)]

    def _parse(self, line: bytes) -> tuple[tuple[str, ...], list[float]]:
        return parse_line(checked(line) if self._options.checksum else line)

    def _values(self, line: bytes, *, whole: bool) -> list[float]:
        try:
            labels, values = self._parse(line)
        except ValueError as error:
            raise self._bad_reply(line, str(error)) from None
        if labels != self._labels:
            raise self._bad_reply(line, "its columns have changed")
        if whole and not all(value.is_integer() for value in values):
            raise self._bad_reply(line, "a code is a whole number. For a mean or volts, use the function `value`")
        return values

    def _bad_reply(self, line: bytes, why: str) -> InstrumentError:
        return self._link.fault(f"it sent {line[:80]!r} among its readings, so it may have restarted: {why}")

    def _line(self, grace: float = 0.0) -> bytes:
        link = self._link
        self.context.operator.raise_if_stopping()
        timeout = link.timeout + self._interval + grace
        try:
            line = link.port.read_until(self._end, timeout)
        except TimeoutError:
            cause = f"no line from {link.port.address} within {timeout:.3g} s. Check that it runs, and the baud rate"
            raise link.fault(cause, kind=NoReplyError) from None
        except OSError as error:
            raise link.fault(f"lost {link.port.address}: {error}") from error
        self.context.log("<", line)
        return line.strip()
