"""Slips in a procedure, a certificate or a bench that would change a verdict. Each is refused unless it is meant."""

import json
from datetime import UTC, datetime, timedelta

import pytest

from benches import point, write

TEN_VOLTS = point("dcv", "10 V", "10 V")


def days_ago(days):
    return f"{datetime.now(UTC) - timedelta(days):%Y-%m-%d}"


@pytest.fixture
def run(cli, tmp_path):
    """A sound 34401A at 10 V, where its limit is 400 uV and the 5522A's is 140 uV."""

    def run(*flags, certified=(), age=30, calibrator=(), meter=(), command="run", **procedure):
        points = [
            {"function": "dcv", "nominal": "0 V", "expanded": "0.2 uV", "k": 2},
            {"function": "dcv", "nominal": "10 V", "expanded": "22 uV", "k": 2, **dict(certified)},
        ]
        certificate = {"number": "K-1", "issued": days_ago(age), "due": "2099-01-15", "points": points}
        sound = {"simulation": {"errors": "none"}}
        instruments = {
            "calibrator": {"driver": "fluke-5522a", "certificate": certificate, **sound, **dict(calibrator)},
            "meter": {"driver": "keysight-34401a", **sound, **dict(meter)},
        }
        write(tmp_path / "b.yaml", {"instruments": instruments})
        write(tmp_path / "p.yaml", {"method": "dmm", "points": [TEN_VOLTS], **procedure})
        simulated = ("--simulate", "--yes") if command == "run" else ()
        return cli(command, "p.yaml", "--bench", "b.yaml", "--json", *simulated, *flags)

    return run


def passed(done):
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads(done.stdout)


def refusal(done):
    assert done.returncode == 2, done.stdout + done.stderr
    return " ".join(done.stderr.split())


def row(span, accuracy):
    return {"datasheet": {"functions": {"dcv": [{"range": span, "accuracy": accuracy}]}}}


def ac(frequency):
    certified = {"function": "acv", "frequency": frequency, "correction": "-1.5 mV", "expanded": "0.3 mV"}
    return {"certified": certified, "points": [point("acv", "10 V", "10 V", frequency="1 kHz")]}


LOST = {"correction": "-120 uV"}
SLIPS = [
    ({"tolerance": 35}, "tolerance", "has no unit"),
    ({"tolerance": 0.004}, "tolerance", "has no unit"),
    ({"points": [TEN_VOLTS | {"tolerance": "0.1"}]}, "tolerance", "has no unit"),
    ({"tolerance": "35 %"}, "tolerance", "more than a quarter"),
    ({"tolerance": "0.4 V"}, "tolerance", "over 300 times the maker's"),
    ({"tolerance": {"upper": "10.001 V"}}, "tolerance", "reads: [LOWEST, HIGHEST]"),
    ({"tolerance": "35 ppm + 500 mV"}, "tolerance", "prefix of each term"),
    ({"tolerance": "35 ppm + 50 mV"}, "tolerance", "over 10 times the maker's"),
    ({"tolerance": "20 % + 50 uV"}, "tolerance", "over 3,000 times the maker's"),
    ({"meter": row("10 V", "35 % + 0.0005 % of range")}, "accuracy", "over 3,000 times the maker's"),
    ({"meter": row("10 V", "35 ppm + 50 mV")}, "accuracy", "in the meter's datasheet"),
    ({"calibrator": row("33 V", "0.0012 ppm + 20 uV")}, "accuracy", "far tighter than its maker's"),
    ({"meter": {"model": "Keysight 34465A"}}, "datasheet", "34465A, and its datasheet is the 34401A's"),
    ({"certified": LOST | {"range": "3.3 V"}}, "certificate-range", "cannot hold the value"),
    ({"certified": LOST | {"range": "330 V"}}, "certificate-point", "10 V on 330 V, for dcv 10 V on 33 V"),
    ({"certified": LOST | {"nominal": "10.00001 V"}}, "certificate-point", "dcv 10.00001 V, for dcv 10 V"),
    ({"certified": LOST | {"function": "voltage"}}, "certificate-point", "voltage 10 V, for dcv 10 V"),
    (ac("1.001 kHz"), "certificate-point", "at 1.001 kHz, for acv 10 V at 1 kHz"),
    (ac("1 Hz"), "certificate-point", "at 1 Hz, for acv 10 V at 1 kHz"),
    ({"coverage": {"k": 0.95}}, "coverage", "factor is 0.95"),
    ({"coverage": {"probability": "0.95 %"}}, "coverage", "probability is 0.95 %"),
    ({"terms": [{"name": "leads", "expanded": "5 uV", "k": 95}]}, "coverage", "factor of 95"),
    ({"certified": {"k": 95}}, "coverage", "K-1 has a coverage factor of 95"),
    ({"certified": {"correction": "-8 mV"}}, "correction", "-8 mV, limit 140 uV"),
    ({"certified": {"range": "32.99999 V"}}, "certificate-range", "33 V"),
    ({"calibrator": {"datasheet": "fluke-5730a"}}, "datasheet", "is a 5522A, and its datasheet is the 5730A's"),
    ({"meter": {"datasheet": {"extends": "keysight-34465a"}}}, "datasheet", "is a 34401A"),
    ({"age": 3 * 365}, "interval", "hold for only 1 year"),
    ({"age": 120, "calibrator": {"datasheet": {"interval": "90 days"}}}, "interval", "only 90 days"),
]


@pytest.mark.parametrize(("slip", "kind", "words"), SLIPS)
def test_a_slip_is_refused_and_prints_as_a_deviation_if_it_is_meant(run, slip, kind, words):
    said = refusal(run(**slip))
    assert words in said and f"accept: {{{kind}: WHY}}" in said
    accept = {"accept": {kind: "Agreed with the customer"}}
    role = next((role for role in ("calibrator", "meter") if f"give the bench's {role}" in said), None)
    meant = slip | ({role: slip.get(role, {}) | accept} if role else accept)
    (deviation,) = json.loads(run(**meant).stdout)["deviations"]
    assert deviation.endswith("Accepted: Agreed with the customer.")
    assert json.loads(run(**meant, command="plan").stdout)["deviations"] == [deviation]


@pytest.mark.parametrize(
    "sound",
    [
        {},
        {"tolerance": 0.0005},
        {"tolerance": "5 %"},
        {"tolerance": "1 mV"},
        {"tolerance": "1 % + 20 mV"},
        {"meter": row("10 V", "0.01 % + 0.001 % of range")},
        {"meter": {"model": "HP 34401A"}},
        {"meter": {"model": "34410A"}},
        {"calibrator": row("33 V", "8 ppm + 20 uV")},
        {"calibrator": {"driver": "fluke-5520a", "model": "5522A"}},
        {"certified": LOST},
        {"certified": LOST | {"nominal": "11 V"}},
        {"certified": {"nominal": "10.00001 V", "correction": "-8 uV"}},
        ac("1 kHz"),
        ac("10 kHz"),
        {"coverage": {"probability": "99 %"}},
        {"certified": {"correction": "-8 uV", "range": "33 V"}},
        {"certified": {"k": 4.53, "dof": 2}},
        {"calibrator": {"datasheet": "fluke-5522a-weekly-zero"}},
        {"age": 380},
        {"age": 700, "calibrator": {"datasheet": {"interval": "2 years"}}},
    ],
)
def test_what_is_plausible_passes_with_no_deviation(run, sound):
    assert passed(run(**sound))["deviations"] == []


def test_changed_limits_are_not_cited_as_the_makers(run):
    makers = passed(run())["item"]["specification"]
    changed = passed(run(meter=row("10 V", "0.01 % + 0.001 % of range")))["item"]["specification"]
    assert changed == f"For the dcv 10 V range, the lab's own figure (b.yaml); otherwise {makers}"
    assert passed(run(meter={"datasheet": {"notes": "Rack 3"}}))["item"]["specification"] == makers


def test_a_sister_model_may_use_the_drivers_datasheet(run):
    meter = {"driver": "keysight-34970a", "model": "34972A"}
    plan = run(meter=meter, method="adc-channel", channels=["101"], points=["1 V", "9 V"], command="plan")
    assert json.loads(plan.stdout)["problems"] == []


def test_one_acceptance_covers_neither_another_kind_nor_another_instrument(run):
    slip = {"certified": {"correction": "-8 mV"}}
    assert "far beyond" in refusal(run(**slip, accept={"correction": "yes"}, meter={"accept": {"correction": "yes"}}))
    plan = json.loads(run(**slip, calibrator={"accept": {"corection": "yes"}}, command="plan").stdout)
    assert "far beyond" in plan["problems"][0]
    assert any("accepts 'corection'" in each for each in plan["warnings"])


def test_a_keyed_in_meter_with_another_models_datasheet(run):
    meter = {"driver": "manual", "datasheet": "fluke-87v"}
    points = [point("dcv", "60 V", "10 V")]
    assert "is a 179, and its datasheet is the 87V's" in refusal(run(meter=meter | {"model": "179"}, points=points))
    assert passed(run(meter=meter | {"model": "87V MAX"}, points=points))["deviations"] == []


def test_a_bare_tolerance_is_doubted_in_any_method(run):
    channel = {"method": "adc-channel", "points": ["10 mV", "50 mV", "90 mV"]}
    assert "has no unit" in refusal(run(**channel, tolerance=0.1))
    assert passed(run(**channel, tolerance="0.1 %"))["decision"] == "pass"


def test_limits_from_a_makers_table_are_on_the_reading(run):
    assert "`lower` and `upper` limit the error" in refusal(run(tolerance={"lower": "9.999 V", "upper": "10.002 V"}))
    (result,) = passed(run(tolerance={"reads": ["9.999 V", "10.002 V"]}))["points"]
    assert (result["tolerance_lower"], result["tolerance_upper"], result["limits_from"]) == (-0.001, 0.002, "procedure")
    assert "either side of 10 V" in refusal(run(tolerance={"reads": ["0.999 V", "1.001 V"]}))
    assert passed(run())["points"][0]["limits_from"] == "datasheet"


@pytest.mark.parametrize("tolerance", [{"upper": "60 uV"}, {"lower": "-60 uV"}, {"upper": "-1 mV"}])
def test_the_least_tur_holds_for_a_one_sided_limit(run, tolerance):
    keys = {"min_tur": 4, "decision": {"rule": "simple"}}
    assert "below the procedure's least, 4" in refusal(run(tolerance=tolerance, **keys))
    assert passed(run(tolerance={"upper": "600 uV"}, **keys))["decision"] == "pass"


def test_a_room_outside_the_procedures_own_limits(run):
    limits = {"temperature": ["22 degC", "24 degC"]}
    assert "27.5 degC, is outside 22 to 24 degC" in refusal(run("--temperature", 27.5, environment=limits))
    assert passed(run("--temperature", 23.5, environment=limits))["deviations"] == []
    meant = passed(run("--temperature", 27.5, environment=limits | {"outside": "budget"}))
    assert meant["deviations"] == ["The room was at 27.5 degC, outside the procedure's 22 to 24 degC."]


def test_a_plan_has_a_limit_on_its_readings(run):
    plan = json.loads(run(points=None, functions=["dcv"], readings=100_000, command="plan").stdout)
    assert any("the limit for one run is 1,000,000" in each for each in plan["problems"])


@pytest.mark.parametrize(("resolution", "digits"), [("0.1", 4.5), ("0.1 V", None), ("0.01 V", 6.5)])
def test_a_resolution_in_the_wrong_prefix(run, resolution, digits):
    def meter(resolution):
        row = {"range": "2 V", "resolution": resolution, "accuracy": "0.05 % + 2 digits"}
        return {"driver": "manual", "datasheet": {"model": "M", "digits": digits, "functions": {"dcv": [row]}}}

    points = [point("dcv", "2 V", "1 V")]
    assert "very few counts" in refusal(run(meter=meter(resolution), points=points))
    assert passed(run(meter=meter("0.1 mV"), points=points))["deviations"] == []


def test_the_certificate_that_init_invents_backs_no_real_run(cli, tmp_path):
    cli("init", ".")
    certificate = tmp_path / "calibrator-certificate.yaml"
    certificate.write_text(certificate.read_text("utf-8").replace("simulated: true", "simulated: false"), "utf-8")

    def problems():
        return " ".join(json.loads(cli("plan", "procedure.yaml", "--bench", "bench.yaml", "--json").stdout)["problems"])

    assert "`calauto init` invented" in problems()
    certificate.write_text(certificate.read_text("utf-8").replace("PLACEHOLDER", "K-1"), "utf-8")
    assert "invented" not in problems()


@pytest.mark.parametrize(
    ("correction", "tolerance", "doubted"),
    [("20 mohm", "0.05 %", False), ("20 ohm", "0.05 %", True), ("0.08 ohm", "0.05 %", True)],
)
def test_a_resistor_may_be_many_times_its_u_from_nominal(cli, tmp_path, correction, tolerance, doubted):
    certified = {
        "function": "resistance",
        "nominal": "100 ohm",
        "correction": correction,
        "expanded": "0.5 mohm",
        "k": 2,
    }
    problems = planned(cli, tmp_path, certified, "ohm", "0.01 ohm", "0.05 %", tolerance)
    assert ["accept: {correction" in each for each in problems] == [True] * doubted


@pytest.mark.parametrize(("tolerance", "doubted"), [(0.05, False), (50, True), (0.5, True)])
def test_a_bare_tolerance_in_the_procedures_own_unit(cli, tmp_path, tolerance, doubted):
    certified = {"function": "mass", "nominal": "100 kg", "expanded": "2 g", "k": 2}
    problems = planned(cli, tmp_path, certified, "kg", "10 g", "20 g", tolerance)
    assert ["accept: {tolerance" in each for each in problems] == [True] * doubted


def planned(cli, folder, certified, unit, resolution, accuracy, tolerance):
    """The problems of a meter that reads one certified artefact."""
    function, row = certified["function"], {"range": f"200 {unit}", "resolution": resolution, "accuracy": accuracy}
    certificate = {"number": "K-1", "issued": days_ago(30), "due": "2099-01-15", "points": [certified]}
    instruments = {
        "uut": {"driver": "manual", "serial": "1", "datasheet": {"model": "M", "functions": {function: [row]}}},
        "artefact": {"driver": "manual", "serial": "2", "certificate": certificate},
    }
    procedure = {
        "method": "custom",
        "function": function,
        "unit": unit,
        "roles": {"uut": {"part": "item", "kind": "meter"}, "artefact": {"part": "standard"}},
        "inputs": {"indication": {"read": "uut"}, "reference": {"certificate": "artefact"}},
        "model": "error = indication - reference",
        "points": [certified["nominal"]],
        "tolerance": tolerance,
    }
    write(folder / "b.yaml", {"instruments": instruments})
    write(folder / "p.yaml", procedure)
    return json.loads(cli("plan", "p.yaml", "--bench", "b.yaml", "--json").stdout)["problems"]
