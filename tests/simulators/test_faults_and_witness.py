"""Each fault does on the wire what its name says, and the witness sees what a client did."""

import re

import pytest

from calauto.errors import InputError
from calauto.instruments.interfaces import Output
from calauto_simulators.bench import SimulatedBench
from calauto_simulators.core.device import Device
from calauto_simulators.core.faults import FAULT_KINDS, ClientKilled
from calauto_simulators.registry import device_class
from simulators.rig import Client, pair, wire

ONE = "+1.00000000E+00"
NO_ERROR = '+0,"No error"'
SILENCE = None
SOCKET = "{errors: none, noise: 0, bus: socket}"


def answers(client, *queries, timeout=2):
    replies = []
    for query in queries:
        try:
            replies.append(client.ask(query, timeout) if query else client.read(timeout))
        except TimeoutError:
            replies.append(SILENCE)
    return replies


def reading_one_volt(tmp_path, *arguments, **keys):
    simulation, calibrator, meter = pair(tmp_path, *arguments, **{"keys": SOCKET, **keys})
    calibrator.source("1 V, 0 HZ")
    return simulation, calibrator, meter


# kind: the queries sent (an empty one only reads), and what comes back
METER_FAULTS = {
    "slow-reading": (["READ?", ""], [SILENCE, ONE]),
    "late-reply": (["READ?", "FUNC?", ""], [SILENCE, ONE, '"VOLT"']),
    "empty-then-doubled": (["READ?", "FUNC?", ""], ["", ONE, '"VOLT"']),
    "no-reply": (["READ?", "READ?"], [SILENCE, ONE]),
    "other-terminator": (["READ?", "READ?"], [SILENCE, ONE]),
    "no-end-signal": (["READ?", "READ?"], [SILENCE, ONE]),
    "echo-and-prompt": (["READ?", "", "READ?"], ["READ?", ONE, f"1> {ONE}"]),
    "input-overrun": (["READ?", "SYST:ERR?"], [SILENCE, '+521,"Input buffer overflow"']),
    "interrupted-query": (["READ?", "SYST:ERR?"], [SILENCE, '-410,"Query INTERRUPTED"']),
    "mute": (["*IDN?", "SYST:ERR?"], [SILENCE, NO_ERROR]),
    "second-client": (["FUNC?"], ['"RES"']),
    "wrong-instrument": (["*IDN?"], ["EXAMPLE INSTRUMENTS,PSU-30,000123,1.0"]),
    "power-cycle": (["VOLT:RANG:AUTO?"], ["1"]),
    "overload": (["SAMP:COUN 2;:READ?", "SYST:ERR?"], [f"+9.90000000E+37,{ONE}", NO_ERROR]),
    "not-a-number": (["READ?"], ["+9.91000000E+37"]),
    "suffixes": (["READ?"], [ONE + "VDC"]),
    "number-spelling": (["SAMP:COUN?"], [ONE]),
    "empty-queue-wording": (["SYST:ERR?"], ['+0,"Queue empty; all is well"']),
    "too-few-values": (["SAMP:COUN 2;:READ?"], [ONE]),
    "other-language": (["READ?", "SYST:ERR?"], [SILENCE, '-113,"Undefined header"']),
    "old-errors": (["SYST:ERR?"], ['-113,"Undefined header"']),
    "rejected-setting": (["VOLT:RANG 100;RANG?;:SYST:ERR?"], ['+1.00000000E+01;-222,"Data out of range"']),
    "settings-reset": (["VOLT:NPLC?"], ["+1.00000000E+01"]),
    "wrong-terminals": (["ROUT:TERM?", "READ?"], ["REAR", "+0.00000000E+00"]),
}
# kind: what is sent to a calibrator that is live at 1 V AC, and the reply
CALIBRATOR_FAULTS = {
    "sticky-frequency": ("OUT 2 V, 0 HZ; FUNC?", "ACV"),
    "automatic-standby": ("OUT 2 V; OPER?; FAULT?", "0;0"),
    "operate-refused": ("STBY; OPER; OPER?; FAULT?", "0;1331"),
    "trip": ("OPER?; FAULT?", "0;1503"),
}


@pytest.mark.parametrize("kind", METER_FAULTS)
def test_a_meters_fault(tmp_path, kind):
    simulation, _, meter = reading_one_volt(tmp_path)
    meter.send("CONF:VOLT 10;:VOLT:NPLC 1")
    simulation.inject("meter", kind)
    queries, replies = METER_FAULTS[kind]
    assert answers(meter, *queries) == replies
    assert [(fault.role, fault.kind) for fault in simulation.witness.faults] == [("meter", kind)]


@pytest.mark.parametrize("kind", CALIBRATOR_FAULTS)
def test_a_calibrators_fault(tmp_path, kind):
    simulation, calibrator, _ = pair(tmp_path)
    calibrator.source("1 V, 1 KHZ")
    simulation.inject("calibrator", kind)
    text, reply = CALIBRATOR_FAULTS[kind]
    assert calibrator.ask(text) == reply
    _, sound, _ = pair(tmp_path)
    sound.source("1 V, 1 KHZ")
    assert sound.ask(text) != reply


def test_of_a_split_reply_only_the_tail_is_read(tmp_path):
    simulation, _, meter = reading_one_volt(tmp_path)
    simulation.inject("meter", "split-reply")
    first, tail = answers(meter, "READ?", "FUNC?")
    assert first is SILENCE
    assert ONE.endswith(tail) and 0 < len(tail) < len(ONE)


def test_a_long_reply_is_whole_for_a_client_that_waits(tmp_path):
    simulation, _, meter = reading_one_volt(tmp_path)
    simulation.inject("meter", "long-reply", delay="8 s", lasting=True)
    assert answers(meter, "READ?", timeout=9) + answers(meter, "READ?", timeout=7) == [ONE, SILENCE]


def test_unasked_text_comes_before_the_reply_and_corruption_flips_one_bit(tmp_path):
    simulation, _, meter = reading_one_volt(tmp_path)
    simulation.inject("meter", "unasked-text")
    assert answers(meter, "READ?", "").index(ONE) == 1
    simulation.inject("meter", "corrupt-bytes")
    spoilt = meter.ask("READ?")
    assert sum((ord(one) ^ ord(other)).bit_count() for one, other in zip(spoilt, ONE, strict=True)) == 1


@pytest.mark.parametrize(("bus", "after"), [("serial", ONE), ("gpib", ONE), ("socket", '"VOLT"')])
def test_a_late_reply_outlives_reconnecting_except_on_a_socket(tmp_path, bus, after):
    simulation, _, meter = reading_one_volt(tmp_path, "keysight-34461a", keys=SOCKET.replace("socket", bus))
    simulation.inject("meter", "late-reply", delay=3)
    assert answers(meter, "READ?") == [SILENCE]
    meter.port.open()
    assert meter.ask("FUNC?") == after


def test_a_dropped_link_times_out_then_breaks_and_a_refused_one_recovers_in_time(tmp_path):
    simulation, _, meter = reading_one_volt(tmp_path)
    simulation.inject("meter", "dropped")
    assert answers(meter, "READ?") == [SILENCE]
    with pytest.raises(BrokenPipeError):
        meter.send("READ?")
    simulation.inject("meter", "refused", duration="1 min")
    with pytest.raises(ConnectionRefusedError):
        meter.port.open()
    simulation.clock.sleep(61)
    meter.port.open()
    assert meter.ask("READ?") == ONE


def test_a_client_killed_outright_cannot_reach_standby(tmp_path):
    simulation, calibrator, meter = reading_one_volt(tmp_path)
    simulation.inject("meter", "client-killed", lasting=True)
    with pytest.raises(ClientKilled):
        meter.send("READ?")
    with pytest.raises(OSError, match="killed"):
        calibrator.send("STBY")
    assert simulation.witness.live
    simulation.clear_faults()
    calibrator.send("STBY")
    assert not simulation.witness.live


def test_the_faults_that_need_a_particular_state(tmp_path):
    keys = SOCKET.replace("socket", "serial")
    simulation, calibrator, meter = reading_one_volt(tmp_path, keys=keys, source="fluke-5720a")
    assert meter.ask("SYST:REM;:READ?") == ONE
    simulation.inject("meter", "still-in-local")
    assert meter.ask("READ?;:SYST:ERR?") == '+550,"Command not allowed in local"'
    simulation.inject("meter", "adjustment-refused")
    assert meter.ask("CONF:VOLT 1;:CAL:SEC:STAT OFF,HP034401;:CAL:VAL 1;:CAL?;:CAL?") == "+1;+0"
    simulation.inject("calibrator", "off-nominal-resistor")
    assert calibrator.ask("OUT 1000 OHM; OUT?") == "1.0004800E+03,OHM,0"
    simulation.inject("calibrator", "not-settled")
    assert answers(calibrator, "OPER; *OPC?", timeout=600) == [SILENCE]


def test_a_free_running_keithley_repeats_its_last_value(tmp_path):
    simulation, calibrator, meter = reading_one_volt(tmp_path, "keithley-2000")
    assert meter.ask(":CONF:VOLT;:READ?") == ONE
    calibrator.source("2 V, 0 HZ")
    simulation.inject("meter", "repeated-value")
    assert meter.ask(":READ?;:SYST:ERR?") == f'{ONE};-213,"Init ignored"'


def test_a_trip_armed_in_standby_waits_for_the_readings(tmp_path):
    simulation, calibrator, meter = pair(tmp_path)
    simulation.inject("calibrator", "trip")
    calibrator.source("1 V, 0 HZ")
    assert meter.ask("SAMP:COUN 2;:READ?") == f"{ONE},+0.00000000E+00"


def test_every_kind_in_the_reference_list_is_known(shared):
    rows = re.findall(
        r"^\| ([A-Z][^|]*?)(?: †)? \|", (shared / "instruments/faults.md").read_text("utf-8"), re.MULTILINE
    )
    assert {re.sub(r"\W+", "-", row.lower()) for row in rows} - {"fault"} == set(FAULT_KINDS)


@pytest.mark.parametrize(
    ("fault", "struck"),
    [
        ("at: 3", [2]),
        ("command: 'read?', at: 2", [3]),
        ("command: 'READ?', at: 2, lasting: true", [3, 4, 5]),
        ("at: 2, duration: 3 s", [1, 2]),
    ],
)
def test_a_bench_file_says_when_a_fault_strikes(tmp_path, fault, struck):
    _, _, meter = pair(tmp_path, keys=f"{{bus: socket, faults: [{{kind: No reply, {fault}}}]}}")
    replies = answers(meter, *["FUNC?", "READ?"] * 3)
    assert [index for index, reply in enumerate(replies) if reply is SILENCE] == struck


def test_random_faults_follow_their_probability_and_the_seed(tmp_path):
    bench = pair(tmp_path, keys="{bus: socket, faults: [{kind: mute, probability: 20 %}]}")[0].bench
    runs = [answers(Client(SimulatedBench(bench, seed), "meter"), *["FUNC?"] * 500) for seed in (1, 1, 2)]
    assert runs[0] == runs[1] != runs[2]
    assert 70 < runs[0].count(SILENCE) < 130


def test_a_fault_that_an_instrument_cannot_have_is_refused(tmp_path):
    simulation, _, _ = pair(tmp_path)
    assert "overload" not in simulation.fault_kinds("calibrator")
    with pytest.raises(InputError, match="cannot have the fault 'overload'"):
        simulation.inject("calibrator", "overload")


def test_the_witness_sees_a_careless_client(tmp_path):
    simulation, calibrator, meter = pair(tmp_path)
    leads = ("c:NORMAL HI-m:Input HI", "c:NORMAL LO-m:Input LO")
    wire(simulation, *leads)
    meter.send("CONF:VOLT 10")
    calibrator.source("9 V, 0 HZ")
    meter.ask("READ?")
    witness = simulation.witness
    assert not witness.misapplications and not witness.live_lead_changes
    assert witness.readings[0][1:7] == ("meter", 9.0, "dcv", 10.0, 9.0, Output("dcv", 9.0))
    calibrator.source("100 V, 0 HZ")
    meter.send("CONF:RES")
    wire(simulation, *leads[:1])
    calibrator.send("STBY")
    assert [(each.function, each.range) for each in witness.misapplications][:2] == [("dcv", 10.0), ("ohm2", None)]
    assert [change.live for change in witness.live_lead_changes] == [{"calibrator": Output("dcv", 100.0)}]
    assert [change.output and change.output.value for change in witness.sources] == [9.0, None, 100.0, None]
    assert (witness.live, witness.highest) == ({}, {"V": 100.0})


class Doubler(Device):
    """Frames of two bytes, with no terminator."""

    def split(self, buffer):
        frame = bytes(buffer[:2]) if len(buffer) >= 2 else None
        del buffer[: len(frame or b"")]
        return frame

    def handle(self, message):
        yield 5.0
        self.line.send(message * 2)


def meter_as(kind, member):
    return kind if member.role == "meter" else device_class(member)


def test_a_binary_protocol_gets_timing_and_faults_for_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr("calauto_simulators.bench.device_class", lambda member: meter_as(Doubler, member))
    simulation, _, meter = pair(tmp_path, "hp-3458a", "{faults: [{kind: no-reply, at: 2}]}")
    meter.port.write(b"\n")
    meter.port.write(b"\x03")
    assert meter.port.read_exactly(4, 6) == b"\n\x03\n\x03"
    assert simulation.clock.seconds() == pytest.approx(5, abs=0.01)
    meter.port.write(b"ab")
    with pytest.raises(TimeoutError):
        meter.port.read_exactly(4, 60)
