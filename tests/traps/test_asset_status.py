"""A failure stays open until it is covered, and only an asset's whole calibration moves its due date.

The stored lab was made by 0.1.1. In it, FAILED failed at dcv 10 V; CHECKED passed on two functions, then on one; runs 4
and 5 compare a gauge block, with a frozen display and with a sound one; A-1 failed at 10 kg, then passed at 5 kg.
"""

import json
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from itertools import count
from pathlib import Path

import pytest
from sqlalchemy import select

import made_up_runs
from calauto.engine.operators import Agreeing
from calauto.engine.options import RunOptions
from calauto.errors import InputError
from calauto.files import read_yaml
from calauto.lab import certificates
from calauto.lab.assets.effects import effect_of
from calauto.lab.assets.register import change_asset, get_asset, record_calibration, record_repair
from calauto.lab.lab import Lab
from calauto.lab.recall.search import recall
from calauto.lab.runs.as_certificate import certificate_from_run
from calauto.lab.runs.replacements import same_item
from calauto.lab.runs.wrongly_counted import wrongly_counted
from calauto.records.fleet_schema import settled_runs
from calauto.records.schema import runs
from calauto.records.stored_journal import StoredJournal
from calauto.results import AdjustmentResult, Check
from lab.conftest import PROCEDURE, lab, workshop  # noqa: F401

STORED = Path(__file__).parents[1] / "records" / "stored_labs" / "faults" / "0.1.1-assets.zip"
FIRST_DUE = date(2027, 3, 2)
FAILS = {"error": 9e-4, "conformity": "fail", "decision": "fail"}
UNJUDGED = dict.fromkeys(("tolerance", "tolerance_lower", "tolerance_upper", "conformity", "decision"))
AMPS = {"function": "dci", "unit": "A", "nominal": 0.01, "range": 0.01}


def point(limit=4e-4, **changes):
    return made_up_runs.point(**{"tolerance": limit, "tolerance_lower": -limit, "tolerance_upper": limit} | changes)


@pytest.fixture
def run(lab):  # noqa: F811
    """Stores a run of DMM-1, each a day after the one before, and gives the asset's status."""
    lab.meter("DMM-1", simulated=False)
    days = count()

    def store(*points, zeros=(), checks=(), **changes):
        time = made_up_runs.START + timedelta(next(days))
        decisions = {each.decision for each in (*points, *zeros)} | {"fail" for each in checks if not each.passed}
        decision = next((each for each in ("fail", "adjust", "pass") if each in decisions), None)
        results = {"points": list(points), "zeros": list(zeros), "checks": list(checks), "decision": decision}
        results |= {"started": time, "finished": time}
        store.id = made_up_runs.record(lab.store, (), **results | changes)
        store.asset = get_asset(lab, "DMM-1")
        store.effect = effect_of(lab, store.id)
        return store.asset.status

    store.lab = lab
    return store


@pytest.mark.parametrize(
    "elsewhere",
    [
        AMPS,
        {"channel": "2"},
        {"range": 100.0},
        {"nominal": -10.0},
        {"nominal": 5.0},
        {"frequency": 1000.0},
        {"limit": 1e-2, "error": 9e-4},
        {"tolerance_upper": None, "error": 9e-4},
        {"error": 6e-4},  # passed by a rule that accepts errors beyond the tolerance
        UNJUDGED,
        {"conformity": "fail", "decision": "fail", "undecided": True},
    ],
)
def test_a_pass_that_does_not_cover_the_failure_leaves_it_out_of_service(run, elsewhere):
    assert run(point(**FAILS)) == run(point(**elsewhere)) == "out-of-service"
    assert "stays out of service until it passes, to a tolerance no looser, at dcv 10 V on 10 V" in run.effect
    assert (run.asset.faults, run.asset.due) == (("dcv 10 V on 10 V",), None)
    assert run(point()) == "in-service"


def test_a_looser_tolerance_covers_only_an_error_that_meets_the_one_that_was_failed(run):
    run(point(**FAILS))
    assert run(point(1e-2, error=3.7e-4)) == "out-of-service"  # U is 0.4e-4
    assert run(point(1e-2, error=3.5e-4)) == "in-service"


def test_the_same_point_in_another_unit_covers_it(run):
    kelvin, celsius = {"function": "t", "unit": "K", "range": None}, {"function": "t", "unit": "degC", "range": None}
    run(point(**FAILS, **kelvin, nominal=273.15))
    assert run(point(**celsius, nominal=273.15)) == "out-of-service"
    assert run(point(**celsius, nominal=0.0)) == "in-service"


def test_a_failure_on_the_way_down_is_not_covered_on_the_way_up(run):
    run(point(label="rising"), point(**FAILS, label="falling"))
    assert run(point(label="rising")) == "out-of-service"
    assert run(point(label="rising"), point(label="falling")) == "in-service"


def test_several_runs_cover_a_zero_a_point_and_an_inspection_between_them(run):
    zero, jaws = point(nominal=0.0), Check("as-found", "Terminals", True)
    run(point(), point(**AMPS), checks=[jaws])
    run(point(), point(**AMPS | FAILS), zeros=[replace(zero, **FAILS)], checks=[replace(jaws, passed=False)])
    assert run.asset.faults == ("dcv 0 V on 10 V", "dci 10 mA on 10 mA", "Terminals")
    assert run(point(**AMPS)) == run(point(), checks=[jaws]) == "out-of-service"
    assert run.asset.faults == ("dcv 0 V on 10 V",)
    assert run(point(), zeros=[zero]) == "in-service"
    assert run.asset.due == FIRST_DUE


def test_after_a_repair_it_needs_its_whole_calibration_and_the_failure_covered(run):
    run(point(), point(**AMPS))
    run(point(**FAILS, nominal=-10.0))
    record_repair(run.lab, "DMM-1", day=date(2026, 3, 3))
    assert run(point(), point(**AMPS)) == "needs-calibration"
    whole = run.id
    assert run(point(nominal=-10.0)) == "in-service"
    assert (f"completes its calibration in run {whole}" in run.effect, run.asset.due) == (True, date(2027, 3, 4))
    run(point(**FAILS))
    record_repair(run.lab, "DMM-1", day=date(2026, 3, 6))
    assert (run(point()), run.asset.faults) == ("needs-calibration", ())
    assert run(point(), point(**AMPS)) == "in-service"


@pytest.mark.parametrize(("where", "status"), [({}, "in-service"), (AMPS, "out-of-service")])
def test_a_failure_that_is_entered_late_stands_unless_the_calibration_since_covered_it(run, where, status):
    run(point())
    before = made_up_runs.START - timedelta(5)
    assert run(point(**where | FAILS), started=before, finished=before) == status


def test_a_check_does_not_prolong_a_standard_by_serving_as_its_certificate(lab):  # noqa: F811
    lab.meter("CAL", model="5522A", serial="77", simulated=False, standard=True, calibrated=date(2025, 6, 1))
    item = made_up_runs.Equipment(role="calibrator", model="5522A", serial="77")
    check = made_up_runs.record(lab.store, asset="CAL", item=item, limited=True, points=[point(range=None)])
    assert get_asset(lab, "CAL").due == certificate_from_run(lab.store, check).due == date(2026, 6, 1)
    bench = lab.write_bench(certificate=f"{{run: {check}, due: 2099-01-01}}")
    assert any("was due on 2026-06-01" in each for each in lab.preview("short.yaml", bench).problems)
    whole = made_up_runs.record(lab.store, asset="CAL", item=item)
    assert get_asset(lab, "CAL").due == certificate_from_run(lab.store, whole).due == FIRST_DUE


def test_a_limited_run_does_not_answer_a_failure_elsewhere(run):
    record_calibration(run.lab, "DMM-1", day=date(2026, 1, 1), failed=True)
    assert run(point(), limited=True) == "out-of-service"
    assert run(point()) == "in-service"


def test_void_readings_with_no_tolerance_move_no_date_and_a_measurement_covers_them(run):
    assert run(point(**UNJUDGED | {"decision": "fail"}, void="clipped")) == "out-of-service"
    with pytest.raises(InputError, match="no valid result at dcv 10 V on 10 V: clipped"):
        certificate_from_run(run.lab.store, run.id)
    assert (run.asset.due, run(point(**AMPS | UNJUDGED))) == (None, "out-of-service")
    assert run(point(**UNJUDGED)) == "in-service"


def test_a_run_whose_zero_failed_is_no_standards_certificate(run):
    run(point(), zeros=[point(**FAILS | {"decision": "adjust"}, nominal=0.0)])
    with pytest.raises(InputError, match="failed"):
        certificate_from_run(run.lab.store, run.id)
    run(point(), zeros=[point(nominal=0.0)])
    assert certificate_from_run(run.lab.store, run.id).run == run.id


@pytest.mark.parametrize("decision", ["adjust", "fail"])
def test_undecided_points_change_neither_its_status_nor_its_due_date(run, decision):
    run(point())
    assert run(point(conformity="fail", decision=decision, undecided=True)) == "in-service"
    assert "too poor to show whether it conforms at dcv 10 V on 10 V" in run.effect
    assert run.asset.due == FIRST_DUE
    broken = AdjustmentResult(complete=False, steps=[])
    assert run(point(conformity="fail", decision="fail", undecided=True), adjustment=broken) == "out-of-service"


@pytest.mark.parametrize(
    ("usual", "check"),
    [
        ([{}, AMPS], [{}]),
        ([{}, {"nominal": -10.0}], [{}]),
        ([{}, {"nominal": 1.0}], [{"nominal": 1.0}]),
        ([{"channel": "1"}, {"channel": "2"}], [{"channel": "1"}]),
        ([{"frequency": 1e3}, {"frequency": 1e5}], [{"frequency": 1e3}]),
        ([{"nominal": float(each)} for each in range(1, 11)], [{"nominal": 1.0}, {}]),
        (
            [{"kind": "size", "nominal": each} for each in (1.0, 5.0, 9.0)],
            [{"kind": "size", "nominal": each} for each in (1.0, 9.0)],
        ),
    ],
    ids=["function", "polarity", "span", "channel", "frequency", "two points of ten", "one block of a set"],
)
def test_a_check_that_covers_less_than_the_last_calibration_moves_no_date(run, usual, check):
    run(*(point(**each) for each in usual))
    first = run.id
    run(*(point(**each) for each in check))
    assert (f"which its last calibration, run {first}, covered" in run.effect, run.asset.due) == (True, FIRST_DUE)
    run(*(point(**each) for each in usual), limited=True)
    assert run.asset.due == FIRST_DUE + timedelta(2)


@pytest.mark.parametrize(
    ("fields", "days_ago", "counted"),
    [
        ({"standard": True}, 100, False),
        ({"standard": True}, 400, False),
        ({"standard": True, "procedure": "short.yaml"}, 100, True),
        ({}, 100, False),
        ({}, 350, True),
    ],
)
def test_a_limited_run_of_an_asset_that_was_calibrated_elsewhere(lab, fields, days_ago, counted):  # noqa: F811
    before = lab.meter(calibrated=datetime.now(UTC).date() - timedelta(days_ago), **fields)
    effect = effect_of(lab, lab.calibrate().id)
    assert (get_asset(lab, "M-1").due > before.due) == counted
    assert ("`calauto assets set M-1 --procedure" in effect) != counted


def test_the_shipped_plan_calibrates_a_standard_and_covers_a_failure_at_a_point_of_another_plan(lab):  # noqa: F811
    lab.meter(standard=True, calibrated=date(2024, 1, 1))
    lab.calibrate(gain=60, procedure=lab.write("odd.yaml", "method: dmm\npoints: [{function: dcv, nominal: 7.7 V}]\n"))
    assert get_asset(lab, "M-1").status == "out-of-service"
    whole = lab.run("dmm", "example-dmm", Agreeing(), RunOptions(simulate=True, asset="M-1", adjust=True))
    asset = get_asset(lab, "M-1")
    assert ("frequency" in whole.not_tested, asset.status, asset.calibrated) == (
        True,
        "in-service",
        whole.finished.date(),
    )


def test_a_good_meter_that_is_finer_than_its_standard_stays_in_service(lab):  # noqa: F811
    before = lab.meter(model="34465A", calibrated=date(2024, 1, 1))
    bench = lab.write_bench().read_text(encoding="utf-8").replace("34401a", "34465a")
    procedure = lab.write("fine.yaml", "method: dmm\npoints: [{function: dcv, nominal: 10 V}]\ntolerance: 80 uV\n")
    result = lab.run(procedure, lab.write("rack.yaml", bench), Agreeing(), RunOptions(simulate=True, asset="M-1"))
    assert (result.points[0].undecided, result.decision != "pass", get_asset(lab, "M-1")) == (True, True, before)


def test_a_point_that_gave_no_reading_is_covered_by_passing_there(lab):  # noqa: F811
    lab.meter()
    blaming = Agreeing()
    blaming.confirm = lambda prompt: True
    failed = lab.run("short.yaml", lab.write_bench(gain=500_000), blaming, RunOptions(simulate=True, asset="M-1"))
    assert ([check.passed for check in failed.checks], get_asset(lab, "M-1").status) == ([False], "out-of-service")
    lab.calibrate(procedure=lab.write("amps.yaml", "method: dmm\npoints: [{function: dci, nominal: 10 mA}]\n"))
    assert get_asset(lab, "M-1").status == "out-of-service"
    lab.calibrate()
    assert get_asset(lab, "M-1").status == "in-service"


@pytest.fixture
def stored(cli):
    assert cli("restore", STORED).returncode == 0
    with Lab() as opened:
        yield opened


def test_a_failure_that_an_earlier_release_stored_must_be_covered(stored):
    loose = Path("loose.yaml")
    loose.write_text(Path("volts.yaml").read_text(encoding="utf-8") + "tolerance: 2 mV\n", encoding="utf-8")
    for procedure, bench, status in (
        ("amps.yaml", "good.yaml", "out-of-service"),
        (loose, "bad.yaml", "out-of-service"),
        ("volts.yaml", "good.yaml", "in-service"),
    ):
        assert stored.run(procedure, bench, Agreeing(), RunOptions(simulate=True, asset="FAILED")).decision == "pass"
        assert get_asset(stored, "FAILED").status == status


def test_a_frozen_run_of_an_earlier_release_is_no_certificate_and_no_calibration(stored, cli):
    with pytest.raises(InputError, match=r"no valid result at length 50 mm: .*frozen"):
        certificate_from_run(stored.store, "2026-0004", due="2099-01-01")
    assert certificate_from_run(stored.store, "2026-0005", due="2099-01-01").serial == "WORK"
    cli("assets", "add", "B", "--model", "work blocks", "--serial", "WORK", "--interval", "12 months")
    with stored.store.transaction() as connection:
        # As if its process had died before the run took effect.
        position = connection.scalar(select(runs.c.position).where(runs.c.id == "2026-0004"))
        connection.execute(settled_runs.delete().where(settled_runs.c.position == position))
    assert (get_asset(stored, "B").status, get_asset(stored, "B").due) == ("out-of-service", None)


def test_what_an_earlier_release_wrongly_counted_is_found(stored):
    found = {run.id: wrongly_counted(stored.store, stored.result(run.id)) for run in stored.runs()}
    assert {run: [kind for kind, _ in causes] for run, causes in found.items() if causes} == {
        "2026-0003": ["due"],
        "2026-0007": ["service"],
    }


LAST_MONTH = datetime.now(UTC).date() - timedelta(30)
TROUBLES = {
    "taken out": lambda opened: change_asset(opened, "M-1", {"status": "out-of-service"}),
    "repaired": lambda opened: record_repair(opened, "M-1"),
    "failed elsewhere": lambda opened: record_calibration(opened, "M-1", failed=True),
}


@pytest.mark.parametrize("calibrated", [LAST_MONTH, None])
@pytest.mark.parametrize("trouble", TROUBLES)
def test_one_point_does_not_restore_an_asset_that_has_no_earlier_run(lab, trouble, calibrated):  # noqa: F811
    lab.meter(calibrated=calibrated)
    before = TROUBLES[trouble](lab)
    assert "It needs its whole calibration" in effect_of(lab, lab.calibrate().id)
    assert get_asset(lab, "M-1") == before
    change_asset(lab, "M-1", {"procedure": "short.yaml"})
    assert "Back in service. Next due" in effect_of(lab, lab.calibrate().id)


def test_covering_a_failure_at_one_point_gives_no_new_year(lab):  # noqa: F811
    before = lab.meter(calibrated=LAST_MONTH)
    assert "Taken out of service" in effect_of(lab, lab.calibrate(gain=4000).id)
    assert lab.calibrate().decision == "pass"
    assert get_asset(lab, "M-1") == before


def test_a_first_calibration_may_follow_a_repair(lab):  # noqa: F811
    lab.meter()
    record_repair(lab, "M-1")
    both = "method: dmm\npoints: [{function: dcv, nominal: 10 V}, {function: dci, nominal: 10 mA}]\n"
    assert "Back in service. Next due" in effect_of(lab, lab.calibrate(procedure=lab.write("both.yaml", both)).id)


@pytest.mark.parametrize(("masses", "counted"), [((200,), False), ((50, 100, 200), True)])
def test_one_point_does_not_renew_a_standard_that_has_no_datasheet(lab, masses, counted):  # noqa: F811
    example = Path(__file__).parents[2] / "examples" / "custom" / "balance"
    procedure, bench = (read_yaml(example / name).data for name in ("procedure.yaml", "bench.yaml"))
    procedure |= {"points": [f"{each} g" for each in masses], "tolerance": "9 mg", "readings": 2, "checks": {}}
    bench["instruments"]["balance"] = {"driver": "manual", "model": "balance"}
    procedure["inputs"]["indication"]["resolution"] = "1 mg"
    files = [
        lab.write(name, json.dumps(data, default=str)) for name, data in (("p.yaml", procedure), ("b.yaml", bench))
    ]
    readings = lab.write("r.csv", "nominal,reading\n" + "".join(f"{each},{each}.000\n" * 2 for each in masses))
    before = lab.meter(model="balance", standard=True, simulated=False, calibrated=LAST_MONTH)
    result = lab.run(*files, Agreeing(), RunOptions(readings=readings, asset="M-1", temperature=20, humidity=40))
    assert (result.decision, result.limited, get_asset(lab, "M-1").due > before.due) == ("pass", False, counted)


@pytest.mark.parametrize("named", ["full/meter.yaml", "meter.yaml", "meter", "dmm"])
def test_another_file_of_the_same_name_is_not_the_assets_own_procedure(lab, named):  # noqa: F811
    short = (lab.folder / "short.yaml").read_text(encoding="utf-8")
    both = short.replace("[", "[{function: dci, nominal: 10 mA}, ")
    for folder in ("full", "quick", "copy"):
        (lab.folder / folder).mkdir()
    for own in ("full/meter.yaml", "meter.yaml", "copy/other.yaml"):
        lab.write(own, both)
    before = lab.meter(standard=True, calibrated=LAST_MONTH, procedure=named)
    lab.calibrate(procedure=lab.write(f"quick/{Path(named).stem}.yaml", f"title: {named}\n{short}"))
    assert get_asset(lab, "M-1") == before
    lab.calibrate(procedure="copy/other.yaml")
    assert (get_asset(lab, "M-1").due > before.due) == (named != "dmm")


def test_a_procedure_that_is_named_by_its_title_must_still_cover_the_last_calibration(run):
    change_asset(run.lab, "DMM-1", {"procedure": "DC volts", "standard": True, "calibrated": date(2026, 1, 1)})
    run(point(), point(**AMPS), limited=True)
    assert run.asset.due == FIRST_DUE
    run(point(), limited=True)
    assert run.asset.due == FIRST_DUE


def stop_after_volts(opened, gain):
    """A run of M-1 that measures 10 V, and is stopped when the leads are to be moved."""
    leaving, wirings = Agreeing(), count()
    leaving.confirm = lambda prompt: prompt.kind != "wiring" or not next(wirings)
    both = "method: dmm\nzero: false\npoints: [{function: dcv, nominal: 10 V}, {function: dci, nominal: 10 mA}]\n"
    files = opened.write("both.yaml", both), opened.write_bench(gain=gain)
    result = opened.run(*files, leaving, RunOptions(simulate=True, asset="M-1"))
    assert (result.status, len(result.points)) == ("stopped", 1)
    return result


@pytest.mark.parametrize("ending", ["stopped", "database away", "killed"])
def test_a_failure_takes_a_standard_out_of_service_though_its_run_stops(lab, monkeypatch, ending):  # noqa: F811
    before = lab.meter(standard=True, calibrated=LAST_MONTH)
    with monkeypatch.context() as patch:
        if ending == "killed":
            report = StoredJournal.report
            patch.setattr(StoredJournal, "report", lambda *given: given[2].status == "running" and report(*given))
        if ending != "stopped":
            patch.setattr("calauto.lab.runs.running.after_run", lambda *_: None)
        stop_after_volts(lab, 0)
        assert get_asset(lab, "M-1") == before
        stopped = stop_after_volts(lab, 4000)
    assert get_asset(lab, "M-1") == replace(before, status="out-of-service", faults=("dcv 10 V on 10 V",))
    assert recall(lab, "M-1").finding.endswith(f"run {stopped.id}")
    change_asset(lab, "M-1", {"status": "in-service"}, reason="It was another meter")
    assert get_asset(lab, "M-1") == before
    assert lab.resume(stopped.id, Agreeing()).status == "finished"
    assert get_asset(lab, "M-1").status == "out-of-service"


def test_the_failure_of_a_stopped_run_is_covered_like_any_other(lab):  # noqa: F811
    before = lab.meter(calibrated=LAST_MONTH)
    stop_after_volts(lab, 4000)
    lab.calibrate(gain=4000, procedure=lab.write("loose.yaml", PROCEDURE + "tolerance: 1 %\n"))
    assert get_asset(lab, "M-1").status == "out-of-service"
    lab.calibrate()
    assert get_asset(lab, "M-1") == before


@pytest.mark.parametrize("keys", ["decision: none", "tolerance: 1 %"])
@pytest.mark.parametrize(("standard", "gain", "unfit"), [(True, 4000, True), (True, 30, False), (False, 4000, False)])
def test_a_standard_is_held_to_its_datasheet_whatever_the_run_judged_it_by(lab, keys, standard, gain, unfit):  # noqa: F811
    lab.meter(standard=standard)
    result = lab.calibrate(gain=gain, procedure=lab.write("loose.yaml", f"{PROCEDURE}{keys}\n"))
    asset = get_asset(lab, "M-1")
    assert (result.decision in (None, "pass"), asset.status == "out-of-service", asset.due is None) == (
        True,
        unfit,
        unfit,
    )
    assert ("beyond its datasheet's limit at dcv 10 V" in effect_of(lab, result.id)) == unfit
    lab.calibrate()
    assert get_asset(lab, "M-1").status == "in-service"


def test_a_standards_own_procedure_may_set_a_wider_tolerance(lab):  # noqa: F811
    lab.meter(standard=True, procedure="loose.yaml")
    assert "Passed" in effect_of(
        lab, lab.calibrate(gain=100, procedure=lab.write("loose.yaml", f"{PROCEDURE}tolerance: 200 ppm\n")).id
    )


def withdraw(opened, wrong, asset):
    """Replaces the certificate of the run `wrong` by that of a new run of `asset`."""
    earlier = made_up_runs.issue(opened.store, wrong.id).number
    right = opened.calibrate(asset).id
    certificates.issue(opened, right, "A", change="replace", reason="Mixed up", earlier=earlier, misidentified=True)


@pytest.mark.parametrize("failed", [False, True])
def test_a_run_that_is_withdrawn_as_misidentified_no_longer_counts_for_its_asset(lab, failed):  # noqa: F811
    lab.meter(calibrated=LAST_MONTH, procedure="short.yaml")
    lab.meter("M-2")
    if failed:
        lab.calibrate(gain=4000)
    before = get_asset(lab, "M-1")
    withdraw(lab, lab.calibrate(), "M-2")
    assert (get_asset(lab, "M-1"), get_asset(lab, "M-2").due is not None) == (before, True)
    lab.calibrate(gain=4000, procedure=lab.write("loose.yaml", PROCEDURE + "tolerance: 1 %\n"))
    assert get_asset(lab, "M-1") == before
    wrong, _ = lab.calibrate(), lab.calibrate()
    renewed = get_asset(lab, "M-1")
    withdraw(lab, wrong, "M-2")
    assert (get_asset(lab, "M-1"), renewed.status, renewed.due > before.due) == (renewed, "in-service", True)


@pytest.mark.parametrize(
    ("serial", "customer", "same"),
    [(each, "Carol", False) for each in ("n/a", "N.A.", "none", "-", "0", "000", "?", "No serial number", "б/н")]
    + [("geen", "Dave", False), ("WORK", "Carol", True), ("NA-17", "Dave", True)],
)
def test_a_serial_number_that_says_there_is_none_is_no_identity(serial, customer, same):
    item = made_up_runs.Equipment(role="meter", model="34401A", serial=serial)
    first, second = (made_up_runs.result("", asset="", item=item, customer=each) for each in ("Carol", customer))
    assert same_item(first, second) == same


@pytest.mark.parametrize(("serial", "found"), [("n/a", False), ("7", True)])
def test_nor_does_it_find_an_asset(lab, serial, found):  # noqa: F811
    lab.meter(serial=serial, simulated=False)
    made_up_runs.record(lab.store, asset="", item=made_up_runs.Equipment(role="meter", model="34401A", serial=serial))
    assert (get_asset(lab, "M-1").due is not None) == found
