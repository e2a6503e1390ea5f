"""Takes one step: wires, checks the wiring, configures, energises, settles and reads; and retakes it after a fault."""

import math
from dataclasses import replace

from calauto.dialogue import Notice, Operator, Prompt
from calauto.engine.record import events
from calauto.engine.run.environment import ConditionsLeftLimits, EnvironmentWatch
from calauto.engine.run.session import Session
from calauto.engine.safety.sources import StandbyUnconfirmed
from calauto.engine.setup import Setup
from calauto.engine.station import Station
from calauto.engine.timing import settling_seconds, step_seconds
from calauto.errors import InstrumentError, OverloadError, RunStopped
from calauto.instruments.interfaces import Expectation, Indicator, Setting
from calauto.messages import Message
from calauto.methods.plan import Drive, Read, Step, WiringCheck
from calauto.methods.procedure import seconds
from calauto.quantities import format_quantity
from calauto.results import Phase

_TRIES = 4
_PAUSE_BEFORE_RETRY = 2.0


class _GrossError(InstrumentError):
    """A reading that no sound instrument, rightly wired, would give."""


class Acquisition:
    """Takes the steps of one sitting."""

    def __init__(self, setup: Setup, session: Session, station: Station, operator: Operator) -> None:
        self._procedure, self._bench, self._item_role = setup.procedure, setup.bench, setup.item_role
        self._session, self._record = session, session.record
        self._station, self._sources, self._clock = station, station.sources, station.clock
        self._operator = operator
        self._environment = EnvironmentWatch(setup, session, station, operator)
        self._was_disturbed = len(self._record.operators) > 1

    def take(self, phase: Phase, step: Step) -> None:
        """Put a complete series on record, or a failed check if the operator blames the UUT."""
        session = self._session
        if step.check:
            passed = session.agreed(Prompt("check", step.check))
            # --yes confirms the prompt, but has inspected nothing.
            if not (passed and self._operator.confirms_unread) or self._record.simulated:
                session.write(events.Checked(phase, step.key, step.title, passed))
            return
        session.wire(step.hookup)
        self._prepare(step)
        fault: InstrumentError | None = None
        erratic, tries = "", 0
        while tries < _TRIES:
            session.write(events.AttemptBegun(phase, step.key))
            try:
                if fault is not None:
                    self._recover(fault)
                    if step.recovery:
                        self._prepare(step)
                self._environment.wait_for_limits()
                self._attempt(step)
                if erratic:
                    session.warn(
                        Message(
                            "run.erratic",
                            "{step} was taken again after the {instrument} overloaded or read far off: "
                            "look for an intermittent fault or a loose lead",
                            step=step.title,
                            instrument=erratic,
                        )
                    )
                return
            except ConditionsLeftLimits as error:
                session.write(events.AttemptDiscarded(str(error)))
                tries += 1
                if tries == _TRIES:
                    raise RunStopped(f"at {step.title}: {error}") from None
            except InstrumentError as error:
                fault = self._root_cause(step, error)
                erratic = fault.instrument if isinstance(fault, _GrossError | OverloadError) else erratic
                self._discard(step, fault)
                self._operator.raise_if_stopping()
                tries = tries + 1 if fault.transient else _TRIES
                if tries < _TRIES:
                    self._operator.notify(Notice("info", f"{fault}. Taking {step.title} again."))
        assert fault is not None
        self._give_up(phase, step, fault)

    def check_wiring(self, role: str, proof: WiringCheck | None, *, recorded: bool = True) -> None:
        """Shows at a harmless level that the source's output reaches the right input."""
        session = self._session
        if proof is None or proof.output.function in session.wiring_checked:
            return
        read, driver = proof.read, self._station.indicator(proof.read.role)
        self._sources.standby()
        self._station.configure(read.role, read.setting)
        self._sources.energise(role, proof.output)
        if driver.keyed_in:
            expected = read.request.expected.value if read.request.expected else proof.output.value
            text = f"Wiring check: does the {driver.name} show about {format_quantity(expected, read.setting.unit)}?"
            if not driver.context.operator.confirm(Prompt("instruction", text)):
                raise RunStopped(f"the wiring is not proved: the {driver.name} does not show {proof.output}")
        else:
            self.settle(driver, read.setting)
            self._read(read, "proof" if recorded else None)
            self._sources.confirm(role)
        self._sources.standby()
        session.wiring_checked.add(proof.output.function)

    def settle(self, driver: Indicator, setting: Setting) -> None:
        """Wait before a wiring check or an adjustment step. The procedure's `settling` may only lengthen this wait."""
        self._session.pause(max(driver.settling_time(setting), seconds(self._procedure.settling or 0)))

    def energise(self, drive: Drive) -> float:
        if any(self._session.allow(output) for output in filter(None, (drive.approach, drive.output))):
            self._confirm_settings()
        if drive.approach is not None and self._sources.output(drive.role) != drive.approach:
            self._sources.standby()
            self._sources.energise(drive.role, drive.approach)
        return self._sources.energise(drive.role, drive.output)

    def _prepare(self, step: Step) -> None:
        session = self._session
        if step.recovery and self._was_disturbed:
            session.instruct(step.recovery, step.recovery_action)
            self._was_disturbed = False
        if step.instruction:
            session.instruct(step.instruction, step.action)
        elif step.action:
            self._operator.imagine(step.action)

    def _attempt(self, step: Step) -> None:
        session, station, drive = self._session, self._station, step.drive
        if self._sources.guardian is not None:
            station.expect_silence(step_seconds(self._procedure, station.drivers, step))
        if drive is not None:
            self.check_wiring(drive.role, step.proof)
        if not self._may_stay_live(step):
            self._sources.standby()
        settings = {role: dict(station.configure(role, setting)) for role, setting in step.settings}
        applied = self.energise(drive) if drive is not None else None
        settled: dict[str, float] = {}
        since = self._clock.seconds()
        for read in step.reads:
            driver = station.indicator(read.role)
            if read.instruction:
                session.instruct(read.instruction, read.action)
                if drive is not None:
                    self._confirm_settings()
                applied = self.energise(drive) if drive is not None else None
                settled, since = {}, self._clock.seconds()
            elif read.action:
                self._operator.imagine(read.action)
            if station.settings.get(read.role) != read.setting:
                applied = self._change_setting(read, drive, applied)
                settled, since = {}, self._clock.seconds()
            if read.role not in settled:
                settled[read.role] = settling_seconds(self._procedure, driver, read)
                session.pause(settled[read.role] - (self._clock.seconds() - since))
            self._read(read, read.name)
        if drive is not None:
            self._sources.confirm(drive.role)
            if drive.output.hazardous or not (drive.approach or station.drivers[drive.role].manual):
                self._sources.standby()
        for role in settings:
            station.indicator(role).confirm_setting()
        self._environment.confirm_limits()
        session.write(events.AttemptCompleted(applied, settings))

    def _confirm_settings(self) -> None:
        """A prompt may wait for hours, in which a meter can be switched to a range that the output would destroy."""
        for role in list(self._station.settings):
            self._station.indicator(role).confirm_setting()

    def _change_setting(self, read: Read, drive: Drive | None, applied: float | None) -> float | None:
        """Change a setting within a step. Channels are switched under a live source, but never a function or range."""
        self._station.indicator(read.role).confirm_setting()
        before = self._station.settings[read.role]
        if drive is None or replace(before, channels=read.setting.channels) == read.setting:
            self._station.configure(read.role, read.setting)
            return applied
        self._sources.confirm(drive.role)
        self._sources.standby()
        self._station.configure(read.role, read.setting)
        return self.energise(drive)

    def _may_stay_live(self, step: Step) -> bool:
        """Whether the source may stay on: only between harmless outputs of one function, with no setting to change."""
        present = self._sources.output(step.drive.role) if step.drive else None
        if step.drive is None or present is None or present.function != step.drive.output.function:
            return False
        if step.drive.approach is None and (
            step.drive.output.hazardous or not self._station.drivers[step.drive.role].manual
        ):
            return False
        return all(self._station.settings.get(read.role) == read.setting for read in step.reads)

    def _read(self, read: Read, name: str | None) -> None:
        """Stores each reading as it comes, under `name`, and only then doubts it."""
        session, driver = self._session, self._station.indicator(read.role)
        counts = dict.fromkeys(read.setting.channels or ("",), 0)
        earlier = self._record.attempts[-1].series.readings if name else {}
        if read.relative_to and (expected := read.request.expected):
            expected = replace(expected, value=expected.value + earlier[read.relative_to, ""][-1])
            read = replace(read, request=replace(read.request, expected=expected))
        positions: list[int] = []
        operator, unit, usual_channel = self._operator, read.setting.unit, next(iter(counts))
        # A person who types a value has been asked about an implausible one.
        plausible = None if driver.keyed_in else read.request.expected
        for reading in driver.read(read.request):
            value, channel = reading.value, reading.channel or usual_channel
            if not math.isfinite(value) or channel not in counts:
                raise driver.error(f"it gave {value} on channel {reading.channel!r} in place of a reading")
            event = events.ReadingTaken(
                read.role, name or "", value, unit, channel=channel or None, clipped=True if reading.clipped else None
            )
            if reading.replaces is None:
                counts[channel] += 1
                positions.append(len(earlier.get((name or "", channel), ())))
            else:
                event.replaces = positions[reading.replaces]
                positions.append(event.replaces)
            if name is not None:
                session.write(event)
            if operator.follows_progress:
                data = {key: each for key, each in event.to_data().items() if key not in ("role", "name")}
                operator.notify(Notice("reading", format_quantity(value, unit), data))
            if plausible is not None and abs(value - plausible.value) > plausible.margin:
                raise _gross_error(driver, value, plausible, unit)
            operator.raise_if_stopping()
        least = 1 if driver.keyed_in and read.request.steady_is_enough else read.request.count
        if not all(least <= count <= read.request.count for count in counts.values()):
            raise driver.error(f"it gave {min(counts.values())} readings where {read.request.count} were asked for")

    def _root_cause(self, step: Step, fault: InstrumentError) -> InstrumentError:
        """A source that has tripped makes a sound meter read nonsense, and the UUT must not be failed for that."""
        if isinstance(fault, _GrossError | OverloadError) and step.drive and self._sources.output(step.drive.role):
            try:
                self._sources.confirm(step.drive.role)
            except InstrumentError as error:
                return error
        return fault

    def _discard(self, step: Step, fault: InstrumentError) -> None:
        try:
            self._sources.standby(afresh=True)
        except StandbyUnconfirmed:
            raise RunStopped(f"at {step.title}: {fault}") from None  # the way out tries again, and raises the alarm
        finally:
            self._session.write(events.AttemptDiscarded(str(fault)))

    def _recover(self, fault: InstrumentError) -> None:
        self._was_disturbed = True
        self._session.wiring_checked.clear()
        self._session.pause(_PAUSE_BEFORE_RETRY)
        for role, driver in self._station.drivers.items():
            # What one instrument shows wrongly, another may have caused, so they all start afresh.
            if not self._bench[role].by_hand or driver.name == fault.instrument:
                self._station.reconnect(role)
        self._sources.standby(afresh=True)

    def _give_up(self, phase: Phase, step: Step, fault: InstrumentError) -> None:
        session = self._session
        item = self._station.drivers.get(self._item_role)
        if isinstance(fault, _GrossError | OverloadError) and item is not None and fault.instrument == item.name:
            text = f"{fault}. If the wiring is right and the unit is at fault, record {step.title} as FAILED and go on?"
            if session.agreed(Prompt("override", text)):
                session.wiring_checked.clear()
                title = Message("check.no-reading", "{step}: {cause}", step=step.title, cause=fault.cause)
                session.write(events.Checked(phase, step.key, title, passed=False))
                return
        raise RunStopped(f"at {step.title}: {fault}")


def _gross_error(driver: Indicator, value: float, expected: Expectation, unit: str) -> _GrossError:
    shown, wanted = format_quantity(value, unit), format_quantity(expected.value, unit)
    return _GrossError(driver.name, f"it reads {shown} where about {wanted} is expected; {expected.advice}")
