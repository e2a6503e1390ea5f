"""What the contract needs to know of one driver: a bench to try it on, and what it should find there."""

import json
import os
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from calauto.dialogue import Action
from calauto.instruments.bench import Bench
from calauto.instruments.bench_file import load_bench
from calauto.instruments.interfaces import Kind, Output, Setting
from calauto.instruments.simulation import Simulation, simulate


@dataclass(frozen=True)
class ContractPoint:
    """One value at which the contract tries a driver.

    After the `actions`, which are done to the simulation, the instrument must come within `tolerance` of `expected`.
    An indicator is given the `setting`, and a calibrator the `output`. An environment sensor needs neither, and
    `expected` is its temperature.
    """

    expected: float
    tolerance: float
    setting: Setting | None = None
    output: Output | None = None
    actions: Sequence[Action] = ()


def _simulated(bench: Bench) -> Simulation:
    return simulate(bench, seed=0)


def _witnessed(simulation: Any, role: str) -> Output | None:
    output: Output | None = simulation.witness.live.get(role)
    return output


@dataclass(frozen=True)
class DriverCase:
    """A driver, and what the contract needs to try it.

    `bench` is a bench file, or its keys with any paths absolute, and `role` is the driver's place in it. `model` must
    be part of the model that it reports. `kind` is needed only for a driver that serves several kinds.
    Give at least two `points`, so that a stale reply is a wrong one.

    `simulation` makes the other end of the wire, and `live_output` tells from that end what a calibrator is sourcing.
    Set `detects_changed_digits` where the protocol lets the driver notice one digit turned into another.
    """

    bench: Mapping[str, Any] | Path
    role: str
    points: Sequence[ContractPoint]
    model: str = ""
    kind: Kind | None = None
    detects_changed_digits: bool = False
    simulation: Callable[[Bench], Simulation] = _simulated
    live_output: Callable[[Simulation, str], Output | None] = _witnessed

    @cached_property
    def loaded_bench(self) -> Bench:
        return load_bench(self.bench) if isinstance(self.bench, Path) else bench_of(self.bench)


def bench_of(keys: Mapping[str, Any]) -> Bench:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "bench.yaml")
        path.write_text(json.dumps(keys, default=os.fspath), encoding="utf-8")
        return load_bench(path)
