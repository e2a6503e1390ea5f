"""A caliper's error of indication against gauge blocks, after DSTU GOST 8.113 and EA-4/02, S10."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import Field

from calauto.conformity import Rule
from calauto.instruments.interfaces import Expectation
from calauto.methods import (
    RESOLUTION,
    Amount,
    InputError,
    Message,
    Phase,
    PhaseReadings,
    Plan,
    Point,
    PointBudget,
    Read,
    ReadingsFile,
    Role,
    Series,
    Step,
    joined,
    same_value,
    to_unit,
)
from calauto.uncertainty import Budget, Component, Coverage, Input
from calauto_procedures.caliper.points import BlockSet, gaps, spread_points
from calauto_procedures.common import standards
from calauto_procedures.common.checklist import check_steps, enter_checks
from calauto_procedures.common.listed_points import ListedPoint, point_of
from calauto_procedures.common.noise import noise_terms, single_reading
from calauto_procedures.common.tolerances import limits_of
from calauto_procedures.dimensional.blocks import stack_of, uncertified
from calauto_procedures.dimensional.method import (
    A_LENGTH,
    MECHANICAL,
    LengthMethod,
    millimetres,
    require_plausible,
    wrong_unit,
)
from calauto_procedures.dimensional.procedure import STEEL, LengthProcedure, StatedValue, WorkshopRoom

_READINGS = 5
_CHECKS: dict[str, str] = {
    "appearance": Message(
        "caliper.check-appearance",
        "Are the scales, marking, coating, clamp and fine feed complete and free of defects that hinder use?",
    ),
    "magnetism": Message(
        "caliper.check-magnetism", "Is it demagnetised, so that the jaws lift no steel piece of 0.1 g?"
    ),
    "slider": Message(
        "caliper.check-slider",
        "Does the slider run smoothly, stay put under its own weight, and clamp anywhere in the range?",
    ),
    "geometry": Message(
        "caliper.check-geometry",
        "Are the jaws' length and faces, the scale lines and any vernier's edge as its standard requires?",
    ),
    "zero": Message("caliper.check-zero", "With the jaws closed, is any zero offset one that its standard allows?"),
}
_PREPARATION = "The caliper and the blocks must have been cleaned and left on the bench together for 3 h. "
_ZERO_AGAIN = "The caliper may have been off. Close its jaws on nothing and, if it has lost its zero, set that again."
_SET_ZERO = {"do": "touch", "role": "caliper", "sizes": [], "datum": "zero"}
_CLAMPED = Message("caliper.clamped", "clamped")
_MOVED = "moved"
_MODEL = "error = indication - blocks + nominal * alpha * dt + mechanical"
# Resolution and mechanical effects are two rectangles, so k is a trapezoid's for as long as they dominate.
_COVERAGE = Coverage(probability=0.95, method="dominant")
_GROSS_SHARE = 0.2
_WIDEST_TOLERANCE = 5.0  # mm


class CaliperPoint(ListedPoint):
    """One size at which to test a caliper. A bare amount is short for `{nominal: ...}`."""

    blocks: list[Amount] | None = Field(
        None, min_length=1, description="The blocks to wring together. Left out, the fewest that make the size."
    )
    clamped: bool = Field(False, description="Measure with the clamp tightened.")


class CaliperProcedure(LengthProcedure):
    """A procedure for the method `caliper`: a caliper's error of indication against gauge blocks."""

    points: list[CaliperPoint] | None = Field(
        None, min_length=1, description="The sizes; at most 10,000 readings in all. Left out, they are spread evenly."
    )
    new: bool = Field(False, description="A new caliper that reads finer than 0.1 mm gets six points, not three.")
    checks: dict[str, str] = Field(
        _CHECKS,
        description="Inspection steps, as `name: question`. One 'no' fails the run. On a real run `--yes` skips them, "
        "and the certificate lists each as a deviation.",
    )
    expansion: StatedValue = Field(
        StatedValue(value=STEEL), description="The coefficient `alpha` of both the caliper and the blocks."
    )
    temperature_difference: StatedValue = Field(
        StatedValue(within="2 K"), description="`dt`: the caliper's less the blocks'."
    )
    mechanical: StatedValue | None = Field(
        None, description="Force, Abbe error, play and the jaws' form. Left out, within one division."
    )
    environment: WorkshopRoom = Field(WorkshopRoom(), description="The conditions that the room must meet.")


class CaliperMethod(LengthMethod[CaliperProcedure]):
    """The method `caliper`."""

    procedure_model = CaliperProcedure
    # U is about as large as a caliper's limit of error, so a guard band would leave no acceptance zone.
    default_rule = Rule("simple")
    readout_role = "caliper"

    def roles(self) -> Mapping[str, Role]:
        return {"caliper": Role("length-readout", "item"), "blocks": Role(None, "standard", ("length",))}

    def plan(self) -> Plan:
        procedure, steps = self.procedure, check_steps(self.procedure.checks)
        points: list[Point] = []
        specs = procedure.points or self._standard_points()
        for index, (spec, count) in enumerate(zip(specs, self.counts(specs, _READINGS), strict=True)):
            with self.document.at(*(("points", index) if procedure.points else ())):
                point = self._point(spec, points)
            step = self._step(point, spec, count)
            step = step if self.readout.by_hand else replace(step, recovery=_ZERO_AGAIN, recovery_action=_SET_ZERO)
            steps.append(step if points else replace(step, instruction=_PREPARATION + step.instruction))
            points.append(point)
        if not any(point.nominal > 2 * self._margin(point.nominal) for point in points):
            raise self.document.error(("points",), "no point is far enough from zero to show a wrong unit")
        sizes = {point.nominal for point in points if point.nominal}
        missed = list(gaps(sizes, *self._span))
        if not missed and len(sizes) < self._count:
            missed.append(
                Message(
                    "not-tested.sizes",
                    "{count} of the {total} sizes that a full calibration takes",
                    count=self._count - len(sizes),
                    total=self._count,
                )
            )
        return Plan(steps=tuple(steps), points=tuple(points), not_tested=tuple(missed), limited=bool(missed))

    def budget(self, point: Point, taken: PhaseReadings) -> PointBudget:
        series, row = taken.series[point.key], self.row(point.nominal)
        readings, (more, warnings) = self.lengths(series, "point"), self.thermal(row, point.nominal, series)
        if self.edition >= 2:
            more += noise_terms(self.readout, row, readings)
        else:
            warnings += single_reading(self.readout, readings)
        division, sizes = row.resolution or 0.0, point.details["blocks"]
        stack = stack_of(self.procedure, self.bench["blocks"], sizes, -1.0) if sizes else None
        inputs = {
            "indication": Input.from_readings(readings, "mm", [Component.resolution(RESOLUTION, division), *more]),
            "blocks": stack.length if stack else Input(0.0, "mm"),
            "nominal": Input(point.nominal, "mm"),
            "alpha": self.estimate("expansion", "1/K"),
            "dt": self.estimate("temperature_difference", "K"),
            "mechanical": self.estimate("mechanical", "mm")
            if self.procedure.mechanical
            else Input(0.0, "mm", [Component.rectangular(MECHANICAL, division)]),
        }
        margin = self._margin(point.nominal)
        problems = [wrong_unit(each, point.nominal, margin, A_LENGTH) for each in readings]
        return PointBudget(
            budget=Budget(_MODEL, inputs, {"error": "mm"}, coverage=_COVERAGE),
            reference=inputs["blocks"].value,
            readings=readings,
            uncorrected=stack.uncorrected if stack else 0.0,
            relies_on={f"block {index}": each for index, each in enumerate(stack.uses if stack else ())},
            warnings=[*standards.unverified(self.readout, row), *warnings],
            invalid=next(filter(None, problems), _scatter_problem(readings, point) if self.edition < 2 else ""),
        )

    def read_file(self, path: Path, plan: Plan) -> Mapping[Phase, Mapping[str, Series | bool]]:
        """Columns: nominal, reading; check for the inspection steps; label where two points share a size."""
        # Whoever wrote the readings down saw the display move.
        steps = (replace(step, reads=tuple(read for read in step.reads if read.name != _MOVED)) for step in plan.steps)
        plan = replace(plan, steps=tuple(steps))
        file = ReadingsFile(path, self.procedure, plan, optional=("nominal", "label", "check"))
        for row in enter_checks(file, plan, "reading"):
            file.add(row, plan.step[point_of(row, plan).key])
        return file.complete()

    def truth(self, point: Point, taken: PhaseReadings) -> Mapping[str, Any]:
        return {"of": "readout-error", "role": "caliper", "size": point.nominal}

    @cached_property
    def _blocks(self) -> BlockSet:
        member = self.bench["blocks"]
        if member.certificate is None:
            raise self.bench.error(("instruments", "blocks"), uncertified(member, 0.0))
        return BlockSet(point.nominal for point in member.certificate.certified_points("length"))

    @property
    def _count(self) -> int:
        return 6 if self.procedure.new and (self.rows[0].resolution or 0.0) < 0.1 else 3

    @property
    def _span(self) -> tuple[float, float]:
        return min(row.minimum for row in self.rows), max(row.maximum for row in self.rows)

    def _standard_points(self) -> list[CaliperPoint]:
        low, high = self._span
        with self.document.at():
            sizes = spread_points(self._blocks, low, high, self.rows[0].resolution or 0.0, self._count)
        points = [CaliperPoint(nominal=size, clamped=index == len(sizes) // 2) for index, size in enumerate(sizes)]
        return points if low else [CaliperPoint(nominal=0.0), *points]

    def _point(self, spec: CaliperPoint, earlier: Sequence[Point]) -> Point:
        nominal = to_unit(spec.nominal, "mm")
        row, sizes = self.row(nominal), self._stack(spec, nominal)
        tolerance = spec.tolerance_or(self.procedure.tolerance)
        limits = limits_of(
            row.limit(nominal) if tolerance is None else tolerance, nominal, "mm", row.range, row.resolution
        )
        point = spec.to_point("length", nominal, "mm", require_plausible(limits, _WIDEST_TOLERANCE), earlier)
        label = spec.label or (_CLAMPED if spec.clamped else "")
        title = joined(filter(None, (millimetres(nominal), label)))
        return replace(point, title=title, label=label, range=row.range, details={**point.details, "blocks": sizes})

    def _stack(self, spec: CaliperPoint, nominal: float) -> list[float]:
        if spec.blocks is not None:
            sizes = [to_unit(size, "mm") for size in spec.blocks]
            if not same_value(sum(sizes), nominal) or len(set(sizes)) < len(sizes):
                raise InputError(f"the blocks must add up to {millimetres(nominal)}, each used once")
            return sizes
        stack = self._blocks.stack(nominal) if nominal else []
        if stack is None:
            raise InputError(f"no stack of up to four certified blocks makes {millimetres(nominal)}")
        return stack

    def _margin(self, nominal: float) -> float:
        """The error beyond which a reading shows a wrong unit, and not a bad caliper."""
        return max(_GROSS_SHARE * nominal, 10 * self.row(nominal).limit(nominal))

    def _step(self, point: Point, spec: CaliperPoint, count: int) -> Step:
        key, title, nominal, sizes = point.key, point.title, point.nominal, point.details["blocks"]
        # A slip of the finger is worth a question long before it is as large as a wrong unit.
        margin = 10 * self.row(nominal).limit(nominal) if self.readout.by_hand else self._margin(nominal)
        what = f"Close the jaws{' on the blocks' if sizes else ''}"
        reads = tuple(
            self.read(
                "point",
                f"{what}, reading {number} of {count}",
                {"artefact": "blocks", "sizes": sizes, "jaws": True},
                Expectation(nominal, margin),
            )
            for number in range(1, count + 1)
        )
        if not self.readout.by_hand:
            reads += (self._movement(nominal, clamped=spec.clamped),)
        if not sizes:
            return Step(key=key, title=title, instruction="Wipe the jaws for the readings at zero.", reads=reads)
        blocks = " + ".join(f"{size:.10g}" for size in sizes)
        instruction = (
            f"{'Wring together' if len(sizes) > 1 else 'Take the block of'} {blocks} mm. Keep the jaws square to the "
            f"blocks, with the clamp {'TIGHTENED' if spec.clamped else 'released'}; the faces must still slide."
        )
        return Step(key=key, title=title, instruction=instruction, reads=reads)

    def _movement(self, nominal: float, *, clamped: bool) -> Read:
        """A reading at another size. A sound caliper repeats its reading just as a frozen one does."""
        low, high = self._span
        size = low if nominal - low > 2 * self._margin(low) else float(round((low + high) / 2))
        how = f"set the empty jaws to about {millimetres(size)}" if size else "close the jaws on nothing"
        what = f"To show that the display still moves, {'release the clamp and ' * clamped}{how}"
        expected = Expectation(size, abs(nominal - size) / 2)
        return self.read(_MOVED, what, {"sizes": [size]}, expected, advice="its display may have frozen")


def _scatter_problem(readings: Sequence[float], point: Point) -> str:
    """Why scatter voids a point, in runs of editions 0 and 1. In later ones the engine judges wild readings."""
    if point.lower is None or point.upper is None:
        return ""
    if max(readings) - min(readings) <= (point.upper - point.lower) * (1 + 1e-6):
        return ""
    return Message(
        "void.wider-than-tolerance",
        "the readings differ by more than the whole tolerance, so they cannot all be within it",
    )
