"""Budgets and fits from files of readings, against published cases and closed forms."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from calauto.errors import InputError, PreflightError
from channel_benches import CONVERTER, EXAMPLES, VOLTS, board, certified, figures, from_file, rig

CASES = Path(__file__).parent.parent / "cases" / "budgets"
ROOT3 = math.sqrt(3)


def published(name):
    (output,) = json.loads((CASES / f"{name}.expect.json").read_text(encoding="utf-8"))["outputs"].values()
    return output


def by_hand(function, *points):
    return {"instruments": {"standard": certified(function, *points), "adc": {"driver": "manual"}}}


def one_point(folder, function, nominal, reading, **keys):
    procedure = {"stimulus": {"function": function, "by": "operator"}, "points": [nominal], **keys}
    keys = by_hand(function, (nominal, 0, "1e-6 ppm"))
    return from_file(folder, procedure, keys, f"nominal,reading\n{nominal},{reading}\n").points[0]


def test_the_published_torque_readings(cli):
    folder, wanted = EXAMPLES / "torque", published("lever-torque-channel")
    arguments = ("--bench", folder / "bench.yaml", "--readings", folder / "published.csv", "--json")
    (point,) = json.loads(cli("run", folder / "published.yaml", *arguments).stdout)["points"]
    assert [point[key] for key in ("value", "u", "k", "U")] == pytest.approx(
        [wanted[key] for key in ("value", "u", "k", "U")], rel=1e-6
    )
    assert (round(point["reference"], 4), round(point["error"], 3)) == (10.0089, 0.033)


def test_the_published_mains_voltage_budget(tmp_path):
    point = one_point(
        tmp_path,
        "dcv",
        "220 V",
        1023,
        converter={"bits": 10, "reference": "5 V", "divisor": "2^bits-1"},
        input={
            "quantisation": "triangular",
            "dead_zone": "5 mV",
            "terms": [{"expanded": "30 uV", "probability": 0.95}],
        },
        transfer="U = ratio * voltage",
        constants={"ratio": {"value": 44, "components": [{"expanded": "0.05 %", "probability": 0.95}]}},
    )
    assert (point.value, point.u) == pytest.approx((220, published("mains-voltage-adc-channel")["u"]), rel=1e-6)


def test_the_published_mains_frequency_budget(tmp_path):
    timer = {"clock": "8 MHz", "delay": "0.5 us", "clock_drift": "0.001 ppm/K"}
    point = one_point(tmp_path, "frequency", "50 Hz", 160000, timer=timer, temperature_change="10 K")
    assert (point.value, point.u) == pytest.approx((50, published("mains-frequency-timer-channel")["u"]), rel=1e-6)


@pytest.mark.parametrize(("form", "divisor"), [(None, 12), ("rectangular", 12), ("triangular", 24), ("difference", 6)])
def test_the_three_forms_of_quantisation(tmp_path, form, divisor):
    point = one_point(
        tmp_path, "dcv", "1 V", 341, converter={"bits": 10, "reference": "3 V"}, input={"quantisation": form}
    )
    assert point.u == pytest.approx(3 / 1024 / math.sqrt(divisor))


def test_offsets_go_through_the_stages_in_front_and_gains_scale_with_the_reading(tmp_path):
    point = one_point(
        tmp_path,
        "dcv",
        "-50 mV",
        -13107,
        converter={**CONVERTER, "signed": True, "reference_tolerance": "20 mV", "reference_drift": "10 ppm/K"},
        input={"offset_drift": "3 uV/K", "gain": 40, "dead_zone": "5 mV"},
        temperature_change="5 K",
        transfer="voltage / 40",
        terms=[
            {"name": "lag", "dynamic": {"time_constant": "1 ms", "sines": [{"amplitude": "1 mV", "frequency": 10}]}}
        ],
    )
    lag = math.tau * 10 * 1e-3
    assert {row.name: abs(row.contribution) for row in point.budget if row.name != "certificate"} == pytest.approx(
        {
            "quantisation": 5 / 32768 / math.sqrt(12) / 40,
            "dead zone": 5e-3 / math.sqrt(12) / 40,
            "offset drift": 15e-6 / ROOT3,
            "reference tolerance": 0.05 * 20e-3 / 5 / ROOT3,
            "reference drift": 0.05 * 50e-6 / ROOT3,
            "lag": 1e-3 * lag / math.hypot(1, lag) / math.sqrt(2),
        },
        rel=1e-4,
    )


WEIGHING = {"unit": "kg", "stimulus": {"function": "mass"}, "input": {"resolution": 1e-9}, "sweep": "up"}


@pytest.mark.parametrize(
    ("treatment", "error", "expanded"), [("apply", -0.002, 0.003), ("add-to-uncertainty", 0, 0.005)]
)
def test_weights_together_add_their_corrections_and_uncertainties(tmp_path, treatment, error, expanded):
    keys = by_hand("mass", ("500 g", "3 g", "1 g"), ("2 kg", "-1 g", "2 g"))
    procedure = {**WEIGHING, "points": [["500 g", "2 kg"]], "corrections": treatment, "coverage": {"k": 2}}
    (point,) = from_file(tmp_path, procedure, keys, "nominal,reading\n2.5,2.5\n").points
    assert (point.error, point.U) == pytest.approx((error, expanded), abs=1e-8)
    assert [(each.value, each.unit, each.sensitivity) for each in point.relies_on] == [
        (500, "g", pytest.approx(-1e-3)),
        (2, "kg", -1),
    ]


def weighed(folder, masses, spread, expanded):
    keys = by_hand("mass", *((f"{mass} kg", 0, expanded(mass)) for mass in masses))
    rows = [f"{mass},{1.01 * mass + 0.1 + sign * spread:.6f}" for mass in masses for sign in (1, -1)]
    procedure = {**WEIGHING, "points": [f"{mass} kg" for mass in masses]}
    return from_file(folder, procedure, keys, "\n".join(["nominal,reading", *rows]))


def test_with_only_scatter_the_covariance_is_that_of_ordinary_least_squares(tmp_path):
    (correction,) = weighed(tmp_path, [1, 2, 3, 5], 0.01, lambda mass: 1e-12).details["corrections"]
    design = np.vander(1.01 * np.array([1, 2, 3, 5]) + 0.1, 2, increasing=True)
    assert correction["coefficients"] == pytest.approx([-0.1 / 1.01, 1 / 1.01 - 1])
    assert np.array(correction["covariance"]) == pytest.approx(0.01**2 * np.linalg.inv(design.T @ design))


@pytest.mark.parametrize("count", [2, 5, 40])
def test_the_standard_does_not_average_out(tmp_path, count):
    masses = range(1, count + 1)
    result = weighed(tmp_path, masses, 0, lambda mass: "0.1 %")
    assert result.details["corrections"][0]["u"][1] >= 0.0005 / 1.01
    assert figures(result)["gain error"].U >= 0.1
    (correction,) = weighed(tmp_path, masses, 0, lambda mass: 0.002).details["corrections"]
    centre = np.array([1, np.mean(correction["span"])])
    assert math.sqrt(centre @ np.array(correction["covariance"]) @ centre) == pytest.approx(0.001)


SWEPT = {"converter": {"bits": 10, "reference": "10.24 V"}, "points": [1, 2], "channels": ["a", "b"], "tolerance": 0.05}


def test_rows_follow_the_sweep_or_name_their_direction(tmp_path):
    rows = [(1, "up", 100), (2, "up", 201), (1, "down", 103)]
    plain = [f"{name},{value},{code + (name == 'B')}" for value, _, code in rows for name in "aB"]
    named = [f"{name},{value},{way},{code + (name == 'B')}" for value, way, code in reversed(rows) for name in "aB"]
    for text in (["channel,nominal,reading", *plain], ["channel,nominal,direction,reading", *named]):
        result = from_file(tmp_path, SWEPT, board(), "\n".join(text))
        assert [point.readings for point in result.points] == [[100], [201], [103], [101], [202], [104]]
        assert figures(result, channel="b")["hysteresis"].value == pytest.approx(0.03)


def test_as_left_rows_are_raw_readings_to_which_the_correction_is_applied(tmp_path):
    text = "phase,nominal,reading\nas-found,1,110\nas-found,2,220\nas-left,1,110\nas-left,2,231"
    result = from_file(tmp_path, {**SWEPT, "channels": None, "sweep": "up"}, board(["A0"]), text)
    assert [point.error for point in result.phase("as-left")] == pytest.approx([0, 0.1], abs=1e-5)
    assert result.decision == "fail"


def test_a_count_of_zero_fails_its_point_and_loses_no_other(tmp_path):
    keys = by_hand("frequency", ("50 Hz", 0, 1e-6), ("60 Hz", 0, 1e-6))
    procedure = {"stimulus": {"function": "frequency"}, "points": [50, 60], "timer": {"clock": "3 MHz"}, "sweep": "up"}
    result = from_file(tmp_path, {**procedure, "tolerance": 0.1}, keys, "nominal,reading\n50,60000\n60,0")
    assert [point.decision for point in result.points] == ["pass", "fail"]
    assert result.details["corrections"] == []


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("channel,nominal,reading\nc,1,100", "procedure's channels: a, b"),
        ("channel,nominal,reading\na,3,100", "no point at 3 V"),
        ("channel,nominal,direction,reading\na,1,sideways,100", "neither rising nor falling"),
        ("channel,nominal,reading\na,1,100\na,2,200\na,1,100", "lacks the as-found readings"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        from_file(tmp_path, SWEPT, board(), text)


def test_one_row_outside_the_rooms_limits_is_not_hidden_by_the_others(tmp_path):
    text = "nominal,reading,temperature\n1,100,17.5\n1,100,23\n2,200,23"
    with pytest.raises(PreflightError, match=r"17\.5 degC"):
        from_file(tmp_path, {**SWEPT, "channels": None, "sweep": "up"}, board(), text)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"transfer": "v = voltage * G"}, "transfer.*'G' is not among the `constants`"),
        ({"transfer": "v = 0.001 * reading"}, "transfer.*units"),
        ({"transfer": "error = voltage"}, "'error' is in use"),
        ({"transfer": "v = a", "constants": {"a": "1 V"}}, "must use `reading` or `voltage`"),
        ({"transfer": "v = voltage / 100"}, "no reading makes it give"),
        ({"constants": {"step": 1}}, "constants.step.*itself uses"),
        ({"constants": {"a": {"readings": {"file": "a.csv", "column": "a"}}}}, "not a fit or a file"),
        ({"unit": "N"}, "needs a `model`"),
        ({"points": [1]}, "either `span` or `points`"),
        ({"span": None, "points": ["1 V", "1000 mV"]}, "there twice"),
        ({"span": None, "points": [1, 2000], "transfer": "1000 * voltage"}, "cannot source"),
        ({"degree": 5}, "needs 6 points"),
        ({"input": {"offset_drift": "3 uV/K"}}, "temperature_change"),
        ({"input": {"terms": [{"half_width": "1 %"}]}}, "an offset is an amount"),
        ({"converter": None}, "give it as `resolution`"),
        ({"stimulus": {"function": "acv"}}, "they need it"),
        ({"channels": ["a", "A"]}, "there twice"),
        ({"tolerance": -1}, "tolerance.*above zero"),
    ],
)
def test_a_bad_procedure_is_refused_at_its_key(tmp_path, keys, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        rig(tmp_path, {**VOLTS, **keys}, board())
    assert "procedure.yaml" in str(refusal.value)


def test_a_weight_that_is_not_on_the_certificate_is_refused(tmp_path):
    with pytest.raises(InputError, match="has no 3 kg, only 1 kg"):
        rig(tmp_path, {**WEIGHING, "points": ["1 kg", "3 kg"]}, by_hand("mass", ("1 kg", 0, 1e-3))).run()


@pytest.mark.parametrize("degree", [0, 1])
def test_a_frozen_channel_fails_and_gets_no_correction(tmp_path, degree):
    volts = ("0.3 V", "1.7 V", "4.1 V")
    procedure = {"stimulus": {"by": "operator"}, "points": [*volts], "sweep": "up", "degree": degree}
    procedure |= {"converter": {"bits": 12, "reference": "4.999 V"}, "tolerance": "10 mV"}
    keys = by_hand("dcv", *((each, "13 uV", "20 uV") for each in volts))
    result = from_file(tmp_path, procedure, keys, "nominal,reading\n" + "".join(f"{each},1393\n" for each in volts))
    assert (result.decision, result.details["corrections"]) == ("fail", [])
    assert any("too few distinct" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("codes", "tolerance", "decision", "corrected"),
    [
        ((101, 102), "1.5 V", "fail", ["a"]),  # dead but for its noise, though within the tolerance
        ((100, 150), "0.05 V", "adjust", ["a", "b"]),  # half its gain, which a correction mends
    ],
)
def test_only_a_channel_that_responds_can_be_corrected(tmp_path, codes, tolerance, decision, corrected):
    text = "channel,nominal,reading\na,1,100\na,2,200\nb,1,{}\nb,2,{}".format(*codes)
    procedure = {**SWEPT, "sweep": "up", "tolerance": tolerance, "accept": {"tolerance": "wide on purpose"}}
    result = from_file(tmp_path, procedure, board(), text)
    assert (result.decision, [each["channel"] for each in result.details["corrections"]]) == (decision, corrected)
    assert [point.decision for point in result.points[:2]] == ["pass", "pass"]


def test_a_span_of_a_few_codes_does_not_make_a_channel_dead(tmp_path):
    procedure = {**SWEPT, "channels": None, "points": [1, 1.02], "sweep": "up"}
    assert from_file(tmp_path, procedure, board(), "nominal,reading\n1,101\n1.02,101").decision == "pass"
