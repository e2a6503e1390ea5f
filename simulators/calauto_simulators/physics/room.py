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
    """A wait, and then an even change of the room's conditions."""

    temperature: _Celsius | None = Field(None, description="The temperature at its end. Left out, unchanged.")
    humidity: _Humidity | None = Field(None, description="The relative humidity at its end. Left out, unchanged.")
    after: Seconds = Field(0.0, description="The wait after the ramp before it, or after the start.")
    over: Seconds = Field(0.0, description="How long the change takes.")


class _RoomKeys(FileModel):
    """The room that the bench stands in."""

    temperature: _Celsius = Field(23.0, description="Its temperature at the start, in degC, from -50 to 100.")
    humidity: _Humidity = Field(45.0, description="Its relative humidity at the start, in %.")
    ramps: list[_Ramp] = Field([], description="Changes that follow one another, in bench time.")


class Room(World):
    """The world of the room's temperature (degC) and relative humidity (%)."""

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
