"""Every shipped procedure on its example bench, and the cases that rehearsals have shown to need care."""

from math import hypot
from statistics import median

import pytest

from benches import Rig, dmm_bench, point
from calauto import Lab
from calauto.plugins import shipped_files
from calauto.rehearsal import rehearse

BENCHES = {
    "dmm": "example-dmm",
    "calibrator": "example-calibrator",
    "adc-channel": "example-adc",
    "comparator": "example-comparator",
    "gauge-block": "example-comparator",
    "caliper": "example-caliper",
}


@pytest.mark.parametrize("procedure", shipped_files("procedures"))
def test_a_shipped_procedure_covers_the_truth(tmp_path, procedure):
    setup = Lab(tmp_path).setup(procedure, BENCHES[procedure])
    trials = min(max(10, 1400 // len(setup.plan.points)), 80)
    found = rehearse(setup, trials)
    assert found.finished == trials and found.detectable and not found.flags
    assert found.coverage.value > 0.93 and found.coverage.low > 0.88 and found.false_accept.value < 0.04
    # A U that is far too wide would cover too: for a normal miss, U is about twice its standard deviation.
    spread = median(hypot(each.bias, each.scatter) / each.U for each in found.points)
    assert 0.2 < spread < 0.6


@pytest.mark.parametrize("at_zero", [None, "8 uV"])
def test_the_calibrator_s_certificate_counts_at_the_zero_reading_too(tmp_path, at_zero):
    rows = [{"function": "dcv", "nominal": "0.9 V", "expanded": "40 uV" if at_zero is None else "1 uV", "k": 2}]
    if at_zero:
        rows.append({"function": "dcv", "nominal": "0 V", "correction": at_zero, "expanded": "0.2 uV", "k": 2})
    certificate = {"number": "EXAMPLE-1", "issued": "2026-01-01", "due": "2099-01-01", "points": rows}
    bench = dmm_bench({"certificate": certificate, "accept": {"correction": "large, so that it shows"}})
    found = rehearse(Rig(tmp_path, {"points": [point("dcv", "1 V", "0.9 V")], "readings": 2}, bench).setup, 150)
    (measured,) = found.points
    assert not found.flagged and abs(measured.bias) < 0.15 * measured.U
