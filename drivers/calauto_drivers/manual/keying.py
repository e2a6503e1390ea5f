"""The dialogue by which a person types one series of readings, and mends a slip."""

from collections.abc import Iterator
from dataclasses import replace

from calauto.dialogue import Question
from calauto.errors import InputError, OverloadError
from calauto.instruments.interfaces import Indicator, Reading, Request, Setting
from calauto.quantities import convert, display_unit, format_quantity, to_unit

_BACK = ("b", "back", "u", "undo")
_OVERLOAD = ("ol", "o.l", "0l", "-ol", "ovld", "overload")


class KeyedEntry:
    """The typing of one series of readings. A bare number is in the unit that the display shows on this range."""

    def __init__(self, instrument: Indicator, setting: Setting, request: Request) -> None:
        self._instrument = instrument
        self._operator = instrument.context.operator
        self._setting = setting
        self._request = request
        self._unit = _displayed_unit(setting)
        self._slots = [(number, channel) for number in range(request.count) for channel in setting.channels or ("",)]
        self._values: list[float] = []
        self._yielded: list[int] = []
        self._count = 0

    def readings(self) -> Iterator[Reading]:
        while len(self._values) < len(self._slots):
            slot = len(self._values)
            may_end = self._request.steady_is_enough and slot > 0 and self._slots[slot][1] == self._slots[0][1]
            typed = self._ask(slot, may_end=may_end, may_go_back=slot > 0)
            if typed == "end":
                break
            yield from self._retype(slot - 1) if isinstance(typed, str) else [self._keep(slot, typed)]
        while (wanted := self._review()) is not None:
            yield from self._retype(wanted)

    def _retype(self, slot: int) -> Iterator[Reading]:
        typed = self._ask(slot, again=True)
        assert not isinstance(typed, str)
        yield self._keep(slot, typed)

    def _keep(self, slot: int, value: float) -> Reading:
        replaces = self._yielded[slot] if slot < len(self._values) else None
        self._values[slot : slot + 1] = [value]
        self._yielded[slot : slot + 1] = [self._count]
        self._count += 1
        return Reading(value, self._slots[slot][1], replaces)

    def _ask(self, slot: int, *, may_end: bool = False, may_go_back: bool = False, again: bool = False) -> float | str:
        number, channel = self._slots[slot]
        text = self._request.label.capitalize() + (
            f" {number + 1} of {self._request.count}" if self._request.count > 1 else ""
        )
        text += f", channel {channel}" if channel else ""
        text += f" again (it was {self._shown(self._values[slot])})" if again else ""
        hints = ["Enter alone if the display is steady"] * may_end + ["b to retype the last"] * may_go_back
        setting = replace(self._setting, channels=(channel,) if channel else ())
        subject = {"role": self._instrument.context.member.role, "setting": setting}
        question = Question("reading", text, self._unit, ", ".join(hints), optional=may_end, subject=subject)
        queried: float | None = None
        while True:
            answer = self._operator.ask(question).strip()
            if may_end and not answer and queried is None:
                return "end"
            if may_go_back and answer.lower() in _BACK:
                return "back"
            if answer.lower() in _OVERLOAD:
                raise OverloadError(self._instrument.name, "it shows an overload", transient=False)
            try:
                value = self._parse(answer)
            except InputError as error:
                question = replace(question, problem=error.cause, subject={**subject, "refused": True})
                continue
            if self._is_plausible(value, queried):
                return value
            assert self._request.expected is not None
            queried, expected = value, self._shown(self._request.expected.value)
            problem = f"{self._shown(value)} is far from the expected {expected}."
            hint = "type the right reading, or the same again to keep it"
            question = replace(question, problem=problem, optional=False, hint=hint)

    def _parse(self, answer: str) -> float:
        if not answer:
            raise InputError("type the number on the display, or OL for an overload")
        return convert(to_unit(answer, self._unit), self._unit, self._setting.unit)

    def _is_plausible(self, value: float, queried: float | None) -> bool:
        """Whether it is near what is expected, or near a value that the operator has already confirmed."""
        expected = self._request.expected
        if expected is None:
            return True
        return any(
            abs(value - near) <= expected.margin
            for near in (expected.value, *self._values, queried)
            if near is not None
        )

    def _review(self) -> int | None:
        single = len(self._values) == 1
        listed = ", ".join(
            self._shown(value) if single else f"{index}: {self._shown(value)}"
            for index, value in enumerate(self._values, 1)
        )
        hint = f"Enter to keep {'it, b to retype it' if single else 'them, or the number of one to retype'}"
        subject = {"role": self._instrument.context.member.role, "setting": self._setting}
        question = Question("review", f"Typed {listed}", hint=hint, optional=True, subject=subject)
        while answer := self._operator.ask(question).strip().lower():
            if answer in ("y", "yes"):
                break
            if answer in _BACK:
                return len(self._values) - 1
            if answer.isdecimal() and 1 <= int(answer) <= len(self._values):
                return int(answer) - 1
            question = replace(question, problem=f"{answer!r} is not the number of a reading")
        return None

    def _shown(self, value: float) -> str:
        return format_quantity(value, self._setting.unit)


def _displayed_unit(setting: Setting) -> str:
    """The unit on the display: volts on a 1000 V range, and millivolts on a 600 mV range."""
    if setting.range is None or setting.unit not in ("V", "A", "ohm"):
        return setting.unit
    return display_unit(min(setting.range, 999.0) if setting.unit == "V" else setting.range, setting.unit)
