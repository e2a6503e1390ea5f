"""Ctrl-C and the other signals that ask a command to stop."""

import signal
import socket
import threading
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, nullcontext, suppress

_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


@contextmanager
def on_stop_signal(handler: Callable[[int], None], at_once: Callable[[int], None] | None = None) -> Iterator[None]:
    """Calls `handler` with the signal's number, in place of breaking into whatever is going on.

    Python runs it in the main thread, so not before a call into a VISA library or the database has returned.
    `at_once` is called as well, from a thread of its own, and waits for nothing.
    """
    numbers = _STOP_SIGNALS if threading.current_thread() is threading.main_thread() else []
    earlier = {
        number: signal.signal(number, lambda received, _: handler(received))
        for number in numbers
        if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN  # nohup's choice stands
    }
    try:
        with _from_wakeup_socket(earlier.keys(), at_once) if earlier and at_once else nullcontext():
            yield
    finally:
        for number, before in earlier.items():
            signal.signal(number, before)


@contextmanager
def _from_wakeup_socket(numbers: Collection[int], callback: Callable[[int], None]) -> Iterator[None]:
    """Call `callback` as a signal arrives. The interpreter writes its number to a socket, as Windows needs."""

    def listen() -> None:
        with ours, suppress(OSError):
            while received := ours.recv(1):
                if received[0] in numbers:
                    callback(received[0])

    ours, theirs = socket.socketpair()
    with theirs:
        theirs.setblocking(False)
        threading.Thread(target=listen, name="signals", daemon=True).start()
        before = signal.set_wakeup_fd(theirs.fileno(), warn_on_full_buffer=False)
        try:
            yield
        finally:
            signal.set_wakeup_fd(before)
