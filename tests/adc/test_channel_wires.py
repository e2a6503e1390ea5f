"""The drivers and the simulators, each apart from the other, against frames from outside the project."""

import pytest
from pymodbus.client import ModbusTcpClient

from calauto.errors import InputError, InstrumentError
from calauto.instruments.interfaces import Output, Request, Setting
from calauto.instruments.simulation import simulate
from calauto.testing import scripted_driver
from calauto.testing.case import bench_of
from calauto.testing.rig import Rig
from calauto_drivers.protocols.serial_stream import checked, parse_line
from calauto_simulators.bench import SimulatedBench
from driver_cases import CASES, MILLIVOLT_MODULE, SOURCE, scanner

MODULE = {"driver": "modbus", "options": {"map": {**MILLIVOLT_MODULE, "settings": {}}}}
# Waveshare Modbus RTU Analog Input 8CH
READ_CHANNEL_1 = bytes.fromhex("01 04 00 00 00 01 31 CA")
FIVE_VOLTS = bytes.fromhex("01 04 02 13 88 B4 66")


def read_module(reply):
    script = [(READ_CHANNEL_1, FIVE_VOLTS)] * 2 + [(READ_CHANNEL_1, reply)]
    with scripted_driver(MODULE, script) as driver:
        driver.connect()
        assert driver.configure(Setting("dcv", "V", channels=("1",)))["resolution"] == 0.001
        return next(driver.read(Request())).value


def test_an_rtu_frame_is_read():
    assert read_module(FIVE_VOLTS) == 5


@pytest.mark.parametrize(
    ("reply", "cause"),
    [("01 04 02 13 89 B4 66", "checksum"), ("01 84 02 C2 C1", "illegal address"), ("01 04", "no whole")],
)
def test_a_bad_rtu_frame_is_no_reading(reply, cause):
    with pytest.raises(InstrumentError, match=cause):
        read_module(bytes.fromhex(reply))


def test_swapped_words_are_found_by_the_t7s_test_register():
    script = [
        (
            bytes.fromhex(f"00 0{n} 00 00 00 06 01 03 D7 3C 00 02"),
            bytes.fromhex(f"00 0{n} 00 00 00 07 01 03 04 22 33 00 11"),
        )
        for n in (1, 2)
    ]
    with (
        scripted_driver({"driver": "labjack-t7"}, script, bus="socket") as t7,
        pytest.raises(InstrumentError, match="word_order"),
    ):
        t7.connect()


def port_to(entry, volts=0.0):
    simulation = simulate(
        bench_of({"instruments": {"source": {**SOURCE, "simulation": {"errors": "none"}}, "adc": entry}}), 0
    )
    simulation.perform({"do": "source", "role": "source", "output": Output("dcv", volts)})
    port = simulation.port("adc")
    port.open()
    return port


@pytest.mark.parametrize(
    ("entry", "sent", "answer"),
    [
        ({"driver": "labjack-t7"}, "00 01 00 00 00 06 01 03 00 00 00 02", "00 01 00 00 00 07 01 03 04 40 20 00 00"),
        ({"driver": "labjack-t7"}, "00 02 00 00 00 06 01 03 D7 3C 00 02", "00 02 00 00 00 07 01 03 04 00 11 22 33"),
        (
            {"driver": "labjack-t7"},
            "00 03 00 00 00 0B 01 10 9C 40 00 02 04 41 20 00 00",
            "00 03 00 00 00 06 01 10 9C 40 00 02",
        ),
        (
            {"driver": "modbus", "options": {"map": MILLIVOLT_MODULE, "framing": "rtu"}},
            "01 06 10 00 00 03 CD 0B",
            "01 06 10 00 00 03 CD 0B",
        ),
    ],
)
def test_the_simulators_give_the_documented_frames(entry, sent, answer):
    port = port_to({**entry, "simulation": {"accuracy": 0, "noise": 0}}, 2.5)
    port.write(bytes.fromhex(sent))
    assert port.read_exactly(len(answer.split()), 1) == bytes.fromhex(answer)


def test_the_simulated_scanner_keeps_the_habits_of_the_users_guide():
    port = port_to({"driver": "keysight-34970a"})

    def ask(line):
        port.write(line + b"\n")
        return port.read_until(b"\n", 5).strip()

    assert ask(b"ROUT:SCAN (@103,101:102);SCAN?") == b"#214(@101,102,103)"
    assert ask(b"FORM:READ:CHAN ON;:CONF:VOLT:DC 10,(@105);:ROUT:SCAN?") == b"#16(@105)"
    assert b"," not in ask(b"READ?")
    assert ask(b"ROUT:SCAN (@);SCAN?") == b"#13(@)"


def test_each_scanned_value_goes_to_its_own_channel():
    case = scanner("keysight-34970a", "", "gpib", ("203", "101"), simulation={"channels": {"203": {"gain": "10 %"}}})
    rig = Rig(case)
    rig.driver.connect()
    rig.driver.configure(case.points[1].setting)
    rig.prepare(case.points[1])
    assert {each.channel: each.value for each in rig.driver.read(Request())} == pytest.approx(
        {"101": 4, "203": 4.4}, abs=1e-3
    )


@pytest.mark.parametrize(("function", "channel", "value", "span"), [("acv", "101", 5, 10), ("dci", "121", 0.05, 0.1)])
def test_the_scanner_takes_other_functions(function, channel, value, span):
    rig, output = Rig(CASES["keysight-daq970a"]), Output(function, value, 1000 if function == "acv" else None)
    rig.driver.connect()
    rig.driver.configure(Setting(function, output.unit, span, output.frequency, (channel,)))
    rig.perform({"do": "source", "role": "source", "output": output})
    assert next(rig.driver.read(Request())).value == pytest.approx(value, rel=1e-3)


@pytest.mark.parametrize(
    ("line", "labels", "values"),
    [
        (b"1023", ("",), [1023]),
        (b"1, 2;3\t-4 5,", ("",) * 5, [1, 2, 3, -4, 5]),
        (b"A0:12,A1: 3.5 x = 4", ("A0", "A1", "x"), [12, 3.5, 4]),
    ],
)
def test_lines_of_a_stream(line, labels, values):
    assert parse_line(line) == (labels, values)


@pytest.mark.parametrize(
    "line", [b"", b"nan", b"ovf", b"1,,2", b"\xaa12", b"ADC ready", b":5", b"1_0", b"1,5;2,5", b"a: 1,5 b: 2,5"]
)
def test_what_is_no_line_of_readings(line):
    with pytest.raises(ValueError):
        parse_line(line)


def test_the_checksum_is_that_of_nmea():
    sentence = b"GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,"
    assert checked(sentence + b"*47") == sentence


def test_a_flush_cuts_a_line_whose_tail_is_a_valid_code():
    port = port_to({"driver": "serial-stream"}, 6.0)
    assert not port.read_until(b"\n", 5).isascii()
    assert port.read_until(b"\n", 1) == b"1023\r\n"
    port.clear()
    assert port.read_until(b"\n", 1) == b"23\r\n"


def test_neither_a_cut_line_nor_an_old_one_is_a_reading():
    case = scanner("serial-stream", "", "serial", ("A0",), "code", 1024 / 5, simulation={"noise": 0, "labelled": False})
    rig = Rig(case)
    rig.driver.connect()
    for point in (*case.points, *case.points):
        rig.clock.sleep(60.03)
        rig.take(point)
    assert [each.value for each in rig.driver.read(Request(3))] == [819] * 3


def test_labelled_columns_are_found_by_name():
    case = scanner("serial-stream", "", "serial", ("A0", "A1"), "code", 1024 / 5, simulation={"labelled": True})
    rig = Rig(case, bench=case.loaded_bench.with_entry("adc", options={}))
    rig.driver.connect()
    with pytest.raises(InstrumentError, match="its columns are A0, A1"):
        rig.driver.configure(Setting("code", "", channels=("A2",)))


@pytest.mark.parametrize(
    ("inputs", "cause"),
    [
        ({"address": 65535, "count": 2}, "past the last address"),
        ({"address": 0, "count": 2, "name": "x"}, "needs {n}"),
        ({"address": 0, "count": 2, "type": "float32", "stride": 1}, "overlap"),
        ({"address": 0, "type": "float"}, "float32"),
    ],
)
def test_a_bad_register_map_is_refused(inputs, cause):
    case = CASES["modbus"]
    with pytest.raises(InputError, match=cause):
        Rig(case, bench=case.loaded_bench.with_entry("adc", options={"map": {"inputs": inputs}}))


def test_pymodbus_s_own_client_reads_the_served_t7(tmp_path):
    bench = bench_of({"instruments": {"adc": {"driver": "labjack-t7", "serial": "470012345"}}})
    with SimulatedBench.serve(bench, tmp_path / "served.yaml") as server:
        _, host, port, _ = server.addresses["adc"].split("::")
        with ModbusTcpClient(host, port=int(port)) as client:
            serial = client.read_holding_registers(60028, count=2).registers
            assert client.convert_from_registers(serial, client.DATATYPE.UINT32) == 470012345
            assert client.read_holding_registers(39000).exception_code == 2
