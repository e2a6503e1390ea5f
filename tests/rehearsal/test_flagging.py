"""A rehearsal must be able to fail. Each bad procedure stands beside its sound twin, on the same simulated bench."""

from dataclasses import replace
from statistics import NormalDist

import pytest

from benches import Rig, dmm_bench, point
from calauto.rehearsal import rehearse
from calauto_procedures.common import standards

TIGHTENED = {"accept": {"accuracy": "Characterised"}}
NINE_VOLTS = [point("dcv", "10 V", "9 V")]
PERFECT_LEADS = {"compensation": False, "leads": {"resistance": "0 ohm"}}
A_REAL_5522A = {"datasheet": "fluke-5522a"}


@pytest.fixture
def rehearsed(tmp_path):
    return lambda procedure, bench=None, trials=40: rehearse(Rig(tmp_path, procedure, bench).setup, trials)


def assert_flagged(found):
    assert found.finished == found.trials
    assert found.flagged and all(each.flagged and each.coverage.high < 0.95 for each in found.points)


def assert_sound(found):
    assert found.finished == found.trials and not found.flagged and found.coverage.high > 0.95


def test_a_budget_with_its_largest_term_removed(rehearsed, monkeypatch):
    sound = rehearsed({"points": NINE_VOLTS}, trials=150)
    whole = standards.standard_terms

    def without_specification(*arguments, **keys):
        terms = whole(*arguments, **keys)
        return replace(terms, specification=())

    monkeypatch.setattr(standards, "standard_terms", without_specification)
    bad = rehearsed({"points": NINE_VOLTS}, trials=150)
    assert_sound(sound)
    assert_flagged(bad)
    (with_term,), (without,) = sound.points, bad.points
    assert (without.bias, without.scatter) == (with_term.bias, with_term.scatter)  # the truth did not follow the budget
    # The 5522A: 12 ppm + 20 uV at 99 %. Its certificate: 22 uV at k = 2.
    deviation = ((128e-6 / 2.576) ** 2 + 11e-6**2) ** 0.5
    assert without.scatter == pytest.approx(deviation, rel=0.2)
    assert without.coverage.low < 2 * NormalDist().cdf(without.U / deviation) - 1 < without.coverage.high


def test_a_datasheet_that_flatters_the_standard(rehearsed):
    flattering = {"functions": {"dcv": [{"range": "33 V", "accuracy": "1 ppm"}]}}
    assert_sound(rehearsed({"points": NINE_VOLTS}, dmm_bench({"datasheet": flattering, **TIGHTENED})))
    assert_flagged(rehearsed({"points": NINE_VOLTS}, dmm_bench({"datasheet": flattering, "simulation": A_REAL_5522A})))


def test_a_correction_copied_with_the_wrong_sign(rehearsed):
    def certificate(correction):
        row = {"function": "dcv", "nominal": "9 V", "correction": correction, "expanded": "20 uV", "k": 2}
        return {"number": "EXAMPLE-1", "issued": "2026-01-01", "due": "2099-01-01", "points": [row]}

    calibrator = {"certificate": certificate("-100 uV"), "simulation": {"certificate": certificate("100 uV")}}
    bad = rehearsed({"points": NINE_VOLTS}, dmm_bench(calibrator))
    assert_flagged(bad)
    assert bad.points[0].bias == pytest.approx(200e-6, abs=25e-6)


def test_too_short_a_settling_time_for_a_slow_source(rehearsed):
    bench = dmm_bench({"simulation": {"time_constant": "1 s"}})
    procedure = {"points": NINE_VOLTS, "readings": 3}
    assert_sound(rehearsed({**procedure, "settling": "20 s"}, bench))
    bad = rehearsed({**procedure, "settling": "6 s"}, bench)
    assert_flagged(bad)
    assert bad.points[0].bias < 0


def test_too_short_a_settling_time_for_the_meter_s_slow_filter(rehearsed):
    procedure = {"points": [point("acv", "10 V", "9 V", frequency="55 Hz")], "readings": 1}
    assert_sound(rehearsed(procedure))
    assert_flagged(rehearsed({**procedure, "settling": "0 s"}))


def test_uncompensated_lead_resistance(rehearsed):
    bench = dmm_bench(simulation={"leads": {"resistance": "80 mohm"}})
    procedure = {"points": [point("ohm2", "100 ohm", "90 ohm")], "zero": False}
    assert_sound(rehearsed(procedure, bench))
    assert_sound(rehearsed({**procedure, "compensation": False}, bench))  # its budget has a term for the leads
    bad = rehearsed({**procedure, **PERFECT_LEADS}, bench)
    assert_flagged(bad)
    assert bad.points[0].bias == pytest.approx(0.08, abs=0.003)


def test_a_meter_that_loads_the_millivolt_range(rehearsed):
    """65 ohm into 10 Mohm loses 6.5 ppm. This calibrator is good enough for that to show in a few trials."""
    row = {"function": "dcv", "nominal": "100 mV", "expanded": "0.1 uV", "k": 2}
    certificate = {"number": "EXAMPLE-1", "issued": "2026-01-01", "due": "2099-01-01", "points": [row]}

    def sheet(**keys):
        return {"functions": {"dcv": [{"range": "330 mV", "accuracy": "3 ppm + 0.1 uV", **keys}]}}

    knowing = dmm_bench({"certificate": certificate, "datasheet": sheet(), **TIGHTENED})
    unaware = dmm_bench(
        {"certificate": certificate, "datasheet": sheet(impedance="0 ohm"), "simulation": {"datasheet": sheet()}}
    )
    procedure = {"points": [point("dcv", "100 mV", "100 mV")], "zero": False}
    loading = {**procedure, "meter": {"high_impedance": False}}
    assert_sound(rehearsed(procedure, unaware))
    assert_sound(rehearsed(loading, knowing))
    bad = rehearsed(loading, unaware)
    assert_flagged(bad)
    assert bad.points[0].bias == pytest.approx(-0.65e-6, abs=0.1e-6)


def test_only_the_bad_point_among_sound_ones_is_flagged(rehearsed):
    points = [*NINE_VOLTS, point("ohm2", "100 ohm", "90 ohm"), point("dci", "1 A", "0.9 A")]
    found = rehearsed({"points": points, "zero": False, **PERFECT_LEADS}, trials=20)
    assert [each.flagged for each in found.points] == [False, True, False]
    assert "ohm2 90 ohm" in found.flags[0]


@pytest.mark.parametrize(
    ("coverage", "target", "flagged"), [({"k": 1}, 0.95, True), ({"probability": 0.99}, 0.99, False)]
)
def test_a_procedure_is_held_to_95_per_cent_or_its_own_higher_claim(rehearsed, coverage, target, flagged):
    procedure = {"points": NINE_VOLTS, "coverage": coverage, "zero": False, "accept": {"coverage": "a test"}}
    found = rehearsed(procedure, trials=150)
    assert (found.target, found.flagged) == (target, flagged)
