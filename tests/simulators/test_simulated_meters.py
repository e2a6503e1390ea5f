"""The meters, against their manuals and replies captured from real ones."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calauto.instruments.bench_file import load_bench
from calauto.instruments.interfaces import Setting
from calauto_simulators.bench import SimulatedBench
from simulators.rig import PERFECT, Client, bench_from, pair

SERIAL = "{errors: none, noise: 0, bus: serial}"
DRIFTED = "{errors: none, noise: 0, drift: [{function: dcv, gain: 80 ppm, offset: 50 uV}]}"


def error_of(meter):
    return int(meter.ask(":SYST:ERR?").split(",")[0])


@pytest.mark.parametrize(
    "text",
    ["VOLT:RANG 7", ":sense:voltage:dc:range 10.0", "SENS:VOLT:DC:RANG:AUTO 0;UPP 1e1", "CONF:VOLT:DC 1500 mV,DEF"],
)
def test_any_spelling_of_a_range_selects_the_next_one_up(tmp_path, text):
    _, _, meter = pair(tmp_path)
    meter.send(text)
    assert meter.ask("VOLT:RANG?;:FUNC?;:SYST:ERR?") == '+1.00000000E+01;"VOLT";+0,"No error"'


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("VOLTA:RANG 10", -113),
        ("VOLT:RANG 10;SAMP:COUN 2", -113),
        ("VOLT:AC:NPLC 10", -113),
        ("VOLT:RANG", -109),
        ("*RST 1", -108),
        ("VOLT:RANG 2000", -222),
        ("TRIG:SOUR SOON", -224),
        ("FETC?", -230),
        ("*TRG", -211),
        ("TRIG:SOUR BUS;:READ?", -214),
        ("SAMP:COUN 513;:INIT", 531),
        ("CONF:VOLT 10,1E-9", 532),
        ("SYST:REM", 514),
        ("CAL:SEC:STAT OFF,GUESS", 703),
        ("CAL:STR 'x'", 702),
        ("*IDN\xe9?", -101),
    ],
)
def test_the_34401a_queues_the_manuals_error(tmp_path, text, code):
    _, _, meter = pair(tmp_path)
    meter.send(text)
    assert [error_of(meter), error_of(meter)] == [code, 0]


def test_the_queue_holds_twenty_and_survives_a_reset(tmp_path):
    _, _, meter = pair(tmp_path)
    for _ in range(25):
        meter.send("NONSENSE")
    meter.send("*RST")
    assert [error_of(meter) for _ in range(21)] == [-113] * 19 + [-350, 0]


def test_configure_resets_the_other_settings(tmp_path):
    _, _, meter = pair(tmp_path)
    meter.send("VOLT:NPLC 100;:INP:IMP:AUTO ON;:SAMP:COUN 5;:CONF:VOLT 10")
    assert [meter.number(query) for query in ("VOLT:NPLC?", "INP:IMP:AUTO?", "SAMP:COUN?")] == [10, 0, 1]


@pytest.mark.parametrize(("setup", "seconds"), [("VOLT:NPLC 100", 4), ("CONF:VOLT:AC;:DET:BAND 3;:SAMP:COUN 2", 14)])
def test_readings_take_the_manuals_time(tmp_path, setup, seconds):
    simulation, _, meter = pair(tmp_path)
    meter.ask(f"{setup};:READ?")
    assert simulation.clock.seconds() == pytest.approx(seconds, abs=0.1)


def test_it_reads_to_120_per_cent_and_then_overloads_without_an_error(tmp_path):
    _, calibrator, meter = pair(tmp_path)
    calibrator.source("-1.19 V, 0 HZ")
    assert meter.ask("MEAS:VOLT? 1") == "-1.19000000E+00"
    calibrator.source("-1.3 V, 0 HZ")
    assert (meter.ask("READ?"), error_of(meter)) == ("-9.90000000E+37", 0)


def test_on_serial_the_34401a_reads_only_in_remote(tmp_path):
    _, _, meter = pair(tmp_path, keys=SERIAL)
    meter.send("*IDN?")
    assert meter.port.read_until(b"\n", 1) == b"HEWLETT-PACKARD,34401A,0,10-5-2\r\n"
    with pytest.raises(TimeoutError):
        meter.ask("READ?")
    assert error_of(meter) == 550
    assert meter.number("SYST:REM;:READ?") == 0


def test_on_gpib_an_unread_reply_stays_until_a_device_clear(tmp_path):
    _, _, meter = pair(tmp_path)
    meter.send("*IDN?")
    meter.port.open()
    assert meter.ask("FUNC?").startswith("HEWLETT")
    meter.port.clear()
    assert error_of(meter) == -410


def test_bus_triggers_fill_the_memory(tmp_path):
    _, _, meter = pair(tmp_path)
    assert len(meter.ask("TRIG:SOUR BUS;COUN 2;:SAMP:COUN 3;:INIT;*TRG;*TRG;:FETC?").split(",")) == 6


@pytest.mark.parametrize(
    ("driver", "code", "keeps"), [("keysight-34401a", "HP034401", True), ("keysight-34461a", "AT3446XA", False)]
)
def test_adjustment_takes_out_offset_and_gain(tmp_path, driver, code, keeps):
    simulation, calibrator, meter = pair(tmp_path, driver, DRIFTED)
    assert (meter.ask("CONF:VOLT 10;:CAL:VAL 0;:CAL?"), error_of(meter)) == ("+1", 702)
    assert meter.ask(f"CAL:SEC:STAT OFF,{code};:CAL?", timeout=600) == "+0"
    calibrator.source("5 V, 0 HZ")
    assert meter.number("READ?") == pytest.approx(5.0004, abs=1e-6)
    assert (meter.ask("CAL:VAL 5;:CAL?"), error_of(meter)) == ("+1", 706)
    assert (meter.ask("CAL:VAL 10;:CAL?"), error_of(meter)) == ("+1", 707)
    calibrator.source("10 V, 0 HZ")
    assert meter.ask("CAL?;:CAL:COUN?") == "+0;+44"
    calibrator.source("5 V, 0 HZ")
    assert meter.number("READ?") == pytest.approx(5, abs=1e-6)
    assert meter.number("MEAS:VOLT? 100") == pytest.approx(5.0004, abs=1e-5)
    simulation.inject("meter", "power-cycle")
    assert meter.number("MEAS:VOLT? 10") == pytest.approx(5 if keeps else 5.00045, abs=1e-6)


def test_adjusting_to_a_wrong_value_makes_the_meter_wrong(tmp_path):
    _, calibrator, meter = pair(tmp_path)
    calibrator.source("10 V, 0 HZ")
    assert meter.ask("CONF:VOLT 10;:CAL:SEC:STAT OFF,HP034401;:CAL:VAL 10.01;:CAL?;:READ?") == "+0;+1.00100000E+01"


def test_the_keithley_answers_as_a_real_one_did(tmp_path):
    _, _, meter = pair(tmp_path, "keithley-2000", SERIAL)
    meter.send("*IDN?")
    assert re.fullmatch(rb"KEITHLEY INSTRUMENTS INC\.,MODEL 2000,\d+,A17  /A02  \r", meter.port.read_until(b"\r", 1))
    assert meter.number(":READ?") == 0
    assert meter.ask(":SYST:ERR?") == '-213,"Init ignored"'
    ranges = {"VOLT:DC 100": "100.000000", "VOLT:DC 1000": "1010.000000", "VOLT:AC 750": "757.500000"}
    for setting, reply in {**ranges, "CURR:DC 3": "3.1000", "RES 1E8": "120000000.0"}.items():
        function, span = setting.split()
        assert meter.ask(f":SENS:{function}:RANG {span};RANG?") == reply
    assert meter.ask(":CONF:VOLT;:FORM:ELEM READ,CHAN,UNIT;:READ?") == "+0.00000000E+00VDC,00INTCHAN"
    assert meter.ask(":FUNC?;:VOLT:NPLC?;:CAL:PROT:LOCK?;:SYST:ERR?") == '"VOLT:DC";1.00;0;0,"No error"'


def test_a_keithley_waiting_for_a_trigger_is_freed_only_by_control_c(tmp_path):
    _, _, meter = pair(tmp_path, "keithley-2000", SERIAL)
    meter.send(":CONF:VOLT;:TRIG:SOUR BUS;:INIT;:FETC?")
    with pytest.raises(TimeoutError):
        meter.ask("*IDN?")
    meter.port.write(b"\x03")
    assert [meter.read(), meter.ask(":SYST:FRSW?")] == ["DCL", "1"]


def test_the_keithleys_ten_volt_step_also_sets_its_lower_ranges(tmp_path):
    _, calibrator, meter = pair(tmp_path, "keithley-2000", DRIFTED)
    meter.ask(":CAL:PROT:CODE 'KI002000';INIT;DC:STEP1;*OPC?")
    calibrator.source("10 V, 0 HZ")
    meter.ask(":CAL:PROT:DC:STEP3 10;*OPC?")
    calibrator.source("1 V, 0 HZ")
    assert meter.number(":CONF:VOLT;:VOLT:RANG 1;:READ?") == pytest.approx(1, abs=2e-7)
    assert error_of(meter) == 0


def test_the_3458a_needs_its_end_signal_and_free_runs_until_held(tmp_path):
    _, calibrator, meter = pair(tmp_path, "hp-3458a")
    calibrator.source("7 V, 0 HZ")
    with pytest.raises(TimeoutError):
        meter.ask("ID?")
    assert meter.ask("END ALWAYS;ID?") == " 7.00000000E+00"
    assert meter.ask("TARM HOLD;ID?") == "HP3458A"
    meter.send("DCV 1;NRDGS 2,AUTO;TARM SGL")
    assert [meter.read(), meter.read()] == [" 1.00000000E+38"] * 2
    assert [meter.ask("*IDN?;NPLC 2000;ERR?"), meter.ask("ERR?")] == ["72", "0"]


def test_the_289_reports_its_display_and_follows_its_dial(tmp_path):
    simulation, calibrator, meter = pair(tmp_path, "fluke-289")
    calibrator.source("0.1234 V, 0 HZ")
    assert [meter.ask("QM"), meter.read()] == ["0", "123.40E-3,VDC,NORMAL,NONE"]
    simulation.perform({"do": "dial", "role": "meter", "setting": Setting("ohm2", "ohm", 500.0)})
    assert [meter.ask("QM"), meter.read()] == ["0", "+9.99999999E+37,OHM,OL,NONE"]
    assert meter.ask("QDDA") == "0"
    assert meter.read().startswith("OHMS,NONE,MANUAL,OHM,500,0,")
    assert meter.ask("*IDN?") == "1"


def test_quick_polls_of_the_289_repeat_one_reading(tmp_path):
    simulation, _, meter = pair(tmp_path, "fluke-289")
    for _ in range(5):
        meter.ask("QM"), meter.read()
    assert len(simulation.witness.readings) == 1


def test_the_1620a_reads_the_room_in_both_forms(tmp_path):
    text = f"""
    instruments:
      room: {{driver: fluke-1620a, simulation: {PERFECT}}}
    simulation: {{room: {{temperature: 25.576 degC, humidity: 29.3 %}}}}
    """
    sensor = Client(SimulatedBench(bench_from(tmp_path, text), 0), "room")
    assert sensor.ask("MEAS? 1") == "25.576,29.30"
    assert re.fullmatch(r"0,1,25.576,C,29.30,%(,\d+){6}", sensor.ask("FORM:TDST:STAT 1;:MEAS? 1"))


def test_a_plain_meter_takes_its_name_and_ranges_from_its_datasheet(tmp_path):
    sheet = "{model: DM-5, manufacturer: Example, functions: {dcv: [{range: 2 V, accuracy: 0.01 %}]}}"
    _, calibrator, meter = pair(tmp_path, f"scpi-meter, serial: S1, datasheet: {sheet}")
    calibrator.source("1.5 V, 0 HZ")
    assert meter.ask("*IDN?;MEAS:VOLT:DC? 1;:VOLT:RANG?") == "Example,DM-5,S1,1.0;+1.50000000E+00;+2.00000000E+00"
    meter.send("CONF:RES")
    assert error_of(meter) == -113


WORDS = ["OUT", "OPER", "CONF:VOLT", "CONF:FRES", "VOLT:RANG", "VOLT:RES", "CAL?", "CAL:VAL", "INIT", "READ?", "LIMIT"]
WORDS += ["RANGE?", "ZCOMP", "FUNC", "DCV", "NPLC", "QM", "MEAS?", "SAMP:COUN", "TARM", "UNCERT?", "*TRG", "RANGELCK"]
VALUES = [
    "",
    "0",
    "1",
    "-1",
    "1e999",
    "5 V",
    "-5 V",
    "0 A",
    "1 OHM",
    "-1 HZ",
    "1 KHZ",
    "MAX",
    "ON",
    '"',
    "'RES'",
    "SGL",
]
LINES = st.builds("{} {}".format, st.sampled_from(WORDS), st.lists(st.sampled_from(VALUES), max_size=2).map(",".join))


@pytest.fixture(scope="module")
def every_model(tmp_path_factory):
    names = ["fluke-5522a", "fluke-5700a", "keysight-34401a", "keysight-34465a", "keithley-2000", "hp-3458a"]
    entries = "".join(f"  {name}: {{driver: {name}}}\n" for name in (*names, "fluke-289", "fluke-1620a"))
    return load_bench(bench_from(tmp_path_factory.mktemp("models"), "instruments:\n" + entries).path)


@given(messages=st.lists(LINES.map(str.encode) | st.binary(max_size=12), max_size=25))
def test_nonsense_never_breaks_a_simulator(every_model, messages):
    simulation = SimulatedBench(every_model, 0)
    for role in every_model.members:
        client = Client(simulation, role)
        for message in messages:
            client.port.write(message + b"\n")
            simulation.clock.sleep(1)
        simulation.inject(role, "power-cycle")
        client.port.clear()
        query = {"hp-3458a": "END ALWAYS;TARM HOLD;ID?", "fluke-289": "ID"}.get(role, "*IDN?")
        assert role.partition("-")[2].upper() in client.ask(query) + (client.read() if query == "ID" else "")
