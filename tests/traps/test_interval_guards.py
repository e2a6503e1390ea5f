"""An interval is lengthened only by time that the instrument has served in tolerance."""

from datetime import timedelta

import pytest

import made_up_runs
from calauto.lab.assets.periods import Period
from calauto.lab.assets.register import record_repair
from calauto.lab.intervals.advice import METHODS, accept_interval, propose_interval
from calauto.lab.intervals.adviser import Uncertainties
from calauto.results import AdjustmentResult
from lab.conftest import lab, workshop  # noqa: F401

ORIGIN = made_up_runs.START.replace(year=2015)
YEARLY = (0, 365, 730, 1095)


@pytest.fixture
def meter(lab):  # noqa: F811
    lab.meter("DMM-1", simulated=False, interval=Period(360, "days"))
    return lab


def point(error, **changes):
    figures = {"tolerance": 8.0, "tolerance_lower": -8.0, "tolerance_upper": 8.0, "u": 0.1, "U": 0.2}
    out = {"conformity": "fail", "decision": "fail"} if abs(error) > 8 else {}
    return made_up_runs.point(error=error, **figures | out | changes)


def measured(opened, day, *points, **changes):
    time, points = ORIGIN + timedelta(day), list(points or [point(1.0)])
    changes = {"decision": points[-1].decision} | changes
    return made_up_runs.record(opened.store, (), started=time, finished=time, points=points, **changes)


def proposals(opened):
    return {method: propose_interval(opened, "DMM-1", method=method).proposal for method in METHODS}


def lengthening(opened):
    return {method for method, proposal in proposals(opened).items() if proposal.action == "lengthen"}


@pytest.mark.parametrize("days", [(0,), (0, 1, 2, 3), (0, 30, 60, 90)])
def test_days_of_history_lengthen_nothing(meter, days):
    for day in days:
        measured(meter, day)
    assert lengthening(meter) == set()
    assert f"The history covers {days[-1]} days, too little" in proposals(meter)["staircase"].reasoning[-1]


def test_years_of_history_do(meter):
    for day in YEARLY:
        measured(meter, day)
    assert lengthening(meter) >= {"auto", "staircase", "drift", "rp1-drift", "uncertainty"}


def test_a_forecast_reaches_no_further_than_twice_the_history(meter):
    for day in (0, 100, 200, 300):
        measured(meter, day)
    assert proposals(meter)["drift"].days == 600


@pytest.mark.parametrize("trouble", ["failure", "repair", "failed zero", "found out in a check"])
def test_a_pass_soon_after_trouble_lengthens_nothing(meter, trouble):
    for day in YEARLY:
        measured(meter, day)
    if trouble == "repair":
        record_repair(meter, "DMM-1", day=(ORIGIN + timedelta(1460)).date())
    elif trouble == "failed zero":
        measured(meter, 1460, zeros=[point(9.0, nominal=0.0)], decision="fail")
    elif trouble == "failure":
        measured(meter, 1460, point(21.0))
    else:
        measured(meter, 1460, point(9.0, nominal=1.0), point(0.0, nominal=1.0, phase="as-left"))
    assert lengthening(meter) == set()
    measured(meter, 1462, zeros=[point(0.0, nominal=0.0)])
    assert lengthening(meter) == set()
    figures = Uncertainties(type_a=2.69, rated=45.569, in_service=45.569, readings=21, years=2)
    assert propose_interval(meter, "DMM-1", method="uncertainty", uncertainties=figures).proposal.action == "keep"
    measured(meter, 1820)
    assert "staircase" in lengthening(meter)


def test_a_repeat_on_the_day_after_an_adjustment_lengthens_nothing(meter):
    measured(meter, 0)
    measured(meter, 365, point(7.5), point(0.0, phase="as-left"), adjustment=AdjustmentResult(complete=True, steps=[]))
    measured(meter, 366, point(0.0))
    assert proposals(meter)["staircase"].action == "keep"


def test_an_interval_that_was_shortened_for_a_failure_is_not_given_back(meter):
    measured(meter, 0)
    measured(meter, 1000, point(9.0), point(0.0, phase="as-left"))
    assert accept_interval(meter, propose_interval(meter, "DMM-1"), person="A").interval == Period(180, "days")
    assert propose_interval(meter, "DMM-1", method="uncertainty").interval == Period(180, "days")


def test_an_undecided_point_is_no_failure(meter):
    measured(meter, 0)
    measured(meter, 365)
    measured(meter, 400, point(1.0, conformity="fail", decision="fail", undecided=True))
    assert "staircase" in lengthening(meter)


@pytest.mark.parametrize(("details", "per_year"), [({"coefficients": [0, 1]}, 0.0), ({}, 4.0)])
def test_a_fitted_correction_changes_nothing_in_the_channel(meter, details, per_year):
    fitted = AdjustmentResult(complete=True, steps=[], details=details)
    for day in YEARLY:
        measured(meter, day, point(4.0), point(0.0, phase="as-left"), adjustment=fitted)
    assert proposals(meter)["auto"].figures["slope"] * 365 == pytest.approx(per_year, abs=1e-9)


def test_withdrawn_and_void_results_feed_nothing(meter):
    for day in YEARLY:
        measured(meter, day, point(day / 365))
    measured(meter, 1100, point(7.9, void="clipped", conformity="fail", decision="fail"), warnings=["clipped"])
    wrong, right = measured(meter, 1460, point(-7.0)), measured(meter, 1460, point(4.0))
    first = made_up_runs.issue(meter.store, wrong)
    amended = made_up_runs.issue(meter.store, wrong, replaces_reason="Address")
    assert (first.number != amended.number, wrong in propose_interval(meter, "DMM-1").runs) == (True, True)
    made_up_runs.issue(meter.store, right, replaces=amended.number, replaces_reason="Wrong leads")
    advice = propose_interval(meter, "DMM-1", method="drift")
    assert advice.proposal.figures["slope"] * 365 == pytest.approx(1.0)
    assert [each.error for each in advice.chart.results] == [0, 1, 2, 3, 4]
    assert f"Runs whose certificates were replaced are not used: {wrong}." in advice.proposal.warnings


def test_a_lengthened_interval_is_served_before_it_is_lengthened_again(meter):
    for day in YEARLY:
        measured(meter, day)
    advice = propose_interval(meter, "DMM-1", method="staircase")
    assert accept_interval(meter, advice, person="A").interval == Period(450, "days")
    measured(meter, 1096)
    assert lengthening(meter) == set()
    measured(meter, 1540)
    assert "staircase" in lengthening(meter)
