"""The checks. Each takes a `DriverCase`, and raises `AssertionError` where the driver breaks the contract."""

import json
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from calauto.errors import CalautoError, InputError, InstrumentError, RunStopped
from calauto.instruments.interfaces import Calibrator, Indicator, Output, Request
from calauto.testing.case import DriverCase
from calauto.testing.faulty_wire import CHANGED_DIGIT, DEAF, LOST_COMMAND, READ_FAULTS
from calauto.testing.rig import Rig

_MOST_SILENT_SECONDS = 120.0
_MOST_STOPPING_SECONDS = 10.0


def touches_nothing_until_connected(case: DriverCase) -> None:
    rig = Rig(case)
    for point in case.points:
        seconds = []
        if isinstance(rig.driver, Calibrator) and point.output:
            seconds = [rig.driver.settling_time(point.output)]
        elif isinstance(rig.driver, Indicator) and point.setting:
            seconds = [rig.driver.settling_time(point.setting), rig.driver.reading_time(point.setting)]
        assert all(0 <= each < math.inf for each in seconds), f"its estimates of time are {seconds}"
    rig.driver.close()
    assert not rig.wire.opens, "it opened its port before connect()"


def refuses_an_unknown_bench_option(case: DriverCase) -> None:
    options = {**case.loaded_bench[case.role].entry.options, "no_such_option": 1}
    with _raises(InputError, "an unknown key in `options:`"):
        Rig(case, bench=case.loaded_bench.with_entry(case.role, options=options))


def identifies_alike_each_time(case: DriverCase) -> None:
    driver = Rig(case).driver
    first = driver.connect()
    driver.close()
    driver.close()
    assert driver.connect() == first, "its identity changed"
    assert case.model in first.model, f"it gives the model as {first.model!r}"


def takes_every_point(case: DriverCase) -> None:
    rig = Rig(case)
    rig.driver.connect()
    for point in (*case.points, *reversed(case.points)):
        rig.take(point)
        if isinstance(rig.driver, Indicator) and point.setting:
            json.dumps(dict(rig.driver.configure(point.setting)), allow_nan=False)


def refuses_what_it_cannot_do(case: DriverCase) -> None:
    rig, point = Rig(case), case.points[0]
    driver = rig.driver
    driver.connect()
    if isinstance(driver, Calibrator) and point.output:
        for value in (1e12, math.nan):
            driver.standby()
            with _raises(InstrumentError, f"an output of {value}"):
                driver.set_output(replace(point.output, value=value))
            with suppress(InstrumentError):
                driver.operate()
            assert rig.live is None, "operate() after a refused output energised an earlier one"
    if isinstance(driver, Indicator) and point.setting:
        with _raises(CalautoError, "an unknown option in the setting"):
            driver.configure(replace(point.setting, options=(("no_such_option", 1.0),)))
        with _raises(CalautoError, "an unknown function"):
            driver.configure(replace(point.setting, function="no-such-function"))


def gives_up_on_silence(case: DriverCase) -> None:
    rig = Rig(case, DEAF)
    with _raises(InstrumentError, "an instrument that never answers"):
        rig.driver.connect()
        rig.take(case.points[0])
    assert rig.clock.seconds() < _MOST_SILENT_SECONDS, f"it waited {rig.clock.seconds():.0f} s"
    rig.driver.close()


def survives_a_fault_at_every_exchange(case: DriverCase) -> None:
    """No wrong value is accepted, nothing but `InstrumentError` is raised, and reconnecting puts it right."""
    clean = Rig(case)
    clean.take_all()
    chances = dict.fromkeys(READ_FAULTS, clean.wire.reads) | {LOST_COMMAND: len(clean.wire.written)}
    if case.detects_changed_digits:
        chances[CHANGED_DIGIT] = clean.wire.reads
    for fault, count in chances.items():
        for at in range(1, count + 1):
            rig = Rig(case, fault, at)
            try:
                rig.take_all()
            except Exception as error:
                error.add_note(f"with a {fault} at exchange {at}; the last commands were {rig.wire.written[-8:]}")
                raise


def heeds_a_stop(case: DriverCase) -> None:
    rig, point = Rig(case), case.points[0]
    driver = rig.driver
    driver.connect()
    rig.prepare(point)
    if isinstance(driver, Calibrator) and point.output:
        driver.standby()
        driver.set_output(point.output)
        driver.operate()
        rig.operator.stop()
        rig.standby()
        with _raises(RunStopped, "operate() after a stop"):
            driver.operate()
        rig.standby()
    if isinstance(driver, Indicator) and point.setting:
        driver.configure(point.setting)
        rig.operator.stop()
        start = rig.clock.seconds()
        # The engine looks for a stop after each reading, so a driver need only not keep it waiting for the first.
        with suppress(RunStopped):
            next(driver.read(Request(200)))
        assert rig.clock.seconds() - start < _MOST_STOPPING_SECONDS, "a stop has to wait for its readings"


def leaves_no_source_live(case: DriverCase) -> None:
    """Standby needs no connection and no replies, and nothing else changes the output."""
    rig, output = Rig(case), case.points[0].output
    driver = rig.driver
    if not isinstance(driver, Calibrator) or output is None:
        return
    _energise(rig, driver, output)
    driver.close()
    driver.connect()
    driver.close()
    assert rig.live is not None, "connect() or close() changed the output"
    rig.standby()
    _energise(rig, driver, output)
    rig.wire.fault = DEAF
    with _raises(InstrumentError, "confirm_output() with no replies"):
        driver.confirm_output()
    with _raises(InstrumentError, "a standby that cannot be confirmed"):
        driver.standby()
    assert rig.live is None, "the calibrator was listening, but was not told to go to standby"


def _energise(rig: Rig, driver: Calibrator, output: Output) -> None:
    driver.connect()
    driver.standby()
    rig.prepare(rig.case.points[0])
    driver.set_output(output)
    driver.operate()


@contextmanager
def _raises(expected: type[Exception], what: str) -> Iterator[None]:
    try:
        yield
    except expected:
        return
    raise AssertionError(f"{what} must raise {expected.__name__}")


CONTRACT: tuple[Callable[[DriverCase], None], ...] = (
    touches_nothing_until_connected,
    refuses_an_unknown_bench_option,
    identifies_alike_each_time,
    takes_every_point,
    refuses_what_it_cannot_do,
    gives_up_on_silence,
    survives_a_fault_at_every_exchange,
    heeds_a_stop,
    leaves_no_source_live,
)
"""The checks that every driver must pass. Each takes a `DriverCase`, and raises `AssertionError` on a breach."""
