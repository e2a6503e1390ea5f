"""Decision rules. The tabulated figures are from the rules' formulas, and Suncal 1.7.1 agrees with them."""

import math
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from calauto.conformity import RULE_NAMES, Prior, Rule, Tolerance, conformance_probability
from calauto.conformity.rules import managed_multiplier
from calauto.errors import InputError

UNIT = Tolerance.symmetric(1)
RULES = [Rule(name, in_tolerance=0.8 if name == "global-risk" else None) for name in RULE_NAMES]
every_rule = pytest.mark.parametrize("rule", RULES, ids=RULE_NAMES)


def judge(rule, value, U, tolerance=UNIT, **options):
    return rule.judge(value, U, tolerance, u=U / 2, **options)


@pytest.mark.parametrize(
    ("tur", "guarded", "rss", "multiplier", "managed"),
    [
        (1.5, 0.333333, 0.745356, 0.360177, 0.759882),
        (2, 0.500000, 0.866025, 0.281645, 0.859177),
        (3, 0.666667, 0.942809, 0.155318, 0.948227),
        (4, 0.750000, 0.968246, 0.053121, 0.986720),
        (5, 0.800000, 0.979796, -0.034211, 1.006842),
    ],
)
def test_acceptance_limits(tur, guarded, rss, multiplier, managed):
    assert (managed_multiplier(tur), 1 - managed_multiplier(tur) / tur) == approx((multiplier, managed), abs=5e-7)
    for name, limit in [("simple", 1), ("guard-band", guarded), ("rss", rss), ("managed", min(managed, 1))]:
        judgement = judge(Rule(name), 0, 1 / tur)
        assert (judgement.acceptance_lower, judgement.acceptance_upper) == approx((-limit, limit), abs=5e-7)
        assert judgement.tur == approx(tur)
        # The same width, scaled and moved off zero.
        lopsided = judge(Rule(name), 0, 3 / tur, Tolerance(-1, 5))
        assert (lopsided.acceptance_lower, lopsided.acceptance_upper) == approx(
            (2 - 3 * limit, 2 + 3 * limit), abs=2e-6
        )


@pytest.mark.parametrize(
    ("value", "u", "normal", "student", "state"),
    [
        (0, 0.125, 1.000000, 0.999507, "pass"),
        (0.75, 0.125, 0.977250, 0.949014, "pass"),
        (0.9, 0.125, 0.788145, 0.769982, "conditional-pass"),
        (1, 0.125, 0.500000, 0.499991, "conditional-pass"),
        (-1.1, 0.125, 0.211855, 0.230000, "conditional-fail"),
        (1.25, 0.125, 0.022750, 0.050965, "conditional-fail"),
        (1.3, 0.125, 0.008198, 0.030806, "fail"),
        (0.5, 0.5, 0.839995, 0.803342, "conditional-pass"),
    ],
)
def test_conformance_probability_and_four_states(value, u, normal, student, state):
    judgement = judge(Rule("four-state"), value, 2 * u)
    assert (judgement.conformity, judgement.probability) == (state, approx(normal, abs=5e-7))
    assert judgement.specific_risk == approx(1 - normal if "pass" in state else normal, abs=5e-7)
    assert judge(Rule("four-state"), value, 2 * u, dof=5).probability == approx(student, abs=5e-7)
    assert judge(Rule("guard-band"), value, 2 * u).conformity == ("pass" if state == "pass" else "fail")


@pytest.mark.parametrize("dof", [0.5, 1, 2.5, 9, 120, 9999, 10_001, 1e8, 1e300])
def test_students_tail_agrees_with_scipy(dof):
    for t in (-30, -4, -1.74, -1, -1e-3, 0, 0.5, 1.7, 6):
        expected = stats.t.cdf(t, dof) if dof < 1e20 else stats.norm.cdf(t)
        assert conformance_probability(0, 1, Tolerance(None, t), dof) == approx(expected, rel=1e-8, abs=0)


def test_a_specific_risk_of_two_per_cent():
    assert judge(Rule("specific-risk"), 0, 0.25).guard_band == approx(0.256719, abs=5e-7)


@pytest.mark.parametrize(("u", "dof"), [(0.42, math.inf), (0.2, 4), (1e-6, 1)])
def test_specific_risk_counts_the_far_tail_and_the_degrees_of_freedom(u, dof):
    limit = judge(Rule("specific-risk", risk=0.02), 0, 2 * u, dof=dof).acceptance_upper
    law = stats.norm(limit, u) if dof == math.inf else stats.t(dof, limit, u)
    assert law.sf(1) + law.cdf(-1) == approx(0.02, rel=1e-7)


@pytest.mark.parametrize(("factor", "limit"), [(0, 1), (0.83, 0.834), (1.5, 0.7), (3, 0.4), (-1, 1.2)])
def test_ilac_g8_with_a_factor(factor, limit):
    rule = Rule("ilac-g8", factor=factor)
    assert [judge(rule, value, 0.2).conformity for value in (limit, -limit, limit + 1e-9)] == ["pass", "pass", "fail"]


def test_z540_3_with_and_without_a_population():
    assert judge(Rule("z540.3", in_tolerance=0.65), 0, 0.25).acceptance_upper == approx(0.988791, abs=5e-7)
    assert judge(Rule("z540.3", in_tolerance=0.95), 0, 0.25).acceptance_upper == 1
    assert judge(Rule("z540.3"), 0, 0.25).acceptance_upper == 1
    assert judge(Rule("z540.3"), 0, 0.5).acceptance_upper == approx(0.859177, abs=5e-7)


def test_a_prior_in_the_points_unit_or_in_tolerances():
    bearings = Rule("global-risk", risk=0.001, prior=Prior.gamma(4, 0.25))
    assert judge(bearings, 1, 0.5, Tolerance(None, 2)).acceptance_upper == approx(1.671829, abs=5e-7)
    relative = Rule("global-risk", risk=0.001, prior=Prior.gamma(4, 0.125), relative_prior=True)
    assert judge(relative, 1, 5, Tolerance(None, 20)).acceptance_upper == approx(16.71829, abs=5e-6)
    centred = Rule("global-risk", prior=Prior.normal(0, 1 / stats.norm.ppf(0.9)), relative_prior=True)
    assert judge(centred, 0, 5, Tolerance(90, 110)).acceptance_upper == approx(108.94415, abs=5e-6)


@every_rule
def test_one_sided_tolerances_mirror_each_other(rule):
    upper, lower = judge(rule, 0.9, 0.2, Tolerance(None, 1)), judge(rule, -0.9, 0.2, Tolerance(-1, math.inf))
    assert (upper.tur, upper.acceptance_lower, lower.acceptance_upper) == (None, None, None)
    assert upper.acceptance_upper == approx(-lower.acceptance_lower)
    assert upper.probability == lower.probability == approx(stats.norm.cdf(1))
    assert (upper.conformity == "pass") == (rule.name == "simple")
    assert judge(rule, -1e6, 0.2, Tolerance(None, 1)).conformity == "pass"


@pytest.mark.parametrize(
    ("rule", "U"),
    [
        (Rule("guard-band"), 1),
        (Rule("guard-band"), 3),
        (Rule("rss"), 1),
        (Rule("managed"), 2),
        (Rule("specific-risk"), 0.9),
        (Rule("simple", min_tur=4), 0.26),
        (Rule("global-risk", in_tolerance=0.5, conditional=True), 2),
    ],
)
def test_no_acceptance_zone_is_said_and_nothing_passes(rule, U):
    judgement = judge(rule, 0, U)
    assert (judgement.conformity, judgement.has_acceptance_zone) == ("fail", False)
    assert "no acceptance zone" in judgement.notes[-1]
    assert rule.acceptance(U, UNIT, u=U / 2) is None


def test_a_least_tur_is_met_on_the_limit():
    assert judge(Rule("simple", min_tur=3), 0.3, 0.1, Tolerance.symmetric(0.3)).conformity == "pass"
    assert judge(Rule("simple", min_tur=3), 0, 0.1, Tolerance(None, 9)).conformity == "fail"


def test_binary_rounding_does_not_move_a_value_off_a_limit():
    assert 0.3 - 0.1 < 0.2 and 10.06 - 10 > 0.06
    assert judge(Rule(), 0.2, 0.1, Tolerance.symmetric(0.3)).conformity == "pass"
    assert judge(Rule(), 0.2 + 1e-14, 0.1, Tolerance.symmetric(0.3)).conformity == "fail"
    assert judge(Rule("simple"), 10.06 - 10, 0.01, Tolerance.symmetric(0.06), magnitude=10).conformity == "pass"


@every_rule
def test_what_is_not_a_number_never_passes(rule):
    for bad in (math.nan, math.inf, -math.inf):
        for judgement in (
            rule.judge(bad, 0.1, Tolerance(None, 1), u=0.05),
            rule.judge(0, bad, UNIT, u=0.05),
            rule.judge(0, 0.1, UNIT, u=bad),
        ):
            assert (judgement.conformity, judgement.probability) == ("fail", None)
    with pytest.raises(InputError):
        rule.judge(1.05, -0.1, UNIT, u=0.05)


@every_rule
def test_zero_uncertainty_and_zero_tolerance(rule):
    assert [judge(rule, value, 0).conformity for value in (1, 1.001)] == ["pass", "fail"]
    assert judge(rule, 0, 0).tur is None
    assert judge(rule, 0, 0.1, Tolerance.symmetric(0)).conformity != "pass"


@given(st.sampled_from(RULES), st.floats(-3, 3), st.floats(1e-9, 50), st.integers(-12, 12))
def test_no_rule_passes_a_value_out_of_tolerance_in_any_unit(rule, value, U, decade):
    scale = 10.0**decade
    plain = judge(rule, value, U, Tolerance(-1, 2))
    scaled = judge(rule, value * scale, U * scale, Tolerance(-scale, 2 * scale))
    assert plain.conformity != "pass" or -1 - 1e-14 <= value <= 2 + 1e-14
    assert (scaled.guard_band or 0) / scale == approx(plain.guard_band or 0, abs=1e-7)


def test_a_rule_describes_its_own_settings():
    assert len({rule.describe() for rule in RULES}) == len(RULES) - 1  # ilac-g8 is guard-band unless given a factor
    assert "0.83 times" in Rule("ilac-g8", factor=0.83).describe()
    assert "conditional pass" in Rule("rss", four_state=True).describe()
    assert "at least 4" in Rule("simple", min_tur=4).describe()
    words = Rule("global-risk", risk=0.005, in_tolerance=0.9).describe()
    assert "0.5 %" in words and "90 %" in words and "unconditional" in words


@pytest.mark.parametrize(
    "make",
    [
        lambda: Rule("strict"),
        lambda: Rule("simple", factor=1),
        lambda: Rule("rss", factor=0),
        lambda: Rule("guard-band", factor=-1),
        lambda: Rule("ilac-g8", factor=math.nan),
        lambda: Rule("z540.3", risk=0.05),
        lambda: Rule("specific-risk", risk=2),
        lambda: Rule("global-risk"),
        lambda: Rule("global-risk", in_tolerance=95),
        lambda: Rule("global-risk", in_tolerance=0.9, prior=Prior.normal(0, 1)),
        lambda: Tolerance(None, None),
        lambda: Tolerance(2, 1),
        lambda: Tolerance(math.nan, 1),
        lambda: Tolerance.symmetric(-1),
    ],
)
def test_settings_without_meaning_are_refused(make):
    with pytest.raises(InputError):
        make()


def test_the_common_rules_import_no_scipy_for_a_normal_distribution():
    program = (
        "import sys; from calauto.conformity import Rule, Tolerance\n"
        "for name in 'simple guard-band four-state rss managed z540.3'.split():\n"
        "    Rule(name).judge(0.5, 0.3, Tolerance(-1, 1), u=0.15)\n"
        "sys.exit('scipy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
