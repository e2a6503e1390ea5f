"""Effects that a multimeter's or a calibrator's budget must hold, and set-ups that it cannot."""

import math

import pytest

from benches import CERTIFICATE, Rig, dmm_bench, point
from calauto.engine.setup import make_setup
from calauto.errors import PreflightError
from calauto.instruments.interfaces import Output
from calauto.instruments.models.datasheet_file import load_datasheet
from calauto_simulators.physics.circuit import Circuit

K99 = 2.5758293
REFERENCE = {"driver": "hp-3458a", "serial": "EX3458001", "certificate": CERTIFICATE.replace("5522a", "3458a")}
VOLTS = {"points": [point("dcv", "10 V", "9 V")]}


def terms(result):
    return {(row.input, row.name): row.u for row in result.budget}


def expected(folder, procedure, bench=None):
    return Rig(folder, procedure, bench).setup.expected[0]


def calibrator_bench(driver="fluke-5522a"):
    return {"instruments": {"calibrator": {"driver": driver, "serial": "1"}, "reference": REFERENCE}}


@pytest.mark.parametrize(
    ("driver", "measured", "u"),
    [
        ("fluke-5522a", point("ohm4", "100 ohm", 100), (2.8e-3 + 1.4e-3) / K99),  # 1 mA is enough
        ("fluke-5522a", point("ohm4", "10 kohm", 100), (2.8e-3 + 1.4e-3 * 10) / K99),  # a tenth of that
        ("fluke-5522a", point("ohm2", "1 kohm", 900), (25.2e-3 + 2e-3 + 5e-6 / 1e-3) / K99),
        ("fluke-5522a", point("ohm2", "10 kohm", 900), (25.2e-3 + 2e-3 * 10 + 5e-6 / 1e-4) / K99),
        ("fluke-5700a", point("ohm4", "100 ohm", 10), (33 + 30 * (8 - 1) / (8 * 1)) * 1e-5 / math.sqrt(3)),
        ("fluke-5700a", point("ohm4", "100 kohm", 19e3), (14 + 50 * (50 - 10) / (50 * 10)) * 19e-3 / math.sqrt(3)),
    ],
)
def test_a_sourced_resistance_is_specified_at_the_meters_test_current(tmp_path, driver, measured, u):
    found = expected(tmp_path, {"points": [measured]}, dmm_bench({"driver": driver}))
    assert terms(found)["standard", "specification"] == pytest.approx(u)


def test_a_meter_with_no_stated_test_current_gets_the_presumed_one(tmp_path):
    bench = dmm_bench(meter={"driver": "manual", "datasheet": "fluke-87v"})
    found = expected(tmp_path, {"points": [point("ohm2", "600 ohm", 500)]}, bench)
    assert terms(found)["standard", "specification"] == pytest.approx((14e-3 + 2e-3 + 5e-6 / 1e-4) / K99)


def test_the_test_current_counts_for_a_calibrator_under_test_too(tmp_path):
    def planned(function, nominal, driver):
        procedure = {"method": "calibrator", "points": [{"function": function, "nominal": nominal}]}
        return expected(tmp_path, procedure, calibrator_bench(driver))

    # The 3458A drives 1 mA on its 100 ohm range, 10 mA on its 10 ohm range and 5 uA on its 1 Mohm range.
    assert terms(planned("ohm4", 19, "fluke-5700a"))["setting", "test current"] == pytest.approx(14 * 19e-6 / 3**0.5)
    assert ("setting", "test current") not in terms(planned("ohm4", 10, "fluke-5700a"))
    assert planned("ohm2", 1e6, "fluke-5522a").tolerance == pytest.approx(32 + 2 + 5e-6 / 5e-6)


def test_limits_on_what_a_calibrator_gives_are_turned_round(tmp_path):
    measured = {"function": "dcv", "nominal": "10 V", "tolerance": {"reads": ["9.9999 V", "10.0003 V"]}}
    found = expected(tmp_path, {"method": "calibrator", "points": [measured]}, calibrator_bench())
    assert (found.tolerance_lower, found.tolerance_upper) == pytest.approx((-3e-4, 1e-4))


def test_a_point_beyond_the_load_current_is_left_out_and_a_lower_one_keeps_its_band(tmp_path):
    plan = Rig(tmp_path, {"functions": ["acv"]}).setup.plan
    (reason,) = [each.reason for each in plan.left_out if "90 V at 100 kHz" in str(each)]
    assert "8.48 mA" in reason and "at most 5 mA" in reason  # 2 pi 100 kHz 150 pF 90 V
    high = {(each.nominal, each.frequency) for each in plan.points if each.range == 100 and each.frequency > 20e3}
    assert high == {(90, 50e3), (50, 100e3)}


@pytest.mark.parametrize(("capacitance", "status"), [("50 pF", "finished"), ("200 pF", "stopped")])
def test_the_simulated_calibrator_trips_on_a_long_cable(tmp_path, capacitance, status):
    bench = dmm_bench(simulation={"leads": {"capacitance": capacitance}})
    assert Rig(tmp_path, {"points": [point("acv", "100 V", 90, frequency="50 kHz")]}, bench).run().status == status


def test_the_simulated_resistance_moves_with_the_test_current(tmp_path):
    rig = Rig(tmp_path, VOLTS)
    source = rig.simulation.world(Circuit).source("calibrator")
    errors = [source.error_at_current(Output("ohm4", 100.0), "ohm4", current) for current in (1e-3, 1e-4, 1e-5)]
    assert errors[0] == 0 and errors[2] / errors[1] == pytest.approx(99 / 9)


def test_an_adjustment_is_told_the_voltage_that_reaches_the_meter(tmp_path):
    drift = {"errors": "none", "drift": [{"function": "acv", "gain": "0.2 %"}]}
    bench = dmm_bench({"simulation": {"errors": "none"}}, {"simulation": drift})
    rig = Rig(tmp_path, {"points": [point("acv", "100 mV", 0.1, frequency=1000)]}, bench)
    assert rig.run(adjust=True).decision == "pass"
    certified = rig.setup.bench["calibrator"].certificate.at("acv", 0.1, 1000.0)
    true_output = 0.1 + (certified.correction if certified else 0.0)
    assert rig.witness.adjustments[-1].value == pytest.approx(true_output * 1e6 / (1e6 + 65), rel=1e-8)


@pytest.mark.parametrize(("compensation", "is_adjusted"), [([], False), (["two-wire"], True)])
def test_the_leads_are_not_adjusted_into_a_meters_gain(tmp_path, compensation, is_adjusted):
    rows = [{"range": "1 kohm", "accuracy": "10 ppm + 1 mohm", "compensation": compensation}]
    calibrator = {"driver": "manual", "datasheet": {"model": "C", "functions": {"ohm2": rows}}}
    bench = dmm_bench(calibrator, {"simulation": {"drift": [{"function": "ohm2", "gain": "0.05 %"}]}})
    result = Rig(tmp_path, {"points": [point("ohm2", "100 ohm", 90)]}, bench).run(adjust=True, simulate=True)
    assert (result.decision == "pass") == is_adjusted
    assert any("cannot compensate the leads" in each for each in result.warnings) != is_adjusted


def test_one_reading_over_a_bus_has_a_term_for_its_noise(tmp_path):
    assert terms(expected(tmp_path, VOLTS | {"readings": 1}))["indication", "noise of one reading"] == pytest.approx(
        50e-6 / 3
    )
    assert ("indication", "noise of one reading") not in terms(expected(tmp_path, VOLTS | {"readings": 2}))


@pytest.mark.parametrize(
    ("keys", "ohms"),
    [
        ({"zero": False, "compensation": False}, 0.5),
        ({"zero": False, "compensation": False, "leads": {"resistance": "0.1 ohm"}}, 0.1),
        ({"zero": False}, 0),
        ({"compensation": False}, 0),
    ],
)
def test_leads_that_stay_in_the_error_are_in_the_budget(tmp_path, keys, ohms):
    found = expected(tmp_path, {"points": [point("ohm2", "100 ohm", 90)], **keys})
    assert terms(found).get(("indication", "leads"), 0) == pytest.approx(ohms / math.sqrt(3))


@pytest.mark.parametrize(("treatment", "u"), [("ignore", 60e-6), ("apply", 0)])
def test_an_ignored_correction_is_in_the_budget(tmp_path, treatment, u):
    row = {"function": "dcv", "nominal": "9 V", "correction": "-60 uV", "expanded": "10 uV", "k": 2}
    bench = dmm_bench({"certificate": {"number": "1", "issued": "2026-06-01", "due": "2099-01-01", "points": [row]}})
    found = expected(tmp_path, VOLTS | {"corrections": treatment}, bench)
    assert terms(found).get(("standard", "ignored correction"), 0) == pytest.approx(u)


def test_a_zero_from_an_uncertified_calibrator_is_uncertain_by_its_whole_size(tmp_path):
    bench = dmm_bench(others={"reference": REFERENCE})
    del bench["instruments"]["calibrator"]["certificate"]
    readings = tmp_path / "readings.csv"
    rows = ["dcv,0 V,zero,30 uV", "dcv,9 V,point,9.00003 V", "dcv,9 V,reference,9 V"] * 2
    readings.write_text("\n".join(["function,nominal,kind,reading", *rows]))
    rig = Rig(tmp_path, VOLTS, bench)
    rig.simulation = None
    assert terms(rig.run(readings=readings).points[0])["zero", "uncertified zero"] == pytest.approx(30e-6 / 3**0.5)


@pytest.mark.parametrize(("time_constant", "drifts"), [("3 s", True), ("0 s", False)])
def test_readings_that_have_not_settled_still_cover_the_truth(tmp_path, time_constant, drifts):
    exact = {"simulation": {"errors": "none"}}
    bench = dmm_bench(exact, {"simulation": {"errors": "none", "time_constant": time_constant}})
    (found,) = Rig(tmp_path, VOLTS | {"settling": "25 s"}, bench).run().points
    assert (("indication", "drift within the series") in terms(found)) == drifts
    assert abs(found.error) < found.U


@pytest.mark.parametrize(
    ("measured", "option"),
    [
        (point("dcv", "10 V", 9, meter={"autozero": "off"}), "autozero: false"),
        (point("dcv", "10 V", 9, meter={"nplc": 0.2}), "nplc: 0.2"),
        (point("acv", "10 V", 9, frequency=1000, meter={"filter": "200 Hz"}), "filter: 200"),
    ],
)
def test_a_hasty_setting_is_refused_unless_accepted(tmp_path, measured, option):
    with pytest.raises(PreflightError, match=f"set to `{option}`"):
        Rig(tmp_path, {"points": [measured]}).run()
    result = Rig(tmp_path, {"points": [measured], "accept": {"meter-setting": "as in service"}}).run()
    assert any(option in each and "as in service" in each for each in result.deviations)


@pytest.mark.parametrize(("method", "bench"), [("dmm", dmm_bench(meter=REFERENCE)), ("calibrator", calibrator_bench())])
def test_the_temperature_is_checked_for_the_chosen_points_only(tmp_path, method, bench):
    whole = Rig(tmp_path, {"method": method}, bench).setup  # the 3458A has no coefficient for AC
    chosen = make_setup(whole.method.document, whole.bench, only=["dcv"])
    assert "no temperature coefficient" in whole.method.temperature_problem(30.0)
    assert chosen.method.temperature_problem(30.0) == ""


def test_what_a_calibrator_run_does_not_test_is_named(tmp_path):
    bench = calibrator_bench()
    result = Rig(tmp_path, {"method": "calibrator", "functions": ["ohm4"], "decision": "none"}, bench).run()
    assert result.limited and {"ohm2", "frequency", "capacitance"} <= set(result.not_tested)
    assert {"capacitance", "frequency", "temperature"} <= set(load_datasheet("fluke-87v").other_functions)
