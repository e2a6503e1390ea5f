"""The order of events on a simulated bench."""

import heapq
import itertools
import math
from collections.abc import Callable

from calauto.instruments.clock import Clock


class Timeline:
    """The events that instruments have scheduled, which run in order whenever somebody touches the bench.

    `now` is in bench seconds since the bench was built. While an event runs it is that event's own time, so a reading
    sees the circuit as it was then, however late the event is run.
    """

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.now = 0.0
        self._origin = clock.seconds()
        self._events: list[tuple[float, int, Callable[[], None]]] = []
        self._order = itertools.count()

    def after(self, seconds: float, event: Callable[[], None]) -> None:
        heapq.heappush(self._events, (self.now + seconds, next(self._order), event))

    @property
    def next_event(self) -> float:
        return self._events[0][0] if self._events else math.inf

    def skip_to(self, due: float, timeout: float) -> bool:
        """Sleep until `due`, unless an event would come first or it is more than `timeout` away."""
        clock, events = self.clock, self._events
        wait = due - (clock.seconds() - self._origin)
        if not 0.0 <= wait <= timeout or (events and events[0][0] <= due):
            return False
        clock.sleep(wait)
        self.now = due
        return True

    def catch_up(self, at_least: float = 0.0) -> float:
        """Run everything that is due by the clock, or by `at_least` where rounding has left the clock just short."""
        until = self.clock.seconds() - self._origin
        if until < self.now or until < at_least:
            until = max(self.now, at_least)
        events = self._events
        while events and events[0][0] <= until:
            self.now, _, event = heapq.heappop(events)
            event()
        self.now = until
        return until
