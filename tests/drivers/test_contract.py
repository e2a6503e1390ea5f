import pytest

from calauto.testing import CONTRACT
from calauto.testing.contract import leaves_no_source_live, survives_a_fault_at_every_exchange
from calauto_drivers.protocols.fluke_calibrator import FlukeCalibrator
from calauto_drivers.protocols.scpi_meter import ScpiMeter
from driver_cases import CASES


@pytest.mark.parametrize("check", CONTRACT)
@pytest.mark.parametrize("driver", CASES)
def test_contract(driver, check):
    check(CASES[driver])


def test_the_contract_catches_a_driver_that_believes_a_changed_digit(monkeypatch):
    monkeypatch.setattr(ScpiMeter, "_reread_query", lambda self: None)
    with pytest.raises(AssertionError, match="it accepted"):
        survives_a_fault_at_every_exchange(CASES["keysight-34401a"])


def test_the_contract_catches_a_standby_that_waits_to_be_in_step(monkeypatch):
    monkeypatch.setattr(FlukeCalibrator, "_send_standby_blind", lambda self: None)
    with pytest.raises(AssertionError, match="was not told to go to standby"):
        leaves_no_source_live(CASES["fluke-5522a"])
