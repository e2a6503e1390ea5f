"""Serves a simulated bench on loopback sockets and pseudo-terminals."""

import math
import os
import selectors
import socket
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Generic, TypeVar

from calauto_simulators.core.device import BenchContext, Device
from calauto_simulators.core.faults import ClientKilled
from calauto_simulators.core.line import Line
from calauto_simulators.core.witness import FiredFault, SourceChange

Simulation = TypeVar("Simulation", bound=BenchContext)

_LOOPBACK = "127.0.0.1"
_LONGEST_WAIT = 0.02  # how soon a stop, or a fault injected from another thread, is noticed
_SELECTOR_GRAIN = 0.001
_MOST_UNSENT = 1 << 24
_MOST_HISTORY = 200_000


class _Connection:
    def __init__(self, line: Line, client: socket.socket) -> None:
        self.line = line
        self.client = client
        self.has_ended = False
        """The client will send no more, but may still be waiting for replies."""


class Server(Generic[Simulation]):
    """A thread that serves a simulated bench to other programs.

    `addresses` are VISA resources by role. `simulation` is for its witness, faults and actions, from any thread.
    """

    def __init__(self, simulation: Simulation) -> None:
        self.simulation = simulation
        self.addresses: dict[str, str] = {}
        self.failure: BaseException | None = None
        """What ended the serving thread early: a bug in a simulator."""
        self._selector = selectors.DefaultSelector()
        self._connections: list[_Connection] = []
        self._terminals: dict[int, Line] = {}
        self._closers: list[Callable[[], None]] = [self._selector.close]
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="simulators", daemon=True)

    def start(self) -> None:
        for role in self.simulation.bench.members:
            device = self.simulation.device(role)
            if device.bus == "serial" and device.buses and sys.platform != "win32":
                self.addresses[role] = self._open_terminal(device)
            elif device.buses:
                self.addresses[role] = self._listen(device)
        if not self.addresses:
            cause = "all are worked by hand, so there is nothing to serve. Use `calauto run --simulate`"
            raise self.simulation.bench.error(("instruments",), cause)
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join()
        for connection in list(self._connections):
            self._hang_up(connection)
        while self._closers:
            self._closers.pop()()

    def _listen(self, device: Device) -> str:
        listener = socket.create_server((_LOOPBACK, 0))
        self._closers.append(listener.close)
        listener.setblocking(False)
        self._selector.register(listener, selectors.EVENT_READ, partial(self._accept, listener, device))
        return f"TCPIP0::{_LOOPBACK}::{listener.getsockname()[1]}::SOCKET"

    def _open_terminal(self, device: Device) -> str:
        import tty

        # The client's end stays open here too, or the terminal would vanish between clients.
        ours, theirs = os.openpty()
        self._closers += [partial(os.close, ours), partial(os.close, theirs)]
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        line = self._terminals[ours] = device.lines[0]
        line.open()
        device.opened(line)
        self._selector.register(ours, selectors.EVENT_READ, partial(self._read_terminal, ours))
        return f"ASRL{os.ttyname(theirs)}::INSTR"

    def _run(self) -> None:
        simulation = self.simulation
        try:
            while not self._stopping.is_set():
                with simulation.lock:
                    now = simulation.timeline.catch_up()
                    wait = (min(self._deliver(), simulation.timeline.next_event) - now) / simulation.clock.speed
                    self._forget_old_history()
                if wait < _SELECTOR_GRAIN:
                    time.sleep(max(wait, 0.0))
                for key, _ in self._selector.select(0 if wait < _SELECTOR_GRAIN else min(wait, _LONGEST_WAIT)):
                    with simulation.lock:
                        simulation.timeline.catch_up()
                        key.data()
        except BaseException as error:
            self.failure = error

    def _accept(self, listener: socket.socket, device: Device) -> None:
        try:
            client, _ = listener.accept()
        except OSError:
            return
        try:
            connection = _Connection(device.connect(), client)
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        except OSError:
            client.close()
            return
        self._connections.append(connection)
        self._selector.register(client, selectors.EVENT_READ, partial(self._read_socket, connection))

    def _read_socket(self, connection: _Connection) -> None:
        if connection not in self._connections:
            return
        try:
            data = connection.client.recv(1 << 16)
            if hasattr(socket, "TCP_QUICKACK"):
                # A command has no reply, and a client using Nagle's algorithm would wait 40 ms for its acknowledgement.
                connection.client.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
        except BlockingIOError:
            return
        except OSError:
            self._hang_up(connection)
            return
        if data:
            self._hand_over(connection.line, data)
        else:
            connection.has_ended = True
            self._selector.unregister(connection.client)

    def _read_terminal(self, descriptor: int) -> None:
        line = self._terminals[descriptor]
        with suppress(BlockingIOError):
            self._hand_over(line, os.read(descriptor, 1 << 16))
        line.dropped = False  # a cable gives no sign of being opened again

    def _hand_over(self, line: Line, data: bytes) -> None:
        try:
            line.write(data)
        except ConnectionRefusedError:
            pass  # the line is marked as dropped
        except ClientKilled:
            for connection in self._connections:
                connection.line.dropped = True

    def _deliver(self) -> float:
        """Send what has arrived, and return the bench time at which there will be more."""
        soonest = math.inf
        for descriptor, line in self._terminals.items():
            soonest = min(soonest, line.collect())
            if line.arrived:
                with suppress(BlockingIOError):
                    del line.arrived[: os.write(descriptor, line.arrived)]
                del line.arrived[: -(1 << 16)]  # as on a cable, what nobody takes is lost
        for connection in list(self._connections):
            line = connection.line
            more = line.collect()
            soonest = min(soonest, more)
            try:
                if line.arrived:
                    del line.arrived[: connection.client.send(line.arrived)]
            except BlockingIOError:
                pass
            except OSError:
                line.dropped = True
            is_answered = not (line.arrived or more < math.inf or line.device.owes(line))
            if line.dropped or len(line.arrived) > _MOST_UNSENT or (connection.has_ended and is_answered):
                self._hang_up(connection)
        return soonest

    def _hang_up(self, connection: _Connection) -> None:
        self._connections.remove(connection)
        if not connection.has_ended:
            self._selector.unregister(connection.client)
        connection.client.close()
        connection.line.close()

    def _forget_old_history(self) -> None:
        readings = self.simulation.recorder.readings
        if len(readings) > 2 * _MOST_HISTORY:
            del readings[:-_MOST_HISTORY]


def event_text(event: SourceChange | FiredFault) -> str:
    """The line that `calauto simulate` prints for an event."""
    if isinstance(event, FiredFault):
        return f"{event.role}: fault {event.kind} at exchange {event.exchange}"
    return f"{event.role}: standby" if event.output is None else f"{event.role}: LIVE, {event.output}"
