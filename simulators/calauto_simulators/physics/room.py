"""The air around the bench."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field

from calauto.files import FileModel
from calauto_simulators.core.keys import Seconds, in_unit
from calauto_simulators.core.world import World

_Celsius = Annotated[float, in_unit("degC", difference=False), Field(ge=-50, le=100)]
_Humidity = Annotated[float, in_unit("%"), Field(ge=0, le=100)]


class _Ramp(FileModel):
    """From where the ramp before it ended, wait `after`, then move evenly to these values."""

    temperature: _Celsius | None = None
    humidity: _Humidity | None = None
    after: Seconds = 0.0
    over: Seconds = 0.0


class _RoomKeys(FileModel):
    temperature: _Celsius = 23.0
    humidity: _Humidity = 45.0
    ramps: list[_Ramp] = Field([], description="One after another, in bench time.")


class Room(World):
    section = "room"
    Keys = _RoomKeys
    queries = ("temperature", "humidity")
    keys: _RoomKeys

    @property
    def temperature(self) -> float:
        return self._now("temperature") if self.keys.ramps else self.keys.temperature

    @property
    def humidity(self) -> float:
        return self._now("humidity")

    def true_value(self, query: Mapping[str, Any]) -> float:
        return self._now(query["of"])

    def _now(self, name: str) -> float:
        value: float = getattr(self.keys, name)
        elapsed = self.bench.timeline.now
        for ramp in self.keys.ramps:
            elapsed -= ramp.after
            if elapsed < 0:
                break
            end: float = value if getattr(ramp, name) is None else getattr(ramp, name)
            if elapsed < ramp.over:
                return value + (end - value) * elapsed / ramp.over
            value = end
            elapsed -= ramp.over
        return value
