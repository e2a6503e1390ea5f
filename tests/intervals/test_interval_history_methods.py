"""Staircase, drift and RP-1. The figures are those of Suncal 1.7.1 where it has the method, else of the formulas."""

import json
import math

import pytest
from pytest import approx

from calauto.conformity import Tolerance
from calauto.errors import InputError
from calauto.lab.intervals.methods import (
    Bin,
    IntervalLimits,
    bin_by_time,
    binomial_method,
    drift_between_adjustments,
    drift_line,
    fit_reliability,
    interval_test,
    shortest_proposal,
    staircase,
)
from calauto.uncertainty.statistics import fit_polynomial

WIDE = IntervalLimits(1, 5000)
TIMES, ERRORS = [0, 182, 371, 550, 735, 1098], [0.4, 1.3, 1.7, 2.9, 3.3, 5.2]
ELAPSED, CHANGES = [90, 182, 189, 179, 365, 363], [0.5, 0.9, 0.4, 1.2, 1.4, 1.9]
# NCSLI RP-1, table D-1, in weeks.
BINS = list(map(Bin, [4, 7, 10, 13, 21, 28, 40, 48], [4, 5, 9, 8, 12, 20, 9, 2], [4, 6, 14, 13, 22, 49, 18, 6]))


def test_staircase_over_ten_calibrations():
    days, seen = 360, []
    for ratio in [0.4, 0.8, 0.9, 0.3, 0.2, 1.0, 1.2, 1.5, 1.1, 2.0]:
        days = staircase(days, [0.1, -ratio], limits=IntervalLimits(90, 730)).days
        seen.append(days)
    assert seen == [450, 562.5, 562.5, 703.125, 730, 730, 365, 182.5, 91.25, 90]


def test_staircase_explains_itself():
    proposal = staircase(100, [1.5], limits=IntervalLimits(90, 730))
    assert (proposal.action, proposal.days, proposal.unlimited_days) == ("shorten", 90, 50)
    assert "150 % of its tolerance" in proposal.reasoning[0]
    assert "shortest interval" in proposal.reasoning[-1]
    assert proposal.warnings


def test_a_ratio_on_the_threshold_lengthens_despite_binary_rounding():
    assert 0.56 / 0.7 > 0.8
    assert staircase(100, [0.56 / 0.7]).action == "lengthen"


def test_drift_line():
    proposal = drift_line(365, TIMES, ERRORS, Tolerance.symmetric(8))
    expected = {"intercept": 0.368226, "slope": 0.00428837, "u_slope": 0.000242946, "s": 0.214895, "k": 2.776445}
    assert proposal.figures == approx(expected, rel=3e-6)
    assert proposal.days == approx(456.573, abs=5e-4)
    assert "upper tolerance limit 457 days" in proposal.reasoning[1]
    assert proposal.band[0].time == 0 and proposal.band[-1].high > 8


def test_the_drift_lines_band_and_centre():
    line = fit_polynomial(TIMES, ERRORS)
    assert (line.predict(1463).value, line.predict(1463).u) == approx((6.642106, 0.252293), abs=5e-7)
    assert line.predict(1463, new_reading=True).expanded(0.95) == approx(0.920137, abs=5e-7)
    assert line.invert(8).value == approx(1779.646, abs=5e-4)


def test_drift_is_the_same_downward_one_sided_out_of_order_and_from_any_origin():
    proposal = drift_line(365, [738_000 + t for t in TIMES[::-1]], [-e for e in ERRORS[::-1]], Tolerance(-8, None))
    assert proposal.days == approx(456.573, abs=5e-4)
    assert "lower" in proposal.reasoning[1]


def test_a_band_already_outside_supports_no_interval():
    proposal = drift_line(365, TIMES, ERRORS, Tolerance.symmetric(5.5))
    assert (proposal.days, proposal.action, proposal.adjust_first) == (None, "none", False)
    assert drift_line(365, TIMES, ERRORS, Tolerance.symmetric(5.1)).adjust_first


def test_scatter_alone_sets_a_date_and_none_gives_the_longest():
    assert drift_line(365, [0, 100, 200, 300], [1, -1, -1, 1], Tolerance.symmetric(10)).unlimited_days < 1000
    steady = drift_line(365, [0, 100, 200], [1, 1, 1], Tolerance.symmetric(10))
    assert (steady.days, steady.unlimited_days) == (730, None)
    assert "no scatter" in steady.warnings[0]


def test_drift_between_adjustments():
    start = {"as_left": 0.2, "u_as_left": 0.5}
    by_risk = drift_between_adjustments(365, ELAPSED, CHANGES, tolerance=Tolerance.symmetric(4), **start)
    figures = by_risk.figures
    assert (figures["slope"], figures["s"], figures["u_slope"]) == approx((0.00454543, 0.317245, 0.000518766), rel=2e-6)
    assert by_risk.days == approx(617.674, abs=5e-4)
    by_growth = drift_between_adjustments(365, ELAPSED, CHANGES, target_uncertainty=0.6, **start)
    assert by_growth.days == approx(639.330, abs=5e-4)
    both = drift_between_adjustments(
        365, ELAPSED, CHANGES, tolerance=Tolerance.symmetric(4), target_uncertainty=0.6, **start
    )
    assert both.days == by_risk.days


def test_an_as_left_value_near_the_limit_gets_no_interval():
    proposal = drift_between_adjustments(365, ELAPSED, CHANGES, as_left=3.9, u_as_left=0.5, tolerance=Tolerance(-4, 4))
    assert proposal.days is None and proposal.adjust_first


@pytest.mark.parametrize(
    ("good", "total", "target", "present", "confidence", "candidate", "adopted"),
    [
        (15, 20, 0.95, 365, 0.994852, 230.846, 230.846),
        (14, 20, 0.95, 365, 0.999341, 205.332, 205.332),
        (16, 20, 0.95, 730, 0.968197, 522.508, 522.508),
        (42, 50, 0.9, 365, 0.755710, 328.814, 328.814),
        (17, 20, 0.9, 365, 0.353854, 350.429, 365),
        (5, 20, 0.9, 365, 1.000000, 182.5, 182.5),
        (10, 10, 0.9, 365, 0.651322, 706.464, 706.464),
        (20, 20, 0.95, 365, 0.641514, 503.232, 503.232),
        (5, 5, 0.9, 365, 0.409510, 539.068, 365),
        (48, 50, 0.9, 365, 0.776542, 677.330, 677.330),
        (99, 100, 0.85, 365, 0.999997, 730, 730),
        (100_000, 100_000, 0.5, 365, 1, 730, 730),
    ],
)
def test_interval_test(good, total, target, present, confidence, candidate, adopted):
    proposal = interval_test(present, good, total, reliability=target, limits=WIDE)
    assert proposal.figures["rejection_confidence"] == approx(confidence, abs=5e-7)
    assert (proposal.figures["candidate_days"], proposal.days) == approx((candidate, adopted), abs=5e-4)


@pytest.mark.parametrize(
    ("name", "a", "b", "log_likelihood", "f", "f_limit", "weeks"),
    [
        ("exponential", 0.028116, None, -87.62942, 0.5839, 2.0842, 10.232),
        ("weibull", 0.024320, 0.70129, -86.98526, 0.4471, 2.1725, 6.958),
        ("mixed-exponential", 0.067031, 0.73042, -86.74012, 0.3802, 2.1725, 7.201),
        ("log-normal", 0.042237, 1.64697, -86.73002, 0.3911, 2.1725, 7.796),
    ],
)
def test_binomial_method(name, a, b, log_likelihood, f, f_limit, weeks):
    curve = fit_reliability(BINS, name)
    assert curve.a == approx(a, abs=5e-7)
    assert (curve.b, curve.log_likelihood) == approx((b, log_likelihood), abs=5e-6)
    assert (curve.f, curve.f_limit) == approx((f, f_limit), abs=5e-5)
    assert curve.reliability(weeks) == approx(0.75, abs=2e-5)
    in_days = [Bin(7 * entry.days, entry.good, entry.total) for entry in BINS]
    proposal = binomial_method(365, in_days, reliability=0.75, curve=name)
    assert proposal.days / 7 == approx(weeks, abs=5e-4)
    assert name in proposal.reasoning[1]


def test_the_closest_curve_is_chosen_and_the_others_reported():
    proposal = binomial_method(10, BINS, reliability=0.75, limits=WIDE)
    assert proposal.figures["curve"] == "mixed-exponential"
    assert "weibull" in proposal.reasoning[2]


def test_binning_keeps_counts_and_ties():
    results = [(100, True)] * 5 + [(100, False), (200, True), (220, False), (400, False)]
    assert bin_by_time(results, 3) == [Bin(100, 5, 6), Bin(820 / 3, 1, 3)]
    assert bin_by_time([]) == []


@pytest.mark.parametrize(
    "method",
    [
        lambda: staircase(365, []),
        lambda: drift_line(365, [0, 0, 100], [1, 2, 3], Tolerance(-9, 9)),
        lambda: drift_between_adjustments(365, [100], [1], target_uncertainty=1),
        lambda: interval_test(365, 0, 0),
        lambda: binomial_method(365, BINS[:2]),
        lambda: binomial_method(365, [Bin(t, 9, 9) for t in (100, 200, 300)]),
        lambda: binomial_method(365, [Bin(100, 5, 99), Bin(200, 95, 99), Bin(300, 5, 99), Bin(400, 95, 99)]),
    ],
)
def test_too_little_history_keeps_the_interval_and_says_why(method):
    proposal = method()
    assert (proposal.days, proposal.action, proposal.enough_history) == (365, "keep", False)
    assert "is kept" in proposal.reasoning[1]


def test_the_worst_point_governs_and_is_named():
    points = {name: drift_line(365, TIMES, ERRORS, Tolerance.symmetric(t)) for name, t in [("1 V", 30), ("10 V", 8)]}
    governing = shortest_proposal(points)
    assert governing.days == approx(456.573, abs=5e-4) and "10 V" in governing.reasoning[0]
    points["100 V"] = drift_line(365, TIMES, ERRORS, Tolerance.symmetric(5))
    assert shortest_proposal(points).days is None


def test_a_proposal_is_strict_json_even_with_no_end():
    proposal = drift_between_adjustments(365, [100, 200], [0, 0], tolerance=Tolerance(-1, 1))
    document = json.loads(json.dumps(proposal.to_json(), allow_nan=False))
    assert (document["days"], document["action"], document["figures"]["days_to_probability"]) == (730, "lengthen", None)


@pytest.mark.parametrize(
    "method",
    [
        lambda: IntervalLimits(100, 50),
        lambda: staircase(0, [0.5]),
        lambda: staircase(365, [math.nan]),
        lambda: staircase(365, [0.5], threshold=80),
        lambda: drift_line(365, [0, 1, 2], [1, 2], Tolerance(-9, 9)),
        lambda: drift_between_adjustments(365, ELAPSED, CHANGES),
        lambda: drift_between_adjustments(365, [0, 100], [1, 1], target_uncertainty=1),
        lambda: interval_test(365, 21, 20),
        lambda: interval_test(365, 18.5, 20),
        lambda: interval_test(365, 18, 20, reliability=95),
        lambda: binomial_method(365, BINS, curve="gaussian"),
    ],
)
def test_bad_input_is_refused(method):
    with pytest.raises(InputError):
        method()
