"""Builds the driver for a role, wired to hardware or to a simulation."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial

from calauto.dialogue import Operator
from calauto.errors import InputError
from calauto.instruments.bench import Bench
from calauto.instruments.clock import Clock
from calauto.instruments.interfaces import DriverContext, Instrument, Kind, unlogged
from calauto.instruments.isolation import NOWHERE, Isolation
from calauto.instruments.port import LinkSettings, Port
from calauto.instruments.simulation import Simulation
from calauto.plugins import is_shipped, load_plugin


def build_driver(
    bench: Bench,
    role: str,
    kind: Kind | None,
    operator: Operator,
    *,
    simulation: Simulation | None = None,
    clock: Clock | None = None,
    log: Callable[[str, bytes], None] = unlogged,
    warn: Callable[[str], None] = lambda text: None,
    wrap_port: Callable[[Port], Port] = lambda port: port,
    offline: bool = False,
) -> Instrument:
    """The role's driver, not yet connected. With no `kind`, it is of whatever kind the driver is.

    With a `simulation`, or `offline` for a driver that will never be connected, a plug-in is kept off the real bench.
    """
    member = bench[role]
    isolation = None
    if (simulation is not None or offline) and not is_shipped("drivers", member.entry.driver):
        isolation = Isolation(partial(bench.error, ("instruments", role, "driver")), simulated=simulation is not None)
    isolated = isolation.enforced if isolation else nullcontext
    with isolated():
        factory = load_plugin("drivers", member.entry.driver)
    if isolation and simulation is not None:
        if not getattr(factory, "manual", False):
            _require_simulator(simulation, role)
        if member.entry.address:
            member = bench.with_entry(role, address=NOWHERE)[role]

    def make_port(defaults: LinkSettings) -> Port:
        if simulation is not None:
            return isolation.watch(simulation.port(role)) if isolation else simulation.port(role)
        if member.entry.address is None:
            raise bench.error(("instruments", role), "it has no `address`. Give it one, or use --simulate")
        from calauto.instruments.transport import make_port as hardware_port

        return wrap_port(hardware_port(member.entry.address, member.entry.link.over(defaults), bench.file.speed))

    clock = clock or (simulation.clock if simulation else Clock(bench.file.speed))
    context = DriverContext(
        member,
        kind or getattr(factory, "kind", "meter"),
        clock,
        operator,
        make_port,
        log,
        warn,
        on_hardware=simulation is None,
    )
    try:
        with isolated():
            driver: Instrument = factory(context)
    except InputError as error:
        if error.file is not None or (isolation and isolation.refused):
            raise
        place = f"{error.place}: " if error.place else ""
        raise bench.error(("instruments", role), place + error.cause) from None
    # A meter reads volts as well as any ADC channel does.
    if kind is not None and driver.kind != kind and (kind, driver.kind) != ("adc-channel", "meter"):
        raise bench.error(("instruments", role, "driver"), f"this role needs a {kind}, and that drives a {driver.kind}")
    if isolation:
        isolation.confine(driver, needs_port=simulation is not None and not driver.manual)
    return driver


def _require_simulator(simulation: Simulation, role: str) -> None:
    """Before the driver is so much as built: one that opens its own connection would never ask for this port."""
    try:
        simulation.port(role)
    except InputError as error:
        cause = (
            f"{error.cause}, or simulate with a bench file that has `driver: manual` and its `datasheet` in this role. "
            "The driver was not started, as it could reach the real instrument"
        )
        raise InputError(cause, file=error.file, place=error.place) from None
