"""Takes one step: wires, configures, proves, energises, settles, reads and confirms; and retakes it after a fault."""

import math
from dataclasses import replace
from typing import Any

from calauto.dialogue import Notice, Prompt
from calauto.engine.preflight.preview import settling_seconds, step_seconds
from calauto.engine.run.environment import ConditionsLeftLimits, EnvironmentWatch
from calauto.engine.run.session import Session
from calauto.engine.safety.sources import StandbyUnconfirmed
from calauto.errors import InstrumentError, OverloadError, RunStopped
from calauto.instruments.interfaces import Expectation, Indicator, Setting
from calauto.methods.plan import Drive, Read, Step, WiringCheck
from calauto.methods.procedure import seconds
from calauto.quantities import format_quantity
from calauto.results import Phase

_TRIES = 4
_PAUSE_BEFORE_RETRY = 2.0


class _GrossError(InstrumentError):
    """A reading that no sound instrument, rightly wired, would give."""


class Acquisition:
    def __init__(self, session: Session, environment: EnvironmentWatch) -> None:
        self._session = session
        self._station = session.station
        self._sources = session.station.sources
        self._environment = environment
        self._was_disturbed = len(session.record.operators) > 1

    def take(self, phase: Phase, step: Step) -> None:
        """Ends with a complete series on record, or a failed check if the operator blames the unit."""
        session = self._session
        if step.check:
            passed = session.agreed(Prompt("check", step.check))
            # --yes confirms the prompt, but has inspected nothing.
            if not (passed and session.operator.confirms_unread) or session.record.started.data["simulated"]:
                session.write("check", phase=phase, step=step.key, title=step.title, passed=passed)
            return
        session.wire(step.hookup)
        self._prepare(step)
        fault: InstrumentError | None = None
        erratic, tries = "", 0
        while tries < _TRIES:
            session.write("attempt", phase=phase, step=step.key)
            try:
                if fault is not None:
                    self._recover(fault)
                    if step.recovery:
                        self._prepare(step)
                self._environment.wait_for_limits()
                self._attempt(step)
                if erratic:
                    session.warn(
                        f"{step.title} was taken again after the {erratic} overloaded or read far off: "
                        "look for an intermittent fault or a loose lead"
                    )
                return
            except ConditionsLeftLimits as error:
                session.write("discarded", cause=str(error))
                tries += 1
                if tries == _TRIES:
                    raise RunStopped(f"at {step.title}: {error}") from None
            except InstrumentError as error:
                fault = self._root_cause(step, error)
                erratic = fault.instrument if isinstance(fault, _GrossError | OverloadError) else erratic
                self._discard(step, fault)
                session.operator.raise_if_stopping()
                tries = tries + 1 if fault.transient else _TRIES
                if tries < _TRIES:
                    session.operator.notify(Notice("info", f"{fault}. Taking {step.title} again."))
        assert fault is not None
        self._give_up(phase, step, fault)

    def prove(self, role: str, proof: WiringCheck | None, *, recorded: bool = True) -> None:
        """Shows at a harmless level that the source's output reaches the right input."""
        session = self._session
        if proof is None or proof.output.function in session.proved:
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
        session.proved.add(proof.output.function)

    def settle(self, driver: Indicator, setting: Setting) -> None:
        """For a proof or a trim. A procedure's `settling` may lengthen the driver's wait here, but not shorten it."""
        self._session.pause(max(driver.settling_time(setting), seconds(self._session.setup.procedure.settling or 0)))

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
            session.operator.imagine(step.action)

    def _attempt(self, step: Step) -> None:
        session, station, drive = self._session, self._station, step.drive
        if self._sources.guardian is not None:
            station.expect_silence(step_seconds(session.setup, station.drivers, step))
        if drive is not None:
            self.prove(drive.role, step.proof)
        if not self._may_stay_live(step):
            self._sources.standby()
        settings = {role: dict(station.configure(role, setting)) for role, setting in step.settings}
        applied = self.energise(drive) if drive is not None else None
        settled: dict[str, float] = {}
        since = station.clock.seconds()
        for read in step.reads:
            driver = station.indicator(read.role)
            if read.instruction:
                session.instruct(read.instruction, read.action)
                if drive is not None:
                    self._confirm_settings()
                applied = self.energise(drive) if drive is not None else None
                settled, since = {}, station.clock.seconds()
            elif read.action:
                session.operator.imagine(read.action)
            if station.settings.get(read.role) != read.setting:
                applied = self._change_setting(read, drive, applied)
                settled, since = {}, station.clock.seconds()
            if read.role not in settled:
                settled[read.role] = settling_seconds(session.setup, driver, read)
                session.pause(settled[read.role] - (station.clock.seconds() - since))
            self._read(read, read.name)
        if drive is not None:
            self._sources.confirm(drive.role)
            if drive.output.hazardous or not (drive.approach or station.drivers[drive.role].manual):
                self._sources.standby()
        for role in settings:
            station.indicator(role).confirm_setting()
        self._environment.confirm_limits()
        session.write("taken", applied=applied, settings=settings)

    def _confirm_settings(self) -> None:
        """A prompt may wait for hours, in which a meter can be switched to a range that the output would destroy."""
        for role in list(self._station.settings):
            self._station.indicator(role).confirm_setting()

    def _change_setting(self, read: Read, drive: Drive | None, applied: float | None) -> float | None:
        """Within a step. Channels are switched under a live source, but never a function or a range."""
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
        """Only between harmless outputs of one function, with no indicator to be switched."""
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
        earlier = session.record.attempts[-1].series.readings if name else {}
        if read.relative_to and (expected := read.request.expected):
            expected = replace(expected, value=expected.value + earlier[read.relative_to, ""][-1])
            read = replace(read, request=replace(read.request, expected=expected))
        positions: list[int] = []
        operator, unit, usual_channel = session.operator, read.setting.unit, next(iter(counts))
        # A person who types a value has been asked about an implausible one.
        plausible = None if driver.keyed_in else read.request.expected
        for reading in driver.read(read.request):
            value, channel = reading.value, reading.channel or usual_channel
            if not math.isfinite(value) or channel not in counts:
                raise driver.error(f"it gave {value} on channel {reading.channel!r} in place of a reading")
            data: dict[str, Any] = {"value": value, "unit": unit}
            if reading.replaces is None:
                counts[channel] += 1
                positions.append(len(earlier.get((name or "", channel), ())))
            else:
                data["replaces"] = positions[reading.replaces]
                positions.append(data["replaces"])
            if channel:
                data["channel"] = channel
            if reading.clipped:
                data["clipped"] = True
            if name is not None:
                session.write("reading", role=read.role, name=name, **data)
            if operator.follows_progress:
                operator.notify(Notice("reading", format_quantity(value, unit), data))
            if plausible is not None and abs(value - plausible.value) > plausible.margin:
                raise _gross_error(driver, value, plausible, unit)
            operator.raise_if_stopping()
        least = 1 if driver.keyed_in and read.request.steady_is_enough else read.request.count
        if not all(least <= count <= read.request.count for count in counts.values()):
            raise driver.error(f"it gave {min(counts.values())} readings where {read.request.count} were asked for")

    def _root_cause(self, step: Step, fault: InstrumentError) -> InstrumentError:
        """A source that has tripped makes a sound meter read nonsense, and the unit must not be failed for that."""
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
            self._session.write("discarded", cause=str(fault))

    def _recover(self, fault: InstrumentError) -> None:
        self._was_disturbed = True
        self._session.proved.clear()
        self._session.pause(_PAUSE_BEFORE_RETRY)
        for role, driver in self._station.drivers.items():
            # What one instrument shows wrongly, another may have caused, so they all start afresh.
            if not self._session.setup.bench[role].by_hand or driver.name == fault.instrument:
                self._station.reconnect(role)
        self._sources.standby(afresh=True)

    def _give_up(self, phase: Phase, step: Step, fault: InstrumentError) -> None:
        session = self._session
        item = self._station.drivers.get(session.setup.item_role)
        if isinstance(fault, _GrossError | OverloadError) and item is not None and fault.instrument == item.name:
            text = f"{fault}. If the wiring is right and the unit is at fault, record {step.title} as FAILED and go on?"
            if session.agreed(Prompt("override", text)):
                session.proved.clear()
                session.write("check", phase=phase, step=step.key, title=f"{step.title}: {fault.cause}", passed=False)
                return
        raise RunStopped(f"at {step.title}: {fault}")


def _gross_error(driver: Indicator, value: float, expected: Expectation, unit: str) -> _GrossError:
    shown, wanted = format_quantity(value, unit), format_quantity(expected.value, unit)
    return _GrossError(driver.name, f"it reads {shown} where about {wanted} is expected; {expected.advice}")
