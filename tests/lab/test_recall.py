import json
from datetime import UTC, date, datetime

import pytest

from calauto.engine.operators import Agreeing
from calauto.engine.options import RunOptions
from calauto.errors import InputError
from calauto.instruments.clock import VirtualClock
from calauto.lab.assets.register import change_asset, record_calibration
from calauto.lab.recall.corrections import Corrections, KnownCorrection, TypedCorrections
from calauto.lab.recall.search import recall
from calauto.results import StandardUse

REFERENCE_BENCH = """\
instruments:
  calibrator:
    driver: fluke-5522a
    simulation: {errors: none, noise: 0, drift: [{function: dcv, gain: GAIN ppm}]}
  reference:
    driver: hp-3458a
    serial: R1
    simulation: {errors: none, noise: 0}
    certificate:
      number: EXAMPLE-R
      issued: 2015-01-01
      due: 2099-01-01
      points: [{function: dcv, nominal: 10 V, expanded: 9 uV, k: 2}]
"""


def paper(number, issued, correction):
    point = f"{{function: dcv, nominal: 10 V, correction: {correction}, expanded: 20 uV, k: 2}}"
    return f"{{number: EXAMPLE-{number}, issued: {issued}, due: 2099-01-01, points: [{point}]}}"


def calibrate_calibrator(lab, day, gain):
    text = "method: calibrator\ndecision: {rule: simple}\npoints: [{function: dcv, nominal: 10 V}]\n"
    bench = lab.write("reference.yaml", REFERENCE_BENCH.replace("GAIN", str(gain)))
    clock = VirtualClock(datetime.fromisoformat(f"{day}T09:00").replace(tzinfo=UTC))
    options = RunOptions(simulate=True, asset="CAL")
    return lab.run(lab.write("source.yaml", text), bench, Agreeing(), options, clock=clock)


def standards(lab):
    lab.meter("CAL", model="5522A", serial="77", standard=True)
    lab.meter("REF", model="3458A", serial="R1", standard=True, calibrated=date(2023, 1, 1))
    lab.meter()
    return lab


def test_runs_since_it_was_last_known_good_are_worked_again(either_lab):
    lab = standards(either_lab)
    lab.calibrate(day="2023-06-01")
    calibrate_calibrator(lab, "2024-01-10", 0)
    hidden, sound = lab.calibrate(day="2024-03-01", gain=18), lab.calibrate(day="2024-04-01", gain=-15)
    assert calibrate_calibrator(lab, "2025-01-10", -25).decision == "fail"
    found = recall(lab, "cal")
    assert (found.since, found.until) == (date(2024, 1, 10), None)
    outcomes = [(run.run, run.decision, run.new_decision, run.changed) for run in found.runs]
    assert outcomes == [(hidden.id, "pass", "adjust", True), (sound.id, "pass", "pass", False)]
    # The source gave 250 uV less than was thought, so each meter read that much higher.
    assert [run.points[0].new_error for run in found.runs] == pytest.approx([430e-6, 100e-6], abs=12e-6)
    assert found.runs[0].points[0].new_conformity == "fail"
    assert len(recall(lab, "CAL", since=date(2023, 1, 1)).runs) == 3
    assert lab.result(hidden.id) == hidden


def test_a_recall_equals_the_run_made_with_the_right_certificate(lab):
    standards(lab)
    lab.calibrate(day="2024-03-01", gain=12, certificate=paper("A", "2024-01-01", "30 uV"))
    right = paper("B", "2025-01-01", "-120 uV")
    (recalled,) = recall(lab, "CAL", certificate=lab.write("found.yaml", right)).runs
    (again,) = lab.calibrate(day="2025-03-01", gain=12, certificate=right).points
    assert recalled.points[0].new_error == pytest.approx(again.error, abs=1e-12)
    assert (recalled.decision, recalled.new_decision) == ("pass", again.decision) == ("pass", "adjust")


@pytest.mark.parametrize("retyped", [False, True])
def test_it_follows_in_house_standards(lab, retyped):
    standards(lab)
    lab.calibrate(day="2023-06-01")
    source = calibrate_calibrator(lab, "2024-01-10", 0)
    certificate = paper("H-1", "2024-01-11", "0 V") if retyped else f"run:{source.id}"
    meter = lab.calibrate(day="2024-03-01", gain=-10, certificate=certificate)
    first, second = recall(lab, "REF", corrections=["dcv: 30 ppm"]).runs
    assert (first.run, first.through, first.new_decision) == (source.id, [], "fail")
    assert (second.run, second.through, second.points[0].new_conformity) == (meter.id, [source.id], "fail")
    # The reference read 300 uV low, so the source gave that much more than was thought.
    assert second.points[0].new_error - meter.points[0].error == pytest.approx(-300e-6, abs=1e-9)


def test_the_runs_own_rule_decides(lab):
    standards(lab)
    text = (lab.folder / "short.yaml").read_text(encoding="utf-8")
    lab.calibrate()
    lab.calibrate(procedure=lab.write("simple.yaml", f"decision: {{rule: simple}}\n{text}"))
    found = recall(lab, "CAL", corrections=["dcv 10 V: 350 uV"])
    assert [run.points[0].new_conformity for run in found.runs] == ["fail", "pass"]


def test_a_standard_put_right_elsewhere_closes_the_window(lab):
    standards(lab)
    record_calibration(lab, "CAL", day=date(2024, 1, 1))
    during = lab.calibrate(day="2024-03-01")
    record_calibration(lab, "CAL", day=date(2025, 1, 1), found_out=True)
    lab.calibrate(day="2025-03-01")
    found = recall(lab, "CAL", corrections=["50 ppm"])
    assert ([run.run for run in found.runs], found.until) == ([during.id], date(2025, 1, 1))


def test_a_new_fault_is_not_taken_for_the_one_that_was_put_right(lab):
    standards(lab)
    record_calibration(lab, "CAL", day=date(2025, 1, 1), found_out=True)
    since_then = [lab.calibrate(day="2025-03-01").id]
    assert any("after it was put right (1)" in each for each in recall(lab, "CAL", corrections=["50 ppm"]).warnings)
    assert [run.run for run in recall(lab, "CAL", corrections=["50 ppm"], since=date(2025, 1, 1)).runs] == since_then
    change_asset(lab, "CAL", {"status": "out-of-service"})
    assert [run.run for run in recall(lab, "CAL", corrections=["50 ppm"]).runs] == since_then


@pytest.mark.parametrize("found_out", [True, False])
def test_a_certificate_issued_some_days_after_its_calibration_reaches_back_to_the_one_before(lab, found_out):
    standards(lab)
    record_calibration(lab, "CAL", day=date(2024, 1, 1))
    during = lab.calibrate(day="2024-03-01")
    record_calibration(lab, "CAL", day=date(2025, 1, 8), found_out=found_out)
    found = recall(lab, "CAL", certificate=lab.write("found.yaml", paper("B", "2025-01-10", "-500 uV")))
    assert (found.since, [(run.run, run.changed) for run in found.runs]) == (date(2024, 1, 1), [(during.id, True)])


def test_what_is_not_known_is_never_called_unchanged(lab, cli):
    lab.calibrate(asset="")
    for given in ((), ("--correction", "dci: 5 ppm")):
        found = json.loads(cli("recall", "77", *given, "--json").stdout)
        assert [(run["assessed"], run["new_decision"]) for run in found["runs"]] == [(False, None)]
        assert found["warnings"]
    assert "CHANGES" in cli("recall", "77", "--correction", "1 mV", "--points").stdout
    for bad in (("78",), ("\udcff",), ("77", "--correction", "5"), ("77", "--correction", "5 mA")):
        assert cli("recall", *bad).returncode == 2


def test_corrections_between_and_beyond_known_values():
    def at(finding, value):
        estimate = finding.at(StandardUse("calibrator", "dcv", value, "V", None, None, 0.0, -1.0))
        return pytest.approx(estimate.correction), estimate.exact

    line = Corrections([KnownCorrection("dcv", 1, None, None, 10e-6), KnownCorrection("dcv", 11, None, None, 110e-6)])
    assert [at(line, value) for value in (1, 6, 22)] == [(10e-6, True), (60e-6, False), (220e-6, False)]
    stated = TypedCorrections(["10 ppm", "dcv 1 V: 3 uV", "dcv: 20 ppm"])
    assert [at(stated, value) for value in (1, -10)] == [(3e-6, True), (-200e-6, True)]
    with pytest.raises(InputError):
        TypedCorrections(["dcv: lots"])


def test_a_date_at_either_end_of_the_calendar(lab):
    lab.meter("REF", standard=True)
    assert recall(lab, "REF", since=date.min).runs == []
    with pytest.raises(InputError, match="in the future"):
        recall(lab, "REF", since=date.max)
