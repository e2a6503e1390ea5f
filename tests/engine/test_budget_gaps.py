"""Options that leave an effect out of the budget: each is corrected, refused or given a term."""

import pytest

from benches import CERTIFICATE, Rig, dmm_bench, point
from calauto.errors import InputError

VOLTS = {"points": [point("dcv", "1 V", "0.9 V")]}
CHANNEL = {"method": "adc-channel", "stimulus": {"function": "ohm2"}, "points": [10, 90]}
PLAIN_OHMS = {"model": "C", "functions": {"ohm2": [{"range": "1 kohm", "accuracy": "0.01 %"}]}}


def has_term(folder, words, procedure, bench=None):
    expected = Rig(folder, procedure, bench).setup.expected
    assert expected
    return any(words in row.name for each in expected for row in each.budget)


def certified(*corrections):
    """The calibrator's limit is 1 uV at zero, and 11.9 uV at 0.9 V."""
    points = [
        {"function": "dcv", "nominal": nominal, "correction": correction, "expanded": "0.2 uV", "k": 2}
        for nominal, correction in zip(("0 V", "0.9 V"), corrections, strict=True)
    ]
    return dmm_bench({"certificate": {"number": "1", "issued": "2020-01-01", "due": "2099-01-01", "points": points}})


def test_a_large_correction_at_zero_cannot_be_ignored(tmp_path):
    with pytest.raises(InputError, match="correction at 0 V is 40 uV"):
        Rig(tmp_path, VOLTS | {"corrections": "ignore"}, certified("40 uV", "0 uV"))


@pytest.mark.parametrize("role", ["meter", "adc"])
def test_a_two_wire_channel_is_not_charged_with_the_leads(tmp_path, role):
    bench = dmm_bench(simulation={"leads": {"resistance": "0.2 ohm"}})
    if role == "adc":
        sensor = {"senses": "ohm2", "span": ["0 ohm", "100 ohm"], "resolution": 0.001, "accuracy": "1 ppm"}
        bench["instruments"]["adc"] = {"driver": "serial-stream", "serial": "1", "simulation": sensor}
    procedure = CHANNEL | {"input": {"resolution": "1 mohm"} | ({"function": "value"} if role == "adc" else {})}
    result = Rig(tmp_path, procedure | {"unit": "ohm"}, bench).run()
    assert [each.error for each in result.points] == pytest.approx([0, 0, 0], abs=0.02)


@pytest.mark.parametrize("plain", [False, True])
def test_leads_that_stay_in_a_channels_error_are_in_its_budget(tmp_path, plain):
    calibrator = {"driver": "manual", "datasheet": PLAIN_OHMS, "certificate": CERTIFICATE} if plain else {}
    assert has_term(tmp_path, "leads", CHANNEL, dmm_bench(calibrator)) == plain


def test_one_reading_of_a_channel_has_a_term_for_its_noise(tmp_path):
    assert has_term(tmp_path, "noise", CHANNEL | {"readings": 1})
    assert not has_term(tmp_path, "noise", CHANNEL | {"readings": 3})
