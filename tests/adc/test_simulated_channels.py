"""Whole runs, against errors that the simulated channels are known to have."""

import json
import sys

import pytest

from benches import Scripted, write
from calauto.engine.record.evaluator import evaluate
from calauto.instruments.bench_file import load_bench
from calauto_simulators.bench import SimulatedBench
from channel_benches import CONVERTER, EXAMPLES, VOLTS, bench, board, certified, figures, rig

NAMES = ["force", "torque", "ion-activity", "rotation-speed", "mains-voltage", "mains-frequency"]


def test_the_shipped_procedure_passes_on_the_example_bench_and_verifies(cli):
    ran = cli("run", "adc-channel", "--bench", "example-adc", "--simulate", "--yes", "--adjust", "--json")
    result = json.loads(ran.stdout)
    assert (ran.returncode, result["decision"], result["warnings"]) == (0, "pass", [])
    assert {point["channel"] for point in result["points"]} == {"101", "102", "103"}
    # 34970A specifications, example 1
    assert {round(point["tolerance"], 9) for point in result["points"] if point["nominal"] == 9} == {365e-6}
    assert cli("verify").returncode == 0


@pytest.mark.parametrize("name", NAMES)
def test_each_example_passes_and_holds_the_truth(cli, name):
    files = (EXAMPLES / name / "procedure.yaml", "--bench", EXAMPLES / name / "bench.yaml")
    assert cli("run", *files, "--simulate", "--yes").returncode == 0
    rehearsed = cli("rehearse", *files, "--trials", 8, "--processes", 1, "--json")
    assert rehearsed.returncode == 0
    assert json.loads(rehearsed.stdout)["coverage"] > 0.8


def test_errors_and_characteristics_are_those_built_in(tmp_path):
    truth = {"span": ["0.5 V", "4.5 V"], "offset": "0.1 %", "gain": "-0.2 %", "noise": "0.002 %"}
    truth |= {"nonlinearity": "0.05 %", "hysteresis": "0.03 %"}
    result = rig(tmp_path, {**VOLTS, "readings": 40}, board(**truth)).run()
    for point in result.points:
        arch = (point.nominal - 0.5) * (4.5 - point.nominal) / 4
        lag = 1.5e-4 if point.label == "falling" else -1.5e-4
        assert point.error == pytest.approx(4.5e-3 - 2e-3 * point.nominal + 4.5 * (5e-4 + lag) * arch, abs=2 * point.U)
    found = figures(result)
    # The bow's values, 0, 3/4, 1, 3/4 and 0, have a mean of a half, and the line through them is level.
    wanted = {"gain error": -0.2, "offset": 3.5e-3 + 1.125e-3, "nonlinearity": 1.125e-3, "hysteresis": 1.35e-3}
    for name, value in wanted.items():
        assert abs(value) / 5 > found[name].U
        assert found[name].value == pytest.approx(value, abs=1.5 * found[name].U), name
    assert found["noise"].value == pytest.approx((90e-6**2 + (5 / 65536) ** 2 / 12) ** 0.5, rel=0.15)


def test_the_source_stays_live_between_steps_and_ends_in_standby(tmp_path):
    made = rig(tmp_path, VOLTS, board())
    made.run()
    levels = [change.output and change.output.value for change in made.witness.sources]
    assert levels[-10:] == [0.5, 1.5, 2.5, 3.5, 4.5, 3.5, 2.5, 1.5, 0.5, None]


def test_a_correction_is_checked_on_fresh_readings(tmp_path):
    keys = board(["A0", "A1"], offset="0.5 %")
    keys["instruments"]["adc"]["simulation"]["channels"] = {"A1": {"gain": "1 %", "nonlinearity": "0.6 %"}}
    made = rig(tmp_path, VOLTS, keys)
    result = made.run(adjust=True)
    left = {
        name: {point.decision for point in result.phase("as-left") if point.channel == name} for name in ("A0", "A1")
    }
    assert left["A0"] == {"pass"} and "fail" in left["A1"] and result.decision == "fail"
    assert [point.readings for point in result.phase("as-left")] != [each.readings for each in result.phase("as-found")]
    assert result.details["corrections"][0]["coefficients"] == pytest.approx([-0.025, 0], abs=2e-4)
    assert evaluate(result.id, made.journal.events) == result

    made = rig(tmp_path, {**VOLTS, "degree": 2}, keys)
    result = made.run(adjust=True)
    assert result.decision == "pass"
    for point, measured in zip(made.setup.plan.points, result.phase("as-left"), strict=True):
        truth = made.simulation.true_value(made.setup.method.truth(point, made.record.taken("as-left")))
        assert measured.error == pytest.approx(truth, abs=2 * measured.U)


def test_without_adjust_the_verdict_is_adjust(tmp_path):
    assert rig(tmp_path, VOLTS, board(offset="0.5 %")).run().decision == "adjust"


def test_a_clipped_point_fails_and_stays_out_of_the_fit(tmp_path):
    procedure = {"converter": CONVERTER, "points": [1, 2, 3, 4, 4.99], "tolerance": "0.2 V", "sweep": "up"}
    result = rig(tmp_path, procedure, board(gain="1 %")).run()
    assert [point.decision for point in result.points] == ["pass"] * 4 + ["fail"]
    assert abs(result.points[-1].error) < 0.011 and "clipped" in result.points[-1].warnings[0]
    (correction,) = result.details["corrections"]
    assert correction["points"] == 4
    assert correction["coefficients"][1] == pytest.approx(1 / 1.01 - 1, abs=1e-4)
    assert figures(result)["gain error"].value == pytest.approx(1, abs=0.01)


def test_a_t7_that_clips_without_saying_so_fails(tmp_path):
    adc = {"driver": "labjack-t7", "simulation": {"gain": "5 %"}}
    procedure = {"channels": ["AIN2"], "points": [0, 0.5, 1], "tolerance": "0.1 V", "sweep": "up"}
    procedure["accept"] = {"tolerance": "wide, so that only clipping can fail it"}
    result = rig(tmp_path, procedure, bench(adc)).run()
    assert [(point.range, point.decision) for point in result.points] == [(1, "pass"), (1, "pass"), (1, "fail")]


@pytest.mark.parametrize(
    ("adc", "keys"),
    [
        ({"driver": "keysight-34401a", "simulation": {"drift": [{"function": "dcv", "gain": "0.1 %"}]}}, {}),
        (
            {"driver": "keysight-34401a", "simulation": {"drift": [{"function": "dcv", "gain": "0.1 %"}]}},
            {"channels": ["a", "b"]},
        ),
        (
            {
                "driver": "manual",
                "datasheet": "fluke-289",
                "simulation": {"drift": [{"function": "dcv", "gain": "0.1 %"}]},
            },
            {},
        ),
        (
            {"driver": "manual", "simulation": {"converter": CONVERTER, "gain": "0.1 %", "accuracy": 0}},
            {"converter": CONVERTER, "channels": ["a", "b"]},
        ),
    ],
    ids=["meter", "meter moved from channel to channel", "keyed-in meter", "keyed-in codes"],
)
def test_a_meter_or_a_person_can_be_the_channel(tmp_path, adc, keys):
    made = rig(tmp_path, {"points": [1, 2, 4], "tolerance": "2 mV", **keys}, bench(adc))
    result = made.run(adjust=True)
    assert figures(result)["gain error"].value == pytest.approx(0.1, abs=0.02)
    assert result.decision == "pass" and result.phase("as-left")
    for point, measured in zip(made.setup.plan.points, result.phase("as-found"), strict=True):
        truth = made.simulation.true_value(made.setup.method.truth(point, made.record.taken("as-found")))
        assert measured.error == pytest.approx(truth, abs=2 * measured.U)


def test_the_truth_comes_from_the_physics_and_not_from_the_transfer_equation(tmp_path):
    made = rig(tmp_path, {**VOLTS, "transfer": "v = 1.02 * voltage"}, board())
    made.run()
    top = made.setup.plan.points[4]
    assert made.simulation.true_value(made.setup.method.truth(top, made.record.taken("as-found"))) == pytest.approx(
        0.09
    )


def test_a_loop_current_becomes_a_temperature(tmp_path):
    procedure = {
        "quantity": "temperature",
        "unit": "degC",
        "stimulus": {"function": "dci", "model": "t_ref = t0 + (standard - i0) * slope"},
        "points": ["4 mA", "12 mA", "20 mA"],
        "converter": {**CONVERTER, "reference": "6 V"},
        "transfer": "t = t0 + (voltage / R - i0) * slope",
        "constants": {"t0": "-50 degC", "i0": "4 mA", "slope": "12.5 K/mA", "R": "250 ohm"},
        "tolerance": "0.2 K",
    }
    sensor = {"senses": "dci", "span": ["4 mA", "20 mA"], "sensor": "0.25 * x", "gain": "0.4 %"}
    keys = board(["A0", "A1"], **sensor, converter={**CONVERTER, "reference": "6 V"})
    result = rig(tmp_path, procedure, keys).run(adjust=True)
    assert [point.nominal for point in result.points[:3]] == [-50, 50, 150]
    assert [point.error for point in result.points[:3]] == pytest.approx([0.2, 0.6, 1.0], abs=0.05)
    assert result.decision == "pass" and max(abs(point.error) for point in result.phase("as-left")) < 0.05


def test_inputs_that_load_the_calibrator_are_allowed_for(tmp_path):
    procedure = {
        "converter": {"bits": 24, "reference": "0.4 V"},
        "points": [0.1, 0.3],
        "input": {"resistance": "100 kohm"},
    }
    keys = board(["A0", "A1"], converter=procedure["converter"], resistance="100 kohm")
    top = rig(tmp_path, procedure, keys).run().points[1]
    assert top.reference == pytest.approx(0.3 * 50e3 / (50e3 + 65), abs=1e-6)
    assert abs(top.error) < 20e-6


def test_a_voltage_applied_by_hand_reaches_a_plain_meter(tmp_path):
    meter = {"driver": "keysight-34401a", "serial": "M1", "simulation": {"errors": "none"}}
    standard = certified("dcv", ("1 V", "1 mV", "40 uV"), ("9 V", "1 mV", "40 uV"))
    procedure = {"points": ["1 V", "9 V"], "stimulus": {"by": "operator"}}
    result = rig(tmp_path, procedure, {"instruments": {"standard": standard, "meter": meter}}).run()
    assert [each.value for each in result.points[:2]] == pytest.approx([1.001, 9.001], abs=2e-5)


def test_the_operator_is_told_which_way_to_come(tmp_path):
    standard = certified("mass", ("1 kg", 0, "1 g"), ("2 kg", 0, "1 g"))
    adc = {"driver": "manual", "simulation": {"senses": "mass", "span": ["0 kg", "3 kg"], "resolution": 0.01}}
    procedure = {"unit": "kg", "stimulus": {"function": "mass"}, "points": [0, ["2 kg", "1 kg"], "1 kg"]}
    operator = Scripted()
    keys = {"instruments": {"standard": standard, "adc": adc}}
    result = rig(tmp_path, {**procedure, "input": {"resolution": "10 g"}}, keys).run(operator)
    assert [prompt.text for prompt in operator.prompts][2:4] == [
        "Apply 2 kg + 1 kg. Come up from 1 kg without overshooting.",
        "Apply 1 kg. Come down from 2 kg + 1 kg without overshooting.",
    ]
    assert [point.value for point in result.points] == pytest.approx([0, 1, 3, 1, 0], abs=0.05)


def test_a_hazardous_voltage_is_not_applied_to_a_channel_that_shows_nothing(tmp_path):
    procedure = {"converter": CONVERTER, "points": [100, 200], "transfer": "u = 50 * voltage", "channels": ["A0", "A1"]}
    keys = board(["A0", "A1"], span=[0, 250], sensor="x / 50")
    keys["instruments"]["adc"]["simulation"]["channels"] = {"A1": {"gain": "-100 %"}}
    made = rig(tmp_path, procedure, keys)
    assert made.run().status == "stopped"
    assert made.witness.highest["V"] == 20 and not made.witness.live


def test_a_stopped_run_resumes_from_the_right_side(tmp_path):
    made = rig(tmp_path, VOLTS, board(span=["0.5 V", "4.5 V"], hysteresis="0.1 %"))
    operator = Scripted(watch=lambda shown: shown.text == "2.5 V, falling" and operator.stop())
    assert made.run(operator).status == "stopped"
    assert figures(made.resume())["hysteresis"].value == pytest.approx(4.5e-3, abs=3e-4)


@pytest.mark.parametrize(
    ("adc", "keys"),
    [
        ({"driver": "keysight-daq970a", "options": {"channels": [101, 102]}}, {}),
        ({"driver": "labjack-t7", "options": {"channels": ["AIN0", "AIN1"]}}, {}),
        ({"driver": "labjack-t7", "options": {"channels": ["AIN5"]}, "simulation": {"bus": "serial"}}, {}),
        (board(["A0", "A1"])["instruments"]["adc"], {"converter": CONVERTER}),
    ],
    ids=["scan", "modbus-tcp", "modbus-rtu", "stream"],
)
def test_a_run_over_real_ports(tmp_path, cli, adc, keys):
    if sys.platform == "win32":
        pytest.skip("Windows has no pseudo-terminals")
    procedure = {"method": "adc-channel", "points": [1, 2, 4], "readings": 3, "tolerance": "5 mV", **keys}
    with SimulatedBench.serve(load_bench(write(tmp_path / "bench.yaml", bench(adc))), tmp_path / "served.yaml"):
        ran = cli("run", write(tmp_path / "procedure.yaml", procedure), "--bench", "served.yaml", "--yes")
    assert ran.returncode == 0, ran.stdout + ran.stderr
