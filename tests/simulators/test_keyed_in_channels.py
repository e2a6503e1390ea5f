"""A logger that is read by eye, whose datasheet names what it measures."""

import json

import pytest

from benches import write

BATH = {"range": "400 degC", "minimum": "-200 degC", "accuracy": "0.02 K"}
LOGGER = {"range": "100 degC", "minimum": "-200 degC", "resolution": "0.01 K", "accuracy": "0.5 K"}
POINT = {"function": "temperature", "nominal": "100 degC", "correction": "0 K", "expanded": "0.01 K", "k": 2}
CERTIFICATE = {"number": "K", "issued": "2026-06-01", "due": "2099-01-01", "points": [POINT]}


def files(folder, rows="temperature", unit="degC", function="value", offset=0.0):
    standard = {"datasheet": {"model": "bath", "functions": {"temperature": [BATH]}}, "certificate": CERTIFICATE}
    logger = {"datasheet": {"model": "logger", "functions": {rows: [LOGGER]}}}
    logger["simulation"] = {"errors": "none", "drift": [{"function": rows, "offset": f"{offset} K"}]}
    instruments = {"standard": {"driver": "manual", **standard}, "adc": {"driver": "manual", **logger}}
    procedure = {"method": "adc-channel", "quantity": "temperature", "unit": unit, "channels": ["a"], "readings": 2}
    procedure |= {"stimulus": {"function": "temperature"}, "points": ["-150 degC", "0 degC", "90 degC"], "sweep": "up"}
    procedure["input"] = {"function": function}
    bench = write(folder / "b.yaml", {"instruments": instruments})
    return write(folder / "p.yaml", procedure), "--bench", bench


@pytest.mark.parametrize(
    ("keys", "kelvin"),
    [({}, 1.0), ({"unit": "degF"}, 1.8), ({"rows": "value"}, 1.0), ({"function": "temperature"}, 1.0)],
)
@pytest.mark.parametrize(("offset", "decision"), [(0.1, "pass"), (0.8, "fail")])
def test_it_reads_the_stimulus_with_its_own_error(cli, tmp_path, keys, kelvin, offset, decision):
    ran = cli("run", *files(tmp_path, offset=offset, **keys), "--simulate", "--yes", "--json")
    result = json.loads(ran.stdout)
    assert [point["error"] for point in result["points"]] == pytest.approx([offset * kelvin] * 3, abs=0.1)
    assert (result["decision"] == "pass") == (decision == "pass")


def test_a_rehearsal_finds_its_defects(cli, tmp_path):
    ran = cli("rehearse", *files(tmp_path), "--defects", "--processes", 1, "--json")
    detected = {each["kind"] for each in json.loads(ran.stdout)["defects"] if each["detected"]}
    assert {"offset", "stuck", "dead"} <= detected
