"""Keysight 34970A, 34972A and DAQ970A, scanning a multiplexer through the internal DMM."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from pydantic import Field

from calauto.errors import InputError
from calauto.instruments.interfaces import AdcChannel, DriverContext, Identity, Reading, Request, Setting
from calauto.instruments.link import DriverOptions, ScpiLink, driver_options, parse_integer
from calauto.instruments.port import LinkSettings
from calauto_drivers.protocols.meter_setup import (
    OPTIONS,
    check_setting,
    largest_reading,
    meter_settings,
    require_one_of,
    warn_of_added_errors,
)
from calauto_drivers.protocols.scpi_meter import FUNCTION_PATHS, ReadBack, on_off

_DEFAULTS = LinkSettings(baud_rate=57600, flow_control="xon-xoff")
_FUNCTIONS = ("dcv", "acv", "dci", "aci")
_NPLC = (0.02, 0.2, 1, 2, 10, 20, 100, 200)
_AC_SECONDS = {3.0: 7.0, 20.0: 1.0, 200.0: 0.12}
_CHANNEL = re.compile(r"[1-3](?!00)[0-4]\d", re.ASCII)
_BLOCK = re.compile(r"#\d+\(@([\d,]*)\)", re.ASCII)
_CHARACTERS_PER_READING = 21


class _Options(DriverOptions):
    """The `options:` of a 34970A, 34972A or DAQ970A."""

    channels: list[str] = Field(
        [],
        description="The channels that are wired, for procedures that name none. Each is its slot and two digits, "
        "such as `101`.",
    )


@dataclass(frozen=True)
class _Scan:
    """The commands of one scan. Each of `checks` is answered once for every channel; a sweep takes about `seconds`."""

    setting: Setting
    channels: tuple[str, ...]
    commands: tuple[str, ...]
    checks: tuple[ReadBack, ...]
    record: Mapping[str, Any]
    seconds: float


class KeysightDaq(AdcChannel):
    Options = _Options

    def __init__(self, context: DriverContext) -> None:
        super().__init__(context)
        _check_channels(tuple(driver_options(context, self.Options).channels))
        self._link = ScpiLink(context, _DEFAULTS, device_clear=b"\x03")
        self._scan: _Scan | None = None

    def connect(self) -> Identity:
        self._scan = None
        is_daq = "daq970a" in self.context.member.entry.driver
        identity = self._link.identify(["DAQ970A"] if is_daq else ["34970A", "34972A"])
        if self._link.kind == "serial":
            self._link.write("SYST:REM")
        self._link.drain_errors()
        if not self._link.ask("INST:DMM:INST?", parse_integer):
            raise self.error("it has no internal DMM, so it cannot measure", transient=False)
        return identity

    def close(self) -> None:
        self._scan = None
        self._link.close("SYST:LOC" if self._link.is_open and self._link.kind == "serial" else "")

    def configure(self, setting: Setting) -> Mapping[str, Any]:
        running, self._scan = self._scan, None
        try:
            scan = running if running is not None and running.setting == setting else self._plan(setting)
        except InputError as error:
            raise self.error(error.cause, transient=False) from None
        if scan is not running:
            self._link.drain_errors()
            for command in scan.commands:
                self._link.command(command)
        self._verify(scan)
        self._scan = scan
        return dict(scan.record)

    def read(self, request: Request) -> Iterator[Reading]:
        scan, link = self._configured(), self._link
        timeout = link.timeout + 2 * link.transfer_time(len(scan.channels) * _CHARACTERS_PER_READING)
        for _ in range(request.count):
            # On one line: were a lone INIT lost, FETC? would give the sweep before.
            link.send("INIT;:FETC?")
            self.context.pause(scan.seconds)
            reply = link.receive(timeout + 2 * scan.seconds)
            if (again := link.query("FETC?", timeout)) != reply:
                raise link.bad_reply(again, f"the same readings first came as {reply[:90]!r}")
            fields = reply.split(",")
            if tuple(field.strip() for field in fields[1::2]) != scan.channels:
                raise link.bad_reply(reply, f"expected a value and its channel for each of {', '.join(scan.channels)}")
            values = link.readings(",".join(fields[::2]), len(scan.channels))
            if max(map(abs, values)) > largest_reading(scan.setting):
                raise link.bad_reply(reply, "that is beyond its range")
            yield from map(Reading, values, scan.channels)

    def confirm_setting(self) -> None:
        scan, self._scan = self._configured(), None
        self._verify(scan)
        self._scan = scan

    def settling_time(self, setting: Setting) -> float:
        return 0.5

    def reading_time(self, setting: Setting) -> float:
        try:
            return self._plan(setting).seconds
        except InputError as error:
            raise InputError(f"{self.name}: {error.cause}") from None

    def _configured(self) -> _Scan:
        if self._scan is None:
            raise self.error("it has not been configured since it was connected")
        return self._scan

    def _plan(self, setting: Setting) -> _Scan:
        check_setting(self.context.member, replace(setting, channels=()), _FUNCTIONS, OPTIONS)
        if not setting.channels:
            raise InputError("name the channels to scan, such as `channels: [101, 102]`")
        if setting.range is None:
            raise InputError("give the procedure's `input` a `range`")
        _check_channels(setting.channels)
        usual_filter = 20 if (setting.frequency or 0) >= 200 else 3
        wanted = meter_settings(setting, nplc=10, filter=usual_filter)
        warn_of_added_errors(self.context, setting, wanted, usual_filter)
        require_one_of("nplc", wanted.nplc, _NPLC)
        require_one_of("filter", wanted.filter, _AC_SECONDS)
        # It scans in ascending order, whatever order it is given (34970A User's Guide, page 182).
        channels, path = tuple(sorted(setting.channels)), FUNCTION_PATHS[setting.function]
        listed = f"(@{','.join(channels)})"
        # CONF resets the channels' details, the scan list and the reply format, so those follow it.
        commands = ["*RST", f"CONF:{path} {setting.range:g},{listed}"]
        checks = [
            ReadBack("function", f"FUNC? {listed}", (path.removesuffix(":DC"), path)),
            ReadBack.number("range", f"{path}:RANG? {listed}", setting.range),
        ]
        details = {
            f"{path}:NPLC": wanted.nplc,
            f"{path}:BAND": wanted.filter,
            "ZERO:AUTO": wanted.autozero,
            "INP:IMP:AUTO": wanted.high_impedance,
        }
        for header, value in details.items():
            if value is not None:
                commands.append(f"{header} {on_off(value) if isinstance(value, bool) else f'{value:g}'},{listed}")
                checks.append(ReadBack.number(header, f"{header}? {listed}", value))
        commands += [f"ROUT:SCAN {listed}", "FORM:READ:CHAN ON"]
        each = _AC_SECONDS[wanted.filter] if wanted.filter else (wanted.nplc or 0) / 60 * (1 + bool(wanted.autozero))
        record = wanted.record(setting)
        if wanted.nplc is not None and wanted.nplc < 1:
            record["resolution"] = setting.range * 1e-4
        return _Scan(setting, channels, tuple(commands), tuple(checks), record, each * len(channels))

    def _verify(self, scan: _Scan) -> None:
        link = self._link
        # First, since a query about a channel that is not as it was set gets no answer at all.
        scanned = link.ask("ROUT:SCAN?", _parse_scan_list)
        if scanned != scan.channels:
            raise self.error(f"it scans {', '.join(scanned) or 'nothing'}, not {', '.join(scan.channels)}")
        for check in scan.checks:
            reply = link.query(check.query)
            fields = reply.split(",")
            if len(fields) != len(scan.channels):
                raise link.bad_reply(reply, f"expected {len(scan.channels)} fields")
            for channel, field in zip(scan.channels, fields, strict=True):
                if not link.parsed(field, check.accepts):
                    raise self.error(f"channel {channel}'s {check.what} reads back as {field}, not {check.wanted}")
        link.check_errors("about its scan")


def _check_channels(channels: tuple[str, ...]) -> None:
    for channel in channels:
        if not _CHANNEL.fullmatch(channel):
            raise InputError(f"{channel!r} is not a channel: give the slot and two digits, such as 101")


def _parse_scan_list(reply: str) -> tuple[str, ...]:
    found = _BLOCK.fullmatch(reply)
    if found is None:
        raise ValueError("expected a list of channels")
    return tuple(filter(None, found[1].split(",")))
