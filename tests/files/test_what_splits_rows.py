"""Columns, titles and sheets that change a result whatever their words, each beside one that does not."""

import json
import shlex
import shutil
from pathlib import Path

import pytest

from calauto.errors import InputError
from calauto.files import write_xlsx
from calauto.instruments.standards.certificate_file import load_certificate
from calauto.instruments.standards.formats.origin import Standard

CASE = Path(__file__).parent.parent / "cases" / "files" / "failed-standard"
HEAD, ONE, TEN = "Function,Nominal (V),Actual (V),U (uV),k", "dcv,1,1.000002,2,2", "dcv,10,10.0002,12,2"
DATA = [HEAD.split(","), TEN.split(",")]


@pytest.fixture
def load(tmp_path):
    """The certificate of SRC-1, from rows separated by | or from a workbook's sheets."""

    def read(content, **keys):
        if isinstance(content, str):
            (tmp_path / (name := "c.csv")).write_text(content.replace("|", "\n"), "utf-8")
        else:
            write_xlsx(tmp_path / (name := "c.xlsx"), content)
        source = {"file": name, "number": "K-1", "issued": "2026-01-15", "due": "2099-01-01"} | keys
        return load_certificate(source, tmp_path / "bench.yaml", standard=Standard(serial="SRC-1"))

    return read


@pytest.fixture
def on_table(cli, tmp_path):
    def run(command, text, options=""):
        (tmp_path / "t.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return cli(*command.split(), "t.csv", *shlex.split(options))

    return run


def beside(heading, first, second):
    return f"{HEAD},{heading}|{ONE},{first}|{TEN},{second}"


@pytest.mark.parametrize(
    "content",
    [
        beside("Within spec", "Yes", "No"),
        beside("In Toleranz", "ja", "nein"),
        beside("Conforme", "Oui", "Non"),
        beside("Out of limits?", "No", "Yes"),
        beside("Remarks", "", '"Out of tolerance, not adjusted"'),
        beside("Remarks", "warm", "reads high and does not meet specification"),
        beside("Status", "Aprovado", "Reprovado"),
        f"# Overall result: FAIL|{HEAD}|{TEN}",
        f"{HEAD}|{TEN}|# Within tolerance: no",
        {"Summary": [["Result", "FAIL"]], "Data": DATA},
        {"Summary": [["Points passed", 10], ["Points failed", 2]], "Data": DATA},
        {"Data": DATA, "Summary": [["Test", "Points", "Outcome"], ["DC voltage", 12, "Fail"]]},
        {"Summary": [["Test", "As found", "As left"], ["DC voltage", "FAIL", "FAIL"]], "Data": DATA},
    ],
)
def test_a_failure_is_heeded_wherever_it_stands_and_cannot_be_ignored(load, content):
    ignorable = isinstance(content, str) and content.startswith(f"{HEAD},")
    for keys in ({}, {"ignore": [content.split("|")[0].split(",")[-1]]} if ignorable else {}):
        with pytest.raises(InputError, match="says that the item failed"):
            load(content, **keys)


@pytest.mark.parametrize(
    "content",
    [
        beside("Within spec", "Yes", "Yes"),
        beside("Accredited", "Yes", "No"),
        beside("Adjusted", "No", "No"),
        beside("Technician", "AB", "CD"),
        beside("Remarks", "", "after 2 h of warm-up"),
        beside("Remarks", "within tolerance", "no failures"),
        beside("Remarks", "", '"Out of tolerance as found, adjusted"'),
        f"Received in tolerance: No|Returned in tolerance: Yes|{HEAD}|{TEN}",
        beside("Test", "1 V point", "10 V point"),
        f"# Results out of tolerance are marked; coverage 95 %; humidity in %|{HEAD}|{TEN}",
        {"Summary": [["Serial number", "SRC-1"], ["Result", "PASS"], ["Passed", 12, "Failed", 0]], "Data": DATA},
        {"Summary": [["As found", "FAIL"], ["As left", "PASS"], ["FAIL", "means outside the limits"]], "Data": DATA},
        {"Summary": [["Test", "As found", "As left"], ["DC voltage", "FAIL", "PASS"]], "Data": DATA},
        {"Data": DATA, "Standards used": [["Serial number", "9"]], "More": [["Serial number", "Due date"]]},
    ],
)
def test_what_states_no_failure_is_read_without_options(load, content):
    certificate = load(content)
    assert (certificate.points[-1].certified.correction, certificate.serial or "SRC-1") == (0.0002, "SRC-1")


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("Godkänd", "Ja", "Nej"),
        ("Godkänd", "Nej", "Nej"),
        ("Etapa", "Antes", "Depois"),
        ("Flag", "", "!"),
        ("Remarks", "", "tolerância excedida"),
        ("S/N", "REF-2", "REF-3"),
    ],
)
def test_a_column_that_sets_points_apart_is_asked_about(load, heading, first, second):
    with pytest.raises(InputError, match=rf"`ignore: \[{heading}\]`"):
        load(beside(heading, first, second))
    assert len(load(beside(heading, first, second), ignore=[heading]).points) == 2


def test_the_serial_number_is_found_wherever_it_stands(load):
    assert load({"Summary": [["Serial number", "OTHER-9"]], "Data": DATA}, sheet="Data").serial == "OTHER-9"
    assert load(f"# Serial number: REF-2|{HEAD}|{TEN}").serial == "REF-2"
    assert load(beside("S/N", "REF-2", "REF-3"), rows={"S/N": "REF-2"}).serial == "REF-2"
    own = load(beside("S/N", "REF-2", "SRC-1"))
    assert (own.serial, [each.certified.nominal for each in own.points]) == ("SRC-1", [10])
    with pytest.raises(InputError, match="cannot be shown to be for serial SRC-1"):
        load(f"Serial number,REF-2|Serial number,REF-3|{HEAD}|{TEN}")
    assert len(load("S/N,Nominal (mm),Correction (um),U (um),k|71,1,0.1,0.05,2|72,2,0.1,0.05,2").points) == 2


RELATIVE = "Function,Nominal,Unit,Correction,Rel. U,k|dcv,10,V,3e-5,{},2"
IN_PPM = "Corrections and uncertainties in ppm|Function,Nominal,Unit,Correction,U,k|dcv,10,V,3,5,2"
MAPPED = {"columns": {"expanded": "Rel. U"}}


@pytest.mark.parametrize(
    ("content", "keys", "units"),
    [
        ("Function,Nominal (V),Deviation µV/V,U uV/V,k|dcv,10,3,5,2", {"error_means": "true-minus-nominal"}, {}),
        ("Function,Nominal,Correction,MU ppm rdg,k|dcv,10 V,30 uV,5,2", {"columns": {"expanded": "MU ppm rdg"}}, {}),
        ("Function,Nominal,Unit,Correction,Unit,U,Unit,k|dcv,10,V,30,uV,0.05,mV,2", {}, {}),
        ("Function,Nominal,Actual,Unit,U,Unit,k|dcv,10000,10000.03,mV,50,uV,2", {}, {"nominal": "mV"}),
        (RELATIVE.format("5e-6"), MAPPED, {"expanded": "1"}),
        (RELATIVE.format("5e-4"), MAPPED, {"expanded": "%"}),
        (IN_PPM, {}, {"correction": "ppm", "expanded": "ppm"}),
        ("Uncertainties in uV|Function,Nominal,Actual,U,k|dcv,10,10.00003,50,2", {}, {"expanded": "uV"}),
    ],
)  # fmt: skip
def test_a_figure_in_another_unit_is_read_so_or_asked_about(load, content, keys, units):
    if units:
        with pytest.raises(InputError, match="`units: "):
            load(content, **keys)
    point = load(content, units=units, **keys).points[0].certified
    assert (point.nominal, point.correction, point.expanded) == pytest.approx((10, 30e-6, 50e-6))


def test_a_certificates_refusal_names_what_settles_it(on_table):
    assert "the header row is missing" in on_table("standard", f"{ONE}|{TEN}").stderr
    slip = f"{HEAD}|{TEN}".replace("Function", "Funktion")
    assert "--column function=Funktion" in on_table("standard", slip).stderr
    assert on_table("standard", slip, "--column function=Funktion").returncode == 0
    assert "--unit-of expanded=ppm" in on_table("standard", IN_PPM).stderr
    assert "50 uV" in on_table("standard", IN_PPM, "--unit-of expanded=ppm --unit-of correction=ppm").stdout


@pytest.mark.parametrize(
    ("heading", "first", "second", "status"),
    [
        ("Stage", "Pre-adjust", "Post-adjust", 11),
        ("Etapa", "Antes", "Depois", 2),
        ("Stage", "1", "2", 2),
        ("Gültig", "ja", "nein", 2),
        ("Operator", "AB", "CD", 0),
        ("Notes", "", "lead moved", 0),
    ],
)
def test_readings_from_before_and_after_are_never_averaged(on_table, tmp_path, heading, first, second, status):
    """The tolerance is 5 mV about 10.0002 V: the mean of all passes, and the later readings fail."""
    shutil.copytree(CASE, tmp_path, dirs_exist_ok=True)
    (tmp_path / "standard.csv").write_text(f"{HEAD}\n{TEN}")
    later = "10.0054 V" if status else "10.0030 V"
    rows = [f"dcv,10 V,10.0030 V,{first}"] * 10 + [f"dcv,10 V,{later},{second}"] * 3
    done = on_table(
        "run procedure.yaml --bench bench.yaml --readings", "|".join([f"function,nominal,reading,{heading}", *rows])
    )
    assert done.returncode == status, done.stderr
    assert status != 2 or f'--ignore-column "{heading}"' in done.stderr


@pytest.mark.parametrize(
    ("text", "where"),
    [
        ("Reading,Channel|1.1,101|5.1,102|1.3,101|5.1,102", "Channel=101"),
        ("Reading,Overload|1.1,0|1.2,1|1.3,0", "Overload=0"),
        ("Reading,Port|1.1,7|9.1,8|1.3,7|9.1,8", "Port=7"),
        ("Reading,Jack|1.1,front|5.1,rear|1.3,front|5.1,rear", "Jack=front"),
        ("Reading,Unit|1.1,Volt DC|1.2,Volt AC|1.3,Volt DC", "Unit=Volt DC"),
        ("Reading,Function|1.1,VOLT:DC|1.2,CURR:DC|1.3,VOLT:DC", "Function=VOLT:DC"),
    ],
)
def test_a_log_of_several_things_is_not_averaged(on_table, text, where):
    assert f'--where "{where}"' in on_table("analyze readings", text).stderr
    done = on_table("analyze readings", text, f"--where '{where}' --json")
    assert json.loads(done.stdout)["value"] == pytest.approx(1.2)


@pytest.mark.parametrize("labels", ["Jack front front rear rear", "Day 4 4 5 5", "Unit mV mVDC mV mV"])
def test_labels_that_change_nothing_do_not_stop_a_log(on_table, labels):
    rows = zip(["Reading", "1.1", "1.3", "1.3", "1.1"], labels.split(), strict=True)
    done = on_table("analyze readings", "|".join(map(",".join, rows)), "--json")
    assert json.loads(done.stdout)["value"] == pytest.approx(1.2)


@pytest.mark.parametrize(
    ("headings", "first", "second", "outcome"),
    [
        ("Disposition", "In use", "Scrapped (dropped)", "retired"),
        ("Disposition", "In use", "Scrapped 2026-11-02", "retired"),
        ("Condition", "Good", "Damaged - do not use", "out-of-service"),
        ("Condition", "Good", "Cracked case so do not use", "refused"),
        ("Last Cal Passed", "Yes", "No", "refused"),
        ("As Found,As Left", "Pass,Pass", "Fail,Fail", "refused"),
        ("As Found,As Left", "Pass,Pass", "Fail,", "refused"),
        ("As Found,As Left", "Pass,Pass", "Fail,Pass", "in-service"),
        ("Range,Units", "10,V", "60,days", "in-service"),
        ("Critical,Vendor", "Yes,Acme", "No,Repair Co", "in-service"),
    ],
)
def test_an_assets_status(on_table, headings, first, second, outcome):
    rows = f"Tag,{headings},Last Cal,Interval (months)|A-1,{first},2026-01-14,12|B-2,{second},2026-01-14,12"
    done = on_table("assets import", rows, "--dry-run")
    if outcome == "refused":
        assert (done.returncode, "--ignore-column" in done.stderr) == (2, True)
    else:
        assert f"B-2 {outcome} 12 months" in " ".join(done.stdout.split()), done.stderr
