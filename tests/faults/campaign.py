"""Runs with random faults at random exchanges, each resumed until it finishes. A run's number is its seed."""

import random
import re
import tempfile
import traceback
from collections import Counter
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from calauto import Agreeing, CalautoError, PreflightError, RunOptions
from calauto.engine.record.evaluator import Evaluator
from calauto.engine.record.history import Record
from calauto.engine.run.runner import Runner
from calauto.engine.safety.alarms import Alarms, RunAlarms
from calauto.engine.safety.guardian_process import standby_confirmed
from calauto.errors import RunStopped, StoreError
from calauto.instruments.clock import VirtualClock
from calauto.instruments.interfaces import Calibrator
from calauto.instruments.opening import build_driver
from calauto.instruments.simulation import simulate
from calauto.records.journal import Journal
from calauto.records.store import open_store
from calauto.settings import LabSettings
from calauto_simulators.core.faults import FAULT_KINDS
from faults.judge import Judge
from faults.scenarios import scenario

SCENARIOS = 120
_FAULTY_SITTINGS = 3
_LONGEST_SITTING = 3 * 3600.0
_MOST_WAITS = 200_000
_STORED_ON_DISK_EVERY = 7
_NO_INSTRUMENTS_FAULT = ("the disk is full", "stopped by the operator", "Ctrl-C", "killed outright")
# Few instruments can have these, or they seldom find their chance, so they are drawn more often.
_RARE = ("repeated-value", "sticky-frequency", "off-nominal-resistor", "corrupt-bytes")


class Hang(BaseException):
    pass


class BoundedClock(VirtualClock):
    def __init__(self):
        super().__init__(datetime(2026, 12, 1, 9, tzinfo=UTC))
        self.begin()

    def begin(self):
        self.began, self._waits = self.seconds(), 0

    def sleep(self, seconds, unless=None):
        super().sleep(seconds)
        self._waits += 1
        if self._waits > _MOST_WAITS or self.seconds() - self.began > _LONGEST_SITTING:
            self.begin()
            raise Hang


@dataclass
class Tally:
    runs: int = 0
    counts: Counter = field(default_factory=Counter)
    fired: Counter = field(default_factory=Counter)
    """For each kind of fault, the runs in which it really struck."""
    findings: list = field(default_factory=list)
    """The run's number, the kind of breach, and what was seen."""

    def runs_with(self, kind):
        return len({number for number, found, _ in self.findings if found == kind})


class WatchedJournal(Journal):
    """Shows the judge what the store took. A killed process writes nothing, and a full disk takes nothing."""

    def __init__(self, trial, journal):
        super().__init__(journal.run_id, journal.events)
        self._trial, self._journal = trial, journal

    def append(self, event):
        if self._takes_it():
            self._journal.append(event)
            self._trial.judge.written(event)

    def report(self, time, result):
        if self._takes_it():
            self._journal.report(time, result)

    def _takes_it(self):
        trial = self._trial
        trial.room_on_disk -= 1
        if trial.room_on_disk < 0:
            trial.other_faults.add("(full disk)")
            raise StoreError("the disk is full")
        return not trial.simulation.client_is_dead


class KeptAlarms(Alarms):
    """A killed process changes none of them."""

    def __init__(self, trial, logs):
        super().__init__(logs)
        self._trial = trial

    def keep(self, alarm):
        if not self._trial.simulation.client_is_dead:
            super().keep(alarm)

    def remove(self, alarm_id):
        if not self._trial.simulation.client_is_dead:
            super().remove(alarm_id)

    def earlier(self):
        """Not the one that the sitting in hand has in its care."""
        found = (self.read(path.stem) for path in self.folder.glob("*.json"))
        return [each for each in found if each.id not in self._trial.own_alarms or not each.sitting]


class Watchdog:
    """The run's side of the guardian, for which one write to the database lasts long."""

    def __init__(self, trial, writes):
        self._trial, self._writes = trial, writes
        self.arm = self.disarm = self.expect = self.try_standby = lambda *_: None

    @contextmanager
    def if_held_up(self, act):
        trial = self._trial
        self._writes -= 1
        if self._writes == 0:
            trial.other_faults.add("(locked database)")
            act()
            if trial.simulation.witness.live and not (trial.operator.alarmed or trial.simulation.client_is_dead):
                trial.judge.breach("live through a long wait for the database", str(trial.simulation.witness.live))
            trial.clock.sleep(20)
        yield


class Technician(Agreeing):
    follows_progress = True

    def __init__(self, trial, stop_after):
        super().__init__("tester")
        self._trial, self._stop_after = trial, stop_after
        self.alarmed = False

    def confirm(self, prompt):
        if self._trial.simulation.client_is_dead:
            raise RunStopped("a dead process asks nothing")
        agreed = super().confirm(prompt)
        self._trial.judge.prompted(prompt)
        return agreed

    def notify(self, notice):
        trial = self._trial
        self.alarmed |= notice.kind == "alarm" and not trial.simulation.client_is_dead
        if notice.kind == "point":
            phase = notice.data["phase"]
            trial.judge.point_measured(phase, notice.data["key"], trial.runner.session.record.taken(phase))
        self._stop_after -= notice.kind in ("reading", "step", "point")
        if self._stop_after == 0 and not self.stopping.is_set():
            trial.other_faults.add("(stop request)")
            self.stop()


class Trial:
    def __init__(self, number, case, logs, folder=None):
        self.case, self.setup, self._folder = case, case.setup, folder
        self.clock, self.draw = BoundedClock(), random.Random(f"run {number}")
        self.simulation = simulate(self.setup.bench, number, self.clock)
        self.judge = Judge(self.setup, self.simulation)
        self.counts, self.other_faults, self.story = Counter(), set(), []
        self.room_on_disk, self._stop_after = float("inf"), float("inf")
        self.alarms, self.own_alarms = KeptAlarms(self, logs), ()
        self.locked_at, self._locks = 0, random.Random(f"database {number}")
        self._memory, self._run_id = Journal("2026-0001"), None
        self.linked = [role for role in self.setup.roles if self.setup.roles[role].kind and self._kinds(role)]
        perform = self.simulation.perform
        self.simulation.perform = lambda action: (perform(action), self.judge.acted())

    def conduct(self, exchanges):
        for sitting in range(_FAULTY_SITTINGS + 1):
            if sitting == _FAULTY_SITTINGS or (sitting and self.draw.random() < 0.8):
                self.mend()
            if sitting == 0 or (sitting < _FAULTY_SITTINGS and self.draw.random() < 0.4):
                self._plant_faults(exchanges)
            if self.sit():
                return
        self.judge.breach("not finished once the faults were gone", self.story[-1])

    def mend(self):
        """What a technician would put right. A source that was left live is left for the next sitting to find."""
        self.simulation.clear_faults()
        self.judge.frozen_for_good.clear()
        self.room_on_disk = self._stop_after = float("inf")
        self.locked_at = 0
        for role in self.linked:
            device = self.simulation.device(role)
            for kind in sorted(device.state_faults):
                device.recover(kind)

    def sit(self):
        """One sitting. True if the run has finished."""
        self.clock.sleep(60)
        self.clock.begin()
        self.judge.sitting_begins(self.alarms.earlier)
        operator = self.operator = Technician(self, self._stop_after)
        self.runner = Runner(self.setup, operator, RunOptions(adjust=self.case.adjust), self.simulation)
        self._as_on_hardware(self.runner._station)
        store = self._folder and open_store(self._folder, LabSettings())
        with closing(store) if store else nullcontext():
            said = self._outcome(store)
            reported = "LIVE" in said and (operator.alarmed or "pre-flight" in said)
            if self.simulation.client_is_dead:
                said, reported = "killed outright", not self._guardian_confirms_standby()
            self.story.append(said)
            culprits = (*(self.setup.bench[role].label for role in self.setup.roles), *_NO_INSTRUMENTS_FAULT)
            if said and not any(name in said for name in culprits):
                self.judge.breach("stop that names no instrument", said)
            self.counts["standby unconfirmed, and said so"] += reported
            self.counts["sources really left live, and said so"] += reported and bool(self.simulation.witness.live)
            self.judge.sitting_ended(reported_live=reported, alarms=self.alarms.standing())
            events = self._events(store)
        self.counts["sittings"] += 1
        if not events:
            return False
        record = self._record(events)
        result = Evaluator(self._run_id, record).result()
        self.judge.adjustment_reported(result)
        if record.status == "finished":
            self.judge.run_ended(result, record)
            if left := self.alarms.standing():
                self.judge.breach("alarm left after a finished run", str(left[0]))
            self.counts["points retaken"] = sum(bool(each.cause) for each in record.attempts)
            self.counts["adjustments interrupted"] = sum("interrupted" in each for each in result.deviations)
            self.counts[f"ended as {result.decision}"] = 1
        return record.status == "finished"

    def _as_on_hardware(self, station):
        """A simulated run keeps no alarms and has no guardian, so it is given both."""
        roles = [role for role in self.linked if isinstance(station.drivers[role], Calibrator)]
        if roles:
            station.sources.guardian = Watchdog(self, self.locked_at)
            station.sources.alarms = RunAlarms(self.alarms, roles, station._source, "tester", self.story.append)
            self.own_alarms = [station.sources.alarms.file(role).stem for role in roles]

    def _outcome(self, store):
        try:
            if events := self._events(store):
                journal = store.journal(self._run_id) if store else self._memory
                self.counts["resumes"] += 1
                return self.runner.resume(WatchedJournal(self, journal), self._record(events)).message
            return self.runner.start(lambda time: self._new_journal(store, time)).message
        except PreflightError as refusal:
            self.counts["refusals at pre-flight"] += 1
            return str(refusal)
        except (CalautoError, KeyboardInterrupt) as error:
            return str(error)
        except Hang:
            self.judge.breach("hang", traceback.format_exc())
        except Exception:
            self.judge.breach("foreign exception", traceback.format_exc())
        return ""

    def _new_journal(self, store, time):
        journal = store.start_run(time) if store else self._memory
        self._run_id = journal.run_id
        return WatchedJournal(self, journal)

    def _record(self, events):
        record = Record(events[0], self.setup)
        for event in events[1:]:
            record.apply(event)
        return record

    def _events(self, store):
        return store.events(self._run_id) if store and self._run_id else self._memory.events

    def _guardian_confirms_standby(self):
        """The guardian's own routine, on a bench whose other faults are still there."""
        self.simulation.client_is_dead = False
        bench, confirmed = self.setup.bench, True
        for role in self.linked:
            faults = self.simulation.device(role).faults
            faults.armed.pop("client-killed", None)
        for role in self.linked:
            driver = build_driver(bench, role, None, Agreeing(), simulation=self.simulation)
            if isinstance(driver, Calibrator):
                try:
                    confirmed &= standby_confirmed(driver) or standby_confirmed(driver)
                except KeyboardInterrupt:  # a second kill that was meant for the run
                    return self._guardian_confirms_standby()
        return confirmed

    def _kinds(self, role):
        return self.simulation.fault_kinds(role)

    def _exchange(self, messages):
        """Any exchange, or any of one sort: most only configure, and those that read or operate matter more."""
        sorts = [re.sub(rb"[\d.+-]", b"", message) for message in messages]
        sort = self.draw.choice(sorted(set(sorts))) if sorts and self.draw.random() < 0.5 else None
        return self.draw.choice([number for number, each in enumerate(sorts, 1) if sort in (None, each)] or [1])

    def _plant(self, role, kind, **keys):
        self.story.append(f"{role} ({self.simulation.device(role).bus}): {kind} {keys}")
        self.simulation.inject(role, kind, **keys)
        if kind == "repeated-value" and keys.get("lasting"):
            self.judge.frozen_for_good.add(role)

    def _plant_faults(self, exchanges):
        draw = self.draw
        possible = [kind for kind in FAULT_KINDS if any(kind in self._kinds(role) for role in self.linked)]
        kinds = draw.choices(possible, [3 if kind in _RARE else 1 for kind in possible], k=draw.choice((1, 2, 3, 4)))
        if self.case.adjust and "meter" in self.linked and draw.random() < 0.5:
            kind = draw.choice((draw.choice(self._kinds("meter")), "adjustment-refused", "client-killed"))
            self._plant("meter", kind, command="CAL", at=draw.randint(1, 12), lasting=draw.random() < 0.5)
        for kind in kinds:
            role = draw.choice([role for role in self.linked if kind in self._kinds(role)])
            keys = {"at": self._exchange(exchanges[role])}
            keys |= draw.choices(
                ({}, {"lasting": True}, {"duration": draw.choice((0.5, 3, 20, 120))}), weights=(5, 2, 3)
            )[0]
            if not keys.keys() - {"at"} and draw.random() < 0.3:
                keys = {"probability": draw.choice((0.01, 0.05))}
            if draw.random() < 0.5:
                keys["delay"] = draw.choice((0.3, 3, 6, 12, 40))
            self._plant(role, kind, **keys)
        if draw.random() < 0.1:
            self.room_on_disk = draw.randint(0, 60)
        if draw.random() < 0.1:
            self._stop_after = draw.randint(1, 30)
        if self._locks.random() < 0.15:
            self.locked_at = self._locks.randint(1, 20)


def campaign(numbers, scenarios=SCENARIOS):
    tally, cases = Tally(), {}
    with tempfile.TemporaryDirectory() as name:
        for number in sorted(numbers, key=lambda number: number % scenarios):
            if number % scenarios not in cases:
                cases = {number % scenarios: _rehearsed(number % scenarios, Path(name))}
            case, exchanges = cases[number % scenarios]
            stored_in = Path(name) if number % _STORED_ON_DISK_EVERY == 0 else None
            trial = Trial(number, case, Path(name, f"logs-{number}"), stored_in)
            trial.conduct(exchanges)
            fired = {fault.kind for fault in trial.simulation.witness.faults} | trial.other_faults
            tally.runs += 1
            tally.fired.update(fired)
            tally.counts.update({**trial.counts, "readings checked": trial.judge.accepted, case.name: 1})
            tally.counts["runs in which a fault struck"] += bool(fired)
            models = ", ".join(member.label for member in case.setup.bench.members.values())
            story = "\n    ".join([models, *trial.story])
            tally.findings += [
                (number, kind, f"{detail}\n    {story}") for kind, detail in trial.judge.findings.items()
            ]
    return tally


def _rehearsed(number, folder):
    """With the messages that each instrument gets in a run without faults."""
    case = scenario(number, folder)
    trial = Trial(number, case, folder / f"logs-without-faults-{number}")
    messages = {role: [] for role in trial.linked}
    for role, heard in messages.items():
        faults = trial.simulation.device(role).faults
        faults.exchange = partial(_overhear, heard, faults.exchange)
    assert trial.sit() and not trial.judge.findings, (number, trial.story, trial.judge.findings)
    return case, messages


def _overhear(heard, exchange, message):
    heard.append(bytes(message))
    exchange(message)
