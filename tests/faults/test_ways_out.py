"""Single faults at the worst moment, in this process."""

import _thread
import json
import signal
import threading
from unittest.mock import Mock

import pytest

from benches import CASES, Rig, Scripted, dmm_bench, point, write
from calauto import Lab, Nobody, Notice, PreflightError, Prompt, RunOptions
from calauto.engine.identity import same_instrument
from calauto.engine.run.runner import Runner
from calauto.engine.safety import sources as safety
from calauto.engine.safety.guardian_process import standby_confirmed
from calauto.instruments.bench import SourceLimits
from calauto.instruments.clock import Clock
from calauto.instruments.interfaces import Output
from calauto.instruments.opening import build_driver
from calauto.instruments.simulation import simulate
from calauto.records.journal import Journal

HIGH = {"points": [point("dcv", "10 V", 9), point("dcv", "1000 V", 900)]}
DRIFTED = {"simulation": {"drift": [{"function": "dcv", "range": "10 V", "gain": "90 ppm"}]}}
RUN = ("run", "procedure.yaml", "--bench", "bench.yaml", "--simulate")


def at_900_volts(act):
    """An operator during whose first reading there something happens."""
    done = []

    def watch(shown):
        if isinstance(shown, Notice) and shown.kind == "reading" and shown.data["value"] > 800 and not done:
            done.append(True)
            act()

    return Scripted(watch=watch)


def left_live(tmp_path):
    rig = Rig(tmp_path, HIGH)
    result = rig.run(at_900_volts(lambda: rig.simulation.inject("calibrator", "mute", lasting=True)))
    assert result.source_may_be_live and rig.witness.live
    return rig


def test_a_meter_that_is_switched_during_the_hazard_prompt_gets_no_voltage(tmp_path):
    rig = Rig(tmp_path, HIGH)

    def switch(shown):
        if isinstance(shown, Prompt) and shown.kind == "hazard":
            rig.simulation.inject("meter", "second-client")

    assert rig.run(Scripted(watch=switch)).decision == "pass"
    assert rig.witness.faults and not rig.witness.misapplications


def test_a_refused_resume_still_says_that_the_source_may_be_live(tmp_path):
    rig = left_live(tmp_path)
    with pytest.raises(PreflightError, match="MAY STILL BE LIVE"):
        rig.resume(operator := Scripted())
    assert rig.witness.live and operator.notices[-1].kind == "alarm"


def test_a_refused_resume_reaches_a_source_whose_replies_are_lost(tmp_path):
    rig = left_live(tmp_path)
    rig.simulation.clear_faults()
    rig.simulation.inject("calibrator", "no-reply", lasting=True)
    with pytest.raises(PreflightError, match="MAY STILL BE LIVE"):
        rig.resume()
    assert not rig.witness.live


def test_standby_of_another_calibrator_says_nothing_of_the_one_that_was_left_live(tmp_path):
    rig = left_live(tmp_path)
    rig.simulation = Rig(tmp_path, HIGH, dmm_bench({"serial": "999"})).simulation
    with pytest.raises(PreflightError, match="serial 5522001 MAY STILL BE LIVE") as refused:
        rig.resume()
    assert refused.value.source_may_be_live


def test_the_guardian_reaches_a_source_whose_replies_are_lost(tmp_path):
    rig = Rig(tmp_path, HIGH)
    rig.simulation.device("calibrator").source.operate(Output("dcv", 900))
    rig.simulation.inject("calibrator", "no-reply", lasting=True)
    driver = build_driver(rig.setup.bench, "calibrator", "calibrator", Nobody(), simulation=rig.simulation)
    assert not standby_confirmed(driver) and not rig.witness.live


def test_ctrl_c_that_lands_in_a_standby_stops_the_run_once_that_is_done(tmp_path):
    rig = Rig(tmp_path, HIGH)
    rig.simulation.inject("calibrator", "client-killed", command="STBY", at=5)
    result = rig.run()
    assert rig.witness.faults[0].command == b"STBY"
    assert (result.status, result.message, rig.witness.live) == ("stopped", "interrupted by Ctrl-C", {})


def test_ctrl_c_is_heard_during_a_long_wait_that_no_signal_can_break():
    """As on Windows. `interrupt_main` too leaves a wait on a lock alone, so the handler runs only once that ends."""
    stopping, heard_in_time = threading.Event(), []

    def press_ctrl_c():
        _thread.interrupt_main()
        heard_in_time.append(stopping.wait(20))
        stopping.set()

    usual = signal.signal(signal.SIGINT, lambda *_: threading.Thread(target=stopping.set).start())
    try:
        (person := threading.Timer(0.2, press_ctrl_c)).start()
        Clock().sleep(600, stopping)
        person.join()
    finally:
        signal.signal(signal.SIGINT, usual)
    assert heard_in_time == [True]


def test_an_operator_that_fails_keeps_no_alarm_from_the_record(tmp_path):
    rig = Rig(tmp_path, HIGH)
    operator = at_900_volts(lambda: rig.simulation.inject("calibrator", "mute", lasting=True))
    notify = operator.notify
    operator.notify = lambda notice: 1 / 0 if notice.kind == "alarm" else notify(notice)
    assert rig.run(operator).source_may_be_live and rig.record.stop.source_may_be_live


def test_a_meter_left_open_by_a_kill_is_secured_though_the_adjustment_is_declined(tmp_path):
    rig = Rig(tmp_path, HIGH, dmm_bench(meter=DRIFTED))
    rig.simulation.inject("meter", "client-killed", command="CAL?", at=2, lasting=True)
    rig.run(adjust=True)
    del rig.journal.events[len(rig.kinds()) - rig.kinds()[::-1].index("trim-begun") :]
    rig.simulation.clear_faults()
    assert not rig.simulation.device("meter").secured
    result = rig.resume(Scripted(declines=("adjust",)))
    assert (result.status, result.adjustment.complete) == ("stopped", False) and rig.simulation.device("meter").secured


def test_a_simulated_adjustment_is_made_again_in_a_new_process(cli, tmp_path):
    Rig(tmp_path, HIGH, dmm_bench(meter=DRIFTED))
    # Wiring, hazard, adjust, the short, wiring; then input ends at the as-left hazard.
    stopped = json.loads(cli(*RUN, "--adjust", "--json", input="\ny\ny\n\n\n").stdout)
    assert stopped["status"] == "stopped" and stopped["adjustment"]["complete"]
    resumed = json.loads(cli("resume", "--yes", "--json").stdout)
    assert resumed["decision"] == "pass" and "simulators were started afresh" in resumed["deviations"][0]
    assert cli("verify").returncode == 0


def test_resume_refuses_a_meter_that_only_the_bench_file_shows_to_be_another(cli, tmp_path):
    Rig(tmp_path, HIGH)
    assert cli(*RUN, input="\n").returncode == 3
    write(tmp_path / "bench.yaml", dmm_bench(meter={"serial": "M2"}))
    refused = cli("resume", "--yes")
    assert refused.returncode == 2 and "serial M1" in refused.stderr and "M2" in refused.stderr


@pytest.mark.parametrize("simulate", [False, True])
def test_yes_does_not_vouch_for_a_real_source_that_is_worked_by_hand(cli, simulate):
    """Input ends at the reading of 100 V."""
    case = CASES / "handheld-100v-dc"
    run = ("run", case / "procedure.yaml", "--bench", case / "bench.yaml", "--yes", "--json")
    done = cli(*run, *["--simulate"] * simulate, input="0\n")
    assert (
        ("Warning: nobody is asked" in done.stderr) == json.loads(done.stdout)["source_may_be_live"] == (not simulate)
    )
    assert "The source is in standby.\n" not in done.stderr


def test_a_wire_log_that_cannot_be_written_is_a_warning(cli, tmp_path):
    Rig(tmp_path, HIGH)
    (tmp_path / "logs").write_text("in the way", encoding="utf-8")
    run = json.loads(cli(*RUN, "--yes", "--json").stdout)
    assert run["decision"] == "pass" and any("wire log" in warning for warning in run["warnings"])


def test_a_fault_from_a_bench_file_stops_the_run_with_the_instrument_and_the_cause(cli, tmp_path):
    faults = [{"kind": "trip", "command": "OPER", "at": 2, "lasting": True}]
    Rig(tmp_path, HIGH, dmm_bench({"simulation": {"faults": faults}}))
    stopped = cli(*RUN, "--yes")
    assert stopped.returncode == 3 and "calibrator (5522A): it did not stay in operate" in stopped.stderr
    Rig(tmp_path, HIGH)
    assert cli("resume", "--yes").returncode == 0


def test_the_unit_is_not_blamed_for_a_source_that_trips_during_its_readings(tmp_path):
    rig = Rig(tmp_path, HIGH)
    exchange = rig.simulation.device("meter").faults.exchange

    def trip_once_settled(message):
        if b"INIT" in message:
            rig.simulation.inject("calibrator", "trip")
        exchange(message)

    rig.simulation.device("meter").faults.exchange = trip_once_settled
    result = rig.run(Scripted(overrides=True))
    assert not result.checks and "calibrator (5522A): it dropped to standby" in result.message


def test_the_alarm_does_not_wait_for_a_silent_source_to_be_given_up(monkeypatch):
    monkeypatch.setattr(safety, "_SLOW_SECONDS", 0.0)
    alarmed = threading.Event()
    operator = Scripted(watch=lambda notice: notice.kind == "alarm" and alarmed.set())
    source = Mock(manual=False, standby=lambda: alarmed.wait(30))
    sources = safety.Sources({"calibrator": source}, SourceLimits(), operator, lambda role: None)
    sources.guardian = Mock()
    sources.presume_live()
    assert sources.leave_safe() == "" and alarmed.is_set()
    assert "now confirmed standby" in operator.notices[-1].text


def test_a_setting_that_the_driver_cannot_make_is_refused_at_preflight(tmp_path):
    rig = Rig(tmp_path, {**HIGH, "meter": {"nplc": 7}})
    with pytest.raises(PreflightError, match="nplc must be one of"):
        rig.run()
    assert not rig.witness.highest and not rig.journal.events


def test_a_caliper_that_lost_its_zero_is_zeroed_before_the_retake(tmp_path):
    with Lab(tmp_path) as lab:
        setup = lab.setup("caliper", "example-caliper")
    simulation, operator = simulate(setup.bench, 0), Scripted()
    simulation.inject("caliper", "power-cycle", command="?", at=25)
    result = Runner(setup, operator, RunOptions(), simulation).start(lambda time: Journal("2026-0001"))
    assert result.decision == "pass" and sum("lost its zero" in prompt.text for prompt in operator.prompts) == 1


def test_one_lock_for_every_spelling_of_an_address():
    instruments = [
        ("GPIB::4", "gpib0::04::instr"),
        ("GPIB1::4",),
        ("COM3", "ASRL3::INSTR", r"\\.\COM3"),
        ("TCPIP::192.0.2.7::INSTR", "TCPIP0::192.0.2.7::hislip0::INSTR", "TCPIP1::192.0.2.7::5025::SOCKET"),
        ("TCPIP::192.0.2.7::gpib0,4::INSTR",),
        ("TCPIP::localhost::4001::SOCKET", "TCPIP0::127.0.0.1::4001::SOCKET"),
        ("TCPIP::localhost::4002::SOCKET",),
    ]
    names = [set(map(same_instrument, spellings)) for spellings in instruments]
    assert sum(map(len, names)) == len(set().union(*names)) == len(instruments)


@pytest.mark.parametrize("still_allowed", [True, False])
def test_a_resumed_run_does_unattended_only_what_the_present_bench_allows(tmp_path, still_allowed):
    def bench(hazardous):
        allowed = {"wiring": "voltage", "hazardous_voltage": hazardous}
        return write(tmp_path / "bench.yaml", dmm_bench(unattended=allowed))

    procedure = write(tmp_path / "procedure.yaml", {"method": "dmm", "points": [point("dcv", "100 V", "100 V")]})
    with Lab(tmp_path) as lab:
        stopped = lab.run(procedure, bench(True), Scripted(declines=("wiring",)), RunOptions(simulate=True))
        bench(still_allowed)
        result = lab.resume(stopped.id, Nobody(), unattended=True)
    assert (result.status == "finished", "HAZARDOUS" in result.message) == (still_allowed, not still_allowed)
