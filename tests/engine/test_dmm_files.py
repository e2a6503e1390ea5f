"""A lab's own DMM files: what must be refused rather than misread, and figures worked by hand."""

import json
import math

import pytest

from benches import Rig, dmm_bench, point, write

HEADER = "function,range,nominal,frequency,kind,reading"
ZERO, POINT = "dcv,200 mV,0 V,,zero,0.0 mV", "dcv,200 mV,100 mV,,point,100.1 mV"


@pytest.fixture
def run(cli, tmp_path):
    """100 mV on a 3 1/2 digit meter, whose tolerance there is 0.6 mV. Each argument changes one file."""

    def run(rows=(ZERO, POINT), header=HEADER, *, point=(), row=(), meter=(), source=(), certified=({},), **procedure):
        function = dict(point).get("function", "dcv")
        row = {"range": "200 mV", "resolution": "0.1 mV", "accuracy": "0.5 % + 1 digit", **dict(row)}
        sheet = {"model": "M", "digits": "3 1/2", "adjustable": True, "functions": {function: [row]}, **dict(meter)}
        write(tmp_path / "meter.yaml", sheet)
        source = {"range": "330 mV", "accuracy": "0.01 % + 3 uV", **dict(source)}
        write(tmp_path / "source.yaml", {"model": "C", "functions": {function: [source]}})
        usual = {"function": function, "nominal": "100 mV", "correction": "3 uV", "expanded": "2 uV", "k": 2}
        points = [usual | each for each in certified]
        write(tmp_path / "cert.yaml", {"number": "1", "issued": "2020-01-01", "due": "2099-01-01", "points": points})
        instruments = {
            "calibrator": {"driver": "manual", "serial": "1", "datasheet": "source.yaml", "certificate": "cert.yaml"},
            "meter": {"driver": "manual", "serial": "2", "datasheet": "meter.yaml"},
        }
        write(tmp_path / "bench.yaml", {"instruments": instruments})
        points = [{"function": function, "range": row["range"], "nominal": "100 mV", **dict(point)}]
        write(tmp_path / "p.yaml", {"method": "dmm", "coverage": {"k": 2}, "points": points, **procedure})
        (tmp_path / "r.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
        return cli("run", "p.yaml", "--bench", "bench.yaml", "--readings", "r.csv", "--json")

    return run


def only_point(done):
    (point,) = json.loads(done.stdout)["points"]
    return point


def with_column(name, *cells):
    rows = [f"{ZERO},", *(f"{POINT},{cell}" for cell in cells)]
    return {"header": f"{HEADER},{name}", "rows": rows}


ROW = {"range": "200 mV", "resolution": "0.1 mV", "accuracy": "1 %"}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"row": {"accuracy": 0.5}}, ["meter.yaml, line", "could be digits, per cent or V"]),
        ({"row": {"resolution": 0.1}}, ["meter.yaml", "resolution", "could be in mV or in V"]),
        ({"row": {"resolution": "1 V"}}, ["meter.yaml", "not below the range"]),
        ({"meter": {"functions": {"dcv": [ROW, ROW]}}}, ["meter.yaml", "has a row already"]),
        ({"meter": {"extends": "keysight-34401a", "functions": {"DCV": [ROW]}}}, ["meter.yaml", "write DCV as dcv"]),
        ({"certified": [{"expanded": 0.002}]}, ["cert.yaml", "expanded", "could be in mV or in V"]),
        ({"point": {"tolerance": 0.6}}, ["p.yaml", "points[1]", "could be in mV or V"]),
        ({"tolerance": {"upper": 0.6}}, ["p.yaml", "could be in mV or V"]),
        ({"point": {"tolerance": {}}}, ["p.yaml", "`lower`, `upper` or both"]),
        ({"point": {"nominal": "210 mV"}}, ["p.yaml", "0 V to 200 mV"]),
        ({"monte_carlo": {"trials": 10**9}}, ["p.yaml", "monte_carlo.trials"]),
        ({"rows": [ZERO, POINT.removesuffix(" mV")]}, ["r.csv, line 3", "looks like mV"]),
        (with_column("applied", "150 mV"), ["r.csv, line 3", "more than 1 %"]),
        (with_column("applied", "100.1 mV", "100.2 mV"), ["r.csv, line 4", "an earlier row"]),
        (with_column("phse", "as-found", "as-left"), ["r.csv", "'phase'"]),
        (with_column("phase", "1", "2"), ["r.csv, line 3", "neither as-found nor as-left"]),
        (with_column("temperature", "35", "23"), ["35 degC"]),
        (with_column("humidity", "-5"), ["r.csv, line 3", "between 0 and 100"]),
    ],
)
def test_refused(run, change, words):
    done = run(**change)
    assert done.returncode == 2
    assert [word for word in words if word not in done.stderr] == []


@pytest.mark.parametrize(("heading", "cell"), [("reading", "0.1001"), ("reading (mV)", "100.1")])
def test_a_bare_reading_is_in_the_base_unit_or_its_headers(run, heading, cell):
    done = run([ZERO, POINT.replace("100.1 mV", cell)], HEADER.replace("reading", heading))
    assert only_point(done)["error"] == pytest.approx(97e-6)


def test_a_certificate_point_counts_in_any_letter_case(run):
    done = run(certified=[{"function": "DCV"}, {"nominal": "200 mV"}])
    assert only_point(done)["reference"] == pytest.approx(0.100003, rel=1e-9)


def test_a_hand_worked_voltage_zero_is_a_short(run):
    variance = 2 * 100**2 / 12 + 1**2 + 13**2 / 3  # in uV: two resolutions, the certificate and the maker's limit
    point = only_point(run(certified=[{}, {"nominal": "0 V", "correction": "1 uV", "expanded": "4 uV"}]))
    assert (point["error"], point["u"]) == pytest.approx((97e-6, 1e-6 * variance**0.5))
    assert point["warnings"] == []


def test_the_leads_are_shorted_once_before_any_point(tmp_path):
    points = [point("acv", "1 V", 1, frequency=1000), point("dcv", "1 V", 1), point("dcv", "10 V", 9)]
    rig = Rig(tmp_path, {"points": points}, dmm_bench({"driver": "manual", "datasheet": "fluke-5522a"}))
    assert [step.hookup.name for step in rig.setup.plan.steps] == ["shorted"] * 2 + ["voltage"] * 3
    result = rig.run(simulate=True)
    assert (result.decision, len(result.points)) == ("pass", 3)


def ohms(run, zero=0.0, accuracy="0.01 %", more=()):
    done = run(
        [f"ohm2,200 ohm,0 ohm,,zero,{zero}", f"ohm2,200 ohm,100 ohm,,point,{100 + zero}"],
        point={"function": "ohm2", "nominal": "100 ohm"},
        row={"range": "200 ohm", "resolution": "0.1 ohm"},
        source={"range": "330 ohm", "accuracy": accuracy},
        certified=[{"nominal": "100 ohm", "correction": 0, "expanded": "20 mohm"}, *more],
    )
    return only_point(done)


def test_a_hand_worked_zero_ohm_counts_the_calibrators_floor(run):
    variance = 2 * 100**2 / 12 + 10**2 + 200**2 / 3  # in mohm
    assert ohms(run, accuracy="0.2 ohm")["u"] == pytest.approx(1e-3 * math.sqrt(variance + 200**2 / 3))
    counted = ohms(run, accuracy="0.2 ohm", more=[{"nominal": 0, "correction": "5 mohm", "expanded": "40 mohm"}])
    assert (counted["error"], counted["u"]) == pytest.approx((0.005, 1e-3 * math.sqrt(variance + 20**2 + 200**2 / 3)))


def test_a_resistance_zero_beyond_the_leads_fails_the_reading(run):
    assert ohms(run, 0.5)["warnings"] == []
    assert ohms(run, 50)["conformity"] == "fail"


def test_a_calibrator_out_of_its_limit_is_a_warning_between_certified_points(run):
    point = only_point(run(certified=[{"nominal": "101 mV", "correction": "30 uV"}]))  # the limit is 13 uV
    assert "beyond its maker's limit" in point["warnings"][0]


@pytest.mark.parametrize(
    ("tolerance", "reading", "decision"),
    [
        ({"lower": 0}, "100.2 mV", "pass"),
        ({"lower": "-0.2 mV", "upper": "2 mV"}, "100.0 mV", "pass"),
        ({"lower": "-0.2 mV", "upper": "2 mV"}, "101.5 mV", "adjust"),
        ({"lower": "-1 mV"}, "99.2 mV", "adjust"),
    ],
)
def test_the_adjustment_threshold_is_of_the_limit_on_the_errors_side(run, tolerance, reading, decision):
    point = only_point(run([ZERO, POINT.replace("100.1 mV", reading)], tolerance=tolerance))
    assert (point["conformity"], point["decision"]) == ("pass", decision)


def test_a_function_that_the_method_lacks_is_listed_as_left_out(run):
    functions = {"dcv": [ROW], "vac": [{"range": "2 V", "accuracy": "1 %"}]}
    rows = [ZERO, *(f"dcv,200 mV,{each} mV,,point,{each} mV" for each in (20, 100, 180, -100, -180))]
    result = json.loads(run(rows, meter={"functions": functions}, points=None).stdout)
    assert ([each["point"] for each in result["left_out"]], result["limited"]) == (["vac"], True)


def test_a_dash_for_the_phase_is_a_blank(run):
    assert only_point(run(**with_column("phase", "-")))["phase"] == "as-found"
