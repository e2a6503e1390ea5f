"""Turns an `adc-channel` procedure into steps up and down the span."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from calauto.instruments.interfaces import Expectation, Output, Request
from calauto.methods import (
    Document,
    Drive,
    Hookup,
    InputError,
    Message,
    Plan,
    Point,
    Read,
    Step,
    WiringCheck,
    convert,
    is_temperature,
)
from calauto_procedures.adc_channel.channels import Channel, Channels
from calauto_procedures.adc_channel.front_end import positive
from calauto_procedures.adc_channel.procedure import AdcProcedure
from calauto_procedures.adc_channel.stimulus import Level, Stimulus
from calauto_procedures.common.tolerances import ErrorBounds, limits_of
from calauto_procedures.electrical.circuit import InstrumentRange

_READINGS = 10
_KEYED_READINGS = 5
_GROSS_SHARE = 0.2  # of the readings' span
_IN_FRONT = "Go to the input of the whole channel, in front of any divider, transformer or amplifier."
_DIRECTIONS = {"rising": Message("sweep.rising", "rising"), "falling": Message("sweep.falling", "falling")}


class SweepPlanner:
    def __init__(self, procedure: AdcProcedure, document: Document, stimulus: Stimulus, channels: Channels) -> None:
        self._procedure, self._document = procedure, document
        self._stimulus, self._channels = stimulus, channels
        self._front, self._item = channels.front_end, channels.member
        self._is_meter = getattr(self._item.driver_class, "kind", "") == "meter"

    def plan(self) -> Plan:
        levels, degree = self._stimulus.levels, self._procedure.degree
        if degree is not None and degree >= len(levels):
            raise self._document.error(("degree",), f"a curve of degree {degree} needs {degree + 1} points or more")
        visits = [(level, "rising") for level in levels]
        if self._procedure.sweep == "up-down":
            visits += [(level, "falling") for level in reversed(levels[:-1])]
        steps: list[Step] = []
        points: list[Point] = []
        for names in self._groups():
            previous, first = None, len(steps)
            for level, direction in visits:
                with self._document.at("span" if self._procedure.span else "points"):
                    step = self._step(names, level, previous, direction)
                steps.append(step)
                # The top of the sweep rests on its bottom too, to show that the channel responds at all.
                rests_on = (steps[first].key, step.key) if previous and level == levels[-1] else (step.key,)
                points += [
                    self._point(self._channels.by_name[name], rests_on, level, previous, direction) for name in names
                ]
                previous = level
        order = list(self._channels.by_name)
        return Plan(steps=tuple(steps), points=tuple(sorted(points, key=lambda point: order.index(point.channel))))

    def _groups(self) -> list[list[str]]:
        """The channels that are swept together. A meter has one input, and a resistor cannot be shared."""
        names = list(self._channels.by_name)
        apart = self._procedure.one_at_a_time or self._is_meter or self._stimulus.unit == "ohm"
        return [[name] for name in names] if apart else [names]

    def _step(self, names: Sequence[str], level: Level, previous: Level | None, direction: str) -> Step:
        stimulus, value = self._stimulus, sum(level)
        alone = names[0] if len(names) < len(self._channels.by_name) else ""
        key = f"{alone}/{value:.12g}/{direction}" if alone else f"{value:.12g}/{direction}"
        title = self._title(alone, level, direction)
        keyed = self._item.by_hand
        count = self._procedure.readings or (_KEYED_READINGS if keyed else _READINGS)
        steady = keyed and self._procedure.readings is None
        request = Request(count, "reading", self._expectation(names, value), steady)
        reads = (Read(role=self._item.role, setting=self._front.setting(names), request=request),)
        for part in level:
            stimulus.row(part)
        if stimulus.by_operator:
            action = {"do": "apply", "role": stimulus.role, **applied_keys(stimulus, level, previous)}
            instruction = stimulus.instruction(level, previous, alone)
            return Step(key=key, title=title, instruction=instruction, action=action, reads=reads)
        output = stimulus.output(value)
        approach = stimulus.output(previous[0]) if previous else None
        if approach and approach.compensation != output.compensation:  # its sense leads may be off by now
            approach = replace(approach, compensation="none")
        drive = Drive(role=stimulus.role, output=output, approach=approach)
        hazard = next((each for each in (output, drive.approach) if each and each.hazardous), None)
        hookup = self._hookup(names, output)
        proof = self._wiring_check(names, hazard) if hazard else None
        switch = f"Switch the {self._item.label} to channel {alone}." if alone and self._is_meter else ""
        instruction = "" if previous else switch
        return Step(key=key, title=title, hookup=hookup, instruction=instruction, drive=drive, proof=proof, reads=reads)

    def _title(self, channel: str, level: Level, direction: str) -> str:
        words = {"value": self._stimulus.describe(level), "direction": _DIRECTIONS[direction]}
        if channel:
            return Message("title.channel-level", "channel {channel} at {value}, {direction}", channel=channel, **words)
        return Message("title.level", "{value}, {direction}", **words)

    def _hookup(self, names: Sequence[str], output: Output) -> Hookup:
        is_straight = all(map(self._channels.is_straight, names))
        row = self._front.row(output.value) if is_straight and (self._is_meter or not any(names)) else None
        if row is not None:
            return self._stimulus.meter_hookup(output, InstrumentRange(self._item, row))
        hookup = self._stimulus.hookup(output, self._item.role, names)
        return hookup if is_straight else replace(hookup, note=f"{_IN_FRONT} {hookup.note}".strip())

    def _expected(self, names: Sequence[str], value: float) -> list[float]:
        return [self._channels.shown(name, value) for name in names]

    def _expectation(self, names: Sequence[str], value: float) -> Expectation:
        """What the channels should read, with a margin that admits any worth correcting, but not an open input."""
        ends = [self._expected(names, sum(self._stimulus.levels[index])) for index in (0, -1)]
        here = self._expected(names, value)
        span = max(max(abs(top - bottom), abs(top) / 2) for bottom, top in zip(*ends, strict=True))
        margin = max(_GROSS_SHARE * span, 10 * self._front.step())
        return Expectation((min(here) + max(here)) / 2, margin + (max(here) - min(here)) / 2)

    def _wiring_check(self, names: Sequence[str], hazard: Output) -> WiringCheck:
        output = self._stimulus.proof_output(hazard)
        if self._stimulus.function == "frequency":
            expectation = self._expectation(names, output.frequency or 0.0)
        else:
            live, dead = self._expected(names, output.value), self._expected(names, 0.0)
            middle, spread = (min(live) + max(live)) / 2, (max(live) - min(live)) / 2
            room = min(abs(middle - each) for each in dead) - spread
            if room < 4 * self._front.step():
                cause = f"{output} cannot be told from no input on every channel, so it does not prove the wiring"
                raise self._document.error(("stimulus", "proof"), cause)
            expectation = Expectation(middle, spread + room / 2)
        request = Request(1, "reading", expectation)
        return WiringCheck(
            output=output, read=Read(role=self._item.role, setting=self._front.setting(names), request=request)
        )

    def _point(
        self, channel: Channel, steps: tuple[str, ...], level: Level, previous: Level | None, direction: str
    ) -> Point:
        reading = self._channels.expected(channel.name, sum(level))
        nominal, span = self._nominal(channel, level), self._range(channel)
        own = channel.tolerance is not self._procedure.tolerance
        with self._document.at(*(("channels", channel.name) if own else ()), "tolerance"):
            digit = abs(channel.transfer(reading + self._front.step()) - channel.transfer(reading))
            lower, upper = self._limits(channel, nominal, span, reading, digit)
        return Point(
            key=f"{channel.name}/{sum(level):.12g}/{direction}" if channel.name else steps[-1],
            title=self._title(channel.name, level, direction),
            steps=steps,
            function=self._procedure.quantity or self._stimulus.function,
            nominal=nominal,
            unit=self._channels.unit,
            range=span,
            frequency=self._stimulus.frequency,
            channel=channel.name,
            label=direction,
            lower=lower,
            upper=upper,
            adjust_above=self._procedure.adjust_above,
            details={
                "level": list(level),
                "previous": previous and list(previous),
                "expected": reading,
                "resolution": digit,
            },
        )

    def _range(self, channel: Channel) -> float:
        if self._procedure.range is not None:
            with self._document.at("range"):
                return positive(self._procedure.range, self._channels.unit)
        levels = self._stimulus.levels
        return self._instrument_range(channel) or max(abs(self._nominal(channel, level)) for level in levels)

    def _instrument_range(self, channel: Channel) -> float | None:
        """The instrument's range in the results' unit; None if unknown, or behind a transfer equation."""
        if not (channel.is_direct and self._front.unit):
            return None
        ends = [self._channels.expected(channel.name, sum(self._stimulus.levels[end])) for end in (0, -1)]
        span = self._front.range_for(ends)
        return span and convert(span, self._front.unit, self._channels.unit)

    def _nominal(self, channel: Channel, level: Level) -> float:
        """The point's nominal value, rounded for people to read. The reference value never is."""
        return float(f"{channel.reference(sum(level)):.{12 if self._procedure.stimulus.model is None else 7}g}")

    def _limits(self, channel: Channel, nominal: float, span: float, reading: float, digit: float) -> ErrorBounds:
        tolerance, unit = channel.tolerance, self._channels.unit
        if tolerance is None and channel.is_direct and self._front.is_specified:
            limit = self._front.limit(reading)
            if limit is None:
                raise InputError(f"the {self._item.label}'s datasheet has no row for {nominal:g} {unit} on this range")
            tolerance = convert(limit, self._front.unit or unit, unit, difference=True)
        if is_temperature(unit) and self._procedure.range is None:
            # A share of 423.15 K would be nearly three times that of the same 150 degC.
            is_instruments = self._front.range or self._instrument_range(channel)
            ends = [span] if is_instruments else [self._nominal(channel, each) for each in self._stimulus.levels]
            celsius = max(abs(convert(end, unit, "degC")) for end in ends)
            span = min(abs(span), convert(celsius, "K", unit, difference=True))
        return limits_of(tolerance, nominal, unit, span, digit)


def applied_keys(stimulus: Stimulus, level: Sequence[float], previous: Sequence[float] | None) -> dict[str, Any]:
    """A stimulus as a simulation is told of it."""
    return {
        "function": stimulus.function,
        "unit": stimulus.unit,
        "frequency": stimulus.frequency,
        "values": list(level),
        "from": None if previous is None else sum(previous),
    }
