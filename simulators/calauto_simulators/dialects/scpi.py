"""A parser for SCPI, and for the older languages of the same shape: `HEADER parameter, parameter; HEADER?`."""

import math
import re
from collections import deque
from collections.abc import Generator, Iterator, Mapping
from functools import lru_cache
from types import GeneratorType
from typing import Any, ClassVar

from calauto.instruments.bench import BenchInstrument
from calauto_simulators.core.device import BenchContext, Device, Task
from calauto_simulators.core.faults import Fault
from calauto_simulators.dialects.grammar import ParsedCommand, parser, short_form, spellings
from calauto_simulators.dialects.grammar import command as command

Slow = Generator[float, None, str | None]
"""A command that takes time: it yields the seconds that it is busy, and returns its reply."""

# SCPI-99 volume 2, 21.8. A language with codes of its own translates these in `queue_error`.
SCPI_ERRORS = {
    0: "No error",
    -101: "Invalid character",
    -102: "Syntax error",
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -131: "Invalid suffix",
    -211: "Trigger ignored",
    -213: "Init ignored",
    -214: "Trigger deadlock",
    -221: "Settings conflict",
    -222: "Data out of range",
    -224: "Illegal parameter value",
    -230: "Data stale",
    -350: "Too many errors",
    -363: "Input buffer overrun",
    -410: "Query INTERRUPTED",
    -420: "Query UNTERMINATED",
}

_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?)\s*([A-Z]*)")
_PREFIXES = {"": 0, "N": -9, "U": -6, "M": -3, "K": 3}
_SUFFIXES = {prefix + unit: power for prefix, power in _PREFIXES.items() for unit in ("V", "A", "S", "OHM", "HZ", "")}
_SUFFIXES.update(MOHM=6, MHZ=6)  # SCPI-99 volume 1, 7.7.3: M is milli except in these two
_SPELT_NUMBER = re.compile(r"[+-]?\d+(\.\d*)?(E[+-]\d+)?")


class Refused(Exception):
    """Raised by a command to queue an error. A query that raises it gives no reply."""

    def __init__(self, code: int) -> None:
        self.code = code


class CommandDevice(Device):
    """A device whose commands are the methods marked with `command`. Anything else is an error."""

    placeholders: ClassVar[Mapping[str, Mapping[str, Any]]] = {}
    error_texts: ClassVar[Mapping[int, str]] = SCPI_ERRORS
    queue_depth: ClassVar[int] = 20
    overflow_error: ClassVar[int] = -350
    overrun_error: ClassVar[int] = -363
    old_errors: ClassVar[tuple[int, ...]] = (-113, -410)
    interloper: ClassVar[bytes] = b"*RST"
    """What a second client sends."""
    identity_query: ClassVar[str] = "*IDN?"
    own_faults = frozenset(
        {"wrong-instrument", "number-spelling", "empty-queue-wording", "other-language", "rejected-setting"}
    )
    state_faults = Device.state_faults | {"old-errors", "second-client"}

    def __init__(self, bench: BenchContext, member: BenchInstrument, keys: Any) -> None:
        super().__init__(bench, member, keys)
        self.errors: deque[int] = deque()
        self._parse = parser(type(self))  # type: ignore[arg-type]

    @staticmethod
    def as_heard(message: bytes) -> bytes:
        """What the parser makes of the bytes."""
        return message

    def power_on(self) -> None:
        self.errors.clear()
        self.reset()

    def reset(self) -> None:
        """Take the default settings."""

    def identity(self) -> str:
        raise NotImplementedError

    def identify(self) -> str:
        if self.faults.armed and self.faults.take("wrong-instrument"):
            return "EXAMPLE INSTRUMENTS,PSU-30,000123,1.0"
        return self.identity()

    def queue_error(self, code: int) -> None:
        if len(self.errors) < self.queue_depth:
            self.errors.append(code)
        else:
            self.errors[-1] = self.overflow_error

    def next_error(self) -> tuple[int, str]:
        code = self.errors.popleft() if self.errors else 0
        if not code and self.faults.armed and self.faults.take("empty-queue-wording"):
            return 0, "Queue empty; all is well"
        return code, self.error_texts.get(code, "Error")

    def link_error(self, kind: str) -> None:
        self.queue_error(self.overrun_error if kind == "input-overrun" else -410)

    def suffer(self, fault: Fault) -> None:
        if fault.kind == "old-errors":
            if fault.once or not self.errors:
                for code in self.old_errors:
                    self.queue_error(code)
        elif fault.kind == "second-client":
            self._obey_interloper()
        else:
            super().suffer(fault)

    def handle(self, message: bytes) -> Task | None:
        return self._run(iter(self._parse(message)), [])

    def _run(self, steps: Iterator[ParsedCommand], replies: list[str]) -> Task | None:
        """Obey the commands. This is no generator, as most take no time and one each would slow a rehearsal."""
        armed = self.faults.armed
        for step in steps:
            method, arguments = step.method, step.arguments
            try:
                if method is None:
                    raise Refused(step.error)
                if armed:
                    self._strike(step)
                answer = method(self, *arguments) if arguments else method(self)
            except Refused as refusal:
                if self._ends_message(refusal):
                    break
            else:
                if type(answer) is GeneratorType:
                    return self._run_after(answer, steps, replies)
                if answer is not None:
                    replies.append(self._respelt(answer) if armed else answer)
        if replies:
            self.reply(";".join(replies))
        return None

    def _run_after(self, slow: Slow, steps: Iterator[ParsedCommand], replies: list[str]) -> Task:
        try:
            if (answer := (yield from slow)) is not None:
                replies.append(self._respelt(answer) if self.faults.armed else answer)
        except Refused as refusal:
            steps = iter(()) if self._ends_message(refusal) else steps
        yield from self._run(steps, replies) or ()

    def _ends_message(self, refusal: Refused) -> bool:
        self.queue_error(refusal.code)
        # IEEE 488.2, 6.1.6.1.1: after a command error the parser may skip the rest of the message.
        return -200 < refusal.code <= -100

    def _strike(self, step: ParsedCommand) -> None:
        if step.header != self.identity_query and self.faults.take("other-language"):
            raise Refused(-113)
        if step.is_setting and self.faults.take("rejected-setting"):
            raise Refused(-222)

    def _respelt(self, answer: str) -> str:
        """The same value in another spelling. A reading's digits are fixed by its format, so they stay."""
        is_name = re.fullmatch(r'"[A-Z:]+"', answer)
        is_whole = _SPELT_NUMBER.fullmatch(answer) and "E" not in answer
        if not (is_name or is_whole) or not self.faults.take("number-spelling"):
            return answer
        return answer.strip('"') if is_name else f"{float(answer):+.8E}"

    def _obey_interloper(self) -> None:
        for step in self._parse(self.interloper):
            try:
                if step.method is not None:
                    step.method(self, *step.arguments)
            except Refused as refusal:
                self.queue_error(refusal.code)


class ScpiDevice(CommandDevice):
    """A device with the common commands of IEEE 488.2 and SCPI's error queue."""

    terminator = b"\n"
    error_format: ClassVar[str] = '{:+d},"{}"'
    integer_format: ClassVar[str] = "{:+d}"

    def __init__(self, bench: BenchContext, member: BenchInstrument, keys: Any) -> None:
        super().__init__(bench, member, keys)
        self.event_status = 0
        self._enables = {"ESE": 0, "SRE": 0}

    def queue_error(self, code: int) -> None:
        # IEEE 488.2, 11.5.1: command, execution and query errors have a bit each, and the device's own share one.
        self.event_status |= {1: 32, 2: 16, 4: 4}.get(-code // 100, 8)
        super().queue_error(code)

    def addressed_to_talk(self) -> None:
        self.queue_error(-420)

    @command("*IDN?")
    def _identify(self) -> str:
        return self.identify()

    @command("*RST")
    def _reset(self) -> None:
        self.reset()

    @command("*CLS")
    def _clear_status(self) -> None:
        self.errors.clear()
        self.event_status = 0

    @command("SYSTem:ERRor[:NEXT]?")
    def _next_error(self) -> str:
        return self.error_format.format(*self.next_error())

    @command("*WAI")
    def wait(self) -> Slow | None:
        """Wait for pending operations. Override this where operations overlap."""
        return None

    @command("*OPC?")
    def _complete(self) -> Slow:
        yield from self.wait() or ()
        return "1"

    @command("*OPC")
    def _flag_complete(self) -> Slow:
        yield from self.wait() or ()
        self.event_status |= 1
        return None

    @command("*ESR?")
    def _event_status(self) -> str:
        status, self.event_status = self.event_status, 0
        return self.integer_format.format(status)

    @command("*STB?")
    def _status_byte(self) -> str:
        return self.integer_format.format(32 if self.event_status & self._enables["ESE"] else 0)

    @command("*ESE")
    def _enable_events(self, mask: str) -> None:
        self._enables["ESE"] = round(number(mask, 0, 255))

    @command("*ESE?")
    def _enabled_events(self) -> str:
        return self.integer_format.format(self._enables["ESE"])

    @command("*SRE")
    def _enable_requests(self, mask: str) -> None:
        self._enables["SRE"] = round(number(mask, 0, 255))

    @command("*SRE?")
    def _enabled_requests(self) -> str:
        return self.integer_format.format(self._enables["SRE"])

    @command("*TST?")
    def _self_test(self) -> Slow:
        yield 15.0
        return self.integer_format.format(0)

    @command("STATus:PRESet")
    def _preset_status(self) -> None:
        pass


@lru_cache(maxsize=4096)
def amount(text: str) -> tuple[float, str]:
    """A number with its prefix applied, and the suffix as it was written.

    >>> amount("100 mV")
    (0.1, 'MV')
    """
    found = _NUMBER.fullmatch(text.upper())
    if found is None:
        raise Refused(-224 if text[:1].isalpha() else -102)
    if found[2] not in _SUFFIXES:
        raise Refused(-131)
    value = float(found[1])
    if not math.isfinite(value * 1e6):
        raise Refused(-222)
    power = _SUFFIXES[found[2]]
    return (float(f"{value * 10.0**power:.15g}") if power else value), found[2]


def number(text: str, lowest: float, highest: float, default: float | None = None) -> float:
    """A number within limits, or MINimum, MAXimum or DEFault."""
    if text[:1].isalpha():
        named = choice(text, "MINimum", "MAXimum", *(() if default is None else ("DEFault",)))
        return {"MIN": lowest, "MAX": highest, "DEF": default or 0.0}[named]
    value = amount(text)[0]
    if not lowest <= value <= highest:
        raise Refused(-222)
    return value


def boolean(text: str) -> bool:
    return choice(text, "ON", "OFF") == "ON" if text[:1].isalpha() else round(amount(text)[0]) != 0


@lru_cache(maxsize=1024)
def choice(text: str, *names: str) -> str:
    """The short form of whichever of `names` was sent.

    >>> choice("immediate", "IMMediate", "BUS")
    'IMM'
    """
    for name in names:
        if text.upper() in (name.upper(), short_form(name)):
            return short_form(name)
    raise Refused(-224)


def string(text: str) -> str:
    if len(text) < 2 or text[0] not in "\"'" or text[-1] != text[0]:
        raise Refused(-104)
    return text[1:-1].replace(text[0] * 2, text[0])


def lookup(text: str, options: Mapping[str, Any]) -> Any:
    """The value of whichever header in `options` a parameter such as `volt:dc` spells."""
    nodes = text.upper().removeprefix(":").split(":")
    for header, value in options.items():
        for spelling in spellings(header):
            names = spelling.split(":")
            if len(names) == len(nodes) and all(
                n in (m.upper(), short_form(m)) for n, m in zip(nodes, names, strict=True)
            ):
                return value
    raise Refused(-224)
