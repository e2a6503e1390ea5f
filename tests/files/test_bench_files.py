"""Benches, datasheets and settings as people write them."""

import json

import pytest

from calauto.errors import InputError
from calauto.instruments.bench import Bench
from calauto.instruments.bench_file import load_bench
from calauto.instruments.models.datasheet_file import load_datasheet
from calauto.lab.lab import Lab

EXTENDS = "extends: keysight-34401a\nfunctions:\n"
HEADING = "number: K-1, issued: 2026-01-15, due: 2027-01-15"


@pytest.fixture
def saved(tmp_path):
    def save(text, name="f.yaml"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


@pytest.fixture
def bench(saved):
    """With one instrument, `it`, whose keys start on line 4."""

    def load(*lines, driver="manual"):
        return load_bench(saved("\n    ".join([f"instruments:\n  it:\n    driver: {driver}", *lines])))

    return load


def test_an_override_may_have_its_keys_in_any_case(saved):
    sheet = load_datasheet(saved("Extends: keysight-34401a\nFUNCTIONS:\n  dcv:\n  - {Range: 10 V, Accuracy: 1 %}"))
    assert sheet.find("dcv", 10, range=10).limit(10) == 0.1
    assert (sheet.model, sheet.ranges("dcv")) == ("34401A", [0.1, 1, 10, 100, 1000])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (EXTENDS + "  dcv:\n  - {range: 10 V, acuracy: 1 %}", r"line 4 \(functions.dcv\[1\].acuracy.*mean 'accuracy'"),
        (EXTENDS + "  dcv:\n  - {rnage: 10 V, accuracy: 1 %}", "line 4 .*did you mean 'range'"),
        (EXTENDS + "  dcv:\n  - {range: 10 V, accuracy: 1 mA}", r"line 4 \(functions.dcv\[1\]\).*cannot be converted"),
        (EXTENDS + "  dcv:\n  - {range: 20 V, k: 2}", "line 4 .*no such row on the range 20 V"),
        (EXTENDS + "  dvc:\n  - {range: 10 V, accuracy: 1 ppm}", "line 3 .*did you mean 'dcv'"),
        (EXTENDS + "  DCV: null", "write DCV as dcv"),
        ("extends: keysight-34401a\nconfidence: 20 %", "confidence must lie between"),
        ("extends: keysight-34401a\ntemperature: [28, 18]", "lower limit must come first"),
        ("extends: keysight-34401a\nwarm_up: '30'", "give 30 a unit"),
        ("extends: keysight-34401a\nwarm_up: -1 h", "negative"),
        ("model: X\nfunctions: {length: [{range: 200 um, accuracy: 0.5}]}", "0.5 could be in um or in mm"),
        (EXTENDS + "  dcv:\n  - {range: 10 V, temperature_coefficient: 0.01}", "could be per cent or V"),
        (EXTENDS + "  dcv:\n  - {range: 10 V, temperature_coefficient: -10 % of spec}", "negative"),
    ],
)
def test_a_doubtful_datasheet_is_refused(saved, text, message):
    with pytest.raises(InputError, match=rf"f\.yaml.*{message}"):
        load_datasheet(saved(text))


@pytest.mark.parametrize("functions", ["[1]", "{dcv: [{accuracy: 1 %}]}", "{dcv: [{range: 1 V, accuracy: 1 mA}]}"])
def test_a_fault_in_an_extended_datasheet_names_that_file(saved, functions):
    saved(f"model: X\nfunctions: {functions}", "parent.yaml")
    with pytest.raises(InputError, match=r"parent\.yaml, line 2"):
        load_datasheet(saved("extends: parent.yaml\nfunctions: {dcv: [{range: 10 V, accuracy: 1 %}]}"))


def certificate(*points):
    return "certificate:", *(f"  {key}" for key in HEADING.split(", ")), "  points:", *(f"  - {p}" for p in points)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (certificate("{function: dcv, nominal: 1 V, expandd: 1 uV, k: 2}"), "line 9 .*did you mean 'expanded'"),
        (certificate("{function: dcv, nominal: 100 mV, range: 330, expanded: 1 uV, k: 2}"), "330.0 could be in mV"),
        (certificate("{function: dcv, nominal: 1, frequency: 50, expanded: 1, k: 2}"), "cannot have a frequency"),
        (certificate(*(f"{{function: {f}, nominal: 1, expanded: 1, k: 2}}" for f in ("dcv", "dvc"))), "mean 'dcv'"),
        (("certificate:", "  fiel: c.csv"), "line 5 .*did you mean 'file'"),
        (("datasheet:", "  model: X", "  fucntions: {}"), "line 6 .*did you mean 'functions'"),
        (("switched_on: 8.30",), "line 4 .*a date and time such as"),
        (("switched_on: 2099-03-31",), "line 4 .*a date and time such as"),
    ],
)
def test_a_doubtful_bench_is_refused(bench, lines, message):
    with pytest.raises(InputError, match=rf"f\.yaml.*{message}"):
        bench(*lines)


def test_a_script_may_give_the_time_of_switching_on_as_unix_time(bench):
    assert str(bench("switched_on: 1600000000")["it"].entry.switched_on) == "2020-09-13 12:26:40+00:00"


def test_a_bare_range_that_suits_its_point_only_in_volts_is_read(bench):
    loaded = bench(*certificate("{function: dcv, nominal: 100 mV, range: 0.33, expanded: 1 uV, k: 2}"))
    assert loaded["it"].certificate.points[0].certified.range == 0.33


def test_a_lower_maximum_may_take_a_row_out_of_use(saved):
    sheet = load_datasheet(saved(EXTENDS + "  acv:\n  - {range: 750 V, maximum: 30 V}"))
    assert sheet.find("acv", 700, 1000) is None


def test_a_past_day_alone_counts_from_its_end(bench):
    assert str(bench("switched_on: 2020-03-31")["it"].entry.switched_on) == "2020-03-31 23:59:59"


def test_a_certificate_of_the_labs_own_function_is_brought_to_the_datasheets_unit(bench):
    loaded = bench(
        "datasheet: {model: X, functions: {force: [{range: 2000 N, accuracy: 0.01 %}]}}",
        *certificate("{function: force, nominal: 1 kN, correction: 50 ppm, expanded: 2 N, k: 2}"),
    )
    for member in (loaded["it"], Bench.from_json(loaded.to_json())["it"]):
        found = member.certificate.near(member.sheet, member.sheet.find("force", 1000), 1000, None)
        assert (found.unit, found.correction, found.expanded) == ("N", pytest.approx(0.05), 2)


def test_a_stored_bench_opens_though_its_files_would_now_be_refused(bench):
    stored = bench(*certificate("{function: dcv, nominal: 100 mV, expanded: 1 uV, k: 2}"), driver="hp-3458a").to_json()
    stored["datasheets"]["it"]["temperature"] = [28, 18]
    stored["certificates"]["it"]["points"][0]["range"] = 330
    member = Bench.from_json(stored)["it"]
    assert (member.sheet.temperature_band, member.certificate.points[0].certified.range) == ((28, 18), 330)


def test_a_security_code_stays_out_of_the_record_however_its_key_is_spelt(bench):
    loaded = bench("options: {Security-Code: SESAME}", driver="keysight-34401a")
    assert "SESAME" not in json.dumps(loaded.to_json())
    assert Bench.from_json(loaded.to_json()).reconnected(loaded)["it"].entry.options == {"Security-Code": "SESAME"}


DMM = "method: dmm\npoints: [{function: dcv, nominal: 10 V}, {function: acv, nominal: 10 V, frequency: 1 kHz}]"
OWN = """method: custom
function: %s
unit: V
roles: {calibrator: {part: standard, kind: calibrator}, meter: {part: item, kind: meter}}
inputs: {applied: {source: calibrator, function: dcv}, shown: {read: meter, function: dcv}}
model: error = shown - applied
points: [10 V]
"""


@pytest.fixture
def capabilities(saved):
    """Those of the points of a procedure, in a lab that declares this one row."""

    def plan(row, procedure=DMM):
        with Lab(saved(f"cmc:\n- {{{row}, expanded: 1 %}}", "calauto.yaml").parent) as lab:
            return [point.cmc for point in lab.setup(saved(procedure), "example-dmm").expected]

    return plan


@pytest.mark.parametrize("function", ["dcv", "DCV", "DC voltage"])
def test_the_labs_capability_applies_however_its_function_is_written(capabilities, function):
    row = f"function: {function}, span: [1 V, 10 V]"
    assert capabilities(row) == [pytest.approx(0.1, rel=0.03), None]
    assert capabilities(row, OWN % function) == [pytest.approx(0.1, rel=0.03)]


def test_a_capability_of_the_labs_own_may_look_like_a_slip(capabilities):
    assert capabilities("function: vac, span: [1 Pa, 100 kPa]") == [None, None]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("function: dvc, span: [1 V, 10 V]", "did you mean 'dcv'"),
        ("function: dcv, span: [10 V, 1 V]", "10 V is above 1 V"),
        ("function: dcv, span: [100, 200 mV]", "100 is above 200 mV"),
        ("function: acv, span: [1 V, 10 V], frequency: [1 kHz, 45 Hz]", "1 kHz is above 45 Hz"),
    ],
)
def test_a_capability_that_could_never_apply_refuses_its_runs_but_not_the_lab(capabilities, cli, row, message):
    with pytest.raises(InputError, match=rf"calauto\.yaml, line 2 .*{message}"):
        capabilities(row)
    assert cli("runs").returncode == 0


def test_check_takes_a_bench_whose_certificate_is_an_earlier_run(cli, saved):
    assert (
        cli("run", "dmm", "--bench", "example-dmm", "--simulate", "--yes", "--only", "dcv:10 V", "--seed", 1).returncode
        == 0
    )
    (run,) = json.loads(cli("runs", "--json").stdout)
    saved(f"instruments: {{meter: {{driver: manual, certificate: {{run: {run['id']}, due: 2099-01-01}}}}}}")
    checked = cli("check", "f.yaml", "--json")
    assert (checked.returncode, checked.stderr) == (0, "")
