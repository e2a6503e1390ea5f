"""The wording that a budget puts in a run's record carries its code."""

import json

from calauto.messages import code_of, table_of
from calauto.uncertainty import Budget, Component, Input
from calauto.uncertainty.components import is_scatter


def test_the_scatter_row_is_known_with_or_without_its_code():
    inputs = {"x": Input.from_readings([1, 2], "V", [Component.standard("meter", 1)])}
    output = Budget("y = x", inputs, {"y": "V"}).evaluate()["y"]
    stored = json.loads(json.dumps(output.to_json()))["budget"]
    assert [code_of(row.name) for row in output.budget] == ["row.readings", ""]
    assert [is_scatter(row.name) for row in output.budget] == [is_scatter(row["name"]) for row in stored] == [1, 0]


def test_warnings_keep_their_codes_and_arguments():
    inputs = {name: Input(0, "", [Component.standard("noise", 1, dof=2)]) for name in ("x", "a", "b")}
    budget = Budget("y = x^2", inputs, {"y": ""})
    warnings = budget.evaluate(budget.monte_carlo(10_000)).warnings
    assert {"budget.unused-input", "budget.stationary-point", "budget.no-variance"} <= {*map(code_of, warnings)}
    table = json.loads(json.dumps(table_of(warnings), allow_nan=False))
    assert all(each in table for each in warnings) and table["a and b"]["arguments"] == {"names": "a", "last": "b"}
