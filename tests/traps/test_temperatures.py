"""A temperature is a place on a scale: it has a sign, and 0 K is not 0 degC."""

import json

import pytest

from benches import write
from calauto.errors import InputError
from calauto.files import Document
from calauto.instruments.models.datasheet import STORED_UNSIGNED, Datasheet
from calauto.instruments.standards.certificate import Certificate
from calauto.settings.capability import Capability, capability_at


def keys(*rows):
    return {"model": "T", "functions": {"temperature": list(rows)}}


def limit(rows, celsius):
    spec = Datasheet.model_validate(keys(*rows)).find("temperature", celsius)
    return spec and spec.limit(celsius)


KELVIN = [{"range": "273.15 K", "accuracy": "2 K"}, {"range": "673.15 K", "accuracy": "0.5 K"}]
FAHRENHEIT = [{"range": "212 degF", "accuracy": "3.6 degF"}, {"range": "752 degF", "accuracy": "0.9 degF"}]
SIGNED = [
    {"minimum": "-200 degC", "range": "-100 degC", "accuracy": "3 K"},
    {"minimum": "-100 degC", "range": "0 degC", "accuracy": "2 K"},
    {"minimum": "0 degC", "range": "400 degC", "accuracy": "0.5 K"},
]


@pytest.mark.parametrize(
    ("rows", "celsius", "expected"),
    [
        (KELVIN, -50, 2),
        (KELVIN, 150, 0.5),
        (KELVIN, 401, None),
        (FAHRENHEIT, 100, 2),
        (FAHRENHEIT, 110, 0.5),
        (SIGNED, -150, 3),
        (SIGNED, -50, 2),
        (SIGNED, 50, 0.5),
        (SIGNED, -201, None),
        ([{"minimum": "-100 degC", "range": "400 degC", "accuracy": "1 K"}], -150, None),
        ([{"range": "400 degC", "accuracy": "1 K"}], -150, 1),
        # 1 % of 212 degF, and of 373.15 K.
        ([{"range": "752 degF", "accuracy": "1 %"}], 100, 2.12 / 1.8),
        ([{"range": "673.15 K", "accuracy": "1 %"}], 100, 3.7315),
    ],
)
def test_a_temperature_finds_its_own_row(rows, celsius, expected):
    assert limit(rows, celsius) == pytest.approx(expected)


def test_a_row_below_zero_needs_both_ends():
    with pytest.raises(InputError, match="needs a `minimum`"):
        Document.from_data(keys({"range": "-40 degC", "accuracy": "1 K"})).validate(Datasheet)


def test_a_stored_run_keeps_the_row_that_it_was_judged_by():
    assert Datasheet.model_validate(keys(*KELVIN), context=STORED_UNSIGNED).find("temperature", 150).limit(150) == 2


CMC = [
    {"function": "temperature", "span": ["-80 degC", "0 degC"], "expanded": "0.3 K"},
    {"function": "temperature", "span": ["273.15 K", "473.15 K"], "expanded": "0.1 K"},
]


@pytest.mark.parametrize(("celsius", "expected"), [(-50, 0.3), (0, 0.3), (50, 0.1), (-150, None), (250, None)])
def test_a_cmc_is_signed(celsius, expected):
    assert capability_at([Capability(**row) for row in CMC], "temperature", celsius, "degC", None) == expected


def test_a_cmc_in_magnitudes_covers_both_polarities_and_a_signed_one_only_its_span():
    def at(span, volts):
        return capability_at([Capability(function="dcv", span=span, expanded="1 mV")], "dcv", volts, "V", None)

    assert [at(("1 V", "100 V"), -50), at(("-10 V", "100 V"), -50), at(("-10 V", "-1 V"), -5)] == [1e-3, None, 1e-3]


@pytest.mark.parametrize(
    ("procedure", "bench", "cmc"), [("dmm", "example-dmm", 2e-3), ("calibrator", "example-calibrator", 1e-3)]
)
def test_a_cmc_is_for_sourcing_or_for_measuring(cli, tmp_path, procedure, bench, cmc):
    row = {"function": "dcv", "span": ["1 V", "100 V"]}
    rows = [row | {"mode": "source", "expanded": "2 mV"}, row | {"mode": "measure", "expanded": "1 mV"}]
    write(tmp_path / "calauto.yaml", {"cmc": rows})
    write(tmp_path / "p.yaml", {"method": procedure, "points": [{"function": "dcv", "nominal": "10 V"}]})
    assert json.loads(cli("plan", "p.yaml", "--bench", bench, "--json").stdout)["points"][0]["U"] == cmc


def test_points_of_a_certificate_differ_by_their_unit_too():
    def certificate(*nominals):
        points = [{"function": "mass", "nominal": each, "expanded": "1 mg", "k": 2} for each in nominals]
        keys = {"number": "1", "issued": "2026-01-01", "due": "2099-01-01", "points": points}
        return Document.from_data(keys).validate(Certificate)

    assert len(certificate("5 g", "5 kg").points) == 2
    with pytest.raises(InputError, match="there twice"):
        certificate("5000 g", "5 kg")
