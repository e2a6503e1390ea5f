"""Each kind of defect is detected by a good procedure, and missed by one that is made to be blind to it."""

import json
import statistics
from pathlib import Path

import pytest
from pypdf import PdfReader

from benches import Rig, dmm_bench, point, write
from calauto import InputError, Lab
from calauto.instruments.defects import Defect, Where
from calauto.rehearsal import rehearse_defects

EXAMPLES = Path(__file__).parents[2] / "examples"


def dc(*volts, **keys):
    return {"points": [point("dcv", "10 V", f"{each} V") for each in volts], **keys}


def ac(*hertz):
    return {"points": [point("acv", "1 V", "0.9 V", frequency=each) for each in hertz]}


def limit(volts):
    """The 34401A's 10 V range, for one year."""
    return 35e-6 * volts + 5e-6 * 10


def tried(folder, procedure, bench=None, **keys):
    found = rehearse_defects(Rig(folder, procedure, bench).setup, 1, **keys)
    return {each.kind: each for each in found.defects if each.runs}


@pytest.fixture(scope="module")
def good(tmp_path_factory):
    return rehearse_defects(Rig(tmp_path_factory.mktemp("good"), dc(1, 5, 9, -9)).setup)


def test_a_good_procedure_detects_each_kind_at_twice_the_maker_s_limit(good):
    found = {each.kind: each for each in good.defects if each.runs}
    assert all(each.detected and each.caught == each.runs for each in found.values())
    sizes = {"offset": 0, "gain": 10, "polarity": 10, "nonlinearity": 5, "noise": 10}
    assert found.keys() == {*sizes, "stuck", "dead"}
    for kind, volts in sizes.items():
        assert (found[kind].size, abs(found[kind].at)) == (pytest.approx(2 * limit(volts)), volts)
        assert found[kind].outcome == "rejected"
    assert found["dead"].outcome == "stopped" and "it reads" in found["dead"].reason


def test_every_range_of_the_model_is_listed_with_the_kinds_that_mean_something(good):
    def on(function, span):
        return [each for each in good.defects if (each.function, each.range) == (function, span)]

    assert {each.range for each in good.defects if each.function == "dcv"} == {0.1, 1, 10, 100, 1000}
    assert {(each.detected, each.reason) for each in on("dcv", 100)} == {(False, "no point on this range")}
    assert {each.reason for each in on("aci", 3)} == {"no point on this function"}
    everywhere = {"offset", "gain", "nonlinearity", "noise", "stuck", "dead"}
    assert {each.kind for each in on("aci", 3)} == {*everywhere, "flatness"}
    assert {each.kind for each in on("ohm4", 100)} == everywhere
    assert good.flagged and good.detection == 7 / len(good.defects)


@pytest.mark.parametrize(
    ("kind", "procedure", "reason"),
    [
        ("offset", dc(5, 9, -9, zero=False), "no point near 0 V"),
        ("gain", dc(0.1, 0.3), "no point near 10 V"),
        ("polarity", dc(1, 5, 9), "no point at negative polarity"),
        ("polarity", dc(-1, -5, -9), "no point at positive polarity"),
        ("nonlinearity", dc(0.1, 10, -10), "no point near 5 V"),
        ("flatness", ac("55 Hz", "1 kHz"), "no point near 1 V at 300 kHz"),
        ("noise", dc(10, zero=False, readings=1, decision="simple"), "too few readings"),
        ("stuck", dc(9, zero=False), "only one value is measured"),
        ("dead", dc(0), ""),
    ],
)
def test_a_poor_procedure_misses_it_and_is_told_why(tmp_path, kind, procedure, reason):
    bench = None
    if kind == "dead":  # on a bus, the proof of the wiring would find it
        bench, reason = dmm_bench(meter={"driver": "manual", "datasheet": "keysight-34401a"}), "no point away from zero"
    found = rehearse_defects(Rig(tmp_path, procedure, bench).setup)
    (defect,) = [each for each in found.defects if each.runs and each.kind == kind]
    assert not defect.detected and defect.outcome in ("passed", "advised") and reason in defect.reason


def test_flatness_is_sized_and_found_at_the_top_of_the_band(tmp_path):
    flatness = tried(tmp_path, ac("1 kHz", "300 kHz"))["flatness"]
    assert flatness.detected and (flatness.frequency, flatness.size) == (300e3, pytest.approx(2 * (0.04 + 0.005)))


@pytest.mark.parametrize(
    ("keys", "errors"),
    [
        ({"kind": "offset"}, [1, 1, 1]),
        ({"kind": "gain", "at": 10}, [0.25, 0.9, -0.9]),
        ({"kind": "polarity", "at": -10}, [0, 0, 0.9]),
        ({"kind": "nonlinearity", "span": (0, 10)}, [0.75, 0.36, -0.36]),
        ({}, [0, 0, 0]),
    ],
)
def test_the_engine_measures_what_was_injected_and_nothing_else(tmp_path, keys, errors):
    drifted = {"simulation": {"drift": [{"function": "dcv", "gain": "1 %"}]}}
    procedure = {"points": [*dc(2.5, 9, -9)["points"], point("dcv", "1 V", "1 V")], "zero": False}
    rig = Rig(tmp_path, procedure, dmm_bench(meter=drifted))
    rig.simulation.perform({"do": "defect", "role": "meter", "defect": Defect(Where("dcv", 10), size=0.1, **keys)})
    assert [each.error for each in rig.run().points] == pytest.approx([0.1 * each for each in [*errors, 0]], abs=3e-4)


def test_flatness_and_noise_reach_the_readings_at_their_sizes(tmp_path):
    def run(procedure, defect):
        rig = Rig(tmp_path, procedure)
        rig.simulation.perform({"do": "defect", "role": "meter", "defect": defect})
        return rig.run().points

    (rolled,) = run(ac("150 kHz"), Defect(Where("acv", 1), "flatness", -0.09, 1, 300e3))
    assert rolled.error == pytest.approx(-0.09 * 0.9 / 4, abs=rolled.U)
    (noisy,) = run(dc(9, readings=300, meter={"nplc": 100}), Defect(Where("dcv", 10), "noise", 1e-3))
    assert statistics.stdev(noisy.readings) == pytest.approx(1e-3, rel=0.15)


def test_a_wide_tolerance_misses_defects_of_twice_the_maker_s_limit(tmp_path):
    found = tried(tmp_path, dc(1, 5, 9, -9, tolerance="5 %"))
    assert {kind for kind, each in found.items() if each.detected} == {"stuck", "dead"}
    gain = found["gain"]
    assert (gain.size, gain.reason) == (pytest.approx(2 * limit(10)), "the procedure's tolerance allows it")


def test_a_one_sided_limit_misses_the_other_side(tmp_path):
    gain = tried(tmp_path, dc(9, zero=False, tolerance={"upper": "365 uV"}))["gain"]
    assert (gain.detected, gain.caught, gain.runs) == (False, 1, 2)


def test_advice_to_adjust_is_no_detection(tmp_path):
    gain = tried(tmp_path, dc(9, tolerance="1.1 mV"))["gain"]  # 720 uV is over half of it, and within the guard band
    assert (gain.detected, gain.outcome) == (False, "advised")


def test_a_point_that_a_sound_unit_does_not_pass_detects_nothing(tmp_path):
    found = tried(tmp_path, dc(9, zero=False, terms=[{"name": "poor", "half_width": "1 mV"}]))
    assert (found["gain"].detected, found["gain"].outcome) == (False, "masked") and "sound unit" in found["gain"].reason
    assert found["dead"].detected


def test_with_no_verdict_only_a_stop_detects(tmp_path):
    found = tried(tmp_path, dc(1, 9, decision="none"))
    assert found["gain"].reason == "the procedure gives no verdict" and found["dead"].outcome == "stopped"


def test_a_fault_of_the_bench_is_not_taken_for_a_detection(tmp_path):
    mute = {"simulation": {"faults": [{"kind": "mute", "command": "CONF", "probability": 0.5, "lasting": True}]}}
    assert tried(tmp_path, dc(1, 9), dmm_bench(meter=mute)) == tried(tmp_path, dc(1, 9))


def test_four_wire_points_find_a_two_wire_defect_and_not_the_reverse(tmp_path):
    def detected(function):
        found = rehearse_defects(Rig(tmp_path, {"points": [point(function, "10 kohm", "9 kohm")]}).setup, 1)
        return {each.function for each in found.defects if each.kind == "gain" and each.detected}

    assert (detected("ohm4"), detected("ohm2")) == ({"ohm2", "ohm4"}, {"ohm2"})


def test_a_calibrator_s_range_begins_where_the_one_below_ends(tmp_path):
    """The 5522A's 330 ohm range is within 28 ppm + 2 mohm."""
    points = [{"function": "ohm4", "nominal": each} for each in ("111 ohm", "220 ohm", "300 ohm")]
    path = write(tmp_path / "own.yaml", {"method": "calibrator", "points": points, "decision": "simple"})
    found = rehearse_defects(Lab(tmp_path).setup(path, "example-calibrator"), 1)
    own = {each.kind: each for each in found.defects if each.runs and each.function == "ohm4"}
    assert all(each.detected for each in own.values()) and len(own) == 6
    assert own["offset"].at == pytest.approx(110, rel=1e-4)
    assert own["gain"].size == pytest.approx(2 * (28e-6 * 330 + 2e-3), rel=1e-4)


def example(folder, name, bench=None):
    files = (name, bench) if bench else (EXAMPLES / name / "procedure.yaml", EXAMPLES / name / "bench.yaml")
    return rehearse_defects(Lab(folder).setup(*files), 1)


@pytest.mark.parametrize(
    ("name", "bench", "kind", "sizes"),
    [
        ("caliper", "example-caliper", "gain", [2 * 0.04]),
        ("comparator", "example-comparator", "offset", [2 * 0.008, 2 * 0.0075]),
        ("gauge-block", "example-comparator", "offset", [2 * (0.3e-3 + 4e-6 * size) for size in (10, 25, 50)]),
        ("custom/balance", None, "gain", [2 * (0.005 + 20e-6 * 220)]),
        ("custom/shunt", None, "offset", [2 * 0.002 * 0.1]),
    ],
)
def test_other_methods_detect_all_their_defects(tmp_path, name, bench, kind, sizes):
    found = example(tmp_path, name, bench)
    assert not found.missed and [each.size for each in found.defects if each.kind == kind] == pytest.approx(sizes)


def test_a_part_is_sound_at_the_middle_of_limits_that_leave_out_its_nominal_size(tmp_path):
    points = [{"nominal": "40 mm", "tolerance": {"lower": "0.02 mm", "upper": "0.04 mm"}}]
    material = {"expansion": {"value": "23e-6 /K"}, "temperature": {"value": "measured", "within": "0.25 K"}}
    material |= {"scale_expansion": {"value": "8e-6 /K"}, "temperature_difference": {"within": "0.5 K"}}
    path = write(tmp_path / "fit.yaml", {"method": "comparator", "points": points, **material})
    (defect,) = example(tmp_path, path, "example-comparator").defects
    assert defect.detected and (defect.range, defect.size) == (40, pytest.approx(0.02))


def test_a_channel_behind_a_sensor_is_sized_by_the_procedure_in_its_own_unit(tmp_path):
    setup = Lab(tmp_path).setup(*(EXAMPLES / "channels/torque" / name for name in ("procedure.yaml", "bench.yaml")))
    found, top = rehearse_defects(setup, 1), max(setup.plan.points, key=lambda each: each.nominal)
    (gain,) = [each for each in found.defects if each.kind == "gain"]
    assert not found.missed and (gain.limits_from, gain.unit) == ("procedure", top.unit)
    assert (gain.at, gain.size) == pytest.approx((top.nominal, 2 * top.upper), rel=1e-4)


def test_each_channel_has_its_own_defects(tmp_path):
    keys = {"stimulus": {"function": "dcv"}, "points": ["-9 V", "0 V", "5 V", "9 V"], "readings": 3, "sweep": "up"}
    path = write(tmp_path / "one.yaml", {"method": "adc-channel", "channels": ["102"], **keys})
    gains = [each for each in example(tmp_path, path, "example-adc").defects if each.kind == "gain"]
    assert [(each.channel, each.range) for each in gains if each.detected] == [("102", 10)]
    reasons = {(each.channel, each.range): each.reason for each in gains}
    assert (reasons["101", 10], reasons["", 300]) == ("no point on this channel", "no point on this range")


def test_what_cannot_be_tried_is_refused_with_the_cause(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="no tolerance to size a defect by"):
        example(tmp_path, "dimensional/gauge-block")
    setup = Rig(tmp_path, dc(9)).setup
    truth = setup.method.truth
    query = {"of": "source-error", "role": "calibrator", "output": setup.plan.steps[-1].drive.output}
    monkeypatch.setattr(setup.method, "truth", lambda *given: {**truth(*given), **query})
    with pytest.raises(InputError, match=r"meter \(34401A\) cannot be given a defect"):
        rehearse_defects(setup)


def test_a_seed_gives_the_same_findings_in_any_number_of_processes(tmp_path):
    setup = Rig(tmp_path, {"points": [point("ohm4", "1 Mohm", "100 kohm"), *dc(10)["points"]], "readings": 1}).setup
    alone = rehearse_defects(setup, 1, seed=3).defects
    assert rehearse_defects(setup, 1, seed=3, processes=2).defects == alone


def test_the_command(cli, tmp_path):
    write(tmp_path / "poor.yaml", {"method": "dmm", "title": "[bold]<b>poor", **dc(1, 5, 9)})
    poor = ("rehearse", "poor.yaml", "--bench", "example-dmm", "--defects", "--trials", 1)
    done = cli(*poor, "--json", "-o", "report.pdf")
    found = json.loads(done.stdout)
    assert done.returncode == 11 and found["flagged"] and found["detection_counts"] == [6, len(found["defects"])]
    assert {"kind": "polarity", "function": "dcv", "range": 10, "detected": False} in [
        {key: each[key] for key in ("kind", "function", "range", "detected")} for each in found["defects"]
    ]
    text = " ".join(" ".join(page.extract_text().split()) for page in PdfReader(tmp_path / "report.pdf").pages)
    assert "The procedure detects 6 of" in text and "No point at negative polarity" in text
    done = cli(*poor, "-o", "report.html")
    assert "[bold]<b>poor" in done.stdout and "polarity 800 uV" in done.stdout
    assert "&lt;b&gt;poor" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert cli("rehearse", "caliper", "--bench", "example-caliper", "--defects").returncode == 0
    refused = cli(*poor, "--adjust")
    assert refused.returncode == 2 and "cannot go with --adjust" in refused.stderr
