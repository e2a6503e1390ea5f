"""What Fluke's 55xx and 57xx calibrators share: the safe order of setting, operating and confirming an output."""

import math
from abc import abstractmethod
from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import ClassVar

from pydantic import Field

from calauto.errors import InstrumentError
from calauto.instruments.interfaces import Calibrator, DriverContext, Identity, Output
from calauto.instruments.link import DriverOptions, ScpiLink, driver_options, expected_models, parse_integer
from calauto.instruments.models.datasheet import AC_FUNCTIONS
from calauto.instruments.port import LinkSettings
from calauto_drivers.protocols.overdue_zero import OverdueZeros, RequiredZero

SERIAL_DEFAULTS = LinkSettings(baud_rate=9600, data_bits=8, parity="none", stop_bits=1, flow_control="xon-xoff")

# Instrument status register (5522A Operators Manual, chapter 5). These two bits are the same on the 57xx.
OPERATING = 1 << 0
_SETTLED = 1 << 12
HIGH_CURRENT_FROM_AMPS = 3.0

# Base units only: to these calibrators MV and MA are milli, but MOHM and MHZ are mega.
_UNITS = {"dcv": "V", "acv": "V", "dci": "A", "aci": "A", "ohm2": "OHM", "ohm4": "OHM"}
# A request is rounded to the range's resolution, so the reply may differ by a share, or by a step of the lowest range.
_ROUNDING = 1e-4
_SMALLEST_STEP = {"V": 1e-6, "A": 1e-8, "OHM": 1e-4}
_FREQUENCY_ROUNDING = 1e-3
_FIRST_POLL_SECONDS = 1.0
_POLL_SECONDS = 0.5
_LONGEST_UNWATCHED_SECONDS = 4.0
_FRESH_SECONDS = 1.0
_STANDBY_ATTEMPTS = 3

Reported = tuple[float, str, float]
"""Amplitude, unit and frequency, as `OUT?` gives them."""


class CalibratorOptions(DriverOptions):
    """The `options:` of a Fluke calibrator."""

    external_guard: bool = Field(
        False, description="Turn its external guard on, after the reset that comes before its first output."
    )


class FlukeLink(ScpiLink):
    """A calibrator's link. Every entry of the error queue is read here, so no report of an overdue zero is lost."""

    error_query = "ERR?"

    def __init__(self, context: DriverContext, zeros: Mapping[int, RequiredZero], echo_advice: str = "") -> None:
        super().__init__(context, SERIAL_DEFAULTS, device_clear=b"\x03", echo_advice=echo_advice)
        self.overdue = OverdueZeros(context, zeros)
        self.reminders = zeros.keys()

    def next_error(self) -> tuple[int, str]:
        return self._noted(*super().next_error())

    def _noted(self, code: int, text: str = "") -> tuple[int, str]:
        if code in self.reminders:
            self.overdue.report(code)
        return code, text


class FlukeCalibrator(Calibrator):
    """The driver of a Fluke calibrator. A family supplies its commands and reply formats."""

    Options = CalibratorOptions
    models: ClassVar[tuple[str, ...]]
    longest_settling: ClassVar[float]
    threshold_volts: ClassVar[float]
    """Going up to this or beyond, the calibrator drops to standby."""
    resistor_tolerance: ClassVar[float] = _ROUNDING

    def __init__(self, context: DriverContext, link: FlukeLink) -> None:
        super().__init__(context)
        self._options = driver_options(context, self.Options)
        self._link = link
        self._output: Output | None = None
        self._reported: Reported = (0.0, "", 0.0)
        self._reply = ""
        self._checked_at = 0.0
        self._quickest: dict[tuple[str, bool], float] = {}

    @abstractmethod
    def _is_operating(self) -> bool: ...

    @abstractmethod
    def _parse_output(self, reply: str) -> Reported: ...

    @abstractmethod
    def _commands(self, out: str, output: Output, previous: Output | None) -> list[str]:
        """`out`, with what must go before and after it for the terminals and the compensation."""

    @abstractmethod
    def _confirm_connections(self, output: Output, status: int | None) -> None:
        """Raise unless the terminals and compensation are as `output` needs. `status` is `ISR?`, if just read."""

    def connect(self) -> Identity:
        self._output = None
        identity = self._link.identify(expected_models(self.context, self.models))
        self._link.overdue.recall(identity)
        if self._link.kind != "gpib":  # where the bus does this, and the command is an error
            self._link.write("REMOTE")
        self._link.drain_errors()
        return identity

    def close(self) -> None:
        self._output = None
        self._link.close("LOCAL" if self._link.is_open and self._link.kind != "gpib" else "")

    def standby(self) -> None:
        link = self._link
        failure = self.error("another instrument is at its address")
        for _ in range(_STANDBY_ATTEMPTS):
            try:
                if not link.in_step:
                    self._send_standby_blind()
                    self.connect()
                link.write("STBY")
                if not self._is_operating():
                    return
                # Perhaps it has dropped to local, where it ignores STBY. Connecting again cures that.
                failure = link.fault("it is still in operate after STBY")
            except InstrumentError as error:
                failure = error
                if not error.transient:
                    break
        raise self.error(f"standby is not confirmed: {failure.cause}", transient=failure.transient)

    def check_outputs(self, outputs: Collection[Output]) -> None:
        self._link.overdue.check(outputs, ask=True)

    def set_output(self, output: Output) -> float:
        out = self._out_command(output)
        previous, self._output = self._output, None
        commands = self._commands(out, output, previous)
        if previous is None:
            self._reset()
        # STBY shares the line, so that OUT cannot arrive without it. The queue is read, never cleared: after *CLS
        # a refused OUT would go unseen, and OPER would energise the setting before it.
        self._link.command("; ".join(["STBY", *commands]))
        self.check_outputs([output])
        return self._read_back(output)

    def change_output(self, output: Output) -> float:
        previous = self._output
        if previous is None or not _can_step_live(previous, output, self.threshold_volts):
            return super().change_output(output)
        out = self._out_command(output)
        self._status_in_operate("it dropped to standby at", previous)
        self.context.operator.raise_if_stopping()
        self._link.overdue.check([output])
        self._output = None
        self._link.command(out)
        reported = self._read_back(output)
        self._settle(output)
        return reported

    def operate(self) -> None:
        output = self._set_output()
        # The operator may have been asked something since it was set, and much can happen at a bench meanwhile.
        if self.context.clock.seconds() - self._checked_at > _FRESH_SECONDS:
            self._confirm_value(output)
        self.context.operator.raise_if_stopping()
        self._link.write("OPER")
        self._settle(output)

    def confirm_output(self) -> None:
        output = self._set_output()
        status = self._status_in_operate("it dropped to standby at", output)
        if not status & _SETTLED:
            raise self.error(f"its output of {output} is no longer settled")
        self._confirm_value(output)
        self._confirm_connections(output, status)
        self._link.check_errors("while its output was on")
        self._link.overdue.check([output])

    def _read_back(self, output: Output) -> float:
        self._reply = self._link.query("OUT?")
        self._reported = self._link.parsed(self._reply, self._parse_output)
        if not self._agrees(self._reported, output):
            raise self.error(f"it was set to {output}, but reports {self._reply!r}")
        self._confirm_connections(output, None)
        self._output, self._checked_at = output, self.context.clock.seconds()
        return self._reported[0]

    def _settle(self, output: Output) -> None:
        """Wait until the output has settled. It polls, as `*OPC?` would hold the link, and STBY with it."""
        kind = (output.function, output.hazardous)
        # Polling begins just before the quickest that such an output has settled, so a quicker one is still found out.
        waited = max(_FIRST_POLL_SECONDS, self._quickest.get(kind, 0.0) - _POLL_SECONDS)
        self.context.pause(waited)
        while waited < _FIRST_POLL_SECONDS + self.longest_settling:
            if self._status_in_operate("it did not stay in operate at", output) & _SETTLED:
                self._quickest[kind] = min(waited, self._quickest.get(kind, _LONGEST_UNWATCHED_SECONDS))
                return
            self.context.pause(_POLL_SECONDS)
            waited += _POLL_SECONDS
        raise self.error(f"{output} did not settle within {self.longest_settling:g} s. Check the load and the leads")

    def _send_standby_blind(self) -> None:
        """Send STBY without first getting in step, which can take seconds or fail though only replies are lost."""
        link = self._link
        if link.wrong_model:
            return
        if link.is_open:
            with suppress(InstrumentError):
                link.write("STBY")
        # The old connection may be dead without knowing it.
        link.open()
        link.write("STBY")
        if link.kind != "gpib":  # in local it may have ignored that
            link.write("REMOTE")
            link.write("STBY")
        self.context.clock.sleep(0.1)  # a device clear follows, which empties the calibrator's input buffer

    def _reset(self) -> None:
        """Clear any waveform, offset or locked range that an earlier user left: `OUT?` shows none of them."""
        self._link.drain_errors()
        self._link.command("STBY; *RST; EXTGUARD ON" if self._options.external_guard else "STBY; *RST")

    def _out_command(self, output: Output) -> str:
        unit = _UNITS.get(output.function)
        frequency = output.frequency or 0.0
        if unit is None:
            raise self.error(f"it cannot source the function {output.function!r}", transient=False)
        sound = math.isfinite(output.value) and 0 <= frequency < math.inf
        if not sound or (output.function in AC_FUNCTIONS) != (frequency > 0):
            raise self.error(f"it cannot source {output.function} {output.value} at {frequency} Hz", transient=False)
        if unit == "OHM":
            return f"OUT {output.value:.12G} OHM"
        if output.compensation != "none":
            raise self.error("lead compensation is for resistance only", transient=False)
        # An amplitude sent alone keeps the previous frequency.
        return f"OUT {output.value:.12G} {unit}, {frequency:.12G} HZ"

    def _agrees(self, reported: Reported, output: Output) -> bool:
        value, unit, frequency = reported
        share = self.resistor_tolerance if unit == "OHM" else _ROUNDING
        return (
            unit == _UNITS[output.function]
            and math.isclose(value, output.value, rel_tol=share, abs_tol=_SMALLEST_STEP[unit] * share / _ROUNDING)
            and math.isclose(frequency, output.frequency or 0.0, rel_tol=_FREQUENCY_ROUNDING)
        )

    def _set_output(self) -> Output:
        if self._output is None:
            raise self.error("no output has been set since it was connected")
        return self._output

    def _confirm_value(self, output: Output) -> None:
        """Read the output back again, to the last digit, so that a corrupted one cannot become the reference value."""
        reply = self._link.query("OUT?")
        if reply != self._reply and self._link.parsed(reply, self._parse_output) != self._reported:
            self._output = None
            raise self.error(f"it was set to {output} and reported {self._reply!r}, but now reports {reply!r}")

    def _status(self) -> int:
        return self._link.ask("ISR?", _parse_status)

    def _status_in_operate(self, otherwise: str, output: Output) -> int:
        status = self._status()
        if not status & OPERATING:
            reasons = "; ".join(self._link.errors()) or "it gives no reason. Check the leads for a short or an open"
            raise self.error(f"{otherwise} {output}: {reasons}")
        return status


def _can_step_live(old: Output, new: Output, threshold_volts: float) -> bool:
    """Whether the output may change in operate: not where the calibrator would drop to standby by itself."""
    if (old.function, old.compensation) != (new.function, new.compensation):
        return False
    if new.unit == "V":
        return not abs(old.value) < threshold_volts <= abs(new.value)
    return new.unit != "A" or (abs(old.value) >= HIGH_CURRENT_FROM_AMPS) == (abs(new.value) >= HIGH_CURRENT_FROM_AMPS)


@lru_cache(maxsize=64)
def _parse_status(reply: str) -> int:
    status = parse_integer(reply)
    if not 0 <= status < 1 << 16:
        raise ValueError("expected a 16-bit register")
    return status
