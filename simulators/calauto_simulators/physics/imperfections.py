"""An instrument's true errors, drawn from its datasheet and its certificate."""

import math
import random
from collections.abc import Callable, Iterator
from functools import partial
from statistics import NormalDist
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from calauto.errors import InputError
from calauto.files import Amount, FileModel
from calauto.instruments.bench import BenchInstrument
from calauto.instruments.defects import Where
from calauto.instruments.models.datasheet import AC_FUNCTIONS, Specification, same_value
from calauto.quantities import format_quantity, to_amount, to_unit
from calauto_simulators.core.device import BenchContext, DeviceKeys
from calauto_simulators.core.keys import Seconds, Share, in_unit, unknown
from calauto_simulators.physics.room import Room

# A healthy instrument uses at most this share of each term of its limit. With a standard four times better, that keeps
# nearly every measured error under the half of the limit at which a meter is adjusted.
_HEALTHY_SHARE = 0.07
_HEALTHY_BOW = 0.03


class Drift(FileModel):
    """A stated error, added to a meter's indication or to a source's true output."""

    function: str = Field(description="The function that has drifted. `ohm2` and `ohm4` drift together.")
    range: Amount | None = Field(None, description="The range that has drifted. Left out, every range.")
    gain: Share = Field(0.0, description="A gain error, such as `60 ppm`.")
    offset: Amount = Field(0.0, description="An offset: an amount, or a share of the range.")
    nonlinearity: Amount = Field(0.0, description="The bow at half scale: an amount, or a share of the range.")
    flatness: Share = Field(
        0.0, description="For an AC function: a gain error at `frequency`, which grows as the frequency squared."
    )
    frequency: Annotated[float, in_unit("Hz"), Field(gt=0)] = Field(
        100e3, description="The frequency at which `flatness` is stated, in Hz."
    )


class ElectricalKeys(DeviceKeys):
    """The `simulation:` keys of a meter or a source."""

    errors: Literal["healthy", "certified", "none"] | None = Field(
        None,
        description="How its errors are drawn. `certified`: the certificate's correction, plus draws from its U/k "
        "and from the maker's limit. `healthy`: within 7 % of each term of the limit. Left out, "
        "`certified` if it has a certificate, else `healthy`.",
    )
    in_tolerance_probability: Share | None = Field(
        None,
        description="In place of `errors`: draw it from a normal population of which this share is within the limit "
        "at a positive point, before any zero is subtracted. For false-accept rates in a rehearsal.",
    )
    drift: list[Drift] = Field([], description="Stated errors, on top of those drawn.")
    noise: float = Field(1.0, ge=0, description="Its noise, as a multiple of the usual. 0 for none.")
    time_constant: Seconds = Field(
        0.0, description="The time constant of a slow tail after every change of the signal, for trying settling times."
    )

    @model_validator(mode="after")
    def _has_one_population(self) -> Self:
        if self.in_tolerance_probability is not None:
            if not 0 < self.in_tolerance_probability < 1:
                raise InputError("in_tolerance_probability lies between 0 % and 100 %, both excluded")
            if self.errors is not None:
                raise InputError("give `errors` or `in_tolerance_probability`, not both")
        return self


def drift_problems(member: BenchInstrument, keys: ElectricalKeys) -> Iterator[tuple[tuple[str | int, ...], str]]:
    """The place and cause of each `drift` that does not fit the datasheet. It serves as `Device.check`."""
    functions = member.datasheet.specs if member.datasheet else {}
    for index, drift in enumerate(keys.drift):
        if not functions.get(drift.function):
            yield ("drift", index, "function"), unknown("function", drift.function, functions)
            continue
        unit, ranges = functions[drift.function][0].unit, member.sheet.ranges(drift.function)
        key = "range"
        try:
            if drift.range is not None and not any(same_value(to_unit(drift.range, unit), each) for each in ranges):
                known = ", ".join(format_quantity(each, unit) for each in ranges)
                raise InputError(f"{drift.function} has no {drift.range} range, only {known}")
            for key in ("offset", "nonlinearity"):
                to_amount(getattr(drift, key), unit, 1.0)
            key = "flatness"
            if drift.flatness and drift.function not in AC_FUNCTIONS:
                raise InputError("only an AC function has a flatness")
        except InputError as error:
            yield ("drift", index, key), error.cause


class RangeFigures(NamedTuple):
    """The datasheet's rows and the stated drift for one range at one frequency."""

    spec: Specification
    flat: Specification
    """The range's tightest band, where its gain is set."""
    floor: float
    flat_floor: float
    range_term: float
    """The part of the floor that scales with the range, which noise and nonlinearity are drawn from."""
    drift: tuple[float, float, float]
    """Gain, offset and bow."""


class _Draws:
    """One range's random numbers, each of size one."""

    def __init__(self, stream: random.Random) -> None:
        self.gain, self.offset, self.bow, self.warmth = [2 * stream.random() - 1 for _ in range(4)]
        self.normal, self.certificate, self.normal_warmth = stream.gauss(), stream.gauss(), stream.gauss()
        self.noise = stream


def family(function: str) -> str:
    """The function, with `ohm2` and `ohm4` as `ohm`: they use the same circuits, so they share their errors."""
    return "ohm" if function in ("ohm2", "ohm4") else function


class Imperfections:
    """One instrument's true errors and noise.

    `sign` is +1 for a source and -1 for a meter: a correction is the true value less the setting, or less the
    indication.
    """

    def __init__(self, bench: BenchContext, member: BenchInstrument, keys: ElectricalKeys, sign: int) -> None:
        self._bench = bench
        self._member = member
        self._keys = keys
        self._sign = sign
        self._room = bench.world(Room)
        self._draws: dict[tuple[str, float, object], _Draws] = {}
        self._style = keys.errors or ("certified" if member.certificate else "healthy")
        self._population_k = 0.0
        if keys.in_tolerance_probability is not None:
            self._population_k = NormalDist().inv_cdf((1 + keys.in_tolerance_probability) / 2)

    def figures(self, function: str, range: float, frequency: float | None) -> RangeFigures | None:
        """The figures for that range, or the nearest one's. None where the datasheet lacks the function."""
        return self._bench.memo.call(self._member.role, self._find_figures, function, range, frequency)

    def error(
        self, figures: RangeFigures, value: float, frequency: float | None, nominal: float | None = None
    ) -> float:
        """The settled error at `value`. `nominal` is the certified point that `value` stands for, if there is one."""
        spec = figures.spec
        if defect := self._bench.defects.get(self._member.role):
            return defect.error(Where(spec.function, spec.range), value, frequency)
        gain, offset, bow = figures.drift
        span = spec.range or 1.0
        arch = 4 * value / span * (1 - abs(value) / span)
        error = gain * value + offset + bow * arch
        if self._style == "none":
            return error
        band = self._drawn(spec, spec.band)
        if self._population_k:
            error += band.normal * _signed_limit(figures, value) / self._population_k
        elif self._style == "certified":
            error += _signed_limit(figures, value) * (band.normal / spec.k if spec.k else band.gain)
            at = value if nominal is None else nominal
            correction, u = self._bench.memo.call(self._member.role, self._certified, spec, at, frequency)
            error += self._sign * correction + band.certificate * u
        else:
            own = self._drawn(spec, None) if spec.band else band
            flat_limit = figures.flat.limit(value)
            shares = own.gain * math.copysign(flat_limit - figures.flat_floor, value) + own.offset * figures.flat_floor
            if spec is not figures.flat:
                shares += band.gain * (spec.limit(value) - flat_limit)
            error += _HEALTHY_SHARE * shares + _HEALTHY_BOW * own.bow * figures.range_term * arch
        return error + self._temperature_error(spec, value, band)

    def noise(self, figures: RangeFigures, deviation: float) -> Callable[[], float]:
        """A function that gives one draw at each call, from that range's own stream."""
        usual = partial(self._drawn(figures.spec, figures.spec.band).noise.gauss, 0.0, deviation * self._keys.noise)
        # A meter adds a defect's noise itself, since integrating for longer must not shrink it.
        if self._sign > 0 and (defect := self._bench.defects.get(self._member.role)):
            return lambda: usual() + defect.noise(Where(figures.spec.function, figures.spec.range))
        return usual

    def _temperature_error(self, spec: Specification, value: float, draws: _Draws) -> float:
        low, high = self._member.sheet.temperature_band
        temperature = self._room.temperature
        if low <= temperature <= high:
            return 0.0
        excess = temperature - (high if temperature > high else low)
        share = draws.normal_warmth / spec.k if spec.k else draws.warmth
        return excess * share * (spec.limit_per_degree(value) or 0.0)

    def _drawn(self, spec: Specification, band: object) -> _Draws:
        key = (family(spec.function), spec.range, band)
        if key not in self._draws:
            self._draws[key] = _Draws(self._bench.random(self._member.role, *key))
        return self._draws[key]

    def _certified(self, spec: Specification, nominal: float, frequency: float | None) -> tuple[float, float]:
        certificate = self._member.certificate
        point = certificate.near(self._member.sheet, spec, nominal, frequency) if certificate else None
        return (0.0, 0.0) if point is None else (point.correction, point.u)

    def _find_figures(self, function: str, range: float, frequency: float | None) -> RangeFigures | None:
        functions = self._member.datasheet.specs if self._member.datasheet else {}
        twin = {"ohm2": "ohm4", "ohm4": "ohm2"}.get(function, function)
        rows = [row for row in functions.get(function, ()) if same_value(row.range, range)]
        rows = rows or [row for row in functions.get(twin, ()) if same_value(row.range, range)]
        if not rows and (others := functions.get(function) or functions.get(twin)):
            nearest = min(others, key=lambda row: abs(math.log((row.range or 1e-9) / (range or 1e-9)))).range
            rows = [row for row in others if row.range == nearest]
        if not rows:
            return None
        spec = min(rows, key=lambda row: (_distance(row, frequency), row.limit(row.range)))
        flat = min(rows, key=lambda row: row.limit(row.range))
        accuracy = flat.accuracy
        range_term = accuracy.of_range * flat.range + accuracy.digits * (flat.resolution or 0.0) or accuracy.absolute
        return RangeFigures(spec, flat, spec.limit(0.0), flat.limit(0.0), range_term, self._drift(spec, frequency))

    def _drift(self, spec: Specification, frequency: float | None) -> tuple[float, float, float]:
        gain = offset = bow = 0.0
        for drift in self._keys.drift:
            on_range = family(drift.function) == family(spec.function) and (
                drift.range is None or same_value(to_unit(drift.range, spec.unit), spec.range)
            )
            if on_range:
                gain += drift.gain + drift.flatness * ((frequency or 0.0) / drift.frequency) ** 2
                offset += to_amount(drift.offset, spec.unit, spec.range)
                bow += to_amount(drift.nonlinearity, spec.unit, spec.range)
        return gain, offset, bow


def _signed_limit(figures: RangeFigures, value: float) -> float:
    """The limit as a gain and an offset: only the gain's part turns over with the value."""
    limit = figures.spec.limit(value)
    return limit if value >= 0 else 2 * figures.floor - limit


def _distance(row: Specification, frequency: float | None) -> float:
    if row.band is None or row.covers_frequency(frequency):
        return 0.0
    return min(abs(math.log(max(edge, 1e-3) / (frequency or 1e3))) for edge in row.band)
