"""What the caliper, comparator and gauge-block methods must not take for granted."""

import math

import pytest

from benches import Scripted
from calauto.errors import InputError, PreflightError
from length_benches import shipped_rig
from method_files import by_hand, paper, run_file, sheet, terms

ROOT3, ROOT6 = math.sqrt(3), math.sqrt(6)


def readout(span, resolution, accuracy, **keys):
    return sheet("length", {"range": span, "resolution": resolution, "accuracy": accuracy}, **keys)


def caliper(folder, readings, datasheet=(), **keys):
    bench = {
        "caliper": by_hand(datasheet=readout("150 mm", "0.01 mm", "0.03 mm", **dict(datasheet))),
        "blocks": by_hand(certificate=paper("length", *((f"{n} mm", 0, "0.1 um") for n in (1, 2, 50, 100, 150)))),
    }
    procedure = {"method": "caliper", "points": list(readings), "readings": 1, "checks": {}, **keys}
    return run_file(folder, procedure, bench, ["nominal,reading", *(f"{n},{r}" for n, r in readings.items())])


LOW = {50: 49.93, 100: 99.93, 150: 149.93}


@pytest.mark.parametrize(
    ("key", "stated"),
    [("mechanical", "0.05 mm"), ("mechanical", {"value": "0.05 mm"}), ("temperature_difference", "2 K")],
)
def test_a_lone_figure_is_not_taken_for_a_correction(tmp_path, key, stated):
    with pytest.raises(PreflightError, match=f"write `{key}: {{within: "):
        caliper(tmp_path, LOW, **{key: stated})


def test_a_limit_widens_u_and_an_accepted_correction_is_a_deviation(tmp_path):
    result = caliper(tmp_path, LOW, mechanical={"within": "0.05 mm"})
    assert (result.decision, result.points[0].error) == ("fail", pytest.approx(-0.07))
    result = caliper(tmp_path, LOW, mechanical="0.05 mm", accept={"exact-correction": "the fixture flexes"})
    assert result.points[0].error == pytest.approx(-0.02)
    assert any("`mechanical`" in each and "fixture flexes" in each for each in result.deviations)


@pytest.mark.parametrize(
    ("sizes", "missed"),
    [
        ((1, 2, 3), ["length above 3 mm"]),
        ((100, 101, 150), ["length below 100 mm"]),
        ((1, 2, 150), ["length between 2 mm and 150 mm"]),
        ((1, 50, 100), ["length above 100 mm"]),
        ((50, 100, 150), []),
    ],
)
def test_a_caliper_is_limited_where_its_points_leave_much_of_the_beam_out(tmp_path, sizes, missed):
    result = caliper(tmp_path, {size: size for size in sizes})
    assert (result.decision, result.not_tested, result.limited) == ("pass", missed, bool(missed))


def test_a_calipers_other_jaws_are_named(tmp_path):
    result = caliper(tmp_path, {size: size for size in LOW}, {"other_functions": ["inside jaws"]})
    assert (result.not_tested, result.limited) == (["inside jaws"], True)


@pytest.mark.parametrize(("freezes", "outcome"), [(True, "stopped"), (False, "pass")])
@pytest.mark.parametrize("points", [["50 mm", "100 mm"], ["50 mm", "0 mm"]])
def test_a_caliper_that_freezes_at_its_last_size_is_noticed(tmp_path, points, freezes, outcome):
    rig, seconds = shipped_rig(tmp_path, "caliper", points=points), []

    def freeze(shown):
        seconds.extend([shown] if "reading 2 of" in shown.text else [])
        if freezes and len(seconds) == 2:
            rig.simulation.inject("caliper", "repeated-value", lasting=True)

    result = rig.run(Scripted(watch=freeze))
    assert (result.decision or result.status, "frozen" in result.message) == (outcome, freezes)


@pytest.mark.parametrize("method", ["caliper", "comparator", "gauge-block"])
def test_a_plan_has_a_stated_limit(tmp_path, method):
    with pytest.raises(InputError, match="the most is 10,000"):
        shipped_rig(tmp_path, method, readings=100_000)


def comparator(folder, size, lengths, datasheet="iza-2", room=None, **keys):
    bench = {
        "comparator": by_hand(datasheet=datasheet, certificate=paper("length", (f"{size} mm", 0, "0.3 um"))),
        "part": by_hand(),
    }
    procedure = {"method": "comparator", "points": [size], "expansion": "11.5e-6 /K", **keys}
    return run_file(folder, procedure, bench, ["a,b", *(f"10,{10 + each:.6f}" for each in lengths)], temperature=room)


OVERSIZE = [150.0090, 150.0091, 150.0089]
MEASURED = {"tolerance": "6 um", "temperature": {"value": "measured", "within": "0.2 K"}}
STEEL_SCALE = {"scale_expansion": "11.5e-6 /K", "temperature_difference": {"within": "0.1 K"}}


@pytest.mark.parametrize("value", ["measured", "24 degC"])
def test_a_part_is_not_corrected_on_a_scale_that_is_taken_as_rigid(tmp_path, value):
    keys = MEASURED | {"temperature": {"value": value, "within": "0.2 K"}}
    with pytest.raises(PreflightError, match="Give `scale_expansion`"):
        comparator(tmp_path, 150, OVERSIZE, room=24, **keys)
    (point,) = comparator(tmp_path, 150, OVERSIZE, room=24, **keys, **STEEL_SCALE).points
    assert (point.decision, point.error) == ("fail", pytest.approx(0.009))
    assert terms(point, "alpha_scale")["coefficient with no stated limit"] == pytest.approx(
        150 * 4 * 1.15e-6 / ROOT3, rel=1e-3
    )


def test_an_unknown_scale_is_in_u_where_it_decides_nothing(tmp_path):
    assert comparator(tmp_path, 150, [150.001] * 3, room=20.2, **MEASURED).decision == "pass"
    (point,) = comparator(tmp_path, 150, OVERSIZE, room=24, **MEASURED | {"tolerance": None}).points
    assert point.error < 0.003 and point.error + point.U > 0.009


def test_invar_in_an_uncontrolled_room_may_lie_on_a_steel_scale(tmp_path):
    (point,) = comparator(tmp_path, 100, [100.0] * 3, expansion="1e-6 /K").points
    assert terms(point)["room's limits"] == pytest.approx(100 * 10.5e-6 * 5 / ROOT3, rel=1e-4)


@pytest.mark.parametrize(("length", "divisor"), [(40.0, ROOT6), (40.00508, ROOT6), (40.0015, 2 * ROOT3)])
def test_a_length_is_two_roundings_unless_tenths_of_a_division_were_read(tmp_path, length, divisor):
    (point,) = comparator(tmp_path, 40, [length] * 3, readout("100 mm", "0.005 mm", "1 um")).points
    assert terms(point)["resolution"] == pytest.approx(0.005 / divisor)


@pytest.mark.parametrize(("room", "added"), [(16, 2e-4 / ROOT3), (20, None)])
def test_a_readouts_temperature_coefficient_counts(tmp_path, room, added):
    datasheet = readout("100 mm", "0.1 um", "1 um", temperature_coefficient="0.1 um")
    (point,) = comparator(tmp_path, 40, [40.0] * 3, datasheet, room).points
    assert terms(point, "comparator").get("temperature") == pytest.approx(added)


def blocks(folder, readings, comparator=(), block=(), **keys):
    bench = {
        "comparator": by_hand(datasheet=readout("20 um", "10 nm", "30 nm"), **dict(comparator)),
        "reference": by_hand(certificate=paper("length", ("50 mm", "0.1 um", "0.05 um"))),
        "block": by_hand(**dict(block)),
    }
    procedure = {"method": "gauge-block", "points": ["50 mm"], "known_step": "none", **keys}
    names = ("reference", "test", "test", "reference")
    rows = (f"{names[index % 4]},{reading}" for index, reading in enumerate(readings))
    return run_file(folder, procedure, bench, ["block,reading", *rows])


CYCLE = [0.0, 0.30, 0.31, 0.01]


@pytest.mark.parametrize(
    ("readings", "cause"),
    [
        ([0.0] * 8, "frozen"),
        ([*CYCLE * 4, 0.0, 0.30, 0.30, 0.30], "frozen"),
        ([0.0, *[0.30] * 7], "frozen"),
        ([0, 300, 310, 10] * 2, "the unit or the block is wrong"),
    ],
)
def test_void_readings_fail_a_block_that_has_no_tolerance(tmp_path, readings, cause):
    result = blocks(tmp_path, readings)
    assert (result.decision, cause in result.points[0].void) == ("fail", True)


@pytest.mark.parametrize("readings", [CYCLE * 2, [0.0, 0.01, 0.02, 0.01, 0.0, 0.01, 0.01, 0.01]])
def test_a_block_on_a_live_display_has_a_value(tmp_path, readings):
    result = blocks(tmp_path, readings)
    assert (result.decision, result.limited) == (None, False)
    assert terms(result.points[0])["resolution"] == pytest.approx(1e-5 / ROOT6)


@pytest.mark.parametrize(("correction", "limit"), [("5 nm", 30e-6), ("70 nm", 90e-6)])
def test_a_comparator_counts_as_no_better_than_its_certificate(tmp_path, correction, limit):
    result = blocks(tmp_path, CYCLE * 2, {"certificate": paper("length", ("10 um", correction, "20 nm"))})
    assert terms(result.points[0])["comparator"] == pytest.approx(limit / ROOT3)


def test_a_block_is_not_taken_to_be_of_its_carbide_references_material(tmp_path):
    carbide = {"expansion": {"value": "4.5e-6 /K", "within": "1e-6 /K"}}
    with pytest.raises(PreflightError, match="Give `expansion_difference`"):
        blocks(tmp_path, CYCLE * 2, **carbide)
    assert blocks(tmp_path, CYCLE * 2, **carbide, expansion_difference={"within": "1e-6 /K"}).status == "finished"


def test_the_rest_of_a_set_is_named(tmp_path):
    earlier = paper("length", *((f"{size} mm", 0, "0.1 um") for size in (10, 50, 100)))
    result = blocks(tmp_path, CYCLE * 2, block={"certificate": earlier})
    assert (result.not_tested, result.limited) == (["2 of its 3 blocks (10 mm; 100 mm)"], True)
