"""Slips and stray readings where no shipped datasheet gives a yardstick: a balance and a thermometer."""

import json

import pytest

from benches import write
from calauto.reports.certificate.verdict import verdict_of
from calauto.results import RunResult

BALANCE = {"range": "220 g", "resolution": "1 mg", "accuracy": "5 mg + 20 ppm"}
BATH = {"range": "200 degC", "minimum": "-100 degC", "resolution": "0.01 K", "accuracy": "0.5 K"}
CMC = [
    {"function": "temperature", "span": ["-80 degC", "0 degC"], "expanded": "0.3 K"},
    {"function": "temperature", "span": ["0 degC", "150 degC"], "expanded": "0.1 K"},
]


def by_hand(function, row=None, points=()):
    certified = [{"function": function, "k": 2, **each} for each in points]
    certificate = {"number": "K-1", "issued": "2026-01-15", "due": "2099-01-15", "points": certified}
    sheet = {"datasheet": {"model": "M", "functions": {function: [row]}}} if row else {}
    return {"driver": "manual", "serial": "S1", **sheet, **({"certificate": certificate} if points else {})}


@pytest.fixture
def run(cli, tmp_path):
    def run(instruments, procedure, rows):
        write(tmp_path / "b.yaml", {"instruments": instruments})
        write(tmp_path / "p.yaml", {"method": "custom", "model": "error = shown - reference", **procedure})
        (tmp_path / "r.csv").write_text("nominal,input,reading\n" + "".join(f"{a},{b},{c}\n" for a, b, c in rows))
        done = cli("run", "p.yaml", "--bench", "b.yaml", "--readings", "r.csv", "--temperature", 20, "--json")
        return " ".join(done.stderr.split()) if done.returncode == 2 else json.loads(done.stdout)

    return run


@pytest.fixture
def weigh(run):
    def weigh(tolerance="7 mg", row=BALANCE, correction="0.1 mg", expanded="0.16 mg", grams=(50, 200)):
        weights = [{"nominal": f"{each} g", "correction": correction, "expanded": expanded} for each in grams]
        procedure = {
            "function": "mass",
            "unit": "g",
            "roles": {"balance": {"part": "item", "kind": "meter"}, "weights": {"part": "standard"}},
            "inputs": {"shown": {"read": "balance", "resolution": "1 mg"}, "reference": {"certificate": "weights"}},
            "points": [f"{each} g" for each in grams],
            "readings": 1,
            "tolerance": tolerance,
        }
        bench = {"balance": by_hand("mass", row), "weights": by_hand("mass", points=weights)}
        return run(bench, procedure, [(each, "shown", each) for each in grams])

    return weigh


@pytest.fixture
def bath(run):
    def bath(nominal, shown, reference, **keys):
        certified = [{"nominal": "100 degC", "expanded": "0.01 K"}]
        standard = by_hand("temperature", BATH | {"resolution": "0.001 K", "accuracy": "0.02 K"}, certified)
        procedure = {
            "function": "temperature",
            "unit": "degC",
            "roles": {"uut": {"part": "item", "kind": "meter"}, "ref": {"part": "standard", "kind": "meter"}},
            "inputs": {"shown": {"read": "uut"}, "reference": {"read": "ref"}},
            "points": [f"{nominal} degC"],
            "readings": len(reference),
            "tolerance": "0.5 K",
            "decision": "simple",
        }
        rows = [(nominal, "shown", shown)] * len(reference) + [(nominal, "reference", each) for each in reference]
        return run({"uut": by_hand("temperature", BATH), "ref": standard}, procedure | keys, rows)

    return bath


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        ({"tolerance": "5 g + 20 ppm"}, "prefix of each term"),
        ({"tolerance": "5 g + 20 ppm", "row": None}, "times the uncertainty"),
        ({"tolerance": "5 g", "row": None}, "times the uncertainty"),
        ({"tolerance": 5, "row": None}, "has no unit"),
        ({"tolerance": "datasheet", "row": BALANCE | {"accuracy": "5 g + 20 ppm"}}, "in the balance's datasheet"),
        ({"correction": "0.07 g"}, "with another prefix"),
        ({"correction": "0.07 g", "expanded": "0.00016 g"}, "beside both its uncertainty and the tolerance"),
    ],
)
def test_a_slip_is_refused(weigh, slip, words):
    assert words in weigh(**slip)


@pytest.mark.parametrize(
    "sound",
    [
        {"tolerance": "5 mg + 20 ppm", "row": None},
        {"tolerance": "0.1 g", "row": None},
        {"tolerance": 0.005, "row": None},
        {"tolerance": "datasheet"},
        {"correction": "0.002 g"},
        {"correction": "8 mg", "tolerance": "50 mg"},
    ],
)
def test_what_is_plausible_passes(weigh, sound):
    assert weigh(**sound)["decision"] == "pass"


@pytest.mark.parametrize(
    ("grams", "missed"),
    [
        ((200,), ["mass below 200 g"]),
        ((110,), ["mass below 110 g"]),
        ((150, 200), ["mass below 150 g"]),
        ((50, 200), []),
    ],
)
def test_the_bottom_of_a_range_is_part_of_the_scope(weigh, grams, missed):
    result = weigh(grams=grams)
    assert (result["not_tested"], result["limited"]) == (missed, bool(missed))


@pytest.mark.parametrize(("shown", "stray"), [(151.2, 156), (150.7, 151.1)])
def test_a_stray_reading_of_the_standard_does_not_pass_a_bad_unit(bath, shown, stray):
    result = bath(150, shown, (150, 150, stray, 150, 150))
    assert abs(result["points"][0]["error"]) < 0.5 and result["decision"] == "fail"
    assert any("differ by more than the whole tolerance" in each for each in result["warnings"])


def test_a_standards_scatter_may_be_small_or_accepted(bath):
    assert bath(150, 150.2, (150, 150.1, 149.9, 150.3, 150))["decision"] == "pass"
    meant = bath(150, 150, (149, 151, 149, 151), accept={"scatter": "The bath cycles"})
    assert meant["decision"] == "pass" and meant["deviations"][0].endswith("Accepted: The bath cycles.")


@pytest.mark.parametrize(
    ("nominal", "measured", "cmc", "covered"),
    [(1, -7, 0.3, -7), (150, 158, None, 158), (150, 150.02, 0.1, 150), (0.5, -0.2, 0.3, 0.5), (20, 20.4, 0.1, 20)],
)
def test_the_cmc_and_the_scope_are_at_the_measured_temperature(bath, tmp_path, nominal, measured, cmc, covered):
    write(tmp_path / "calauto.yaml", {"cmc": CMC})
    result = bath(nominal, measured, (measured,))
    assert (result["points"][0]["cmc"], result["scope"][0]["highest"]) == (cmc, covered)
    stated = verdict_of(RunResult.from_json(result)).covered
    assert stated.startswith(f"Temperature: {covered:g}\u00a0°C".replace("-", "−"))
