"""What a verdict rests on besides the mean: the scatter, the standard's fitness, and the run's scope."""

import json

import pytest

from benches import Rig, dmm_bench, point, write

HANDHELD = {"driver": "manual", "datasheet": "fluke-87v"}


@pytest.fixture
def typed(cli, tmp_path):
    """An 87V at 5 V, where its tolerance is 3.5 mV."""

    def run(*readings, **procedure):
        write(tmp_path / "b.yaml", dmm_bench(meter=HANDHELD))
        write(tmp_path / "p.yaml", {"method": "dmm", "zero": False, "points": [point("dcv", "6 V", "5 V")]} | procedure)
        (tmp_path / "r.csv").write_text("function,nominal,reading\n" + "".join(f"dcv,5 V,{x} V\n" for x in readings))
        return json.loads(cli("run", "p.yaml", "--bench", "b.yaml", "--readings", "r.csv", "--json").stdout)

    return run


@pytest.mark.parametrize(
    ("readings", "keys"),
    [
        ((4.5, 5.5), {"decision": "simple"}),
        ((5, 5, 5, 5, 5.01), {"decision": "simple"}),
        ((4.5, 5.5), {"decision": "simple", "tolerance": {"upper": "3 mV"}}),
        ((4.5, 5.5), {"decision": "four-state", "accept_conditional_pass": True}),
        ((4.99, 5.01) * 100, {}),
    ],
)
def test_wild_readings_do_not_pass_on_their_mean(typed, readings, keys):
    result = typed(*readings, **keys)
    assert (result["decision"], result["points"][0]["undecided"]) == ("fail", False)
    assert any("differ by more than the whole tolerance" in each for each in result["warnings"])


def test_readings_that_are_all_within_the_tolerance_pass(typed):
    assert typed(4.997, 5.003, decision="simple")["decision"] == "pass"


def test_a_tolerance_on_the_mean_is_a_deviation(typed):
    result = typed(*(4.99, 5.01) * 100, accept={"scatter": "The limit is for a mean of 200"})
    assert result["decision"] == "pass"
    assert result["deviations"][0].endswith("Accepted: The limit is for a mean of 200.")


@pytest.mark.parametrize(
    ("tolerance", "gain", "decision", "undecided"),
    [
        # The 5522A gives U = 0.11 mV at 10 V.
        ("50 uV", "0 ppm", "adjust", True),
        ("150 uV", "10 ppm", "adjust", True),
        ("150 uV", "0 ppm", "pass", False),
        ("150 uV", "30 ppm", "adjust", False),
        ("1 mV", "95 ppm", "adjust", False),
    ],
)
def test_a_point_is_undecided_only_within_tolerance_and_with_a_poor_standard(
    tmp_path, tolerance, gain, decision, undecided
):
    meter = {"simulation": {"errors": "none", "drift": [{"function": "dcv", "gain": gain}]}}
    bench = dmm_bench(calibrator={"simulation": {"errors": "none"}}, meter=meter)
    rig = Rig(tmp_path, {"points": [point("dcv", "10 V", "10 V")], "tolerance": tolerance, "zero": False}, bench)
    (result,) = rig.run().points
    assert (result.decision, result.undecided) == (decision, undecided)
    assert result.adjusting_would_help == (decision == "adjust" and not undecided)
    assert rig.setup.expected[0].undecided == (tolerance != "1 mV")


def sheet(**keys):
    rows = [{"range": span, "resolution": "1 mV", "accuracy": "1 % + 2 digits"} for span in ("2 V", "20 V")]
    return {"driver": "manual", "datasheet": {"model": "M", "functions": {"dcv": rows}, **keys}}


@pytest.mark.parametrize(
    ("values", "keys", "missed"),
    [
        ([1.8, 18, -18], {}, []),
        ([1.8, 18, -18], {"other_functions": ["capacitance"]}, ["capacitance"]),
        ([18, -18], {}, ["dcv on the 2 V range"]),
        ([1.8, 3, -3], {}, ["dcv above 3 V on the 20 V range"]),
        ([1.8, 18], {}, ["negative dcv"]),
        ([1.8, 18, -18], {"channels": 20}, ["19 of its 20 channels"]),
    ],
)
def test_a_run_is_limited_wherever_its_scope_is_less_than_the_model(tmp_path, values, keys, missed):
    points = [{"function": "dcv", "nominal": each} for each in values]
    result = Rig(tmp_path, {"points": points}, dmm_bench(meter=sheet(**keys))).run()
    assert (result.not_tested, result.limited) == (missed, bool(missed))
    (top,) = (each for each in result.scope if each.range == 20)
    assert (top.function, top.unit, top.highest) == ("dcv", "V", max(values))


def test_a_file_may_follow_the_standard_plan_without_the_further_points(cli, tmp_path):
    """EURAMET cg-15 for the 34401A's AC current, as 0.1.1 planned it."""
    rows = [(span, span * share, hertz) for span in (1, 3) for share, hertz in ((0.1, 1000), (0.9, 55), (0.9, 1000))]
    lines = [f"aci,{span} A,{value:g} A,{hertz} Hz,{value:g} A\n" * 5 for span, value, hertz in rows]
    (tmp_path / "r.csv").write_text("function,range,nominal,frequency,reading\n" + "".join(lines))
    flags = ("dmm", "--bench", "example-dmm", "--only", "aci", "--json")
    result = json.loads(cli("run", *flags, "--readings", "r.csv").stdout)
    assert (result["decision"], len(result["points"])) == ("pass", 6)
    assert "the procedure's further points" in [each["point"] for each in result["left_out"]]
    assert len(json.loads(cli("plan", *flags).stdout)["points"]) > 6
