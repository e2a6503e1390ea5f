import re
from datetime import UTC, date, datetime, timedelta

import pytest
from playwright.sync_api import expect

from benches import dmm_bench, write
from calauto import Agreeing, RunOptions
from calauto.lab.assets import Asset
from calauto.lab.assets.periods import Period
from calauto.lab.assets.register import add_asset, get_asset
from calauto.lab.context import lab_date
from calauto.lab.intervals.advice import propose_interval
from calauto.lab.jobs import control as jobs
from calauto.lab.lab import Lab
from calauto.lab.starting.demo_fleet import add_demo_fleet
from calauto.lab.starting.folder import start_demo_lab
from web.driving import TEN_VOLTS

HOSTILE = """../"></title><img src=x onerror=alert(1)>{{7*7}}&x=#"""


def test_a_hostile_name_is_text_on_every_page(folder, served, tab):
    sheet = {"terminals": {"voltage": [HOSTILE, "LO"]}}
    bench = write(folder / "bench.yaml", dmm_bench(name=HOSTILE, meter={"datasheet": sheet}))
    write(folder / "ten.yaml", TEN_VOLTS | {"title": HOSTILE})
    texts = dict.fromkeys(("id", "description", "owner", "location", "notes"), HOSTILE)
    with Lab(folder) as lab:
        interval, extra = Period.parse("10 days"), {HOSTILE: HOSTILE}
        add_asset(lab, Asset(**texts, procedure="ten.yaml", simulated=True, interval=interval, extra=extra))
        at = datetime.now(UTC) + timedelta(days=1)
        jobs.add_job(lab, jobs.JobRequest(name=HOSTILE, asset=HOSTILE, bench=str(bench), at=at, simulate=True))

    def is_text():
        tab.sees(HOSTILE)
        assert tab.page.locator("img, script:not([src])").count() == 0

    tab.go("/assets")
    is_text()
    tab.page.locator("tbody a").click()
    expect(tab.page).to_have_title(f"{HOSTILE} · calauto")
    is_text()
    tab.click("Calibrate")
    expect(tab.page.locator("[name=asset]")).to_have_value(HOSTILE)
    tab.page.locator("[name=bench]").select_option("bench.yaml")
    tab.page.get_by_label("Operator").fill(HOSTILE)
    tab.click("See the plan")
    tab.sees("Hook-up")
    is_text()
    tab.click("Start the simulated run")
    tab.sees(f"meter {HOSTILE}", "#task")
    is_text()
    run = served.agree()["run"]
    assert served.result().asset == HOSTILE
    tab.sees("has finished")
    asset = served.http.build_request("GET", "/asset", params={"id": HOSTILE}).url.raw_path.decode()
    missing = asset.replace("id=", "id=no")
    for path in ("/", "/due", "/runs", f"/runs/{run}", f"/runs/{run}/review", "/jobs", "/jobs/1", asset, missing):
        tab.go(path)
        is_text()
    tab.go("/recall?standard=5522001")
    is_text()


def test_assets_are_searched_and_paged_and_the_overdue_come_first(folder, served, tab):
    with Lab(folder) as lab:
        today = lab_date(lab)
        for number in range(60):
            due = today + timedelta(days=57 - number)
            add_asset(lab, Asset(id=f"A-{number:02}", owner="Stores" if number else "Design", due=due))
    rows = tab.page.locator("tbody tr")
    tab.go("/")
    expect(tab.page.locator(".tiles strong")).to_have_text(["2", "31", "0"])
    expect(rows.first).to_contain_text(re.compile("A-59.*Overdue by 2 days", re.DOTALL))
    tab.click("Assets")
    tab.page.get_by_label("Search").fill("stores")
    tab.click("Search")
    tab.sees("Page 1 of 2, 59 in all")
    tab.click("Next")
    expect(rows.locator("a")).to_have_text([f"A-{number}" for number in range(51, 60)])


def test_drift_interval_recall_and_no_page_wider_than_a_tablet(folder, served, tab):
    start_demo_lab(folder)
    with Lab(folder) as lab:
        add_demo_fleet(lab)
        proposed = propose_interval(lab, "DMM-1").interval
        run = lab.runs(limit=1)[0].id
    tab.page.set_viewport_size({"width": 768, "height": 1024})

    tab.go("/asset?id=dmm-1")
    expect(tab.page.locator("figure svg")).to_contain_text("forecast")
    tab.sees(f"Proposed: {proposed}, in place of 12 months")
    stale = served.http.post("/asset/interval", data={"asset": "DMM-1", "interval": "9 years", "person": "Somebody"})
    assert stale.status_code == 409
    tab.page.get_by_label("Accepted by").fill("Demo manager")
    tab.page.get_by_role("button", name="Accept").click()
    tab.sees(f"Keep {proposed}")
    with Lab(folder) as lab:
        assert get_asset(lab, "DMM-1").interval == proposed

    tab.go("/asset?id=CAL-2")
    tab.page.locator("main").get_by_role("link", name="Recall").click()
    expect(tab.page.locator("tr", has_text="DMM-2")).to_contain_text("Points whose verdict changes")
    expect(tab.page.locator("tr", has_text="DMM-4")).not_to_contain_text("verdict changes")

    tab.go("/runs?search=demo5522b")
    expect(tab.page.locator("tbody tr")).to_contain_text(["CAL-2"])
    of_run = [f"/runs/{run}{rest}" for rest in ("", "/points/1", "/readings", "/review")]
    for path in ("/", "/bench/new", "/due", "/assets", "/runs", "/jobs", "/recall?standard=CAL-2", *of_run):
        assert tab.go(path).status == 200
        assert tab.page.evaluate("document.documentElement.scrollWidth") <= 768, path


def test_a_certificate_is_issued_once_however_often_its_form_is_sent(folder, served):
    with Lab(folder) as lab:
        options = RunOptions(simulate=True, customer="Example Electronics")
        run = lab.run(write(folder / "ten.yaml", TEN_VOLTS), "example-dmm", Agreeing(), options).id

        def send(**fields):
            return served.http.post(f"/runs/{run}/issue", data={"authorised_by": "Demo manager"} | fields).status_code

        draft = served.http.get(f"/runs/{run}/certificate", params={"format": "html"})
        assert "DRAFT" in draft.text and draft.headers["content-disposition"].startswith("attachment")
        assert [send(authorised_by=" "), send(due="soon")] == [400, 400]
        assert [send(customer="Exmaple"), send(customer="Exmaple")] == [303, 400]
        (first,) = lab.store.issues(run)
        due = date(2099, 1, 1).isoformat()
        amendment = {"follows": first.number, "change": "amend", "reason": "A slip", "customer": "Example", "due": due}
        assert [send(**amendment), send(**amendment)] == [303, 400]
        _, second = lab.store.issues(run)
        assert (second.replaces, second.details["customer"], second.details["due"]) == (first.number, "Example", due)
        earlier = served.http.get(f"/runs/{run}/certificate", params={"format": "dcc", "number": first.number})
        assert earlier.content == lab.store.issued_file(first.number, "dcc")
    assert f"Replaced by {second.number}" in served.http.get(f"/runs/{run}/review").text


@pytest.mark.parametrize(
    "procedure, bench",
    [("adc-channel", "example-adc"), ("comparator", "example-comparator"), ("gauge-block", "example-comparator")],
)
def test_the_other_methods_have_every_page(served, procedure, bench):
    order = {"procedure": procedure, "bench": bench, "simulate": True, "yes": True}
    assert "Start the simulated run" in served.http.get("/bench/plan", params=order).text
    served.post("start", **order)
    run = served.settled()["run"]
    assert "has finished" in served.http.get("/bench").text
    result = served.result()
    assert served.http.get(f"/runs/{run}").text.count("/points/") == len(result.points)
    assert "<td>Used</td>" in served.http.get(f"/runs/{run}/points/{len(result.points)}").text
    assert "The record is intact" in served.http.get(f"/runs/{run}/review").text
