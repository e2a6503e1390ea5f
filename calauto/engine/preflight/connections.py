"""Finds out what answers at a bench's addresses, or at this computer's own ports."""

import re
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

from calauto.engine.identity import same_serial
from calauto.engine.operators import Nobody
from calauto.engine.safety.locks import hold_instruments
from calauto.errors import InputError, InstrumentBusy, InstrumentError
from calauto.instruments import transport
from calauto.instruments.bench import Bench, BenchInstrument, InstrumentEntry
from calauto.instruments.clock import Clock
from calauto.instruments.interfaces import DriverContext, EnvironmentSensor, Identity, Instrument
from calauto.instruments.link import Link, NoReplyError
from calauto.instruments.link.scpi import IDENTITY, parse_identity
from calauto.instruments.opening import build_driver
from calauto.instruments.port import LinkSettings, Port
from calauto.instruments.simulation import Simulation, simulate
from calauto.instruments.transport import discovery
from calauto.plugins import plugin_names

Log = Callable[[str, str, bytes], None]
"""The role or address, the direction, and the bytes."""

_PROBE_SECONDS = 1.0
_NO_NETWORK = "A socket or LAN instrument is never searched for: give its address in a bench file."


@dataclass
class Connection:
    """What answered in one role or at one address, as `calauto check` shows it."""

    role: str | None
    driver: str | None
    address: str | None
    status: Literal["ok", "manual", "silent", "in-use", "failed"] = "failed"
    manufacturer: str = ""
    model: str = ""
    serial: str = ""
    firmware: str = ""
    problem: str | None = None
    notes: list[str] = field(default_factory=list)

    def identified(self, identity: Identity) -> None:
        self.status, self.manufacturer, self.model = "ok", identity.manufacturer, identity.model
        self.serial, self.firmware = identity.serial, identity.firmware


def check_bench(bench: Bench, *, simulated: bool, log: Log) -> list[Connection]:
    """Connect to each instrument of a bench. Every role is tried, whatever became of the ones before it."""
    simulation = simulate(bench, seed=0) if simulated else None
    return [_check_role(bench, member, simulation, log) for member in bench.members.values()]


def check_computer(library: str, log: Log) -> tuple[list[Connection], list[str]]:
    """What is plugged in, and notes on where it could not look."""
    resources = discovery.local_resources(library)
    connections = [_probe(address, library, log) for address in resources.addresses]
    for connection, description in zip(connections, resources.addresses.values(), strict=True):
        if description:
            connection.notes.append(description)
    notes = [f"Not searched, {reason}" for reason in resources.unsearched]
    if any(connection.status == "silent" for connection in connections):
        notes.append("Serial ports are tried at 9600 baud, 8N1, with *IDN?. For other instruments, check a bench file.")
    return connections, [*notes, _NO_NETWORK]


def _check_role(bench: Bench, member: BenchInstrument, simulation: Simulation | None, log: Log) -> Connection:
    entry = member.entry
    connection = Connection(member.role, entry.driver, "simulated" if simulation else entry.address)
    if entry.driver == "manual":
        connection.identified(Identity(member.manufacturer, member.model, entry.serial))
        connection.status, connection.address = "manual", None
        return connection

    def record(direction: str, data: bytes) -> None:
        log(member.role, direction, data)
        if direction == "#" and data.startswith(b"old error"):
            connection.notes.append(f"it held an {data.decode('utf-8', 'replace')}")

    try:
        driver = build_driver(
            bench, member.role, None, Nobody(), simulation=simulation, log=record, warn=connection.notes.append
        )
        with ExitStack() as stack:
            if simulation is None:
                stack.enter_context(hold_instruments([member]))
            stack.callback(driver.close)
            _identify(driver, entry, connection)
    except InstrumentBusy as error:
        connection.status, connection.problem = "in-use", str(error)
    except (InstrumentError, InputError) as error:
        connection.status, connection.problem = (
            "failed",
            error.cause if isinstance(error, InstrumentError) else str(error),
        )
    return connection


def _identify(driver: Instrument, entry: InstrumentEntry, connection: Connection) -> None:
    identity = driver.connect()
    connection.identified(identity)
    if identity.serial and entry.serial and not same_serial(identity.serial, entry.serial):
        raise driver.error(f"its serial number is {identity.serial}, but the bench file says {entry.serial}")
    if not identity.serial:
        source = (
            f"the bench file's {entry.serial} is not checked" if entry.serial else "give its `serial` in the bench file"
        )
        connection.notes.append(f"it does not report a serial number, so {source}")
    if isinstance(driver, EnvironmentSensor):
        conditions = driver.read_conditions()
        readings = ((conditions.temperature, "degC"), (conditions.humidity, "% humidity"))
        connection.notes.append(
            "it reads " + ", ".join(f"{value:.1f} {unit}" for value, unit in readings if value is not None)
        )


def _probe(address: str, library: str, log: Log) -> Connection:
    connection = Connection(None, None, address)
    settings = LinkSettings(timeout=_PROBE_SECONDS, visa_library=library)
    member = BenchInstrument(address, InstrumentEntry(driver="", address=address, link=settings))

    def make_port(defaults: LinkSettings) -> Port:
        return transport.make_port(address, settings, 1.0)

    link = Link(
        DriverContext(member, "meter", Clock(), Nobody(), make_port, partial(log, address), connection.notes.append)
    )
    try:
        with hold_instruments([member]), ExitStack() as stack:
            stack.callback(link.close)
            link.open()
            connection.identified(parse_identity(link.synchronise("*IDN?", IDENTITY)))
            connection.driver = _driver_for(connection.model)
    except InstrumentBusy:
        connection.status = "in-use"
    except NoReplyError:
        connection.status = "silent"
    except InstrumentError as error:
        connection.problem = error.cause
    return connection


def _driver_for(model: str) -> str | None:
    name = re.sub(r"\W", "", model).lower()
    return next((driver for driver in plugin_names("drivers") if driver.endswith(f"-{name}")), None)
