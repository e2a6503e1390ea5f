"""Which series decides a point, and what the record says of those that were not used."""

import json
from dataclasses import replace

import pytest

import channel_benches
from benches import CASES, Rig, dmm_bench, point, write
from calauto.engine.record.evaluator import evaluate
from calauto_drivers.protocols.serial_stream import SerialStream

HANDHELD = {"driver": "manual", "datasheet": str(CASES / "handheld-100v-dc" / "meter.yaml")}


def typed_at_100_volts(tmp_path, *series):
    """The tolerance is 0.6 V."""
    procedure = {"points": [point("dcv", "200 V", 100)], "zero": False, "readings": 1}
    rig = Rig(tmp_path, procedure, dmm_bench(meter=HANDHELD))
    shown = list(series)
    rig.simulation.display = lambda role, setting: f"{shown.pop(0)} V"
    result = rig.run()
    assert not shown
    return rig, result


@pytest.mark.parametrize(
    ("series", "decision"),
    [
        ((102, 100.1, 100.1), "pass"),
        ((102, 100.1, 100.9), "adjust"),
        ((102, 100.9, 100.1), "adjust"),
        ((102, 102), "adjust"),
    ],
)
def test_a_repeated_point_passes_only_if_two_series_do(tmp_path, series, decision):
    _, result = typed_at_100_volts(tmp_path, *series)
    assert (result.decision, result.points[0].conformity == "pass") == (decision, decision == "pass")


def test_a_lucky_last_series_is_explained_and_a_released_record_keeps_its_verdict(tmp_path):
    rig, result = typed_at_100_volts(tmp_path, 102, 100.9, 100.1)
    assert any("only the last of three" in warning for warning in result.warnings)
    del rig.journal.events[0].data["setup"]["plan"]["edition"]
    assert evaluate(result.id, rig.journal.events).decision == "pass"


def test_a_channel_does_not_pass_on_the_one_repeat_that_its_neighbour_caused(tmp_path, monkeypatch):
    """A0 is always three tolerances out. A1 is one and a half out, but for the second series."""
    procedure = {**channel_benches.VOLTS, "channels": ["A0", "A1"]}
    rig = channel_benches.rig(tmp_path, procedure, channel_benches.board(("A0", "A1")))
    read, codes_per_tolerance = SerialStream.read, 0.01 / 5 * 2**16

    def shifted(driver, request):
        latest = rig.record.attempts[-1]
        only_last_passed = len(rig.record.complete(latest.phase, latest.step)) == 1
        tolerances = {"A0": 3, "A1": 0 if only_last_passed else 1.5}
        for reading in read(driver, request):
            yield replace(reading, value=reading.value + round(tolerances[reading.channel] * codes_per_tolerance))

    monkeypatch.setattr(SerialStream, "read", shifted)
    assert {each.conformity for each in rig.run().points if each.channel == "A1"} == {"fail"}


@pytest.mark.parametrize(("fault", "warned"), [("overload", True), ("dropped", False)])
def test_a_unit_that_reads_well_only_on_a_retake_is_warned_of(tmp_path, fault, warned):
    rig = Rig(tmp_path, {"points": [point("dcv", "10 V", 9)]})
    rig.simulation.inject("meter", fault, command="INIT", at=3)
    result = rig.run()
    assert result.decision == "pass" and rig.kinds().count("discarded") == 1
    assert any("intermittent" in warning and "9 V" in warning for warning in result.warnings) == warned


@pytest.mark.parametrize("before", ["", "100.1\n100\n"])
def test_readings_that_give_no_result_do_not_block_the_run_for_good(cli, tmp_path, before):
    examples = channel_benches.EXAMPLES.parent
    procedure = {
        "method": "custom",
        "function": "mass",
        "unit": "g",
        "roles": {"balance": {"part": "item", "kind": "meter"}, "weights": {"part": "standard"}},
        "inputs": {"indication": {"read": "balance"}, "reference": {"certificate": "weights"}},
        "model": "error = reference * (1 - reference / indication)",
        "readings": 1,
        "points": ["50 g", "100 g"],
        "tolerance": "5 mg",
    }
    run = ("run", write(tmp_path / "ratio.yaml", procedure), "--bench", examples / "custom" / "balance" / "bench.yaml")
    stopped = cli(*run, "--yes", input=f"50\n{before}0\n0\n")
    assert stopped.returncode == 3 and "at 100 g" in stopped.stderr and "divides by zero" in stopped.stderr
    assert cli("show", "last").returncode == 0
    resumed = json.loads(cli("resume", "--yes", "--json", input="100\n").stdout)
    assert (resumed["decision"], [each["readings"] for each in resumed["points"]]) == ("pass", [[50], [100]])
    assert cli("verify").returncode == 0
