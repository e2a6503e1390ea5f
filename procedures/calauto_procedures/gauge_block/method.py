"""A gauge block against a reference of the same size, by substitution, with the model of GUM H.1."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from statistics import fmean
from typing import Any, Literal

from pydantic import Field

from calauto.instruments.interfaces import Expectation
from calauto.methods import (
    RESOLUTION,
    Amount,
    CertifiedPoint,
    ComponentSpec,
    Doubt,
    Environment,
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
    Read,
    ReadingsFile,
    Role,
    Series,
    Step,
    TableRow,
    convert,
    name_some,
    same_value,
    to_unit,
)
from calauto.uncertainty import Budget, Component, Input
from calauto_procedures.common import standards
from calauto_procedures.common.checklist import check_steps, enter_checks
from calauto_procedures.common.listed_points import ListedPoint, point_of
from calauto_procedures.common.tolerances import limits_of
from calauto_procedures.dimensional.blocks import stack_of, uncertified
from calauto_procedures.dimensional.cycles import ORDER, count_of, ends_frozen, freezes_late
from calauto_procedures.dimensional.known_step import KnownStep, smallest_step
from calauto_procedures.dimensional.method import (
    LengthMethod,
    mean_of,
    millimetres,
    require_plausible,
    two_roundings,
    wrong_unit,
)
from calauto_procedures.dimensional.procedure import (
    STEEL,
    STEEL_PER_KELVIN,
    LengthProcedure,
    LengthUnit,
    StatedValue,
    Temperature,
)

_CYCLES = 5
_KNOWN_STEP = "known-step"
_WIDEST_TOLERANCE = 0.02  # mm
_GROSS_DIFFERENCE = 0.05  # mm: the wrong block
_STILL_DIGIT = 2e-5  # mm. On a display as fine as this, no two blocks read the same time after time.
_LIKE_STEEL = 1.5e-6  # /K
_MODEL = ("l = l_s + d - l_s * (d_alpha * theta + alpha_s * d_theta)", "deviation = l - nominal")
_COMPARATOR = Message("row.comparator", "comparator")
_THE_KNOWN_STEP = Message("length.known-step", "the known step")
_TOO_DIFFERENT = Message(
    "void.blocks-differ", "the blocks differ by more than can be compared: the unit or the block is wrong"
)
_FROZEN_LATE = Message(
    "readings.frozen-late", "the blocks read differently and then exactly the same, as if the display had frozen"
)
_FROZEN = Message("readings.frozen", "the readings of both blocks stay exactly the same, as if the display had frozen")


class GaugeRoom(Environment):
    """The conditions that the room must meet for gauge blocks."""

    temperature: tuple[Amount, Amount] = Field(("19 degC", "21 degC"), description="The lowest and the highest.")
    humidity: Amount = Field("60 %", description="The highest relative humidity.")


class GaugeBlockProcedure(LengthProcedure):
    """A procedure for the method `gauge-block`: a block's length against a reference of the same size."""

    points: list[ListedPoint] = Field(
        min_length=1, description="The blocks' nominal sizes; at most 10,000 cycles in all."
    )
    known_step: tuple[Amount, Amount] | Literal["none"] | None = Field(
        None,
        description="Two reference blocks whose difference checks the readout's unit, or `none` where no verdict is "
        "asked for. Left out, the closest pair that will do.",
    )
    readings_unit: LengthUnit = Field("um", description="Of a bare number that is typed, or is in a readings file.")
    repeatability: PooledSpec | None = Field(
        None,
        description="Of one cycle's difference `d`, from earlier work. Left out, the scatter of this run's cycles.",
    )
    comparator: list[ComponentSpec] | None = Field(
        None,
        min_length=1,
        description="Components of `d`. Left out, its datasheet's limit at `d`, and q/sqrt(6) for its resolution q. "
        "If its certificate, U included, shows it beyond that limit, the limit grows by that factor.",
    )
    reference_drift: list[ComponentSpec] = Field(
        [], description="Components added to the reference's length `l_s`, for its drift since it was calibrated."
    )
    expansion: StatedValue = Field(
        StatedValue(value=STEEL, within="1e-6 /K"), description="The reference's coefficient, `alpha_s`."
    )
    expansion_difference: StatedValue = Field(
        StatedValue(within="1e-6 /K"), description="`d_alpha`: the block's less the reference's."
    )
    temperature: Temperature | None = Field(
        None, description="20 degC + `theta`. Left out, anywhere within the room's limits."
    )
    temperature_difference: StatedValue = Field(
        StatedValue(within="0.05 K"), description="`d_theta`: the block's less the reference's."
    )
    second_order: bool = Field(True, description="Count the products of the thermal inputs (GUM H.1.7).")
    environment: GaugeRoom = Field(GaugeRoom(), description="The conditions that the room must meet.")


class GaugeBlockMethod(LengthMethod[GaugeBlockProcedure]):
    """The method `gauge-block`."""

    procedure_model = GaugeBlockProcedure

    @property
    def stated_temperature(self) -> Temperature | None:
        return self.procedure.temperature

    def roles(self) -> Mapping[str, Role]:
        comparator = self.bench.members.get("comparator")
        return {
            "comparator": Role("length-readout", "standard" if comparator and comparator.certificate else "aid"),
            "reference": Role(None, "standard", ("length",)),
            "block": Role(None, "item"),
        }

    def plan(self) -> Plan:
        procedure, steps = self.procedure, check_steps(self.procedure.checks)
        known = [self._unit_check(self._known_step)] if self._known_step else []
        steps += known
        points: list[Point] = []
        for index, (spec, cycles) in enumerate(
            zip(procedure.points, self.counts(procedure.points, _CYCLES), strict=True)
        ):
            with self.document.at("points", index):
                nominal = self._certified(spec.nominal).nominal
                limits = limits_of(spec.tolerance_or(procedure.tolerance), nominal, "mm")
                point = spec.to_point("length", nominal, "mm", require_plausible(limits, _WIDEST_TOLERANCE), points)
            if not known and procedure.decision != "none" and limits != (None, None):
                cause = "a readout in the wrong unit makes any block look perfect, so a verdict needs a known step"
                raise self.document.error(("known_step",), cause)
            steps.append(self._comparison(point, cycles))
            points.append(replace(point, steps=(_KNOWN_STEP, point.key)) if known else point)
        return Plan(steps=tuple(steps), points=tuple(points), not_tested=self._rest_of_set(points))

    def doubts(self, plan: Plan) -> Iterator[Doubt]:
        yield from super().doubts(plan)
        unlike = abs(self.estimate("expansion", "1/K").value - STEEL_PER_KELVIN) > _LIKE_STEEL
        if unlike and "expansion_difference" not in self.procedure.model_fields_set:
            yield Doubt(
                "expansion",
                "the reference is not of steel, and the block is taken to expand as it does",
                "Give `expansion_difference`, the block's coefficient less the reference's, with `value` and `within`",
            )

    def ideal(self, step: Step) -> Series:
        series = super().ideal(step)
        if step.key != _KNOWN_STEP:
            # A perfect block, on a display that is seen to be alive.
            digit = convert(self.rows[0].resolution or 0.0, "mm", self.procedure.readings_unit)
            for values in series.readings.values():
                values[-1] += digit
        return series

    def budget(self, point: Point, taken: PhaseReadings) -> PointBudget:
        procedure, series = self.procedure, taken.series[point.key]
        differences, spec = self._differences(series), self.rows[0]
        digit = spec.resolution or 0.0
        mean, warnings = mean_of(point, differences, procedure.repeatability, digit)
        thermal, remarks = self.thermal(spec, mean.value, series)
        with self.document.at("comparator"):
            comparator = [each.to_component(mean.value, "mm") for each in procedure.comparator or ()] or [
                standards.limit_term(_COMPARATOR, spec, spec.limit(mean.value) * self._beyond_limit),
                two_roundings(digit) if self.edition >= 2 else Component.resolution(RESOLUTION, digit),
            ]
        reference = stack_of(procedure, self.bench["reference"], [point.nominal], 1.0)
        with self.document.at("reference_drift"):
            drift = [each.to_component(point.nominal, "mm") for each in procedure.reference_drift]
        theta, thermal_warnings = self.theta(series)
        inputs = {
            "l_s": Input(reference.length.value, "mm", (*reference.length.components, *drift)),
            "d": Input(mean.value, "mm", (*mean.components, *comparator, *thermal)),
            "alpha_s": self.estimate("expansion", "1/K"),
            "theta": theta,
            "d_alpha": self.estimate("expansion_difference", "1/K"),
            "d_theta": self.estimate("temperature_difference", "K"),
            "nominal": Input(point.nominal, "mm"),
        }
        checked = (taken.series[key] for key in point.steps if ("high", "") in taken.series[key].readings)
        invalid = next(filter(None, map(self._step_problem, checked)), "")
        reach = max(row.maximum for row in self.rows)
        if self.edition >= 2 and not invalid:
            if max(map(abs, differences)) > min(reach, _GROSS_DIFFERENCE):
                invalid = _TOO_DIFFERENT
            elif freezes_late(series, convert(digit, "mm", procedure.readings_unit)):
                invalid = _FROZEN_LATE
        if ends_frozen(series):
            warnings.append(_FROZEN)
            invalid = invalid or (_FROZEN if self._shows_a_freeze(len(differences)) else "")
        return PointBudget(
            budget=Budget(_MODEL, inputs, {"deviation": "mm"}, second_order=procedure.second_order),
            kind="size",
            reference=point.nominal,
            readings=[round(each, 12) + 0.0 for each in differences],
            uncorrected=reference.uncorrected,
            relies_on={"l_s": reference.uses[0]},
            warnings=[each for each in (*warnings, *thermal_warnings, *remarks) if each != invalid],
            invalid=invalid,
        )

    def summarize(self, plan: Plan, taken: PhaseReadings, points: Sequence[PointResult]) -> PhaseSummary:
        figures = []
        for point in plan.points:
            reference = self.lengths(taken.series[point.key], "reference")
            drift = convert(fmean(reference[1::2]) - fmean(reference[::2]), "mm", "nm")
            name = Message("figure.cycle-drift", "drift removed from each cycle at {point}", point=point.title)
            figures.append(Figure(taken.phase, name, round(drift, 3), "nm"))
        return PhaseSummary(figures)

    def read_file(self, path: Path, plan: Plan) -> Mapping[Phase, Mapping[str, Series | bool]]:
        """Columns: block (`reference`, `test`, or `step` for the known step), nominal, reading; in the order taken."""
        # Whoever wrote the readings down saw whether the display moved, so a block needs no known step of its own.
        steps = (step if step.key == _KNOWN_STEP else _cycles_only(step) for step in plan.steps)
        plan = replace(plan, steps=tuple(steps))
        file = ReadingsFile(path, self.procedure, plan, required=("block",), optional=("nominal", "label", "check"))
        last_rows: dict[int, tuple[TableRow, Series]] = {}
        for row in enter_checks(file, plan, "reading"):
            name = row.text("block").lower()
            if name == "step":
                self._enter_step(file, row, plan)
                continue
            if name not in ORDER:
                raise row.error("block", f"{row.text('block')!r} is not reference, test or step")
            series = file.add(row, plan.step[point_of(row, plan).key], name)
            if name != (due := ORDER[(count_of(series) - 1) % 4]):
                raise row.error("block", f"a cycle is {', '.join(ORDER)}, so a {due} reading comes here")
            last_rows[id(series)] = row, series
        for row, series in last_rows.values():
            if count_of(series) % 4:
                raise row.error("block", f"the last cycle is not complete. A cycle is {', '.join(ORDER)}")
        phases = file.complete()
        for step in (phase.get(_KNOWN_STEP) for phase in phases.values()):
            if isinstance(step, Series) and (problem := self._step_problem(step)):
                raise InputError(problem, file=path)
        return phases

    def truth(self, point: Point, taken: PhaseReadings) -> Mapping[str, Any]:
        return {"of": "size-deviation", "role": "block", "size": point.nominal}

    def _comparison(self, point: Point, cycles: int) -> Step:
        reads: list[Read] = []
        block: dict[str, Any] = {"artefact": "block", "tolerance": [point.lower, point.upper]}
        for cycle in range(1, cycles + 1):
            for name in ORDER:
                text = f"Set on the {'reference' if name == 'reference' else 'block under test'}"
                text += f", cycle {cycle} of {cycles}" if cycles > 1 else ""
                touch = {"sizes": [point.nominal], **(block if name == "test" else {"artefact": "reference"})}
                since: dict[str, Any] = (
                    {"expected": Expectation(0.0, _GROSS_DIFFERENCE), "relative_to": "reference"} if reads else {}
                )
                reads.append(self.read(name, text, touch, **since))
        if self._known_step and not self.readout.by_hand and not self._shows_a_freeze(cycles):
            # A good block may read as a frozen display does, so only a step can tell the two apart.
            low, high = self._step_reads(self._known_step)
            text = f"To show that the display still moves, reset the height but not the zero. {low.instruction}"
            reads += replace(low, instruction=text, action=self._zero_on(self._known_step.low.nominal)), high
        return Step(
            key=point.key,
            title=point.title,
            instruction=f"Put both blocks of {point.title} on the anvil, let them soak, and zero on the reference.",
            action=self._zero_on(point.nominal),
            reads=tuple(reads),
        )

    def _rest_of_set(self, points: Sequence[Point]) -> tuple[str, ...]:
        """The blocks on the set's own earlier certificate that the points miss."""
        certificate = self.bench["block"].certificate
        sizes = [each.nominal for each in certificate.certified_points("length")] if certificate else []
        rest = [millimetres(size) for size in sizes if not any(same_value(size, point.nominal) for point in points)]
        text = Message(
            "not-tested.blocks",
            "{count} of its {total} blocks ({names})",
            count=len(rest),
            total=len(sizes),
            names=name_some(rest),
        )
        return (text,) if rest else ()

    @cached_property
    def _beyond_limit(self) -> float:
        """By what factor the comparator's certificate, U included, leaves it beyond its maker's limit; at least 1."""
        certificate = self.readout.certificate if self.edition >= 2 else None
        shares = [1.0]
        for each in certificate.certified_points("length") if certificate else ():
            if limit := (self.sheet.find("length", each.nominal) or self.rows[-1]).limit(each.nominal):
                shares.append((abs(each.correction) + each.expanded) / limit)
        return max(shares)

    def _shows_a_freeze(self, cycles: int) -> bool:
        """Whether so many equal readings can only come from a frozen display."""
        return cycles > 1 and (self.rows[0].resolution or 0.0) <= _STILL_DIGIT

    def _unit_check(self, known: KnownStep) -> Step:
        sizes = [millimetres(each.nominal) for each in (known.low, known.high)]
        return Step(
            key=_KNOWN_STEP,
            title=Message("title.known-step", "the known step from {low} to {high}", low=sizes[0], high=sizes[1]),
            instruction=f"To check the unit, put the reference blocks of {' and '.join(sizes)} on the anvil, and zero "
            "on the smaller.",
            action=self._zero_on(known.low.nominal),
            reads=self._step_reads(known),
        )

    def _step_reads(self, known: KnownStep) -> tuple[Read, Read]:
        texts = [f"Set on the block of {millimetres(each.nominal)}" for each in (known.low, known.high)]
        touches = [{"artefact": "reference", "sizes": [each.nominal]} for each in (known.low, known.high)]
        return (
            self.read("low", texts[0], touches[0]),
            self.read("high", texts[1], touches[1], known.expected, relative_to="low"),
        )

    def _zero_on(self, size: float) -> dict[str, Any]:
        return {"do": "touch", "role": "comparator", "artefact": "reference", "sizes": [size], "datum": "zero"}

    def _certified(self, size: str | float) -> CertifiedPoint:
        reference, nominal = self.bench["reference"], to_unit(size, "mm")
        certified = reference.certificate.at("length", nominal) if reference.certificate else None
        if certified is None:
            raise InputError(uncertified(reference, nominal))
        return certified

    @cached_property
    def _known_step(self) -> KnownStep | None:
        stated, reference = self.procedure.known_step, self.bench["reference"]
        if stated == "none":
            return None
        with self.document.at("known_step"):
            if reference.certificate is None:
                raise self.bench.error(("instruments", "reference"), uncertified(reference, 0.0))
            blocks = map(self._certified, stated) if stated else reference.certificate.certified_points("length")
            return smallest_step(blocks, self.sheet)

    def _step_problem(self, series: Series) -> str:
        assert self._known_step is not None
        known = self._known_step.expected
        found = fmean(self.lengths(series, "high")) - fmean(self.lengths(series, "low"))
        return wrong_unit(found, known.value, known.margin, _THE_KNOWN_STEP)

    def _enter_step(self, file: ReadingsFile, row: TableRow, plan: Plan) -> None:
        if self._known_step is None:
            raise row.error("block", "the procedure has no known step")
        size, low, high = row.amount("nominal", "mm"), self._known_step.low, self._known_step.high
        if not (same_value(size, low.nominal) or same_value(size, high.nominal)):
            raise row.error("nominal", f"the procedure takes {plan.step[_KNOWN_STEP].title}")
        file.add(row, plan.step[_KNOWN_STEP], "low" if same_value(size, low.nominal) else "high")

    def _differences(self, series: Series) -> list[float]:
        """Each cycle's test less reference. Their readings have the same mean time, so a steady drift cancels."""
        reference, test = self.lengths(series, "reference"), self.lengths(series, "test")
        return [fmean(test[at : at + 2]) - fmean(reference[at : at + 2]) for at in range(0, len(test), 2)]


def _cycles_only(step: Step) -> Step:
    return replace(step, reads=tuple(read for read in step.reads if read.name in ORDER))
