"""The same procedures with other instruments in their roles."""

import pytest

from benches import Rig, Scripted, dmm_bench, point
from calauto.instruments.models.datasheet_file import load_datasheet


def certificate_for(driver, share=0.3):
    """A point in every row, with no correction and a U that is a share of the maker's limit."""
    points = {}
    for function, specs in load_datasheet(driver).specs.items():
        for spec in specs:
            frequency = spec.band and (spec.band[0] * spec.band[1]) ** 0.5
            row = {"function": function, "nominal": spec.range, "range": spec.range, "frequency": frequency}
            points[str(row)] = {**row, "expanded": share * spec.limit(spec.range), "k": 2}
    return {"number": "EXAMPLE-T1", "issued": "2026-01-01", "due": "2099-01-01", "points": list(points.values())}


def standard(driver):
    return {"driver": driver, "serial": "1234567", "certificate": certificate_for(driver)}


def assert_recovers_the_truth(rig, result):
    assert result.status == "finished", result.message
    assert not rig.witness.live and not rig.witness.misapplications
    truths = [rig.simulation.true_value(rig.setup.method.truth(each, None)) for each in rig.setup.plan.points]
    misses = [abs(each.error - truth) / each.U for each, truth in zip(result.points, truths, strict=True)]
    assert max(misses) < 2 and sum(miss <= 1 for miss in misses) > 0.8 * len(misses)


@pytest.mark.parametrize(
    ("calibrator", "meter"),
    [
        ("fluke-5730a", "keysight-34465a"),
        ("fluke-5700a", "keithley-2000"),
        ("fluke-5720a", "hp-3458a"),
        ("fluke-5520a", "keysight-34461a"),
        ("fluke-5522a", "fluke-289"),
        ("fluke-5522a", "fluke-87v"),
    ],
)
def test_the_standard_plan(tmp_path, calibrator, meter):
    entry = {"driver": "manual", "datasheet": meter} if meter == "fluke-87v" else {"driver": meter}
    rig = Rig(tmp_path, {}, dmm_bench(standard(calibrator), entry))
    assert_recovers_the_truth(rig, rig.run())


def test_a_fixed_resistor_is_taken_at_its_reported_value(tmp_path):
    rig = Rig(
        tmp_path,
        {"points": [point("ohm4", "10 kohm", "10 kohm"), point("ohm4", "10 kohm", "9 kohm")]},
        dmm_bench(standard("fluke-5700a")),
    )
    result = rig.run()
    (measured,) = result.points
    assert abs(measured.reference - 1e4) > 1e-3
    assert measured.reference == pytest.approx(rig.witness.readings[-1].applied, abs=measured.U)
    assert "9 kohm" in result.left_out[0].point


def test_a_reference_meter_sees_past_a_drifted_calibrator(tmp_path):
    drift = {"drift": [{"function": "dcv", "gain": "300 ppm"}, {"function": "dci", "gain": "0.3 %"}]}
    bench = dmm_bench({"certificate": None, "simulation": drift}, others={"reference": standard("hp-3458a")})
    rig = Rig(tmp_path, {"functions": ["dcv", "dci", "ohm4"]}, bench)
    result = rig.run()
    assert_recovers_the_truth(rig, result)
    assert result.decision == "pass" and [each.role for each in result.standards] == ["reference"]
    assert any(each.point.startswith("ohm4") for each in result.left_out)


def test_a_3458a_checks_a_calibrator(tmp_path):
    drift = {"drift": [{"function": "dcv", "range": "33 V", "gain": "80 ppm"}]}
    bench = {
        "instruments": {
            "calibrator": {"driver": "fluke-5522a", "serial": "1", "simulation": drift},
            "reference": standard("hp-3458a"),
        }
    }
    rig = Rig(tmp_path, {"method": "calibrator", "decision": "simple"}, bench)
    result = rig.run()
    assert_recovers_the_truth(rig, result)
    drifted = [each for each in result.points if each.function == "dcv" and 3.3 < abs(each.nominal) < 33]
    assert [each.error / each.nominal for each in drifted] == pytest.approx([-80e-6] * 2, abs=20e-6)
    assert result.decision == "fail" and {each.conformity for each in drifted} == {"fail"}


@pytest.mark.parametrize("outside", ["budget", "pause"])
def test_a_room_that_warms_up(tmp_path, outside):
    room = {"room": {"temperature": "27.5 degC", "ramps": [{"temperature": "35 degC", "over": "20 min"}]}}
    bench = dmm_bench(others={"environment": {"driver": "fluke-1620a"}}, simulation=room)
    rig = Rig(tmp_path, {"functions": ["dcv"], "environment": {"outside": outside, "wait": "2 min"}}, bench)
    result = rig.run(Scripted())
    thermal = [any(row.name == "temperature" for row in each.budget) for each in result.points]
    assert result.temperature[0] < 28 < result.temperature[1] and not thermal[0] and not rig.witness.live
    assert (result.status, any(thermal)) == {"budget": ("finished", True), "pause": ("stopped", False)}[outside]
