"""Judges a run by what the simulators saw. The engine's record is only what stands accused."""

import math
from collections import Counter
from dataclasses import dataclass, field

from calauto.instruments.models.datasheet import FUNCTION_UNITS
from calauto.quantities import convert

BREACHES = (
    "wrong reading accepted",
    "false pass",
    "stored reading lost",
    "source left live unreported",
    "source left live with no alarm kept",
    "source energised while an alarm stood",
    "alarm left after a finished run",
    "live through a long wait for the database",
    "lead change asked for while live",
    "hazardous voltage not agreed to",
    "adjustment not on record",
    "stop that names no instrument",
    "hang",
    "foreign exception",
    "not finished once the faults were gone",
)
CHANGED_DIGIT = "a digit changed on a link that gives each reading once, with no checksum"
FROZEN_DISPLAY = "a length readout's display frozen for a while"
BRIEFLY_OPEN = "the terminals switched away and back during a zero reading"
MISLED = "a false pass through one of these"
UNDETECTABLE = (CHANGED_DIGIT, FROZEN_DISPLAY, BRIEFLY_OPEN, MISLED)
"""What no client could tell from a sound reading. It is counted apart, and only where that very fault struck."""
_UNCHECKED_LINKS = ("hp-3458a", "serial-stream")
_SETTLED_SHARE_OF_U = 0.1
_NO_SOURCE = "no source reached the input"
_NOT_GIVEN = "the instrument gave no such value then"


@dataclass
class Stored:
    """A reading that the store took, and the span of the witness's readings in which it must be found to be fresh."""

    data: dict
    first: int
    last: int
    source_value: float | None


@dataclass
class Judge:
    setup: object
    simulation: object
    findings: dict = field(default_factory=dict)
    accepted: int = 0
    stored: list = field(default_factory=list)
    frozen_for_good: set = field(default_factory=set)
    """The roles whose display will not recover, which a run must notice."""

    def __post_init__(self):
        self._witness = self.simulation.recorder
        self._witness.listeners.append(self._source_changed)
        self._expected = {each.key: each for each in self.setup.expected}
        self._attempt, self._step, self._fresh_from, self._claimed = [], None, 0, set()
        self._hazard_agreed, self._trims, self._truths = False, [], {}
        self._misled, self._faults_before, self._standing = set(), 0, list

    def breach(self, kind, detail):
        self.findings.setdefault(kind, detail)

    def sitting_begins(self, standing=list):
        """`standing` gives the lab's alarms at any moment."""
        self._standing = standing
        self._hazard_agreed = False

    def prompted(self, prompt):
        handles_leads = prompt.kind == "wiring" or (prompt.action or {}).get("do") == "short"
        if handles_leads and self.simulation.witness.live:
            self.breach("lead change asked for while live", f"{self._witness.live} at {prompt.text}")
        if handles_leads or prompt.kind == "hazard":
            self._hazard_agreed = not handles_leads

    def acted(self):
        """A person has moved something, so what was measured before is stale."""
        self._fresh_from = len(self.simulation.witness.readings)

    def written(self, event):
        data = event.data
        if event.kind == "attempt":
            self._attempt, self._step = [], self.setup.plan.step[data["step"]]
            self._faults_before = len(self._witness.faults)
            self.acted()
        elif event.kind == "reading":
            self.stored.append(data["value"])
            latest, drive = len(self.simulation.witness.readings), self._step.drive
            self._attempt.append(Stored(data, self._fresh_from, latest, drive and self._reported(drive)))
        elif event.kind == "taken":
            for reading in self._attempt:
                if reading.data["name"] != "proof":
                    self._check(reading, data["applied"])
        elif event.kind == "trim-begun":
            self._trims.append(self.simulation.timeline.now)

    def point_measured(self, phase, key, taken):
        point = next(each for each in self.setup.plan.points if each.key == key)
        self._truths[phase, key] = self.simulation.true_value(self.setup.method.truth(point, taken))

    def sitting_ended(self, *, reported_live, alarms):
        if self.simulation.witness.live and not alarms:
            self.breach("source left live with no alarm kept", str(self._witness.live))
        if self.simulation.witness.live and not reported_live:
            self.breach("source left live unreported", str(self._witness.live))

    def adjustment_reported(self, result):
        for made in self._witness.adjustments:
            if result.adjustment is None or not any(begun <= made.time for begun in self._trims):
                self.breach("adjustment not on record", str(made))

    def run_ended(self, result, record):
        kept = [reading.value for reading in record.raw_readings()]
        if kept != self.stored:
            self.breach("stored reading lost", f"{Counter(self.stored) - Counter(kept)}")
        for point in result.points:
            truth = self._truths[point.phase, point.key]
            out_by = max(truth - (point.tolerance_upper or math.inf), (point.tolerance_lower or -math.inf) - truth)
            # Within its uncertainty of a limit, a unit may honestly be passed.
            if point.conformity == "pass" and out_by > 2 * self._expected[point.key].U:
                steps = next(each.steps for each in self.setup.plan.points if each.key == point.key)
                kind = MISLED if self._misled.intersection(steps) else "false pass"
                self.breach(kind, f"{point.key}: its error is {truth}, and {point.error} was found")

    def _source_changed(self, change):
        output = getattr(change, "output", None)
        if output is not None and (alarms := self._standing()):
            self.breach("source energised while an alarm stood", str(alarms[0]))
        if output is not None and output.hazardous and not self._hazard_agreed:
            self.breach("hazardous voltage not agreed to", str(output))

    def _check(self, reading, applied):
        data, reasons = reading.data, [_NOT_GIVEN]
        self.accepted += 1
        value = convert(data["value"], data["unit"], "mm") if data["unit"] == "um" else data["value"]
        for index in range(reading.first, reading.last):
            true = self._witness.readings[index]
            same = true.role == data["role"] and math.isclose(true.value, value, rel_tol=1e-9, abs_tol=1e-15)
            if same and index not in self._claimed:
                reasons.append(self._flaw(true, reading, applied))
                if not reasons[-1]:
                    self._claimed.add(index)
                    return
        unseen = self._undetectable(data["role"], reasons[-1])
        kind = unseen or "wrong reading accepted"
        if unseen:
            self._misled.add(self._step.key)
        self.breach(kind, f"{data['value']} from the {data['role']} at {self._step.title}: {reasons[-1]}")

    def _flaw(self, true, reading, applied):
        step, data = self._step, reading.data
        setting = next(read.setting for read in step.reads if (read.role, read.name) == (data["role"], data["name"]))
        if setting.function in FUNCTION_UNITS and true.function != setting.function:
            return f"it was taken on {true.function}"
        if setting.range and true.range and not math.isclose(true.range, setting.range):
            return f"it was taken on the {true.range:g} range"
        if true.channel != data.get("channel", ""):
            return f"it came from channel {true.channel}"
        if step.drive is None:
            return ""
        wanted, output = step.drive.output, true.output
        if output is None:
            return _NO_SOURCE
        if _physical(output) != _physical(wanted):
            return f"the source gave {output}"
        least_u = min(self._expected[each.key].U for each in self.setup.plan.points if step.key in each.steps)
        if abs(true.unsettled) > _SETTLED_SHARE_OF_U * least_u:
            return f"it was {true.unsettled:g} from settled"
        if applied != reading.source_value:
            return f"the source's value was recorded as {applied}"
        return ""

    def _reported(self, drive):
        return float(f"{self.simulation.device(drive.role).source.reported(drive.output):.12g}")

    def _undetectable(self, role, reason):
        struck = {fault.kind for fault in self._witness.faults[self._faults_before :] if fault.role == role}
        if reason == _NO_SOURCE and "wrong-terminals" in struck and not self._step.drive.output.value:
            meter = getattr(self.simulation.device(role), "meter", None)
            return BRIEFLY_OPEN if meter and not meter.elsewhere else ""
        if reason != _NOT_GIVEN:
            return ""
        if "corrupt-bytes" in struck and self.setup.bench[role].entry.driver in _UNCHECKED_LINKS:
            return CHANGED_DIGIT
        stale = "repeated-value" in struck and role not in self.frozen_for_good
        return FROZEN_DISPLAY if stale and self.setup.roles[role].kind == "length-readout" else ""


def _physical(output):
    return FUNCTION_UNITS[output.function], output.value, output.frequency or 0, output.compensation
