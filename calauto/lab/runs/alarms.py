"""A lab's alarms that a source may be live, and their acknowledgement by a person."""

from contextlib import suppress
from datetime import UTC, datetime

from calauto.engine.safety.alarms import Alarm, Alarms
from calauto.errors import InputError, StoreError
from calauto.lab.context import LabContext
from calauto.records import chain


def standing_alarms(lab: LabContext) -> list[Alarm]:
    """The alarms that stand, oldest first. Each holds up the next run on its source."""
    return Alarms(lab.folder / "logs").standing()


def acknowledge_alarm(lab: LabContext, alarm_id: str, by: str) -> Alarm:
    """Take an alarm down, on the word of the person `by` that they have seen its source in standby."""
    if not by.strip():
        raise InputError("say who has seen the source in standby")
    standing = {alarm.id: alarm for alarm in standing_alarms(lab)}
    if alarm_id not in standing:
        others = f"These are: {', '.join(standing)}" if standing else "None is"
        raise InputError(f"no alarm {alarm_id!r} is standing in this lab. {others}")
    alarm = standing[alarm_id]
    Alarms(lab.folder / "logs").take_down(alarm, f"acknowledged by {by.strip()}")
    if alarm.run and lab.has_records:
        # The log has it already, and a database that is away must not keep a bench out of use.
        with suppress(InputError, StoreError):
            _enter_in_ledger(lab, alarm, by.strip())
    return alarm


def _enter_in_ledger(lab: LabContext, alarm: Alarm, by: str) -> None:

    store = lab.store
    store.is_running(alarm.run)  # refuses a run that these records do not have
    with store.transaction() as connection:
        data = {"alarm": alarm.id, "text": str(alarm), "by": by}
        chain.enter(store.database, connection, alarm.run, datetime.now(UTC), "acknowledgement", data)
