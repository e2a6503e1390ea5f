"""The worked examples of Vasilevskyi's practicum, 2.18, recomputed without rounding on the way."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from calauto.errors import InputError
from calauto.lab.intervals.methods import (
    IntervalLimits,
    PublishedInterval,
    calendar_years,
    largest_type_a,
    preferred_months,
    published_interval,
    uncertainty_based,
)

MONTH = 365.25 / 12
WIDE = IntervalLimits(1, 5000)
TRIAL = {"readings": 21, "years": 2}
U_A, RATED = 2.69, 45.57


def speed(ratio, **options):
    return uncertainty_based(365, U_A, RATED, RATED * ratio, **TRIAL, **{"limits": WIDE, **options})


@pytest.mark.parametrize(
    ("u_a", "type_b", "combined", "factors", "expanded", "years", "exact", "months"),
    [
        (
            0.01927,
            (0.08689, 0.08688),
            (0.089001, 0.088992),
            (1.96022, 1.64502),
            (0.17446, 0.14639),
            (1.9999, 1.6782),
            20.14,
            18,
        ),
        (2.69, (45.49, 49.43), (45.569, 49.503), (1.95997, 1.64485), (89.315, 81.425), (2.0585, 1.8324), 21.99, 21),
    ],
)
def test_worked_examples(u_a, type_b, combined, factors, expanded, years, exact, months):
    totals = [math.hypot(u_a, u) for u in type_b]
    assert totals == approx(combined, rel=2e-5)
    result = published_interval(u_a, *totals, **TRIAL)
    assert (result.k_rated, result.k_service) == approx(factors, abs=5e-6)
    assert (result.expanded_rated, result.expanded_service) == approx(expanded, rel=4e-5)
    assert (result.t1_years, result.t2_years) == approx(years, abs=5e-5)
    assert (result.exact_months, result.months) == approx((exact, months), abs=5e-3)


def test_the_books_21_months_for_torque_come_from_early_rounding():
    result = PublishedInterval.from_expanded(0.01927, 0.17, 1.96, 0.15, 1.64, 2)
    assert (result.t1_years, result.t2_years, result.months) == approx((2.071, 1.791, 21), abs=5e-4)


def test_doubling_the_torque_budget_changes_nothing():
    totals = [math.hypot(0.01927, 2 * u) for u in (0.08689, 0.08688)]
    assert published_interval(0.01927, *totals, **TRIAL).exact_months == approx(20.14, abs=5e-3)


@pytest.mark.parametrize(
    ("ratio", "expanded", "t1", "t2", "exact", "months"),
    [
        (0.5, 37.5, 1.510, 0.787, 9.44, 9),
        (1, 75.0, 2.000, 1.678, 20.14, 18),
        (1.5, 112.4, 2.287, 2.570, 27.44, 24),
        (2, 149.9, 2.490, 3.462, 29.88, 24),
        (10, 749.6, 3.627, 17.73, 43.53, 42),
    ],
)
def test_as_published_a_worse_instrument_earns_longer(ratio, expanded, t1, t2, exact, months):
    result = published_interval(U_A, RATED, RATED * ratio, **TRIAL)
    assert result.expanded_service == approx(expanded, abs=0.05)
    assert (result.t1_years, result.t2_years, result.exact_months) == approx((t1, t2, exact), rel=7e-4)
    assert result.months == months


def test_an_unchanged_instrument_gets_a_fixed_share_of_its_service_time():
    assert published_interval(0.001, 7, 7, readings=21, years=1).t2_years == approx(0.839, abs=5e-4)


def test_the_guard_takes_back_what_degrading_earned():
    proposal = speed(49.503 / RATED)
    assert proposal.figures["published_months"] == 21
    assert proposal.figures["guarded_months"] == approx(20.14, abs=5e-3)
    assert proposal.days == approx(18 * MONTH)
    assert "got worse" in proposal.warnings[0] and "T1 = 2.05" in proposal.reasoning[1]


def test_past_its_rating_an_instrument_is_sent_for_adjustment():
    assert speed(1.19).days == approx(18 * MONTH)
    proposal = speed(1.2)
    assert proposal.days is None and proposal.adjust_first
    assert "re-rating" in proposal.reasoning[-1]


@given(st.floats(1, 50), st.floats(1.001, 100), st.integers(2, 50))
def test_getting_worse_never_beats_staying_the_same(ratio, rated, readings):
    unchanged, worse = (
        uncertainty_based(365, 1, rated, rated * r, readings=readings, years=2, limits=WIDE).days for r in (1, ratio)
    )
    assert worse is None or worse <= unchanged


@pytest.mark.parametrize(("ratio", "months"), [(1.25, 24), (1.4, 6), (1.5, None), (4, None)])
def test_growth_toward_a_permitted_limit(ratio, months):
    """From the present value: T = t (L - kN uE) / (kN uE - UN), with L = 1.5 UN and t = 24 months."""
    proposal = speed(ratio, permitted=1.5 * speed(1).figures["expanded_rated"])
    assert (proposal.days, proposal.adjust_first) == (months and approx(months * MONTH), months is None)


def test_the_shortest_interval_does_not_carry_it_past_the_permitted_limit():
    proposal = speed(1.49, permitted=1.5 * speed(1).figures["expanded_rated"], limits=IntervalLimits(30, 730))
    assert (proposal.days, proposal.adjust_first) == (None, True)


def test_no_growth_gets_the_cap_and_no_margin_gets_nothing():
    proposal = speed(1, permitted=200, limits=IntervalLimits(30, 900))
    assert (proposal.days, proposal.adjust_first) == (900, False)
    assert speed(1, permitted=80).days is None


def test_a_tiny_type_b_explodes_as_published_but_not_when_guarded():
    assert published_interval(2.69, 2.70, 2.80, **TRIAL).exact_months / 12 == approx(18, abs=0.5)
    assert uncertainty_based(365, 2.69, 2.70, 2.80, **TRIAL, limits=WIDE).days == approx(18 * MONTH)
    assert uncertainty_based(365, U_A, RATED, RATED, readings=21, years=30).days == 730


def test_identical_readings_use_the_limit_of_t1():
    proposal = uncertainty_based(365, 0, 1, 1, **TRIAL)
    assert proposal.figures["t1_years"] == 2
    assert any("identical" in reason for reason in proposal.reasoning)


def test_below_the_series_nothing_is_rounded_up():
    proposal = uncertainty_based(365, 1, 100, 1.1, **TRIAL)
    assert proposal.days is None and "no interval fits" in proposal.reasoning[-1]


@pytest.mark.parametrize(
    ("uncertainties", "options"),
    [
        ((1, 1, 2), {}),
        ((1, 2, 1), {}),
        ((1, 2, 0.9), {}),
        ((1, 0.8, 0.9), {}),
        ((1, 2, math.nan), {}),
        ((1, 2, 2), {"probability": 0.5}),
        ((1, 2, 2), {"probability": 1}),
        ((1, 2, 2), {"years": 0}),
        ((1, 2, 2), {"readings": 1}),
    ],
)
def test_inputs_without_meaning_are_refused(uncertainties, options):
    with pytest.raises(InputError):
        published_interval(*uncertainties, **{**TRIAL, **options})


def test_the_preferred_series():
    months = [0.24, 0.25, 0.9, 1, 11.9, 14.9, 15, 23.9, 29.9, 30, 47.9]
    assert list(map(preferred_months, months)) == [None, 0.25, 0.5, 1, 11, 12, 15, 21, 24, 30, 42]


def test_operating_hours_become_years():
    assert calendar_years(3500, 7) == 2
    assert calendar_years(3500, 7, 365) == approx(1.37, abs=5e-3)


def test_the_largest_type_a_is_taken_after_outliers():
    estimate = largest_type_a([[1.0, 1.1, 0.9, 1.0, 1.1, 0.9, 9], [5, 6, 7]])
    assert (estimate.u, estimate.dof) == approx((1 / math.sqrt(3), 2))
