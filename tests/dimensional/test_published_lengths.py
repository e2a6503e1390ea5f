"""The published readings, through `run --readings` and typed at the prompt."""

import json
import shutil

import pytest

from benches import write
from length_benches import EXAMPLES

CASES = EXAMPLES.parent / "tests" / "cases" / "budgets"


@pytest.fixture
def run(cli, tmp_path):
    def go(example, *more, procedure="procedure.yaml", edits=(), readings="readings.csv", input=""):
        shutil.copytree(EXAMPLES / "dimensional" / example, tmp_path, dirs_exist_ok=True)
        for name, old, new in edits:
            text = (tmp_path / name).read_text(encoding="utf-8")
            assert old in text
            (tmp_path / name).write_text(text.replace(old, new, 1), encoding="utf-8")
        source = ("--readings", readings) if readings else ("--yes",)
        return cli("run", procedure, "--bench", "bench.yaml", "--json", *source, *more, input=input)

    return go


def expected(case):
    (output,) = json.loads((CASES / f"{case}.expect.json").read_text(encoding="utf-8"))["outputs"].values()
    return output


@pytest.mark.parametrize(
    ("example", "files", "case", "status", "within"),
    [
        ("comparator", ("procedure.yaml", "readings.csv"), "comparator-mean-of-sixteen", 0, 1e-6),
        ("comparator", ("single.yaml", "single.csv"), "comparator-part-length", 0, 1e-6),
        # The cases round the caliper's k to 1.834, and the GUM's 13 nm / sqrt(5) to 5.8 nm.
        ("caliper", ("procedure.yaml", "readings.csv"), "caliper-150-mm", 11, 1e-4),
        ("gauge-block", ("procedure.yaml", "readings.csv"), "gum-h1-end-gauge", 0, 5e-4),
    ],
)
def test_published(run, cli, example, files, case, status, within):
    done, wanted = run(example, procedure=files[0], readings=files[1]), expected(case)
    assert done.returncode == status, done.stderr
    (point,) = json.loads(done.stdout)["points"]
    assert point["value" if point["kind"] == "size" else "error"] == pytest.approx(wanted["value"], abs=1e-10)
    assert [point[key] for key in ("u", "dof", "k", "U")] == pytest.approx(
        [wanted[key] for key in ("u", "dof", "k", "U")], rel=within
    )
    assert cli("verify").returncode == 0


def test_the_books_repeatability(run):
    (figure,) = json.loads(run("comparator").stdout)["figures"]
    assert (figure["value"], figure["unit"]) == (pytest.approx(0.6557, abs=1e-4), "um")


def test_the_gums_second_order_terms(run):
    done = run("gauge-block", edits=[("procedure.yaml", "second_order: false", "")])
    assert json.loads(done.stdout)["points"][0]["u"] == pytest.approx(34e-6, abs=0.5e-6)


def test_the_caliper_typed_with_a_slip(run):
    done = run("caliper", readings="", input="150.10\n15.0125\n150.125\n150.10\n150.11\n150.10\n")
    assert "far from the expected" in done.stderr
    assert json.loads(done.stdout)["points"][0]["error"] == pytest.approx(0.107)


def test_a_guard_band_leaves_the_caliper_no_acceptance_zone(run):
    done = run("caliper", edits=[("procedure.yaml", "checks: {}", "checks: {}\ndecision: {rule: guard-band}")])
    assert any("no acceptance zone" in warning for warning in json.loads(done.stdout)["warnings"])


def test_a_blocks_correction_is_applied_by_default(run):
    done = run("caliper", edits=[("procedure.yaml", "corrections: ignore", "")])
    (point,) = json.loads(done.stdout)["points"]
    assert (point["reference"], point["error"]) == pytest.approx((150.0002, 0.1068))
    assert [(each["value"], each["sensitivity"]) for each in point["relies_on"]] == [(150, -1)]


def test_checks_come_from_the_file(run):
    asks = ("procedure.yaml", "checks: {}", "tolerance: 0.2 mm\nchecks: {slider: Does it slide}")
    assert "lacks the checks slider" in run("caliper", edits=[asks]).stderr
    readings = (EXAMPLES / "dimensional" / "caliper" / "readings.csv").read_text(encoding="utf-8")
    for outcome, status in (("pass", 0), ("fail", 11), ("maybe", 2)):
        answers = ("readings.csv", readings, f"check,nominal,reading\nslider,,{outcome}\n,150,150.1\n")
        assert run("caliper", edits=[asks, answers]).returncode == status


@pytest.mark.parametrize(
    ("example", "edit", "cause"),
    [
        ("comparator", ("readings.csv", "a (mm),b (mm)", "a (in),b (in)"), "the unit, the direction or the piece"),
        ("comparator", ("readings.csv", "25.0006,64.9992", "25.0006,"), "empty"),
        ("comparator", ("procedure.yaml", "29e-6 /K", "29"), "too large for a coefficient"),
        ("comparator", ("procedure.yaml", "readings: 16", "tolerance: {upper: 40.01}"), "not believable"),
        ("comparator", ("procedure.yaml", "readings: 16", "readings: 1"), "shows no scatter"),
        ("comparator", ("procedure.yaml", "readings: 16", "scale_expansion: 8e-6"), "`temperature_difference`"),
        ("comparator", ("procedure.yaml", "[40 mm]", "[240 mm]"), "outside the range"),
        ("comparator", ("bench.yaml", "correction: 0.2 um", "correction: 1 um"), "within its limit of error"),
        ("gauge-block", ("readings.csv", "reference,0\n", ""), "a reference reading comes here"),
        ("gauge-block", ("readings.csv", "reference,38\n", ""), "not complete"),
        ("gauge-block", ("procedure.yaml", "second_order:", "tolerance: 1 um\nsecond_order:"), "needs a known step"),
        ("gauge-block", ("procedure.yaml", "second_order:", "tolerance: 0.4\nsecond_order:"), "not believable"),
        ("gauge-block", ("procedure.yaml", "[50 mm]", "[60 mm]"), "no block of 60 mm"),
        ("gauge-block", ("procedure.yaml", "known_step: none", ""), "two certified reference blocks"),
        ("caliper", ("procedure.yaml", "checks: {}", "checks: {}\ntolerance: 50"), "not believable"),
        ("caliper", ("procedure.yaml", "[150 mm]", "[0 mm]"), "wrong unit"),
        ("caliper", ("procedure.yaml", "[150 mm]", "[120 mm]"), "no stack"),
        ("caliper", ("readings.csv", "150,150.11", "140,150.11"), "no such point"),
    ],
)
def test_refused(run, example, edit, cause):
    done = run(example, edits=[edit])
    assert done.returncode == 2
    assert cause in " ".join(done.stderr.split())


@pytest.mark.parametrize(("example", "temperature"), [("comparator", "26"), ("caliper", "14"), ("gauge-block", "21.5")])
def test_dimensional_work_has_its_own_temperature_limits(run, example, temperature):
    done = run(example, "--temperature", temperature)
    assert (done.returncode, "temperature" in done.stderr) == (2, True)


@pytest.mark.parametrize(("low", "high", "status"), [("149", "151", 11), ("149.95", "150.05", 0)])
def test_a_caliper_does_not_pass_on_the_mean_of_wild_readings(run, tmp_path, low, high, status):
    (tmp_path / "own.csv").write_text(f"reading\n{low}\n{high}\n", encoding="utf-8")
    done = run("caliper", readings="own.csv")
    assert (done.returncode, "more than the whole tolerance" in done.stdout) == (status, status == 11)


def test_a_lone_measurement_is_refused_by_file_and_point(run):
    done = run("comparator", readings="single.csv")
    assert done.returncode == 2
    assert "single.csv, at 40 mm: one measurement shows no scatter" in done.stderr


def test_a_comparator_found_beyond_its_limit_passes_nothing_between_its_points(cli, tmp_path):
    """The certificate says that it reads 1 um low, so this part is twice its tolerance too long."""
    points = [
        {"function": "length", "nominal": size, "correction": "1 um", "expanded": "0.06 um", "k": 2}
        for size in ("10 mm", "100 mm")
    ]
    row = {"range": "100 mm", "resolution": "0.01 um", "accuracy": "0.05 um"}
    comparator = {
        "driver": "manual",
        "datasheet": {"model": "comparator", "functions": {"length": [row]}},
        "certificate": {"number": "X", "laboratory": "L", "issued": "2020-01-01", "due": "2099-01-01"},
    }
    comparator["certificate"]["points"] = points
    comparator["accept"] = {"correction": "found so"}
    part = {"driver": "manual", "serial": "1"}
    procedure = {"method": "comparator", "points": ["20 mm"], "expansion": "1e-6 /K", "tolerance": "0.5 um"}
    write(tmp_path / "bench.yaml", {"instruments": {"comparator": comparator, "part": part}})
    (tmp_path / "readings.csv").write_text("a,b\n" + "5,25\n" * 5, encoding="utf-8")
    files = (write(tmp_path / "procedure.yaml", procedure), "--bench", "bench.yaml", "--readings", "readings.csv")
    (point,) = json.loads(cli("run", *files, "--json").stdout)["points"]
    assert point["decision"] == "fail" and point["error"] + point["U"] > 0.001
