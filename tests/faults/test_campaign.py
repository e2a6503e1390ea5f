"""A short fault campaign, and proof that its judge can fail. benchmarks/fault_campaign.py runs the long one."""

import tempfile
from pathlib import Path

import pytest

from calauto.engine.evaluation.judging import Judge
from calauto.engine.record.history import Record
from calauto.engine.run.session import Session
from calauto.engine.safety.alarms import RunAlarms
from calauto.engine.safety.sources import Sources
from calauto_drivers.protocols.fluke_calibrator import FlukeCalibrator
from calauto_drivers.protocols.scpi_meter import ScpiMeter
from faults.campaign import Trial, campaign
from faults.judge import BREACHES
from faults.scenarios import KINDS, scenario


def test_no_breach_under_random_faults():
    tally = campaign(range(8 * len(KINDS)), scenarios=len(KINDS))
    assert [finding for finding in tally.findings if finding[1] in BREACHES] == []
    assert len(tally.fired) > 30 and tally.counts["resumes"] > 30 and tally.counts["points retaken"] > 50
    assert tally.counts["readings checked"] > 1000


def nothing(*_, **__):
    return ""


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    """A 34401A that has drifted, with a hazardous point."""
    return scenario(5, tmp_path_factory.mktemp("case"))


def findings(case, *faults):
    found = set()
    for seed in range(4 if faults else 1):
        with tempfile.TemporaryDirectory() as logs:
            trial = Trial(seed, case, Path(logs))
            trial.locked_at = 3
            for role, kind, keys in faults:
                trial.simulation.inject(role, kind, **keys)
            trial.sit()
        found.update(trial.judge.findings)
    return found


def never_ending(self):
    while True:
        self.context.clock.sleep(10)


def blind(judge, point, taken, measurand, error, *rest, verdict=Judge._verdict):
    return verdict(judge, point, taken, measurand, 0.0, *rest)


def silent_on_trims(session, event, write=Session.write):
    if not event.KIND.startswith("trim"):
        write(session, event)


def forgetful(record, raw_readings=Record.raw_readings):
    return list(raw_readings(record))[1:]


MUTE_WHEN_LIVE = ("calibrator", "mute", {"command": "OUT?", "at": 2, "lasting": True})
CORRUPTED = [("meter", "corrupt-bytes", {"command": "INIT", "at": at}) for at in range(2, 40, 3)]


@pytest.mark.parametrize(
    ("breach", "switched_off", "faults"),
    [
        ("wrong reading accepted", [(ScpiMeter, "_reread_query", nothing)], CORRUPTED),
        (
            "wrong reading accepted",
            [(FlukeCalibrator, "_settle", nothing), (FlukeCalibrator, "confirm_output", nothing)],
            [],
        ),
        ("source left live unreported", [(Sources, "leave_safe", nothing)], [MUTE_WHEN_LIVE]),
        (
            "source left live with no alarm kept",
            [(RunAlarms, "going_live", nothing), (RunAlarms, "sound", nothing)],
            [MUTE_WHEN_LIVE],
        ),
        ("alarm left after a finished run", [(RunAlarms, "in_standby", nothing)], []),
        ("live through a long wait for the database", [(Sources, "standby", nothing)], []),
        ("lead change asked for while live", [(Sources, "standby", nothing)], []),
        ("hazardous voltage not agreed to", [(Session, "allow", nothing)], []),
        ("false pass", [(Judge, "_verdict", blind)], []),
        ("adjustment not on record", [(Session, "write", silent_on_trims)], []),
        ("stored reading lost", [(Record, "raw_readings", forgetful)], []),
        ("hang", [(ScpiMeter, "confirm_setting", never_ending)], []),
        ("foreign exception", [(ScpiMeter, "confirm_setting", None)], []),
    ],
)
def test_the_judge_sees_a_check_that_is_switched_off(case, monkeypatch, breach, switched_off, faults):
    assert not findings(case, *faults)
    for patch in switched_off:
        monkeypatch.setattr(*patch)
    assert breach in findings(case, *faults)


def test_the_judge_sees_a_run_that_an_alarm_does_not_hold_up(case, monkeypatch, tmp_path):
    trial = Trial(0, case, tmp_path)
    trial.alarms.folder.mkdir()
    trial.alarms.file("damaged").touch()
    assert not trial.sit() and not trial.judge.findings.keys() - {"stop that names no instrument"}
    monkeypatch.setattr(RunAlarms, "standing", lambda _: [])
    assert trial.sit() and "source energised while an alarm stood" in trial.judge.findings
