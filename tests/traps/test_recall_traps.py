"""A recall honours units, shows what moves, and lifts no verdict that had other grounds."""

import json
from pathlib import Path

import pytest

from calauto.lab.recall.corrections import Corrections, KnownCorrection
from calauto.lab.recall.search import recall
from calauto.results import StandardUse
from lab.conftest import lab, workshop  # noqa: F401

STORED = Path(__file__).parents[1] / "records" / "stored_labs" / "faults" / "0.1.1-assets.zip"


@pytest.mark.parametrize(("nominal", "correction"), [("10 kg", "-0.05 kg"), ("10000 g", "-50 g"), ("10 kg", "-50 g")])
def test_a_certificate_in_any_unit_gives_the_same_answer(cli, nominal, correction):
    cli("restore", STORED)
    points = f"[{{function: mass, nominal: {nominal}, correction: {correction}, expanded: 160 mg, k: 2}}]"
    Path("new.yaml").write_text(f"{{number: N, issued: 2026-12-25, due: 2099-01-01, points: {points}}}", "utf-8")
    found = json.loads(cli("recall", "W-1", "--certificate", "new.yaml", "--json").stdout)
    light, heavy = found["runs"][0]["points"]
    assert (light["new_error"], heavy["new_error"]) == pytest.approx((0.025, 0.1 + 0.05))
    assert (light["estimated"], heavy["estimated"], light["changed"]) == (True, False, True)


@pytest.mark.parametrize(
    ("unit", "low", "high", "step"), [("degC", 0, 100, 1), ("K", 273.15, 373.15, 1), ("degF", 32, 212, 1.8)]
)
def test_temperatures_are_converted_with_their_offsets(unit, low, high, step):
    finding = Corrections(
        [
            KnownCorrection("t", low, None, None, 0.1 * step, unit),
            KnownCorrection("t", high, None, None, 0.3 * step, unit),
        ]
    )
    found = [finding.at(StandardUse("bath", "t", each, "degC", None, None, 0.0, -1.0)) for each in (0, 50, 100, -40)]
    assert [each.correction for each in found] == pytest.approx([0.1, 0.2, 0.3, 0.1])
    assert [each.exact for each in found] == [True, False, True, False]
    assert finding.at(StandardUse("bath", "t", 50, "V", None, None, 0.0, -1.0)) is None


def test_a_value_that_moves_stands_out_with_no_verdict(cli):
    cli("restore", STORED)
    same, moved = (cli("recall", "REF", "--correction", f"length 50 mm: {each}") for each in ("0.1 um", "-15 um"))
    assert "MOVES" not in same.stdout
    assert "moves by more than its U: 0." in same.stdout
    assert ("MOVES by up to" in moved.stdout, "Run 2026-0005" in moved.stdout) == (True, True)
    frozen, sound = json.loads(cli("recall", "REF", "--correction", "length 50 mm: -15 um", "--json").stdout)["runs"]
    assert (frozen["points"][0]["void"], frozen["moved"], sound["moved"], sound["changed"]) == (
        True,
        False,
        True,
        False,
    )
    assert sound["points"][0]["new_error"] - sound["points"][0]["error"] == pytest.approx(-0.0151)


def test_an_undecided_point_changes_once_it_is_clearly_out(lab):  # noqa: F811
    procedure = lab.write("fine.yaml", "method: dmm\npoints: [{function: dcv, nominal: 10 V}]\ntolerance: 80 uV\n")
    assert lab.calibrate(asset="", procedure=procedure).points[0].undecided
    assert [recall(lab, "77", corrections=[each]).runs[0].changed for each in ("10 uV", "900 uV")] == [False, True]


@pytest.mark.parametrize(("offset", "verdict"), [("0 V", "pass"), ("5 mV", "adjust")])
def test_no_correction_passes_a_meter_whose_zero_failed(lab, offset, verdict):  # noqa: F811
    procedure = lab.write("zeroed.yaml", "method: dmm\nreadings: 2\npoints: [{function: dcv, nominal: 10 V}]\n")
    bench = lab.write_bench(gain=60).read_text(encoding="utf-8").replace("60 ppm", f"60 ppm, offset: {offset}")
    lab.write_bench = lambda **_: lab.write("rack.yaml", bench)
    assert lab.calibrate(asset="", procedure=procedure).decision == "adjust"
    (run,) = recall(lab, "77", corrections=["dcv: 60 ppm"]).runs
    assert (run.points[0].new_error, run.new_decision) == (pytest.approx(0, abs=2e-5), verdict)
