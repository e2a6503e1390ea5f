"""Shares the trials among processes, and gives them back in order, so that no sum depends on how they were shared."""

import gc
import multiprocessing
import os
import pickle
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from typing import Any, Protocol, TypeVar

_WORTH_SHARING_SECONDS = 2.0  # a new process takes about half of this to import calauto
_BATCH_SECONDS = 0.1
_MOST_PROCESSES = 61  # on Windows
_OBJECTS_BETWEEN_COLLECTIONS = 20_000  # at Python's 700, the collector goes over each trial's record many times

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)


class Work(Protocol[T_co]):
    """Numbered trials, none of which depends on another. It is pickled for the other processes."""

    def trial(self, number: int, /) -> T_co: ...


_work: Work[Any] | None = None


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_trials(work: Work[T], seeds: range, processes: int | None, take: Callable[[T], None]) -> None:
    """This process is one of `processes`. With None, there is one for each core where the work is worth it."""
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        with _heeding_interrupts(work) as run, closing(_trials(work, run, seeds, processes)) as trials:
            for trial in trials:
                take(trial)
    finally:
        gc.set_threshold(*usual)


@contextmanager
def _heeding_interrupts(work: Work[T]) -> Iterator[Callable[[int], T]]:
    """The engine turns Ctrl-C into a stopped run, which here would be counted as one and the rehearsal go on."""
    interrupted = threading.Event()

    def interrupt(*_: object) -> None:
        interrupted.set()
        raise KeyboardInterrupt

    def run(seed: int) -> T:
        trial = _tidy_trial(work, seed)
        if interrupted.is_set():
            raise KeyboardInterrupt
        return trial

    is_main = threading.current_thread() is threading.main_thread()
    with ExitStack() as stack:
        if is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, interrupt))
        yield run


def _tidy_trial(work: Work[T], seed: int) -> T:
    """A trial's bench is full of cycles. Freed at once, its memory serves the next while it is still in the cache."""
    trial = work.trial(seed)
    gc.collect(0)
    return trial


def _trials(work: Work[T], run: Callable[[int], T], seeds: range, processes: int | None) -> Generator[T, None, None]:
    each = 0.0
    for seed in seeds[:2]:  # the first fills the caches, and the second shows the pace
        began = time.perf_counter()
        trial = run(seed)
        each = time.perf_counter() - began
        yield trial
    seeds = seeds[2:]
    if processes is None:
        processes = available_cores() if each * len(seeds) > _WORTH_SHARING_SECONDS else 1
    helpers = min(processes, _MOST_PROCESSES, len(seeds)) - 1
    if helpers < 1:
        yield from map(run, seeds)
        return
    size = max(1, min(round(_BATCH_SECONDS / max(each, 1e-4)), len(seeds) // (4 * processes)))
    yield from _shared(work, run, (seeds[start : start + size] for start in range(0, len(seeds), size)), helpers)


def _shared(work: Work[T], run: Callable[[int], T], batches: Iterator[range], helpers: int) -> Iterator[T]:
    # Spawned everywhere, as on Windows: a fork would copy the locks of whatever threads the caller has.
    pool = ProcessPoolExecutor(helpers, multiprocessing.get_context("spawn"), _prepare_helper)
    pending: deque[Future[list[T]]] = deque()
    # Sent with each batch, as starting a process blocks until it has read whatever it is given.
    packed = pickle.dumps(work)
    try:
        for batch in batches:
            if sum(not future.done() for future in pending) < 3 * helpers:
                pending.append(pool.submit(_run_batch, packed, batch))
            else:
                pending.append(Future())
                pending[-1].set_result([run(seed) for seed in batch])
            while pending and pending[0].done():
                yield from pending.popleft().result()
        while pending:
            yield from pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def _prepare_helper() -> None:
    """Ctrl-C is the parent's to deal with; and should the parent be killed, nothing is left behind."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _run_batch(packed: bytes, seeds: range) -> list[Any]:
    global _work
    work = _work = _work or pickle.loads(packed)
    return [_tidy_trial(work, seed) for seed in seeds]
