"""Finds the class that simulates each instrument, and the worlds, through entry points."""

from functools import cache, partial

from calauto.instruments.bench import BenchInstrument
from calauto.plugins import is_shipped, load_plugin, plugin_names
from calauto_simulators.core.device import Device
from calauto_simulators.core.world import World
from calauto_simulators.physics.manual import manual_device


@cache
def worlds() -> tuple[type[World], ...]:
    """Every world, plug-ins first: the first that knows a query or a manual instrument gets it."""
    return tuple(
        load_plugin("worlds", name) for name in sorted(plugin_names("worlds"), key=partial(is_shipped, "worlds"))
    )


def device_class(member: BenchInstrument) -> type[Device] | None:
    """The simulator of this instrument, or None if its driver has none."""
    driver = member.entry.driver
    if driver == "manual":
        return next(filter(None, (world.manual_device(member) for world in worlds())), None) or manual_device(member)
    return load_plugin("simulators", driver) if driver in plugin_names("simulators") else None
