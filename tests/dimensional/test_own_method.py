"""Methods written in YAML alone."""

import json
import math

import pytest

from benches import CASES, Rig, Scripted, dmm_bench
from calauto.engine.record.evaluator import evaluate
from calauto.errors import InputError
from length_benches import EXAMPLES, example_rig, keys_of, true_errors

DIRECT = {
    "method": "custom",
    "function": "dcv",
    "unit": "V",
    "roles": {"calibrator": {"part": "standard", "kind": "calibrator"}, "meter": {"part": "item", "kind": "meter"}},
    "inputs": {"shown": {"read": "meter"}, "reference": {"source": "calibrator"}},
    "model": "error = shown - reference",
    "points": ["1 V", "100 V"],
    "tolerance": "datasheet",
}
DIVIDER = {
    "method": "custom",
    "function": "ratio",
    "unit": "",
    "result": "size",
    "roles": {
        "divider": {"part": "item"},
        "calibrator": {"part": "standard", "kind": "calibrator"},
        "meter": {"part": "aid", "kind": "meter"},
    },
    "leads": ["calibrator HI -> divider IN", "divider OUT -> meter HI"],
    "inputs": {
        "high": {"source": "calibrator", "function": "dcv", "value": "500 V"},
        "low": {"read": "meter", "function": "dcv", "expect": "high * nominal"},
    },
    "model": "error = low / high - nominal",
    "points": [0.001],
    "tolerance": "0.1 %",
}


def covered(rig, result, slack=1.0):
    return all(abs(p.error - truth) <= slack * p.U for p, truth in zip(result.points, true_errors(rig), strict=True))


def test_the_dmm_method_in_yaml_gives_the_published_result(cli, tmp_path):
    case = CASES / "handheld-100v-dc"
    (wanted,) = json.loads((case / "expect.json").read_text(encoding="utf-8"))["points"]
    inputs = DIRECT["inputs"] | {"zero": {"read": "meter", "expect": 0, "range": "200 V"}}
    procedure = DIRECT | {"points": ["100 V"], "inputs": inputs, "model": "error = shown - zero - reference"}
    (tmp_path / "own.yaml").write_text(json.dumps(procedure), encoding="utf-8")
    (tmp_path / "r.csv").write_text("input,reading\nzero,0.0\nshown,100.1\n", encoding="utf-8")
    done = cli("run", "own.yaml", "--bench", case / "bench.yaml", "--readings", "r.csv", "--json")
    (point,) = json.loads(done.stdout)["points"]
    for key in ("error", "tolerance", "U"):
        assert point[key] == pytest.approx(wanted[key], rel=1e-3)
    assert cli("verify").returncode == 0


@pytest.mark.parametrize(("applied", "cause"), [(("100.1", "100.2"), "an earlier row"), (("150",), "more than 1 %")])
def test_a_doubtful_applied_value_is_refused(tmp_path, applied, cause):
    rig, path = Rig(tmp_path, DIRECT | {"points": ["100 V"]}), tmp_path / "r.csv"
    path.write_text("applied,reading\n" + "".join(f"{each},100.2\n" for each in applied), encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        rig.setup.method.read_file(path, rig.setup.plan)


def test_the_balance_from_a_file_and_typed(cli):
    folder = EXAMPLES / "custom" / "balance"
    run = ("run", folder / "procedure.yaml", "--bench", folder / "bench.yaml", "--json")
    lines = (folder / "readings.csv").read_text(encoding="utf-8").splitlines()[2:]
    typed = cli(*run, "--yes", input="".join(line.split(",")[2] + "\n" for line in lines))
    for done in (cli(*run, "--readings", folder / "readings.csv"), typed):
        point = json.loads(done.stdout)["points"][2]
        assert (done.returncode, point["reference"]) == (0, pytest.approx(200.0004))
        assert point["error"] == pytest.approx(200.003 + 0.001 / 3 - 200.0004)
        assert point["u"] == pytest.approx(math.hypot(1e-3 / 3, 1e-3 / 12**0.5, 0.15e-3, 0.4e-3 / 3**0.5))


@pytest.mark.parametrize("example", ["balance", "shunt"])
def test_the_examples_recover_the_truth(tmp_path, example):
    rig = example_rig(tmp_path, f"custom/{example}")
    result = rig.run()
    assert result.decision == "pass"
    assert covered(rig, result)
    assert evaluate(result.id, rig.journal.events) == result


def test_a_bad_shunt_fails_by_its_true_deviation(tmp_path):
    rig = example_rig(tmp_path, "custom/shunt", bench={"simulation": {"custom": {"deviations": {"V": "0.4 %"}}}})
    result = rig.run()
    assert true_errors(rig) == pytest.approx([4e-4] * 2)
    assert (result.decision, covered(rig, result)) == ("fail", True)


@pytest.mark.parametrize("meter", [{}, {"driver": "manual", "datasheet": "fluke-87v"}])
def test_a_source_is_driven_by_the_engines_rules(tmp_path, meter):
    rig, operator = Rig(tmp_path, DIRECT, dmm_bench(meter=meter)), Scripted()
    result = rig.run(operator)
    assert (result.decision, covered(rig, result, 1.2)) == ("pass", True)
    assert [prompt.kind for prompt in operator.prompts].count("hazard") == 1
    levels = [change.output.value for change in rig.witness.sources if change.output]
    assert levels[-1] == 100
    assert not (rig.witness.live or rig.witness.live_lead_changes or rig.witness.misapplications)


def test_a_hazardous_voltage_through_a_divider_needs_a_proof(tmp_path):
    bench = dmm_bench(others={"divider": {"driver": "manual", "serial": "D1"}})
    with pytest.raises(InputError, match="`proof`"):
        Rig(tmp_path, DIVIDER, bench)

    def run(expect):
        high = DIVIDER["inputs"]["high"] | {"proof": {"value": "10 V", "expect": expect}}
        rig = Rig(tmp_path, DIVIDER | {"inputs": DIVIDER["inputs"] | {"high": high}}, bench)
        return rig.run(), rig.witness

    result, witness = run("10 mV")
    assert (result.decision, witness.highest, witness.live) == ("pass", {"V": 500}, {})
    assert "specification" in [row.name for row in result.points[0].budget if row.input == "low"]
    result, witness = run("100 mV")
    assert (result.status, witness.highest, witness.live) == ("stopped", {"V": 10}, {})


def test_the_benchs_limit_holds(tmp_path):
    with pytest.raises(InputError, match="limit of 50 V"):
        Rig(tmp_path, DIRECT, dmm_bench(limits={"voltage": "50 V"}))


def test_a_correction_left_out_widens_u_by_its_effect(tmp_path):
    applied = example_rig(tmp_path, "custom/balance").run().points[2]
    left_out = example_rig(tmp_path, "custom/balance", corrections="add-to-uncertainty").run().points[2]
    assert (left_out.error - applied.error, left_out.U - applied.U) == pytest.approx((4e-4, 4e-4), rel=1e-4)


def test_a_thermometer_against_another_and_a_micrometer_on_a_port(tmp_path):
    def paper(function, *points):
        rows = [{"function": function, "nominal": x, "correction": c, "expanded": u, "k": 2} for x, c, u in points]
        return {"number": "1", "issued": "2026-01-01", "due": "2099-01-01", "points": rows}

    def sheet(function, *row):
        return {
            "model": "x",
            "functions": {function: [dict(zip(("range", "resolution", "accuracy"), row, strict=True))]},
        }

    reference = {
        "driver": "manual",
        "datasheet": sheet("temperature", "200 degC", "0.001 degC", "0.02 degC"),
        "certificate": paper("temperature", ("0 degC", 0.3, 0.01), ("80 degC", -0.4, 0.01)),
        "accept": {"correction": "its accuracy is that of its corrected readings"},
    }
    roles = {"probe": {"part": "item", "kind": "meter"}, "other": {"part": "standard", "kind": "meter"}}
    inputs = {"shown": {"read": "probe", "resolution": 0.01}, "reference": {"read": "other"}}
    procedure = DIRECT | {"function": "temperature", "unit": "degC", "roles": roles, "inputs": inputs}
    bench = {"instruments": {"probe": {"driver": "manual"}, "other": reference}}
    rig = Rig(tmp_path, procedure | {"points": [0, 80], "tolerance": 0.2}, bench)
    result = rig.run()
    assert [point.reference for point in result.points] == pytest.approx([0, 80], abs=0.04)
    assert (result.decision, covered(rig, result, 1.2)) == ("pass", True)

    roles = {"probe": {"part": "item", "kind": "length-readout"}, "other": {"part": "standard"}}
    inputs = {"shown": {"read": "probe"}, "reference": {"certificate": "other"}}
    procedure |= {"function": "length", "unit": "mm", "roles": roles, "inputs": inputs, "points": [10]}
    for unit, outcome in (("mm", "pass"), ("in", None)):
        probe = {"driver": "mitutoyo", "options": {"unit": unit}, "simulation": {"unit": "mm"}}
        probe["datasheet"] = sheet("length", "25 mm", "1 um", "4 um")
        blocks = {"driver": "manual", "certificate": paper("length", ("10 mm", "0.1 um", "0.05 um"))}
        assert Rig(tmp_path, procedure, {"instruments": {"probe": probe, "other": blocks}}).run().decision == outcome


@pytest.mark.parametrize(
    ("nominal", "certified", "cause"),
    [(0, [{}], "no certificate with the point"), (30, [{"frequency": 1}, {"frequency": 2}], "has 2 points at")],
)
def test_an_artefacts_value_is_never_guessed(tmp_path, nominal, certified, cause):
    usual = {"function": "temperature", "nominal": "30 degC", "expanded": 0.01, "k": 2}
    paper = {"number": "1", "issued": "2026-01-01", "due": "2099-01-01", "points": [usual | each for each in certified]}
    bench = {"instruments": {"probe": {"driver": "manual"}, "cell": {"driver": "manual", "certificate": paper}}}
    roles = {"probe": {"part": "item", "kind": "meter"}, "cell": {"part": "standard"}}
    inputs = {"shown": {"read": "probe", "resolution": 0.01}, "reference": {"certificate": "cell"}}
    procedure = DIRECT | {"function": "temperature", "unit": "degC", "roles": roles, "inputs": inputs}
    with pytest.raises(InputError, match=cause):
        Rig(tmp_path, procedure | {"points": [nominal], "tolerance": 0.2}, bench)


INPUTS = keys_of(EXAMPLES / "custom" / "shunt" / "procedure.yaml")["inputs"]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"model": "e = V / I - nominal"}, "must give `error`"),
        ({"model": "error = V / J - nominal"}, "J is not among"),
        ({"model": "error = V * I - nominal"}, "model"),
        ({"model": "error = __import__('os')"}, "model"),
        ({"inputs": INPUTS | {"R": "1 ohm"}}, "does not use it"),
        ({"inputs": INPUTS | {"V": {"read": "dmm"}}}, "not among the `roles`"),
        ({"inputs": INPUTS | {"V": {"read": "voltmeter", "function": "dcv"}}}, "give its `expect`"),
        ({"inputs": INPUTS | {"V": INPUTS["V"] | {"value": 1}}}, "is `expect`"),
        ({"inputs": INPUTS | {"V": INPUTS["V"] | {"unit": "mV"}}}, "held in V"),
        ({"inputs": INPUTS | {"V": INPUTS["V"] | {"expect": "I * R"}}}, "A formula may use nominal, I"),
        ({"inputs": INPUTS | {"I": "1 A"}}, "no input comes from this standard"),
        ({"leads": None}, "give the `leads`"),
        ({"leads": ["calibrator HI to shunt"]}, "write a lead"),
        ({"points": [{"nominal": 0.1, "inputs": {"J": 1}}]}, "J is not among"),
        ({"points": [{"nominal": 0.1, "inputs": {"I": "100 A"}}]}, "cannot source"),
        ({"tolerance": "datasheet"}, "needs the item"),
    ],
)
def test_a_mistake_is_named(tmp_path, changes, cause):
    with pytest.raises(InputError, match=cause) as raised:
        example_rig(tmp_path, "custom/shunt", **changes)
    assert "procedure.yaml" in str(raised.value)


def two_weights(folder, model, nominal):
    weights = {name: {"certificate": "weights", "value": value} for name, value in (("a", "200 g"), ("b", "100 g"))}
    inputs = {"indication": {"read": "balance", "expect": "nominal"}, **weights}
    return example_rig(folder, "custom/balance", inputs=inputs, model=model, points=[nominal])


@pytest.mark.parametrize(
    ("model", "u"),
    [("error = indication - (a + b) / 3", (0.15 + 0.08) / 3), ("error = indication - (a - b)", math.hypot(0.15, 0.08))],
)
def test_weights_of_one_set_add_their_uncertainties_and_never_cancel_them(tmp_path, model, u):
    """`u` is in mg, and the balance's digit is 1 mg."""
    (expected,) = two_weights(tmp_path, model, "100 g").setup.expected
    assert expected.u == pytest.approx(1e-3 * math.hypot(u, 1 / math.sqrt(12)))


@pytest.mark.parametrize("name", ["e", "V", "min"])
def test_an_unused_constant_is_refused_whatever_its_letters(tmp_path, name):
    inputs = {"shown": {"read": "meter", "expect": "nominal"}, "reference": {"source": "calibrator", "value": "1 V"}}
    with pytest.raises(InputError, match="does not use it"):
        Rig(tmp_path, DIRECT | {"points": ["1 V"], "inputs": inputs | {name: 2}})


def test_a_constant_may_serve_only_in_one_points_formula(tmp_path):
    points = [{"nominal": "1 V", "inputs": {"shown": "nominal * ratio"}}]
    rig = Rig(tmp_path, DIRECT | {"points": points, "inputs": DIRECT["inputs"] | {"ratio": 1}})
    assert rig.run().decision == "pass"
