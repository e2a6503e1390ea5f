"""Every command to a source goes through here, so that none is left live and none passes the bench's limits."""

import math
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress

from calauto.dialogue import Notice, Operator
from calauto.engine.safety.alarms import RunAlarms
from calauto.engine.safety.guardian import Guardian
from calauto.errors import CalautoError, InstrumentError, RunStopped
from calauto.instruments.bench import SourceLimits
from calauto.instruments.interfaces import Calibrator, Output

_STANDBY_TRIES = 3
_SLOW_SECONDS = 3.0
_FINISHING_SECONDS = 0.15
"""How long after a stop request an exchange with a source may go on, before its reply is no longer waited for."""
_BLOCKED_SECONDS = 0.5
"""How long after a stop request the guardian is asked to try a second connection, if the first is still in use."""


class StandbyUnconfirmed(RunStopped):
    """A source may be live. `cause` names the instrument and what it did."""

    def __init__(self, alarm: str, cause: str) -> None:
        super().__init__(alarm)
        self.cause = cause


def danger(name: str, why: str) -> str:
    return f"DANGER: the {name} MAY STILL BE LIVE. Press STBY on it before you touch any lead. {why}"


@contextmanager
def if_slow(warn: Callable[[], None]) -> Iterator[None]:
    """Calls `warn` if the block lasts long, as giving up on a silent source takes a minute of time-outs."""
    timer = threading.Timer(_SLOW_SECONDS, warn)
    timer.daemon = True
    with suppress(RuntimeError):  # no thread can be started
        timer.start()
    try:
        yield
    finally:
        timer.cancel()


class Sources:
    """A run's sources. One counts as live from just before it is told to operate until its standby is confirmed."""

    def __init__(
        self,
        drivers: Mapping[str, Calibrator],
        limits: SourceLimits,
        operator: Operator,
        reconnect: Callable[[str], None],
    ) -> None:
        self.guardian: Guardian | None = None
        self.alarms: RunAlarms | None = None
        self.auto_confirmed = False
        """True where what a person is told to do at a real bench is confirmed unread."""
        self.lock = threading.RLock()
        self._drivers = drivers
        self._limits = limits
        self._operator = operator
        self._reconnect = reconnect
        self._safe: set[str] = set()
        self._energised: set[str] = set()
        self._given_up: set[str] = set()
        self._warned: set[str] = set()
        self._outputs: dict[str, Output] = {}
        self._abandon_at = math.inf
        self._seeking_standby = False

    def presume_live(self) -> None:
        """Count every source as live, for a run whose last sitting was killed, or could not confirm standby."""
        self._energised.update(self._drivers)

    def output(self, role: str) -> Output | None:
        """What the source is known to be giving."""
        return self._outputs.get(role)

    def energise(self, role: str, output: Output) -> float:
        """Switch an output on, and return the value that the source reports. A live one changes without a break."""
        driver = self._drivers[role]
        if reason := self._limits.exceeded_by(output.value, output.unit):
            raise RunStopped(f"{output} is {reason}")
        with self.lock:
            # Under the lock, so that nothing is energised once a stop has put the sources in standby.
            self._operator.raise_if_stopping()
            was_live = self._outputs.pop(role, None) is not None
            if not was_live:
                self._standby(role)
                reported = driver.set_output(output)
            if self.alarms is not None:
                self.alarms.going_live(role, output)
            if self.guardian is not None:
                self.guardian.arm()
            self._operator.raise_if_stopping()
            self._safe.discard(role)
            self._energised.add(role)
            self._operator.notify(Notice("source", str(output), {"live": True, "hazardous": output.hazardous}))
            if was_live:
                reported = driver.change_output(output)
            else:
                driver.operate()
            self._outputs[role] = output
            return reported

    def confirm(self, role: str) -> None:
        with self.lock:
            self._operator.raise_if_stopping()
            self._drivers[role].confirm_output()

    def standby(self, *roles: str, afresh: bool = False) -> None:
        """Put sources in standby, by default all; one that fails does not stop the next.

        `afresh` asks even those that are known to be safe.
        """
        failures = []
        with self.lock:
            for role in roles or self._drivers:
                if afresh and not self._drivers[role].manual:
                    self._safe.discard(role)
                try:
                    self._standby(role)
                except StandbyUnconfirmed as failure:
                    failures.append(failure)
        if failures:
            raise StandbyUnconfirmed(" ".join(map(str, failures)), "; ".join(each.cause for each in failures))

    def standby_now(self) -> None:
        """Standby for a stop from another thread. The run's own thread tries again, and reports any failure."""
        alarms = []
        for role, driver in self._drivers.items():
            if role not in self._energised:
                continue
            if driver.manual:
                alarms.append(self._kept(role, f"Put the {driver.name} in STANDBY now."))
                continue
            self._hurry()
            try:
                self.standby(role)
            except StandbyUnconfirmed as failure:
                alarms.append(str(failure))
        if alarms:
            self._tell(Notice("alarm", " ".join(alarms)))

    def should_abandon_read(self) -> bool:
        """Whether a source's port should stop waiting. A standby under way loses one read, and then tries afresh."""
        if time.monotonic() < self._abandon_at:
            return False
        if self._seeking_standby:
            self._abandon_at = math.inf
        return True

    @contextmanager
    def off_if_slow(self, waiting_for: str) -> Iterator[list[str]]:
        """Goes to standby during a wait that is no hang, but too long to spend live. Gives the sources that did."""
        withdrawn: list[str] = []
        live = [role for role in self._energised.copy() if not self._drivers[role].manual]
        if self.guardian is None or not live:
            yield withdrawn
            return
        over = threading.Event()

        def withdraw() -> None:
            with self.lock:
                if over.is_set():
                    return
                withdrawn.extend(self._drivers[role].name for role in live)
                try:
                    self.standby(*live)
                    notice = Notice("info", f"Waiting for {waiting_for}, in standby. Keep clear: the run then goes on.")
                except StandbyUnconfirmed as failure:
                    notice = Notice("alarm", str(failure))
            self._tell(notice)

        try:
            with self.guardian.if_held_up(withdraw):
                yield withdrawn
        finally:
            with self.lock:
                over.set()

    def leave_safe(self) -> str:
        """Put every source in standby, on any way out of a run. Returns the alarm, if a source may be live."""
        alarms = []
        with self.lock:
            # Those on a bus first, as a person may be slow to answer.
            for role, driver in sorted(self._drivers.items(), key=lambda item: item[1].manual):
                if driver.manual and role not in self._energised:
                    continue  # it is as the operator left it
                if driver.manual and self.auto_confirmed:
                    why = "It is worked by hand, and nobody has confirmed its standby."
                    alarms.append(self._kept(role, danger(driver.name, why)))
                    continue
                try:
                    self.standby(role, afresh=True)
                except StandbyUnconfirmed as failure:
                    alarms.append(str(failure))
                except KeyboardInterrupt:
                    if role not in self._safe:
                        alarms.append(self._kept(role, danger(driver.name, "Its standby was interrupted.")))
        if alarms:
            self._tell(Notice("alarm", " ".join(alarms)))
        return " ".join(alarms)

    def _hurry(self) -> None:
        """Ends any wait for a source's reply. Where that cannot be done, the guardian tries a link of its own."""
        self._abandon_at = time.monotonic() + _FINISHING_SECONDS
        if self.lock.acquire(timeout=_BLOCKED_SECONDS):
            self.lock.release()
        elif self.guardian is not None and not self._seeking_standby:
            self.guardian.try_standby()

    def _standby(self, role: str) -> None:
        if role in self._safe:
            return
        driver = self._drivers[role]
        self._outputs.pop(role, None)
        errors: list[BaseException] = []
        self._abandon_at, self._seeking_standby = math.inf, True
        try:
            with self._warning_if_slow(role):
                confirmed = self._try_standby(role, errors)
        finally:
            self._abandon_at, self._seeking_standby = math.inf, False
        if confirmed:
            self._confirmed_safe(role)
            if interrupt := next((error for error in errors if isinstance(error, KeyboardInterrupt)), None):
                raise interrupt
            return
        if driver.manual and role not in self._energised and isinstance(errors[0], CalautoError):
            raise errors[0]
        self._given_up.add(role)
        cause = errors[0].cause if isinstance(errors[0], InstrumentError) else str(errors[0]) or "interrupted"
        cause = cause.removeprefix("standby is not confirmed: ").rstrip(".")
        alarm = self._kept(role, danger(driver.name, f"Its standby could not be confirmed: {cause}."))
        raise StandbyUnconfirmed(alarm, f"{driver.name}: standby could not be confirmed at first: {cause}")

    def _try_standby(self, role: str, errors: list[BaseException]) -> bool:
        driver = self._drivers[role]
        for attempt in range(1 if driver.manual else 2 if role in self._given_up else _STANDBY_TRIES):
            try:
                if attempt:
                    driver.context.clock.sleep(attempt - 1)
                    self._reconnect(role)
                driver.standby()
            except (Exception, KeyboardInterrupt) as error:  # a driver's bug or a second Ctrl-C must not end the trying
                errors.append(error)
            else:
                return True
        return False

    def _warning_if_slow(self, role: str) -> AbstractContextManager[None]:
        driver = self._drivers[role]
        if self.guardian is None or driver.manual or role not in self._energised or role in self._warned:
            return nullcontext()

        def warn() -> None:
            self._warned.add(role)
            alarm = self._kept(role, danger(driver.name, "It has not confirmed standby. Still trying."))
            self._tell(Notice("alarm", alarm))

        return if_slow(warn)

    def _confirmed_safe(self, role: str) -> None:
        self._safe.add(role)
        self._given_up.discard(role)
        was_live = role in self._energised
        self._energised.discard(role)
        if was_live and self.guardian is not None and not self._energised:
            self.guardian.disarm()
        if self.alarms is not None:
            self.alarms.in_standby(role, by_hand=self._drivers[role].manual, unread=self.auto_confirmed)
        if was_live:
            self._tell(Notice("source", "standby", {"live": False, "hazardous": False}))
        if role in self._warned:
            self._warned.discard(role)
            self._tell(Notice("info", f"The {self._drivers[role].name} has now confirmed standby."))

    def _kept(self, role: str, alarm: str) -> str:
        if self.alarms is not None:
            self.alarms.sound(role, alarm)
        return alarm

    def _tell(self, notice: Notice) -> None:
        """An operator that fails must not keep the next source from standby, nor the alarm from the record."""
        with suppress(Exception):
            self._operator.notify(notice)
