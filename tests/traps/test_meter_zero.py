"""A meter's zero is subtracted from its points, so it is judged by itself."""

import math

import pytest

from benches import CASES, Rig, Scripted, dmm_bench, point
from calauto.engine.setup import make_setup
from calauto.errors import InputError

VOLTS = {"points": [point("dcv", "10 V", "1 V"), point("dcv", "10 V", "9 V")]}
OHMS = {"points": [point("ohm2", "100 ohm", "90 ohm")], "compensation": False}
HANDHELD = {"driver": "manual", "datasheet": "fluke-87v"}
THREE_VOLTS = {"points": [point("dcv", "6 V", "3 V")]}


def drifted(meter=(), function="dcv", others=(), **drift):
    simulation = {"errors": "none", "drift": [{"function": function, **drift}]}
    return dmm_bench(meter={"simulation": simulation, **dict(meter)}, others=others)


@pytest.mark.parametrize(
    ("offset", "decision"), [("50 mV", "adjust"), ("100 uV", "adjust"), ("-100 uV", "adjust"), ("30 uV", "pass")]
)
def test_an_offset_is_judged_against_the_makers_limit_at_zero(tmp_path, offset, decision):
    result = Rig(tmp_path, VOLTS, drifted(offset=offset)).run()
    (zero,) = result.zeros
    assert (result.decision, zero.decision) == (decision, decision)
    # 0.0005 % of 10 V; 2 uV of thermal voltage; the 5522A's 1 uV and its certificate's 0.18 uV.
    assert zero.tolerance == pytest.approx(50e-6 + math.hypot(2e-6, 1e-6, 0.18e-6))
    assert [each.error for each in result.points] == pytest.approx([0, 0], abs=1.5e-4)


def test_twice_the_limit_is_caught_on_the_lowest_range_and_thermal_voltage_is_not_blamed(tmp_path):
    procedure = {"points": [point("dcv", "100 mV", "90 mV")]}
    assert Rig(tmp_path, procedure, drifted(offset="7 uV")).run().zeros[0].decision == "adjust"
    warm = dmm_bench(simulation={"leads": {"thermal_emf": "8 uV"}})
    assert Rig(tmp_path, procedure, warm).run().decision == "adjust"
    assert Rig(tmp_path, procedure | {"leads": {"thermal_emf": "8 uV"}}, warm).run().decision == "pass"


@pytest.mark.parametrize(("offset", "decision"), [("0 ohm", "pass"), ("1 ohm", "adjust"), ("-0.4 ohm", "adjust")])
def test_uncompensated_leads_are_allowed_for_upwards_only(tmp_path, offset, decision):
    bench = drifted(function="ohm2", offset=offset) | {"simulation": {"leads": {"resistance": "0.3 ohm"}}}
    assert Rig(tmp_path, OHMS, bench).run().zeros[0].decision == decision


@pytest.mark.parametrize("leads", [{"resistance": 200}, {"resistance": "50 ohm"}, {"thermal_emf": "2 mV"}])
def test_leads_that_would_hide_an_offset_are_refused(tmp_path, leads):
    with pytest.raises(InputError, match=r"give the unit|must be from 0 to"):
        Rig(tmp_path, VOLTS | {"leads": leads})


@pytest.mark.parametrize(
    ("tolerance", "limit"), [("1 %", 0.01), ("1 % + 2 mV", 0.002), ({"lower": "-1 mV", "upper": "3 mV"}, 0.003)]
)
def test_a_procedures_tolerance_limits_the_zero(tmp_path, tolerance, limit):
    (zero,) = Rig(tmp_path, VOLTS | {"tolerance": tolerance}).setup.plan.zeros
    assert (zero.lower, zero.upper) == pytest.approx((-limit, limit), abs=3e-6)


@pytest.mark.parametrize(
    ("zero", "reading", "decision", "words"),
    [
        ("0.1 V", "100.1 V", "pass", ""),  # one count
        ("0.2 V", "100.2 V", "adjust", ""),
        ("0.1 V", "100.6 V", "pass", ""),
        ("0.1 V", "100.7 V", "adjust", "with its zero left in"),  # 0.597 V less the zero, where 0.6 V is allowed
    ],
)
def test_a_zero_from_a_file_is_judged_and_so_is_the_reading_as_shown(tmp_path, zero, reading, decision, words):
    procedure = {"points": [point("dcv", "200 V", "100 V")], "decision": {"rule": "simple"}, "adjust_above": 1}
    case = CASES / "handheld-100v-dc"
    bench = {
        "calibrator": {
            "driver": "manual",
            "serial": "C",
            "datasheet": str(case / "calibrator.yaml"),
            "certificate": str(case / "calibrator-certificate.yaml"),
        },
        "meter": {"driver": "manual", "serial": "M", "datasheet": str(case / "meter.yaml")},
    }
    readings = tmp_path / "readings.csv"
    readings.write_text(f"function,nominal,kind,reading\ndcv,0 V,zero,{zero}\ndcv,100 V,point,{reading}\n")
    rig = Rig(tmp_path, procedure, {"instruments": bench})
    rig.simulation = None
    result = rig.run(readings=readings)
    assert result.decision == decision
    assert any("zero left in" in each for each in result.points[0].warnings) == bool(words)


@pytest.mark.parametrize(("procedure", "meter", "offset"), [(VOLTS, {}, "50 mV"), (THREE_VOLTS, HANDHELD, "5 mV")])
def test_adjusting_trims_the_zero(tmp_path, procedure, meter, offset):
    result = Rig(tmp_path, procedure, drifted(meter, offset=offset)).run(adjust=True)
    assert [(zero.phase, zero.decision) for zero in result.zeros] == [("as-found", "adjust"), ("as-left", "pass")]
    assert result.decision == "pass"
    assert "zero" in result.adjustment.steps[0]


def test_a_keyed_in_meter_is_trimmed_at_a_fixed_resistor(tmp_path):
    bench = drifted(HANDHELD, "ohm2", offset="10 ohm", gain="1 %")
    bench["instruments"]["calibrator"]["driver"] = "fluke-5720a"
    result = Rig(tmp_path, {"points": [point("ohm2", "6 kohm", "1.9 kohm")]}, bench).run(adjust=True)
    assert result.adjustment.steps == ["ohm2 zero on the 6 kohm range", "ohm2 at 1.9 kohm"]
    assert result.decision == "pass"


@pytest.mark.parametrize(("offset", "decision"), [("0 V", "pass"), ("200 uV", "adjust")])
def test_a_reference_meter_keeps_the_sources_offset_out_of_the_zero(tmp_path, offset, decision):
    certificate = dmm_bench()["instruments"]["calibrator"]["certificate"].replace("5522a", "3458a")
    reference = {"driver": "hp-3458a", "serial": "EX3458001", "certificate": certificate}
    bench = drifted(offset=offset, others={"reference": reference})
    source = {"drift": [{"function": "dcv", "offset": "300 uV"}]}
    bench["instruments"]["calibrator"] = {"driver": "fluke-5522a", "serial": "1", "simulation": source}
    assert Rig(tmp_path, VOLTS, bench).run().zeros[0].decision == decision


def test_only_the_chosen_ranges_zero_is_planned_and_a_resumed_run_judges_it(tmp_path):
    rig = Rig(tmp_path, {"functions": ["dcv"]}, drifted(range="10 V", offset="1 mV"))
    rig.setup = make_setup(rig.setup.method.document, rig.setup.bench, only=["dcv:10 V"])
    operator = Scripted(watch=lambda shown: shown.kind == "point" and operator.stop())
    assert rig.run(operator).status == "stopped"
    result = rig.resume()
    assert [(zero.range, zero.decision) for zero in result.zeros] == [(10, "adjust")]
