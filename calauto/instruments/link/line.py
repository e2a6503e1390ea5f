"""Commands and replies as lines over a port, with one query in flight."""

import math
import re
from collections import deque
from collections.abc import Callable
from typing import TypeVar

from calauto.errors import InstrumentError
from calauto.instruments.interfaces import DriverContext, unlogged
from calauto.instruments.link.advice import SILENCE_ADVICE, explain
from calauto.instruments.port import LinkSettings, Port, PortKind, ReadAbandoned
from calauto.instruments.transport.buffered import IncompleteReply

T = TypeVar("T")

_ENDINGS = {"LF": b"\n", "CR": b"\r", "CRLF": b"\r\n", "LFCR": b"\n\r"}
_PROMPTS = re.compile(r"^(?:[\w=-]*> *)+")
_DEFAULT_TIMEOUT = 5.0
_RETRY_TIMEOUT = 2.0
_MOST_STRAY_LINES = 200
_MOST_ASKINGS = 4
_LEAST_SLICES = 3


class NoReplyError(InstrumentError):
    """The instrument said nothing in the time allowed."""


class Link:
    """A conversation with one instrument. Every failure is an `InstrumentError` that says what was sent.

    A time-out, a reply of the wrong shape or an abandoned query puts the link out of step, since the next line to
    arrive may answer an earlier question. It then refuses to query until it has been opened or synchronised again.

    `device_clear` is what stands for a device clear where the port has none, such as Ctrl-C. An instrument that
    echoes is put up with, unless `echo_advice` says how to turn that off.
    """

    def __init__(
        self,
        context: DriverContext,
        defaults: LinkSettings | None = None,
        *,
        device_clear: bytes = b"",
        echo_advice: str = "",
    ) -> None:
        self._context = context
        self._log, self._is_logged = context.log, context.log is not unlogged
        self._defaults = defaults or LinkSettings()
        chosen = context.member.entry.link
        self._ending = _ENDINGS[chosen.write_terminator or self._defaults.write_terminator or "LF"]
        self._terminator = _ENDINGS[chosen.read_terminator or self._defaults.read_terminator or "LF"][-1:]
        self._device_clear = device_clear
        self._echo_advice = echo_advice
        self._port: Port | None = None
        self._masks: dict[str, str] = {}
        self._echoes: deque[str] | None = None
        self._identity = ""
        self._spare_identity = False
        self._sent = ""
        self._awaited = False
        self._lost = True
        self.is_open = False
        self.last_line = b""
        """As it arrived, with its white space."""
        self.timeout = chosen.timeout or self._defaults.timeout or _DEFAULT_TIMEOUT
        """Seconds allowed for a plain reply."""

    @property
    def port(self) -> Port:
        """The port, made when it is first needed."""
        if self._port is None:
            self._port = self._context.make_port(self._defaults)
        return self._port

    @property
    def kind(self) -> PortKind:
        """The port's kind: `gpib`, `socket` or `serial`."""
        return self.port.kind

    @property
    def in_step(self) -> bool:
        """Whether the next line to arrive would answer the next query."""
        return not (self._lost or self._awaited)

    def transfer_time(self, characters: int) -> float:
        """Seconds that so many characters may take. A socket may be a bridge to a serial port, so it counts too."""
        return characters * 11 / (self._context.member.entry.link.baud_rate or self._defaults.baud_rate or 9600)

    def open(self) -> None:
        """Open the port afresh. Follow with `synchronise` wherever the instrument has a query with a known answer."""
        self.close()
        try:
            self.port.open()
        except OSError as error:
            raise self.fault(f"cannot open {self.port.address}: {explain(error, self.kind)}") from error
        self.remark(f"opened {self.port.address}")
        self.is_open, self._lost, self._awaited = True, False, False

    def close(self, farewell: str = "") -> None:
        """Close the port, first sending the command `farewell` if the link is in step. Never raises."""
        if not self.is_open:
            return
        if farewell and self.in_step:
            try:
                self.write(farewell)
            except InstrumentError as error:
                self.remark(error.cause)
        self.is_open, self._lost = False, True
        self.port.close()

    def synchronise(self, query: str, answer: re.Pattern[str], *, retry: bool = True) -> str:
        """Get in step: ask `query`, and discard lines until one matches `answer`. Returns that line.

        Instruments answer in order, so whatever was late has then gone by. The answer must come twice alike, so that
        a corrupted one is not believed. With `retry`, silence is met with a device clear and the other terminator.
        """
        usual = self._terminator
        attempts = [(usual, bool(self._identity), self.timeout if retry else _RETRY_TIMEOUT)]
        if retry and self.kind != "gpib":
            if self._context.member.entry.link.read_terminator is None:
                attempts.append((b"\r" if usual == b"\n" else b"\n", True, self.timeout))
            attempts.append((usual, True, _RETRY_TIMEOUT))
        heard: list[str] = []
        for self._terminator, interrupt, timeout in attempts:
            self.discard(interrupt=interrupt)
            identity = self._agreed_answer(query, answer, min(timeout, self.timeout), heard)
            if identity is not None:
                self._identity, self._spare_identity, self._lost, self._awaited = identity, True, False, False
                return identity
        self._terminator = usual
        said = (
            f"It sent only {_shown(heard[-1])}, so it may be another instrument or in another language. "
            if heard
            else ""
        )
        cause = f"no answer to {query!r} at {self.port.address}. {said}{SILENCE_ADVICE[self.kind]}"
        raise self.fault(cause, kind=NoReplyError)

    def discard(self, *, interrupt: bool = False) -> None:
        """Throw away what has arrived. With `interrupt`, first make the instrument drop what it is doing."""
        if interrupt and self._device_clear and self.kind != "gpib":
            self.write_bytes(self._device_clear)
            self._context.clock.sleep(0.1)
        try:
            self.port.clear()
        except OSError as error:
            raise self.fault(f"lost {self.port.address}: {explain(error, self.kind)}") from error

    def write(self, command: str, *, secret: str = "") -> None:
        """Send a command that has no reply, even when out of step. A `secret` is added to its end, and never shown."""
        self._sent = command
        line = command + secret
        if secret:
            self._sent = self._masks[line] = f"{command}***"
        if not (line.isascii() and line.isprintable()):
            raise self.fault(f"cannot send {self._sent!a}: a command is one line of ASCII", transient=False)
        if self._echoes is not None:
            self._echoes.append(line)
        self._put(line.encode() + self._ending)

    def write_bytes(self, data: bytes) -> None:
        """Send exactly these bytes, with no terminator."""
        self._sent = data.decode("latin-1")
        self._put(data)

    def send(self, query: str) -> None:
        """Send a query without reading its reply. Pause, then `receive`: the bus is free, and a stop is noticed."""
        if self._lost or self._awaited:
            raise self.fault(f"cannot ask {query!r}: the link is {'out of step' if self.is_open else 'not open'}")
        self._awaited = True
        self.write(query)

    def receive(self, timeout: float | None = None, *, stoppable: bool = False) -> str:
        """The next line, without white space at its ends, and never empty.

        `stoppable` looks for a stop request every second, for a short reply that may take long to start. A port may
        lose the head of a reply between two looks, so use it only where a cut reply can be told from a whole one.
        """
        timeout = timeout or self.timeout
        self._awaited = True
        try:
            if stoppable:
                line = self._line_in_slices(timeout)
            else:
                line = self._raw_line(timeout) if self._echoes is None else self._line(timeout)
            if self._spare_identity:
                # If the answer that put us in step was itself a late one, ours is still to come.
                for _ in range(2 * _MOST_ASKINGS):
                    if line != self._identity:
                        break
                    line = self._line(timeout)
                self._spare_identity = False
        except TimeoutError as error:
            part = f"; only {_shown(head)} arrived" if (head := _arrived(error)) else ""
            raise self._no_reply(f"no reply to {self._sent!r} within {timeout:.3g} s{part}") from error
        if not (line and line.isascii() and line.isprintable()):
            raise self.bad_reply(line, "it is corrupted" if line else "it is empty")
        self._awaited = False
        return line

    def query(self, query: str, timeout: float | None = None) -> str:
        """Send a query and return its reply. `timeout` is in seconds; left out, it is the link's own."""
        self.send(query)
        return self.receive(timeout)

    def ask(self, query: str, parse: Callable[[str], T], timeout: float | None = None) -> T:
        """Send a query and return its reply as `parse` reads it. A `ValueError` is reported with the exchange."""
        self.send(query)
        return self.parsed(self.receive(timeout), parse)

    def parsed(self, reply: str, parse: Callable[[str], T]) -> T:
        """A reply that has arrived, as `parse` reads it. A `ValueError` is reported with the exchange."""
        try:
            return parse(reply)
        except ValueError as error:
            raise self.bad_reply(reply, str(error)) from None

    def read_bytes(self, count: int, timeout: float | None = None) -> bytes:
        """Exactly `count` bytes, for a protocol that is not made of lines."""
        timeout = timeout or self.timeout
        try:
            data = self.port.read_exactly(count, timeout)
        except TimeoutError as error:
            raise self.fault(f"no reply to {self._sent!a} within {timeout:.3g} s", kind=NoReplyError) from error
        except OSError as error:
            raise self._broken(error) from error
        self._log("<", data)
        return data

    def remark(self, text: str) -> None:
        """Add a note to the wire log."""
        self._log("#", self._masked(text).encode("utf-8", "replace"))

    def bad_reply(self, reply: str, why: str) -> InstrumentError:
        """An error to raise for a reply that makes no sense, with `why`."""
        mode = ". It echoes, so set its serial port from terminal to computer mode" if self._echoes is not None else ""
        return self.fault(f"it answered {self._sent!r} with {_shown(self._masked(reply))}: {why}{mode}")

    def fault(
        self, cause: str, *, transient: bool = True, kind: type[InstrumentError] = InstrumentError
    ) -> InstrumentError:
        """An error to raise. The link is out of step from here on."""
        self._lost = True
        self.remark(cause)
        return kind(self._context.member.label, self._masked(cause), transient=transient)

    def _no_reply(self, cause: str) -> InstrumentError:
        return self.fault(cause, kind=NoReplyError)

    def _put(self, data: bytes) -> None:
        if not self.is_open or self._port is None:
            raise self.fault(f"cannot send {self._sent!r}: the link is not open")
        if self._is_logged:
            self._log(">", self._masked_bytes(data) if self._masks else data)
        try:
            self._port.write(data)
        except OSError as error:
            raise self._broken(error) from error

    def _line(self, timeout: float) -> str:
        if self._echoes is None:
            return self._raw_line(timeout)
        for _ in range(_MOST_STRAY_LINES):
            line = _PROMPTS.sub("", self._raw_line(timeout))
            if line in self._echoes:
                while self._echoes.popleft() != line:
                    pass
            elif line:
                return line
        return ""

    def _raw_line(self, timeout: float) -> str:
        try:
            data = self.last_line = (self._port or self.port).read_until(self._terminator, timeout)
        except TimeoutError:
            raise
        except OSError as error:
            raise self._broken(error) from error
        if self._is_logged:
            self._log("<", self._masked_bytes(data) if self._masks else data)
        return data.strip().decode("latin-1")

    def _line_in_slices(self, timeout: float) -> str:
        clock = self._context.clock
        deadline = clock.seconds() + timeout
        for done in range(math.ceil(timeout)):
            if done >= _LEAST_SLICES and clock.seconds() > deadline:
                break
            try:
                return self._line(1.0)
            except TimeoutError:
                self._context.operator.raise_if_stopping()
        raise TimeoutError

    def _agreed_answer(self, query: str, answer: re.Pattern[str], timeout: float, heard: list[str]) -> str | None:
        self._lost, self._echoes = True, None
        previous = None
        for _ in range(_MOST_ASKINGS):
            self.write(query)
            line = self._answer(query, answer, timeout, heard)
            if line is None or line == previous:
                return line
            previous = line
        heard.append(previous or "")
        return None

    def _answer(self, query: str, answer: re.Pattern[str], timeout: float, heard: list[str]) -> str | None:
        for _ in range(_MOST_STRAY_LINES):
            try:
                line = _PROMPTS.sub("", self._raw_line(timeout))
            except TimeoutError as error:
                if head := _arrived(error):
                    heard.append(head)
                return None
            if line.endswith(query):
                if self._echo_advice:
                    raise self.fault(f"it echoes commands. {self._echo_advice}", transient=False)
                self._echoes = deque(maxlen=_MOST_STRAY_LINES)
            elif line.isascii() and line.isprintable() and answer.fullmatch(line):
                return line
            elif line:
                heard.append(self._masked(line))
        return None

    def _broken(self, error: OSError) -> InstrumentError:
        if isinstance(error, ReadAbandoned):
            return self.fault(f"its reply to {self._sent!r} was not waited for, as the run was stopped")
        return self.fault(f"lost {self.port.address} at {self._sent!r}: {explain(error, self.kind)}")

    def _masked(self, text: str) -> str:
        for secret, mask in self._masks.items():
            text = text.replace(secret, mask)
        return text

    def _masked_bytes(self, data: bytes) -> bytes:
        return self._masked(data.decode("latin-1")).encode("latin-1", "replace")


def _arrived(error: TimeoutError) -> str:
    return error.arrived.decode("latin-1") if isinstance(error, IncompleteReply) else ""


def _shown(reply: str) -> str:
    return ascii(reply if len(reply) <= 120 else f"{reply[:80]}...{reply[-30:]}")
