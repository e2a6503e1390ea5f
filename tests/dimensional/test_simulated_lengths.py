"""The three methods on simulators, against the simulated truth."""

import json

import pytest

from benches import Scripted
from calauto.engine.record.evaluator import evaluate
from calauto.errors import InputError
from calauto_procedures.caliper.points import BlockSet, spread_points
from calauto_simulators.physics.room import Room
from length_benches import BENCH_OF, shipped_rig, true_errors

READOUT_OF = {"comparator": "comparator", "gauge-block": "comparator", "caliper": "caliper"}
TESA = {
    "driver": "tesa",
    "options": {"unit": "um"},
    "certificate": None,
    "datasheet": {
        "model": "TT90",
        "functions": {"length": [{"range": "20 um", "resolution": "1 nm", "accuracy": "30 nm"}]},
    },
}


def sheet(resolution, accuracy, span="150 mm"):
    return {"model": "x", "functions": {"length": [{"range": span, "resolution": resolution, "accuracy": accuracy}]}}


@pytest.mark.parametrize("name", BENCH_OF)
def test_the_shipped_procedure_recovers_the_truth(cli, tmp_path, name):
    done = cli("run", name, "--bench", BENCH_OF[name], "--simulate", "--yes", "--json")
    assert (done.returncode, cli("verify").returncode) == (0, 0)
    rig = shipped_rig(tmp_path, name)
    result = rig.run()
    assert [each["error"] for each in json.loads(done.stdout)["points"]] == [each.error for each in result.points]
    for point, truth in zip(result.points, true_errors(rig), strict=True):
        assert abs(point.error - truth) <= point.U
    assert evaluate(result.id, rig.journal.events) == result


@pytest.mark.parametrize("name", BENCH_OF)
def test_u_is_neither_too_small_nor_far_too_large(tmp_path, name):
    """Misses in units of u should scatter by about one."""
    misses = []
    for seed in range(25):
        rig = shipped_rig(tmp_path, name, seed=seed, readings=3)
        misses += [
            (each.error - truth) / each.u for each, truth in zip(rig.run().points, true_errors(rig), strict=True)
        ]
    assert 0.65 < (sum(miss**2 for miss in misses) / len(misses)) ** 0.5 < 1.25


@pytest.mark.parametrize(
    ("name", "role", "keys", "truth"),
    [
        ("comparator", "part", {"deviation": "12 um", "expansion": "23e-6 /K"}, 0.012),
        ("gauge-block", "block", {"deviation": "-0.6 um"}, -0.0006),
        ("caliper", "caliper", {"errors": "none", "offset": "0.07 mm"}, 0.07),
    ],
)
def test_a_bad_item_fails_by_its_true_error(tmp_path, name, role, keys, truth):
    result = shipped_rig(tmp_path, name, {role: {"simulation": keys}}).run()
    assert [point.decision for point in result.points] == ["fail"] * len(result.points)
    assert all(abs(point.error - truth) < 1.3 * point.U for point in result.points)


@pytest.mark.parametrize(("stated", "real"), [("mm", "in"), ("in", "mm")])
@pytest.mark.parametrize("name", BENCH_OF)
def test_a_wrong_unit_never_passes(tmp_path, name, stated, real):
    readout = {"driver": "sylvac", "options": {"unit": stated}, "simulation": {"unit": real}}
    readout["datasheet"] = sheet("0.01 mm", "0.04 mm") if name == "caliper" else sheet("0.01 um", "0.03 um + 5 ppm")
    one_sided = {"tolerance": {"upper": "10 um"}, "points": ["25 mm"]}
    result = shipped_rig(tmp_path, name, {READOUT_OF[name]: readout}, **one_sided).run()
    assert (result.status, result.decision, result.points) == ("stopped", None, [])
    assert "check its unit" in result.message


def test_a_tesa_in_um_taken_for_mm_and_one_that_counts_backwards(tmp_path):
    assert shipped_rig(tmp_path, "gauge-block", {"comparator": TESA}).run().decision == "pass"
    for wrong in ({"options": {"unit": "mm"}}, {"simulation": {"scale_error": -2}}):
        result = shipped_rig(tmp_path, "gauge-block", {"comparator": TESA | wrong}).run()
        assert (result.status, "known step" in result.message) == ("stopped", True)


@pytest.mark.parametrize("name", BENCH_OF)
def test_a_wrong_unit_that_the_operator_stands_by_fails(tmp_path, name):
    """The simulated person types what the display shows again when it is questioned."""
    readout = {"driver": "manual", "options": None, "simulation": {"scale_error": 1 / 25.4 - 1}}
    readout["datasheet"] = sheet("0.01 mm", "0.04 mm") if name == "caliper" else sheet("0.01 um", "0.03 um + 5 ppm")
    rig = shipped_rig(tmp_path, name, {READOUT_OF[name]: readout}, tolerance={"upper": "15 um"}, points=["25 mm"])
    result = rig.run()
    assert result.decision == "fail"
    assert result.points[0].error < 0.015
    assert any("the unit" in warning for warning in result.warnings)


def test_the_known_step_in_a_file(tmp_path):
    def run(step):
        rows = [
            "step,1,0",
            f"step,1.005,{step}",
            *["reference,10,0", "test,10,0.01", "test,10,0.02", "reference,10,0"] * 2,
        ]
        path = tmp_path / "readings.csv"
        path.write_text("\n".join(["block,nominal,reading", *rows]), encoding="utf-8")
        rig = shipped_rig(tmp_path, "gauge-block", points=["10 mm"])
        rig.simulation = None
        return rig.run(readings=path, temperature=20.0)

    assert run(5.0).decision == "pass"
    with pytest.raises(InputError, match="the known step"):
        run(0.005)


def test_a_steady_drift_is_removed(tmp_path):
    def errors(drift):
        comparator = {"simulation": {"drift": drift, "repeatability": 0}}
        return shipped_rig(tmp_path, "gauge-block", {"comparator": TESA | comparator}).run()

    steady, drifting = errors("0 um/min"), errors("3 um/min")
    assert [each.error for each in drifting.points] == pytest.approx([each.error for each in steady.points], abs=1.5e-6)
    assert all(figure.value > 150 for figure in drifting.figures)


@pytest.mark.parametrize("after", range(20))
def test_a_frozen_display_does_not_make_a_good_block(tmp_path, after):
    rig = shipped_rig(tmp_path, "gauge-block", {"block": {"simulation": {"deviation": "0.42 um"}}}, points=["10 mm"])

    contacts = []

    def freeze(shown):
        contacts.extend([shown] if ", cycle" in shown.text else [])
        if len(contacts) == after + 1:
            rig.simulation.inject("comparator", "repeated-value", lasting=True)

    assert rig.run(Scripted(watch=freeze)).decision == "fail"


@pytest.mark.parametrize(("deviation", "freezes", "outcome"), [("0.6 um", True, "stopped"), ("0 um", False, "pass")])
@pytest.mark.parametrize(("digit", "cycles"), [("0.1 um", 5), ("0.01 um", 1)])
def test_a_known_step_tells_a_good_block_from_a_frozen_display(tmp_path, digit, cycles, deviation, freezes, outcome):
    comparator = {"datasheet": sheet(digit, "0.03 um"), "simulation": {"repeatability": 0}}
    roles = {"comparator": comparator, "block": {"simulation": {"deviation": deviation}}}
    keys = {"points": ["10 mm"], "readings": cycles, "repeatability": {"standard": "10 nm", "dof": 20}}
    rig = shipped_rig(tmp_path, "gauge-block", roles, **keys)

    def freeze(shown):
        if freezes and "block under test" in shown.text:
            rig.simulation.inject("comparator", "repeated-value", lasting=True)

    result = rig.run(Scripted(watch=freeze))
    assert (result.decision or result.status) == outcome


@pytest.mark.parametrize("contacts_before", [4, 10, 15, 16, 19])
def test_a_frozen_display_does_not_make_a_good_caliper(tmp_path, contacts_before):
    """It is 57 um out at its last size, and within its 40 um at the others."""
    caliper = {"simulation": {"errors": "none", "scale_error": "380 ppm", "mechanical": 0}}
    rig, contacts = shipped_rig(tmp_path, "caliper", {"caliper": caliper}), []

    def freeze(shown):
        contacts.extend([shown] if ", reading " in shown.text else [])
        if len(contacts) == contacts_before + 1:
            rig.simulation.inject("caliper", "repeated-value", lasting=True)

    result = rig.run(Scripted(watch=freeze))
    assert (result.status, len(result.points)) == ("stopped", contacts_before // 5)


def test_the_measured_temperature_corrects_the_length(tmp_path):
    """At 24 degC, 40 mm of aluminium reads 2.4 um long on this scale."""
    rig = shipped_rig(tmp_path, "comparator", {"part": {"simulation": {"expansion": "23e-6 /K"}}})
    room = rig.simulation.world(Room)
    room.keys = room.keys.model_copy(update={"temperature": 24.0})
    point = rig.run().points[0]
    assert sum(point.readings) / 5 - 40 == pytest.approx(0.0024, abs=4e-4)
    assert abs(point.error) < point.U < 0.0008


def test_with_no_thermometer_the_budget_takes_the_rooms_limits(tmp_path):
    result = shipped_rig(tmp_path, "comparator", {"environment": None}).run()
    (row,) = [row for row in result.points[0].budget if row.input == "theta"]
    assert row.contribution == pytest.approx(40 * 15e-6 * 5 / 3**0.5, rel=1e-3)
    assert any("no temperature was recorded" in warning for warning in result.warnings)


def test_scatter_that_belies_the_usual_repeatability_is_used(tmp_path):
    noisy = {"comparator": {"simulation": {"repeatability": "0.5 um"}}}
    result = shipped_rig(
        tmp_path, "gauge-block", noisy, repeatability={"standard": "10 nm"}, known_step="none", tolerance=None
    ).run()
    assert all(point.U > 1.5e-4 for point in result.points)


def test_a_failed_inspection_fails_a_caliper_that_measures_well(tmp_path):
    result = shipped_rig(tmp_path, "caliper").run(Scripted(declines=("check",)))
    assert ({point.decision for point in result.points}, result.decision) == ({"pass"}, "fail")
    assert len(result.checks) == 5


def test_a_resumed_comparison_checks_the_unit_again(tmp_path):
    rig = shipped_rig(tmp_path, "gauge-block")
    operator = Scripted(watch=lambda shown: shown.text.startswith("Put both blocks of 25") and operator.stop())
    assert rig.run(operator).status == "stopped"
    assert rig.resume().decision == "pass"
    assert len(rig.record.complete("as-found", "known-step")) == 2


@pytest.mark.parametrize(
    ("new", "division", "fractions"),
    [
        (False, "0.05 mm", [0, 0.3, 0.6, 0.9]),
        (True, "0.1 mm", [0, 0.3, 0.6, 0.9]),
        (True, "0.05 mm", [0, 0.15, 0.3, 0.45, 0.6, 0.75, 0.9]),
    ],
)
def test_points_spread_over_beam_and_vernier(tmp_path, new, division, fractions):
    caliper = {"driver": "manual", "options": None, "datasheet": sheet(division, division)}
    plan = shipped_rig(tmp_path, "caliper", {"caliper": caliper}, new=new).setup.plan
    assert [round(point.nominal % 1, 6) for point in plan.points] == fractions
    for index, point in enumerate(plan.points):
        assert point.nominal == pytest.approx(150 * index / (len(fractions) - 1), abs=5)
        assert sum(point.details["blocks"]) == pytest.approx(point.nominal)
    assert [point.label for point in plan.points].count("clamped") == 1


def test_stacks_use_the_fewest_blocks_and_none_twice():
    blocks = BlockSet([1.3, 10, 20, 30, 50, 100])
    assert [blocks.stack(x) for x in (50, 51.3, 181.3, 200, 2.6)] == [
        [50],
        [50, 1.3],
        [100, 50, 30, 1.3],
        [100, 50, 30, 20],
        None,
    ]
    assert spread_points(BlockSet([41.3, 91.6, 131.4]), 0, 150, 0.05, 3) == [41.3, 91.6, 132.9]
