"""Carries out an adjustment. There is no undo on a meter, so each step is on record before it is sent."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from calauto.dialogue import Notice, Operator, Prompt
from calauto.engine.record import events
from calauto.engine.run.acquisition import Acquisition
from calauto.engine.run.session import Session
from calauto.engine.setup import Setup
from calauto.engine.station import Station
from calauto.errors import CalautoError, InstrumentError, RunStopped, StoreError
from calauto.instruments.bench import Bench
from calauto.instruments.interfaces import Meter
from calauto.messages import Message
from calauto.methods.method import Adjustment, PlannedAdjustment

_MADE_AGAIN = Message(
    "adjustment.made-again", "The adjustment was interrupted, and was then made again from its first step."
)
_LOST_AND_MADE_AGAIN = Message(
    "adjustment.lost-and-made-again",
    "The adjustment was lost when the simulators were started afresh, and was then made again from its first step.",
)


class Adjuster:
    """Adjusts the UUT between the as-found and the as-left points."""

    def __init__(
        self, setup: Setup, session: Session, station: Station, operator: Operator, acquisition: Acquisition
    ) -> None:
        self._setup = setup
        self._session, self._record, self._evaluator = session, session.record, session.evaluator
        self._station, self._sources, self._clock = station, station.sources, station.clock
        self._operator = operator
        self._acquisition = acquisition

    def adjust_if_wanted(self, *, simulation_restarted: bool) -> None:
        """Afterwards the record holds a complete adjustment, or none."""
        session, record, setup = self._session, self._record, self._setup
        interrupted = record.adjustment is not None and not record.adjustment.complete
        forgotten = simulation_restarted and record.adjustment is not None and bool(record.adjustment.done)
        repeated = interrupted or forgotten
        if not repeated and (record.adjustment or record.adjustment_declined or not record.options.adjust):
            return
        found = self._evaluator.points("as-found")
        judged = [*found, *self._evaluator.zeros("as-found")]
        wanted = not record.options.as_found or any(point.adjusting_would_help for point in judged)
        if not repeated and not (wanted and all(check.passed for check in record.checks.values())):
            return
        item = setup.item.label
        adjustment = setup.method.adjustment(setup.plan, record.taken("as-found"), judged, self._station.drivers)
        for warning in adjustment.warnings if adjustment else ():
            session.warn(warning)
        if adjustment is None or not (adjustment.trims or adjustment.details):
            if repeated or not record.options.as_found:
                raise RunStopped(f"calauto cannot adjust the {item} on this bench")
            session.warn(
                Message(
                    "adjustment.impossible",
                    "the {item} wants adjusting, which calauto cannot do on this bench",
                    item=item,
                )
            )
            return
        stored = "The as-found results are stored. " if found else ""
        why = "was interrupted" if interrupted else "was lost when the simulators were started afresh"
        again = f"The adjustment {why}, and starts again from its first step. " if repeated else ""
        prompt = Prompt("adjust", f"{stored}{again}{adjustment.description} Adjust the {item} now?")
        if interrupted and adjustment.trims:
            # A run that was killed left it unsecured, and this one may go no further than the prompt.
            self._secure(adjustment.role, self._station.driver(adjustment.role, Meter), None)
        if repeated or not record.options.as_found:
            session.require(prompt)
        elif not session.agreed(prompt):
            session.write(events.AdjustmentDeclined())
            return
        if repeated:
            session.write(events.Deviated(_MADE_AGAIN if interrupted else _LOST_AND_MADE_AGAIN))
        self._operator.notify(Notice("phase", "Adjusting", {"phase": "adjust"}))
        if adjustment.trims:
            self._adjust_meter(adjustment)
        else:
            session.write(events.AdjustmentBegun(adjustment.description, adjustment.details, state={}))
            session.write(events.AdjustmentEnded(complete=True, state={}))

    def _adjust_meter(self, adjustment: Adjustment) -> None:
        session, meter = self._session, self._station.driver(adjustment.role, Meter)
        label, begun = None, False
        try:
            state = dict(meter.begin_adjustment())
            session.write(events.AdjustmentBegun(adjustment.description, adjustment.details, state))
            begun = True
            session.report()  # so that the list of runs shows the adjustment, should this process be killed
            for done, planned in enumerate(adjustment.trims):
                progress = {"phase": "adjust", "done": done, "total": len(adjustment.trims), "seconds_left": None}
                self._operator.notify(Notice("step", planned.step.title, progress))
                self._take_step(adjustment.role, meter, planned)
            label = f"calauto {session.run_id} {self._clock.now():%Y-%m-%d}"
        except InstrumentError as error:
            raise RunStopped(f"the adjustment {'was interrupted' if begun else 'could not begin'}: {error}") from None
        finally:
            with suppress(CalautoError):  # the way out of the run tries again, and reports it
                self._sources.standby()
            after = self._secure(adjustment.role, meter, label)
            if begun:
                session.write(events.AdjustmentEnded(complete=label is not None, state=dict(after)))

    def _take_step(self, role: str, meter: Meter, planned: PlannedAdjustment) -> None:
        session, station, sources, acquisition = self._session, self._station, self._sources, self._acquisition
        step, drive = planned.step, planned.drive
        station.expect_silence(step.longest_seconds)
        session.wire(planned.hookup)
        if step.instruction:
            session.instruct(step.instruction, step.action)
            session.leads_moved()
        if drive is not None:
            acquisition.check_wiring(drive.role, planned.proof, recorded=False)
        sources.standby()
        station.forget_settings()  # adjusting may have changed them
        settings = station.configure(role, step.setting) if step.setting is not None else {}
        value = acquisition.energise(drive) + planned.correction if drive is not None else 0.0
        value *= _share_delivered(self._setup.bench, role, planned, settings)
        if step.setting is not None:
            acquisition.settle(meter, step.setting)
        if drive is not None:
            sources.confirm(drive.role)
        session.write(events.AdjustmentStepBegun(step.title, value))
        meter.adjust(step, value)
        if drive is not None:
            sources.confirm(drive.role)
        session.write(events.AdjustmentStepDone(step.title, value))
        sources.standby()

    def _secure(self, role: str, meter: Meter, label: str | None) -> Mapping[str, Any]:
        for afresh in (False, True):
            with suppress(CalautoError):
                if afresh:
                    self._station.reconnect(role)
                return meter.end_adjustment(label)
        with suppress(StoreError):
            self._session.warn(
                Message(
                    "adjustment.not-secured",
                    "the {meter} could not be secured again, and may still be open to adjustment",
                    meter=meter.name,
                )
            )
        return {}


def _share_delivered(bench: Bench, role: str, planned: PlannedAdjustment, settings: Mapping[str, Any]) -> float:
    """The share of a voltage that the source's output resistance leaves at the meter's input, as it is now set."""
    if planned.drive is None or planned.step.setting is None or (output := planned.drive.output).unit != "V":
        return 1.0
    source, meter = (
        sheet.find(output.function, output.value, output.frequency, span) if sheet else None
        for sheet, span in (
            (bench[planned.drive.role].datasheet, None),
            (bench[role].datasheet, planned.step.setting.range),
        )
    )
    load: float | None = settings.get("input_resistance") or (meter.impedance if meter else None)
    return load / (load + source.impedance) if load and source and source.impedance else 1.0
