"""Certificates as tables: every column is used, refused or reported. And `calauto standard`."""

import json
import random
import shutil
from datetime import datetime
from pathlib import Path

import pytest

from calauto.errors import InputError
from calauto.files import write_xlsx
from calauto.instruments.standards.certificate_file import load_certificate
from calauto.instruments.standards.formats.origin import Standard
from calauto.reports.certificate.formats import write
from calauto.reports.certificate.model import Certificate, Release
from made_up_runs import point, result

CASE = Path(__file__).parent.parent / "cases" / "files" / "failed-standard"
RUN = ("run", "procedure.yaml", "--bench", "bench.yaml", "--readings", "readings.csv")
HEAD, ROW = "Function,Nominal (V),Actual (V),U (uV),k", "dcv,10,10.00001,12,2"
FOUND = ROW.replace("10.00001", "10.00041")
THEIRS = "Größe;Soll (V);Ist (V);MU (µV);Prüfer\nGleichspannung;10;10,00020;12;AB\n"
MAPPING = ("--column=function=Größe", "--column=nominal=Soll", "--column=true=Ist (V)", "--column=expanded=MU")
MAPPING += ("--k=2", "--result=Gleichspannung=dcv")


@pytest.fixture
def load(tmp_path):
    def read(content, standard=None, **keys):
        name = "c.csv" if isinstance(content, str) else "c.xlsx"
        (tmp_path / name).write_text(content, "utf-8") if name == "c.csv" else write_xlsx(tmp_path / name, content)
        source = {"file": name, "number": "K-1", "issued": "2026-01-15", "due": "2099-01-01"} | keys
        given = {key: value for key, value in source.items() if value}
        return load_certificate(given, tmp_path / "bench.yaml", standard=standard)

    return read


@pytest.fixture
def bench(tmp_path):
    """A bench whose standard's certificate, standard.csv, says FAIL. Gives a way to add keys to that standard."""
    shutil.copytree(CASE, tmp_path, dirs_exist_ok=True)
    path = tmp_path / "bench.yaml"
    return lambda line: path.write_text(path.read_text().replace("    serial: SRC-1", f"    serial: SRC-1\n    {line}"))


def figures(certificate):
    points = [each.certified for each in certificate.points]
    return [(p.function, p.frequency, round(p.nominal + p.correction, 12), round(p.expanded, 12), p.k) for p in points]


@pytest.mark.parametrize(
    ("content", "keys", "said"),
    [
        (f"{HEAD},Status,Notes\n{ROW},PASS,warm", {}, "'Status'; unused: 'Notes'"),
        (f"{HEAD},When,Status\n{FOUND},As received,FAIL\n{ROW},As returned,PASS", {}, "not read: the rows as found"),
        (f"{HEAD},When\n{FOUND},Before\n{ROW},After", {"rows": {"When": "After"}}, "with 'After' under 'When'"),
        (f"{HEAD},As left\n{FOUND},10.00001", {"columns": {"true": "As left"}, "unit": "V"}, "'As left' as true"),
        (f"{HEAD},As found status,As left status\n{ROW},FAIL,PASS", {}, "unused: 'As found status'"),
        (f"{HEAD}\n{ROW}\n{ROW}", {}, "several results for dcv 10 V, merged"),
        (f"{HEAD}\n{ROW.replace('dcv', 'DC Voltage Output')}", {}, "'DC Voltage Output' as dcv"),
        ("Nominal,Actual,U,k,Unit\n10000,10000.01,0.012,2,mV DC", {}, "'Unit'"),
        (f"{HEAD},Status\n{ROW},Aprovado", {"ignore": ["Status"]}, "ignored: 'Status'"),
        ("All values in mV\nFunction,Nominal,Actual,U,k\ndcv,10000,10000.01,0.012,2", {}, "'Actual' as true in mV"),
        ("U unit,Nominal,Correction,U,k,Correction unit\nuV,10 V,0.01,12,2,mV", {"function": "dcv"}, "in mV"),
        (f"Serial no.:,SRC-1\nDue date: 2027-03-01\n\n{HEAD}\n{ROW}", {"due": None}, "`serial` from the title; `due`"),
    ],
)
def test_it_says_what_it_took(load, content, keys, said):
    certificate = load(content, **keys)
    assert figures(certificate) == [("dcv", None, 10.00001, 12e-6, 2)]
    assert said in certificate.origin.account


@pytest.mark.parametrize(
    ("content", "keys", "cause"),
    [
        (f"{HEAD},Status\n{ROW},FAIL", {"ignore": ["Status"]}, r"failed \(line 2: 'FAIL' under 'Status'\)"),
        (f"{HEAD},Status\n{ROW},PASS\n{ROW},FAIL", {"rows": {"Status": "PASS"}}, "would hide a failure"),
        (f"{HEAD},Result,Befund\n{ROW},PASS,n.i.O.", {}, "failed"),
        (f"{HEAD},In tolerance\n{ROW},No", {}, "failed"),
        (f"{HEAD},,Notes\n{ROW},FAIL,", {}, "FAIL"),
        (f"Overall result:,FAIL\n{HEAD}\n{ROW}", {}, "failed"),
        (f"{HEAD},Status\n{ROW},Reprovado", {}, "is 'Reprovado' under 'Status' a pass"),
        (f"{HEAD},Result\n{ROW},Reprovado", {}, "is 'Reprovado' under 'Result' a pass"),
        (f"{HEAD},When,Status\ndcv,1,1.1,1,2,As found,FAIL\n{ROW},As left,PASS", {}, r"failed \(line 2"),
        (f"{HEAD},When\n{FOUND},Before\n{ROW},After", {}, r"`rows: \{When: TEXT\}`"),
        (f"{HEAD},Etapa\n{FOUND},Antes\n{ROW},Depois", {}, "differ by more than their U"),
        (f"{HEAD},Reading as left\n{FOUND},10.00001", {}, "'Reading as left' seems to hold the results as left"),
        (f"{HEAD},Reference (V)\n{ROW},10.1", {}, "two columns, 'Actual .V.' and 'Reference .V.'"),
        (f"{HEAD}\n{ROW.replace('10.00001', '9.9E37')}", {}, "overload"),
        (f"{HEAD}\n{ROW.replace('dcv', 'Voltage')}", {}, "is 'Voltage' dcv or acv"),
        ("Function,Reading,Reference,U,k\nResistance,100.01,100,0.001,2", {}, "two-wire or four-wire"),
        ("Function,Nominal,Actual,U,k,Unit\ndcv,1,1,1,2,mV\ndcv,2,2,1,2,", {}, "column 'Unit': the cell is empty"),
        ("Function,Nominal,Actual,U,k,Unit\ndcv,1,1,1,2,V AC", {}, "'V AC' is no unit for dcv"),
        ("Function,Nominal,Correction,U,k,Scale\ndcv,10 V,30,12,2,uV", {}, "'Scale'"),
        ("Function,Range,Nominal,Actual,U,k\ndcv,330 mV,100,100.001,0.001,2", {}, "is 100 in V, on the range 330 mV"),
        (f"{HEAD},Frequenz (Hz)\n{ROW},50", {}, "cannot have a frequency"),
    ],
)  # fmt: skip
def test_what_could_change_the_result_stops_the_read(load, content, keys, cause):
    with pytest.raises(InputError, match=cause):
        load(content, **keys)


def test_only_the_items_own_serial_number_is_taken(load):
    assert load(f"Reference serial no.,9\nUserID,7\n{HEAD}\n{ROW}").serial == ""
    assert load(f"{HEAD},Seriennummer,Std S/N\n{ROW},0077,9").serial == "0077"


@pytest.mark.parametrize(("format", "suffix"), [("dcc", "xml"), ("csv", "csv"), ("xlsx", "xlsx")])
def test_our_own_document_is_refused_if_only_a_zero_failed(tmp_path, format, suffix):
    def read_back(verdict):
        zero = point(nominal=0.0, conformity=verdict, decision="pass" if verdict == "pass" else "adjust")
        run = result("2026-0001", points=[point()], zeros=[zero], decision=zero.decision)
        release = Release(number="C-1", issued=run.finished, authorised_by="Demo signatory")
        (tmp_path / f"c.{suffix}").write_bytes(write(Certificate(result=run, release=release), format, list))
        return load_certificate({"file": f"c.{suffix}", "due": "2099-01-01"}, tmp_path / "bench.yaml")

    assert len(read_back("pass").points) == 1
    with pytest.raises(InputError, match="says that the item failed"):
        read_back("fail")


def test_a_function_written_once_holds_for_the_rows_below_that_it_suits(load):
    rows = "DC Volts,1 V,,0,1 uV,2\n,2 V,,0,1 uV,2\n,1 V,1 kHz,0,1 uV,2\nDC Amps,1 A,,0,1 uA,2\n,2 A,,0,1 uA,2"
    content = f"Function,Nominal,Frequency,Correction,U,k\n{rows}"
    assert [each.function for each in load(content).points] == ["dcv", "dcv", "acv", "dci", "dci"]
    with pytest.raises(InputError, match="line 7: it does not say which function"):
        load(f"{content}\n,5 V,,0,1 uV,2")


def test_rising_and_falling_results_may_differ(load):
    certificate = load("nominal,correction,U,k,Way\n5 mm,1 um,1 um,2,up\n5 mm,7 um,1 um,2,down")
    assert figures(certificate) == [("length", None, 5.004, 0.004, 2)]  # 0 to 2 and 6 to 8 um


def test_another_sheet_is_reported_or_stops_the_read(load):
    def sheet(row, status="PASS"):
        return [[*HEAD.split(","), "Status"], [*row.split(","), status]]

    assert "unused sheets: 'More'" in load({"DC": sheet(ROW), "More": sheet("dcv,1,1,1,2")}).origin.account
    with pytest.raises(InputError, match="the sheet 'More' says that the item failed"):
        load({"DC": sheet(ROW), "More": sheet("dcv,1,1,1,2", "FAIL")})
    with pytest.raises(InputError, match="the sheet 'As left' seems to hold the results as left"):
        load({"As found": sheet(FOUND), "As left": [["Point", "Value"], [10, 10.00001]]})


@pytest.mark.parametrize(
    ("title", "functions", "meant"),
    [
        ("DC Amps", (), "dci"),
        ("Current (DC) output", (), "dci"),
        ("Resistance", (), "ohm4"),
        ("Resistance", ("ohm2",), "ohm2"),
        ("Ohms 2W", (), "ohm2"),
        ("resistance", ("resistance",), "resistance"),
        ("DC Current Clamp", (), "DC Current Clamp"),
    ],
)
def test_a_title_is_taken_for_the_function_that_it_plainly_is(load, title, functions, meant):
    content = f"Function,Nominal,Correction,U,k\n{title},1,0,0.1,2"
    assert load(content, Standard(functions=functions)).points[0].function == meant


COLUMNS = {
    "Function": ["DC Volts", "DC Volts", "AC Volts"],
    "Condition": ["As Found", "As Left", "As Left"],
    "Nominal (V)": ["10", "10", "1"],
    "Frequency": ["", "", "1 kHz"],
    "Correction": ["410", "10", "-0.08"],
    "Correction unit": ["uV", "uV", "mV"],
    "Uncertainty (uV)": ["12", "12", "40"],
    "k": ["2", "2", "2.1"],
    "Status": ["FAIL", "PASS", "PASS"],
}
INSERTED = [
    ["1", "2", "3"], ["0.5", "0.25", "7"], ["AB", "AB", "CD"], ["", "", ""], ["mV", "mV", "mV"], ["OK", "OK", "OK"],
    ["As Left", "As Found", "As Left"], ["PASS", "FAIL", "PASS"], ["2026-01-15"] * 3, ["50 Hz"] * 3,
]  # fmt: skip
HEADINGS = ["Remark", "Limit", "Temp", "Xyz", "Prüfer", "Lower", "Spec", "TUR", "Step"]


@pytest.mark.parametrize("seed", range(4))
def test_permuted_renamed_and_inserted_columns_give_the_same_or_a_refusal_that_names_one(load, seed):
    chance, outcomes = random.Random(seed), set()
    for _ in range(40):
        columns, changed = dict(COLUMNS), chance.sample(HEADINGS, chance.randrange(3))
        for heading in changed:
            renamed = chance.choice([name for name in COLUMNS if name in columns])
            columns[heading] = columns.pop(renamed) if chance.random() < 0.5 else chance.choice(INSERTED)
        order = chance.sample(list(columns), len(columns))
        content = "\n".join(map(",".join, [order, *zip(*map(columns.get, order), strict=True)]))
        try:
            read, refusal = figures(load(content)), ""
        except InputError as error:
            read, refusal = None, str(error)
        outcomes.add(bool(refusal))
        if refusal:
            assert any(heading in refusal for heading in changed), (content, refusal)
        else:
            assert read == [("dcv", None, 10.00001, 12e-6, 2), ("acv", 1000, 0.99992, 40e-6, 2.1)], content
            assert ["PASS", "FAIL", "PASS"] not in columns.values(), content
    assert outcomes == {True, False}


def test_a_failed_standard_that_is_meant_prints_as_a_deviation(cli, bench):
    assert "accept: {failed: WHY}" in cli(*RUN).stderr
    bench("accept: {failed: used with its corrections}")
    done = cli(*RUN, "--json")
    assert done.returncode == 0
    (deviation,) = json.loads(done.stdout)["deviations"]
    assert "K-2 says that the item failed (line 3: 'FAIL' under 'Status'). Accepted: used with its" in deviation


def test_a_recall_takes_the_results_as_found_of_a_standard_that_failed(cli, bench, tmp_path):
    (tmp_path / "standard.csv").write_text(f"{HEAD}\n{ROW}")
    assert cli(*RUN).returncode == 0
    rows = f"{FOUND},As found,FAIL\n{ROW},As left,PASS"
    (tmp_path / "new.csv").write_text(
        f"Certificate,K-3\nIssued,{datetime.now().astimezone().date()}\n{HEAD},When,Status\n{rows}"
    )
    done = cli("recall", "SRC-1", "--certificate", "new.csv", "--since", "2026-03-14", "--json")
    (moved,) = json.loads(done.stdout)["runs"][0]["points"]
    assert moved["new_error"] == pytest.approx(10.0003 - 10.00041)
    assert "the rows as found; `number` from the title" in done.stderr


def test_standard_shows_each_point_beside_the_makers_limit(cli, tmp_path):
    rows = "dcv,10,10.00001,12,2\ndcv,20,20.03,12,2"
    (tmp_path / "c.csv").write_text(f"Model,5522A\nSerial number,77\nDue date,2020-01-31\n{HEAD}\n{rows}")
    done = cli("standard", "c.csv", "--json")
    shown = json.loads(done.stdout)
    assert (done.returncode, shown["serial"], shown["missing"]) == (10, "77", ["number", "issued"])
    assert [doubt["kind"] for doubt in shown["doubts"]] == ["expired", "correction"]
    # The 5522A's 33 V range: 12 ppm + 20 uV in a year.
    points = [(each["true"], each["U"], each["limit"], each["doubts"]) for each in shown["points"]]
    assert points == [
        (10.00001, 12e-6, pytest.approx(140e-6), []),
        (20.03, 12e-6, pytest.approx(260e-6), ["correction"]),
    ]
    assert "20.03 V" in done.stderr
    (tmp_path / "c.csv").write_text(f"{HEAD}\n{ROW}")
    assert cli("standard", "c.csv", "--datasheet", "fluke-5522a").returncode == 0


def test_a_saved_mapping_serves_the_next_certificate_and_never_alters_a_run(cli, bench, tmp_path):
    (tmp_path / "last.csv").write_text(THEIRS, encoding="utf-8")
    refused = cli("standard", "last.csv")
    assert (refused.returncode, "--column nominal=HEADING" in refused.stderr, "'Soll'" in refused.stderr) == (
        2,
        True,
        True,
    )
    assert cli("standard", "last.csv", *MAPPING, "--save", "theirs").returncode == 0

    following = THEIRS.replace("Ist (V)", "Ist (mV)").replace("10,00020", "10000,10")
    (tmp_path / "standard.csv").write_text(following, encoding="utf-8")
    for command in (("standard", "standard.csv"), ("plan", *RUN[1:4]), ("check", "bench.yaml"), RUN):
        done = cli(*command)
        assert done.returncode == 0
        assert "with the saved mapping 'theirs'" in " ".join((done.stdout + done.stderr).split()), command
    assert cli("standard", "standard.csv", "--mapping", "none").returncode == 2

    (run,) = json.loads(cli("runs", "--json").stdout)
    before = cli("show", run["id"], "--json").stdout
    assert json.loads(before)["points"][0]["reference"] == pytest.approx(10.0001, abs=1e-12)
    (tmp_path / "certificate-mappings" / "theirs.yaml").write_text("k: 3")
    assert (cli("show", run["id"], "--json").stdout, cli("verify").returncode) == (before, 0)


def test_a_sources_mapping_is_not_taken_for_a_meter_unasked(cli, tmp_path):
    (tmp_path / "c.csv").write_text(THEIRS, encoding="utf-8")
    assert cli("standard", "c.csv", *MAPPING, "--save", "../out").returncode == 2
    cli("standard", "c.csv", *MAPPING, "--save", "theirs")
    assert "would turn round the signs" in cli("standard", "c.csv", "--datasheet", "keysight-34401a").stderr
    assert cli("standard", "c.csv", "--datasheet", "keysight-34401a", "--mapping", "theirs").returncode == 0
    cli("standard", "c.csv", "--save", "copy")
    assert "'copy' and 'theirs' all fit it" in cli("standard", "c.csv").stderr
