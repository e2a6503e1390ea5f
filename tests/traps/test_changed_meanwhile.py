"""A stopped run does not go on with a unit that has been adjusted or repaired since it began."""

from datetime import UTC, date, datetime

import pytest

from calauto.engine.operators import Agreeing
from calauto.engine.options import RunOptions
from calauto.errors import PreflightError
from calauto.lab.assets.register import record_calibration, record_repair
from lab.conftest import lab, workshop  # noqa: F401


def start(lab, **unit):  # noqa: F811
    """A run that stops at its first prompt, as nobody is there to wire the bench."""
    bench = lab.write_bench("unwired.yaml", unattended="{}")
    stopped = lab.run("short.yaml", bench, Agreeing(), RunOptions(simulate=True, unattended=True, **unit))
    assert stopped.status == "stopped"
    return stopped.id


def adjust(lab, **unit):  # noqa: F811
    result = lab.calibrate(**{"asset": ""} | unit, gain=100, adjust=True)
    assert result.adjustment.complete
    return result.id


@pytest.mark.parametrize(("first", "second"), [({"asset": "M-1"},) * 2, ({"serial": "X7"}, {"serial": "00x7"})])
def test_another_run_adjusted_it(lab, first, second):  # noqa: F811
    lab.meter()
    stopped, other = start(lab, **first), adjust(lab, **second)
    with pytest.raises(PreflightError, match=f"meter has been adjusted in run {other} since run {stopped} began"):
        lab.resume(stopped, Agreeing())


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda each: record_repair(each, "M-1"), "meter has been repaired"),
        (lambda each: record_calibration(each, "M-1", adjusted=True), "meter has been adjusted elsewhere"),
        (lambda each: record_calibration(each, "CAL", adjusted=True), "calibrator has been adjusted elsewhere"),
    ],
)
def test_it_was_changed_by_hand(lab, change, words):  # noqa: F811
    lab.meter(), lab.meter("CAL", model="5522A", serial="77")
    stopped = start(lab, asset="M-1")
    change(lab)
    with pytest.raises(PreflightError, match=f"{words} on {datetime.now(UTC).date()}"):
        lab.resume(stopped, Agreeing())


def test_earlier_changes_other_units_and_mere_measurements_do_not_stop_it(lab):  # noqa: F811
    lab.meter()
    adjust(lab, asset="M-1")
    record_repair(lab, "M-1")
    stopped = start(lab, asset="M-1")
    record_repair(lab, "M-1", day=date(2020, 1, 1))
    adjust(lab, serial="another")
    lab.calibrate()
    assert lab.resume(stopped, Agreeing()).decision == "pass"
