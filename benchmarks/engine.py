"""The engine's own cost, the bench time that it saves, the pace of a rehearsal, and how a run scales.

All on the example bench, a 5522A and a 34401A, with the standard plan. Name parts to run only those:
`python benchmarks/engine.py overhead bench-time rehearsal scaling`.
"""

import gc
import json
import statistics
import sys
import tempfile
import time
import tracemalloc
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

from calauto import Agreeing, Lab, RunOptions
from calauto.instruments.clock import VirtualClock
from calauto.rehearsal import rehearse
from calauto.rehearsal.pool import available_cores
from calauto_drivers.protocols import keysight_meter
from calauto_drivers.protocols.fluke_calibrator import FlukeCalibrator
from calauto_drivers.protocols.keysight_meter import KeysightMeter

BENCH = "example-dmm"
CALIBRATOR_SETTLING = 5.0  # 5522A Specifications: under 5 s
SLOW_FILTER_DELAY = 7.0  # 34401A User's Guide, automatic trigger delays


class Watching(Agreeing):
    """Is told of every step, reading and point, as a person's terminal is."""

    follows_progress = True


def stored_run(lab, procedure):
    """A whole run as a lab makes it, each event on disk before the next. Returns the instruments' time."""
    clock = VirtualClock()
    result = lab.run(procedure, BENCH, Watching(), RunOptions(simulate=True), clock=clock)
    assert result.status == "finished", result.message
    return clock.seconds()


def timed(work, clock=time.perf_counter):
    gc.collect()
    began = clock()
    result = work()
    return clock() - began, result


def overhead(folder):
    """The instruments' time is virtual, so all the real time is ours, and the simulators' is counted against us too."""
    with Lab(folder) as lab:
        rounds = [timed(lambda: stored_run(lab, "dmm")) for _ in range(5)]
    ours, theirs = statistics.median(seconds for seconds, _ in rounds), rounds[0][1]
    print("Engine and durable record (target: under 1 % of the instruments' time)")
    print(f"  {ours:.2f} s against {theirs:.0f} s: {100 * ours / theirs:.2f} %")
    print(f"  the first run, which imports and makes the database: {100 * rounds[0][0] / theirs:.2f} %")


@contextmanager
def fixed_waits(*, slow_filter):
    """The drivers as a plain script would have them: a fixed wait for the calibrator, one reading to a query, and every
    setting sent at every step. With `slow_filter`, AC is read on the filter that the accuracy is stated for, with the
    meter's own delay before each reading; otherwise the meter is set and waited for just as calauto does it.
    """

    def wait(calibrator, output):
        calibrator.context.pause(CALIBRATOR_SETTLING)

    def configure(meter, setting, usual=KeysightMeter.configure):
        if meter._running is not None:
            meter._running = replace(meter._running, commands=())
        return usual(meter, setting)

    def settling_time(meter, setting, usual=KeysightMeter.settling_time):
        return 0.0 if setting.frequency else usual(meter, setting)  # the delay before the first reading is the wait

    changes = [
        (FlukeCalibrator, "_settle", wait),
        (KeysightMeter, "most_in_burst", 1),
        (KeysightMeter, "configure", configure),
    ]
    if slow_filter:
        changes += [
            (keysight_meter, "_MEDIUM_FILTER_FROM_HZ", float("inf")),
            (keysight_meter, "_SLOW_FILTER_SPACING", SLOW_FILTER_DELAY),
            (KeysightMeter, "settling_time", settling_time),
        ]
    with ExitStack() as stack:
        for change in changes:
            stack.enter_context(patch.object(*change))
        yield


def bench_time(folder, trials=40):
    """The same seeds throughout, so each way of waiting meets the same units and standards."""
    setup = Lab(folder).setup("dmm", BENCH)
    found = {"calauto": rehearse(setup, trials)}
    with fixed_waits(slow_filter=False):
        found["fixed waits, calauto's AC filters"] = rehearse(setup, trials)
    with fixed_waits(slow_filter=True):
        found["fixed waits, slow AC filter"] = rehearse(setup, trials)
    print(f"Bench time of the 34401A plan, {trials} trials (target: 25 % below fixed waits, with no loss of coverage)")
    for name, each in found.items():
        assert each.finished == trials, each.unfinished
        coverage = (
            f"{100 * each.coverage.value:.2f} % ({100 * each.coverage.low:.1f} to {100 * each.coverage.high:.1f})"
        )
        growth = max(ours.U / theirs.U for ours, theirs in zip(found["calauto"].points, each.points, strict=True))
        saved = 100 * (1 - found["calauto"].bench_seconds / each.bench_seconds)
        against = "" if name == "calauto" else f"  calauto: {saved:.1f} % less time, U at most {growth:.3f} x"
        print(f"  {name:34} {each.bench_seconds:5.0f} s  coverage {coverage}{against}")


def rehearsal(folder):
    setup, cores = Lab(folder).setup("dmm", BENCH), available_cores()
    rehearse(setup, 2)
    print("Rehearsal (target: 1,000 points a second on each core, using all cores)")
    for processes, trials in dict.fromkeys([(1, 80), (cores, 150 * cores)]):
        cpu = time.process_time()
        seconds, found = timed(lambda: rehearse(setup, trials, processes=processes))  # noqa: B023
        points, cpu = found.coverage.of, time.process_time() - cpu
        more = f"{points / cpu:.0f} by CPU time" if processes == 1 else "starting the processes included"
        print(f"  {processes} of {cores} cores: {points / seconds / processes:.0f} points a second on each ({more})")


def scaling(folder):
    print("Ten times the work, stored durably (target: at most 11 times the time and memory)")
    for what, small, large in (("points", (50, 5), (500, 5)), ("readings", (4, 100), (4, 1000))):
        with Lab(folder / what) as lab:
            files = [procedure_file(folder, *size) for size in (small, large)]
            stored_run(lab, files[0])
            rounds = [[timed(lambda: stored_run(lab, file), time.process_time)[0] for file in files] for _ in range(3)]  # noqa: B023
            memory = [peak_memory(lambda: stored_run(lab, file)) for file in files]  # noqa: B023
        ratio = statistics.median(more / less for less, more in rounds)
        sizes = f"{small[0]} x {small[1]} to {large[0]} x {large[1]}"
        print(f"  {what:8} ({sizes}): {ratio:.1f} x the CPU time, {memory[1] / memory[0]:.1f} x the peak memory")


def procedure_file(folder, points, readings):
    listed = [{"function": "dcv", "range": 10, "nominal": round(1 + 9 * index / points, 4)} for index in range(points)]
    path = folder / f"{points}-by-{readings}.yaml"
    path.write_text(json.dumps({"method": "dmm", "readings": readings, "points": listed}), encoding="utf-8")
    return path


def peak_memory(work):
    gc.collect()
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main():
    parts = {"overhead": overhead, "bench-time": bench_time, "rehearsal": rehearsal, "scaling": scaling}
    for name in sys.argv[1:] or parts:
        # Not in the system's temporary folder, which may be in memory, where a commit costs nothing.
        with tempfile.TemporaryDirectory(dir=Path(__file__).parent, prefix=".engine-") as folder:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
