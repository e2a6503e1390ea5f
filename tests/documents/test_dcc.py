import math
import re
from datetime import date
from xml.etree import ElementTree

import pytest
import xmlschema

from calauto.conformity import Rule
from calauto.reports.certificate.dsi import dsi_unit
from calauto.reports.certificate.formats import write
from documents.sample_results import ACCREDITED, KINDS, adjusted, channels, document, failed, many, point, run

AMENDED = {"due": date(2027, 3, 2), "change": "amended", "replaces": "C-1", "reason": "A slip", "opinion": "Sound."}
DOCUMENTS = {name: document(make(), lab=ACCREDITED) for name, make in KINDS.items()} | {
    "many": document(many(40)),
    "amended": document(release=AMENDED, lab={"certificates": {"country": "UA"}, "phone": " 1 "}),
    "bare draft": document(run(simulated=True, customer="", operator="", asset=" "), issued=False, lab={"name": ""}),
    "conditional": document(
        run(point(error=3.8e-4, rule=Rule("four-state")), point(1.0, unit="degC"), decision="fail")
    ),
    "small k": document(run(point(k=0.95, coverage_probability=None))),
}
UNIT = re.compile(
    r"((\\(nano|micro|milli|kilo|mega))?\\(volt|ampere|ohm|hertz|metre|newton|kelvin|degreecelsius|one|percent))+"
)


@pytest.fixture(scope="module")
def schema(shared):
    folder = (shared / "cases/dcc/schema").resolve()
    locations = {
        "https://ptb.de/si": str(folder / "SI_Format.xsd"),
        "http://qudt.org/vocab/": str(folder / "quantitykind.xsd"),
        "http://www.w3.org/2000/09/xmldsig#": str(folder / "xmldsig-core-schema.xsd"),
    }
    return xmlschema.XMLSchema(str(folder / "dcc.xsd"), locations=locations, allow="local")


def tree(certificate):
    return ElementTree.fromstring(write(certificate, "dcc"))


def column(parent, ref, tag="valueXMLList"):
    return parent.find(f".//*[@refType='{ref}']//{{*}}{tag}").text.split(" ")


@pytest.mark.parametrize("name", DOCUMENTS)
def test_it_is_valid_against_ptb_s_schema(schema, name):
    assert [str(error) for error in schema.iter_errors(write(DOCUMENTS[name], "dcc").decode())] == []


@pytest.mark.parametrize("name", DOCUMENTS)
def test_what_the_schema_lets_through(name):
    root = tree(DOCUMENTS[name])
    declared = {each.text for each in root.iterfind(".//{*}nonSIUnit")}
    for each in (*root.iterfind(".//{*}unit"), *root.iterfind(".//{*}unitXMLList")):
        assert UNIT.fullmatch(each.text) or each.text in declared
    rows = 0
    for table in root.iterfind(".//{*}list"):
        lists = [each for each in table.iter() if each.tag.endswith("XMLList") and not len(each)]
        (length,) = {len(each.text.split(" ")) for each in lists if not each.tag.endswith("unitXMLList")}
        rows += length
        numbers = [each.text.split(" ") for each in lists if re.search("}(value|coverage)", each.tag)]
        assert all(math.isfinite(float(number)) for entries in numbers for number in entries)
        assert all(float(U) > 0 for U in table.findtext(".//{*}measurementUncertaintyUnivariateXMLList/*/*").split(" "))
    result = DOCUMENTS[name].result
    assert rows == sum(not each.void for each in (*result.points, *result.zeros))
    assert re.fullmatch(r"v\d+\.\d+\.\d+", root.findtext(".//{*}release"))
    assert root.findtext(".//{*}beginPerformanceDate") <= root.findtext(".//{*}endPerformanceDate")
    assert root.find(".//{*}usedMethod") is not None
    assert root.find(".//{*}influenceCondition") is not None


def test_the_figures_are_those_of_the_printed_certificate():
    root = tree(document(failed()))
    assert column(root, "basic_referenceValue") == ["1.000000", "5.000000", "9.000000"]
    assert column(root, "basic_measurementError") == ["0.000123", "0.000380", "0.020000"]
    assert column(root, "basic_measurementError", "valueExpandedMUXMLList") == ["0.000047"] * 3
    assert column(root, "basic_measurementError", "coverageProbabilityXMLList") == ["0.9545"] * 3
    assert column(root, "basic_measurementError", "conformityXMLList") == ["pass", "fail", "fail"]
    assert column(root, "basic_acceptanceLimitUpper") == ["0.000353"] * 3
    assert column(root, "basic_humidityRelativeMax", "value") == ["0.46"]
    assert root.findtext(".//{*}statement[@refType='basic_conformity']/{*}conformity") == "fail"


def test_as_found_results_are_kept_apart_from_the_results():
    root = tree(document(adjusted()))
    before = root.find(".//{*}influenceCondition[@refType='basic_adjustment']")
    assert before.findtext("{*}status") == "beforeAdjustment"
    assert column(before, "basic_measurementError")[1] == "0.000520"
    assert column(root.find(".//{*}results"), "basic_measurementError")[1] == "0.000026"


def test_an_amendment_a_due_date_and_the_marks_can_be_read_by_machine():
    amended, draft = tree(DOCUMENTS["amended"]), tree(DOCUMENTS["bare draft"])
    assert [each.text for each in amended.find(".//{*}reportAmendedSubstituted")] == ["amended", "C-1"]
    assert amended.findtext(".//*[@refType='basic_recalibration']/{*}date") == "2027-03-02"
    assert {"calauto_draft", "calauto_simulated"} <= {each.get("refType") for each in draft.iterfind(".//{*}statement")}
    assert draft.find(".//{*}issueDate") is None


def test_zeros_and_undecided_points_can_be_read_by_machine():
    assert column(tree(DOCUMENTS["bad_zero"]), "calauto_zeroError") == ["0.0123000"]
    root = tree(DOCUMENTS["undecided"])
    assert root.find(".//{*}statement/{*}conformity").text == "noPass"
    assert sorted(word for each in root.iterfind(".//{*}conformityXMLList") for word in each.text.split()) == [
        "noPass",
        "noPass",
        "pass",
    ]


def test_the_scope_is_given_for_each_point():
    root = tree(document(run(point(cmc=1e-5), point(5.0)), lab=ACCREDITED))
    assert column(root, "basic_measurementError", "validXMLList") == ["true", "false"]


def test_a_unit_outside_the_si_is_declared():
    assert tree(document(channels())).findtext(".//{*}nonSIUnit") == "|LSB"


@pytest.mark.parametrize(
    ("unit", "spelt"),
    [
        ("mV", r"\milli\volt"),
        ("kohm", r"\kilo\ohm"),
        ("uV/V", r"\micro\volt\volt\tothe{-1}"),
        ("degC", r"\degreecelsius"),
        ("N*m", r"\newton\metre"),
        ("kg", r"\kilogram"),
        ("", r"\one"),
        ("psi", "|psi"),
    ],
)
def test_units_are_spelt_as_d_si_does(unit, spelt):
    assert dsi_unit(unit) == spelt
