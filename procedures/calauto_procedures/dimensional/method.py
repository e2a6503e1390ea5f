"""What the length methods share: their readout, their temperature, and the checks on what they read."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

from calauto.instruments.interfaces import Conditions, Expectation, Request, Setting
from calauto.methods import (
    RESOLUTION,
    BenchInstrument,
    Datasheet,
    Doubt,
    InputError,
    Message,
    Method,
    Plan,
    Point,
    PooledSpec,
    Read,
    Series,
    Specification,
    Step,
    convert,
    format_quantity,
)
from calauto.uncertainty import Component, Input
from calauto_procedures.common import standards
from calauto_procedures.common.listed_points import ListedPoint
from calauto_procedures.common.tolerances import ErrorBounds
from calauto_procedures.dimensional.procedure import REFERENCE_TEMPERATURE, LengthProcedure, Temperature

_UNIT_ADVICE = "check its unit, its direction of counting, and what is under the probe"
_WORSE_THAN_USUAL = 2.5
_MOST_MEASUREMENTS = 10_000  # in a plan. Each is made by hand
# Estimates that are zero unless somebody has measured them, so that a lone figure is most likely a limit.
_USUALLY_ZERO = {"mechanical": "mm", "temperature_difference": "K", "expansion_difference": "1/K"}
MECHANICAL = Message("row.mechanical", "mechanical")
# The row for the `within` of each of these keys.
_ROWS = {
    "expansion": Message("row.expansion", "expansion"),
    "scale_expansion": Message("row.scale-expansion", "scale expansion"),
    "expansion_difference": Message("row.expansion-difference", "expansion difference"),
    "temperature_difference": Message("row.temperature-difference", "temperature difference"),
    "mechanical": MECHANICAL,
}
_ROOM = Message("row.room-limits", "room's limits")
_REPEATABILITY = Message("row.repeatability", "repeatability")
_NO_TEMPERATURE = Message(
    "temperature.not-recorded",
    "no temperature was recorded, so the budget allows for any within the procedure's limits",
)
_MORE_SCATTER = Message(
    "readings.beyond-repeatability",
    "the readings scatter far more than the procedure's `repeatability`, so their own scatter is used",
)
A_LENGTH = Message("length.any", "a length")

P = TypeVar("P", bound=LengthProcedure)


class LengthMethod(Method[P]):
    """The base of the length methods. Steps hold readings in the procedure's `readings_unit`, and all else is in mm."""

    readout_role = "comparator"

    @cached_property
    def readout(self) -> BenchInstrument:
        return self.bench[self.readout_role]

    @property
    def stated_temperature(self) -> Temperature | None:
        return None

    @cached_property
    def sheet(self) -> Datasheet:
        sheet = self.readout.datasheet
        place = ("instruments", self.readout_role)
        if sheet is None or not sheet.specs.get("length") or not all(row.resolution for row in sheet.specs["length"]):
            example = "{functions: {length: [{range: 100 mm, resolution: 0.001 mm, accuracy: 2 um + 10 ppm}]}}"
            raise self.bench.error(place, f"it needs a `datasheet` with its range, resolution and accuracy: {example}")
        return sheet

    @property
    def rows(self) -> Sequence[Specification]:
        return self.sheet.specs["length"]

    def row(self, length: float) -> Specification:
        spec = self.sheet.find("length", length) if length >= 0 else None
        if spec is None:
            raise InputError(f"{millimetres(length)} is outside the range of the {self.readout.label}")
        return spec

    def counts(self, points: Sequence[ListedPoint], usual: int) -> list[int]:
        """How many measurements each point takes."""
        counts = [point.readings or self.procedure.readings or usual for point in points]
        if sum(counts) > _MOST_MEASUREMENTS:
            cause = f"the points take {sum(counts):,} measurements, and the most is {_MOST_MEASUREMENTS:,}"
            raise self.document.error(("readings",) if self.procedure.readings else ("points",), cause)
        return counts

    def doubts(self, plan: Plan) -> Iterator[Doubt]:
        for key, unit in _USUALLY_ZERO.items():
            stated = getattr(self.procedure, key, None)
            if stated is not None and (estimate := self.estimate(key, unit)).value and not estimate.u:
                yield Doubt(
                    "exact-correction",
                    Message(
                        "doubt.exact-correction",
                        "the procedure's `{key}` of {value} is a correction with no uncertainty, and not a limit",
                        key=key,
                        value=stated.value,
                    ),
                    f"For a limit, write `{key}: {{within: {stated.value}}}`; for a correction, give both `value` and "
                    "`within`",
                )

    def read(
        self,
        name: str,
        what: str,
        touch: dict[str, Any],
        expected: Expectation | None = None,
        *,
        advice: str = _UNIT_ADVICE,
        **keys: Any,
    ) -> Read:
        """The reading of one contact. Somebody who types the reading needs no prompt besides the question."""
        unit, typed = self.procedure.readings_unit, self.readout.by_hand
        if expected is not None:
            value, margin = convert(expected.value, "mm", unit), convert(expected.margin, "mm", unit)
            expected = Expectation(value, margin, advice)
        return Read(
            role=self.readout_role,
            setting=Setting("length", unit),
            request=Request(1, what if typed else "reading", expected),
            name=name,
            instruction="" if typed else f"{what}.",
            action={"do": "touch", "role": self.readout_role, **touch},
            **keys,
        )

    def lengths(self, series: Series, name: str) -> list[float]:
        return [convert(value, self.procedure.readings_unit, "mm") for value in series.values(name)]

    def ideal(self, step: Step) -> Series:
        return replace(super().ideal(step), conditions=Conditions(REFERENCE_TEMPERATURE))

    def estimate(self, key: str, unit: str) -> Input:
        """The procedure's `StatedValue` of that key."""
        if key not in self._estimates:
            with self.document.at(key):
                self._estimates[key] = getattr(self.procedure, key).to_input(_ROWS[key], unit)
        return self._estimates[key]

    def theta(self, series: Series) -> tuple[Input, list[str]]:
        """The temperature less 20 degC, and any warning. With nothing known, it is anywhere in the room's limits."""
        stated, room = self.stated_temperature, series.conditions.temperature
        if stated is not None and (room is not None or stated.value != "measured"):
            return stated.offset(REFERENCE_TEMPERATURE if room is None else room), []
        low, high = self.procedure.environment.temperature_limits
        anywhere = Component.rectangular(_ROOM, (high - low) / 2)
        return Input((low + high) / 2 - REFERENCE_TEMPERATURE, "K", [anywhere]), [_NO_TEMPERATURE] if stated else []

    def thermal(self, row: Specification, length: float, series: Series) -> tuple[list[Component], list[str]]:
        """The readout's temperature coefficient, where its datasheet has one, and any warning."""
        if self.edition < 2 or row.per_degree is None:
            return [], []
        return standards.temperature_term(self.readout, row, length, series.conditions.temperature)

    def temperature_problem(self, temperature: float) -> str:
        sheet, stated = self.readout.datasheet, self.stated_temperature
        if sheet is not None and "temperature" in sheet.model_fields_set:
            low, high = sheet.temperature_band
            if not low <= temperature <= high:
                return Message(
                    "temperature.outside-specification",
                    "outside the {low:g} to {high:g} degC for which the {instrument} is specified",
                    low=low,
                    high=high,
                    instrument=self.readout.label,
                )
        if stated is not None:
            theta = stated.offset(temperature)
            if abs(temperature - REFERENCE_TEMPERATURE - theta.value) > 2 * theta.u:
                return Message(
                    "temperature.far-from-stated",
                    "further from {value} than the procedure's `temperature` allows",
                    value=stated.value,
                )
        return super().temperature_problem(temperature)

    @cached_property
    def _estimates(self) -> dict[str, Input]:
        return {}


def millimetres(length: float) -> str:
    return format_quantity(length, "mm")


def require_plausible(limits: ErrorBounds, most: float) -> ErrorBounds:
    """Refuses a limit beyond `most`: it is a size, or a number in another unit, and would let anything pass."""
    for limit in limits:
        if limit is not None and abs(limit) > most:
            raise InputError(
                f"a tolerance of {millimetres(abs(limit))} is not believable here. It limits the deviation from the "
                "nominal size, and a bare number is in mm"
            )
    return limits


def mean_of(point: Point, values: Sequence[float], usual: PooledSpec | None, digit: float) -> tuple[Input, list[str]]:
    """The mean, with the `usual` repeatability (GUM 4.2.4) unless these values belie that; and any warning."""
    own = Input.from_readings(values, "mm")
    if usual is None:
        if len(values) < 2:
            cause = "one measurement shows no scatter: take several, or give the procedure a `repeatability`"
            raise InputError(cause, place=f"at {point.title}")
        return own, []
    pooled = replace(usual.of_mean(len(values), own.value, "mm"), name=_REPEATABILITY)
    if own.u > _WORSE_THAN_USUAL * math.hypot(pooled.u, digit / math.sqrt(6 * len(values))):
        return own, [_MORE_SCATTER]
    return Input(own.value, "mm", [pooled]), []


def two_roundings(digit: float) -> Component:
    """The resolution of a difference of two readings, each rounded to `digit`: digit / sqrt(6) (GUM F.2.2.1)."""
    return Component.triangular(RESOLUTION, digit)


def wrong_unit(found: float, known: float, margin: float, what: str) -> str:
    """Why a known length that reads as `found` voids the readings; empty if it does not."""
    if abs(found - known) <= margin:
        return ""
    shown = millimetres(float(f"{found:.6g}"))
    return Message(
        "void.wrong-unit",
        "{what} of {known} reads as {reading}: the unit, the direction or the piece is wrong",
        what=what,
        known=millimetres(known),
        reading=shown,
    )
