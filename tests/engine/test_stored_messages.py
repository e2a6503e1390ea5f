"""Every piece of a result's wording that is not the user's own has its code in the result's `messages`."""

import ast
import json
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import pytest

from benches import Scripted, dmm_bench, point, write
from calauto import Agreeing, Lab, RunOptions
from calauto.engine.record import events
from calauto.engine.record.evaluator import evaluate
from calauto.lab.runs.verify import differences

ROOT = Path(__file__).parents[2]
SHIPPED = {
    "dmm": "example-dmm",
    "calibrator": "example-calibrator",
    "adc-channel": "example-adc",
    "comparator": "example-comparator",
    "gauge-block": "example-comparator",
    "caliper": "example-caliper",
}
EXAMPLES = [
    (procedure, bench)
    for procedure in sorted((ROOT / "examples").rglob("procedure.yaml"))
    for bench in sorted(procedure.parent.glob("*bench*.yaml"))
]
POINTS = [point("dcv", "10 V", "1 V"), point("dcv", "10 V", "10 V")]


@pytest.fixture
def lab(tmp_path):
    with Lab(tmp_path) as lab:
        yield lab


def texts_in(data):
    if isinstance(data, dict):
        data = [*data, *data.values()]
    return {each for item in data for each in texts_in(item)} if isinstance(data, list) else {str(data)}


def without_codes(lab, run_id):
    """As the store gives the result back, where no text is a `Message` any more."""
    result, stored = lab.result(run_id), lab.store.events(run_id)
    setup = stored[0].data["setup"]
    own = texts_in([setup["procedure"]["data"], setup["bench"]])
    wording = [
        *result.warnings,
        *result.deviations,
        *(each.reason for each in result.left_out),
        *result.not_tested,
        *(each.title for each in result.checks),
        *(each.name for each in result.figures),
        *(text for each in (*result.points, *result.zeros) for text in (*each.warnings, each.void)),
        *(row.name for each in (*result.points, *result.zeros) for row in each.budget),
        result.rule,
    ]
    # A warning about some points is as lost without its own code as any other.
    wording += [
        each["arguments"]["warning"] for each in result.messages.values() if each["code"] == "warning.at-points"
    ]
    assert evaluate(run_id, stored).messages == result.messages
    return {text for text in wording if text and text not in own and text not in result.messages}


@pytest.mark.slow
@pytest.mark.parametrize(("procedure", "bench"), SHIPPED.items())
def test_a_shipped_procedure(lab, procedure, bench):
    result = lab.run(procedure, bench, Agreeing(), RunOptions(simulate=True))
    assert result.points and not without_codes(lab, result.id)


@pytest.mark.slow
@pytest.mark.parametrize(("procedure", "bench"), EXAMPLES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_an_example(lab, procedure, bench):
    readings = procedure.with_name("readings.csv")
    options = RunOptions(readings=readings) if readings.exists() else RunOptions(simulate=True, adjust=True)
    result = lab.run(procedure, bench, Agreeing(), options)
    assert result.points and not without_codes(lab, result.id)


def run(lab, operator, procedure=(), meter=(), **options):
    files = {"p.yaml": {"method": "dmm", "points": POINTS, **dict(procedure)}, "b.yaml": dmm_bench(meter=meter)}
    paths = [write(lab.folder / name, data) for name, data in files.items()]
    return lab.run(*paths, operator, RunOptions(simulate=True, **options))


def drift(**error):
    return {"simulation": {"drift": [{"function": "dcv", "range": "10 V", **error}]}}


TROUBLED = {
    "zero.outside-limits": {"meter": drift(offset="50 mV")},
    "check.no-reading": {"meter": drift(gain="50 %")},
    "point.undecided": {"procedure": {"points": [point("dcv", "10 V", "10 V", tolerance="60 uV")]}},
    "doubt.where": {
        "procedure": {"points": [point("dcv", "10 V", "1 V", tolerance=35)], "accept": {"tolerance": "only a check"}}
    },
    "room.outside-limits": {"temperature": 31},
    "left-out.only": {"procedure": {"points": [*POINTS, point("dcv", "1 V", "1 V")]}, "only": ("dcv:1 V",)},
}


@pytest.mark.parametrize("code", TROUBLED)
def test_faults_and_deviations(lab, code):
    result = run(lab, Scripted(overrides=True), **TROUBLED[code])
    assert code in {each["code"] for each in result.messages.values()}
    assert not without_codes(lab, result.id)


def test_a_resumed_run_keeps_the_codes_of_its_plan_and_its_earlier_events(lab):
    operator = Scripted(watch=lambda shown: shown.kind == "step" and shown.data["done"] == 1 and adjusting(shown))

    def adjusting(notice):
        return notice.data["phase"] == "adjust" and operator.stop()

    stopped = run(lab, operator, meter=drift(gain="200 ppm"), adjust=True)
    assert stopped.adjustment.complete is False and not without_codes(lab, stopped.id)
    result = lab.resume(stopped.id, Agreeing())
    assert result.messages[result.deviations[0]] == {"code": "adjustment.made-again", "arguments": {}}
    assert "dcv 1 V on the 10 V range" in result.messages and not without_codes(lab, result.id)


def test_messages_come_last_and_are_neither_listed_nor_compared(lab):
    result = run(lab, Agreeing())
    assert list(result.to_json())[-1] == "messages" and result.messages
    assert not lab.runs()[0].messages and "messages" not in result.to_json(points=False)
    bare = replace(result, messages={})
    assert result == bare and not list(differences(result.to_json(), bare.to_json()))
    assert list(differences(result.to_json(), replace(bare, decision="fail").to_json()))


@pytest.mark.parametrize("name", ["0.1.0.zip", "0.1.1.zip", "stopped/0.1.1.zip"])
def test_an_earlier_releases_events_are_written_the_same_today(cli, name):
    assert cli("restore", ROOT / "tests/records/stored_labs" / name).returncode == 0
    with Lab() as lab:
        assert not lab.result("2026-0001").messages
        stored = [event for run in lab.runs() for event in lab.store.events(run.id) if event.kind != "result"]
    for event in stored:
        data = events.typed(event).to_data()
        if event.kind == "started":
            assert not data.pop("deviations")
        assert json.dumps(data) == json.dumps(event.data)
    assert {"reading", "trim-done", "confirmed"} <= {event.kind for event in stored}


def templates_in(path):
    """A template is a literal, in the call or in the latest assignment before it."""
    nodes = [each for each in ast.walk(ast.parse(path.read_bytes())) if isinstance(each, ast.Call | ast.Assign)]
    assigned = {}
    for node in sorted(nodes, key=lambda each: each.lineno):
        if isinstance(node, ast.Assign):
            assigned[ast.unparse(node.targets[0])] = node.value
        elif getattr(node.func, "id", "") == "Message":
            literals = [assigned.get(getattr(each, "id", ""), each) for each in node.args]
            assert all(isinstance(each, ast.Constant) for each in literals), f"{path}:{node.lineno}"
            yield [each.value for each in literals]


def test_each_code_has_one_literal_template():
    templates = defaultdict(set)
    for package in ("calauto", "procedures", "drivers", "simulators"):
        for path in (ROOT / package).rglob("*.py"):
            if b"Message(" in path.read_bytes() and path.parent.name != "messages":
                for code, template in templates_in(path):
                    templates[code].add(template)
    assert "zero.outside-limits" in templates
    assert not {code: each for code, each in templates.items() if len(each) > 1}
