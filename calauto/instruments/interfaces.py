"""What the engine asks of an instrument in each kind of role.

A driver raises `InstrumentError` for whatever it could not do or confirm. It never clips a request, and never returns
a number that it doubts. Values are plain floats in the unit of their function.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from calauto.dialogue import Action, Operator
from calauto.errors import InstrumentError
from calauto.instruments.bench import BenchInstrument
from calauto.instruments.clock import Clock
from calauto.instruments.models.datasheet import FUNCTION_UNITS
from calauto.instruments.port import LinkSettings, Port
from calauto.quantities import format_quantity

Kind = Literal["calibrator", "meter", "length-readout", "adc-channel", "environment"]

# IEC 61010-1, 6.3.1: above 30 V rms a part is hazardous live. We hold DC to the same figure.
HAZARDOUS_VOLTS = 30.0


@dataclass(frozen=True)
class Identity:
    """An instrument's own account of itself. What it cannot give is empty; the 34401A's serial `0` counts as none."""

    manufacturer: str = ""
    model: str = ""
    serial: str = ""
    firmware: str = ""


@dataclass(frozen=True)
class Output:
    """What a calibrator is to source. `compensation` is for resistance: where its sense leads are."""

    function: str
    value: float
    frequency: float | None = None
    compensation: Literal["none", "two-wire", "four-wire"] = "none"

    @property
    def unit(self) -> str:
        """The unit of `value`."""
        return FUNCTION_UNITS[self.function]

    @property
    def hazardous(self) -> bool:
        """Whether it is a voltage of more than 30 V."""
        return self.unit == "V" and abs(self.value) > HAZARDOUS_VOLTS

    def __str__(self) -> str:
        amount = format_quantity(self.value, self.unit)
        if self.frequency:
            return f"{amount} AC at {format_quantity(self.frequency, 'Hz')}"
        return f"{amount} DC" if self.function.startswith("dc") else amount


@dataclass(frozen=True)
class Setting:
    """What an indicator is to measure.

    `frequency` is the signal's, so that the driver can choose a filter. `options` are a procedure's settings as
    (name, value) pairs, such as `nplc`, `filter` or `high_impedance`; a driver refuses one that it does not know.
    """

    function: str
    unit: str
    range: float | None = None
    frequency: float | None = None
    channels: tuple[str, ...] = ()
    options: tuple[tuple[str, str | float | bool], ...] = ()


@dataclass(frozen=True)
class Reading:
    """One value in the setting's unit.

    `replaces` is the index, among those yielded by this `read`, of a mistyped reading that this one corrects.
    `clipped` marks an ADC code at either end of its span.
    """

    value: float
    channel: str = ""
    replaces: int | None = None
    clipped: bool = False


@dataclass(frozen=True)
class Expectation:
    """What a sound instrument would show. A keyed-in value further than `margin` from `value` is questioned."""

    value: float
    margin: float
    advice: str = "check the leads and terminals"


@dataclass(frozen=True)
class Request:
    """A request for `count` readings a channel. With `steady_is_enough`, a person may stop at a steady display."""

    count: int = 1
    label: str = "reading"
    expected: Expectation | None = None
    steady_is_enough: bool = False


@dataclass(frozen=True)
class Conditions:
    """The room's temperature in degC and relative humidity in %. None where one is not known."""

    temperature: float | None = None
    humidity: float | None = None


@dataclass(frozen=True)
class AdjustmentStep:
    """One point of the maker's adjustment: the calibrator sources `output`, or the operator follows `instruction`."""

    title: str
    setting: Setting | None = None
    output: Output | None = None
    instruction: str = ""
    action: Action | None = None
    longest_seconds: float = 60.0
    """How long the meter may be silent while it makes this adjustment."""


def unlogged(direction: str, data: bytes) -> None:
    """The `log` of a driver whose exchanges are not kept."""


@dataclass(frozen=True)
class DriverContext:
    """All that a driver is given. The same driver meets hardware or a simulator, by what `make_port` returns."""

    member: BenchInstrument
    kind: Kind
    clock: Clock
    operator: Operator
    make_port: Callable[[LinkSettings], Port]
    """Takes the driver's defaults, and lays the bench's `link:` over them."""
    log: Callable[[str, bytes], None]
    """Adds to the wire log: `>` sent, `<` received, `#` a remark."""
    warn: Callable[[str], None]
    """Puts a reminder from the instrument, such as an overdue zero, on the record."""
    on_hardware: bool = False
    """True where the port leads out of this process, so that what the instrument reports outlasts it."""

    def pause(self, seconds: float) -> None:
        """Wait, but end the run if a stop is asked for. On the way to standby, use `clock.sleep` instead."""
        self.clock.sleep(seconds, self.operator.stopping)
        self.operator.raise_if_stopping()


class Instrument(ABC):
    """The base of every driver. Subclass one of its kinds, such as `Calibrator` or `Meter`."""

    kind: ClassVar[Kind]
    manual: ClassVar[bool] = False
    """True where a person must be there to operate it."""

    def __init__(self, context: DriverContext) -> None:
        """Checks the bench's `options:`, raising `InputError`, and touches nothing."""
        self.context = context
        self.name = context.member.label

    @abstractmethod
    def connect(self) -> Identity:
        """Open the link, get in step and identify, sending nothing else until the model is known to be right.

        After a fault the engine calls `close` and then this again. No reply to an earlier query may survive that.
        """

    @abstractmethod
    def close(self) -> None:
        """Close the link. It never raises, and may be called when not connected."""

    def error(self, cause: str, *, transient: bool = True) -> InstrumentError:
        """An error that names this instrument, to be raised. `transient` is false where a retry cannot help."""
        return InstrumentError(self.name, cause, transient=transient)


class Calibrator(Instrument):
    """A driver for a source. `standby` may come from another thread, though never while another method is running."""

    kind = "calibrator"

    @abstractmethod
    def standby(self) -> None:
        """Switch the output off, and return only once that is confirmed. It must work after a stop request."""

    @abstractmethod
    def set_output(self, output: Output) -> float:
        """In standby, set and read back. Returns the value that it reports: a fixed resistor's is off nominal."""

    @abstractmethod
    def operate(self) -> None:
        """Connect the output, wait until it has settled (through `context.pause`), and confirm that it is on."""

    @abstractmethod
    def confirm_output(self) -> None:
        """Raise unless the output is still on, as set, with no error queued."""

    def check_outputs(self, outputs: Collection[Output]) -> None:
        """Raise if its specification does not hold for one of these, as with an overdue zero.

        Pre-flight calls this once it is connected and in standby, with all that the run will source.
        """

    def change_output(self, output: Output) -> float:
        """Go from one live output to the next and settle. Override it to do so without passing through standby."""
        self.standby()
        reported = self.set_output(output)
        self.operate()
        return reported

    def settling_time(self, output: Output) -> float:
        """About how many seconds `operate` takes, for estimates. Needs no connection."""
        return 3.0


class Indicator(Instrument):
    """A driver for anything that gives readings."""

    keyed_in: ClassVar[bool] = False
    """True where a person types them, and so has already been asked about an implausible one."""

    @classmethod
    def channel_names(cls, member: BenchInstrument) -> Sequence[str]:
        """All its inputs, where its own files list them. Needs no connection."""
        return ()

    @abstractmethod
    def configure(self, setting: Setting) -> Mapping[str, Any]:
        """Set and read back. Returns the configuration as plain JSON, for the record and the certificate.

        The budget uses two of its keys where they are there: `resolution`, in the setting's unit, where it is coarser
        than the datasheet's, and `input_resistance`, in ohm.
        """

    @abstractmethod
    def read(self, request: Request) -> Iterator[Reading]:
        """Fresh readings, yielded as they arrive. An overload raises `OverloadError`."""

    @abstractmethod
    def confirm_setting(self) -> None:
        """Raise unless it is still as configured, with no error queued."""

    def settling_time(self, setting: Setting) -> float:
        """Seconds to wait, once the source has settled, before the first reading. Needs no connection."""
        return 0.0

    def reading_time(self, setting: Setting) -> float:
        """About how many seconds one reading takes, for estimates. Needs no connection."""
        return 1.0


class Meter(Indicator):
    """A driver for a multimeter or the like. The adjustment methods are optional."""

    kind = "meter"

    def adjustment_steps(self, ranges: Collection[Setting]) -> Sequence[AdjustmentStep]:
        """The maker's steps for these functions and ranges, in the maker's order; none if it cannot be adjusted."""
        return ()

    def begin_adjustment(self) -> Mapping[str, Any]:
        """Unsecure the meter. Returns its state for the record, such as the count of adjustments."""
        return {}

    def adjust(self, step: AdjustmentStep, true_value: float) -> None:
        """Adjust at a point that the engine has configured, applied and let settle."""
        raise self.error("its driver cannot adjust it", transient=False)

    def end_adjustment(self, label: str | None) -> Mapping[str, Any]:
        """Secure the meter again, storing `label` first unless the adjustment broke off. Works after a stop."""
        return {}


class LengthReadout(Indicator):
    """A driver for a caliper, comparator or other readout of the function `length`, in mm."""

    kind = "length-readout"


class AdcChannel(Indicator):
    """A driver for a converter. A scan gives a reading for each of `setting.channels`: a code, a count or volts."""

    kind = "adc-channel"


class EnvironmentSensor(Instrument):
    """A driver for the room's thermometer and hygrometer."""

    kind = "environment"

    @abstractmethod
    def read_conditions(self) -> Conditions:
        """The present temperature and humidity."""
