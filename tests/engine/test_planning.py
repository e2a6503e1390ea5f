import json
from datetime import date

import pytest

from benches import Rig, dmm_bench, point, write
from calauto import InputError, Lab, PreflightError, RunOptions
from calauto.instruments.models.datasheet_file import load_datasheet
from calauto.instruments.standards.certificate import Certificate


@pytest.fixture
def plan(cli):
    return lambda *options: json.loads(cli("plan", "dmm", "--bench", "example-dmm", "--json", *options).stdout)


def test_the_34401a_plan_has_the_guides_points(tmp_path):
    points = [vars(each) for each in Rig(tmp_path, {}).setup.plan.points]

    def on(function, span):
        return [
            (each["nominal"], each["frequency"])
            for each in points
            if (each["function"], each["range"]) == (function, span)
        ]

    assert [value for value, _ in on("dcv", 1)] == [0.1, 0.9, -0.9]
    assert [value for value, _ in on("dcv", 10)] == [1, 5, 9, -5, -9]
    assert [value for value, _ in on("dcv", 1000)] == [100, 500, 900, -900]
    assert on("acv", 0.1) == [(value, frequency) for value in (0.01, 0.09) for frequency in (55, 1e3, 20e3)]
    assert on("aci", 1) == [(0.1, 1e3), (0.9, 55), (0.9, 1e3)]
    assert {each["function"] for each in points} == {"dcv", "acv", "dci", "aci", "ohm2", "ohm4"}


def test_the_shipped_plan_adds_the_points_that_the_standard_can_decide(plan):
    planned = {(each["function"], each["range"], each["nominal"], each["frequency"]) for each in plan()["points"]}
    assert {("dcv", 1, 0.5, None), ("dci", 3, -2.7, None), ("ohm4", 100, 0, None), ("acv", 1, 0.9, 300e3)} <= planned
    assert ("aci", 1, 0.9, 5e3) not in planned  # the 5522A's 0.6 % there is wider than the meter's 0.1 %


def test_what_the_calibrator_cannot_source_is_listed(plan):
    planned = plan()
    assert any("300 kHz" in each["point"] and "cannot source" in each["reason"] for each in planned["left_out"])
    assert len(planned["hookups"]) == len(set(planned["hookups"])) == planned["lead_changes"] + 1


def test_a_subset(plan, tmp_path):
    planned = plan("--only", "dcv:10 V", "--only", "ACI")
    assert {(each["function"], each["range"]) for each in planned["points"]} == {("dcv", 10), ("aci", 1), ("aci", 3)}
    assert not list(tmp_path.iterdir())


def test_a_range_that_the_plan_lacks_is_met_with_those_that_it_has(tmp_path):
    with pytest.raises(InputError, match="The ranges of dcv are 100 mV, 1 V, 10 V, 100 V, 1 kV"):
        Lab(tmp_path).setup("dmm", "example-dmm", RunOptions(only="dcv:11 V"))


def test_a_temperature_given_as_text_is_refused():
    with pytest.raises(InputError, match="a number in degC"):
        RunOptions(temperature="23 degC")


def test_own_points_keep_their_order_and_are_measured_with_one_lead_change(tmp_path):
    points = [
        point("dcv", "10 V", 1),
        point("dci", "10 mA", "1 mA"),
        point("dcv", "10 V", 2),
        point("dci", "10 mA", "2 mA"),
    ]
    rig = Rig(tmp_path, {"points": points})
    assert [each.nominal for each in rig.run().points] == [1, 1e-3, 2, 2e-3]
    assert [change.hookup for change in rig.witness.lead_changes] == ["voltage", "current"]


def test_the_benchs_limits_leave_points_out(tmp_path):
    rig = Rig(tmp_path, {}, dmm_bench(limits={"voltage": "50 V", "current": "200 mA"}))
    result = rig.run()
    assert rig.witness.highest["V"] <= 50 and rig.witness.highest["A"] <= 0.2
    assert result.limited and any("limit of 50 V" in each.reason for each in result.left_out)


def test_a_point_with_no_datasheet_row_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"procedure\.yaml.*no row for 15 V DC on a 10 V range"):
        Rig(tmp_path, {"points": [point("dcv", "10 V", "15 V")]})


def test_preflight_lists_every_problem_and_energises_nothing(tmp_path):
    points = [{"function": "dcv", "nominal": "10 V", "expanded": "1 mV", "k": 2}]
    certificate = {"number": "C1", "issued": "2020-01-01", "due": "2021-01-01", "serial": "7", "points": points}
    procedure = {"points": [point("dcv", "10 V", 10), point("dci", "1 A", 1)], "min_tur": 4}
    rig = Rig(tmp_path, procedure, dmm_bench({"certificate": certificate}))
    with pytest.raises(PreflightError) as refused:
        rig.run(humidity=85, temperature=60)
    for words in ("expired", "for serial 7", "does not cover dci", "TUR", "humidity", "temperature"):
        assert sum(words in problem for problem in refused.value.problems) == 1, words
    assert not rig.witness.highest and not rig.journal.events


def test_a_real_run_needs_addresses_and_warm_up(cli, tmp_path):
    write(tmp_path / "bench.yaml", dmm_bench({"switched_on": "2099-01-01T08:00:00"}))
    done = cli("run", "dmm", "--bench", "bench.yaml", "--yes")
    assert done.returncode == 2 and done.stderr.count("has no `address`") == 2 and "30 min of warm-up" in done.stderr


def test_a_warm_room_enters_the_budget(tmp_path):
    result = Rig(tmp_path, {"points": [point("dcv", "10 V", 9)]}).run(temperature=32)
    rows = {row.input: row.u for row in result.points[0].budget if row.name == "temperature"}
    # The 34401A: 5 ppm of reading + 1 ppm of range for each degree. The 5522A: 10 % of 12 ppm + 20 uV, at 99 %.
    assert rows == pytest.approx({"indication": 4 * 55e-6 / 3**0.5, "standard": 4 * 12.8e-6 / 2.5758}, rel=1e-4)


def test_a_misspelt_method_key_gets_its_line_and_a_suggestion(cli, tmp_path):
    (tmp_path / "mine.yaml").write_text("title: Mine\nmethd: dmm\n", encoding="utf-8")
    done = cli("plan", "mine.yaml", "--bench", "example-dmm")
    assert done.returncode == 2 and "line 2" in done.stderr and "Did you mean 'method'?" in done.stderr


def test_a_unit_is_not_received_after_its_calibration(tmp_path):
    rig = Rig(tmp_path, {"points": [point("dcv", "10 V", 9)]})
    with pytest.raises(PreflightError, match="received on 2099-01-01"):
        rig.run(received=date(2099, 1, 1))
    assert rig.run(received=date(2020, 1, 1)).decision == "pass"


def test_a_tur_just_short_of_the_least_is_not_rounded_up_to_it(tmp_path):
    (expected,) = Rig(tmp_path, {"points": [point("dcv", "10 V", 9)]}).setup.expected
    close = point("dcv", "10 V", 9, tolerance=f"{3.96 * expected.U} V")
    with pytest.raises(PreflightError, match=r"least, 4: .*\(3\.9\)"):
        Rig(tmp_path, {"points": [close], "min_tur": 4}).run()


def test_a_lab_overrides_a_row_and_unverified_rows_warn(tmp_path):
    row = {"range": "10 V", "accuracy": "0.01 %", "unverified": True}
    rig = Rig(
        tmp_path,
        {"points": [point("dcv", "10 V", 9), point("dcv", "1 V", 1)]},
        dmm_bench(meter={"datasheet": {"functions": {"dcv": [row]}}}),
    )
    result = rig.run()
    assert [each.tolerance for each in result.points] == pytest.approx([900e-6, 47e-6])
    assert [any("unverified" in text for text in each.warnings) for each in result.points] == [True, False]


def test_between_certified_points_u_is_the_ranges_largest_and_there_is_no_correction():
    sheet = load_datasheet("fluke-5522a")
    rows = [("1 V", "5 uV"), ("10 V", "30 uV"), ("30 V", "90 uV")]
    points = [
        {"function": "dcv", "nominal": at, "correction": "2 ppm", "expanded": expanded, "k": 2}
        for at, expanded in [*rows, ("-10 V", "30 uV")]
    ]
    certificate = Certificate.model_validate(
        {"number": "1", "issued": "2026-01-01", "due": "2027-01-01", "points": points}
    )
    found = {value: certificate.near(sheet, sheet.find("dcv", value), value, None) for value in (10, -10, 5, 300)}
    assert [(each.correction, each.expanded) for each in found.values()] == [
        pytest.approx(pair) for pair in [(20e-6, 30e-6), (-20e-6, 30e-6), (0, 90e-6), (0, 900e-6)]
    ]
    assert [bool(each.remark) for each in found.values()] == [False, False, False, True]
