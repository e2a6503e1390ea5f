"""A standard's certificate from other people's files."""

from datetime import date

import pytest

from calauto.errors import InputError
from calauto.files import write_xlsx
from calauto.instruments.dsi import read_unit
from calauto.instruments.standards.certificate_file import load_certificate
from calauto.reports.certificate.formats import write
from calauto.reports.certificate.model import Certificate, Release
from calauto.results import AdjustmentResult
from made_up_runs import point, result

HEADING = {"number": "K-1", "issued": "2026-01-15", "due": "2027-01-15"}


@pytest.fixture
def load(tmp_path):
    def read(name, content=None, **keys):
        if content is not None:
            (tmp_path / name).write_text(content, encoding="utf-8")
        return load_certificate({"file": str(name), **keys} if keys else str(name), tmp_path / "bench.yaml")

    return read


def figures(certificate):
    return [(each.nominal, each.correction, each.expanded) for each in (p.certified for p in certificate.points)]


def close(rows):
    return [pytest.approx(row, rel=1e-12, abs=0) for row in rows]


@pytest.mark.parametrize("name", ["temperature_typical_3.3.0.xml", "dcc_gp_temperature_typical_adjustment_v12.xml"])
def test_ptb_examples_give_the_negated_errors_after_adjustment(load, shared, name):
    certificate = load(shared / "cases/dcc/examples" / name)
    indications, errors = (33.17, 100.06, 175.21, 250.16, 319.92), (0.072, 0.089, 0.107, -0.009, -0.084)
    assert figures(certificate) == [(shown, -error, 0.061) for shown, error in zip(indications, errors, strict=True)]
    assert {(each.function, each.k) for each in certificate.points} == {("temperature", 2)}
    assert (certificate.issued, certificate.due) == (date(1957, 8, 13), date(1959, 10, 22))
    assert (certificate.laboratory, certificate.serial) == ("Kalibrierfirma GmbH", "string-manufacturer-item")


def test_ptb_resistance_thermometer_has_no_corrections(load, shared):
    with pytest.raises(InputError, match=r"resistance_v12\.xml, result 'Measuring results': .*characteristic"):
        load(shared / "cases/dcc/examples/dcc_gp_temperatur_resistance_v12.xml")


def column(ref, values, unit=r"\volt", expanded=None):
    uncertainty = (
        "<si:measurementUncertaintyUnivariateXMLList><si:expandedMUXMLList>"
        f"<si:valueExpandedMUXMLList>{expanded}</si:valueExpandedMUXMLList>"
        "<si:coverageFactorXMLList>2</si:coverageFactorXMLList>"
        "</si:expandedMUXMLList></si:measurementUncertaintyUnivariateXMLList>"
    )
    return (
        f'<quantity refType="basic_{ref}"><si:realListXMLList><si:valueXMLList>{values}</si:valueXMLList>'
        f"<si:unitXMLList>{unit}</si:unitXMLList>{uncertainty if expanded else ''}</si:realListXMLList></quantity>"
    )


def table(*columns, name="Results"):
    return f"<result><name><content>{name}</content></name><data><list>{''.join(columns)}</list></data></result>"


def measurement(*tables, status=None):
    condition = (
        f"<influenceConditions><influenceCondition><status>{status}</status></influenceCondition></influenceConditions>"
    )
    return f"<measurementResult>{condition if status else ''}<results>{''.join(tables)}</results></measurementResult>"


def dcc(*measurements, statement=""):
    return (
        '<digitalCalibrationCertificate xmlns="https://ptb.de/dcc" xmlns:si="https://ptb.de/si"><administrativeData>'
        "<coreData><uniqueIdentifier>K-1</uniqueIdentifier><issueDate>2026-01-15+01:00</issueDate></coreData>"
        f"<statements><statement>{statement}</statement></statements></administrativeData>"
        f"<measurementResults>{''.join(measurements)}</measurementResults></digitalCalibrationCertificate>"
    )


# The item shows, or is set to, 10 V and -10 V; the true values are 30 uV higher and 50 uV lower.
SHOWN, TRUE = column("measuredValue", "10 -10"), column("referenceValue", "10.00003 -10.00005")
NOMINAL = column("nominalValue", "10 -10")
ERROR = column("measurementError", "-30 50", r"\micro\volt", "12")
OTHER_SIGN = column("measurementError", "30 -50", r"\micro\volt", "12")
EXPECTED = [(10, 30e-6, 12e-6), (-10, -50e-6, 12e-6)]
SOUND = dcc(measurement(table(SHOWN, TRUE, ERROR)))
FAILED = "<metaData><conformity>fail</conformity></metaData>"
DCV_K2 = {"function": "dcv", "k": 2}
DC = {"function": "dcv", "due": "2027-01-15"}


@pytest.mark.parametrize(
    ("columns", "keys"),
    [
        ((SHOWN, TRUE, ERROR), {}),
        ((SHOWN, ERROR), {}),
        ((NOMINAL, TRUE, OTHER_SIGN), {}),
        ((NOMINAL, column("measuredValue", "10.00003 -10.00005", expanded="12e-6")), {}),
        ((NOMINAL, column("measuredValue", "10.00003 -10.00005"), OTHER_SIGN), {}),
        ((NOMINAL, OTHER_SIGN), {"error_means": "true-minus-nominal"}),
        ((NOMINAL, column("indicationValue", "9.99997 -9.99995"), ERROR), {}),
        ((NOMINAL, column("measuredValue", "9.99997 -9.99995"), ERROR), {"error_means": "indication-minus-true"}),
        ((SHOWN, column("measurementError", "-3 -5", r"\micro\volt\per\volt", "1.2")), {}),
    ],
)
def test_every_layout_of_a_dcc_gives_the_same_corrections(load, columns, keys):
    assert figures(load("c.xml", dcc(measurement(table(*columns))), **DC, **keys)) == close(EXPECTED)


def test_results_from_before_a_repair_are_passed_over(load):
    before = measurement(table(SHOWN, column("measurementError", "1 1", expanded="1")), status="beforeRepair")
    after = measurement(table(SHOWN, ERROR), status="afterRepair")
    assert figures(load("c.xml", dcc(before, after), **DC)) == close(EXPECTED)
    with pytest.raises(InputError, match="no results that describe the item as it was handed back"):
        load("c.xml", dcc(before), **DC)


def test_the_bench_names_the_function_of_each_result(load):
    plain = table(column("measuredValue", "1"), column("measurementError", "0.1", expanded="0.01"), name="Other")
    swept = table(column("frequency", "1 10", r"\kilo\hertz"), column("measuredValue", "1"), ERROR, name="Sweep")
    content = dcc(measurement(table(SHOWN, ERROR), plain, swept))
    with pytest.raises(InputError, match="different functions"):
        load("c.xml", content, **DC)
    results = {"Results": "dcv", "Other": "acv", "Sweep": "acv"}
    points = load("c.xml", content, due="2027-01-15", results=results, frequency="50 Hz").points
    expected = [("dcv", None), ("dcv", None), ("acv", 50), ("acv", 1000), ("acv", 10000)]
    assert [(each.function, each.frequency) for each in points] == expected


@pytest.mark.parametrize(
    ("content", "keys", "cause"),
    [
        (SOUND, {"function": "dcv"}, r"does not state `due`.*\{file: c.xml, due: \.\.\.\}"),
        (SOUND, {"due": "2027-01-15"}, r"give `function`.*dcv or acv"),
        (SOUND, DC | {"function": "dci"}, "cannot be converted"),
        (SOUND, DC | {"number": "K-0"}, "its `number` is K-1, but the bench file says K-0"),
        (SOUND.replace("-30 50", "-30 NaN"), DC, "'NaN' is not a finite number"),
        (SOUND.replace("-30 50", "-30 50 1"), DC, "differ in length: 2 and 3"),
        (SOUND.replace("-30 50", "-30 500"), DC, "row 2: the error 0.0005 is not the difference"),
        (SOUND.replace(">12<", ">0<"), DC, "must be above zero"),
        (SOUND.replace(r"\micro\volt", "bananas"), DC, "'bananas' is not a D-SI unit"),
        (SOUND[:-9], DC, "not well-formed XML"),
        ("<html/>", DC, "not a Digital Calibration Certificate"),
        ('<!DOCTYPE a [<!ENTITY e "K-1">]>' + SOUND.replace("K-1", "&e;"), DC, "entities"),
        ('<!DOCTYPE a SYSTEM "other.dtd">' + SOUND, DC, "document type"),
        (dcc(measurement(table(SHOWN, column("referenceValue", "1 2", expanded="1")))), DC, "no uncertainty"),
        (dcc(measurement(table(NOMINAL, ERROR))), DC, "error_means"),
        (SOUND.replace("</results>", f"</results><measurementMetaData>{FAILED}</measurementMetaData>"), DC, "failed"),
        (dcc(measurement(table(SHOWN, ERROR)), statement="<conformity>fail</conformity>"), DC, "failed"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_doubtful_dcc_is_refused(load, content, keys, cause):
    with pytest.raises(InputError, match=rf"c\.xml.*{cause}"):
        load("c.xml", content, **keys)


def test_d_si_units():
    written = (r"\kilo\ohm", r"\degreecelsius", r"\one", r"\metre\per\second\tothe{2}", r"\kelvin\tothe{-1}", "|in")
    assert [read_unit(each) for each in written] == ["kohm", "degC", "", "m/s**2", "1/K", "in"]


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        ("function,nominal,correction,expanded,k\ndcv,10 V,30 uV,12 uV,2\ndcv,-10 V,-50 uV,±1.2 ppm,2", {}),
        (
            "Certificate of a 5522A\n\nFunction;Nominal (V);Actual (V);U (µV);u;k\n"
            "DC voltage;10;10,00003;12;6;2\nVDC;-10;-10,00005;12;6;2",
            {},
        ),
        ("Setting,Unit,Correction,Uncertainty\n10000,mV,0.03,0.012\n-10000,mV,-0.05,0.012", DCV_K2),
        ("nominal,error (ppm),U (ppm)\n10,3,1.2\n-10,5,1.2", DCV_K2 | {"error_means": "true-minus-nominal"}),
        ("nominal,error,U\n10,-3e-5,12e-6\n-10,5e-5,12e-6", DCV_K2 | {"error_means": "indication-minus-true"}),
        ("Reference,Reading,Error,U\n10,9.99997,3e-5,12e-6\n-10,-9.99995,5e-5,12e-6", DCV_K2),
        ("function,nominal,correction,U,k\ndcv,10,3e-5,12e-6,2\ndcv,-10,-5e-5,12e-6,2\nTotal,,-2e-5,24e-6,4", {}),
        ("No.,nominal,correction,U\n1,10,3e-5,12e-6\n2,-10,-5e-5,12e-6\nTotal:,0,-2e-5,24e-6", DCV_K2),
        ("nominal,Correction %,Uncertainty %\n10,3e-4,1.2e-4\n-10,5e-4,1.2e-4", DCV_K2),
        ("nominal;;correction;;U;U unit\n10000;mV;30;uV;12;uV\n-10;V;-50;uV;1.2;ppm", DCV_K2),
        ("nominal;correction;Uncertainty (±uV, k = 2)\n10 V;30 uV;12\n-10 V;-50 uV;12", {"function": "DCV"}),
        ("phase,nominal,correction,U\nAs found,10,1,1\nAs left,10,3e-5,12e-6\nAs left,-10,-5e-5,12e-6", DCV_K2),
    ],
)
def test_every_layout_of_a_table_gives_the_same_corrections(load, content, keys):
    assert figures(load("c.csv", content, **HEADING, **keys)) == close(EXPECTED)


def test_a_workbook_may_state_its_own_number_and_dates(load, tmp_path):
    rows = [
        ["Certificate no.", "Issue date", "Valid until", "Nominal (mm)", "Correction (nm)", "U (nm)", "k"],
        ["0042", "15.01.2026", "02.01.2027", 50, -120, 40, 2],
        ["", "", "", 25.5, 30, 35, 2],
    ]
    write_xlsx(tmp_path / "blocks.xlsx", {"Cover": [["A set of gauge blocks"]], "Results": rows})
    certificate = load("blocks.xlsx")
    assert (certificate.number, certificate.issued, certificate.due) == ("0042", date(2026, 1, 15), date(2027, 1, 2))
    assert figures(certificate) == close([(50, -120e-6, 40e-6), (25.5, 30e-6, 35e-6)])
    assert load("blocks.xlsx", due="2026-07-15").due == date(2026, 7, 15)


def test_a_workbook_with_two_sheets_for_one_point_needs_the_sheet_named(load, tmp_path):
    def sheet(nominal, correction):
        return [["Nominal (mm)", "Correction (um)", "U (um, k=2.5)"], [nominal, correction, 1]]

    write_xlsx(tmp_path / "c.xlsx", {"As found": sheet(5, 90), "Others": sheet(6, 0), "As left": sheet(5, 2)})
    with pytest.raises(InputError, match="'As found' and 'As left' have different results for the same point"):
        load("c.xlsx", **HEADING)
    (left,) = load("c.xlsx", sheet="As left", **HEADING).points
    assert (left.correction, left.k) == (0.002, 2.5)
    with pytest.raises(InputError, match=r"its header says k = 2\.5, but `k` is given as 2"):
        load("c.xlsx", sheet="As left", k=2, **HEADING)
    write_xlsx(tmp_path / "c.xlsx", {"As left": sheet(5, 2), "As found": sheet(5, 90)})
    assert figures(load("c.xlsx", **HEADING)) == close([(5, 0.002, 0.001)])
    write_xlsx(tmp_path / "c.xlsx", {"Set 1": sheet(5, 2), "Copy": sheet(5, 2), "Set 2": sheet(6, 0)})
    assert figures(load("c.xlsx", **HEADING)) == close([(5, 0.002, 0.001)])


def test_a_function_or_a_channel_may_be_named_total(load):
    content = "function,nominal,correction,U,k\nflow,1 L/s,0,0.1,2\ntotal,10 L,0.2,0.1,2"
    assert [each.function for each in load("c.csv", content, **HEADING).points] == ["flow", "total"]
    content = "channel,nominal,correction,U,k\nA,1 W,0,0.1,2\nTotal,3 W,0.2,0.1,2"
    assert figures(load("c.csv", content, function="power", channel="Total", **HEADING)) == close([(3, 0.2, 0.1)])


def test_a_point_given_twice_gets_an_interval_that_holds_both(load):
    certificate = load("c.csv", "nominal,correction,U,k\n5 mm,1 um,2 um,2\n5 mm,4 um,1 um,2", **HEADING)
    assert figures(certificate) == close([(5, 0.002, 0.003)])  # -1 to 3 and 3 to 5 um


def test_a_function_of_the_labs_own_keeps_its_unit(load):
    (point,) = load("c.csv", "function,nominal,correction,U,k\npressure,2 bar,3 mbar,100 Pa,2", **HEADING).points
    assert (point.certified.unit, point.certified.correction, point.certified.expanded) == ("bar", 0.003, 0.001)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("nominal,error,U,k\n10 V,1 uV,1 uV,2", "line 2: .*error_means"),
        ("nominal,measured,U,k\n10 V,10.1 V,1 uV,2", "Give `columns: {true: measured}`"),
        ("nominal,correction,u,k\n10 V,0,1 uV,2", "standard uncertainty"),
        ("nominal,correction,U\n10 V,0,1 uV", "no column 'k'"),
        ("nominal,correction,U,k\n100 mV,0.002,1 uV,2", "line 2, column 'correction': is 0.002 in mV or in V"),
        ("nominal,correction,U,k\n10 V,,1 uV,2", "line 2: it gives neither"),
        ("nominal,correction,U,k\n10 V,0,-1 uV,2", "line 2, column 'U': .*above zero"),
        ("nominal,correction,U,k\n10 V,1 mA,1 uV,2", "line 2.*cannot be converted"),
        ("nominal,true,correction,U,k\n10 V,10.1 V,-0.1 V,1 uV,2", "its sign is wrong"),
        ("function,nominal,correction,U,k\nacv,10 V,0,1 uV,2", "needs its frequency"),
        ("channel,nominal,correction,U,k\nA,10 V,0,1 uV,2\nB,10 V,0,1 uV,2", "`channel`.*A, B"),
        ("nominal,correction,U,k,verdict\n10 V,0,1 uV,2,FAIL", "failed"),
        ("nominal,correction,U,k,Pass/Fail\n10 V,0,1 uV,2,Out of tolerance", "failed"),
        ("nominal,correction,U,k,verdict\n10 V,0,1 uV,2,\nTotal,,,,FAIL", "failed"),
        ("function,nominal,correction,U,k\ndcv,1,0,1,2\nDC votlage,10,0,1,2", "line 3.*did you mean 'dcv'"),
        ("function,nominal,correction,U,k\nripple,1 V,0,1,2\n,10 V,0,1,2", "line 3.*could be ripple or dcv"),
        ("nominal,correction,U,k\n", "no rows"),
    ],
)
def test_a_doubtful_table_is_refused(load, content, cause):
    with pytest.raises(InputError, match=rf"c\.csv.*{cause}"):
        load("c.csv", content, function="dcv", **HEADING)


def test_a_yaml_certificate_is_completed_by_the_bench_or_written_in_it(load, tmp_path):
    point = {"function": "dcv", "nominal": "10 V", "expanded": "1 uV", "k": 2}
    from_file = load("c.yaml", f"number: K-1\nissued: 2026-01-15\npoints: [{point}]", due="2027-01-15")
    assert from_file == load_certificate(HEADING | {"points": [point]}, tmp_path / "bench.yaml")
    with pytest.raises(InputError, match="due"):
        load("c.yaml")
    with pytest.raises(InputError, match="dew"):
        load("c.yaml", dew="2027-01-15")


def test_the_bench_is_checked_against_a_yaml_certificate_however_that_is_spelt(load):
    content = (
        "Number: 123\nIssued: 2026-01-15\nDue: 2027-01-15\npoints: [{function: dcv, nominal: 1, expanded: 1, k: 2}]"
    )
    assert load("c.yaml", content, number="123", due="2026-07-15").due == date(2026, 7, 15)
    with pytest.raises(InputError, match="its `number` is 123, but the bench file says 122"):
        load("c.yaml", number="122")


@pytest.mark.parametrize(("format", "suffix"), [("dcc", "xml"), ("csv", "csv"), ("xlsx", "xlsx")])
@pytest.mark.parametrize("verdict", ["pass", "conditional-pass", None])
def test_our_own_document_is_refused_if_it_rests_on_a_fitted_correction(load, tmp_path, format, suffix, verdict):
    fitted = AdjustmentResult(complete=True, steps=[], details={"coefficients": {"": [0.1]}})
    points = [point(), point(phase="as-left", conformity=verdict, decision=verdict and "pass")]
    run = result("2026-0001", points=points, adjustment=fitted)
    release = Release(number="C-1", issued=run.finished, authorised_by="Demo signatory")
    (tmp_path / f"c.{suffix}").write_bytes(write(Certificate(result=run, release=release), format, list))
    with pytest.raises(InputError, match="hold only with its fitted correction"):
        load(f"c.{suffix}", due="2099-01-01")
