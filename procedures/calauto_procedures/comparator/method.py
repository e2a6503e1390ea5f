"""A part's length as the difference of two readings of a comparator's scale, brought to 20 degC."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import stdev
from typing import Any, Self

from pydantic import Field, model_validator

from calauto.instruments.interfaces import Expectation
from calauto.methods import (
    RESOLUTION,
    Doubt,
    Figure,
    InputError,
    Message,
    Phase,
    PhaseReadings,
    PhaseSummary,
    Plan,
    Point,
    PointBudget,
    PointResult,
    PooledSpec,
    ReadingsFile,
    Role,
    Series,
    Step,
    convert,
    to_unit,
)
from calauto.uncertainty import Budget, Component, Input
from calauto_procedures.common import standards
from calauto_procedures.common.checklist import check_steps, enter_checks
from calauto_procedures.common.listed_points import ListedPoint, point_of
from calauto_procedures.common.tolerances import limits_of
from calauto_procedures.dimensional.blocks import conforming_limit
from calauto_procedures.dimensional.method import (
    A_LENGTH,
    LengthMethod,
    mean_of,
    require_plausible,
    two_roundings,
    wrong_unit,
)
from calauto_procedures.dimensional.procedure import (
    REFERENCE_TEMPERATURE,
    STEEL_PER_KELVIN,
    LengthProcedure,
    StatedValue,
    Temperature,
    WorkshopRoom,
)

_PAIRS = 5
# The part itself is the known step: no part is this far from its nominal size, and any wrong unit is much further.
_GROSS_SHARE = 0.2
_NEGLIGIBLE = 0.1  # of the tolerance
_HANDBOOK_SHARE = 0.1  # how well a coefficient of expansion is known from its material alone
_SCALE_REMEDY = Message(
    "comparator.give-scale-expansion", "Give `scale_expansion`, such as 11.5e-6 /K for steel or 8e-6 /K for glass"
)
_UNKNOWN_SCALE = Message("row.unknown-scale", "unknown scale")
_NO_STATED_LIMIT = Message("row.coefficient-without-limit", "coefficient with no stated limit")
_MODEL = (
    "length = (indicated + comparator) * (1 - (alpha - alpha_scale) * theta - alpha * dt)",
    "deviation = length - nominal",
)


class ComparatorProcedure(LengthProcedure):
    """A procedure for the method `comparator`: a part's length at 20 degC."""

    points: list[ListedPoint] = Field(
        min_length=1, description="The lengths to measure on the part; at most 10,000 measurements in all."
    )
    expansion: StatedValue = Field(description="The part's coefficient, `alpha`.")
    scale_expansion: StatedValue = Field(
        StatedValue(), description="`alpha_scale`, that of the comparator's scale. Needed to correct to 20 degC."
    )
    temperature: Temperature | None = Field(
        None, description="The scale's, 20 degC + `theta`. Left out, anywhere within the room's limits."
    )
    temperature_difference: StatedValue = Field(
        StatedValue(), description="`dt`: the part's less the scale's. `scale_expansion` needs it."
    )
    repeatability: PooledSpec | None = Field(
        None, description="Of one measurement, from earlier work. Left out, the scatter of this run's."
    )
    environment: WorkshopRoom = Field(WorkshopRoom(), description="The conditions that the room must meet.")

    @model_validator(mode="after")
    def _cancels_no_expansion_unawares(self) -> Self:
        given = self.model_fields_set
        if "scale_expansion" in given and "temperature_difference" not in given:
            raise InputError(
                "the scale's expansion offsets the part's only while they are equally warm, so `scale_expansion` "
                "needs a `temperature_difference`, such as {within: 0.5 K}"
            )
        return self


class ComparatorMethod(LengthMethod[ComparatorProcedure]):
    """The method `comparator`."""

    procedure_model = ComparatorProcedure

    @property
    def stated_temperature(self) -> Temperature | None:
        return self.procedure.temperature

    def roles(self) -> Mapping[str, Role]:
        return {"comparator": Role("length-readout", "standard", ("length",)), "part": Role(None, "item")}

    def plan(self) -> Plan:
        procedure, steps = self.procedure, check_steps(self.procedure.checks)
        points: list[Point] = []
        for index, (spec, pairs) in enumerate(
            zip(procedure.points, self.counts(procedure.points, _PAIRS), strict=True)
        ):
            with self.document.at("points", index):
                nominal = to_unit(spec.nominal, "mm")
                if nominal <= 0:
                    raise InputError("a length must be above zero")
                self.row(nominal)
                limits = limits_of(spec.tolerance_or(procedure.tolerance), nominal, "mm")
                point = spec.to_point(
                    "length", nominal, "mm", require_plausible(limits, _GROSS_SHARE * nominal), points
                )
            steps.append(self._step(point, pairs))
            points.append(point)
        return Plan(steps=tuple(steps), points=tuple(points))

    def doubts(self, plan: Plan) -> Iterator[Doubt]:
        yield from super().doubts(plan)
        theta = self.theta(Series())[0].value
        for point in plan.points:
            if not self._follows_room and self._scale_matters(point, theta):
                text = Message(
                    "doubt.scale-expansion",
                    "lengths are corrected from {temperature:g} degC, and the expansion of the "
                    "comparator's scale is not known",
                    temperature=REFERENCE_TEMPERATURE + theta,
                )
                yield Doubt("expansion", text, _SCALE_REMEDY, where=point.title)

    def temperature_problem(self, temperature: float) -> str:
        points = self.planned.points if self.planned and self._follows_room and self.edition >= 2 else ()
        if any(self._scale_matters(point, temperature - REFERENCE_TEMPERATURE) for point in points):
            return Message(
                "temperature.needs-scale-expansion",
                "too far from 20 degC to correct the part and not the comparator's scale. {remedy}",
                remedy=_SCALE_REMEDY,
            )
        return super().temperature_problem(temperature)

    def budget(self, point: Point, taken: PhaseReadings) -> PointBudget:
        series, spec = taken.series[point.key], self.row(point.nominal)
        lengths, digit = self._differences(series), spec.resolution or 0.0
        indicated, warnings = mean_of(point, lengths, self.procedure.repeatability, digit)
        terms = standards.standard_terms(self.procedure, self.readout, spec, point.nominal, None, None)
        components = terms.components
        if self.procedure.corrections == "ignore" and self.readout.certificate:
            certified = self.readout.certificate.near(self.readout.sheet, spec, point.nominal, None)
            assert certified is not None
            conforming_limit(self.readout, point.nominal, certified.correction, certified.expanded)
            components = tuple(terms.specification)
        theta, thermal_warnings = self.theta(series)
        thermal, remarks = self.thermal(spec, point.nominal, series)
        alpha, alpha_scale = self._coefficients(theta.value)
        inputs = {
            "indicated": replace(indicated, components=(*indicated.components, self._resolution(lengths, digit))),
            "comparator": Input(terms.correction, "mm", (*components, *thermal)),
            "alpha": alpha,
            "alpha_scale": alpha_scale,
            "theta": theta,
            "dt": self.estimate("temperature_difference", "K"),
            "nominal": Input(point.nominal, "mm"),
        }
        return PointBudget(
            # Where part and scale expand alike, the thermal term is a product of two zeros (GUM H.1.7).
            budget=Budget(_MODEL, inputs, {"deviation": "mm"}, second_order=_has_product(inputs)),
            kind="size",
            reference=point.nominal,
            readings=lengths,
            uncorrected=terms.uncorrected,
            relies_on={"comparator": terms.use},
            warnings=[*warnings, *terms.warnings, *thermal_warnings, *remarks],
            invalid=next(filter(None, (_unit_problem(length, point) for length in lengths)), ""),
        )

    def summarize(self, plan: Plan, taken: PhaseReadings, points: Sequence[PointResult]) -> PhaseSummary:
        return PhaseSummary(
            [
                Figure(
                    taken.phase,
                    Message(
                        "figure.standard-deviation",
                        "standard deviation of one measurement of {point}, from {count}",
                        point=point.title,
                        count=len(result.readings),
                    ),
                    convert(stdev(result.readings), "mm", "um"),
                    "um",
                )
                for point, result in zip(plan.points, points, strict=True)
                if len(result.readings) > 1
            ]
        )

    def read_file(self, path: Path, plan: Plan) -> Mapping[Phase, Mapping[str, Series | bool]]:
        """Columns: a, b; and nominal or label where there are several points."""
        optional = ("nominal", "label", "check", "outcome")
        file = ReadingsFile(path, self.procedure, plan, required=("a", "b"), optional=optional, column="")
        for row in enter_checks(file, plan, "outcome"):
            point = point_of(row, plan)
            for edge in "ab":
                series = file.add(row, plan.step[point.key], edge, column=edge)
            a, b = (convert(series.values(edge)[-1], self.procedure.readings_unit, "mm") for edge in "ab")
            if problem := _unit_problem(abs(b - a), point):
                raise row.error("b", problem)
        return file.complete()

    def truth(self, point: Point, taken: PhaseReadings) -> Mapping[str, Any]:
        return {"of": "size-deviation", "role": "part", "size": point.nominal}

    @property
    def _follows_room(self) -> bool:
        return self.stated_temperature is not None and self.stated_temperature.value == "measured"

    @property
    def _knows_scale(self) -> bool:
        return "scale_expansion" in self.procedure.model_fields_set

    def _scale_matters(self, point: Point, theta: float) -> bool:
        """Whether taking a steel scale for one that does not expand could change the verdict."""
        limits = [abs(limit) for limit in (point.lower, point.upper) if limit is not None]
        if self._knows_scale or not limits or self.procedure.decision == "none":
            return False
        return point.nominal * STEEL_PER_KELVIN * abs(theta) > _NEGLIGIBLE * sum(limits) / len(limits)

    def _coefficients(self, theta: float) -> tuple[Input, Input]:
        """The part's expansion and the scale's. An undescribed scale may be anything from glass ceramic to steel."""
        alpha, scale = self.estimate("expansion", "1/K"), self.estimate("scale_expansion", "1/K")
        if self.edition < 2:
            return alpha, scale
        if theta:
            unknown = Input(0.0, "1/K", [Component.rectangular(_UNKNOWN_SCALE, STEEL_PER_KELVIN)])
            return _never_exact(alpha), _never_exact(scale) if self._knows_scale else unknown
        # Nothing is corrected, so only U depends on the scale. The one that is less like the part makes it larger.
        if not self._knows_scale and alpha.value < STEEL_PER_KELVIN / 2:
            return alpha, Input(STEEL_PER_KELVIN, "1/K")
        return alpha, scale

    def _resolution(self, lengths: Sequence[float], digit: float) -> Component:
        """The resolution of two readings. Where a person has read tenths of a division, half of one bounds both."""
        tenths = [10 * length / digit for length in lengths]
        in_tenths = all(abs(each - round(each)) < 1e-3 for each in tenths) and any(round(each) % 10 for each in tenths)
        if self.edition < 2 or (in_tenths and self.readout.by_hand):
            return Component.resolution(RESOLUTION, digit)
        return two_roundings(digit)

    def _step(self, point: Point, pairs: int) -> Step:
        expected, reads = Expectation(point.nominal, _GROSS_SHARE * point.nominal), []
        part = {"artefact": "part", "sizes": [point.nominal], "tolerance": [point.lower, point.upper]}
        for number in range(1, pairs + 1):
            count = f", measurement {number} of {pairs}" if pairs > 1 else ""
            reads.append(self.read("a", f"Set on the first edge{count}", {"datum": "found"}))
            reads.append(self.read("b", f"Set on the second edge{count}", part, expected, relative_to="a"))
        instruction = (
            f"Align the part for {point.title}, horizontally and vertically. "
            "The first edge is the one that reads lower."
        )
        return Step(key=point.key, title=point.title, instruction=instruction, reads=tuple(reads))

    def _differences(self, series: Series) -> list[float]:
        # Twelve digits drop the binary noise of the subtraction, and nothing of the readings.
        pairs = zip(self.lengths(series, "a"), self.lengths(series, "b"), strict=True)
        return [float(f"{abs(b - a):.12g}") for a, b in pairs]


def _unit_problem(length: float, point: Point) -> str:
    return wrong_unit(length, point.nominal, _GROSS_SHARE * point.nominal, A_LENGTH)


def _never_exact(coefficient: Input) -> Input:
    if coefficient.u or not coefficient.value:
        return coefficient
    limit = Component.rectangular(_NO_STATED_LIMIT, _HANDBOOK_SHARE * abs(coefficient.value))
    return replace(coefficient, components=(limit,))


def _has_product(inputs: Mapping[str, Input]) -> bool:
    return bool(inputs["theta"].u and (inputs["alpha"].u or inputs["alpha_scale"].u))
