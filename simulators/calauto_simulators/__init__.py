"""Simulated instruments that speak their wire protocols, joined by physics that holds the true values.

`bench.SimulatedBench` builds a `Device` for each role and, when first needed, each `World` that devices share. It has
one `Timeline`, and a `Witness` of what really happened. Nothing here imports a driver.
The modules lie in `core`, `physics`, `dialects` and `models`, and each is also imported without that part of its name,
as `calauto_simulators.device`.

**A new instrument** is a subclass, and an entry point in `calauto.simulators` that has the driver's name. A plug-in's
replaces a shipped one of that name. Pick the nearest base:

- `device.Device`: buses, framing (override `split` for a binary or unterminated protocol), `handle`, `reply` and
  `line.send`, and every fault of the link.
- `scpi.CommandDevice`: also the parser (mark methods with `@command`, raise `Refused`) and an error queue.
- `scpi.ScpiDevice`: also the IEEE 488.2 commands and `SYST:ERR?`. Supply `identity` and `reset`.
- `scpi_meter.ScpiMeter`: also functions, ranges and triggering.

A handler that takes time is a generator that yields seconds. Work in the background, such as a stream, goes on
`timeline.after`. `Keys` is the model of the role's `simulation:`, and `check` compares it with the rest of the role.
`display` is what a person reads, and `perform` takes the actions that name the role.

**Faults** of the link need no code. For any other kind, list it in `own_faults` and ask
`self.faults.armed and self.faults.take(kind)` where it would strike, or list it in `state_faults` and carry it out in
`suffer`. Append a `TrueReading` to `self.witness.readings` for each value really measured.

**New physics** is a `world.World` subclass, and an entry point in `calauto.worlds`.
It names its `section` of `simulation:`, its actions (`deeds`), its `queries`, and any manual roles it claims.
Devices reach it by `bench.world(TheClass)`. To be fed by a calibrator, add a `circuit.Input` to `Circuit.inputs` and
read `Circuit.signal`; `room.Room` has the temperature.

Draw every random number from `bench.random(role, *names)`, so that it does not depend on the order of use, and keep
what is costly and does not depend on the seed in `bench.memo`. `device.BenchContext` lists what `bench` offers.
"""

import sys
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType


class _ShortPaths(Loader):
    """Imports `calauto_simulators.device` as `calauto_simulators.core.device`, and so on: plug-ins use both."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        package, _, module = name.rpartition(".")
        if package != __name__:
            return None
        homes = (f"{package}.{layer}.{module}" for layer in ("core", "physics", "dialects", "models"))
        return next((ModuleSpec(name, self, loader_state=home) for home in homes if find_spec(home)), None)

    def exec_module(self, module: ModuleType) -> None:
        # The very same module, not a copy: a bench tells its worlds apart by their classes.
        assert module.__spec__ is not None
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)


sys.meta_path.append(_ShortPaths())
