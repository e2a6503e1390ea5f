"""Whole runs, judged from the simulators' side."""

import json

import pytest

from benches import CASES, Rig, Scripted, dmm_bench, point
from calauto import Nobody, Notice, PreflightError, Prompt
from calauto.engine.record.evaluator import evaluate
from calauto.errors import StoreError

TEN_VOLTS = {"points": [point("dcv", "10 V", 9), point("dcv", "10 V", -9)]}
HIGH = {"points": [point("dcv", "10 V", 9), point("dcv", "1000 V", 900)]}


def drifted(gain, **meter):
    return dmm_bench(meter={"simulation": {"drift": [{"function": "dcv", "range": "10 V", "gain": gain}]}, **meter})


def test_the_whole_plan_is_safe_and_its_record_gives_its_result(tmp_path):
    rig = Rig(tmp_path, {})
    operator = Scripted(
        watch=lambda shown: isinstance(shown, Prompt) and live_at_prompts.append(dict(rig.witness.live))
    )
    live_at_prompts = []
    result = rig.run(operator)
    assert (result.decision, result.simulated) == ("pass", True)
    assert not rig.witness.live and not rig.witness.misapplications and not any(live_at_prompts)
    assert evaluate(result.id, rig.journal.events) == result
    covered = [
        abs(each.error - rig.simulation.true_value(rig.setup.method.truth(planned, None))) <= each.U
        for planned, each in zip(rig.setup.plan.points, result.points, strict=True)
    ]
    assert sum(covered) > 0.85 * len(covered)
    left = [notice.data["seconds_left"] for notice in operator.notices if notice.kind == "step"]
    assert left == sorted(left, reverse=True) and left[0] == pytest.approx(rig.simulation.clock.seconds(), rel=0.3)


def test_a_drifted_meter_is_found_out_and_left_alone_without_adjust(tmp_path):
    rig = Rig(tmp_path, TEN_VOLTS, drifted("60 ppm"))
    result = rig.run()
    assert result.decision == "adjust" and not rig.witness.adjustments
    assert [each.error for each in result.points] == pytest.approx([540e-6, -540e-6], abs=150e-6)


def test_adjustment_follows_the_stored_as_found_data(tmp_path):
    rig = Rig(tmp_path, TEN_VOLTS, drifted("60 ppm"))
    result = rig.run(adjust=True)
    assert [(each.phase, each.decision) for each in result.points] == [("as-found", "adjust")] * 2 + [
        ("as-left", "pass")
    ] * 2
    assert result.decision == "pass" and result.adjustment.complete and rig.witness.adjustments
    assert rig.kinds()[: rig.kinds().index("adjustment-begun")].count("taken") == 3


@pytest.mark.parametrize(("gain", "declines", "decision"), [("0 ppm", (), "pass"), ("60 ppm", ("adjust",), "adjust")])
def test_no_adjustment_unless_wanted_and_agreed(tmp_path, gain, declines, decision):
    rig = Rig(tmp_path, TEN_VOLTS, drifted(gain))
    assert rig.run(Scripted(declines), adjust=True).decision == decision
    assert not rig.witness.adjustments


def test_after_a_repair_there_is_no_as_found(tmp_path):
    result = Rig(tmp_path, TEN_VOLTS, drifted("600 ppm")).run(adjust=True, as_found=False)
    assert (result.decision, {each.phase for each in result.points}) == ("pass", {"as-left"})


def test_a_refused_adjustment_is_reported_and_resumed(tmp_path):
    rig = Rig(tmp_path, TEN_VOLTS, drifted("60 ppm"))
    rig.simulation.inject("meter", "no-reply", command="CAL?", at=2)
    stopped = rig.run(adjust=True)
    assert (stopped.status, stopped.decision, stopped.adjustment.complete) == ("stopped", None, False)
    assert len(stopped.adjustment.steps) == len(stopped.adjustment.unconfirmed) == 1
    assert any("partly adjusted" in warning for warning in stopped.warnings) and not rig.witness.live
    finished = rig.resume()
    assert finished.decision == "pass" and "interrupted" in finished.deviations[0]


def test_a_far_result_is_measured_again_and_both_are_kept(tmp_path):
    (first, _) = Rig(tmp_path, TEN_VOLTS, drifted("600 ppm")).run().points
    assert first.conformity == "fail" and len(first.superseded) == 1 and first.superseded[0] != first.readings


@pytest.mark.parametrize(("least", "decision"), [(1, "pass"), (4, "fail")])
def test_an_accepted_conditional_pass_still_needs_the_rules_tur(tmp_path, least, decision):
    """The 5522A's 128 uV at 99 % gives a U of about 100 uV, so the TUR is about 2."""
    rule = {"rule": "four-state", "factor": 3, "min_tur": least}
    points = [point("dcv", "10 V", 9, tolerance="200 uV")]
    procedure = {"points": points, "decision": rule, "accept_conditional_pass": True}
    rig = Rig(tmp_path, procedure, dmm_bench(*[{"simulation": {"errors": "none"}}] * 2))
    (result,) = rig.run().points
    assert 1 < result.tur < 4 and (result.decision == "pass") == (decision == "pass")
    assert result.conformity == ("conditional-pass" if decision == "pass" else "fail")
    del rig.journal.events[0].data["setup"]["plan"]["edition"]
    assert evaluate("2026-0001", rig.journal.events).points[0].conformity == "conditional-pass"


@pytest.mark.parametrize(
    ("measured", "options", "warned"),
    [
        (point("acv", "10 V", 9, frequency="55 Hz"), {"filter": 20}, True),
        (point("acv", "10 V", 9, frequency="1 kHz"), {"filter": 20}, False),
        (point("dcv", "10 V", 9), {"autozero": False}, True),
        (point("dcv", "10 V", 9), {"nplc": 100}, False),
    ],
)
def test_an_accepted_setting_that_adds_an_error_is_warned_of_at_the_start(tmp_path, measured, options, warned):
    operator = Scripted()
    procedure = {"points": [{**measured, "meter": options}], "accept": {"meter-setting": "as it is used"}}
    result = Rig(tmp_path, procedure).run(operator)
    assert any("adds an error" in each for each in result.warnings) == warned
    kinds = [each.kind for each in operator.notices if each.kind == "reading" or "adds an error" in each.text]
    assert kinds[0] == ("warning" if warned else "reading")


def test_declining_the_hazard_stops_at_a_harmless_level(tmp_path):
    rig = Rig(tmp_path, HIGH)
    result = rig.run(Scripted(declines=("hazard",)))
    assert (result.status, result.decision) == ("stopped", None)
    assert rig.witness.highest["V"] < 22 and not rig.witness.live


def test_wrong_wiring_is_found_before_a_hazardous_voltage(tmp_path):
    rig = Rig(tmp_path, {"points": [point("acv", "750 V", 700, frequency="1 kHz")]})
    elsewhere = Rig(tmp_path, {"points": [point("dci", "1 A", 1)]}).setup.plan.hookups[0]
    wire = rig.simulation.perform
    rig.simulation.perform = lambda action: wire({"do": "wire", "hookup": elsewhere})
    result = rig.run()
    assert result.status == "stopped" and "34401A" in result.message and "leads" in result.message
    assert rig.witness.highest["V"] < 22 and not rig.witness.live


@pytest.mark.parametrize("fault", ["overload", "late-reply", "dropped", "power-cycle", "too-few-values"])
def test_a_passing_fault_costs_one_retake(tmp_path, fault):
    rig = Rig(tmp_path, TEN_VOLTS)
    rig.simulation.inject("meter", fault, command="INIT", at=3)
    assert rig.run().decision == "pass" and rig.witness.faults
    assert rig.kinds().count("discarded") == 1


@pytest.mark.parametrize(("overrides", "status", "decision"), [(False, "stopped", None), (True, "finished", "fail")])
def test_a_lasting_overload_never_passes(tmp_path, overrides, status, decision):
    rig = Rig(tmp_path, TEN_VOLTS, drifted("40 %"))
    result = rig.run(Scripted(overrides=overrides))
    assert (result.status, result.decision, result.points) == (status, decision, [])


def test_standby_that_cannot_be_confirmed_is_said_unmistakably(tmp_path):
    rig = Rig(tmp_path, HIGH)

    def go_mute_when_hazardous(shown):
        if (
            isinstance(shown, Notice)
            and shown.kind == "reading"
            and shown.data["value"] > 800
            and not rig.witness.faults
        ):
            rig.simulation.inject("calibrator", "mute", lasting=True)

    operator = Scripted(watch=go_mute_when_hazardous)
    result = rig.run(operator)
    assert rig.witness.live and result.source_may_be_live and result.status == "stopped"
    assert "MAY STILL BE LIVE" in result.message and operator.notices[-1].kind == "alarm"


@pytest.mark.parametrize("way_out", ["stop", KeyboardInterrupt, ZeroDivisionError, "full disk"])
def test_every_way_out_ends_in_standby_and_can_be_resumed(tmp_path, way_out):
    rig = Rig(tmp_path, HIGH)
    append = rig.journal.append

    def refuse(event):
        raise StoreError("the disk is full")

    def leave(shown):
        if isinstance(shown, Notice) and shown.kind == "reading" and shown.data["value"] > 800:
            if way_out == "stop":
                operator.stop()
                assert not rig.witness.live
            elif way_out == "full disk":
                rig.journal.append = refuse
            else:
                raise way_out

    operator = Scripted(watch=leave)
    if way_out is ZeroDivisionError:
        with pytest.raises(ZeroDivisionError):
            rig.run(operator)
    else:
        assert rig.run(operator).status == "stopped"
    assert not rig.witness.live
    rig.journal.append = append
    result = rig.resume(again := Scripted())
    assert result.decision == "pass" and [prompt.kind for prompt in again.prompts] == ["wiring", "hazard"]
    high = [each.outcome for each in rig.record.raw_readings() if each.value > 800]
    assert high == ["interrupted"] + ["used"] * 5


def test_resume_refuses_another_instrument(tmp_path):
    rig = Rig(tmp_path, HIGH)
    rig.run(Scripted(declines=("hazard",)))
    rig.simulation = Rig(tmp_path, HIGH, dmm_bench({"serial": "999"})).simulation
    with pytest.raises(PreflightError, match=r"serial 5522001.*serial 999"):
        rig.resume()


@pytest.mark.parametrize(
    ("allowed", "status", "highest"),
    [
        ({}, "stopped", 0),
        ({"wiring": "voltage"}, "stopped", 20),
        ({"wiring": "voltage", "hazardous_voltage": True}, "finished", 900),
    ],
)
def test_unattended_does_only_what_the_bench_allows(tmp_path, allowed, status, highest):
    rig = Rig(tmp_path, HIGH, dmm_bench(unattended=allowed))
    result = rig.run(Nobody(), unattended=True)
    assert (result.status, result.needs_operator) == (status, status == "stopped")
    assert rig.witness.highest.get("V", 0) <= highest


def test_a_keyed_in_meter_is_trimmed_by_hand(tmp_path):
    drift = {"drift": [{"function": "dcv", "gain": "0.8 %"}]}
    meter = {"driver": "manual", "datasheet": str(CASES / "handheld-100v-dc" / "meter.yaml"), "simulation": drift}
    rig = Rig(tmp_path, {}, dmm_bench(meter=meter))
    result = rig.run(adjust=True)
    assert "adjust" in {each.decision for each in result.phase("as-found")} and result.decision == "pass"
    assert not rig.witness.live and not rig.witness.misapplications


def test_the_same_seed_gives_the_same_run(cli):
    def errors(seed):
        done = cli(
            "run", "dmm", "--bench", "example-dmm", "--simulate", "--seed", seed, "--yes", "--only", "dcv:1 V", "--json"
        )
        return [each["error"] for each in json.loads(done.stdout)["points"]]

    assert errors(1) == errors(1) != errors(2)


def test_a_security_code_is_in_no_record_or_log(cli, tmp_path):
    Rig(tmp_path, TEN_VOLTS, drifted("60 ppm", options={"security_code": "HP034401"}))
    assert cli("run", "procedure.yaml", "--bench", "bench.yaml", "--simulate", "--yes", "--adjust").returncode == 0
    log = (tmp_path / "logs").glob("*.wire.log")
    stored = b"".join(path.read_bytes() for path in [*log, *tmp_path.glob("calauto.db")])
    assert b"CAL:SEC:STAT" in stored and b"HP034401" not in stored
