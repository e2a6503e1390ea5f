"""The channel method's model: error = transfer(reading) - model(standard)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from statistics import fmean
from typing import Any

from calauto.instruments.interfaces import Instrument
from calauto.methods import (
    Adjustment,
    Doubt,
    InputError,
    Message,
    Method,
    Phase,
    PhaseReadings,
    PhaseSummary,
    Plan,
    Point,
    PointBudget,
    PointResult,
    Role,
    Series,
    Step,
    is_temperature,
    joined,
)
from calauto.uncertainty import Budget, Component, Input, Model
from calauto_procedures.adc_channel.channels import Channel, Channels, item_role
from calauto_procedures.adc_channel.doubts import load_doubts, procedure_doubts, unused_keys
from calauto_procedures.adc_channel.front_end import positive
from calauto_procedures.adc_channel.planning import SweepPlanner, applied_keys
from calauto_procedures.adc_channel.procedure import AdcProcedure
from calauto_procedures.adc_channel.readings import read_channel_file
from calauto_procedures.adc_channel.scope import missed_channels, missed_span
from calauto_procedures.adc_channel.stimulus import Stimulus
from calauto_procedures.common import standards
from calauto_procedures.common.noise import may_hide_noise, noise_within_tolerance, of_mean, single_reading
from calauto_procedures.common.temperatures import as_temperature, require_one_scale
from calauto_procedures.electrical.meter_settings import setting_doubts

_CLIPPED = Message(
    "channel.clipped", "the readings are clipped, so the error is not known and the point is left out of the fits"
)
_DEAD = Message(
    "channel.dead", "the readings hardly change over the span, so the channel is dead or frozen and cannot be corrected"
)
_NEEDS_CORRECTION = Message(
    "channel.needs-correction", "the as-left results hold only once the fitted correction is applied to the readings"
)
_LEAST_RESPONSE = 0.05  # of the change that is due


class AdcChannelMethod(Method[AdcProcedure]):
    """The method `adc-channel`. It adjusts by fitting a correction: nothing in the instrument changes."""

    procedure_model = AdcProcedure
    adjusts_from_as_found = True

    def roles(self) -> Mapping[str, Role]:
        return {self._stimulus.role: self._stimulus.as_role(), item_role(self.bench): Role("adc-channel", "item")}

    def plan(self) -> Plan:
        plan, channels = self._plan, self._channels
        if is_temperature(channels.unit):
            for point in {point.channel: point for point in plan.points}.values():
                with self.document.at(*channels.by_name[point.channel].location):
                    require_one_scale(point, self._perfect_error(point))
        declared = None if self.procedure.range is None else plan.points[0].range
        missed = (*missed_channels(channels), *missed_span(channels, plan.points, declared))
        return replace(plan, not_tested=tuple(dict.fromkeys(missed)))

    def doubts(self, plan: Plan) -> Iterator[Doubt]:
        yield from procedure_doubts(self.procedure, self._stimulus, self._channels)
        # Against a tolerance of the lab's own, a channel is calibrated with whatever settings it is used with.
        yield from setting_doubts(replace(plan, points=tuple(filter(self._has_makers_limits, plan.points))), self.bench)
        yield from load_doubts(plan, self.procedure, self._stimulus, self._channels)

    def budget(self, point: Point, taken: PhaseReadings) -> PointBudget:
        channel, front = self._channels.by_name[point.channel], self._channels.front_end
        series = taken.series[point.steps[-1]]
        readings, settings = series.values(channel=point.channel), series.settings.get(self._channels.member.role, {})
        level, current = tuple(point.details["level"]), self._test_current(point)
        applied = self._stimulus.applied(level, series, self._conductance(point, series), current)
        more, warnings = self._reading_terms(point, series)
        clipped = self._is_clipped(point, taken)
        is_judged = self.edition >= 2 and (point.lower, point.upper) != (None, None)
        line, inputs = front.reading(readings, settings.get("resolution"), more, is_judged=is_judged)
        if clipped and not _is_defined(channel, inputs["raw"].value):
            # Such as a count of zero. The point cannot pass, and must not lose the run its other results.
            line, inputs = front.reading([front.limits[0] + front.step()], None)
        lines, shown = [line, *channel.transfer.lines], channel.transfer.result
        inputs |= {**channel.transfer.constants, **applied.inputs, **channel.reference.constants}
        if coefficients := _coefficients(taken, point.channel):
            # The correction is now a part of the channel, so its coefficients are exact.
            at = channel.transfer(inputs["raw"].value)
            slope = 1 + sum(power * each * at ** (power - 1) for power, each in enumerate(coefficients) if power)
            inputs["indicated_at"] = Input(at, point.unit)
            inputs["corrected_at"] = Input(_corrected(at, coefficients), point.unit)
            inputs["correction_slope"] = Input(slope)
            lines.append(f"corrected = corrected_at + correction_slope * ({shown} - indicated_at)")
            shown = "corrected"
        lines += [*applied.lines, *channel.reference.lines, f"error = {shown} - {channel.reference.result}"]
        if self.edition >= 2:
            inputs |= {name: as_temperature(inputs[name], point.unit) for name in ("raw", *applied.inputs)}
        reference = channel.reference(applied.value)
        row = front.row(point.details["expected"]) if self._has_makers_limits(point) else None
        return PointBudget(
            budget=Budget(lines, inputs, {"error": point.unit}, applied.correlations),
            reference=reference,
            readings=readings,
            readings_unit=front.unit,
            uncorrected=applied.uncorrected and channel.reference(applied.value + applied.uncorrected) - reference,
            relies_on=applied.relies_on,
            warnings=[
                *applied.warnings,
                *(standards.unverified(self._channels.member, row) if row else ()),
                *warnings,
            ],
            invalid=_CLIPPED if clipped else _DEAD if self._is_dead(point, taken) else "",
        )

    def ideal(self, step: Step) -> Series:
        count = min(step.reads[0].request.count, 3)
        points = self._plan.points_ending_at[step.key]
        return Series({("point", point.channel): [point.details["expected"]] * count for point in points})

    def temperature_problem(self, temperature: float) -> str:
        points, standard = (self.planned or self._plan).points, self.bench[self._stimulus.role]
        values = {part for point in points for part in point.details["level"]}
        rows = [(standard, row) for row in map(self._stimulus.row, values) if row]
        if self.edition >= 2:
            readings = {point.details["expected"] for point in points if self._has_makers_limits(point)}
            rows += [(self._channels.member, row) for row in map(self._channels.front_end.row, readings) if row]
        return super().temperature_problem(temperature) or standards.temperature_problem(
            self.procedure, rows, temperature
        )

    def read_file(self, path: Path, plan: Plan) -> Mapping[Phase, Mapping[str, Series | bool]]:
        rows = filter(None, (self._stimulus.row(level[0]) for level in self._stimulus.levels))
        if not self._stimulus.by_operator and any(row.row.fixed and row.range for row in rows):
            raise InputError("a file cannot give the values that the calibrator reports for its resistors", file=path)
        return read_channel_file(path, self.procedure, plan, self._stimulus.unit)

    def truth(self, point: Point, taken: PhaseReadings) -> Mapping[str, Any]:
        """Asks the simulation for the channel's true reading, which `error_of` turns into an error."""
        channel, coefficients = self._channels.by_name[point.channel], _coefficients(taken, point.channel)
        applied = channel.reference(sum(point.details["level"]))
        return {
            "of": "channel-error",
            "role": self._channels.member.role,
            "setting": self._channels.front_end.setting([point.channel]),
            **applied_keys(self._stimulus, point.details["level"], point.details["previous"]),
            "error_of": lambda reading: _corrected(channel.transfer(reading), coefficients) - applied,
        }

    def summarize(self, plan: Plan, taken: PhaseReadings, points: Sequence[PointResult]) -> PhaseSummary:
        from calauto_procedures.adc_channel.fitting import Sweep

        sound = {point.key for point in plan.points if not self._is_clipped(point, taken)}
        dead = {point.channel for point in plan.points if self._is_dead(point, taken)}
        degree = min(1, len(self._stimulus.levels) - 1) if self.procedure.degree is None else self.procedure.degree
        figures, corrections = [], []
        warnings = list(unused_keys(self.procedure, self._stimulus, self._channels)) if self.edition >= 2 else []
        for name in dict.fromkeys(point.channel for point in plan.points):
            usable = [point for point in points if point.channel == name and point.key in sound]
            sweep = Sweep(usable) if usable else None
            figures += sweep.figures() if sweep else []
            if taken.phase == "as-left":
                continue
            if correction := sweep and name not in dead and sweep.correction(degree):
                corrections.append({**self._description(self._channels.by_name[name], usable), **correction})
            else:
                warnings.append(
                    Message(
                        "channel.no-correction",
                        "{channel} has too few distinct, unclipped readings for a correction of degree {degree}",
                        channel=_named([name]),
                        degree=degree,
                    )
                )
        if taken.phase == "as-left":
            return PhaseSummary(figures, warnings=[_NEEDS_CORRECTION] if taken.adjustment else [])
        return PhaseSummary(figures, {"corrections": corrections}, warnings)

    def adjustment(
        self, plan: Plan, found: PhaseReadings, points: Sequence[PointResult], drivers: Mapping[str, Instrument]
    ) -> Adjustment | None:
        corrections = self.summarize(plan, found, points).details["corrections"] if points else None
        if not corrections:
            return None
        return Adjustment(
            details={"coefficients": {each["channel"]: each["coefficients"] for each in corrections}},
            description=Message(
                "adjustment.by-correction",
                "A correction, fitted to the as-found points, is applied to fresh readings of {channels}: "
                "c0 + c1 x + ... is added to each indication x. "
                "Nothing in the instrument changes, so the as-left results hold only with that correction.",
                channels=_named([each["channel"] for each in corrections]),
            ),
        )

    def _description(self, channel: Channel, points: Sequence[PointResult]) -> dict[str, Any]:
        """What an exported correction must be applied to."""
        transfer = channel.transfer
        readings = sorted(sum(point.readings) / len(point.readings) for point in points)
        low, high = readings[0], readings[-1]
        line = None
        if low < high:
            slope = (transfer(high) - transfer(low)) / (high - low)
            offset = transfer(low) - slope * low
            between = (low + share * (high - low) for share in (0.23, 0.5, 0.81))
            if all(abs(transfer(each) - offset - slope * each) < 1e-10 * abs(slope * (high - low)) for each in between):
                line = {"offset": 0.0 if abs(offset) < 1e-12 * abs(slope * high) else offset, "slope": slope}
        return {
            "channel": channel.name,
            "quantity": points[0].function,
            "unit": points[0].unit,
            "reading_unit": self._channels.front_end.unit,
            "transfer": list(transfer.lines),
            "constants": {name: {"value": each.value, "unit": each.unit} for name, each in transfer.constants.items()},
            "linear_transfer": line,
        }

    def _has_makers_limits(self, point: Point) -> bool:
        return self._channels.by_name[point.channel].tolerance is None and point.upper is not None

    def _reading_terms(self, point: Point, series: Series) -> tuple[list[Component], list[str]]:
        """The UUT's temperature coefficient, and the noise that too few readings hide; and any warning."""
        front, readings = self._channels.front_end, series.values(channel=point.channel)
        warnings = single_reading(self._channels.member, readings)
        if self.edition < 2:
            return [], warnings
        if self._has_makers_limits(point):
            return front.makers_terms(point.details["expected"], series, len(readings))
        if not may_hide_noise(self._channels.member, len(readings)):
            return [], []
        noise = noise_within_tolerance(point, point.details["resolution"] / front.step())
        return of_mean(noise, len(readings)), [] if noise else warnings

    def _test_current(self, point: Point) -> float | None:
        if self.edition < 2 or self._stimulus.unit != "ohm":
            return None
        row = self._channels.front_end.row(point.details["expected"])
        return row.test_current if row else None

    def _perfect_error(self, point: Point) -> float:
        """The error that the equations give for a perfect UUT; zero if there is no budget, which pre-flight reports."""
        taken = PhaseReadings("as-found", {key: self.ideal(self._plan.step[key]) for key in point.steps})
        with suppress(InputError):
            budget = self.budget(point, taken).budget
            values = {name: each.value for name, each in budget.inputs.items()}
            units = {name: each.unit for name, each in budget.inputs.items()}
            return Model(budget.model).evaluate(values, {**units, **budget.units})["error"]
        return 0.0

    def _is_clipped(self, point: Point, taken: PhaseReadings) -> bool:
        series = taken.series.get(point.steps[-1])
        if series is None:
            return True
        readings = series.values(channel=point.channel)
        return ("point", point.channel) in series.clipped or self._channels.front_end.is_clipped(readings)

    def _is_dead(self, point: Point, taken: PhaseReadings) -> bool:
        """Whether the channel hardly responds. Only the top of a sweep can tell, if well clear of step and scatter."""
        if len(point.steps) < 2 or not all(key in taken.series for key in point.steps):
            return False
        bottom, top = (taken.series[key].values(channel=point.channel) for key in point.steps)
        low, high = (self._channels.shown(point.channel, sum(self._stimulus.levels[end])) for end in (0, -1))
        settings = taken.series[point.steps[-1]].settings.get(self._channels.member.role, {})
        step = max(self._channels.front_end.step(), settings.get("resolution") or 0.0)
        due, scatter = abs(high - low), max(max(each) - min(each) for each in (bottom, top))
        return due > 10 * (step + scatter) and abs(fmean(top) - fmean(bottom)) < _LEAST_RESPONSE * due

    def _conductance(self, point: Point, series: Series) -> float:
        if self.procedure.input.resistance is not None:
            with self.document.at("input", "resistance"):
                return len(series.readings) / positive(self.procedure.input.resistance, "ohm")
        if not self._channels.is_straight(point.channel):
            return 0.0  # the calibrator meets whatever stands in front of the instrument
        row = self._channels.front_end.row(point.details["expected"])
        reported = series.settings.get(self._channels.member.role, {}).get("input_resistance")
        return 1 / (reported or (row and row.impedance) or math.inf)

    @cached_property
    def _stimulus(self) -> Stimulus:
        return Stimulus(self.procedure, self.bench, self.document, self.edition)

    @cached_property
    def _channels(self) -> Channels:
        return Channels(self.procedure, self.bench, self.document, self._stimulus, self.edition)

    @cached_property
    def _plan(self) -> Plan:
        return SweepPlanner(self.procedure, self.document, self._stimulus, self._channels).plan()


def _named(channels: Sequence[str]) -> str:
    if len(channels) > 1:
        return Message("channel.several", "channels {names}", names=joined(channels))
    if channels[0]:
        return Message("channel.named", "channel {name}", name=channels[0])
    return Message("channel.unnamed", "the channel")


def _corrected(value: float, coefficients: Sequence[float]) -> float:
    return value + sum(each * value**power for power, each in enumerate(coefficients))


def _coefficients(taken: PhaseReadings, channel: str) -> Sequence[float]:
    coefficients: Sequence[float] = (taken.adjustment or {}).get("coefficients", {}).get(channel, ())
    return coefficients


def _is_defined(channel: Channel, reading: float) -> bool:
    try:
        channel.transfer(reading)
    except InputError:
        return False
    return True
