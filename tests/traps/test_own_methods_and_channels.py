"""What the custom and adc-channel methods must count, judge or name."""

import json
import math

import pytest

from benches import Rig, Scripted, dmm_bench
from calauto.errors import InputError, PreflightError
from channel_benches import EXAMPLES, VOLTS, board, rig
from length_benches import keys_of
from method_files import by_hand, paper, run_file, sheet, terms

ROOT3 = math.sqrt(3)
SCALES = {"degC": (1.0, 0.0), "K": (1.0, 273.15), "degF": (1.8, 32.0)}


def on(scale, celsius):
    return round(SCALES[scale][0] * celsius + SCALES[scale][1], 6)


def written(scale, celsius):
    return f"{on(scale, celsius)} {scale}"


def own(function, unit, inputs, model="error = shown - reference", **keys):
    roles = {"unit": {"part": "item", "kind": "meter"}, "standard": {"part": "standard"}}
    return {
        "method": "custom",
        "function": function,
        "unit": unit,
        "roles": roles,
        "inputs": inputs,
        "model": model,
    } | keys


COMPARED = {"shown": {"read": "unit"}, "reference": {"certificate": "standard"}}


def thermometer(scale):
    bands = [(-100, 0, "2 K"), (0, 400, "0.5 K")]
    rows = ({"minimum": written(scale, a), "range": written(scale, b), "accuracy": limit} for a, b, limit in bands)
    return by_hand(datasheet=sheet("temperature", *(row | {"resolution": "0.01 K"} for row in rows)))


def dry_block(scale, limit="0.2 K"):
    row = {"minimum": written(scale, -90), "range": written(scale, 400), "accuracy": limit}
    certificate = paper("temperature", *((written(scale, each), "0.1 K", "0.07 K") for each in (-50, 0, 150)))
    return by_hand(certificate=certificate, **({"datasheet": sheet("temperature", row)} if limit else {}))


@pytest.mark.parametrize("method", ["custom", "adc-channel"])
@pytest.mark.parametrize("standard", SCALES)
@pytest.mark.parametrize("item", SCALES)
@pytest.mark.parametrize("unit", SCALES)
def test_a_temperature_gives_one_result_on_any_scales(tmp_path, method, unit, item, standard):
    """It reads 1.2 K high, which only its row below 0 degC allows."""
    keys = {"points": [written(unit, -50), written(unit, 150)], "terms": [{"name": "axial", "standard": "0.02 K"}]}
    if method == "custom":
        procedure = own("temperature", unit, COMPARED, tolerance="datasheet", **keys)
    else:
        procedure = {"method": method, "unit": unit, "stimulus": {"function": "temperature"}, "sweep": "up", **keys}
    bench = {"unit" if method == "custom" else "adc": thermometer(item), "standard": dry_block(standard)}
    rows = [f"{written(unit, each)},{written(item, each + 1.3)}" for each in (-50, 150)]
    result, size = run_file(tmp_path, procedure, bench, ["nominal,reading", *rows]), SCALES[unit][0]
    assert [point.conformity for point in result.points] == ["pass", "fail"]
    for point, celsius, limit in zip(result.points, (-50, 150), (2, 0.5), strict=True):
        u = math.hypot(0.035, 0.2 / ROOT3, 0.01 / math.sqrt(12), 0.02)
        wanted = (1.2 * size, u * size, limit * size, on(unit, celsius + 0.1))
        assert (point.error, point.u, point.tolerance, point.reference) == pytest.approx(wanted)


@pytest.mark.parametrize("unit", SCALES)
def test_a_share_of_a_channels_range_does_not_count_from_absolute_zero(tmp_path, unit):
    procedure = {"method": "adc-channel", "unit": unit, "stimulus": {"function": "temperature"}, "sweep": "up"}
    procedure |= {"points": [written(unit, 0), written(unit, 150)], "tolerance": "0.5 % of range"}
    setup = Rig(tmp_path, procedure, {"instruments": {"adc": thermometer(unit), "standard": dry_block(unit)}}).setup
    assert setup.plan.points[1].upper == pytest.approx(2 * SCALES[unit][0])  # of its 400 degC


def test_equations_that_mix_the_scales_are_refused(tmp_path):
    inputs = {"shown": {"read": "unit"}, "bath": {"certificate": "standard"}, "stem": "0.1 degC"}
    procedure = own("temperature", "K", inputs, "error = shown - bath - stem", points=["150 degC"])
    bench = {"instruments": {"unit": thermometer("K"), "standard": dry_block("K")}}
    with pytest.raises(InputError, match="corrections and differences in K"):
        Rig(tmp_path, procedure, bench)
    assert Rig(tmp_path, procedure | {"inputs": inputs | {"stem": "0.1 K"}}, bench).setup.expected


def at_zero(folder, standard, **keys):
    procedure = own("temperature", "degC", COMPARED, points=[0], tolerance="1 K") | keys
    return run_file(folder, procedure, {"unit": thermometer("degC"), "standard": standard}, ["reading", "0.1"])


@pytest.mark.parametrize(("limit", "u"), [("0.22 K", math.hypot(0.035, 0.22 / ROOT3)), (None, 0.035)])
def test_a_certified_standard_keeps_its_makers_limit(tmp_path, limit, u):
    (point,) = at_zero(tmp_path, dry_block("K", limit)).points
    assert math.hypot(*terms(point, "reference").values()) == pytest.approx(u)


def test_a_standards_datasheet_that_misses_the_value_is_doubted(tmp_path):
    datasheet = sheet("temperature", {"minimum": "50 degC", "range": "400 degC", "accuracy": "0.2 K"})
    with pytest.raises(PreflightError, match="no temperature row for its value"):
        at_zero(tmp_path, dry_block("degC") | {"datasheet": datasheet})


WEIGHTS = by_hand(certificate=paper("mass", ("5 g", "0.1 mg", "0.05 mg"), ("5 kg", "60 mg", "80 mg")))
BALANCE = by_hand(datasheet=sheet("mass", {"range": "6000 g", "resolution": "0.1 g", "accuracy": "0.2 g + 200 ppm"}))
WEIGHING = {"method": "adc-channel", "unit": "g", "stimulus": {"function": "mass"}, "sweep": "up"}


@pytest.mark.parametrize("method", ["custom", "adc-channel"])
def test_five_grams_are_not_five_kilograms(tmp_path, method):
    procedure = (own("mass", "g", COMPARED) if method == "custom" else WEIGHING) | {"points": ["5 g", "5 kg"]}
    bench = {"unit": BALANCE, "adc": BALANCE, "standard": WEIGHTS}
    result = run_file(tmp_path, procedure, bench, ["nominal,reading", "5 g,5", "5 kg,5000"])
    assert [point.reference for point in result.points] == pytest.approx([5.0001, 5000.06], abs=1e-9)


@pytest.mark.parametrize(
    ("zero", "keys", "decision"),
    [(0.1, {}, "pass"), (0.3, {}, "pass"), (0.5, {}, "fail"), (-40, {}, "fail"), (40, {"margin": "50 g"}, "pass")],
)
def test_a_subtracted_zero_is_judged(tmp_path, zero, keys, decision):
    inputs = {"empty": {"read": "unit", "expect": 0, **keys}, **COMPARED}
    procedure = own("mass", "g", inputs, "error = shown - empty - reference", points=["5 kg"], tolerance="datasheet")
    lines = ["input,reading", f"empty,{zero}", f"shown,{5000 + zero}"]
    result = run_file(tmp_path, procedure, {"unit": BALANCE, "standard": WEIGHTS}, lines)
    (point,) = result.points
    assert (result.decision, point.error, point.tolerance) == (decision, pytest.approx(-0.06), pytest.approx(1.2))
    assert any("itself out of tolerance" in each for each in result.warnings) == (decision == "fail")


@pytest.mark.parametrize(
    ("aid", "share", "cause"),
    [
        ({}, 1, "nothing says how accurate"),
        ({}, 1e-4, ""),
        (BALANCE, 1, ""),
        (BALANCE | {"certificate": paper("mass", ("5 kg", "3 g", "0.1 g"))}, 1, "`part: standard`"),
        (BALANCE | {"certificate": paper("mass", ("5 kg", "0.3 g", "0.1 g"))}, 1, ""),
    ],
)
def test_an_aid_is_not_taken_as_perfect(tmp_path, aid, share, cause):
    inputs = COMPARED | {"other": {"read": "aid", "resolution": "0.1 g"}}
    model = f"error = shown - reference + {share} * (other - nominal)"
    procedure = own("mass", "g", inputs, model, points=["5 kg"], tolerance="5 g")
    procedure["roles"]["aid"] = {"part": "aid", "kind": "meter"}
    bench = {"unit": BALANCE, "standard": WEIGHTS, "aid": by_hand() | aid}
    lines = ["input,reading", "shown,5000", "other,5000"]
    if cause:
        with pytest.raises(PreflightError, match=cause):
            run_file(tmp_path, procedure, bench, lines)
    else:
        assert run_file(tmp_path, procedure, bench, lines).decision == "pass"


@pytest.mark.parametrize(("freezes", "decision"), [(True, "fail"), (False, "pass")])
def test_a_frozen_readout_does_not_pass_for_a_second_piece(tmp_path, freezes, decision):
    points = [{"nominal": 10, "label": label} for label in ("left", "right")]
    procedure = own("length", "mm", COMPARED, points=points, tolerance="5 um", prompt="Measure.")
    procedure["roles"]["unit"]["kind"] = "length-readout"
    probe = {"driver": "mitutoyo", "options": {"unit": "mm"}}
    probe["datasheet"] = sheet("length", {"range": "25 mm", "resolution": "1 um", "accuracy": "4 um"})
    bench = {"unit": probe, "standard": by_hand(certificate=paper("length", ("10 mm", 0, "0.05 um")))}
    made, prompts = Rig(tmp_path, procedure, {"instruments": bench}), []

    def freeze(shown):
        prompts.extend([shown] if shown.text == "Measure." else [])
        if freezes and len(prompts) == 2:
            made.simulation.inject("unit", "repeated-value", lasting=True)

    result = made.run(Scripted(watch=freeze))
    assert (result.decision, "frozen" in result.points[1].void) == (decision, freezes)


WIRED = {"calibrator": {"part": "standard", "kind": "calibrator"}, "meter": {"part": "item", "kind": "meter"}}


def direct(folder, function, unit, nominal, **keys):
    inputs = {"shown": {"read": "meter"}, "reference": {"source": "calibrator"}}
    procedure = own(function, unit, inputs, points=[nominal], tolerance="datasheet", roles=WIRED, **keys)
    return Rig(folder, procedure, dmm_bench()).run().points[0]


def test_a_meter_that_calauto_wires_brings_its_loading_leads_and_noise(tmp_path):
    """The 5522A gives 100 mV through 65 ohm into 10 Gohm, and compensates no leads at 100 kohm."""
    point = direct(tmp_path, "dcv", "V", 0.1, readings=1)
    assert terms(point)["loading"] == pytest.approx(0.1 * 65 / 10e9, rel=0.01)
    assert terms(point)["noise of one reading"] == pytest.approx(3.5e-6 / 3)
    point = direct(tmp_path, "ohm2", "ohm", 100e3)
    assert (terms(point)["leads"], "noise of one reading" in terms(point)) == (pytest.approx(0.5 / ROOT3), False)


@pytest.mark.parametrize("method", ["custom", "adc-channel"])
@pytest.mark.parametrize(
    ("volts", "hertz", "options", "kinds"),
    [(90, 100e3, {}, ["load"]), (10, 50, {"filter": 200}, ["meter-setting"]), (90, 1000, {}, [])],
)
def test_an_overloaded_source_and_a_hasty_meter_are_doubted(tmp_path, method, volts, hertz, options, kinds):
    if method == "custom":
        inputs = {
            "shown": {"read": "meter", "options": options},
            "reference": {"source": "calibrator", "frequency": hertz},
        }
        procedure = own("acv", "V", inputs, roles=WIRED, tolerance="datasheet")
    else:
        procedure = {
            "method": method,
            "stimulus": {"function": "acv", "frequency": hertz},
            "input": {"options": options},
        }
    setup = Rig(tmp_path, procedure | {"points": [volts]}, dmm_bench()).setup
    assert [doubt.kind for doubt in setup.method.doubts(setup.plan)] == kinds


def test_a_channels_single_reading_and_leads_have_terms(tmp_path):
    point = rig(tmp_path, VOLTS | {"readings": 1}, board()).run().points[0]
    assert terms(point)["noise of one reading"] == pytest.approx(0.01 / 3)
    point = rig(tmp_path, VOLTS | {"readings": 2}, board()).run().points[0]
    assert terms(point)["noise of 2 readings"] == pytest.approx(0.01 / 3 / math.sqrt(2))
    procedure = {"method": "adc-channel", "stimulus": {"function": "ohm2", "by": "operator"}, "points": [100]}
    procedure |= {"input": {"resolution": 0.001}, "leads": {"resistance": "0.2 ohm"}}
    bench = {"adc": by_hand(), "standard": by_hand(certificate=paper("ohm2", ("100 ohm", 0, "1 mohm")))}
    (point,) = run_file(tmp_path, procedure, bench, ["nominal,reading", "100,100.1"]).points
    assert terms(point)["leads"] == pytest.approx(0.2 / ROOT3)


def test_a_channels_temperature_coefficient_counts(tmp_path):
    datasheet = BALANCE["datasheet"] | {"temperature": ["22 degC", "24 degC"]}
    procedure, lines = WEIGHING | {"points": ["5 kg"]}, ["nominal,reading", "5 kg,5000"]
    with pytest.raises(PreflightError, match="no temperature coefficient"):
        run_file(tmp_path, procedure, {"adc": by_hand(datasheet=datasheet), "standard": WEIGHTS}, lines, temperature=27)
    bench = {"adc": by_hand(datasheet=datasheet | {"temperature_coefficient": "0.1 g"}), "standard": WEIGHTS}
    (point,) = run_file(tmp_path, procedure, bench, lines, temperature=27).points
    assert terms(point)["temperature"] == pytest.approx(0.3 / ROOT3)


CODES = WEIGHING | {"converter": {"bits": 16, "reference": "5 V"}, "transfer": "m = reading * k"}
CODES |= {"constants": {"k": "0.1 g"}, "points": ["5 g", "5 kg"]}


def weighed(folder, codes=(50, 50000), **keys):
    lines = ["nominal,reading", f"5 g,{codes[0]}", f"5 kg,{codes[1]}"]
    return run_file(folder, CODES | keys, {"adc": by_hand(), "standard": WEIGHTS}, lines)


@pytest.mark.parametrize(("codes", "decision"), [((65535, 65535), "fail"), ((900, 900), "fail"), ((50, 50000), None)])
def test_a_clipped_or_dead_channel_fails_with_no_tolerance(tmp_path, codes, decision):
    assert weighed(tmp_path, codes).decision == decision


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"constants": {"k": "0.1 g", "g": {"value": 1, "components": [{"standard": 0.1}]}}}, "the constant g"),
        ({"channels": {"a": {"constants": {"K": "0.2 g"}}}}, "channel a's constant K"),
        ({"points": ["5 g", ["5 g", "5 g"], "5 kg"]}, "used twice at once"),
    ],
)
def test_what_a_channels_budget_would_pass_over_is_doubted(tmp_path, keys, cause):
    with pytest.raises(PreflightError, match=cause):
        Rig(tmp_path, CODES | keys, {"instruments": {"adc": by_hand(), "standard": WEIGHTS}}).run()


@pytest.mark.parametrize(("codes", "divisor"), [((50000, 50000, 50001), 12), ((49999, 50000, 50001), 24)])
def test_a_verdict_takes_triangular_quantisation_only_from_a_noisy_channel(tmp_path, codes, divisor):
    procedure = CODES | {"points": ["5 kg"], "input": {"quantisation": "triangular"}, "tolerance": "5 g"}
    lines = ["nominal,reading", *(f"5 kg,{code}" for code in codes)]
    (point,) = run_file(tmp_path, procedure, {"adc": by_hand(), "standard": WEIGHTS}, lines).points
    assert terms(point)["quantisation"] == pytest.approx(0.1 / math.sqrt(divisor))


def test_a_key_that_does_nothing_is_reported(tmp_path):
    assert not any("no use" in each for each in weighed(tmp_path).warnings)
    assert any(
        "no use of `temperature_change`" in each for each in weighed(tmp_path, temperature_change="5 K").warnings
    )


@pytest.mark.parametrize(
    ("keys", "missed"),
    [
        ({}, []),
        ({"channels": ["A1"]}, ["2 of its 3 channels (A0; A2)"]),
        ({"span": {"lowest": "0.5 V", "highest": "2 V"}}, ["dcv above 2 V"]),
        ({"span": {"lowest": "3 V", "highest": "4.5 V"}}, ["dcv below 3 V"]),
        ({"range": "20 V"}, ["dcv above 4.5 V"]),
        ({"range": "4 V", "span": {"lowest": "1 V", "highest": "4.9 V"}}, []),
        (
            {"transfer": "v = top - voltage", "constants": {"top": "5 V"}, "span": {"lowest": 0.5, "highest": 2}},
            ["dcv above 2 V"],
        ),
    ],
)
def test_a_board_is_limited_by_its_channels_and_its_span(tmp_path, keys, missed):
    assert rig(tmp_path, VOLTS | keys, board(["A0", "A1", "A2"])).setup.not_tested == missed


def test_a_register_map_says_how_many_channels_there_are(tmp_path):
    folder = EXAMPLES / "mains-voltage"
    bench = keys_of(folder / "bench.yaml")
    bench["instruments"]["adc"]["options"] |= {"map": str(folder / "registers.yaml"), "channels": ["L2"]}
    missed = rig(tmp_path, keys_of(folder / "procedure.yaml"), bench).setup.not_tested
    assert missed == ["2 of its 3 channels (L1; L3)", "mains voltage below 180 V"]


@pytest.mark.parametrize(("only", "status"), [("A", 0), ("B", 2)])
def test_the_room_need_suit_only_the_points_that_were_asked_for(cli, tmp_path, only, status):
    """Only the upper range lacks a temperature coefficient."""
    rows = [{"range": "10 g", "temperature_coefficient": "1 mg"}, {"range": "6000 g"}]
    rows = [row | {"resolution": "1 mg", "accuracy": "0.5 g"} for row in rows]
    item = by_hand(datasheet=sheet("mass", *rows, temperature=["22 degC", "24 degC"]))
    inputs = {"shown": {"read": "unit", "channel": only}, "reference": {"certificate": "standard"}}
    points = [
        {"nominal": size, "inputs": {"shown": {"range": row["range"]}}}
        for size, row in zip(("5 g", "5 kg"), rows, strict=True)
    ]
    (tmp_path / "p.yaml").write_text(json.dumps(own("mass", "g", inputs, points=points)), encoding="utf-8")
    (tmp_path / "b.yaml").write_text(json.dumps({"instruments": {"unit": item, "standard": WEIGHTS}}), encoding="utf-8")
    span, reading = {"A": ("10 g", 5), "B": ("6000 g", 5000)}[only]
    (tmp_path / "r.csv").write_text(f"reading\n{reading}\n", encoding="utf-8")
    done = cli(
        "run", "p.yaml", "--bench", "b.yaml", "--readings", "r.csv", "--only", f"{only}:{span}", "--temperature", 27
    )
    assert (done.returncode, "no temperature coefficient" in " ".join(done.stderr.split())) == (status, bool(status))
