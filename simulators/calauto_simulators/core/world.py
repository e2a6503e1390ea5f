"""A piece of physics that devices share, such as the circuit or the room."""

from collections.abc import Mapping
from typing import Any, ClassVar

from calauto.dialogue import Action
from calauto.files import FileModel
from calauto.instruments.bench import BenchInstrument
from calauto_simulators.core.device import BenchContext, Device


class World:
    """Physics that devices share. A bench builds each world when it is first needed: `bench.world(Circuit)`.

    Args:
        bench: The bench that it belongs to.
        keys: Its `section` of the bench's `simulation:`, as an instance of `Keys`.
    """

    section: ClassVar[str] = ""
    """Its key under the bench's own `simulation:`, if it has one."""
    Keys: ClassVar[type[FileModel]] = FileModel
    """The model of that section. Every key needs a default."""
    deeds: ClassVar[tuple[str, ...]] = ()
    """The values of an action's `do` that go to `perform`. Several worlds may name the same one."""
    queries: ClassVar[tuple[str, ...]] = ()
    """The values of a query's `of` that go to `true_value`."""

    def __init__(self, bench: BenchContext, keys: Any) -> None:
        self.bench = bench
        self.keys = keys

    @classmethod
    def manual_device(cls, member: BenchInstrument) -> type[Device] | None:
        """The class that simulates this `driver: manual` role, if it belongs to this world."""
        return None

    def perform(self, action: Action) -> None:
        raise NotImplementedError

    def true_value(self, query: Mapping[str, Any]) -> float:
        raise NotImplementedError
