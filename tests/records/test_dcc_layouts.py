"""DCCs as laboratories set them out: several items, other languages, older refTypes and none."""

import pytest

from calauto.errors import InputError
from calauto.instruments.standards.certificate_file import load_certificate
from calauto.instruments.standards.formats.origin import Standard


def named(name):
    return f"<name><content>{name}</content></name>" if name else ""


def unc(expanded):
    figures = f"<si:uncertainty>{expanded}</si:uncertainty><si:coverageFactor>2</si:coverageFactor>"
    return f"<si:expandedUnc>{figures}</si:expandedUnc>" if expanded else ""


def real(value, unit=r"\volt", expanded=None):
    return f"<si:real><si:value>{value}</si:value>{f'<si:unit>{unit}</si:unit>' * bool(unit)}{unc(expanded)}</si:real>"


def quantity(ref, content, name="", tag="quantity", refers=""):
    return f'<{tag} refType="{ref}" refId="{refers}">{named(name)}{content}</{tag}>'


def result(*quantities, name="DC voltage", refers=""):
    return f'<result refId="{refers}">{named(name)}<data>{"".join(quantities)}</data></result>'


def measurement(*results, refers="", conditions=""):
    return f'<measurementResult refId="{refers}">{conditions}<results>{"".join(results)}</results></measurementResult>'


def identified(serial, label="Serial no."):
    return f"<identifications><identification><value>{serial}</value>{named(label)}</identification></identifications>"


def item(serial, label="Serial no.", more=""):
    return f'<item id="{serial}">{identified(serial, label)}{more}</item>'


def dcc(*measurements, items=None, statement=""):
    return (
        '<digitalCalibrationCertificate xmlns="https://ptb.de/dcc" xmlns:si="https://ptb.de/si"><administrativeData>'
        "<coreData><uniqueIdentifier>K-1</uniqueIdentifier><issueDate>2026-01-15</issueDate></coreData>"
        f"<items>{items or item('A')}</items><statements>{statement}</statements>"
        f"<calibrationLaboratory><contact>{named('Example lab')}</contact></calibrationLaboratory>"
        f"</administrativeData><measurementResults>{''.join(measurements)}</measurementResults>"
        "</digitalCalibrationCertificate>"
    )


def measured(value, more="", **keys):
    return quantity("basic_measuredValue", real(value, expanded=1e-5) + more, **keys)


TEN = quantity("basic_nominalValue", real(10))
HIGH, LOW = result(TEN, measured(10.0002)), result(TEN, measured(9.9996))
FAILED = "<measurementMetaData><metaData><conformity>fail</conformity></metaData></measurementMetaData>"
TWO = item("A") + item("B")


@pytest.fixture
def load(tmp_path):
    def read(content, standard="", accept=(), **keys):
        (tmp_path / "c.xml").write_text(content, encoding="utf-8")
        source = {"file": "c.xml", "due": "2099-01-01", "function": "dcv"} | keys
        return load_certificate(source, tmp_path / "bench.yaml", standard=Standard(serial=standard, accept=accept))

    return read


def figures(certificate):
    points = [point.certified for point in certificate.points]
    return [tuple(float(f"{x:.12g}") for x in (p.nominal, p.nominal + p.correction, p.expanded)) for p in points]


@pytest.mark.parametrize(
    "measurements",
    [
        measurement(HIGH, refers="A") + measurement(LOW, refers="B"),
        measurement(result(TEN, measured(10.0002), refers="A"), result(TEN, measured(9.9996), refers="B method")),
        measurement(result(TEN, measured(10.0002, refers="A"), measured(9.9996, refers="B")), refers="A B"),
    ],
    ids=["measurement", "result", "quantity"],
)
def test_each_item_has_its_own_results(load, measurements):
    content = dcc(measurements, items=TWO)
    first, second = load(content, "A"), load(content, "b")
    assert (figures(first), figures(second)) == ([(10, 10.0002, 1e-5)], [(10, 9.9996, 1e-5)])
    assert "not read: the results of 'B'" in first.origin.account
    for serial in ("", "C"):
        with pytest.raises(InputError, match="the items 'A', 'B' each have a result for dcv 10 V"):
            load(content, serial)


def test_a_set_is_known_by_its_own_serial_number(load):
    one = result(quantity("basic_nominalValue", real(1)), measured(1.00001))
    content = dcc(measurement(HIGH, refers="A"), measurement(one, refers="B"), items=identified("SET-1") + TWO)
    content = content.replace("DC voltage", "Values")
    assert figures(load(content, "SET-1")) == [(10, 10.0002, 1e-5), (1, 1.00001, 1e-5)]
    with pytest.raises(InputError, match=r"cannot be shown to be for serial SET-2: .*'SET-1', 'A', 'B'"):
        load(content, "SET-2")


def test_only_the_standards_own_failure_counts(load):
    failed = measurement(result(TEN, measured(9.9996, FAILED)), refers="B")
    statement = '<statement refId="B"><conformity>fail</conformity></statement>'
    content = dcc(measurement(HIGH, refers="A"), failed, items=TWO, statement=statement)
    assert load(content, "A").origin.doubts == []
    with pytest.raises(InputError, match=r"says that the item failed .*accept: \{failed: WHY\}"):
        load(content, "B")
    assert [doubt.kind for doubt in load(content, "B", accept=["failed"]).origin.doubts] == ["failed"]


def test_a_failure_counts_in_a_result_that_is_not_read(load):
    content = dcc(measurement(HIGH, result(quantity("ripple", real(1) + FAILED), name="Ripple")))
    with pytest.raises(InputError, match=r"failed \(result 'Ripple'\)"):
        load(content, results={"DC voltage": "dcv"})
    assert "not read: result 'Ripple'" in load(content.replace(">fail<", ">pass<")).origin.account


@pytest.mark.parametrize(
    "label", ["Número de Série", "Serien-Nr.", "Заводський номер", "Výrobní číslo", "S/N", "製造番号"]
)
def test_a_serial_number_is_found_in_other_languages(load, label):
    assert load(dcc(measurement(HIGH), items=item("R-11", label)), "R-19").serial == "R-11"  # which pre-flight refuses


@pytest.mark.parametrize("label", ["Raðnúmer", "Series", ""])
def test_a_serial_number_under_an_unknown_label_must_be_the_benchs(load, label):
    content = dcc(measurement(HIGH), items=item("R-11", label))
    assert (load(content, "R-11").serial, load(content).serial) == ("R-11", "")
    with pytest.raises(InputError, match="cannot be shown to be for serial R-19: it identifies its items by 'R-11'"):
        load(content, "R-19")
    assert load(content, "R-19", serial="R-19").serial == "R-19"


def relative(ppm):
    share = rf"<si:value>{ppm}</si:value><si:unit>\ppm</si:unit>"
    return f"<relativeUncertainty><relativeUncertaintySingle>{share}</relativeUncertaintySingle></relativeUncertainty>"


WORDS = "<noQuantity><content>10 V</content></noQuantity>"
LISTED = (
    rf"<si:list><si:realList><si:listUnit>\volt</si:listUnit><si:listUnivariateUnc>{unc(1e-5)}</si:listUnivariateUnc>"
    f"{real(10.0002, '')}</si:realList></si:list>"
)
ON_ITEM = f"<itemQuantities>{quantity('basic_nominalValue', real(10), tag='itemQuantity')}</itemQuantities>"
UNTYPED = result(
    quantity("", real(5, r"\milli\ampere"), "Corrente"), quantity("", real(10.0002, expanded=1e-5), "V.m.")
)


@pytest.mark.parametrize(
    ("results", "items", "keys"),
    [
        (result(TEN, quantity("basic_measuredValue", real(10.0002) + relative(10 / 10.0002))), None, {"k": 2}),
        (result(TEN, quantity("basic_measuredValue", LISTED)), None, {}),
        (result(TEN, quantity("basic_measuredValue", f"<si:list>{real(10.0002, expanded=1e-5)}</si:list>")), None, {}),
        (result(TEN.replace("basic_", ""), measured(10.0002).replace("basic_measured", "measurement")), None, {}),
        (result(measured(10.0002)), item("A", more=ON_ITEM), {}),
        (result(measured(10.0002)), None, {"nominal": "10000 mV"}),
        (result(quantity("nominalValue", WORDS), measured(10.0002)), None, {}),
        (result(TEN, measured(10.0002), quantity("measurementDeviation", real(2e-4, expanded=1e-6))), None, {}),
        (UNTYPED, None, {"columns": {"true": "V.m."}, "nominal": "10 V"}),
        (LOW.replace("DC voltage", "Before adjustment") + HIGH.replace("DC voltage", "After adjustment"), None, {}),
    ],
    ids=lambda value: "",
)  # fmt: skip
def test_every_layout_gives_the_same_value(load, results, items, keys):
    assert figures(load(dcc(measurement(results), items=items), **keys)) == [(10, 10.0002, 1e-5)]


def test_a_list_gives_each_value_its_own_unit_and_uncertainty(load):
    nominals = quantity("basic_nominalValue", f"<si:list>{real(1)}{real(10)}</si:list>")
    values = real(1000.01, r"\milli\volt", 0.002) + real(10.0002, expanded=1e-5)
    content = dcc(measurement(result(nominals, quantity("basic_measuredValue", f"<si:list>{values}</si:list>"))))
    assert figures(load(content)) == [(1, 1.00001, 2e-6), (10, 10.0002, 1e-5)]


def test_a_recall_can_ask_for_the_results_as_found(load):
    before = f"<status>beforeAdjustment</status><data><list>{TEN}{measured(9.9996, FAILED)}</list></data>"
    conditions = f"<influenceConditions><influenceCondition>{before}</influenceCondition></influenceConditions>"
    content = dcc(measurement(HIGH, conditions=conditions))
    assert figures(left := load(content)) == [(10, 10.0002, 1e-5)]
    assert "not read: the results as found" in left.origin.account
    assert figures(load(content, phase="as-found", accept=["failed"])) == [(10, 9.9996, 1e-5)]


@pytest.mark.parametrize(
    ("results", "keys", "cause"),
    [
        (UNTYPED, {}, r"'DC voltage' has 'Corrente' \(5 mA\), 'V.m.' \(10.0002 V, with U\). Say which"),
        (UNTYPED, {"columns": {"true": "Vm"}}, "no quantity 'Vm'.*'V.m.'"),
        (UNTYPED, {"columns": {"true": "V.m."}}, "Give the artefact's `nominal`"),
        (HIGH + LOW, {}, r"results for one point that differ by more than their U \(dcv 10 V\)"),
        (result(TEN, quantity("basic_measuredValue", real(10) + relative(1))), {}, "no coverage factor"),
        (result(TEN, quantity("basic_correction", real(1e-4) + relative(1))), {"k": 2}, "of the error or of the value"),
        (result(TEN, measured("9.9E37")), {}, "overload"),
        (result(TEN, measured(10.0002), quantity("basic_correction", real(-2e-4))), {}, "its sign is wrong"),
        (result(TEN, measured(10.0002), quantity("measurementError", real(0.02, expanded=0.05))), {}, "not the diff"),
    ],
    ids=lambda value: "",
)  # fmt: skip
def test_what_would_need_a_guess_is_refused(load, results, keys, cause):
    with pytest.raises(InputError, match=cause):
        load(dcc(measurement(results)), **keys)


def test_a_mapping_serves_the_same_laboratorys_next_dcc(cli, load, tmp_path):
    (tmp_path / "first.xml").write_text(dcc(measurement(UNTYPED)), encoding="utf-8")
    saved = cli("standard", "first.xml", "--column", "true=V.m.", "--function=dcv", "--nominal=10 V", "--save=theirs")
    assert saved.returncode == 0
    following = dcc(measurement(UNTYPED.replace("10.0002", "1.00003")))
    certificate = load(following, nominal="1 V")
    assert figures(certificate) == [(1, 1.00003, 1e-5)]
    assert "with the saved mapping 'theirs'" in certificate.origin.account
    with pytest.raises(InputError, match="no refType says"):
        load(following.replace("Example lab", "Another lab"), nominal="1 V")


def condition(name, hertz):
    data = quantity("", real(hertz, r"\hertz"))
    one = f"<influenceCondition>{named(name)}<data>{data}</data></influenceCondition>"
    return f"<influenceConditions>{one}</influenceConditions>"


@pytest.mark.parametrize(
    ("name", "conditions", "function", "read"),
    [
        ("AC voltage", condition("Frequency", 1000), "dcv", ("acv", 1000)),
        ("Output", condition("Frequency", 1000), "dcv", ("acv", 1000)),
        ("Output", condition("Mains frequency", 50), "dcv", ("dcv", None)),
        ("DC voltage", condition("Frequency", 50), None, ("dcv", None)),
    ],
)
def test_a_results_name_and_conditions_give_its_function(load, name, conditions, function, read):
    content = dcc(measurement(result(TEN, measured(10.0002), name=name), conditions=conditions))
    point = load(content, function=function).points[0].certified
    assert (point.function, point.frequency) == read


@pytest.mark.parametrize("name", ["AC voltage", "Wechselspannung"])
def test_an_ac_result_is_never_taken_for_dc(load, name):
    with pytest.raises(InputError, match="AC"):
        load(dcc(measurement(result(TEN, measured(10.0002), name=name))))


def test_a_verdict_in_words_is_heeded(load):
    def with_verdict(word):
        verdict = quantity("", f"<noQuantity><content>{word}</content></noQuantity>", "Verdict")
        return load(dcc(measurement(result(TEN, measured(10.0002), verdict))))

    assert len(with_verdict("Pass").points) == 1
    with pytest.raises(InputError, match="says that the item failed"):
        with_verdict("Fail")


def test_without_a_reference_a_results_name_tells_its_item(load):
    twins = item("REF-1", more=named("Zener")) + item("REF-12", more=named("Zener"))
    both = result(TEN, measured(10.0002), name="Zener REF-1"), result(TEN, measured(9.9996), name="Zener REF-12")
    assert figures(load(dcc(measurement(*both), items=twins), "REF-1")) == [(10, 10.0002, 1e-5)]
    with pytest.raises(InputError, match="no results for 'REF-1'"):
        load(dcc(measurement(both[1]), items=twins), "REF-1")
    with pytest.raises(InputError, match="which of its items"):
        load(dcc(measurement(HIGH), items=twins), "REF-1")
    assert load(dcc(measurement(HIGH), items=twins), "REF-1", results={"DC voltage": "dcv"}).serial == "REF-1"
