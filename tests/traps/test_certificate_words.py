"""What certificates, the terminal and the console say of zeros, scope, tolerances, and undecided and void points."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from benches import dmm_bench, point, write
from calauto import plugins
from calauto.conformity import Rule
from calauto.reports.certificate.formats import write as write_document
from calauto.reports.certificate.layout import lay_out
from calauto.reports.certificate.verdict import verdict_of
from documents import sample_results as samples
from documents.reading_back import csv_rows, said, text_of
from documents.sample_results import document, judged_point, run

FORMATS = ["pdf", "html", "dcc", "xlsx", "csv"]
STORED = Path(__file__).parents[1] / "records" / "stored_labs"
TEN_VOLTS = point("dcv", "10 V", "10 V")
MANUAL = "User's guide, 1 year"


@pytest.mark.parametrize("format", FORMATS)
def test_a_failed_zero_is_the_stated_reason_and_what_was_not_tested_is_named(format):
    text = said(document(replace(samples.bad_zero(), deviations=["accepted: a hot room"])), format)
    assert "zero reading is outside its limits (DC voltage, 0 V, 10 V range: error +0.0123000 V" in text
    for words in ("Notice of Unfitness", "limited calibration", "capacitance; DC voltage on the 1 V", "a hot room"):
        assert words in text


def test_a_good_zero_is_shown_and_condemns_nothing():
    zero = samples.point(0.0, 1e-5, 2e-6, (-6e-5, 6e-5), Rule("simple"), key="zero")
    text = said(document(run(zeros=[zero])))
    assert ("Zero readings, as found" in text, "Conforms" in text, "Unfitness" in text) == (True, True, False)
    (row,) = csv_rows(write_document(document(run(zeros=[zero])), "csv"))
    assert (float(row["zero_error"]), row["zero_conformity"]) == (1e-5, "pass")


def test_a_zero_that_failed_as_found_is_told_after_the_adjustment():
    found = replace(samples.bad_zero(), decision="pass", adjustment=samples.adjusted().adjustment)
    verdict = verdict_of(replace(found, points=[*found.points, samples.point(phase="as-left")]))
    assert verdict.headline == "Conforms at the points calibrated"
    assert "As found, 1 zero reading did not pass" in " ".join(verdict.sentences)


@pytest.mark.parametrize("format", FORMATS)
def test_undecided_points_neither_conform_nor_condemn(format):
    text = said(document(samples.undecided()), format)
    assert "2 of 3 results cannot be decided with this standard" in text
    assert "At 1 of them the error is beyond the tolerance" in text
    assert [words for words in ("Unfitness", "Conforms", "adjusting", "Adjustment is advised") if words in text] == []


@pytest.mark.parametrize(
    "bad",
    [
        judged_point(9.0, 7.1e-4, 3e-4),  # beyond by more than U
        judged_point(9.0, 4.1e-4, 1e-4),  # a good standard
        judged_point(9.0, 4.5e-4, 3e-4, rule=Rule("simple")),
        judged_point(9.0, 4.5e-4, 3e-4, budget=[replace(samples.point().budget[0], share=0.9)]),  # a noisy item
    ],
)
def test_a_real_failure_beside_undecided_points_is_still_a_notice(bad):
    certificate = document(run(*samples.undecided().points, bad, decision="fail"))
    assert certificate.title == "Notice of Unfitness"
    assert "1 of 4 results did not pass" in " ".join(certificate.verdict.sentences)


def test_a_lab_s_own_template_meets_no_new_outcome():
    verdict = lay_out(document(samples.undecided()))["verdict"]
    assert (verdict["outcome"], verdict["undecided"]) == ("none", True)


@pytest.mark.parametrize("format", FORMATS)
def test_no_value_is_certified_for_a_void_point(format):
    result = samples.void()
    result.points[1].readings = [4095.0]
    text = said(document(result, budgets=True), format)
    assert "No value is given: the codes clipped" in text and "Notice of Unfitness" in text
    assert ("0777" in text, "1.000123" in text) == (False, True)


@pytest.mark.parametrize(
    ("origins", "cited", "words"),
    [
        (["datasheet"], True, "met the specification"),
        (["procedure"], False, "met the procedure's tolerances"),
        (["datasheet", "procedure"], True, "Its tolerance is set by the procedure."),
        ([""], False, "As given with the results."),
    ],
)
def test_the_manual_is_cited_only_for_its_own_limits(origins, cited, words):
    result = run(*(samples.point(1.0 + index, limits_from=origin) for index, origin in enumerate(origins)))
    for format in ("html", "dcc", "csv"):
        text = said(document(result), format)
        assert (MANUAL in text, words in text) == (cited, True)


def draft(cli, run_id="last", format="html"):
    done = cli("certificate", run_id, "--format", format, "--draft", "--json")
    assert done.returncode == 0, done.stderr
    return text_of(Path(json.loads(done.stdout)["file"]).read_bytes(), format)


def calibrate(cli, *options, meter=(), **procedure):
    write(Path("p.yaml"), {"method": "dmm", "readings": 3, "points": [TEN_VOLTS], **procedure})
    write(Path("b.yaml"), dmm_bench(meter=meter))
    return cli("run", "p.yaml", "--bench", "b.yaml", "--simulate", "--yes", *options)


def test_a_good_34465a_against_a_5522a_is_undecided_from_the_plan_on(cli):
    points = [TEN_VOLTS, point("dci", "100 uA", "10 uA"), point("aci", "1 mA", "900 uA", frequency="1 kHz")]
    done = calibrate(cli, meter={"driver": "keysight-34465a"}, points=points)
    assert "UNDECIDED. Points: 1 pass, 2 undecided." in done.stdout and "--adjust" not in done.stdout
    assert "2 points may be left undecided" in cli("plan", "p.yaml", "--bench", "b.yaml").stdout
    assert "Cannot be decided with this standard" in draft(cli) and "Unfitness" not in draft(cli)


def test_the_terminal_shows_a_failed_zero_and_its_budget(cli):
    done = calibrate(cli, meter={"simulation": {"errors": "none", "drift": [{"function": "dcv", "offset": "2 mV"}]}})
    for words in ("Zero readings, as found", "1 zero reading out of limits", "Not tested:", "Limited calibration"):
        assert words in " ".join(done.stdout.split())
    shown = cli("show", "last", "--point", "2").stdout
    assert "Zero 2, as-found: dcv 0 V on the 10 V range" in shown and "error = +0.00" in shown


def test_a_run_is_drafted_and_issued_without_its_method(cli, monkeypatch):
    calibrate(cli)
    calibrate(cli)
    assert "not recalculated" not in cli("issue", f"{year(cli)}-0001").stderr
    others = {name: entry for name, entry in plugins._group("methods").items() if name != "dmm"}
    group = plugins._group
    monkeypatch.setattr(plugins, "_group", lambda name: others if name == "methods" else group(name))
    plugins.load_plugin.cache_clear()
    assert cli("verify", "last").returncode == 11
    assert "meter point 10.0" in draft(cli, format="readings") and "PASS" in cli("show", "last").stdout
    done = cli("issue", "last")
    assert (done.returncode, "not recalculated" in done.stderr) == (0, True)
    cli("certificate", "last", "-o", "issued.html")
    assert "not recalculated, as the method dmm was not installed" in Path("issued.html").read_text(encoding="utf-8")


def year(cli):
    return json.loads(cli("runs", "--json").stdout)[0]["id"][:4]


def test_another_item_s_certificate_is_not_withdrawn(cli):
    calibrate(cli, "--serial", "A1", "--customer", "First customer", "--customer-address", "1 Private Lane")
    number = json.loads(cli("issue", "last", "--json").stdout)["number"]
    calibrate(cli, "--serial", "B2")
    replacing = ("issue", "last", "--replace", "--earlier", number, "--reason", "Measured again")
    done = cli(*replacing)
    assert (done.returncode, "serial A1" in done.stderr, "serial B2" in done.stderr) == (2, True, True)
    assert "Private" not in done.stderr + done.stdout
    done = cli(*replacing, "--misidentified")
    assert (done.returncode, "Customer's address: changed." in done.stdout) == (0, True)
    cli("certificate", "last", "-o", "new.html")
    assert "Private" not in Path("new.html").read_text(encoding="utf-8")


def test_a_certificate_that_0_1_1_let_another_item_withdraw_is_issued_again(cli):
    """In that lab, run 2 (serial B2, `tolerance: 5 %`) replaced the certificate of run 1 (serial A1)."""
    assert cli("restore", STORED / "wronged" / "0.1.1.zip").returncode == 0
    assert "calauto issue 2026-0001 --replace --reason" in cli("issue", "2026-0001").stderr
    again = json.loads(cli("issue", "2026-0001", "--replace", "--reason", "A mistyped number", "--json").stdout)
    assert (again["replaces"], again["customer"]) == ("SIM-2026-0001", "First customer")
    assert "withdrawn in error by SIM-2026-0002" in again["differences"][0]
    assert "no longer valid" not in cli("certificate", "2026-0001", "-o", "a.html").stderr
    assert cli("issue", "2026-0002", "--amend", "--reason", "It named another customer").returncode == 0
    cli("certificate", "2026-0002", "-o", "b.html")
    assert "Private Lane" not in Path("b.html").read_text(encoding="utf-8")
    assert cli("verify").returncode == 0
    # Their results do not say whose limits they have, and the record does.
    source = json.loads(cli("show", "2026-0001", "--json").stdout)["item"]["specification"]
    assert (source in draft(cli, "2026-0001"), source in draft(cli, "2026-0002")) == (True, False)
