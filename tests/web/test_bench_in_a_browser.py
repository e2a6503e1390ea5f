import io
import shutil
from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from benches import CASES, dmm_bench, write
from calauto.lab.assets import Asset
from calauto.lab.assets.periods import Period
from calauto.lab.assets.register import add_asset, get_asset
from calauto.lab.jobs import control as jobs
from calauto.lab.jobs.worker import Worker
from calauto.lab.lab import Lab
from web.driving import ROOM, TEN_VOLTS, UP_TO_100_VOLTS, cut_off_meter, hang_at_100_volts, until


def events(folder, run):
    with Lab(folder) as lab:
        return lab.store.events(run)


def test_as_found_adjust_as_left_to_the_pdf(folder, served, tab):
    drifted = {"simulation": {"errors": "none", "drift": [{"function": "dcv", "range": "10 V", "gain": "60 ppm"}]}}
    write(folder / "bench.yaml", dmm_bench(meter=drifted))
    write(folder / "ten.yaml", TEN_VOLTS)
    with Lab(folder) as lab:
        add_asset(
            lab, Asset(id="M-1", serial="M1", procedure="ten.yaml", simulated=True, interval=Period.parse("1 year"))
        )
    page = tab.page

    tab.go("/due")
    tab.click("Calibrate")
    expect(page.get_by_label("Procedure")).to_have_value("ten.yaml")
    page.locator("[name=bench]").select_option("bench.yaml")
    page.get_by_label("Adjust the unit").check()
    tab.click("See the plan")
    tab.sees("Pre-flight finds nothing wrong")
    tab.sees("0.00040")  # 35 ppm of 10 V + 5 ppm of the range, from the 34401A's datasheet
    tab.click("Start the simulated run")

    expect(page.locator("#task .jack:not(.unused)")).to_have_text(["NORMAL HI", "NORMAL LO", "Input HI", "Input LO"])
    expect(page.locator("#task .wire")).to_have_count(2)
    tab.sees("left at a real bench")
    tab.confirm("wiring")
    tab.sees("Adjust the meter (34401A) now?")
    tab.sees("1 adjust", "#points")
    expect(page.locator("#points svg")).to_be_visible()
    while asking := served.settled()["asking"]:
        tab.confirm(asking["kind"])

    tab.sees("has finished")
    tab.sees("As left", "#points")
    expect(page.locator("#stop")).to_be_hidden()
    result = served.result()
    assert [(each.phase, each.decision) for each in result.points] == [("as-found", "adjust"), ("as-left", "pass")]
    assert result.points[0].error == pytest.approx(600e-6, abs=60e-6)
    with Lab(folder) as lab:
        assert get_asset(lab, "M-1").calibrated is not None

    tab.click("Review the certificate")
    page.get_by_label("Authorised by").fill("Demo")
    page.keyboard.type("\n manager")  # Enter in a field must not issue it
    tab.click("Issue")
    tab.sees("Authorised by Demo manager")
    with page.expect_download() as download:
        tab.click("PDF")
    content = download.value.path().read_bytes()
    with Lab(folder) as lab:
        (issued,) = lab.store.issues(result.id)
        assert content == lab.store.issued_file(issued.number, "pdf")
    assert download.value.suggested_filename == f"{issued.number}.pdf"
    text = " ".join(each.extract_text() for each in PdfReader(io.BytesIO(content)).pages)
    assert all(words in text for words in ("As found", "As left", "Demo manager", "SIMULATED"))
    assert "DRAFT" not in text


@pytest.fixture
def keyed_in(folder, served, serve_bench):
    """A hand-held meter at 100 V, which is live and waiting for the first of three readings."""
    shutil.copy(CASES / "handheld-100v-dc" / "meter.yaml", folder.parent)
    simulation = serve_bench(dmm_bench(meter={"driver": "manual", "datasheet": "meter.yaml"}))
    procedure = TEN_VOLTS | {"points": [{"function": "dcv", "range": "200 V", "nominal": "100 V"}]}
    write(folder / "hundred.yaml", procedure)
    served.post("start", procedure="hundred.yaml", bench="served.yaml", **ROOM)
    assert served.past_the_zero()["asking"]["text"] == "Reading 1 of 3"
    return simulation


def test_keyed_in_with_slips_corrected_and_no_mouse(folder, served, keyed_in, tab):
    tab.go("/bench")
    tab.sees("HAZARDOUS VOLTAGE LIVE: 100 V DC", "header")
    tab.type("1o0.1", when="Reading 1 of 3")
    tab.type("10.01", when="1o0.1")
    tab.type("100.1", when="10.01 V is far from the expected")
    tab.type("100.4", when="Reading 2 of 3")
    tab.type("b", when="Reading 3 of 3")
    tab.type("100.2", when="again (it was 100.4 V)")
    tab.type("100.3", when="Reading 3 of 3")
    tab.type("3", when="Typed 1: 100.1 V, 2: 100.2 V, 3: 100.3 V")
    tab.type("100.0", when="again (it was 100.3 V)")
    tab.type("", when="3: 100 V")
    tab.sees("has finished")

    result = served.result()
    assert result.points[0].readings == [100.1, 100.2, 100.0]
    assert not keyed_in.witness.live
    tab.click("All results")
    tab.click("#1")
    expect(tab.page.locator("tr", has_text="typed again")).to_contain_text(["100.4", "100.3"])
    tab.sees("Combined standard uncertainty")


def test_keys_struck_while_an_answer_is_on_its_way_are_kept(served, keyed_in, tab):
    tab.go("/bench")
    held = []
    tab.page.route("**/answer", lambda route: held.append(route))
    tab.type("100.1", when="Reading 1 of 3")
    tab.page.keyboard.type("\n10")
    until(lambda: tab.page.wait_for_timeout(10) or held)
    held[0].continue_()
    tab.sees("Reading 2 of 3")
    tab.page.keyboard.type("0.2")
    expect(tab.page.locator("#typed")).to_have_value("100.2")
    assert len(held) == 1


def test_stop_from_another_page_while_live_in_a_slow_reading(folder, served, serve_bench, tab):
    simulation = hang_at_100_volts(served, serve_bench)
    witness = simulation.witness
    tab.go("/bench")
    tab.sees("HAZARDOUS VOLTAGE LIVE: 100 V DC", "header")
    assert "HAZARDOUS VOLTAGE" in tab.page.title()
    tab.page.set_viewport_size({"width": 768, "height": 400})
    tab.go("/bench/plan?procedure=dmm&bench=example-dmm")
    tab.page.keyboard.press("End")
    expect(tab.page.locator("h1")).not_to_be_in_viewport()
    expect(tab.page.locator("#stop button")).to_be_in_viewport(ratio=1)
    expect(tab.page.locator(".hazard")).to_be_in_viewport()
    assert witness.live["calibrator"].value == 100
    taken = len(witness.readings)

    tab.click("Stop")

    until(lambda: not witness.live)
    assert len(witness.readings) == taken, "standby must not wait for the reading"
    tab.sees("No source is on", "header")
    cut_off_meter(simulation)
    expect(tab.page.locator("#stop")).to_be_hidden()
    expect(tab.page.locator(".hazard, #alarms .alarm")).to_have_count(0)
    result = served.result()
    assert (result.status, result.source_may_be_live, len(result.points)) == ("stopped", False, 1)


def test_reload_close_stop_and_pick_up_lose_nothing(folder, served, keyed_in, tab):
    tab.go("/bench")
    tab.type("100.1", when="Reading 1 of 3")
    tab.sees("Reading 2 of 3")
    tab.page.reload()
    tab.type("100.2", when="Reading 2 of 3")
    tab.sees("Reading 3 of 3")
    tab.page.close()
    tab.page = tab.context.new_page()
    tab.go("/bench")
    tab.type("100.3", when="Reading 3 of 3")
    tab.sees("Typed 1: 100.1 V, 2: 100.2 V, 3: 100.3 V")
    assert keyed_in.witness.live

    tab.page.keyboard.press("Escape")
    tab.sees("has stopped")
    assert not keyed_in.witness.live
    tab.click("Go on as Demo operator")
    tab.type("23", when="Temperature")
    tab.type("45", when="Relative humidity")
    tab.page.locator("#task [data-kind=instruction]").wait_for()
    served.past_the_zero()
    tab.type("100.0", when="Reading 1 of 3")
    tab.type("100.0", when="Reading 2 of 3")
    tab.type("100.0", when="Reading 3 of 3")
    tab.type("", when="Typed")
    tab.sees("has finished")
    stored = [event.data["value"] for event in events(folder, served.result().id) if event.kind == "reading"]
    assert stored == [0.0, 100.1, 100.2, 100.3, 0.0, 100.0, 100.0, 100.0]


def test_no_double_click_stray_enter_or_stale_tab_confirms_the_hazard(folder, served, tab):
    write(folder / "steps.yaml", UP_TO_100_VOLTS)
    served.post("start", procedure="steps.yaml", bench="example-dmm", simulate=True)
    page, stale = tab.page, tab.context.new_page()
    served.settled()
    stale.route("**/changes*", lambda route: route.fulfill(status=204))
    stale.goto(served.origin + "/bench")
    tab.go("/bench")

    page.get_by_role("button", name="Connected").dblclick()
    tab.sees("HAZARDOUS VOLTAGE comes next")
    hazard = served.state()["asking"]
    expect(page.get_by_role("button", name="Switch on")).to_be_enabled()
    page.keyboard.type("\n\ny\n")
    page.get_by_role("button", name="Switch on").click()
    stale.get_by_role("button", name="Connected").click()
    expect(stale.locator("#answer-problem")).to_contain_text("already been answered")
    assert served.state()["asking"] == hazard

    page.reload()
    tab.sees("1 pass", "#points")
    tab.confirm("hazard")
    tab.sees("has finished")
    confirmed = [event.data for event in events(folder, served.result().id) if event.kind == "confirmed"]
    assert [(each["kind"], each["unread"]) for each in confirmed] == [("wiring", False), ("hazard", False)]


def test_a_source_that_may_be_live_is_on_every_page_until_seen_to(served, keyed_in, tab):
    keyed_in.inject("calibrator", "dropped", lasting=True)
    keyed_in.inject("calibrator", "refused", lasting=True)
    tab.go("/assets")
    tab.click("Stop")
    tab.sees("A SOURCE MAY BE LIVE", "header")
    served.settled()
    assert keyed_in.witness.live
    result = served.result()
    assert result.source_may_be_live
    assert len(served.state()["alarms"]) == 1
    tab.go("/runs")
    tab.sees("Source may be live")
    tab.sees("Press STBY", "header")
    assert "MAY BE LIVE" in tab.page.title()
    tab.click("I have seen it in standby")
    expect(tab.page.locator("#alarms .alarm")).to_have_count(0)
    tab.click(result.id)
    tab.sees("THIS RUN MAY HAVE LEFT A SOURCE LIVE")
    keyed_in.clear_faults()  # the guardian is still trying, and must not outlive the simulators
    until(lambda: not keyed_in.witness.live)


def test_a_page_that_loses_contact_says_so(served, keyed_in, tab):
    tab.go("/bench")
    tab.context.set_offline(True)
    tab.sees("Treat the source as LIVE", "header")
    tab.context.set_offline(False)
    expect(tab.page.locator("#lost")).to_be_hidden()


def test_a_waiting_job_is_picked_up(folder, served, tab):
    procedure = str(write(folder / "ten.yaml", TEN_VOLTS))
    with Lab(folder) as lab:
        request = jobs.JobRequest(procedure=procedure, bench="example-dmm", at=datetime.now(UTC), simulate=True)
        job = jobs.add_job(lab, request)
        assert [each.state for each in Worker(lab).run_once()] == ["waiting"]
    tab.go("/")
    tab.sees("Jobs waiting for an operator")
    tab.click("Pick up")
    tab.page.get_by_label("Operator").fill("Second operator")
    tab.click("Pick up this run")
    tab.confirm("wiring")
    tab.sees("has finished")
    assert "Second operator" in served.result().operator
    tab.go(f"/jobs/{job.id}")
    tab.sees("Pass")


@pytest.mark.parametrize("key, decision", [("y", "pass"), ("n", "fail")])
def test_a_caliper_s_checks_take_a_letter_and_not_enter(served, tab, key, decision):
    served.post("start", procedure="caliper", bench="example-caliper", simulate=True)
    check = served.agree(before="check")["asking"]
    tab.go("/bench")
    expect(tab.page.get_by_role("button", name="Yes, it passes")).to_be_enabled()
    tab.page.keyboard.type("\n" + key)
    expect(tab.page.locator("#task")).not_to_have_attribute("data-key", check["id"])
    assert served.agree()["decision"] == decision
    tab.click("All results")
    tab.sees("Checks, as found")
