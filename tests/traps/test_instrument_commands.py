"""Commands and defaults on which an instrument's accuracy, or reaching it at all, depends."""

from dataclasses import replace

import pytest

from benches import Rig, dmm_bench, point
from calauto.errors import InputError, InstrumentError
from calauto.instruments.clock import VirtualClock
from calauto.instruments.interfaces import DriverContext, Output, Request, Setting, unlogged
from calauto.instruments.opening import build_driver
from calauto.instruments.simulation import simulate
from calauto.testing import scripted_driver
from calauto.testing.case import bench_of
from calauto.testing.rig import ObligingOperator
from calauto.testing.scripted import ScriptedPort
from calauto_drivers.models.keithley_2000 import Keithley2000

NO_ERROR = (b"ERRSTR?\n", b'0,"NO ERROR"\r\n')
PRESET = [NO_ERROR, (b"PRESET NORM;END ALWAYS;INBUF ON;TARM HOLD;TRIG AUTO;NRDGS 1,AUTO;NDIG 8\n", None), NO_ERROR]


def asked(replies):
    return [(f"{query}\n".encode(), f"{reply}\r\n".encode()) for query, reply in replies.items()]


def connect_3458a(inside=36.5):
    identity = [(b"END ALWAYS;TARM HOLD\n", None), *asked({"ID?": "HP3458A"}) * 2, *asked({"REV?": "9,2"}), NO_ERROR]
    return identity + asked({"TEMP?": inside, "CAL? 59": 36, "CAL? 60": 38})


def simulated(driver):
    bench = bench_of({"instruments": {"it": {"driver": driver}}})
    simulation = simulate(bench, 0)
    instrument = build_driver(bench, "it", None, ObligingOperator(), simulation=simulation)
    instrument.connect()
    return simulation, instrument


def test_3458a_sets_the_resolution_last_and_holds_sync():
    line = b"ACV 10;DELAY -1;SETACV SYNC;ACBAND 500,2000;LFILTER ON;SSRC LEVEL,HOLD;RES 0.001\n"
    replies = {"FUNC?": "2,10", "ARANGE?": 0, "RANGE?": 10, "RES?": "1.0E-03", "SETACV?": 3, "TERM?": 1}
    script = [*connect_3458a(), *PRESET, (line, None), NO_ERROR, *asked(replies), NO_ERROR]
    setting, warnings = Setting("acv", "V", 10.0, 1000.0), []
    with scripted_driver({"driver": "hp-3458a"}, script, bus="gpib", warn=warnings.append) as meter:
        meter.connect()
        settings = meter.configure(setting)
    assert (settings["resolution_percent"], settings["sync_source"], warnings) == (0.001, "level, hold", [])
    assert meter.reading_time(setting) == 32


@pytest.mark.parametrize(
    ("span", "line", "extra"),
    [
        (1e4, b"OHMF 10000;NPLC 100;AZERO ON;FIXEDZ OFF;OCOMP ON;DELAY 3\n", {"OCOMP?": 1, "DELAY?": 3}),
        (1e6, b"OHMF 1000000;NPLC 100;AZERO ON;FIXEDZ OFF;OCOMP OFF;DELAY -1\n", {"OCOMP?": 0}),
    ],
)
def test_3458a_delays_only_with_offset_compensation(span, line, extra):
    replies = {"FUNC?": 5, "ARANGE?": 0, "RANGE?": span, "NPLC?": 100, "AZERO?": 1, "FIXEDZ?": 0, **extra, "TERM?": 1}
    script = [*connect_3458a(), *PRESET, (line, None), NO_ERROR, *asked(replies), NO_ERROR]
    with scripted_driver({"driver": "hp-3458a"}, script, bus="gpib") as meter:
        meter.connect()
        assert meter.configure(Setting("ohm4", "ohm", span)).get("delay_seconds") == extra.get("DELAY?")


def test_3458a_says_when_it_is_far_from_the_temperature_of_its_adjustment():
    warnings = []
    with scripted_driver({"driver": "hp-3458a"}, connect_3458a(42), bus="gpib", warn=warnings.append) as meter:
        meter.connect()
    [warning] = warnings
    assert "warmer inside than at its last voltage adjustment (36 degC)" in warning


def test_3458a_with_no_signal_gives_no_reading_and_says_why():
    _, meter = simulated("hp-3458a")
    meter.configure(Setting("acv", "V", 10.0, 1000.0))
    with pytest.raises(InstrumentError, match="waits for a signal to synchronise on"):
        list(meter.read(Request()))


def test_3458a_holds_sync_again_after_a_wiring_check_far_below_its_range(tmp_path):
    points = [point("acv", "1000 V", "700 V", frequency="1 kHz"), point("ohm4", "10 kohm", "10 kohm")]
    rig = Rig(tmp_path, {"points": points, "readings": 3}, dmm_bench(meter={"driver": "hp-3458a"}))
    meter, modes = rig.simulation.devices["meter"], {}
    waits = meter._waits_for_sync
    meter._waits_for_sync = lambda: modes.update({round(meter.meter.applied.value, -1): meter._sync_mode}) or waits()
    assert len(rig.run().points) == 2
    assert "discarded" not in rig.kinds()
    assert (modes[20], modes[700]) == ("AUTO", "HOLD")


def test_34401a_is_given_ten_minutes_for_its_zero():
    simulation, meter = simulated("keysight-34401a")
    simulation.devices["it"].zero_seconds = 590.0
    zero, gain = meter.adjustment_steps([Setting("dcv", "V", 10.0)])
    assert (zero.longest_seconds, gain.longest_seconds) == (600, 120)
    before = meter.begin_adjustment()["count"]
    meter.configure(zero.setting)
    meter.adjust(zero, 0.0)
    assert meter.end_adjustment(None)["count"] == before + 1


class Silent(ScriptedPort):
    def write(self, data):
        pass


def keithley_at(panel, **link):
    """The driver, and the baud rates that it tries, of a meter that answers at only one."""
    member = bench_of({"instruments": {"meter": {"driver": "keithley-2000", "link": link}}})["meter"]
    identity = [(b"*IDN?\n", b"KEITHLEY INSTRUMENTS INC.,MODEL 2000,0944865,A17  /A02  \n")] * 2
    script, tried = [*identity, (b"SYST:REM\n", None), (b"SYST:ERR?\n", b'0,"No error"\n')], []

    def make_port(defaults):
        tried.append(member.entry.link.over(defaults).baud_rate)
        return (ScriptedPort if tried[-1] == panel else Silent)(script, "serial")

    return Keithley2000(
        DriverContext(member, "meter", VirtualClock(), ObligingOperator(), make_port, unlogged, print)
    ), tried


@pytest.mark.parametrize(("panel", "link"), [(4800, {}), (9600, {}), (19200, {"baud_rate": 19200})])
def test_keithley_is_found_at_its_factory_rate_at_9600_or_as_the_bench_says(panel, link):
    meter, tried = keithley_at(panel, **link)
    assert meter.connect().serial == "0944865"
    assert list(dict.fromkeys(tried)) == {4800: [4800], 9600: [4800, 9600], 19200: [19200]}[panel]


def test_keithley_at_another_rate_names_the_key():
    with pytest.raises(InstrumentError, match=r"4800 and 9600 baud were tried.*`link: \{baud_rate"):
        keithley_at(19200)[0].connect()


def test_57xx_takes_its_current_back_from_the_terminal_that_outlasts_a_reset():
    simulation, calibrator = simulated("fluke-5730a")
    device = simulation.devices["it"]
    device.current_post = "AUX"
    calibrator.set_output(Output("dcv", 1.0))
    assert device.current_post == "AUX"
    calibrator.set_output(Output("dci", 0.01))
    assert device.current_post == "NORMAL"


def test_57xx_that_is_settled_in_standby_is_not_taken_to_be_on():
    simulation, calibrator = simulated("fluke-5730a")
    calibrator.set_output(Output("dcv", 1.0))
    assert simulation.devices["it"].status_bits() & 0x1001 == 0x1000
    with pytest.raises(InstrumentError, match="dropped to standby"):
        calibrator.confirm_output()


T7 = Setting("dcv", "V", 10.0, channels=("AIN2",))


@pytest.mark.parametrize(("channels", "negative"), [(("AIN1",), 2), (("AIN0",), 3), (("AIN0", "AIN2"), 1)])
def test_t7_pairs_only_an_even_channel_with_the_next(channels, negative):
    _, device = simulated("labjack-t7")
    assert device.configure(replace(T7, options=(("negative_channel", 3),)))["negative_channel"] == 3
    with pytest.raises(InputError, match="an even channel and the next"):
        device.reading_time(replace(T7, channels=channels, options=(("negative_channel", negative),)))


def test_t7_that_refuses_a_high_resolution_index_is_no_pro():
    _, device = simulated("labjack-t7")
    with pytest.raises(InstrumentError, match="above 8 needs a T7-Pro"):
        device.configure(replace(T7, options=(("resolution_index", 9),)))


def test_t7_lists_its_fourteen_inputs_with_no_connection():
    _, device = simulated("labjack-t7")
    assert type(device).channel_names(device.context.member) == [f"AIN{number}" for number in range(14)]
