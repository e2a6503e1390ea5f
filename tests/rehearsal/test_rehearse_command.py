import json
import re

import pytest
from pypdf import PdfReader

from benches import dmm_bench, point, write

ONE_RANGE = ("rehearse", "dmm", "--bench", "example-dmm", "--only", "dcv:1 V")
TITLE = '<script>alert(1)</script> #panic("x") [bold]'


@pytest.fixture
def bad(tmp_path):
    keys = {"method": "dmm", "title": TITLE, "zero": False, "compensation": False, "leads": {"resistance": "0 ohm"}}
    write(tmp_path / "leads.yaml", {**keys, "points": [point("ohm2", "100 ohm", "90 ohm"), point("dcv", "1 V", "1 V")]})
    return ("rehearse", "leads.yaml", "--bench", "example-dmm", "--trials", 12)


def test_json_has_fractions_with_intervals_and_nothing_is_recorded(cli, tmp_path):
    done = cli(*ONE_RANGE, "--trials", 20, "--json")
    found = json.loads(done.stdout)
    assert done.returncode == 0 and not found["flagged"] and not list(tmp_path.iterdir())
    assert [each["nominal"] for each in found["points"]] == [0.1, 0.9, -0.9, 0.5]
    for part in (found, *found["points"]):
        for name in ("coverage", "false_accept", "false_reject"):
            (low, high), (count, of) = part[f"{name}_interval"], part[f"{name}_counts"]
            assert 0 <= low <= part[name] == count / of <= high <= 1
        assert part["bench_seconds"] > 2
    assert "simulated physics only" in done.stderr


def test_a_flagged_procedure_ends_with_11(cli, bad):
    done = cli(*bad)
    assert done.returncode == 11 and TITLE in done.stdout
    assert re.search(r"ohm2 90 ohm .* 0\.0 \(0\.0-26\.5\) .*FLAGGED", done.stdout)


def test_a_handful_of_trials_is_not_called_a_proof(cli):
    done = cli(*ONE_RANGE, "--trials", 1)
    assert "Too few trials" in done.stdout and "No fault found" not in done.stdout


def test_the_pdf_report(cli, bad, tmp_path):
    (tmp_path / "calauto.yaml").write_text("name: Example lab\n", encoding="utf-8")
    assert cli(*bad, "--adjust", "-o", "report.pdf").returncode == 11
    pages = [" ".join(page.extract_text().split()) for page in PdfReader(tmp_path / "report.pdf").pages]
    for words in ("Example lab", "The procedure is flagged", "against the simulated physics only", '#panic("x")'):
        assert words in pages[0]
    assert all("SIMULATED" in page for page in pages) and "Each point, as left" in " ".join(pages)


def test_the_html_report_has_its_plots_and_keeps_text_as_text(cli, bad, tmp_path):
    cli(*bad, "-o", "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.count("<svg") == 4 and "<script" not in page and "&lt;script&gt;" in page
    assert "against the simulated physics only" in page


def test_a_report_of_trials_that_all_stopped(cli, tmp_path):
    write(tmp_path / "b.yaml", dmm_bench(meter={"simulation": {"faults": [{"kind": "overload", "lasting": True}]}}))
    done = cli("rehearse", "dmm", "-b", "b.yaml", "--only", "dcv:1 V", "--trials", 2, "-o", "report.html", "--json")
    found = json.loads(done.stdout)
    assert done.returncode == 11 and found["coverage"] is None and found["unfinished"][0]["trials"] == 2
    assert "it reads overload" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(("-o", "report.docx"), ".pdf or .html"), (("-o", "no/report.pdf"), "no folder"), (("--trials", 0), "--trials")],
)
def test_bad_options_are_refused_before_any_trial(cli, arguments, cause):
    done = cli(*ONE_RANGE, *arguments)
    assert done.returncode == 2 and cause in done.stderr and not done.stdout


def test_a_wrong_simulated_datasheet_names_its_line(cli, tmp_path):
    text = json.dumps(dmm_bench({"simulation": {"datasheet": "fluke-5522b"}}), indent=1)
    (tmp_path / "b.yaml").write_text(text, encoding="utf-8")
    done = cli("rehearse", "dmm", "-b", "b.yaml")
    line = next(number for number, each in enumerate(text.splitlines(), 1) if "5522b" in each)
    assert done.returncode == 2 and f"line {line}" in done.stderr and "fluke-5522b" in done.stderr
