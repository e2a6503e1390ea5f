"""What the serial length readouts share: a unit that the bench states, and a value believed only when it repeats."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any, ClassVar, NamedTuple, TypeVar

from pydantic import AfterValidator, Field

from calauto.errors import InputError, OverloadError
from calauto.files import Amount
from calauto.instruments.interfaces import DriverContext, LengthReadout, Reading, Request, Setting
from calauto.instruments.link import DriverOptions, Link, NoReplyError
from calauto.instruments.port import LinkSettings
from calauto.quantities import canonical_unit, convert, parse_quantity, to_unit

T = TypeVar("T")

_UNITS = ("mm", "um", "in", "mil")
_BETWEEN_FRAMES = 0.1  # long enough for a surplus frame to arrive, and so be thrown away
_MOST_FRAMES = 12
_FLICKER_DIGITS = 2


def _display_unit(text: str) -> str:
    if canonical_unit(text) not in _UNITS:
        raise InputError(f"a readout's unit is one of {', '.join(_UNITS)}, not {text}")
    return canonical_unit(text)


def _flicker(amount: str | float) -> str | float:
    if not isinstance(amount, str) or not parse_quantity(amount).unit or to_unit(amount, "mm") <= 0:
        raise InputError("give a length above zero with its unit, such as 0.05 um")
    return amount


class ReadoutOptions(DriverOptions):
    """The `options:` of a length readout."""

    unit: Annotated[str, AfterValidator(_display_unit)] | None = Field(
        None,
        description="The unit of the numbers that it sends: `mm` or `in`, and on a TESA also `um` or `mil`. Only the"
        " Heidenhain, which sends its unit, does without it.",
    )
    flicker: Annotated[Amount, AfterValidator(_flicker)] | None = Field(
        None,
        description="How far a display at rest may wander: a value counts once two frames in a row are equal, or "
        "three lie within this. Left out, two digits, and 0.03 um on a TESA.",
    )


class Frame(NamedTuple):
    """One value as a readout sent it."""

    value: float
    decimals: int
    unit: str


def frame_of(sign: str, digits: str, unit: str) -> Frame:
    return Frame(float(digits) * (-1 if sign == "-" else 1) + 0.0, len(digits.partition(".")[2]), unit)


class SerialReadout(LengthReadout):
    """The driver of a length readout on a serial cable.

    No frame has a checksum, and the print key sends one unasked. So every value is asked for until it repeats.
    """

    units: ClassVar[tuple[str, ...]] = ("mm", "in")
    sends_unit: ClassVar[bool] = False
    usual_flicker: ClassVar[float] = 0.0
    """In mm, for a display whose last digits are never still."""

    def __init__(self, context: DriverContext, defaults: LinkSettings, options: ReadoutOptions) -> None:
        super().__init__(context)
        choice = " or ".join(self.units)
        if options.unit is None and not self.sends_unit:
            raise InputError(f"it sends no unit with its readings, so state one: `options: {{unit: mm}}` ({choice})")
        if options.unit not in (None, *self.units):
            raise InputError(f"its unit is {choice}, not {options.unit}")
        self.unit = options.unit or ""
        self.link = Link(context, defaults)
        self._flicker = self.usual_flicker if options.flicker is None else to_unit(options.flicker, "mm")
        self._line_end = b"\n" if context.member.entry.link.read_terminator in ("LF", "CRLF") else b"\r"
        self._setting: Setting | None = None
        self._layout: object = None

    @abstractmethod
    def frame(self) -> Frame:
        """Ask once for the value."""

    def check_state(self) -> None:
        """Raise if it says that it is holding a peak, or is in another unit."""

    def layout(self, frame: Frame) -> object:
        """What stays the same in every frame until somebody changes the unit or the resolution."""
        return frame.decimals, frame.unit

    def close(self) -> None:
        self._setting = None
        self.link.close()

    def configure(self, setting: Setting) -> Mapping[str, Any]:
        self._setting = None
        if setting.function != "length" or setting.unit not in (*_UNITS, "nm", "uin"):
            raise self.error(f"it reads length, not {setting.function} in {setting.unit}", transient=False)
        if setting.options or setting.channels:
            raise self.error("a procedure can give it no options and no channels", transient=False)
        self.check_state()
        self._setting = setting
        return {"unit": self.unit} if self.unit else {}

    def read(self, request: Request) -> Iterator[Reading]:
        if self._setting is None:
            raise self.error("it has not been configured since it was connected")
        for _ in range(request.count):
            frame = self._steady()
            if self._layout not in (None, self.layout(frame)):
                raise self.error("its unit or its resolution has been changed during the run", transient=False)
            self._layout = self.layout(frame)
            yield Reading(convert(frame.value, frame.unit, self._setting.unit))

    def confirm_setting(self) -> None:
        self.check_state()

    def settling_time(self, setting: Setting) -> float:
        return 1.0

    def reading_time(self, setting: Setting) -> float:
        return 0.4

    def check_link(self) -> None:
        """Ask for one value, as the readout has no identity. Its probe may well be out of range as yet."""
        try:
            self.frame()
        except OverloadError:
            self.link.remark("it is out of range for now")

    def send(self, data: bytes) -> None:
        """Throw away whatever came unasked, then send."""
        self.context.pause(_BETWEEN_FRAMES)
        self.link.discard()
        self.link.write_bytes(data)

    def line(self) -> str:
        """The next line with its spaces, which are fields in these frames. Blank lines before it are dropped."""
        link = self.link
        try:
            data = link.port.read_until(self._line_end, link.timeout)
        except TimeoutError:
            advice = "Check that it is on with no menu open, the cable, and the bench's `link:`"
            cause = f"no reply at {link.port.address} within {link.timeout:.3g} s. {advice}"
            raise link.fault(cause, kind=NoReplyError) from None
        except OSError as error:
            raise link.fault(f"lost {link.port.address}: {error}") from error
        self.context.log("<", data)
        return data.strip(b"\r\n").decode("latin-1")

    def twice_alike(self, ask: Callable[[], T]) -> T:
        first, second = ask(), ask()
        if first != second:
            raise self.link.fault(f"it gave two answers to one question: {first!a}, then {second!a}")
        return second

    def _steady(self) -> Frame:
        """Two equal frames in a row, or the middle one of three that only flicker."""
        frames: list[Frame] = []
        for _ in range(_MOST_FRAMES):
            frames.append(latest := self.frame())
            if len(frames) > 1 and frames[-2] == latest:
                return latest
            three = sorted(frames[-3:])
            if len(three) == 3 and len({frame.unit for frame in three}) == 1:
                band = convert(self._flicker, "mm", latest.unit) or _FLICKER_DIGITS * 10.0**-latest.decimals
                if three[2].value - three[0].value <= band * (1 + 1e-6):
                    return three[1]
        last = ", ".join(f"{frame.value:.{frame.decimals}f}" for frame in frames[-3:])
        raise self.error(
            f"its reading does not come to rest ({last}). If that is its noise, raise the option `flicker`"
        )
