"""The terminal gives the certificate's figures, and keeps them readable."""

import io
from dataclasses import replace

import pytest
from rich.console import Console

from calauto.cli.bench.terminal_operator import TerminalOperator
from calauto.dialogue import Notice, Prompt, Question
from calauto.reports.terminal import outcome, print_budget, print_run, print_runs
from calauto.results import AdjustmentResult, Check
from documents.reading_back import said, squeezed
from documents.sample_results import adjusted, document, many, point, run


def shown(printer, *arguments, width=160):
    console = Console(file=io.StringIO(), width=width, markup=False)
    printer(console, *arguments)
    return console.file.getvalue()


@pytest.mark.parametrize(
    ("tur", "stated"),
    [(3.999, "3.9"), (3.999999999, "3.9"), (1.2 / 0.4, "3.0"), (12.8, "12"), (0.879, "0.87"), (0.00419, "0.0041")],
)
def test_the_tur_is_rounded_down_alike(tur, stated):
    result = run(point(tur=tur))
    assert f" {stated} pass" in squeezed(shown(print_run, result))
    assert f" {stated} Pass" in said(document(result))


@pytest.mark.parametrize(
    ("limit", "U", "stated"), [(0.004650000000000001, 0.0014, "0.0046"), (1.2e-6, 4e-4, "0.0000012")]
)
def test_the_tolerance_is_the_certificate_s(limit, U, stated):
    result = run(point(error=0.0, U=U, limits=(-limit, limit)))
    assert f" {stated} V" in squeezed(shown(print_run, result))
    assert f" ±{stated} " in said(document(result))


def test_limits_are_ascii():
    text = squeezed(shown(print_run, run(point(limits=(None, 4e-4)), point(limits=(-3e-4, 5e-4)))))
    assert "<= +0.000400 V" in text
    assert "-0.000300 to +0.000500 V" in text


def test_the_error_can_be_worked_out_from_its_row():
    measured = point(error=1e-3, reference=9.997, value=9.998)
    assert "10 V 10 V 9.997000 9.998000 +0.001000" in squeezed(shown(print_run, run(measured)))


@pytest.mark.parametrize(("probability", "stated"), [(0.94999, "94.99"), (0.95, "95.00"), (1.0, "99.99")])
def test_the_probability_of_conformance_is_rounded_down(probability, stated):
    assert f"conformance {stated} %" in shown(print_budget, point(conformance_probability=probability), 1)


@pytest.mark.parametrize("width", [40, 80])
def test_a_narrow_terminal_breaks_no_number(width):
    result = many(8)
    narrow = shown(print_run, result, width=width)
    # The first point: an error of -15 ppm, a U of 4.7 ppm and a tolerance of 40 ppm, of 100 mV.
    assert " -0.00150 0.00047 0.00400 " in squeezed(narrow)
    assert set(narrow.partition("─\n")[2].partition("A wider")[0].split()) <= set(shown(print_run, result).split())
    assert "A wider window also shows: reference" in narrow


def test_a_run_that_failed_only_a_check_says_why():
    result = run(decision="fail", checks=[Check("as-found", "Fuses", False)])
    assert outcome(result).plain == "FAIL. Points: 1 pass. 1 check failed."


def test_a_fitted_correction_is_not_called_an_adjustment():
    fitted = AdjustmentResult(complete=True, steps=[], details={"coefficients": {"1": [0.1]}})
    assert outcome(replace(adjusted(), adjustment=fitted)).plain.startswith("PASS with the correction applied.")
    assert outcome(adjusted()).plain.startswith("PASS after adjustment.")


def test_the_list_of_runs_points_out_a_source_that_may_be_live():
    assert "MAY BE LIVE" in shown(print_runs, [run(status="stopped", decision=None, source_may_be_live=True)])
    assert "MAY BE LIVE" not in shown(print_runs, [run()])


def test_whoever_keys_in_a_reading_is_told_the_point_and_the_hazard(monkeypatch, capsys):
    monkeypatch.setattr("sys.stdin", io.StringIO("100.1\n100.2\n1.0\n"))
    operator = TerminalOperator("Demo operator")
    for done, (output, hazardous, readings) in enumerate([("100 V", True, 2), ("1 V", False, 1)]):
        operator.notify(Notice("step", f"dcv {output}", {"done": done, "total": 2, "seconds_left": 0}))
        operator.notify(Notice("source", output, {"live": True, "hazardous": hazardous}))
        for _ in range(readings):
            operator.ask(Question("reading", "Reading"))
    assert squeezed(capsys.readouterr().err) == (
        "[1/2] dcv 100 V HAZARDOUS VOLTAGE LIVE: 100 V Reading: 100.1 Reading: 100.2 [2/2] dcv 1 V Reading: 1.0"
    )


@pytest.mark.parametrize("live", [True, False])
def test_an_enter_typed_ahead_answers_no_instruction_while_a_source_is_live(monkeypatch, live):
    monkeypatch.setattr("sys.stdin", keys := io.StringIO("\nn\n"))
    monkeypatch.setattr("calauto.cli.bench.terminal_operator.discard_typing", keys.readline)
    operator = TerminalOperator("Demo operator")
    operator.notify(Notice("source", "1000 V", {"live": live, "hazardous": live}))
    assert operator.confirm(Prompt("instruction", "Put the calibrator in STANDBY.")) is not live
