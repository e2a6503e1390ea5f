"""A reference meter as the standard, beside a calibrator that has no certificate."""

from datetime import UTC, datetime

import pytest

from benches import CERTIFICATE, Rig, dmm_bench, point
from calauto import RunOptions
from calauto.engine.preflight.checks import preflight
from calauto.engine.preflight.proposal import Proposal

REFERENCE = {"driver": "hp-3458a", "serial": "EX3458001", "certificate": CERTIFICATE.replace("5522a", "3458a")}
POINTS = {"points": [point("dcv", "100 mV", "90 mV")]}


def bench(offset, gain):
    calibrator = {"certificate": None, "simulation": {"drift": [{"function": "dcv", "offset": offset}]}}
    meter = {"simulation": {"drift": [{"function": "dcv", "gain": gain}]}}
    return dmm_bench(calibrator, meter, {"reference": REFERENCE})


def test_the_calibrators_offset_does_not_hide_the_meters_error(tmp_path):
    """The meter reads 45 uV high, where 8 uV is allowed. Subtracting the calibrator's zero would cancel that."""
    (measured,) = Rig(tmp_path, POINTS, bench("45 uV", "500 ppm")).run().points
    assert (measured.error, measured.conformity) == (pytest.approx(45e-6, abs=4e-6), "fail")


def test_nor_does_it_fail_a_good_meter(tmp_path):
    assert Rig(tmp_path, POINTS, bench("45 uV", "0 ppm")).run().decision == "pass"


def test_a_file_has_no_reference_reading_at_zero_and_says_so(tmp_path):
    rig, path = Rig(tmp_path, POINTS, bench("0 uV", "0 ppm")), tmp_path / "readings.csv"
    rows = ["function,nominal,kind,reading", "dcv,0,zero,0", "dcv,0.09,point,0.09", "dcv,0.09,reference,0.09"]
    path.write_text("\n".join(rows), encoding="utf-8")
    rig.simulation = None
    (measured,) = rig.run(readings=path).points
    assert any("calibrator with no certificate" in warning for warning in measured.warnings)


def test_a_file_may_give_the_references_reading_at_zero(tmp_path):
    """The calibrator is 45 uV high throughout, and the meter reads a further 45 uV high at 90 mV."""
    rig, path = Rig(tmp_path, POINTS, bench("0 uV", "0 ppm")), tmp_path / "readings.csv"
    rows = ["dcv,,zero,45 uV", "dcv,,reference-zero,45 uV", "dcv,0.09,point,90.09 mV", "dcv,0.09,reference,90.045 mV"]
    path.write_text("\n".join(["function,nominal,kind,reading", *rows]), encoding="utf-8")
    rig.simulation = None
    (measured,) = rig.run(readings=path).points
    assert (measured.error, measured.conformity) == (pytest.approx(45e-6), "fail")
    assert not any("no certificate" in warning for warning in measured.warnings)


def test_a_function_that_the_calibrator_lacks_is_listed_as_left_out(tmp_path):
    sheet = {"model": "C", "functions": {"dcv": [{"range": "10 V", "accuracy": "0.01 %"}]}}
    instruments = {"calibrator": {"driver": "manual", "datasheet": sheet}, "reference": REFERENCE}
    rig = Rig(tmp_path, {"method": "calibrator", "functions": ["dcv", "aci"]}, {"instruments": instruments})
    assert [each.point for each in rig.setup.plan.left_out] == ["aci"]


@pytest.mark.parametrize(("address", "refused"), [("gpib::22", True), ("GPIB0::23::INSTR", False)])
def test_a_standard_is_not_calibrated_against_itself(tmp_path, address, refused):
    """A 3458A gives no serial number, so nothing else would tell that both roles reach the same one."""
    others = {"reference": {**REFERENCE, "address": "GPIB0::22::INSTR"}}
    keys = dmm_bench({"certificate": None}, {"driver": "hp-3458a", "address": address}, others)
    setup, now = Rig(tmp_path, POINTS, keys).setup, datetime.now(UTC)
    assert any("same address" in each for each in preflight(Proposal("plan", setup, RunOptions(), now))) == refused
    assert not preflight(Proposal("plan", setup, RunOptions(simulate=True), now))
