import math
import signal
from dataclasses import replace
from pathlib import Path
from statistics import NormalDist

import pytest
from scipy import integrate

from benches import Rig, dmm_bench, point
from calauto import InputError, Lab, PreflightError
from calauto.rehearsal import rehearse, rehearse_defects

NINE_VOLTS = {"points": [point("dcv", "10 V", "9 V")], "zero": False, "readings": 2}


def setup(folder, procedure=NINE_VOLTS, bench=None):
    return Rig(folder, procedure, bench).setup


def numbers(found):
    return {key: value for key, value in found.to_json().items() if key != "started"}


def test_the_risks_are_those_of_jcgm_106(tmp_path):
    """Simple acceptance, with a normal population and a normal measurement error."""
    bench = dmm_bench(
        {"datasheet": {"functions": {"dcv": [{"range": "33 V", "accuracy": "500 uV"}]}}},
        {"simulation": {"in_tolerance_probability": "70 %"}},
    )
    found = rehearse(setup(tmp_path, {**NINE_VOLTS, "decision": "simple", "repeat_beyond": 100}, bench), 600)
    limit = 35e-6 * 9 + 5e-6 * 10
    unit, measurement = NormalDist(0, limit / NormalDist().inv_cdf(0.85)), NormalDist(0, 500e-6 / 2.576)

    def accepted(error):
        return unit.pdf(error) * (measurement.cdf(limit - error) - measurement.cdf(-limit - error))

    false_accept = 2 * integrate.quad(accepted, limit, 10 * limit)[0]
    false_reject = 0.7 - integrate.quad(accepted, -limit, limit)[0]
    expected = [
        (found.out_of_tolerance, 0.3),
        (found.false_accept, false_accept),
        (found.false_reject, false_reject),
        (found.false_accept_of_accepted, false_accept / (0.7 - false_reject + false_accept)),
        (found.coverage, 0.9545),
    ]
    for rate, share in expected:
        assert rate.value == pytest.approx(share, abs=3 * math.sqrt(share * (1 - share) / rate.of))
    assert 0 < found.unit_false_accept.count <= found.false_accept.count
    assert found.in_tolerance_probability is None


def test_units_are_drawn_from_a_population_unless_the_bench_describes_them(tmp_path):
    drawn = rehearse(setup(tmp_path, bench=dmm_bench(meter={"simulation": {"noise": 2}})), 100)
    assert drawn.in_tolerance_probability == 0.9 and drawn.out_of_tolerance.low < 0.1 < drawn.out_of_tolerance.high
    drifted = {"simulation": {"drift": [{"function": "dcv", "gain": "200 ppm"}]}}
    assert rehearse(setup(tmp_path, bench=dmm_bench(meter=drifted)), 10).out_of_tolerance.value == 1


def test_a_population_that_the_simulator_ignores_is_not_claimed(tmp_path):
    example = Path(__file__).parents[2] / "examples" / "dimensional" / "gauge-block"  # it has no tolerance
    found = rehearse(Lab(tmp_path).setup(example / "procedure.yaml", example / "bench.yaml"), 2)
    assert found.finished == 2 and found.in_tolerance_probability is None


def test_points_that_share_a_standard_are_not_counted_as_independent(tmp_path):
    narrow = {"coverage": {"k": 1}, "accept": {"coverage": "so that misses are common"}}
    found = rehearse(setup(tmp_path, {**NINE_VOLTS, "points": NINE_VOLTS["points"] * 8, **narrow}), 40)
    one = found.points[0].coverage
    assert found.coverage.of == 8 * one.of
    assert found.coverage.high - found.coverage.low > 0.85 * (one.high - one.low)


def test_a_seed_gives_the_same_numbers_in_any_number_of_processes(tmp_path):
    planned = setup(tmp_path)
    alone = numbers(rehearse(planned, 30, seed=5, adjust=True))
    assert numbers(rehearse(planned, 30, seed=5, adjust=True, processes=2)) == alone
    assert numbers(rehearse(planned, 30, seed=6, adjust=True))["points"] != alone["points"]


def test_as_found_results_meet_the_truth_from_before_the_adjustment(tmp_path):
    drifted = {"simulation": {"drift": [{"function": "dcv", "gain": "200 ppm"}]}}
    found = rehearse(setup(tmp_path, bench=dmm_bench(meter=drifted)), 20, adjust=True)
    before, after = found.points
    assert (before.phase, after.phase, found.adjusted, found.flagged) == ("as-found", "as-left", 20, False)
    assert (before.out_of_tolerance.value, after.out_of_tolerance.value) == (1, 0)


def test_trials_that_stop_are_counted_with_the_points_that_they_measured(tmp_path):
    fault = {"kind": "mute", "command": "CONF:CURR", "probability": 0.5, "lasting": True}
    procedure = {**NINE_VOLTS, "points": [*NINE_VOLTS["points"], point("dci", "1 A", "0.9 A")]}
    found = rehearse(setup(tmp_path, procedure, dmm_bench(meter={"simulation": {"faults": [fault]}})), 20)
    stopped = sum(each.trials for each in found.unfinished)
    assert 3 < stopped < 17 and found.finished + stopped == found.trials == 20
    assert [each.coverage.of for each in found.points] == [20, found.finished]
    assert found.flags == [f"{stopped} of 20 trials did not finish"]


def test_trials_that_are_refused_are_counted(tmp_path):
    fault = {"kind": "wrong-instrument", "command": "*IDN?", "probability": 0.3, "lasting": True}
    found = rehearse(setup(tmp_path, bench=dmm_bench(meter={"simulation": {"faults": [fault]}})), 20)
    assert {each.status for each in found.unfinished} == {"refused"} and "PSU-30" in found.unfinished[0].message
    assert found.flagged and found.coverage.of == found.finished < 20


def test_ctrl_c_ends_the_rehearsal_and_is_not_counted_as_a_stopped_trial(tmp_path, monkeypatch):
    planned = setup(tmp_path)
    monkeypatch.setattr(type(planned.method), "truth", lambda *arguments: signal.raise_signal(signal.SIGINT))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            rehearse(planned, 3)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("at", [1, 12])
def test_a_simulated_kill_is_a_stopped_trial(tmp_path, at):
    killed = {"simulation": {"faults": [{"kind": "client-killed", "at": at}]}}
    found = rehearse(setup(tmp_path, bench=dmm_bench(meter=killed)), 2)
    assert found.flagged and found.finished == 0 and found.unfinished[0].trials == 2


def test_a_procedure_that_is_always_refused_is_refused(tmp_path):
    with pytest.raises(PreflightError, match="no `certificate`"):
        rehearse(setup(tmp_path, bench=dmm_bench({"certificate": None})), 5)
    wrong = {"simulation": {"faults": [{"kind": "wrong-instrument", "lasting": True}]}}
    with pytest.raises(PreflightError, match="PSU-30"):
        rehearse(setup(tmp_path, bench=dmm_bench(meter=wrong)), 5)


def test_a_method_with_no_truth_is_an_error_and_not_a_stopped_trial(tmp_path, monkeypatch):
    planned = setup(tmp_path)
    monkeypatch.setattr(type(planned.method), "truth", lambda *arguments: {"of": "colour"})
    with pytest.raises(InputError, match="true value of 'colour'"):
        rehearse(planned, 3)


def test_with_no_verdict_there_are_no_risks(tmp_path):
    found = rehearse(setup(tmp_path, {**NINE_VOLTS, "decision": "none"}), 5).to_json()
    assert found["coverage_counts"][1] == 5
    assert found["false_accept"] is found["false_reject_interval"] is found["points"][0]["false_accept"] is None


def test_the_bench_time_follows_the_waits(tmp_path):
    slow, quick = (rehearse(setup(tmp_path, {**NINE_VOLTS, "settling": wait}), 3) for wait in (0.5, 0.1))
    assert slow.bench_seconds - quick.bench_seconds == pytest.approx(0.4, abs=0.01)
    assert quick.points[0].bench_seconds == pytest.approx(quick.bench_seconds, abs=0.1)


def offset_by(amount):
    return dmm_bench(meter={"simulation": {"errors": "none", "drift": [{"function": "dcv", "offset": amount}]}})


def test_an_offset_that_puts_the_unit_out_and_passes_is_a_false_accept(tmp_path, monkeypatch):
    """The limit at 9 V is 365 uV. This method neither judges its zero nor looks at the reading as shown."""
    planned = setup(tmp_path, {**NINE_VOLTS, "zero": True}, offset_by("1 mV"))
    measurand = planned.method.budget
    monkeypatch.setattr(planned.method, "budget", lambda *given: replace(measurand(*given), nonconforming=""))
    found = rehearse(replace(planned, plan=replace(planned.plan, zeros=())), 20)
    assert found.out_of_tolerance.value == 1 and found.false_accept.value > 0.9
    assert found.unit_false_accept.count > 10
    assert found.coverage.value >= 0.85 and abs(found.points[0].bias) < 100e-6  # of the error with the zero subtracted


@pytest.mark.parametrize(("offset", "out"), [("1 mV", 1), ("10 uV", 0)])
def test_a_judged_zero_is_counted_and_keeps_an_offset_from_passing(tmp_path, offset, out):
    found = rehearse(setup(tmp_path, {**NINE_VOLTS, "zero": True}, offset_by(offset)), 10)
    (zero,), (measured,) = found.zeros, found.points
    assert zero.out_of_tolerance.value == measured.out_of_tolerance.value == out
    assert found.coverage.of == 20 and abs(zero.bias) < zero.U
    assert found.false_accept.count == found.false_reject.count == found.unit_false_accept.count == 0
    assert found.to_json()["zeros"][0]["nominal"] == 0


def test_an_undecided_point_is_no_false_reject(tmp_path):
    """U is about 100 uV, so the guard band leaves nothing of this tolerance."""
    procedure = {**NINE_VOLTS, "tolerance": "90 uV"}
    calibrator = {"simulation": {"errors": "none"}}
    found = rehearse(setup(tmp_path, procedure, dmm_bench(calibrator, {"simulation": {"errors": "none"}})), 10)
    assert found.undecided.value == 1 and found.false_reject.count == found.false_accept_of_accepted.of == 0


def test_a_void_point_is_rejected_and_has_no_coverage(tmp_path, monkeypatch):
    planned = setup(tmp_path, bench=offset_by(0))
    measurand = planned.method.budget
    monkeypatch.setattr(planned.method, "budget", lambda *given: replace(measurand(*given), invalid="clipped"))
    found = rehearse(planned, 5)
    assert (found.void.value, found.false_reject.value, found.coverage.of, sum(found.misses)) == (1, 1, 0, 0)
    assert "no trial gave a result" in found.flags[0]


@pytest.mark.parametrize("run", [rehearse, rehearse_defects])
def test_a_doubt_is_refused_until_it_is_accepted(tmp_path, run):
    procedure = {**NINE_VOLTS, "coverage": {"k": 1}}
    with pytest.raises(PreflightError, match=r"accept: \{coverage"):
        run(setup(tmp_path, procedure), 1)
    assert run(setup(tmp_path, {**procedure, "accept": {"coverage": "asked for"}}), 1).trials == 1
