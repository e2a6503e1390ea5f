"""Fluke (Hart) 1620A DewK thermo-hygrometer, over LAN or RS-232."""

from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from calauto.instruments.interfaces import Conditions, DriverContext, EnvironmentSensor, Identity
from calauto.instruments.link import DriverOptions, ScpiLink, driver_options, parse_integer, parse_number
from calauto.instruments.port import LinkSettings

_DEFAULTS = LinkSettings(baud_rate=9600, flow_control="none", read_terminator="CR", write_terminator="CR")
_LONG_FORM_FIELDS = 12
_MOST_ASKINGS = 4
_STALE_SECONDS = 15 * 60


class _Options(DriverOptions):
    """The `options:` of a 1620A."""

    channel: Literal[1, 2] = Field(1, description="The sensor to read.")


class _Link(ScpiLink):
    error_query = ""


@dataclass(frozen=True)
class Sample:
    channel: int
    conditions: Conditions
    stamp: tuple[int, ...]


def parse_sample(reply: str) -> Sample:
    """The time-stamped form of `MEAS? n`, which alone names the unit (1620A User's Guide, 8.2.11)."""
    fields = [field.strip() for field in reply.split(",")]
    if (
        len(fields) != _LONG_FORM_FIELDS
        or fields[0] not in ("0", "1")
        or fields[3] not in ("C", "F")
        or fields[5] != "%"
    ):
        raise ValueError("expected a time-stamped temperature and humidity")
    temperature, humidity = parse_number(fields[2]), parse_number(fields[4])
    if fields[3] == "F":
        temperature = (temperature - 32) / 1.8
    if not (-40 <= temperature <= 100 and 0 <= humidity <= 100):
        raise ValueError("that is beyond what its sensors measure")
    return Sample(parse_integer(fields[1]), Conditions(temperature, humidity), tuple(map(parse_integer, fields[6:])))


class Fluke1620A(EnvironmentSensor):
    Options = _Options

    def __init__(self, context: DriverContext) -> None:
        super().__init__(context)
        self._channel = driver_options(context, self.Options).channel
        self._link = _Link(context, _DEFAULTS)
        self._found_short_form = False
        self._stamp: tuple[int, ...] = ()
        self._stamp_seen_at = 0.0

    def connect(self) -> Identity:
        identity = self._link.identify(["1620A", "1620"])
        if not self._link.ask("FORM:TDST:STAT?", parse_integer):
            self._found_short_form = True
            self._link.write("FORM:TDST:STAT 1")
        return identity

    def close(self) -> None:
        # The lab's logging software may rely on the form that it left.
        self._link.close("FORM:TDST:STAT 0" if self._found_short_form else "")

    def read_conditions(self) -> Conditions:
        sample = self._agreed_sample()
        if sample.channel != self._channel:
            raise self._link.fault(f"it answered for channel {sample.channel}, not {self._channel}")
        if not sample.conditions.humidity:
            raise self.error(f"channel {self._channel} reads 0 % humidity. Check that its sensor is plugged in")
        now = self.context.clock.seconds()
        if sample.stamp != self._stamp:
            self._stamp, self._stamp_seen_at = sample.stamp, now
        elif now - self._stamp_seen_at > _STALE_SECONDS:
            raise self.error("it has taken no new reading for 15 minutes. Shorten its measurement period")
        return sample.conditions

    def _agreed_sample(self) -> Sample:
        """A sample that two replies agree on. `MEAS?` gives stored values, so asking again shows a corrupted digit."""
        previous = None
        for _ in range(_MOST_ASKINGS):
            sample = self._link.ask(f"MEAS? {self._channel}", parse_sample)
            if previous is not None and _alike(sample.conditions, previous.conditions):
                return sample
            previous = sample
        raise self._link.fault("no two of its replies agree")


def _alike(first: Conditions, second: Conditions) -> bool:
    """Whether two replies agree. A new measurement may fall between them, but the room does not move far meanwhile."""
    warmer = (first.temperature or 0) - (second.temperature or 0)
    return abs(warmer) < 0.095 and abs((first.humidity or 0) - (second.humidity or 0)) < 0.95
