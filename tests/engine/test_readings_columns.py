"""The columns of a run's file of readings, under whatever headings."""

import json
import random
import shlex

import pytest

from calauto.lab.lab import Lab

BENCH = """
instruments:
  calibrator:
    driver: manual
    serial: SRC-1
    datasheet: {model: Example source, functions: {dcv: [{range: 200 mV, accuracy: 0.005 %}]}}
    certificate:
      {number: K-2, issued: 2026-03-14, due: 2099-01-01, points: [{function: dcv, nominal: 0.1, expanded: 1 uV, k: 2}]}
  meter:
    driver: manual
    serial: UUT-1
    datasheet: {model: Meter, digits: 6.5, functions: {dcv: [{range: 200 mV, resolution: 1 uV, accuracy: 0.05 %}]}}
"""
PROCEDURE = "method: dmm\nzero: false\npoints: [{function: dcv, range: 200 mV, nominal: 100 mV}]\n"


@pytest.fixture
def run(cli, tmp_path):
    (tmp_path / "bench.yaml").write_text(BENCH)
    (tmp_path / "p.yaml").write_text(PROCEDURE)

    def run(text, options=""):
        (tmp_path / "r.csv").write_text(text.replace("|", "\n"))
        return cli("run", "p.yaml", "--bench", "bench.yaml", "--readings", "r.csv", "--json", *shlex.split(options))

    return run


def errors(done):
    """In microvolts, by phase."""
    assert done.returncode in (0, 10, 11), done.stderr
    found = json.loads(done.stdout)
    return {point["phase"]: round(point["error"] * 1e6, 3) for point in found["points"]}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("function,nominal,reading,unit|dcv,100 mV,100.01,mV", ""),
        ("function,nominal,reading,unit|dcv,0.1,100.01,mV", ""),
        ("function,unit,nominal,reading|dcv,mV,100,100.01", ""),
        ("function,nominal,reading,Result,Status|dcv,0.1,0.10001,PASS,OK", ""),
        ("function,nominal,reading,Shown (mV)|dcv,0.1,7,100.01", "--column reading=Shown"),
        ("function,Dim,nominal,reading|dcv,mV,100 mV,100.01", "--column unit=Dim"),
        ("function,nominal,reading,Result|dcv,0.1,0.10001,FAIL", "--ignore-column Result"),
    ],
)
def test_read(run, text, options):
    assert errors(run(text, options)) == {"as-found": 10}


def test_phases_are_told_by_their_cells(run):
    done = run("function,Condition,nominal,reading|dcv,As Received,0.1,0.10003|dcv,As Left,0.1,0.10001")
    assert errors(done) == {"as-found": 30, "as-left": 10}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("function,nominal,reading,Result|dcv,0.1,0.10001,FAIL", '--ignore-column "Result"'),
        ("function,nominal,reading,When|dcv,0.1,0.10003,before|dcv,0.1,0.10001,after", "'When' is not used"),
        ("function,nominal,value,indication|dcv,0.1,0.10001,0.10002", '--column "reading=HEADING"'),
        ("function,Dim,nominal,reading|dcv,mV,100 mV,0.10001", '--column "unit=Dim"'),
        ("function,nominal,reading|dcv,0.1,9.9E37 mV", "overload"),
        ("function,nominal,reading,unit|dcv,100,100.01,mV|dcv,100,OL,mV", "overload"),
        ("dcv,100 mV,100.01 mV|dcv,100 mV,100.02 mV", "there is no header row"),
    ],
)
def test_refused(run, text, words):
    done = run(text)
    assert (done.returncode, words in done.stderr) == (2, True), done.stderr


def test_what_was_read_is_said_and_recorded(run, tmp_path):
    done = run("function,nominal,Value (mV),By|dcv,0.1,100.01,x")
    line = "Read r.csv: 'function', 'nominal' in V, 'Value (mV)' as reading in mV; unused: 'By'."
    assert line in " ".join(done.stderr.split())
    with Lab(tmp_path) as lab:
        assert next(iter(lab.store.events(json.loads(done.stdout)["id"]))).data["files_read"] == [line]


@pytest.mark.parametrize("seed", range(12))
def test_columns_permuted_renamed_and_inserted_give_the_same_or_a_refusal_that_names_one(run, seed):
    draw = random.Random(seed)
    unit, phase = draw.choice(["Unit", "Reading unit", "Dim"]), draw.choice(["Phase", "Condition", "Status", "Result"])
    columns = {
        "function": ["dcv"] * 2,
        "nominal": ["100 mV"] * 2,
        draw.choice(["Reading", "READING"]): ["100.03", "100.01"],
        unit: ["mV DC"] * 2,
        phase: ["As found", "As left"],
    }
    columns |= dict(draw.sample([("By", ["x", "y"]), ("Verdict", ["PASS"] * 2), ("No", ["1", "2"])], draw.randrange(3)))
    order = draw.sample(list(columns), len(columns))
    text = "|".join(",".join(row) for row in [order, *zip(*(columns[heading] for heading in order), strict=True)])
    done = run(text)
    if done.returncode == 2:
        assert f"'{unit}'" in done.stderr, text
    else:
        assert errors(done) == {"as-found": 30, "as-left": 10}, text
