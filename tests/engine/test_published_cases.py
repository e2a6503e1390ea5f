"""The two worked calibrations of Trembovetska et al., from a file and typed at the prompt."""

import csv
import json
import shutil

import pytest

from benches import CASES
from calauto import Lab
from calauto.engine.record.history import read_record

RUN = ("run", "procedure.yaml", "--bench", "bench.yaml", "--json")
STATUS = {"pass": 0, "adjust": 10}


@pytest.fixture
def handheld(tmp_path):
    shutil.copytree(CASES / "handheld-100v-dc", tmp_path, dirs_exist_ok=True)
    return tmp_path


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


@pytest.mark.parametrize("typed", [False, True])
@pytest.mark.parametrize("case", ["handheld-100v-dc", "bench-100v-ac"])
def test_case(cli, tmp_path, case, typed):
    shutil.copytree(CASES / case, tmp_path, dirs_exist_ok=True)
    expect = json.loads((tmp_path / "expect.json").read_text(encoding="utf-8"))
    rows = csv.DictReader((tmp_path / "readings.csv").read_text(encoding="utf-8").splitlines())
    keys = "".join(f"{row['reading']}\n" for row in rows)
    done = cli(*RUN, "--yes", input=keys) if typed else cli(*RUN, "--readings", "readings.csv")
    run = json.loads(done.stdout)
    assert (done.returncode, run["decision"], run["warnings"]) == (STATUS[expect["decision"]], expect["decision"], [])
    (point,), (wanted,) = run["points"], expect["points"]
    assert point["conformity"] == wanted.pop("conformity")
    assert {key: point[key] for key in wanted} == pytest.approx(wanted, rel=1e-9)
    assert json.loads(cli("show", run["id"], "--json").stdout) == run
    assert json.loads(cli("runs", "--json").stdout) == [
        {key: run[key] for key in run if key not in ("points", "zeros", "messages")}
    ]
    assert cli("verify").returncode == 0


@pytest.mark.parametrize(
    ("treatment", "error", "expanded"), [("add-to-uncertainty", 0.1, 0.085), ("ignore", 0.1, 0.082)]
)
def test_treatments_of_the_correction(cli, handheld, treatment, error, expanded):
    edit(handheld / "procedure.yaml", "corrections: apply", f"corrections: {treatment}")
    (point,) = json.loads(cli(*RUN, "--readings", "readings.csv").stdout)["points"]
    assert (point["error"], point["U"]) == (pytest.approx(error), pytest.approx(expanded, abs=5e-4))


def test_a_correction_beyond_the_makers_limit_may_not_be_ignored(cli, handheld):
    edit(handheld / "procedure.yaml", "corrections: apply", "corrections: ignore")
    edit(handheld / "calibrator-certificate.yaml", "0.003 V", "0.011 V")
    done = cli(*RUN, "--readings", "readings.csv")
    assert done.returncode == 2 and "11 mV" in done.stderr and "10 mV" in done.stderr


# T = 0.6 V and U = 0.0825 V: adjust beyond 0.42 V, and conform to 0.5175 V.
@pytest.mark.parametrize(
    ("reading", "adjustable", "rule", "conformity", "decision", "status"),
    [
        ("100.4", "true", "guard-band", "pass", "pass", 0),
        ("100.5", "true", "guard-band", "pass", "adjust", 10),
        ("100.5", "false", "guard-band", "pass", "pass", 0),
        ("100.6", "true", "guard-band", "fail", "adjust", 10),
        ("100.6", "false", "guard-band", "fail", "fail", 11),
        ("100.6", "false", "simple", "pass", "pass", 0),
        ("100.6", "false", "four-state", "conditional-pass", "fail", 11),
        ("99.4", "false", "simple", "fail", "fail", 11),
    ],
)
def test_decisions(cli, handheld, reading, adjustable, rule, conformity, decision, status):
    edit(handheld / "readings.csv", "100.1 V", f"{reading} V")
    edit(handheld / "meter.yaml", "adjustable: true", f"adjustable: {adjustable}")
    edit(handheld / "procedure.yaml", "rule: guard-band", f"rule: {rule}")
    done = cli(*RUN, "--readings", "readings.csv")
    (point,) = json.loads(done.stdout)["points"]
    assert (point["conformity"], point["decision"], done.returncode) == (conformity, decision, status)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("100.1 V", "OL", "overload"),
        ("100.1 V", "9.9E37", "overload"),
        ("100.1 V", "nan", "line 3"),
        ("100.1 V", "100.1 A", "line 3"),
        ("100.1 V", "", "line 3"),
        ("dcv,200 V,0 V,,zero,0.0 V\n", "", "zero"),
        ("200 V,100 V", "200 V,10 V", "no point"),
    ],
)
def test_a_doubtful_file_is_refused_and_leaves_no_run(cli, handheld, old, new, words):
    edit(handheld / "readings.csv", old, new)
    done = cli(*RUN, "--readings", "readings.csv")
    assert done.returncode == 2 and "readings.csv" in done.stderr and words in done.stderr
    assert json.loads(cli("runs", "--json").stdout) == []


def test_fewer_readings_than_the_procedure_asks_for_are_flagged(cli, handheld):
    edit(handheld / "procedure.yaml", "corrections:", "readings: 5\ncorrections:")
    (warning,) = json.loads(cli(*RUN, "--readings", "readings.csv").stdout)["warnings"]
    assert "1 of the 5 readings" in warning


def test_readings_are_judged_and_certified_as_of_their_own_date(cli, handheld):
    edit(handheld / "calibrator-certificate.yaml", "2026-06-01", "2020-06-01")
    edit(handheld / "calibrator-certificate.yaml", "2099-06-01", "2021-06-01")
    run = (*RUN, "--readings", "readings.csv", "--date")
    for day, words in [("2021-06-02", "expired"), ("2020-05-31", "is dated"), ("2098-01-01", "still to come")]:
        refused = cli(*run, day)
        assert refused.returncode == 2 and words in refused.stderr
    assert json.loads(cli(*run, "2021-06-01").stdout)["finished"].startswith("2021-06-01")
    assert cli("certificate", "last", "-o", "draft.html").returncode == cli("verify").returncode == 0
    assert "entered from the file readings.csv on 20" in (handheld / "draft.html").read_text(encoding="utf-8")


def test_as_left_readings_in_the_file_decide(cli, handheld):
    rows = [
        ("as found", "zero", "0 V", 0),
        ("as found", "point", "100 V", 101),
        ("as-left", "zero", "0 V", 0),
        ("as-left", "point", "100 V", 100.5),
    ]
    lines = [
        "phase,kind,nominal,reading,function,temperature",
        *(",".join(map(str, (*row, "dcv", 22.5))) for row in rows),
    ]
    (handheld / "both.csv").write_text("\n".join(lines), encoding="utf-8")
    run = json.loads(cli(*RUN, "--readings", "both.csv").stdout)
    assert [point["decision"] for point in run["points"]] == ["adjust", "pass"]
    assert (run["decision"], run["temperature"], run["humidity"]) == ("pass", [22.5, 22.5], None)


def test_terms_cmc_and_monte_carlo(cli, handheld):
    edit(handheld / "procedure.yaml", "nominal: 100 V}", "nominal: 100 V, terms: [{name: emf, standard: 30 mV}]}")
    edit(
        handheld / "procedure.yaml",
        "corrections:",
        "terms: [{name: leads, standard: 0.04 %}]\nmonte_carlo: {}\ncorrections:",
    )
    (handheld / "calauto.yaml").write_text(
        "cmc: [{function: dcv, span: [1 V, 1 kV], expanded: 0.2 %}]", encoding="utf-8"
    )
    (point,) = json.loads(cli(*RUN, "--readings", "readings.csv").stdout)["points"]
    u = (0.041243181254602565**2 + 0.03**2 + 0.04**2) ** 0.5
    assert (point["u"], point["computed_U"], point["U"]) == pytest.approx((u, 2 * u, 0.2))
    assert point["acceptance_upper"] == pytest.approx(0.4)
    assert point["monte_carlo"]["u"] == pytest.approx(u, rel=0.01)
    assert cli("verify").returncode == 0


def test_a_slip_is_questioned_and_retyped(cli, handheld):
    done = cli(*RUN, "--yes", input="0\n10,01,\n1001\n100.2\nb\n100.1\n\n")
    assert json.loads(done.stdout)["points"][0]["readings"] == [100.1]
    assert "1.001 kV is far from the expected 100 V" in done.stderr
    with Lab(handheld) as lab:
        raw = read_record(lab.store.events(json.loads(done.stdout)["id"])).raw_readings()
    assert [(each.value, each.outcome) for each in raw] == [(0, "used"), (100.2, "superseded"), (100.1, "used")]


def test_an_implausible_reading_that_is_typed_twice_is_kept_and_measured_again(cli, handheld):
    done = cli(*RUN, "--yes", input="0\n120\n120\n\n120.1\n120.1\n\n")
    (point,) = json.loads(done.stdout)["points"]
    assert (point["superseded"], point["readings"], point["conformity"]) == ([[120.0]], [120.1], "fail")


def test_every_prompt_answered_by_hand(cli, handheld):
    keys = [
        *("23", "45"),  # conditions
        *("", ""),  # standby, wiring
        *("", "", "0.0", ""),  # meter's dial, 0 V, zero reading, keep it
        *("", "", "", ""),  # standby, 20 V, the meter shows it, standby
        *("", "y", ""),  # a stray Enter is no answer to the hazard; yes; 100 V
        *("100.3", "", "b", "100.1", ""),  # reading, steady, retype it, keep it
        "",  # standby
    ]
    done = cli(*RUN, input="\n".join(keys) + "\n")
    run = json.loads(done.stdout)
    assert (done.returncode, run["points"][0]["readings"], run["temperature"]) == (0, [100.1], [23, 23])
    order = [done.stderr.index(words) for words in ("20 V DC", "HAZARDOUS VOLTAGE comes next", "to 100 V DC")]
    assert order == sorted(order)


def test_input_that_ends_while_a_hand_worked_source_is_live_raises_the_alarm(cli, handheld):
    done = cli(*RUN, input="\n" * 5 + "0.0\n" + "\n" * 3)  # as far as the wiring check at 20 V
    assert done.returncode == 3 and json.loads(done.stdout)["source_may_be_live"]
    assert "MAY STILL BE LIVE" in done.stderr


def test_yes_invents_no_reading_and_the_run_resumes(cli, handheld):
    stopped = cli(*RUN, "--yes", input="0.1\n")
    assert stopped.returncode == 3 and json.loads(stopped.stdout)["decision"] is None
    for path in handheld.glob("*.yaml"):
        path.unlink()
    run = json.loads(cli("resume", "--yes", "--json", input="0.0\n100.1\n").stdout)
    assert (run["decision"], run["points"][0]["zero"]) == ("pass", 0.0)
    assert cli("resume", run["id"]).returncode == 2


@pytest.mark.parametrize("treatment", ["apply", "add-to-uncertainty"])
def test_the_statement_with_the_digit_kept_apart(cli, handheld, treatment):
    edit(handheld / "procedure.yaml", "corrections: apply", f"corrections: {treatment}")
    cli(*RUN, "--readings", "readings.csv")
    assert "error = +0.1 V, U = 0.015 V + 1 digit" in cli("show", "last").stdout
