import json
import subprocess
import sys
from datetime import UTC, date, datetime, timedelta

import pytest
from icalendar import Calendar

import made_up_runs
from calauto.engine.operators import Agreeing
from calauto.engine.options import RunOptions
from calauto.errors import InputError, PreflightError
from calauto.lab.assets import effects
from calauto.lab.assets.due import count_due, list_due
from calauto.lab.assets.periods import Period
from calauto.lab.assets.register import (
    asset_history,
    change_asset,
    count_assets,
    get_asset,
    list_assets,
    record_calibration,
    record_repair,
    remove_asset,
)
from calauto.results import AdjustmentResult

TODAY = datetime.now(UTC).date()
TWO_FUNCTIONS = "method: dmm\npoints: [{function: dcv, nominal: 10 V}, {function: dci, nominal: 10 mA}]\n"


def state(lab, number="M-1"):
    asset = get_asset(lab, number)
    return asset.status, asset.due


def test_pass_failure_repair_and_pass_again(either_lab):
    lab = either_lab
    lab.meter(owner="Müller GmbH")
    run = lab.calibrate("m-1", "2024-02-29")
    assert (run.asset, run.customer, run.item.serial) == ("M-1", "Müller GmbH", "S-M-1")
    assert state(lab) == ("in-service", date(2025, 2, 28))
    assert lab.calibrate(day="2024-06-01", gain=60).decision == "adjust"
    assert state(lab) == ("out-of-service", date(2025, 2, 28))
    record_repair(lab, "M-1", day=date(2024, 6, 5))
    assert state(lab) == ("needs-calibration", date(2024, 6, 5))
    lab.calibrate()
    assert state(lab) == ("in-service", Period(12, "months").after(TODAY))
    assert [each.kind for each in asset_history(lab, "M-1")] == ["run", "run", "repair", "added", "run"]


@pytest.mark.parametrize(
    "trouble",
    [
        lambda lab: lab.calibrate(day="2024-06-01", gain=60),
        lambda lab: record_calibration(lab, "M-1", day=date(2024, 6, 1), failed=True),
        lambda lab: change_asset(lab, "M-1", {"status": "out-of-service"}),
    ],
    ids=["failed here", "failed elsewhere", "taken out"],
)
def test_a_pass_from_before_the_trouble_does_not_put_it_back_in_service(lab, trouble):
    lab.meter(calibrated=date(2024, 1, 1), procedure="short.yaml")
    trouble(lab)
    assert lab.calibrate(day="2024-03-01").decision == "pass"
    assert state(lab) == ("out-of-service", date(2025, 1, 1))
    lab.calibrate()
    assert get_asset(lab, "M-1").status == "in-service"


def test_a_pass_after_a_repair_counts_though_both_were_entered_late(lab):
    lab.meter(procedure="short.yaml")
    record_repair(lab, "M-1", day=date(2024, 6, 5))
    lab.calibrate(day="2024-06-04")
    assert state(lab) == ("needs-calibration", date(2024, 6, 5))
    lab.calibrate(day="2024-06-06")
    assert state(lab) == ("in-service", date(2025, 6, 6))


def test_a_repair_does_not_bring_a_retired_asset_back(lab):
    lab.meter(status="retired")
    assert record_repair(lab, "M-1").status == "retired"


def test_advice_to_adjust_a_unit_that_conforms_is_a_pass(lab):
    lab.meter()
    assert lab.calibrate(day="2024-01-10", gain=25).decision == "adjust"
    assert state(lab) == ("in-service", date(2025, 1, 10))


def test_a_simulated_run_never_touches_a_real_asset(lab):
    lab.meter(simulated=False, calibrated=date(2024, 1, 1))
    lab.calibrate()
    lab.calibrate(gain=90)
    assert state(lab) == ("in-service", date(2025, 1, 1))


def test_a_run_whose_process_died_is_caught_up_once(either_lab):
    lab = either_lab
    lab.meter("DMM-1", simulated=False)
    run = made_up_runs.record(lab.store)
    assert [each.asset.due for each in list_due(lab, today=date(2027, 3, 1))] == [date(2027, 3, 2)]
    effects.after_run(lab, lab.result(run))
    assert [each.run for each in asset_history(lab, "DMM-1") if each.run] == [run]


def test_a_unit_that_names_itself_only_on_the_bus_is_found(lab):
    lab.meter(simulated=False, serial="000MY1")
    item = made_up_runs.Equipment(role="meter", model="34401A", serial="my1")
    made_up_runs.record(lab.store, asset="", item=item, decision="fail")
    assert get_asset(lab, "M-1").status == "out-of-service"


def test_a_stopped_run_is_not_counted_and_a_half_adjusted_unit_is_due(lab):
    lab.meter("DMM-1", simulated=False, calibrated=TODAY)
    stopped = {"status": "stopped", "decision": None, "finished": None}
    effects.after_run(lab, lab.result(made_up_runs.record(lab.store, **stopped)))
    assert get_asset(lab, "DMM-1").status == "in-service"
    run = made_up_runs.record(lab.store, **stopped, adjustment=AdjustmentResult(complete=False, steps=[]))
    effects.after_run(lab, lab.result(run))
    assert state(lab, "DMM-1") == ("needs-calibration", TODAY)


def test_a_run_killed_while_adjusting_is_noticed_once(either_lab):
    lab = either_lab
    lab.meter("DMM-1", simulated=False, calibrated=TODAY)
    journal = lab.store.start_run(made_up_runs.START)
    begun = {"status": "running", "finished": None, "adjustment": AdjustmentResult(complete=False, steps=[])}
    journal.report(made_up_runs.START, made_up_runs.result(journal.run_id, **begun))
    assert get_asset(lab, "DMM-1").status == "in-service"
    journal.close()
    assert state(lab, "DMM-1") == ("needs-calibration", TODAY)
    record_calibration(lab, "DMM-1")
    assert get_asset(lab, "DMM-1").status == "in-service"


def test_a_limited_run_counts_only_as_the_assets_own_procedure(lab):
    lab.write("both.yaml", TWO_FUNCTIONS)
    lab.meter(procedure="both.yaml")
    lab.calibrate(day="2024-01-01")
    lab.calibrate(day="2024-01-02", procedure="both.yaml", only=("dcv",))
    assert state(lab) == ("in-service", None)
    assert all("Not counted" in each.text for each in asset_history(lab, "M-1") if each.run)
    lab.calibrate(day="2024-01-03", procedure="both.yaml")
    assert get_asset(lab, "M-1").limited
    assert state(lab) == ("in-service", date(2025, 1, 3))


@pytest.mark.parametrize(
    "other", ["points: [{function: dci, nominal: 10 mA}]", "decision: none\npoints: [{function: dcv, nominal: 10 V}]"]
)
def test_a_failed_asset_returns_only_by_passing_where_it_failed(lab, other):
    lab.meter()
    lab.calibrate(gain=60)
    lab.calibrate(procedure=lab.write("other.yaml", f"method: dmm\n{other}\n"))
    assert state(lab) == ("out-of-service", None)
    with pytest.raises(InputError, match="reason"):
        change_asset(lab, "M-1", {"status": "in-service"})
    record_calibration(lab, "M-1", day=TODAY - timedelta(days=30))
    assert get_asset(lab, "M-1").status == "out-of-service"
    lab.calibrate()
    assert get_asset(lab, "M-1").status == "in-service"


@pytest.mark.parametrize(("accept", "status"), [("true", "in-service"), ("false", "out-of-service")])
def test_a_conditional_pass_is_what_the_procedure_says(lab, accept, status):
    lab.meter()
    text = f"decision: {{rule: four-state}}\naccept_conditional_pass: {accept}\n"
    procedure = lab.write("four.yaml", text + (lab.folder / "short.yaml").read_text(encoding="utf-8"))
    assert lab.calibrate(gain=36, procedure=procedure).points[0].conformity == "conditional-pass"
    assert get_asset(lab, "M-1").status == status


def test_pre_flight_refuses_a_bad_standard_and_the_wrong_model(lab):
    lab.meter(model="Fluke 287")
    lab.meter("CAL", model="Fluke 5522A", serial="0077", status="out-of-service")
    with pytest.raises(PreflightError) as refusal:
        lab.calibrate()
    assert "M-1 is a Fluke 287" in str(refusal.value)
    assert "asset CAL, is out of service" in str(refusal.value)


def test_an_overdue_standard_refuses_a_real_run(lab):
    lab.meter("CAL", model="5522A", serial="77", simulated=False, calibrated=date(2020, 1, 1))
    assert any("was due on 2021-01-01" in each for each in lab.preview("short.yaml", "rack.yaml").problems)


def test_a_standard_that_names_itself_only_on_the_bus_is_refused_if_unfit(lab):
    bench = lab.write("rack.yaml", (lab.folder / "rack.yaml").read_text(encoding="utf-8").replace('serial: "77"', ""))
    (standard,) = lab.run("short.yaml", bench, Agreeing(), RunOptions(simulate=True)).standards
    lab.meter("CAL", model="5522A", serial=standard.serial, status="out-of-service")
    with pytest.raises(PreflightError, match="asset CAL, is out of service"):
        lab.run("short.yaml", bench, Agreeing(), RunOptions(simulate=True))


def test_a_standard_that_is_listed_twice_is_refused_if_either_entry_is_unfit(lab):
    lab.meter("CAL", model="5522A", serial="77", status="out-of-service")
    lab.meter("0815", model="5522A", serial="77")
    with pytest.raises(PreflightError, match="asset CAL, is out of service"):
        lab.calibrate(asset="")


@pytest.mark.parametrize("serial", ['serial: "77"', ""])
@pytest.mark.parametrize("listed", [{"model": "5522A"}, {"model": "", "standard": True}])
def test_a_slip_in_a_standards_asset_does_not_hide_that_it_is_unfit(lab, serial, listed):
    text = (
        (lab.folder / "rack.yaml").read_text(encoding="utf-8").replace('serial: "77"', f"asset: CLA-01\n    {serial}")
    )
    bench = lab.write("rack.yaml", text)
    lab.meter("CAL-02", model="5522A", serial="another", status="out-of-service")
    lab.meter("CAL-01", serial="", **listed)
    assert lab.run("short.yaml", bench, Agreeing(), RunOptions(simulate=True)).decision == "pass"
    change_asset(lab, "CAL-01", {"status": "out-of-service"})
    with pytest.raises(PreflightError, match=r"no asset 'CLA-01'.*If it is CAL-01: .* is out of service"):
        lab.run("short.yaml", bench, Agreeing(), RunOptions(simulate=True))


def test_a_certificate_from_before_the_standard_was_adjusted_is_refused(lab):
    lab.meter("CAL", model="5522A", serial="77", simulated=False, interval=None)
    run = made_up_runs.record(lab.store, asset="CAL", adjustment=AdjustmentResult(complete=True, steps=[]))
    (problem,) = lab.preview("short.yaml", "rack.yaml").problems
    assert f"adjusted in run {run}, so its earlier certificate EXAMPLE-1" in problem
    bench = (lab.folder / "rack.yaml").read_text(encoding="utf-8")
    assert lab.preview("short.yaml", lab.write("rack.yaml", bench.replace("2015-01-01", "2026-03-02"))).problems == []


def test_an_unknown_asset_is_refused_without_making_a_database(lab):
    with pytest.raises(InputError, match="no asset 'X'"):
        lab.run("short.yaml", "rack.yaml", Agreeing(), RunOptions(simulate=True, asset="X"))
    assert list_due(lab) == list_assets(lab) == []
    assert not (lab.folder / "calauto.db").exists()


def test_search_and_paging(either_lab):
    for number, owner in (("b", "ШЕВЧЕНКО"), ("A", "Шевченко 100%"), ("c", "O'Brien")):
        either_lab.meter(number, owner=owner)
    assert [each.id for each in list_assets(either_lab, search="шевченко 34401")] == ["A", "b"]
    assert [each.id for each in list_assets(either_lab, limit=1, offset=1)] == ["b"]
    assert count_assets(either_lab, search="%") == count_assets(either_lab, search="o'b") == 1
    change_asset(either_lab, "A", {"due": TODAY})
    assert [each.asset.id for each in list_due(either_lab, offset=1)] == ["c", "A"]
    assert count_due(either_lab, search="шевченко") == 2
    with pytest.raises(InputError, match="already"):
        either_lab.meter("B")


def test_only_an_asset_without_history_is_removed(lab):
    lab.meter(), lab.meter("typo")
    lab.calibrate()
    remove_asset(lab, "typo")
    with pytest.raises(InputError, match="retired"):
        remove_asset(lab, "M-1")
    assert [each.id for each in list_assets(lab)] == ["M-1"]


def test_due_as_a_table_json_and_a_calendar(lab, cli):
    for number, days in (("late", -3), ("soon; very", 30), ("later", 31)):
        lab.meter(number, due=TODAY + timedelta(days))
    lab.meter("new"), lab.meter("gone", due=TODAY, status="retired"), lab.meter("no interval", interval=None)
    listed = json.loads(cli("due", "--json").stdout)
    assert [(each["id"], each["days_left"]) for each in listed] == [("new", None), ("late", -3), ("soon; very", 30)]
    assert count_due(lab, within=-1) == 2
    assert "overdue by 3 days" in cli("due").stdout
    assert cli("due", "--within", "2 months", "--ics", "due.ics").returncode == 0
    events = Calendar.from_ical((lab.folder / "due.ics").read_bytes()).walk("VEVENT")
    assert [(each.decoded("dtstart") - TODAY).days for each in events] == [0, -3, 30, 31]
    assert "soon; very" in events[2]["summary"]
    assert len({each["uid"] for each in events}) == 4


def test_the_commands_keep_an_assets_dates(cli):
    def due(*arguments):
        return json.loads(cli("assets", *arguments, "--json").stdout)["due"]

    assert due("add", "X", "--interval", "6 months", "--calibrated", "31 Aug 2024") == "2025-02-28"
    assert due("set", "x", "--interval", "1 year") == "2025-08-31"
    assert due("calibrated", "X", "--date", "2025-09-02", "--certificate", "K-7") == "2026-09-02"
    assert due("repair", "X", "--date", "2025-10-01") == due("set", "X", "--interval", "2 years") == "2025-10-01"
    assert "K-7" in cli("assets", "show", "X").stdout
    for bad in (
        ("--calibrated", "01/02/2025"),
        ("--calibrated", "2999-01-01"),
        ("--interval", "12"),
        ("--status", "x"),
    ):
        assert cli("assets", "add", "Y", *bad).returncode == 2


def test_a_misspelt_lab_does_not_pass_for_one_with_nothing_due(cli):
    refused = cli("due", "--lab", "nowhere")
    assert (refused.returncode, "there is no such lab" in refused.stderr) == (2, True)
    assert "there are no records in" in cli("due").stderr


def test_listing_what_is_due_loads_no_engine():
    check = (
        "import sys, calauto.cli.fleet.due, calauto.cli.fleet.assets; sys.exit('calauto.engine.setup' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0
