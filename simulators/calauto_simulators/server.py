"""Serves a simulated bench on loopback sockets and pseudo-terminals."""

from calauto_simulators.bench import SimulatedBench
from calauto_simulators.core.serving import Server

__all__ = ["Server", "serve"]

serve = SimulatedBench.serve
