"""What the engine needs of a simulated bench. The simulators themselves are a plug-in."""

from collections.abc import Mapping
from typing import Any, Protocol

from calauto.dialogue import Action
from calauto.instruments.bench import Bench
from calauto.instruments.clock import Clock
from calauto.instruments.interfaces import Setting
from calauto.instruments.port import Port
from calauto.plugins import load_plugin


class Simulation(Protocol):
    """A simulated bench, as the engine sees it."""

    clock: Clock

    def port(self, role: str) -> Port:
        """A new, closed port to that role's simulator."""

    def perform(self, action: Action) -> None:
        """Do what the operator was asked to do. Methods add actions of their own to these:

        - `{"do": "wire", "hookup": Hookup}`
        - `{"do": "source", "role": str, "output": Output | None}`: work a calibrator by hand; None is standby
        - `{"do": "short", "role": str, "terminals": "front" | "rear"}`: take the leads off a meter and short it there
        - `{"do": "trim", "role": str, "setting": Setting, "value": float}`: adjust a meter by hand to show `value`
        """

    def display(self, role: str, setting: Setting) -> str:
        """What a person would read off that instrument now, with its unit; `OL` for an overload."""

    def true_value(self, query: Mapping[str, Any]) -> float:
        """The value that a point tries to measure, from the physics alone. Methods add queries of their own to these:

        - `{"of": "meter-error", "role": str, "setting": Setting, "value": float, "zeroed": bool}`: the settled,
          noise-free, unrounded indication with exactly `value` at the terminals, less `value`; if `zeroed`, also less
          the indication at zero
        - `{"of": "source-error", "role": str, "output": Output}`: the setting less the true unloaded output
        """


def simulate(bench: Bench, seed: int, clock: Clock | None = None) -> Simulation:
    """The bench's instruments as simulators in this process, on a virtual clock unless one is given."""
    simulation: Simulation = load_plugin("simulation", "default")(bench, seed, clock)
    return simulation
