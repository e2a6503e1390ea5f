"""A clock, a port and an operator that announce each wait, so that the guardian can tell waiting from hanging."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime

from calauto.dialogue import Notice, Operator, Prompt, Question
from calauto.instruments.clock import Clock
from calauto.instruments.port import Port
from calauto.instruments.transport.buffered import REAL_FLOOR_SECONDS

Expect = Callable[[float], None]
"""Told for how many real seconds this thread may now be silent."""

_OPENING_SECONDS = 10.0


@contextmanager
def _waiting(expect: Expect, seconds: float) -> Iterator[None]:
    expect(seconds)
    try:
        yield
    finally:
        expect(0.0)


class WatchedClock(Clock):
    def __init__(self, clock: Clock, expect: Expect) -> None:
        super().__init__(clock.speed)
        self._clock = clock
        self._expect = expect

    def now(self) -> datetime:
        return self._clock.now()

    def seconds(self) -> float:
        return self._clock.seconds()

    def sleep(self, seconds: float, unless: threading.Event | None = None) -> None:
        with _waiting(self._expect, max(seconds, 0.0) / self.speed):
            self._clock.sleep(seconds, unless)


class WatchedPort(Port):
    def __init__(self, port: Port, speed: float, expect: Expect) -> None:
        self.kind, self.address = port.kind, port.address
        self._port = port
        self._speed = speed
        self._expect = expect

    def open(self) -> None:
        with _waiting(self._expect, _OPENING_SECONDS):
            self._port.open()

    def close(self) -> None:
        self._port.close()

    def write(self, data: bytes) -> None:
        with _waiting(self._expect, REAL_FLOOR_SECONDS):
            self._port.write(data)

    def read_until(self, terminator: bytes, timeout: float) -> bytes:
        with _waiting(self._expect, max(timeout / self._speed, REAL_FLOOR_SECONDS)):
            return self._port.read_until(terminator, timeout)

    def read_exactly(self, count: int, timeout: float) -> bytes:
        with _waiting(self._expect, max(timeout / self._speed, REAL_FLOOR_SECONDS)):
            return self._port.read_exactly(count, timeout)

    def clear(self) -> None:
        with _waiting(self._expect, REAL_FLOOR_SECONDS):
            self._port.clear()


class WatchedOperator(Operator):
    """An operator whose every wait may last for ever, as a person may take any time to type a reading."""

    def __init__(self, operator: Operator, expect: Expect) -> None:
        super().__init__(operator.name)
        self.stopping = operator.stopping
        self.confirms_unread = operator.confirms_unread
        self._operator = operator
        self._expect = expect

    def confirm(self, prompt: Prompt) -> bool:
        with _waiting(self._expect, math.inf):
            return self._operator.confirm(prompt)

    def ask(self, question: Question) -> str:
        with _waiting(self._expect, math.inf):
            return self._operator.ask(question)

    def notify(self, notice: Notice) -> None:
        self._operator.notify(notice)

    def stop(self, reason: str = "stopped by the operator") -> None:
        self._operator.stop(reason)

    def raise_if_stopping(self) -> None:
        self._operator.raise_if_stopping()
