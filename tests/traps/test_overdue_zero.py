"""A calibrator that reports an overdue zero supports no point whose specification needs that zero."""

from dataclasses import replace

import pytest

from benches import Rig, Scripted, dmm_bench, point
from calauto import Agreeing
from calauto.errors import InstrumentError, PreflightError
from calauto.instruments.interfaces import DriverContext, Output, unlogged
from calauto.instruments.simulation import simulate
from calauto.plugins import load_plugin
from calauto.testing import scripted_driver
from calauto.testing.case import bench_of

VOLTS, OHMS = point("dcv", "10 V", "10 V"), point("ohm4", "100 ohm", "100 ohm")
TEN_OHMS, TEN_VOLTS = Output("ohm4", 10.0, None, "four-wire"), Output("dcv", 10.0)


def rig_of(folder, points, overdue=None, **calibrator):
    return Rig(folder, {"points": points}, dmm_bench({"simulation": {"overdue_zero": overdue}, **calibrator}))


def test_an_overdue_ohms_zero_is_refused_before_anything_is_sourced(tmp_path):
    rig = rig_of(tmp_path, [VOLTS, OHMS], "ohms")
    with pytest.raises(PreflightError, match=r"ohms zero is over 12 hours old.*`datasheet: fluke-5522a-weekly-zero`"):
        rig.run()
    assert not rig.witness.highest


def test_an_overdue_whole_zero_is_refused_for_volts_and_with_the_weekly_datasheet(tmp_path):
    with pytest.raises(PreflightError, match=r"over 7 days old \(code 319\)"):
        rig_of(tmp_path, [VOLTS], "all", datasheet="fluke-5522a-weekly-zero").run()


@pytest.mark.parametrize(
    ("points", "overdue", "keys"),
    [
        ([VOLTS, OHMS], None, {}),
        ([VOLTS], "ohms", {}),
        ([OHMS], "ohms", {"datasheet": "fluke-5522a-weekly-zero"}),
        ([OHMS], "ohms", {"datasheet": {"extends": "fluke-5522a-weekly-zero", "notes": "the lab's own"}}),
    ],
)
def test_a_run_that_needs_no_fresh_ohms_zero_goes_on(tmp_path, points, overdue, keys):
    rig = rig_of(tmp_path, points, overdue, **keys)
    assert len(rig.run().points) == len(points)
    assert rig.kinds()[-1] == "finished"


@pytest.mark.parametrize("kind", ["started", "step", "reading"])
def test_a_code_that_turns_up_during_a_run_stops_it_with_no_resistance_point(tmp_path, kind):
    rig = rig_of(tmp_path, [OHMS])
    queued = []

    def watch(shown):
        if shown.kind == kind and not queued:
            queued.append(rig.simulation.devices["calibrator"].queue_error(320))

    assert not rig.run(Scripted(watch=watch)).points
    assert "ohms zero is over 12 hours old" in rig.journal.events[-1].data["message"]
    assert not rig.witness.live


def test_the_code_outlasts_a_reconnection():
    connect = [(b"*IDN?\n", b"FLUKE,5522A,1972905,1.1+1.3+1.8\n")] * 2
    empty = (b"ERR?\n", b'0,"No Error"\n')
    script = [*connect, (b"ERR?\n", b'320,"Any words"\n'), empty, *connect, empty]
    with scripted_driver({"driver": "fluke-5522a"}, script, bus="gpib") as calibrator:
        calibrator.connect()
        calibrator.close()
        calibrator.connect()
        calibrator.check_outputs([TEN_VOLTS, Output("ohm2", 1e8)])  # whose floor is the same for a week
        with pytest.raises(InstrumentError, match="does not hold at 10 ohm"):
            calibrator.check_outputs([TEN_OHMS])


def test_1303_is_a_bad_keyword_and_no_zero_on_a_5522a():
    script = [(b"*IDN?\n", b"FLUKE,5522A,1,1\n")] * 2 + [(b"ERR?\n", b'1303,"x"\n'), (b"ERR?\n", b'0,"No Error"\n')]
    with scripted_driver({"driver": "fluke-5522a"}, script, bus="gpib") as calibrator:
        calibrator.connect()
        calibrator.check_outputs([TEN_VOLTS, TEN_OHMS])


@pytest.mark.parametrize(("driver", "overdue", "code"), [("fluke-5522a", "ohms", 320), ("fluke-5720a", "all", 1303)])
def test_a_later_command_knows_of_it_until_a_person_confirms_the_zero(tmp_path, monkeypatch, driver, overdue, code):
    monkeypatch.setattr("platformdirs.user_state_path", lambda *_, **__: tmp_path)
    bench = bench_of({"instruments": {"source": {"driver": driver, "simulation": {"overdue_zero": overdue}}}})
    simulation, warnings = simulate(bench, 0), []
    context = DriverContext(
        bench["source"],
        "calibrator",
        simulation.clock,
        Agreeing(),
        lambda defaults: simulation.port("source"),
        unlogged,
        warnings.append,
        on_hardware=True,
    )

    def sitting(operator, outputs=(TEN_OHMS,)):
        calibrator = load_plugin("drivers", driver)(replace(context, operator=operator))
        calibrator.connect()
        try:
            calibrator.check_outputs(outputs)
        finally:
            calibrator.close()

    sitting(Agreeing(), outputs=())  # as `calauto check` does: it empties the queue
    for operator in (Agreeing(), Scripted(overrides=False)):
        with pytest.raises(InstrumentError, match=f"has reported .*code {code}.* delete "):
            sitting(operator)
    sitting(Scripted(overrides=True))
    assert "tester confirmed" in warnings[-1]
    sitting(Agreeing())
