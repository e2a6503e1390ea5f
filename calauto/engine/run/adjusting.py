"""Carries out an adjustment. There is no undo on a meter, so each step is on record before it is sent."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from calauto.dialogue import Notice, Prompt
from calauto.engine.run.acquisition import Acquisition
from calauto.engine.run.session import Session
from calauto.errors import CalautoError, InstrumentError, RunStopped, StoreError
from calauto.instruments.bench import Bench
from calauto.instruments.interfaces import Meter
from calauto.methods.method import Adjustment, PlannedAdjustment


def adjust_if_wanted(session: Session, acquisition: Acquisition) -> None:
    """Afterwards the record holds a complete adjustment, or none."""
    record, setup = session.record, session.setup
    interrupted = record.adjustment is not None and not record.adjustment.complete
    forgotten = session.simulation_restarted and record.adjustment is not None and bool(record.adjustment.done)
    repeated = interrupted or forgotten
    if not repeated and (record.adjustment or record.adjustment_declined or not record.options.adjust):
        return
    found = session.evaluator.points("as-found")
    judged = [*found, *session.evaluator.zeros("as-found")]
    wanted = not record.options.as_found or any(point.adjusting_would_help for point in judged)
    if not repeated and not (wanted and all(check.passed for check in record.checks.values())):
        return
    item = setup.bench[setup.item_role].label
    adjustment = setup.method.adjustment(setup.plan, record.taken("as-found"), judged, session.station.drivers)
    for warning in adjustment.warnings if adjustment else ():
        session.warn(warning)
    if adjustment is None or not (adjustment.trims or adjustment.details):
        if repeated or not record.options.as_found:
            raise RunStopped(f"calauto cannot adjust the {item} on this bench")
        session.warn(f"the {item} wants adjusting, which calauto cannot do on this bench")
        return
    stored = "The as-found results are stored. " if found else ""
    why = "was interrupted" if interrupted else "was lost when the simulators were started afresh"
    again = f"The adjustment {why}, and starts again from its first step. " if repeated else ""
    prompt = Prompt("adjust", f"{stored}{again}{adjustment.description} Adjust the {item} now?")
    if interrupted and adjustment.trims:
        # A run that was killed left it unsecured, and this one may go no further than the prompt.
        _secure(session, adjustment.role, session.station.driver(adjustment.role, Meter), None)
    if repeated or not record.options.as_found:
        session.require(prompt)
    elif not session.agreed(prompt):
        session.write("adjustment-declined")
        return
    if repeated:
        session.write("deviation", text=f"The adjustment {why}, and was then made again from its first step.")
    session.operator.notify(Notice("phase", "Adjusting", {"phase": "adjust"}))
    if adjustment.trims:
        _adjust_meter(session, acquisition, adjustment)
    else:
        session.write("adjustment-begun", description=adjustment.description, details=adjustment.details, state={})
        session.write("adjustment-ended", complete=True, state={})


def _adjust_meter(session: Session, acquisition: Acquisition, adjustment: Adjustment) -> None:
    meter = session.station.driver(adjustment.role, Meter)
    label, begun = None, False
    try:
        state = dict(meter.begin_adjustment())
        session.write("adjustment-begun", description=adjustment.description, details=adjustment.details, state=state)
        begun = True
        # So that the list of runs shows the adjustment, should this process be killed.
        session.journal.report(session.station.clock.now(), session.evaluator.result())
        for done, trim in enumerate(adjustment.trims):
            progress = {"phase": "adjust", "done": done, "total": len(adjustment.trims), "seconds_left": None}
            session.operator.notify(Notice("step", trim.step.title, progress))
            _trim(session, acquisition, adjustment.role, meter, trim)
        label = f"calauto {session.journal.run_id} {session.station.clock.now():%Y-%m-%d}"
    except InstrumentError as error:
        raise RunStopped(f"the adjustment {'was interrupted' if begun else 'could not begin'}: {error}") from None
    finally:
        with suppress(CalautoError):  # the way out of the run tries again, and reports it
            session.station.sources.standby()
        after = _secure(session, adjustment.role, meter, label)
        if begun:
            session.write("adjustment-ended", complete=label is not None, state=dict(after))


def _trim(session: Session, acquisition: Acquisition, role: str, meter: Meter, trim: PlannedAdjustment) -> None:
    station, step, drive = session.station, trim.step, trim.drive
    station.expect_silence(step.longest_seconds)
    session.wire(trim.hookup)
    if step.instruction:
        session.instruct(step.instruction, step.action)
        session.leads_moved()
    if drive is not None:
        acquisition.prove(drive.role, trim.proof, recorded=False)
    station.sources.standby()
    station.settings.clear()  # adjusting may have changed them
    settings = station.configure(role, step.setting) if step.setting is not None else {}
    value = acquisition.energise(drive) + trim.correction if drive is not None else 0.0
    value *= _share_delivered(session.setup.bench, role, trim, settings)
    if step.setting is not None:
        acquisition.settle(meter, step.setting)
    if drive is not None:
        station.sources.confirm(drive.role)
    session.write("trim-begun", title=step.title, value=value)
    meter.adjust(step, value)
    if drive is not None:
        station.sources.confirm(drive.role)
    session.write("trim-done", title=step.title, value=value)
    station.sources.standby()


def _share_delivered(bench: Bench, role: str, trim: PlannedAdjustment, settings: Mapping[str, Any]) -> float:
    """The share of a voltage that the source's output resistance leaves at the meter's input, as it is now set."""
    if trim.drive is None or trim.step.setting is None or (output := trim.drive.output).unit != "V":
        return 1.0
    source, meter = (
        sheet.find(output.function, output.value, output.frequency, span) if sheet else None
        for sheet, span in ((bench[trim.drive.role].datasheet, None), (bench[role].datasheet, trim.step.setting.range))
    )
    load: float | None = settings.get("input_resistance") or (meter.impedance if meter else None)
    return load / (load + source.impedance) if load and source and source.impedance else 1.0


def _secure(session: Session, role: str, meter: Meter, label: str | None) -> Mapping[str, Any]:
    for afresh in (False, True):
        with suppress(CalautoError):
            if afresh:
                session.station.reconnect(role)
            return meter.end_adjustment(label)
    with suppress(StoreError):
        session.warn(f"the {meter.name} could not be secured again, and may still be open to adjustment")
    return {}
