import json
from datetime import date, timedelta
from xml.etree import ElementTree

import pytest

import made_up_runs
from calauto.errors import InputError
from calauto.lab.assets.periods import Period
from calauto.lab.assets.register import asset_history, get_asset, record_calibration, record_repair
from calauto.lab.intervals.advice import accept_interval, propose_interval
from calauto.results import AdjustmentResult, Check

ORIGIN = made_up_runs.START.replace(year=2020)
YEAR_BEFORE = ORIGIN.date().replace(year=2019)


def measured(lab, day, found, left=None, *, limit=8.0, u=0.1, asset="DMM-1", **changes):
    """A real run, so many days after ORIGIN."""
    figures = {"tolerance": limit, "tolerance_lower": -limit, "tolerance_upper": limit, "u": u, "U": 2 * u}
    points = [
        made_up_runs.point(phase=phase, error=error, **figures | (out if abs(error) > limit else {}))
        for out in [{"conformity": "fail", "decision": "adjust"}]
        for phase, error in (("as-found", found), ("as-left", left))
        if error is not None
    ]
    time = ORIGIN + timedelta(day)
    made_up_runs.record(lab.store, (), started=time, finished=time, points=points, asset=asset, **changes)


@pytest.fixture
def drifting(lab):
    lab.meter("DMM-1", simulated=False)
    for day, error in zip((0, 182, 371, 550, 735, 1098), (0.4, 1.3, 1.7, 2.9, 3.3, 5.2), strict=True):
        measured(lab, day, error)
    return lab


def test_the_drift_line_gives_the_interval_that_suncal_does(drifting):
    advice = propose_interval(drifting, "DMM-1")
    assert (advice.proposal.method, advice.interval) == ("drift", Period(456, "days"))
    assert advice.proposal.days == pytest.approx(456.573, abs=1e-3)
    assert advice.due == (ORIGIN + timedelta(1098 + 456)).date()
    assert get_asset(drifting, "DMM-1").interval == Period(12, "months")


def test_a_person_accepts_it_and_sees_the_plot(drifting, cli):
    done = cli("interval", "DMM-1", "--plot", "drift.svg", "--accept", "--by", "Demo manager", "--json")
    assert json.loads(done.stdout)["interval"] == "456 days"
    assert get_asset(drifting, "DMM-1").due == date(2024, 6, 3)
    entry = asset_history(drifting, "DMM-1")[-1]
    assert (entry.person, entry.data["before"]) == ("Demo manager", "12 months")
    heights = [float(each.get("cy")) for each in ElementTree.parse("drift.svg").findall(".//{*}g/{*}circle")]
    assert (heights[0] - heights[1]) / (heights[0] - heights[5]) == pytest.approx(0.9 / 4.8, abs=0.01)


def test_a_repair_ends_the_line_and_dry_runs_are_no_history(drifting):
    measured(drifting, 1100, 7.0, simulated=True)
    assert propose_interval(drifting, "DMM-1").interval == Period(456, "days")
    record_repair(drifting, "DMM-1", day=(ORIGIN + timedelta(900)).date())
    assert not propose_interval(drifting, "DMM-1", method="drift").proposal.enough_history


def test_changes_between_adjustments_give_the_interval_that_suncal_does(either_lab):
    either_lab.meter("DMM-1", simulated=False)
    measured(either_lab, day := 0, 0.2, limit=4, u=0.5)
    for elapsed, change in zip((90, 182, 189, 179, 365, 363), (0.5, 0.9, 0.4, 1.2, 1.4, 1.9), strict=True):
        measured(either_lab, day := day + elapsed, 0.2 + change, 0.2, limit=4, u=0.5)
    proposal = propose_interval(either_lab, "DMM-1").proposal
    assert (proposal.method, proposal.days) == ("rp1-drift", pytest.approx(617.674, abs=1e-3))


def test_one_result_steps_the_staircase_only_once(lab):
    lab.meter("DMM-1", simulated=False, interval=Period(360, "days"), calibrated=YEAR_BEFORE)
    assert not propose_interval(lab, "DMM-1").proposal.enough_history
    measured(lab, 0, 3.2)
    for _ in range(2):
        assert accept_interval(lab, propose_interval(lab, "DMM-1"), person="A").interval == Period(450, "days")
    stale = propose_interval(lab, "DMM-1")
    measured(lab, 400, 9.6, 0.0)
    assert propose_interval(lab, "DMM-1").interval == Period(225, "days")
    with pytest.raises(InputError, match="has changed"):
        accept_interval(lab, stale, person="A")


def test_a_group_of_like_instruments_is_tested_as_suncal_does(lab):
    for number in range(20):
        lab.meter(f"G{number}", simulated=False, interval=Period(365, "days"))
        measured(lab, 0, 0.0, asset=f"G{number}")
        measured(lab, 365, 1.0 if number < 15 else 9.0, asset=f"G{number}")
    assert propose_interval(lab, "G0", method="rp1-a3").proposal.days == pytest.approx(230.846, abs=1e-3)
    assert not propose_interval(lab, "G0", method="rp1-s2").proposal.enough_history


def test_the_published_method_is_guarded(lab, cli):
    lab.meter()

    def propose(in_service, *more):
        figures = ["--u-a", 2.69, "--u-rated", 45.569, "--u-service", in_service, "--readings", 21]
        time = ["--operating-hours", 3500, "--hours-per-day", 7]
        return cli("interval", "M-1", "--method", "uncertainty", *figures, *time, "--json", *more)

    paper = json.loads(propose(49.503).stdout)
    assert (paper["figures"]["published_months"], paper["interval"]) == (21, "18 months")
    assert json.loads(propose(455.69).stdout)["adjust_first"]
    assert propose(455.69, "--accept").returncode == 2


def test_no_method_rewards_being_out_of_tolerance(lab):
    lab.meter("DMM-1", simulated=False)
    measured(lab, 0, 0.0)
    measured(lab, 1000, 9.0, 0.0)
    proposal = propose_interval(lab, "DMM-1", method="uncertainty").proposal
    assert proposal.figures["published_months"] > 12
    assert proposal.action == "keep"


def test_an_overload_or_a_failure_elsewhere_earns_no_longer_interval(lab):
    for number in ("A", "B"):
        lab.meter(number, simulated=False, calibrated=YEAR_BEFORE)
        measured(lab, 0, 1.0, asset=number)
        assert propose_interval(lab, number).proposal.action == "lengthen"
    measured(lab, 365, 1.0, asset="A", decision="fail", checks=[Check("as-found", "dcv 100 V: overload", False)])
    record_calibration(lab, "B", found_out=True)
    assert [propose_interval(lab, number).interval for number in ("A", "B")] == [Period(12, "months")] * 2


def test_an_adjustment_that_broke_off_ends_the_line(lab, monkeypatch):
    lab.meter("DMM-1", simulated=False)
    for day in (0, 100, 200):
        measured(lab, day, 1.0 + day / 1000)
    monkeypatch.setattr("calauto.lab.assets.effects.lab_date", lambda _: (ORIGIN + timedelta(250)).date())
    begun = AdjustmentResult(complete=False, steps=[])
    made_up_runs.record(lab.store, status="stopped", decision=None, finished=None, adjustment=begun)
    measured(lab, 300, -3.0)
    assert not propose_interval(lab, "DMM-1", method="drift").proposal.enough_history


def test_two_years_fit_the_usual_longest_interval(lab):
    lab.meter("DMM-1", simulated=False, interval=Period(24, "months"))
    measured(lab, 0, 1.0)
    assert propose_interval(lab, "DMM-1").interval == Period(24, "months")


def test_a_name_stays_text_in_the_plot(lab, cli):
    lab.meter(name := "<script>&", simulated=False)
    measured(lab, 0, 0.0, asset=name)
    assert cli("interval", name, "--plot", "drift.svg", "--point", "dcv 10V").returncode == 0
    assert ElementTree.parse("drift.svg").find("{*}title").text.startswith(name)
