"""Keeps a plug-in driver away from real instruments in a simulated run or a plan.

A wrapper of pyvisa, PyMeasure or a socket opens its own connection, and would work the real bench whatever port it was
offered. While one of its methods runs, the usual ways out of the process are therefore shut, for that thread alone.
This guards against a slip, not against a driver that means to get out.
"""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, wraps
from typing import Any

from calauto.errors import InputError
from calauto.instruments import interfaces
from calauto.instruments.interfaces import Instrument
from calauto.instruments.port import Port

NOWHERE = "simulated.invalid"
"""The address that a simulated plug-in is shown in place of the real one (RFC 2606)."""

_NETWORK_EVENTS = {"socket.connect", "socket.sendto", "socket.getaddrinfo", "socket.gethostbyname"}
_DEVICE = re.compile(r"/dev/(tty.|cu\.|pts/|serial/|usbtmc|gpib|hidraw|bus/usb)|\\\\\.\\|COM\d+$", re.IGNORECASE)
_KINDS = (Instrument, interfaces.Calibrator, interfaces.Indicator, interfaces.Meter, interfaces.EnvironmentSensor)
_METHODS = {name for kind in _KINDS for name, each in vars(kind).items() if callable(each) and name[0] != "_"}
_USE_THE_PORT = (
    "To simulate it, make it talk through `context.make_port`, as `Link` does. "
    "Or simulate with a bench file that has `driver: manual` and its `datasheet` in this role"
)
_CONNECT_LATER = "A driver must touch nothing before its `connect` is called, so move that there"

_attempts: ContextVar[list[str] | None] = ContextVar("attempts", default=None)
"""What the driver in hand has tried to open. None outside an isolated driver."""


class Isolation:
    """The guard around one plug-in driver. `refusal` turns a cause into an error at the bench's `driver` key."""

    def __init__(self, refusal: Callable[[str], InputError], *, simulated: bool) -> None:
        self.refused = False
        self._refusal = refusal
        self._remedy = _USE_THE_PORT if simulated else _CONNECT_LATER
        self._ports: list[_SimulatorPort] = []
        _shut_ways_out()

    @contextmanager
    def enforced(self) -> Iterator[None]:
        """Raises the refusal even where the driver has caught the failure, or turned it into another."""
        attempts: list[str] = []
        token = _attempts.set(attempts)
        try:
            yield
        finally:
            _attempts.reset(token)
            if attempts:
                self.refused = True
                cause = f"this driver opens a connection of its own ({attempts[0]}), which could reach a real"
                raise self._refusal(f"{cause} instrument, so it was stopped first. {self._remedy}") from None

    def watch(self, port: Port) -> Port:
        self._ports.append(_SimulatorPort(port))
        return self._ports[-1]

    def confine(self, driver: Instrument, *, needs_port: bool) -> None:
        """From here on for each of its methods. One that leaves its port unused gets no further than `connect`."""
        for name in _METHODS - {"error", "read"}:
            if hasattr(driver, name):
                setattr(driver, name, self.enforced()(getattr(driver, name)))
        if isinstance(driver, interfaces.Indicator):
            driver.read = self._stepwise(driver.read)  # type: ignore[method-assign]
        if needs_port:
            driver.connect = self._opening_its_port(driver.connect)  # type: ignore[method-assign]
        if needs_port and isinstance(driver, interfaces.Calibrator):
            driver.operate = self._once_heard(driver.operate)  # type: ignore[method-assign]

    def _stepwise(self, read: Callable[..., Iterator[Any]]) -> Any:
        """Not between readings, when the engine stores them, perhaps on a server."""

        def stepped(*arguments: Any, **keys: Any) -> Iterator[Any]:
            with self.enforced():
                readings = iter(read(*arguments, **keys))
            while True:
                with self.enforced():
                    reading = next(readings, None)
                if reading is None:
                    return
                yield reading

        return stepped

    def _opening_its_port(self, connect: Callable[[], interfaces.Identity]) -> Any:
        def connected() -> interfaces.Identity:
            try:
                identity = connect()
            except InputError:
                raise
            except Exception as error:
                if any(port.opened for port in self._ports):
                    raise
                raise self._unused(f"failed ({error}) without opening") from None
            if not any(port.opened for port in self._ports):
                raise self._unused("connected without opening")
            return identity

        return connected

    def _once_heard(self, operate: Callable[[], None]) -> Any:
        def operated() -> None:
            if not any(port.written for port in self._ports):
                raise self._unused("set an output without writing to")
            operate()

        return operated

    def _unused(self, deed: str) -> InputError:
        cause = f"this driver {deed} the port to its simulator, so it may be talking to a real instrument"
        return self._refusal(f"{cause}. {self._remedy}")


class _SimulatorPort(Port):
    """A port to a simulator, which notes whether the driver uses it."""

    def __init__(self, port: Port) -> None:
        self.kind, self.address = port.kind, NOWHERE
        self.opened = self.written = False
        self._port = port

    def open(self) -> None:
        self.opened = True
        self._port.open()

    def close(self) -> None:
        self._port.close()

    def write(self, data: bytes) -> None:
        self.written = True
        self._port.write(data)

    def read_until(self, terminator: bytes, timeout: float) -> bytes:
        return self._port.read_until(terminator, timeout)

    def read_exactly(self, count: int, timeout: float) -> bytes:
        return self._port.read_exactly(count, timeout)

    def clear(self) -> None:
        self._port.clear()


@cache
def _shut_ways_out() -> None:
    """Once for the process. A vendor's VISA, and a COM port on Windows, raise no audit event of their own."""
    import pyvisa
    import serial

    sys.addaudithook(_audit)
    for owner, name, what in (
        (pyvisa.ResourceManager, "open_resource", "a VISA resource"),
        (pyvisa.ResourceManager, "open_bare_resource", "a VISA resource"),
        (pyvisa.ResourceManager, "list_resources", "a search for VISA resources"),
        (serial.Serial, "open", "a serial port"),
    ):
        setattr(owner, name, _guarded(getattr(owner, name), what))


def _guarded(method: Callable[..., Any], what: str) -> Callable[..., Any]:
    @wraps(method)
    def guarded(*arguments: Any, **keys: Any) -> Any:
        _refuse_if_isolated(what)
        return method(*arguments, **keys)

    return guarded


def _audit(event: str, arguments: tuple[Any, ...]) -> None:
    if event in _NETWORK_EVENTS:
        _refuse_if_isolated("a socket")
    elif event == "open" and _attempts.get() is not None and _DEVICE.match(str(arguments[0])):
        _refuse_if_isolated(f"the device {arguments[0]}")


def _refuse_if_isolated(what: str) -> None:
    if (attempts := _attempts.get()) is not None:
        attempts.append(what)
        raise PermissionError(f"{what} may not be opened here, as no real instrument is to be touched")
