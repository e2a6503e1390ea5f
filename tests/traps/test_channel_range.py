"""A channel's range is its instrument's, and not the largest point of the day."""

import pytest

from calauto.engine.setup import make_setup
from calauto.files import Document
from calauto.instruments.bench import Bench, BenchFile, BenchInstrument
from calauto.instruments.models.datasheet import Datasheet

LOGGER = [{"range": "1200 degC", "minimum": "-200 degC", "resolution": "0.01 K", "accuracy": "0.5 K"}]
BANDS = [
    {"minimum": "-200 degC", "range": "0 degC", "resolution": "0.01 K", "accuracy": "1 K"},
    {"minimum": "0 degC", "range": "400 degC", "resolution": "0.01 K", "accuracy": "0.5 K"},
    {"minimum": "400 degC", "range": "1200 degC", "resolution": "0.1 K", "accuracy": "2 K"},
]
GAUGE = [{"range": f"{size} bar", "resolution": "1 mbar", "accuracy": "0.1 %"} for size in (2, 20, 200)]


def points(quantity, rows, unit, values, **keys):
    file = BenchFile.model_validate({"instruments": {role: {"driver": "manual"} for role in ("standard", "adc")}})
    sheets = {"adc": rows and Datasheet.model_validate({"model": "logger", "functions": {quantity: rows}})}
    members = {role: BenchInstrument(role, entry, sheets.get(role)) for role, entry in file.instruments.items()}
    procedure = {
        "method": "adc-channel",
        "unit": unit,
        "stimulus": {"function": quantity},
        "points": [f"{value} {unit}" for value in values],
        "input": {"resolution": 0.01},
        "tolerance": "0.1 % of range",
    }
    return make_setup(Document.from_data(procedure | keys), Bench("b", file, members)).plan.points


@pytest.mark.parametrize(
    ("quantity", "rows", "unit", "values", "keys", "span", "limit"),
    [
        ("temperature", LOGGER, "degC", (20, 30), {}, 1200, 1.2),
        ("temperature", LOGGER, "degC", (20, 30), {"tolerance": None}, 1200, 0.5),
        ("temperature", LOGGER, "degC", (20, 30), {"input": {}}, 1200, 1.2),
        ("temperature", LOGGER, "K", (290, 300), {}, 1473.15, 1.2),
        ("temperature", LOGGER, "degF", (68, 86), {}, 2192, 2.16),
        ("temperature", BANDS, "degC", (20, 30), {}, 400, 0.4),
        ("temperature", BANDS, "degC", (-80, -20), {}, 400, 0.4),
        ("temperature", BANDS, "degC", (20, 500), {}, 1200, 1.2),
        ("pressure", GAUGE, "kPa", (100, 500), {}, 2000, 2),
        # The controls: the procedure's own range, and an instrument of which nothing is known.
        ("temperature", LOGGER, "degC", (20, 30), {"range": "50 K"}, 50, 0.05),
        ("temperature", None, "degC", (20, 30), {}, 30, 0.03),
    ],
)
def test_the_range_is_the_datasheet_s(quantity, rows, unit, values, keys, span, limit):
    for point in points(quantity, rows, unit, values, **keys):
        assert (point.range, point.upper) == pytest.approx((span, limit))
