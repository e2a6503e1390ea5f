"""When a standard was last known good, and when it was found not to be."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from sqlalchemy import Connection

from calauto.lab.assets.rows import Asset
from calauto.lab.context import LabContext
from calauto.lab.stored.runs import asset_events_of, withdrawn_runs

_ISSUED_WITHIN = timedelta(days=60)


@dataclass(frozen=True)
class Checkpoint:
    """A calibration of the standard. Where only its day is known, `earliest` and `latest` are that day's ends."""

    earliest: datetime
    latest: datetime
    left_good: bool
    found_out: bool
    run: str | None = None


@dataclass(frozen=True)
class RecallWindow:
    """The time in doubt: from when a standard was last known good, until it was put right."""

    since: Checkpoint | None
    until: Checkpoint | None

    def starting(self, since: Checkpoint) -> "RecallWindow":
        """The window from `since`. One that starts after the last fault was put right has no end."""
        return RecallWindow(since, self.until if self.until and self.until.earliest >= since.latest else None)


def day_checkpoint(lab: LabContext, day: date, *, left_good: bool, found_out: bool) -> Checkpoint:
    if not 1971 <= day.year <= 2999:
        # Beyond these, Windows cannot place a local time. No run is that old or that new.
        day = date(1971, 1, 1) if day.year < 1971 else date(2999, 12, 31)
    zone = lab.settings.scheduling.time_zone
    start = datetime.combine(day, time(), ZoneInfo(zone) if zone else None).astimezone(UTC)
    return Checkpoint(start, start + timedelta(days=1), left_good, found_out)


def checkpoints(lab: LabContext, standard: Asset) -> list[Checkpoint]:
    """A standard's calibrations, oldest first. A mere check shows nothing to be good, but may show it to be bad."""

    def read(connection: Connection) -> list[Checkpoint]:
        found: list[Checkpoint] = []
        listed: set[date] = set()
        known: set[date] = set()
        withdrawn = withdrawn_runs(connection)
        for row in asset_events_of(connection, standard.id):
            if row.run_id in withdrawn:
                continue
            good, bad = bool(row.data.get("counted")), bool(row.data.get("found_out"))
            if good or bad:
                known.add(row.day)
                ended = row.finished or row.time
                of_run = row.run_id and Checkpoint(ended, ended, good, bad, row.run_id)
                found.append(of_run or day_checkpoint(lab, row.day, left_good=good, found_out=bad))
            elif "calibrated" in row.data:
                listed.add(date.fromisoformat(row.data["calibrated"]))
        found += [day_checkpoint(lab, day, left_good=True, found_out=False) for day in listed - known]
        return sorted(found, key=lambda each: each.earliest)

    return lab.store.database.read(read)


def window(history: list[Checkpoint], bad: Checkpoint | None) -> RecallWindow:
    """The window around `bad` or, with none, from the last good calibration on."""
    if bad is None:
        return RecallWindow(next((each for each in reversed(history) if each.left_good), None), None)
    before = [each for each in history if each.left_good and each.earliest < bad.earliest]
    after = [each for each in history if each.left_good and each.earliest >= bad.earliest]
    return RecallWindow(before[-1] if before else None, after[0] if after else None)


def certificate_window(history: list[Checkpoint], issued: Checkpoint) -> RecallWindow:
    """The window for a certificate. A calibration entered a little before its issue may be that very one."""
    recent = [each for each in history if issued.earliest - _ISSUED_WITHIN <= each.earliest < issued.latest]
    bad = next((each for each in reversed(recent) if each.found_out), issued)
    return RecallWindow(window(history, recent[0] if recent else issued).since, window(history, bad).until)
