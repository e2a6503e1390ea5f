"""The Fluke calibrators, against their manuals and replies captured from real ones."""

import pytest

from calauto.instruments.interfaces import Output
from simulators.rig import pair


def calibrator_of(tmp_path, model, keys="{errors: none, noise: 0}"):
    simulation, calibrator, _ = pair(tmp_path, source=f"fluke-{model}", source_keys=keys)
    return simulation, calibrator


def test_a_5522a_at_rest_answers_as_a_real_one_did(tmp_path):
    _, calibrator = calibrator_of(tmp_path, "5522a")
    replies = [calibrator.ask(query) for query in ("OUT?", "FUNC?", "RANGE?", "ERR?", "FAULT?", "OPER?")]
    assert replies == ["0.0000000E+00,V,0E+00,0,0.00E+00", "DCV", "DC330MV,0", '0,"No Error"', "0", "0"]


@pytest.mark.parametrize(
    ("model", "text", "code"),
    [
        ("5522a", "SYST:ERR?", 1301),
        ("5522a", "OUT 10", 519),
        ("5522a", "OUT 1 V,", 1300),
        ("5522a", "OUT 1 FURLONG", 1305),
        ("5522a", "OUT 1021 V", 507),
        ("5522a", "OUT 1 V, -50 HZ", 503),
        ("5522a", "OUT -1 V, 50 HZ", 504),
        ("5522a", "OUT -1 OHM", 505),
        ("5522a", "OUT 100 V, 20 HZ", 507),
        ("5522a", "OUT 9 V, 300 KHZ", 507),
        ("5522a", "LIMIT 50 V, -50 V; OUT 60 V", 509),
        ("5522a", "OUT 1 MOHM; ZCOMP WIRE4", 539),
        ("5522a", "OUT 5 A; OPER", 507),
        ("5700a", "OPER?", 2200),
        ("5700a", "REMOTE", 2211),
        ("5700a", "OUT 1000 OHM, 0 HZ", 812),
        ("5700a", "OUT 1200 OHM", 820),
        ("5700a", "OUT 1 V, 1 MHZ; OUT 100 V", 820),
        ("5700a", "OUT 500 V, 5 KHZ", 818),
        ("5700a", "OUT 3 A", 816),
        ("5700a", "OUT 100 MOHM; EXTSENSE ON", 835),
        ("5700a", "OUT 100 KOHM; RCOMP ON", 836),
    ],
)
def test_what_it_cannot_do_is_an_error(tmp_path, model, text, code):
    simulation, calibrator = calibrator_of(tmp_path, model)
    calibrator.send(text)
    assert [calibrator.number("FAULT?") for _ in "12"] == [code, 0]
    assert not simulation.witness.live


def test_m_is_milli_for_volts_and_mega_for_ohms_and_the_frequency_sticks(tmp_path):
    simulation, calibrator = calibrator_of(tmp_path, "5522a")
    calibrator.source("100mv, 1khz; OUT 200 MV")
    assert simulation.witness.live["calibrator"] == Output("acv", 0.2, 1000.0)
    calibrator.source("1.9 MOHM")
    assert simulation.witness.live["calibrator"].value == 1.9e6


@pytest.mark.parametrize(
    ("model", "first", "second", "stays_on"),
    [
        ("5522a", "10 V, 0 HZ", "32 V", True),
        ("5522a", "10 V, 0 HZ", "33 V", False),
        ("5522a", "100 V, 0 HZ", "200 V", True),
        ("5522a", "10 V, 0 HZ", "10 V, 1 KHZ", True),
        ("5522a", "10 V, 0 HZ", "0.1 A", False),
        ("5700a", "10 V, 0 HZ", "22 V", False),
        ("5700a", "10 V, 0 HZ", "10 V, 1 KHZ", False),
    ],
)
def test_the_standby_rules(tmp_path, model, first, second, stays_on):
    simulation, calibrator = calibrator_of(tmp_path, model)
    calibrator.source(first)
    assert int(calibrator.ask(f"OUT {second}; ISR?")) & 1 == stays_on == bool(simulation.witness.live)


@pytest.mark.parametrize(("model", "queue"), [("5522a", "1301;1331"), ("5720a", "2200;0"), ("5730a", "2200;2232")])
def test_a_hazardous_operate_is_refused_while_an_error_waits(tmp_path, model, queue):
    simulation, calibrator = calibrator_of(tmp_path, model)
    calibrator.send("NONSENSE")
    calibrator.source("100 V, 0 HZ")
    assert not simulation.witness.live
    assert calibrator.ask("FAULT?;FAULT?") == queue
    calibrator.send("OPER")
    assert simulation.witness.highest == {"V": 100.0}


def test_the_settled_bit_comes_when_the_output_has_settled(tmp_path):
    simulation, calibrator = calibrator_of(tmp_path, "5700a")
    assert not int(calibrator.ask("OUT 1 V, 50 HZ; OPER; ISR?")) & 1 << 12
    assert int(calibrator.ask("*WAI; ISR?")) & 1 << 12
    assert simulation.clock.seconds() == pytest.approx(7, abs=0.1)


def test_a_fixed_resistor_has_the_value_that_is_reported(tmp_path):
    _, calibrator, meter = pair(tmp_path, source="fluke-5730a")
    calibrator.source("10 KOHM; EXTSENSE ON")
    reported = float(calibrator.ask("OUT?").split(",")[0])
    assert 0 < abs(reported / 1e4 - 1) < 500e-6
    assert int(calibrator.ask("ISR?")) & 4
    assert meter.number("MEAS:FRES? 1E4") == pytest.approx(reported, abs=2e-3)


def test_terminal_mode_echoes_prompts_and_prints_errors_until_it_is_left(tmp_path):
    simulation, calibrator = calibrator_of(tmp_path, "5522a", "{bus: serial, terminal_mode: true}")
    assert [calibrator.ask("OPER?"), calibrator.read()] == ["OPER?", "0"]
    assert [calibrator.ask("OUT 1 V,"), calibrator.read()] == ["1> OUT 1 V,", "Fault 1300: Bad syntax (REM)"]
    calibrator.send("SP_SET COMP")
    simulation.clock.sleep(3)
    calibrator.port.clear()
    assert calibrator.ask("OPER?") == "0"
