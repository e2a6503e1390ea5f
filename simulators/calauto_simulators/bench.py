"""A bench's instruments as simulators that share one room, one circuit and one clock."""

import math
import random
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar, TypeVar, cast

from calauto.dialogue import Action
from calauto.errors import InputError
from calauto.files import Document
from calauto.instruments.bench import Bench, BenchInstrument
from calauto.instruments.bench_file import datasheet_of
from calauto.instruments.clock import Clock, VirtualClock
from calauto.instruments.defects import Defect
from calauto.instruments.interfaces import Setting
from calauto.instruments.port import Port, PortKind
from calauto.instruments.standards.certificate_file import load_certificate
from calauto_simulators.core.device import Device
from calauto_simulators.core.faults import Fault
from calauto_simulators.core.keys import checked, unknown
from calauto_simulators.core.memo import Memo
from calauto_simulators.core.port import SimulatedPort
from calauto_simulators.core.served_bench import write_served_bench
from calauto_simulators.core.serving import Server, event_text
from calauto_simulators.core.timeline import Timeline
from calauto_simulators.core.witness import Witness
from calauto_simulators.core.world import World
from calauto_simulators.registry import device_class, worlds

W = TypeVar("W")


class _Blueprint:
    """The part of a simulated bench that is the same for every seed: the checked keys, and the memo."""

    _latest: ClassVar["_Blueprint | None"] = None

    @classmethod
    def of(cls, bench: Bench) -> "_Blueprint":
        """The latest one again for the very same bench, which a rehearsal builds thousands of times in a row."""
        latest = cls._latest
        if latest is None or latest.bench is not bench:
            latest = cls._latest = cls(bench)
        return latest

    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self.memo = Memo()
        sections = {world.section: world for world in worlds() if world.section}
        for key in bench.file.simulation.keys() - sections.keys():
            raise bench.error(("simulation", key), unknown("key", key, sections))
        self.world_keys: dict[type, Any] = {
            world: checked(bench, ("simulation", name), bench.file.simulation.get(name, {}), world.Keys)
            for name, world in sections.items()
        }
        self.devices: dict[str, tuple[type[Device], Any]] = {}
        members = dict(bench.members)
        for role, member in bench.members.items():
            simulator = device_class(member)
            if simulator is not None:
                location = ("instruments", role, "simulation")
                keys = checked(bench, location, member.entry.simulation, simulator.Keys)
                members[role] = _as_it_really_is(bench, member, keys)
                for place, cause in simulator.check(members[role], keys):
                    raise bench.error((*location, *place), cause)
                self.devices[role] = simulator, keys
        is_believed = all(members[role] is member for role, member in bench.members.items())
        self.real_bench = bench if is_believed else replace(bench, members=members)


def _as_it_really_is(bench: Bench, member: BenchInstrument, keys: Any) -> BenchInstrument:
    """The instrument with the datasheet and certificate that its `simulation:` gives, which the budget never sees."""
    path, key = bench.path or member.base / "bench.yaml", "datasheet"
    try:
        if keys.datasheet is not None:
            entry = member.entry.model_copy(update={"datasheet": keys.datasheet})
            member = replace(member, datasheet=datasheet_of(entry, path))
        key = "certificate"
        if keys.certificate is not None:
            member = replace(member, certificate=load_certificate(keys.certificate, path))
    except InputError as error:
        if error.file is not None and Path(error.file) != path:
            raise
        place = f"{error.place}: " if error.place else ""
        raise bench.error(("instruments", member.role, "simulation", key), place + error.cause) from None
    return member


class SimulatedBench:
    """A bench of simulated instruments, with a witness of what really happened and a way to inject faults.

    Args:
        bench: The bench to simulate.
        seed: The same seed gives the same instruments.
        clock: Left out, a virtual clock, on which waiting takes no real time.
    """

    def __init__(self, bench: Bench, seed: int, clock: Clock | None = None) -> None:
        self._blueprint = _Blueprint.of(bench)
        self.bench = bench = self._blueprint.real_bench
        self.seed = seed
        self.clock = clock or VirtualClock()
        self.timeline = Timeline(self.clock)
        self.lock = threading.RLock()
        self.recorder = Witness()
        """Where devices write. Read `witness`, which is the same thing brought up to date."""
        self.client_is_dead = False
        """After a lasting `client-killed` every port fails, until this is set back."""
        self.memo = self._blueprint.memo
        """A cache for whatever does not depend on the seed. Start each key with the role."""
        self.defects: dict[str, Defect] = {}
        """By role. A UUT that has one has no other error, whatever its keys say."""
        self._worlds: dict[type, World] = {}
        self.devices = {role: kind(self, bench[role], keys) for role, (kind, keys) in self._blueprint.devices.items()}
        for device in self.devices.values():
            device.power_on()
        for role, device in self.devices.items():
            for index, fault in enumerate(device.keys.faults):
                if cause := _cannot_suffer(device, fault):
                    raise bench.error(("instruments", role, "simulation", "faults", index, "kind"), cause)
            device.faults.add(device.keys.faults)

    def port(self, role: str) -> Port:
        """A new, closed port to that role's simulator."""
        device = self.device(role)
        if not device.buses:
            raise self.bench.error(("instruments", role, "driver"), "it is worked by hand, so it has no port")
        return SimulatedPort(device)

    def perform(self, action: Action) -> None:
        """Do what the operator was asked to do, such as `{"do": "wire", "hookup": hookup}`."""
        with self.lock:
            self.timeline.catch_up()
            if action["do"] == "defect":
                self.defects[action["role"]] = action["defect"]
                self.clear_faults()  # a run that stopped on one would seem to have found the defect
                return
            concerned = [world for world in worlds() if action["do"] in world.deeds]
            for world in concerned:
                self.world(world).perform(action)
            if not concerned:
                if "role" not in action:
                    raise InputError(f"the simulated bench does not know the action {action['do']!r}")
                self.device(action["role"]).perform(action)

    def display(self, role: str, setting: Setting) -> str:
        """What a person would read off that instrument now, with its unit; `OL` for an overload."""
        with self.lock:
            self.timeline.catch_up()
            return self.device(role).display(setting)

    def true_value(self, query: Mapping[str, Any]) -> float:
        """The true value of what `query["of"]` names, such as `temperature`, from the physics alone."""
        with self.lock:
            self.timeline.catch_up()
            for world in worlds():
                if query["of"] in world.queries:
                    return self.world(world).true_value(query)
        raise InputError(f"the simulated bench does not know the true value of {query['of']!r}")

    @property
    def witness(self) -> Witness:
        """What has really happened so far."""
        with self.lock:
            self.timeline.catch_up()
        return self.recorder

    def inject(self, role: str, kind: str, **keys: Any) -> None:
        """Add a fault, with the keys that it would have in a bench file. `at` counts from now."""
        fault = Document.from_data({"kind": kind, **keys}).validate(Fault)
        device = self.device(role)
        if cause := _cannot_suffer(device, fault):
            raise InputError(cause)
        with self.lock:
            self.timeline.catch_up()
            device.faults.add([fault])

    def fault_kinds(self, role: str) -> list[str]:
        """The kinds that this role's simulator can suffer."""
        return sorted(self.device(role).fault_kinds)

    def exchanges(self, role: str) -> int:
        """How many messages that role has been sent."""
        return self.device(role).faults.exchanges

    def clear_faults(self) -> None:
        """Put the bench right, as a technician would before resuming."""
        with self.lock:
            self.client_is_dead = False
            for device in self.devices.values():
                device.faults.clear()

    @staticmethod
    @contextmanager
    def serve(
        bench: Bench,
        write_bench: Path,
        *,
        seed: int = 0,
        speed: float = 1000.0,
        report: Callable[[str], None] | None = None,
    ) -> Iterator[Server["SimulatedBench"]]:
        """Serve every instrument that has a link, from a thread, for the length of a `with` block.

        Args:
            bench: The bench to simulate.
            write_bench: Where to write a bench file that has the served addresses.
            seed: The same seed gives the same instruments.
            speed: How many times faster than real time the bench runs; at least 1.
            report: Is told, from that thread, when a source goes live or to standby and when a fault fires.
        """
        if not 1 <= speed < math.inf:
            raise InputError(f"the speed must be 1 (real time) or more, not {speed:g}")
        server = Server[SimulatedBench](_ServedBench(bench, seed, Clock(speed)))
        if report is not None:
            server.simulation.recorder.listeners.append(lambda event: report(event_text(event)))
        try:
            server.start()
            write_served_bench(bench, server.addresses, speed, Path(write_bench))
            yield server
        finally:
            server.stop()
            if server.failure is not None:
                raise server.failure

    def device(self, role: str) -> Device:
        """That role's simulator."""
        if role not in self.devices:
            driver = self.bench[role].entry.driver
            advice = "Register one under that name in the entry-point group calauto.simulators"
            raise self.bench.error(("instruments", role, "driver"), f"there is no simulator for {driver!r}. {advice}")
        return self.devices[role]

    def world(self, kind: type[W]) -> W:
        """This bench's world of that class, which is built when first needed."""
        if kind not in self._worlds:
            assert issubclass(kind, World)
            keys = self._blueprint.world_keys.get(kind)
            self._worlds[kind] = kind(self, kind.Keys() if keys is None else keys)
        return cast(W, self._worlds[kind])

    def random(self, *names: object) -> random.Random:
        """A stream that depends on the seed and these names alone, so not on what else has been drawn."""
        return random.Random("/".join(map(str, (self.seed, *names))))

    def bus_for(self, device: Device, wanted: PortKind) -> PortKind:
        """The bus that a device is really on. A server has no GPIB."""
        return wanted

    def kill_client(self, *, outright: bool) -> None:
        """Carry out the fault `client-killed`. If `outright`, every port fails from then on."""
        self.client_is_dead = outright


class _ServedBench(SimulatedBench):
    def bus_for(self, device: Device, wanted: PortKind) -> PortKind:
        return "socket" if wanted == "gpib" else wanted

    def kill_client(self, *, outright: bool) -> None:
        """Another process is not ours to kill. The server drops its connections instead."""


def _cannot_suffer(device: Device, fault: Fault) -> str:
    if fault.kind in device.fault_kinds:
        return ""
    kinds = ", ".join(sorted(device.fault_kinds)) or "none"
    return f"the simulated {device.member.label} cannot have the fault {fault.kind!r}. It can have: {kinds}"
