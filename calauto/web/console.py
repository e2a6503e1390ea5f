"""The one bench that a console controls. Its run has a thread of its own, and outlives every request and page."""

import itertools
import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from calauto.dialogue import BY_OPERATOR
from calauto.engine.preflight.preview import Preview
from calauto.engine.record.history import read_record
from calauto.engine.safety.alarms import SourceIdentity
from calauto.engine.setup import Setup
from calauto.errors import CalautoError, InputError, PreflightError
from calauto.lab.assets.register import get_asset
from calauto.lab.lab import Lab
from calauto.lab.runs.running import preview_run
from calauto.messages import Message
from calauto.results import RunResult
from calauto.web.alarm_board import AlarmBoard
from calauto.web.browser_operator import BrowserOperator, Conflict
from calauto.web.choices import find_choices
from calauto.web.orders import ResumeOrder, StartOrder

_log = logging.getLogger("calauto.web")
_UNCONFIRMED = "The run ended before its source's standby was confirmed. Press STBY on it before you touch any lead."
_SHUT_DOWN = Message("stop.console-shut-down", "the console was shut down")


@dataclass
class Sitting:
    """One start or resumption. It ends with a `result`, or with the `refusal` that kept it from giving one."""

    order: StartOrder | ResumeOrder
    setup: Setup
    simulated: bool
    asset: str
    operator: BrowserOperator
    source: SourceIdentity | None
    """None where there is none, or where it is a simulator in this process."""
    result: RunResult | None = None
    refusal: str = ""
    ended: bool = False

    @property
    def status(self) -> str:
        if self.ended:
            return self.result.status if self.result else "refused"
        return "stopping" if self.operator.stopping.is_set() else "running"


class Console:
    """The console's state. `operator` is the name that forms offer; `version` changes with anything new to show."""

    def __init__(self, folder: Path, operator: str) -> None:
        self.folder = folder.resolve()
        self.operator = operator
        self.sitting: Sitting | None = None
        self.last_start: StartOrder | None = None
        self._changes = itertools.count(1)
        self.version = 0
        self._lock = threading.RLock()
        self._thread: threading.Thread | None = None
        self._closed = False
        self.board = AlarmBoard(self.folder, self._changed)

    @property
    def alarms(self) -> dict[str, str]:
        """The alarms by id. Each stays, through restarts, until it is acknowledged or its source confirms standby."""
        return self.board.shown

    @property
    def active(self) -> Sitting | None:
        sitting = self.sitting
        return None if sitting is None or sitting.ended else sitting

    def preview(self, lab: Lab, order: StartOrder) -> Preview:
        return preview_run(lab, *self._files(lab, order), order.options(), about_to_start=True)

    def start(self, lab: Lab, order: StartOrder) -> None:
        files, options = self._files(lab, order), order.options()
        setup = lab.setup(*files, options)
        operator = self._operator(order.operator, confirms_unread=order.yes)
        simulated, source = order.simulate or setup.bench.file.simulated, None if order.simulate else _source(setup)
        sitting = Sitting(order, setup, simulated, order.asset, operator, source)
        self._begin(sitting, lambda own: own.run(*files, operator, options))
        self.last_start = order

    def resume(self, lab: Lab, order: ResumeOrder) -> None:
        bench = find_choices(self.folder).path("bench", order.bench) if order.bench else None
        so_far = lab.result(order.run)
        if so_far.status != "stopped":
            raise Conflict(f"run {so_far.id} is {so_far.status}, so there is nothing to pick up")
        record = read_record(lab.store.events(so_far.id))
        operator = self._operator(order.operator)
        operator.add_points(so_far.points)
        source = None if record.options.simulate else _source(record.setup)
        sitting = Sitting(order, record.setup, so_far.simulated, so_far.asset, operator, source)
        self._begin(sitting, lambda own: own.resume(so_far.id, operator, bench=bench))

    def answer(self, asked: str, text: str) -> None:
        if (sitting := self.active) is None:
            raise Conflict("no run is going on, so this answer was not used")
        self.watch()
        sitting.operator.answer(asked, text)

    def watch(self) -> None:
        if sitting := self.active:
            sitting.operator.watched = time.monotonic()

    def stop(self, reason: str = BY_OPERATOR) -> None:
        """Stop the run, and return at once. Standby has its own thread, and waits for no request or reading."""
        if sitting := self.active:
            threading.Thread(target=sitting.operator.stop, args=(reason,), name="calauto stop").start()
            sitting.operator.stopping.wait(1)
            self._changed()

    def close(self) -> Sitting | None:
        """Take no more runs, and stop the one in hand, which is returned."""
        with self._lock:
            self._closed = True
            sitting = self.active
        self.stop(_SHUT_DOWN)
        return sitting

    def wait(self) -> None:
        """Wait until the run in hand has ended."""
        if self._thread is not None:
            self._thread.join()

    def acknowledge(self, alarm: str, by: str = "") -> None:
        self.board.acknowledge(alarm, by or self.operator)

    def _files(self, lab: Lab, order: StartOrder) -> tuple[Path, Path]:
        procedure = order.procedure or (get_asset(lab, order.asset).procedure if order.asset else "")
        if not procedure:
            raise InputError("choose a procedure, or an asset that has one")
        if not order.bench:
            raise InputError("choose a bench")
        choices = find_choices(self.folder)
        return choices.path("procedure", procedure), choices.path("bench", order.bench)

    def _operator(self, name: str, *, confirms_unread: bool = False) -> BrowserOperator:
        return BrowserOperator(name or self.operator, self._changed, self._alarm, confirms_unread=confirms_unread)

    def _begin(self, sitting: Sitting, work: Callable[[Lab], RunResult]) -> None:
        with self._lock:
            if self._closed:
                raise Conflict("the console is shutting down")
            if self.active:
                raise Conflict("a run is already going on at this console. Finish it or stop it first")
            self._thread = threading.Thread(target=self._run_sitting, args=(sitting, work), name="calauto run")
            self.sitting, self.operator = sitting, sitting.operator.name
            self._thread.start()
            self._changed()

    def _run_sitting(self, sitting: Sitting, work: Callable[[Lab], RunResult]) -> None:
        try:
            with Lab(self.folder) as lab:
                sitting.result = work(lab)
        except (CalautoError, OSError) as error:
            sitting.refusal = str(error)
            for alarm in error.alarms if isinstance(error, PreflightError) else ():
                self._alarm(alarm)
        except Exception as bug:  # the page must still say that the run is over
            _log.exception("The run broke down")
            sitting.refusal = f"calauto broke down: {bug!r}. The terminal that serves the console has the details"
        finally:
            if sitting.result and sitting.result.source_may_be_live:
                self._alarm(sitting.result.message)
            elif sitting.operator.progress.output:
                self._alarm(_UNCONFIRMED)
            self.board.refresh()
            sitting.ended = True
            self._changed()

    def _alarm(self, text: str) -> None:
        sitting = self.sitting
        assert sitting is not None
        resumed = sitting.order.run if isinstance(sitting.order, ResumeOrder) else ""
        self.board.sound(text, sitting.source, sitting.operator.progress.run or resumed)
        # From another thread, because a terminal that is held up must not stand between the run and standby.
        threading.Thread(target=_log.error, args=("%s", text), daemon=True).start()

    def _changed(self) -> None:
        self.version = next(self._changes)


def _source(setup: Setup) -> SourceIdentity | None:
    roles = (name for name, role in setup.roles.items() if role.kind == "calibrator")
    return next((SourceIdentity.of(setup.bench, role) for role in roles), None)
