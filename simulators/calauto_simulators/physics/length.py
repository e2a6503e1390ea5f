"""Lengths: artefacts that have true sizes and expand, and the probes that touch them."""

from collections.abc import Mapping, Sequence
from statistics import NormalDist
from typing import Annotated, Any, Literal

from pydantic import Field

from calauto.dialogue import Action
from calauto.errors import InputError
from calauto.instruments.bench import BenchInstrument
from calauto.instruments.defects import Where
from calauto.instruments.interfaces import Setting
from calauto.quantities import convert
from calauto_simulators.core.device import BenchContext, Device, DeviceKeys
from calauto_simulators.core.keys import Share, in_unit
from calauto_simulators.core.witness import TrueReading
from calauto_simulators.core.world import World
from calauto_simulators.physics.room import Room

_Length = Annotated[float, in_unit("mm")]
_Spread = Annotated[float, in_unit("mm", signed=False)]
_PerKelvin = Annotated[float, in_unit("1/K")]
_Probability = Annotated[Share, Field(gt=0, lt=1)]
_STEEL = 11.5e-6
_REFERENCE_TEMPERATURE = 20.0  # ISO 1
_HEALTHY_SHARE = 0.2


class ArtefactKeys(DeviceKeys):
    """The `simulation:` keys of a part or a set of blocks. Each size draws its own numbers."""

    deviation: _Length = Field(
        0.0,
        description="Its deviation from the nominal size at 20 degC. A certified block also has its certificate's "
        "correction and uncertainty.",
    )
    spread: _Spread = Field(0.0, description="The standard deviation of a further, random deviation.")
    in_tolerance_probability: _Probability | None = Field(
        None, description="In place of `spread`: the share of a normal population that is within the tolerance."
    )
    expansion: _PerKelvin = Field(_STEEL, description="Its coefficient of expansion, per kelvin. Left out, steel's.")
    expansion_within: _PerKelvin = Field(0.0, description="How far the true coefficient may be from `expansion`.")
    temperature_within: Annotated[float, in_unit("K", signed=False)] = Field(
        0.0, description="How far its temperature may be from the room's."
    )


class ProbeKeys(DeviceKeys):
    """The `simulation:` keys of anything that reads a length."""

    errors: Literal["healthy", "certified", "none"] | None = Field(
        None,
        description="How its errors are drawn: `certified`, `healthy` (within a fifth of its limit) or `none`. Left "
        "out, `certified` if it has a certificate, else `healthy`.",
    )
    scale_error: Share = Field(0.0, description="Its scale error, such as `20 ppm`.")
    offset: _Length = Field(0.0, description="Its zero error, such as `0.02 mm`.")
    repeatability: _Spread | None = Field(
        None, description="The standard deviation of one contact. Left out, a fifth of a digit."
    )
    mechanical: _Spread | None = Field(
        None,
        description="The limit of what force and play add, which is steady at each size. Left out, a digit for a "
        "caliper's jaws.",
    )
    in_tolerance_probability: _Probability | None = Field(
        None, description="Draw it from a normal population of which this share is within its limit of error."
    )
    drift: Annotated[float, in_unit("mm/s")] = Field(0.0, description="The drift of its zero, such as `0.1 um/min`.")
    expansion: _PerKelvin = Field(
        _STEEL, description="Its scale's coefficient of expansion, per kelvin. Left out, steel's."
    )


class Artefact(Device):
    """A part or a set of gauge blocks."""

    Keys = ArtefactKeys
    buses = ()


class Probe:
    """A scale and what it touches. Its errors are those of the travel from its datum."""

    def __init__(self, device: Device, usual_step: float = 0.001) -> None:
        self._device = device
        self._keys: ProbeKeys = device.keys
        self._member = member = device.member
        self._rows = member.datasheet.specs.get("length", ()) if member.datasheet else ()
        self.step: float = (self._rows and self._rows[0].resolution) or usual_step
        self._random = device.bench.random(device.role, "probe")
        self._share, self._certificate = self._random.uniform(-1, 1), self._random.gauss()
        self._normal = self._random.gauss()
        self._datum = self._origin = self._position = self._applied = self._zeroed_at = 0.0
        self._datum_thing: object = ()

    def touch(self, length: float, thing: object = None, datum: str = "", *, jaws: bool = False) -> None:
        """Measure `thing`, whose length is now `length`. A `datum` is set to `zero`, or is `found` anywhere on the
        scale.
        """
        bench, keys = self._device.bench, self._keys
        on_scale = length / self.expanded(1.0)
        if datum:
            self._datum, self._datum_thing, self._zeroed_at = on_scale, thing, self._device.now
            self._origin = self._random.uniform(5, 25) if datum == "found" else 0.0
        travel = on_scale - self._datum
        play = bench.random(self._device.role, "play", thing).uniform(-1, 1)
        play *= jaws * self.step if keys.mechanical is None else keys.mechanical
        scatter = self.step / 5 if keys.repeatability is None else keys.repeatability
        self._applied = length
        error = self.error(0.0 if thing == self._datum_thing else travel)
        self._position = travel + error + play + self._random.gauss(0.0, scatter)
        if defect := bench.defects.get(self._device.role):
            self._position += defect.noise(Where("length"))

    def error(self, travel: float) -> float:
        """The error over that travel: noise-free and unrounded, at 20 degC."""
        if defect := self._device.bench.defects.get(self._device.role):
            return defect.error(Where("length"), travel)
        keys, certificate = self._keys, self._member.certificate
        error = keys.offset + keys.scale_error * travel
        style = keys.errors or ("certified" if certificate else "healthy")
        if style == "none" or not travel:
            return error
        if self._rows:
            row = next((row for row in self._rows if abs(travel) <= row.maximum), self._rows[-1])
            if keys.in_tolerance_probability:
                return error + self._normal * row.limit(travel) / _factor(keys.in_tolerance_probability)
            error += self._share * row.limit(travel) * (1.0 if style == "certified" else _HEALTHY_SHARE)
        points = [point for point in certificate.certified_points("length") if point.nominal] if certificate else []
        if style == "certified" and points:
            nearest = min(points, key=lambda point: abs(point.nominal - abs(travel)))
            error += (self._certificate * nearest.u - nearest.correction) * travel / nearest.nominal
        return error

    def expanded(self, length: float) -> float:
        """How long so much of its scale is now."""
        warmth = self._device.bench.world(Room).temperature - _REFERENCE_TEMPERATURE
        return length * (1 + self._keys.expansion * warmth)

    def zero(self) -> None:
        self._origin = -self._position
        self._zeroed_at = self._device.now

    def shown(self, unit: str, step: float) -> float:
        """The reading in `unit`, to a whole number of steps."""
        device = self._device
        position = self._origin + self._position + self._keys.drift * (device.now - self._zeroed_at)
        value = float(f"{round(convert(position, 'mm', unit) / step) * step:.12g}") + 0.0
        given = convert(value, unit, "mm")
        device.witness.readings.append(TrueReading(device.now, device.role, given, "length", None, self._applied))
        return value


class ManualReadout(Device):
    """A length readout with no link, such as a vernier caliper."""

    Keys = ProbeKeys
    buses = ()

    def __init__(self, bench: BenchContext, member: BenchInstrument, keys: Any) -> None:
        super().__init__(bench, member, keys)
        self.probe = Probe(self)

    def display(self, setting: Setting) -> str:
        return f"{self.probe.shown('mm', self.probe.step):.7f} mm"


class Lengths(World):
    """The world of artefacts and probes.

    Its action is `{"do": "touch", "role": readout, "artefact": role, "sizes": [mm, ...], "datum": "zero" | "found"}`.
    The sizes are wrung together. With no `artefact` they are exact, and with no sizes the length is zero. `jaws` is
    true for a caliper, and `tolerance` is the lower and upper limit that the artefact was made to.
    The queries are `{"of": "size-deviation", "role", "size"}` and `{"of": "readout-error", "role", "size"}`.
    """

    deeds = ("touch",)
    queries = ("size-deviation", "readout-error")

    def __init__(self, bench: BenchContext, keys: Any) -> None:
        super().__init__(bench, keys)
        self._tolerances: dict[tuple[str, float], Sequence[float | None]] = {}

    def perform(self, action: Action) -> None:
        sizes: Sequence[float] = action.get("sizes", ())
        role = action.get("artefact")
        if role and "tolerance" in action:
            self._tolerances.setdefault((role, sum(sizes)), action["tolerance"])
        length = sum(self._length_now(role, size) for size in sizes) if role else sum(sizes)
        probe = self.probe(action["role"])
        probe.touch(length, (role, *sizes), action.get("datum", ""), jaws=action.get("jaws", False))

    def true_value(self, query: Mapping[str, Any]) -> float:
        if query["of"] == "readout-error":
            return self.probe(query["role"]).error(query["size"])
        return self._drawn(query["role"], query["size"])[0]

    def probe(self, role: str) -> Probe:
        probe: Probe | None = getattr(self.bench.device(role), "probe", None)
        if probe is None:
            raise InputError(f"to simulate the {role}, give it a datasheet with only `length` rows, and a resolution")
        return probe

    def _length_now(self, role: str, size: float) -> float:
        deviation, expansion, warmer = self._drawn(role, size)
        temperature = self.bench.world(Room).temperature + warmer
        return (size + deviation) * (1 + expansion * (temperature - _REFERENCE_TEMPERATURE))

    def _drawn(self, role: str, size: float) -> tuple[float, float, float]:
        """Its deviation at 20 degC, its coefficient, and how much warmer than the room it is."""
        device = self.bench.devices.get(role)
        if isinstance(device, Artefact):
            keys = device.keys
        else:
            # Nothing in its entry marked it as a length, so it was built as any other thing worked by hand.
            share = getattr(device.keys, "in_tolerance_probability", None) if device else None
            keys = ArtefactKeys(in_tolerance_probability=share)
        draw = self.bench.random(role, "size", float(size))
        middle, spread = 0.0, keys.spread
        limits = [limit for limit in self._tolerances.get((role, size), ()) if limit is not None]
        if keys.in_tolerance_probability and limits:
            middle = sum(limits) / 2 if len(limits) == 2 else 0.0
            spread = abs(limits[0] - middle) / _factor(keys.in_tolerance_probability)
        deviation = keys.deviation + draw.gauss(middle, spread)
        expansion = keys.expansion + keys.expansion_within * draw.uniform(-1, 1)
        warmer = keys.temperature_within * draw.uniform(-1, 1)
        if defect := self.bench.defects.get(role):
            return defect.error(Where("length", size), size), expansion, warmer
        certificate = (device.member if device else self.bench.bench[role]).certificate
        if certified := certificate and certificate.at("length", size):
            deviation += certified.correction + certified.u * draw.gauss()
        return deviation, expansion, warmer


def _factor(probability: float) -> float:
    return NormalDist().inv_cdf((1 + probability) / 2)
